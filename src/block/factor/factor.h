/* The factorization handle, and what each method provides. */
#ifndef QS_BLOCK_FACTOR_H
#define QS_BLOCK_FACTOR_H

#include "block/matrix/matrix.h"
#include "core/number.h"

#include <qsep/solve.h>

struct qsep_factor {
    qsep_solve_method requested, method;
    qsep_type type;
    int64_t size;
    bool usable;   /* false after a failed refactorization */
    bool singular; /* stable method: a pivot is exactly zero */

    /* The factors are those of `matrix`, a sealed working matrix that is 2^-exponent times the caller's.
     * After a qd step it is NULL, and qs_factor_matrix multiplies the factors out. */
    qsep_matrix *matrix;
    int exponent;

    /* LU and Cholesky: generators (d~, p, a, q~, g~, b, h), not sealed. In LU, each d~ is held as
     * block_factor leaves it, and `pivots` has one entry a row unless every block is 1 x 1. */
    qsep_matrix *factors;
    int32_t *pivots;
    int qd_steps; /* progressive steps since the states of the factors were rescaled */

    struct qs_ulv *ulv;
};

/* A determinant as mantissa * 2^exponent, so that it can neither overflow nor lose digits in a sum of logs.
 */
typedef struct {
    qsep_complex mantissa;
    int64_t exponent;
} qs_determinant;

/* Each method has these functions for each type. They run with subnormals flushed.
 *   factor       fills the factors from factor->matrix, reusing storage of the right shape
 *   solve        x = op(matrix)^-1 b, where x may be b; `work` has qs_sweep_workspace(factors) scalars, or
 *                qs_factor_workspace(factor) in general
 *   determinant  of factor->matrix */
#define QS_DECLARE_METHOD(name)                                                                              \
    QS_DECLARE_BOTH(qsep_status, name##_factor, (qsep_factor * factor, qsep_error * error));                 \
    QS_DECLARE_BOTH(void, name##_solve,                                                                      \
                    (const qsep_factor *factor, qsep_op op, int64_t columns, const void *b, int64_t ldb,     \
                     void *x, int64_t ldx, void *work));                                                     \
    QS_DECLARE_BOTH(qs_determinant, name##_determinant, (const qsep_factor *factor))

QS_DECLARE_METHOD(qs_lu);
QS_DECLARE_METHOD(qs_cholesky);
QS_DECLARE_METHOD(qs_ulv);

/* One factor as a new sealed matrix on the caller's scale. */
QS_DECLARE_BOTH(qsep_status, qs_lu_triangle,
                (const qsep_factor *factor, bool upper, qsep_matrix **result, qsep_error *error));
QS_DECLARE_BOTH(qsep_status, qs_cholesky_triangle,
                (const qsep_factor *factor, bool upper, qsep_matrix **result, qsep_error *error));

/* The product LU of factor->factors as a new sealed matrix, not scaled by 2^exponent. */
QS_DECLARE_BOTH(qsep_status, qs_lu_product,
                (const qsep_factor *factor, qsep_matrix **product, qsep_error *error));

/* A reference to factor->matrix, or to the product of the factors where that is NULL. */
qsep_status qs_factor_matrix(const qsep_factor *factor, qsep_matrix **matrix, qsep_error *error);

/* Gives `*factors` the shape of `source`, sharing its generators except those in `allocated`; storage that it
 * already has in that shape is kept. */
qsep_status qs_factors_prepare(const qsep_matrix *source, unsigned allocated, qsep_matrix **factors,
                               qsep_error *error);

/* Scalars of workspace for the solve of this factorization's method. */
int64_t qs_factor_workspace(const qsep_factor *factor);

/* Factors a sealed working matrix by a method other than QSEP_SOLVE_AUTO, with subnormals flushed. `factor`
 * starts as zeros, or holds an earlier factorization whose storage is used again; release it either way. */
qsep_status qs_factor_compute(qsep_factor *factor, const qsep_matrix *matrix, qsep_solve_method method,
                              qsep_error *error);
void qs_factor_release(qsep_factor *factor);

/* The solve of the factorization's method. */
QS_DECLARE_BOTH(void, qs_factor_substitute,
                (const qsep_factor *factor, qsep_op op, int64_t columns, const void *b, int64_t ldb, void *x,
                 int64_t ldx, void *work));

/* A lower bound on the 1-norm of the inverse of op(factor->matrix), or infinity. */
QS_DECLARE_BOTH(qsep_status, qs_inverse_norm,
                (const qsep_factor *factor, qsep_op op, double *norm, qsep_error *error));

/* 1 / (|A| |A^-1|) from estimates of the two norms. */
static inline double qs_reciprocal_condition(double norm, double inverse_norm) {
    return isfinite(inverse_norm) ? 1 / qs_larger(1, norm * inverse_norm) : 0;
}

/* Whether an LU factorization solves a test system to working precision. */
QS_DECLARE_BOTH(qsep_status, qs_factor_test, (const qsep_factor *factor, bool *accurate, qsep_error *error));

static inline qsep_status qs_fail_singular(qsep_error *error) {
    return qs_fail(error, QSEP_SINGULAR, NULL, "the matrix is singular");
}

static inline qsep_status qs_check_solve_method(qsep_solve_method method, qsep_error *error) {
    return qsep_solve_method_name(method)
               ? QSEP_OK
               : qs_invalid(error, "method", "method is %d, which is no qsep_solve_method", (int)method);
}

/* Refuses NULL, a failed factorization, and a complex one in a call on real arrays. */
qsep_status qs_check_factor(const qsep_factor *factor, qsep_type arrays, qsep_error *error);

/* Multiplies a determinant by `count` pivots that lie `step` scalars apart. */
QS_DECLARE_BOTH(void, qs_determinant_times,
                (qs_determinant * determinant, int64_t count, const void *pivots, int64_t step));

/* log |determinant * 2^exponent| */
double qs_determinant_log(qs_determinant determinant, int64_t exponent);

#endif
