/* The same matrix in other blocks. At a cut inside an old block the state is the old state before that block,
 * followed by the entries of the vector that the block has taken so far. Within a new block the state is W
 * times the new state before it and the block's own entries; at the end of the block W is [a q].
 * It is held transposed, as w, so that the products run along its long side. */
#include "block/algebra/algebra.h"
#include "block/matrix/block.h"

#include <string.h>

/* `taken` rows into old block k. A block that is finished, or empty, is always left behind at once. */
typedef struct {
    int64_t k, taken;
} position;

static void find_orders(const qsep_matrix *matrix, const qsep_matrix *pattern, int64_t *orders) {
    const int64_t blocks = pattern->layout.blocks;
    for (int64_t j = 0, k = 0; j < blocks; j++) {
        const int64_t cut = qs_sizes_at(pattern, j).start + qs_sizes_at(pattern, j).m;
        orders[j] = orders[blocks + j] = 0;
        if (cut == matrix->size)
            continue;
        qs_sizes old = qs_sizes_at(matrix, k);
        while (old.start + old.m <= cut)
            old = qs_sizes_at(matrix, ++k);
        orders[j] = old.lower0 + cut - old.start;
        orders[blocks + j] = old.upper0 + cut - old.start;
    }
}

/* Takes `count` more rows of the old block x into the new block, where they start at row `done`. */
static void take_rows(const qs_block *x, int64_t taken, int64_t count, view w, const qs_block *out,
                      int64_t done, scalar *spare) {
    const int64_t order = x->p.columns, before = out->p.columns, length = before + done + count;
    const view rows = view_of(spare, length, count);
    view_zero(view_part(w, before + done, 0, count, order + taken));
    memset(view_at(w, 0, order + taken), 0, (size_t)(w.rows * count) * sizeof(scalar));
    for (int64_t i = 0; i < count; i++)
        *view_at(w, before + done + i, order + taken + i) = 1;
    view_product(rows, view_part(w, 0, 0, length, order),
                 view_transpose(view_part(x->p, taken, 0, count, order)));
    view_add_product(rows, view_part(w, 0, order, length, taken + count),
                     view_transpose(view_part(x->d, taken, 0, count, taken + count)));
    view_copy(view_part(out->p, done, 0, count, before),
              view_transpose(view_part(rows, 0, 0, before, count)));
    view_copy(view_part(out->d, done, 0, count, done + count),
              view_transpose(view_part(rows, before, 0, done + count, count)));
}

/* `w` is cut to the rows that are filled. */
static void finish_block(const qs_block *x, view w, scalar *spare) {
    const view next = view_of(spare, w.rows, x->q.rows);
    view_product(next, view_part(w, 0, 0, w.rows, x->a.columns), view_transpose(x->a));
    view_add_product(next, view_part(w, 0, x->a.columns, w.rows, x->m), view_transpose(x->q));
    view_copy(view_part(w, 0, 0, w.rows, next.columns), next);
}

/* Fills the lower generators of `out`, and its d as far as the old blocks reach to the right. */
static position fill_block(const qsep_matrix *matrix, qsep_op op, position at, const qs_block *out, view w,
                           scalar *spare) {
    const int64_t before = out->p.columns;
    view_set_diagonal(view_part(w, 0, 0, before, before), 1);
    for (int64_t done = 0; at.k < matrix->layout.blocks; at = (position){at.k + 1, 0}) {
        const qs_block x = block_op(block_at(matrix, at.k), op);
        const int64_t count = qs_min(x.m - at.taken, out->m - done);
        take_rows(&x, at.taken, count, w, out, done, spare);
        done += count;
        at.taken += count;
        if (at.taken < x.m)
            break;
        finish_block(&x, view_part(w, 0, 0, before + done, w.columns), spare);
    }
    view_copy(out->a, view_transpose(view_part(w, 0, 0, before, out->q.rows)));
    view_copy(out->q, view_transpose(view_part(w, before, 0, out->m, out->q.rows)));
    return at;
}

qsep_status TYPED(qs_reblock)(const qsep_matrix *matrix, const qsep_matrix *pattern, qsep_matrix **result,
                              qsep_error *error) {
    const qsep_matrix *working = qs_working(matrix);
    const int64_t blocks = pattern->layout.blocks, tallest = 2 * qs_widest(matrix);
    const int64_t area = tallest * (tallest + pattern->layout.block_size);
    int64_t *orders = qs_alloc(2 * blocks, sizeof *orders);
    if (!orders)
        return qs_no_memory(error);
    find_orders(working, pattern, orders);
    const qsep_status status =
        qs_matrix_with_orders(SCALAR_TYPE, pattern, orders, matrix->layout.hermitian, result, error);
    qs_free(orders);
    QS_TRY(status);
    scalar *work = qs_alloc(2 * area, sizeof *work);
    if (!work)
        return qs_no_memory(error);
    for (qsep_op op = QSEP_NO_TRANSPOSE; op <= qs_last_side(matrix); op++) {
        position at = {0, 0};
        for (int64_t k = 0; k < blocks; k++) {
            const qs_block out = block_op(block_at(*result, k), op);
            at =
                fill_block(working, op, at, &out, view_of(work, out.p.columns + out.m, tallest), work + area);
            if (matrix->layout.hermitian)
                view_mirror_lower(out.d);
        }
    }
    qs_free(work);
    TYPED(qs_restore_scale)(*result, matrix->exponent);
    return QSEP_OK;
}
