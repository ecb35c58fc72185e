/* The entries near the diagonal of any matrix. */
#ifndef QS_BLOCK_MATRIX_DIAGONALS_H
#define QS_BLOCK_MATRIX_DIAGONALS_H

#include "block/matrix/matrix.h"

/* The distances below and above the diagonal beyond which the zeros of the generators make every entry zero.
 */
QS_DECLARE_BOTH(qsep_status, qs_bandwidths,
                (const qsep_matrix *matrix, int64_t *kl, int64_t *ku, qsep_error *error));

/* Writes A[i,j] to diagonal[i - j + j ld] for -ku <= i - j <= kl, as in LAPACK's band storage, where
 * `diagonal` is the place of A[0,0]. Entries that the structure makes zero may be left as they are. */
QS_DECLARE_BOTH(qsep_status, qs_copy_diagonals,
                (const qsep_matrix *matrix, int64_t kl, int64_t ku, void *diagonal, int64_t ld,
                 qsep_error *error));

#endif
