/* What the parts of the LR driver share. */
#ifndef QS_BLOCK_QD_DRIVER_H
#define QS_BLOCK_QD_DRIVER_H

#include "block/qd/iterate.h"

/* The unreduced part of the iterate on which the driver is working. */
typedef struct {
    qd_iterate matrix;  /* the iterate minus total_shift * I */
    qd_iterate window;  /* room for a copy of its last blocks */
    qd_factors factors; /* of either */
    qd_pivots pivots;   /* of the last step on the matrix */
    scalar total_shift; /* the sum of the shifts so far */
    scalar *work;
    double size;       /* about the norm of the whole original matrix */
    double negligible; /* a coupling that counts as zero */
    double ceiling;    /* Hermitian: an upper bound on the least eigenvalue of `matrix` */
    int64_t grown;     /* steps in a row that found the diagonal far above `size` */
    int64_t steps;     /* in all, rejected ones included */
    int64_t stalled;   /* steps since the last deflation */
} qd_active;

/* The blocks of the window on a matrix of this shape. A part of that matrix needs no more. */
int64_t TYPED(qs_qd_window_blocks)(const qd_iterate *x);

/* The product of the norms of the last row and the last column, without their diagonal entry. */
double TYPED(qs_qd_last_coupling)(const qd_iterate *x, scalar *work);

/* An estimate of the eigenvalue that is to deflate next. It overwrites the factors. */
scalar TYPED(qs_qd_window_shift)(const qd_active *x);

/* Each tries one shift after another until `factors` are usable factors of `matrix` - shift I, and adds that
 * shift to `total_shift`. False if there was none. The second needs a Hermitian matrix. */
bool TYPED(qs_qd_shift_general)(qd_active *x);
bool TYPED(qs_qd_shift_definite)(qd_active *x);

#endif
