/* The arithmetic of the sweeps: dual numbers x + x' dz, which carry a derivative in the shift through
 * sums, products and quotients. Both parts are complex, and each lane has a shift of its own. */
#ifndef QS_BLOCK_EIGEN_GENERAL_DUAL_H
#define QS_BLOCK_EIGEN_GENERAL_DUAL_H

#include "block/eigen/general/characteristic.h"
#include "core/complex_lanes.h"
#include "core/scalar.h"

/* Replaces a zero pivot: far below any rounding error, and its square is still a normal number. */
#define TINY_PIVOT 0x1p-300

typedef struct {
    pairs value, derivative;
} dual;

/* The shifts of one register, and the sum of pivot'/pivot so far. */
typedef struct {
    pairs z, phase, total;
} shift_lanes;

QS_INLINE shift_lanes shifts_load(const qs_shift_batch *shifts, int64_t first) {
    return (shift_lanes){.z = pairs_load(shifts->re + first, shifts->im + first),
                         .phase = pairs_load(shifts->phase_re + first, shifts->phase_im + first)};
}

QS_INLINE void shifts_store(qs_shift_batch *shifts, int64_t first, const shift_lanes *s) {
    pairs_store(shifts->total_re + first, shifts->total_im + first, s->total);
}

/* Adding to it is free, unlike adding to +0. */
QS_INLINE pairs pairs_zero(void) {
    return pairs_all(-0.0, -0.0);
}

QS_INLINE dual dual_zero(void) {
    return (dual){pairs_zero(), pairs_zero()};
}

/* sum + x c */
QS_INLINE pairs pairs_add_scaled(pairs sum, pairs x, scalar c) {
    sum.re += x.re * real_part(c);
    sum.im += x.im * real_part(c);
#if QS_COMPLEX
    sum.re -= x.im * imaginary_part(c);
    sum.im += x.re * imaginary_part(c);
#endif
    return sum;
}

/* sum - x y */
QS_INLINE pairs pairs_subtract_product(pairs sum, pairs x, pairs y) {
    return (pairs){sum.re - x.re * y.re + x.im * y.im, sum.im - x.re * y.im - x.im * y.re};
}

QS_INLINE dual dual_add_scaled(dual sum, dual x, scalar c) {
    return (dual){pairs_add_scaled(sum.value, x.value, c), pairs_add_scaled(sum.derivative, x.derivative, c)};
}

QS_INLINE dual dual_subtract_product(dual sum, dual x, dual y) {
    const pairs derivative = pairs_subtract_product(sum.derivative, x.derivative, y.value);
    return (dual){pairs_subtract_product(sum.value, x.value, y.value),
                  pairs_subtract_product(derivative, x.value, y.derivative)};
}

/* An entry c of the matrix, and a diagonal entry c - z, times the phase. */
QS_INLINE dual dual_entry(const shift_lanes *s, scalar c) {
    return (dual){pairs_add_scaled(pairs_zero(), s->phase, c), pairs_zero()};
}
QS_INLINE dual dual_shifted_entry(const shift_lanes *s, scalar c) {
    const pairs difference = {real_part(c) - s->z.re, imaginary_part(c) - s->z.im};
    return (dual){pairs_times(difference, s->phase), {-s->phase.re, -s->phase.im}};
}

typedef struct {
    pairs inverse, derivative;
} pivot;

/* A pivot whose square overflows would drop out of the total unseen, so it makes the total NaN. */
QS_INLINE pairs pivot_inverse(shift_lanes *s, pairs x) {
    const lanes re = x.re + TINY_PIVOT, square = re * re + x.im * x.im, over = 1 / square;
    s->total.re += square * 0;
    return (pairs){re * over, -x.im * over};
}

/* Adds x'/x to the total. */
QS_INLINE pivot pivot_of(shift_lanes *s, dual x, pairs inverse) {
    s->total = pairs_times_plus(inverse, x.derivative, s->total);
    return (pivot){inverse, x.derivative};
}

QS_INLINE dual dual_divide(dual x, pivot by) {
    const pairs value = pairs_times(x.value, by.inverse);
    return (dual){value, pairs_times(pairs_subtract_product(x.derivative, value, by.derivative), by.inverse)};
}

#endif
