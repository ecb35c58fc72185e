/* qsep beside dense LAPACK on a user's matrix: one solve, and all eigenvalues. */
#include "bench.h"
#include "harness.h"

#include <complex.h>
#include <lapacke.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The most rows for which a job takes no more than a minute or so. */
enum { DENSE_SOLVE_ROWS = 12000, DENSE_EIG_ROWS = 4000, EIG_ROWS = 20000 };

/* Arrays of double hold `parts` of them for each scalar. */
typedef struct {
    const qsep_matrix *matrix;
    int64_t n, parts;
    bool real, hermitian;
    double norm, *b, *x, *dense, *re, *im;
    lapack_int *pivots, info;
    qsep_complex *values, *peer_values;
    qsep_status status;
    qsep_error error;
    qsep_solve_report solved;
    qsep_eig_report found;
} problem;

static void run_solve(void *context) {
    problem *p = context;
    p->status = p->real ? qsep_solve_d(p->matrix, QSEP_NO_TRANSPOSE, 1, p->b, p->n, NULL, p->x, p->n,
                                       &p->solved, &p->error)
                        : qsep_solve_z(p->matrix, QSEP_NO_TRANSPOSE, 1, (qsep_complex *)p->b, p->n, NULL,
                                       (qsep_complex *)p->x, p->n, &p->solved, &p->error);
}

static void run_eigenvalues(void *context) {
    problem *p = context;
    p->status = qsep_eigenvalues(p->matrix, NULL, p->values, NULL, NULL, &p->found, &p->error);
}

static void restore(void *context) {
    const problem *p = context;
    memcpy(p->x, p->b, (size_t)(p->parts * p->n) * sizeof *p->x);
    bench_check(p->real ? qsep_matrix_to_dense_d(p->matrix, p->dense, p->n, NULL)
                        : qsep_matrix_to_dense_z(p->matrix, (qsep_complex *)p->dense, p->n, NULL));
}

static void run_gesv(void *context) {
    problem *p = context;
    const lapack_int n = (lapack_int)p->n;
    p->info = p->real ? LAPACKE_dgesv_work(LAPACK_COL_MAJOR, n, 1, p->dense, n, p->pivots, p->x, n)
                      : LAPACKE_zgesv_work(LAPACK_COL_MAJOR, n, 1, (qsep_complex *)p->dense, n, p->pivots,
                                           (qsep_complex *)p->x, n);
}

static void run_dense_eigenvalues(void *context) {
    problem *p = context;
    const lapack_int n = (lapack_int)p->n;
    qsep_complex *z = (qsep_complex *)p->dense;
    if (p->hermitian)
        p->info = p->real ? LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'N', 'L', n, p->dense, n, p->re)
                          : LAPACKE_zheevd(LAPACK_COL_MAJOR, 'N', 'L', n, z, n, p->re);
    else if (p->real)
        p->info = LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', n, p->dense, n, p->re, p->im, NULL, 1, NULL, 1);
    else
        p->info = LAPACKE_zgeev(LAPACK_COL_MAJOR, 'N', 'N', n, z, n, p->peer_values, NULL, 1, NULL, 1);
    for (lapack_int i = 0; (p->real || p->hermitian) && i < n; i++)
        p->peer_values[i] = p->re[i] + I * p->im[i];
}

static qsep_complex scalar_at(const problem *p, const double *array, int64_t i) {
    return p->real ? array[i] : ((const qsep_complex *)array)[i];
}

/* NaN if x is not finite. */
static double backward_error(const problem *p) {
    qsep_complex *x = bench_array(2 * p->n, sizeof *x), *product = x + p->n;
    for (int64_t i = 0; i < p->n; i++)
        x[i] = scalar_at(p, p->x, i);
    if (qsep_matrix_multiply_z(p->matrix, QSEP_NO_TRANSPOSE, 1, x, p->n, product, p->n, NULL) != QSEP_OK)
        return NAN;
    double residual = 0, x_size = 0, b_size = 0;
    for (int64_t i = 0; i < p->n; i++) {
        residual = fmax(residual, cabs(scalar_at(p, p->b, i) - product[i]));
        x_size = fmax(x_size, cabs(x[i]));
        b_size = fmax(b_size, cabs(scalar_at(p, p->b, i)));
    }
    return residual / (p->norm * x_size + b_size);
}

/* Times LAPACK into the row, or says why not. */
static bool measure_peer(problem *p, bench_row *row, void (*run)(void *), int64_t most_rows) {
    if (p->n > most_rows) {
        printf("%s is left out above %lld rows\n", row->peer, (long long)most_rows);
        return false;
    }
    bench_race(row, row->peer, restore, run, p);
    if (p->info != 0) {
        printf("%s failed with info %d\n", row->peer, (int)p->info);
        row->peer_time.median = 0;
    }
    return p->info == 0;
}

