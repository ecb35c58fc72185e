/* The parts of the dqds driver. It works on complex copies of the generators, whatever the input's type. */
#ifndef QS_HESSENBERG_ITERATION_H
#define QS_HESSENBERG_ITERATION_H

#define QS_COMPLEX 1
#include "scalar/hessenberg/dqds.h"

/* Workspace that any of the functions below may overwrite. */
typedef struct {
    scalar *states;     /* 2r */
    double *sizes;      /* (n + 2) r */
    int64_t *exponents; /* 2r */
} qs_dqds_work;

/* Copies a matrix, or factors, to arrays of the same size; b only if `to` has its own. */
void qs_generators_copy(generators to, generators from);

/* Balances the product of the factors by a diagonal similarity with powers of two. */
void qs_factors_balance(generators x);

/* Rescales the rows and states of factors by powers of two so that the g_k are near 1. */
void qs_factors_rescale(generators x, qs_dqds_work work);

/* Chooses a shift and factors x - shift I into `factors`, which has its own b. A `*shift` that is not zero on
 * entry is kept if its factors exist. So is zero in the paper's setting, where the factors then keep the
 * scale of x. False if no shift works. */
bool qs_first_factors(generators x, bool paper, generators factors, scalar *shift, qs_dqds_work work);

/* The factors of x - shift I, in place, rescaled on the way if `rescale`. Returns their growth, the largest
 * ratio of a pivot's update to an earlier pivot, or infinity after a breakdown. */
double qs_scaled_lu(generators x, scalar shift, bool rescale, qs_dqds_work work);

/* Whether the last row deflates, with `total` the sum of the shifts so far. */
bool qs_last_row_deflates(generators x, scalar total, double tolerance, qs_dqds_work work);

/* The last k for which s_k is negligible, or -1. */
int64_t qs_find_split(generators x, scalar total, qs_dqds_work work);

#endif
