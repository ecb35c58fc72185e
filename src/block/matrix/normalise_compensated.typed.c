/* Orthonormal states by Gram-Schmidt in doubled precision. The sweep starts from the last block and takes the
 * transposes, so that p and q change roles. In those letters, with the old state s = T s', each block factors
 *
 *     [a T, q] = T_next [a', q']        and sets        p' = p T.
 *
 * Only a', q' and p' are rounded, and they do not cancel.
 *
 * A sweep from the first block would serve products as well, but not elimination. That carries a form f whose
 * image under [p; p a; ...] is what it takes off the trailing matrix. If that map is orthonormal, f and its
 * rounding errors are no larger than the image. */
#include "block/matrix/normalise.h"

#include "block/matrix/normalise_sweep.h"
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

/* An entry of p T, or zero if it is only the rounding errors that its terms have gathered along the sweep. So
 * terms that cancel exactly leave nothing. */
static scalar rounded_entry(view p, int64_t i, int64_t j, const doubled *t, doubled entry) {
    const double gathered = 0x1p-96;
    double terms = 0;
    for (int64_t l = j; l < p.columns; l++)
        terms += magnitude(t[l * p.columns + j].hi) * magnitude(view_get(p, i, l));
    return magnitude(entry.hi) < gathered * terms ? 0 : entry.hi;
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
            *view_at(out->p, i, j) = rounded_entry(x->p, i, j, t, rows[j]);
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

/* The lower triangle and the diagonal of op(matrix). */
static qsep_status normalise_triangle(const qsep_matrix *matrix, qsep_op op, qsep_matrix *result,
                                      qsep_error *error) {
    const int64_t order = op == QSEP_NO_TRANSPOSE ? matrix->layout.lower_order : matrix->layout.upper_order;
    const int64_t square = order * order;
    doubled *work = qs_alloc(3 * square + order * matrix->layout.block_size, sizeof *work);
    if (!work)
        return qs_no_memory(error);
    for (int64_t k = matrix->layout.blocks - 1; k >= 0; k--) {
        const qs_block x = block_reversed(matrix, op, k), out = block_reversed(result, op, k);
        normalise_block(&x, &out, work + k % 2 * square, work + (k + 1) % 2 * square, work + 2 * square);
    }
    qs_free(work);
    return QSEP_OK;
}

qsep_status TYPED(qs_normalised_copy)(const qsep_matrix *matrix, qsep_matrix **result, qsep_error *error) {
    qsep_matrix *made = NULL;
    qsep_status status = qs_create_dense_like(matrix, matrix->layout.hermitian, &made, error);
    for (qsep_op op = QSEP_NO_TRANSPOSE; status == QSEP_OK && op <= qs_last_side(matrix); op++)
        status = normalise_triangle(matrix, op, made, error);
    return qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, result, error);
}
