/* Error-free sums and products, and complex numbers in doubled precision. Only for sources that are compiled
 * without contraction. */
#ifndef QS_POLYNOMIAL_DOUBLED_H
#define QS_POLYNOMIAL_DOUBLED_H

#include "core/complex_lanes.h"

#if defined(__FMA__) || defined(__aarch64__)

/* a b + c, with one rounding or two. */
QS_INLINE lanes times_plus(lanes a, lanes b, lanes c) {
#ifdef __AVX512F__
    return __builtin_ia32_vfmaddpd512_mask(a, b, c, 0xff, 4 /* the current rounding */);
#elif defined(__FMA__)
    return __builtin_ia32_vfmaddpd256(a, b, c);
#else
    return (lanes){__builtin_fma(a[0], b[0], c[0]), __builtin_fma(a[1], b[1], c[1])};
#endif
}

/* a b - product exactly, where product is a b rounded. */
QS_INLINE lanes product_error(lanes a, lanes b, lanes product) {
    return times_plus(a, b, -product);
}

#else

QS_INLINE lanes times_plus(lanes a, lanes b, lanes c) {
    return a * b + c;
}

/* Dekker's product: halves of 26 bits multiply exactly. */
QS_INLINE lanes upper_half(lanes x) {
    const lanes shifted = x * (0x1p27 + 1);
    return shifted - (shifted - x);
}

QS_INLINE lanes product_error(lanes a, lanes b, lanes product) {
    const lanes a1 = upper_half(a), a2 = a - a1, b1 = upper_half(b), b2 = b - b1;
    return ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2;
}

#endif

/* a + b - sum exactly, where sum is a + b rounded (Knuth). */
QS_INLINE lanes sum_error(lanes a, lanes b, lanes sum) {
    const lanes b_part = sum - a;
    return (a - (sum - b_part)) + (b - b_part);
}

/* hi + lo. Sums and products leave the rounding errors of hi in lo, however large that makes it. */
typedef struct {
    pairs hi, lo;
} doubled;

QS_INLINE doubled doubled_of(pairs x) {
    return (doubled){x, pairs_all(0, 0)};
}

QS_INLINE doubled doubled_scale(doubled x, lanes power) {
    return (doubled){pairs_scale(x.hi, power), pairs_scale(x.lo, power)};
}

QS_INLINE doubled exact_sum(pairs x, pairs y) {
    const pairs sum = pairs_add(x, y);
    return (doubled){sum, {sum_error(x.re, y.re, sum.re), sum_error(x.im, y.im, sum.im)}};
}

/* The same number with lo below a rounding of hi. */
QS_INLINE doubled renormalised(doubled x) {
    return exact_sum(x.hi, x.lo);
}

QS_INLINE doubled doubled_plus(doubled x, pairs y) {
    const doubled sum = exact_sum(x.hi, y);
    return (doubled){sum.hi, pairs_add(x.lo, sum.lo)};
}

QS_INLINE doubled doubled_add(doubled x, doubled y) {
    return doubled_plus((doubled){x.hi, pairs_add(x.lo, y.lo)}, y.hi);
}

/* x y + c, fused where the processor can. */
QS_INLINE pairs fused_times_plus(pairs x, pairs y, pairs c) {
    return (pairs){times_plus(x.re, y.re, times_plus(-x.im, y.im, c.re)),
                   times_plus(x.re, y.im, times_plus(x.im, y.re, c.im))};
}

QS_INLINE doubled doubled_times(pairs z, doubled x) {
    const pairs straight = pairs_scale(x.hi, z.re), across = {-z.im * x.hi.im, z.im * x.hi.re};
    const doubled sum = exact_sum(straight, across);
    const pairs errors = {
        product_error(z.re, x.hi.re, straight.re) + product_error(-z.im, x.hi.im, across.re),
        product_error(z.re, x.hi.im, straight.im) + product_error(z.im, x.hi.re, across.im)};
    return (doubled){sum.hi, fused_times_plus(z, x.lo, pairs_add(errors, sum.lo))};
}

/* The product of two renormalised numbers. */
QS_INLINE doubled doubled_product(doubled t, doubled x) {
    const doubled product = doubled_times(t.hi, x);
    return (doubled){product.hi, fused_times_plus(t.lo, x.hi, product.lo)};
}

/* (hi + lo) x for a real factor. */
QS_INLINE doubled doubled_times_real(lanes hi, lanes lo, doubled x) {
    const pairs product = pairs_scale(x.hi, hi);
    return (doubled){
        product,
        {times_plus(hi, x.lo.re, times_plus(lo, x.hi.re, product_error(hi, x.hi.re, product.re))),
         times_plus(hi, x.lo.im, times_plus(lo, x.hi.im, product_error(hi, x.hi.im, product.im)))}};
}

#endif
