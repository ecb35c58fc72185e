/* The kernels for positive definite matrices: Cholesky beside LU, and the likelihood of a covariance with and
 * without its matrix. */
#include "bench.h"

#include <math.h>
#include <stdio.h>

typedef struct {
    const qsep_matrix *matrix;
    qsep_solve_method method;
    int64_t n;
    const double *b;
    double *x;
} linear_system;

/* Cholesky takes the log-determinant too, which the peers are spared. */
static void factor_and_solve(void *context) {
    const linear_system *s = context;
    qsep_factor *factor;
    double sign, logdet;
    bench_check(qsep_factorize(s->matrix, s->method, &factor, NULL));
    bench_check(qsep_factor_solve_d(factor, QSEP_NO_TRANSPOSE, 1, s->b, s->n, s->x, s->n, NULL));
    if (s->method == QSEP_SOLVE_CHOLESKY)
        bench_check(qsep_factor_logdet_d(factor, &sign, &logdet, NULL));
    qsep_factor_free(factor);
}

/* max |b - A x| / max |b| */
static double residual(const linear_system *s) {
    double *product = bench_array(s->n, sizeof *product), worst = 0, size = 0;
    bench_check(qsep_matrix_multiply_d(s->matrix, QSEP_NO_TRANSPOSE, 1, s->x, s->n, product, s->n, NULL));
    for (int64_t i = 0; i < s->n; i++) {
        worst = fmax(worst, fabs(product[i] - s->b[i]));
        size = fmax(size, fabs(s->b[i]));
    }
    return worst / size;
}

/* Measures Cholesky, and records it beside a peer that has been measured. */
static void record_cholesky(bench_row row, const qsep_matrix *matrix, linear_system *peer) {
    row.n = peer->n;
    row.peer_error = residual(peer);
    peer->matrix = matrix;
    peer->method = QSEP_SOLVE_CHOLESKY;
    row.time = bench_measure(NULL, factor_and_solve, peer);
    row.error = residual(peer);
    row.error_limit = 1e-13;
    bench_record(row);
}

/* The same matrix with both triangles stored, and dense transitions. Each triangle has arrays of its own. */
static qsep_matrix *as_general(const qsep_matrix *matrix, int64_t n, int64_t order) {
    qsep_generators_d x;
    bench_check(qsep_matrix_get_generators_d(matrix, &x, NULL));
    double *a = bench_array(n * order * order, sizeof *a);
    for (int64_t i = 0; i < n * order; i++)
        a[i * order + i % order] = x.a[i];
    const qsep_layout layout = bench_layout(n, 1, order);
    qsep_matrix *general;
    bench_check(qsep_matrix_from_generators_d(&layout, &(qsep_generators_d){x.d, x.p, a, x.q, x.q, a, x.p},
                                              QSEP_COPY, &general, NULL));
    return general;
}

static void against_lu(int64_t n, int64_t order) {
    char name[64];
    snprintf(name, sizeof name, "Cholesky, diagonal transitions, order %d", (int)order);
    qsep_layout layout = bench_layout(n, 1, order);
    layout.hermitian = true;
    layout.a_form = QSEP_FORM_DIAGONAL;
    qsep_matrix *matrix = bench_matrix(layout, 80 * (double)order), *general = as_general(matrix, n, order);
    linear_system s = {general, QSEP_SOLVE_LU, n, .b = bench_normals(n), .x = bench_array(n, sizeof(double))};
    const bench_time peer_time = bench_measure(NULL, factor_and_solve, &s);
    record_cholesky((bench_row){.name = name, .peer = "qsep LU, dense transitions", .peer_time = peer_time},
                    matrix, &s);
    qsep_matrix_free(matrix);
    qsep_matrix_free(general);
    bench_release();
}

typedef struct {
    int64_t n, term_count;
    qsep_term terms[4];
    const double *times, *x;
    double noise, logdet, form;
} series;

static void fused_likelihood(void *context) {
    series *s = context;
    bench_check(qsep_covariance_logdet_quadratic(s->n, s->times, s->term_count, s->terms, 1, &s->noise, 1,
                                                 s->x, s->n, &s->logdet, &s->form, NULL));
}

static void stored_likelihood(void *context) {
    series *s = context;
    qsep_matrix *matrix;
    qsep_factor *factor;
    double sign;
    bench_check(
        qsep_covariance_from_terms(s->n, s->times, s->term_count, s->terms, 1, &s->noise, &matrix, NULL));
    bench_check(qsep_factorize(matrix, QSEP_SOLVE_CHOLESKY, &factor, NULL));
    bench_check(qsep_factor_logdet_d(factor, &sign, &s->logdet, NULL));
    bench_check(qsep_cholesky_quadratic_d(factor, 1, s->x, s->n, &s->form, NULL));
    qsep_factor_free(factor);
    qsep_matrix_free(matrix);
}

/* One exponential at order 1, and damped cosines above that. */
static void against_stored(int64_t n, int64_t order) {
    char name[64];
    snprintf(name, sizeof name, "likelihood from times, order %d", (int)order);
    double *times = bench_normals(n);
    for (int64_t k = 1; k < n; k++)
        times[k] = times[k - 1] + fabs(times[k]);
    series s = {.n = n, .term_count = (order + 1) / 2, .times = times, .x = bench_normals(n), .noise = 0.25};
    for (int64_t i = 0; i < s.term_count; i++)
        s.terms[i] = (qsep_term){.struct_size = sizeof(qsep_term),
                                 .kind = order == 1 ? QSEP_TERM_EXPONENTIAL : QSEP_TERM_DAMPED_COSINE,
                                 .variance = 1,
                                 .length = 10 * (double)(i + 1),
                                 .frequency = order == 1 ? 0 : 0.5 * (double)(i + 1)};
    bench_row row = {.name = name, .n = n, .peer = "qsep matrix, factor, form", .peer_error = NAN};
    row.peer_time = bench_measure(NULL, stored_likelihood, &s);
    const double expected = s.logdet + s.form;
    row.time = bench_measure(NULL, fused_likelihood, &s);
    row.error = fabs(s.logdet + s.form - expected) / (fabs(s.logdet) + s.form);
    row.error_limit = 1e-12;
    bench_record(row);
    bench_release();
}

BENCH_GROUP(cholesky) {
    const int64_t n = full ? 1000000 : 100000;
    for (int64_t order = 4; order <= 8; order *= 2)
        against_lu(n, order);
    for (int64_t order = 1; order <= 8; order *= 2)
        against_stored(n, order);
}
