/* A leading principal minor of A - xI, as product * 2^exponent, and the changes of sign among the minors so
 * far, which are the negative pivots. It holds one register of shifts. */
#ifndef QS_BLOCK_EIGEN_COUNTS_MINOR_H
#define QS_BLOCK_EIGEN_COUNTS_MINOR_H

#include "block/eigen/counts/kernels.h"

typedef uint64_t lane_bits __attribute__((vector_size(8 * QS_LANES)));

typedef struct {
    lanes product;
    lane_bits exponent, below;
} leading_minor;

/* So many pivots between the least one and its reciprocal keep the product in range. */
enum { MINOR_PERIOD = 8 };

QS_INLINE leading_minor minor_start(void) {
    return (leading_minor){.product = lanes_all(1)};
}

QS_INLINE void minor_extend(leading_minor *t, lanes pivot) {
    t->product *= pivot;
    t->below += (lane_bits)pivot >> 63;
}

/* Takes the binary exponent of `size` out of the product, and returns the factor that did so. */
QS_INLINE lanes minor_rescale(leading_minor *t, lanes size) {
    const lane_bits bits = (lane_bits)size & ((uint64_t)0x7ff << 52);
    const lanes factor = (lanes)(((uint64_t)0x7fe << 52) - bits);
    t->exponent += (bits >> 52) - 1023;
    t->product *= factor;
    return factor;
}

QS_INLINE void minor_store(leading_minor t, qs_shifts *batch, int64_t first) {
    lanes_store(batch->mantissa + first, t.product);
    __builtin_memcpy(batch->exponent + first, &t.exponent, sizeof t.exponent);
    __builtin_memcpy(batch->below + first, &t.below, sizeof t.below);
}

#endif
