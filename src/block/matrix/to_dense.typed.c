/* The dense form of a matrix. */
#include "block/matrix/block.h"
#include "core/fpmode.h"

/* Columns that share one pass over the generators. */
enum { PANEL = 64 };

/* In a band, the entries below a diagonal block are those of q. */
static void fill_band_panel(const qsep_matrix *matrix, qsep_op op, int64_t first, int64_t end, view dense) {
    for (int64_t k = first; k < end; k++) {
        const qs_block x = block_op(block_at(matrix, k), op);
        const int64_t top = x.start + x.m, rows = qs_min(x.q.rows, dense.rows - top);
        view_copy(view_part(dense, top, x.start, rows, x.m), view_part(x.q, 0, 0, rows, x.m));
        view_zero(view_part(dense, top + rows, x.start, dense.rows - top - rows, x.m));
    }
}

/* Fills the part below the block diagonal of op(A) for blocks first <= k < end of columns. The state holds
 * one column for each of them that the pass has met. */
static void fill_panel(const qsep_matrix *matrix, qsep_op op, int64_t first, int64_t end, view dense,
                       scalar *state, scalar *spare) {
    if (matrix->banded) {
        fill_band_panel(matrix, op, first, qs_min(end, matrix->layout.blocks), dense);
        return;
    }
    const int64_t left = qs_sizes_at(matrix, first).start;
    int64_t met = 0;
    for (int64_t k = first; k < matrix->layout.blocks; k++) {
        const qs_block x = block_op(block_at(matrix, k), op);
        const view s = view_of(state, x.p.columns, met), next = view_of(spare, x.q.rows, met);
        view_product(view_part(dense, x.start, left, x.m, met), x.p, s);
        view_product(next, x.a, s);
        if (k < end) {
            view_copy(view_of(spare + x.q.rows * met, x.q.rows, x.m), x.q);
            met += x.m;
        }
        spare = state;
        state = next.data;
    }
}

/* The entries of `matrix` times 2^exponent, with the diagonal blocks of `original`. */
static void fill(const qsep_matrix *original, const qsep_matrix *matrix, int exponent, view dense,
                 scalar *work, int64_t half) {
    const int64_t blocks = matrix->layout.blocks, n = matrix->size,
                  step = qs_max(PANEL / qs_max(matrix->layout.block_size, 1), 1);
    for (int64_t first = 0; first < blocks; first += step) {
        fill_panel(matrix, QSEP_NO_TRANSPOSE, first, first + step, dense, work, work + half);
        if (!matrix->layout.hermitian)
            fill_panel(matrix, QSEP_TRANSPOSE, first, first + step, view_transpose(dense), work, work + half);
    }
    for (int64_t k = 0; k < blocks; k++) {
        const qs_block x = block_at(original, k);
        const int64_t end = x.start + x.m;
        view_copy(view_part(dense, x.start, x.start, x.m, x.m), x.d);
        for (int64_t j = x.start; j < end; j++)
            for (int64_t i = end; i < n; i++) {
                scalar *below = view_at(dense, i, j), *above = view_at(dense, j, i);
                if (exponent != 0)
                    *below = times_power_of_two(*below, exponent);
                if (matrix->layout.hermitian)
                    *above = conjugate(*below);
                else if (exponent != 0)
                    *above = times_power_of_two(*above, exponent);
                *below += make_scalar(0, 0); /* a negative zero here is an accident of the products */
                *above += make_scalar(0, 0);
            }
    }
}

qsep_status TYPED(qsep_matrix_to_dense)(const qsep_matrix *matrix, scalar *dense, int64_t ld,
                                        qsep_error *error) {
    QS_TRY(qs_check_matrix(matrix, SCALAR_TYPE, error));
    const int64_t n = matrix->size, half = qs_widest(matrix) * qs_max(PANEL, matrix->layout.block_size);
    QS_TRY(qs_check_array("dense", n, n, dense, ld, error));
    if (n == 0)
        return QSEP_OK;
    qsep_matrix *typed = NULL;
    if (matrix->type != SCALAR_TYPE) {
        QS_TRY(qs_matrix_complex(matrix, &typed, error));
        matrix = typed;
    }
    scalar *work = qs_alloc(2 * half, sizeof *work);
    qsep_status status = work ? QSEP_OK : qs_no_memory(error);
    if (work) {
        const view result = view_strided(dense, n, n, ld);
        const qs_fpmode mode = qs_fpmode_exact();
        const bool as_given = qs_entry_source(matrix) == matrix;
        fill(matrix, as_given ? matrix : matrix->balanced, as_given ? 0 : matrix->exponent, result, work,
             half);
        if (TYPED(qs_check_finite)("dense", result, NULL, NULL) != QSEP_OK)
            status = qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "an entry of the matrix overflows");
        qs_fpmode_set(mode);
    }
    qs_free(work);
    qsep_matrix_free(typed);
    return status;
}
