/* The scaling of Curtis and Reid (1972): the exponents r and c that minimise
 *
 *     sum of w_ij (log2 |a_ij| + r_i + c_j)^2  +  damping (|r - centre|^2 + |c - centre|^2)
 *
 * over the entries near the diagonal that are not zero. Without damping, every rescaled copy of a matrix
 * gives the same result, which sweeps over the norms do not. With the unknowns in the order r_0, c_0, r_1,
 * ... the normal equations are a positive definite band.
 *
 * Two things spoil the plain fit. An entry may be tiny in its own right, so the fit is repeated with less
 * weight on those that come out far below 1. And the fit makes |A| as symmetric as it can, which for
 * convection takes exponents that grow with n; damping holds them in range, at the price of undoing only the
 * faster changes. */
#include "block/matrix/diagonals.h"
#include "block/matrix/scaling.h"
#include "core/fpmode.h"
#include "core/number.h"

#include <lapacke.h>
#include <limits.h>
#include <string.h>

/* The fit costs the square of the half-bandwidth a row, and gains little from farther entries. */
enum { WIDEST_FIT = 128 };

/* An outlier keeps a share of its pull in each round, so a few rounds remove it. */
enum { ROUNDS = 4 };

/* An entry this many bits below 1 has half the weight. Random entries scatter by about 2 bits. */
#define OUTLIER_BITS 4.0

/* Damping d leaves alone what changes over more than 1 / sqrt(d) rows. The least keeps the normal equations
 * definite in double precision, and the largest misses the size of an entry by 1% of its exponent. */
static const double dampings[] = {1e-11, 1e-6, 1e-4, 1e-2};

typedef struct {
    int64_t n, width;
    double *logs;     /* in band storage, with -infinity for zero */
    double *normal;   /* the lower band of the normal equations */
    double *solution; /* r_0, c_0, r_1, ...; and behind it the same of the round before */
    double
        centre; /* what damping pulls each exponent to, so that the size of the whole matrix does not count */
} fit;

qsep_status qs_read_logarithms(const qsep_matrix *matrix, int64_t width, double *logs, qsep_error *error) {
    const int64_t ld = 2 * width + 1, parts = matrix->type == QSEP_COMPLEX ? 2 : 1;
    memset(logs, 0, (size_t)(parts * ld * matrix->size) * sizeof *logs);
    QS_TRY(
        QS_BY_TYPE(matrix->type, qs_copy_diagonals)(matrix, width, width, logs + parts * width, ld, error));
    for (int64_t e = 0; e < ld * matrix->size; e++) {
        const double size = qs_larger(fabs(logs[e * parts]), fabs(logs[e * parts + parts - 1]));
        logs[e] = size > 0 ? log2(size) : -INFINITY;
    }
    return QSEP_OK;
}

/* One weighted fit; the first of a series has equal weights. False if LAPACK finds the equations singular. */
static bool solve_round(const fit *f, double damping, bool first) {
    const int64_t n = f->n, width = f->width, ld = 2 * width + 2;
    const double *before = memcpy(f->solution + 2 * n, f->solution, (size_t)(2 * n) * sizeof *f->solution);
    memset(f->normal, 0, (size_t)(2 * n * ld) * sizeof *f->normal);
    for (int64_t u = 0; u < 2 * n; u++) {
        f->normal[u * ld] = damping;
        f->solution[u] = damping * f->centre;
    }
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = qs_max(j - width, 0); i < qs_min(j + width + 1, n); i++) {
            const double size = f->logs[width + i + j * 2 * width];
            const int64_t row = 2 * i, column = 2 * j + 1, left = qs_min(row, column);
            if (!isfinite(size))
                continue;
            const double shortfall = first ? 0 : fmin(size + before[row] + before[column], 0) / OUTLIER_BITS;
            const double weight = 1 / (1 + shortfall * shortfall);
            f->normal[row * ld] += weight;
            f->normal[column * ld] += weight;
            f->normal[qs_max(row, column) - left + left * ld] = weight;
            f->solution[row] -= weight * size;
            f->solution[column] -= weight * size;
        }
    return LAPACKE_dpbsv_work(LAPACK_COL_MAJOR, 'L', (int)(2 * n), (int)ld - 1, 1, f->normal, (int)ld,
                              f->solution, (int)(2 * n)) == 0;
}

/* Rounds the solution into the scaling, and returns whether it was in range. */
static bool take_exponents(const fit *f, int spread, qs_scaling scaling) {
    bool in_range = true;
    for (int64_t u = 0; u < 2 * f->n; u++) {
        in_range = in_range && fabs(f->solution[u]) <= QS_SCALING_RANGE;
        (u % 2 ? scaling.columns : scaling.rows)[u / 2] =
            (int32_t)lround(fmin(fmax(f->solution[u], -QS_SCALING_RANGE), QS_SCALING_RANGE));
    }
    return in_range && qs_scaling_spread(f->n, scaling) <= spread;
}

/* Whether the solution leaves an entry so small that another round would give it less than half the weight.
 */
static bool has_outlier(const fit *f) {
    for (int64_t j = 0; j < f->n; j++)
        for (int64_t i = qs_max(j - f->width, 0); i < qs_min(j + f->width + 1, f->n); i++) {
            const double size = f->logs[f->width + i + j * 2 * f->width];
            if (isfinite(size) && size + f->solution[2 * i] + f->solution[2 * j + 1] < -OUTLIER_BITS)
                return true;
        }
    return false;
}

static double mean_logarithm(const fit *f) {
    double sum = 0, count = 0;
    for (int64_t e = 0; e < (2 * f->width + 1) * f->n; e++)
        if (isfinite(f->logs[e])) {
            sum += f->logs[e];
            count++;
        }
    return sum / qs_larger(count, 1);
}

static void fit_exponents(const fit *f, int spread, qs_scaling scaling) {
    for (size_t i = 0; i < sizeof dampings / sizeof *dampings; i++) {
        bool solved = solve_round(f, dampings[i], true);
        for (int round = 1; round < ROUNDS && solved && has_outlier(f); round++)
            solved = solve_round(f, dampings[i], false);
        if (solved && take_exponents(f, spread, scaling))
            return;
    }
}

qsep_status qs_fit_scaling(const qsep_matrix *matrix, int spread, qs_scaling *scaling, qsep_error *error) {
    const int64_t n = matrix->size;
    QS_TRY(qs_scaling_create(n, matrix->layout.hermitian, scaling, error));
    scaling->fitted = true;
    const int64_t width = qs_min(qs_min(2 * qs_widest(matrix), WIDEST_FIT), n - 1),
                  length = 2 * n * (2 * width + 2);
    if (n > 0 && length <= INT_MAX) { /* beyond LAPACK's indices, the norms must do alone */
        fit f = {n, width, .logs = qs_alloc_zero(2 * length + 4 * n, sizeof(double))};
        if (!f.logs)
            return qs_no_memory(error);
        f.normal = f.logs + length;
        f.solution = f.normal + length;
        const qs_fpmode mode = qs_fpmode_exact();
        const qsep_status status = qs_read_logarithms(qs_entry_source(matrix), width, f.logs, error);
        qs_fpmode_flush();
        f.centre = -mean_logarithm(&f) / 2;
        if (status == QSEP_OK)
            fit_exponents(&f, spread, *scaling);
        qs_fpmode_set(mode);
        qs_free(f.logs);
        QS_TRY(status);
    }
    return qs_equilibrate_from(matrix, *scaling, error);
}
