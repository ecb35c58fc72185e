/* The qd steps in the paper's letters, for any block sizes and orders, and the storage that they work on. */
#ifndef QS_BLOCK_QD_STEPS_H
#define QS_BLOCK_QD_STEPS_H

#include "block/factor/lu/method.h"
#include "block/matrix/copy.h"

/* L = (I, p, a, q) and U = (d, g, b, h), laid out as in qsep_factor: each d is held factored. */
typedef struct {
    qsep_matrix *generators;
    int32_t *pivots; /* NULL when every block is 1 x 1 */
} qs_factors;

/* Scalars of workspace for any function of this folder on generators no wider than `widest`. */
static inline int64_t qs_qd_workspace(int64_t widest) {
    return 8 * (widest + 1) * (widest + 1);
}

/* A smaller sum of squares would be spoilt by underflow. */
#define LEAST_SQUARE 0x1p-900

/* The progressive steps between two rescalings. The higher the order, the sooner the states lose digits. */
static inline int64_t qs_qd_rescaling_period(int64_t order) {
    return order <= 1 ? 8 : order == 2 ? 4 : 2;
}

/* UL as a sealed matrix, times 2^exponent. */
QS_DECLARE_BOTH(qsep_status, qs_ul_product,
                (const qsep_factor *factor, int exponent, qsep_matrix **product, qsep_error *error));

/* One step from `in`, which it leaves alone, to new factors that the caller frees even after a failure. With
 * `progressive`, *steps counts the steps since the last rescaling. It runs with subnormals flushed. */
QS_DECLARE_BOTH(qsep_status, qs_qd_step,
                (qs_factors in, bool progressive, qsep_complex shift, int *steps, qs_factors *out,
                 qsep_error *error));

/* Multiplies U by 2^exponent. */
QS_DECLARE_BOTH(void, qs_qd_scale_upper, (qsep_matrix * factors, int exponent));

#ifdef QS_COMPLEX

#include "block/matrix/block.h"
#include "dense/lu.h"

/* The steps write the generators that change into `out`, which starts as a copy of `in`. They return the
 * first block whose pivot is singular or not finite, or the number of blocks. */
int64_t TYPED(qs_stqd)(qs_factors in, scalar shift, qs_factors out, scalar *work); /* d, q, g */
int64_t TYPED(qs_qds)(qs_factors in, scalar shift, qs_factors out, scalar *work);  /* d, p, q, g, h */

/* The generators d, p and h of UL; the others are those of the factors. */
void TYPED(qs_ul)(qs_factors in, qsep_matrix *out, scalar *work);

/* Changes the basis of the states of L and of U so that the generators are well scaled. */
void TYPED(qs_qd_rescale)(qsep_matrix *factors, scalar *work);

/* The diagonal block of U, multiplied out if need be. */
static inline view upper_diagonal(qs_factors factors, const qs_block *x, scalar **work) {
    if (x->m <= 1)
        return x->d;
    const view d = view_take(work, x->m, x->m);
    TYPED(qs_block_unfactor)(x->d.data, factors.pivots + x->start, d);
    return d;
}

static inline void subtract_shift(view d, scalar shift) {
    for (int64_t i = 0; i < d.rows; i++)
        *view_at(d, i, i) -= shift;
}

#endif

#endif
