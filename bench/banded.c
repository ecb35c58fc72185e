#include "banded.h"

#include <complex.h>
#include <math.h>
#include <string.h>

/* Drawing every entry would take longer than the benchmark, so the first columns are used again, in no
 * order: a periodic band that is not dominant can have an exponentially large inverse. */
enum { PERIOD = 4099 };

static int64_t parts(const banded *a) {
    return a->is_complex ? 2 : 1;
}

static double complex number(const banded *a, const double *array, int64_t i) {
    return a->is_complex ? array[2 * i] + array[2 * i + 1] * I : array[i];
}

/* Indices run on from one system to the next. */
static double complex entry(const banded *a, int64_t i, int64_t j) {
    return j - i > a->ku ? conj(number(a, a->ab, j - i + i * a->ld))
                         : number(a, a->ab, a->ku + i - j + j * a->ld);
}

/* The spectrum of a Hermitian matrix with k unit normal numbers in a row ends near 2 sqrt(k). */
static double diagonal_shift(const banded *a) {
    const double margin = 6, k = (double)(2 * a->width * parts(a));
    return a->kind == DOMINANT ? 2 * k + margin : a->kind == DEFINITE ? 2 * sqrt(k) + margin : 0;
}

static void draw_column(const banded *a, int64_t j, double *column) {
    const int64_t m = a->block_size;
    for (int64_t i = j - a->ku; i <= j + a->width; i++, column += parts(a)) {
        if (m && (i < (j / m - 1) * m || i >= (j / m + 2) * m))
            continue;
        column[0] = bench_normal() + (i == j ? diagonal_shift(a) : 0);
        if (a->is_complex && !(i == j && a->kind == DEFINITE))
            column[1] = bench_normal();
    }
}

static void gather_blocks(banded *a) {
    const int64_t m = a->block_size;
    for (int list = 0; list < 3; list++) {
        double *to = a->blocks[list] = bench_array(a->n * m, sizeof(double));
        for (int64_t j = list == 2 ? m : 0; j < a->n - (list == 0 ? m : 0); j++) {
            const int64_t top = (j / m + 1 - list) * m;
            for (int64_t i = top; i < top + m; i++)
                *to++ = creal(entry(a, i, j));
        }
    }
}

/* One of the first `period` columns, with the same place in its block as column j. */
static int64_t earlier_column(int64_t j, int64_t m, int64_t period) {
    uint64_t hash = (uint64_t)j * 0x9e3779b97f4a7c15;
    hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15;
    return (int64_t)(hash >> 32) % (period / m) * m + j % m;
}

banded banded_draw(banded a) {
    const int64_t m = a.block_size, period = m ? PERIOD / m * m : PERIOD, rows = a.count * a.n;
    a.width = m ? 2 * m - 1 : a.width;
    a.ku = a.kind == DEFINITE ? 0 : a.width;
    a.ld = a.ku + a.width + 1;
    const int64_t step = a.ld * parts(&a);
    a.ab = bench_array(rows * step, sizeof(double));
    for (int64_t j = 0; j < rows; j++)
        if (j < period)
            draw_column(&a, j, a.ab + j * step);
        else
            memcpy(a.ab + j * step, a.ab + earlier_column(j, m ? m : 1, period) * step,
                   (size_t)step * sizeof(double));
    if (m)
        gather_blocks(&a);
    a.b = bench_normals(rows * parts(&a));
    a.x = bench_array(rows * parts(&a), sizeof(double));
    return a;
}

qsep_matrix *banded_matrix(const banded *a) {
    qsep_matrix *matrix;
    if (a->block_size)
        bench_check(qsep_matrix_from_block_tridiagonal_d(a->n / a->block_size, a->block_size, NULL,
                                                         a->blocks[0], a->blocks[1], a->blocks[2], &matrix,
                                                         NULL));
    else if (a->kind == DEFINITE)
        bench_check(qsep_matrix_from_hermitian_band_d(a->n, a->width, 1, a->ab, a->ld, &matrix, NULL));
    else
        bench_check(qsep_matrix_from_band_d(a->n, a->width, a->width, a->ab, a->ld, &matrix, NULL));
    return matrix;
}

static double size_of(double complex z) {
    return fabs(creal(z)) + fabs(cimag(z));
}

/* Unlike fmax it keeps a NaN. */
static double larger(double x, double y) {
    return x > y || isnan(x) ? x : y;
}

static double system_error(const banded *a, int64_t first, int64_t end) {
    double residual = 0, norm = 0, solution = 0, given = 0;
    for (int64_t i = first; i < end; i++) {
        double complex rest = number(a, a->b, i);
        double row = 0;
        given = larger(given, size_of(rest));
        for (int64_t j = i - a->width > first ? i - a->width : first; j <= i + a->width && j < end; j++) {
            const double complex value = entry(a, i, j);
            rest -= value * number(a, a->x, j);
            row += size_of(value);
        }
        residual = larger(residual, size_of(rest));
        norm = larger(norm, row);
        solution = larger(solution, size_of(number(a, a->x, i)));
    }
    return residual / (norm * solution + given);
}

