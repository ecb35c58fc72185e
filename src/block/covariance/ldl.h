/* Symmetric matrices as weighted sums of squares, L diag(d) L^T.
 *
 * A further column c with the weight w is absorbed by Gentleman's rotations, which need no square root. At
 * pivot j, for the entries below it,
 *
 *     d' = d + w c_j^2,   c <- c - c_j L_j,   L_j <- (d L_j + w c_j c) / d',   w <- w d / d',
 *
 * where L_j takes the old c. No weight is ever subtracted from another unless one is negative, so small
 * pivots keep their digits beside huge ones. */
#ifndef QS_BLOCK_COVARIANCE_LDL_H
#define QS_BLOCK_COVARIANCE_LDL_H

#include "core/lanes.h"
#include "dense/view.h"

/* L has a unit diagonal. What its columns cannot hold of an absorbed column, because it has more rows, is
 * dropped. Its leading dimension is a multiple of QS_MAX_LANES. */
typedef struct {
    view l;
    double *d;
    double growth; /* the sum of |d / d'| over the rotations that cancelled */
} ldl;

static inline int64_t ldl_padded(int64_t rows) {
    return (rows + QS_MAX_LANES - 1) / QS_MAX_LANES * QS_MAX_LANES;
}

static inline int64_t ldl_length(int64_t rows, int64_t columns) {
    return ldl_padded(rows) * columns + ldl_padded(columns);
}

static inline ldl ldl_at(const double *room, int64_t rows, int64_t columns) {
    const int64_t ld = ldl_padded(rows);
    return (ldl){view_strided(room, rows, columns, ld), (double *)room + ld * columns, 0};
}

/* Makes it the zero matrix. */
QS_DECLARE_KERNEL(void, qs_ldl_clear, (const ldl *x));

/* Adds c diag(weights) c^T, the positive weights first. It spoils c, whose columns are padded as those of L
 * are. Run it with subnormals flushed. */
QS_DECLARE_KERNEL(void, qs_ldl_absorb, (ldl * x, const view *c, const double *weights));

/* Writes x as the sum of weights[j] c_j c_j^T, with up to twice its size of columns, which hold zeros, and
 * returns their number. It sets *indefinite if a negative weight is more than a rounding error. `work` has
 * room for x and a vector. */
int64_t qs_split_symmetric(view x, view c, double *weights, double *work, bool *indefinite);

#endif
