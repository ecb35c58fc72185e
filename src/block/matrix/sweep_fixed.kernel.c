/* The chain of row.h at fixed orders, with the state in registers. */
#include "block/matrix/row.h"

/* Above this order a state does not fit the registers. */
enum { MAX_ORDER = 8 };

QS_INLINE void run_mode(chain_form form, int64_t order, qs_sweep_mode mode, const qs_sweep *sweep,
                        const chain_plan *plan, const scalar *x, scalar *y, scalar *state) {
    const qsep_matrix *matrix = sweep->matrix;
    const chain_shape shape = {form, order, order, 1};
    const int64_t n = matrix->size, step = plan->forward ? 1 : -1;
    int64_t k = plan->forward ? 1 : n - 2;
    cursor d = cursor_at(matrix, GEN_D, k, plan->forward),
           out = cursor_at(matrix, plan->out, k, plan->forward);
    cursor t = cursor_at(matrix, plan->transition, k, plan->forward),
           in = cursor_at(matrix, plan->in, k, plan->forward);
    const bool conjugated = QS_COMPLEX && sweep->op == QSEP_ADJOINT;
    scalar s[MAX_ORDER], spare[MAX_ORDER];
    state_copy(form, order, s, state);
    for (int64_t left = n - 2; left > 0; left--, k += step)
        sweep_row(shape, mode, conjugated, cursor_next(&d), cursor_next(&out), cursor_next(&t),
                  cursor_next(&in), x + k, y + k, s, spare);
    state_copy(form, order, state, s);
}

/* At the lowest orders a test of the mode in each row would lengthen the chain. */
QS_INLINE void run(chain_form form, int64_t order, const qs_sweep *sweep, const chain_plan *plan,
                   const scalar *x, scalar *y, scalar *state) {
    if (!QS_COMPLEX && form == CHAIN_DIAGONAL && order == 4)
        form = CHAIN_DIAGONAL_SCALARS;
    const bool short_chain =
        form == CHAIN_DIAGONAL_SCALARS ||
        (!QS_COMPLEX && order <= 2 && form != CHAIN_BANDED && form != CHAIN_BANDED_TRANSPOSED);
    if (short_chain && sweep->mode == SWEEP_SOLVE_UNIT)
        run_mode(form, order, SWEEP_SOLVE_UNIT, sweep, plan, x, y, state);
    else if (short_chain && sweep->mode == SWEEP_SOLVE)
        run_mode(form, order, SWEEP_SOLVE, sweep, plan, x, y, state);
    else
        run_mode(form, order, sweep->mode, sweep, plan, x, y, state);
}

#define KEY(form, order) ((order)*8 + (form))
#define FIXED(form, order)                                                                                   \
    case KEY(form, order):                                                                                   \
        run(form, order, sweep, &plan, x, y, state);                                                         \
        return true
#define STORED(order)                                                                                        \
    FIXED(CHAIN_DENSE, order);                                                                               \
    FIXED(CHAIN_DENSE_TRANSPOSED, order);                                                                    \
    FIXED(CHAIN_DIAGONAL, order)
#define TRIDIAGONAL(order)                                                                                   \
    FIXED(CHAIN_BANDED, order);                                                                              \
    FIXED(CHAIN_BANDED_TRANSPOSED, order)
#define BAND(order)                                                                                          \
    FIXED(CHAIN_SCATTER, order);                                                                             \
    FIXED(CHAIN_GATHER, order)

bool QS_KERNEL(TYPED(qs_sweep_fixed))(const qs_sweep *sweep, const scalar *x, scalar *y, scalar *state) {
    const chain_plan plan = plan_chain(sweep->matrix, sweep->triangle, sweep->op != QSEP_NO_TRANSPOSE);
    if (sweep->matrix->start || plan.width > 1)
        return false;
    switch (KEY(plan.form, plan.order)) {
        FIXED(CHAIN_DIAGONAL, 0);
        STORED(1);
        STORED(2);
        STORED(4);
        BAND(1);
        BAND(2);
#if !QS_COMPLEX
        STORED(3);
        STORED(8);
        FIXED(CHAIN_DENSE, 5);
        FIXED(CHAIN_DENSE, 6);
        FIXED(CHAIN_DENSE, 7);
        FIXED(CHAIN_DIAGONAL, 6);
        TRIDIAGONAL(2);
        TRIDIAGONAL(4);
        TRIDIAGONAL(8);
        BAND(3);
        BAND(4);
        BAND(5);
        BAND(6);
        BAND(7);
        BAND(8);
#endif
    default:
        return false;
    }
}
