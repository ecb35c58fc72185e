/* Compensated Horner and Clenshaw sums (Graillat, Langlois and Louvet, 2005), with a running error bound.
 *
 * The rounding errors of each step are found exactly and run through the same recurrence in `lo`. What is
 * lost there in step k changes the sum as a change of c_k would, so by at most that times |phi_k(z)|. */
#define QS_DOUBLED_LANES
#include "core/doubled.h"
#include "scalar/polynomial/evaluate.h"

/* With u = 2^-53, a step loses a small multiple of u^2 times this measure of its operands. */
QS_INLINE lanes weight(doubled_z x) {
    return times_plus(pairs_size(x.lo), lanes_all(1 / QS_ROUNDOFF), pairs_size(x.hi));
}

QS_INLINE doubled_z add_coefficient(doubled_z x, qs_term c, bool real) {
    const doubled_z sum = doubled_plus_z(x, pairs_all(c.re, c.im));
    return real ? (doubled_z){{sum.hi.re, x.hi.im}, {sum.lo.re, x.lo.im}} : sum;
}

static void store(doubled_z sum, lanes size, double multiple, qs_values *values, int at) {
    const lane_mask in_range = (lane_mask)(size > QS_SMALLEST_SUM) & (lane_mask)(size < QS_LARGEST_SUM);
    pairs_store(values->re + at, values->im + at, pairs_add(sum.hi, sum.lo));
    lanes_store(values->error + at,
                lanes_select(in_range, size * (multiple * QS_ROUNDOFF * QS_ROUNDOFF), lanes_all(-1)));
    exponents_store(values->exponent + at, (lane_mask){0});
}

/* A step adds six numbers of size 3 u (sqrt(2) |z| weight + |c|) in all, so it loses under 32 u^2 of that. */
QS_INLINE void horner(const qs_polynomial *p, pairs z, bool real, qs_values *values, int at) {
    const lanes radius = pairs_modulus(z);
    doubled_z sum = {0};
    lanes size = {0};
    for (int64_t k = p->degree; k >= 0; k--) {
        sum = add_coefficient(doubled_times_z(z, sum), p->terms[k], real);
        size = times_plus(size, radius, weight(sum) + p->terms[k].size);
    }
    store(sum, size, 32, values, at);
}

/* A step adds eight numbers of size 4 u (|2 z| weight + weight before + |c|), and |z| <= rho, so that the
 * steps lose under 128 u^2 of the sum below. */
QS_INLINE void clenshaw(const qs_polynomial *p, pairs z, bool real, qs_values *values, int at) {
    const lanes rho = ellipse_through(z);
    doubled_z sum = {0}, before = {0};
    lanes size = {0};
    for (int64_t k = p->degree; k >= 0; k--) {
        const doubled_z rest = add_coefficient(doubled_scale_z(before, lanes_all(-1)), p->terms[k], real);
        before = sum;
        sum = doubled_add_z(doubled_times_z(pairs_scale(z, lanes_all(p->steps[k].a[0])), sum), rest);
        size = times_plus(size, rho, weight(sum) + p->terms[k].size);
    }
    store(sum, size, p->kind == QSEP_BASIS_CHEBYSHEV ? 128 : 128 * ((double)p->degree + 1), values, at);
}

void QS_KERNEL(qs_evaluate_compensated)(const qs_polynomial *p, const qs_batch *batch, qs_values *values) {
    for (int at = 0; at < batch->count; at += QS_LANES) {
        const pairs z = pairs_load(batch->re + at, batch->im + at);
        if (p->form == FORM_MONOMIAL && p->real)
            horner(p, z, true, values, at);
        else if (p->form == FORM_MONOMIAL)
            horner(p, z, false, values, at);
        else if (p->real)
            clenshaw(p, z, true, values, at);
        else
            clenshaw(p, z, false, values, at);
    }
}
