/* The factors of a band or a block band, in tiles of 4 x 4. Rows and columns are taken in panels of four, and
 * padded with the identity. Only the tiles that the profile of the matrix and the exchanges fill are stored,
 * one after another in the order in which a substitution reads them. So a block tridiagonal matrix pays for
 * no zero between its steps.
 *
 * LU:        P A = L U. Column panel J of L has its tiles downwards, after the exchanges of that panel; row
 * panel J of U has its tiles to the right. Cholesky:  A = L D L^H. Row panel I of L has its tiles from the
 * left up to the diagonal.
 *
 * A diagonal tile holds the unit triangle of L below its diagonal, that part of U above it, and on it the
 * reciprocals of the pivots. */
#ifndef QS_BLOCK_FACTOR_BAND_TILES_H
#define QS_BLOCK_FACTOR_BAND_TILES_H

#include "block/matrix/band_rows.h"

/* The tiles of panel J are those from starts[J] up to starts[J + 1], counted in quads. */
typedef struct {
    quad *tiles;
    int64_t *starts;
} qs_tile_list;

typedef struct {
    int64_t n, panels;
    bool definite;            /* Cholesky */
    bool exchanged, singular; /* LU: whether a row has left its block; whether a pivot is zero */
    quad *diagonal;
    qs_tile_list lower, upper;
    uint16_t *exchanges; /* LU: row i changed places with the one this far below it */
    double *row_sizes;   /* the largest magnitude in each row of A; for Cholesky its diagonal */

    /* While factoring: row panels of `width` quads each, in a ring of `depth`. */
    quad *window;
    int64_t depth, width;

    void *storage;
    int64_t bytes;
} qs_tiles;

/* Makes room for one of the two factorizations. `tiles` starts as zeros, or holds storage that is kept if it
 * is large enough. Free tiles->storage after a failure too. */
qsep_status TYPED(qs_tiles_prepare)(const qs_band *a, bool definite, qs_tiles *tiles, qsep_error *error);

QS_DECLARE_KERNEL(void, TYPED(qs_tiles_lu), (const qs_band *a, qs_tiles *tiles));

/* Returns the first row whose pivot is not positive, or n. A band that is not stored as Hermitian needs kl =
 * ku. Its triangles are compared while they are in the cache, and a difference ends the factorization too. */
QS_DECLARE_KERNEL(int64_t, TYPED(qs_tiles_cholesky), (const qs_band *a, qs_tiles *tiles));

/* The vectors that share one pass over the factors. */
enum { TILE_VECTORS = 8 };

/* x = op(A)^-1 x for up to TILE_VECTORS vectors. */
QS_DECLARE_KERNEL(void, TYPED(qs_tiles_solve),
                  (const qs_tiles *tiles, qsep_op op, int count, scalar *const *vectors));

#endif
