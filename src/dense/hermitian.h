/* The eigenproblem of a dense Hermitian matrix, by LAPACK's xSYEVD and xHEEVD. */
#ifndef QS_DENSE_HERMITIAN_H
#define QS_DENSE_HERMITIAN_H

#include "core/error.h"
#include "dense/view.h"

/* A matrix of so many rows, and its workspace, have sizes that fit LAPACK's 32 bits. */
enum { QS_HERMITIAN_ROWS = 32000 };

/* In scalars, with room for LAPACK to work in panels. */
int64_t TYPED(qs_hermitian_workspace)(int64_t n, bool vectors);

/* The ascending eigenvalues from the lower triangle of `a`, which is destroyed or takes the vectors. */
qsep_status TYPED(qs_dense_hermitian)(view a, bool vectors, double *values, scalar *work, qsep_error *error);

#endif
