/* Horner's and Clenshaw's sums and their derivatives in doubled precision, with an exponent in each lane.
 *
 * Each step is divided by `unit`, a power of two near |z|, and the state is rescaled so that the larger of it
 * and the next coefficient is about one. Nothing overflows, and a floor under each step's error covers all
 * that underflows. With u = 2^-53, a step on renormalised operands loses less than 128 u^2 times the sum of
 * the sizes of its products and its coefficient. */
#define QS_DOUBLED_LANES
#include "core/doubled.h"
#include "scalar/polynomial/evaluate.h"

/* Negligible beside a state near one, and its square does not underflow. */
#define FLOOR 0x1p-400

/* The range of a unit, in which both it and its reciprocal are normal numbers. */
static const double smallest_unit = 0x1p-1000, largest_unit = 0x1p1022;

/* 128 roundings: more than one propagation of the error ellipsoid can lose. */
static const double propagation_error = 0x1p-46;

typedef struct {
    pairs w;            /* z / unit */
    lanes shrink;       /* 1 / unit */
    lane_mask step;     /* log2 unit */
    lane_mask exponent; /* of the state */
} frame;

static frame frame_at(pairs z, double least_unit) {
    const lanes largest = lanes_max(lanes_abs(z.re), lanes_abs(z.im));
    const lane_mask step =
        exponent_of(lanes_min(lanes_max(lanes_all(least_unit), largest), lanes_all(largest_unit)));
    const lanes shrink = power_of_two(-step);
    return (frame){pairs_scale(z, shrink), shrink, step, (lane_mask){0} + QS_ZERO_EXPONENT / 2};
}

/* Moves on by one step. Returns the factor for a state of size 2^log_size, and the coefficient to add. */
QS_INLINE lanes advance(frame *f, lane_mask log_size, qs_wide c, pairs *term) {
    const lane_mask carried = f->exponent + f->step, own = (lane_mask){0} + c.exponent;
    f->exponent = exponent_max(carried + log_size, own);
    *term = pairs_scale(pairs_all(creal(c.mantissa), cimag(c.mantissa)), power_of_two(own - f->exponent));
    return power_of_two(carried - f->exponent);
}

static void store(const frame *f, doubled_z value, doubled_z derivative, lanes size, qs_values *values,
                  int at) {
    pairs_store(values->re + at, values->im + at, pairs_add(value.hi, value.lo));
    pairs_store(values->derivative_re + at, values->derivative_im + at,
                pairs_add(derivative.hi, derivative.lo));
    lanes_store(values->error + at, size * QS_WIDE_ERROR);
    lanes_store(values->unit + at, power_of_two(f->step));
    exponents_store(values->exponent + at, f->exponent);
}

/* Here a step loses under 40 u^2, which leaves room for the sqrt(2) between |w| and its size. */
static void horner(const qs_polynomial *p, pairs z, qs_values *values, int at) {
    frame f = frame_at(z, smallest_unit);
    const lanes radius = lanes_sqrt(pairs_square(f.w));
    doubled_z value = {0}, derivative = {0};
    lanes size = lanes_all(1);
    for (int64_t k = p->degree; k >= 0; k--) {
        pairs c;
        const lanes factor = advance(&f, exponent_of(size), p->wide[k], &c);
        value = doubled_scale_z(value, factor);
        derivative = doubled_renormalise_z(
            doubled_add_z(doubled_times_z(f.w, doubled_scale_z(derivative, factor)), value));
        value = doubled_renormalise_z(doubled_plus_z(doubled_times_z(f.w, value), c));
        size = times_plus(size * factor, radius, pairs_size(value.hi) + pairs_size(c) + FLOOR);
    }
    store(&f, value, derivative, size / 2, values, at);
}

/* The other bases carry two numbers: (x, y) <- M (x, y) + (c, 0). */
typedef struct {
    doubled_z x, y;
} state;

typedef struct {
    pairs entry[2][2];
    lanes size[2][2]; /* of each entry, had nothing cancelled in it */
} transition;

/* Bounds on absolute values would grow exponentially where the basis oscillates. Instead, if G_j carries the
 * error e_j of step j to the present, this is at least the sum of the G_j diag(e_j^2) G_j^H, and by Cauchy
 * and Schwarz the square of an error is at most the number of steps times its diagonal entry. */
typedef struct {
    lanes diagonal[2];
    pairs off;
} ellipsoid;

/* M S M^H + diag(e^2), with the diagonal raised by more than this can lose to rounding. */
QS_INLINE ellipsoid propagate(ellipsoid s, const transition *m, state before, pairs c) {
    const lanes sizes[2] = {pairs_size(before.x.hi), pairs_size(before.y.hi)};
    pairs ms[2][2];
    ellipsoid next;
    QS_UNROLL
    for (int i = 0; i < 2; i++) {
        const pairs *const row = m->entry[i];
        const lanes *const size = m->size[i];
        ms[i][0] = times_plus_z(row[1], pairs_conjugate(s.off), pairs_scale(row[0], s.diagonal[0]));
        ms[i][1] = times_plus_z(row[0], s.off, pairs_scale(row[1], s.diagonal[1]));
        const lanes e =
            size[0] * sizes[0] + size[1] * sizes[1] + (i == 0 ? pairs_size(c) + FLOOR : lanes_all(FLOOR));
        const lanes rounding = size[0] * size[0] * s.diagonal[0] + size[1] * size[1] * s.diagonal[1];
        next.diagonal[i] = (ms[i][0].re * row[0].re + ms[i][0].im * row[0].im) +
                           (ms[i][1].re * row[1].re + ms[i][1].im * row[1].im) +
                           (e * e + propagation_error * rounding);
    }
    next.off = times_plus_z(ms[0][0], pairs_conjugate(m->entry[1][0]),
                            pairs_times(ms[0][1], pairs_conjugate(m->entry[1][1])));
    return next;
}

