/* Inclusion discs from the Weierstrass corrections. Lagrange's formula gives
 *
 *     p(x) = q(x) (1 + sum over j of W_j / (x - z_j)),
 *
 * so by Rouche's theorem a region on whose boundary the sum of the |W_j| / |x - z_j| is below 1 holds as many
 * roots as nodes. Unlike the usual radii n |W_j|, those found here exceed the errors by small factors only.
 */
#include "scalar/polynomial/solve.h"

/* Covers the roundings in a sum of up to 2^32 positive terms. */
#define SAFE (1 + 0x1p-20)

/* The factor on a radius in each round: slow at first for tight discs, and then so that the rounds end. */
static double growth_in(int round) {
    return round < 8 ? 1.4 : round < 32 ? 4 : 0x1p32;
}

/* A bound on the sum over the other nodes, anywhere within `radius` of node i. */
static double others_within(const qs_solver *s, int64_t i, double radius) {
    double others = 0;
    for (int64_t j = 0; j < s->zeros.count; j++) {
        const double gap = modulus(s->zeros.values[i] - s->zeros.values[j]) / SAFE - radius;
        if (j != i)
            others += gap > 0 ? s->nodes[j].size / gap : INFINITY;
    }
    return others * SAFE;
}

/* The same from the nearest node alone, if that is good enough to leave a negligible radius. */
static double bound_others(const qs_solver *s, int64_t i, double total) {
    const qs_node *const node = &s->nodes[i];
    const double gap = node->nearest - 2 * node->size, others = total * SAFE / gap;
    if (gap > 0 && others < 0.25 && 4 * others * node->size <= qs_full_accuracy(s->p, s->zeros.values[i]))
        return others;
    return others_within(s, i, 2 * node->size);
}

/* Whether the sum is below 1 on the circle around node i, where that is outside the other discs. */
static bool circle_is_clear(const qs_solver *s, int64_t i) {
    const double *const radii = s->zeros.errors;
    double sum = 0;
    for (int64_t j = 0; j < s->zeros.count && sum < 1; j++) {
        const double distance = modulus(s->zeros.values[i] - s->zeros.values[j]);
        sum += s->nodes[j].size / qs_larger(radii[j], fabs(distance - radii[i]) - (SAFE - 1) * distance);
    }
    return sum * SAFE < 1;
}

/* A circle that is clear stays so when others grow. The radii are those of a Rouche region in the end. */
static void grow_discs(qs_solver *s, int64_t count, int64_t *pending) {
    for (int round = 0; count > 0; round++) {
        int64_t kept = 0;
        for (int64_t k = 0; k < count; k++) {
            double *const radius = &s->zeros.errors[pending[k]];
            if (*radius == INFINITY || circle_is_clear(s, pending[k]))
                continue;
            *radius *= growth_in(round);
            pending[kept++] = pending[k];
        }
        count = kept;
    }
}

/* If the sum over the other nodes is below 1/2, there is one root x within 2 |W_i| of z_i, and
 * x = z_i - W_i / (1 + e), where |e| is at most that sum. */
static void shrink_disc(qs_solver *s, int64_t i, bool improve) {
    const qs_node *const node = &s->nodes[i];
    const double others = node->others;
    if (!improve) {
        s->zeros.errors[i] = node->size / (1 - others) * SAFE;
        return;
    }
    s->zeros.values[i] -= node->correction;
    const double rounding = QS_ROUNDOFF * modulus(s->zeros.values[i]);
    s->zeros.errors[i] = (node->size * others / (1 - others) + node->error + rounding) * SAFE;
}

void qs_include(qs_solver *s, bool improve) {
    const int64_t n = s->zeros.count;
    double total = 0;
    for (int64_t i = 0; i < n; i++)
        total += s->nodes[i].size;

    int64_t pending = 0;
    for (int64_t i = 0; i < n; i++) {
        s->nodes[i].others = total < INFINITY ? bound_others(s, i, total) : INFINITY;
        s->zeros.errors[i] = total < INFINITY ? 2 * s->nodes[i].size : INFINITY;
        if (!qs_is_isolated(&s->nodes[i]))
            s->indices[pending++] = i;
    }
    grow_discs(s, pending, s->indices);
    for (int64_t i = 0; i < n; i++)
        if (qs_is_isolated(&s->nodes[i]))
            shrink_disc(s, i, improve);
}
