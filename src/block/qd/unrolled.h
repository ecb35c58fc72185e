/* Operations on dense views that unroll into registers when the sizes are constants, and otherwise go to
 * src/dense. So one kernel serves every order. They differ from those of dense/small.h in giving each scalar
 * a register of its own, so that rows, columns and transposes can be mixed without passing through memory. */
#ifndef QS_BLOCK_QD_UNROLLED_H
#define QS_BLOCK_QD_UNROLLED_H

#include "dense/view.h"

enum { UNROLLED_ORDER = 4 };

/* Evaluates kernel(order, ...) with a constant for an order up to that. */
#define BY_ORDER(order, kernel, ...)                                                                         \
    ((order) == 1   ? kernel(1, __VA_ARGS__)                                                                 \
     : (order) == 2 ? kernel(2, __VA_ARGS__)                                                                 \
     : (order) == 3 ? kernel(3, __VA_ARGS__)                                                                 \
                    : kernel(4, __VA_ARGS__))

/* A scalar in one register, which halves the instructions of complex arithmetic. */
#if QS_COMPLEX
typedef double packed __attribute__((vector_size(16), aligned(8), may_alias));

QS_INLINE packed packed_get(view x, int64_t i, int64_t j) {
    return *(const packed *)view_at(x, i, j) * (packed){1, x.conjugated ? -1 : 1};
}

/* sum + x y, arranged for fused multiply-adds. */
QS_INLINE packed plus_times(packed sum, packed x, packed y) {
    return sum + x[0] * y + x[1] * ((packed){y[1], y[0]} * (packed){-1, 1});
}
#else
typedef double packed;

QS_INLINE packed packed_get(view x, int64_t i, int64_t j) {
    return *view_at(x, i, j);
}
QS_INLINE packed plus_times(packed sum, packed x, packed y) {
    return sum + x * y;
}
#endif

QS_INLINE void packed_set(view x, int64_t i, int64_t j, packed value) {
    *(packed *)view_at(x, i, j) = value;
}

/* Sets a 1 x 1 view in one store, which a packed load can follow without a stall. */
QS_INLINE void set_scalar(view x, scalar value) {
#if QS_COMPLEX
    packed_set(x, 0, 0, (packed){creal(value), cimag(value)});
#else
    packed_set(x, 0, 0, value);
#endif
}

/* c = a b, c += a b or c -= a b. */
QS_INLINE void multiply(bool unrolled, view c, product_mode mode, view a, view b) {
    if (!unrolled) {
        QS_DISPATCH(TYPED(qs_product))(&c, mode, &a, &b);
        return;
    }
    QS_UNROLL
    for (int64_t j = 0; j < c.columns; j++) {
        QS_UNROLL
        for (int64_t i = 0; i < c.rows; i++) {
            packed sum = mode == PRODUCT_SET ? -(packed){0} : packed_get(c, i, j); /* adding -0 is free */
            QS_UNROLL
            for (int64_t k = 0; k < a.columns; k++) {
                const packed y = packed_get(b, k, j);
                sum = plus_times(sum, packed_get(a, i, k), mode == PRODUCT_SUBTRACT ? -y : y);
            }
            packed_set(c, i, j, sum);
        }
    }
}

/* to = factor * from, which may be the same view. */
QS_INLINE void assign(bool unrolled, view to, double factor, view from) {
    if (!unrolled) {
        for (int64_t j = 0; j < to.columns; j++)
            for (int64_t i = 0; i < to.rows; i++)
                packed_set(to, i, j, factor * packed_get(from, i, j));
        return;
    }
    QS_UNROLL
    for (int64_t j = 0; j < to.columns; j++) {
        QS_UNROLL
        for (int64_t i = 0; i < to.rows; i++)
            packed_set(to, i, j, factor * packed_get(from, i, j));
    }
}

#endif
