/* The options of a checked solve, its goals, and the verdict. */
#include "block/solve/check.h"

#include "core/fpmode.h"

/* As in LAPACK's xGERFS. */
enum { DEFAULT_REFINEMENTS = 5 };

qsep_status qs_read_solve_options(int64_t n, const qsep_solve_options *options,
                                  const qsep_solve_report *report, qsep_solve_options *own,
                                  qsep_error *error) {
    QS_TRY(qs_struct_read("options", options, own, sizeof *own, error));
    QS_TRY(qs_struct_check("report", report, error));
    QS_TRY(qs_check_solve_method(own->method, error));
    if (!(own->tolerance >= 0 && own->tolerance < 1))
        return qs_invalid(error, "options", "tolerance must be at least 0 and below 1");
    const qs_fpmode mode = qs_fpmode_exact();
    if (own->tolerance == 0)
        own->tolerance = qs_solve_tolerance(n);
    qs_fpmode_set(mode);
    own->max_refinements = own->max_refinements == 0 ? DEFAULT_REFINEMENTS : qs_max(own->max_refinements, 0);
    return QSEP_OK;
}

qsep_status qs_check_start(qs_check *check, const qsep_matrix *matrix, qsep_op op,
                           const qsep_solve_options *options, const qsep_solve_report *report,
                           qsep_error *error) {
    *check = (qs_check){
        .matrix = matrix, .op = op, .report = qs_solve_report(QSEP_SOLVE_LU), .norm = matrix->magnitude};
    QS_TRY(qs_check_op(op, error));
    return qs_read_solve_options(matrix->size, options, report, &check->options, error);
}

void qs_check_restart(qs_check *check, const qsep_factor *factor) {
    *check = (qs_check){.matrix = factor->matrix,
                        .op = check->op,
                        .options = check->options,
                        .report = qs_solve_report(factor->method ? factor->name : check->report.method),
                        .by_rows = factor->matrix->explicit_entries || factor->scaling.rows,
                        .norm = factor->matrix->magnitude};
}

/* A residual that sums very many terms is itself no more accurate than this. */
double qs_refinement_goal(const qs_check *check) {
    const qsep_matrix *matrix = check->matrix;
    return qs_rounding_of_sum(check->matrix->type, &check->options,
                              fmin((double)matrix->size, matrix->norm_bound / matrix->entry_bound));
}

/* Among n rows, some have a |B| |x| that happens to be sqrt(n) times smaller than their neighbours'. Their
 * residuals are no larger for that, and add nothing to the error of x. */
double qs_row_goal(const qs_check *check) {
    return qs_rounding_of_sum(check->matrix->type, &check->options, (double)check->matrix->size) *
           (check->matrix->explicit_entries ? 1 : ABSOLUTE_SHORTFALL);
}

bool qs_meets_goals(const qs_check *check, double slack) {
    return check->scaled_error <= fmin(slack * qs_refinement_goal(check), check->options.tolerance) &&
           (!check->by_rows || check->report.row_error <= slack * qs_row_goal(check));
}

qsep_status qs_check_estimate_norm(qs_check *check, qsep_error *error) {
    if (!check->norm_estimated)
        QS_TRY(qs_infinity_norm(check->matrix, check->op, &check->norm, error));
    check->norm_estimated = true;
    return QSEP_OK;
}

qsep_status qs_fail_ill_conditioned(double scaled_rcond, qsep_error *error) {
    return qs_fail(error, QSEP_ILL_CONDITIONED, NULL,
                   "the matrix is singular to working precision (rcond %.1e after scaling): the solution "
                   "may have no correct digit",
                   scaled_rcond);
}

qsep_status qs_check_verdict(const qs_check *check, qsep_error *error) {
    const qsep_solve_report *report = &check->report;
    const double backward_error = qs_larger(report->backward_error, check->scaled_error);
    if (!isfinite(backward_error) && report->method == QSEP_SOLVE_LU)
        return qs_fail(error, QSEP_BREAKDOWN, NULL, "the solution overflows after LU without pivoting");
    if (!isfinite(backward_error))
        return qs_fail(error, QSEP_OUT_OF_RANGE, NULL,
                       "the solution overflows: the matrix is singular to working precision");
    if (backward_error > check->options.tolerance)
        return qs_fail(error, QSEP_INACCURATE, NULL,
                       "the backward error of the %s solution is %.1e, above the tolerance %.1e",
                       qsep_solve_method_name(report->method), backward_error, check->options.tolerance);
    if (report->scaled_rcond >= 0 && report->scaled_rcond < DBL_EPSILON)
        return qs_fail_ill_conditioned(report->scaled_rcond, error);
    return QSEP_OK;
}
