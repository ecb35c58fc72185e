/* The real/complex template. A source that includes this is compiled with QS_COMPLEX 0 and with 1. */
#ifndef QS_CORE_SCALAR_H
#define QS_CORE_SCALAR_H

#include "core/dispatch.h"
#include "core/number.h"

#ifndef QS_COMPLEX
#error "name this source name.typed.c or name.kernel.c"
#endif

#if QS_COMPLEX

typedef qsep_complex scalar;
#define TYPED(name) name##_z
#define SCALAR_TYPE QSEP_COMPLEX

QS_INLINE double real_part(scalar x) {
    return creal(x);
}
QS_INLINE double imaginary_part(scalar x) {
    return cimag(x);
}
QS_INLINE scalar make_scalar(double re, double im) {
    return qs_complex(re, im);
}
QS_INLINE scalar conjugate(scalar x) {
    return qs_complex(creal(x), -cimag(x));
}

/* x * y without the call that clang adds to recover infinities. */
QS_INLINE scalar times(scalar x, scalar y) {
    return qs_complex(creal(x) * creal(y) - cimag(x) * cimag(y), creal(x) * cimag(y) + cimag(x) * creal(y));
}

QS_INLINE double squared_modulus(scalar x) {
    return creal(x) * creal(x) + cimag(x) * cimag(x);
}

/* Far enough inside the range that neither part has overflowed or lost digits to underflow. */
QS_INLINE bool is_safe_square(double square) {
    return square > 0x1p-900 && square < 0x1p900;
}

QS_INLINE double modulus(scalar x) {
    const double square = squared_modulus(x);
    return is_safe_square(square) ? sqrt(square) : x == 0 ? 0 : cabs(x);
}

QS_INLINE scalar reciprocal(scalar x) {
    const double square = squared_modulus(x);
    return is_safe_square(square) ? conjugate(x) * (1 / square) : 1 / x;
}

/* The larger of |re| and |im|: within sqrt(2) of the modulus and never above it. */
QS_INLINE double magnitude(scalar x) {
    return qs_larger(fabs(creal(x)), fabs(cimag(x)));
}
QS_INLINE bool is_finite(scalar x) {
    return isfinite(creal(x)) && isfinite(cimag(x));
}

/* x * 2^exponent */
QS_INLINE scalar times_power_of_two(scalar x, int exponent) {
    return qs_complex(qs_ldexp(creal(x), exponent), qs_ldexp(cimag(x), exponent));
}

#else

typedef double scalar;
#define TYPED(name) name##_d
#define SCALAR_TYPE QSEP_REAL

QS_INLINE double real_part(scalar x) {
    return x;
}
QS_INLINE double imaginary_part(scalar x) {
    return (void)x, 0;
}
QS_INLINE scalar make_scalar(double re, double im) {
    return (void)im, re;
}
QS_INLINE scalar conjugate(scalar x) {
    return x;
}
QS_INLINE scalar times(scalar x, scalar y) {
    return x * y;
}
QS_INLINE double squared_modulus(scalar x) {
    return x * x;
}
QS_INLINE double modulus(scalar x) {
    return fabs(x);
}
QS_INLINE scalar reciprocal(scalar x) {
    return 1 / x;
}
QS_INLINE double magnitude(scalar x) {
    return fabs(x);
}
QS_INLINE bool is_finite(scalar x) {
    return isfinite(x);
}
QS_INLINE scalar times_power_of_two(scalar x, int exponent) {
    return qs_ldexp(x, exponent);
}

#endif

/* Doubles per scalar. */
enum { SCALAR_PARTS = 1 + QS_COMPLEX };

#endif
