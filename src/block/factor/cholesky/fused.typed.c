#include "block/factor/cholesky/fused.h"

#include "core/fpmode.h"

#include <qsep/cholesky.h>

/* A pivot this far below its diagonal entry is no more than the rounding error of that entry. */
#define NO_DIGITS 0x1p-50

qsep_status TYPED(qs_fused_begin)(fused_sweep *sweep, fused_request request, int64_t order, int32_t width,
                                  int64_t spare, qsep_error *error) {
    QS_TRY(qs_check_array("x", request.n, request.columns, request.x, request.ldx, error));
    if (!request.logdet)
        return qs_invalid(error, "logdet", "logdet is NULL");
    if (!request.forms && request.columns > 0)
        return qs_invalid(error, "forms", "forms is NULL");
    const int64_t parts = request.arrays == SCALAR_TYPE ? 1 : 2;
    const int64_t own = cholesky_rows_workspace(order, width) + FUSED_ROWS * (order + 2);
    scalar *work = qs_alloc_zero(qs_size_add(own + spare, qs_size_mul(parts * request.columns, 2 * order)),
                                 sizeof *work);
    if (!work)
        return qs_no_memory(error);
    scalar *pivots = work + cholesky_rows_workspace(order, width), *gathered = pivots + FUSED_ROWS;
    *sweep = (fused_sweep){.request = request,
                           .parts = parts,
                           .determinant = {1, 0},
                           .state = {NO_DIGITS, pivots, gathered + FUSED_ROWS, work},
                           .gathered = gathered,
                           .spare = work + own,
                           .states = work + own + spare};
    for (int64_t j = 0; j < request.columns; j++)
        request.forms[j] = 0;
    return QSEP_OK;
}

/* `count` entries from row k of a column, divided by the root of the matrix's scale: the form then has its
 * true size, up to a factor of 2, and cannot leave the range on the way. They are copied only if need be. */
static const scalar *gather(const fused_sweep *sweep, int64_t column, int64_t k, int64_t count,
                            scalar *copy) {
    const int64_t parts = sweep->parts;
    const int half = half_exponent(sweep->request.exponent);
    const scalar *x =
        (const scalar *)sweep->request.x + (column / parts * sweep->request.ldx + k) * parts + column % parts;
    if (parts == 1 && half == 0)
        return x;
    for (int64_t i = 0; i < count; i++)
        copy[i] = half ? times_power_of_two(x[i * parts], -half) : x[i * parts];
    return copy;
}

qsep_status TYPED(qs_fused_rows)(fused_sweep *sweep, int64_t k, const cholesky_rows *rows,
                                 qsep_error *error) {
    const int64_t columns = sweep->parts * sweep->request.columns;
    for (int64_t j = 0; j < qs_max(columns, 1); j++) {
        cholesky_column column = {.state = sweep->states + 2 * j * rows->order};
        if (columns > 0)
            column.x = gather(sweep, j, k, rows->count, sweep->gathered);
        if (j == 0) {
            const int64_t done =
                QS_DISPATCH(TYPED(qs_cholesky_rows))(rows, &sweep->state, columns > 0 ? &column : NULL);
            if (done < rows->count)
                return qs_fail_indefinite(k + done, error);
        } else {
            QS_DISPATCH(TYPED(qs_cholesky_substitute))(rows, &sweep->state, &column);
        }
        if (columns > 0)
            sweep->request.forms[j / sweep->parts] += column.form;
    }
    QS_DISPATCH(TYPED(qs_times_pivots))(&sweep->determinant, rows->count, sweep->state.pivots);
    return QSEP_OK;
}

/* NaN or infinity in x reaches its form, so x needs a look of its own only then. */
QS_DECLARE_BOTH(qsep_status, qs_fused_blame, (const fused_request *request, qsep_error *error));

qsep_status TYPED(qs_fused_blame)(const fused_request *request, qsep_error *error) {
    QS_TRY(TYPED(qs_check_finite)("x", view_strided(request->x, request->n, request->columns, request->ldx),
                                  NULL, error));
    return qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "the quadratic form overflows");
}

