/* The Cholesky method of a factorization handle. */
#ifndef QS_BLOCK_FACTOR_CHOLESKY_METHOD_H
#define QS_BLOCK_FACTOR_CHOLESKY_METHOD_H

#include "block/factor/factor.h"

extern const qs_method qs_cholesky_d, qs_cholesky_z;

#endif
