/* The ULV method: the factorization in one sweep, its determinant, and solves in one sweep down and one up.
 */
#include "block/factor/ulv/rows.h"
#include "block/matrix/normalise.h"

static void factor_step(qsep_factor *factor, qs_run at, qs_front *front) {
    for (int64_t k = at.block; k < at.block + at.step.blocks; k++) {
        const qs_block block = block_op(block_at(factor->matrix, k), factor->ulv->op);
        QS_DISPATCH(TYPED(qs_front_add))(front, &block);
    }
    QS_DISPATCH(TYPED(qs_front_eliminate))
    (front, at.step.kept, (scalar *)factor->ulv->records + at.offset);
}

static void replace_zero_pivots(qsep_factor *factor, qs_run at) {
    for (int64_t j = 0; j < at.step.size - at.step.kept; j++) {
        scalar *pivot = (scalar *)factor->ulv->records + at.offset + record_pivot(at.step, j);
        if (*pivot == 0) {
            factor->singular = true;
            *pivot = QS_ROUNDOFF * (factor->matrix->magnitude > 0 ? factor->matrix->magnitude : 1);
        }
    }
}

static qsep_status factorize(qsep_factor *factor, qsep_error *error) {
    qsep_matrix *matrix;
    QS_TRY(TYPED(qs_normalise_if_needed)(factor->matrix, &matrix, error));
    qsep_matrix_free(factor->matrix);
    factor->matrix = matrix;
    QS_TRY(qs_ulv_plan(matrix, rows_order(matrix), &factor->ulv, error));
    const struct qs_ulv_factors *ulv = factor->ulv;
    qs_front front;
    QS_TRY(TYPED(qs_front_create)(ulv->front, qs_max(matrix->layout.lower_order, matrix->layout.upper_order),
                                  &front, error));
    factor->singular = false;
    for (const qs_run *run = ulv->runs; run < ulv->runs + ulv->run_count; run++) {
        const bool tuned = is_row_run(ulv, run);
        if (tuned && !QS_DISPATCH(TYPED(qs_ulv_factor_rows))(factor, run, &front))
            continue;
        for (int64_t i = 0; i < run->count; i++) {
            if (!tuned)
                factor_step(factor, qs_run_step(*run, i), &front);
            replace_zero_pivots(factor, qs_run_step(*run, i));
        }
    }
    qs_free(front.storage);
    return QSEP_OK;
}

/* The product of det H = -tau / conj(tau) over `count` reflectors that lie `step` apart. */
static scalar reflector_phase(int64_t count, const scalar *tau, int64_t step) {
    scalar phase = 1;
    for (int64_t i = 0; i < count; i++, tau += step)
        if (*tau != 0)
            phase = QS_COMPLEX ? -times(phase, times(*tau, reciprocal(conjugate(*tau)))) : -phase;
    return phase;
}

static qs_determinant determinant_of(const qsep_factor *factor) {
    const struct qs_ulv_factors *ulv = factor->ulv;
    if (factor->singular)
        return (qs_determinant){0, 0};
    qs_determinant determinant = {1, 0};
    scalar phase = 1;
    for (const qs_run *run = ulv->runs; run < ulv->runs + ulv->run_count; run++) {
        const qs_step step = run->step;
        const int64_t length = qs_record_length(step), eliminated = step.size - step.kept;
        const scalar *record = (const scalar *)ulv->records + run->offset;
        for (int64_t j = 0; j < step.kept; j++)
            phase *= reflector_phase(run->count, record + qs_staircase(step.size, j), length);
        for (int64_t j = 0; j < eliminated; j++) {
            phase *= conjugate(reflector_phase(run->count, record + record_w(step, j), length));
            TYPED(qs_determinant_times)(&determinant, run->count, record + record_pivot(step, j), length);
        }
        /* The eliminated rows move ahead of the kept ones. */
        if (run->count & eliminated & step.kept & 1)
            phase = -phase;
    }
    phase /= modulus(phase);
    determinant.mantissa *= ulv->op == QSEP_ADJOINT ? conjugate(phase) : phase;
    return determinant;
}

static void sweep(const qsep_factor *factor, bool adjoint, bool down, view x, view *state, scalar *spare) {
    const struct qs_ulv_factors *ulv = factor->ulv;
    for (int64_t i = 0; i < ulv->run_count; i++) {
        const qs_run *run = ulv->runs + (down ? i : ulv->run_count - 1 - i);
        if (!is_row_run(ulv, run)) {
            QS_DISPATCH(TYPED(qs_ulv_sweep))(factor, run, adjoint, down, x, state, spare);
            continue;
        }
        for (int64_t j = 0; j < x.columns; j++) {
            scalar *column = view_at(x, 0, j), *own_state = view_at(*state, 0, j);
            QS_DISPATCH(TYPED(qs_ulv_solve_rows))(factor, run, adjoint, down, column, own_state);
        }
    }
}

static void solve(const qsep_factor *factor, qsep_op op, int64_t columns, const void *b, int64_t ldb, void *x,
                  int64_t ldx, void *work) {
    const struct qs_ulv_factors *ulv = factor->ulv;
    const int64_t n = factor->matrix->size, ld = ulv->front + qs_widest(factor->matrix);
    const bool adjoint = (op == QSEP_NO_TRANSPOSE) != (ulv->op == QSEP_NO_TRANSPOSE);
    for (int64_t done = 0; n > 0 && done < columns; done += QS_ULV_COLUMNS) {
        const int64_t count = qs_min(columns - done, QS_ULV_COLUMNS);
        const view panel = view_strided((scalar *)x + done * ldx, n, count, ldx);
        view state = view_strided((scalar *)work + ulv->front, 0, count, ld);
        scalar *spare = (scalar *)work + ld * count;
        if (x != b)
            view_copy(panel, view_strided((const scalar *)b + done * ldb, n, count, ldb));
        if (op == QSEP_TRANSPOSE)
            view_conjugate(panel);
        sweep(factor, adjoint, true, panel, &state, spare);
        sweep(factor, adjoint, false, panel, &state, spare);
        if (op == QSEP_TRANSPOSE)
            view_conjugate(panel);
    }
}

const qs_method TYPED(qs_ulv) = {.name = QSEP_SOLVE_STABLE,
                                 .factor = factorize,
                                 .release = qs_ulv_release,
                                 .solve = solve,
                                 .workspace = qs_ulv_workspace,
                                 .determinant = determinant_of};
