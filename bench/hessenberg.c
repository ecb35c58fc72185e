/* Hessenberg matrices: all eigenvalues, the positive tridiagonal case, and checked solves with many shifts.
 */
#include "applications.h"
#include "eigensolvers.h"

#include <float.h>
#include <math.h>
#include <string.h>

void dlasq2_(const lapack_int *n, double *z, lapack_int *info);

typedef struct {
    int64_t n, count;
    qsep_hessenberg_generators_d arrays;
    double *shifts, *y, *x;
    double *diagonals, *peer_x; /* three diagonals for each shift */
} systems;

static void run_solve(void *context) {
    const systems *const s = context;
    const qsep_hessenberg_layout layout = {sizeof layout, s->n, 1, QSEP_HESSENBERG_TRIDIAGONAL};
    qsep_hessenberg *matrix;
    bench_check(qsep_hessenberg_from_generators_d(&layout, &s->arrays, QSEP_BORROW, &matrix, NULL));
    bench_check(qsep_hessenberg_solve_d(matrix, s->count, s->shifts, s->y, 0, s->x, s->n, NULL, NULL));
    qsep_hessenberg_free(matrix);
}

static void fill_diagonals(void *context) {
    const systems *const s = context;
    for (int64_t j = 0, n = s->n; j < s->count; j++) {
        double *const below = s->diagonals + 3 * n * j, *const diagonal = below + n,
                      *const above = diagonal + n;
        for (int64_t k = 0; k < n; k++) {
            below[k] = s->arrays.s[k];
            diagonal[k] = s->arrays.d[k] - s->shifts[j];
            above[k] = k + 1 < n ? s->arrays.g[k] * s->arrays.h[k + 1] : 0;
        }
        memcpy(s->peer_x + j * n, s->y, (size_t)n * sizeof *s->y);
    }
}

static void run_dgtsv(void *context) {
    const systems *const s = context;
    const lapack_int n = (lapack_int)s->n;
    for (int64_t j = 0; j < s->count; j++) {
        double *const below = s->diagonals + 3 * s->n * j;
        bench_check_info(LAPACKE_dgtsv_work(LAPACK_COL_MAJOR, n, 1, below, below + n, below + n + n,
                                            s->peer_x + j * n, n));
    }
}

static double backward_error(const systems *s, const double *solutions) {
    const qsep_hessenberg_generators_d a = s->arrays;
    double largest = 0;
    for (int64_t j = 0, n = s->n; j < s->count; j++) {
        const double *const x = solutions + j * n;
        double residual = 0, norm = 0, x_size = 0, y_size = 0;
        for (int64_t k = 0; k < n; k++) {
            const long double below = k > 0 ? a.s[k - 1] : 0, diagonal = (long double)a.d[k] - s->shifts[j],
                              above = k + 1 < n ? (long double)a.g[k] * a.h[k + 1] : 0;
            const long double row = below * x[k - (k > 0)] + diagonal * x[k] + above * x[k + (k + 1 < n)];
            residual = isnan(row) ? INFINITY : fmax(residual, (double)fabsl(s->y[k] - row));
            norm = fmax(norm, (double)(fabsl(below) + fabsl(diagonal) + fabsl(above)));
            x_size = fmax(x_size, fabs(x[k]));
            y_size = fmax(y_size, fabs(s->y[k]));
        }
        largest = fmax(largest, residual / (norm * x_size + y_size));
    }
    return largest;
}

/* The entries and the shifts are normal, so rows are exchanged at random. */
static void compare_solves(const char *name, int64_t n, int64_t count) {
    systems s = {n,
                 count,
                 {bench_normals(n), bench_normals(n), bench_normals(n), NULL, bench_normals(n)},
                 .shifts = bench_normals(count),
                 .y = bench_normals(n),
                 .x = bench_array(n * count, sizeof(double)),
                 .diagonals = bench_array(3 * n * count, sizeof(double)),
                 .peer_x = bench_array(n * count, sizeof(double))};
    bench_row row = {.name = name, .n = n, .error_limit = 1e-15};
    row.time = bench_measure(NULL, run_solve, &s);
    bench_race(&row, "gtsv", fill_diagonals, run_dgtsv, &s);
    row.error = backward_error(&s, s.x);
    row.peer_error = backward_error(&s, s.peer_x);
    bench_check_peer(row.peer_error);
    bench_record(row);
    bench_release();
}

