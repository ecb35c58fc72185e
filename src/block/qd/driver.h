/* What the parts of the LR driver share. */
#ifndef QS_BLOCK_QD_DRIVER_H
#define QS_BLOCK_QD_DRIVER_H

#include "block/qd/rows.h"

/* The order of the matrix when each of its rows is taken as a block; at least 1. */
int64_t TYPED(qs_qd_row_order)(const qsep_matrix *matrix);

/* Writes the matrix into zeroed rows of that order. */
void TYPED(qs_qd_split_blocks)(const qsep_matrix *matrix, const qd_rows *rows, scalar *work);

/* The unreduced diagonal block of the iterate on which the driver is working. */
typedef struct {
    qd_rows matrix;     /* the iterate minus total_shift * I */
    qd_rows factors;    /* its own d, q and g; the other generators are the matrix's */
    scalar total_shift; /* the sum of the shifts so far */
    scalar *work;
    double size;     /* about the norm of the whole original matrix */
    double ceiling;  /* Hermitian: an upper bound on the least eigenvalue of `matrix` */
    int64_t grown;   /* steps in a row that found the diagonal far above `size` */
    int64_t steps;   /* in all, rejected ones included */
    int64_t stalled; /* steps since the last deflation */
} qd_active;

/* Each tries one shift after another until `factors` are usable factors of `matrix` - shift I, and adds that
 * shift to `total_shift`. False if there was none. The second needs a Hermitian matrix. */
bool TYPED(qs_qd_shift_general)(qd_active *x);
bool TYPED(qs_qd_shift_definite)(qd_active *x);

#endif
