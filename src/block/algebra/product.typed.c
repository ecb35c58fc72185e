/* A B, after Eidelman and Gohberg. What the blocks before k and those after k add to the product is
 *
 *     phi_k = a_A phi_{k-1} b_B + q_A g_B        psi_k = b_A psi_{k+1} a_B + h_A p_B
 *
 * and with phi = phi_{k-1} and psi = psi_{k+1} the generators of block k are
 *
 *     d = p_A phi h_B + d_A d_B + g_A psi q_B
 *     p = [p_A, d_A p_B + g_A psi a_B],   a = [a_A, q_A p_B; 0, a_B],   q = [a_A phi h_B + q_A d_B; q_B].
 *
 * The upper triangle is the lower one of B^T A^T. */
#include "block/algebra/algebra.h"
#include "block/matrix/block.h"

/* to += x y z */
static void add_triple(view to, view x, view y, view z, scalar *work) {
    const view xy = view_of(work, x.rows, y.columns);
    view_product(xy, x, y);
    view_add_product(to, xy, z);
}

/* The lower generators of the product of x and y, which are zero so far. */
static void fill_lower(const qs_block *x, const qs_block *y, view phi, view psi, const qs_block *out,
                       scalar *work) {
    const int64_t before = x->a.columns, after = x->a.rows;
    const view p = view_part(out->p, 0, before, x->m, y->p.columns), q = view_part(out->q, 0, 0, after, x->m);
    view_add_part(out->p, 0, 0, x->p);
    view_product(p, x->d, y->p);
    add_triple(p, x->g, psi, y->a, work);

    view_add_part(out->a, 0, 0, x->a);
    view_add_part(out->a, after, before, y->a);
    if (after > 0 && y->p.columns > 0)
        view_product(view_part(out->a, 0, before, after, y->p.columns), x->q, y->p);

    view_product(q, x->q, y->d);
    add_triple(q, x->a, phi, y->h, work);
    view_add_part(out->q, after, 0, y->q);
}

static int64_t psi_length(const qsep_matrix *a, const qsep_matrix *b) {
    int64_t length = 0;
    for (int64_t k = 0; k < a->layout.blocks; k++)
        length = qs_size_add(length, qs_sizes_at(a, k).upper0 * qs_sizes_at(b, k).lower0);
    return length;
}

/* Packs every psi in turn so that the last ends at `end`. */
static void sweep_backward(const qsep_matrix *a, const qsep_matrix *b, scalar *end, scalar *work) {
    view later = view_of(end, 0, 0);
    for (int64_t k = a->layout.blocks - 1; k > 0; k--) {
        const qs_block x = block_at(a, k), y = block_at(b, k);
        const view psi = view_of(later.data - x.h.rows * y.p.columns, x.h.rows, y.p.columns);
        view_product(psi, x.h, y.p);
        add_triple(psi, x.b, later, y.a, work);
        later = psi;
    }
}

static void sweep_forward(const qsep_matrix *a, const qsep_matrix *b, const scalar *next_psi,
                          qsep_matrix *product, scalar *work, int64_t area) {
    view phi = view_of(work + area, 0, 0);
    for (int64_t k = 0; k < a->layout.blocks; k++) {
        const qs_block x = block_at(a, k), y = block_at(b, k), out = block_at(product, k);
        const view psi = view_of(next_psi, x.g.columns, y.q.rows);
        next_psi += psi.rows * psi.columns;
        view_product(out.d, x.d, y.d);
        add_triple(out.d, x.p, phi, y.h, work);
        add_triple(out.d, x.g, psi, y.q, work);
        fill_lower(&x, &y, phi, psi, &out, work);
        if (product->layout.hermitian) {
            view_mirror_lower(out.d);
        } else {
            const qs_block xt = block_op(x, QSEP_TRANSPOSE), yt = block_op(y, QSEP_TRANSPOSE),
                           upper = block_op(out, QSEP_TRANSPOSE);
            fill_lower(&yt, &xt, view_transpose(phi), view_transpose(psi), &upper, work);
        }
        const view next = view_of(work + (k % 2 ? area : 2 * area), x.q.rows, y.g.columns);
        view_product(next, x.q, y.g);
        add_triple(next, x.a, phi, y.b, work);
        phi = next;
    }
}

qsep_status TYPED(qs_matrix_product)(const qsep_matrix *a, const qsep_matrix *b, qsep_matrix **result,
                                     qsep_error *error) {
    const qsep_matrix *x = qs_working(a), *y = qs_working(b);
    QS_TRY(qs_joint_matrix(x, y, true, a == b && a->layout.hermitian, result, error));
    const int64_t wide = qs_max(qs_widest(x), qs_widest(y)), area = wide * wide, stored = psi_length(x, y);
    scalar *work = qs_alloc(qs_size_add(3 * area, stored), sizeof *work);
    if (!work)
        return qs_no_memory(error);
    sweep_backward(x, y, work + 3 * area + stored, work);
    sweep_forward(x, y, work + 3 * area, *result, work, area);
    qs_free(work);
    TYPED(qs_restore_scale)(*result, a->exponent + b->exponent);
    return QSEP_OK;
}
