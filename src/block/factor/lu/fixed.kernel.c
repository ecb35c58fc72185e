/* Algorithm 1 for scalar entries at fixed orders. */
#include "block/factor/lu/lu.h"
#include "block/factor/lu/step.h"
#include "dense/small_lu.h"

QS_INLINE int64_t factor_run(chain_form form, int r, row_run run, lu_state *kept, double limit,
                             qsep_matrix *factors) {
    scalar *restrict d = generator_at(factors, GEN_D, run.first),
                     *restrict q = generator_at(factors, GEN_Q, run.first),
                     *restrict g = generator_at(factors, GEN_G, run.first);
    lu_state state;
    lu_state_copy(form, r, &state, kept);
    for (int64_t k = 0; k < run.count; k++) {
        scalar multipliers[STEP_ORDER], upper[STEP_ORDER];
        const scalar pivot = d[k] = lu_step(form, r, next_row(&run), &state, multipliers, upper);
        if (!is_usable_pivot(pivot) || magnitude(pivot) > limit)
            return k;
        state_copy(form, r, q + k * r, multipliers);
        state_copy(CHAIN_GATHER, r, g + k * r, upper);
    }
    lu_state_copy(form, r, kept, &state);
    return run.count;
}

int64_t QS_KERNEL(TYPED(qs_lu_fixed))(const qsep_matrix *matrix, double limit, qsep_matrix *factors) {
    lu_state state = {0};
    const int64_t key = shape_key(matrix);
    if (key < 0)
        return -1;
    for (int part = 0; part < RUNS; part++) {
        const row_run run = run_of(matrix, part, true);
        int64_t done;
        switch (key) {
#define CASE(form, order)                                                                                    \
    case SHAPE_KEY(form, order):                                                                             \
        done = factor_run(form, order, run, &state, limit, factors);                                         \
        break;
            EACH_SHAPE(CASE)
        default:
            return -1;
        }
        if (done < run.count)
            return run.first + done;
    }
    return matrix->size;
}
