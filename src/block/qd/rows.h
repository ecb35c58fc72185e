/* The tuned form of the qd steps: 1 x 1 blocks, one order up to UNROLLED_ORDER for both
 * triangles, dense transitions. */
#ifndef QS_BLOCK_QD_ROWS_H
#define QS_BLOCK_QD_ROWS_H

#include "block/qd/steps.h"

/* The generators of n rows, packed. The slots that the formula never reads must be finite. */
typedef struct {
    int64_t n, order;
    scalar *d, *p, *a, *q, *g, *b, *h;
} qd_rows;

static inline qd_rows rows_of(const qsep_matrix *matrix) {
    const qs_generator *all = matrix->generators;
    return (qd_rows){matrix->size,    matrix->layout.lower_order,
                     all[GEN_D].data, all[GEN_P].data,
                     all[GEN_A].data, all[GEN_Q].data,
                     all[GEN_G].data, all[GEN_B].data,
                     all[GEN_H].data};
}

/* Row k of the lower triangle, or of the transpose of the upper one. */
typedef struct {
    view p, a, q;
} qd_triangle;

QS_INLINE qd_triangle triangle_at(const qd_rows *x, int64_t r, int64_t k, bool upper) {
    const view a = view_of((upper ? x->b : x->a) + k * r * r, r, r);
    return (qd_triangle){view_of((upper ? x->h : x->p) + k * r, 1, r), upper ? view_transpose(a) : a,
                         view_of((upper ? x->g : x->q) + k * r, r, 1)};
}

/* Replaces d, q and g by those of the factors of x - shift I. If `stationary`, x holds L and U, and this is
 * Algorithm 2. Returns n, or the first row whose pivot cannot be used. */
QS_DECLARE_KERNEL(int64_t, TYPED(qs_qd_forward), (const qd_rows *x, bool stationary, scalar shift));

/* Replaces d, p and h of the factors by those of UL. */
QS_DECLARE_KERNEL(void, TYPED(qs_qd_backward), (const qd_rows *x));

/* Changes the basis of the states (see states.h) so that the rows of each [a q] and the columns of each
 * [b; g] are orthonormal. */
QS_DECLARE_KERNEL(void, TYPED(qs_qd_normalise), (const qd_rows *x));

#endif
