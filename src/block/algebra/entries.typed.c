/* Single entries, the diagonal and the trace. */
#include "block/matrix/block.h"
#include "core/fpmode.h"

#include <qsep/algebra.h>

#include <inttypes.h>

/* The block that holds a row. */
static int64_t block_of(const qsep_matrix *matrix, int64_t row) {
    if (!matrix->start)
        return row / matrix->layout.block_size;
    int64_t low = 0, high = matrix->layout.blocks;
    while (high - low > 1) {
        const int64_t middle = (low + high) / 2;
        *(matrix->start[middle] <= row ? &low : &high) = middle;
    }
    return low;
}

/* Entry (i, j) of op(A), below its block diagonal. `work` has room for two states. */
static scalar lower_entry(const qsep_matrix *matrix, qsep_op op, int64_t i, int64_t j, scalar *work) {
    const int64_t first = block_of(matrix, j), last = block_of(matrix, i);
    qs_block x = block_op(block_at(matrix, first), op);
    view state = view_part(x.q, 0, j - x.start, x.q.rows, 1);
    for (int64_t k = first + 1; k < last; k++) {
        x = block_op(block_at(matrix, k), op);
        const view next = view_of(work + k % 2 * qs_widest(matrix), x.a.rows, 1);
        view_product(next, x.a, state);
        if (largest_magnitude(next.rows, next.data) == 0)
            return 0;
        state = next;
    }
    scalar entry = 0;
    x = block_op(block_at(matrix, last), op);
    view_product(view_of(&entry, 1, 1), view_part(x.p, i - x.start, 0, 1, state.rows), state);
    return entry;
}

/* `values` has `parts` doubles for each entry. */
QS_DECLARE_BOTH(qsep_status, qs_entries,
                (const qsep_matrix *matrix, int64_t count, const int64_t *rows, const int64_t *columns,
                 double *values, int parts, qsep_error *error));

qsep_status TYPED(qs_entries)(const qsep_matrix *matrix, int64_t count, const int64_t *rows,
                              const int64_t *columns, double *values, int parts, qsep_error *error) {
    scalar *work = qs_alloc(2 * qs_widest(matrix), sizeof *work);
    if (!work)
        return qs_no_memory(error);
    const qs_fpmode mode = qs_fpmode_exact();
    const bool as_given = qs_entry_source(matrix) == matrix;
    const qsep_matrix *source = as_given ? matrix : matrix->balanced;
    qsep_status status = QSEP_OK;
    for (int64_t e = 0; e < count && status == QSEP_OK; e++) {
        const int64_t i = rows[e], j = columns[e];
        const qs_block x = block_at(matrix, block_of(matrix, i));
        const scalar entry =
            j >= x.start && j < x.start + x.m
                ? view_get(x.d, i - x.start, j - x.start)
                : times_power_of_two(lower_entry(source, i > j ? QSEP_NO_TRANSPOSE : QSEP_TRANSPOSE,
                                                 qs_max(i, j), qs_min(i, j), work),
                                     as_given ? 0 : matrix->exponent);
        if (!is_finite(entry))
            status = qs_fail_at(error, QSEP_OUT_OF_RANGE, NULL, qs_at_entry(i, j), "the entry overflows");
        values[e * parts + parts - 1] = imaginary_part(entry);
        values[e * parts] = real_part(entry);
    }
    qs_fpmode_set(mode);
    qs_free(work);
    return status;
}

static qsep_status check_indices(const char *name, int64_t count, const int64_t *indices, int64_t n,
                                 qsep_error *error) {
    QS_TRY(qs_check_array(name, count, 1, indices, count, error));
    for (int64_t e = 0; e < count; e++)
        if (indices[e] < 0 || indices[e] >= n)
            return qs_fail_at(error, QSEP_INVALID_ARGUMENT, name, qs_at_entry(e, 0),
                              "%s[%" PRId64 "] is %" PRId64 ", but the matrix has %" PRId64 " rows", name, e,
                              indices[e], n);
    return QSEP_OK;
}

qsep_status TYPED(qsep_matrix_entries)(const qsep_matrix *matrix, int64_t count, const int64_t *rows,
                                       const int64_t *columns, scalar *values, qsep_error *error) {
    QS_TRY(qs_check_matrix(matrix, SCALAR_TYPE, error));
    QS_TRY(qs_check_size("count", count, error));
    QS_TRY(qs_check_array("values", count, 1, values, count, error));
    QS_TRY(check_indices("rows", count, rows, matrix->size, error));
    QS_TRY(check_indices("columns", count, columns, matrix->size, error));
    return QS_BY_TYPE(matrix->type, qs_entries)(matrix, count, rows, columns, (double *)values, SCALAR_PARTS,
                                                error);
}

/* Diagonal entry i of block k, which has m rows. The matrix may be real. */
static scalar diagonal_entry(const qsep_matrix *matrix, int64_t k, int64_t m, int64_t i) {
    const qs_generator *d = &matrix->generators[GEN_D];
    const int64_t at = qs_offset_at(d, k) + i * (m + 1);
    return matrix->type == QSEP_REAL ? ((const double *)d->data)[at] : ((const scalar *)d->data)[at];
}

qsep_status TYPED(qsep_matrix_diagonal)(const qsep_matrix *matrix, scalar *diagonal, qsep_error *error) {
    QS_TRY(qs_check_matrix(matrix, SCALAR_TYPE, error));
    QS_TRY(qs_check_array("diagonal", matrix->size, 1, diagonal, matrix->size, error));
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_sizes s = qs_sizes_at(matrix, k);
        for (int64_t i = 0; i < s.m; i++)
            diagonal[s.start + i] = diagonal_entry(matrix, k, s.m, i);
    }
    return QSEP_OK;
}

/* Blocks that are summed in turn: few enough to add little error, enough to hide the recursion. */
enum { TRACE_RUN = 16 };

/* More than any number of terms. */
#define HEADROOM 0x1p64

/* The trace of blocks first <= k < end, times `scale`. Summed by halves, so that the error grows as log n. */
static scalar partial_trace(const qsep_matrix *matrix, int64_t first, int64_t end, double scale) {
    if (end - first > TRACE_RUN)
        return partial_trace(matrix, first, (first + end) / 2, scale) +
               partial_trace(matrix, (first + end) / 2, end, scale);
    scalar sum = 0;
    for (int64_t k = first; k < end; k++)
        for (int64_t i = 0, m = qs_sizes_at(matrix, k).m; i < m; i++)
            sum += diagonal_entry(matrix, k, m, i) * scale;
    return sum;
}

qsep_status TYPED(qsep_matrix_trace)(const qsep_matrix *matrix, scalar *trace, qsep_error *error) {
    QS_TRY(qs_check_matrix(matrix, SCALAR_TYPE, error));
    QS_REQUIRE(trace, error);
    const qs_fpmode mode = qs_fpmode_exact();
    *trace = partial_trace(matrix, 0, matrix->layout.blocks, 1);
    if (!is_finite(*trace)) /* perhaps only a partial sum overflowed */
        *trace = partial_trace(matrix, 0, matrix->layout.blocks, 1 / HEADROOM) * HEADROOM;
    const bool finite = is_finite(*trace);
    qs_fpmode_set(mode);
    return finite ? QSEP_OK : qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "the trace overflows");
}
