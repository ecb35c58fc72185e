/* Refining approximate eigenvalues, and estimating their errors, on the generators of a matrix. */
#ifndef QS_BLOCK_EIGEN_REFINE_H
#define QS_BLOCK_EIGEN_REFINE_H

#include <qsep/eig.h>

/* qsep_eigenvalues with QSEP_EIG_QD, for a caller that has run an LR iteration of its own: on entry the first
 * `found` values are its approximations, on the scale of `matrix`, and the others are missing. Approximations
 * that are not finite count as missing. options->method is ignored, and the report's qd_steps is zero.
 * Arguments, floating-point mode, outputs and statuses are handled as in the public call. */
qsep_status qs_eigenvalues_refine(const qsep_matrix *matrix, int64_t found, const qsep_eig_options *options,
                                  qsep_complex *values, double *errors, uint8_t *unconverged,
                                  qsep_eig_report *report, qsep_error *error);

#endif
