#include "block/matrix/diagonals.h"

#include "block/matrix/block.h"

/* The column of a component of the state that no column reaches. */
#define UNREACHED INT64_MAX

/* The first column that reaches row i of [left, right], where those of `left` are the components of the
 * state. */
static int64_t first_column(view left, view right, int64_t i, const int64_t *state, int64_t start) {
    const view rows = view_transpose(left);
    int64_t first = UNREACHED;
    for (int64_t j = view_first_row(rows, i); j < view_end_row(rows, i); j++)
        if (view_get(left, i, j) != 0)
            first = qs_min(first, state[j]);
    for (int64_t j = 0; j < right.columns && start + j < first; j++)
        if (view_get(right, i, j) != 0)
            first = start + j;
    return first;
}

static int64_t lower_bandwidth(const qsep_matrix *matrix, qsep_op op, int64_t *work) {
    int64_t width = 0;
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_block x = block_op(block_at(matrix, k), op);
        int64_t *before = work + k % 2 * qs_widest(matrix), *after = work + (1 - k % 2) * qs_widest(matrix);
        for (int64_t i = 0; i < x.m; i++)
            width = qs_max(width, x.start + i - first_column(x.p, x.d, i, before, x.start));
        for (int64_t i = 0; i < x.q.rows; i++)
            after[i] = first_column(x.a, x.q, i, before, x.start);
    }
    return width;
}

qsep_status TYPED(qs_bandwidths)(const qsep_matrix *matrix, int64_t *kl, int64_t *ku, qsep_error *error) {
    if (matrix->banded && qs_has_scalar_entries(matrix)) {
        *kl = qs_min(matrix->layout.lower_order, matrix->size - 1);
        *ku = qs_min(matrix->layout.upper_order, matrix->size - 1);
        return QSEP_OK;
    }
    int64_t *work = qs_alloc(2 * qs_widest(matrix), sizeof *work);
    if (!work)
        return qs_no_memory(error);
    *kl = lower_bandwidth(matrix, QSEP_NO_TRANSPOSE, work);
    *ku = matrix->layout.hermitian ? *kl : lower_bandwidth(matrix, QSEP_TRANSPOSE, work);
    qs_free(work);
    return QSEP_OK;
}

/* Puts `part` at (top, left) of `band`, from its diagonal down to `width` below it. */
static void put_lower(view band, int64_t width, int64_t top, int64_t left, view part) {
    for (int64_t j = 0; j < part.columns; j++) {
        const int64_t diagonal = left + j - top;
        const int64_t end = qs_min(qs_min(part.rows, band.rows - top), diagonal + width + 1);
        for (int64_t i = qs_max(diagonal, 0); i < end; i++)
            *view_at(band, top + i, left + j) = view_get(part, i, j);
    }
}

/* Follows the state that each block column starts, down to the edge of the band. */
static void copy_lower(const qsep_matrix *matrix, qsep_op op, view band, int64_t width, scalar *work) {
    const int64_t area = qs_widest(matrix) * matrix->layout.block_size;
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_block x = block_op(block_at(matrix, k), op);
        put_lower(band, width, x.start, x.start, x.d);
        if (matrix->banded) {
            put_lower(band, width, x.start + x.m, x.start, x.q);
            continue;
        }
        view state = x.q;
        for (int64_t l = k + 1; l < matrix->layout.blocks && state.rows * x.m > 0; l++) {
            const qs_block y = block_op(block_at(matrix, l), op);
            if (y.start >= x.start + x.m + width)
                break;
            const view entries = view_of(work, y.m, x.m),
                       next = view_of(work + (1 + l % 2) * area, y.a.rows, x.m);
            view_product(entries, y.p, state);
            put_lower(band, width, y.start, x.start, entries);
            view_product(next, y.a, state);
            state = next;
        }
    }
}

qsep_status TYPED(qs_copy_diagonals)(const qsep_matrix *matrix, int64_t kl, int64_t ku, void *diagonal,
                                     int64_t ld, qsep_error *error) {
    scalar *work =
        qs_alloc(matrix->banded ? 0 : 3 * qs_widest(matrix) * matrix->layout.block_size, sizeof *work);
    if (!work)
        return qs_no_memory(error);
    const view band = view_strided(diagonal, matrix->size, matrix->size, ld - 1);
    copy_lower(matrix, QSEP_NO_TRANSPOSE, band, kl, work);
    copy_lower(matrix, QSEP_TRANSPOSE, view_transpose(band), ku, work);
    qs_free(work);
    return QSEP_OK;
}
