/* The stages of qsep_eigenvalues. All work on a balanced matrix and on its scale, with subnormals flushed. */
#ifndef QS_BLOCK_EIGEN_GENERAL_STAGES_H
#define QS_BLOCK_EIGEN_GENERAL_STAGES_H

#include "block/eigen/general/characteristic.h"

#include <qsep/eig.h>

/* A value whose error is below this multiple of the norm needs no other proof that it is accurate. It is
 * the 1e-12 that the interface promises. */
#define QS_EIG_LIMIT 0x1p-40

/* The distance from a starting value at which it is first evaluated, as a multiple of the norm. A start is
 * an eigenvalue of leading blocks, where the sweep meets a zero pivot; this far off, some digits remain. */
#define QS_EIG_OFFSET 0x1p-35

/* LAPACK indexes a matrix with 32 bits. */
enum { QS_EIG_DENSE_ROWS = 46340 };

/* Starting values for the whole matrix: the eigenvalues of its two halves, found from theirs, and so on down
 * to single blocks. With `to_the_top` the whole matrix gets the same coarse iteration as its parts. */
qsep_status qs_eig_halves(const qs_characteristic *whole, bool to_the_top, qs_zeros zeros,
                          qs_progress progress, qsep_eig_report *report, qsep_error *error);

/* Turns finite starting values into eigenvalues with errors; those that fall short are left open. */
qsep_status qs_eig_finish(const qs_characteristic *whole, qs_zeros zeros, qs_progress progress,
                          qsep_eig_report *report, qsep_error *error);

/* The same, but the values are only paired, and there may be fewer than the matrix has. */
qsep_status qs_eig_estimate(const qs_characteristic *whole, qs_zeros zeros, qs_progress progress,
                            qsep_eig_report *report, qsep_error *error);

/* LAPACK on the dense matrix. Without `estimates` it saves the eigenvectors, and the errors are infinite
 * unless the matrix is Hermitian. It sets the report's norm. */
QS_DECLARE_BOTH(qsep_status, qs_eig_dense,
                (const qsep_matrix *matrix, bool estimates, qs_zeros zeros, qsep_eig_report *report,
                 qsep_error *error));

/* The eigenvalues of each diagonal block, in the places of its rows. */
QS_DECLARE_BOTH(qsep_status, qs_eig_blocks,
                (const qsep_matrix *matrix, qsep_complex *values, qsep_error *error));

#endif
