/* Algorithm 1 of the paper, the LU factorization. With f_0 empty,
 *
 *     d~_k = d_k - p_k f h_k        q~_k = (q_k - a_k f h_k) d~_k^-1
 *     g~_k = g_k - p_k f b_k        f   <- a_k f b_k + q~_k g~_k
 *
 * Each d~_k is factored with partial pivoting, and kept in that form. */
#include "block/factor/lu/lu.h"

#include "dense/lu.h"

view TYPED(qs_carry_state)(view f, const qs_block *x, product_mode mode, const qs_block *to, scalar *work) {
    const view fb = view_take(&work, f.rows, x->b.columns), fh = view_take(&work, f.rows, x->h.columns);
    const view next = view_of(f.data, x->a.rows, x->b.columns);
    view_product(fh, f, x->h);
    view_product(fb, f, x->b);
    QS_DISPATCH(TYPED(qs_product))(&to->d, mode, &x->p, &fh);
    QS_DISPATCH(TYPED(qs_product))(&to->g, mode, &x->p, &fb);
    QS_DISPATCH(TYPED(qs_product))(&to->q, mode, &x->a, &fh);
    view_product(next, x->a, fb);
    return next;
}

int64_t TYPED(qs_lu_limited)(const qsep_matrix *matrix, double limit, qsep_matrix *factors, int32_t *pivots,
                             scalar *work) {
    const int64_t blocks = matrix->layout.blocks,
                  state = matrix->layout.lower_order * matrix->layout.upper_order;
    view f = view_of(work, 0, 0);
    for (int64_t k = 0; k < blocks; k++) {
        const qs_block x = block_at(matrix, k), tilde = block_at(factors, k);
        view_copy(tilde.d, x.d);
        view_copy(tilde.g, x.g);
        view_copy(tilde.q, x.q);
        f = TYPED(qs_carry_state)(f, &x, PRODUCT_SUBTRACT, &tilde, work + state);

        int32_t only_pivot, *exchanges = pivots ? pivots + x.start : &only_pivot;
        if (exceeds_limit(x.m, tilde.d.data, limit) || !block_factor(x.m, tilde.d.data, exchanges))
            return k;
        block_solve_right(tilde.d.data, exchanges, tilde.q);
        view_add_product(f, tilde.q, tilde.g);
    }
    return blocks;
}

int64_t TYPED(qs_lu_plain)(const qsep_matrix *matrix, qsep_matrix *factors, int32_t *pivots, scalar *work) {
    return TYPED(qs_lu_limited)(matrix, INFINITY, factors, pivots, work);
}
