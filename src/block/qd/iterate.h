/* The iterate of the LR driver: a quasiseparable matrix whose generators are all square tiles of one width.
 *
 * A block may have fewer rows than the width, and a state fewer components. The rest of each tile is zero. */
#ifndef QS_BLOCK_QD_ITERATE_H
#define QS_BLOCK_QD_ITERATE_H

#include "block/qd/steps.h"

#include <string.h>

/* Each array has one tile for each block. If the matrix is block tridiagonal, a = b = 0 and q = g = I are
 * implied: p_k is the block to the left of d_k, and h_k the one above it. */
typedef struct {
    int64_t blocks, width;
    bool tridiagonal, hermitian;
    int64_t *rows; /* of each block */
    scalar *d, *p, *a, *q, *g, *b, *h;
} qd_iterate;

/* L = (l, p, a, q) and U = (u, g, b, h), where p, a, b and h are those of the iterate that was factored. */
typedef struct {
    scalar *l, *u, *q, *g;
} qd_factors;

/* The principal submatrix from block `first` up to block `end`. */
static inline qd_iterate iterate_part(qd_iterate x, int64_t first, int64_t end) {
    scalar **const arrays[] = {&x.d, &x.p, &x.a, &x.q, &x.g, &x.b, &x.h};
    for (int i = 0; i < GENERATORS; i++)
        *arrays[i] += first * x.width * x.width;
    x.rows += first;
    x.blocks = end - first;
    return x;
}

/* Copies the generators to the arrays of `to`, and returns that with the shape of `from`. */
static inline qd_iterate iterate_copy(qd_iterate to, const qd_iterate *from) {
    const scalar *const sources[] = {from->d, from->p, from->h, from->a, from->q, from->g, from->b};
    scalar *const targets[] = {to.d, to.p, to.h, to.a, to.q, to.g, to.b};
    for (int i = 0; i < (from->tridiagonal ? 3 : GENERATORS); i++)
        memcpy(targets[i], sources[i], (size_t)(from->blocks * from->width * from->width) * sizeof(scalar));
    memcpy(to.rows, from->rows, (size_t)from->blocks * sizeof *to.rows);
    to.blocks = from->blocks;
    to.tridiagonal = from->tridiagonal;
    return to;
}

/* Entry (i, j) of tile k of an array. */
static inline scalar *tile_entry(const qd_iterate *x, scalar *array, int64_t k, int64_t i, int64_t j) {
    return array + (k * x->width + j) * x->width + i;
}

/* Each `work` below has qs_qd_workspace(width) scalars. */

/* The width and the number of the blocks into which those of `matrix` are joined. */
qd_iterate TYPED(qs_qd_joined_shape)(const qsep_matrix *matrix);

/* Writes the matrix into the zeroed arrays of that shape, and notices if it is block tridiagonal. */
void TYPED(qs_qd_join)(const qsep_matrix *matrix, qd_iterate *x, scalar *work);

/* What a factorization met. Its pivots are the numbers that elimination divides by, one for each row. */
typedef struct {
    enum {
        PIVOTS_USABLE,
        PIVOTS_LAST_NEGATIVE, /* Hermitian: the last alone, which is then `least` */
        PIVOTS_UNUSABLE /* one is above the limit, negative if Hermitian, or zero before the last block */
    } verdict;
    double least, least_before_last_block; /* in magnitude; signed if Hermitian */
    double log_last_block;                 /* log |det| of the last pivot block */
} qd_pivots;

/* L U = x - shift I. */
QS_DECLARE_KERNEL(qd_pivots, TYPED(qs_qd_factor),
                  (const qd_iterate *x, scalar shift, double limit, const qd_factors *factors, scalar *work));

/* x = U L, for the factors of x that the call above has left. */
QS_DECLARE_KERNEL(void, TYPED(qs_qd_multiply_reversed),
                  (const qd_iterate *x, const qd_factors *factors, scalar *work));

/* Changes the bases of the states so that the rows of each [a q] and the columns of each [b; g] are
 * orthonormal or zero. Then the rows of p and the columns of h have the norms of the matrix's. */
QS_DECLARE_KERNEL(void, TYPED(qs_qd_orthonormalise), (const qd_iterate *x, scalar *work));

/* The same after a diagonal similarity that balances rows against columns. coupling[k] becomes the product of
 * the Frobenius norms of the two off-diagonal parts at the cut after block k. */
QS_DECLARE_KERNEL(void, TYPED(qs_qd_balance), (const qd_iterate *x, double *coupling, scalar *work));

#endif