double banded_error(const banded *a) {
    double worst = 0;
    for (int64_t s = 0; s < a->count; s++)
        worst = larger(worst, system_error(a, s * a->n, (s + 1) * a->n));
    memset(a->x, 0, (size_t)(a->count * a->n * parts(a)) * sizeof(double));
    return worst;
}

/* xGBSV wants `width` more rows, for the fill-in. */
static int64_t copy_ld(const banded *a) {
    return a->ld + a->ku;
}

const char *banded_choose_driver(banded *a, bool by_diagonals) {
    static const char *const names[2][2][2] = {{{"dgbsv", "zgbsv"}, {"dpbsv", "zpbsv"}},
                                               {{"dgtsv", "zgtsv"}, {"dptsv", "zptsv"}}};
    if (!a->copy) {
        a->copy = bench_array(a->count * a->n * copy_ld(a) * parts(a), sizeof(double));
        a->pivots = bench_array(a->n, sizeof(lapack_int));
    }
    a->by_diagonals = by_diagonals;
    return names[by_diagonals][a->kind == DEFINITE][a->is_complex];
}

/* Row k of the band storage, as an array of its own. */
static double *diagonal(const banded *a, int64_t k) {
    return a->copy + k * a->count * a->n * parts(a);
}

void banded_restore_x(void *context) {
    const banded *a = context;
    memcpy(a->x, a->b, (size_t)(a->count * a->n * parts(a)) * sizeof(double));
}

void banded_restore(void *context) {
    const banded *a = context;
    const int64_t p = parts(a), rows = a->count * a->n;
    for (int64_t j = 0; j < rows && !a->by_diagonals; j++)
        memcpy(a->copy + (a->ku + j * copy_ld(a)) * p, a->ab + j * a->ld * p,
               (size_t)(a->ld * p) * sizeof(double));
    for (int64_t k = 0; k < a->ld && a->by_diagonals; k++) {
        const int64_t kept = a->kind == DEFINITE && k == 0 ? 1 : p; /* ZPTSV's diagonal is real */
        for (int64_t part = 0; part < kept; part++)
            for (int64_t j = 0; j < rows; j++)
                diagonal(a, k)[j * kept + part] = a->ab[(k + j * a->ld) * p + part];
    }
    banded_restore_x(context);
}

static lapack_int solve_diagonals(const banded *a, int64_t first) {
    const int n = (int)a->n, order = LAPACK_COL_MAJOR;
    const int64_t p = parts(a);
    void *x = a->x + first * p, *lower = diagonal(a, a->ku + 1) + first * p;
    if (a->kind == DEFINITE)
        return a->is_complex ? LAPACKE_zptsv_work(order, n, 1, a->copy + first, lower, x, n)
                             : LAPACKE_dptsv_work(order, n, 1, a->copy + first, lower, x, n);
    void *middle = diagonal(a, 1) + first * p, *upper = diagonal(a, 0) + (first + 1) * p;
    return a->is_complex ? LAPACKE_zgtsv_work(order, n, 1, lower, middle, upper, x, n)
                         : LAPACKE_dgtsv_work(order, n, 1, lower, middle, upper, x, n);
}

static lapack_int solve_band(const banded *a, int64_t first) {
    const int n = (int)a->n, w = (int)a->width, ld = (int)copy_ld(a), order = LAPACK_COL_MAJOR;
    void *x = a->x + first * parts(a), *ab = a->copy + first * ld * parts(a);
    if (a->kind == DEFINITE)
        return a->is_complex ? LAPACKE_zpbsv_work(order, 'L', n, w, 1, ab, ld, x, n)
                             : LAPACKE_dpbsv_work(order, 'L', n, w, 1, ab, ld, x, n);
    return a->is_complex ? LAPACKE_zgbsv_work(order, n, w, w, 1, ab, ld, a->pivots, x, n)
                         : LAPACKE_dgbsv_work(order, n, w, w, 1, ab, ld, a->pivots, x, n);
}

void banded_run_driver(void *context) {
    const banded *a = context;
    for (int64_t first = 0; first < a->count * a->n; first += a->n)
        if ((a->by_diagonals ? solve_diagonals(a, first) : solve_band(a, first)) != 0)
            bench_check(a->kind == DEFINITE ? QSEP_NOT_POSITIVE_DEFINITE : QSEP_SINGULAR);
}

void banded_run_substitution(void *context) {
    const banded *a = context;
    const int n = (int)a->n, w = (int)a->width, ld = (int)copy_ld(a);
    if (a->kind == DEFINITE)
        LAPACKE_dpbtrs_work(LAPACK_COL_MAJOR, 'L', n, w, 1, a->copy, ld, a->x, n);
    else
        LAPACKE_dgbtrs_work(LAPACK_COL_MAJOR, 'N', n, w, w, 1, a->copy, ld, a->pivots, a->x, n);
}
