/* Unsealed copies of a matrix. After a failure the result is NULL. */
#ifndef QS_BLOCK_MATRIX_COPY_H
#define QS_BLOCK_MATRIX_COPY_H

#include "block/matrix/matrix.h"

/* With the bits of the generators in `expand`: compact transitions become dense. */
enum { EXPAND_TRANSITIONS = 1 << GENERATORS };

/* op(A), with arrays of its own and zeros in the slots that are never read. The generators in the mask
 * `expand` get a slot for every block. */
QS_DECLARE_BOTH(qsep_status, qs_copy_matrix,
                (const qsep_matrix *matrix, qsep_op op, unsigned expand, qsep_matrix **result,
                 qsep_error *error));

/* One generator of A or its transpose, into a matrix of that shape. */
QS_DECLARE_BOTH(void, qs_copy_generator,
                (const qsep_matrix *matrix, qsep_op op, qs_generator_name name, qsep_matrix *copy));

/* The same matrix with both triangles stored. It shares what it can. */
QS_DECLARE_BOTH(qsep_status, qs_expand_hermitian,
                (const qsep_matrix *matrix, qsep_matrix **general, qsep_error *error));

/* Multiplies an unsealed matrix by 2^exponent in place. Both ends of each chain take half of it, so that no
 * generator leaves the range before the entries do. */
QS_DECLARE_BOTH(void, qs_restore_scale, (qsep_matrix * matrix, int exponent));

/* A matrix with the blocks and orders of `matrix`, dense transitions, and uninitialised generators. */
static inline qsep_status qs_create_dense_like(const qsep_matrix *matrix, bool hermitian,
                                               qsep_matrix **result, qsep_error *error) {
    qsep_layout layout = matrix->layout;
    layout.a_form = layout.b_form = QSEP_FORM_DENSE;
    layout.constant = 0;
    layout.hermitian = hermitian;
    return qs_matrix_create(matrix->type, &layout, GEN_ALL, result, error);
}

#endif
