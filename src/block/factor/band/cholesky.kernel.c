/* The factorization A = L D L^H of a positive definite band, one row panel at a time from the left. With W =
 * L D,
 *
 *     W_IJ = (A_IJ - sum over K < J of W_IK L_JK^H) L_JJ^-H,        L_IJ = W_IJ D_J^-1,
 *
 * and the same difference for J = I is L_II D_I L_II^H. Each sum runs along two lists of tiles, with its
 * result in registers. */
#include "block/factor/band/tiles.h"

/* Real sums are split in two, so that eight are in flight; complex ones have eight parts as they are. */
enum { SPLIT = QS_COMPLEX ? 1 : 2 };

/* t = a - w l^H over `count` columns, a multiple of four. A large diagonal joins last, and is rounded once.
 */
QS_INLINE void subtract_products(const quad *a, const quad *w, const quad *l, int64_t count, quad *t) {
    quad sums[SPLIT][QUAD];
    QS_ALWAYS_UNROLL
    for (int e = 0; e < SPLIT * QUAD; e++)
        sums[e / QUAD][e % QUAD] = quad_all(0);
    for (int64_t k = 0; k < count; k += SPLIT) {
        QS_ALWAYS_UNROLL
        for (int e = 0; e < SPLIT * QUAD; e++)
            sums[e / QUAD][e % QUAD] =
                quad_subtract_product(sums[e / QUAD][e % QUAD], w[k + e / QUAD],
                                      quad_conjugate(quad_all(quad_get(l + k + e / QUAD, e % QUAD))));
    }
    QS_ALWAYS_UNROLL
    for (int j = 0; j < QUAD; j++)
        t[j] = quad_add(a[j], SPLIT == 1 ? sums[0][j] : quad_add(sums[0][j], sums[SPLIT - 1][j]));
}

/* w = t L^-H and l = w D^-1 for the factors in a diagonal tile. */
QS_INLINE void divide(quad *t, const quad *diagonal, quad *w, quad *l) {
    QS_ALWAYS_UNROLL
    for (int j = 0; j < QUAD; j++) {
        QS_ALWAYS_UNROLL
        for (int k = 0; k < j; k++)
            t[j] = quad_subtract_product(t[j], t[k], quad_conjugate(quad_all(quad_get(diagonal + k, j))));
        w[j] = t[j];
        l[j] = quad_scale(t[j], real_quad_all(real_part(quad_get(diagonal + j, j))));
    }
}

/* Factors the lower triangle of t. Returns the first lane whose pivot is not positive, or QUAD. */
QS_INLINE int factor_tile(quad *t, quad *diagonal) {
    QS_ALWAYS_UNROLL
    for (int k = 0; k < QUAD; k++) {
        const double pivot = real_part(quad_lane(t[k], k));
        if (!(pivot > 0 && pivot <= DBL_MAX))
            return k;
        const real_quad inverse = 1 / real_quad_all(pivot);
        const quad l = quad_scale(t[k], inverse);
        QS_ALWAYS_UNROLL
        for (int j = k + 1; j < QUAD; j++)
            t[j] = quad_subtract_product(t[j], l, quad_conjugate(quad_all(quad_lane(t[k], j))));
        diagonal[k] = quad_select(quad_after(k), l, quad_real(inverse));
    }
    return QUAD;
}

int64_t QS_KERNEL(TYPED(qs_tiles_cholesky))(const qs_band *a, qs_tiles *tiles) {
    int64_t *starts = tiles->lower.starts;
    quad *w = tiles->window, t[QUAD];
    starts[0] = 0;
    for (int64_t panel = 0, compared = 0; panel < tiles->panels; panel++) {
        const int64_t top = QUAD * panel, left = band_first_column(a, top) / QUAD * QUAD, count = top - left;
        quad *l = tiles->lower.tiles + starts[panel];
        starts[panel + 1] = starts[panel] + count;
        for (int64_t j = 0; j < count + QUAD; j += QUAD)
            w[j] = w[j + 1] = w[j + 2] = w[j + 3] = quad_all(0);
        QS_KERNEL(TYPED(qs_band_rows))(a, top, true, left, w);
        for (; !a->hermitian && compared * a->m < qs_min(top + QUAD, a->n); compared++)
            if (!band_is_mirrored(a, compared))
                return top;
        QS_ALWAYS_UNROLL
        for (int k = 0; k < QUAD; k++)
            tiles->row_sizes[top + k] = real_part(quad_get(w + count + k, k));
        for (int64_t j = 0; j < count; j += QUAD) {
            /* The row panel of this column panel starts no further right than ours. */
            subtract_products(w + j, w, tiles->lower.tiles + starts[(left + j) / QUAD + 1] - j, j, t);
            divide(t, tiles->diagonal + left + j, w + j, l + j);
        }
        subtract_products(w + count, w, l, count, t);
        const int good = factor_tile(t, tiles->diagonal + top);
        if (good < QUAD)
            return top + good;
    }
    return a->n;
}
