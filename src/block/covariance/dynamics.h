/* A sum of terms from one time to the next: x <- Phi x + noise of covariance Q.
 *
 * Over a gap each factor's prior covariance P becomes B + Q, where B = Phi P Phi^T. A product then has the
 * Kronecker product of the Phi, and adds the Kronecker product of the B + Q less that of the B, which is
 * summed here without a subtraction. The first time is a step with Phi = 0 and Q = P. */
#ifndef QS_BLOCK_COVARIANCE_DYNAMICS_H
#define QS_BLOCK_COVARIANCE_DYNAMICS_H

#include "block/covariance/flow.h"
#include "block/covariance/linear_model.h"

/* The gap before the first time. */
#define FIRST_STEP (-1.0)

typedef struct {
    linear_model model, by_model;
    qs_flow flow;
    int64_t prior; /* where its P is among the priors, or -1 if it is in no product */
    view carried;  /* B */

    /* Derivatives. Those by Phi and Q are summed while the gap stays the same. */
    view by_transition, by_added, by_carried, by_prior;
    double *by_series;
    double *storage;
} factor_dynamics;

typedef struct {
    const term_sum *sum;
    double unit; /* of time: a power of two near the span */
    factor_dynamics *factors;
    int64_t prior_length;
    view observation; /* the column H^T */

    /* The last step. Q is G diag(weights) G^T, with at most twice as many columns as rows. */
    double gap;
    view transition, added, columns;
    double *weights, *spare;
    bool indefinite; /* whether some Q so far was, by more than rounding */
    bool pending;    /* whether the factors hold derivatives by this step */
} dynamics;

/* For gaps up to `span`. It runs with subnormals kept. Release it after a failure too. */
qsep_status qs_open_dynamics(dynamics *x, const term_sum *sum, double span, bool reversible,
                             qsep_error *error);
void qs_release_dynamics(dynamics *x);

/* Sets Phi and Q for the step from one time to the next, or to the first if `from` is NULL. The priors after
 * it go to `after`, which may be NULL. */
qsep_status qs_step(dynamics *x, const double *from, double to, const double *before, double *after,
                    qsep_error *error);

/* Entry (i, j) of the Phi, B and Q of a product, and entry i of its H, leaving out the factor `skipped`. */
typedef struct {
    double transition, carried, added, observation;
} step_entry;

step_entry qs_step_entry(const dynamics *x, const term_product *product, int64_t i, int64_t j,
                         int64_t skipped);

/* The chain rule. Take the steps from the last to the first, each followed by qs_pull_step; qs_step settles
 * the derivatives of one gap before it moves to another. */
void qs_pull_step(dynamics *x, const double *before, view by_transition, view by_added);
void qs_settle_step(dynamics *x);
void qs_pull_dynamics(dynamics *x, const double *by_observation, qsep_gp_term_gradient *gradients);

#endif
