/* The dqds step: from the factors L and U to those of UL - sigma I. */
#ifndef QS_HESSENBERG_DQDS_H
#define QS_HESSENBERG_DQDS_H

#include "scalar/hessenberg/generators.h"

typedef struct {
    int64_t breakdown;    /* the first row with a zero pivot or a number that is not finite, or -1 */
    double growth;        /* the largest |t_k / d^_k|: how much cancelled in a pivot */
    double largest_pivot; /* the largest |d^_k| before the last; both to within sqrt(2) */
} qs_step_outcome;

QS_INLINE void note_pivot(qs_step_outcome *outcome, scalar t, scalar d_hat) {
    outcome->growth = qs_larger(outcome->growth, magnitude(t) / magnitude(d_hat));
    outcome->largest_pivot = qs_larger(outcome->largest_pivot, magnitude(d_hat));
}

/* `new` may be `old`, and shares its b. t is NULL or is laid out like new->d. `work` has 2r scalars. n is at
 * least 2. The first is Algorithm 4 as printed; the second picks a tuned form if there is one. */
qs_step_outcome TYPED(qs_dqds_plain)(const generators *old, scalar sigma, const generators *new, scalar *t,
                                     scalar *work);
QS_DECLARE_KERNEL(qs_step_outcome, TYPED(qs_dqds_step),
                  (const generators *old, scalar sigma, const generators *new, scalar *t, scalar *work));

#endif
