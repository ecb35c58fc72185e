/* Pencils and matrix polynomials beside LAPACK. The error is the largest distance from a value to the nearest
 * of the peer's, over the largest modulus. bench/nearest.py has the values nearest a point. */
#include "bench.h"

#include <complex.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

typedef struct {
    lapack_int n, degree, size;
    qsep_matrix **matrices;
    double *given, *work; /* the peer's input, and the copy that it overwrites */
    int64_t length;       /* of each */
    double *reals, *peer_values;
    qsep_complex *values;
} problem;

static problem make_problem(lapack_int n, lapack_int degree) {
    const int64_t size = (int64_t)n * degree;
    return (problem){n,
                     degree,
                     n * degree,
                     bench_array(degree + 1, sizeof(qsep_matrix *)),
                     .reals = bench_array(size, sizeof(double)),
                     bench_array(2 * size, sizeof(double)),
                     bench_array(size, sizeof(qsep_complex))};
}

static void make_input(problem *p, int64_t length) {
    p->length = length;
    p->given = bench_array(length, sizeof(double));
    p->work = bench_array(length, sizeof(double));
}

static void restore(void *context) {
    const problem *p = context;
    memcpy(p->work, p->given, (size_t)p->length * sizeof(double));
}

static void record(const problem *p, bench_row row) {
    double largest = 0;
    for (lapack_int i = 0; i < p->size; i++) {
        double nearest = INFINITY;
        for (lapack_int j = 0; j < p->size; j++)
            nearest = fmin(nearest, hypot(creal(p->values[j]) - p->peer_values[i],
                                          cimag(p->values[j]) - p->peer_values[p->size + i]));
        row.error = bench_worse(row.error, nearest);
        largest = fmax(largest, cabs(p->values[i]));
    }
    row.error /= largest;
    row.peer_error = NAN;
    row.error_limit = 1e-9;
    bench_record(row);
}

static void release(const problem *p) {
    for (lapack_int k = 0; k <= p->degree; k++)
        qsep_matrix_free(p->matrices[k]);
    bench_release();
}

static void by_definite(void *context) {
    const problem *p = context;
    bench_check(qsep_definite_eigenpairs_d(p->matrices[0], p->matrices[1], 0, p->n, NULL, p->reals, NULL,
                                           NULL, 0, NULL, NULL));
}

static void by_sbgv(void *context) {
    const problem *p = context;
    bench_check_info(LAPACKE_dsbgv(LAPACK_COL_MAJOR, 'N', 'L', p->n, 1, 1, p->work, 2,
                                   p->work + p->length / 2, 2, p->peer_values, NULL, 1));
}

static void by_sygvd(void *context) {
    const problem *p = context;
    bench_check_info(LAPACKE_dsygvd(LAPACK_COL_MAJOR, 1, 'N', 'L', p->n, p->work, p->n,
                                    p->work + p->length / 2, p->n, p->peer_values));
}

/* Linear elements on a string whose tension and density vary. */
static void race_definite(lapack_int n, bool full) {
    problem p = make_problem(n, 1);
    make_input(&p, 4 * (int64_t)n);
    for (int k = 0; k < 2; k++) {
        double *band = p.given + k * p.length / 2, before = 1;
        for (int64_t i = 0; i < n; i++) {
            const double after = bench_uniform(0.5, 2);
            band[2 * i] = (k + 1) * (before + after);
            band[2 * i + 1] = k ? after : -after;
            before = after;
        }
        bench_check(qsep_matrix_from_hermitian_band_d(n, 1, 1, band, 2, &p.matrices[k], NULL));
    }
    const bench_time time = bench_measure(NULL, by_definite, &p);
    for (lapack_int i = 0; i < n; i++)
        p.values[i] = p.reals[i];
    bench_row row = {"tridiagonal definite pencil", n, .time = time, .target = full ? 2 : 0};
    bench_race(&row, "dsbgv", restore, by_sbgv, &p);
    record(&p, row);
    make_input(&p, 2 * (int64_t)n * n);
    for (int k = 0; k < 2; k++)
        bench_check(qsep_matrix_to_dense_d(p.matrices[k], p.given + k * p.length / 2, n, NULL));
    row = (bench_row){"the same, beside a dense solver", n, .time = time, .target = full ? 20 : 0};
    bench_race(&row, "dsygvd", restore, by_sygvd, &p);
    record(&p, row);
    release(&p);
}

