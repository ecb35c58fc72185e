/* Elimination, substitution and the residual for one vector, in as few passes over memory as there can be.
 *
 * Downwards it keeps just g~ / d~ and the vector D^-1 L^-1 b. Upwards the state of the substitution is also
 * that of the product with the upper triangle of A, which gives that part of the residual. The lower part
 * needs a third pass. A second right-hand side, of noise, rides along.
 *
 * A zero pivot is not looked for: NaN and infinity spread through the states to the next pivot, or to the
 * last row of each pass. */
#include "block/factor/lu/lu.h"
#include "block/factor/lu/step.h"

#include <string.h>

enum { SOLUTION, PROBE, VECTORS };

typedef struct {
    lu_state lu;
    scalar chain[VECTORS][STEP_ORDER];
    uint64_t noise;
    qs_fused_result result;
} fused_state;

typedef struct {
    double limit;
    const scalar *b;
    scalar *x, *probe, *upper; /* the probe gives way to the residual */
} fused_arrays;

QS_INLINE void descend(chain_form form, int r, row_run run, fused_arrays v, fused_state *kept) {
    const chain_shape shape = {form, r, r, 0};
    lu_state state;
    scalar s[VECTORS][STEP_ORDER], spare[STEP_ORDER], multipliers[STEP_ORDER], g[STEP_ORDER];
    lu_state_copy(form, r, &state, &kept->lu);
    state_copy(form, r, s[SOLUTION], kept->chain[SOLUTION]);
    state_copy(form, r, s[PROBE], kept->chain[PROBE]);
    uint64_t noise = kept->noise;
    double least = INFINITY;
    qs_fused_result result = kept->result;
    for (int64_t k = run.first; k < run.first + run.count; k++) {
        const row x = next_row(&run);
        const scalar pivot = lu_step(form, r, x, &state, multipliers, g);
        if (!(magnitude(pivot) <= v.limit)) {
            kept->result.abandoned = true;
            return;
        }
        noise = noise * 6364136223846793005U + 1442695040888963407U; /* Knuth's generator */
        const scalar z = chain_subtract(shape, v.b[k], x.p, s[SOLUTION]);
        const scalar w = chain_subtract(shape, (double)(int64_t)noise * 0x1p-63, x.p, s[PROBE]);
        result.b = qs_larger(result.b, magnitude(v.b[k]));
        chain_advance(shape, x.a, multipliers, z, s[SOLUTION], spare);
        chain_advance(shape, x.a, multipliers, w, s[PROBE], spare);
        result.growth = qs_larger(result.growth, magnitude(w));
        least = real_part(pivot) < least ? real_part(pivot) : least;
        v.x[k] = times(z, state.inverse);
        v.probe[k] = times(w, state.inverse);
        QS_UNROLL
        for (int64_t j = 0; j < r; j++)
            v.upper[k * r + j] = times(g[j], state.inverse);
    }
    lu_state_copy(form, r, &kept->lu, &state);
    state_copy(form, r, kept->chain[SOLUTION], s[SOLUTION]);
    state_copy(form, r, kept->chain[PROBE], s[PROBE]);
    kept->noise = noise;
    result.positive = result.positive && least > 0;
    kept->result = result;
}

QS_INLINE void ascend(chain_form form, int r, row_run run, fused_arrays v, fused_state *kept) {
    const chain_shape shape = {form, r, r, 0};
    scalar s[VECTORS][STEP_ORDER], spare[STEP_ORDER], w = 0;
    state_copy(form, r, s[SOLUTION], kept->chain[SOLUTION]);
    state_copy(form, r, s[PROBE], kept->chain[PROBE]);
    qs_fused_result result = kept->result;
    for (int64_t k = run.first; k > run.first - run.count; k--) {
        const row x = next_row(&run);
        const scalar z = chain_subtract(shape, v.x[k], v.upper + k * r, s[SOLUTION]);
        w = chain_subtract(shape, v.probe[k], v.upper + k * r, s[PROBE]);
        const scalar residual = chain_subtract(shape, v.b[k], x.g, s[SOLUTION]) - times(*x.d, z);
        chain_advance(shape, x.b, x.h, z, s[SOLUTION], spare);
        chain_advance(shape, x.b, x.h, w, s[PROBE], spare);
        result.x = qs_larger(result.x, magnitude(z));
        result.gain = qs_larger(result.gain, magnitude(w));
        v.probe[k] = residual;
        v.x[k] = z;
    }
    state_copy(form, r, kept->chain[SOLUTION], s[SOLUTION]);
    state_copy(form, r, kept->chain[PROBE], s[PROBE]);
    result.gain = is_finite(w) ? result.gain : INFINITY;
    kept->result = result;
}

QS_INLINE void finish_residual(chain_form form, int r, row_run run, fused_arrays v, fused_state *kept) {
    const chain_shape shape = {form, r, r, 0};
    scalar s[STEP_ORDER], spare[STEP_ORDER];
    state_copy(form, r, s, kept->chain[SOLUTION]);
    double largest = kept->result.residual;
    for (int64_t k = run.first; k < run.first + run.count; k++) {
        const row x = next_row(&run);
        largest = qs_larger(largest, magnitude(chain_subtract(shape, v.probe[k], x.p, s)));
        chain_advance(shape, x.a, x.q, v.x[k], s, spare);
    }
    state_copy(form, r, kept->chain[SOLUTION], s);
    kept->result.residual = largest;
}

enum { DESCENT, ASCENT, LOWER_RESIDUAL, PASSES };

#define DEFINE_PASS(form, order)                                                                             \
    static __attribute__((noinline)) void pass_##form##_##order(int pass, const row_run *run,                \
                                                                const fused_arrays *v, fused_state *state) { \
        if (pass == DESCENT)                                                                                 \
            descend(form, order, *run, *v, state);                                                           \
        else if (pass == ASCENT)                                                                             \
            ascend(form, order, *run, *v, state);                                                            \
        else                                                                                                 \
            finish_residual(form, order, *run, *v, state);                                                   \
    }
EACH_FUSED_SHAPE(DEFINE_PASS)

typedef void pass_kernel(int pass, const row_run *run, const fused_arrays *v, fused_state *state);

static pass_kernel *kernel_for(const qsep_matrix *matrix) {
    switch (shape_key(matrix)) {
#define CASE(form, order)                                                                                    \
    case SHAPE_KEY(form, order):                                                                             \
        return pass_##form##_##order;
        EACH_FUSED_SHAPE(CASE)
    default:
        return NULL;
    }
}

int64_t QS_KERNEL(TYPED(qs_lu_fused_workspace))(const qsep_matrix *matrix) {
    return kernel_for(matrix) ? matrix->size * (matrix->layout.upper_order + 1) : 0;
}

qs_fused_result QS_KERNEL(TYPED(qs_lu_fused))(const qsep_matrix *matrix, double limit, const scalar *b,
                                              scalar *x, scalar *work) {
    pass_kernel *const kernel = kernel_for(matrix);
    const fused_arrays arrays = {limit, b, x, work, work + matrix->size};
    fused_state state = {.result = {.positive = true}};
    for (int pass = DESCENT; pass < PASSES; pass++) {
        memset(state.chain, 0, sizeof state.chain);
        for (int part = 0; part < RUNS; part++) {
            const row_run run = run_of(matrix, part, pass != ASCENT);
            kernel(pass, &run, &arrays, &state);
            if (state.result.abandoned)
                return state.result;
        }
    }
    if (!is_finite(x[0]))
        state.result.x = INFINITY;
    return state.result;
}
