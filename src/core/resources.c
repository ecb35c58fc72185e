#include "core/resources.h"

#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* Room for a path, and for the list of a process's groups, which has a line for each controller. */
enum { PATH_ROOM = 1024, LIST_ROOM = 8192 };

/* The start of a file as a string, which is empty if there is no such file. */
static void read_start(const char *path, char *text, size_t room) {
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    const ssize_t length = file < 0 ? 0 : read(file, text, room - 1);
    text[length > 0 ? length : 0] = '\0';
    if (file >= 0)
        close(file);
}

/* The least number in the files `name` from `group` up to the root; "max" is none. A container may see its
 * own group mounted as the root, so a folder that is missing does not end the walk. */
static double least_above(const char *mount, const char *controller, char *group, const char *name) {
    double least = INFINITY;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        char path[PATH_ROOM], text[32] = "";
        *end = '\0';
        if (snprintf(path, sizeof path, "%s/%s%s/%s", mount, controller, group, name) < PATH_ROOM)
            read_start(path, text, sizeof text);
        const double bytes = (double)strtoull(text, NULL, 10);
        if (bytes > 0)
            least = fmin(least, bytes);
    }
    return least;
}

/* A line is "0::GROUP" in version 2 of control groups, and "NUMBER:CONTROLLER:GROUP" in version 1. */
double qs_control_group_limit(const char *membership, const char *mount) {
    char list[LIST_ROOM], *rest = NULL;
    read_start(membership, list, sizeof list);
    double least = INFINITY;
    for (char *line = strtok_r(list, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        line += strspn(line, "0123456789");
        if (strncmp(line, "::", strlen("::")) == 0)
            least = fmin(least, least_above(mount, "", line + strlen("::"), "memory.max"));
        else if (strncmp(line, ":memory:", strlen(":memory:")) == 0)
            least =
                fmin(least, least_above(mount, "memory", line + strlen(":memory:"), "memory.limit_in_bytes"));
    }
    return least;
}

static double resource_limit(int resource) {
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY ? (double)limit.rlim_cur
                                                                               : INFINITY;
}

static double address_limit(void) {
    return fmin(resource_limit(RLIMIT_AS), resource_limit(RLIMIT_DATA));
}

double qs_memory_limit(void) {
    double bytes = address_limit();
#ifdef _SC_PHYS_PAGES
    const long pages = sysconf(_SC_PHYS_PAGES);
    if (pages > 0)
        bytes = fmin(bytes, (double)pages * (double)sysconf(_SC_PAGESIZE));
#endif
#ifdef __linux__
    bytes = fmin(bytes, qs_control_group_limit("/proc/self/cgroup", "/sys/fs/cgroup"));
#endif
    return bytes;
}

bool qs_can_map(size_t bytes) {
    if (isinf(address_limit()))
        return true;
    void *trial = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
    return trial != MAP_FAILED && munmap(trial, bytes) == 0;
}
