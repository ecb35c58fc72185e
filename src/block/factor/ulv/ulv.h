/* The ULV factorization B = U L W^H, with U and W unitary and L lower triangular. B is the matrix or its
 * adjoint, whichever has the smaller upper order. Its method functions are declared in factor.h.
 *
 * The factorization may replace factor->matrix by the same matrix with better generators (see normalise.h).
 * Residuals must be computed with that one.
 *
 * A pivot that is exactly zero sets factor->singular, and is stored as one roundoff of the norm. The solve
 * then gives a large multiple of a null vector. */
#ifndef QS_BLOCK_ULV_H
#define QS_BLOCK_ULV_H

#include "block/factor/factor.h"

/* NULL is allowed. */
void qs_ulv_free(struct qs_ulv *ulv);

/* Scalars of workspace for qs_ulv_solve, whatever the number of columns. */
int64_t qs_ulv_workspace(const qsep_factor *factor);

#endif
