/* The two sweeps of qds, and stqd, for 1 x 1 blocks. The formulas are in qds.typed.c and stqd.typed.c.
 * This unrolled form pays in the benchmark row "eigenvalues by qd", and the public steps share it. */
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
QS_INLINE int64_t forward(bool unrolled, int64_t r, qd_rows in, qd_forward_kind kind, scalar shift,
                          qd_rows out, scalar *work) {
    scalar local[LOCAL_SCALARS], *rest = unrolled ? local : work;
    const view f = take_zeros(&rest, r), fb = view_take(&rest, r, r), fh = view_take(&rest, r, 1);
    const view q = view_take(&rest, r, 1), g = view_take(&rest, 1, r), d = view_take(&rest, 1, 1);
    for (int64_t k = 0; k < in.n; k++) {
        const qs_block x = row_at(&in, r, k), hat = row_at(&out, r, k);
        multiply(unrolled, fh, PRODUCT_SET, f, x.h);
        set_scalar(d, *x.d.data - shift);
        multiply(unrolled, d, PRODUCT_SUBTRACT, x.p, fh);
        const scalar pivot = kind == FORWARD_DEFINITE ? real_part(*d.data) : *d.data;

        if (kind == FORWARD_STATIONARY)
            multiply(unrolled, q, PRODUCT_SET, x.q, x.d);
        else
            assign(unrolled, q, 1, x.q);
        *hat.d.data = pivot;
        const double size = kind == FORWARD_DEFINITE ? real_part(pivot) : magnitude(pivot);
        if (!(size > 0 && is_finite(pivot)))
            return k;
        multiply(unrolled, q, PRODUCT_SUBTRACT, x.a, fh);

        multiply(unrolled, fb, PRODUCT_SET, f, x.b);
        if (kind == FORWARD_DEFINITE) { /* U = D L^H exactly, as in Cholesky's method */
            assign(unrolled, g, 1, view_adjoint(q));
        } else {
            assign(unrolled, g, 1, x.g);
            multiply(unrolled, g, PRODUCT_SUBTRACT, x.p, fb);
        }
        multiply(unrolled, f, PRODUCT_SET, x.a, fb);
        if (kind == FORWARD_STATIONARY)
            multiply(unrolled, f, PRODUCT_SUBTRACT, x.q, x.g);

        set_scalar(d, reciprocal(pivot));
        multiply(unrolled, fh, PRODUCT_SET, q, d); /* q^ */
        multiply(unrolled, f, PRODUCT_ADD, fh, g);
        assign(unrolled, hat.q, 1, fh);
        assign(unrolled, hat.g, 1, g);
    }
    return in.n;
}

QS_INLINE void backward(bool unrolled, int64_t r, qd_rows in, qd_backward_kind kind, qd_rows out,
                        scalar *work) {
    scalar local[LOCAL_SCALARS], *rest = unrolled ? local : work;
    const view f = take_zeros(&rest, r), fa = view_take(&rest, r, r), fq = view_take(&rest, r, 1);
    const view p = view_take(&rest, 1, r), h = view_take(&rest, r, 1), d = view_take(&rest, 1, 1);
    for (int64_t k = in.n - 1; k >= 0; k--) {
        const qs_block x = row_at(&in, r, k), hat = row_at(&out, r, k);
        const double s = kind == BACKWARD_PLAIN ? 1 : sqrt(magnitude(*x.d.data));
        multiply(unrolled, fa, PRODUCT_SET, f, x.a);
        multiply(unrolled, fq, PRODUCT_SET, f, x.q);
        multiply(unrolled, f, PRODUCT_SET, x.h, x.p);
        multiply(unrolled, f, PRODUCT_ADD, x.b, fa);

        multiply(unrolled, p, PRODUCT_SET, x.d, x.p);
        multiply(unrolled, p, PRODUCT_ADD, x.g, fa);
        assign(unrolled, h, 1, x.h);
        multiply(unrolled, h, PRODUCT_ADD, x.b, fq);
        assign(unrolled, d, 1, x.d);
        multiply(unrolled, d, PRODUCT_ADD, x.g, fq);

        const double inverse = 1 / s;
        *hat.d.data = kind == BACKWARD_DEFINITE ? real_part(*d.data) : *d.data;
        assign(unrolled, hat.p, inverse, p);
        if (kind == BACKWARD_PLAIN) {
            assign(unrolled, hat.h, 1, h);
        } else if (kind == BACKWARD_BALANCED) {
            assign(unrolled, hat.h, s, h);
            assign(unrolled, hat.q, s, x.q);
            assign(unrolled, hat.g, inverse, x.g);
        } else {
            assign(unrolled, hat.h, 1, view_adjoint(hat.p));
            assign(unrolled, hat.q, s, x.q);
            assign(unrolled, hat.g, 1, view_adjoint(hat.q));
        }
    }
}

int64_t QS_KERNEL(TYPED(qs_qd_forward))(const qd_rows *in, qd_forward_kind kind, scalar shift,
                                        const qd_rows *out, scalar *work) {
    return BY_ORDER(in->order, forward, *in, kind, shift, *out, work);
}

void QS_KERNEL(TYPED(qs_qd_backward))(const qd_rows *in, qd_backward_kind kind, const qd_rows *out,
                                      scalar *work) {
    BY_ORDER(in->order, backward, *in, kind, *out, work);
}
