/* A sparse or banded matrix as a table, one block row at a time.
 *
 * To the left of the diagonal, block row k is p_k q_{k-1}, p_k a_{k-1} q_{k-2}, ..., and to the right
 * g_k h_{k+1}, g_k b_{k+1} h_{k+2}, ... Transitions that only move entries cannot make these overflow. */
#include "block/matrix/block.h"
#include "dense/vector.h"
#include "io/table/table.h"

/* One side of block row k, going from the diagonal in the direction `step` until the state is zero. */
static void fill_side(const qsep_matrix *matrix, int64_t k, int64_t step, view rows, scalar *work) {
    const int64_t area = rows.rows * qs_widest(matrix);
    view state = step < 0 ? block_at(matrix, k).p : block_at(matrix, k).g;
    for (int64_t l = k + step; l >= 0 && l < matrix->layout.blocks; l += step) {
        const qs_block x = block_at(matrix, l);
        const view transition = step < 0 ? x.a : x.b,
                   next = view_of(work + l % 2 * area, rows.rows, transition.columns);
        view_product(view_part(rows, 0, x.start, rows.rows, x.m), state, step < 0 ? x.q : x.h);
        view_product(next, state, transition);
        state = next;
        if (largest_magnitude(next.rows * next.columns, next.data) == 0)
            return;
    }
}

qsep_status TYPED(qs_table_write_rows)(qs_sink *sink, char delimiter, const qsep_matrix *matrix) {
    const int64_t n = matrix->size, most = matrix->layout.block_size;
    scalar *entries = qs_alloc(qs_size_mul(most, n + 2 * qs_widest(matrix)), sizeof *entries);
    if (!entries)
        return qs_no_memory(sink->error);
    const qs_progress whole = sink->progress;
    qsep_status status = QSEP_OK;
    for (int64_t k = 0; k < matrix->layout.blocks && status == QSEP_OK; k++) {
        const qs_block x = block_at(matrix, k);
        const view rows = view_of(entries, x.m, n);
        view_zero(rows);
        fill_side(matrix, k, -1, rows, entries + most * n);
        fill_side(matrix, k, 1, rows, entries + most * n);
        for (int64_t i = 0; i < x.m * n; i++)
            entries[i] += make_scalar(0, 0); /* a negative zero here is an accident of the products */
        view_copy(view_part(rows, 0, x.start, x.m, x.m), x.d);
        sink->progress =
            qs_progress_stage(whole, (double)x.start / (double)n, (double)(x.start + x.m) / (double)n);
        if (TYPED(qs_check_finite)("matrix", rows, NULL, NULL) == QSEP_OK) {
            qs_table_write(sink, delimiter, SCALAR_TYPE, x.m, n, (const double *)entries, x.m);
            status = sink->status;
        } else {
            status = qs_fail(sink->error, QSEP_OUT_OF_RANGE, NULL, "an entry of the matrix overflows");
        }
    }
    qs_free(entries);
    return status;
}
