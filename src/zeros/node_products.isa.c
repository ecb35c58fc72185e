/* The denominators of the Weierstrass corrections: the products of z_i - z_j over all j != i. */
#include "core/complex_lanes.h"
#include "core/memory.h"
#include "zeros/values.h"

/* This many factors between this size and its reciprocal cannot leave the range of double. */
enum { PERIOD = 16 };
static const double largest_factor = 0x1p56;

typedef struct {
    pairs z, product;
    lane_mask own, exponent;
    lanes nearest; /* in |re| + |im| */
} running;

static running start(const qs_batch *batch, const int64_t *own, int at) {
    running r = {pairs_load(batch->re + at, batch->im + at), pairs_all(1, 0), {0}, {0}, lanes_all(DBL_MAX)};
    memcpy(&r.own, own + at, sizeof r.own);
    return r;
}

QS_INLINE void multiply(running *r, const qsep_complex *nodes, int64_t j, bool may_be_own) {
    pairs d = {r->z.re - creal(nodes[j]), r->z.im - cimag(nodes[j])};
    lanes distance = pairs_size(d);
    if (may_be_own) {
        const lane_mask is_own = (lane_mask)(r->own == j);
        d.re = lanes_select(is_own, lanes_all(1), d.re);
        distance = lanes_select(is_own, r->nearest, distance);
    }
    r->product = pairs_times(r->product, d);
    r->nearest = lanes_min(r->nearest, distance);
}

QS_INLINE void normalise(running *r) {
    const lane_mask exponent = exponent_of(pairs_size(r->product));
    r->product = pairs_scale(r->product, power_of_two(-exponent));
    r->exponent += exponent;
}

static void store(running r, qs_values *products, int at) {
    pairs_store(products->re + at, products->im + at, r.product);
    exponents_store(products->exponent + at, r.exponent);
    lanes_store(products->error + at, r.nearest * 0.707); /* just below 1 / sqrt(2) */
}

/* Two registers of points, normalised every `period` factors. Returns the least distance. */
static double sweep(int64_t n, const qsep_complex *nodes, int64_t period, const qs_batch *batch,
                    const int64_t *own, qs_values *products, int at) {
    running r0 = start(batch, own, at), r1 = start(batch, own, at + QS_LANES);
    for (int64_t first = 0; first < n; first += period) {
        const int64_t end = qs_min(first + period, n);
        if (end > own[at] && first <= own[at + 2 * QS_LANES - 1]) {
            for (int64_t j = first; j < end; j++)
                multiply(&r0, nodes, j, true), multiply(&r1, nodes, j, true);
        } else {
            for (int64_t j = first; j < end; j++)
                multiply(&r0, nodes, j, false), multiply(&r1, nodes, j, false);
        }
        normalise(&r0);
        normalise(&r1);
    }
    store(r0, products, at);
    store(r1, products, at + QS_LANES);
    double least = DBL_MAX;
    for (int i = 0; i < 2 * QS_LANES; i++)
        least = products->error[at + i] < least ? products->error[at + i] : least;
    return least;
}

void QS_KERNEL(qs_node_products)(int64_t n, const qsep_complex *nodes, double extent, const qs_batch *batch,
                                 const int64_t *own, qs_values *products) {
    for (int at = 0; at < batch->count; at += 2 * QS_LANES)
        if (extent > largest_factor || sweep(n, nodes, PERIOD, batch, own, products, at) < 1 / largest_factor)
            sweep(n, nodes, 1, batch, own, products, at);
}
