#include "block/factor/cholesky/fused.h"

#include "core/fpmode.h"

#include <qsep/cholesky.h>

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

static qsep_status eliminate(fused_sweep *sweep, int64_t k, const cholesky_rows *rows, qsep_error *error) {
    const int64_t columns = sweep->parts * sweep->request.columns;
    sweep->state.probe = sweep->rounding.alive ? &sweep->rounding.probe : NULL;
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
    cholesky_column column = {gather(sweep, 0, k, rows->count, sweep->gathered), sweep->states, 0};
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

/* Substitutes in one column, whose entries in this block are z, and returns their part of the form. `factors`
 * has d~ and q~. */
static double substitute_block(const qs_block *factors, view z, scalar *state, scalar *spare) {
    const view s = view_of(state, factors->p.columns, 1), next = view_of(spare, factors->q.rows, 1);
    view_subtract_product(z, factors->p, s);
    view_product(next, factors->a, s);
    view_add_product(next, factors->q, z);
    view_copy(view_of(state, next.rows, 1), next);
    TYPED(qs_pivot_root)(factors->d, QSEP_NO_TRANSPOSE, true, 1, z);
    double form = 0;
    for (int64_t i = 0; i < z.rows; i++)
        form += squared_modulus(z.data[i]);
    return form;
}

/* Here the probe is disturbed at every block, and its x stands for the rounding errors of d. */
static qsep_status sweep_blocks(fused_sweep *sweep, const qsep_matrix *matrix, qsep_error *error) {
    const int64_t wide = qs_widest(matrix);
    scalar *pivots = sweep->spare + cholesky_block_workspace(matrix), *multipliers = pivots + wide * wide;
    scalar *residual = multipliers + wide * wide, *moved = residual + wide;
    scalar *probe = sweep->rounding.probe.state;
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_block x = block_at(matrix, k);
        const int64_t order = x.q.rows;
        const qs_block factors = {
            .d = view_of(pivots, x.m, x.m), .p = x.p, .a = x.a, .q = view_of(multipliers, order, x.m)};
        if (!TYPED(qs_cholesky_block)(&x, NO_DIGITS, factors.d, factors.q, sweep->spare))
            return qs_fail_indefinite(k, error);
        TYPED(qs_determinant_times)(&sweep->determinant, x.m, pivots, x.m + 1);
        const view z = view_of(residual, x.m, 1);
        for (int64_t j = 0; j < sweep->parts * sweep->request.columns; j++) {
            view_copy(z, view_of(gather(sweep, j, x.start, x.m, moved), x.m, 1));
            sweep->request.forms[j / sweep->parts] +=
                substitute_block(&factors, z, sweep->states + j * matrix->layout.lower_order, moved);
        }
        view_zero(z);
        rounding_disturb(&sweep->rounding, view_strided(x.d.data, 1, x.m, x.m + 1), 1, residual);
        sweep->rounding.probed += substitute_block(&factors, z, probe, moved);
        rounding_disturb(&sweep->rounding, view_strided(sweep->spare, 1, order, order + 1), 1, probe);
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
    if (status == QSEP_OK)
        status = TYPED(qs_fused_deliver)(&sweep, error);
    if (status == QSEP_OK)
        status = qs_rounding_verdict(rounding_error(&sweep.rounding), request.n, error);
    fused_release(&sweep);
    qs_fpmode_set(mode);
    return status;
}

qsep_status TYPED(qsep_logdet_quadratic)(const qsep_matrix *matrix, int64_t columns, const scalar *x,
                                         int64_t ldx, double *logdet, double *forms, qsep_error *error) {
    QS_TRY(qs_check_matrix(matrix, SCALAR_TYPE, error));
    QS_TRY(cholesky_check_hermitian(matrix, error));
    const fused_request request = {SCALAR_TYPE,      matrix->size, columns, x,  ldx,
                                   matrix->exponent, logdet,       forms,   "x"};
    return QS_BY_TYPE(matrix->type, qs_fused_matrix)(qs_working(matrix), request, error);
}
