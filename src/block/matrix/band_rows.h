/* Four rows of a band at a time: reading them into quads, one for each column, comparing the triangles, and
 * the residuals that they give. */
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

/* Whether `count` entries that lie `down` apart are the conjugates of those that lie `across` apart. */
QS_INLINE bool lines_are_mirrored(qs_band_part x, const scalar *column, qs_band_part y, const scalar *row,
                                  int64_t count) {
    const int64_t down = x.row_step, across = y.column_step;
    quad_mask differ = {0};
    int64_t i = 0;
    for (; !QS_COMPLEX && down == 1 && i + QUAD <= count; i += QUAD, column += QUAD, row += QUAD * across)
        differ |= (quad_mask)(quad_real_part(quad_load(column)) !=
                              quad_real_part(quad_of(row[0], row[across], row[2 * across], row[3 * across])));
    bool same = !quad_mask_bits(differ);
    for (; i < count; i++, column += down, row += across)
        same &= band_read(x, column) == conjugate(band_read(y, row));
    return same;
}

/* Whether block column k is the exact mirror image of block row k, for kl = ku. */
QS_INLINE bool band_is_mirrored(const qs_band *a, int64_t k) {
    const int64_t m = a->m, below = qs_min(a->kl, a->n - (k + 1) * m);
    bool same = true;
    for (int64_t j = 0; j < m; j++) {
        const int64_t i = j / QUAD * QUAD;
        same &=
            lines_are_mirrored(a->d, band_address(a->d, k, i, j), a->d, band_address(a->d, k, j, i), m - i);
        if (below > 0)
            same &= lines_are_mirrored(a->q, band_address(a->q, k, 0, j), a->g, band_address(a->g, k, j, 0),
                                       below);
    }
    return same;
}

/* Scalars of workspace for the next. */
static inline int64_t qs_band_residual_workspace(const qs_band *a) {
    return QUAD * (qs_min(a->kl + a->ku + 2 * a->m, a->n) + 3 * (int64_t)QUAD);
}

/* residuals = A x - b, packed, in one pass over the band for up to QS_SWEEP_COLUMNS columns. `row_sizes` (or
 * NULL) gets |A| |x| + |b| of the last column. A residual below `negligible` times that size is stored as
 * zero. It returns the infinity norm of A, by magnitudes. */
QS_DECLARE_KERNEL(double, TYPED(qs_band_residuals),
                  (const qs_band *a, const view *b, const view *x, double negligible, scalar *residuals,
                   qs_residual_sizes *sizes, double *row_sizes, scalar *work));

#endif
