/* Linear systems: the whole job from the user's arrays, and one more right-hand side for a factorization that
 * exists. The error is the backward error |b - A x| / (|A| |x| + |b|), from the problem's own entries. */
#include "applications.h"
#include "solvers.h"

#include <math.h>

/* What a solver that is not stable must reach to count as a peer; and what qsep must reach, with and without
 * its check. */
static const double peer_limit = 1e-12, checked_limit = 5e-14, unchecked_limit = 1e-12;

typedef struct {
    const problem *a;
    void *b, *x;
    qsep_factor *factor;
} job;

static job start(const problem *a) {
    return (job){a, bench_normals(a->is_complex ? 2 * a->n : a->n), scalars(a, a->n), NULL};
}

static void solve_bands(void *context) {
    const job *j = context;
    const problem *a = j->a;
    const int64_t n = a->n / a->systems, ku = a->hermitian ? 0 : a->width, ld = a->width + ku + 1;
    const qsep_band_systems systems = {.struct_size = sizeof systems,
                                       .count = a->systems,
                                       .n = n,
                                       .kl = a->width,
                                       .ku = ku,
                                       .columns = 1,
                                       .diagonal_step = 1,
                                       .column_step = ld,
                                       .ab_step = n * ld,
                                       .b_step = n,
                                       .hermitian = a->hermitian};
    bench_check(a->is_complex ? qsep_solve_bands_z(&systems, a->band, j->b, NULL, j->x, NULL, NULL, NULL)
                              : qsep_solve_bands_d(&systems, a->band, j->b, NULL, j->x, NULL, NULL, NULL));
}

static void build_and_solve(void *context) {
    const job *j = context;
    const int64_t n = j->a->n;
    qsep_matrix *matrix = j->a->build(j->a);
    bench_check(j->a->is_complex
                    ? qsep_solve_z(matrix, QSEP_NO_TRANSPOSE, 1, j->b, n, NULL, j->x, n, NULL, NULL)
                    : qsep_solve_d(matrix, QSEP_NO_TRANSPOSE, 1, j->b, n, NULL, j->x, n, NULL, NULL));
    qsep_matrix_free(matrix);
}

static void substitute(void *context) {
    const job *j = context;
    const int64_t n = j->a->n;
    bench_check(j->a->is_complex
                    ? qsep_factor_solve_z(j->factor, QSEP_NO_TRANSPOSE, 1, j->b, n, j->x, n, NULL)
                    : qsep_factor_solve_d(j->factor, QSEP_NO_TRANSPOSE, 1, j->b, n, j->x, n, NULL));
}

static double backward_error(const job *j) {
    const problem *a = j->a;
    qsep_complex *x = bench_array(a->n, sizeof *x);
    for (int64_t i = 0; i < a->n; i++)
        x[i] = scalar_get(a, j->x, i);
    const qsep_complex *product = problem_multiply(a, x);
    double residual = 0, x_size = 0, b_size = 0;
    for (int64_t i = 0; i < a->n; i++) {
        residual = bench_worse(residual, cabs(scalar_get(a, j->b, i) - product[i]));
        x_size = fmax(x_size, cabs(x[i]));
        b_size = fmax(b_size, cabs(scalar_get(a, j->b, i)));
    }
    return residual / (problem_norm(a) * x_size + b_size);
}

static void race_solvers(bench_row row, const job *j) {
    for (const solver *method = solvers; method < solvers + solver_count; method++) {
        if (!method->applies(j->a))
            continue;
        elimination e = elimination_start(method, j->a, j->b, j->x);
        bench_row with_it = row;
        if (j->factor) {
            elimination_restore(&e);
            method->factor(&e);
        }
        if (!(j->factor ? bench_race(&with_it, method->substitution_name, elimination_restore_x,
                                     elimination_substitute, &e)
                        : bench_race(&with_it, method->name, elimination_restore, elimination_solve, &e)))
            continue;
        with_it.peer_error = backward_error(j);
        if (method->is_stable)
            bench_check_peer(with_it.peer_error);
        if (method->is_stable || with_it.peer_error <= peer_limit)
            row = with_it;
        else
            row.note = "block LU is faster than this peer, but inaccurate";
    }
    bench_record(row);
}

