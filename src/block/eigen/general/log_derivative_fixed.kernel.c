/* The sweep of log_derivative.kernel.c on packed blocks of a size known at compile time, where the front
 * stays in registers. The benchmarks "eigenvalues, order 2" and "eigenvalues, 4 x 4 blocks, order 4" rest on
 * it: an operation costs less than half of what it does there (see eigen/cost.c). */
#include "block/eigen/general/dual.h"

enum { MOST = 4 }; /* of the block sizes and orders */

#if QS_COMPLEX
#define FRONTS QS_FIXED_FRONTS
#else
#define FRONTS(X) QS_FIXED_FRONTS(X) QS_FIXED_REAL_FRONTS(X)
#endif

/* Row i of the front before any elimination. `rank` = min(i, m) is a constant. */
QS_INLINE void form_row(int64_t m, int64_t r, int64_t i, int64_t rank, const scalar *block,
                        const shift_lanes *s, const dual *f, dual *row) {
    const int64_t size = m + r;
    const scalar *left = block + i * r, *right = block + size * r, *constants = right + size * r + i * size;
    dual product[MOST];
    QS_UNROLL
    for (int64_t j = 0; j < r; j++) {
        product[j] = dual_zero();
        QS_UNROLL
        for (int64_t c = 0; c < r; c++)
            product[j] = dual_add_scaled(product[j], f[c * r + j], left[c]);
    }
    QS_UNROLL
    for (int64_t j = 0; j < size; j++) {
        row[j] = rank == m && j >= m ? dual_zero()
                 : j == rank         ? dual_shifted_entry(s, constants[j])
                                     : dual_entry(s, constants[j]);
        QS_UNROLL
        for (int64_t c = 0; c < r; c++)
            row[j] = dual_add_scaled(row[j], product[c], right[j * r + c]);
    }
}

/* Subtracts the first `rank` rows of the unit U from a row, and stores the rest of it at `to`. */
QS_INLINE void reduce_row(int64_t size, int64_t rank, const dual *row, const dual *upper, dual *to) {
    dual lower[MOST];
    QS_UNROLL
    for (int64_t j = 0; j < size; j++) {
        dual entry = row[j];
        QS_UNROLL
        for (int64_t c = 0; c < rank; c++)
            if (c < j)
                entry = dual_subtract_product(entry, lower[c], upper[c * size + j]);
        *(j < rank ? &lower[j] : &to[j - rank]) = entry;
    }
}

/* Each row is formed while the division for the pivot before it is under way. */
QS_INLINE void eliminate(int64_t m, int64_t r, const scalar *block, shift_lanes *s, const dual *f,
                         dual *next) {
    const int64_t size = m + r;
    dual upper[2 * MOST * MOST], row[2 * MOST];
    form_row(m, r, 0, 0, block, s, f, row);
    QS_UNROLL
    for (int64_t i = 0; i < m; i++) {
        dual *own = upper + i * size;
        reduce_row(size, i, row, upper, own + i);
        const point inverse = pivot_inverse(s, own[i].value);
        form_row(m, r, i + 1, i + 1, block, s, f, row);
        const pivot divisor = pivot_of(s, own[i], inverse);
        QS_UNROLL
        for (int64_t j = i + 1; j < size; j++)
            own[j] = dual_divide(own[j], divisor);
    }
    reduce_row(size, m, row, upper, next);
    for (int64_t i = 1; i < r; i++) {
        form_row(m, r, m + i, m, block, s, f, row);
        reduce_row(size, m, row, upper, next + i * r);
    }
}

QS_INLINE void sweep(int64_t m, int64_t r, const qs_section *section, shift_lanes *shifts) {
    const int64_t length = (m + r) * (m + 3 * r);
    const scalar *packed = section->whole->packed;
    shift_lanes s = *shifts;
    dual states[2][MOST * MOST], *f = states[0], *next = states[1];
    for (int64_t i = 0; i < r * r; i++)
        f[i] = dual_zero();
    for (int64_t k = section->first; k < section->end; k++) {
        eliminate(m, r, packed + k * length, &s, f, next);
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
