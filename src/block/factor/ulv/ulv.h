/* The ULV factorization B = U L W^H, with U and W unitary and L lower triangular. B is the matrix or its
 * adjoint, whichever has the smaller upper order.
 *
 * The factorization may replace factor->matrix by the same matrix with better generators (see
 * block/matrix/normalise.h). Residuals must be computed with that one.
 *
 * A pivot that is exactly zero sets factor->singular, and is stored as one roundoff of the norm. The solve
 * then gives a large multiple of a null vector. */
#ifndef QS_BLOCK_FACTOR_ULV_ULV_H
#define QS_BLOCK_FACTOR_ULV_ULV_H

#include "block/factor/factor.h"

extern const qs_method qs_ulv_d, qs_ulv_z;

#endif
