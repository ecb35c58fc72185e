/* The recurrence of ldl.h in working precision. */
#include "block/eigen/counts/kernels.h"

typedef lanes real;
#define COUNT TYPED(qs_count_fronts)
#define MARGIN QS_MARGIN

#define real_head(a) (a)
#define real_negate(a) (-(a))
#define real_invert(a) (1 / (a))
#define real_add(sum, x) ((sum) + (x))
#define real_add_scaled(sum, a, c) ((sum) + (a) * (c))
#define real_add_product(sum, a, b) ((sum) + (a) * (b))
#define real_finish(sum) (sum)

#include "block/eigen/counts/ldl.h"
