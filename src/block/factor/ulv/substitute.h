/* One step of a solve, for the column x of a front, at constant sizes or at any.
 *
 * `ordered` has room for x in the order of L, eliminated rows and then kept ones, and the state follows it.
 * That is minus the lower state of the unknowns found so far. */
#ifndef QS_BLOCK_FACTOR_ULV_SUBSTITUTE_H
#define QS_BLOCK_FACTOR_ULV_SUBSTITUTE_H

#include "block/factor/ulv/front.h"
#include "dense/small.h"

/* At constant sizes each entry keeps a register of its own, since the next step finds it one place on. */
#ifdef QS_RUNTIME_SIZES
enum { IN_VECTORS = true };
#else
enum { IN_VECTORS = false };
#endif

QS_INLINE void move(int64_t n, scalar *to, const scalar *from) {
    QS_UNROLL
    for (int64_t i = 0; i < n; i++)
        to[i] = from[i];
}

/* sum + x^H y */
QS_INLINE scalar add_inner_product(scalar sum, int64_t n, const scalar *x, const scalar *y) {
    if (IN_VECTORS && !QS_COMPLEX)
        return sum + small_dot(n, x, y);
    QS_UNROLL
    for (int64_t i = 0; i < n; i++)
        sum += times(conjugate(x[i]), y[i]);
    return sum;
}

/* y -= alpha x */
QS_INLINE void subtract_multiple(int64_t n, scalar *y, const scalar *x, scalar alpha) {
    if (IN_VECTORS)
        small_axpy(n, y, y, x, -alpha);
    QS_UNROLL
    for (int64_t i = 0; !IN_VECTORS && i < n; i++)
        y[i] -= times(x[i], alpha);
}

/* x = H x or H^H x for a packed reflector of length n. */
QS_INLINE void reflect(int64_t n, const scalar *reflector, bool adjoint, scalar *x) {
    const scalar tau = adjoint ? conjugate(reflector[0]) : reflector[0];
    const scalar weight = times(tau, add_inner_product(x[0], n - 1, reflector + 1, x + 1));
    x[0] -= weight;
    subtract_multiple(n - 1, x + 1, reflector + 1, weight);
}

QS_INLINE void apply_u(qs_step step, const scalar *record, bool adjoint, scalar *x) {
    QS_UNROLL
    for (int64_t i = 0; i < step.kept; i++) {
        const int64_t j = adjoint ? i : step.kept - 1 - i;
        reflect(step.size - j, record + qs_staircase(step.size, j), adjoint, x + j);
    }
}

QS_INLINE void apply_w(qs_step step, const scalar *record, bool adjoint, scalar *x) {
    const int64_t eliminated = step.size - step.kept;
    for (int64_t i = 0; i < eliminated; i++) {
        const int64_t j = adjoint ? i : eliminated - 1 - i;
        reflect(step.size - j, record + record_w(step, j), adjoint, x + j);
    }
}

/* x = L^-1 U^H x */
QS_INLINE void eliminate_down(qs_step step, const scalar *record, scalar *x, scalar *ordered) {
    const int64_t eliminated = step.size - step.kept;
    apply_u(step, record, true, x);
    move(eliminated, ordered, x + step.kept);
    move(step.kept, ordered + eliminated, x);
    for (int64_t j = 0; j < eliminated; j++) {
        const scalar *l = record + record_pivot(step, j);
        ordered[j] *= 1 / real_part(l[0]);
        subtract_multiple(step.size + step.state - j - 1, ordered + j + 1, l + 1, ordered[j]);
    }
    move(step.size, x, ordered);
}

/* x = U L^-H x */
QS_INLINE void eliminate_up(qs_step step, const scalar *record, scalar *x, scalar *ordered) {
    const int64_t eliminated = step.size - step.kept;
    move(step.size, ordered, x);
    for (int64_t j = eliminated - 1; j >= 0; j--) {
        const scalar *l = record + record_pivot(step, j);
        ordered[j] = add_inner_product(-ordered[j], step.size + step.state - j - 1, l + 1, ordered + j + 1) *
                     (-1 / real_part(l[0]));
    }
    move(eliminated, x + step.kept, ordered);
    move(step.kept, x, ordered + eliminated);
    apply_u(step, record, false, x);
}

#endif
