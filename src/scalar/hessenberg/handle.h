/* The Hessenberg handle: a block matrix with p = 1, a = 0 and q = s, and two readings of its arrays. */
#ifndef QS_HESSENBERG_HANDLE_H
#define QS_HESSENBERG_HANDLE_H

#include "block/matrix/matrix.h"
#include "scalar/hessenberg/driver.h"

struct qsep_hessenberg {
    qsep_matrix *block;
    qs_hessenberg_arrays given;
    qs_hessenberg_arrays working; /* of qs_working(block), which is 2^-block->exponent times the matrix */
    void *working_s;              /* owned, or NULL when the two readings are the same */
};

/* Checks a caller's layout and gives arrays of that shape, with no pointers yet. */
qsep_status qs_hessenberg_shape(const qsep_hessenberg_layout *layout, qsep_type type,
                                qs_hessenberg_arrays *shape, qsep_error *error);

/* Refuses NULL in place of an array that is read. */
qsep_status qs_hessenberg_check_pointers(const qs_hessenberg_arrays *x, qsep_error *error);

/* Refuses NULL, and a complex matrix in a call on real arrays. */
qsep_status qs_hessenberg_check(const qsep_hessenberg *matrix, qsep_type arrays, qsep_error *error);

/* Refuses NaN and infinity in the slots that are read, with the slot as the block. */
QS_DECLARE_BOTH(qsep_status, qs_hessenberg_check_finite, (const qs_hessenberg_arrays *x, qsep_error *error));

/* A new handle, from arrays whose shape and pointers have been checked. */
QS_DECLARE_BOTH(qsep_status, qs_hessenberg_make,
                (qs_hessenberg_arrays x, qsep_ownership ownership, qsep_hessenberg **matrix,
                 qsep_error *error));

/* Checks the matrix of a typed call. `*copy` is NULL, or a complex copy of a real matrix, which takes the
 * place of `*matrix` and which the caller frees. */
QS_DECLARE_BOTH(qsep_status, qs_hessenberg_typed,
                (const qsep_hessenberg **matrix, qsep_hessenberg **copy, qsep_error *error));

/* H - shift I as a block matrix; the shift is real if H is. */
qsep_status qs_hessenberg_shifted(const qsep_hessenberg *matrix, qsep_complex shift, qsep_matrix **shifted,
                                  qsep_error *error);

QS_DECLARE_BOTH(qsep_status, qs_hessenberg_extract,
                (const qsep_matrix *source, qsep_hessenberg **matrix, qsep_error *error));

#endif
