/* Gaussian processes on a line: the likelihood, its gradient, predictions and posterior samples, each in time
 * and memory linear in the number of times. The mean is zero. Times may come in any order and may repeat;
 * results and messages follow the caller's order.
 *
 * Each call estimates its rounding error. Where a Cholesky factorization would lose digits, as with a
 * variance far above the noise, it takes a Kalman filter in factored form; if that loses too many, it returns
 * QSEP_INACCURATE. A covariance that is not positive definite gives QSEP_NOT_POSITIVE_DEFINITE with the time
 * in error->block. */
#ifndef QSEP_GP_H
#define QSEP_GP_H

#include <qsep/covariance.h>

/* The first four are those of qsep_term_kind. */
typedef enum qsep_gp_kind {
    QSEP_GP_EXPONENTIAL = 0,   /* variance, length */
    QSEP_GP_DAMPED_COSINE = 1, /* variance, length, frequency, sine */
    QSEP_GP_MATERN32 = 2,      /* variance, length */
    QSEP_GP_MATERN52 = 3,      /* variance, length */
    QSEP_GP_OSCILLATOR = 4,    /* variance, frequency, quality: x'' + (w / Q) x' + w^2 x = white noise */
    QSEP_GP_STATE_SPACE = 5    /* model */
} qsep_gp_kind;

/* Start each from QSEP_INIT(qsep_gp_term), and leave the fields that its kind lacks zero. */
typedef struct qsep_gp_term {
    size_t struct_size;
    qsep_gp_kind kind;
    int multiplies; /* nonzero: it multiplies the term before it, and is not added: a + b c is 0, 0, 1 */
    double variance;
    double length;          /* positive; infinity means no decay */
    double frequency, sine; /* radians per unit of time; that of an oscillator is positive and undamped */
    double quality;         /* positive; 1/2 is critical damping, and infinity none */
    const qsep_state_space_d *model; /* one output, one H and no noise; it starts at the earliest time */
} qsep_gp_term;

/* A process, and when and how precisely it was observed. */
typedef struct qsep_gp {
    size_t struct_size;
    int64_t term_count;
    const qsep_gp_term *terms;
    int64_t n;
    const double *times;
    int64_t noise_count; /* 0, 1 for all the times, or n */
    const double *noise; /* variances */
} qsep_gp;

/* The number of states: orders add in a sum and multiply in a product. Only the terms are read. */
QSEP_API qsep_status qsep_gp_order(const qsep_gp *gp, int64_t *order, qsep_error *error);

/* The covariance matrix of the observations. This call alone needs sorted times. */
QSEP_API qsep_status qsep_gp_covariance(const qsep_gp *gp, qsep_matrix **matrix, qsep_error *error);

/* The log-density of each column of y. With sorted times the memory does not depend on n. */
QSEP_API qsep_status qsep_gp_log_likelihood(const qsep_gp *gp, int64_t columns, const double *y, int64_t ldy,
                                            double *values, qsep_error *error);

/* The derivatives by the parameters of one term. For a model, point the arrays that are wanted at room of the
 * shape of their namesakes. Those by a covariance are whole and symmetric: a symmetric change dP changes the
 * value by the sum of covariance[i,j] dP[i,j]. */
typedef struct qsep_gp_term_gradient {
    size_t struct_size;
    double variance, length, frequency, sine, quality;
    double *drift, *covariance, *diffusion, *observation;
} qsep_gp_term_gradient;

/* The log-density of y and its derivatives: by_terms has term_count structs, each from QSEP_INIT, by_noise
 * has noise_count numbers, and by_y has n. Each of the three may be NULL. */
QSEP_API qsep_status qsep_gp_gradient(const qsep_gp *gp, const double *y, double *value,
                                      qsep_gp_term_gradient *by_terms, double *by_noise, double *by_y,
                                      qsep_error *error);

/* The mean and the variance of the process at m new times, given y; the noise is not added. A NULL `variance`
 * saves time. A model with a diffusion has no past: with one, no new time may precede all the times. */
QSEP_API qsep_status qsep_gp_predict(const qsep_gp *gp, const double *y, int64_t m, const double *new_times,
                                     double *mean, double *variance, qsep_error *error);

/* `count` joint samples of the process at the new times, given y, as the columns of `samples`. Each takes the
 * next m * qsep_gp_order standard normal numbers from `white`, and is the mean plus a linear function of
 * them. Every term must be a covariance by itself. */
QSEP_API qsep_status qsep_gp_sample(const qsep_gp *gp, const double *y, int64_t m, const double *new_times,
                                    int64_t count, const double *white, double *samples, int64_t ld,
                                    qsep_error *error);

#endif
