/* Block LU without pivoting across blocks. L has the generators (I, p, a, q~) and U has (d~, g~, b, h).
 *
 * Each way to compute it writes d~, q~ and g~ into `factors`, which shares the other generators with
 * `matrix`, and returns the first block whose pivot is singular, not finite, or has an entry above `limit`;
 * or the number of blocks. */
#ifndef QS_BLOCK_FACTOR_LU_LU_H
#define QS_BLOCK_FACTOR_LU_LU_H

#include "block/matrix/block.h"

/* Pivots this many times the entries of the matrix leave 13 good bits. The three steps of refinement that
 * restore the others cost as much as the stable factorization. A tiny pivot shows in the large ones after it,
 * whatever the bases of the states are. */
#define QS_HOPELESS_GROWTH 0x1p40

/* The limit on pivots: none, unless another method can take over. */
static inline double qs_lu_limit(const qsep_matrix *matrix, bool tentative) {
    return tentative ? QS_HOPELESS_GROWTH * matrix->entry_bound : INFINITY;
}

QS_INLINE bool exceeds_limit(int64_t m, const scalar *pivot, double limit) {
    return limit < INFINITY && largest_magnitude(m * m, pivot) > limit;
}

/* Scalars of workspace for any of them. */
static inline int64_t qs_lu_workspace(const qsep_matrix *matrix) {
    const int64_t lower = matrix->layout.lower_order, upper = matrix->layout.upper_order;
    return 2 * lower * upper + (lower + upper) * (matrix->layout.block_size + 2);
}

/* Takes a state f past one block, as Algorithms 1 to 3 and the product LU all do. Of
 *
 *     [p; a] f [h b]
 *
 * the corner a f b is returned, in the storage of f, and the rest is added to the d, g and q of `to` or
 * subtracted from them. A part of `to` without rows is left out. `work` has room for f [h b]. */
view TYPED(qs_carry_state)(view f, const qs_block *x, product_mode mode, const qs_block *to, scalar *work);

/* Algorithm 1, for any matrix. `pivots` has an entry for each row, or is NULL if no block exceeds 1 x 1. */
int64_t TYPED(qs_lu_limited)(const qsep_matrix *matrix, double limit, qsep_matrix *factors, int32_t *pivots,
                             scalar *work);

/* The same with no limit. */
int64_t TYPED(qs_lu_plain)(const qsep_matrix *matrix, qsep_matrix *factors, int32_t *pivots, scalar *work);

/* For scalar entries: at the shapes of step.h, or else -1; and at any orders. */
QS_DECLARE_KERNEL(int64_t, TYPED(qs_lu_fixed),
                  (const qsep_matrix *matrix, double limit, qsep_matrix *factors));
QS_DECLARE_KERNEL(int64_t, TYPED(qs_lu_rows),
                  (const qsep_matrix *matrix, double limit, qsep_matrix *factors, scalar *work));

/* For real scalar entries and dense transitions of middling order, or else -1. */
QS_DECLARE_KERNEL(int64_t, qs_lu_padded, (const qsep_matrix *matrix, double limit, qsep_matrix *factors));

/* For a block tridiagonal matrix, whose factors share g too. */
QS_DECLARE_KERNEL(int64_t, TYPED(qs_lu_tridiagonal),
                  (const qsep_matrix *matrix, double limit, qsep_matrix *factors, int32_t *pivots));

/* What a fused solve finds. The numbers are largest magnitudes. */
typedef struct {
    double residual, x, b;
    double growth, gain; /* of L^-1 w and of A^-1 w, for noise w */
    bool positive;       /* whether every pivot is, by its real part */
    bool abandoned;      /* at a pivot above the limit, or NaN; nothing else is known then */
} qs_fused_result;

/* Solves A x = b and measures the residual, storing no factors. x must not be b. The workspace is in scalars,
 * and zero for a matrix that has no such kernel, such as a band. */
QS_DECLARE_KERNEL(int64_t, TYPED(qs_lu_fused_workspace), (const qsep_matrix *matrix));
QS_DECLARE_KERNEL(qs_fused_result, TYPED(qs_lu_fused),
                  (const qsep_matrix *matrix, double limit, const scalar *b, scalar *x, scalar *work));

#endif
