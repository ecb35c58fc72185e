/* A Kalman filter in factored form. Given the rows so far, the state is m + L u, where the components of u
 * are independent with the variances D. A step writes the innovation z, the new state and the old u as
 *
 *     [z; x; u] = [H Phi L, H G, 1; Phi L, G, 0; I, 0, 0] [u; what the step adds; the noise],
 *
 * and rotates these weighted columns (ldl.h) into the triangle
 *
 *     [z; x; u] = [1, 0, 0; K, L', 0; g, J, M] [z; u'; v].
 *
 * Its first two rows are the filter: the first weight is the variance S of z, and m' = Phi m + K z. The last
 * row leads back in time, and no later observation says anything of v. So the smoother needs no inverse, and
 * neither direction subtracts one variance from another. This joins the filter of Bierman and Thornton to the
 * smoother of Rauch, Tung and Striebel. */
#ifndef QS_BLOCK_COVARIANCE_FILTER_H
#define QS_BLOCK_COVARIANCE_FILTER_H

#include "block/covariance/dynamics.h"
#include "block/covariance/ldl.h"
#include "block/covariance/routes.h"

/* The relative error of a column after its rotations. */
#define COLUMN_ERROR (16 * QS_ROUNDOFF)

/* What a step leaves, as parts of one record. */
typedef struct {
    ldl triangle;
    double variance;      /* S */
    view gain, l, mean;   /* K, L' and m', with a column for each of y */
    view back_gain, back; /* g and J */
    view innovation;      /* the row z; zero without an observation */
    double *weights;      /* D' */
    double *priors;       /* of the dynamics */
} filter_row;

/* How much of the triangle is wanted: the filter, g and J too, or all. */
typedef enum { FILTER_ONLY, FILTER_MEANS, FILTER_VARIANCES } filter_depth;

typedef struct {
    const term_sum *sum;
    const likelihood_job *job;
    filter_depth depth;

    /* The rows. sources[k] is the number of an observation, or negative; NULL means k. */
    int64_t count;
    const double *times;
    const int64_t *sources;

    dynamics dynamics;
    int64_t record_length;
    double *records, *checkpoints, *spare;
    view columns;
    double *column_weights;
} kalman_filter;

/* The first six fields are set, and the others zero. Runs forward, does the job and judges its rounding
 * error. `spare` zeros are the caller's. Release the filter after a failure too. */
qsep_status qs_run_filter(kalman_filter *filter, int64_t spare, qsep_error *error);
void qs_release_filter(kalman_filter *filter);

/* After that, unless the depth is FILTER_ONLY: visits the rows from the last to the first, with subnormals
 * flushed, until the visitor returns false. It computes them again from checkpoints. */
typedef bool row_visitor(void *context, int64_t k, const filter_row *before, const filter_row *row);
void qs_reverse_filter(kalman_filter *filter, row_visitor *visit, void *context);

/* u = g z + J u' for each column; `next` is as large as u. */
static inline void step_back(const filter_row *row, view u, view next) {
    view_product(next, row->back, u);
    for (int64_t j = 0; j < u.columns; j++)
        for (int64_t i = 0; i < u.rows; i++)
            *view_at(u, i, j) = *view_at(next, i, j) + row->back_gain.data[i] * *row->innovation.data;
}

static inline double dot(int64_t count, const double *x, const double *y) {
    double sum = 0;
    for (int64_t i = 0; i < count; i++)
        sum += x[i] * y[i];
    return sum;
}

#endif
