/* Changing to orthonormal states, where those given are so nearly dependent that products with the generators
 * cancel. Such a change loses as many digits as the products do, so it runs in doubled precision. */
#ifndef QS_BLOCK_ULV_NORMALISE_H
#define QS_BLOCK_ULV_NORMALISE_H

#include "block/matrix/block.h"

/* A row costs the cube of the order, without vector instructions. */
enum { QS_NORMALISE_MAX_ORDER = 64 };

/* A matrix with the blocks and orders of `matrix`, dense transitions, and uninitialised generators. */
static inline qsep_status qs_create_dense_like(const qsep_matrix *matrix, bool hermitian,
                                               qsep_matrix **result, qsep_error *error) {
    qsep_layout layout = matrix->layout;
    layout.a_form = layout.b_form = QSEP_FORM_DENSE;
    layout.constant = 0;
    layout.hermitian = hermitian;
    return qs_matrix_create(matrix->type, &layout, GEN_ALL, result, error);
}

/* Writes the lower triangle and the diagonal of op(matrix) into those of op(result), so that each row of
 * [a q] is zero or orthonormal to the others. op is QSEP_NO_TRANSPOSE or QSEP_TRANSPOSE. */
qsep_status TYPED(qs_normalise_triangle)(const qsep_matrix *matrix, qsep_op op, qsep_matrix *result,
                                         qsep_error *error);

/* A reference to the working `matrix` if its products are accurate, else a sealed working copy of it with
 * orthonormal states. QSEP_INACCURATE if even doubled precision is too little. It runs with subnormals
 * flushed. */
qsep_status TYPED(qs_normalise_if_needed)(const qsep_matrix *matrix, qsep_matrix **result, qsep_error *error);

#endif
