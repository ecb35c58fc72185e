/* The fused sweep over a matrix, and the verdict on its rounding error.
 *
 * The estimate of rounding.h gives all errors one sign. Where it is too large but not hopeless, the error is
 * measured: multiples of the matrix have the same determinant up to a known factor, and other rounding
 * errors. */
#include "block/factor/cholesky/fused.h"
#include "core/fpmode.h"

#include <qsep/cholesky.h>

/* Errors that cancel have left a thousandth of the estimate, and seldom less. */
#define MOST_PESSIMISM 1e4

/* The error is taken as this multiple of the largest difference, since a part of it is common to all sweeps.
 */
#define SCATTER_MARGIN 8

/* Each sweep takes `multiple` times the matrix, which has that multiple of d and of q. */
static view multiplied(view x, double multiple, scalar **room) {
    const view copy = view_take(room, x.rows, x.columns);
    for (int64_t j = 0; j < x.columns; j++)
        for (int64_t i = 0; i < x.rows; i++)
            *view_at(copy, i, j) = *view_at(x, i, j) * multiple;
    return copy;
}

static int64_t rows_workspace(const qsep_matrix *matrix, double multiple) {
    return cholesky_zeros_length(matrix) +
           (multiple != 1 ? FUSED_ROWS * (matrix->layout.lower_order + 1) : 0);
}

static qsep_status sweep_rows(fused_sweep *sweep, const qsep_matrix *matrix, double multiple,
                              qsep_error *error) {
    for (int64_t k = 0; k < matrix->size;) {
        cholesky_rows rows = TYPED(qs_cholesky_rows_at)(matrix, k, FUSED_ROWS, sweep->spare);
        if (multiple != 1) {
            scalar *room = sweep->spare + cholesky_zeros_length(matrix);
            rows.d = multiplied(view_strided(rows.d, 1, rows.count, rows.d_step), multiple, &room).data;
            rows.q =
                multiplied(view_strided(rows.q, rows.order, rows.count, rows.q_step), multiple, &room).data;
            rows.d_step = 1, rows.q_step = rows.order;
        }
        QS_TRY(TYPED(qs_fused_rows)(sweep, k, &rows, error));
        k += rows.count;
    }
    return QSEP_OK;
}

static int64_t blocks_workspace(const qsep_matrix *matrix, double multiple) {
    const int64_t wide = qs_widest(matrix);
    return cholesky_block_workspace(matrix) + 2 * wide * (wide + 1) + (multiple != 1 ? 2 * wide * wide : 0);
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
static qsep_status sweep_blocks(fused_sweep *sweep, const qsep_matrix *matrix, double multiple,
                                qsep_error *error) {
    const int64_t wide = qs_widest(matrix);
    scalar *pivots = sweep->spare + cholesky_block_workspace(matrix), *multipliers = pivots + wide * wide;
    scalar *residual = multipliers + wide * wide, *moved = residual + wide;
    scalar *probe = sweep->rounding.probe.state;
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        qs_block x = block_at(matrix, k);
        if (multiple != 1) {
            scalar *room = moved + wide;
            x.d = multiplied(x.d, multiple, &room);
            x.q = multiplied(x.q, multiple, &room);
        }
        const int64_t order = x.q.rows;
        const qs_block factors = {
            .d = view_of(pivots, x.m, x.m), .p = x.p, .a = x.a, .q = view_of(multipliers, order, x.m)};
        if (!TYPED(qs_cholesky_block)(&x, sweep->state.cutoff, factors.d, factors.q, sweep->spare))
            return qs_fail_indefinite(k, error);
        TYPED(qs_determinant_times)(&sweep->determinant, x.m, pivots, x.m + 1);
        const view z = view_of(residual, x.m, 1);
        for (int64_t j = 0; j < sweep->parts * sweep->request.columns; j++) {
            view_copy(z, view_of(TYPED(qs_fused_gather)(sweep, j, x.start, x.m, moved), x.m, 1));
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

static qsep_status sweep_matrix(const qsep_matrix *matrix, fused_request request, double multiple,
                                double *estimate, qsep_error *error) {
    const bool by_rows = cholesky_takes_rows(matrix);
    fused_sweep sweep;
    QS_TRY(TYPED(qs_fused_begin)(&sweep, request, matrix->layout.lower_order, matrix->generators[GEN_A].width,
                                 (by_rows ? rows_workspace : blocks_workspace)(matrix, multiple), error));
    qsep_status status =
        request.n == 0 ? QSEP_OK : (by_rows ? sweep_rows : sweep_blocks)(&sweep, matrix, multiple, error);
    if (status == QSEP_OK)
        status = TYPED(qs_fused_deliver)(&sweep, error);
    *estimate = rounding_error(&sweep.rounding);
    fused_release(&sweep);
    return status;
}

/* Replaces the estimate, unless a multiple is not even positive definite. */
static qsep_status measure_error(const qsep_matrix *matrix, fused_request request, double *estimate,
                                 qsep_error *error) {
    static const double multiples[] = {1.13, 1.37, 1.61, 1.87}; /* spread over a binade */
    const double found = *request.logdet;
    double logdet, unused, scatter = 0;
    request.columns = 0;
    request.logdet = &logdet;
    for (size_t i = 0; i < sizeof multiples / sizeof *multiples; i++) {
        const qsep_status status = sweep_matrix(matrix, request, multiples[i], &unused, NULL);
        if (status != QSEP_OK)
            return status == QSEP_NO_MEMORY ? qs_no_memory(error) : QSEP_OK;
        scatter = qs_larger(scatter, fabs(logdet - (double)request.n * log(multiples[i]) - found));
    }
    *estimate = SCATTER_MARGIN * scatter;
    return QSEP_OK;
}

QS_DECLARE_BOTH(qsep_status, qs_fused_matrix,
                (const qsep_matrix *matrix, fused_request request, qsep_error *error));

qsep_status TYPED(qs_fused_matrix)(const qsep_matrix *matrix, fused_request request, qsep_error *error) {
    const qs_fpmode mode = qs_fpmode_flush();
    const double limit = rounding_limit(request.n);
    double estimate;
    qsep_status status = sweep_matrix(matrix, request, 1, &estimate, error);
    if (status == QSEP_OK && estimate > limit && estimate <= MOST_PESSIMISM * limit)
        status = measure_error(matrix, request, &estimate, error);
    if (status == QSEP_OK)
        status = rounding_verdict(estimate, request.n, error);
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
