/* Condition numbers, of the scaled matrix B = R A C and of the caller's A, whose inverse is C B^-1 R. */
#include "block/factor/lu/method.h"
#include "block/solve/check.h"
#include "core/fpmode.h"

/* Writes 2^exponents over the largest of them, and returns the exponent of that. */
static int relative_powers(int64_t n, const int32_t *exponents, double *powers) {
    int largest = INT32_MIN;
    for (int64_t i = 0; i < n; i++)
        largest = (int)qs_max(largest, exponents[i]);
    for (int64_t i = 0; i < n; i++)
        powers[i] = qs_ldexp(1, exponents[i] - largest);
    return largest;
}

/* Of op(A) in the infinity norm, for a factorization that has a scaling. */
static qsep_status unscaled_rcond(const qsep_factor *factor, qsep_op op, double *rcond, qsep_error *error) {
    const int64_t n = factor->size;
    double norm, inverse_norm = 0;
    QS_TRY(qs_infinity_norm(qs_working(factor->given), op, &norm, error));
    double *weights = qs_alloc(2 * n, sizeof *weights);
    if (!weights)
        return qs_no_memory(error);
    const qs_scaling scaling = qs_scaling_op(factor->scaling, op);
    const int exponent = relative_powers(n, scaling.columns, weights) +
                         relative_powers(n, scaling.rows, weights + n) + factor->given->exponent -
                         factor->exponent;
    const qsep_status status =
        QS_BY_TYPE(factor->type, qs_inverse_norm)(factor, op, weights, weights + n, &inverse_norm, error);
    qs_free(weights);
    *rcond = inverse_norm > 0 ? qs_reciprocal_condition(norm, ldexp(inverse_norm, exponent)) : 0;
    return status;
}

qsep_status qs_check_condition(qs_check *check, const qsep_factor *factor, double backward_error,
                               qsep_error *error) {
    qsep_solve_report *report = &check->report;
    const bool wanted = check->options.estimate_condition;
    if (wanted || qs_may_be_singular(check, check->gain, backward_error))
        QS_TRY(qs_check_estimate_norm(check, error));
    if (!wanted && !qs_may_be_singular(check, check->gain, backward_error))
        return QSEP_OK;
    double inverse_norm;
    QS_TRY(QS_BY_TYPE(factor->type, qs_inverse_norm)(factor, check->op, NULL, NULL, &inverse_norm, error));
    /* The gain compares magnitudes, each of which may be sqrt(2) off the modulus. */
    const double gain = check->gain / (factor->type == QSEP_COMPLEX ? 2 : 1);
    report->rcond = report->scaled_rcond =
        qs_reciprocal_condition(check->norm, qs_larger(inverse_norm, gain));
    return factor->scaling.rows ? unscaled_rcond(factor, check->op, &report->rcond, error) : QSEP_OK;
}

static qsep_status estimate_rcond(const qsep_factor *factor, qsep_op op, double *rcond, qsep_error *error) {
    if (factor->scaling.rows)
        return unscaled_rcond(factor, op, rcond, error);
    qsep_matrix *matrix;
    double norm, inverse_norm;
    QS_TRY(qs_lu_matrix(factor, &matrix, error));
    const qsep_status status = qs_infinity_norm(matrix, op, &norm, error);
    qsep_matrix_free(matrix);
    QS_TRY(status);
    QS_TRY(QS_BY_TYPE(factor->type, qs_inverse_norm)(factor, op, NULL, NULL, &inverse_norm, error));
    *rcond = qs_reciprocal_condition(norm, inverse_norm);
    return QSEP_OK;
}

qsep_status qsep_factor_rcond(const qsep_factor *factor, qsep_norm norm, double *rcond, qsep_error *error) {
    QS_TRY(qs_check_factor(factor, QSEP_COMPLEX, error));
    QS_TRY(qs_check_norm(norm, error));
    QS_REQUIRE(rcond, error);
    const qs_fpmode mode = qs_fpmode_flush();
    const qsep_status status =
        estimate_rcond(factor, norm == QSEP_NORM_ONE ? QSEP_ADJOINT : QSEP_NO_TRANSPOSE, rcond, error);
    qs_fpmode_set(mode);
    return status;
}
