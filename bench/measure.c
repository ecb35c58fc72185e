/* Measuring time and memory, and naming the machine. */
#include "bench.h"
#include "core/fpmode.h"
#include "harness.h"

#include <cblas.h>
#include <float.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#ifdef _OPENMP
#include <omp.h>
#endif

enum { MIN_SAMPLES = 3, ENOUGH_SAMPLES = 7, MAX_SAMPLES = 201 };

/* Seconds: the least time to spend on one measurement, the most to spend on getting enough samples, and the
 * call that is too slow to repeat. */
static const double budget = 0.05, long_budget = 0.3, slow_call = 2.5;

static bool always_repeat;

void bench_always_repeat(bool always) {
    always_repeat = always;
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static int ascending(const void *a, const void *b) {
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

bench_time bench_measure(void (*prepare)(void *context), void (*run)(void *context), void *context) {
    double samples[MAX_SAMPLES];
    int count = 0;
    const double start = now();
    do {
        if (prepare)
            prepare(context);
        const double before = now();
        run(context);
        samples[count++] = now() - before;
    } while ((always_repeat || samples[0] < slow_call) && count < MAX_SAMPLES &&
             (count < MIN_SAMPLES || now() - start < (count < ENOUGH_SAMPLES ? long_budget : budget)));
    if (count > MIN_SAMPLES) /* the first call pays for touching its memory */
        samples[0] = samples[--count];
    qsort(samples, (size_t)count, sizeof *samples, ascending);
    const double median = samples[count / 2];
    return (bench_time){median, (samples[(3 * count - 1) / 4] - samples[count / 4]) / median};
}

static bool flushes_subnormals(void) {
    volatile double least = DBL_MIN, half = least / 2;
    return half == 0;
}

bool bench_race(bench_row *row, const char *peer, void (*prepare)(void *context), void (*run)(void *context),
                void *context) {
    const qs_fpmode before = qs_fpmode_flush();
    const bench_time time = bench_measure(prepare, run, context);
    if (!flushes_subnormals())
        printf("warning: subnormal numbers were not flushed to zero, and may have slowed %s\n", peer);
    qs_fpmode_set(before);
    if (row->peer_time.median > 0 && row->peer_time.median <= time.median)
        return false;
    row->peer = peer;
    row->peer_time = time;
    return true;
}

void bench_threads(int count) {
    openblas_set_num_threads(count);
#ifdef _OPENMP
    omp_set_num_threads(count);
#endif
}

/* What follows the colon of a field in a file of /proc; empty if there is none. */
static const char *proc_field(const char *path, const char *field) {
    static char line[256];
    const char *colon = NULL;
    FILE *file = fopen(path, "r");
    while (file && !colon && fgets(line, sizeof line, file))
        if (strncmp(line, field, strlen(field)) == 0)
            colon = strchr(line, ':');
    if (file)
        fclose(file);
    line[strcspn(line, "\"\n")] = '\0';
    return colon ? colon + 1 + strspn(colon + 1, " \t") : "";
}

const char *bench_machine(void) {
#ifdef __clang__
    const char *compiler = "clang";
    const int version = __clang_major__;
#else
    const char *compiler = "gcc";
    const int version = __GNUC__;
#endif
    static char text[512];
    const char *processor = proc_field("/proc/cpuinfo", "model name"), *blas = openblas_get_config();
    const char *second_word = blas + strcspn(blas, " ");
    const int name_and_version =
        (int)(second_word - blas) + (*second_word ? 1 + (int)strcspn(second_word + 1, " ") : 0);
    snprintf(text, sizeof text, "%s; qsep %s with %s kernels, %s %d; %.*s with %s kernels",
             *processor ? processor : "unknown processor", qsep_version(), qsep_kernel_set(), compiler,
             version, name_and_version, blas, openblas_get_corename());
    return text;
}

static double status_bytes(const char *field) {
    return 1024 * strtod(proc_field("/proc/self/status", field), NULL);
}

double bench_peak_memory(void (*run)(void *context), void *context) {
    /* Give freed memory back, so that reusing it counts, and reset the kernel's high-water mark. */
    malloc_trim(0);
    FILE *reset = fopen("/proc/self/clear_refs", "w");
    if (reset) {
        fputs("5", reset);
        fclose(reset);
    }
    const double before = status_bytes("VmRSS:");
    run(context);
    return status_bytes("VmHWM:") - before;
}
