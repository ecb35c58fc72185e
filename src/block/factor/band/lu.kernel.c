/* Gaussian elimination with row exchanges in a band, four columns at a time. With the rows that reach panel
 * J,
 *
 *     P [A11 A12; A21 A22] = [L11; L21] [U11 U12] + [0 0; 0 A22 - L21 U12].
 *
 * Those rows lie in a window that stays in the cache. Each row panel enters it from the band once, and leaves
 * it as a row panel of U. */
#include "block/factor/band/method.h"
#include "block/factor/band/tiles.h"

#include <string.h>

/* The most row panels in the window. */
enum { MAX_DEPTH = QS_WIDEST_TILED / QUAD + 2 };

/* The row panels J, J + 1, ... at the columns of panel J, and how many columns from there on may be other
 * than zero. */
typedef struct {
    quad *rows[MAX_DEPTH];
    int64_t count, columns;
} front;

QS_INLINE void exchange_rows(const front *f, int64_t lane, int64_t other) {
    quad *first = f->rows[0], *second = f->rows[other / QUAD];
    for (int64_t j = 0; j < f->columns; j++) {
        const scalar kept = quad_get(first + j, lane);
        quad_put(first + j, lane, quad_get(second + j, other % QUAD));
        quad_put(second + j, other % QUAD, kept);
    }
}

/* The row of the front that gives column k its pivot. */
QS_INLINE int64_t find_pivot(const front *f, int k) {
    const real_quad below = real_quad_select(quad_after(k), quad_magnitude(f->rows[0][k]), (real_quad){0});
    real_quad largest = below;
    for (int64_t i = 1; i < f->count; i++)
        largest = real_quad_max(largest, quad_magnitude(f->rows[i][k]));
    if (!quad_mask_bits((quad_mask)(largest > QS_EXCHANGE_RATIO * magnitude(quad_get(f->rows[0] + k, k)))))
        return k;
    const double size = real_quad_largest(largest);
    int64_t row = 0;
    for (int64_t i = f->count - 1; i >= 0; i--) { /* without a branch on the entries */
        const int lanes = quad_mask_bits((quad_mask)((i ? quad_magnitude(f->rows[i][k]) : below) == size));
        const int64_t here = QUAD * i + __builtin_ctz((unsigned)lanes | 1U << QUAD);
        row = lanes ? here : row;
    }
    return size > 0 && row > k ? row : k; /* NaN can hide the largest entry */
}

/* Whether row k of the front has one entry, its pivot, as it had in A. Such a row changes no other and is
 * stable beside rows of any size. It keeps its unknown exact, as a boundary value of zero must be. */
QS_INLINE bool stands_alone(const front *f, int k, double row_size) {
    if (magnitude(quad_get(f->rows[0] + k, k)) != row_size || row_size == 0)
        return false;
    for (int64_t j = k + 1; j < f->columns; j++)
        if (quad_get(f->rows[0] + j, k) != 0)
            return false;
    return true;
}

/* Clears column k below its pivot, within the panel, and returns the reciprocal of the pivot. */
QS_INLINE scalar eliminate_column(const front *f, int k, bool *singular) {
    quad *top = f->rows[0], pivot_row[QUAD];
    const scalar pivot = quad_get(top + k, k), inverse = pivot == 0 ? 0 : reciprocal(pivot);
    *singular |= pivot == 0;
    const quad multipliers = quad_select(quad_after(k), quad_times(top[k], quad_all(inverse)), quad_all(0));
    QS_ALWAYS_UNROLL
    for (int j = k + 1; j < QUAD; j++) {
        pivot_row[j] = quad_all(quad_get(top + j, k));
        top[j] = quad_subtract_product(top[j], multipliers, pivot_row[j]);
    }
    top[k] = quad_select(quad_after(k), multipliers, top[k]);
    for (int64_t i = 1; i < f->count; i++) {
        quad *tile = f->rows[i];
        const quad l = tile[k] = quad_times(tile[k], quad_all(inverse));
        QS_ALWAYS_UNROLL
        for (int j = k + 1; j < QUAD; j++)
            tile[j] = quad_subtract_product(tile[j], l, pivot_row[j]);
    }
    return inverse;
}

/* U12 = L11^-1 A12 */
QS_INLINE void finish_rows(const quad *top, int64_t count, quad *u) {
    quad l[QUAD - 1];
    QS_ALWAYS_UNROLL
    for (int k = 0; k < QUAD - 1; k++)
        l[k] = quad_select(quad_after(k), top[k], quad_all(0));
    for (int64_t j = 0; j < count; j++) {
        quad column = quad_subtract_product(top[QUAD + j], l[0], quad_all(quad_get(top + QUAD + j, 0)));
        column = quad_subtract_product(column, l[1], quad_all(quad_lane(column, 1)));
        u[j] = quad_subtract_product(column, l[2], quad_all(quad_lane(column, 2)));
    }
}

