/* What the tuned Cholesky kernels share. With u = f p^H and v = q - a u, a step for scalar entries is
 *
 *     d~ = d - p u,   q~ = v / d~,   f <- a f a^H + q~ v^H,
 *
 * and the substitution that rides along is z = x - p s, s <- a s + q~ z. */
#ifndef QS_BLOCK_FACTOR_CHOLESKY_ROWS_H
#define QS_BLOCK_FACTOR_CHOLESKY_ROWS_H

#include "block/factor/cholesky/cholesky.h"
#include "dense/small.h"

#if QS_COMPLEX
#define EACH_FIXED_ORDER(X) X(1) X(2) X(3) X(4)
#else
#define EACH_FIXED_ORDER(X) X(1) X(2) X(3) X(4) X(5) X(6) X(7) X(8)
#endif

static inline bool is_compact(const cholesky_rows *rows) {
    return !rows->banded && (rows->width > 0 || rows->order == 0 || rows->order > FIXED_ORDER);
}

/* The half-bandwidth, and f, as the kernel for compact transitions keeps them. */
static inline int64_t compact_width(const cholesky_rows *rows) {
    return qs_max(qs_min(rows->width, rows->order - 1), 0);
}

static inline view compact_state(const cholesky_rows *rows, scalar *work) {
    const int64_t r = rows->order, ld = (r + SCALAR_LANES - 1) / SCALAR_LANES * SCALAR_LANES;
    return view_strided(work + compact_width(rows) * ld, r, r, ld);
}

/* The parts of qs_cholesky_rows for a band, and for diagonal or banded transitions of any order. */
QS_DECLARE_KERNEL(int64_t, TYPED(qs_cholesky_band), (const cholesky_rows *rows, const cholesky_state *state));
QS_DECLARE_KERNEL(int64_t, TYPED(qs_cholesky_compact),
                  (const cholesky_rows *rows, const cholesky_state *state, cholesky_column *column));

#endif
