/* Cholesky steps at a constant order, with f in registers, and the choice of a kernel. */
#include "block/factor/cholesky/rows.h"
#include "block/matrix/row.h"

/* Whether every p is e_0^T, as for a single term. At low orders its products would be a third of the chain.
 */
static bool observes_first_state(const cholesky_rows *rows) {
    for (int64_t i = 0; i < rows->order; i++)
        if (rows->p[i] != (i == 0))
            return false;
    return rows->p_step == 0;
}

/* Diagonal transitions in O(r^2) a row, or dense ones in O(r^3). The chain of dependent operations runs
 * through the division, and everything but the last product of each entry of f is ready before that ends. */
QS_INLINE int64_t fixed_rows(const int64_t r, const bool diagonal, cholesky_rows rows, cholesky_state out,
                             cholesky_column *column) {
    enum { R = FIXED_ORDER };
    const chain_shape shape = {diagonal ? CHAIN_DIAGONAL : CHAIN_DENSE, r, r, 0};
    _Alignas(64) scalar f[R * R], af[R * R], copy[R * R], s[R] = {0}, e[R] = {0}, u[R], v[R], moved[R],
                                                          multiplier[R];
    const scalar *x = column ? column->x : NULL;
    QS_UNROLL
    for (int64_t j = 0; j < r; j++)
        small_copy(r, f + j * r, out.work + j * r);
    if (x)
        small_copy(r, s, column->state);
    if (out.probe)
        small_copy(r, e, out.probe->state);
    const bool picks_first = !QS_COMPLEX && r <= 3 && observes_first_state(&rows);
    const int64_t columns = r > 1 ? r : 0; /* that take the general update of f */
    double form = 0, probed = 0;
    for (int64_t k = 0; k < rows.count; k++) {
        const scalar *p = rows.p + k * rows.p_step, *q = rows.q + k * rows.q_step,
                     *a = rows.a + k * rows.a_step;
        if (out.history) {
            QS_UNROLL
            for (int64_t j = 0; j < r; j++)
                small_copy(r, out.history + (k * (r + 1) + j) * r, f + j * r);
            small_copy(r, out.history + (k * (r + 1) + r) * r, s);
        }
        double explained = real_part(f[0]);
        if (picks_first) {
            small_copy(r, u, f);
        } else {
            small_gemv(r, r, u, PRODUCT_SET, f, small_conjugates(r, p, copy));
            explained = real_part(small_dot(r, p, u));
        }
        const double d = real_part(rows.d[k * rows.d_step]), pivot = d - explained;
        if (!good_pivot(pivot, d, out.cutoff))
            return k;
        chain_transition(shape, a, u, moved);
        small_axpy(r, v, q, moved, -1);
        if (r == 1)
            multiplier[0] = v[0] / pivot;
        const double inverse = 1 / pivot;
        if (r > 1)
            small_scale(r, multiplier, v, inverse);
        if (!diagonal) {
            small_gemm(r, r, r, af, r, PRODUCT_SET, a, r, f, 1, r);
            small_gemm(r, r, r, f, r, PRODUCT_SET, af, r, small_conjugates(r * r, a, copy), r, 1);
        }
        if (r == 1)
            f[0] = times(multiplier[0], conjugate(v[0])) + squared_modulus(a[0]) * f[0];
        QS_UNROLL
        for (int64_t j = 0; j < columns; j++) {
            /* The compiler fuses the product that comes first into the sum. */
            small_scale(r, u, multiplier, conjugate(v[j]));
            if (diagonal) {
                small_scale(r, moved, a, conjugate(a[j]));
                small_hadamard(r, f + j * r, moved, f + j * r);
            }
            small_axpy(r, f + j * r, f + j * r, u, 1);
        }
        out.pivots[k] = pivot;
        small_copy(r, out.multipliers + k * r, multiplier);
        if (x) {
            const scalar z = x[k] - small_dot(r, p, s);
            form += real_part(times(conjugate(z), z * inverse));
            chain_advance(shape, a, multiplier, z, s, moved);
        }
        if (out.probe) {
            const scalar z = -small_dot(r, p, e);
            probed += real_part(times(conjugate(z), z * inverse));
            chain_advance(shape, a, multiplier, z, e, moved);
        }
    }
    QS_UNROLL
    for (int64_t j = 0; j < r; j++)
        small_copy(r, out.work + j * r, f + j * r);
    if (x) {
        small_copy(r, column->state, s);
        column->form = form;
    }
    if (out.probe) {
        small_copy(r, out.probe->state, e);
        out.probe->form = probed;
    }
    return rows.count;
}

int64_t QS_KERNEL(TYPED(qs_cholesky_rows))(const cholesky_rows *rows, const cholesky_state *state,
                                           cholesky_column *column) {
    if (rows->banded || is_compact(rows)) {
        const int64_t done = rows->banded ? QS_KERNEL(TYPED(qs_cholesky_band))(rows, state)
                                          : QS_KERNEL(TYPED(qs_cholesky_compact))(rows, state, column);
        if (rows->banded && column && done == rows->count)
            QS_KERNEL(TYPED(qs_cholesky_substitute))(rows, state, column);
        if (state->probe && done == rows->count)
            QS_KERNEL(TYPED(qs_cholesky_substitute))(rows, state, state->probe);
        return done;
    }
    switch (rows->order) {
#define CASE(r)                                                                                              \
    case r:                                                                                                  \
        return rows->width == 0 || (r) == 1 ? fixed_rows(r, true, *rows, *state, column)                     \
                                            : fixed_rows(r, false, *rows, *state, column);
        EACH_FIXED_ORDER(CASE)
#undef CASE
    default:
        return 0;
    }
}
