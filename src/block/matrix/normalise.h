/* Changing to orthonormal states, where those given are so nearly dependent that products with the generators
 * cancel. Such a change loses as many digits as the products do, so it runs in doubled precision. */
#ifndef QS_BLOCK_MATRIX_NORMALISE_H
#define QS_BLOCK_MATRIX_NORMALISE_H

#include "block/matrix/copy.h"

/* A row costs the cube of the order, without vector instructions. */
enum { QS_NORMALISE_MAX_ORDER = 64 };

/* Cancellation needs a state of several components, and generators `excess` times larger than the matrix. */
static inline bool qs_may_cancel(const qsep_matrix *matrix, double excess) {
    const int64_t order = qs_max(matrix->layout.lower_order, matrix->layout.upper_order);
    return !matrix->banded && order > 1 && order <= QS_NORMALISE_MAX_ORDER &&
           matrix->entry_bound > excess * matrix->magnitude;
}

/* A sealed copy of a working matrix in which each column of [p; a], and each row of [h b], is zero or
 * orthonormal to the others. */
QS_DECLARE_BOTH(qsep_status, qs_normalised_copy,
                (const qsep_matrix *matrix, qsep_matrix **result, qsep_error *error));

/* Replaces a sealed sum, product or inverse by one with orthonormal states if its own cancel. On failure it
 * frees the matrix and sets it to NULL. */
QS_DECLARE_BOTH(qsep_status, qs_normalise_result, (qsep_matrix * *matrix, qsep_error *error));

/* A reference to the working `matrix` if its products are accurate, else a sealed working copy of it with
 * orthonormal states. QSEP_INACCURATE if even doubled precision is too little. It runs with subnormals
 * flushed. */
QS_DECLARE_BOTH(qsep_status, qs_normalise_if_needed,
                (const qsep_matrix *matrix, qsep_matrix **result, qsep_error *error));

#endif
