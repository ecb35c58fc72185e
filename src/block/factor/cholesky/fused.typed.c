#include "block/factor/cholesky/fused.h"

#include <string.h>

/* A pivot this far below its diagonal entry is no more than the rounding error of that entry. */
#define NO_DIGITS 0x1p-50

qsep_status TYPED(qs_fused_begin)(fused_sweep *sweep, fused_request request, int64_t order, int32_t width,
                                  int64_t spare, qsep_error *error) {
    QS_TRY(qs_check_array(request.name, request.n, request.columns, request.x, request.ldx, error));
    if (!request.logdet)
        return qs_invalid(error, "logdet", "logdet is NULL");
    if (!request.forms && request.columns > 0)
        return qs_invalid(error, "forms", "forms is NULL");
    const int64_t parts = request.arrays == SCALAR_TYPE ? 1 : 2;
    const int64_t own = cholesky_rows_workspace(order, width) + FUSED_ROWS * (order + 3) + 2 * order;
    scalar *work = qs_alloc_zero(qs_size_add(own + spare, qs_size_mul(parts * request.columns, 2 * order)),
                                 sizeof *work);
    if (!work)
        return qs_no_memory(error);
    scalar *pivots = work + cholesky_rows_workspace(order, width), *gathered = pivots + FUSED_ROWS;
    scalar *zeros = gathered + FUSED_ROWS, *probe = zeros + FUSED_ROWS;
    *sweep = (fused_sweep){
        .request = request,
        .parts = parts,
        .determinant = {1, 0},
        .state = {.cutoff = NO_DIGITS, .pivots = pivots, .multipliers = probe + 2 * order, .work = work},
        .rounding = {.probe = {zeros, probe, 0}},
        .gathered = gathered,
        .spare = work + own,
        .states = work + own + spare};
    for (int64_t j = 0; j < request.columns; j++)
        request.forms[j] = 0;
    return QSEP_OK;
}

const scalar *TYPED(qs_fused_gather)(const fused_sweep *sweep, int64_t column, int64_t k, int64_t count,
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

static qsep_status eliminate(fused_sweep *sweep, int64_t k, const cholesky_rows *rows, qsep_error *error) {
    const int64_t columns = sweep->parts * sweep->request.columns;
    sweep->state.probe = sweep->rounding.alive ? &sweep->rounding.probe : NULL;
    for (int64_t j = 0; j < qs_max(columns, 1); j++) {
        cholesky_column column = {.state = sweep->states + 2 * j * rows->order};
        if (columns > 0)
            column.x = TYPED(qs_fused_gather)(sweep, j, k, rows->count, sweep->gathered);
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
    TYPED(qs_rounding_rows)(&sweep->rounding, k, rows, &sweep->state);
    return QSEP_OK;
}

/* The probe is disturbed only between pieces, so the first ones are short. */
qsep_status TYPED(qs_fused_rows)(fused_sweep *sweep, int64_t k, const cholesky_rows *rows,
                                 qsep_error *error) {
    enum { SHORTEST = 4 };
    cholesky_rows part = *rows;
    for (const int64_t end = k + rows->count; k < end; k += part.count) {
        part.count = qs_min(qs_max(k, SHORTEST), end - k);
        QS_TRY(eliminate(sweep, k, &part, error));
        if (k + part.count < end) {
            part.d += part.count * part.d_step, part.p += part.count * part.p_step;
            part.a += part.count * part.a_step, part.q += part.count * part.q_step;
        }
    }
    return QSEP_OK;
}

void TYPED(qs_fused_save)(const fused_sweep *sweep, const cholesky_rows *rows, scalar *checkpoint) {
    const int64_t carried = cholesky_rows_carried(rows->order, rows->width);
    memcpy(checkpoint, sweep->state.work, (size_t)carried * sizeof *checkpoint);
    memcpy(checkpoint + carried, sweep->states, (size_t)rows->order * sizeof *checkpoint);
}

const scalar *TYPED(qs_fused_repeat)(fused_sweep *sweep, const scalar *checkpoint, int64_t k,
                                     const cholesky_rows *rows, scalar *history) {
    const int64_t carried = cholesky_rows_carried(rows->order, rows->width);
    memcpy(sweep->state.work, checkpoint, (size_t)carried * sizeof *checkpoint);
    memcpy(sweep->states, checkpoint + carried, (size_t)rows->order * sizeof *checkpoint);
    cholesky_column column = {TYPED(qs_fused_gather)(sweep, 0, k, rows->count, sweep->gathered),
                              sweep->states, 0};
    cholesky_state state = sweep->state;
    state.probe = NULL;
    state.history = history;
    QS_DISPATCH(TYPED(qs_cholesky_rows))(rows, &state, &column);
    return column.x;
}

/* NaN or infinity in x reaches its form, so x needs a look of its own only then. */
QS_DECLARE_BOTH(qsep_status, qs_fused_blame, (const fused_request *request, qsep_error *error));

qsep_status TYPED(qs_fused_blame)(const fused_request *request, qsep_error *error) {
    QS_TRY(TYPED(qs_check_finite)(
        request->name, view_strided(request->x, request->n, request->columns, request->ldx), NULL, error));
    return qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "the quadratic form overflows");
}

qsep_status TYPED(qs_fused_deliver)(const fused_sweep *sweep, qsep_error *error) {
    const fused_request *request = &sweep->request;
    for (int64_t j = 0; j < request->columns; j++) {
        if (request->exponent & 1)
            request->forms[j] /= 2;
        if (!isfinite(request->forms[j]))
            return QS_BY_TYPE(request->arrays, qs_fused_blame)(request, error);
    }
    *request->logdet = qs_determinant_log(sweep->determinant, request->n * request->exponent);
    return QSEP_OK;
}
