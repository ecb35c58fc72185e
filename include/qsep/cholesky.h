/* What a Hermitian positive definite matrix A = L L^H offers beyond solve.h: sampling, whitening, quadratic
 * forms and likelihoods, each in O(n). A factorization must be one whose method is QSEP_SOLVE_CHOLESKY.
 * A _z call takes a real or a complex matrix, and a _d call a real one. Success means a finite result. */
#ifndef QSEP_CHOLESKY_H
#define QSEP_CHOLESKY_H

#include <qsep/solve.h>

/* y = op(L) x; they must not overlap. If x is white noise, L x has covariance A. */
QSEP_API qsep_status qsep_cholesky_multiply_d(const qsep_factor *factor, qsep_op op, int64_t columns,
                                              const double *x, int64_t ldx, double *y, int64_t ldy,
                                              qsep_error *error);
QSEP_API qsep_status qsep_cholesky_multiply_z(const qsep_factor *factor, qsep_op op, int64_t columns,
                                              const qsep_complex *x, int64_t ldx, qsep_complex *y,
                                              int64_t ldy, qsep_error *error);

/* y = op(L)^-1 x; y may be x. If x has covariance A, L^-1 x is white noise. */
QSEP_API qsep_status qsep_cholesky_divide_d(const qsep_factor *factor, qsep_op op, int64_t columns,
                                            const double *x, int64_t ldx, double *y, int64_t ldy,
                                            qsep_error *error);
QSEP_API qsep_status qsep_cholesky_divide_z(const qsep_factor *factor, qsep_op op, int64_t columns,
                                            const qsep_complex *x, int64_t ldx, qsep_complex *y, int64_t ldy,
                                            qsep_error *error);

/* forms[j] = x_j^H A^-1 x_j for each column x_j. */
QSEP_API qsep_status qsep_cholesky_quadratic_d(const qsep_factor *factor, int64_t columns, const double *x,
                                               int64_t ldx, double *forms, qsep_error *error);
QSEP_API qsep_status qsep_cholesky_quadratic_z(const qsep_factor *factor, int64_t columns,
                                               const qsep_complex *x, int64_t ldx, double *forms,
                                               qsep_error *error);

/* log det A and the same forms, in one sweep that stores no factor. `columns` may be zero. The log-density of
 * a real Gaussian vector x_j is -(forms[j] + logdet + n log 2 pi) / 2.
 *
 * The matrix must be stored as Hermitian. QSEP_NOT_POSITIVE_DEFINITE names the first block with a pivot that
 * is not positive, or so far below its diagonal entry (2^-50) that it has no correct digit.
 * QSEP_INACCURATE means that the estimated rounding error of log det A, which also bounds the relative error
 * of a form, is above both 1e-3 and 1e-9 n; the results are written all the same. */
QSEP_API qsep_status qsep_logdet_quadratic_d(const qsep_matrix *matrix, int64_t columns, const double *x,
                                             int64_t ldx, double *logdet, double *forms, qsep_error *error);
QSEP_API qsep_status qsep_logdet_quadratic_z(const qsep_matrix *matrix, int64_t columns,
                                             const qsep_complex *x, int64_t ldx, double *logdet,
                                             double *forms, qsep_error *error);

#endif
