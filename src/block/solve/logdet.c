/* The checked determinant.
 *
 * Factors of A + E have log det A + trace(A^-1 E) as their logarithm, to first order. The condition number
 * bounds that term, but often by far too much: a triangular matrix has an exact determinant whatever its
 * condition. So where the bound is large, the error is measured. A multiple of A by a number that is no power
 * of two meets other rounding errors throughout, and the two results differ by about their own error (as in
 * the method of La Porte and Vignes). If that is large too, a more robust factorization is tried in the same
 * way. */
#include "block/factor/band/method.h"
#include "block/matrix/diagonals.h"
#include "block/solve/band_determinant.h"
#include "block/solve/check.h"
#include "core/fpmode.h"

#include <qsep/algebra.h>

/* An error up to this for each row is what a condition number of 2^16 gives; no other method is tried for it.
 */
#define ACCURATE_PIVOT 0x1p-37

/* Any numbers with a full mantissa, near 1 so that their logarithms add little rounding. */
static const double multiples[] = {0.9, 1.1, 0.7};

/* Results without a digit agree to a digit or two by chance now and then. An estimate above this is confirmed
 * by the other multiples. */
#define BEYOND_CHANCE 0x1p-12

/* The difference of two errors is this many times smaller than their usual size about once in as many
 * matrices. */
#define CHANCE_AGREEMENT 16

/* Up to this size the last resort, pivoted LU of the dense matrix, takes well under a second and 100 MB. */
enum { DENSE_ROWS = 2500 };

/* About as long does elimination in a band take with this many operations. */
#define BAND_OPERATIONS 0x1p30

typedef struct {
    qsep_complex sign;
    double log_abs, error;
    bool eliminated; /* and not rotated */
} logdet;

/* A way to the determinant, which gives a bound on its error or infinity. */
typedef qsep_status way(const qsep_matrix *matrix, logdet *found, qsep_error *error);

static qsep_status factor_once(const qsep_matrix *matrix, qsep_solve_method method, logdet *found,
                               qsep_error *error) {
    qsep_factor factor = {.requested = method};
    double condition = 0;
    const qs_fpmode mode = qs_fpmode_flush();
    qsep_status status = qs_factorize(&factor, matrix, &condition, error);
    qs_fpmode_set(mode);
    if (status == QSEP_OK)
        status = qsep_factor_logdet_z(&factor, &found->sign, &found->log_abs, error);
    found->error = (double)matrix->size * QS_REFINED * qs_larger(condition, 1);
    found->eliminated = !factor.ulv;
    qs_factor_release(&factor);
    return status;
}

static qsep_status by_default(const qsep_matrix *matrix, logdet *found, qsep_error *error) {
    return factor_once(matrix, QSEP_SOLVE_AUTO, found, error);
}

static qsep_status by_lu(const qsep_matrix *matrix, logdet *found, qsep_error *error) {
    return factor_once(matrix, QSEP_SOLVE_LU, found, error);
}

static qsep_status by_stable(const qsep_matrix *matrix, logdet *found, qsep_error *error) {
    return factor_once(matrix, QSEP_SOLVE_STABLE, found, error);
}

static qsep_status by_band(const qsep_matrix *matrix, logdet *found, qsep_error *error) {
    int64_t kl, ku;
    QS_TRY(QS_BY_TYPE(matrix->type, qs_bandwidths)(matrix, &kl, &ku, error));
    qs_scaling scaling;
    qsep_matrix *scaled = NULL;
    qs_determinant determinant = {0};
    int exponent = 0;
    qsep_status status = qs_fit_scaling(matrix, QS_WIDEST_SPREAD, &scaling, error);
    if (status == QSEP_OK)
        status = qs_matrix_rescale(matrix, scaling, &scaled, &exponent, error);
    const qs_fpmode mode = qs_fpmode_flush();
    if (status == QSEP_OK)
        status = QS_BY_TYPE(matrix->type, qs_band_determinant)(scaled, kl, ku, &determinant, error);
    qs_fpmode_set(mode);
    for (int64_t i = 0; i < matrix->size && status == QSEP_OK; i++)
        determinant.exponent += exponent - scaling.rows[i] - scaling.columns[i];
    const double size = cabs(determinant.mantissa);
    *found = (logdet){size > 0 ? determinant.mantissa / size : 0, qs_determinant_log(determinant, 0),
                      INFINITY, true};
    qsep_matrix_free(scaled);
    qs_scaling_free(&scaling);
    return status;
}

static double accurate(const qsep_matrix *matrix) {
    return ACCURATE_PIVOT * (double)matrix->size;
}

/* Lowers the error of a result to what the multiples show. */
static qsep_status measure_error(const qsep_matrix *matrix, way *method, logdet *found, qsep_error *error) {
    const double n = (double)matrix->size;
    double estimate = 0;
    for (size_t i = 0; i < sizeof multiples / sizeof *multiples; i++) {
        qsep_matrix *multiple;
        logdet again;
        QS_TRY(qsep_matrix_scale(matrix, multiples[i], &multiple, error));
        const qsep_status status = method(multiple, &again, error);
        qsep_matrix_free(multiple);
        QS_TRY(status);
        const double difference =
            fabs(again.log_abs - n * log(multiples[i]) - found->log_abs) + cabs(again.sign - found->sign);
        estimate = qs_larger(estimate, CHANCE_AGREEMENT * difference + n * QS_REFINED);
        if (estimate < BEYOND_CHANCE || estimate >= 1)
            break;
    }
    found->error = fmin(found->error, estimate);
    return QSEP_OK;
}

