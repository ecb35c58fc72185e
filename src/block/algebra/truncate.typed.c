#include "block/algebra/truncate.h"

#include <lapacke.h>

/* With w the widest block or order, the first three arrays have room for 2 w^2 scalars. */
typedef struct {
    scalar *t, *m, *weighted, *lapack;
} workspace;

static void triangularize(view x, const workspace *w) {
    const int rows = (int)x.rows, columns = (int)x.columns;
    if (rows < 2 || columns == 0)
        return;
#if QS_COMPLEX
    LAPACKE_zgeqr2_work(LAPACK_COL_MAJOR, rows, columns, x.data, rows, w->weighted, w->lapack);
#else
    LAPACKE_dgeqr2_work(LAPACK_COL_MAJOR, rows, columns, x.data, rows, w->weighted, w->lapack);
#endif
}

/* Packs every R in turn so that the last ends at `end`. */
static void sweep_backward(const qsep_matrix *matrix, qsep_op op, scalar *end, const workspace *w) {
    view later = view_of(end, 0, 0);
    for (int64_t k = matrix->layout.blocks - 1; k > 0; k--) {
        const qs_block x = block_op(block_at(matrix, k), op);
        const int64_t order = x.p.columns;
        const view stack = view_of(w->m, x.m + later.rows, order),
                   r = view_of(later.data - order * order, order, order);
        view_copy(view_part(stack, 0, 0, x.m, order), x.p);
        view_product(view_part(stack, x.m, 0, later.rows, order), later, x.a);
        triangularize(stack, w);
        for (int64_t j = 0; j < order; j++)
            for (int64_t i = 0; i < order; i++)
                *view_at(r, i, j) = i <= j && i < stack.rows ? *view_at(stack, i, j) : 0;
        later = r;
    }
}

/* The largest of the rank-one terms whose sum is r m. */
static double largest_term(view r, view m) {
    double largest = 0;
    for (int64_t l = 0; l < m.rows; l++) {
        double column = 0, row = 0;
        for (int64_t i = 0; i <= l; i++)
            column += squared_modulus(*view_at(r, i, l));
        for (int64_t j = 0; j < m.columns; j++)
            row += squared_modulus(*view_at(m, l, j));
        largest = qs_larger(largest, sqrt(column) * sqrt(row));
    }
    return largest;
}

static qsep_status sweep_forward(const qsep_matrix *matrix, qsep_op op, double threshold,
                                 const scalar *next_r, const workspace *w, qsep_matrix *padded,
                                 int64_t *orders, qsep_error *error) {
    view t = view_of(w->t, 0, 0);
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_block x = block_op(block_at(matrix, k), op), out = block_op(block_at(padded, k), op);
        const int64_t before = t.columns, order = x.q.rows;
        const view r = view_of(next_r, order, order), m = view_of(w->m, order, before + x.m),
                   weighted = view_of(w->weighted, order, m.columns);
        next_r += order * order;
        view_product(view_part(out.p, 0, 0, x.m, before), x.p, t);
        view_product(view_part(m, 0, 0, order, before), x.a, t);
        view_copy(view_part(m, 0, before, order, x.m), x.q);
        view_product(weighted, r, m);
        view basis;
        QS_TRY(TYPED(qs_leading_rows)(weighted, qs_larger(threshold, QS_RANK_NOISE * largest_term(r, m)),
                                      w->lapack, &basis, error));
        orders[k] = basis.rows;
        view_copy(view_part(out.a, 0, 0, basis.rows, before), view_part(basis, 0, 0, basis.rows, before));
        view_copy(view_part(out.q, 0, 0, basis.rows, x.m), view_part(basis, 0, before, basis.rows, x.m));
        t = view_of(w->t, order, basis.rows);
        view_product(t, m, view_adjoint(basis));
    }
    return QSEP_OK;
}

qsep_status TYPED(qs_truncate)(const qsep_matrix *matrix, qsep_op op, double threshold, qsep_matrix *padded,
                               int64_t *orders, qsep_error *error) {
    const int64_t wide = qs_widest(matrix), area = 2 * wide * wide;
    const int64_t own = 3 * area + qs_svd_workspace(wide, 2 * wide);
    int64_t length = own;
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const int64_t order = block_op(block_at(matrix, k), op).q.rows;
        length = qs_size_add(length, order * order);
    }
    scalar *work = qs_alloc(length, sizeof *work);
    if (!work)
        return qs_no_memory(error);
    const workspace w = {work, work + area, work + 2 * area, work + 3 * area};
    sweep_backward(matrix, op, work + length, &w);
    const qsep_status status = sweep_forward(matrix, op, threshold, work + own, &w, padded, orders, error);
    qs_free(work);
    return status;
}
