/* Fits OpenBLAS's threads into `ulimit -v` and `ulimit -d`.
 *
 * When it is loaded, OpenBLAS starts a thread for each processor, and each maps a large buffer. One that
 * finds no room tries for ever, and the process cannot even exit. Only the environment says how many to
 * start, and it is read before main. So a hook that runs earlier still starts the command again, with a
 * number that fits.
 */
#include <stdlib.h>

#ifdef __GLIBC__
#include <stdio.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/resource.h>
#include <unistd.h>

/* A thread takes some 140 MB. With one for each 2^30 bytes of the limit, most is left for the problem. */
enum { LIMIT_PER_THREAD = 1 << 30 };

/* In OpenBLAS's order of precedence. */
static const char *const settings[] = {"OPENBLAS_NUM_THREADS=", "GOTO_NUM_THREADS=", "OMP_NUM_THREADS="};

static rlim_t address_limit(void) {
    struct rlimit space = {RLIM_INFINITY, RLIM_INFINITY}, data = space;
    getrlimit(RLIMIT_AS, &space);
    getrlimit(RLIMIT_DATA, &data);
    return space.rlim_cur < data.rlim_cur ? space.rlim_cur : data.rlim_cur;
}

/* getenv does not work yet. */
static long threads_wanted(char **environment) {
    for (size_t i = 0; i < sizeof settings / sizeof *settings; i++) {
        const size_t length = strlen(settings[i]);
        char **entry = environment;
        while (*entry && strncmp(*entry, settings[i], length) != 0)
            entry++;
        const long count = *entry ? strtol(*entry + length, NULL, 10) : 0;
        if (count > 0)
            return count;
    }
    return sysconf(_SC_NPROCESSORS_CONF);
}

static void fit_threads(int argc, char **argv, char **environment) {
    (void)argc;
    const rlim_t limit = address_limit();
    const long fitting = limit < LIMIT_PER_THREAD ? 1 : (long)(limit / LIMIT_PER_THREAD);
    if (limit == RLIM_INFINITY || threads_wanted(environment) <= fitting)
        return;
    size_t count = 0;
    while (environment[count])
        count++;
    char setting[64], **changed = calloc(count + 2, sizeof *changed);
    if (!changed)
        return;
    snprintf(setting, sizeof setting, "%s%ld", settings[0], fitting);
    changed[0] = setting; /* of two entries with one name, the first counts */
    memcpy(changed + 1, environment, count * sizeof *changed);
    execve((const char *)getauxval(AT_EXECFN), argv, changed); // NOLINT(performance-no-int-to-ptr)
    free(changed);
}

__attribute__((section(".preinit_array"), used)) static void (*const before_libraries)(int, char **,
                                                                                       char **) = fit_threads;
#endif
