/* Algorithm 1 of the paper, the LU factorization. With f_0 empty,
 *
 *     d~_k = d_k - p_k f h_k        q~_k = (q_k - a_k f h_k) d~_k^-1
 *     g~_k = g_k - p_k f b_k        f   <- a_k f b_k + q~_k g~_k
 *
 * Each d~_k is factored with partial pivoting, and kept in that form. */
#include "block/factor/lu/lu.h"

#include "dense/lu.h"

int64_t TYPED(qs_lu_plain)(const qsep_matrix *matrix, qsep_matrix *factors, int32_t *pivots, scalar *work) {
    const int64_t blocks = matrix->layout.blocks,
                  state = matrix->layout.lower_order * matrix->layout.upper_order;
    view f = view_of(work, 0, 0);
    for (int64_t k = 0; k < blocks; k++) {
        const qs_block x = block_at(matrix, k), tilde = block_at(factors, k);
        const view fb = view_of(work + state, f.rows, x.b.columns),
                   fh = view_of(work + 2 * state, f.rows, x.m);
        view_product(fh, f, x.h);
        view_product(fb, f, x.b);

        view_copy(tilde.d, x.d);
        view_subtract_product(tilde.d, x.p, fh);
        view_copy(tilde.g, x.g);
        view_subtract_product(tilde.g, x.p, fb);
        view_copy(tilde.q, x.q);
        view_subtract_product(tilde.q, x.a, fh);

        int32_t only_pivot, *exchanges = pivots ? pivots + x.start : &only_pivot;
        if (!block_factor(x.m, tilde.d.data, exchanges))
            return k;
        block_solve_right(tilde.d.data, exchanges, tilde.q);

        f = view_of(work, x.a.rows, x.b.columns);
        view_product(f, x.a, fb);
        view_add_product(f, tilde.q, tilde.g);
    }
    return blocks;
}
