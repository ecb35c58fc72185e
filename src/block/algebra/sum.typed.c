/* A + B. The states stand side by side: in the lower triangle
 *
 *     p = [p_A p_B],   a = diag(a_A, a_B),   q = [q_A; q_B],
 *
 * and the upper triangle is the lower one of the transpose. */
#include "block/algebra/algebra.h"
#include "block/matrix/block.h"

/* A constant generator has one slot, which the block `first` fills. */
static bool is_due(const qsep_matrix *sum, qs_generator_name name, int64_t k, int64_t first) {
    return !(sum->layout.constant >> name & 1) || k == first;
}

static void join(view to, view x, view y, int64_t row, int64_t column) {
    view_add_part(to, 0, 0, x);
    view_add_part(to, row, column, y);
}

qsep_status TYPED(qs_sum)(const qsep_matrix *a, const qsep_matrix *b, qsep_matrix **result,
                          qsep_error *error) {
    QS_TRY(qs_joint_matrix(a, b, false, a->layout.hermitian, result, error));
    for (int64_t k = 0; k < a->layout.blocks; k++)
        for (qsep_op op = QSEP_NO_TRANSPOSE; op <= qs_last_side(a); op++) {
            const bool lower = op == QSEP_NO_TRANSPOSE;
            const qs_block x = block_op(block_at(a, k), op), y = block_op(block_at(b, k), op),
                           sum = block_op(block_at(*result, k), op);
            if (lower && is_due(*result, GEN_D, k, 0))
                join(sum.d, x.d, y.d, 0, 0);
            if (is_due(*result, lower ? GEN_P : GEN_H, k, 1))
                join(sum.p, x.p, y.p, 0, x.p.columns);
            if (is_due(*result, lower ? GEN_A : GEN_B, k, 1))
                join(sum.a, x.a, y.a, x.a.rows, x.a.columns);
            if (is_due(*result, lower ? GEN_Q : GEN_G, k, 0))
                join(sum.q, x.q, y.q, x.q.rows, 0);
        }
    return QSEP_OK;
}
