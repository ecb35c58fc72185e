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
    scalar *history; /* NULL, or gets Phi and Q before each doubling */
    int doubled;     /* how often */
} qs_flow;

static inline view flow_term(view series, int64_t k, int64_t states) {
    return view_of(view_at(series, 0, k), states, states);
}

static inline int64_t flow_workspace(int64_t states) {
    return (2 * FLOW_TERMS + 5) * states * states;
}

/* The most doublings over the time h. */
static inline int flow_doublings(const qs_flow *flow, double h) {
    return h > 0 ? (int)qs_max(ilogb(h) + flow->exponent + 2, 0) : 0;
}

/* The least exponent that costs no time a doubling. */
enum { FLOW_ANY_TIME = DBL_MIN_EXP - DBL_MANT_DIG };

/* `diffusion` is Hermitian and whole, or NULL. The flow's exponent is at least the one given. */
qs_flow TYPED(qs_flow_prepare)(view drift, const scalar *diffusion, int least_exponent, scalar *work);

/* For a finite h >= 0. After an overflow the results are not finite. False if a change in the last digits of
 * F changes the leading ones of Phi, as when an undamped oscillation runs through 10^12 periods. */
bool TYPED(qs_flow_over)(qs_flow *flow, double h);

#if !QS_COMPLEX
/* The chain rule through a flow that diffuses and has a history. `by_series` is twice as long as a series,
 * and starts as zeros. The first call adds to it from the derivatives by the Phi and the Q of the last time
 * h, and spoils those. The second turns it into the derivatives by F and W. Those by Q and W are symmetric.
 */
void qs_flow_pull(const qs_flow *flow, double h, view by_transition, view by_added, double *by_series);
void qs_flow_gradient(const qs_flow *flow, double *by_series, view by_drift, view by_diffusion);
#endif

#endif
