/* The steps of a solve, for blocks of any size.
 *
 * A step works on the rows of x where its front lies. Above the state there is room for them in the order of
 * L: eliminated rows, then kept ones. The state is minus the lower state of the unknowns found so far. */
#define QS_RUNTIME_SIZES
#include "block/factor/ulv/front.h"
#include "dense/small.h"

QS_INLINE view rows_of(view x, int64_t first, int64_t count) {
    return view_part(x, first, 0, count, x.columns);
}

/* x^H y */
QS_INLINE scalar inner_product(int64_t n, const scalar *x, const scalar *y) {
    scalar sum = QS_COMPLEX ? 0 : small_dot(n, x, y);
    for (int64_t i = 0; QS_COMPLEX && i < n; i++)
        sum += times(conjugate(x[i]), y[i]);
    return sum;
}

/* x = H x or H^H x for a packed reflector of length n. */
static void reflect(int64_t n, const scalar *reflector, bool adjoint, scalar *x) {
    const scalar tau = adjoint ? conjugate(reflector[0]) : reflector[0];
    const scalar weight = -times(tau, x[0] + inner_product(n - 1, reflector + 1, x + 1));
    x[0] += weight;
    small_axpy(n - 1, x + 1, x + 1, reflector + 1, weight);
}

static void apply_u(qs_step step, const scalar *record, bool adjoint, scalar *x) {
    for (int64_t i = 0; i < step.kept; i++) {
        const int64_t j = adjoint ? i : step.kept - 1 - i;
        reflect(step.size - j, record + qs_staircase(step.size, j), adjoint, x + j);
    }
}

void QS_KERNEL(TYPED(qs_step_apply_w))(qs_step step, const scalar *record, bool adjoint, view x) {
    const int64_t eliminated = step.size - step.kept;
    for (int64_t i = 0; i < eliminated; i++) {
        const int64_t j = adjoint ? i : eliminated - 1 - i;
        for (int64_t c = 0; c < x.columns; c++)
            reflect(step.size - j, record + record_w(step, j), adjoint, view_at(x, j, c));
    }
}

/* state = transition state */
QS_INLINE void advance(view *state, view transition, scalar *spare) {
    const view next = view_of(spare, transition.rows, state->columns);
    view_product(next, transition, *state);
    state->rows = next.rows;
    for (int64_t c = 0; c < next.columns; c++)
        small_copy(next.rows, view_at(*state, 0, c), view_at(next, 0, c));
}

/* x = L^-1 U^H x for one column of a front. */
static void eliminate_down(qs_step step, const scalar *record, scalar *x, scalar *ordered) {
    const int64_t eliminated = step.size - step.kept;
    apply_u(step, record, true, x);
    small_copy(eliminated, ordered, x + step.kept);
    small_copy(step.kept, ordered + eliminated, x);
    for (int64_t j = 0; j < eliminated; j++) {
        const scalar *l = record + record_pivot(step, j);
        ordered[j] /= real_part(l[0]);
        small_axpy(step.size + step.state - j - 1, ordered + j + 1, ordered + j + 1, l + 1, -ordered[j]);
    }
    small_copy(step.size, x, ordered);
}

/* x = U L^-H x */
static void eliminate_up(qs_step step, const scalar *record, scalar *x, scalar *ordered) {
    const int64_t eliminated = step.size - step.kept;
    small_copy(step.size, ordered, x);
    for (int64_t j = eliminated - 1; j >= 0; j--) {
        const scalar *l = record + record_pivot(step, j);
        ordered[j] -= inner_product(step.size + step.state - j - 1, l + 1, ordered + j + 1);
        ordered[j] /= real_part(l[0]);
    }
    small_copy(eliminated, x + step.kept, ordered);
    small_copy(step.kept, x, ordered + eliminated);
    apply_u(step, record, false, x);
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
            (down ? eliminate_down : eliminate_up)(step, record, view_at(x, at.row, c),
                                                   view_at(*state, -step.size, c));
        for (int64_t k = at.block + step.blocks - 1; !down && k >= at.block; k--) {
            const qs_block block = block_op(block_at(factor->matrix, k), factor->ulv->op);
            advance(state, view_adjoint(block.a), spare);
            view_add_product(*state, view_adjoint(block.p), rows_of(x, block.start, block.m));
        }
    }
}