/* x <- (a_k z + b_k) x - c_{k+1} y and y <- x. The sum is the last x. */
QS_INLINE transition three_term_step(const qs_polynomial *p, int64_t k, const frame *f, state *value,
                                     state *derivative) {
    const qs_step *const step = p->steps + k, *const next = k < p->degree ? step + 1 : step;
    const lanes zero = {0};
    const doubled_d a = {lanes_all(step->a[0]), lanes_all(step->a[1])};
    const doubled_d c = {-next->c[0] * f->shrink, -next->c[1] * f->shrink};
    const doubled_z b = {{step->b[0] * f->shrink, zero}, {step->b[1] * f->shrink, zero}};
    const doubled_z t =
        doubled_renormalise_z(doubled_add_z(doubled_real_product_z(a, doubled_of_z(f->w)), b));
    const doubled_z rest =
        doubled_add_z(doubled_real_product_z(c, derivative->y), doubled_real_product_z(a, value->x));
    *derivative = (state){doubled_add_z(doubled_product_z(t, derivative->x), rest),
                          doubled_scale_z(derivative->x, f->shrink)};
    *value = (state){doubled_add_z(doubled_product_z(t, value->x), doubled_real_product_z(c, value->y)),
                     doubled_scale_z(value->x, f->shrink)};
    return (transition){
        {{t.hi, {c.hi, zero}}, {{f->shrink, zero}, {zero, zero}}},
        {{lanes_abs(a.hi) * pairs_size(f->w) + lanes_abs(b.hi.re), lanes_abs(c.hi)}, {f->shrink, zero}}};
}

/* (x + conj(rho) y, rho x + y) */
static state reflect(pairs rho, const state *s) {
    return (state){doubled_renormalise_z(doubled_add_z(doubled_times_z(pairs_conjugate(rho), s->y), s->x)),
                   doubled_renormalise_z(doubled_add_z(doubled_times_z(rho, s->x), s->y))};
}

/* The terms from k on are x phi_k + y phi_k^*, so the sum is the last x + y. */
QS_INLINE transition szego_step(const qs_polynomial *p, int64_t k, const frame *f, state *value,
                                state *derivative) {
    const qsep_complex given = k < p->degree ? p->reflection[k] : 0;
    const pairs rho = pairs_all(creal(given), cimag(given));
    const state v = reflect(rho, value), s = reflect(rho, derivative);
    *derivative = (state){doubled_add_z(doubled_times_z(f->w, s.x), v.x), doubled_scale_z(s.y, f->shrink)};
    *value = (state){doubled_times_z(f->w, v.x), doubled_scale_z(v.y, f->shrink)};
    return (transition){
        {{f->w, pairs_times(f->w, pairs_conjugate(rho))}, {pairs_scale(rho, f->shrink), {f->shrink, {0}}}},
        {{pairs_size(f->w), pairs_size(f->w) * pairs_size(rho)}, {pairs_size(rho) * f->shrink, f->shrink}}};
}

QS_INLINE void clenshaw(const qs_polynomial *p, pairs z, bool szego, qs_values *values, int at) {
    frame f = frame_at(z, 1);
    state value = {0}, derivative = {0};
    ellipsoid errors = {.diagonal = {lanes_all(1)}};
    for (int64_t k = p->degree; k >= 0; k--) {
        pairs c;
        const lanes factor =
            advance(&f, exponent_of(errors.diagonal[0] + errors.diagonal[1]) >> 1, p->wide[k], &c);
        const lanes square = factor * factor;
        errors = (ellipsoid){{errors.diagonal[0] * square, errors.diagonal[1] * square},
                             pairs_scale(errors.off, square)};
        derivative = (state){doubled_scale_z(derivative.x, factor), doubled_scale_z(derivative.y, factor)};
        value = (state){doubled_scale_z(value.x, factor), doubled_scale_z(value.y, factor)};
        const state before = value;
        const transition m = szego ? szego_step(p, k, &f, &value, &derivative)
                                   : three_term_step(p, k, &f, &value, &derivative);
        value.x = doubled_renormalise_z(doubled_plus_z(value.x, c));
        derivative.x = doubled_renormalise_z(derivative.x);
        errors = propagate(errors, &m, before, c);
    }
    const double steps = (double)p->degree + 1;
    if (szego) /* two errors a step, and one more in this sum */
        store(&f, doubled_add_z(value.x, value.y), doubled_add_z(derivative.x, derivative.y),
              lanes_sqrt((errors.diagonal[0] + errors.diagonal[1]) * (4 * (steps + 1))), values, at);
    else
        store(&f, value.x, derivative.x, lanes_sqrt(errors.diagonal[0] * steps), values, at);
}

void QS_KERNEL(qs_evaluate_wide)(const qs_polynomial *p, const qs_batch *batch, qs_values *values) {
    for (int at = 0; at < batch->count; at += QS_LANES) {
        const pairs z = pairs_load(batch->re + at, batch->im + at);
        if (p->form == FORM_MONOMIAL)
            horner(p, z, values, at);
        else if (p->form == FORM_SZEGO)
            clenshaw(p, z, true, values, at);
        else
            clenshaw(p, z, false, values, at);
    }
}
