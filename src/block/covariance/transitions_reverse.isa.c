/* The derivatives of the transitions by the parameters. Those by the entries of a are first collected in
 * planes like those of each factor's T. */
#include "block/covariance/elementary.h"
#include "block/covariance/transitions.h"

#include <string.h>

QS_INLINE void collect_term(const qsep_gp_kind kind, const int states, int64_t count, stored_transitions by_a,
                            term_planes *by) {
    const int planes = kind == QSEP_GP_OSCILLATOR ? 3 : states;
    for (int64_t k = 0; k < count; k++, by_a.a += by_a.step) {
        double sums[3] = {-0.0, -0.0, -0.0};
        QS_UNROLL
        for (int i = 0; i < states; i++) {
            QS_UNROLL
            for (int j = 0; j < states; j++) {
                const int which = plane_of(kind, i, j);
                if (which >= 0)
                    sums[which] += (j < i ? -1 : 1) * by_a.a[i * by_a.row_step + j * by_a.column_step];
            }
        }
        QS_UNROLL
        for (int i = 0; i < planes; i++)
            by->entries[i][k] = sums[i];
    }
}

static void collect_factor(const term_sum *sum, const term_product *product, int64_t f,
                           const term_planes *planes, int64_t count, stored_transitions by_a,
                           term_planes *by) {
    const term_factor *factor = &sum->factors[f];
    _Alignas(64) plane others;
    for (int64_t j = 0; j < product->order; j++)
        for (int64_t i = 0; i < product->order; i++) {
            if (!QS_KERNEL(qs_product_entry)(sum, product, planes, count, i, j, f, others))
                continue;
            const int64_t row = factor_state(factor, i), column = factor_state(factor, j);
            const double sign = column < row ? -1 : 1,
                         *from = by_a.a + i * by_a.row_step + j * by_a.column_step;
            double *to = by->entries[plane_of(factor->term.kind, row, column)];
            for (int64_t k = 0; k < count; k++)
                to[k] += sign * others[k] * from[k * by_a.step];
        }
}

/* The planes are exp(-u) u^i / i!, or exp(-u) times a cosine and a sine; du / dlength is -u / length. */
static void pull_decay(const term_factor *factor, const term_planes *t, const term_planes *by, int64_t count,
                       const double *gaps, qsep_gp_term_gradient *gradient) {
    const qsep_gp_term *term = &factor->term;
    const bool cosine = term->kind == QSEP_GP_DAMPED_COSINE;
    const double stretch = term_stretch(term->kind);
    lanes by_length = {0}, by_frequency = {0};
    for (int64_t k = 0; k < count; k += QS_LANES) {
        const lanes gap = lanes_load(gaps + k);
        lanes total = {0}, previous = {0};
        for (int64_t i = 0; i < factor->states; i++) {
            const lanes entry = lanes_load(t->entries[i] + k);
            total += (cosine ? entry : entry - previous) * lanes_load(by->entries[i] + k);
            previous = entry;
        }
        by_length += total * lanes_min(lanes_all(DECAYED), gap / term->length * stretch);
        if (cosine)
            by_frequency += gap * (lanes_load(t->entries[0] + k) * lanes_load(by->entries[1] + k) -
                                   previous * lanes_load(by->entries[0] + k));
    }
    gradient->length += lanes_sum(by_length) / term->length;
    gradient->frequency += lanes_sum(by_frequency);
}

/* With x, z, c and g as in transitions.isa.c, the derivatives of the three planes by 2 z are v, -v' and -v'',
 * where v is the convolution of g with itself: v = (g - x c) / (2 (1 - z^2)), or a series near critical
 * damping. Then v' = x g / 2 - z v, and v'' = g - 2 z v' - v. */
static void pull_oscillator(const qsep_gp_term *term, const term_planes *t, const term_planes *by,
                            int64_t count, const double *gaps, qsep_gp_term_gradient *gradient) {
    const double z = 0.5 / term->quality, inverse = z == 1 ? 0 : 0.5 / (1 - z) / (1 + z);
    lanes by_frequency = {0}, by_damping = {0};
    for (int64_t k = 0; k < count; k += QS_LANES) {
        const lanes gap = lanes_load(gaps + k), x = gap * term->frequency;
        const lanes first = lanes_load(t->entries[0] + k), g = lanes_load(t->entries[1] + k),
                    last = lanes_load(t->entries[2] + k);
        const lanes by_first = lanes_load(by->entries[0] + k), by_g = lanes_load(by->entries[1] + k),
                    by_last = lanes_load(by->entries[2] + k);
        by_frequency += gap * (last * by_g - g * by_first - (g + 2 * z * last) * by_last);
        const lanes square = (z - 1) * x * ((z + 1) * x),
                    decay = lanes_decay(lanes_min(lanes_all(DECAYED), z * x));
        const lanes series = factorial_series(square, 2, 2, 8) - factorial_series(square, 3, 2, 8);
        const lanes v = lanes_select((lane_mask)(lanes_abs(square) < 1), decay * x * x * x * series / 2,
                                     (g - x * (first + last) / 2) * inverse);
        const lanes slope = x * g / 2 - z * v;
        by_damping += v * by_first - slope * by_g - (g - 2 * z * slope - v) * by_last;
    }
    gradient->frequency += lanes_sum(by_frequency);
    gradient->quality -= lanes_sum(by_damping) / term->quality / term->quality;
}

void QS_KERNEL(qs_pull_transitions)(const term_sum *sum, const term_planes *planes, int64_t count,
                                    const double *gaps, stored_transitions by_a,
                                    qsep_gp_term_gradient *gradients) {
    _Alignas(64) term_planes by;
    for (const term_product *product = sum->products; product < sum->products + sum->product_count;
         product++) {
        const bool alone = product->end - product->begin == 1;
        stored_transitions block = by_a;
        block.a += product->first * (by_a.row_step + by_a.column_step);
        for (int64_t f = product->begin; f < product->end; f++) {
            const term_factor *factor = &sum->factors[f];
            if (!alone || count < TERM_ROWS)
                memset(&by, 0, sizeof by);
#define COLLECT(kind, states) collect_term(kind, states, count, block, &by)
            if (alone)
                BY_TERM_KIND(factor->term.kind, COLLECT);
            else
                collect_factor(sum, product, f, planes, count, block, &by);
#undef COLLECT
            if (factor->term.kind == QSEP_GP_OSCILLATOR)
                pull_oscillator(&factor->term, planes + f, &by, count, gaps, gradients + f);
            else
                pull_decay(factor, planes + f, &by, count, gaps, gradients + f);
        }
    }
}
