/* The two sweeps of qds, and stqd, for 1 x 1 blocks. The formulas are in qds.typed.c and stqd.typed.c. */
#include "block/qd/rows.h"
#include "block/qd/unrolled.h"

enum { LOCAL_SCALARS = 2 * UNROLLED_ORDER * UNROLLED_ORDER + 3 * UNROLLED_ORDER + 1 };

QS_INLINE qs_block row_at(const qd_rows *x, int64_t r, int64_t k) {
    return (qs_block){k,
                      1,
                      view_of(x->d + k, 1, 1),
                      view_of(x->p + k * r, 1, r),
                      view_of(x->a + k * r * r, r, r),
                      view_of(x->q + k * r, r, 1),
                      view_of(x->g + k * r, 1, r),
                      view_of(x->b + k * r * r, r, r),
                      view_of(x->h + k * r, r, 1)};
}

QS_INLINE view take_zeros(scalar **work, int64_t r) {
    const view zeros = view_take(work, r, r);
    QS_UNROLL
    for (int64_t i = 0; i < r * r; i++)
        packed_set(zeros, i, 0, (packed){0});
    return zeros;
}

/* Algorithm 2 is this sweep with f = -t, q d for q, and one more term in the state. */
QS_INLINE int64_t forward(int64_t r, qd_rows rows, bool stationary, scalar shift) {
    scalar local[LOCAL_SCALARS], *rest = local;
    const view f = take_zeros(&rest, r), fb = view_take(&rest, r, r), fh = view_take(&rest, r, 1);
    const view q = view_take(&rest, r, 1), g = view_take(&rest, 1, r), d = view_take(&rest, 1, 1);
    for (int64_t k = 0; k < rows.n; k++) {
        const qs_block x = row_at(&rows, r, k);
        multiply(true, fh, PRODUCT_SET, f, x.h);
        set_scalar(d, *x.d.data - shift);
        multiply(true, d, PRODUCT_SUBTRACT, x.p, fh);
        const scalar pivot = *d.data;

        if (stationary)
            multiply(true, q, PRODUCT_SET, x.q, x.d);
        else
            assign(true, q, 1, x.q);
        *x.d.data = pivot;
        if (!(magnitude(pivot) > 0 && is_finite(pivot)))
            return k;
        multiply(true, q, PRODUCT_SUBTRACT, x.a, fh);

        multiply(true, fb, PRODUCT_SET, f, x.b);
        assign(true, g, 1, x.g);
        multiply(true, g, PRODUCT_SUBTRACT, x.p, fb);
        multiply(true, f, PRODUCT_SET, x.a, fb);
        if (stationary)
            multiply(true, f, PRODUCT_SUBTRACT, x.q, x.g);

        set_scalar(d, reciprocal(pivot));
        multiply(true, fh, PRODUCT_SET, q, d); /* q^ */
        multiply(true, f, PRODUCT_ADD, fh, g);
        assign(true, x.q, 1, fh);
        assign(true, x.g, 1, g);
    }
    return rows.n;
}

QS_INLINE void backward(int64_t r, qd_rows rows) {
    scalar local[LOCAL_SCALARS], *rest = local;
    const view f = take_zeros(&rest, r), fa = view_take(&rest, r, r), fq = view_take(&rest, r, 1);
    const view p = view_take(&rest, 1, r);
    for (int64_t k = rows.n - 1; k >= 0; k--) {
        const qs_block x = row_at(&rows, r, k);
        multiply(true, fa, PRODUCT_SET, f, x.a);
        multiply(true, fq, PRODUCT_SET, f, x.q);
        multiply(true, f, PRODUCT_SET, x.h, x.p);
        multiply(true, f, PRODUCT_ADD, x.b, fa);

        multiply(true, p, PRODUCT_SET, x.d, x.p);
        multiply(true, p, PRODUCT_ADD, x.g, fa);
        assign(true, x.p, 1, p);
        multiply(true, x.h, PRODUCT_ADD, x.b, fq);
        multiply(true, x.d, PRODUCT_ADD, x.g, fq);
    }
}

int64_t QS_KERNEL(TYPED(qs_qd_forward))(const qd_rows *x, bool stationary, scalar shift) {
    return BY_ORDER(x->order, forward, *x, stationary, shift);
}

void QS_KERNEL(TYPED(qs_qd_backward))(const qd_rows *x) {
    BY_ORDER(x->order, backward, *x);
}
