/* General eigenvalues: each method by itself beside LAPACK, and sizes that take too long for the page. */
#include "eigensolvers.h"

#include <math.h>
#include <stdio.h>

typedef struct {
    qsep_matrix *matrix;
    int64_t n;
    qsep_eig_options options;
    qsep_eig_report report;
    qsep_complex *values;
} job;

static job start(int64_t n, int64_t block_size, int64_t order) {
    return (job){.matrix = bench_matrix(bench_layout(n / block_size, block_size, order), 0),
                 .n = n,
                 .options = {.struct_size = sizeof(qsep_eig_options), .threads = 1},
                 .report = QSEP_INIT(qsep_eig_report),
                 .values = bench_array(n, sizeof(qsep_complex))};
}

static void finish(job *j) {
    qsep_matrix_free(j->matrix);
    bench_release();
}

static void run_qsep(void *context) {
    job *j = context;
    bench_check(qsep_eigenvalues(j->matrix, &j->options, j->values, NULL, NULL, &j->report, NULL));
}

static void compare_methods(const char *name, int64_t n, int64_t block_size, int64_t order) {
    job j = start(n, block_size, order);
    const problem a = {.n = n, .dense = bench_dense(j.matrix)};
    const eigensystem theirs = eigensystem_make(&a, n, false);
    char note[64];
    bench_row row = {.name = name, .n = n, .peer_error = NAN, .error_limit = 1e-10, .note = note};
    race_eigensolvers(&row, &theirs);
    const qsep_eig_method methods[] = {QSEP_EIG_ABERTH, QSEP_EIG_QD};
    for (size_t m = 0; m < BENCH_COUNT(methods); m++) {
        j.options.method = methods[m];
        row.time = bench_measure(NULL, run_qsep, &j);
        row.error = spectral_distance(n, j.values, theirs.values) / j.report.norm;
        snprintf(note, sizeof note, "%s, %.1f sweeps a value", qsep_eig_method_name(methods[m]),
                 j.report.sweeps);
        bench_record(row);
    }
    finish(&j);
}

BENCH_GROUP(eig_methods) {
    for (int64_t n = 32; n <= (full ? 2048 : 128); n *= 4) {
        compare_methods("eigenvalues, order 2", n, 1, 2);
        compare_methods("eigenvalues, 4 x 4 blocks, order 4", n, 4, 4);
        compare_methods("eigenvalues, order 8", n, 1, 8);
    }
}

/* Without a peer, the error is the distance from the sum of the values to the trace. */
static bench_row alone(job *j, const char *name) {
    bench_row row = {.name = name, .n = j->n, .peer_error = NAN, .error_limit = 1e-10};
    row.time = bench_measure(NULL, run_qsep, j);
    qsep_generators_d generators;
    bench_check(qsep_matrix_get_generators_d(j->matrix, &generators, NULL));
    long double complex sum = 0;
    for (int64_t i = 0; i < j->n; i++)
        sum += j->values[i] - generators.d[i];
    row.error = (double)cabsl(sum) / j->report.norm;
    return row;
}

static void compare_growth(const char *name, int64_t n, int64_t order) {
    job j = start(n / 2, 1, order);
    const bench_row half = alone(&j, name);
    bench_record(half);
    finish(&j);

    j = start(n, 1, order);
    char note[64];
    snprintf(note, sizeof note, "peak memory %.1f MB", bench_peak_memory(run_qsep, &j) / 1e6);
    bench_row one = alone(&j, name);
    one.peer = "4 times half the size";
    one.peer_time = (bench_time){4 * half.time.median, half.time.spread};
    one.note = note;
    bench_record(one);

    j.options.threads = 2;
    bench_row two = alone(&j, "the same on two threads");
    two.peer = "one thread";
    two.peer_time = one.time;
    bench_record(two);
    finish(&j);
}

BENCH_GROUP(eig_scaling) {
    compare_growth("eigenvalues, order 2", full ? 20000 : 2000, 2);
    compare_growth("eigenvalues, order 8", full ? 20000 : 2000, 8);
}
