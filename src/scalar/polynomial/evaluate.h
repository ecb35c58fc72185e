/* Values of a scaled polynomial at a batch of points, one point in each lane. Subnormals may be flushed.
 *
 * The wide kernel can do every job, and steps in where another is out of range. The plain and the compensated
 * one pay in the benchmark rows "roots" and "Chebyshev roots". */
#ifndef QS_POLYNOMIAL_EVALUATE_H
#define QS_POLYNOMIAL_EVALUATE_H

#include "core/complex_lanes.h"
#include "scalar/polynomial/polynomial.h"
#include "zeros/values.h"

/* The error in a qs_values is a rigorous bound here: a small multiple of 2^-106 times the size of the partial
 * sums. */

/* The fast kernels leave a point to qs_evaluate_wide unless the size of the sum lies in this range. Since
 * p->fits, whatever underflows on the way is then far below the rounding errors. */
#define QS_SMALLEST_SUM 0x1p-850
#define QS_LARGEST_SUM 0x1p950

/* At least the sum rho of the semi-axes of the ellipse through z with foci -1 and 1, on which
 * |T_k| <= rho^k and |U_k| <= (k + 1) rho^k. */
QS_INLINE lanes ellipse_through(pairs z) {
    const lanes axis = (lanes_sqrt(pairs_square((pairs){z.re - 1, z.im})) +
                        lanes_sqrt(pairs_square((pairs){z.re + 1, z.im}))) *
                       (0.5 + 0x1p-51);
    return axis + lanes_sqrt((axis - 1) * (axis + 1));
}

/* The Newton correction and its noise in working precision. The noise is -1 at points out of range. */
QS_DECLARE_KERNEL(void, qs_evaluate_plain, (const qs_polynomial *p, qs_batch *batch));

/* The value alone, for the monomial and Chebyshev forms. The error is -1 at points out of range. */
QS_DECLARE_KERNEL(void, qs_evaluate_compensated,
                  (const qs_polynomial *p, const qs_batch *batch, qs_values *values));

/* Value and derivative in doubled precision and with an exponent of their own, for any form and point. */
QS_DECLARE_KERNEL(void, qs_evaluate_wide, (const qs_polynomial *p, const qs_batch *batch, qs_values *values));

/* The error of qs_evaluate_wide over the size of the partial sums. */
#define QS_WIDE_ERROR 0x1p-99

/* Evaluators for qs_aberth, whose context is the polynomial: in working and in doubled precision. */
void qs_newton_plain(void *polynomial, qs_batch *batch);
void qs_newton_doubled(void *polynomial, qs_batch *batch);

/* The same for p plus a few times its error bound, which has simple roots spread around a multiple one. */
void qs_newton_perturbed(void *polynomial, qs_batch *batch);

/* The value with its error bound, by the fastest kernel that serves. */
void qs_evaluate(const qs_polynomial *p, const qs_batch *batch, qs_values *values);

/* Makes a batch of the points at `count` indices, from 1 to QS_BATCH. */
void qs_gather(const qsep_complex *points, const int64_t *indices, int count, qs_batch *batch);

#endif
