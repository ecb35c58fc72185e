/* An estimate of the rounding error of log det A, which also bounds the relative error of x^H A^-1 x.
 *
 * A pivot is d less what the earlier rows explain, so it errs by at least u d / d~ for the roundoff u. The
 * errors in f count for more: one of u f_ii at row k changes log det A by u f_ii N_ii, where N sums the
 * squares of all that the later rows see of it. N is large where the elimination forgets slowly, as for a
 * trend.
 *
 * N would take a reverse sweep. In its place a probe is substituted along: a column that is zero, whose state
 * gets random disturbances of variance f_ii. Its quadratic form has the mean sum f_ii N_ii. One disturbance
 * stands for many rows, and a probe that has faded costs nothing. */
#ifndef QS_BLOCK_FACTOR_CHOLESKY_ROUNDING_H
#define QS_BLOCK_FACTOR_CHOLESKY_ROUNDING_H

#include "block/factor/cholesky/cholesky.h"

/* Starts as zeros, but for the arrays of the probe. The sums are in units of u. */
typedef struct {
    double cancelled, probed; /* the sum of d / d~, and the form of the probe */
    double worst;             /* the largest mean of d / d~ in one piece */
    double represented;       /* `cancelled` at the last disturbance */
    cholesky_column probe;
    bool alive;
    uint64_t draws;
} rounding_estimate;

/* Takes account of a piece, from row k, that has just been eliminated along with the probe if that is alive.
 */
void TYPED(qs_rounding_rows)(rounding_estimate *estimate, int64_t k, const cholesky_rows *rows,
                             const cholesky_state *state);

/* Adds noise of variance weight |variances[i]| to each x[i]. */
static inline void rounding_disturb(rounding_estimate *estimate, view variances, double weight, scalar *x) {
    for (int64_t i = 0; i < variances.columns; i++) {
        const double deviation = sqrt(weight * magnitude(*view_at(variances, 0, i)));
        x[i] += copysign(deviation, qs_noise(estimate->draws++));
    }
}

static inline double rounding_error(const rounding_estimate *estimate) {
    return QS_ROUNDOFF * (estimate->cancelled + estimate->probed);
}

/* The error that would mislead. Likelihoods are compared by differences of the order of 1, so it is absolute,
 * until there are so many rows that nine digits of each would exceed it. */
static inline double rounding_limit(int64_t n) {
    return qs_larger(1e-3, 1e-9 * (double)n);
}

static inline qsep_status rounding_verdict(double estimate, int64_t n, qsep_error *error) {
    if (estimate <= rounding_limit(n))
        return QSEP_OK;
    return qs_fail(error, QSEP_INACCURATE, NULL,
                   "rounding errors may change the log-determinant by %.1g: the variances are too far above "
                   "what the earlier rows leave unexplained",
                   estimate);
}

#endif
