/* Blocks are transposed in registers, a tile of 4 x 4 at a time. The last tile of a row or column overlaps
 * the one before it, so there is no ragged edge. */
#include "dense/transpose.h"

#include "core/memory.h"
#include "dense/quad.h"

QS_INLINE void transpose_parts(real_quad *a, real_quad *b, real_quad *c, real_quad *d) {
    const real_quad even_ab = QUAD_SHUFFLE(*a, *b, 0, 4, 2, 6), odd_ab = QUAD_SHUFFLE(*a, *b, 1, 5, 3, 7),
                    even_cd = QUAD_SHUFFLE(*c, *d, 0, 4, 2, 6), odd_cd = QUAD_SHUFFLE(*c, *d, 1, 5, 3, 7);
    *a = QUAD_SHUFFLE(even_ab, even_cd, 0, 1, 4, 5);
    *b = QUAD_SHUFFLE(odd_ab, odd_cd, 0, 1, 4, 5);
    *c = QUAD_SHUFFLE(even_ab, even_cd, 2, 3, 6, 7);
    *d = QUAD_SHUFFLE(odd_ab, odd_cd, 2, 3, 6, 7);
}

QS_INLINE void load_rows(const scalar *x, int64_t ld, quad *rows) {
    QS_ALWAYS_UNROLL
    for (int j = 0; j < QUAD; j++)
        rows[j] = quad_load(x + j * ld);
#if QS_COMPLEX
    transpose_parts(&rows[0].re, &rows[1].re, &rows[2].re, &rows[3].re);
    transpose_parts(&rows[0].im, &rows[1].im, &rows[2].im, &rows[3].im);
#else
    transpose_parts(rows, rows + 1, rows + 2, rows + 3);
#endif
}

QS_INLINE quad_mask differs_from_conjugate(quad x, quad y) {
#if QS_COMPLEX
    return (quad_mask)(x.re != y.re) | (quad_mask)(x.im != -y.im);
#else
    return (quad_mask)(x != y);
#endif
}

/* Stores x^T in `target`, or without one compares x^H with y. It runs down the columns of y, since x is more
 * often in the cache. */
QS_INLINE bool mirror(int64_t count, int64_t rows, int64_t columns, const scalar *x, const scalar *y,
                      scalar *target, bool stores) {
    const int64_t size = rows * columns;
    if (rows < QUAD || columns < QUAD) {
        bool same = true;
        for (int64_t i = 0; i < rows; i++)
            for (int64_t j = 0; j < columns; j++)
                for (int64_t start = 0; start < count * size; start += size)
                    if (stores)
                        target[start + j + i * columns] = x[start + i + j * rows];
                    else
                        same &= y[start + j + i * columns] == conjugate(x[start + i + j * rows]);
        return same;
    }
    quad_mask differs = {0};
    for (int64_t start = 0; start < count * size; start += size)
        for (int64_t top = 0; top < rows; top += QUAD)
            for (int64_t left = x == y && rows == columns ? top : 0; left < columns; left += QUAD) {
                const int64_t i = qs_min(top, rows - QUAD), j = qs_min(left, columns - QUAD);
                quad tile[QUAD];
                load_rows(x + start + i + j * rows, rows, tile);
                QS_ALWAYS_UNROLL
                for (int l = 0; l < QUAD; l++)
                    if (stores)
                        quad_store(target + start + j + (i + l) * columns, tile[l]);
                    else
                        differs |=
                            differs_from_conjugate(tile[l], quad_load(y + start + j + (i + l) * columns));
            }
    return !quad_mask_bits(differs);
}

void QS_KERNEL(TYPED(qs_transpose_blocks))(int64_t count, int64_t rows, int64_t columns, const scalar *x,
                                           scalar *y) {
    mirror(count, rows, columns, x, NULL, y, true);
}

bool QS_KERNEL(TYPED(qs_blocks_are_adjoint))(int64_t count, int64_t rows, int64_t columns, const scalar *x,
                                             const scalar *y) {
    return mirror(count, rows, columns, x, y, NULL, false);
}