/* A22 -= L21 U12 for `panels` row panels, whose tiles of L stay in registers. */
QS_INLINE void update(int panels, quad *const *rows, int64_t count, const quad *u) {
    quad l[2][QUAD], *rest[] = {rows[0] + QUAD, rows[panels - 1] + QUAD};
    QS_ALWAYS_UNROLL
    for (int i = 0; i < panels; i++) {
        QS_ALWAYS_UNROLL
        for (int k = 0; k < QUAD; k++)
            l[i][k] = rows[i][k];
    }
    for (int64_t j = 0; j < count; j++) {
        quad column[2] = {rest[0][j], rest[panels - 1][j]};
        QS_ALWAYS_UNROLL
        for (int k = 0; k < QUAD; k++) {
            const quad entry = quad_all(quad_get(u + j, k));
            QS_ALWAYS_UNROLL
            for (int i = 0; i < panels; i++)
                column[i] = quad_subtract_product(column[i], l[i][k], entry);
        }
        QS_ALWAYS_UNROLL
        for (int i = 0; i < panels; i++)
            rest[i][j] = column[i];
    }
}

/* Brings the rows from `top` on into `place`, which then starts at column `left`. */
static void enter(const qs_band *a, const qs_tiles *tiles, int64_t top, int64_t left, quad *place) {
    memset(place, 0, (size_t)tiles->width * sizeof *place);
    QS_KERNEL(TYPED(qs_band_rows))(a, top, false, left, place);
    real_quad largest = {0};
    for (int64_t j = 0, count = qs_max(band_end_column(a, top + QUAD - 1), top + QUAD) - left; j < count; j++)
        largest = real_quad_max(largest, quad_magnitude(place[j]));
    *(real_quad *)(tiles->row_sizes + top) = largest;
}

static void eliminate_panel(const qs_band *a, qs_tiles *tiles, int64_t panel, bool triangular, front *f) {
    const int64_t left = QUAD * panel;
    scalar inverses[QUAD];
    QS_ALWAYS_UNROLL
    for (int k = 0; k < QUAD; k++) {
        int64_t row = triangular ? k : find_pivot(f, k);
        if (row != k && stands_alone(f, k, tiles->row_sizes[left + k]))
            row = k;
        tiles->exchanges[left + k] = (uint16_t)(row - k);
        if (row != k) {
            f->columns = qs_max(f->columns, band_end_column(a, left + row) - left);
            exchange_rows(f, k, row);
            tiles->exchanged = tiles->exchanged || (left + row) / a->m != (left + k) / a->m;
        }
        inverses[k] = eliminate_column(f, k, &tiles->singular);
    }
    const int64_t count = (f->columns - 1) / QUAD * QUAD;
    quad *l = tiles->lower.tiles + tiles->lower.starts[panel],
         *u = tiles->upper.tiles + tiles->upper.starts[panel];
    tiles->lower.starts[panel + 1] = tiles->lower.starts[panel] + QUAD * (f->count - 1);
    tiles->upper.starts[panel + 1] = tiles->upper.starts[panel] + count;
    finish_rows(f->rows[0], count, u);
    int64_t i = 1;
    for (; !QS_COMPLEX && i + 1 < f->count; i += 2)
        update(2, f->rows + i, f->columns - QUAD, u);
    for (; i < f->count; i++)
        update(1, f->rows + i, f->columns - QUAD, u);
    QS_ALWAYS_UNROLL
    for (int k = 0; k < QUAD; k++) {
        tiles->diagonal[left + k] = f->rows[0][k];
        quad_put(tiles->diagonal + left + k, k, inverses[k]);
    }
    for (i = 1; i < f->count; i++)
        memcpy(l + QUAD * (i - 1), f->rows[i], QUAD * sizeof *l);
}

/* Such a matrix is stable without exchanges, and its pivots are exact. */
static bool is_lower_triangular(const qs_band *a) {
    for (int64_t k = 0; k < a->n && a->m == 1; k++)
        for (int64_t j = 0; j < qs_min(a->ku, a->n - 1 - k); j++)
            if (*band_address(a->g, k, 0, j) != 0)
                return false;
    return a->m == 1;
}

void QS_KERNEL(TYPED(qs_tiles_lu))(const qs_band *a, qs_tiles *tiles) {
    const bool triangular = is_lower_triangular(a);
    front f;
    f.count = f.columns = 0;
    f.rows[0] = tiles->window;
    tiles->lower.starts[0] = tiles->upper.starts[0] = 0;
    for (int64_t panel = 0, slot = 0; panel < tiles->panels; panel++) {
        const int64_t left = QUAD * panel;
        for (int64_t top = left + QUAD * f.count; top < a->n && band_first_column(a, top) < left + QUAD;
             top += QUAD) {
            f.rows[f.count] = tiles->window + slot * tiles->width;
            slot = slot + 1 == tiles->depth ? 0 : slot + 1;
            enter(a, tiles, top, left, f.rows[f.count++]);
        }
        f.columns = qs_max(qs_max(f.columns, band_end_column(a, left + QUAD - 1) - left), QUAD);
        eliminate_panel(a, tiles, panel, triangular, &f);
        f.count--;
        f.columns -= QUAD;
        for (int64_t i = 0; i < f.count; i++)
            f.rows[i] = f.rows[i + 1] + QUAD;
    }
}
