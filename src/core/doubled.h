/* Doubled precision (Dekker, 1971): a number is the unevaluated sum hi + lo of two words. The rounding error
 * of a sum or a product of words is itself a word, and can be found exactly; each operation adds it to lo.
 * With u = 2^-53, an operation on renormalised operands loses a few u^2 times the size of its terms.
 *
 * A word is a double, or a register of lanes in a source that defines QS_DOUBLED_LANES before including this.
 * Names end in _d for real numbers and in _z for complex ones, so typed sources can write TYPED(doubled).
 *
 * A source that multiplies here must have "compensated" in its name, which compiles it without contraction.
 */
#ifndef QS_CORE_DOUBLED_H
#define QS_CORE_DOUBLED_H

#ifdef QS_DOUBLED_LANES

#include "core/complex_lanes.h"

typedef lanes real_word;
typedef pairs complex_word;

QS_INLINE real_word word_re(complex_word z) {
    return z.re;
}
QS_INLINE real_word word_im(complex_word z) {
    return z.im;
}
QS_INLINE complex_word word_join(real_word re, real_word im) {
    return (pairs){re, im};
}

/* a b + c, with one rounding where the processor can. */
QS_INLINE lanes times_plus(lanes a, lanes b, lanes c) {
#if defined(__AVX512F__)
    return __builtin_ia32_vfmaddpd512_mask(a, b, c, 0xff, 4 /* the current rounding */);
#elif defined(__FMA__)
    return __builtin_ia32_vfmaddpd256(a, b, c);
#elif defined(__aarch64__)
    return (lanes){__builtin_fma(a[0], b[0], c[0]), __builtin_fma(a[1], b[1], c[1])};
#else
    return a * b + c;
#endif
}

/* a b - product exactly, where product is a b rounded. Without a fused operation the factors, which must then
 * be below 2^996, are split into halves of 26 bits that multiply exactly. */
QS_INLINE lanes product_error(lanes a, lanes b, lanes product) {
#if defined(__AVX512F__) || defined(__FMA__) || defined(__aarch64__)
    return times_plus(a, b, -product);
#else
    const double splitter = 0x1p27 + 1;
    const lanes a_wide = a * splitter, a1 = a_wide - (a_wide - a), a2 = a - a1;
    const lanes b_wide = b * splitter, b1 = b_wide - (b_wide - b), b2 = b - b1;
    return ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2;
#endif
}

#else

#include "core/dispatch.h"
#include "core/number.h"

typedef double real_word;
typedef qsep_complex complex_word;

QS_INLINE real_word word_re(complex_word z) {
    return creal(z);
}
QS_INLINE real_word word_im(complex_word z) {
    return cimag(z);
}
QS_INLINE complex_word word_join(real_word re, real_word im) {
    return qs_complex(re, im);
}
QS_INLINE double times_plus(double a, double b, double c) {
    return a * b + c;
}
QS_INLINE double product_error(double a, double b, double product) {
    return fma(a, b, -product);
}

#endif

/* ---- Real numbers. Sums and products let lo grow as it will, until the number is renormalised. ---- */

typedef struct {
    real_word hi, lo;
} doubled_d;

QS_INLINE doubled_d doubled_of_d(real_word x) {
    return (doubled_d){.hi = x};
}

QS_INLINE doubled_d doubled_negate_d(doubled_d x) {
    return (doubled_d){-x.hi, -x.lo};
}

/* a + b exactly (Knuth). */
QS_INLINE doubled_d two_sum(real_word a, real_word b) {
    const real_word sum = a + b, b_part = sum - a;
    return (doubled_d){sum, (a - (sum - b_part)) + (b - b_part)};
}

/* The same number with lo below a rounding of hi. */
QS_INLINE doubled_d doubled_renormalise_d(doubled_d x) {
    return two_sum(x.hi, x.lo);
}

/* The same in half the operations. If cancellation has left |lo| above |hi|, it loses a rounding of lo. */
QS_INLINE doubled_d doubled_renormalise_fast_d(doubled_d x) {
    const real_word sum = x.hi + x.lo;
    return (doubled_d){sum, x.lo - (sum - x.hi)};
}

QS_INLINE doubled_d doubled_plus_d(doubled_d x, real_word y) {
    const doubled_d sum = two_sum(x.hi, y);
    return (doubled_d){sum.hi, x.lo + sum.lo};
}

QS_INLINE doubled_d doubled_add_d(doubled_d x, doubled_d y) {
    return doubled_plus_d((doubled_d){x.hi, x.lo + y.lo}, y.hi);
}

