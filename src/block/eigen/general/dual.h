/* The arithmetic of the sweeps: dual numbers x + x' dz, which carry a derivative in the shift through
 * sums, products and quotients. Both parts are complex, and each lane has a shift of its own. */
#ifndef QS_BLOCK_EIGEN_GENERAL_DUAL_H
#define QS_BLOCK_EIGEN_GENERAL_DUAL_H

#include "block/eigen/general/characteristic.h"
#include "core/lanes.h"
#include "core/scalar.h"

/* Replaces a zero pivot: far below any rounding error, and its square is still a normal number. */
#define TINY_PIVOT 0x1p-200

typedef struct {
    lanes re, im;
} point;

typedef struct {
    point value, derivative;
} dual;

/* The shifts of one register, and the sum of pivot'/pivot so far. */
typedef struct {
    point z, phase, total;
} shift_lanes;

QS_INLINE shift_lanes shifts_load(const qs_shift_batch *shifts, int64_t first) {
    return (shift_lanes){
        .z = {lanes_load(shifts->re + first), lanes_load(shifts->im + first)},
        .phase = {lanes_load(shifts->phase_re + first), lanes_load(shifts->phase_im + first)}};
}

QS_INLINE void shifts_store(qs_shift_batch *shifts, int64_t first, const shift_lanes *s) {
    lanes_store(shifts->total_re + first, s->total.re);
    lanes_store(shifts->total_im + first, s->total.im);
}

/* Adding to it is free, unlike adding to +0. */
QS_INLINE point point_zero(void) {
    return (point){lanes_all(-0.0), lanes_all(-0.0)};
}

QS_INLINE dual dual_zero(void) {
    return (dual){point_zero(), point_zero()};
}

/* sum + x c */
QS_INLINE point point_add_scaled(point sum, point x, scalar c) {
    sum.re += x.re * real_part(c);
    sum.im += x.im * real_part(c);
#if QS_COMPLEX
    sum.re -= x.im * imaginary_part(c);
    sum.im += x.re * imaginary_part(c);
#endif
    return sum;
}

/* sum + x y and sum - x y */
QS_INLINE point point_add_product(point sum, point x, point y) {
    return (point){sum.re + x.re * y.re - x.im * y.im, sum.im + x.re * y.im + x.im * y.re};
}
QS_INLINE point point_subtract_product(point sum, point x, point y) {
    return (point){sum.re - x.re * y.re + x.im * y.im, sum.im - x.re * y.im - x.im * y.re};
}

QS_INLINE point point_product(point x, point y) {
    return point_add_product(point_zero(), x, y);
}

QS_INLINE dual dual_add_scaled(dual sum, dual x, scalar c) {
    return (dual){point_add_scaled(sum.value, x.value, c), point_add_scaled(sum.derivative, x.derivative, c)};
}

QS_INLINE dual dual_subtract_product(dual sum, dual x, dual y) {
    const point derivative = point_subtract_product(sum.derivative, x.derivative, y.value);
    return (dual){point_subtract_product(sum.value, x.value, y.value),
                  point_subtract_product(derivative, x.value, y.derivative)};
}

/* An entry c of the matrix, and a diagonal entry c - z, times the phase. */
QS_INLINE dual dual_entry(const shift_lanes *s, scalar c) {
    return (dual){point_add_scaled(point_zero(), s->phase, c), point_zero()};
}
QS_INLINE dual dual_shifted_entry(const shift_lanes *s, scalar c) {
    const point difference = {real_part(c) - s->z.re, imaginary_part(c) - s->z.im};
    return (dual){point_product(difference, s->phase), {-s->phase.re, -s->phase.im}};
}

typedef struct {
    point inverse, derivative;
} pivot;

/* A pivot whose square overflows would drop out of the total unseen, so it makes the total NaN. */
QS_INLINE point pivot_inverse(shift_lanes *s, point x) {
    const lanes re = x.re + TINY_PIVOT, square = re * re + x.im * x.im, over = 1 / square;
    s->total.re += square * 0;
    return (point){re * over, -x.im * over};
}

/* Adds x'/x to the total. */
QS_INLINE pivot pivot_of(shift_lanes *s, dual x, point inverse) {
    s->total = point_add_product(s->total, inverse, x.derivative);
    return (pivot){inverse, x.derivative};
}

QS_INLINE dual dual_divide(dual x, pivot by) {
    const point value = point_product(x.value, by.inverse);
    return (dual){value,
                  point_product(point_subtract_product(x.derivative, value, by.derivative), by.inverse)};
}

#endif
