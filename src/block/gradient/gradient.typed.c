/* Gradients by the generators. By the entries of A, the gradient of log |det A| is G = A^-H, and that of
 * Re y^H A^-1 y is G = -(A^-H y) (A^-1 y)^H. Both are quasiseparable, with generators P, A and Q below the
 * diagonal, so the chain rule takes one sweep in each direction:
 *
 *     X_k = a_k X_{k-1} A_k^H + q_k Q_k^H,   Y_{k-1} = a_k^H Y_k A_k + p_k^H P_k,
 *
 *     by p_k: P_k X_{k-1}^H,   by a_k: Y_k A_k X_{k-1}^H,   by q_k: Y_k Q_k.
 *
 * The upper triangle is the lower one of the adjoints. No pivot appears, so this is as stable as G is. */
#include "block/matrix/block.h"
#include "core/fpmode.h"

#include <qsep/algebra.h>
#include <qsep/gradient.h>
#include <qsep/solve.h>

#include <string.h>

typedef TYPED(qsep_gradient) gradient_arrays;

/* G: the adjoint of `inverse`, or else left right^H. */
typedef struct {
    const qsep_matrix *inverse;
    const scalar *left, *right;
} entry_gradient;

typedef struct {
    const qsep_matrix *matrix;
    entry_gradient g;
    qsep_matrix *result; /* on the caller's arrays; never sealed */
    scalar *history, *work;
} puller;

/* Block k of G, for a rank of one without its diagonal block. */
static qs_block gradient_block(const puller *p, int64_t k) {
    static const scalar one = 1;
    if (p->g.inverse)
        return block_op(block_at(p->g.inverse, k), QSEP_ADJOINT);
    const qs_sizes s = qs_sizes_at(p->matrix, k);
    const int64_t before = k > 0, after = k + 1 < p->matrix->layout.blocks;
    const scalar *left = p->g.left + s.start, *right = p->g.right + s.start;
    return (qs_block){.p = view_of(left, s.m, before),
                      .a = view_of(&one, after, before),
                      .q = view_adjoint(view_of(right, s.m, after)),
                      .g = view_of(left, s.m, after),
                      .b = view_of(&one, before, after),
                      .h = view_adjoint(view_of(right, s.m, before))};
}

/* Adds x y to the stored entries of `to`, which may be the adjoint of an array. */
static void add_stored(view to, view x, view y, scalar *spare) {
    const view product = view_of(spare, to.rows, to.columns);
    view_product(product, x, y);
    for (int64_t j = 0; j < to.columns; j++)
        for (int64_t i = view_first_row(to, j); i < view_end_row(to, j); i++)
            *view_at(to, i, j) +=
                to.conjugated ? conjugate(*view_at(product, i, j)) : *view_at(product, i, j);
}

/* The lower triangle of op(A). In a Hermitian matrix both triangles add to the same arrays. */
static void pull_triangle(const puller *p, qsep_op op) {
    const int64_t blocks = p->matrix->layout.blocks, area = qs_widest(p->matrix) * qs_widest(p->matrix);
    scalar *top = p->history, *spare = p->work + 2 * area;
    view x = view_of(top, 0, 0);
    for (int64_t k = 0; k < blocks; k++) {
        const qs_block a = block_op(block_at(p->matrix, k), op), g = block_op(gradient_block(p, k), op);
        const view moved = view_of(spare, a.a.rows, x.columns);
        view_product(moved, a.a, x);
        x = view_take(&top, a.q.rows, g.q.rows);
        view_product(x, moved, view_adjoint(g.a));
        view_add_product(x, a.q, view_adjoint(g.q));
    }
    view y = view_of(p->work, 0, 0);
    for (int64_t k = blocks - 1; k >= 0; k--) {
        const qs_block a = block_op(block_at(p->matrix, k), op), g = block_op(gradient_block(p, k), op),
                       by = block_op(block_at(p->result, k), op);
        top -= a.p.columns * g.p.columns;
        x = view_of(top, a.p.columns, g.p.columns);
        const view moved = view_of(p->work + area, y.rows, g.a.columns);
        view_product(moved, y, g.a);
        add_stored(by.p, g.p, view_adjoint(x), spare);
        add_stored(by.a, moved, view_adjoint(x), spare);
        add_stored(by.q, y, g.q, spare);
        y = view_of(p->work, x.rows, x.columns);
        view_product(y, view_adjoint(a.a), moved);
        view_add_product(y, view_adjoint(a.p), g.p);
    }
}

static void pull_diagonal(const puller *p) {
    for (int64_t k = 0; k < p->matrix->layout.blocks; k++) {
        const qs_block by = block_at(p->result, k);
        if (p->g.inverse)
            view_copy(by.d, gradient_block(p, k).d);
        else
            view_product(by.d, view_of(p->g.left + by.start, by.m, 1),
                         view_adjoint(view_of(p->g.right + by.start, by.m, 1)));
        if (p->matrix->layout.hermitian)
            view_mirror_lower(by.d);
    }
}

/* A matrix of the same shape on the caller's arrays. */
static qsep_status borrow_result(const qsep_matrix *matrix, const gradient_arrays *gradient,
                                 qsep_matrix **result, qsep_error *error) {
    QS_REQUIRE(gradient, error);
    scalar *const arrays[GENERATORS] = {gradient->d, gradient->p, gradient->a, gradient->q,
                                        gradient->g, gradient->b, gradient->h};
    qsep_layout layout = matrix->layout;
    layout.constant = 0;
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, 0, result, error));
    for (int name = GEN_D; name < GENERATORS; name++) {
        if ((*result)->generators[name].length == 0)
            continue;
        if (!arrays[name])
            return qs_invalid(error, "gradient", "gradient->%c is NULL", "dpaqgbh"[name]);
        (*result)->generators[name].data = arrays[name];
    }
    return QSEP_OK;
}

