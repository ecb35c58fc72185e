/* The exponents x of a similarity, and a common level c, that minimise
 *
 *     sum of w_ij (log2 |a_ij| + x_j - x_i - c)^2
 *
 * over the entries near the diagonal that are not zero. No similarity changes the weights, so the fit undoes
 * any, however slowly it is graded.
 *
 * Opposite entries share a weight, so c drops out and the fit gives them one size. The weight follows their
 * product, as in Newton's method on the Frobenius norm. An entry without a partner has little weight, and
 * decides only what the pairs leave open. The normal equations in x are a banded graph Laplacian, and their
 * solution is x0 + c x1.
 *
 * Entries without partners may differ vastly in their own right, as the couplings of a reducible matrix do.
 * The largest must come down to the level, so the fit is repeated with less weight on those far below it. */
#include "block/matrix/diagonals.h"
#include "block/matrix/similarity.h"
#include "core/fpmode.h"
#include "core/number.h"

#include <lapacke.h>
#include <limits.h>
#include <string.h>

/* The fit costs the square of the half-bandwidth a row, and gains little from farther entries. */
enum { WIDEST_FIT = 32 };

/* A small entry keeps a share of its pull in each round, so a few rounds remove it. */
enum { ROUNDS = 4 };

/* An entry this many bits below the level has half the weight, and one as far above it asks for another
 * round. Random entries scatter by about 2 bits. */
#define OUTLIER_BITS 4.0

/* With this weight, an entry that is a thousand bits off moves a pair by a fraction of a bit. */
#define LEAST_WEIGHT 0x1p-12

/* The diagonal sets the level only if no cycle does, as in a triangular matrix. */
#define DIAGONAL_WEIGHT 0x1p-24

/* Keeps the Laplacian definite in double precision, and centres x. */
#define DAMPING 1e-12

typedef struct {
    int64_t n, width;
    double *logs;      /* in band storage, with -infinity for zero */
    double *strongest; /* for each unknown, the largest log2 |a_ij a_ji| beside the diagonal */
    double *laplacian; /* its lower band */
    double *x0, *x1;
    double *x, level; /* the result of the last round; before the first, the level is -infinity */
} fit;

static double log_at(const fit *f, int64_t i, int64_t j) {
    return f->logs[f->width + i + j * 2 * f->width];
}

/* Returns log2 of the largest geometric mean of opposite entries, those of the diagonal included. */
static double measure_pairs(const fit *f) {
    double largest = -INFINITY;
    for (int64_t j = 0; j < f->n; j++) {
        f->strongest[j] = -INFINITY;
        for (int64_t i = qs_max(j - f->width, 0); i < qs_min(j + f->width + 1, f->n); i++)
            if (i != j)
                f->strongest[j] = qs_larger(f->strongest[j], log_at(f, i, j) + log_at(f, j, i));
        largest = qs_larger(largest, qs_larger(f->strongest[j] / 2, log_at(f, j, j)));
    }
    return largest;
}

static bool is_unpaired(const fit *f, int64_t i, int64_t j) {
    return isfinite(log_at(f, i, j)) && !isfinite(log_at(f, j, i));
}

static double bits_above_level(const fit *f, int64_t i, int64_t j) {
    return log_at(f, i, j) + f->x[j] - f->x[i] - f->level;
}

static double weight_of(const fit *f, int64_t i, int64_t j) {
    if (i == j)
        return DIAGONAL_WEIGHT;
    if (is_unpaired(f, i, j)) {
        const double shortfall = fmin(bits_above_level(f, i, j), 0) / OUTLIER_BITS;
        return LEAST_WEIGHT / (1 + shortfall * shortfall);
    }
    const double pair = log_at(f, i, j) + log_at(f, j, i);
    return qs_larger(exp2(pair - qs_larger(f->strongest[i], f->strongest[j])), LEAST_WEIGHT);
}

