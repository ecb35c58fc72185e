/* The dense inverse of a small working matrix, against which each entry of a result is held. */
#ifndef QS_BLOCK_INVERSE_ENTRYWISE_H
#define QS_BLOCK_INVERSE_ENTRYWISE_H

#include "block/inverse/inverse.h"

/* Up to this size the cubic cost stays within some milliseconds. */
enum { ENTRYWISE_ROWS = 128 };

/* In so few rows, units and tiny pivots can make up for each other unseen, and a second opinion costs
 * microseconds. */
enum { ALWAYS_ENTRYWISE_ROWS = 8 };

typedef struct {
    view x, bound;    /* the bound is on the error of each entry; both are in the allocation of x */
    double condition; /* that would explain the largest bound; a poor scaling overstates the usual one */
} dense_inverse;

/* Cholesky's errors are the same in all units. */
static inline bool wants_entrywise(const qsep_matrix *matrix, const inverse_job *job) {
    return job->method != QSEP_SOLVE_CHOLESKY && matrix->size > 1 &&
           matrix->size <= (job->in_doubt ? ENTRYWISE_ROWS : ALWAYS_ENTRYWISE_ROWS);
}

/* Free dense->x.data after a failure too. A numerical status means that there is no second opinion. */
qsep_status TYPED(qs_dense_inverse)(const qsep_matrix *matrix, dense_inverse *dense, qsep_error *error);

/* The sum over the entries of a sealed `inverse` of the bits by which they miss their bounds. */
qsep_status TYPED(qs_lost_bits)(const dense_inverse *dense, const qsep_matrix *inverse, double *bits,
                                qsep_error *error);

/* Writes the generators into `inverse`, which holds zeros and is not Hermitian. */
void TYPED(qs_inverse_of_entries)(const dense_inverse *dense, qsep_matrix *inverse);

#endif
