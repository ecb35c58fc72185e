/* The bases of tree.h, and the cuts. With F = [F_O, F_R] for each half, a node has
 *
 *     [O, R^H] = diag(U_1, U_2) [F_O1, F_R1 T_2^H; F_O2 T_1, F_R2]
 *
 * so a QR factorization gives its N and F. Let L = N K N^H, in blocks for the halves. The block below the cut
 * is U_2 (F_O2 F_R1^H - L_21) U_1^H, and the small matrix in the middle has at most the order of the cut as
 * its rank. Its singular value decomposition u s v^H gives Y = [v; u] s^(1/2), and K = L_ii + Y_i Y_i^H for
 * half i. */
#include "block/eigen/divide/tree.h"

#include "dense/vector.h"

#include <lapacke.h>

/* Over the norm, a singular value up to this is dropped. */
static const double rank_tolerance = 2 * QS_ROUNDOFF;

/* For each column, the scalars with which xGESVJ, xGEQR2 and xORGQR have more than their documented least. */
enum { LAPACK_ROOM = 8 };

int64_t TYPED(qs_cut_workspace)(int64_t order) {
    return 20 * order * order + 8 * order * LAPACK_ROOM;
}

/* x = u f, where u takes the place of the leading columns of x. */
static void orthonormalise(view x, view f, scalar *work) {
    if (f.rows == 0)
        return;
    const lapack_int m = (lapack_int)x.rows, n = (lapack_int)x.columns, k = (lapack_int)f.rows;
    const lapack_int ld = (lapack_int)x.column_step;
#if QS_COMPLEX
    LAPACKE_zgeqr2_work(LAPACK_COL_MAJOR, m, n, x.data, ld, work, work + n);
#else
    LAPACKE_dgeqr2_work(LAPACK_COL_MAJOR, m, n, x.data, ld, work, work + n);
#endif
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < k; i++)
            *view_at(f, i, j) = i <= j ? *view_at(x, i, j) : 0;
#if QS_COMPLEX
    LAPACKE_zungqr_work(LAPACK_COL_MAJOR, m, k, k, x.data, ld, work, work + n, n);
#else
    LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, m, k, k, x.data, ld, work, work + n, n);
#endif
}

qsep_status TYPED(qs_find_basis)(const qs_division *d, int64_t node, qs_divide_worker *worker) {
    qs_node *x = &d->tree->nodes[node];
    const view t = qs_node_transition(d, node);
    const int64_t columns = t.columns + t.rows;
    TYPED(qs_find_transition)(d, node, worker->work);
    view both;
    if (x->end == x->first + 1) {
        const qs_block leaf = block_at(d->tree->leaves, x->first);
        both = view_part(d->bases, x->start, 0, x->rows, columns);
        view_copy(view_part(both, 0, 0, x->rows, t.columns), leaf.p);
        view_copy(view_part(both, 0, t.columns, x->rows, t.rows), leaf.g);
    } else {
        const view first = qs_node_transition(d, 2 * node), second = qs_node_transition(d, 2 * node + 1);
        both = qs_node_matrix(d, node, QS_AT_N, qs_node_nesting(d, node).rows, columns);
        const view o = view_part(both, 0, 0, both.rows, t.columns),
                   r = view_part(both, 0, t.columns, both.rows, t.rows);
        view_copy(qs_half_rows(d, node, 0, o), qs_node_end(d, 2 * node, 0));
        view_product(qs_half_rows(d, node, 1, o), qs_node_end(d, 2 * node + 1, 0), first);
        view_product(qs_half_rows(d, node, 0, r), qs_node_end(d, 2 * node, 1), view_adjoint(second));
        view_copy(qs_half_rows(d, node, 1, r), qs_node_end(d, 2 * node + 1, 1));
    }
    x->width = qs_min(both.rows, columns);
    orthonormalise(both, qs_node_matrix(d, node, QS_AT_F, x->width, columns), worker->work);
    return QSEP_OK;
}

/* x = u diag(values) v^H for a square x, which u replaces. Jacobi's method errs by a few roundoffs, where the
 * QR iteration of xGESVD neglects entries of 100. The caller measures what is left, so `info` tells it
 * nothing. */
