/* Newton corrections p / p' in working precision: by Horner's rule for the monomials, by Clenshaw's for the
 * Chebyshev bases, and by the recurrence of the basis for the others. Their noise is estimated as a few
 * roundings of the sum of the |c_k phi_k(z)|, over |p'|. */
#include "scalar/polynomial/evaluate.h"

enum {
    ROUNDINGS = 4,      /* of noise, times sqrt(n) where the errors of a recurrence add up at random */
    GOERTZEL_SWEEPS = 8 /* the first of an iteration, while most points are still far from their roots */
};

/* A derivative below this part of the sum is left to the wide kernel, so that no quotient here overflows. */
static const double smallest_derivative = 0x1p-150;

typedef struct {
    pairs value, derivative;
    lanes size; /* the sum of |c_k phi_k(z)| */
} sum;

static void store_correction(sum s, double roundings, qs_batch *batch, int at) {
    const lanes derivative_size = pairs_size(s.derivative),
                shrink = 1 / lanes_max(derivative_size, s.size * smallest_derivative);
    const pairs derivative = pairs_scale(s.derivative, shrink);
    const pairs newton = pairs_times(pairs_scale(s.value, shrink), pairs_conjugate(derivative));
    pairs_store(batch->newton_re + at, batch->newton_im + at,
                pairs_scale(newton, 1 / pairs_square(derivative)));
    const lane_mask in_range = (lane_mask)(s.size > QS_SMALLEST_SUM) & (lane_mask)(s.size < QS_LARGEST_SUM) &
                               (lane_mask)(derivative_size < QS_LARGEST_SUM) &
                               (lane_mask)(derivative_size > s.size * smallest_derivative);
    lanes_store(batch->noise + at,
                lanes_select(in_range, s.size * shrink * (roundings * QS_ROUNDOFF), lanes_all(-1)));
}

QS_INLINE sum horner_step(sum s, pairs z, lanes radius, qs_term c) {
    return (sum){pairs_times_plus(z, s.value, pairs_all(c.re, c.im)),
                 pairs_times_plus(z, s.derivative, s.value), s.size * radius + c.size};
}

/* Two registers of points at once hide the latency of the recurrence. */
static void horner(const qs_polynomial *p, qs_batch *batch) {
    for (int at = 0; at < batch->count; at += 2 * QS_LANES) {
        const pairs z0 = pairs_load(batch->re + at, batch->im + at);
        const pairs z1 = pairs_load(batch->re + at + QS_LANES, batch->im + at + QS_LANES);
        const lanes radius0 = pairs_modulus(z0), radius1 = pairs_modulus(z1);
        sum s0 = {0}, s1 = {0};
        for (int64_t k = p->degree; k >= 0; k--) {
            s0 = horner_step(s0, z0, radius0, p->terms[k]);
            s1 = horner_step(s1, z1, radius1, p->terms[k]);
        }
        store_correction(s0, ROUNDINGS, batch, at);
        store_correction(s1, ROUNDINGS, batch, at + QS_LANES);
    }
}

/* Goertzel's division of a real p by (x - z)(x - conj z) = x^2 - trace x + norm, and of its quotient again.
 */
typedef struct {
    pairs z;
    lanes trace, norm, radius, size;
    lanes b[2], d[2]; /* the last two coefficients of each quotient */
} division;

QS_INLINE division division_at(const qs_batch *batch, int at) {
    const pairs z = pairs_load(batch->re + at, batch->im + at);
    return (division){.z = z, .trace = 2 * z.re, .norm = pairs_square(z), .radius = pairs_modulus(z)};
}

QS_INLINE void division_step(division *v, qs_term c) {
    const lanes b = c.re - v->norm * v->b[1] + v->trace * v->b[0];
    const lanes d = v->b[1] - v->norm * v->d[1] + v->trace * v->d[0];
    v->b[1] = v->b[0];
    v->d[1] = v->d[0];
    v->b[0] = b;
    v->d[0] = d;
    v->size = v->size * v->radius + c.size;
}

/* p(z) = b_0 - conj(z) b_1, the quotient's value q is alike, and p'(z) = b_1 + (z - conj z) q. */
QS_INLINE sum division_result(const division *v) {
    const pairs z = v->z, q = {v->d[0] - z.re * v->d[1], z.im * v->d[1]};
    return (sum){
        {v->b[0] - z.re * v->b[1], z.im * v->b[1]}, {v->b[1] - 2 * z.im * q.im, 2 * z.im * q.re}, v->size};
}

/* Half the work of Horner's rule, but up to n times its error near the real axis: for the first sweeps.
 * It pays in the benchmark row "roots". */
static void goertzel(const qs_polynomial *p, qs_batch *batch) {
    for (int at = 0; at < batch->count; at += 2 * QS_LANES) {
        division v0 = division_at(batch, at), v1 = division_at(batch, at + QS_LANES);
#pragma GCC unroll 2
        for (int64_t k = p->degree; k >= 0; k--) {
            division_step(&v0, p->terms[k]);
            division_step(&v1, p->terms[k]);
        }
        store_correction(division_result(&v0), ROUNDINGS, batch, at);
        store_correction(division_result(&v1), ROUNDINGS, batch, at + QS_LANES);
    }
}

