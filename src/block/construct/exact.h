/* A dense matrix with its entries as they are: as triplets, or by its staircase if that has lower orders. */
#ifndef QS_BLOCK_CONSTRUCT_EXACT_H
#define QS_BLOCK_CONSTRUCT_EXACT_H

#include "block/construct/approximate.h"

typedef struct {
    int64_t orders[2];    /* the largest, below and above the diagonal */
    int64_t slots;        /* the sum of all orders of the staircase */
    bool sparse;          /* triplets have these orders */
    bool lowest;          /* the pattern alone shows that compression would gain little */
    int64_t count, *rows; /* the columns follow the rows */
    scalar *values;
    qsep_layout layout; /* of the staircase */
    int64_t *lists;
} qs_exact_plan;

/* Release the plan after a failure too. */
qsep_status TYPED(qs_plan_exact)(const qs_dense_input *input, qs_exact_plan *plan, qsep_error *error);

/* Sets `layout` and `slots` for blocks of this size, and gives the two largest orders. */
void TYPED(qs_plan_staircase)(const qs_dense_input *input, int64_t size, qs_exact_plan *plan,
                              int64_t *largest);

/* The result is sealed. */
qsep_status TYPED(qs_keep_exact)(const qs_dense_input *input, qs_exact_plan *plan, qsep_matrix **matrix,
                                 qsep_error *error);

static inline void qs_exact_plan_release(qs_exact_plan *plan) {
    qs_free(plan->rows);
    qs_free(plan->values);
    qs_free(plan->lists);
}

#endif