qsep_status TYPED(qs_fused_end)(fused_sweep *sweep, qsep_status status, qsep_error *error) {
    const fused_request *request = &sweep->request;
    qs_free(sweep->state.work);
    QS_TRY(status);
    for (int64_t j = 0; j < request->columns; j++) {
        if (request->exponent & 1)
            request->forms[j] /= 2;
        if (!isfinite(request->forms[j]))
            return QS_BY_TYPE(request->arrays, qs_fused_blame)(request, error);
    }
    *request->logdet = qs_determinant_log(sweep->determinant, request->n * request->exponent);
    return QSEP_OK;
}

static qsep_status sweep_rows(fused_sweep *sweep, const qsep_matrix *matrix, qsep_error *error) {
    for (int64_t k = 0; k < matrix->size;) {
        const cholesky_rows rows = TYPED(qs_cholesky_rows_at)(matrix, k, FUSED_ROWS, sweep->spare);
        QS_TRY(TYPED(qs_fused_rows)(sweep, k, &rows, error));
        k += rows.count;
    }
    return QSEP_OK;
}

static int64_t blocks_workspace(const qsep_matrix *matrix) {
    return cholesky_block_workspace(matrix) + 2 * qs_widest(matrix) * (qs_widest(matrix) + 1);
}

static qsep_status sweep_blocks(fused_sweep *sweep, const qsep_matrix *matrix, qsep_error *error) {
    const int64_t wide = qs_widest(matrix);
    scalar *pivots = sweep->spare + cholesky_block_workspace(matrix), *multipliers = pivots + wide * wide;
    scalar *residual = multipliers + wide * wide, *moved = residual + wide;
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_block x = block_at(matrix, k);
        const view pivot = view_of(pivots, x.m, x.m), multiplier = view_of(multipliers, x.q.rows, x.m);
        if (!TYPED(qs_cholesky_block)(&x, NO_DIGITS, pivot, multiplier, sweep->spare))
            return qs_fail_indefinite(k, error);
        TYPED(qs_determinant_times)(&sweep->determinant, x.m, pivots, x.m + 1);
        for (int64_t j = 0; j < sweep->parts * sweep->request.columns; j++) {
            scalar *state = sweep->states + j * matrix->layout.lower_order;
            const view s = view_of(state, x.p.columns, 1), next = view_of(moved, x.q.rows, 1),
                       z = view_of(residual, x.m, 1);
            view_copy(z, view_of(gather(sweep, j, x.start, x.m, moved), x.m, 1));
            view_subtract_product(z, x.p, s);
            view_product(next, x.a, s);
            view_add_product(next, multiplier, z);
            view_copy(view_of(state, next.rows, 1), next);
            TYPED(qs_pivot_root)(pivot, QSEP_NO_TRANSPOSE, true, 1, z);
            for (int64_t i = 0; i < x.m; i++)
                sweep->request.forms[j / sweep->parts] += squared_modulus(residual[i]);
        }
    }
    return QSEP_OK;
}

QS_DECLARE_BOTH(qsep_status, qs_fused_matrix,
                (const qsep_matrix *matrix, fused_request request, qsep_error *error));

qsep_status TYPED(qs_fused_matrix)(const qsep_matrix *matrix, fused_request request, qsep_error *error) {
    const bool by_rows = cholesky_takes_rows(matrix);
    fused_sweep sweep;
    QS_TRY(TYPED(qs_fused_begin)(&sweep, request, matrix->layout.lower_order, matrix->generators[GEN_A].width,
                                 by_rows ? cholesky_zeros_length(matrix) : blocks_workspace(matrix), error));
    const qs_fpmode mode = qs_fpmode_flush();
    qsep_status status =
        request.n == 0 ? QSEP_OK : (by_rows ? sweep_rows : sweep_blocks)(&sweep, matrix, error);
    status = TYPED(qs_fused_end)(&sweep, status, error);
    qs_fpmode_set(mode);
    return status;
}

qsep_status TYPED(qsep_logdet_quadratic)(const qsep_matrix *matrix, int64_t columns, const scalar *x,
                                         int64_t ldx, double *logdet, double *forms, qsep_error *error) {
    QS_TRY(qs_check_matrix(matrix, SCALAR_TYPE, error));
    QS_TRY(cholesky_check_hermitian(matrix, error));
    const fused_request request = {SCALAR_TYPE, matrix->size,     columns, x,
                                   ldx,         matrix->exponent, logdet,  forms};
    return QS_BY_TYPE(matrix->type, qs_fused_matrix)(qs_working(matrix), request, error);
}