QS_INLINE doubled_d doubled_times_d(real_word a, doubled_d x) {
    const real_word product = a * x.hi;
    return (doubled_d){product, times_plus(a, x.lo, product_error(a, x.hi, product))};
}

/* Leaves out t.lo x.lo, so both should be renormalised. */
QS_INLINE doubled_d doubled_product_d(doubled_d t, doubled_d x) {
    const real_word product = t.hi * x.hi, error = product_error(t.hi, x.hi, product);
    return (doubled_d){product, times_plus(t.hi, x.lo, times_plus(t.lo, x.hi, error))};
}

/* One Newton step from 1 / hi, for a renormalised x. */
QS_INLINE doubled_d doubled_reciprocal_d(doubled_d x) {
    const real_word hi = 1 / x.hi, one = hi * x.hi;
    return (doubled_d){hi, hi * (((1 - one) - product_error(hi, x.hi, one)) - hi * x.lo)};
}

/* ---- Complex numbers ---- */

typedef struct {
    complex_word hi, lo;
} doubled_z;

QS_INLINE doubled_d doubled_re(doubled_z x) {
    return (doubled_d){word_re(x.hi), word_re(x.lo)};
}
QS_INLINE doubled_d doubled_im(doubled_z x) {
    return (doubled_d){word_im(x.hi), word_im(x.lo)};
}
QS_INLINE doubled_z doubled_join(doubled_d re, doubled_d im) {
    return (doubled_z){word_join(re.hi, im.hi), word_join(re.lo, im.lo)};
}

QS_INLINE doubled_z doubled_of_z(complex_word x) {
    return (doubled_z){.hi = x};
}

QS_INLINE doubled_z doubled_renormalise_z(doubled_z x) {
    return doubled_join(doubled_renormalise_d(doubled_re(x)), doubled_renormalise_d(doubled_im(x)));
}

QS_INLINE doubled_z doubled_plus_z(doubled_z x, complex_word y) {
    return doubled_join(doubled_plus_d(doubled_re(x), word_re(y)), doubled_plus_d(doubled_im(x), word_im(y)));
}

QS_INLINE doubled_z doubled_add_z(doubled_z x, doubled_z y) {
    const doubled_d re = doubled_add_d(doubled_re(x), doubled_re(y));
    return doubled_join(re, doubled_add_d(doubled_im(x), doubled_im(y)));
}

/* For a power of two, or its negative. */
QS_INLINE doubled_z doubled_scale_z(doubled_z x, real_word power) {
    return (doubled_z){word_join(word_re(x.hi) * power, word_im(x.hi) * power),
                       word_join(word_re(x.lo) * power, word_im(x.lo) * power)};
}

/* x y + c on words, fused where the processor can. */
QS_INLINE complex_word times_plus_z(complex_word x, complex_word y, complex_word c) {
    const real_word a = word_re(x), b = word_im(x);
    return word_join(times_plus(a, word_re(y), times_plus(-b, word_im(y), word_re(c))),
                     times_plus(a, word_im(y), times_plus(b, word_re(y), word_im(c))));
}

/* a x + b y, with its three rounding errors. */
QS_INLINE doubled_d two_products(real_word a, real_word x, real_word b, real_word y) {
    const real_word ax = a * x, by = b * y;
    const doubled_d sum = two_sum(ax, by);
    return (doubled_d){sum.hi, (product_error(a, x, ax) + product_error(b, y, by)) + sum.lo};
}

QS_INLINE doubled_z doubled_times_z(complex_word z, doubled_z x) {
    const real_word a = word_re(z), b = word_im(z), re = word_re(x.hi), im = word_im(x.hi);
    const doubled_z product = doubled_join(two_products(a, re, -b, im), two_products(a, im, b, re));
    return (doubled_z){product.hi, times_plus_z(z, x.lo, product.lo)};
}

/* In these two, as in the real product, both factors should be renormalised. */
QS_INLINE doubled_z doubled_product_z(doubled_z t, doubled_z x) {
    const doubled_z product = doubled_times_z(t.hi, x);
    return (doubled_z){product.hi, times_plus_z(t.lo, x.hi, product.lo)};
}
QS_INLINE doubled_z doubled_real_product_z(doubled_d t, doubled_z x) {
    return doubled_join(doubled_product_d(t, doubled_re(x)), doubled_product_d(t, doubled_im(x)));
}

#endif