static qsep_status pull(const qsep_matrix *matrix, entry_gradient g, qsep_matrix *result, qsep_error *error) {
    int64_t stacked = 0;
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_sizes s = qs_sizes_at(matrix, k);
        const int64_t order = qs_max(s.lower1, s.upper1);
        stacked = qs_size_add(stacked, g.inverse ? order * order : order);
    }
    const int64_t length = qs_size_add(stacked, 3 * qs_widest(matrix) * qs_widest(matrix));
    QS_TRY(qs_check_memory("the gradient", (double)length * sizeof(scalar), error));
    scalar *room = qs_alloc(length, sizeof *room);
    if (!room)
        return qs_no_memory(error);
    const puller p = {matrix, g, result, room, room + stacked};
    for (const qs_generator *x = result->generators; x < result->generators + GENERATORS; x++)
        if (x->length > 0)
            memset(x->data, 0, (size_t)x->length * sizeof(scalar));
    pull_diagonal(&p);
    pull_triangle(&p, QSEP_NO_TRANSPOSE);
    pull_triangle(&p, QSEP_ADJOINT);
    qs_free(room);
    for (const qs_generator *x = result->generators; x < result->generators + GENERATORS; x++)
        if (!isfinite(largest_magnitude(x->length, x->data)))
            return qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "the gradient overflows");
    return QSEP_OK;
}

static qsep_status pull_logdet(const qsep_matrix *matrix, qsep_matrix *result, qsep_error *error) {
    qsep_matrix *inverse;
    QS_TRY(qsep_matrix_inverse(matrix, &inverse, error));
    const qsep_status status = pull(matrix, (entry_gradient){.inverse = inverse}, result, error);
    qsep_matrix_free(inverse);
    return status;
}

typedef struct {
    const scalar *y;
    scalar *form, *by_y;
} quadratic_job;

/* `x` has room for two vectors. */
static qsep_status pull_solutions(const qsep_matrix *matrix, const quadratic_job *job, scalar *x,
                                  qsep_matrix *result, qsep_error *error) {
    const int64_t n = matrix->size;
    scalar *left = x + n, form = 0;
    QS_TRY(TYPED(qsep_solve)(matrix, QSEP_NO_TRANSPOSE, 1, job->y, n, NULL, x, n, NULL, error));
    if (!matrix->layout.hermitian)
        QS_TRY(TYPED(qsep_solve)(matrix, QSEP_ADJOINT, 1, job->y, n, NULL, left, n, NULL, error));
    for (int64_t i = 0; i < n; i++) {
        left[i] = matrix->layout.hermitian ? -x[i] : -left[i];
        form += times(conjugate(job->y[i]), x[i]);
    }
    if (!is_finite(form))
        return qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "the quadratic form overflows");
    QS_TRY(pull(matrix, (entry_gradient){.left = left, .right = x}, result, error));
    for (int64_t i = 0; job->by_y && i < n; i++)
        job->by_y[i] = x[i] - left[i];
    if (job->form)
        *job->form = matrix->layout.hermitian ? real_part(form) : form;
    return QSEP_OK;
}

static qsep_status pull_quadratic(const qsep_matrix *matrix, const quadratic_job *job, qsep_matrix *result,
                                  qsep_error *error) {
    const int64_t n = matrix->size;
    QS_TRY(qs_check_array("y", n, 1, job->y, n, error));
    QS_TRY(TYPED(qs_check_finite)("y", view_of(job->y, n, 1), NULL, error));
    scalar *x = qs_alloc(2 * n, sizeof *x);
    const qsep_status status = x ? pull_solutions(matrix, job, x, result, error) : qs_no_memory(error);
    qs_free(x);
    return status;
}

static qsep_status differentiate(const qsep_matrix *given, const quadratic_job *job,
                                 const gradient_arrays *gradient, qsep_error *error) {
    QS_TRY(qs_check_matrix(given, SCALAR_TYPE, error));
    qsep_matrix *matrix = NULL, *result = NULL;
    const qs_fpmode mode = qs_fpmode_exact();
    qsep_status status = borrow_result(given, gradient, &result, error);
    if (status == QSEP_OK && given->type != SCALAR_TYPE)
        status = qs_matrix_complex(given, &matrix, error);
    const qsep_matrix *typed = matrix ? matrix : given;
    if (status == QSEP_OK)
        status = job ? pull_quadratic(typed, job, result, error) : pull_logdet(typed, result, error);
    qs_fpmode_set(mode);
    qsep_matrix_free(matrix);
    qsep_matrix_free(result);
    return status;
}

qsep_status TYPED(qsep_logdet_gradient)(const qsep_matrix *matrix, const gradient_arrays *gradient,
                                        qsep_error *error) {
    return differentiate(matrix, NULL, gradient, error);
}

qsep_status TYPED(qsep_quadratic_gradient)(const qsep_matrix *matrix, const scalar *y, scalar *form,
                                           const gradient_arrays *gradient, scalar *by_y, qsep_error *error) {
    return differentiate(matrix, &(quadratic_job){y, form, by_y}, gradient, error);
}
