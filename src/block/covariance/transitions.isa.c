/* The transitions of terms, a register of gaps at a time. */
#include "block/covariance/transitions.h"

#include "block/covariance/elementary.h"

#include <string.h>

/* exp(-u) u^i / i! in the first `used` planes, for u = gap / length * stretch. */
QS_INLINE void decays(const int used, double length, double stretch, int64_t count, const double *gaps,
                      term_planes *t) {
    for (int64_t k = 0; k < count; k += QS_LANES) {
        const lanes u = lanes_min(lanes_all(DECAYED), lanes_load(gaps + k) / length * stretch);
        const lanes decay = lanes_decay(u);
        lanes_store(t->entries[0] + k, decay);
        if (used > 1) {
            lanes_store(t->entries[1] + k, decay * u);
            lanes_store(t->entries[2] + k, decay * (u * u / 2));
        }
    }
}

/* Turns the decays into their products with the cosine and the sine. */
static void rotate(double frequency, int64_t count, const double *gaps, term_planes *t) {
    lanes widest = {0};
    for (int64_t k = 0; k < count; k += QS_LANES) {
        const lanes angle = lanes_load(gaps + k) * frequency, decay = lanes_load(t->entries[0] + k);
        lanes sine, cosine;
        lanes_sine_cosine(angle, &sine, &cosine);
        widest = lanes_max(widest, lanes_abs(angle));
        lanes_store(t->entries[0] + k, decay * cosine);
        lanes_store(t->entries[1] + k, decay * sine);
        lanes_store(t->entries[2] + k, decay);
    }
    for (int64_t k = 0, end = lanes_sum(widest) > LARGEST_ANGLE ? count : 0; k < end; k++)
        if (fabs(gaps[k] * frequency) > LARGEST_ANGLE) {
            t->entries[0][k] = t->entries[2][k] * cos(gaps[k] * frequency);
            t->entries[1][k] = t->entries[2][k] * sin(gaps[k] * frequency);
        }
}

/* For the damping ratio z = 1 / (2 quality) below 1, and x = frequency * gap, T = [c + z g, g; -g, c - z g],
 * where c and g are exp(-z x) times cos(s x) and sin(s x) / s, with s^2 = 1 - z^2. */
static void underdamped(double frequency, double z, int64_t count, const double *gaps, term_planes *t) {
    const double s = sqrt((1 - z) * (1 + z)), inverse = 1 / s;
    decays(1, 1, z * frequency, count, gaps, t);
    rotate(s * frequency, count, gaps, t);
    for (int64_t k = 0; k < count; k += QS_LANES) {
        const lanes c = lanes_load(t->entries[0] + k), g = lanes_load(t->entries[1] + k) * inverse;
        lanes_store(t->entries[0] + k, c + z * g);
        lanes_store(t->entries[1] + k, g);
        lanes_store(t->entries[2] + k, c - z * g);
    }
}

/* From z = 1 on there are two real rates, 2 s apart with s^2 = z^2 - 1, and g is the divided difference of
 * their exponentials. Where they are close it comes from a series. */
static void overdamped(double frequency, double z, int64_t count, const double *gaps, term_planes *t) {
    const double s = sqrt(z - 1) * sqrt(z + 1), slow = 1 / (z + s), inverse = s > 0 ? 0.5 / s : 0;
    for (int64_t k = 0; k < count; k += QS_LANES) {
        const lanes x = lanes_load(gaps + k) * frequency, apart = lanes_min(lanes_all(DECAYED), x * (2 * s));
        const lanes decay = lanes_decay(lanes_min(lanes_all(DECAYED), x * slow)), ratio = lanes_decay(apart);
        const lanes g = decay * lanes_select((lane_mask)(apart < 0.5), x * factorial_series(-apart, 1, 1, 15),
                                             (1 - ratio) * inverse);
        lanes_store(t->entries[0] + k, decay + slow * g);
        lanes_store(t->entries[1] + k, g);
        lanes_store(t->entries[2] + k, decay * ratio - slow * g);
    }
}

void QS_KERNEL(qs_transitions)(const term_sum *sum, int64_t count, const double *gaps, term_planes *planes) {
    for (int64_t f = 0; f < sum->factor_count; f++) {
        const qsep_gp_term *term = &sum->factors[f].term;
        if (term->kind == QSEP_GP_OSCILLATOR) {
            const double z = 0.5 / term->quality;
            (z < 1 ? underdamped : overdamped)(term->frequency, z, count, gaps, planes + f);
        } else if (term->kind == QSEP_GP_MATERN32 || term->kind == QSEP_GP_MATERN52) {
            decays(3, term->length, term_stretch(term->kind), count, gaps, planes + f);
        } else {
            decays(1, term->length, 1, count, gaps, planes + f);
        }
        if (term->kind == QSEP_GP_DAMPED_COSINE)
            rotate(term->frequency, count, gaps, planes + f);
    }
}