/* Clenshaw's sum for both kinds of Chebyshev polynomials, which differ in a_0 alone. */
typedef struct {
    pairs value, derivative, value_before, derivative_before;
} tail;

QS_INLINE tail chebyshev_step(tail s, double a, pairs t, qs_term c) {
    const pairs value = {c.re - s.value_before.re, c.im - s.value_before.im};
    const pairs derivative = {a * s.value.re - s.derivative_before.re,
                              a * s.value.im - s.derivative_before.im};
    return (tail){pairs_times_plus(t, s.value, value), pairs_times_plus(t, s.derivative, derivative), s.value,
                  s.derivative};
}

static sum chebyshev(const qs_polynomial *p, pairs z) {
    const lanes rho = ellipse_through(z);
    const double a = p->steps[0].a[0];
    tail s = {0};
    lanes size = {0};
#pragma GCC unroll 2
    for (int64_t k = p->degree; k > 0; k--) {
        s = chebyshev_step(s, 2, pairs_add(z, z), p->terms[k]);
        size = size * rho + p->terms[k].size;
    }
    s = chebyshev_step(s, a, pairs_scale(z, lanes_all(a)), p->terms[0]);
    return (sum){s.value, s.derivative, size * rho + p->terms[0].size};
}

/* A basis function and its derivative. */
typedef struct {
    pairs value, derivative;
} function;

QS_INLINE sum add_term(sum s, qs_term c, function phi, bool real) {
    s.size += c.size * pairs_size(phi.value);
    if (real)
        return (sum){pairs_add(s.value, pairs_scale(phi.value, lanes_all(c.re))),
                     pairs_add(s.derivative, pairs_scale(phi.derivative, lanes_all(c.re))), s.size};
    return (sum){pairs_times_plus(pairs_all(c.re, c.im), phi.value, s.value),
                 pairs_times_plus(pairs_all(c.re, c.im), phi.derivative, s.derivative), s.size};
}

/* The other bases run forward, which yields the size of each term. At a zero of phi_n alone that says nothing
 * of the noise, so the function before it counts too. */
QS_INLINE sum three_term(const qs_polynomial *p, pairs z, bool real) {
    function phi = {pairs_all(1, 0), pairs_all(0, 0)}, before = {0};
    sum s = add_term((sum){0}, p->terms[0], phi, real);
    for (int64_t k = 0; k < p->degree; k++) {
        const lanes a = lanes_all(p->steps[k].a[0]), minus_c = lanes_all(-p->steps[k].c[0]);
        const pairs t = {a * z.re + p->steps[k].b[0], a * z.im};
        const pairs rest = pairs_add(pairs_scale(before.derivative, minus_c), pairs_scale(phi.value, a));
        const function next = {pairs_times_plus(t, phi.value, pairs_scale(before.value, minus_c)),
                               pairs_times_plus(t, phi.derivative, rest)};
        before = phi;
        phi = next;
        s = add_term(s, p->terms[k + 1], phi, real);
    }
    s.size += p->terms[p->degree].size * pairs_size(before.value);
    return s;
}

static sum szego(const qs_polynomial *p, pairs z) {
    function phi = {pairs_all(1, 0), pairs_all(0, 0)}, reversed = phi, shifted = phi;
    sum s = add_term((sum){0}, p->terms[0], phi, false);
    for (int64_t k = 0; k < p->degree; k++) {
        const pairs rho = pairs_all(creal(p->reflection[k]), cimag(p->reflection[k]));
        shifted = (function){pairs_times(z, phi.value), pairs_times_plus(z, phi.derivative, phi.value)};
        phi = (function){pairs_times_plus(rho, reversed.value, shifted.value),
                         pairs_times_plus(rho, reversed.derivative, shifted.derivative)};
        reversed =
            (function){pairs_times_plus(pairs_conjugate(rho), shifted.value, reversed.value),
                       pairs_times_plus(pairs_conjugate(rho), shifted.derivative, reversed.derivative)};
        s = add_term(s, p->terms[k + 1], phi, false);
    }
    s.size += p->terms[p->degree].size * pairs_size(shifted.value);
    return s;
}

void QS_KERNEL(qs_evaluate_plain)(const qs_polynomial *p, qs_batch *batch) {
    if (p->form == FORM_MONOMIAL) {
        (p->real && batch->sweep >= 0 && batch->sweep < GOERTZEL_SWEEPS ? goertzel : horner)(p, batch);
        return;
    }
    const double roundings = ROUNDINGS * sqrt((double)p->degree);
    for (int at = 0; at < batch->count; at += QS_LANES) {
        const pairs z = pairs_load(batch->re + at, batch->im + at);
        const sum s = p->form == FORM_CHEBYSHEV ? chebyshev(p, z)
                      : p->form == FORM_SZEGO   ? szego(p, z)
                      : p->real                 ? three_term(p, z, true)
                                                : three_term(p, z, false);
        store_correction(s, roundings, batch, at);
    }
}
