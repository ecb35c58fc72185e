/* Well-conditioned generators for 1 x 1 blocks, and the norms of the off-diagonal blocks that they reveal.
 * The method is in states.h; this unrolled form pays in the benchmark row "eigenvalues by qd". */
#include "block/qd/states.h"

#include <string.h>

enum { LOCAL_SCALARS = 2 * (UNROLLED_ORDER + 1) * (UNROLLED_ORDER + 1) };

/* The squared Frobenius norm of a packed view. Unrolling it further would only add to the compile time. */
QS_INLINE double square_of(view x) {
    double square = 0;
#pragma GCC unroll 4
    for (int64_t i = 0; i < x.rows * x.columns; i++)
        square += squared_modulus(x.data[i]);
    return square;
}

/* Whether two squared norms are worth balancing: as in xGEBAL, the norms differ by more than a factor of 2.
 */
QS_INLINE bool is_uneven(double x, double y) {
    return x > 4 * y || y > 4 * x;
}

/* Osborne's balancing of row k against column k. Half way through a downward sweep the states on both sides
 * of the row are orthonormal, so its generators have the norms of the row and column on either side of the
 * diagonal. */
QS_INLINE void balance_row(bool unrolled, qd_triangle lower, qd_triangle upper) {
    const double row = square_of(lower.p) + square_of(upper.q),
                 column = square_of(upper.p) + square_of(lower.q);
    if (!is_uneven(row, column) || row == 0 || column == 0)
        return;
    const double scale = sqrt(sqrt(column) / sqrt(row));
    assign(unrolled, lower.p, scale, lower.p);
    assign(unrolled, upper.q, scale, upper.q);
    assign(unrolled, upper.p, 1 / scale, upper.p);
    assign(unrolled, lower.q, 1 / scale, lower.q);
}

/* The same for all the rows below a cut at once, which removes a grading that no single row shows. Each t has
 * the norm of the off-diagonal block at the cut. Returns the product of the two norms. */
QS_INLINE double balance_cut(bool unrolled, view lower, view upper) {
    const double below = square_of(lower), beside = square_of(upper), coupling = sqrt(below) * sqrt(beside);
    if (is_uneven(below, beside)) {
        assign(unrolled, lower, coupling > 0 ? sqrt(coupling / below) : 0, lower);
        assign(unrolled, upper, coupling > 0 ? sqrt(coupling / beside) : 0, upper);
    }
    return coupling;
}

QS_INLINE qd_triangle directed(const qd_rows *x, int64_t r, int64_t k, bool upper, bool upwards) {
    const qd_triangle row = triangle_at(x, r, k, upper);
    return upwards ? triangle_reversed(row) : row;
}

QS_INLINE void sweep(bool unrolled, int64_t r, qd_rows x, int triangles, bool upwards, double *coupling,
                     scalar *work) {
    const view lower = basis_of(view_take(&work, r, r).data, r),
               upper = basis_of(view_take(&work, r, r).data, r);
    memset(lower.data, 0, (size_t)(2 * r * r) * sizeof(scalar));
    for (int64_t i = 0; i < x.n; i++) {
        const int64_t k = upwards ? x.n - 1 - i : i;
        scalar local[LOCAL_SCALARS], *rest = unrolled ? local : work;
        read_basis(unrolled, directed(&x, r, k, false, upwards).p, lower, rest);
        if (triangles == 2)
            read_basis(unrolled, directed(&x, r, k, true, upwards).p, upper, rest);
        if (triangles == 2 && coupling)
            balance_row(unrolled, triangle_at(&x, r, k, false), triangle_at(&x, r, k, true));
        for (int side = 0; side < triangles; side++) {
            const view t = basis_of(side ? upper.data : lower.data, r);
            next_basis(unrolled, directed(&x, r, k, side, upwards), t, t, rest);
        }
        if (coupling)
            coupling[k] = triangles == 2 ? balance_cut(unrolled, lower, upper) : square_of(lower);
    }
}

static __attribute__((noinline)) void sweep_any(const qd_rows *x, int triangles, bool upwards,
                                                double *coupling, scalar *work) {
    BY_ORDER(x->order, sweep, *x, triangles, upwards, coupling, work);
}

void QS_KERNEL(TYPED(qs_qd_normalise))(const qd_rows *x, bool hermitian, double *coupling, scalar *work) {
    const int triangles = hermitian ? 1 : 2;
    sweep_any(x, triangles, true, NULL, work);
    sweep_any(x, triangles, false, coupling, work);
    for (int64_t k = 0, r = x->order; hermitian && k < x->n; k++)
        for (int64_t i = 0; i < r; i++) {
            x->g[k * r + i] = conjugate(x->q[k * r + i]);
            x->h[k * r + i] = conjugate(x->p[k * r + i]);
            for (int64_t j = 0; j < r; j++)
                x->b[(k * r + i) * r + j] = conjugate(x->a[(k * r + j) * r + i]);
        }
}
