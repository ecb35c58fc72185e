/* The chain of row.h at orders known only at run time. */
#define QS_RUNTIME_SIZES
#include "block/matrix/row.h"

QS_INLINE chain_shape shape_at(const qsep_matrix *matrix, const chain_plan *plan, int64_t k) {
    const qs_sizes s = qs_sizes_at(matrix, k);
    const bool lower = plan->transition == GEN_A;
    const int64_t r0 = lower ? s.lower0 : s.upper0, r1 = lower ? s.lower1 : s.upper1;
    return (chain_shape){r0 && r1 ? plan->form : plan->stored, plan->forward ? r0 : r1,
                         plan->forward ? r1 : r0, plan->width};
}

void QS_KERNEL(TYPED(qs_sweep_rows))(const qs_sweep *sweep, int64_t first, int64_t end, const scalar *x,
                                     scalar *y, scalar *state) {
    const qsep_matrix *matrix = sweep->matrix;
    const chain_plan plan = plan_chain(matrix, sweep->triangle, sweep->op != QSEP_NO_TRANSPOSE);
    for (int64_t i = first; i < end; i++) {
        const int64_t k = plan.forward ? i : matrix->size - 1 - i;
        prefetch_transition(matrix, plan.transition, plan.forward ? k + 2 : k - 2);
        sweep_row(shape_at(matrix, &plan, k), sweep->mode, QS_COMPLEX && sweep->op == QSEP_ADJOINT,
                  generator_at(matrix, GEN_D, k), generator_at(matrix, plan.out, k),
                  generator_at(matrix, plan.transition, k), generator_at(matrix, plan.in, k), x + k, y + k,
                  state, state + plan.order);
    }
}

/* Far outside the safe range, and one step short of overflow at the worst. */
#define UNBOUNDED 0x1p500

double QS_KERNEL(TYPED(qs_transition_growth))(const qsep_matrix *matrix, qs_triangle triangle, scalar *work) {
    chain_plan plan = plan_chain(matrix, triangle, false);
    plan.form = plan.stored;
    scalar *state = work, *spare = work + plan.order, *noise = spare + plan.order;
    for (int64_t i = 0; i < plan.order; i++)
        noise[i] = qs_noise((uint64_t)i) / 4 + 0.75 * (i % 3 ? 1 : -1);
    const int64_t blocks = matrix->layout.blocks;
    double largest = 1;
    for (int64_t i = 0; i < blocks; i++) {
        const int64_t k = plan.forward ? i : blocks - 1 - i;
        const chain_shape shape = shape_at(matrix, &plan, k);
        chain_advance(shape, generator_at(matrix, plan.transition, k), noise, qs_noise((uint64_t)k), state,
                      spare);
        double size = 0;
        for (int64_t j = 0; j < shape.after; j++)
            size += fabs(real_part(state[j])) + fabs(imaginary_part(state[j]));
        if (!(size <= UNBOUNDED))
            return INFINITY;
        largest = qs_larger(largest, size);
    }
    return largest;
}
