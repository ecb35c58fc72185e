/* Solving with B = U L W^H or its adjoint, in place, in one sweep down and one up. */
#include "block/factor/ulv/rows.h"

static void sweep(const qsep_factor *factor, bool adjoint, bool down, view x, view *state, scalar *spare) {
    const struct qs_ulv *ulv = factor->ulv;
    for (int64_t i = 0; i < ulv->run_count; i++) {
        const qs_run *run = ulv->runs + (down ? i : ulv->run_count - 1 - i);
        if (!is_row_run(ulv, run)) {
            QS_DISPATCH(TYPED(qs_ulv_sweep))(factor, run, adjoint, down, x, state, spare);
            continue;
        }
        for (int64_t j = 0; j < x.columns; j++) {
            scalar *column = view_at(x, 0, j), *own_state = view_at(*state, 0, j);
            QS_DISPATCH(TYPED(qs_ulv_solve_rows))(factor, run, adjoint, down, column, own_state);
        }
    }
}

void TYPED(qs_ulv_solve)(const qsep_factor *factor, qsep_op op, int64_t columns, const void *b, int64_t ldb,
                         void *x, int64_t ldx, void *work) {
    const struct qs_ulv *ulv = factor->ulv;
    const int64_t n = factor->matrix->size, ld = ulv->front + qs_widest(factor->matrix);
    const bool adjoint = (op == QSEP_NO_TRANSPOSE) != (ulv->op == QSEP_NO_TRANSPOSE);
    for (int64_t done = 0; n > 0 && done < columns; done += QS_ULV_COLUMNS) {
        const int64_t count = qs_min(columns - done, QS_ULV_COLUMNS);
        const view panel = view_strided((scalar *)x + done * ldx, n, count, ldx);
        view state = view_strided((scalar *)work + ulv->front, 0, count, ld);
        scalar *spare = (scalar *)work + ld * count;
        if (x != b)
            view_copy(panel, view_strided((const scalar *)b + done * ldb, n, count, ldb));
        if (op == QSEP_TRANSPOSE)
            view_conjugate(panel);
        sweep(factor, adjoint, true, panel, &state, spare);
        sweep(factor, adjoint, false, panel, &state, spare);
        if (op == QSEP_TRANSPOSE)
            view_conjugate(panel);
    }
}
