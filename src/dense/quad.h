/* Four scalars side by side, in every kernel set. Complex ones keep their real and imaginary parts in two
 * registers, so that a product needs no shuffle. Four quads make a tile, a 4 x 4 matrix by columns. */
#ifndef QS_DENSE_QUAD_H
#define QS_DENSE_QUAD_H

#include "core/dispatch.h"
#include "core/scalar.h"

enum { QUAD = 4 };

typedef double real_quad __attribute__((vector_size(32), aligned(8), may_alias));
typedef int64_t quad_mask __attribute__((vector_size(32)));

QS_INLINE real_quad real_quad_all(double x) {
    return (real_quad){x, x, x, x};
}

QS_INLINE real_quad real_quad_abs(real_quad x) {
    return (real_quad)((quad_mask)x & INT64_MAX);
}

/* The mask comes from a comparison. */
QS_INLINE real_quad real_quad_select(quad_mask mask, real_quad a, real_quad b) {
#ifdef __AVX__
    return __builtin_ia32_blendvpd256(b, a, (real_quad)mask);
#else
    return (real_quad)(((quad_mask)a & mask) | ((quad_mask)b & ~mask));
#endif
}

/* A NaN in `b` is passed over. */
QS_INLINE real_quad real_quad_max(real_quad a, real_quad b) {
#ifdef __AVX__
    return __builtin_ia32_maxpd256(b, a);
#else
    return real_quad_select((quad_mask)(b > a), b, a);
#endif
}

QS_INLINE real_quad real_quad_min(real_quad a, real_quad b) {
#ifdef __AVX__
    return __builtin_ia32_minpd256(b, a);
#else
    return real_quad_select((quad_mask)(b < a), b, a);
#endif
}

/* a / b for 0 <= a <= 2 b, up to an eighth too large, from the difference of their bits (Mitchell, 1962). If
 * it underflows, it is negative or NaN. */
QS_INLINE real_quad real_quad_rough_ratio(real_quad a, real_quad b) {
    typedef uint64_t bits __attribute__((vector_size(32)));
    return (real_quad)((bits)a - (bits)b + (bits)real_quad_all(1));
}

QS_INLINE double real_quad_largest(real_quad x) {
    return qs_larger(qs_larger(x[0], x[1]), qs_larger(x[2], x[3]));
}

/* Bit i is the sign of lane i, and so says whether a comparison has set that lane. */
QS_INLINE int quad_mask_bits(quad_mask mask) {
#ifdef __AVX__
    return __builtin_ia32_movmskpd256((real_quad)mask);
#else
    return (mask[0] < 0) | (mask[1] < 0) << 1 | (mask[2] < 0) << 2 | (mask[3] < 0) << 3;
#endif
}

/* The lanes after lane k. */
QS_INLINE quad_mask quad_after(int64_t k) {
    return (quad_mask){-(0 > k), -(1 > k), -(2 > k), -(3 > k)};
}

#ifdef __clang__
#define QUAD_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define QUAD_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (quad_mask){__VA_ARGS__})
#endif

/* The sums of the lanes of x[0], ..., x[3]. */
QS_INLINE real_quad real_quad_sums(real_quad a, real_quad b, real_quad c, real_quad d) {
    const real_quad ab = QUAD_SHUFFLE(a, b, 0, 4, 2, 6) + QUAD_SHUFFLE(a, b, 1, 5, 3, 7);
    const real_quad cd = QUAD_SHUFFLE(c, d, 0, 4, 2, 6) + QUAD_SHUFFLE(c, d, 1, 5, 3, 7);
    return QUAD_SHUFFLE(ab, cd, 0, 1, 6, 7) + QUAD_SHUFFLE(ab, cd, 2, 3, 4, 5);
}

#if QS_COMPLEX

typedef struct {
    real_quad re, im;
} quad;

QS_INLINE quad quad_of(scalar a, scalar b, scalar c, scalar d) {
    return (quad){{creal(a), creal(b), creal(c), creal(d)}, {cimag(a), cimag(b), cimag(c), cimag(d)}};
}
QS_INLINE quad quad_real(real_quad x) {
    return (quad){.re = x};
}
QS_INLINE real_quad quad_real_part(quad x) {
    return x.re;
}
QS_INLINE quad quad_load(const scalar *from) {
    const real_quad low = ((const real_quad *)from)[0], high = ((const real_quad *)from)[1];
    return (quad){QUAD_SHUFFLE(low, high, 0, 2, 4, 6), QUAD_SHUFFLE(low, high, 1, 3, 5, 7)};
}
QS_INLINE void quad_store(scalar *to, quad x) {
    ((real_quad *)to)[0] = QUAD_SHUFFLE(x.re, x.im, 0, 4, 1, 5);
    ((real_quad *)to)[1] = QUAD_SHUFFLE(x.re, x.im, 2, 6, 3, 7);
}
QS_INLINE scalar quad_lane(quad x, int64_t lane) {
    return qs_complex(x.re[lane], x.im[lane]);
}
QS_INLINE quad quad_conjugate(quad x) {
    return (quad){x.re, -x.im};
}
QS_INLINE quad quad_add(quad x, quad y) {
    return (quad){x.re + y.re, x.im + y.im};
}
QS_INLINE quad quad_scale(quad x, real_quad factor) {
    return (quad){x.re * factor, x.im * factor};
}
QS_INLINE quad quad_scale_imaginary(quad x, real_quad factor) {
    return (quad){x.re, x.im * factor};
}
QS_INLINE quad quad_swap_neighbours(quad x) {
    return (quad){QUAD_SHUFFLE(x.re, x.re, 1, 0, 3, 2), QUAD_SHUFFLE(x.im, x.im, 1, 0, 3, 2)};
}
QS_INLINE quad quad_times(quad x, quad y) {
    return (quad){x.re * y.re - x.im * y.im, x.re * y.im + x.im * y.re};
}
QS_INLINE quad quad_subtract_product(quad z, quad x, quad y) {
    return (quad){z.re - x.re * y.re + x.im * y.im, z.im - x.re * y.im - x.im * y.re};
}
QS_INLINE quad quad_reciprocal(quad x) {
    return quad_scale(quad_conjugate(x), 1 / (x.re * x.re + x.im * x.im));
}
QS_INLINE real_quad quad_magnitude(quad x) {
    return real_quad_max(real_quad_abs(x.re), real_quad_abs(x.im));
}
QS_INLINE quad quad_select(quad_mask mask, quad a, quad b) {
    return (quad){real_quad_select(mask, a.re, b.re), real_quad_select(mask, a.im, b.im)};
}
QS_INLINE quad quad_sums(const quad *x) {
    return (quad){real_quad_sums(x[0].re, x[1].re, x[2].re, x[3].re),
                  real_quad_sums(x[0].im, x[1].im, x[2].im, x[3].im)};
}

