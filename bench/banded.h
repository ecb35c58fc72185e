/* Random banded systems in a user's arrays, and LAPACK's routines for them. */
#ifndef BENCH_BANDED_H
#define BENCH_BANDED_H

#include "bench.h"

#include <lapacke.h>

/* The entries are normal, and the kind says what is added to the diagonal. */
typedef enum {
    DOMINANT,     /* so much that LAPACK exchanges no rows, which is its fastest case */
    NOT_DOMINANT, /* nothing */
    DEFINITE      /* enough to make the Hermitian matrix positive definite */
} banded_kind;

typedef struct {
    banded_kind kind;
    bool is_complex;
    int64_t count, n;   /* systems, and the rows of each */
    int64_t width;      /* the half-bandwidth; set from block_size unless that is 0 */
    int64_t block_size; /* of one real block tridiagonal matrix */

    /* The rest is filled by banded_draw. A complex number is two doubles. */
    int64_t ku, ld;    /* ku is 0 for a definite matrix, which has only its lower triangle */
    double *ab;        /* LAPACK's band storage without fill-in rows */
    double *blocks[3]; /* below, on and above the diagonal */
    double *b, *x;

    /* What LAPACK overwrites. */
    bool by_diagonals;
    double *copy;
    lapack_int *pivots;
} banded;

/* Fills in the arrays of a shape. They are bench_arrays. */
banded banded_draw(banded a);

/* A handle for one real system, from its blocks if it has any. */
qsep_matrix *banded_matrix(const banded *a);

/* The largest |b - A x| / (|A| |x| + |b|) of a system, computed from the arrays. It erases x. */
double banded_error(const banded *a);

/* Readies xGBSV or xPBSV, or `by_diagonals` xGTSV or xPTSV, and returns its name. */
const char *banded_choose_driver(banded *a, bool by_diagonals);

/* For bench_measure, on a banded: these give that driver its input, and call it for each system. */
void banded_restore(void *context);
void banded_run_driver(void *context);

/* The same for DGBTRS or DPBTRS, with the factors that the driver has left. */
void banded_restore_x(void *context);
void banded_run_substitution(void *context);

#endif
