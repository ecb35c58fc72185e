/* Substitution with the factors of tiles.h. A tile beside the diagonal is a product with four entries of the
 * vector; the triangles of a diagonal tile are solved entry by entry. Several vectors go through each panel
 * in turn, so that their chains of dependent operations overlap. */
#include "block/factor/band/tiles.h"

/* A vector whose last panel may be short, and then lies apart with zeros behind it. */
typedef struct {
    scalar *data, tail[QUAD];
    int64_t whole; /* the rows in whole panels */
} padded_vector;

QS_INLINE scalar *at(padded_vector *x, int64_t row) {
    return row < x->whole ? x->data + row : x->tail + (row - x->whole);
}

/* x = T^-1 x for the lower or upper triangle T of a diagonal tile or of its transpose. T is a triangle of U,
 * with its pivots, or a unit one of L. */
QS_INLINE void solve_triangle(const quad *tile, bool of_u, bool transposed, bool conjugated, scalar *x) {
    const bool down = of_u == transposed;
    scalar y[QUAD];
    QS_ALWAYS_UNROLL
    for (int step = 0; step < QUAD; step++) {
        const int i = down ? step : QUAD - 1 - step;
        y[i] = x[i];
        QS_ALWAYS_UNROLL
        for (int done = 0; done < step; done++) {
            const int j = down ? done : QUAD - 1 - done;
            const scalar entry = transposed ? quad_get(tile + i, j) : quad_get(tile + j, i);
            y[i] -= times(conjugated ? conjugate(entry) : entry, y[j]);
        }
        x[i] = y[i] = of_u ? times(y[i], quad_get(tile + i, i)) : y[i];
    }
}

/* x_J -= (a row of tiles) x, where the first tile meets row `first` of x. It ends with the tile nearest the
 * diagonal, whose entries of x were found last. */
QS_INLINE void subtract_row(const quad *tiles, int64_t count, int64_t first, bool backwards, padded_vector *x,
                            int64_t top) {
    quad sum = quad_all(0);
    for (int64_t done = 0; done < count; done += QUAD) {
        const int64_t j = backwards ? count - QUAD - done : done;
        sum = tile_subtract_product(sum, tiles + j, at(x, first + j));
    }
    quad_store(at(x, top), quad_add(quad_load(at(x, top)), sum));
}

/* x -= (a row of tiles)^T x_J, or with its adjoint. */
QS_INLINE void subtract_row_transposed(const quad *tiles, int64_t count, int64_t first, bool conjugated,
                                       padded_vector *x, int64_t top) {
    const scalar *known = at(x, top);
    const quad minus = quad_of(-known[0], -known[1], -known[2], -known[3]);
    for (int64_t done = 0; done < count; done += QUAD) {
        const int64_t j = first < top ? count - QUAD - done : done;
        quad products[QUAD];
        QS_ALWAYS_UNROLL
        for (int k = 0; k < QUAD; k++)
            products[k] = quad_times(conjugated ? quad_conjugate(tiles[j + k]) : tiles[j + k], minus);
        scalar *unknown = at(x, first + j);
        quad_store(unknown, quad_add(quad_load(unknown), quad_sums(products)));
    }
}

QS_INLINE void exchange(const uint16_t *exchanges, bool backwards, padded_vector *x, int64_t top) {
    if (!(exchanges[top] | exchanges[top + 1] | exchanges[top + 2] | exchanges[top + 3]))
        return;
    QS_ALWAYS_UNROLL
    for (int step = 0; step < QUAD; step++) {
        const int64_t i = top + (backwards ? QUAD - 1 - step : step);
        scalar *first = at(x, i), *second = at(x, i + exchanges[i]), kept = *first;
        *first = *second;
        *second = kept;
    }
}

/* The tiles of one panel. */
typedef struct {
    const quad *tiles;
    int64_t count;
} panel_tiles;

QS_INLINE panel_tiles tiles_at(qs_tile_list list, int64_t top) {
    return (panel_tiles){list.tiles + list.starts[top / QUAD],
                         list.starts[top / QUAD + 1] - list.starts[top / QUAD]};
}

static void solve_lu(const qs_tiles *f, int count, padded_vector *vectors) {
    for (int64_t top = 0; top < f->n; top += QUAD) {
        const panel_tiles l = tiles_at(f->lower, top);
        for (padded_vector *x = vectors; x < vectors + count; x++) {
            exchange(f->exchanges, false, x, top);
            scalar *known = at(x, top);
            solve_triangle(f->diagonal + top, false, false, false, known);
            const scalar y[QUAD] = {known[0], known[1], known[2], known[3]};
            for (int64_t i = 0; i < l.count; i += QUAD) {
                scalar *unknown = at(x, top + QUAD + i);
                quad_store(unknown, tile_subtract_product(quad_load(unknown), l.tiles + i, y));
            }
        }
    }
    for (int64_t top = QUAD * (f->panels - 1); top >= 0; top -= QUAD) {
        const panel_tiles u = tiles_at(f->upper, top);
        for (padded_vector *x = vectors; x < vectors + count; x++) {
            subtract_row(u.tiles, u.count, top + QUAD, true, x, top);
            solve_triangle(f->diagonal + top, true, false, false, at(x, top));
        }
    }
}