/* Replaces `best` if this method does better. An exact zero counts as an error of 1. */
static qsep_status try_method(const qsep_matrix *matrix, way *method, logdet *best, qsep_error *error) {
    logdet found;
    QS_TRY(method(matrix, &found, error));
    if (found.sign == 0)
        found.error = 1;
    else if (found.error > accurate(matrix))
        QS_TRY(measure_error(matrix, method, &found, error));
    /* Among results without a digit, the later method is the more robust, but a zero of elimination stands.
     */
    const bool exact_zero = best->sign == 0 && best->eliminated;
    if (found.error <= best->error || (best->error >= 1 && !exact_zero))
        *best = found;
    return QSEP_OK;
}

/* As one block, whose stable factorization is elimination with partial pivoting. */
static qsep_status try_dense(const qsep_matrix *matrix, logdet *best, qsep_error *error) {
    const int64_t n = matrix->size;
    const qsep_layout layout = {.struct_size = sizeof layout, .blocks = 1, .block_size = n};
    qsep_matrix *dense;
    QS_TRY(qs_matrix_create(matrix->type, &layout, GEN_ALL, &dense, error));
    void *entries = dense->generators[GEN_D].data;
    qsep_status status = matrix->type == QSEP_REAL ? qsep_matrix_to_dense_d(matrix, entries, n, error)
                                                   : qsep_matrix_to_dense_z(matrix, entries, n, error);
    QS_TRY(qs_matrix_finish(status, dense, QSEP_OUT_OF_RANGE, &dense, error));
    status = try_method(dense, by_stable, best, error);
    qsep_matrix_free(dense);
    return status;
}

/* After the default has left a doubt. */
static qsep_status try_others(const qsep_matrix *matrix, logdet *best, qsep_error *error) {
    int64_t kl, ku;
    const qs_method *banded;
    QS_TRY(qs_band_elimination(matrix, &banded, error));
    QS_TRY(QS_BY_TYPE(matrix->type, qs_bandwidths)(matrix, &kl, &ku, error));
    /* The blocks on the diagonal of a triangular matrix are its pivots, however large the others are. */
    if (kl == 0 || ku == 0 || matrix->layout.lower_order == 0 || matrix->layout.upper_order == 0) {
        const qsep_status status = try_method(matrix, by_lu, best, error);
        if (status == QSEP_OK || !qsep_status_is_numerical(status))
            return status;
    }
    const double n = (double)matrix->size, width = (double)(kl + ku + 1);
    if (banded || (n * width * width <= BAND_OPERATIONS && width < n))
        return try_method(matrix, by_band, best, error);
    if (matrix->size > DENSE_ROWS)
        return try_method(matrix, by_stable, best, error);
    QS_TRY(try_dense(matrix, best, error));
    /* Its zero may be a pivot that has underflowed. */
    return best->sign == 0 ? try_method(matrix, by_band, best, error) : QSEP_OK;
}

/* A method that fails numerically leaves what the others have found. */
static qsep_status find(const qsep_matrix *matrix, logdet *best, qsep_error *error) {
    *best = (logdet){.error = INFINITY};
    QS_TRY(try_method(matrix, by_default, best, error));
    const qsep_status status = best->error > accurate(matrix) ? try_others(matrix, best, error) : QSEP_OK;
    return qsep_status_is_numerical(status) ? QSEP_OK : status;
}

qsep_status qsep_matrix_logdet_z(const qsep_matrix *matrix, qsep_complex *sign, double *log_abs,
                                 double *relative_error, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    QS_REQUIRE(sign, error);
    QS_REQUIRE(log_abs, error);
    logdet best;
    qsep_error detail;
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status = find(matrix, &best, &detail);
    /* A zero pivot of elimination is taken at its word, as LAPACK takes it. The logarithm has its own
     * rounding. */
    const double estimate = best.sign == 0 ? !best.eliminated : best.error + DBL_EPSILON * fabs(best.log_abs);
    qs_fpmode_set(mode);
    if (status != QSEP_OK && error)
        *error = detail;
    QS_TRY(status);
    *sign = best.sign;
    *log_abs = best.log_abs;
    if (relative_error)
        *relative_error = estimate;
    if (estimate < 1)
        return QSEP_OK;
    return qs_fail(error, QSEP_ILL_CONDITIONED, NULL,
                   "the matrix is singular to working precision: its determinant has no correct digit");
}

qsep_status qsep_matrix_logdet_d(const qsep_matrix *matrix, double *sign, double *log_abs,
                                 double *relative_error, qsep_error *error) {
    QS_TRY(qs_check_matrix(matrix, QSEP_REAL, error));
    QS_REQUIRE(sign, error);
    qsep_complex found = 0;
    const qsep_status status = qsep_matrix_logdet_z(matrix, &found, log_abs, relative_error, error);
    *sign = creal(found);
    return status;
}