static void by_polyeig(void *context) {
    const problem *p = context;
    bench_check(qsep_polyeig(p->degree, (const qsep_matrix *const *)p->matrices, NULL, p->values, p->reals,
                             NULL, NULL, 0, NULL, NULL));
}

static void by_geev(void *context) {
    const problem *p = context;
    bench_check_info(LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', p->size, p->work, p->size, p->peer_values,
                                   p->peer_values + p->size, NULL, 1, NULL, 1));
}

/* The leading coefficient becomes the identity. */
static void race_monic(const char *name, problem p, double target) {
    const int64_t size = p.size, last = size - p.n;
    double *ones = bench_array(p.n, sizeof(double));
    for (lapack_int i = 0; i < p.n; i++)
        ones[i] = 1;
    bench_check(qsep_matrix_from_band_d(p.n, 0, 0, ones, 1, &p.matrices[p.degree], NULL));
    make_input(&p, size * size);
    for (int64_t k = 0; k < p.degree; k++)
        bench_check(qsep_matrix_to_dense_d(p.matrices[k], p.given + k * p.n, size, NULL));
    /* The coefficients fill the first block column of the companion matrix, in reverse and with a minus. */
    for (int64_t j = 0; j < p.n; j++)
        for (int64_t i = 0; i < size; i++)
            p.work[i + j * size] = -p.given[last - i / p.n * p.n + i % p.n + j * size];
    memcpy(p.given, p.work, (size_t)(size * p.n) * sizeof(double));
    for (int64_t i = 0; i < last; i++)
        p.given[i + (i + p.n) * size] = 1;
    bench_row row = {name, p.n == 4 ? p.degree : p.n, .time = bench_measure(NULL, by_polyeig, &p),
                     .target = target};
    bench_race(&row, "dgeev", restore, by_geev, &p);
    record(&p, row);
    release(&p);
}

/* Two bands with these diagonals in turn, or with random ones. */
static problem quadratic(lapack_int n, int64_t width, const double *diagonals, bool ring) {
    problem p = make_problem(n, 2);
    const int64_t ld = 2 * width + 1;
    for (int64_t k = 0; k < 2; k++) {
        double *band = bench_array(n * ld, sizeof(double));
        for (int64_t i = 0; i < n * ld; i++)
            band[i] = diagonals ? diagonals[k * ld + i % ld] : bench_normal();
        bench_check((ring ? qsep_matrix_from_periodic_band_d
                          : qsep_matrix_from_band_d)(n, width, width, band, ld, &p.matrices[k], NULL));
    }
    return p;
}

BENCH_JOB(pencils) {
    const lapack_int n = full ? 1000 : 200, degree = full ? 400 : 100;
    race_definite(full ? 3000 : 600, full);
    race_monic("quadratic, spring", quadratic(n, 1, (const double[]){-5, 15, -5, -10, 30, -10}, false),
               full * 10);
    race_monic("quadratic, random bands of 5 diagonals", quadratic(n, 2, NULL, false), full * 10);
    race_monic("quadratic, sleeper",
               quadratic(n, 2, (const double[]){1, -3, 5, -3, 1, 1, -4, 7, -4, 1}, true), full * 3);
    const problem p = make_problem(4, degree);
    const qsep_layout layout = bench_layout(1, 4, 0);
    for (lapack_int k = 0; k < degree; k++) {
        double entries[16];
        for (int i = 0; i < 16; i++)
            entries[i] = bench_normal();
        bench_check(qsep_matrix_from_generators_d(&layout, &(qsep_generators_d){.d = entries}, QSEP_COPY,
                                                  &p.matrices[k], NULL));
    }
    race_monic("4 x 4 coefficients, by the degree", p, full * 30);
}
