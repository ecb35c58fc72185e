/* Four rows of a band at a time: reading them into quads, one for each column, and the residuals that they
 * give. */
#ifndef QS_BLOCK_MATRIX_BAND_ROWS_H
#define QS_BLOCK_MATRIX_BAND_ROWS_H

#include "block/matrix/band.h"
#include "dense/quad.h"

/* Of one column: the largest magnitudes in its residual, solution and right-hand side, and its error row by
 * row. */
typedef struct {
    double residual, x, b, by_rows;
} qs_residual_sizes;

/* Flushing a solution's subnormals leaves residuals of |A| 2^-1022. Against this much more, they are below a
 * roundoff. */
#define QS_UNDERFLOW_FLOOR 0x1p-960

/* Writes the entries of the rows from `top` on into columns[j - left] for each column j; the other places
 * stay as they are. Past the last row come rows of the identity. With `lower_only`, g is left out. */
QS_DECLARE_KERNEL(void, TYPED(qs_band_rows),
                  (const qs_band *a, int64_t top, bool lower_only, int64_t left, quad *columns));

/* Scalars of workspace for the next. */
static inline int64_t qs_band_residual_workspace(const qs_band *a) {
    return QUAD * (qs_min(a->kl + a->ku + 2 * a->m, a->n) + 3 * (int64_t)QUAD);
}

/* residuals = A x - b, packed, in one pass over the band for up to QS_SWEEP_COLUMNS columns. `row_sizes` (or
 * NULL) gets |A| |x| + |b| of the last column. It returns the infinity norm of A, by magnitudes. */
QS_DECLARE_KERNEL(double, TYPED(qs_band_residuals),
                  (const qs_band *a, const view *b, const view *x, scalar *residuals,
                   qs_residual_sizes *sizes, double *row_sizes, scalar *work));

#endif
