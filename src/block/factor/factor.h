/* The factorization handle. The folders below this one each fill it by one method, and block/solve chooses
 * among them. */
#ifndef QS_BLOCK_FACTOR_FACTOR_H
#define QS_BLOCK_FACTOR_FACTOR_H

#include "block/factor/determinant.h"
#include "block/matrix/scaling.h"

#include <qsep/solve.h>

/* One method for one scalar type. All but `triangle` run with subnormals flushed. */
typedef struct {
    qsep_solve_method name;

    /* Fills the factors from factor->matrix, reusing storage of the right shape. */
    qsep_status (*factor)(qsep_factor *factor, qsep_error *error);
    void (*release)(qsep_factor *factor);

    /* x = op(factor->matrix)^-1 b, where x may be b. The workspace is in scalars, for any number of columns.
     */
    void (*solve)(const qsep_factor *factor, qsep_op op, int64_t columns, const void *b, int64_t ldb, void *x,
                  int64_t ldx, void *work);
    int64_t (*workspace)(const qsep_factor *factor);

    qs_determinant (*determinant)(const qsep_factor *factor);

    /* L or U as a new sealed matrix on the caller's scale; NULL for a method without them. */
    qsep_status (*triangle)(const qsep_factor *factor, bool upper, qsep_matrix **result, qsep_error *error);
} qs_method;

struct qsep_factor {
    qsep_solve_method requested,
        name; /* the name is the method's, but LU for row exchanges of which none was needed */
    const qs_method *method;
    qsep_type type;
    int64_t size;
    bool usable;    /* false after a failed refactorization */
    bool tentative; /* while LU is on trial, and should give up when its pivots grow */
    bool singular;  /* a pivot that no exchange or rotation avoids is exactly zero */

    /* The factors are those of `matrix`, a working matrix that is 2^-exponent R A C for the caller's matrix
     * A, which is `given`. After a qd step both are NULL and there is no scaling; qs_lu_matrix multiplies the
     * factors out. */
    qsep_matrix *given, *matrix;
    qs_scaling scaling;
    int exponent;

    /* LU and Cholesky: generators (d~, p, a, q~, g~, b, h), not sealed. In LU, each d~ is held as
     * block_factor leaves it, and `pivots` has one entry a row unless every block is 1 x 1. */
    qsep_matrix *factors;
    int32_t *pivots;
    int qd_steps; /* progressive steps since the states of the factors were rescaled */

    /* Those in any other form, or of a scaled matrix, are computed again as generators when a call needs them
     * so. */
    _Atomic(qsep_factor *) plain;

    void *band;
    struct qs_ulv_factors *ulv;
};

/* Sets the matrices, the scaling and the exponent. It takes the scaling over, after a failure too. */
qsep_status qs_factor_scale(qsep_factor *factor, const qsep_matrix *given, qs_scaling scaling,
                            qsep_error *error);

/* The factorization of the caller's own matrix by a method that keeps generators: `factor` itself if it is
 * that, and else one that is made at the first call and lives as long as these factors do. Threads may share
 * the handle. */
qsep_status qs_factor_plain(const qsep_factor *factor, const qs_method *method, const qsep_factor **plain,
                            qsep_error *error);

/* Factors a working matrix, with subnormals flushed. `factor` starts as zeros, or holds an earlier
 * factorization whose storage is used again; release it after a failure too. */
qsep_status qs_factor_compute(qsep_factor *factor, const qsep_matrix *matrix, const qs_method *method,
                              qsep_error *error);
void qs_factor_release(qsep_factor *factor);

static inline void qs_factor_swap(qsep_factor *a, qsep_factor *b) {
    const qsep_factor kept = *a;
    *a = *b;
    *b = kept;
}

/* For the methods that keep generators. The first gives factor->factors the shape of `source`, and shares its
 * generators except those in `allocated`; storage that it already has in that shape is kept. */
qsep_status qs_generators_prepare(qsep_factor *factor, const qsep_matrix *source, unsigned allocated,
                                  qsep_error *error);
void qs_generators_release(qsep_factor *factor);
int64_t qs_generators_workspace(const qsep_factor *factor);

static inline int64_t qs_no_workspace(const qsep_factor *factor) {
    return (void)factor, 0;
}

/* The product of the pivots on the diagonals of the blocks d~. */
QS_DECLARE_BOTH(qs_determinant, qs_generators_determinant, (const qsep_factor *factor));

/* A lower bound on the infinity norm of diag(left) op(factor->matrix)^-1 diag(right), or infinity. Either
 * list of weights may be NULL. */
QS_DECLARE_BOTH(qsep_status, qs_inverse_norm,
                (const qsep_factor *factor, qsep_op op, const double *left, const double *right, double *norm,
                 qsep_error *error));

static inline qsep_status qs_fail_singular(qsep_error *error) {
    return qs_fail(error, QSEP_SINGULAR, NULL, "the matrix is singular");
}

static inline qsep_status qs_fail_indefinite(int64_t block, qsep_error *error) {
    return qs_fail_at(error, QSEP_NOT_POSITIVE_DEFINITE, NULL, qs_at_block(block),
                      "the matrix is not positive definite to working precision: block %lld has a bad pivot",
                      (long long)block);
}

/* Refuses NULL, a failed factorization, and a complex one in a call on real arrays. */
qsep_status qs_check_factor(const qsep_factor *factor, qsep_type arrays, qsep_error *error);

#endif
