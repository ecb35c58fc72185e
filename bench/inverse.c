/* The diagonal of the inverse, beside the recurrences that an expert builds on LAPACK. The error is the
 * largest difference from the peer's diagonal, over its largest entry. */
#include "applications.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

typedef struct {
    const problem *a;
    int64_t length;
    void *input, *work, *scratch, *diagonal;
    lapack_int *pivots;
} inversion;

static void run_qsep(void *context) {
    const inversion *v = context;
    qsep_matrix *matrix = v->a->build(v->a);
    bench_check(v->a->is_complex ? qsep_matrix_inverse_diagonal_z(matrix, v->diagonal, NULL)
                                 : qsep_matrix_inverse_diagonal_d(matrix, v->diagonal, NULL));
    qsep_matrix_free(matrix);
}

static void restore(void *context) {
    const inversion *v = context;
    memcpy(v->work, v->input, (size_t)v->length * scalar_size(v->a));
}

/* With A = L D L^T, the inverse Z has Z[k,k] = 1 / d_k + l_k^2 Z[k+1,k+1]. */
static void run_tridiagonal(void *context) {
    const inversion *v = context;
    const int64_t n = v->a->n;
    double *d = v->work, *l = d + n, *z = v->diagonal, last = 0;
    bench_check_info(LAPACKE_dpttrf_work((lapack_int)n, d, l));
    for (int64_t k = n - 1; k >= 0; k--)
        z[k] = last = 1 / d[k] + l[k] * l[k] * last;
}

/* Takahashi's recurrence L^T Z = L^-1 puts the band of Z in the place of L, from the last column on. */
static void run_band(void *context) {
    const inversion *v = context;
    const int64_t n = v->a->n, w = v->a->width;
    double *l = v->scratch, *diagonal = v->diagonal;
    LAPACK_FOR(v->a, pbtrf, 'L', (lapack_int)n, (lapack_int)w, v->work, (lapack_int)w + 1);
    for (int64_t k = n - 1; k >= 0; k--) {
        double *z = (double *)v->work + k * (w + 1);
        const int64_t last = w < n - 1 - k ? w : n - 1 - k;
        const double inverse = 1 / z[0];
        double own = inverse * inverse;
        for (int64_t i = 1; i <= last; i++)
            l[i] = z[i] * inverse;
        for (int64_t i = 1; i <= last; i++) {
            double sum = 0;
            for (int64_t j = 1; j <= last; j++)
                sum -= l[j] * (j < i ? z[j * w + i] : z[i * w + j]);
            z[i] = sum;
            own -= l[i] * sum;
        }
        diagonal[k] = z[0] = own;
    }
}

/* The recursive Green's function method: g_k = (D_k - L g_{k-1} U)^-1, then G_k = g_k + g_k U G_{k+1} L g_k.
 */
static void run_blocks(void *context) {
    const inversion *v = context;
    const problem *a = v->a;
    const lapack_int m = (lapack_int)a->block_size, area = m * m;
    void *s = v->scratch, *t = scalar_at(a, s, area), *u = scalar_at(a, t, area);
    for (int64_t k = 0; k < a->n * m; k += area) {
        void *g = scalar_at(a, v->work, k);
        if (k > 0) {
            scalars_product(a, m, m, m, 1, scalar_at(a, v->work, k - area),
                            scalar_at(a, a->blocks[2], k - area), 0, s, m);
            scalars_product(a, m, m, m, -1, scalar_at(a, a->blocks[0], k - area), s, 1, g, m);
        }
        LAPACK_FOR(a, getrf, m, m, g, m, v->pivots);
        LAPACK_FOR(a, getri, m, g, m, v->pivots, s, area);
    }
    for (int64_t k = a->n * m - area; k >= 0; k -= area) {
        void *g = scalar_at(a, v->work, k);
        if (k + area < a->n * m) {
            scalars_product(a, m, m, m, 1, scalar_at(a, a->blocks[0], k), g, 0, s, m);
            scalars_product(a, m, m, m, 1, scalar_at(a, g, area), s, 0, t, m);
            scalars_product(a, m, m, m, 1, g, scalar_at(a, a->blocks[2], k), 0, u, m);
            scalars_product(a, m, m, m, 1, u, t, 1, g, m);
        }
        for (int64_t i = 0; i < m; i++)
            scalar_set(a, v->diagonal, k / m + i, scalar_get(a, g, i * (m + 1)));
    }
}

