/* The inline forms of dense/lu.h, for kernels. */
#ifndef QS_DENSE_SMALL_LU_H
#define QS_DENSE_SMALL_LU_H

#include "dense/lu.h"
#include "dense/small.h"

/* A pivot between this and its reciprocal has a reciprocal that is a normal number. */
#define LARGEST_PIVOT 0x1p1020

QS_INLINE bool is_usable_pivot(scalar x) {
    const double size = fabs(real_part(x)) + (QS_COMPLEX ? fabs(imaginary_part(x)) : -0.0);
    return size >= 1 / LARGEST_PIVOT && size <= LARGEST_PIVOT;
}

QS_INLINE void swap_scalars(scalar *x, scalar *y) {
    const scalar kept = *x;
    *x = *y;
    *y = kept;
}

/* Brings the largest entry of column j, from the diagonal down, onto the diagonal. False if it is no pivot.
 */
QS_INLINE bool small_pivot(int64_t m, int64_t j, scalar *lu, int32_t *pivots) {
    const scalar *column = lu + j * m;
    int64_t best = j;
    double largest = magnitude(column[j]);
    QS_UNROLL
    for (int64_t i = j + 1; i < m; i++)
        if (__builtin_expect(magnitude(column[i]) > largest, false))
            largest = magnitude(column[best = i]);
    pivots[j] = (int32_t)best + 1;
    for (int64_t c = 0; best != j && c < m; c++)
        swap_scalars(lu + j + c * m, lu + best + c * m);
    return is_usable_pivot(column[j]);
}

/* Undoes the exchanges of the rows of a block on the columns of x. */
QS_INLINE void small_exchange_columns(int64_t m, const int32_t *pivots, int64_t rows, scalar *x, int64_t ld) {
    for (int64_t j = m - 1; j >= 0; j--)
        for (int64_t i = 0; pivots[j] != j + 1 && i < rows; i++)
            swap_scalars(x + i + j * ld, x + i + (pivots[j] - 1) * ld);
}

QS_INLINE bool small_getrf(int64_t m, scalar *lu, int32_t *pivots) {
    QS_UNROLL
    for (int64_t j = 0; j < m; j++) {
        scalar *column = lu + j * m;
        if (!small_pivot(m, j, lu, pivots))
            return false;
        const int64_t below = m - j - 1;
        small_scale(below, column + j + 1, column + j + 1, reciprocal(column[j]));
        QS_UNROLL
        for (int64_t c = j + 1; c < m; c++)
            small_axpy(below, lu + j + 1 + c * m, lu + j + 1 + c * m, column + j + 1, -lu[j + c * m]);
    }
    return true;
}

/* x = d^-1 x for one vector whose entries lie `step` apart. */
QS_INLINE void small_getrs(int64_t m, const scalar *lu, const int32_t *pivots, scalar *x, int64_t step) {
    QS_UNROLL
    for (int64_t j = 0; j < m; j++)
        if (pivots[j] != j + 1)
            swap_scalars(x + j * step, x + (pivots[j] - 1) * step);
    QS_UNROLL
    for (int64_t j = 0; j < m; j++) {
        const scalar known = x[j * step];
        QS_UNROLL
        for (int64_t i = j + 1; i < m; i++)
            x[i * step] -= times(lu[i + j * m], known);
    }
    QS_UNROLL
    for (int64_t j = m - 1; j >= 0; j--) {
        const scalar known = x[j * step] = times(x[j * step], reciprocal(lu[j + j * m]));
        QS_UNROLL
        for (int64_t i = 0; i < j; i++)
            x[i * step] -= times(lu[i + j * m], known);
    }
}

/* x = x d^-1 for `rows` rows, with columns `ld` apart. */
QS_INLINE void small_getrs_right(int64_t m, const scalar *lu, const int32_t *pivots, int64_t rows, scalar *x,
                                 int64_t ld) {
    QS_UNROLL
    for (int64_t j = 0; j < m; j++) {
        small_panel(rows, 1, j, x + j * ld, ld, PRODUCT_SUBTRACT, x, ld, lu + j * m, 1, 0);
        small_scale(rows, x + j * ld, x + j * ld, reciprocal(lu[j + j * m]));
    }
    QS_UNROLL
    for (int64_t j = m - 2; j >= 0; j--)
        small_panel(rows, 1, m - j - 1, x + j * ld, ld, PRODUCT_SUBTRACT, x + (j + 1) * ld, ld,
                    lu + j + 1 + j * m, 1, 0);
    small_exchange_columns(m, pivots, rows, x, ld);
}

#endif
