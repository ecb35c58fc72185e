/* The benchmark harness. A file registers a group of comparisons with BENCH_GROUP and records one row for
 * each. Everything runs on one thread unless a row says otherwise. */
#ifndef BENCH_H
#define BENCH_H

#include <qsep/qsep.h>

#include <stdbool.h>

/* The quick run of a group should take a few seconds; `full` asks for every size. */
typedef void bench_group(bool full);
void bench_register(const char *name, bench_group *group);

#define BENCH_GROUP(name)                                                                                    \
    static bench_group name##_group;                                                                         \
    __attribute__((constructor)) static void name##_register(void) {                                         \
        bench_register(#name, name##_group);                                                                 \
    }                                                                                                        \
    static void name##_group(bool full)

/* Seconds per call: the median, and the interquartile range as a fraction of it. */
typedef struct {
    double median, spread;
} bench_time;

/* Times run(context) for a short while, and once only if it is slow. prepare (or NULL) runs, untimed, before
 * each call: it restores what LAPACK overwrites. */
bench_time bench_measure(void (*prepare)(void *context), void (*run)(void *context), void *context);

typedef struct {
    const char *name; /* rows that share a name and differ in n make one curve of a plot */
    int64_t n;
    const char *peer;
    bench_time time, peer_time;
    double target;                         /* the wanted peer_time / time, or 0 */
    double error, peer_error, error_limit; /* an error above the limit fails the run; NAN for no peer error */
    const char *note;                      /* or NULL */
} bench_row;

void bench_record(bench_row row);

/* Ends the run unless the status is QSEP_OK. */
void bench_check(qsep_status status);

/* Ends the run if a peer with this backward error cannot have solved the system that it was given. */
void bench_check_peer(double error);

/* A zeroed array that is freed by bench_release, which runs after each group too. */
void *bench_array(int64_t count, size_t item_size);
void bench_release(void);

/* Seeded anew for each group. */
double bench_normal(void);

/* A bench_array of those numbers. A long one repeats. */
double *bench_normals(int64_t count);

/* Sets the threads of qsep and of OpenBLAS. */
void bench_threads(int count);

/* The most memory that run(context) holds beyond what there is already, in bytes. */
double bench_peak_memory(void (*run)(void *context), void *context);

/* A real matrix with normal d, p, q, g, h, transitions that are 0.9 times an orthogonal matrix (or diagonal,
 * below 0.9), and `shift` added to the diagonal. The layout is uniform. */
qsep_matrix *bench_matrix(qsep_layout layout, double shift);
qsep_layout bench_layout(int64_t blocks, int64_t block_size, int64_t order);

/* The dense form of a real matrix, as a bench_array. */
double *bench_dense(const qsep_matrix *matrix);

#endif
