/* Solving with a factorization of any method, and the norm of the inverse that a few solves give. */
#include "block/factor/factor.h"
#include "block/matrix/columns.h"
#include "dense/estimate.h"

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
    job->factor->method->solve(job->factor, job->op, columns.count, columns.in, columns.ld_in, columns.out,
                               columns.ld_out, job->work);
    return QSEP_OK;
}

qsep_status TYPED(qsep_factor_solve)(const qsep_factor *factor, qsep_op op, int64_t columns, const scalar *b,
                                     int64_t ldb, scalar *x, int64_t ldx, qsep_error *error) {
    QS_TRY(qs_check_factor(factor, SCALAR_TYPE, error));
    QS_TRY(qs_check_op(op, error));
    substitution job = {factor, op, qs_alloc(factor->method->workspace(factor), sizeof(scalar))};
    if (!job.work)
        return qs_no_memory(error);
    const qs_linear_map map = {.apply = QS_BY_TYPE(factor->type, qs_substitute_columns),
                               .context = &job,
                               .type = factor->type,
                               .exponent = -factor->exponent,
                               .in_exponents = qs_scaling_op(factor->scaling, op).rows,
                               .out_exponents = qs_scaling_op(factor->scaling, op).columns,
                               .inverse = true,
                               .narrow =
                                   qs_has_scalar_entries(factor->matrix ? factor->matrix : factor->factors)};
    const qsep_status status = TYPED(qs_map_columns)(&map, "b", view_strided(b, factor->size, columns, ldb),
                                                     "x", view_strided(x, factor->size, columns, ldx), error);
    qs_free(job.work);
    return status;
}

typedef struct {
    substitution solve;
    const double *left, *right;
} weighted_inverse;

static void weigh(int64_t n, const double *weights, const scalar *x, scalar *y) {
    for (int64_t i = 0; i < n; i++)
        y[i] = weights ? weights[i] * x[i] : x[i];
}

/* The estimator finds a 1-norm, so its operator is the adjoint of ours. A^T and A^H have the same norms. */
static void solve_vector(void *context, qsep_op op, const scalar *x, scalar *y) {
    const weighted_inverse *job = context;
    const qsep_factor *factor = job->solve.factor;
    const int64_t n = factor->size;
    const bool ours = op != QSEP_NO_TRANSPOSE, plain = ours == (job->solve.op == QSEP_NO_TRANSPOSE);
    weigh(n, ours ? job->right : job->left, x, y);
    factor->method->solve(factor, plain ? QSEP_NO_TRANSPOSE : QSEP_ADJOINT, 1, y, n, y, n, job->solve.work);
    weigh(n, ours ? job->left : job->right, y, y);
}

qsep_status TYPED(qs_inverse_norm)(const qsep_factor *factor, qsep_op op, const double *left,
                                   const double *right, double *norm, qsep_error *error) {
    *norm = INFINITY;
    if (factor->singular)
        return QSEP_OK;
    weighted_inverse job = {
        {factor, op, qs_alloc(factor->method->workspace(factor), sizeof(scalar))}, left, right};
    if (!job.solve.work)
        return qs_no_memory(error);
    const qsep_status status = TYPED(qs_estimate_norm)(factor->size, solve_vector, &job, norm, error);
    qs_free(job.solve.work);
    return status;
}
