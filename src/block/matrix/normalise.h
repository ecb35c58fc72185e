/* Changing to orthonormal states, where those given are so nearly dependent that products with the generators
 * cancel. Such a change loses as many digits as the products do, so it runs in doubled precision. */
#ifndef QS_BLOCK_MATRIX_NORMALISE_H
#define QS_BLOCK_MATRIX_NORMALISE_H

#include "block/matrix/block.h"
#include "block/matrix/copy.h"

/* A row costs the cube of the order, without vector instructions. */
enum { QS_NORMALISE_MAX_ORDER = 64 };

/* Writes the lower triangle and the diagonal of op(matrix) into those of op(result), so that each row of
 * [a q] is zero or orthonormal to the others. op is QSEP_NO_TRANSPOSE or QSEP_TRANSPOSE. */
qsep_status TYPED(qs_normalise_triangle)(const qsep_matrix *matrix, qsep_op op, qsep_matrix *result,
                                         qsep_error *error);

/* A reference to the working `matrix` if its products are accurate, else a sealed working copy of it with
 * orthonormal states. QSEP_INACCURATE if even doubled precision is too little. It runs with subnormals
 * flushed. */
qsep_status TYPED(qs_normalise_if_needed)(const qsep_matrix *matrix, qsep_matrix **result, qsep_error *error);

#endif
