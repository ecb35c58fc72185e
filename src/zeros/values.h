/* Values of a polynomial at a batch of points, with exponents of their own. */
#ifndef QS_ZEROS_VALUES_H
#define QS_ZEROS_VALUES_H

#include "core/dispatch.h"
#include "zeros/aberth.h"

/* p = (re + i im) 2^exponent, within error * 2^exponent and one rounding, and p' = derivative 2^exponent /
 * unit. Each evaluator says which of these it fills. */
typedef struct {
    _Alignas(64) double re[QS_BATCH];
    double im[QS_BATCH], error[QS_BATCH], derivative_re[QS_BATCH], derivative_im[QS_BATCH], unit[QS_BATCH];
    int64_t exponent[QS_BATCH];
} qs_values;

/* Nodes that are closer than this have no correction: the product of their distances could underflow. */
#define QS_SMALLEST_DISTANCE 0x1p-960

/* The products of z - nodes[j] over all j but own[lane], for each point z of the batch, into re, im and
 * exponent; and into `error` a lower bound on the distance to the nearest of those nodes. `own` ascends.
 * `extent` bounds the moduli of the nodes. A product is true to 4 n roundings if that distance is at least
 * QS_SMALLEST_DISTANCE. */
QS_DECLARE_KERNEL(void, qs_node_products,
                  (int64_t n, const qsep_complex *nodes, double extent, const qs_batch *batch,
                   const int64_t *own, qs_values *products));

#endif
