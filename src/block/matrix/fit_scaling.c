/* The scaling of Curtis and Reid (1972): the exponents r and c that minimise
 *
 *     sum of w_ij (log2 |a_ij| + r_i + c_j)^2  +  damping (|r - centre|^2 + |c - centre|^2)
 *
 * over the entries near the diagonal that are not zero. Without damping, every rescaled copy of a matrix
 * gives the same result, which sweeps over the norms do not. With the unknowns in the order r_0, c_0, r_1,
 * ... the normal equations are a positive definite band.
 *
 * Two things spoil the plain fit. An entry may be tiny in its own right, or a penalty, so the fit is repeated
 * with less weight on those that come out so. And the fit makes |A| as symmetric as it can, which for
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

/* Up to this half-bandwidth plain loops beat LAPACK. */
enum { NARROW_FIT = 8 };

/* An outlier keeps a share of its pull in each round, so a few rounds remove it. */
enum { ROUNDS = 4 };

/* An entry this many bits below 1 has half the weight. Random entries scatter by about 2 bits. */
#define OUTLIER_BITS 4.0

/* The diagonal is where penalties and tiny pivots are, so the entries around one must be able to outvote it.
 */
#define DIAGONAL_WEIGHT 0.0625

/* Damping d leaves alone what changes over more than 1 / sqrt(d) rows. The least keeps the normal equations
 * definite in double precision, and the largest misses the size of an entry by 1% of its exponent. */
static const double dampings[] = {1e-11, 1e-6, 1e-4, 1e-2};

typedef struct {
    int64_t n, width;
    double *logs;   /* in band storage, with -infinity for zero */
    double *normal; /* the lower band of the normal equations, and as many columns of zeros as it has rows */
    double *solution; /* r_0, c_0, r_1, ..., and as many zeros */
    double *before;   /* the solution of the round before */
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

/* How far an entry of size 2^level is off, in units of OUTLIER_BITS. Only a penalty is large in its own
 * right. */
static double miss_of(double level, bool diagonal) {
    return qs_larger(-level, diagonal ? level : 0) / OUTLIER_BITS;
}

/* Overwrites x with the solution, by L D L^T. False if a pivot is not positive. */
QS_INLINE bool solve_narrow(int64_t n, int64_t ld, double *restrict band, double *restrict x) {
    for (int64_t j = 0; j < n; j++) {
        double *column = band + j * ld;
        if (!(column[0] > 0))
            return false;
        const double reciprocal = 1 / column[0], known = x[j];
        for (int64_t k = 1; k < ld; k++) {
            const double multiplier = column[k] * reciprocal;
            for (int64_t i = k; i < ld; i++)
                column[k * ld + i - k] -= multiplier * column[i];
            column[k] = multiplier;
            x[j + k] -= multiplier * known;
        }
        x[j] = known * reciprocal;
    }
    for (int64_t j = n - 1; j >= 0; j--) {
        double sum = x[j];
        for (int64_t k = ld - 1; k > 0; k--)
            sum -= band[j * ld + k] * x[j + k];
        x[j] = sum;
    }
    return true;
}

/* LAPACK calls the BLAS several times for each column, which a narrow band does not repay. */
static bool solve_normal_equations(const fit *f) {
    const int64_t n = 2 * f->n, ld = 2 * f->width + 2;
    if (f->width > NARROW_FIT)
        return LAPACKE_dpbsv_work(LAPACK_COL_MAJOR, 'L', (int)n, (int)ld - 1, 1, f->normal, (int)ld,
                                  f->solution, (int)n) == 0;
    return ld == 4   ? solve_narrow(n, 4, f->normal, f->solution)
           : ld == 6 ? solve_narrow(n, 6, f->normal, f->solution)
                     : solve_narrow(n, ld, f->normal, f->solution);
}

/* One weighted fit; the first of a series has equal weights. False if the equations seem singular. */
static bool solve_round(const fit *f, double damping, bool first) {
    const int64_t n = f->n, width = f->width, ld = 2 * width + 2;
    const double *before = memcpy(f->before, f->solution, (size_t)(2 * n) * sizeof *f->solution);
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
            const double miss = first ? 0 : miss_of(size + before[row] + before[column], i == j);
            const double weight = (i == j ? DIAGONAL_WEIGHT : 1) / (1 + miss * miss);
            f->normal[row * ld] += weight;
            f->normal[column * ld] += weight;
            f->normal[qs_max(row, column) - left + left * ld] = weight;
            f->solution[row] -= weight * size;
            f->solution[column] -= weight * size;
        }
    return solve_normal_equations(f);
}

/* Rounds the solution into the scaling, and returns whether it was in range. */
static bool take_exponents(const fit *f, int spread, qs_scaling scaling) {
    bool in_range = true;
    for (int64_t u = 0; u < 2 * f->n; u++) {
        const double size = fabs(f->solution[u]);
        in_range = in_range && size <= QS_SCALING_RANGE;
        (u % 2 ? scaling.columns : scaling.rows)[u / 2] =
            (int32_t)copysign(size <= QS_SCALING_RANGE ? size + 0.5 : QS_SCALING_RANGE, f->solution[u]);
    }
    return in_range && qs_scaling_spread(f->n, scaling) <= spread;
}

/* Whether the solution leaves an entry so far off that another round would give it less than half the weight.
 */
static bool has_outlier(const fit *f) {
    for (int64_t j = 0; j < f->n; j++)
        for (int64_t i = qs_max(j - f->width, 0); i < qs_min(j + f->width + 1, f->n); i++) {
            const double size = f->logs[f->width + i + j * 2 * f->width];
            if (isfinite(size) && miss_of(size + f->solution[2 * i] + f->solution[2 * j + 1], i == j) > 1)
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
    const int64_t reach =
        qs_widest(matrix) + (matrix->banded ? matrix->layout.block_size - 1 : qs_widest(matrix));
    const int64_t width = qs_min(qs_min(reach, WIDEST_FIT), n - 1), ld = 2 * width + 2,
                  length = (2 * n + ld) * ld;
    if (n > 0 && length <= INT_MAX) { /* beyond LAPACK's indices, the norms must do alone */
        fit f = {n, width, .logs = qs_alloc_zero(2 * length + 4 * n + ld, sizeof(double))};
        if (!f.logs)
            return qs_no_memory(error);
        f.normal = f.logs + length;
        f.solution = f.normal + length;
        f.before = f.solution + 2 * n + ld;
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
