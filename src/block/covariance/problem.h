/* A caller's process and observations, checked and sorted by time, and the choice of a route. */
#ifndef QS_BLOCK_COVARIANCE_PROBLEM_H
#define QS_BLOCK_COVARIANCE_PROBLEM_H

#include "block/covariance/routes.h"
#include "block/covariance/series.h"
#include "core/fpmode.h"

typedef struct {
    term_sum sum;
    likelihood_job job; /* its forms are those of one column, unless the caller points them elsewhere */
    double logdet, form;
    sorted_times sorted;
    double *copies; /* of the noise and y, if the times were not sorted */
    qs_fpmode mode;
} gp_problem;

/* The leading dimension of a y that is one vector. */
#define PACKED INT64_MIN

/* `extremes` is NULL, or the earliest and the latest of further times. It keeps subnormals until
 * qs_close_problem, which must follow after a failure too. */
qsep_status qs_open_problem(gp_problem *problem, const qsep_gp *gp, int64_t columns, const double *y,
                            int64_t ldy, const double *extremes, qsep_error *error);
void qs_close_problem(gp_problem *problem);

/* Tries the Cholesky route, then the Kalman route, for the likelihood and at most one of the other jobs. */
qsep_status qs_route(const term_sum *sum, const likelihood_job *job, const gradient_job *gradient,
                     const posterior_job *posterior, qsep_error *error);

static inline double log_density(int64_t n, double logdet, double form) {
    return -(form + logdet + (double)n * log(2 * M_PI)) / 2;
}

#endif
