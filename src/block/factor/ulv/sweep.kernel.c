/* The sweeps of a solve, for blocks of any size. Each step of substitute.h works on the rows of x where its
 * front lies, and finds its room above the state. */
#define QS_RUNTIME_SIZES
#include "block/factor/ulv/substitute.h"

QS_INLINE view rows_of(view x, int64_t first, int64_t count) {
    return view_part(x, first, 0, count, x.columns);
}

void QS_KERNEL(TYPED(qs_step_apply_w))(qs_step step, const scalar *record, bool adjoint, view x) {
    for (int64_t c = 0; c < x.columns; c++)
        apply_w(step, record, adjoint, view_at(x, 0, c));
}

/* state = transition state */
QS_INLINE void advance(view *state, view transition, scalar *spare) {
    const view next = view_of(spare, transition.rows, state->columns);
    view_product(next, transition, *state);
    state->rows = next.rows;
    for (int64_t c = 0; c < next.columns; c++)
        small_copy(next.rows, view_at(*state, 0, c), view_at(next, 0, c));
}

void QS_KERNEL(TYPED(qs_ulv_sweep))(const qsep_factor *factor, const qs_run *run, bool adjoint, bool down,
                                    view x, view *state, scalar *spare) {
    const qs_step step = run->step;
    for (int64_t i = 0; i < run->count; i++) {
        const qs_run at = qs_run_step(*run, down ? i : run->count - 1 - i);
        const scalar *record = (const scalar *)factor->ulv->records + at.offset;
        if (adjoint == down) {
            QS_DISPATCH(TYPED(qs_step_apply_w))(step, record, adjoint, rows_of(x, at.row, step.size));
            continue;
        }
        for (int64_t k = at.block; down && k < at.block + step.blocks; k++) {
            const qs_block block = block_op(block_at(factor->matrix, k), factor->ulv->op);
            view_add_product(rows_of(x, block.start, block.m), block.p, *state);
            advance(state, block.a, spare);
        }
        for (int64_t c = 0; c < x.columns; c++)
            if (down)
                eliminate_down(step, record, view_at(x, at.row, c), view_at(*state, -step.size, c));
            else
                eliminate_up(step, record, view_at(x, at.row, c), view_at(*state, -step.size, c));
        for (int64_t k = at.block + step.blocks - 1; !down && k >= at.block; k--) {
            const qs_block block = block_op(block_at(factor->matrix, k), factor->ulv->op);
            advance(state, view_adjoint(block.a), spare);
            view_add_product(*state, view_adjoint(block.p), rows_of(x, block.start, block.m));
        }
    }
}