static void decompose(view x, double *values, view v, scalar *work) {
    const lapack_int n = (lapack_int)x.rows, length = LAPACK_ROOM * n;
    double *reals = (double *)work;
#if QS_COMPLEX
    LAPACKE_zgesvj_work(LAPACK_COL_MAJOR, 'G', 'U', 'V', n, n, x.data, n, values, 0, v.data, n, work + length,
                        length, reals, length);
#else
    LAPACKE_dgesvj_work(LAPACK_COL_MAJOR, 'G', 'U', 'V', n, n, x.data, n, values, 0, v.data, n, reals,
                        length);
#endif
    for (int64_t i = 0; i < n; i++)
        values[i] *= reals[0];
}

/* Sets the rank and Y, and leaves in `below` what they miss. */
static void factor_coupling(const qs_division *d, int64_t node, view below, scalar *work) {
    const int64_t n = qs_max(below.rows, below.columns), most = qs_node_transition(d, 2 * node).rows;
    if (qs_min(qs_min(below.rows, below.columns), most) == 0)
        return;
    const view u = view_take(&work, n, n), v = view_take(&work, n, n);
    double *values = (double *)view_take(&work, n, 1).data;
    view_zero(u);
    view_copy(view_part(u, 0, 0, below.rows, below.columns), below);
    decompose(u, values, v, work);
    int64_t *rank = &d->tree->nodes[node].rank;
    while (*rank < qs_min(most, n) && values[*rank] > rank_tolerance * d->request->norm)
        ++*rank;
    view y[2];
    for (int side = 0; side < 2; side++) {
        y[side] = qs_half_rows(d, node, side, qs_node_coupling(d, node));
        for (int64_t j = 0; j < *rank; j++)
            for (int64_t i = 0; i < y[side].rows; i++)
                *view_at(y[side], i, j) = *view_at(side ? u : v, i, j) * sqrt(values[j]);
    }
    view_subtract_product(below, y[1], view_adjoint(y[0]));
}

/* About how many rows of one half the state at the cut passes before it fades. */
static int64_t rows_reached(const qs_division *d, int64_t node, int side) {
    int64_t reached = 2 * node + side;
    while (reached < d->tree->leaves->layout.blocks) {
        const view t = qs_node_transition(d, 2 * reached + 1 - side);
        if (largest_magnitude(t.rows * t.columns, t.data) > QS_FADED)
            break;
        reached = 2 * reached + 1 - side;
    }
    return d->tree->nodes[reached].rows;
}

/* Each of those rows rounds the state, by a part of the largest term of O_2 R_1. */
static double rounding_at(const qs_division *d, int64_t node) {
    const view r = qs_node_end(d, 2 * node, 1), o = qs_node_end(d, 2 * node + 1, 0);
    double term = 0;
    for (int64_t j = 0; j < r.columns; j++)
        term = qs_larger(term, vector_norm(r.rows, view_at(r, 0, j)) * vector_norm(o.rows, view_at(o, 0, j)));
    return sqrt((double)(rows_reached(d, node, 0) + rows_reached(d, node, 1))) * QS_ROUNDOFF * term;
}

qsep_status TYPED(qs_cut)(const qs_division *d, int64_t node, qs_divide_worker *worker) {
    scalar *work = worker->work;
    const view nesting = qs_node_nesting(d, node), product = view_take(&work, nesting.rows, nesting.columns);
    const view r = qs_node_end(d, 2 * node, 1), o = qs_node_end(d, 2 * node + 1, 0);
    const view below = view_take(&work, o.rows, r.rows);
    view_product(product, nesting, qs_node_correction(d, node));
    view_product(below, o, view_adjoint(r));
    view_subtract_product(below, qs_half_rows(d, node, 1, product),
                          view_adjoint(qs_half_rows(d, node, 0, nesting)));
    factor_coupling(d, node, below, work);
    d->tree->nodes[node].bound = vector_norm(below.rows * below.columns, below.data) + rounding_at(d, node);
    for (int side = 0; side < 2; side++) {
        const view k = qs_node_correction(d, 2 * node + side);
        const view y = qs_half_rows(d, node, side, qs_node_coupling(d, node));
        view_product(k, qs_half_rows(d, node, side, product),
                     view_adjoint(qs_half_rows(d, node, side, nesting)));
        view_add_product(k, y, view_adjoint(y));
    }
    return QSEP_OK;
}
