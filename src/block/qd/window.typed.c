/* The end of the iterate: how near its last row is to deflating, and the shift that will bring it there.
 *
 * The steps so far have drawn the eigenvectors near their shifts towards the last rows. So a window of those
 * rows has the next eigenvalue to many digits, and the same iteration finds it on a copy of the window for a
 * fraction of the cost of a step. With it one step often deflates a row, where Wilkinson's shift takes three.
 */
#include "block/qd/driver.h"

enum {
    MIN_WINDOW = 16, /* rows; it grows with the matrix, so that it stays cheap beside a sweep */
    ROWS_PER_WINDOW_ROW = 24,
    MAX_WINDOW = 128,
    MAX_WINDOW_STEPS = 10, /* an iteration that needs more is not converging */
    EXACT_BLOCKS = 8       /* the states of the last blocks drift fastest, since their pivots are small */
};

/* Times the squared norm: the coupling at which the window has given its eigenvalue to working precision. */
static const double window_coupling = 0x1p-56;

int64_t TYPED(qs_qd_window_blocks)(const qd_iterate *x) {
    const int64_t rows = qs_min(MIN_WINDOW + x->blocks * x->width / ROWS_PER_WINDOW_ROW, MAX_WINDOW);
    return qs_min(x->blocks, qs_max(rows / x->width, 2));
}

static double sum_of_squares(view column) {
    double sum = 0;
    for (int64_t i = 0; i < column.rows; i++)
        sum += squared_modulus(*view_at(column, i, 0));
    return sum;
}

/* Tile k of an array of the upper triangle, or the transpose of one of the lower. */
static view upper_tile(const qd_iterate *x, scalar *array, int64_t k, bool transposed) {
    const view tile = view_of(tile_entry(x, array, k, 0, 0), x->width, x->width);
    return transposed ? view_transpose(tile) : tile;
}

/* The squared norm of the last column above the diagonal, or of the last row. The nearest entries are
 * multiplied out. The states are nearly orthonormal, so the one that remains has the norm of the others. */
static double last_square(const qd_iterate *x, bool row, scalar *work) {
    const int64_t w = x->width, last = x->blocks - 1, j = x->rows[last] - 1;
    const view state = view_take(&work, w, 1), product = view_take(&work, w, 1);
    double sum = sum_of_squares(view_part(upper_tile(x, x->d, last, row), 0, j, j, 1));
    view_copy(state, view_part(upper_tile(x, row ? x->p : x->h, last, row), 0, j, w, 1));
    for (int64_t k = last - 1; k >= 0; k--) {
        if (x->tridiagonal || k < last - EXACT_BLOCKS)
            return sum + sum_of_squares(state);
        view_product(product, upper_tile(x, row ? x->q : x->g, k, row), state);
        sum += sum_of_squares(product);
        view_product(product, upper_tile(x, row ? x->a : x->b, k, row), state);
        view_copy(state, product);
    }
    return sum;
}

double TYPED(qs_qd_last_coupling)(const qd_iterate *x, scalar *work) {
    return sqrt(last_square(x, true, work)) * sqrt(last_square(x, false, work));
}

/* The eigenvalue of [before, above; below, corner] that is nearer to the corner. */
static scalar nearer_eigenvalue(scalar before, scalar above, scalar below, scalar corner) {
    const scalar half = (before - corner) / 2, product = below * above;
    const qsep_complex square_root = csqrt(half * half + product);
    const scalar root = make_scalar(creal(square_root), cimag(square_root));
    const scalar sum = real_part(half * conjugate(root)) < 0 ? half - root : half + root;
    return sum == 0 ? corner : corner - product / sum;
}

/* That of the last two rows, which may lie in two blocks. */
static scalar wilkinson_shift(const qd_iterate *x) {
    const int64_t k = x->blocks - 1, j = x->rows[k] - 1;
    const scalar corner = *tile_entry(x, x->d, k, j, j);
    if (j > 0)
        return nearer_eigenvalue(*tile_entry(x, x->d, k, j - 1, j - 1), *tile_entry(x, x->d, k, j - 1, j),
                                 *tile_entry(x, x->d, k, j, j - 1), corner);
    if (k == 0)
        return corner;
    const int64_t i = x->rows[k - 1] - 1;
    scalar above = 0, below = 0;
    for (int64_t s = 0; s < x->width; s++) {
        above +=
            (x->tridiagonal ? s == i : *tile_entry(x, x->g, k - 1, i, s)) * *tile_entry(x, x->h, k, s, 0);
        below +=
            *tile_entry(x, x->p, k, 0, s) * (x->tridiagonal ? s == i : *tile_entry(x, x->q, k - 1, s, i));
    }
    return nearer_eigenvalue(*tile_entry(x, x->d, k - 1, i, i), above, below, corner);
}

/* The window is never taken for Hermitian, so its shifts may lie inside its spectrum. */
scalar TYPED(qs_qd_window_shift)(const qd_active *x) {
    const int64_t end = x->matrix.blocks;
    const qd_iterate last = iterate_part(x->matrix, end - TYPED(qs_qd_window_blocks)(&x->matrix), end);
    const qd_iterate window = iterate_copy(x->window, &last);
    const scalar first = wilkinson_shift(&window);
    scalar total = 0, shift = first;
    for (int i = 0; i < MAX_WINDOW_STEPS; i++) {
        if (QS_DISPATCH(TYPED(qs_qd_factor))(&window, shift, INFINITY, &x->factors, x->work).verdict !=
            PIVOTS_USABLE)
            break;
        QS_DISPATCH(TYPED(qs_qd_multiply_reversed))(&window, &x->factors, x->work);
        total += shift;
        shift = wilkinson_shift(&window);
        if (TYPED(qs_qd_last_coupling)(&window, x->work) <= window_coupling * x->size * x->size)
            break;
    }
    return is_finite(total + shift) ? total + shift : first;
}
