/* Stationary terms as generators. Each term is k(tau) = e_0^T T(tau) w for constant weights w and transitions
 * with T(s + t) = T(s) T(t). With u the scaled distance and v the angle, T is exp(-u) times
 *
 *     exponential [1]      damped cosine [cos v, sin v; -sin v, cos v]
 *     Matern 3/2 [1, u; 0, 1]      Matern 5/2 [1, u, u^2 / 2; 0, 1, u; 0, 0, 1],
 *
 * and for an oscillator it is the exponential of frequency * tau * [0, 1; -1, -1 / quality]. A product has
 * the Kronecker products of the T and of the w. So p = e_0^T in each product, a_k = T(t_{k+1} - t_k), q_k =
 * a_k w.
 *
 * The kernels take up to TERM_ROWS gaps, which run on with valid ones to a whole register (zeros for the
 * chain rule). */
#ifndef QS_BLOCK_COVARIANCE_TRANSITIONS_H
#define QS_BLOCK_COVARIANCE_TRANSITIONS_H

#include "block/covariance/terms.h"
#include "core/dispatch.h"

enum { TERM_ROWS = 128 };

/* One number for each gap. */
typedef double plane[TERM_ROWS];

/* The distinct entries of the T of one term. */
typedef struct {
    plane entries[3];
} term_planes;

/* Which of them is entry (i, j), or -1 for a zero. Below the diagonal it is negated. */
QS_INLINE int plane_of(qsep_gp_kind kind, int64_t i, int64_t j) {
    if (kind == QSEP_GP_OSCILLATOR)
        return (int)(i + j);
    return kind == QSEP_GP_DAMPED_COSINE ? i != j : j < i ? -1 : (int)(j - i);
}

/* Calls X(kind, states) with constants. */
#define BY_TERM_KIND(kind, X)                                                                                \
    ((kind) == QSEP_GP_EXPONENTIAL     ? X(QSEP_GP_EXPONENTIAL, 1)                                           \
     : (kind) == QSEP_GP_DAMPED_COSINE ? X(QSEP_GP_DAMPED_COSINE, 2)                                         \
     : (kind) == QSEP_GP_MATERN32      ? X(QSEP_GP_MATERN32, 2)                                              \
     : (kind) == QSEP_GP_MATERN52      ? X(QSEP_GP_MATERN52, 3)                                              \
                                       : X(QSEP_GP_OSCILLATOR, 2))

/* Transitions as a sweep stores them: entry (i, j) of row k is a[k * step + i * row_step + j * column_step].
 */
typedef struct {
    double *a;
    int64_t step, row_step, column_step;
} stored_transitions;

/* Fills the planes of each factor. */
QS_DECLARE_KERNEL(void, qs_transitions,
                  (const term_sum *sum, int64_t count, const double *gaps, term_planes *planes));

/* Entry (i, j) of a product's T, leaving out the factor `skipped`, if that is one. False if it is always 0.
 */
QS_DECLARE_KERNEL(bool, qs_product_entry,
                  (const term_sum *sum, const term_product *product, const term_planes *planes, int64_t count,
                   int64_t i, int64_t j, int64_t skipped, double *entry));

/* Writes the entries of a that are not always zero, and the packed vectors q. */
QS_DECLARE_KERNEL(void, qs_store_transitions,
                  (const term_sum *sum, const term_planes *planes, int64_t count, const double *weights,
                   stored_transitions to, double *q));

/* y = T x or T^T x, with a plane for each component of y. */
QS_DECLARE_KERNEL(void, qs_apply_transitions,
                  (const term_sum *sum, const term_planes *planes, int64_t count, bool transposed,
                   const double *x, plane *y));

/* The chain rule: from derivatives by the entries of a, adds to those by lengths, frequencies and qualities.
 */
QS_DECLARE_KERNEL(void, qs_pull_transitions,
                  (const term_sum *sum, const term_planes *planes, int64_t count, const double *gaps,
                   stored_transitions by_a, qsep_gp_term_gradient *gradients));

#endif
