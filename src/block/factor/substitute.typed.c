/* Solving with a factorization of any method, and the condition estimate that a few solves give. */
#include "block/factor/factor.h"
#include "block/factor/ulv/ulv.h"
#include "block/matrix/columns.h"
#include "block/matrix/sweep.h"
#include "core/fpmode.h"
#include "dense/estimate.h"

void TYPED(qs_factor_substitute)(const qsep_factor *factor, qsep_op op, int64_t columns, const void *b,
                                 int64_t ldb, void *x, int64_t ldx, void *work) {
    (factor->method == QSEP_SOLVE_LU ? TYPED(qs_lu_solve)
     : factor->method == QSEP_SOLVE_CHOLESKY
         ? TYPED(qs_cholesky_solve)
         : TYPED(qs_ulv_solve))(factor, op, columns, b, ldb, x, ldx, work);
}

typedef struct {
    const qsep_factor *factor;
    qsep_op op;
    void *work;
} substitution;

QS_DECLARE_BOTH(qsep_status, qs_substitute_columns, (void *context, qs_columns columns, qsep_error *error));

qsep_status TYPED(qs_substitute_columns)(void *context, qs_columns columns, qsep_error *error) {
    const substitution *job = context;
    if (job->factor->singular)
        return qs_fail_singular(error);
    TYPED(qs_factor_substitute)
    (job->factor, job->op, columns.count, columns.in, columns.ld_in, columns.out, columns.ld_out, job->work);
    return QSEP_OK;
}

qsep_status TYPED(qsep_factor_solve)(const qsep_factor *factor, qsep_op op, int64_t columns, const scalar *b,
                                     int64_t ldb, scalar *x, int64_t ldx, qsep_error *error) {
    QS_TRY(qs_check_factor(factor, SCALAR_TYPE, error));
    QS_TRY(qs_check_op(op, error));
    substitution job = {factor, op, qs_alloc(qs_factor_workspace(factor), sizeof(scalar))};
    if (!job.work)
        return qs_no_memory(error);
    const qs_linear_map map = {.apply = QS_BY_TYPE(factor->type, qs_substitute_columns),
                               .context = &job,
                               .type = factor->type,
                               .exponent = -factor->exponent,
                               .inverse = true,
                               .narrow =
                                   qs_has_scalar_entries(factor->matrix ? factor->matrix : factor->factors)};
    const qsep_status status = TYPED(qs_map_columns)(&map, "b", view_strided(b, factor->size, columns, ldb),
                                                     "x", view_strided(x, factor->size, columns, ldx), error);
    qs_free(job.work);
    return status;
}

static void solve_vector(void *context, qsep_op op, const scalar *x, scalar *y) {
    const substitution *job = context;
    const int64_t n = job->factor->size;
    /* A^T and A^H have the same norms. */
    const bool adjoint = (op == QSEP_NO_TRANSPOSE) != (job->op == QSEP_NO_TRANSPOSE);
    TYPED(qs_factor_substitute)
    (job->factor, adjoint ? QSEP_ADJOINT : QSEP_NO_TRANSPOSE, 1, x, n, y, n, job->work);
}

qsep_status TYPED(qs_inverse_norm)(const qsep_factor *factor, qsep_op op, double *norm, qsep_error *error) {
    *norm = INFINITY;
    if (factor->singular)
        return QSEP_OK;
    substitution job = {factor, op, qs_alloc(qs_factor_workspace(factor), sizeof(scalar))};
    if (!job.work)
        return qs_no_memory(error);
    const qsep_status status = TYPED(qs_estimate_norm)(factor->size, solve_vector, &job, norm, error);
    qs_free(job.work);
    return status;
}

#if !QS_COMPLEX
int64_t qs_factor_workspace(const qsep_factor *factor) {
    return factor->method == QSEP_SOLVE_STABLE ? qs_ulv_workspace(factor)
                                               : qs_sweep_workspace(factor->factors);
}

qsep_status qsep_factor_rcond(const qsep_factor *factor, qsep_norm norm, double *rcond, qsep_error *error) {
    QS_TRY(qs_check_factor(factor, QSEP_COMPLEX, error));
    QS_TRY(qs_check_norm(norm, error));
    QS_REQUIRE(rcond, error);
    const qsep_op op = norm == QSEP_NORM_ONE ? QSEP_NO_TRANSPOSE : QSEP_ADJOINT;
    const qs_fpmode mode = qs_fpmode_flush();
    qsep_matrix *matrix = NULL;
    double direct, inverse;
    qsep_status status = qs_factor_matrix(factor, &matrix, error);
    if (status == QSEP_OK)
        status = QS_BY_TYPE(factor->type, qs_norm_estimate)(matrix, op, &direct, error);
    if (status == QSEP_OK)
        status = QS_BY_TYPE(factor->type, qs_inverse_norm)(factor, op, &inverse, error);
    if (status == QSEP_OK)
        *rcond = qs_reciprocal_condition(direct, inverse);
    qs_fpmode_set(mode);
    qsep_matrix_free(matrix);
    return status;
}
#endif
