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

/* The parts of qs_cholesky_rows for a band, and for diagonal or banded transitions of any order. */
QS_DECLARE_KERNEL(int64_t, TYPED(qs_cholesky_band), (const cholesky_rows *rows, const cholesky_state *state));
QS_DECLARE_KERNEL(int64_t, TYPED(qs_cholesky_compact),
                  (const cholesky_rows *rows, const cholesky_state *state, cholesky_column *column));

#endif
