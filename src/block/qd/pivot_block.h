/* The pivot block of an LR step: d^ = l u by Gaussian elimination on [d^ g; q 0], which also turns q into
 * q u^-1 and g into l^-1 g. Each pivot is then shared between l and u as two square roots, so that a positive
 * definite matrix gets its Cholesky factor.
 *
 * Rows are exchanged inside the block, which makes l a permuted triangle. It is done only when a multiplier
 * would be large: repeated steps without exchanges undo any bad choice of basis in a block, as subspace
 * iteration forgets its start, and each exchange disturbs that.
 *
 * The last block takes complete pivoting instead. As the shift nears an eigenvalue its last pivot tends to
 * zero, and with it the last row of u and the last column of l. So that row of UL is the one to deflate. */
#ifndef QS_BLOCK_QD_PIVOT_BLOCK_H
#define QS_BLOCK_QD_PIVOT_BLOCK_H

#include "block/qd/tiles.h"
#include "dense/small_lu.h"

/* An entry off the diagonal becomes the pivot if it is this many times larger than the one on it. */
#define PIVOT_THRESHOLD 16

/* A smaller pivot counts as zero: its square would be near underflow. The iterate has a norm near 1. */
#define LEAST_PIVOT 0x1p-400

typedef struct {
    bool definite; /* the matrix is Hermitian, and every pivot must be positive */
    double limit;
    qd_pivots pivots;
    const scalar *masks, *identity, *zeros;
    scalar *scales;     /* of the rows of u */
    int64_t *exchanges; /* of the rows of this block, then of its columns */
    bool exchanged;
} elimination;

QS_INLINE elimination elimination_open(int64_t w, bool definite, double limit, scalar *work) {
    elimination e = {
        .definite = definite, .limit = limit, .pivots = {PIVOTS_UNUSABLE, INFINITY, INFINITY, 0}};
    const view identity = view_take(&work, w, w), zeros = view_take(&work, w, w);
    view_set_diagonal(identity, 1);
    view_zero(zeros);
    e.identity = identity.data;
    e.zeros = zeros.data;
    e.masks = take_masks(&work, w);
    e.scales = take(&work, w);
    e.exchanges = (int64_t *)work;
    return e;
}

static void exchange_rows(int64_t w, scalar *x, int64_t i, int64_t j) {
    for (int64_t column = 0; i != j && column < w; column++)
        swap_scalars(x + i + column * w, x + j + column * w);
}

static void exchange_columns(int64_t w, scalar *x, int64_t i, int64_t j) {
    for (int64_t row = 0; i != j && row < w; row++)
        swap_scalars(x + row + i * w, x + row + j * w);
}

QS_INLINE double pivot_size(scalar pivot, const elimination *e) {
    return e->definite ? real_part(pivot) : magnitude(pivot);
}

/* Notes a pivot, and tells whether it can be divided by. */
QS_INLINE bool accept_pivot(scalar pivot, elimination *e) {
    const double size = pivot_size(pivot, e);
    e->pivots.least = size < e->pivots.least ? size : e->pivots.least;
    return size > LEAST_PIVOT && size <= e->limit && is_finite(pivot);
}

/* Takes row j of a Hermitian front from its column j, so that rounding cannot tell the two apart. */
QS_INLINE void mirror_column(int64_t w, int64_t j, qd_factors x) {
    x.u[j + j * w] = real_part(x.u[j + j * w]);
    for (int64_t i = j + 1; i < w; i++)
        x.u[j + i * w] = conjugate(x.u[i + j * w]);
    for (int64_t i = 0; i < w; i++)
        x.g[j + i * w] = conjugate(x.q[i + j * w]);
}

/* Eliminates below pivot j. Column j of l gets the multipliers. */
QS_INLINE void eliminate_column(int64_t w, int64_t j, qd_factors x, const elimination *e) {
    scalar *const l = x.l + j * w, *const u = x.u + j * w, *const q = x.q + j * w;
    const scalar inverse = reciprocal(u[j]);
    small_hadamard(w, l, u, rows_after(w, e->masks, j));
    small_axpy(w, u, u, l, -1);
    small_scale(w, l, l, inverse);
    small_scale(w, q, q, inverse);
    QS_ALWAYS_UNROLL
    for (int64_t c = j + 1; c < w; c++) {
        const scalar weight = -x.u[j + c * w];
        small_axpy(w, x.u + c * w, x.u + c * w, l, weight);
        small_axpy(w, x.q + c * w, x.q + c * w, q, weight);
    }
    QS_ALWAYS_UNROLL
    for (int64_t c = 0; c < w; c++)
        small_axpy(w, x.g + c * w, x.g + c * w, l, -x.g[j + c * w]);
}

