/* Inline vector operations on short contiguous arrays, for kernels.
 *
 * With constant sizes they become straight-line code. A source that passes sizes known only at run time
 * defines QS_RUNTIME_SIZES before its first include, which keeps the loops rolled. An output may be one of
 * the inputs, except in a product. */
#ifndef QS_DENSE_SMALL_H
#define QS_DENSE_SMALL_H

#include "core/lanes.h"
#include "dense/view.h"

#if !QS_COMPLEX
#define CHUNK 1
#include "dense/chunk.inc"
#endif
#define CHUNK 2
#include "dense/chunk.inc"
#if QS_LANES >= 4
#define CHUNK 4
#include "dense/chunk.inc"
#endif
#if QS_LANES >= 8
#define CHUNK 8
#include "dense/chunk.inc"
#endif

/* The scalars in one register. */
enum { SCALAR_LANES = QS_LANES / SCALAR_PARTS };

/* Two real numbers are faster in scalar registers, where the next step finds them without a shuffle. */
#define SMALL_IS_SCALAR(n) (!QS_COMPLEX && __builtin_constant_p(n) && (n) <= 3)

/* Covers n scalars with the widest vectors that fit, calling operation_WIDTH(arguments) at each offset i. */
#define SMALL_STEP(width, n, operation, ...)                                                                 \
    if (!SMALL_IS_SCALAR(n) && (n)-i >= (width) / SCALAR_PARTS) {                                            \
        QS_PASTE(operation, width)(__VA_ARGS__);                                                             \
        i += (width) / SCALAR_PARTS;                                                                         \
    }
#if QS_LANES == 8
#define SMALL_NARROWER(...) SMALL_STEP(4, __VA_ARGS__) SMALL_STEP(2, __VA_ARGS__)
#elif QS_LANES == 4
#define SMALL_NARROWER(...) SMALL_STEP(2, __VA_ARGS__)
#else
#define SMALL_NARROWER(...)
#endif
#if QS_COMPLEX
#define SMALL_REST(n, operation, ...)
#else
#define SMALL_REST(n, operation, ...)                                                                        \
    QS_UNROLL                                                                                                \
    for (; i < (n); i++)                                                                                     \
        operation##_1(__VA_ARGS__);
#endif
#define SMALL_COVER(n, operation, ...)                                                                       \
    do {                                                                                                     \
        const int64_t last_whole = SMALL_IS_SCALAR(n) ? -1 : (n)-QS_LANES / SCALAR_PARTS;                    \
        int64_t i = 0;                                                                                       \
        QS_UNROLL                                                                                            \
        for (; i <= last_whole; i += QS_LANES / SCALAR_PARTS)                                                \
            QS_PASTE(operation, QS_LANES)(__VA_ARGS__);                                                      \
        SMALL_NARROWER(n, operation, __VA_ARGS__)                                                            \
        SMALL_REST(n, operation, __VA_ARGS__)                                                                \
    } while (0)

/* y = x */
QS_INLINE void small_copy(int64_t n, scalar *y, const scalar *x) {
    SMALL_COVER(n, copy, y + i, x + i);
}

/* y = alpha x */
QS_INLINE void small_scale(int64_t n, scalar *y, const scalar *x, scalar alpha) {
    SMALL_COVER(n, times, y + i, x + i, alpha);
}

/* y = z + alpha x */
QS_INLINE void small_axpy(int64_t n, scalar *y, const scalar *z, const scalar *x, scalar alpha) {
    SMALL_COVER(n, axpy, y + i, z + i, x + i, alpha);
}

/* y = diag(a) x */
QS_INLINE void small_hadamard(int64_t n, scalar *y, const scalar *a, const scalar *x) {
    SMALL_COVER(n, hadamard, y + i, a + i, x + i);
}

/* y = alpha diag(a) x + beta z */
QS_INLINE
void small_combine(int64_t n, scalar *y, const scalar *a, const scalar *x, scalar alpha, const scalar *z,
                   scalar beta) {
    SMALL_COVER(n, combine, y + i, a + i, x + i, alpha, z + i, beta);
}

/* The conjugates of x: x itself if it is real, else written to `copy`. */
QS_INLINE const scalar *small_conjugates(int64_t n, const scalar *x, scalar *copy) {
    for (int64_t i = 0; QS_COMPLEX && i < n; i++)
        copy[i] = conjugate(x[i]);
    return QS_COMPLEX ? copy : x;
}

/* The sum of x_i y_i, with no conjugation. */
QS_INLINE scalar small_dot(int64_t n, const scalar *x, const scalar *y) {
    scalar sum = make_scalar(-0.0, -0.0);
    int64_t i = 0;
    if (!SMALL_IS_SCALAR(n)) {
#if QS_LANES >= 8
        if (n - i >= 8 / SCALAR_PARTS)
            sum += dot_8(&i, n, x, y);
#endif
#if QS_LANES >= 4
        if (n - i >= 4 / SCALAR_PARTS)
            sum += dot_4(&i, n, x, y);
#endif
        if (n - i >= 2 / SCALAR_PARTS)
            sum += dot_2(&i, n, x, y);
    }
    QS_UNROLL
    for (; i < n; i++)
        sum += times(x[i], y[i]);
    return sum;
}

/* c = a b, c += a b or c -= a b for `columns` (a constant, at most 4) columns. a is m x k, and entry (l, j)
 * of b is b[l * row_step + j * column_step]. */
QS_INLINE void small_panel(int64_t m, int columns, int64_t k, scalar *c, int64_t ldc, product_mode mode,
                           const scalar *a, int64_t lda, const scalar *b, int64_t row_step,
                           int64_t column_step) {
    SMALL_COVER(m, panel, columns, k, c + i, ldc, mode, a + i, lda, b, row_step, column_step);
}

/* The same for one column and packed a. */
QS_INLINE
void small_gemv(int64_t m, int64_t k, scalar *y, product_mode mode, const scalar *a, const scalar *x) {
    small_panel(m, 1, k, y, m, mode, a, m, x, 1, 0);
}

/* The same for any number of columns. */
QS_INLINE void small_gemm(int64_t m, int64_t n, int64_t k, scalar *c, int64_t ldc, product_mode mode,
                          const scalar *a, int64_t lda, const scalar *b, int64_t row_step,
                          int64_t column_step) {
    int64_t j = 0;
    for (; j + 4 <= n; j += 4)
        small_panel(m, 4, k, c + j * ldc, ldc, mode, a, lda, b + j * column_step, row_step, column_step);
    QS_UNROLL
    for (; j < n; j++)
        small_panel(m, 1, k, c + j * ldc, ldc, mode, a, lda, b + j * column_step, row_step, column_step);
}

#endif
