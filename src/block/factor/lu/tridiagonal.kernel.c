/* Algorithm 1 for a block tridiagonal matrix, where p = h = I and a = b = 0:
 *
 *     d~_k = d_k - q~_{k-1} g_{k-1},     q~_k = q_k d~_k^-1,     g~_k = g_k. */
#include "block/factor/lu/lu.h"
#include "dense/small_lu.h"

/* Small blocks are done inline, and the others by calls. */
QS_INLINE int64_t factor_blocks(int64_t m, bool small, const qsep_matrix *matrix, double limit,
                                qsep_matrix *factors, int32_t *pivots) {
    const int64_t blocks = matrix->layout.blocks;
    for (int64_t k = 0;; k++, pivots += m) {
        scalar *d = generator_at(factors, GEN_D, k), *q = generator_at(factors, GEN_Q, k);
        const scalar *g = k > 0 ? generator_at(matrix, GEN_G, k - 1) : NULL;
        if (small)
            small_copy(m * m, d, generator_at(matrix, GEN_D, k));
        else
            view_copy(view_of(d, m, m), view_of(generator_at(matrix, GEN_D, k), m, m));
        if (g && small)
            small_gemm(m, m, m, d, m, PRODUCT_SUBTRACT, q - m * m, m, g, 1, m);
        else if (g)
            view_subtract_product(view_of(d, m, m), view_of(q - m * m, m, m), view_of(g, m, m));
        if (exceeds_limit(m, d, limit) || !(small ? small_getrf(m, d, pivots) : block_factor(m, d, pivots)))
            return k;
        if (k == blocks - 1)
            return blocks;
        if (small) {
            small_copy(m * m, q, generator_at(matrix, GEN_Q, k));
            small_getrs_right(m, d, pivots, m, q, m);
        } else {
            view_copy(view_of(q, m, m), view_of(generator_at(matrix, GEN_Q, k), m, m));
            block_solve_right(d, pivots, view_of(q, m, m));
        }
    }
}

int64_t QS_KERNEL(TYPED(qs_lu_tridiagonal))(const qsep_matrix *matrix, double limit, qsep_matrix *factors,
                                            int32_t *pivots) {
    const int64_t m = matrix->layout.block_size;
    switch (m) {
    case 2:
        return factor_blocks(2, true, matrix, limit, factors, pivots);
#if !QS_COMPLEX
    case 3:
        return factor_blocks(3, true, matrix, limit, factors, pivots);
    case 4:
        return factor_blocks(4, true, matrix, limit, factors, pivots);
    case 8:
        return factor_blocks(8, true, matrix, limit, factors, pivots);
#endif
    default:
        return factor_blocks(m, false, matrix, limit, factors, pivots);
    }
}
