/* Taking a computed matrix back to the caller's units. */
#include "block/matrix/copy.h"
#include "block/matrix/scaling.h"
#include "core/fpmode.h"

static int64_t middle_of(int64_t n, const int32_t *exponents) {
    int64_t least = exponents[0], most = exponents[0];
    for (int64_t i = 1; i < n; i++) {
        least = qs_min(least, exponents[i]);
        most = qs_max(most, exponents[i]);
    }
    return (least + most) / 2;
}

/* The two sides share the common factor equally, so that no generator leaves the range before the entries do.
 * That keeps a Hermitian matrix so, as it only moves a factor from p to q. */
static qsep_status copy_with(const qsep_matrix *matrix, qs_scaling scaling, int sign, int exponent,
                             qsep_matrix **made, qsep_error *error) {
    const int64_t n = matrix->size;
    const int left =
        (int)(exponent + sign * (middle_of(n, scaling.columns) - middle_of(n, scaling.rows))) / 2;
    qs_scaling shared;
    QS_TRY(qs_scaling_create(n, false, &shared, error));
    for (int64_t i = 0; i < n; i++) {
        shared.rows[i] = sign * scaling.rows[i] + left;
        shared.columns[i] = sign * scaling.columns[i] + exponent - left;
    }
    const qsep_status status = QS_BY_TYPE(matrix->type, qs_scaled_copy)(matrix, shared, made, error);
    qs_scaling_free(&shared);
    return status;
}

qsep_status qs_matrix_unscale(const qsep_matrix *matrix, qs_scaling scaling, int sign, int exponent,
                              qsep_matrix **result, qsep_error *error) {
    *result = scaling.rows || exponent != 0 ? NULL : qs_matrix_retain(matrix);
    if (*result)
        return QSEP_OK;
    qsep_matrix *made = NULL;
    const qs_fpmode mode = qs_fpmode_exact();
    qsep_status status =
        scaling.rows ? copy_with(matrix, scaling, sign, exponent, &made, error)
                     : QS_BY_TYPE(matrix->type, qs_copy_matrix)(matrix, QSEP_NO_TRANSPOSE, 0, &made, error);
    if (status == QSEP_OK && !scaling.rows)
        QS_BY_TYPE(matrix->type, qs_restore_scale)(made, exponent);
    status = qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, result, error);
    qs_fpmode_set(mode);
    return status;
}