static void add_entry(const fit *f, int64_t i, int64_t j) {
    const double size = log_at(f, i, j);
    const int64_t ld = f->width + 1, left = qs_min(i, j);
    if (!isfinite(size))
        return;
    const double weight = weight_of(f, i, j);
    f->laplacian[i * ld] += weight;
    f->laplacian[j * ld] += weight;
    f->laplacian[qs_max(i, j) - left + left * ld] -= weight;
    f->x0[i] += weight * size;
    f->x0[j] -= weight * size;
    f->x1[i] -= weight;
    f->x1[j] += weight;
}

static bool solve_normal_equations(const fit *f) {
    memset(f->x0, 0, (size_t)(2 * f->n) * sizeof *f->x0);
    memset(f->laplacian, 0, (size_t)(f->n * (f->width + 1)) * sizeof *f->laplacian);
    for (int64_t j = 0; j < f->n; j++) {
        f->laplacian[j * (f->width + 1)] += DAMPING;
        for (int64_t i = j + 1; i < qs_min(j + f->width + 1, f->n); i++) {
            add_entry(f, i, j);
            add_entry(f, j, i);
        }
    }
    return LAPACKE_dpbsv_work(LAPACK_COL_MAJOR, 'L', (int)f->n, (int)f->width, 2, f->laplacian,
                              (int)f->width + 1, f->x0, (int)f->n) == 0;
}

/* The level that suits the entries without a partner. */
static double best_level(const fit *f) {
    double moment = 0, mass = DAMPING;
    for (int64_t j = 0; j < f->n; j++)
        for (int64_t i = qs_max(j - f->width, 0); i < qs_min(j + f->width + 1, f->n); i++) {
            if (i == j ? !isfinite(log_at(f, i, j)) : !is_unpaired(f, i, j))
                continue;
            const double weight = weight_of(f, i, j), slope = 1 + f->x1[i] - f->x1[j];
            moment += weight * slope * (log_at(f, i, j) + f->x0[j] - f->x0[i]);
            mass += weight * slope * slope;
        }
    return moment / mass;
}

static bool has_outlier(const fit *f) {
    for (int64_t j = 0; j < f->n; j++)
        for (int64_t i = qs_max(j - f->width, 0); i < qs_min(j + f->width + 1, f->n); i++)
            if (is_unpaired(f, i, j) && bits_above_level(f, i, j) > OUTLIER_BITS)
                return true;
    return false;
}

static void fit_exponents(fit *f) {
    for (int round = 0; round < ROUNDS && (round == 0 || has_outlier(f)) && solve_normal_equations(f);
         round++) {
        const double level = best_level(f);
        for (int64_t i = 0; i < f->n; i++)
            if (!(fabs(f->x0[i] + level * f->x1[i]) <= QS_SIMILARITY_RANGE))
                return;
        f->level = level;
        for (int64_t i = 0; i < f->n; i++)
            f->x[i] = f->x0[i] + level * f->x1[i];
    }
}

qsep_status qs_fit_similarity(const qsep_matrix *matrix, double *x, double *radius, qsep_error *error) {
    const int64_t n = matrix->size, width = qs_min(qs_min(2 * qs_widest(matrix), WIDEST_FIT), n - 1);
    const int64_t length = n * (2 * width + 1);
    *radius = 0;
    for (int64_t i = 0; i < n; i++)
        x[i] = 0;
    if (length > INT_MAX) /* beyond LAPACK's indices */
        return QSEP_OK;
    fit f = {n, width, .x = x, .level = -INFINITY,
             .logs = qs_alloc_zero(2 * length + n * (width + 4), sizeof(double))};
    if (!f.logs)
        return qs_no_memory(error);
    f.strongest = f.logs + 2 * length;
    f.x0 = f.strongest + n;
    f.x1 = f.x0 + n;
    f.laplacian = f.x1 + n;
    const qsep_status status = qs_read_logarithms(matrix, width, f.logs, error);
    if (status == QSEP_OK) {
        *radius = exp2(measure_pairs(&f));
        const qs_fpmode mode = qs_fpmode_flush();
        fit_exponents(&f);
        qs_fpmode_set(mode);
    }
    qs_free(f.logs);
    return status;
}
