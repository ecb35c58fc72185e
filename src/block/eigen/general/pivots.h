/* A determinant as the product of its pivots, with a shift in each lane.
 *
 * The matrix is multiplied by a phase: a complex number of modulus 1 that depends on the last bits of the
 * shift. It changes nothing but the rounding errors, so that no two evaluations share them and they point in
 * any direction. */
#ifndef QS_BLOCK_EIGEN_GENERAL_PIVOTS_H
#define QS_BLOCK_EIGEN_GENERAL_PIVOTS_H

#include "block/eigen/general/dual.h"

typedef struct {
    pairs value;
    lane_mask exponent;
} wide;

QS_INLINE bool any_lane(lane_mask mask) {
    int64_t any = 0;
    QS_UNROLL
    for (int i = 0; i < QS_LANES; i++)
        any |= mask[i];
    return any != 0;
}

QS_INLINE pairs pairs_select(lane_mask mask, pairs a, pairs b) {
    return (pairs){lanes_select(mask, a.re, b.re), lanes_select(mask, a.im, b.im)};
}

QS_INLINE void swap_lanes(lane_mask mask, pairs *a, pairs *b) {
    const pairs old = *a;
    *a = pairs_select(mask, *b, old);
    *b = pairs_select(mask, old, *b);
}

QS_INLINE void normalise(wide *x) {
    const lane_mask exponent = exponent_of(pairs_size(x->value));
    x->value = pairs_scale(x->value, power_of_two(-exponent));
    x->exponent += exponent;
}

/* Multiplies the determinant by a pivot of any size, and returns its reciprocal. */
QS_INLINE pairs take_pivot(wide *determinant, pairs x) {
    x.re += TINY_PIVOT;
    const lane_mask exponent = exponent_of(pairs_size(x));
    const lanes unit = power_of_two(-exponent);
    x = pairs_scale(x, unit);
    determinant->value = pairs_times(determinant->value, x);
    determinant->exponent += exponent;
    return pairs_scale(pairs_conjugate(x), unit / pairs_square(x));
}

static inline pairs phase_at(const qs_batch *points, int64_t first, uint64_t seed) {
    lanes t = {0};
    for (int i = 0; i < QS_LANES; i++)
        t[i] = 0.4 + qs_turn_of(points->re[first + i], points->im[first + i], seed) / 4;
    return pairs_scale((pairs){1 - t * t, 2 * t}, 1 / (1 + t * t));
}

/* (-phase)^-n, with which a product starts so that it ends as the determinant of z I - A. */
static inline wide without_phase(pairs phase, int64_t n) {
    pairs power = pairs_all(1, 0), square = {-phase.re, -phase.im};
    for (; n > 0; n /= 2, square = pairs_times(square, square))
        if (n % 2)
            power = pairs_times(power, square);
    return (wide){.value = pairs_scale(pairs_conjugate(power), 1 / pairs_square(power))};
}

QS_INLINE void wide_store(qs_values *values, int64_t first, wide x) {
    pairs_store(values->re + first, values->im + first, x.value);
    exponents_store(values->exponent + first, x.exponent);
}

#endif