static void solve_lu_transposed(const qs_tiles *f, int count, padded_vector *vectors) {
    for (int64_t top = 0; top < f->n; top += QUAD) {
        const panel_tiles u = tiles_at(f->upper, top);
        for (padded_vector *x = vectors; x < vectors + count; x++) {
            solve_triangle(f->diagonal + top, true, true, false, at(x, top));
            subtract_row_transposed(u.tiles, u.count, top + QUAD, false, x, top);
        }
    }
    for (int64_t top = QUAD * (f->panels - 1); top >= 0; top -= QUAD) {
        const panel_tiles l = tiles_at(f->lower, top);
        for (padded_vector *x = vectors; x < vectors + count; x++) {
            quad sums[QUAD] = {quad_all(0), quad_all(0), quad_all(0), quad_all(0)};
            for (int64_t i = l.count - QUAD; i >= 0; i -= QUAD) {
                const quad known = quad_load(at(x, top + QUAD + i));
                QS_ALWAYS_UNROLL
                for (int k = 0; k < QUAD; k++)
                    sums[k] = quad_subtract_product(sums[k], l.tiles[i + k], known);
            }
            quad_store(at(x, top), quad_add(quad_load(at(x, top)), quad_sums(sums)));
            solve_triangle(f->diagonal + top, false, true, false, at(x, top));
            exchange(f->exchanges, true, x, top);
        }
    }
}

/* On the way back, each panel is divided by D just before the first product reaches it. */
static void solve_cholesky(const qs_tiles *f, int count, padded_vector *vectors) {
    for (int64_t top = 0; top < f->n; top += QUAD) {
        const panel_tiles l = tiles_at(f->lower, top);
        for (padded_vector *x = vectors; x < vectors + count; x++) {
            subtract_row(l.tiles, l.count, top - l.count, false, x, top);
            solve_triangle(f->diagonal + top, false, false, false, at(x, top));
        }
    }
    for (int64_t top = QUAD * (f->panels - 1), divided = top + QUAD; top >= 0; top -= QUAD) {
        const panel_tiles l = tiles_at(f->lower, top);
        for (; divided > top - l.count; divided -= QUAD) {
            const quad *tile = f->diagonal + divided - QUAD;
            const real_quad inverses = quad_real_part(quad_of(quad_get(tile, 0), quad_get(tile + 1, 1),
                                                              quad_get(tile + 2, 2), quad_get(tile + 3, 3)));
            for (padded_vector *x = vectors; x < vectors + count; x++)
                quad_store(at(x, divided - QUAD), quad_scale(quad_load(at(x, divided - QUAD)), inverses));
        }
        for (padded_vector *x = vectors; x < vectors + count; x++) {
            solve_triangle(f->diagonal + top, false, true, true, at(x, top));
            subtract_row_transposed(l.tiles, l.count, top - l.count, true, x, top);
        }
    }
}

void QS_KERNEL(TYPED(qs_tiles_solve))(const qs_tiles *tiles, qsep_op op, int count, scalar *const *vectors) {
    const int64_t n = tiles->n, whole = n / QUAD * QUAD;
    /* A Hermitian matrix is the conjugate of its transpose, and any matrix has the conjugate of its transpose
     * as adjoint. */
    const bool conjugated = QS_COMPLEX && op == (tiles->definite ? QSEP_TRANSPOSE : QSEP_ADJOINT);
    padded_vector padded[TILE_VECTORS];
    for (int c = 0; c < count; c++) {
        view_conjugate(view_of(vectors[c], conjugated ? n : 0, 1));
        padded[c] = (padded_vector){.data = vectors[c], .whole = whole};
        for (int64_t i = whole; i < n; i++)
            padded[c].tail[i - whole] = vectors[c][i];
    }
    (tiles->definite           ? solve_cholesky
     : op == QSEP_NO_TRANSPOSE ? solve_lu
                               : solve_lu_transposed)(tiles, count, padded);
    for (int c = 0; c < count; c++) {
        for (int64_t i = whole; i < n; i++)
            vectors[c][i] = padded[c].tail[i - whole];
        view_conjugate(view_of(vectors[c], conjugated ? n : 0, 1));
    }
}