/* With A = L L^T, entry k is the square of the norm of column k of L^-1. That saves a third of potri. */
static void run_definite(void *context) {
    const inversion *v = context;
    const lapack_int n = (lapack_int)v->a->n;
    LAPACK_FOR(v->a, potrf, 'L', n, v->work, n);
    LAPACK_FOR(v->a, trtri, 'L', 'N', n, v->work, n);
    for (int64_t k = 0; k < n; k++) {
        const double *column = (double *)v->work + k * (n + 1);
        scalar_set(v->a, v->diagonal, k, cblas_ddot((int)(n - k), column, 1, column, 1));
    }
}

/* Columns of workspace that let getri work by blocks. */
enum { PANEL = 64 };

static void run_general(void *context) {
    const inversion *v = context;
    const lapack_int n = (lapack_int)v->a->n;
    LAPACK_FOR(v->a, getrf, n, n, v->work, n, v->pivots);
    LAPACK_FOR(v->a, getri, n, v->work, n, v->pivots, v->scratch, PANEL * n);
    for (int64_t k = 0; k < n; k++)
        scalar_set(v->a, v->diagonal, k, scalar_get(v->a, v->work, k * (n + 1)));
}

static void race(bench_row *row, inversion v, const char *peer, void (*run)(void *), void *input,
                 int64_t a_row) {
    v.input = input;
    v.work = scalars(v.a, v.length = a_row * v.a->n);
    v.scratch = scalars(v.a, v.a->dense ? PANEL * v.a->n : 3 * a_row * a_row);
    v.pivots = bench_array(v.a->n, sizeof *v.pivots);
    bench_race(row, peer, restore, run, &v);
}

/* A band must be definite. */
static void compare(const char *name, const problem *a) {
    inversion ours = {.a = a, .diagonal = scalars(a, a->n)}, theirs = {.a = a, .diagonal = scalars(a, a->n)};
    bench_row row = {.name = name, .n = a->n, .peer_error = NAN, .error_limit = 1e-8};
    row.time = bench_measure(NULL, run_qsep, &ours);
    if (a->dense)
        race(&row, theirs, a->definite ? "potrf, trtri" : "getrf, getri",
             a->definite ? run_definite : run_general, a->dense, a->n);
    else if (a->block_size > 0)
        race(&row, theirs, "block recurrence", run_blocks, a->blocks[1], a->block_size);
    else if (a->width > 1)
        race(&row, theirs, "pbtrf, recurrence", run_band, a->band, a->width + 1);
    else {
        double *diagonals = scalars(a, 2 * a->n);
        problem_diagonal(a, 0, diagonals);
        problem_diagonal(a, -1, diagonals + a->n);
        race(&row, theirs, "pttrf, recurrence", run_tridiagonal, diagonals, 2);
    }
    double largest = 0;
    for (int64_t i = 0; i < a->n; i++) {
        const qsep_complex expected = scalar_get(a, theirs.diagonal, i);
        row.error = bench_worse(row.error, cabs(scalar_get(a, ours.diagonal, i) - expected));
        largest = fmax(largest, cabs(expected));
    }
    row.error /= largest;
    bench_record(row);
}

BENCH_JOB(inverse) {
    static const problem_case cases[] = {
        {"heat step: tridiagonal, definite", heat_step, 0, 1000000},
        {"Whittaker smoother: half-width 2, definite", whittaker_smoother, 0, 1000000},
        {"Kalman smoother: blocks of 6, definite", kalman_smoother, 6, 120000},
        {"Green's function: blocks of 8, complex", green_function, 8, 80000},
        {"covariance: order 2", covariance, 2, 2000},
        {"lossless system: order 2", lossless_system, 2, 2000},
    };
    problem_run(cases, BENCH_COUNT(cases), full ? 1 : 4, compare);
}
