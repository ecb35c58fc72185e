/* The recurrence of ldl.h in doubled precision.
 *
 * The state is at most the reciprocal of the distance from x to an eigenvalue of a leading submatrix. At a
 * distance of one rounding error it is 2^53, and so these errors of 2^-106 times the state still amount to
 * one rounding error: no pivoting is needed. */
#define QS_DOUBLED_LANES
#include "block/eigen/counts/kernels.h"
#include "core/doubled.h"

typedef doubled_d real;
#define COUNT TYPED(qs_count_doubled)
#define MARGIN QS_MARGIN_DOUBLED

#define real_head(a) ((a).hi)
#define real_negate doubled_negate_d
#define real_invert doubled_reciprocal_d
#define real_add doubled_plus_d
#define real_add_scaled(sum, a, c) doubled_add_d(sum, doubled_times_d(lanes_all(c), a))
#define real_add_product(sum, a, b) doubled_add_d(sum, doubled_product_d(a, b))

/* The error is relative to the terms of the sum, which is all that the margin allows for. */
#define real_finish doubled_renormalise_fast_d

#include "block/eigen/counts/ldl.h"