void compare_solve(const char *name, const problem *a) {
    job j = start(a);
    bench_row row = {.name = name, .n = a->n, .error_limit = checked_limit};
    row.time = bench_measure(NULL, a->band ? solve_bands : build_and_solve, &j);
    row.error = backward_error(&j);
    race_solvers(row, &j);
}

static void compare_substitution(const char *name, const problem *a) {
    job j = start(a);
    qsep_matrix *matrix = a->build(a);
    bench_check(qsep_factorize(matrix, QSEP_SOLVE_AUTO, &j.factor, NULL));
    bench_row row = {.name = name, .n = a->n, .error_limit = unchecked_limit};
    row.time = bench_measure(NULL, substitute, &j);
    row.error = backward_error(&j);
    race_solvers(row, &j);
    qsep_factor_free(j.factor);
    qsep_matrix_free(matrix);
}

static problem poisson_blocks(int64_t n, int64_t width) {
    problem a = poisson_strip(n, width);
    a.band = NULL;
    return problem_as_blocks(a, width);
}

BENCH_JOB(band) {
    static const problem_case cases[] = {
        {"heat step: tridiagonal, definite", heat_step, 0, 1000000},
        {"Helmholtz: tridiagonal, indefinite", helmholtz_strip, 1, 1000000},
        {"convection: tridiagonal, not dominant", convection, 0, 1000000},
        {"the same in lines of 100 rows", convection_lines, 100, 1000000},
        {"Whittaker smoother: half-width 2, definite", whittaker_smoother, 0, 1000000},
        {"random band: half-width 4", random_band, 4, 300000},
        {"Helmholtz strip: half-width 32, indefinite", helmholtz_strip, 32, 64000},
        {"Kalman smoother: blocks of 6, definite", kalman_smoother, 6, 300000},
        {"Green's function: blocks of 8, complex", green_function, 8, 160000},
        {"optimal control: blocks of 10, indefinite", optimal_control, 4, 200000},
        {"Poisson strip: blocks of 64, definite", poisson_blocks, 64, 64000},
    };
    problem_run(cases, BENCH_COUNT(cases), full ? 1 : 4, compare_solve);
}

BENCH_JOB(solve) {
    static const problem_case cases[] = {
        {"scattering: order 1, complex", scattering, 0, 2000},
        {"covariance: order 2", covariance, 2, 2000},
        {"covariance: order 8", covariance, 8, 2000},
        {"lossless system: order 2", lossless_system, 2, 2000},
        {"lossless system: order 8", lossless_system, 8, 2000},
        {"lossless system: blocks of 4, order 4", lossless_blocks, 4, 2000},
        {"covariance: order 2, given as a dense array", covariance_array, 2, 2000},
    };
    problem_run(cases, BENCH_COUNT(cases), full ? 1 : 2, compare_solve);
}

BENCH_JOB(reuse) {
    static const problem_case cases[] = {
        {"heat step: tridiagonal, definite", heat_step, 0, 1000000},
        {"Helmholtz: tridiagonal, indefinite", helmholtz_strip, 1, 1000000},
        {"Whittaker smoother: half-width 2, definite", whittaker_smoother, 0, 1000000},
        {"Green's function: blocks of 8, complex", green_function, 8, 160000},
        {"optimal control: blocks of 10, indefinite", optimal_control, 4, 200000},
        {"Poisson strip: blocks of 64, definite", poisson_blocks, 64, 64000},
        {"covariance: order 2", covariance, 2, 2000},
        {"lossless system: order 8", lossless_system, 8, 2000},
    };
    problem_run(cases, BENCH_COUNT(cases), full ? 1 : 4, compare_substitution);
}
