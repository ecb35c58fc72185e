/* The methods for a matrix whose entries lie in a band: Gaussian elimination with row exchanges, and
 * Cholesky. Unlike an orthogonal transformation, elimination never mixes a large row into a small one, and a
 * scaling of the columns changes none of its rounding errors. */
#ifndef QS_BLOCK_FACTOR_BAND_METHOD_H
#define QS_BLOCK_FACTOR_BAND_METHOD_H

#include "block/factor/factor.h"

/* The widest lower band that is eliminated in tiles. Beyond it the window leaves the second-level cache, and
 * LAPACK's wider panels are faster. */
enum { QS_WIDEST_TILED = 256 };

/* A row is exchanged only for one whose entry is this many times larger. That hardly adds to the growth, and
 * a matrix that is nearly dominant keeps its U narrow. */
#define QS_EXCHANGE_RATIO 2.0

/* In the tiles of tiles.h. The second takes only a matrix that sealing has found to be banded. */
extern const qs_method qs_band_lu_d, qs_band_lu_z, qs_band_cholesky_d, qs_band_cholesky_z;

extern const qs_method qs_wide_band_lu_d, qs_wide_band_lu_z;

/* Whether sealing has found a band or a block band that is narrow enough for tiles. */
static inline bool qs_is_tiled(const qsep_matrix *matrix) {
    return matrix->banded && matrix->layout.lower_order + matrix->layout.block_size - 1 <= QS_WIDEST_TILED;
}

/* Whether a matrix is a band of a few scalar diagonals, dominant by rows or by columns. LU without exchanges
 * is then stable, and its generators are a third of the size of tiles. */
QS_DECLARE_BOTH(bool, qs_is_dominant_band, (const qsep_matrix *matrix));

/* The elimination for a matrix with explicit entries, in a band that takes at most a few times the room of
 * its generators; NULL for any other. */
qsep_status qs_band_elimination(const qsep_matrix *matrix, const qs_method **method, qsep_error *error);

#endif
