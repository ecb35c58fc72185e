/* Seeing whether a matrix needs a scaling, and applying one. */
#include "block/matrix/scaling.h"

#include "block/matrix/block.h"
#include "block/matrix/copy.h"

/* Whether row i of the product x y has an entry of this size. */
static bool product_reaches(view x, int64_t i, view y, double size) {
    for (int64_t j = 0; j < y.columns; j++) {
        scalar entry = 0;
        for (int64_t l = 0; l < y.rows; l++)
            entry += times(view_get(x, i, l), view_get(y, l, j));
        if (magnitude(entry) >= size)
            return true;
    }
    return false;
}

static bool reaches(view x, int64_t i, double size) {
    for (int64_t j = 0; j < x.columns; j++)
        if (magnitude(*view_at(x, i, j)) >= size)
            return true;
    return false;
}

/* The same for row i of block row k of op(A): within the band, or else within the neighbouring blocks. */
static bool row_reaches(const qsep_matrix *matrix, qsep_op op, int64_t k, int64_t i, double size) {
    const qs_block x = block_op(block_at(matrix, k), op);
    if (reaches(x.d, i, size))
        return true;
    if (!matrix->banded)
        return (k > 0 && product_reaches(x.p, i, block_op(block_at(matrix, k - 1), op).q, size)) ||
               (k + 1 < matrix->layout.blocks &&
                product_reaches(x.g, i, block_op(block_at(matrix, k + 1), op).h, size));
    if (reaches(view_part(x.g, 0, 0, x.m, qs_min(x.g.columns, matrix->size - x.start - x.m)), i, size))
        return true;
    for (int64_t l = k - 1; l >= 0 && i < x.p.columns; l--, i += x.m)
        if (reaches(block_op(block_at(matrix, l), op).q, i, size))
            return true;
    return false;
}

bool TYPED(qs_is_equilibrated)(const qsep_matrix *matrix) {
    const double size = QS_ALIKE * matrix->largest_entry;
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const int64_t m = qs_sizes_at(matrix, k).m;
        const scalar *d = generator_at(matrix, GEN_D, k);
        for (int64_t i = 0; i < m; i++)
            for (qsep_op op = QSEP_NO_TRANSPOSE;
                 magnitude(d[i * (m + 1)]) < size && op <= qs_last_side(matrix); op++)
                if (!row_reaches(matrix, op, k, i, size))
                    return false;
    }
    return true;
}

/* Scales the rows and the columns of x; either list may be NULL. */
static void scale(view x, const int32_t *rows, const int32_t *columns) {
    for (int64_t j = 0; j < x.columns; j++)
        for (int64_t i = 0; i < x.rows; i++)
            *view_at(x, i, j) =
                times_power_of_two(*view_at(x, i, j), (rows ? rows[i] : 0) + (columns ? columns[j] : 0));
}

qsep_status TYPED(qs_scaled_copy)(const qsep_matrix *matrix, qs_scaling scaling, qsep_matrix **scaled,
                                  qsep_error *error) {
    const unsigned changed = GEN_ELIMINATED | (matrix->banded ? 0 : 1U << GEN_P | 1U << GEN_H);
    QS_TRY(TYPED(qs_copy_matrix)(matrix, QSEP_NO_TRANSPOSE, changed, scaled, error));
    for (int64_t k = 0; k < matrix->layout.blocks; k++)
        for (qsep_op op = QSEP_NO_TRANSPOSE; op <= qs_last_side(matrix); op++) {
            const qs_block x = block_op(block_at(*scaled, k), op);
            const int32_t *rows = qs_scaling_op(scaling, op).rows + x.start,
                          *columns = qs_scaling_op(scaling, op).columns + x.start;
            if (op == QSEP_NO_TRANSPOSE)
                scale(x.d, rows, columns);
            if (matrix->banded) { /* q holds the entries themselves, and near the end some that are never read
                                   */
                const int64_t below = qs_min(x.q.rows, matrix->size - x.start - x.m);
                scale(view_part(x.q, 0, 0, below, x.m), rows + x.m, columns);
                view_zero(view_part(x.q, below, 0, x.q.rows - below, x.m));
            } else {
                scale(x.p, rows, NULL);
                scale(x.q, NULL, columns);
            }
        }
    return QSEP_OK;
}
