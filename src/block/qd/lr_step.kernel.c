/* One step of the LR driver: Algorithm 3 on tiles, as its two sweeps. The driver stops between them.
 *
 * The paper gives all of each pivot block d^_k to U. Here L and U share it, as d^_k = l_k u_k, which changes
 * UL only by a block diagonal similarity but keeps it balanced. Downwards, L U = A - shift I:
 *
 *     l_k u_k = d_k - p_k f h_k - shift I        q^_k = (q_k - a_k f h_k) u_k^-1
 *     g^_k = l_k^-1 (g_k - p_k f b_k)            f <- a_k f b_k + q^_k g^_k
 *
 * Upwards, the generators of U L, of which q^, g^, a and b are those of the factors:
 *
 *     d_k <- u_k l_k + g^_k f q^_k               p_k <- u_k p_k + g^_k f a_k
 *     h_k <- h_k l_k + b_k f q^_k                f <- h_k p_k + b_k f a_k
 *
 * With l_k = I these are the formulas of qds.typed.c. If A is block tridiagonal, so is UL, and two thirds of
 * the products vanish. */
#define QS_RUNTIME_SIZES
#include "block/qd/pivot_block.h"

/* to = d - shift I in the m rows that the block has. */
QS_INLINE void subtract_shift_from(int64_t w, int64_t m, scalar *to, const scalar *d, scalar shift,
                                   const scalar *identity) {
    tile_axpy(w, to, d, identity, -shift);
    for (int64_t j = m; j < w; j++)
        to[j + j * w] = 0;
}

QS_INLINE qd_pivots factor(int64_t w, const qd_iterate *matrix, scalar shift, double limit,
                           const qd_factors *factors, scalar *work) {
    scalar *const f = take(&work, w * w), *const fh = take(&work, w * w), *const fb = take(&work, w * w);
    elimination e = elimination_open(w, matrix->hermitian, limit, work);
    tile_zero(w, f);
    for (int64_t k = 0; k < matrix->blocks; k++) {
        const qd_tiles x = tiles_at(w, matrix, k);
        const qd_factors hat = factors_at(w, factors, k);
        const bool last = k == matrix->blocks - 1;
        const int64_t m = matrix->rows[k];
        subtract_shift_from(w, m, hat.u, x.d, shift, e.identity);
        if (matrix->tridiagonal) {
            tile_axpy(w, hat.u, hat.u, f, -1);
            tile_copy(w, hat.q, last ? e.zeros : x.p + w * w);
            tile_copy(w, hat.g, last ? e.zeros : x.h + w * w);
        } else {
            tile_copy(w, hat.q, x.q);
            tile_copy(w, hat.g, x.g);
            tile_product(w, fh, PRODUCT_SET, f, x.h);
            tile_product(w, fb, PRODUCT_SET, f, x.b);
            tile_product(w, hat.u, PRODUCT_SUBTRACT, x.p, fh);
            tile_product(w, hat.q, PRODUCT_SUBTRACT, x.a, fh);
            tile_product(w, hat.g, PRODUCT_SUBTRACT, x.p, fb);
            tile_product(w, f, PRODUCT_SET, x.a, fb);
        }
        if (last)
            return factor_last_block(w, m, hat, e);
        if (!eliminate_block(w, m, hat, &e))
            break;
        tile_product(w, f, matrix->tridiagonal ? PRODUCT_SET : PRODUCT_ADD, hat.q, hat.g);
        share_pivots(w, m, hat, &e);
    }
    return e.pivots;
}

QS_INLINE void multiply_reversed(int64_t w, const qd_iterate *matrix, const qd_factors *factors,
                                 scalar *work) {
    scalar *const f = take(&work, w * w), *const fq = take(&work, w * w), *const fa = take(&work, w * w);
    scalar *const p = take(&work, w * w), *const h = take(&work, w * w);
    tile_zero(w, f);
    for (int64_t k = matrix->blocks - 1; k >= 0; k--) {
        const qd_tiles x = tiles_at(w, matrix, k);
        const qd_factors hat = factors_at(w, factors, k);
        tile_product(w, x.d, PRODUCT_SET, hat.u, hat.l);
        if (matrix->tridiagonal) {
            if (k < matrix->blocks - 1)
                tile_product(w, x.d, PRODUCT_ADD, hat.g, hat.q);
            if (k > 0) {
                tile_product(w, x.p, PRODUCT_SET, hat.u, hat.q - w * w);
                tile_product(w, x.h, PRODUCT_SET, hat.g - w * w, hat.l);
            }
            continue;
        }
        tile_copy(w, p, x.p);
        tile_copy(w, h, x.h);
        tile_copy(w, x.q, hat.q);
        tile_copy(w, x.g, hat.g);
        tile_product(w, fq, PRODUCT_SET, f, hat.q);
        tile_product(w, fa, PRODUCT_SET, f, x.a);
        tile_product(w, x.p, PRODUCT_SET, hat.u, p);
        tile_product(w, x.h, PRODUCT_SET, h, hat.l);
        tile_product(w, f, PRODUCT_SET, h, p);
        tile_product(w, x.d, PRODUCT_ADD, hat.g, fq);
        tile_product(w, x.p, PRODUCT_ADD, hat.g, fa);
        tile_product(w, x.h, PRODUCT_ADD, x.b, fq);
        tile_product(w, f, PRODUCT_ADD, x.b, fa);
    }
}

qd_pivots QS_KERNEL(TYPED(qs_qd_factor))(const qd_iterate *x, scalar shift, double limit,
                                         const qd_factors *factors, scalar *work) {
    return BY_WIDTH(x->width, factor, x, shift, limit, factors, work);
}

void QS_KERNEL(TYPED(qs_qd_multiply_reversed))(const qd_iterate *x, const qd_factors *factors, scalar *work) {
    BY_WIDTH(x->width, multiply_reversed, x, factors, work);
    for (int64_t k = 0; x->hermitian && k < x->blocks; k++) /* exactly so */
        tile_adjoint(x->width, tiles_at(x->width, x, k).h, tiles_at(x->width, x, k).p);
}
