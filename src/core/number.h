/* Constants and helpers for double and double complex that do not depend on the template's scalar type. */
#ifndef QS_CORE_NUMBER_H
#define QS_CORE_NUMBER_H

#include <qsep/base.h>

#include <complex.h>
#include <float.h>
#include <math.h>
#include <stdbool.h>

/* The unit roundoff. */
#define QS_ROUNDOFF 0x1p-53

/* re + i im without arithmetic; glibc hides CMPLX from clang. */
static inline qsep_complex qs_complex(double re, double im) {
    return __builtin_complex(re, im);
}

/* Unlike fmax, one instruction; a NaN in `b` is passed over. */
static inline double qs_larger(double a, double b) {
    return b > a ? b : a;
}

/* ldexp(x, exponent), without the call where the power of two is a normal number. */
static inline double qs_ldexp(double x, int exponent) {
    if (exponent < DBL_MIN_EXP || exponent >= DBL_MAX_EXP)
        return ldexp(x, exponent);
    const union {
        uint64_t bits;
        double value;
    } power = {(uint64_t)(exponent + DBL_MAX_EXP - 1) << (DBL_MANT_DIG - 1)};
    return x * power.value;
}

/* A reproducible number in [-1, 1) for each index, for probes and starting vectors. */
static inline double qs_noise(uint64_t index) {
    uint64_t bits = (index + 1) * 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 32)) * 0xd6e8feb86659fd93U;
    return (double)(int64_t)bits * 0x1p-63;
}

/* The same, between 1/2 and 1 in magnitude: a small entry of a probe would hide the column that it meets. */
static inline double qs_firm_noise(uint64_t index) {
    const double noise = qs_noise(index);
    return (noise + copysign(1, noise)) / 2;
}

#endif
