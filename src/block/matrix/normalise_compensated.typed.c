/* Orthonormal states by Gram-Schmidt in doubled precision. With the old state s = T s', each block factors
 *
 *     [a T, q] = T_next [a', q']        and sets        p' = p T.
 *
 * Only a', q' and p' are rounded, and they do not cancel. */
#include "block/matrix/normalise.h"
#include "core/doubled.h"

typedef TYPED(doubled) doubled;

/* A row that shrinks by this factor, a few roundings of doubled precision, lies in the span of the others. */
static const double dependent = 0x1p-100;

/* sum + x y */
static doubled add_multiple(doubled sum, doubled x, scalar y) {
    return TYPED(doubled_renormalise)(TYPED(doubled_add)(sum, TYPED(doubled_times)(y, x)));
}

/* Row i of x T. T has `order` rows of that length, and is lower triangular. */
static void multiply_row(view x, int64_t i, const doubled *t, doubled *row) {
    const int64_t order = x.columns;
    for (int64_t j = 0; j < order; j++) {
        row[j] = (doubled){0, 0};
        for (int64_t l = j; l < order; l++)
            row[j] = add_multiple(row[j], t[l * order + j], view_get(x, i, l));
    }
}

static double norm_of(int64_t length, const doubled *row) {
    double sum = 0;
    for (int64_t j = 0; j < length; j++)
        sum += squared_modulus(row[j].hi);
    return sqrt(sum);
}

/* Takes the rows before it out of row i, and adds their multiples to `weights`. */
static void project(int64_t length, doubled *rows, int64_t i, doubled *weights) {
    doubled *row = rows + i * length;
    for (int64_t l = 0; l < i; l++) {
        const doubled *earlier = rows + l * length;
        scalar weight = 0;
        for (int64_t j = 0; j < length; j++)
            weight += times(row[j].hi, conjugate(earlier[j].hi));
        for (int64_t j = 0; j < length; j++)
            row[j] = add_multiple(row[j], earlier[j], -weight);
        weights[l] = add_multiple(weights[l], (doubled){1, 0}, weight);
    }
}

/* Makes row i orthonormal to those before it, or zero if they span it, and sets its row of T. A pass that
 * leaves most of the row has made it orthogonal; any other halves it, so the passes end. */
static void orthonormalise(int64_t length, doubled *rows, int64_t i, doubled *weights) {
    doubled *row = rows + i * length;
    double norm = norm_of(length, row), before = INFINITY;
    const double negligible = dependent * norm;
    while (norm > negligible && norm < before / 2) {
        project(length, rows, i, weights);
        before = norm;
        norm = norm_of(length, row);
    }
    const double scale = norm > negligible ? 1 / norm : 0;
    for (int64_t j = 0; j < length; j++)
        row[j] = add_multiple((doubled){0, 0}, row[j], scale);
    if (scale > 0)
        weights[i] = (doubled){norm, -fma(norm, scale, -1) * norm};
}

static void normalise_block(const qs_block *x, const qs_block *out, const doubled *t, doubled *next,
                            doubled *rows) {
    const int64_t before = x->a.columns, after = x->a.rows, length = before + x->m;
    view_copy(out->d, x->d);
    for (int64_t i = 0; i < x->m; i++) {
        multiply_row(x->p, i, t, rows);
        for (int64_t j = 0; j < before; j++)
            *view_at(out->p, i, j) = rows[j].hi;
    }
    for (int64_t i = 0; i < after; i++) {
        doubled *row = rows + i * length;
        multiply_row(x->a, i, t, row);
        for (int64_t j = 0; j < x->m; j++)
            row[before + j] = (doubled){view_get(x->q, i, j), 0};
        for (int64_t j = 0; j < after; j++)
            next[i * after + j] = (doubled){0, 0};
        orthonormalise(length, rows, i, next + i * after);
        for (int64_t j = 0; j < length; j++)
            *(j < before ? view_at(out->a, i, j) : view_at(out->q, i, j - before)) = row[j].hi;
    }
}

qsep_status TYPED(qs_normalise_triangle)(const qsep_matrix *matrix, qsep_op op, qsep_matrix *result,
                                         qsep_error *error) {
    const int64_t order = op == QSEP_NO_TRANSPOSE ? matrix->layout.lower_order : matrix->layout.upper_order;
    const int64_t square = order * order;
    doubled *work = qs_alloc(3 * square + order * matrix->layout.block_size, sizeof *work);
    if (!work)
        return qs_no_memory(error);
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_block x = block_op(block_at(matrix, k), op), out = block_op(block_at(result, k), op);
        normalise_block(&x, &out, work + k % 2 * square, work + (k + 1) % 2 * square, work + 2 * square);
    }
    qs_free(work);
    return QSEP_OK;
}