static void run_eigenvalues(void *context) {
    const eigensystem *e = context;
    const problem *a = e->a;
    const qsep_hessenberg_layout layout = {sizeof layout, a->n, a->layout.upper_order,
                                           QSEP_HESSENBERG_GENERAL};
    const qsep_hessenberg_generators_d arrays = {a->q, a->d, a->g, a->b, a->h};
    qsep_hessenberg *matrix;
    bench_check(qsep_hessenberg_from_generators_d(&layout, &arrays, QSEP_BORROW, &matrix, NULL));
    bench_check(qsep_hessenberg_eigenvalues(matrix, NULL, e->values, NULL, NULL, NULL, NULL));
    qsep_hessenberg_free(matrix);
}

/* The error is the distance from LAPACK's values, over the norm. */
static void compare_with_qr(const char *name, const problem *a) {
    eigensystem ours = eigensystem_make(a, a->n, false), theirs = eigensystem_make(a, a->n, false);
    bench_row row = {.name = name, .n = a->n, .peer_error = NAN, .error_limit = 1e-9};
    row.time = bench_measure(NULL, run_eigenvalues, &ours);
    race_hessenberg_qr(&row, &theirs);
    row.error = spectral_distance(a->n, ours.values, theirs.values) / problem_norm(a);
    bench_record(row);
}

typedef struct {
    lapack_int n;
    const double *s, *d;
    double *real_values, *copy;
} qd_array;

static void run_positive(void *context) {
    const qd_array *const e = context;
    bench_check(qsep_hessenberg_positive_eigenvalues(e->n, e->s, e->d, NULL, e->real_values, NULL, NULL));
}

static void interleave(void *context) {
    const qd_array *const e = context;
    for (int64_t k = 0; k < e->n; k++) {
        e->copy[2 * k] = e->d[k];
        e->copy[2 * k + 1] = k + 1 < e->n ? e->s[k] : 0;
    }
}

static void run_dlasq2(void *context) {
    const qd_array *const e = context;
    lapack_int info;
    dlasq2_(&e->n, e->copy, &info);
    bench_check_info(info);
}

/* The error is the largest relative difference from dlasq2. */
static void compare_positive(int64_t n) {
    double *const entries = bench_normals(2 * n);
    for (int64_t i = 0; i < 2 * n; i++)
        entries[i] *= entries[i];
    qd_array e = {(lapack_int)n, .s = entries, .d = entries + n,
                  .real_values = bench_array(n, sizeof(double)), .copy = bench_array(4 * n, sizeof(double))};
    bench_row row = {.name = "eigenvalues, positive qd array",
                     .n = n,
                     .peer_error = NAN,
                     .error_limit = (double)n * DBL_EPSILON};
    row.time = bench_measure(NULL, run_positive, &e);
    bench_race(&row, "lasq2", interleave, run_dlasq2, &e);
    for (int64_t k = 0; k < n; k++)
        row.error = bench_worse(row.error, fabs(e.real_values[k] / e.copy[n - 1 - k] - 1));
    bench_record(row);
    bench_release();
}

BENCH_JOB(hessenberg) {
    static const problem_case cases[] = {
        {"eigenvalues, lattice filter: orthogonal, order 1", orthogonal_hessenberg, 0, 2000},
        {"eigenvalues, Leslie population: order 1", leslie_population, 0, 2000},
        {"eigenvalues, lossless system: order 2", lossless_hessenberg, 2, 2000},
    };
    problem_run(cases, BENCH_COUNT(cases), full ? 1 : 4, compare_with_qr);
    compare_positive(full ? 4000 : 1000);
    compare_solves("Hessenberg solve, tridiagonal", full ? 1000000 : 250000, 1);
    compare_solves("Hessenberg solve, tridiagonal, 64 shifts", 10000, 64);
}
