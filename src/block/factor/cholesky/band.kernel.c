/* Cholesky steps for a band. Here p takes the first entry of the state and a moves the others up, so f holds
 * what has been subtracted so far from the next r x r window. Only its lower triangle is kept. */
#include "block/factor/cholesky/rows.h"

/* A constant half-width r, with the window in registers. */
QS_INLINE int64_t fixed_band_rows(const int r, cholesky_rows rows, cholesky_state out) {
    scalar f[FIXED_ORDER][FIXED_ORDER], v[FIXED_ORDER];
    QS_UNROLL
    for (int j = 0; j < r; j++) {
        QS_UNROLL
        for (int i = j; i < r; i++)
            f[j][i] = out.work[i + j * r];
    }
    for (int64_t k = 0; k < rows.count; k++) {
        const scalar *q = rows.q + k * rows.q_step;
        const double d = real_part(rows.d[k * rows.d_step]), pivot = d - real_part(f[0][0]);
        if (!good_pivot(pivot, d, out.cutoff))
            return k;
        const double inverse = 1 / pivot;
        out.pivots[k] = pivot;
        QS_UNROLL
        for (int i = 0; i < r; i++)
            v[i] = i + 1 < r ? q[i] - f[0][i + 1] : q[i];
        QS_UNROLL
        for (int j = 0; j < r; j++) {
            const scalar multiplier = v[j] * inverse;
            out.multipliers[k * r + j] = multiplier;
            QS_UNROLL
            for (int i = j; i < r; i++) {
                const scalar update = times(v[i], conjugate(multiplier));
                f[j][i] = i + 1 < r ? f[j + 1][i + 1] + update : update;
            }
        }
    }
    QS_UNROLL
    for (int j = 0; j < r; j++) {
        QS_UNROLL
        for (int i = j; i < r; i++)
            out.work[i + j * r] = f[j][i];
    }
    return rows.count;
}

static int64_t wide_band_rows(cholesky_rows rows, cholesky_state out) {
    const int64_t r = rows.order;
    scalar *f = out.work, *v = f + r * r;
    for (int64_t k = 0; k < rows.count; k++) {
        const scalar *q = rows.q + k * rows.q_step;
        const double d = real_part(rows.d[k * rows.d_step]), pivot = d - real_part(f[0]);
        if (!good_pivot(pivot, d, out.cutoff))
            return k;
        const double inverse = 1 / pivot;
        scalar *multiplier = out.multipliers + k * r;
        out.pivots[k] = pivot;
#pragma omp simd
        for (int64_t i = 0; i < r - 1; i++) {
            v[i] = q[i] - f[i + 1];
            multiplier[i] = v[i] * inverse;
        }
        v[r - 1] = q[r - 1];
        multiplier[r - 1] = v[r - 1] * inverse;
        for (int64_t j = 0; j < r; j++) {
            const scalar vj = conjugate(v[j]);
#pragma omp simd
            for (int64_t i = j; i < r - 1; i++)
                f[i + j * r] = f[i + 1 + (j + 1) * r] + times(multiplier[i], vj);
            f[r - 1 + j * r] = times(multiplier[r - 1], vj);
        }
    }
    return rows.count;
}

int64_t QS_KERNEL(TYPED(qs_cholesky_band))(const cholesky_rows *rows, const cholesky_state *state) {
    switch (rows->order) {
#define CASE(r)                                                                                              \
    case r:                                                                                                  \
        return fixed_band_rows(r, *rows, *state);
        EACH_FIXED_ORDER(CASE)
#undef CASE
    default:
        return wide_band_rows(*rows, *state);
    }
}
