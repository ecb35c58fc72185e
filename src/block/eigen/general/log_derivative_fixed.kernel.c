/* f'/f by the LU sweep of front.h, on packed blocks of a size known at compile time, so that its loops
 * unroll. The benchmarks "eigenvalues, order 2" and "eigenvalues, 4 x 4 blocks, order 4" rest on it. */
#include "block/eigen/general/front.h"

enum { MOST = 4 }; /* of the block sizes and orders */

#if QS_COMPLEX
#define FRONTS QS_FIXED_FRONTS
#else
#define FRONTS(X) QS_FIXED_FRONTS(X) QS_FIXED_REAL_FRONTS(X)
#endif

QS_INLINE dual left_product(const front *w, int64_t i, const dual *column) {
    const int64_t r = w->before;
    dual sum = dual_zero();
    QS_UNROLL
    for (int64_t c = 0; c < r; c++)
        sum = dual_add_scaled(sum, column[c * r], ((const scalar *)w->block)[i * r + c]);
    return sum;
}

QS_INLINE dual add_right_product(const front *w, dual sum, int64_t j) {
    const int64_t r = w->before;
    QS_UNROLL
    for (int64_t c = 0; c < r; c++)
        sum = dual_add_scaled(sum, w->product[c], ((const scalar *)w->block)[(w->m + r + j) * r + c]);
    return sum;
}

QS_INLINE scalar constant_term(const front *w, int64_t i, int64_t j) {
    return ((const scalar *)w->block)[(w->m + w->before) * (2 * w->before + i) + j];
}

QS_INLINE void sweep(int64_t m, int64_t r, const qs_section *section, shift_lanes *shifts) {
    const int64_t length = (m + r) * (m + 3 * r);
    const scalar *packed = section->whole->packed;
    shift_lanes s = *shifts;
    dual states[2][MOST * MOST], *f = states[0], *next = states[1];
    for (int64_t i = 0; i < r * r; i++)
        f[i] = dual_zero();
    for (int64_t k = section->first; k < section->end; k++) {
        dual product[MOST], row[2 * MOST], upper[2 * MOST * MOST];
        eliminate(&(front){packed + k * length, m, r, r, r, product, row, upper}, &s, f, next);
        dual *old = f;
        f = next;
        next = old;
    }
    shifts->total = s.total;
}

#define DEFINE(m, r)                                                                                         \
    static __attribute__((noinline)) void sweep_##m##_##r(const qs_section *section, shift_lanes *shifts) {  \
        sweep(m, r, section, shifts);                                                                        \
    }
FRONTS(DEFINE)

#define ENTRY(m, r) [m][r] = sweep_##m##_##r,
static void (*const SWEEPS[MOST + 1][MOST + 1])(const qs_section *, shift_lanes *) = {FRONTS(ENTRY)};

void QS_KERNEL(TYPED(qs_log_derivative_fixed))(const qs_section *section, qs_shift_batch *shifts,
                                               double *work) {
    (void)work;
    for (int64_t first = 0; first < shifts->count; first += QS_LANES) {
        shift_lanes s = shifts_load(shifts, first);
        SWEEPS[section->whole->block_size][section->whole->order](section, &s);
        shifts_store(shifts, first, &s);
    }
}
