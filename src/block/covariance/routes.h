/* The two routes from a sum of terms to its results. Here all times are sorted, and all arguments checked but
 * the entries of y.
 *
 * The Cholesky route takes stationary terms, and is the fast one. It subtracts what is known of the process
 * from its variance, and returns QSEP_INACCURATE or QSEP_NOT_POSITIVE_DEFINITE if that cancels too many
 * digits. The Kalman route takes any terms, and carries the variance that remains. Both start with subnormals
 * kept. */
#ifndef QS_BLOCK_COVARIANCE_ROUTES_H
#define QS_BLOCK_COVARIANCE_ROUTES_H

#include "block/covariance/terms.h"

/* log det K and the forms of the columns of y, which every route computes on its way. */
typedef struct {
    const char *name; /* of y */
    int64_t columns;
    const double *y;
    int64_t ldy;
    double *logdet, *forms;
} likelihood_job;

/* For one column. `terms` has a struct for each factor, whose arrays may be NULL, as may the other two. */
typedef struct {
    qsep_gp_term_gradient *terms;
    double *noise, *y;
} gradient_job;

/* For one column. Without `white` the one column of `values` is the mean; with it each is a sample, and
 * `variance` is NULL. The results for times[j] go to row places[j], or j without places. */
typedef struct {
    int64_t m;
    const double *times;
    const int64_t *places;
    int64_t count;
    const double *white;
    double *values;
    int64_t ld;
    double *variance;
} posterior_job;

static inline int64_t posterior_place(const posterior_job *job, int64_t j) {
    return job->places ? job->places[j] : j;
}

/* The matrices are not sealed; the caller frees them after a failure too. */
qsep_status qs_stationary_matrix(const term_sum *sum, qsep_matrix **matrix, qsep_error *error);
qsep_status qs_cholesky_likelihood(const term_sum *sum, const likelihood_job *job, qsep_error *error);
qsep_status qs_cholesky_gradient(const term_sum *sum, const likelihood_job *job, const gradient_job *gradient,
                                 qsep_error *error);
qsep_status qs_cholesky_predict(const term_sum *sum, const likelihood_job *job,
                                const posterior_job *posterior, qsep_error *error);

qsep_status qs_model_matrix(const term_sum *sum, qsep_matrix **matrix, qsep_error *error);
qsep_status qs_kalman_likelihood(const term_sum *sum, const likelihood_job *job, qsep_error *error);
qsep_status qs_kalman_gradient(const term_sum *sum, const likelihood_job *job, const gradient_job *gradient,
                               qsep_error *error);
qsep_status qs_kalman_posterior(const term_sum *sum, const likelihood_job *job,
                                const posterior_job *posterior, qsep_error *error);

/* An unfilled matrix for the sum. */
qsep_status qs_create_covariance(const term_sum *sum, qsep_matrix **matrix, qsep_error *error);

#endif
