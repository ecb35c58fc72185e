/* Algorithm 1 for scalar entries at orders known only at run time, in O(r^2) a row for compact transitions.
 */
#define QS_RUNTIME_SIZES
#include "block/factor/lu/lu.h"
#include "block/matrix/row.h"
#include "dense/small_lu.h"

#include <string.h>

/* A band's f is a window that moves down the diagonal (see step.h). Here row i of the matrix keeps the place
 * i mod l in it, and column j the place j mod u, so that nothing is moved. */
static int64_t band_rows(const qsep_matrix *matrix, double limit, qsep_matrix *factors, scalar *work) {
    const int64_t n = matrix->size, l = matrix->layout.lower_order, u = matrix->layout.upper_order;
    scalar *f = work, *turned = f + l * u;
    memset(f, 0, (size_t)(l * u) * sizeof *f);
    for (int64_t k = 0, top = 0, left = 0;; k++) {
        scalar *column = f + left * l, *q = generator_at(factors, GEN_Q, k),
               *g = generator_at(factors, GEN_G, k);
        const scalar pivot = *generator_at(factors, GEN_D, k) = *generator_at(matrix, GEN_D, k) - column[top];
        if (!is_usable_pivot(pivot) || magnitude(pivot) > limit)
            return k;
        if (k == n - 1)
            return n;
        const scalar inverse = reciprocal(pivot), *below = generator_at(matrix, GEN_Q, k),
                     *beside = generator_at(matrix, GEN_G, k);
        column[top] = 0;
        for (int64_t i = 0, at = top; i < l; i++) {
            at = at + 1 == l ? 0 : at + 1;
            turned[at] = q[i] = times(below[i] - column[at], inverse);
        }
        for (int64_t j = 0, at = left; j < u - 1; j++) {
            at = at + 1 == u ? 0 : at + 1;
            g[j] = beside[j] - f[top + at * l];
            f[top + at * l] = 0;
        }
        g[u - 1] = beside[u - 1];
        for (int64_t j = 0, at = left; j < u - 1; j++) {
            at = at + 1 == u ? 0 : at + 1;
            small_axpy(l, f + at * l, f + at * l, turned, g[j]);
        }
        small_scale(l, column, turned, g[u - 1]);
        top = top + 1 == l ? 0 : top + 1;
        left = left + 1 == u ? 0 : left + 1;
    }
}

/* fb = f b */
static void times_transition(int64_t rows, const scalar *f, view b, scalar *fb) {
    if (b.width == VIEW_DENSE) {
        view_product(view_of(fb, rows, b.columns), view_of(f, rows, b.rows), b);
        return;
    }
    for (int64_t j = 0; j < b.columns; j++) {
        const int64_t first = qs_min(view_first_row(b, j), b.rows);
        small_gemv(rows, view_end_row(b, j) - first, fb + j * rows, PRODUCT_SET, f + first * rows,
                   view_at(b, first, j));
    }
}

int64_t QS_KERNEL(TYPED(qs_lu_rows))(const qsep_matrix *matrix, double limit, qsep_matrix *factors,
                                     scalar *work) {
    const int64_t state = matrix->layout.lower_order * matrix->layout.upper_order;
    if (matrix->banded && state > 0)
        return band_rows(matrix, limit, factors, work);
    scalar *f = work, *fb = f + state, *fh = fb + state;
    for (int64_t k = 0; k < matrix->size; k++) {
        const qs_block x = block_at(matrix, k);
        const int64_t l0 = x.a.columns, l1 = x.a.rows;
        const chain_shape a = {stored_form(x.a.width), l0, l1, x.a.width};
        const scalar *stored_a = generator_at(matrix, GEN_A, k);
        scalar *q = generator_at(factors, GEN_Q, k), *g = generator_at(factors, GEN_G, k);

        small_gemv(l0, x.b.rows, fh, PRODUCT_SET, f, x.h.data);
        const scalar pivot = *generator_at(factors, GEN_D, k) = *x.d.data - small_dot(l0, x.p.data, fh);
        if (!is_usable_pivot(pivot) || magnitude(pivot) > limit)
            return k;
        prefetch_transition(matrix, GEN_A, k + 1);
        times_transition(l0, f, x.b, fb);
        chain_transition(a, stored_a, fh, q);
        small_axpy(l1, q, x.q.data, q, -1);
        small_scale(l1, q, q, reciprocal(pivot));
        prefetch_transition(matrix, GEN_B, k + 1);
        if (a.form == CHAIN_DENSE)
            view_product(view_of(f, l1, x.b.columns), x.a, view_of(fb, l0, x.b.columns));
        for (int64_t j = 0; j < x.b.columns; j++) {
            g[j] = x.g.data[j] - small_dot(l0, x.p.data, fb + j * l0);
            if (a.form != CHAIN_DENSE)
                chain_transition(a, stored_a, fb + j * l0, f + j * l1);
            small_axpy(l1, f + j * l1, f + j * l1, q, g[j]);
        }
    }
    return matrix->size;
}
