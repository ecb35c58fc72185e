/* Gaussian elimination with partial pivoting, P A = L U, for a matrix whose entries lie in a band. Exchanges
 * widen U to kl + ku diagonals above its own. Unlike an orthogonal transformation, elimination never mixes a
 * large row into a small one, and a scaling of the columns changes none of its rounding errors. */
#ifndef QS_BLOCK_FACTOR_BAND_METHOD_H
#define QS_BLOCK_FACTOR_BAND_METHOD_H

#include "block/factor/factor.h"

extern const qs_method qs_band_lu_d, qs_band_lu_z;

/* Whether a matrix has explicit entries, in a band that takes at most a few times the room of its generators.
 */
qsep_status qs_suits_band_lu(const qsep_matrix *matrix, bool *suits, qsep_error *error);

#endif
