/* Householder reflectors H = I - tau v v^H with v_0 = 1, by LAPACK's conventions: H^H maps a vector to a real
 * multiple of e_0. A packed reflector is the array (tau, v_1, v_2, ...). */
#ifndef QS_BLOCK_FACTOR_ULV_REFLECT_H
#define QS_BLOCK_FACTOR_ULV_REFLECT_H

#include "dense/view.h"

/* Scalars of workspace for qs_reduce. */
static inline int64_t qs_reduce_workspace(int64_t rows, int64_t columns) {
    return 64 * (rows + columns + 65);
}

/* x = H_count^H ... H_1^H x, which makes its first `count` <= min(rows, columns) columns triangular. x has
 * contiguous rows. Each v stands below the diagonal, in the column that it cleared. */
QS_DECLARE_KERNEL(void, TYPED(qs_reduce), (const view *x, int64_t count, scalar *tau, scalar *work));

/* Below this sum of squares, the squares that underflowed could matter. Scaled up, none underflows. */
#define SMALLEST_SQUARE 0x1p-900
#define UNDERFLOW_SCALE 0x1p600

/* The reflector for the n entries x[i * step], whose squares sum to `square` > 0. It leaves the image in x[0]
 * and v in the others, and returns tau. */
QS_INLINE scalar reflector_of_square(int64_t n, scalar *x, int64_t step, double square) {
    const scalar first = x[0];
    const double image = -copysign(sqrt(square), real_part(first));
    const scalar scale = reciprocal(first - image);
    QS_UNROLL
    for (int64_t i = 1; i < n; i++)
        x[i * step] = times(x[i * step], scale);
    x[0] = image;
    return (image - first) / image;
}

QS_INLINE double sum_of_squares(int64_t n, const scalar *x, int64_t step) {
    double square = squared_modulus(x[0]);
    QS_UNROLL
    for (int64_t i = 1; i < n; i++)
        square += squared_modulus(x[i * step]);
    return square;
}

/* The same for any entries below 2^500. A zero vector gives H = I. */
QS_INLINE scalar make_reflector(int64_t n, scalar *x, int64_t step) {
    double square = sum_of_squares(n, x, step);
    if (__builtin_expect(square >= SMALLEST_SQUARE, 1))
        return reflector_of_square(n, x, step, square);
    QS_UNROLL
    for (int64_t i = 0; i < n; i++)
        x[i * step] *= UNDERFLOW_SCALE;
    square = sum_of_squares(n, x, step);
    if (square == 0)
        return 0;
    const scalar tau = reflector_of_square(n, x, step, square);
    x[0] /= UNDERFLOW_SCALE;
    return tau;
}

/* x = H x or H^H x for a packed reflector and the n entries x[i * step], where n is a constant. */
QS_INLINE void reflect_fixed(int n, const scalar *reflector, bool adjoint, scalar *x, int64_t step) {
    scalar sum = x[0];
    QS_UNROLL
    for (int i = 1; i < n; i++)
        sum += times(conjugate(reflector[i]), x[i * step]);
    sum = times(adjoint ? conjugate(reflector[0]) : reflector[0], sum);
    x[0] -= sum;
    QS_UNROLL
    for (int i = 1; i < n; i++)
        x[i * step] -= times(reflector[i], sum);
}

#endif
