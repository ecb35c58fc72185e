/* Operations on the w x w tiles of iterate.h. Where w is a constant they are the kernels of dense/small.h;
 * wider tiles go to src/dense, and so to the BLAS. */
#ifndef QS_BLOCK_QD_TILES_H
#define QS_BLOCK_QD_TILES_H

#include "block/qd/iterate.h"
#include "dense/small.h"
#include "dense/transpose.h"

/* Evaluates kernel(width, ...), with a constant for the widths that qs_qd_joined_shape prefers. */
#define BY_WIDTH(width, kernel, ...)                                                                         \
    ((width) == 2   ? kernel(2, __VA_ARGS__)                                                                 \
     : (width) == 4 ? kernel(4, __VA_ARGS__)                                                                 \
     : (width) == 8 ? kernel(8, __VA_ARGS__)                                                                 \
                    : kernel(width, __VA_ARGS__))

/* c = a b, c += a b or c -= a b, for tiles too wide to be worth inlining. */
QS_DECLARE_KERNEL(void, TYPED(qs_qd_product_4),
                  (scalar * c, product_mode mode, const scalar *a, const scalar *b));
QS_DECLARE_KERNEL(void, TYPED(qs_qd_product_8),
                  (scalar * c, product_mode mode, const scalar *a, const scalar *b));
QS_DECLARE_KERNEL(void, TYPED(qs_qd_product),
                  (int64_t w, scalar *c, product_mode mode, const scalar *a, const scalar *b));

QS_INLINE void tile_product(int64_t w, scalar *c, product_mode mode, const scalar *a, const scalar *b) {
    if (w == 2)
        small_panel(2, 2, 2, c, 2, mode, a, 2, b, 1, 2);
    else if (w == 4)
        QS_DISPATCH(TYPED(qs_qd_product_4))(c, mode, a, b);
    else if (w == 8)
        QS_DISPATCH(TYPED(qs_qd_product_8))(c, mode, a, b);
    else
        QS_DISPATCH(TYPED(qs_qd_product))(w, c, mode, a, b);
}

/* These go by columns: a load that spans two recent stores would wait for both to reach the cache. */
QS_INLINE void tile_copy(int64_t w, scalar *to, const scalar *from) {
    QS_ALWAYS_UNROLL
    for (int64_t j = 0; j < w; j++)
        small_copy(w, to + j * w, from + j * w);
}

/* to = x + alpha y */
QS_INLINE void tile_axpy(int64_t w, scalar *to, const scalar *x, const scalar *y, scalar alpha) {
    QS_ALWAYS_UNROLL
    for (int64_t j = 0; j < w; j++)
        small_axpy(w, to + j * w, x + j * w, y + j * w, alpha);
}

QS_INLINE void tile_zero(int64_t w, scalar *x) {
    memset(x, 0, (size_t)(w * w) * sizeof *x);
}

QS_INLINE void tile_transpose(int64_t w, scalar *to, const scalar *from) {
    if (w > 2) {
        QS_DISPATCH(TYPED(qs_transpose_blocks))(1, w, w, from, to);
        return;
    }
    QS_ALWAYS_UNROLL
    for (int64_t i = 0; i < 4; i++)
        small_copy(1, to + i, from + i / 2 + i % 2 * 2);
}

QS_INLINE void tile_adjoint(int64_t w, scalar *to, const scalar *from) {
    for (int64_t j = 0; j < w; j++)
        for (int64_t i = 0; i < w; i++)
            to[i + j * w] = conjugate(from[j + i * w]);
}

/* x = diag(factors) x */
QS_INLINE void tile_scale_rows(int64_t w, scalar *x, const scalar *factors) {
    QS_ALWAYS_UNROLL
    for (int64_t j = 0; j < w; j++)
        small_hadamard(w, x + j * w, x + j * w, factors);
}

/* The next `count` scalars of a workspace. */
QS_INLINE scalar *take(scalar **work, int64_t count) {
    return view_take(work, count, 1).data;
}

/* Masks, from w zeros, w ones and w zeros. */
QS_INLINE const scalar *take_masks(scalar **work, int64_t w) {
    scalar *const masks = take(work, 3 * w);
    for (int64_t i = 0; i < 3 * w; i++)
        masks[i] = i >= w && i < 2 * w;
    return masks;
}
QS_INLINE const scalar *rows_after(int64_t w, const scalar *masks, int64_t i) {
    return masks + w - i - 1;
}
QS_INLINE const scalar *rows_before(int64_t w, const scalar *masks, int64_t i) {
    return masks + 2 * w - i;
}

/* The tiles of one block. */
typedef struct {
    scalar *d, *p, *a, *q, *g, *b, *h;
} qd_tiles;

QS_INLINE qd_tiles tiles_at(int64_t w, const qd_iterate *x, int64_t k) {
    const int64_t at = k * w * w;
    return (qd_tiles){x->d + at, x->p + at, x->a + at, x->q + at, x->g + at, x->b + at, x->h + at};
}

QS_INLINE qd_factors factors_at(int64_t w, const qd_factors *x, int64_t k) {
    const int64_t at = k * w * w;
    return (qd_factors){x->l + at, x->u + at, x->q + at, x->g + at};
}

#endif
