/* The stages of qsep_eigenvalues. All work on a balanced matrix and on its scale, with subnormals flushed. */
#ifndef QS_BLOCK_EIGEN_GENERAL_STAGES_H
#define QS_BLOCK_EIGEN_GENERAL_STAGES_H

#include "block/eigen/general/characteristic.h"

#include <qsep/eig.h>

/* LAPACK indexes a matrix with 32 bits. */
enum { QS_EIG_DENSE_ROWS = 46340 };

/* The next four count their evaluations in `work`, in sweeps over the whole matrix, and fail as qs_charge
 * does. */

/* Starting values for the whole matrix: the eigenvalues of its two halves, found from theirs, and so on down
 * to single blocks. With `to_the_top` the whole matrix gets the same coarse iteration as its parts. */
qsep_status qs_eig_halves(const qs_characteristic *whole, bool to_the_top, qs_zeros zeros,
                          qs_progress progress, qs_aberth_work *work, qsep_error *error);

/* The secular iteration from finite starting values. It settles all of them in most matrices. */
qsep_status qs_eig_approach(const qs_characteristic *whole, qs_zeros zeros, qs_progress progress,
                            qs_aberth_work *work, int64_t *pivoted, qsep_error *error);

/* Goes on from there to a checked spectrum with errors; values that fall short are left open. `*pivoted` gets
 * the number that needed the sweep with pivoting. */
qsep_status qs_eig_finish(const qs_characteristic *whole, qs_zeros zeros, qs_progress progress,
                          qs_aberth_work *work, int64_t *pivoted, qsep_error *error);

/* Only pairs finite values and estimates their errors. There may be fewer than the matrix has. */
qsep_status qs_eig_estimate(const qs_characteristic *whole, qs_zeros zeros, qs_progress progress,
                            qs_aberth_work *work, qsep_error *error);

/* Whether the secular iteration has left many values far from any eigenvalue. */
bool qs_eig_is_lost(const qs_characteristic *whole, qs_zeros zeros);

/* Opens each value with an error above `doubtful` that is no eigenvalue of a matrix within `limit` of this
 * one. */
qsep_status qs_test_backward_errors(const qsep_matrix *matrix, double doubtful, double limit, qs_zeros zeros,
                                    qs_progress progress, qsep_error *error);

/* Of that test for one value, in the unit of qs_aberth_work. */
double qs_backward_test_cost(const qsep_matrix *matrix);

/* LAPACK on the dense matrix, which it balances unless `unscaled`. Without `estimates` it saves the
 * eigenvectors, and the errors are infinite. It sets the report's norm. */
QS_DECLARE_BOTH(qsep_status, qs_eig_dense,
                (const qsep_matrix *matrix, bool estimates, bool unscaled, qs_zeros zeros,
                 qsep_eig_report *report, qsep_error *error));

/* The eigenvalues of each diagonal block, in the places of its rows. */
QS_DECLARE_BOTH(qsep_status, qs_eig_blocks,
                (const qsep_matrix *matrix, qsep_complex *values, qsep_error *error));

#endif
