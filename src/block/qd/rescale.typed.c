/* Well-scaled generators for factors of any shape. L and U themselves change only by rounding. */
#include "block/qd/states.h"

static qd_triangle block_triangle(const qsep_matrix *factors, int64_t k, qsep_op op) {
    const qs_block x = block_op(block_at(factors, k), op);
    return (qd_triangle){x.p, x.a, x.q};
}

static void orthonormalise(qsep_matrix *factors, qsep_op op, scalar *work) {
    const int64_t widest = qs_widest(factors);
    const view t = basis_of(view_take(&work, widest, widest).data, widest);
    const int64_t blocks = factors->layout.blocks;
    view_zero(t);
    for (int64_t i = -blocks; i < blocks; i++) { /* upwards, then downwards */
        const qd_triangle x =
            i < 0 ? triangle_reversed(block_triangle(factors, -i - 1, op)) : block_triangle(factors, i, op);
        const view before = view_part(t, 0, 0, x.a.columns, x.a.columns);
        read_basis(false, x.p, before, work);
        next_basis(false, x, before, view_part(t, 0, 0, x.a.rows, x.a.rows), work);
    }
}

/* Diagonal transitions stay diagonal: each state is only scaled, so that its row of [a q] has size 1. */
static void scale_states(qsep_matrix *factors, qsep_op op, scalar *t) {
    for (int64_t k = 0; k < factors->layout.blocks; k++) {
        const qd_triangle x = block_triangle(factors, k, op);
        for (int64_t i = 0; i < x.p.columns; i++) {
            const view column = view_part(x.p, 0, i, x.p.rows, 1);
            assign(false, column, real_part(t[i]), column);
        }
        for (int64_t i = 0; i < x.q.rows; i++) {
            const view row = view_part(x.q, i, 0, 1, x.q.columns);
            const scalar a = i < x.a.columns ? *view_at(x.a, i, i) * real_part(t[i]) : 0;
            double size = magnitude(a);
            for (int64_t j = 0; j < row.columns; j++)
                size = qs_larger(size, magnitude(*view_at(row, 0, j)));
            const double inverse = size > 0 ? 1 / size : 0;
            t[i] = size;
            assign(false, row, inverse, row);
            if (i < x.a.columns)
                *view_at(x.a, i, i) = a * inverse;
        }
    }
}

void TYPED(qs_qd_rescale)(qsep_matrix *factors, scalar *work) {
    const qsep_layout *layout = &factors->layout;
    (layout->a_form == QSEP_FORM_DIAGONAL ? scale_states : orthonormalise)(factors, QSEP_NO_TRANSPOSE, work);
    (layout->b_form == QSEP_FORM_DIAGONAL ? scale_states : orthonormalise)(factors, QSEP_TRANSPOSE, work);
}
