/* The reverse sweep of the Cholesky route. In the letters of factor/cholesky/rows.h, with L = a - q~ p, it
 * carries what the later rows say of the state: a vector r and its covariance N. From zeros after the last
 * row,
 *
 *     x = z / d~ - q~^T r          the entry of K^-1 y
 *     D = 1 / d~ + q~^T N q~       the diagonal entry of K^-1
 *     r <- a^T r + p^T x,   N <- L^T N L + p^T p / d~.
 *
 * With the new r, the state of the product K x just after this row is t = s + w x - f r. With the old r and
 * N, the derivatives of the log-likelihood by d, by a (through q = a w too) and by w (through q) are
 *
 *     (x^2 - D) / 2,   r t^T + N (q~ w^T + L f),   a^T (r x + N q~).
 *
 * For a Kalman filter this is the smoother of Bryson and Frazier, in de Jong's form. */
#ifndef QS_BLOCK_COVARIANCE_REVERSE_H
#define QS_BLOCK_COVARIANCE_REVERSE_H

#include "block/covariance/pieces.h"

/* What is wanted of each row of a piece. Without `covariances`, only x, t and r are computed. */
typedef struct {
    bool covariances;
    double *work;                   /* r, N and room; zeros before the last piece */
    double *x, *by_d, *by_a, *by_w; /* NULL, or all given: by_a is stored as a is, and by_w is one sum */
    double *later;                  /* NULL, or gets t, and the old r and N */
} reverse_job;

static inline int64_t reverse_workspace(int64_t order) {
    return order * (3 * order + 7);
}

static inline int64_t later_length(int64_t order, bool covariances) {
    return order * (2 + (covariances ? order : 0));
}

/* Takes the piece that was repeated last, with subnormals flushed. The second is its part for any order. */
QS_DECLARE_KERNEL(void, qs_reverse_piece, (const piece_sweep *sweep, const reverse_job *job));
QS_DECLARE_KERNEL(void, qs_reverse_compact, (const piece_sweep *sweep, const reverse_job *job));

#endif
