/* The recurrence of ldl.h in doubled precision (Dekker's pairs of doubles).
 *
 * The state is at most the reciprocal of the distance from x to an eigenvalue of a leading submatrix. At a
 * distance of one rounding error it is 2^53, and so these errors of 2^-106 times the state still amount to
 * one rounding error: no pivoting is needed. */
#include "block/eigen/hermitian/kernels.h"

typedef struct {
    lanes head, tail;
} real;
#define COUNT TYPED(qs_count_doubled)
#define MARGIN QS_MARGIN_DOUBLED

/* a b - rounded, exactly. */
QS_INLINE lanes product_error(lanes a, lanes b, lanes rounded) {
#if defined(__FMA__) || defined(__ARM_FEATURE_FMA)
    lanes error;
    QS_UNROLL
    for (int i = 0; i < QS_LANES; i++)
        error[i] = __builtin_fma(a[i], b[i], -rounded[i]);
    return error;
#else
    const lanes a_wide = a * (0x1p27 + 1), a_high = a_wide - (a_wide - a), a_low = a - a_high;
    const lanes b_wide = b * (0x1p27 + 1), b_high = b_wide - (b_wide - b), b_low = b - b_high;
    return ((a_high * b_high - rounded) + a_high * b_low + a_low * b_high) + a_low * b_low;
#endif
}

QS_INLINE real real_of(lanes x) {
    return (real){x, lanes_all(0)};
}
QS_INLINE lanes real_head(real a) {
    return a.head;
}
QS_INLINE real real_negate(real a) {
    return (real){-a.head, -a.tail};
}

QS_INLINE real real_add(real sum, lanes x) {
    const lanes head = sum.head + x, part = head - sum.head;
    return (real){head, sum.tail + ((sum.head - (head - part)) + (x - part))};
}

/* The error is relative to the terms of the sum, which is all that the margin allows for. */
QS_INLINE real real_finish(real sum) {
    const lanes head = sum.head + sum.tail;
    return (real){head, sum.tail - (head - sum.head)};
}

QS_INLINE real real_add_scaled(real sum, real a, double c) {
    const lanes product = a.head * c;
    sum.tail += product_error(a.head, lanes_all(c), product) + a.tail * c;
    return real_add(sum, product);
}

QS_INLINE real real_add_product(real sum, real a, real b) {
    const lanes product = a.head * b.head;
    sum.tail += product_error(a.head, b.head, product) + (a.tail * b.head + a.head * b.tail);
    return real_add(sum, product);
}

QS_INLINE real real_invert(real a) {
    const lanes head = 1 / a.head, one = head * a.head;
    return (real){head, head * (((1 - one) - product_error(head, a.head, one)) - head * a.tail)};
}

#include "block/eigen/hermitian/ldl.h"
