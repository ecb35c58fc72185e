/* The checked solve: the fastest method first, and another whenever the check fails. */
#include "block/solve/check.h"

#include "block/factor/lu/lu.h"

/* Solves for one vector without a factorization, if a kernel has the shape. *settled says that the answer
 * needs neither refinement nor a closer look at the condition. On a symmetric matrix with positive pivots
 * this elimination is the Cholesky factorization, without its square roots. */
static qsep_status attempt_fused(qs_check *check, qs_columns columns, bool *settled, qsep_error *error) {
    const qsep_matrix *matrix = check->matrix;
    const qsep_solve_method wanted = check->options.method;
    const int64_t length = QS_DISPATCH(TYPED(qs_lu_fused_workspace))(matrix);
    *settled = false;
    if (length == 0 || columns.count > 1 || wanted == QSEP_SOLVE_STABLE ||
        check->options.estimate_condition || (check->op != QSEP_NO_TRANSPOSE && !matrix->layout.hermitian))
        return QSEP_OK;
    scalar *work = qs_alloc(length, sizeof *work);
    if (!work)
        return qs_no_memory(error);
    const qs_fused_result found = QS_DISPATCH(TYPED(qs_lu_fused))(matrix, columns.in, columns.out, work);
    qs_free(work);
    const bool definite = matrix->layout.hermitian && found.positive && wanted != QSEP_SOLVE_LU;
    check->report.method = definite ? QSEP_SOLVE_CHOLESKY : QSEP_SOLVE_LU;
    check->report.backward_error = qs_backward_error(check, found.residual, found.x, found.b);
    const double gain = qs_larger(found.gain, found.b > 0 ? found.x / found.b : 0);
    *settled = (definite || wanted != QSEP_SOLVE_CHOLESKY) &&
               check->report.backward_error <= qs_refinement_goal(check) &&
               !qs_may_be_singular(check, gain, definite ? 0 : QS_ROUNDOFF * found.growth);
    return QSEP_OK;
}

/* Solves by one method. *settled is false if the stable factorization might do better. */
static qsep_status attempt(qs_check *check, qsep_factor *factor, qsep_solve_method method, qs_columns columns,
                           bool *settled, qsep_error *error) {
    *settled = false;
    check->report = (qsep_solve_report){.method = method, .backward_error = INFINITY, .rcond = -1};
    QS_TRY(qs_factor_compute(factor, check->matrix, qs_method_for(check->matrix, method), error));
    if (factor->matrix != check->matrix) { /* better generators: what the old ones showed may be noise */
        check->matrix = factor->matrix;
        check->norm = factor->matrix->magnitude;
        check->norm_estimated = false;
        check->gain = 0;
    }
    if (factor->singular) {
        check->report.rcond = 0;
        return qs_fail_singular(error);
    }
    scalar *work = qs_alloc(factor->method->workspace(factor), sizeof *work);
    if (!work)
        return qs_no_memory(error);
    factor->method->solve(factor, check->op, columns.count, columns.in, columns.ld_in, columns.out,
                          columns.ld_out, work);
    qs_free(work);
    QS_TRY(TYPED(qs_refine)(check, factor, columns, error));

    const qsep_solve_report *report = &check->report;
    const bool may_fall_back = method == QSEP_SOLVE_LU && check->options.method == QSEP_SOLVE_AUTO;
    if (may_fall_back &&
        report->backward_error > fmin(4 * qs_refinement_goal(check), check->options.tolerance))
        return QSEP_OK;
    double probe_error;
    QS_TRY(TYPED(qs_solve_noise)(check, factor, &probe_error, error));
    QS_TRY(TYPED(qs_check_condition)(check, factor, probe_error, error));
    /* Factors tell nothing about a matrix that is as near to a singular one as they are to it. */
    if (may_fall_back && report->rcond >= 0 && report->rcond < qs_larger(DBL_EPSILON, 64 * probe_error))
        return QSEP_OK;
    *settled = true;
    return TYPED(qs_check_verdict)(check, error);
}

static qsep_status solve_by_best_method(qs_check *check, qsep_factor *factor, qs_columns columns,
                                        qsep_error *error) {
    const qsep_matrix *matrix = check->matrix;
    qsep_status status = QSEP_NOT_POSITIVE_DEFINITE;
    bool settled, last_pivot_vanished = false;
    if (matrix->layout.hermitian)
        status = attempt(check, factor, QSEP_SOLVE_CHOLESKY, columns, &settled, error);
    if (status == QSEP_NOT_POSITIVE_DEFINITE) {
        status = attempt(check, factor, QSEP_SOLVE_LU, columns, &settled, error);
        last_pivot_vanished = status == QSEP_BREAKDOWN && error->block == matrix->layout.blocks - 1;
    }
    if (status == QSEP_OK ? settled : !qsep_status_is_numerical(status) || status == QSEP_ILL_CONDITIONED)
        return status;
    status = attempt(check, factor, QSEP_SOLVE_STABLE, columns, &settled, error);
    /* Rotations round where elimination may be exact. */
    return status == QSEP_ILL_CONDITIONED && last_pivot_vanished ? qs_fail_singular(error) : status;
}

QS_DECLARE_BOTH(qsep_status, qs_solve_columns, (void *context, qs_columns columns, qsep_error *error));

qsep_status TYPED(qs_solve_columns)(void *context, qs_columns columns, qsep_error *error) {
    qs_check *check = context;
    const qsep_matrix *matrix = check->matrix;
    qsep_factor factor = {0};
    qsep_error detail; /* a failure that is repaired leaves the caller's alone */
    bool settled;
    QS_TRY(attempt_fused(check, columns, &settled, error));
    if (settled)
        return QSEP_OK;
    const qsep_status status =
        check->options.method == QSEP_SOLVE_AUTO
            ? solve_by_best_method(check, &factor, columns, &detail)
            : attempt(check, &factor, check->options.method, columns, &settled, &detail);
    check->matrix = matrix;
    qs_factor_release(&factor);
    if (status != QSEP_OK && error)
        *error = detail;
    return status;
}

qsep_status TYPED(qsep_solve)(const qsep_matrix *matrix, qsep_op op, int64_t columns, const scalar *b,
                              int64_t ldb, const qsep_solve_options *options, scalar *x, int64_t ldx,
                              qsep_solve_report *report, qsep_error *error) {
    QS_TRY(qs_check_matrix(matrix, SCALAR_TYPE, error));
    qs_check check;
    QS_TRY(TYPED(qs_check_start)(&check, qs_working(matrix), op, options, report, error));
    check.report.method = check.options.method == QSEP_SOLVE_AUTO ? QSEP_SOLVE_LU : check.options.method;
    const qs_linear_map map = {.apply = QS_BY_TYPE(matrix->type, qs_solve_columns),
                               .context = &check,
                               .type = matrix->type,
                               .exponent = -matrix->exponent,
                               .inverse = true,
                               .all_at_once = true};
    const qsep_status status = TYPED(qs_map_columns)(&map, "b", view_strided(b, matrix->size, columns, ldb),
                                                     "x", view_strided(x, matrix->size, columns, ldx), error);
    qs_struct_write(report, &check.report, sizeof check.report);
    return status;
}
