/* The benchmark harness. A file registers a group of comparisons, and records one row for each. Everything
 * runs on one thread unless a row says otherwise. */
#ifndef BENCH_H
#define BENCH_H

#include <qsep/qsep.h>

#include <stdbool.h>

#define BENCH_COUNT(array) (sizeof(array) / sizeof *(array))

/* The quick run of a group should take a few seconds; `full` asks for the sizes of docs/benchmarks.md. */
typedef void bench_group(bool full);
void bench_register(const char *name, bench_group *group, bool is_job);

#define BENCH_REGISTER(name, is_job)                                                                         \
    static bench_group name##_group;                                                                         \
    __attribute__((constructor)) static void name##_register(void) {                                         \
        bench_register(#name, name##_group, is_job);                                                         \
    }                                                                                                        \
    static void name##_group(bool full)

/* A user's job, which runs by default; and a developers' group, which runs only by name. */
#define BENCH_JOB(name) BENCH_REGISTER(name, true)
#define BENCH_GROUP(name) BENCH_REGISTER(name, false)

/* Seconds per call: the median, and the interquartile range as a fraction of it. */
typedef struct {
    double median, spread;
} bench_time;

/* Times run(context) for a short while and at least three times; outside the jobs, once only if it is slow.
 * prepare (or NULL) runs, untimed, before each call: it restores what LAPACK overwrites. */
bench_time bench_measure(void (*prepare)(void *context), void (*run)(void *context), void *context);

typedef struct {
    const char *name; /* rows that share a name and differ in n make one curve of a plot */
    int64_t n;
    const char *peer;
    bench_time time, peer_time;
    double error, peer_error, error_limit; /* an error above the limit fails the run; NAN for no peer error */
    const char *note;                      /* or NULL */
} bench_row;

/* Times a peer with subnormal numbers flushed to zero, so that they cannot slow it. The row takes it if it
 * is the fastest so far, which the result tells. */
bool bench_race(bench_row *row, const char *peer, void (*prepare)(void *context), void (*run)(void *context),
                void *context);

void bench_record(bench_row row);

/* Ends the run unless the status is QSEP_OK. */
void bench_check(qsep_status status);

/* Ends the run unless LAPACK's `info` is zero. */
void bench_check_info(int64_t info);

/* Ends the run if a peer with this backward error cannot have solved the system that it was given. */
void bench_check_peer(double error);

/* A zeroed array that is freed by bench_release, which runs after each group too. */
void *bench_array(int64_t count, size_t item_size);
void bench_release(void);

/* The larger of two errors; unlike fmax, it keeps a NaN. */
double bench_worse(double a, double b);

/* Seeded anew for each group and each problem. */
double bench_uniform(double low, double high);
double bench_normal(void);

/* A bench_array of those numbers. A long one repeats. */
double *bench_normals(int64_t count);

/* An r x r random orthogonal matrix, times `scale`. */
void bench_orthogonal(int64_t r, double scale, double *matrix);

/* Sets the threads of qsep and of OpenBLAS. */
void bench_threads(int count);

/* The most memory that run(context) holds beyond what there is already, in bytes. */
double bench_peak_memory(void (*run)(void *context), void *context);

/* For the groups in tuning/: a real matrix with normal d, p, q, g, h, transitions that are 0.9 times an
 * orthogonal matrix (or diagonal, below 0.9), and `shift` added to the diagonal. The layout is uniform. */
qsep_matrix *bench_matrix(qsep_layout layout, double shift);
qsep_layout bench_layout(int64_t blocks, int64_t block_size, int64_t order);

/* The dense form of a real matrix, as a bench_array. */
double *bench_dense(const qsep_matrix *matrix);

#endif
