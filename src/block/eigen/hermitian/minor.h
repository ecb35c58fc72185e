/* The running count of negative pivots and their product, for one register of shifts. */
#ifndef QS_BLOCK_TALLY_H
#define QS_BLOCK_TALLY_H

#include "block/eigen/hermitian/inertia.h"

typedef uint64_t lane_bits __attribute__((vector_size(8 * QS_LANES)));

typedef struct {
    lanes product;
    lane_bits exponent, below;
} tally;

/* So many pivots between the least one and its reciprocal keep the product in range. */
enum { TALLY_PERIOD = 8 };

QS_INLINE tally tally_start(void) {
    return (tally){.product = lanes_all(1)};
}

QS_INLINE void tally_pivot(tally *t, lanes pivot) {
    t->product *= pivot;
    t->below += (lane_bits)pivot >> 63;
}

/* Takes the binary exponent of `size` out of the product, and returns the factor that did so. */
QS_INLINE lanes tally_rescale(tally *t, lanes size) {
    const lane_bits field = (lane_bits)size & ((uint64_t)0x7ff << 52);
    const lanes factor = (lanes)(((uint64_t)0x7fe << 52) - field);
    t->exponent += (field >> 52) - 1023;
    t->product *= factor;
    return factor;
}

QS_INLINE void tally_store(tally t, qs_shifts *batch, int64_t first) {
    lanes_store(batch->mantissa + first, t.product);
    __builtin_memcpy(batch->exponent + first, &t.exponent, sizeof t.exponent);
    __builtin_memcpy(batch->below + first, &t.below, sizeof t.below);
}

#endif
