/* What a linear model does over a time h: the transition Phi = exp(F h), and the covariance that the
 * diffusion W adds, Q = the integral of exp(F t) W exp(F t)^H from 0 to h.
 *
 * Both come from Taylor series at a time so short that |F| h <= 1/2, which is then doubled:
 *
 *     Q <- Q + Phi Q Phi^H,   E <- 2 E + E^2   for E = Phi - I.
 *
 * Carrying E in place of Phi keeps the digits of a slow mode, however much a fast one shortens the first
 * step. Nothing runs backward in time, so nothing overflows unless the result does. */
#ifndef QS_BLOCK_COVARIANCE_FLOW_H
#define QS_BLOCK_COVARIANCE_FLOW_H

#include "dense/view.h"

/* Terms of each series; the remainder is below 1 / 19!. */
enum { FLOW_TERMS = 18 };

typedef struct {
    int exponent;                        /* |F| < 2^exponent */
    bool diffuses;                       /* otherwise Q is not computed */
    view drift_series, diffusion_series; /* a column for each term */
    view transition, added;              /* Phi and Q, as qs_flow_over leaves them */
    view shadow, spare[2];
} qs_flow;

static inline int64_t flow_workspace(int64_t states) {
    return (2 * FLOW_TERMS + 5) * states * states;
}

/* `diffusion` is Hermitian and whole, or NULL. */
qs_flow TYPED(qs_flow_prepare)(view drift, const scalar *diffusion, scalar *work);

/* For a finite h >= 0. After an overflow the results are not finite. False if a change in the last digits of
 * F changes the leading ones of Phi, as when an undamped oscillation runs through 10^12 periods. */
bool TYPED(qs_flow_over)(const qs_flow *flow, double h);

#endif
