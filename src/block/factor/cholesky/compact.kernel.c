/* Cholesky steps for diagonal or banded transitions of any order r, in O(r^2) a row for a fixed width w.
 *
 * Vectors and columns are padded with zeros to whole registers, and the diagonals of a are copied apart. Then
 * a x is a sum of products with x read at 2w + 1 offsets, and f a^H a sum of neighbouring columns. What those
 * read beyond the ends is finite and meets a zero. */
#define QS_RUNTIME_SIZES
#include "block/factor/cholesky/rows.h"

/* One register of a x, from entry i. Diagonal t holds a(i, i + t - w) at i. */
QS_INLINE void band_times(const int64_t w, int64_t ld, const scalar *diagonals, const scalar *x, int64_t i,
                          scalar *sum) {
    small_hadamard(SCALAR_LANES, sum, diagonals + i, x + i - w);
#pragma GCC unroll 3
    for (int64_t t = 1; t <= 2 * w; t++) {
        scalar term[SCALAR_LANES];
        small_hadamard(SCALAR_LANES, term, diagonals + t * ld + i, x + i + t - w);
        small_axpy(SCALAR_LANES, sum, sum, term, 1);
    }
}

QS_INLINE void take_diagonals(const int64_t w, int64_t ld, view a, scalar *diagonals) {
#pragma GCC unroll 3
    for (int64_t t = 0; t <= 2 * w; t++) {
        const int64_t end = qs_min(a.rows, a.rows + w - t);
        for (int64_t i = qs_max(w - t, 0); i < end; i++)
            diagonals[t * ld + i] = *view_at(a, i, i + t - w);
    }
}

/* fa = f a^H and u = f p^H */
QS_INLINE void times_adjoints(const int64_t w, int64_t r, int64_t ld, const scalar *f,
                              const scalar *diagonals, const scalar *p, scalar *fa, scalar *u) {
    for (int64_t i = 0; i < ld; i += SCALAR_LANES) {
        scalar total[SCALAR_LANES] = {0}, sum[SCALAR_LANES];
        for (int64_t j = 0; j < r; j++) {
            const scalar *column = f + j * ld + i;
            small_axpy(SCALAR_LANES, total, total, column, conjugate(p[j]));
            small_scale(SCALAR_LANES, sum, column - w * ld, conjugate(diagonals[j]));
#pragma GCC unroll 3
            for (int64_t t = 1; t <= 2 * w; t++)
                small_axpy(SCALAR_LANES, sum, sum, column + (t - w) * ld, conjugate(diagonals[t * ld + j]));
            small_copy(SCALAR_LANES, fa + j * ld + i, sum);
        }
        small_copy(SCALAR_LANES, u + i, total);
    }
}

QS_INLINE int64_t compact_rows(const int64_t w, cholesky_rows rows, cholesky_state out,
                               cholesky_column *column) {
    const view state = compact_state(&rows, out.work);
    const int64_t r = rows.order, ld = state.column_step, margin = w * ld;
    scalar *f = state.data, *fa = f + r * ld + margin, *u = fa + r * ld, *v = u + ld;
    scalar *multiplier = v + ld, *s = multiplier + ld, *diagonals = s + ld,
           *moved = diagonals + 2 * margin + ld, sum[SCALAR_LANES];
    for (int64_t i = 0; column && i < r; i++)
        s[i] = column->state[i];
    double form = 0;
    for (int64_t k = 0; k < rows.count; k++) {
        const scalar *p = rows.p + k * rows.p_step, *q = rows.q + k * rows.q_step;
        for (int64_t j = 0; out.history && j <= r; j++)
            small_copy(r, out.history + (k * (r + 1) + j) * r, j < r ? f + j * ld : s);
        take_diagonals(w, ld, view_transition(rows.a + k * rows.a_step, r, r, rows.width), diagonals);
        for (int64_t i = 0; i < r; i++)
            v[i] = q[i];
        times_adjoints(w, r, ld, f, diagonals, p, fa, u);
        const double d = real_part(rows.d[k * rows.d_step]), pivot = d - real_part(small_dot(r, p, u));
        if (!good_pivot(pivot, d, out.cutoff))
            return k;
        const double inverse = 1 / pivot;
        const scalar z = column ? column->x[k] - small_dot(r, p, s) : 0;
        form += real_part(times(conjugate(z), z * inverse));
        for (int64_t i = 0; i < ld; i += SCALAR_LANES) {
            band_times(w, ld, diagonals, u, i, sum);
            small_axpy(SCALAR_LANES, v + i, v + i, sum, -1);
            small_scale(SCALAR_LANES, multiplier + i, v + i, inverse);
            band_times(w, ld, diagonals, s, i, sum);
            small_axpy(SCALAR_LANES, moved + i, sum, multiplier + i, z);
        }
        for (int64_t i = 0; i < ld; i += SCALAR_LANES) {
            small_copy(SCALAR_LANES, s + i, moved + i);
            for (int64_t j = 0; j < r; j++) {
                band_times(w, ld, diagonals, fa + j * ld, i, sum);
                small_axpy(SCALAR_LANES, f + j * ld + i, sum, multiplier + i, conjugate(v[j]));
            }
        }
        out.pivots[k] = pivot;
        for (int64_t i = 0; i < r; i++)
            out.multipliers[k * r + i] = multiplier[i];
    }
    for (int64_t i = 0; column && i < r; i++)
        column->state[i] = s[i];
    if (column)
        column->form = form;
    return rows.count;
}

int64_t QS_KERNEL(TYPED(qs_cholesky_compact))(const cholesky_rows *rows, const cholesky_state *state,
                                              cholesky_column *column) {
    const int64_t width = compact_width(rows);
    return width == 0   ? compact_rows(0, *rows, *state, column)
           : width == 1 ? compact_rows(1, *rows, *state, column)
                        : compact_rows(width, *rows, *state, column);
}
