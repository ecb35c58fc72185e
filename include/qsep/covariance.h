/* Covariance matrices of processes observed at n times, as Hermitian matrices with one block for each time.
 * The times may be irregular and may repeat; times that decrease give QSEP_INVALID_ARGUMENT with the place.
 * Each transition spans one gap between neighbours, so nothing grows with the length of the series.
 * Whether the result is positive definite shows when it is factored. */
#ifndef QSEP_COVARIANCE_H
#define QSEP_COVARIANCE_H

#include <qsep/matrix.h>

/* A stationary covariance k(tau) at the distance tau >= 0, with s = tau / length. */
typedef enum qsep_term_kind {
    QSEP_TERM_EXPONENTIAL = 0, /* order 1: variance exp(-s) */
    QSEP_TERM_DAMPED_COSINE =
        1,                  /* order 2: exp(-s) (variance cos(frequency tau) + sine sin(frequency tau)) */
    QSEP_TERM_MATERN32 = 2, /* order 2: variance (1 + u) exp(-u), u = sqrt(3) s */
    QSEP_TERM_MATERN52 = 3  /* order 3: variance (1 + u + u^2 / 3) exp(-u), u = sqrt(5) s */
} qsep_term_kind;

/* Start each from QSEP_INIT(qsep_term). A variance may be negative, as one term of a valid sum can be. */
typedef struct qsep_term {
    size_t struct_size;
    qsep_term_kind kind;
    double variance;
    double length;          /* positive; infinity means no decay */
    double frequency, sine; /* damped cosine only; radians per unit of time */
} qsep_term;

/* K[i,j] = the sum of the terms at |times[i] - times[j]|, plus the variance of the noise where i = j.
 * `noise` has noise_count values: 0, 1 for all the times, or n. */
QSEP_API qsep_status qsep_covariance_from_terms(int64_t n, const double *times, int64_t term_count,
                                                const qsep_term *terms, int64_t noise_count,
                                                const double *noise, qsep_matrix **matrix, qsep_error *error);

/* What qsep_logdet_quadratic_d gives for that matrix, without forming it: the memory does not depend on n.
 * It keeps the digits that the matrix would lose, as the calls of gp.h do. */
QSEP_API qsep_status qsep_covariance_logdet_quadratic(int64_t n, const double *times, int64_t term_count,
                                                      const qsep_term *terms, int64_t noise_count,
                                                      const double *noise, int64_t columns, const double *x,
                                                      int64_t ldx, double *logdet, double *forms,
                                                      qsep_error *error);

/* The linear model dx = F x dt + dw, y_k = H_k x(t_k) + noise. For i > j its covariance is
 * K[i,j] = H_i exp(F (t_i - t_j)) P_j H_j^H, where P_j is the covariance of x(t_j).
 * Matrices are column-major and packed; of a covariance only the lower triangle is read. */
typedef struct qsep_state_space_d {
    size_t struct_size;
    int64_t states, outputs;   /* the lengths of x and of y_k; 0 outputs means 1 */
    const double *drift;       /* F: states x states */
    const double *covariance;  /* P at the first time: states x states */
    const double *diffusion;   /* the covariance of dw per unit of time; NULL means that P is stationary */
    const double *observation; /* H: outputs x states */
    int64_t observation_count; /* 0 or 1 for one H at all the times, or n */
    const double *noise;       /* the covariance of the noise: outputs x outputs */
    int64_t noise_count;       /* 0, 1 for all the times, or n */
} qsep_state_space_d;

typedef struct qsep_state_space_z {
    size_t struct_size;
    int64_t states, outputs;
    const qsep_complex *drift, *covariance, *diffusion, *observation;
    int64_t observation_count;
    const qsep_complex *noise;
    int64_t noise_count;
} qsep_state_space_z;

/* Blocks of size `outputs`, and order `states`. A model whose covariances do grow beyond the range of double
 * precision gives QSEP_OUT_OF_RANGE, and a gap so long that rounding errors decide its transition
 * QSEP_INACCURATE. */
QSEP_API qsep_status qsep_covariance_from_state_space_d(int64_t n, const double *times,
                                                        const qsep_state_space_d *model, qsep_matrix **matrix,
                                                        qsep_error *error);
QSEP_API qsep_status qsep_covariance_from_state_space_z(int64_t n, const double *times,
                                                        const qsep_state_space_z *model, qsep_matrix **matrix,
                                                        qsep_error *error);

#endif
