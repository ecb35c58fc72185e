/* The bound of LAPACK's xGERFS on the error of a solution (Arioli, Demmel and Duff, 1989). With the caller's
 * solution C x, and g the relative rounding error of the residual r,
 *
 *     |error| <= C |B^-1| (|r| + g (|B| |x| + |b|)),
 *
 * whose largest entry is the infinity norm of C B^-1 diag(...). */
#include "block/solve/residual.h"

static qsep_status bound_column(qs_check *check, const qsep_factor *factor, const qs_residuals *room, view b,
                                view x, qsep_error *error) {
    const int64_t n = x.rows;
    qs_residual_sizes sizes;
    TYPED(qs_residuals_measure)(room, b, x, &sizes);
    if (sizes.x == 0)
        return QSEP_OK;
    const int32_t *exponents = qs_scaling_op(factor->scaling, check->op).columns;
    const double size = exponents ? scaled_log2(n, x.data, 1, exponents) : log2(sizes.x),
                 rounding = qs_refinement_goal(check);
    double *right = room->row_sizes, *left = right + n, norm;
    for (int64_t i = 0; i < n; i++) {
        right[i] = SCALAR_PARTS * magnitude(room->residuals[i]) + rounding * right[i];
        left[i] = fmin(exp2((exponents ? exponents[i] : 0) - size), DBL_MAX);
    }
    QS_TRY(TYPED(qs_inverse_norm)(factor, check->op, left, right, &norm, error));
    check->report.forward_error = qs_larger(check->report.forward_error, norm);
    return QSEP_OK;
}

qsep_status TYPED(qs_bound_forward_error)(qs_check *check, const qsep_factor *factor, qs_columns columns,
                                          qsep_error *error) {
    const int64_t n = factor->size;
    qs_check by_rows = *check;
    by_rows.by_rows = true;
    by_rows.options.estimate_forward_error = 1;
    check->report.forward_error = qs_larger(check->report.forward_error, 0);
    qs_residuals room;
    qsep_status status = TYPED(qs_residuals_open)(&by_rows, factor, 1, &room, error);
    for (int64_t j = 0; j < columns.count && status == QSEP_OK; j++)
        status =
            bound_column(check, factor, &room, view_of((const scalar *)columns.in + j * columns.ld_in, n, 1),
                         view_of((scalar *)columns.out + j * columns.ld_out, n, 1), error);
    qs_residuals_close(&room);
    return status;
}
