/* The plain Cholesky step on one block, and operations with its pivot block. */
#include "block/factor/cholesky/cholesky.h"

#include "block/factor/lu/lu.h"
#include "dense/lu.h"

#include <lapacke.h>

/* The block size from which xPOTRF is faster than the plain loops. */
enum { LAPACK_CROSSOVER = 24 };

/* Gaussian elimination in the lower triangle, which leaves each column of multipliers times its pivot. The
 * caller tests the pivots. */
static bool eliminate(view d) {
    const int64_t m = d.rows;
    if (m >= LAPACK_CROSSOVER) {
#if QS_COMPLEX
        const lapack_int info =
            LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'L', (lapack_int)m, d.data, (lapack_int)m);
#else
        const lapack_int info =
            LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', (lapack_int)m, d.data, (lapack_int)m);
#endif
        for (int64_t j = 0; j < m; j++)
            for (int64_t i = m - 1; i >= j; i--)
                d.data[i + j * m] *= real_part(d.data[j + j * m]);
        return info == 0;
    }
    for (int64_t k = 0; k < m; k++) {
        const scalar *column = d.data + k * m;
        const double inverse = 1 / real_part(column[k]);
        for (int64_t j = k + 1; j < m; j++) {
            const scalar multiplier = conjugate(column[j]) * inverse;
            for (int64_t i = j; i < m; i++)
                d.data[i + j * m] -= times(column[i], multiplier);
        }
    }
    return true;
}

static bool factor_pivot(view pivot, view d, double cutoff) {
    if (!eliminate(pivot))
        return false;
    for (int64_t j = 0; j < pivot.rows; j++) {
        const double value = real_part(*view_at(pivot, j, j));
        if (!good_pivot(value, real_part(*view_at(d, j, j)), cutoff))
            return false;
        *view_at(pivot, j, j) = value;
        for (int64_t i = j + 1; i < pivot.rows; i++) {
            *view_at(pivot, j, i) = conjugate(*view_at(pivot, i, j));
            *view_at(pivot, i, j) /= value;
        }
    }
    return true;
}

bool TYPED(qs_cholesky_block)(const qs_block *x, double cutoff, view pivot, view multiplier, scalar *work) {
    const int64_t m = x->m, before = x->p.columns, after = x->q.rows;
    const int64_t wide = qs_max(m, qs_max(before, after)), area = wide * wide;
    const view v = view_of(work + area, after, m);
    view_copy(pivot, x->d);
    view_copy(v, x->q);
    const view next = TYPED(qs_carry_state)(view_of(work, before, before), x, PRODUCT_SUBTRACT,
                                            &(qs_block){.d = pivot, .q = v}, work + 2 * area);
    if (!factor_pivot(pivot, x->d, cutoff))
        return false;

    int32_t *identity = (int32_t *)(work + 2 * area);
    for (int32_t i = 0; i < m; i++)
        identity[i] = i + 1;
    view_copy(multiplier, v);
    block_solve_right(pivot.data, identity, multiplier);
    view_add_product(next, multiplier, view_adjoint(v));
    return true;
}

/* A larger triangle is halved, so that most of its work is in products of blocks. */
enum { LARGEST_PLAIN_TRIANGLE = 16 };

/* x = T x or T^-1 x for the unit triangle T of the packed factors, or for its adjoint. */
static void apply_unit_triangle(view pivot, bool adjoint, bool inverse, view x) {
    const int64_t m = pivot.rows;
    if (m > LARGEST_PLAIN_TRIANGLE) {
        const int64_t top = m / 2, bottom = m - top;
        const view corners[] = {view_part(pivot, 0, 0, top, top), view_part(pivot, top, top, bottom, bottom)};
        const view rows[] = {view_part(x, 0, 0, top, x.columns), view_part(x, top, 0, bottom, x.columns)};
        const view below =
            view_op(view_part(pivot, top, 0, bottom, top), adjoint ? QSEP_ADJOINT : QSEP_NO_TRANSPOSE);
        const int first = adjoint == inverse;
        apply_unit_triangle(corners[first], adjoint, inverse, rows[first]);
        if (inverse)
            view_subtract_product(rows[!adjoint], below, rows[adjoint]);
        else
            view_add_product(rows[!adjoint], below, rows[adjoint]);
        apply_unit_triangle(corners[!first], adjoint, inverse, rows[!first]);
        return;
    }
    const view t = adjoint ? view_adjoint(pivot) : pivot;
    for (int64_t step = 0; step < m; step++) {
        const int64_t i = adjoint == inverse ? m - 1 - step : step;
        for (int64_t j = 0; j < x.columns; j++) {
            scalar sum = 0;
            for (int64_t k = adjoint ? i + 1 : 0; k < (adjoint ? m : i); k++)
                sum += times(view_get(t, i, k), *view_at(x, k, j));
            *view_at(x, i, j) += inverse ? -sum : sum;
        }
    }
}

void TYPED(qs_pivot_root)(view pivot, qsep_op op, bool inverse, double scale, view x) {
    const bool adjoint = op == QSEP_ADJOINT, triangle_first = adjoint != inverse;
    if (triangle_first)
        apply_unit_triangle(pivot, adjoint, inverse, x);
    for (int64_t i = 0; i < pivot.rows; i++) {
        const double root = scale * sqrt(real_part(*view_at(pivot, i, i)));
        for (int64_t j = 0; j < x.columns; j++)
            *view_at(x, i, j) *= inverse ? 1 / root : root;
    }
    if (!triangle_first)
        apply_unit_triangle(pivot, adjoint, inverse, x);
}
