#define QS_RUNTIME_SIZES
#include "block/matrix/band_rows.h"

/* Rows ahead of their use that entries are asked for. A row of LAPACK's band storage crosses many columns, a
 * pattern that the processor does not foresee. */
enum { AHEAD = 24, LINE = 64 / sizeof(scalar) };

/* Entries (k + lane, offset) of a part with m = 1, for `count` offsets: one diagonal at a time, which has no
 * ragged end. From one to the next, the place moves by `direction` columns. */
QS_INLINE void read_diagonals(qs_band_part x, const scalar *from, int64_t step, int64_t count, quad *to,
                              int64_t direction) {
    for (int64_t t = 0; t < count; t++, from += step, to += direction) {
        QS_ALWAYS_UNROLL
        for (int64_t lane = 0; lane < QUAD; lane++)
            quad_put(to + lane, lane, band_read(x, from + lane * x.block_step));
    }
}

QS_INLINE void prefetch(const scalar *from, int64_t count) {
    for (int64_t i = 0; i < count; i += LINE)
        __builtin_prefetch(from + i, 0, 2);
}

/* Scalar entries, in rows that have the whole band. `diagonal` is the place of column `top`. */
QS_INLINE void read_inner_rows(const qs_band *a, int64_t top, bool lower_only, quad *diagonal) {
    const qs_band_part d = a->d, q = a->q, g = a->g;
    read_diagonals(d, band_address(d, top, 0, 0), 0, 1, diagonal, 0);
    if (a->kl > 0)
        read_diagonals(q, band_address(q, top - 1, 0, 0), q.row_step - q.block_step, a->kl, diagonal - 1, -1);
    if (!lower_only)
        read_diagonals(g, band_address(g, top, 0, 0), g.column_step, a->ku, diagonal + 1, 1);
    for (int64_t k = top + AHEAD; a->kl + a->ku > LINE && k < top + AHEAD + QUAD && k + a->ku < a->n; k++) {
        if (q.row_step == 1)
            prefetch(band_address(q, k, 0, 0), a->kl);
        if (!a->hermitian && a->ku > 0 && g.block_step - g.column_step == 1)
            prefetch(band_address(g, k, 0, a->ku - 1), a->ku + 1);
    }
}

/* `rows` rows (1 or 4) from row i of block k of a part, over `count` columns. */
QS_INLINE void read_run(qs_band_part x, int64_t k, int64_t i, int64_t count, int rows, int64_t lane,
                        quad *to) {
    const scalar *from = band_address(x, k, i, 0);
    const int64_t down = x.row_step;
    int64_t j = 0;
    for (; rows == QUAD && x.column_step == 1 && j + QUAD <= count; j += QUAD, from += QUAD) {
        quad tile[QUAD];
        QS_ALWAYS_UNROLL
        for (int e = 0; e < QUAD; e++)
            tile[e] = x.conjugated ? quad_conjugate(quad_load(from + e * down)) : quad_load(from + e * down);
        tile_transpose(tile, to + j);
    }
    for (; j < count; j++, from += x.column_step) {
        if (rows == 1) {
            quad_put(to + j, lane, band_read(x, from));
            continue;
        }
        const quad entries =
            down == 1 ? quad_load(from) : quad_of(from[0], from[down], from[2 * down], from[3 * down]);
        to[j] = x.conjugated ? quad_conjugate(entries) : entries;
    }
}

/* Four rows cross every column of a block. So they ask for their share of a later block, in its order. */
QS_INLINE void prefetch_share(const qs_band *a, int64_t k, int64_t i) {
    if (a->m * (k + 2) >= a->n || a->d.row_step != 1)
        return;
    prefetch(a->d.data + k * a->d.block_step + i * a->m, QUAD * a->m);
    prefetch(a->q.data + (k - 1) * a->q.block_step + i * a->kl, QUAD * a->kl);
    if (!a->hermitian)
        prefetch(a->g.data + k * a->g.block_step + i * a->ku, QUAD * a->ku);
}

/* The same across the band, for rows that lie in one block. */
QS_INLINE void read_rows(const qs_band *a, int64_t row, int rows, int64_t lane, bool lower_only, int64_t left,
                         quad *columns) {
    const int64_t m = a->m, k = row / m, i = row - k * m, start = k * m;
    if (rows == QUAD)
        prefetch_share(a, k + (m < AHEAD / 2 ? 3 : 1), i);
    for (int64_t l = k - 1; l >= 0 && (k - l) * m <= a->kl; l--)
        read_run(a->q, l, (k - l - 1) * m + i, m, rows, lane, columns + (l * m - left));
    read_run(a->d, k, i, lower_only ? i + rows : m, rows, lane, columns + (start - left));
    if (!lower_only && start + m < a->n)
        read_run(a->g, k, i, qs_min(a->ku, a->n - start - m), rows, lane, columns + (start + m - left));
}

