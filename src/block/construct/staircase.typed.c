#include "block/construct/staircase.h"

#include "block/matrix/block.h"

/* The state before row `cut`: the columns from `border` up to the cut, and then the rows from it to `end`. */
typedef struct {
    int64_t border, cut, end;
} state;

void TYPED(qs_staircase_orders)(view dense, int64_t blocks, const int64_t *sizes, int64_t *orders,
                                int64_t *reach) {
    reach[0] = 0; /* the columns before j have no entry from row reach[j] on */
    for (int64_t j = 0; j < dense.rows; j++) {
        int64_t end = dense.rows;
        while (end > qs_max(reach[j], j + 1) && view_get(dense, end - 1, j) == 0)
            end--;
        reach[j + 1] = end;
    }
    for (int64_t k = 0, cut = 0, border = 0; k < blocks; k++) {
        cut += sizes[k];
        orders[k] = INT64_MAX;
        for (int64_t j = border; j <= cut; j++)
            if (qs_max(reach[j], cut) - j < orders[k]) {
                orders[k] = qs_max(reach[j], cut) - j;
                border = j;
            }
        orders[blocks + k] = border;
    }
}

static void fill_block(view dense, state before, state after, const qs_block *x) {
    for (int64_t j = before.border; j < after.cut; j++) {
        const bool old = j < before.cut;
        const view to = old ? x->a : x->q;
        const int64_t column = j - (old ? before.border : before.cut);
        for (int64_t i = 0; old && i < x->m; i++)
            *view_at(x->p, i, column) = view_get(dense, before.cut + i, j);
        if (j >= after.border)
            *view_at(to, j - after.border, column) = 1;
        for (int64_t i = after.cut; j < after.border && i < after.end; i++)
            *view_at(to, i - after.border, column) = view_get(dense, i, j);
    }
    for (int64_t i = before.cut; i < before.end; i++)
        *(i < after.cut ? view_at(x->p, i - before.cut, i - before.border)
                        : view_at(x->a, i - after.border, i - before.border)) = 1;
}

qsep_status TYPED(qs_staircase_matrix)(view dense, const qsep_layout *layout, qsep_matrix **matrix,
                                       qsep_error *error) {
    QS_TRY(qs_matrix_create(SCALAR_TYPE, layout, GEN_ALL, matrix, error));
    qs_matrix_clear(*matrix);
    for (qsep_op op = QSEP_NO_TRANSPOSE; op <= qs_last_side(*matrix); op++) {
        const bool lower = op == QSEP_NO_TRANSPOSE;
        const int64_t *orders = lower ? layout->lower_orders : layout->upper_orders;
        state before = {0};
        for (int64_t k = 0; k < layout->blocks; k++) {
            const qs_block x = block_op(block_at(*matrix, k), op);
            const int64_t border = orders[layout->blocks + k];
            const state after = {border, x.start + x.m, border + orders[k]};
            if (lower)
                view_copy(x.d, view_part(dense, x.start, x.start, x.m, x.m));
            fill_block(lower ? dense : view_transpose(dense), before, after, &x);
            before = after;
        }
    }
    return QSEP_OK;
}
