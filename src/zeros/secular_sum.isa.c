/* With F(z) = 1 + sum of w_j / (z - x_j) and p = F times the product of the z - x_j,
 *
 *     p / p' = F / (F' + F S),     S = sum of 1 / (z - x_j).
 *
 * Each lane has a point of its own. */
#include "core/complex_lanes.h"
#include "zeros/quotient.h"

/* The rounding error of F, in roundoffs of the root mean square of its terms. */
enum { NOISE_ROUNDINGS = 8 };

typedef struct {
    pairs value, descent, sum; /* F, -F' and S */
    lanes squares;             /* of the terms of F */
} sums;

QS_INLINE void add_term(sums *s, pairs reciprocal, double weight_re, double weight_im) {
    const pairs term = pairs_times(reciprocal, pairs_all(weight_re, weight_im));
    s->value = pairs_add(s->value, term);
    s->descent = pairs_times_plus(term, reciprocal, s->descent);
    s->sum = pairs_add(s->sum, reciprocal);
    s->squares += pairs_square(term);
}

/* Two nodes share one division. */
static sums sum_terms(const qs_secular_terms *t, pairs z) {
    sums s[2] = {0};
    for (int64_t j = 0; j < t->count; j += 2) {
        const pairs first = {z.re - t->re[j], t->im[j] - z.im},
                    second = {z.re - t->re[j + 1], t->im[j + 1] - z.im};
        const lanes low = pairs_square(first), high = pairs_square(second), both = 1 / (low * high);
        add_term(&s[0], pairs_scale(first, both * high), t->weight_re[j], t->weight_im[j]);
        add_term(&s[1], pairs_scale(second, both * low), t->weight_re[j + 1], t->weight_im[j + 1]);
    }
    return (sums){pairs_add(pairs_add(s[0].value, s[1].value), pairs_all(1, 0)),
                  pairs_add(s[0].descent, s[1].descent), pairs_add(s[0].sum, s[1].sum),
                  s[0].squares + s[1].squares + 1};
}

void QS_KERNEL(qs_secular_newton)(const qs_secular_terms *terms, qs_batch *batch) {
    for (int first = 0; first < batch->count; first += QS_LANES) {
        const sums s = sum_terms(terms, pairs_load(batch->re + first, batch->im + first));
        const lanes unit = 1 / lanes_sqrt(s.squares);
        const pairs value = pairs_scale(s.value, unit);
        const pairs derivative = pairs_times_plus(value, s.sum, pairs_scale(s.descent, -unit));
        const lanes over = 1 / pairs_square(derivative);
        pairs_store(batch->newton_re + first, batch->newton_im + first,
                    pairs_times(value, pairs_scale(pairs_conjugate(derivative), over)));
        lanes_store(batch->noise + first, NOISE_ROUNDINGS * QS_ROUNDOFF * lanes_sqrt(over));
    }
}
