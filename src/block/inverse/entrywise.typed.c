/* A second opinion on the inverse of a small matrix, entry by entry.
 *
 * An error that is small in norm is so only in the units of the scaling, and a tiny pivot can pass for a
 * choice of units. Dense elimination with row exchanges, refined, gives an X whose errors are within
 *
 *     |X| (|I - B X| + g |B| |X|)
 *
 * for the rounding error g of a residual (Skeel, 1980). That bound is the same in all units.
 *
 * Generators of X come from a cross approximation at each cut: elimination with complete pivoting on the part
 * below it picks as many rows as the order, and writes all the others in terms of those. The state is what
 * those rows have gathered, so q holds entries of X, and p and a hold the coefficients. Unlike a reflection,
 * this never mixes a large entry into a small one that does not depend on it. */
#include "block/inverse/entrywise.h"

#include "block/solve/check.h"
#include "dense/lu.h"

/* One step mostly makes the residual small row by row; the second is for pivots that the scaling misled. */
enum { REFINEMENTS = 2 };

/* A bound of zero counts as this share of the largest entry, so that noise in a zero has a finite excess. */
#define LEAST_BOUND (QS_ROUNDOFF * QS_ROUNDOFF)

static view room(const dense_inverse *dense, int index) {
    const int64_t n = dense->x.rows;
    return view_of(dense->x.data + index * n * n, n, n);
}

/* The arrays in the allocation that starts with X. */
enum { BOUND = 1, FIRST_SPARE, SECOND_SPARE, THIRD_SPARE, ARRAYS };

static void take_magnitudes(view to, view from, double factor) {
    for (int64_t e = 0; e < to.rows * to.columns; e++)
        to.data[e] = factor * magnitude(from.data[e]);
}

/* Overwrites B and its factors. */
static void refine_and_bound(const dense_inverse *dense, view b, view factors, const int32_t *pivots) {
    const view x = dense->x, residual = room(dense, THIRD_SPARE);
    view_set_diagonal(x, 1);
    block_solve(factors.data, pivots, false, x);
    for (int step = 0;; step++) {
        view_set_diagonal(residual, 1);
        view_subtract_product(residual, b, x);
        if (step == REFINEMENTS)
            break;
        block_solve(factors.data, pivots, false, residual);
        for (int64_t e = 0; e < x.rows * x.rows; e++)
            x.data[e] += residual.data[e];
    }
    take_magnitudes(residual, residual, SCALAR_PARTS);
    take_magnitudes(b, b, SCALAR_PARTS * QS_REFINED);
    take_magnitudes(factors, x, 1);
    view_add_product(residual, b, factors);
    view_product(dense->bound, factors, residual);
}

qsep_status TYPED(qs_dense_inverse)(const qsep_matrix *matrix, dense_inverse *dense, qsep_error *error) {
    const int64_t n = matrix->size;
    int32_t pivots[ENTRYWISE_ROWS];
    *dense = (dense_inverse){.x = view_of(qs_alloc(ARRAYS * n * n, sizeof(scalar)), n, n)};
    if (!dense->x.data)
        return qs_no_memory(error);
    dense->bound = room(dense, BOUND);
    const view b = room(dense, FIRST_SPARE), factors = room(dense, SECOND_SPARE);
    QS_TRY(TYPED(qsep_matrix_to_dense)(matrix, b.data, n, error));
    view_copy(factors, b);
    if (!block_factor(n, factors.data, pivots))
        return qs_fail_singular(error);
    refine_and_bound(dense, b, factors, pivots);
    dense->condition =
        largest_magnitude(n * n, dense->bound.data) / (QS_REFINED * largest_magnitude(n * n, dense->x.data));
    return isfinite(dense->condition) ? QSEP_OK : inverse_ill_conditioned(error);
}

qsep_status TYPED(qs_lost_bits)(const dense_inverse *dense, const qsep_matrix *inverse, double *bits,
                                qsep_error *error) {
    const int64_t n = inverse->size;
    const view found = room(dense, FIRST_SPARE);
    QS_TRY(TYPED(qsep_matrix_to_dense)(inverse, found.data, n, error));
    const double least = LEAST_BOUND * largest_magnitude(n * n, dense->x.data);
    *bits = 0;
    for (int64_t e = 0; e < n * n; e++) {
        const double bound = magnitude(dense->bound.data[e]),
                     miss = magnitude(found.data[e] - dense->x.data[e]);
        if (miss > bound)
            *bits += log2(1 + miss / (bound > 0 ? bound : least));
    }
    return QSEP_OK;
}

