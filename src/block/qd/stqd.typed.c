/* Algorithm 2, the stationary qd step: L^ U^ = LU - shift I. With t_0 = 0,
 *
 *     d^_k = d_k + p_k t_k h_k - shift I        q^_k = (q_k d_k + a_k t_k h_k) d^_k^-1
 *     g^_k = g_k + p_k t_k b_k                  t_{k+1} = a_k t_k b_k + q_k g_k - q^_k g^_k
 *
 * and p, a, b, h stay as they are. */
#include "block/factor/lu/lu.h"
#include "block/qd/steps.h"

int64_t TYPED(qs_stqd)(qs_factors in, scalar shift, qs_factors out, scalar *work) {
    const int64_t blocks = in.generators->layout.blocks, widest = qs_widest(in.generators);
    view t = view_of(work, 0, 0);
    for (int64_t k = 0; k < blocks; k++) {
        const qs_block x = block_at(in.generators, k), hat = block_at(out.generators, k);
        scalar *rest = work + widest * widest;
        const view d = upper_diagonal(in, &x, &rest);
        view_copy(hat.d, d);
        view_product(hat.q, x.q, d);
        t = TYPED(qs_carry_state)(t, &x, PRODUCT_ADD, &hat, rest);
        subtract_shift(hat.d, shift);
        int32_t only_pivot, *pivots = out.pivots ? out.pivots + x.start : &only_pivot;
        if (!block_factor(x.m, hat.d.data, pivots))
            return k;
        block_solve_right(hat.d.data, pivots, hat.q);
        view_add_product(t, x.q, x.g);
        view_subtract_product(t, hat.q, hat.g);
    }
    return blocks;
}
