/* One block of a change of state basis.
 *
 * An LR step leaves a and b alone and multiplies p and q by factors that differ from row to row. So they
 * drift apart in size, and also in direction, until entries of the matrix are small differences of large
 * numbers. An LQ factorization at each block cures both:
 *
 *     [a_k T_{k-1}, q_k] = T_k [new a_k, new q_k],     new p_k = p_k T_{k-1}.
 *
 * The rows of each new [a q] are orthonormal or zero, so the p that follow hold the size of the entries.
 *
 * It is done upwards on the transposed generators, then downwards. As in the QR algorithm, the two sweeps
 * turn the basis towards the singular vectors of the off-diagonal blocks, so that a state of little weight is
 * not mixed into one of much. One sweep alone loses many digits on band matrices. */
#ifndef QS_BLOCK_QD_STATES_H
#define QS_BLOCK_QD_STATES_H

#include "block/qd/rows.h"
#include "block/qd/unrolled.h"

QS_INLINE qd_triangle triangle_reversed(qd_triangle x) {
    return (qd_triangle){view_transpose(x.q), view_transpose(x.a), view_transpose(x.p)};
}

/* T is stored by rows. Then the left factor of each product has contiguous columns, in either direction. */
QS_INLINE view basis_of(const scalar *data, int64_t order) {
    return view_transpose(view_of(data, order, order));
}

/* Row i of t Q by modified Gram-Schmidt, which keeps that product accurate whatever its rank. `w` holds the
 * rows as its columns, and `spare` has room for one. */
QS_INLINE void orthonormalise_row(bool unrolled, view w, int64_t i, view t, view spare) {
    const int64_t later = w.columns - i - 1;
    const view row = view_part(w, 0, i, w.rows, 1), rest = view_part(w, 0, i + 1, w.rows, later);
    const view weights = view_part(t, i + 1, i, later, 1);
    assign(unrolled, view_transpose(spare), 1, view_adjoint(row));
    multiply(unrolled, view_part(t, i, i, later + 1, 1), PRODUCT_SET,
             view_transpose(view_part(w, 0, i, w.rows, later + 1)), spare);

    const double square = real_part(*view_at(t, i, i));
    const bool usable = square > LEAST_SQUARE;
    const double norm = usable ? sqrt(square) : 0, inverse = usable ? norm * (1 / square) : 0;
    packed_set(t, i, i, (packed){norm});
    assign(unrolled, row, inverse, row);
    assign(unrolled, weights, inverse, weights);
    multiply(unrolled, rest, PRODUCT_SUBTRACT, row, view_transpose(weights));
}

/* p = p T_{k-1} */
QS_INLINE void read_basis(bool unrolled, view p, view before, scalar *work) {
    const view product = view_of(work, p.columns, p.rows);
    multiply(unrolled, product, PRODUCT_SET, view_transpose(before), view_transpose(p));
    assign(unrolled, p, 1, view_transpose(product));
}

/* The new a and q. `before` is T_{k-1} and `after` becomes T_k. They may share their storage; both have zeros
 * above the diagonal, which are not written. */
QS_INLINE void next_basis(bool unrolled, qd_triangle x, view before, view after, scalar *work) {
    const int64_t rows = x.a.rows, columns = x.a.columns, m = x.q.columns;
    const view w = view_take(&work, columns + m, rows), spare = view_take(&work, columns + m, 1);
    const view a = view_transpose(view_part(w, 0, 0, columns, rows));
    const view q = view_transpose(view_part(w, columns, 0, m, rows));
    multiply(unrolled, view_transpose(a), PRODUCT_SET, view_transpose(before), view_transpose(x.a));
    assign(unrolled, q, 1, x.q);
    if (unrolled) {
        QS_UNROLL
        for (int64_t i = 0; i < rows; i++)
            orthonormalise_row(true, w, i, after, spare);
    } else {
        for (int64_t i = 0; i < rows; i++)
            orthonormalise_row(false, w, i, after, spare);
    }
    assign(unrolled, x.a, 1, a);
    assign(unrolled, x.q, 1, q);
}

#endif