bool QS_KERNEL(qs_product_entry)(const term_sum *sum, const term_product *product, const term_planes *planes,
                                 int64_t count, int64_t i, int64_t j, int64_t skipped, double *entry) {
    for (int64_t k = 0; k < count; k += QS_LANES)
        lanes_store(entry + k, lanes_all(1));
    for (int64_t f = product->begin; f < product->end; f++) {
        const term_factor *factor = &sum->factors[f];
        const int64_t row = factor_state(factor, i), column = factor_state(factor, j);
        const int which = plane_of(factor->term.kind, row, column);
        if (which < 0)
            return false;
        const double sign = column < row ? -1 : 1;
        for (int64_t k = 0; f != skipped && k < count; k += QS_LANES)
            lanes_store(entry + k, sign * lanes_load(entry + k) * lanes_load(planes[f].entries[which] + k));
    }
    return true;
}

static void add_multiple(int64_t count, double *y, const double *x, double factor) {
    for (int64_t k = 0; k < count; k += QS_LANES)
        lanes_store(y + k, lanes_load(y + k) + factor * lanes_load(x + k));
}

QS_INLINE void store_term(const qsep_gp_kind kind, const int states, const term_planes *t, int64_t count,
                          const double *weights, stored_transitions to, double *q, int64_t q_step) {
    const double w[3] = {weights[0], states > 1 ? weights[1] : 0, states > 2 ? weights[2] : 0};
    for (int64_t k = 0; k < count; k++, to.a += to.step, q += q_step) {
        const double entries[3] = {t->entries[0][k], t->entries[1][k], t->entries[2][k]};
        QS_UNROLL
        for (int i = 0; i < states; i++) {
            double sum = -0.0;
            QS_UNROLL
            for (int j = 0; j < states; j++) {
                const int which = plane_of(kind, i, j);
                if (which < 0)
                    continue;
                const double entry = j < i ? -entries[which] : entries[which];
                to.a[i * to.row_step + j * to.column_step] = entry;
                sum += entry * w[j];
            }
            q[i] = sum;
        }
    }
}

static void store_product(const term_sum *sum, const term_product *product, const term_planes *planes,
                          int64_t count, const double *weights, stored_transitions to, double *q) {
    for (int64_t i = 0; i < product->order; i++) {
        _Alignas(64) plane entry, total = {0};
        for (int64_t j = 0; j < product->order; j++) {
            if (!QS_KERNEL(qs_product_entry)(sum, product, planes, count, i, j, -1, entry))
                continue;
            add_multiple(count, total, entry, weights[j]);
            for (int64_t k = 0; k < count; k++)
                to.a[k * to.step + i * to.row_step + j * to.column_step] = entry[k];
        }
        for (int64_t k = 0; k < count; k++)
            q[k * sum->order + i] = total[k];
    }
}

void QS_KERNEL(qs_store_transitions)(const term_sum *sum, const term_planes *planes, int64_t count,
                                     const double *weights, stored_transitions to, double *q) {
    for (const term_product *product = sum->products; product < sum->products + sum->product_count;
         product++) {
        const int64_t first = product->first, f = product->begin;
        stored_transitions block = to;
        block.a += first * (to.row_step + to.column_step);
#define STORE(kind, states)                                                                                  \
    store_term(kind, states, planes + f, count, weights + first, block, q + first, sum->order)
        if (product->end - f == 1)
            BY_TERM_KIND(sum->factors[f].term.kind, STORE);
        else
            store_product(sum, product, planes, count, weights + first, block, q + first);
#undef STORE
    }
}

void QS_KERNEL(qs_apply_transitions)(const term_sum *sum, const term_planes *planes, int64_t count,
                                     bool transposed, const double *x, plane *y) {
    _Alignas(64) plane entry;
    memset(y, 0, (size_t)sum->order * sizeof *y);
    for (const term_product *product = sum->products; product < sum->products + sum->product_count; product++)
        for (int64_t j = 0; j < product->order; j++)
            for (int64_t i = 0; x[product->first + j] != 0 && i < product->order; i++)
                if (QS_KERNEL(qs_product_entry)(sum, product, planes, count, transposed ? j : i,
                                                transposed ? i : j, -1, entry))
                    add_multiple(count, y[product->first + i], entry, x[product->first + j]);
}
