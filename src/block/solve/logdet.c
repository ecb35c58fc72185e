/* The checked determinant.
 *
 * Factors of A + E have log det A + trace(A^-1 E) as their logarithm, to first order. The condition number
 * bounds that term, but often by far too much: a triangular matrix has an exact determinant whatever its
 * condition. So where the bound is large, the error is measured. A multiple of A by a number that is no power
 * of two meets other rounding errors throughout, and the two results differ by about their own error (as in
 * the method of La Porte and Vignes). If that is large too, a more robust factorization is tried in the same
 * way. */
#include "block/factor/band/method.h"
#include "block/solve/check.h"
#include "core/fpmode.h"

#include <qsep/algebra.h>

/* An error up to this for each row is what a condition number of 2^16 gives; no other method is tried for it.
 */
#define ACCURATE_PIVOT 0x1p-37

/* Any number with a full mantissa, near 1 so that its logarithm adds little rounding. */
#define MULTIPLE 0.9

/* The difference of two errors is this many times smaller than their usual size about once in as many
 * matrices. */
#define CHANCE_AGREEMENT 16

/* Up to this size the last resort, pivoted LU of the dense matrix, takes well under a second and 100 MB. */
enum { DENSE_ROWS = 2500 };

typedef struct {
    qsep_complex sign;
    double log_abs, error;
    bool eliminated; /* and not rotated */
} logdet;

/* The result of one factorization, with the bound on its error. */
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

static double accurate(const qsep_matrix *matrix) {
    return ACCURATE_PIVOT * (double)matrix->size;
}

/* Replaces `best` if this method does better. An exact zero counts as an error of 1. */
static qsep_status try_method(const qsep_matrix *matrix, qsep_solve_method method, logdet *best,
                              qsep_error *error) {
    logdet found, again;
    QS_TRY(factor_once(matrix, method, &found, error));
    if (found.sign == 0) {
        found.error = 1;
    } else if (found.error > accurate(matrix)) {
        qsep_matrix *multiple;
        QS_TRY(qsep_matrix_scale(matrix, MULTIPLE, &multiple, error));
        const qsep_status status = factor_once(multiple, method, &again, error);
        qsep_matrix_free(multiple);
        QS_TRY(status);
        const double n = (double)matrix->size;
        const double difference =
            fabs(again.log_abs - n * log(MULTIPLE) - found.log_abs) + cabs(again.sign - found.sign);
        found.error = fmin(found.error, CHANCE_AGREEMENT * difference + n * QS_REFINED);
    }
    /* Among results without a digit, the later method is the more robust. */
    if (found.error <= best->error || best->error >= 1)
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
    status = try_method(dense, QSEP_SOLVE_STABLE, best, error);
    qsep_matrix_free(dense);
    return status;
}

/* A method that fails numerically leaves what the others have found. */
static qsep_status find(const qsep_matrix *matrix, logdet *best, qsep_error *error) {
    *best = (logdet){.error = INFINITY};
    QS_TRY(try_method(matrix, QSEP_SOLVE_AUTO, best, error));
    bool banded;
    QS_TRY(qs_suits_band_lu(matrix, &banded, error));
    qsep_status status = QSEP_OK;
    if (best->error > accurate(matrix))
        status = banded || matrix->size > DENSE_ROWS ? try_method(matrix, QSEP_SOLVE_STABLE, best, error)
                                                     : try_dense(matrix, best, error);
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
