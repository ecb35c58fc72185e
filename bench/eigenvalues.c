/* Eigenvalues and eigenvectors, from the user's arrays and by the default method. The error of the values is
 * their distance from LAPACK's, over the norm. */
#include "applications.h"
#include "eigensolvers.h"

#include <math.h>

/* General eigenvalues can be sensitive, in LAPACK's hands as in qsep's. */
static const double hermitian_limit = 1e-13, general_limit = 1e-9, vector_limit = 1e-11;

typedef struct {
    eigensystem e;
    double *reals;
    qsep_complex *general_vectors;
} job;

static void run_values(void *context) {
    const job *j = context;
    qsep_matrix *matrix = j->e.a->build(j->e.a);
    bench_check(qsep_eigenvalues(matrix, NULL, j->e.values, NULL, NULL, NULL, NULL));
    if (j->general_vectors)
        bench_check(qsep_eigenvectors_z(matrix, j->e.count, j->e.values, NULL, j->general_vectors, j->e.count,
                                        NULL, NULL, NULL));
    qsep_matrix_free(matrix);
}

static void run_hermitian_pairs(void *context) {
    const job *j = context;
    const eigensystem *e = &j->e;
    qsep_matrix *matrix = e->a->build(e->a);
    bench_check(e->a->is_complex ? qsep_hermitian_eigenpairs_z(matrix, 0, e->count, NULL, j->reals, NULL,
                                                               e->vectors, e->a->n, NULL, NULL)
                                 : qsep_hermitian_eigenpairs_d(matrix, 0, e->count, NULL, j->reals, NULL,
                                                               e->vectors, e->a->n, NULL, NULL));
    for (int64_t i = 0; i < e->count; i++)
        e->values[i] = j->reals[i];
    qsep_matrix_free(matrix);
}

static double distance_from_lapack(bench_row *row, const eigensystem *ours, bool with_vectors) {
    const eigensystem theirs = eigensystem_make(ours->a, ours->count, with_vectors);
    race_eigensolvers(row, &theirs);
    return spectral_distance(ours->count, ours->values, theirs.values) / problem_norm(ours->a);
}

void compare_eigenvalues(const char *name, const problem *a) {
    job j = {.e = eigensystem_make(a, a->n, false)};
    bench_row row = {.name = name,
                     .n = a->n,
                     .peer_error = NAN,
                     .error_limit = a->hermitian ? hermitian_limit : general_limit};
    row.time = bench_measure(NULL, run_values, &j);
    row.error = distance_from_lapack(&row, &j.e, false);
    bench_record(row);
}

static qsep_complex vector_entry(const job *j, int64_t i, int64_t column) {
    const int64_t at = i + column * j->e.a->n;
    return j->general_vectors ? j->general_vectors[at] : scalar_get(j->e.a, j->e.vectors, at);
}

/* The largest entry of (A V - V diag(values)) w / |A| for random signs w, which every column enters; and of
 * (V^H V - I) w for a Hermitian problem, or else of the diagonal of V^H V - I. */
static double vector_error(const job *j) {
    const problem *a = j->e.a;
    qsep_complex *sum = bench_array(2 * a->n, sizeof *sum), *scaled = sum + a->n;
    double *w = bench_array(j->e.count, sizeof *w), error = 0;
    for (int64_t k = 0; k < j->e.count; k++) {
        w[k] = copysign(1, bench_normal());
        for (int64_t i = 0; i < a->n; i++) {
            sum[i] += w[k] * vector_entry(j, i, k);
            scaled[i] += w[k] * vector_entry(j, i, k) * j->e.values[k];
        }
    }
    const qsep_complex *product = problem_multiply(a, sum);
    const double norm = problem_norm(a);
    for (int64_t i = 0; i < a->n; i++)
        error = bench_worse(error, cabs(product[i] - scaled[i]) / norm);
    for (int64_t k = 0; k < j->e.count; k++) {
        qsep_complex dot = 0;
        for (int64_t i = 0; i < a->n; i++)
            dot += conj(vector_entry(j, i, k)) * (a->hermitian ? sum[i] : w[k] * vector_entry(j, i, k));
        error = bench_worse(error, cabs(dot - w[k]));
    }
    return error;
}

static void compare_vectors(const char *name, const problem *a, int64_t count) {
    job j = {eigensystem_make(a, count, a->hermitian), bench_array(count, sizeof(double)),
             a->hermitian ? NULL : bench_array(a->n * count, sizeof(qsep_complex))};
    bench_row row = {.name = name,
                     .n = a->n,
                     .peer_error = NAN,
                     .error_limit = a->hermitian ? vector_limit : general_limit};
    row.time = bench_measure(NULL, a->hermitian ? run_hermitian_pairs : run_values, &j);
    row.error = bench_worse(vector_error(&j), distance_from_lapack(&row, &j.e, true));
    bench_record(row);
}

static void compare_all_vectors(const char *name, const problem *a) {
    compare_vectors(name, a, a->n);
}

static void compare_ten_vectors(const char *name, const problem *a) {
    compare_vectors(name, a, 10);
}

BENCH_JOB(spectrum) {
    static const problem_case cases[] = {
        {"double well: tridiagonal", double_well, 0, 4000},
        {"tapered beam: half-width 2", tapered_beam, 0, 4000},
        {"ring with a flux: complex, periodic", flux_ring, 0, 4000},
        {"Anderson strip: half-width 4", anderson_strip, 4, 4000},
        {"Poisson strip: half-width 16", poisson_strip, 16, 4000},
        {"covariance: order 2", covariance, 2, 4000},
        {"covariance: order 8", covariance, 8, 4000},
        {"lossless system: order 4", lossless_symmetric, 4, 4000},
    };
    problem_run(cases, BENCH_COUNT(cases), full ? 1 : 3, compare_eigenvalues);
}

BENCH_JOB(eig) {
    static const problem_case cases[] = {
        {"convection: tridiagonal", mild_convection, 0, 2000},
        {"Hatano-Nelson ring: periodic", hatano_nelson_ring, 0, 2000},
        {"Brusselator: half-width 2", brusselator, 0, 2000},
        {"damped chain: half-width 3", damped_chain, 0, 2000},
        {"queue: blocks of 4", modulated_queue, 4, 2000},
        {"absorbing waveguide: half-width 6, complex", absorbing_guide, 6, 1200},
        {"lossless system: order 2", lossless_system, 2, 2000},
        {"lossless system: order 8", lossless_system, 8, 2000},
        {"lossless system: blocks of 4, order 4", lossless_blocks, 4, 2000},
    };
    problem_run(cases, BENCH_COUNT(cases), full ? 1 : 3, compare_eigenvalues);
}

BENCH_JOB(vectors) {
    static const problem_case all[] = {
        {"double well: tridiagonal", double_well, 0, 2000},
        {"Anderson strip: half-width 4", anderson_strip, 4, 2000},
        {"covariance: order 2", covariance, 2, 2000},
        {"damped chain: half-width 3, not Hermitian", damped_chain, 0, 1000},
        {"lossless system: order 2, not Hermitian", lossless_system, 2, 1000},
    };
    static const problem_case ten[] = {
        {"double well: tridiagonal, the lowest 10", double_well, 0, 100000},
        {"lossless system: order 4, the lowest 10", lossless_symmetric, 4, 2000},
    };
    problem_run(all, BENCH_COUNT(all), full ? 1 : 3, compare_all_vectors);
    problem_run(ten, BENCH_COUNT(ten), full ? 1 : 3, compare_ten_vectors);
}