static void compare_solve(problem *p) {
    bench_row row = {.name = "solve", .n = p->n, .peer = p->real ? "dgesv" : "zgesv", .peer_error = NAN};
    row.time = bench_measure(NULL, run_solve, p);
    if (p->status != QSEP_OK)
        printf("solve: %s\n", p->error.message);
    if (p->status != QSEP_OK && p->status != QSEP_ILL_CONDITIONED)
        return;
    row.error = backward_error(p);
    row.error_limit = (32 + 4 * sqrt((double)p->n)) * 0x1p-52;
    char note[96];
    const int used = snprintf(note, sizeof note, "by %s", qsep_solve_method_name(p->solved.method));
    if (measure_peer(p, &row, run_gesv, DENSE_SOLVE_ROWS)) {
        row.peer_error = backward_error(p);
        snprintf(note + used, sizeof note - (size_t)used, "; LAPACK's backward error %.1e", row.peer_error);
    }
    row.note = note;
    bench_record(row);
}

/* The farthest that a value of x is from all values of y. */
static double farthest(int64_t n, const qsep_complex *x, const qsep_complex *y) {
    double largest = 0;
    for (int64_t i = 0; i < n; i++) {
        double nearest = INFINITY;
        for (int64_t j = 0; j < n; j++)
            nearest = fmin(nearest, cabs(x[i] - y[j]));
        largest = fmax(largest, nearest);
    }
    return largest;
}

/* The error is qsep's own estimate over the norm. It has no limit, as the eigenvalues may be defective. */
static void compare_eigenvalues(problem *p) {
    if (p->n > EIG_ROWS) {
        printf("eigenvalues are left out above %d rows\n", EIG_ROWS);
        return;
    }
    static const char *const peers[2][2] = {{"zgeev", "zheevd"}, {"dgeev", "dsyevd"}};
    bench_row row = {
        .name = "eigenvalues", .n = p->n, .peer = peers[p->real][p->hermitian], .peer_error = NAN};
    p->values = bench_array(2 * p->n, sizeof *p->values);
    p->peer_values = p->values + p->n;
    p->re = bench_array(2 * p->n, sizeof *p->re);
    p->im = p->re + p->n;
    row.time = bench_measure(NULL, run_eigenvalues, p);
    if (p->status != QSEP_OK) {
        printf("eigenvalues: %s\n", p->error.message);
        return;
    }
    const double norm = p->norm > 0 ? p->norm : 1;
    row.error = p->found.largest_error / norm;
    row.error_limit = INFINITY;
    char note[96];
    const int used = snprintf(note, sizeof note, "by %s", qsep_eig_method_name(p->found.method));
    if (measure_peer(p, &row, run_dense_eigenvalues, DENSE_EIG_ROWS))
        snprintf(note + used, sizeof note - (size_t)used, "; the spectra differ by %.1e of the norm",
                 fmax(farthest(p->n, p->values, p->peer_values), farthest(p->n, p->peer_values, p->values)) /
                     norm);
    row.note = note;
    bench_record(row);
}

void bench_file(const char *path) {
    problem p = {.solved = QSEP_INIT(qsep_solve_report), .found = QSEP_INIT(qsep_eig_report)};
    qsep_layout layout = QSEP_INIT(qsep_layout);
    qsep_matrix *matrix;
    if (qsep_matrix_read(path, NULL, &matrix, &p.error) != QSEP_OK ||
        qsep_matrix_get_layout(matrix, &layout, &p.error) != QSEP_OK ||
        qsep_matrix_norm(matrix, QSEP_NORM_INFINITY, &p.norm, &p.error) != QSEP_OK) {
        fprintf(stderr, "qsep_bench: %s\n", p.error.message);
        exit(2);
    }
    p.matrix = matrix;
    p.n = qsep_matrix_size(matrix);
    p.real = qsep_matrix_type(matrix) == QSEP_REAL;
    p.hermitian = layout.hermitian;
    p.parts = p.real ? 1 : 2;
    printf("%s: %lld rows, %s%s, blocks up to %lld, orders up to %lld and %lld\n", path, (long long)p.n,
           p.real ? "real" : "complex", p.hermitian ? " Hermitian" : "", (long long)layout.block_size,
           (long long)layout.lower_order, (long long)layout.upper_order);
    p.b = bench_array(p.parts * p.n, sizeof *p.b);
    p.x = bench_array(p.parts * p.n, sizeof *p.x);
    for (int64_t i = 0; i < p.parts * p.n; i++)
        p.b[i] = bench_normal();
    if (p.n <= DENSE_SOLVE_ROWS) {
        p.dense = bench_array(p.parts * p.n * p.n, sizeof *p.dense);
        p.pivots = bench_array(p.n, sizeof *p.pivots);
    }
    if (p.n > 0) {
        compare_solve(&p);
        compare_eigenvalues(&p);
    }
    qsep_matrix_free(matrix);
}
