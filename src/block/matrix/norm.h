/* The 2-norm of a working matrix. */
#ifndef QS_BLOCK_MATRIX_NORM_H
#define QS_BLOCK_MATRIX_NORM_H

#include "block/matrix/sweep.h"
#include "dense/vector.h"

typedef struct {
    double norm;      /* a lower bound on the 2-norm, usually close */
    double asymmetry; /* the largest |(A - A^H) x| over the unit vectors that were tried */
} qs_norms;

QS_DECLARE_BOTH(qsep_status, qs_measure, (const qsep_matrix *matrix, qs_norms *norms, qsep_error *error));

#endif
