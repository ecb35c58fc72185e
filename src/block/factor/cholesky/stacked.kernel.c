/* The Cholesky step on one block of moderate size. With Z = [p; a], eliminating the first m columns of
 *
 *     S = [d q^H; q 0] - Z f Z^H
 *
 * leaves the factors of d~ in their place and -f in the corner. The columns are padded with zeros to whole
 * registers, and the registers that lie above the diagonal are skipped. */
#define QS_RUNTIME_SIZES
#include "block/factor/cholesky/rows.h"

/* The columns that small_gemm takes at a time. */
enum { PANEL = 4 };

static int64_t register_of(int64_t row) {
    return row / SCALAR_LANES * SCALAR_LANES;
}

/* Columns of `to` from `above` on top of `below`. */
QS_INLINE void stack(scalar *to, int64_t ld, view above, view below) {
    const scalar zeros[SCALAR_LANES] = {0};
    for (int64_t j = 0; j < above.columns; j++, to += ld) {
        for (int64_t i = register_of(above.rows); i < ld; i += SCALAR_LANES)
            small_copy(SCALAR_LANES, to + i, zeros);
        small_copy(above.rows, to, view_at(above, 0, j));
        const int64_t first = view_first_row(below, j), count = view_end_row(below, j) - first;
        if (count > 0)
            small_copy(count, to + above.rows + first, view_at(below, first, j));
    }
}

/* c = x y, or c -= x y, in the rows from `top` on. Entry (l, j) of y is y[l * row_step + j * column_step]. */
QS_INLINE void multiply(int64_t top, int64_t ld, int64_t columns, int64_t inner, scalar *c, product_mode mode,
                        const scalar *x, const scalar *y, int64_t row_step, int64_t column_step) {
    for (int64_t i = top; i < ld; i += SCALAR_LANES)
        small_gemm(SCALAR_LANES, columns, inner, c + i, ld, mode, x + i, ld, y, row_step, column_step);
}

/* Subtracts Z f Z^H from the first `size` columns of s, and keeps all of the corner that starts at (m, m). */
static void subtract_state(const qs_block *x, const scalar *f, int64_t size, int64_t ld, scalar *s, scalar *z,
                           scalar *zf) {
    const int64_t before = x->p.columns;
    stack(z, ld, x->p, x->a);
    multiply(0, ld, before, before, zf, PRODUCT_SET, z, f, 1, before);
    view_conjugate(view_of(z, ld * before, 1));
    for (int64_t j = 0; j < size; j += PANEL)
        multiply(register_of(qs_min(j, x->m)), ld, qs_min(PANEL, size - j), before, s + j * ld,
                 PRODUCT_SUBTRACT, zf, z + j, ld, 1);
}

/* Leaves the multipliers in l, and the conjugates of their products with the pivots in the first columns of
 * s. */
static bool eliminate(view d, double cutoff, int64_t ld, scalar *s, scalar *l) {
    for (int64_t j = 0; j < d.rows; j++) {
        scalar *column = s + j * ld;
        multiply(register_of(j), ld, 1, j, column, PRODUCT_SUBTRACT, l, s + j, ld, 1);
        const double pivot = real_part(column[j]);
        if (!good_pivot(pivot, real_part(*view_at(d, j, j)), cutoff))
            return false;
        const double inverse = 1 / pivot;
        for (int64_t i = register_of(j); i < ld; i += SCALAR_LANES)
            small_scale(SCALAR_LANES, l + j * ld + i, column + i, inverse);
        view_conjugate(view_of(column + j, ld - j, 1));
    }
    return true;
}

bool QS_KERNEL(TYPED(qs_cholesky_stacked))(const qs_block *x, bool banded, double cutoff, scalar *pivot,
                                           scalar *multiplier, scalar *work) {
    const int64_t m = x->m, before = x->p.columns, after = x->q.rows, size = m + after;
    const int64_t ld = register_of(size + SCALAR_LANES - 1), wide = qs_max(before, after);
    scalar *f = work, *s = work + register_of(wide * wide + SCALAR_LANES - 1), *l = s + size * ld;
    stack(s, ld, x->d, x->q);
    const scalar zeros[SCALAR_LANES] = {0};
    for (int64_t i = m * ld; i < size * ld; i += SCALAR_LANES)
        small_copy(SCALAR_LANES, s + i, zeros);
    if (banded) /* Z = [I; 0] */
        for (int64_t j = 0; j < qs_min(before, size); j++)
            small_axpy(qs_min(before, size), s + j * ld, s + j * ld, f + j * before, -1);
    else
        subtract_state(x, f, size, ld, s, l, l + before * ld);
    if (!eliminate(x->d, cutoff, ld, s, l))
        return false;
    multiply(register_of(m), ld, after, m, s + m * ld, PRODUCT_SUBTRACT, l, s + m, ld, 1);
    for (int64_t j = 0; j < after; j++)
        small_scale(after, f + j * after, s + m + (m + j) * ld, -1);

    /* q~ is the lower part of l divided by its unit triangle. */
    for (int64_t j = m - 1; j >= 0; j--) {
        scalar *column = l + j * ld, *factors = pivot + j * m;
        for (int64_t i = 0; i < j; i++)
            factors[i] = s[j + i * ld];
        factors[j] = real_part(s[j + j * ld]);
        small_copy(m - j - 1, factors + j + 1, column + j + 1);
        multiply(register_of(m), ld, 1, m - j - 1, column, PRODUCT_SUBTRACT, column + ld, factors + j + 1, 1,
                 0);
        small_copy(after, multiplier + j * after, column + m);
    }
    return true;
}
