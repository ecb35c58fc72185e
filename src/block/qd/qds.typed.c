/* Algorithm 3, the progressive qd step: L^ U^ = UL - shift I, in a backward and a forward sweep. */
#include "block/factor/lu/lu.h"
#include "block/qd/steps.h"

/* The generators of UL, from the last block to the first. With f = 0 after the last block,
 *
 *     p^_k = d_k p_k + g_k f_k a_k       d'_k = d_k + g_k f_k q_k
 *     h^_k = h_k + b_k f_k q_k           f_{k-1} = h_k p_k + b_k f_k a_k
 *
 * So the last p^ is d p, where the paper prints p. */
void TYPED(qs_ul)(qs_factors in, qsep_matrix *out, scalar *work) {
    const int64_t widest = qs_widest(in.generators);
    view f = view_of(work, 0, 0);
    for (int64_t k = in.generators->layout.blocks - 1; k >= 0; k--) {
        const qs_block x = block_at(in.generators, k), hat = block_at(out, k);
        scalar *rest = work + widest * widest;
        const view d = upper_diagonal(in, &x, &rest);
        view_copy(hat.d, d);
        view_product(hat.p, d, x.p);
        view_copy(hat.h, x.h);
        /* Upwards the two triangles change roles. */
        f = TYPED(qs_carry_state)(f, &(qs_block){.p = x.g, .a = x.b, .h = x.q, .b = x.a}, PRODUCT_ADD,
                                  &(qs_block){.d = hat.d, .g = hat.p, .q = hat.h}, rest);
        view_add_product(f, x.h, x.p);
    }
}

/* Then their factors, from the first block to the last. That is Algorithm 1 on UL - shift I: with f^_0 = 0,
 *
 *     d^_k = d'_k - p^_k f^_k h^_k - shift I       q^_k = (q_k - a_k f^_k h^_k) d^_k^-1
 *     g^_k = g_k - p^_k f^_k b_k                   f^_{k+1} = a_k f^_k b_k + q^_k g^_k */
int64_t TYPED(qs_qds)(qs_factors in, scalar shift, qs_factors out, scalar *work) {
    TYPED(qs_ul)(in, out.generators, work);
    for (int64_t k = 0; k < out.generators->layout.blocks; k++)
        subtract_shift(block_at(out.generators, k).d, shift);
    return TYPED(qs_lu_plain)(out.generators, out.generators, out.pivots, work);
}
