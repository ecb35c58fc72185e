/* The options of a checked solve, the test for singularity, and the verdict. */
#include "block/solve/check.h"

#include "block/factor/lu/method.h"
#include "block/matrix/sweep.h"
#include "core/fpmode.h"
#include "dense/vector.h"

/* As in LAPACK's xGERFS. */
enum { DEFAULT_REFINEMENTS = 5 };

qsep_status TYPED(qs_check_start)(qs_check *check, const qsep_matrix *matrix, qsep_op op,
                                  const qsep_solve_options *options, const qsep_solve_report *report,
                                  qsep_error *error) {
    *check = (qs_check){.matrix = matrix, .op = op, .report = {.rcond = -1}, .norm = matrix->magnitude};
    qsep_solve_options *own = &check->options;
    QS_TRY(qs_check_op(op, error));
    QS_TRY(qs_struct_read("options", options, own, sizeof *own, error));
    QS_TRY(qs_struct_check("report", report, error));
    QS_TRY(qs_check_solve_method(own->method, error));
    if (!(own->tolerance >= 0 && own->tolerance < 1))
        return qs_invalid(error, "options", "tolerance must be at least 0 and below 1");
    const qs_fpmode mode = qs_fpmode_exact();
    if (own->tolerance == 0)
        own->tolerance = qs_solve_tolerance(matrix->size);
    qs_fpmode_set(mode);
    own->max_refinements = own->max_refinements == 0 ? DEFAULT_REFINEMENTS : qs_max(own->max_refinements, 0);
    return QSEP_OK;
}

/* The infinity norm of op(A) is the 1-norm of this. */
static qsep_op other_side(qsep_op op) {
    return op == QSEP_NO_TRANSPOSE ? QSEP_ADJOINT : QSEP_NO_TRANSPOSE;
}

qsep_status TYPED(qs_check_estimate_norm)(qs_check *check, qsep_error *error) {
    if (!check->norm_estimated)
        QS_TRY(TYPED(qs_norm_estimate)(check->matrix, other_side(check->op), &check->norm, error));
    check->norm_estimated = true;
    return QSEP_OK;
}

qsep_status TYPED(qs_solve_noise)(qs_check *check, const qsep_factor *factor, double *backward_error,
                                  qsep_error *error) {
    const int64_t n = factor->size;
    scalar *x = qs_alloc(2 * n + qs_max(factor->method->workspace(factor), qs_sweep_workspace(check->matrix)),
                         sizeof *x);
    if (!x)
        return qs_no_memory(error);
    scalar *residual = x + n, *work = residual + n;
    vector_noise(n, x);
    factor->method->solve(factor, check->op, 1, x, n, x, n, work);
    const double size = largest_magnitude(n, x);
    check->gain = qs_larger(check->gain, size);
    *backward_error = 0; /* as good as known, unless the method is LU */
    if (factor->method->name == QSEP_SOLVE_LU) {
        TYPED(qs_multiply)(check->matrix, check->op, view_of(x, n, 1), view_of(residual, n, 1), work);
        for (int64_t i = 0; i < n; i++)
            residual[i] -= qs_noise((uint64_t)i);
        *backward_error = qs_backward_error(check, largest_magnitude(n, residual), size, 1);
    }
    qs_free(x);
    return QSEP_OK;
}

qsep_status TYPED(qs_factor_test)(const qsep_factor *factor, bool *accurate, qsep_error *error) {
    qs_check check;
    double backward_error;
    QS_TRY(TYPED(qs_check_start)(&check, factor->matrix, QSEP_NO_TRANSPOSE, NULL, NULL, error));
    QS_TRY(TYPED(qs_solve_noise)(&check, factor, &backward_error, error));
    const double limit = 4 * QS_REFINED, rough_norm = check.norm;
    if (backward_error > limit && backward_error * rough_norm <= limit * check.matrix->norm_bound) {
        QS_TRY(TYPED(qs_check_estimate_norm)(&check, error));
        backward_error *= (rough_norm * check.gain + 1) / (check.norm * check.gain + 1);
    }
    *accurate = backward_error <= limit;
    return QSEP_OK;
}

qsep_status TYPED(qs_check_condition)(qs_check *check, const qsep_factor *factor, double backward_error,
                                      qsep_error *error) {
    const bool wanted = check->options.estimate_condition;
    if (wanted || qs_may_be_singular(check, check->gain, backward_error))
        QS_TRY(TYPED(qs_check_estimate_norm)(check, error));
    if (!wanted && !qs_may_be_singular(check, check->gain, backward_error))
        return QSEP_OK;
    double inverse_norm;
    QS_TRY(TYPED(qs_inverse_norm)(factor, other_side(check->op), &inverse_norm, error));
    check->report.rcond =
        qs_reciprocal_condition(check->norm, qs_larger(inverse_norm, check->gain / SCALAR_PARTS));
    return QSEP_OK;
}

qsep_status TYPED(qs_check_verdict)(const qs_check *check, qsep_error *error) {
    const qsep_solve_report *report = &check->report;
    if (!isfinite(report->backward_error) && report->method == QSEP_SOLVE_LU)
        return qs_fail(error, QSEP_BREAKDOWN, NULL, "the solution overflows after LU without pivoting");
    if (!isfinite(report->backward_error))
        return qs_fail(error, QSEP_OUT_OF_RANGE, NULL,
                       "the solution overflows: the matrix is singular to working precision");
    if (report->backward_error > check->options.tolerance)
        return qs_fail(error, QSEP_INACCURATE, NULL,
                       "the backward error of the %s solution is %.1e, above the tolerance %.1e",
                       qsep_solve_method_name(report->method), report->backward_error,
                       check->options.tolerance);
    if (report->rcond >= 0 && report->rcond < DBL_EPSILON)
        return qs_fail(error, QSEP_ILL_CONDITIONED, NULL,
                       "the matrix is singular to working precision (rcond %.1e): the solution may have no "
                       "correct digit",
                       report->rcond);
    return QSEP_OK;
}

#if !QS_COMPLEX
qsep_status qsep_factor_rcond(const qsep_factor *factor, qsep_norm norm, double *rcond, qsep_error *error) {
    QS_TRY(qs_check_factor(factor, QSEP_COMPLEX, error));
    QS_TRY(qs_check_norm(norm, error));
    QS_REQUIRE(rcond, error);
    const qsep_op op = norm == QSEP_NORM_ONE ? QSEP_NO_TRANSPOSE : QSEP_ADJOINT;
    const qs_fpmode mode = qs_fpmode_flush();
    qsep_matrix *matrix = NULL;
    double direct, inverse;
    qsep_status status = qs_lu_matrix(factor, &matrix, error);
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