#else

typedef real_quad quad;

QS_INLINE quad quad_of(scalar a, scalar b, scalar c, scalar d) {
    return (quad){a, b, c, d};
}
QS_INLINE quad quad_real(real_quad x) {
    return x;
}
QS_INLINE real_quad quad_real_part(quad x) {
    return x;
}
QS_INLINE quad quad_load(const scalar *from) {
    return *(const quad *)from;
}
QS_INLINE void quad_store(scalar *to, quad x) {
    *(quad *)to = x;
}
QS_INLINE scalar quad_lane(quad x, int64_t lane) {
    return x[lane];
}
QS_INLINE quad quad_conjugate(quad x) {
    return x;
}
QS_INLINE quad quad_add(quad x, quad y) {
    return x + y;
}
QS_INLINE quad quad_scale(quad x, real_quad factor) {
    return x * factor;
}
QS_INLINE quad quad_scale_imaginary(quad x, real_quad factor) {
    (void)factor;
    return x;
}
QS_INLINE quad quad_swap_neighbours(quad x) {
    return QUAD_SHUFFLE(x, x, 1, 0, 3, 2);
}
QS_INLINE quad quad_times(quad x, quad y) {
    return x * y;
}
QS_INLINE quad quad_subtract_product(quad z, quad x, quad y) {
    return z - x * y;
}
QS_INLINE quad quad_reciprocal(quad x) {
    return 1 / x;
}
QS_INLINE real_quad quad_magnitude(quad x) {
    return real_quad_abs(x);
}
QS_INLINE quad quad_select(quad_mask mask, quad a, quad b) {
    return real_quad_select(mask, a, b);
}
QS_INLINE quad quad_sums(const quad *x) {
    return real_quad_sums(x[0], x[1], x[2], x[3]);
}

#endif

QS_INLINE quad quad_all(scalar x) {
    return quad_of(x, x, x, x);
}

/* a, b, a, b. Two broadcasts from memory and a blend need no shuffle. */
QS_INLINE quad quad_alternate(scalar a, scalar b) {
    return quad_select((quad_mask){-1, 0, -1, 0}, quad_all(a), quad_all(b));
}

/* One lane of a quad in memory. */
QS_INLINE scalar quad_get(const quad *x, int64_t lane) {
    const double *parts = (const double *)x + lane;
    return make_scalar(parts[0], parts[QS_COMPLEX ? QUAD : 0]);
}
QS_INLINE void quad_put(quad *x, int64_t lane, scalar value) {
    double *parts = (double *)x + lane;
    parts[QS_COMPLEX ? QUAD : 0] = imaginary_part(value);
    parts[0] = real_part(value);
}

QS_INLINE void tile_transpose(const quad *tile, quad *transposed) {
    const real_quad *from = (const real_quad *)tile;
    real_quad *to = (real_quad *)transposed;
    const int64_t apart = SCALAR_PARTS;
    QS_ALWAYS_UNROLL
    for (int part = 0; part < SCALAR_PARTS; part++, from++, to++) {
        const real_quad a = from[0], b = from[apart], c = from[2 * apart], d = from[3 * apart];
        const real_quad even = QUAD_SHUFFLE(a, b, 0, 4, 2, 6), odd = QUAD_SHUFFLE(a, b, 1, 5, 3, 7),
                        later_even = QUAD_SHUFFLE(c, d, 0, 4, 2, 6),
                        later_odd = QUAD_SHUFFLE(c, d, 1, 5, 3, 7);
        to[0] = QUAD_SHUFFLE(even, later_even, 0, 1, 4, 5);
        to[apart] = QUAD_SHUFFLE(odd, later_odd, 0, 1, 4, 5);
        to[2 * apart] = QUAD_SHUFFLE(even, later_even, 2, 3, 6, 7);
        to[3 * apart] = QUAD_SHUFFLE(odd, later_odd, 2, 3, 6, 7);
    }
}

/* y - T x for a tile T and four scalars x. The two halves overlap in time. */
QS_INLINE quad tile_subtract_product(quad y, const quad *tile, const scalar *x) {
    const quad rest = quad_subtract_product(quad_times(tile[2], quad_all(-x[2])), tile[3], quad_all(x[3]));
    return quad_add(
        quad_subtract_product(quad_subtract_product(y, tile[0], quad_all(x[0])), tile[1], quad_all(x[1])),
        rest);
}

#endif
