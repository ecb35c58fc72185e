/* The recurrence of ldl.h in working precision. */
#include "block/eigen/hermitian/kernels.h"

typedef lanes real;
#define COUNT TYPED(qs_count_fronts)
#define MARGIN QS_MARGIN

QS_INLINE real real_of(lanes x) {
    return x;
}
QS_INLINE lanes real_head(real a) {
    return a;
}
QS_INLINE real real_negate(real a) {
    return -a;
}
QS_INLINE real real_invert(real a) {
    return 1 / a;
}
QS_INLINE real real_add(real sum, lanes x) {
    return sum + x;
}
QS_INLINE real real_add_scaled(real sum, real a, double c) {
    return sum + a * c;
}
QS_INLINE real real_add_product(real sum, real a, real b) {
    return sum + a * b;
}
QS_INLINE real real_finish(real sum) {
    return sum;
}

#include "block/eigen/hermitian/ldl.h"
