/* Complex numbers and binary exponents, one in each lane. */
#ifndef QS_CORE_COMPLEX_LANES_H
#define QS_CORE_COMPLEX_LANES_H

#include "core/lanes.h"

#include <string.h>

typedef struct {
    lanes re, im;
} pairs;

QS_INLINE pairs pairs_all(double re, double im) {
    return (pairs){lanes_all(re), lanes_all(im)};
}
QS_INLINE pairs pairs_load(const double *re, const double *im) {
    return (pairs){lanes_load(re), lanes_load(im)};
}
QS_INLINE void pairs_store(double *re, double *im, pairs x) {
    lanes_store(re, x.re);
    lanes_store(im, x.im);
}
QS_INLINE pairs pairs_add(pairs x, pairs y) {
    return (pairs){x.re + y.re, x.im + y.im};
}
QS_INLINE pairs pairs_scale(pairs x, lanes factor) {
    return (pairs){x.re * factor, x.im * factor};
}
QS_INLINE pairs pairs_conjugate(pairs x) {
    return (pairs){x.re, -x.im};
}
QS_INLINE pairs pairs_times(pairs x, pairs y) {
    return (pairs){x.re * y.re - x.im * y.im, x.re * y.im + x.im * y.re};
}

/* x y + c */
QS_INLINE pairs pairs_times_plus(pairs x, pairs y, pairs c) {
    return (pairs){c.re + x.re * y.re - x.im * y.im, c.im + x.re * y.im + x.im * y.re};
}

/* |re| + |im| */
QS_INLINE lanes pairs_size(pairs x) {
    return lanes_abs(x.re) + lanes_abs(x.im);
}
QS_INLINE lanes pairs_square(pairs x) {
    return x.re * x.re + x.im * x.im;
}

/* |x|, or NaN where its square is so small that a term of it may have underflowed. */
QS_INLINE lanes pairs_modulus(pairs x) {
    const lanes square = pairs_square(x);
    return lanes_select((lane_mask)(square > 0x1p-900), lanes_sqrt(square), lanes_all(__builtin_nan("")));
}

/* floor(log2 x) for x > 0, and -1023 for zero. */
QS_INLINE lane_mask exponent_of(lanes x) {
    typedef uint64_t bits __attribute__((vector_size(sizeof(lanes))));
    return (lane_mask)((bits)x >> 52) - 1023;
}

QS_INLINE lane_mask exponent_max(lane_mask a, lane_mask b) {
    const lane_mask a_is_larger = (lane_mask)(a > b);
    return (a & a_is_larger) | (b & ~a_is_larger);
}

/* 2^exponent for an exponent up to 1023; zero below the normal numbers. */
QS_INLINE lanes power_of_two(lane_mask exponent) {
    return (lanes)(exponent_max(exponent + 1023, (lane_mask){0}) << 52);
}

QS_INLINE void exponents_store(int64_t *to, lane_mask exponent) {
    memcpy(to, &exponent, sizeof exponent);
}

#endif