void QS_KERNEL(TYPED(qs_band_rows))(const qs_band *a, int64_t top, bool lower_only, int64_t left,
                                    quad *columns) {
    quad *diagonal = columns + (top - left);
    if (a->m == 1 && top >= a->kl && top + QUAD + a->ku <= a->n) {
        read_inner_rows(a, top, lower_only, diagonal);
    } else if (a->m >= QUAD && top % a->m + QUAD <= a->m) {
        read_rows(a, top, QUAD, 0, lower_only, left, columns);
    } else {
        for (int64_t lane = 0; lane < QUAD; lane++)
            if (top + lane < a->n)
                read_rows(a, top + lane, 1, lane, lower_only, left, columns);
            else
                quad_put(diagonal + lane, lane, 1);
    }
    for (int64_t lane = 0; QS_COMPLEX && a->hermitian && lane < QUAD; lane++)
        quad_put(diagonal + lane, lane, real_part(quad_get(diagonal + lane, lane)));
}

/* The largest so far in each lane. */
typedef struct {
    real_quad residual, x, b, by_rows, poison;
} lane_sizes;

QS_INLINE quad load_some(const scalar *from, int64_t count) {
    return count == QUAD ? quad_load(from)
                         : quad_of(from[0], count > 1 ? from[1] : 0, count > 2 ? from[2] : 0, 0);
}

QS_INLINE void add_column(quad column, scalar unknown, quad *minus_sum, real_quad *terms,
                          real_quad *magnitudes) {
    *minus_sum = quad_subtract_product(*minus_sum, column, quad_all(unknown));
    *terms += quad_magnitude(column) * quad_magnitude(quad_all(unknown));
    *magnitudes += quad_magnitude(column);
}

double QS_KERNEL(TYPED(qs_band_residuals))(const qs_band *a, const view *b, const view *x, double negligible,
                                           scalar *residuals, qs_residual_sizes *sizes, double *row_sizes,
                                           scalar *work) {
    const int64_t n = a->n;
    quad *columns = (quad *)work;
    lane_sizes largest[QS_SWEEP_COLUMNS];
    for (int64_t c = 0; c < x->columns; c++)
        largest[c] = (lane_sizes){.poison = {0}};
    real_quad norm = {0};
    for (int64_t top = 0; top < n; top += QUAD) {
        const int64_t rows = qs_min(n - top, QUAD), left = band_first_column(a, top),
                      count = band_end_column(a, top + rows - 1) - left;
        /* Only the ends of the rows are ragged. */
        const int64_t ragged = a->m == 1 ? qs_min(QUAD - 1, count) : count;
        for (int64_t j = 0; j < ragged && (a->m % QUAD || a->m == 1); j++)
            columns[j] = columns[count - 1 - j] = quad_all(0);
        QS_KERNEL(TYPED(qs_band_rows))(a, top, false, left, columns);
        for (int64_t c = 0; c < x->columns; c++) {
            const scalar *unknowns = view_at(*x, left, c);
            const quad given = load_some(view_at(*b, top, c), rows);
            quad sums[2] = {quad_all(0), quad_all(0)}; /* in turn, so that each has time to finish */
            real_quad terms[2] = {quad_magnitude(given)}, magnitudes[2] = {{0}};
            int64_t j = count % 2;
            if (j)
                add_column(columns[0], unknowns[0], sums + 1, terms + 1, magnitudes + 1);
            for (; j < count; j += 2) {
                add_column(columns[j], unknowns[j], sums, terms, magnitudes);
                add_column(columns[j + 1], unknowns[j + 1], sums + 1, terms + 1, magnitudes + 1);
            }
            const real_quad sum = magnitudes[0] + magnitudes[1];
            real_quad size = terms[0] + terms[1];
            const quad_mask inside = ~quad_after(rows - 1);
            const quad residual = quad_select(
                inside, quad_scale(quad_add(given, quad_add(sums[0], sums[1])), real_quad_all(-1)),
                quad_all(0));
            size += QS_UNDERFLOW_FLOOR * real_quad_max(real_quad_all(1), sum);
            norm = real_quad_max(norm, real_quad_select(inside, sum, norm));
            lane_sizes *so_far = largest + c;
            so_far->residual = real_quad_max(so_far->residual, quad_magnitude(residual));
            so_far->x = real_quad_max(so_far->x, quad_magnitude(load_some(view_at(*x, top, c), rows)));
            so_far->b = real_quad_max(so_far->b, quad_magnitude(given));
            so_far->by_rows =
                real_quad_max(so_far->by_rows, real_quad_rough_ratio(quad_magnitude(residual), size));
            so_far->poison += quad_real_part(quad_times(residual, quad_all(0))); /* NaN unless it is finite */
            const quad kept =
                quad_select((quad_mask)(quad_magnitude(residual) < negligible * size), quad_all(0), residual);
            if (rows == QUAD)
                quad_store(residuals + c * n + top, kept);
            for (int64_t lane = 0; (rows < QUAD || row_sizes) && lane < rows; lane++) {
                residuals[c * n + top + lane] = quad_lane(kept, lane);
                if (row_sizes)
                    row_sizes[top + lane] = size[lane];
            }
        }
    }
    for (int64_t c = 0; c < x->columns; c++) {
        const lane_sizes *s = largest + c;
        const bool finite = !quad_mask_bits((quad_mask)(s->poison != 0));
        sizes[c] =
            (qs_residual_sizes){finite ? real_quad_largest(s->residual) : INFINITY, real_quad_largest(s->x),
                                real_quad_largest(s->b), finite ? real_quad_largest(s->by_rows) : INFINITY};
    }
    return real_quad_largest(norm);
}
