/* The sweep of determinant.kernel.c for scalar entries of order 1 and 2, a row at a time with the front in
 * registers. It is two to three times as fast there. */
#include "block/eigen/general/pivots.h"

enum {
    TOGETHER = 2, /* registers of shifts, so that one works while the other waits for its division */
    STRETCH = 256 /* rows between two normalisations: a pivot changes the mantissa by less than a bit */
};

typedef struct {
    pairs phase, shift;
    wide determinant;
    pairs f[QS_ROWS_ORDER][QS_ROWS_ORDER];
} sweep;

QS_INLINE void eliminate_row(int64_t r, const scalar *row, sweep *s) {
    const scalar *left = row, *right = left + (r + 1) * r, *constants = right + (r + 1) * r;
    pairs t[QS_ROWS_ORDER][QS_ROWS_ORDER + 1], w[QS_ROWS_ORDER + 1][QS_ROWS_ORDER + 1];
    QS_UNROLL
    for (int64_t e = 0; e < r * (r + 1); e++) {
        const int64_t i = e % r, j = e / r;
        t[i][j] = pairs_zero();
        QS_UNROLL
        for (int64_t c = 0; c < r; c++)
            t[i][j] = pairs_add_scaled(t[i][j], s->f[i][c], right[j * r + c]);
    }
    QS_UNROLL
    for (int64_t e = 0; e < (r + 1) * (r + 1); e++) {
        const int64_t i = e / (r + 1), j = e % (r + 1);
        w[i][j] = e == 0 ? (pairs){-s->shift.re, -s->shift.im} : pairs_zero();
        if (i == 0 || j == 0)
            w[i][j] = pairs_add_scaled(w[i][j], s->phase, constants[i == 0 ? j : r + i]);
        QS_UNROLL
        for (int64_t c = 0; c < r; c++)
            w[i][j] = pairs_add_scaled(w[i][j], t[c][j], left[i * r + c]);
    }
    const pairs inverse = take_pivot(&s->determinant, w[0][0]);
    QS_UNROLL
    for (int64_t e = 0; e < r * r; e++) {
        const int64_t i = e / r, j = e % r;
        s->f[i][j] = pairs_subtract_product(w[i + 1][j + 1], w[i + 1][0], pairs_times(w[0][j + 1], inverse));
    }
}

QS_INLINE void sweep_rows(int64_t r, const qs_span *span, const qs_batch *points, int64_t at,
                          qs_values *values) {
    const int64_t first = qs_first_row(span->fronts->joined, span->first),
                  end = qs_first_row(span->fronts->joined, span->end);
    const scalar *rows = span->fronts->packed_rows;
    sweep s[TOGETHER];
    QS_UNROLL
    for (int64_t v = 0, lane = at; v < TOGETHER; v++, lane += QS_LANES) {
        const pairs phase = phase_at(points, lane, 0), z = pairs_load(points->re + lane, points->im + lane);
        s[v] = (sweep){
            .phase = phase, .shift = pairs_times(z, phase), .determinant = without_phase(phase, end - first)};
    }
    for (int64_t start = first; start < end; start += STRETCH) {
        for (int64_t k = start; k < qs_min(start + STRETCH, end); k++) {
            QS_UNROLL
            for (int v = 0; v < TOGETHER; v++)
                eliminate_row(r, rows + k * qs_packed_row_length(r), &s[v]);
        }
        QS_UNROLL
        for (int v = 0; v < TOGETHER; v++)
            normalise(&s[v].determinant);
    }
    QS_UNROLL
    for (int64_t v = 0; v < TOGETHER; v++)
        wide_store(values, at + v * QS_LANES, s[v].determinant);
}

void QS_KERNEL(TYPED(qs_determinants_by_rows))(const qs_span *span, const qs_batch *points,
                                               qs_values *values) {
    for (int at = 0; at < points->count; at += TOGETHER * QS_LANES)
        if (span->fronts->packed_order == 1)
            sweep_rows(1, span, points, at, values);
        else
            sweep_rows(2, span, points, at, values);
}