/* The rows and the columns of the pivots at one cut. */
typedef struct {
    int64_t rank, rows[ENTRYWISE_ROWS], columns[ENTRYWISE_ROWS];
    bool taken[ENTRYWISE_ROWS]; /* of each column */
} cross;

/* Adds the largest entry outside the columns that are taken. What is within its noise is zero. */
static bool find_pivot(view part, view noise, cross *c) {
    double largest = 0;
    for (int64_t j = 0; j < part.columns; j++)
        for (int64_t i = 0; !c->taken[j] && i < part.rows; i++) {
            const double size = magnitude(*view_at(part, i, j));
            if (size <= magnitude(*view_at(noise, i, j))) {
                *view_at(part, i, j) = 0;
            } else if (size > largest) {
                largest = size;
                c->rows[c->rank] = i;
                c->columns[c->rank] = j;
            }
        }
    return largest > 0;
}

/* Gauss-Jordan elimination by columns. Those of the pivots end as the coefficients of each row. */
static void eliminate(view part, view noise, int64_t order, cross *c) {
    for (*c = (cross){0}; c->rank < order && find_pivot(part, noise, c); c->rank++) {
        const int64_t row = c->rows[c->rank], column = c->columns[c->rank];
        const scalar pivot = *view_at(part, row, column);
        scalar *multipliers = view_at(part, 0, column);
        c->taken[column] = true;
        for (int64_t i = 0; i < part.rows; i++)
            multipliers[i] = i == row ? 1 : multipliers[i] / pivot;
        for (int64_t j = 0; j < part.columns; j++) {
            const scalar entry = *view_at(part, row, j);
            for (int64_t i = 0; j != column && i < part.rows; i++) {
                const scalar term = times(multipliers[i], entry);
                *view_at(part, i, j) -= term;
                *view_at(noise, i, j) += QS_REFINED * magnitude(term);
            }
        }
    }
}

/* The generators of the lower triangle of op(X). */
static void fill_triangle(const dense_inverse *dense, qsep_op op, qsep_matrix *inverse) {
    const bool plain = op == QSEP_NO_TRANSPOSE;
    const view x = plain ? dense->x : view_transpose(dense->x),
               bound = plain ? dense->bound : view_transpose(dense->bound);
    view before = view_of(room(dense, FIRST_SPARE).data, x.rows, 0);
    /* To drop more would spoil the residual, however uncertain the entries are. */
    const double negligible = QS_REFINED * largest_magnitude(x.rows * x.rows, x.data);
    cross last = {0}, next;
    for (int64_t k = 0; k < inverse->layout.blocks; k++) {
        const qs_block out = block_op(block_at(inverse, k), op);
        const int64_t end = out.start + out.m, below = x.rows - end;
        const view part = view_of(room(dense, k % 2 ? FIRST_SPARE : SECOND_SPARE).data, below, end),
                   noise = view_of(room(dense, THIRD_SPARE).data, below, end);
        view_copy(part, view_part(x, end, 0, below, end));
        view_copy(noise, view_part(bound, end, 0, below, end));
        for (int64_t e = 0; e < below * end; e++)
            noise.data[e] = fmin(magnitude(noise.data[e]), negligible);
        eliminate(part, noise, out.q.rows, &next);
        view_copy(out.d, view_part(x, out.start, out.start, out.m, out.m));
        for (int64_t l = 0; l < next.rank; l++)
            view_copy(view_part(out.q, l, 0, 1, out.m),
                      view_part(x, end + next.rows[l], out.start, 1, out.m));
        for (int64_t j = 0; j < last.rank; j++) {
            view_copy(view_part(out.p, 0, j, out.m, 1), view_part(before, 0, last.columns[j], out.m, 1));
            for (int64_t l = 0; l < next.rank; l++)
                *view_at(out.a, l, j) = *view_at(before, out.m + next.rows[l], last.columns[j]);
        }
        before = part;
        last = next;
    }
}

void TYPED(qs_inverse_of_entries)(const dense_inverse *dense, qsep_matrix *inverse) {
    fill_triangle(dense, QSEP_NO_TRANSPOSE, inverse);
    fill_triangle(dense, QSEP_TRANSPOSE, inverse);
}
