/* The steps from triplets to a matrix: gather the entries, choose a form, and build it. */
#ifndef QS_BLOCK_CONSTRUCT_TRIPLETS_H
#define QS_BLOCK_CONSTRUCT_TRIPLETS_H

#include "block/construct/band.h"
#include "block/construct/pattern.h"

enum { LOWER, UPPER, DIAGONAL, PARTS };

typedef enum { AS_BAND, AS_CARRIERS, AS_DENSE } qs_sparse_form;

/* The nonzero entries in three parts, one after the other; those of the upper triangle are mirrored. */
typedef struct {
    int64_t n, count[PARTS];
    qs_position *positions, *part[PARTS];
    scalar *sums; /* by the source of an entry */
    bool hermitian;
    int64_t bandwidth[2];
    qs_pattern pattern[2]; /* a band or a dense matrix can do without */
    qs_sparse_form form;
} qs_sparse;

static inline int qs_part_of(int64_t i, int64_t j) {
    return i > j ? LOWER : i < j ? UPPER : DIAGONAL;
}

/* Checks the triplets, sums their repeats and finds the bandwidths. Whatever the status, release `s` and free
 * its sums. */
qsep_status TYPED(qs_sparse_gather)(qs_sparse *s, int64_t n, int64_t count, const int64_t *rows,
                                    const int64_t *columns, const scalar *values, qsep_error *error);

/* Plans the carriers, and chooses between them and a band. */
qsep_status TYPED(qs_sparse_plan)(qs_sparse *s, qsep_error *error);

/* The time of a factorization in a form, in multiply-adds of elimination in a band. */
double TYPED(qs_sparse_work)(const qs_sparse *s, qs_sparse_form form);

/* The result is unsealed. A refusal for its size starts with the words of `subject`. */
qsep_status TYPED(qs_sparse_build)(qs_sparse *s, const char *subject, qsep_matrix **matrix,
                                   qsep_error *error);

/* It leaves the sums, which all numberings of a matrix share. */
static inline void qs_sparse_release(qs_sparse *s) {
    qs_pattern_release(&s->pattern[LOWER]);
    qs_pattern_release(&s->pattern[UPPER]);
    qs_free(s->positions);
}

#endif