QS_INLINE bool eliminate_block(int64_t w, int64_t m, qd_factors x, elimination *e) {
    e->exchanged = false;
    tile_copy(w, x.l, e->zeros);
    for (int64_t j = 0; j < w && j < m; j++) {
        const scalar *const column = x.u + j * w;
        double largest = 0;
        for (int64_t i = j + 1; i < w; i++)
            largest = qs_larger(largest, magnitude(column[i]));
        e->exchanges[j] = j;
        if (e->definite) {
            mirror_column(w, j, x);
        } else if (largest > PIVOT_THRESHOLD * magnitude(column[j])) {
            while (magnitude(column[e->exchanges[j]]) != largest)
                e->exchanges[j]++;
            exchange_rows(w, x.l, j, e->exchanges[j]);
            exchange_rows(w, x.u, j, e->exchanges[j]);
            exchange_rows(w, x.g, j, e->exchanges[j]);
            e->exchanged = true;
        }
        if (!accept_pivot(column[j], e))
            return false;
        eliminate_column(w, j, x, e);
    }
    return true;
}

/* Moves the root of each pivot's size from the rows of u and g to the columns of l and q. */
QS_INLINE void share_pivots(int64_t w, int64_t m, qd_factors x, const elimination *e) {
    small_copy(w, e->scales, e->zeros);
    for (int64_t j = 0; j < w; j++) {
        const double root = sqrt(magnitude(x.u[j + j * w]));
        small_axpy(w, e->scales, e->scales, e->identity + j * w, root > 0 ? 1 / root : 0);
        small_axpy(w, x.l + j * w, x.l + j * w, e->identity + j * w, 1);
        small_scale(w, x.l + j * w, x.l + j * w, root);
        small_scale(w, x.q + j * w, x.q + j * w, root);
    }
    tile_scale_rows(w, x.u, e->scales);
    tile_scale_rows(w, x.g, e->scales);
    for (int64_t j = m - 1; e->exchanged && j >= 0; j--)
        exchange_rows(w, x.l, j, e->exchanges[j]);
}

/* Finds the largest entry from row and column j on, with a preference for the diagonal. */
static void choose_last_pivot(int64_t w, int64_t m, int64_t j, const scalar *u, const elimination *e,
                              int64_t *row, int64_t *column) {
    double largest = -INFINITY;
    *row = *column = j;
    for (int64_t c = j; c < m; c++)
        for (int64_t i = j; i < m; i++) {
            const double size = pivot_size(u[i + c * w], e) / (i == c ? 1 : PIVOT_THRESHOLD);
            if (size > largest && (i == c || !e->definite)) {
                largest = size;
                *row = i;
                *column = c;
            }
        }
}

/* Its q and g are zero. A zero pivot is welcome here: the shift is then an eigenvalue. */
static __attribute__((noinline)) qd_pivots factor_last_block(int64_t w, int64_t m, qd_factors x,
                                                             elimination e) {
    int64_t *const rows = e.exchanges, *const columns = rows + w;
    e.pivots.least_before_last_block = e.pivots.least;
    e.exchanged = true;
    tile_zero(w, x.l);
    for (int64_t j = 0; j < m; j++) {
        choose_last_pivot(w, m, j, x.u, &e, &rows[j], &columns[j]);
        exchange_rows(w, x.l, j, rows[j]);
        exchange_rows(w, x.u, j, rows[j]);
        exchange_columns(w, x.u, j, columns[j]);
        if (e.definite)
            mirror_column(w, j, x);
        const double size = pivot_size(x.u[j + j * w], &e);
        const bool is_zero = size >= 0 && size <= LEAST_PIVOT && (j == m - 1 || !e.definite);
        if (accept_pivot(x.u[j + j * w], &e)) {
            eliminate_column(w, j, x, &e);
        } else if (!is_zero) {
            e.pivots.verdict = size < 0 && j == m - 1 ? PIVOTS_LAST_NEGATIVE : PIVOTS_UNUSABLE;
            return e.pivots;
        }
    }
    for (int64_t j = 0; j < m; j++)
        e.pivots.log_last_block += log(modulus(x.u[j + j * w]));
    share_pivots(w, m, x, &e);
    for (int64_t j = m - 1; j >= 0; j--)
        exchange_columns(w, x.u, j, columns[j]);
    e.pivots.verdict = PIVOTS_USABLE;
    return e.pivots;
}

#endif
