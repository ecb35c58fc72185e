/* A matrix polynomial P(z) = sum of z^k C_k, scaled for its eigenproblem.
 *
 * The backward error of a pair (z, x) is |P(z) x| / (|x| alpha(z)), with alpha(z) = sum of |z|^k |C_k|
 * (Tisseur, 2000). So P(z) is only ever needed up to a factor, and is formed with weights that neither
 * overflow nor underflow at any degree. At infinity it is the leading coefficient. */
#ifndef QS_BLOCK_EIGEN_POLYNOMIAL_POLYNOMIAL_H
#define QS_BLOCK_EIGEN_POLYNOMIAL_POLYNOMIAL_H

#include "block/matrix/scaling.h"
#include "core/number.h"

#include <string.h>

/* Matrices of up to this size are kept dense too, so that a high degree costs no call for each. */
enum { QS_DENSE_POLYNOMIAL = 24 };

/* C_k = factor 2^exponent matrix, where `factor` is a signed power of two that brings the norm into [1, 2).
 */
typedef struct {
    qsep_matrix *matrix; /* a working matrix; NULL if C_k is zero */
    double factor, norm;
    int64_t exponent;
} qs_coefficient;

typedef struct {
    int64_t n, degree;
    qsep_type type; /* of every matrix */
    qs_coefficient *coefficients;
    qsep_complex *dense;   /* the matrices in turn if they are small, or else NULL */
    qsep_complex *weights; /* one for each matrix, as qs_weigh leaves them */
} qs_polynomial;

/* Both polynomials are in the variable z / 2^unit. */
typedef struct {
    qs_polynomial given,
        scaled; /* the second is R P C, and shares the arrays of the first if R and C are I */
    qs_scaling scaling;
    int unit;
    double limit; /* of a backward error */
} qs_polynomial_problem;

/* With `pencil` the second coefficient is negated. Close it after a failure too. */
qsep_status qs_problem_open(int64_t degree, const qsep_matrix *const *coefficients, bool pencil,
                            qs_polynomial_problem *problem, qsep_error *error);
void qs_problem_close(qs_polynomial_problem *problem);

/* The same polynomial without the zero coefficients at both ends, of which `*low` were at the start. It
 * shares the arrays. Its degree is negative if all are zero. */
qs_polynomial qs_trimmed(const qs_polynomial *p, int64_t *low);

/* Sets the weights so that the weighted sum of the matrices is P(z) / alpha(z), or zero. Returns
 * |z| alpha'(z) / alpha(z), the mean of the powers. */
double qs_weigh(const qs_polynomial *p, qsep_complex z);

/* The weighted sum. It is real if the matrices and the weights are. */
qsep_status qs_weighted_sum(const qs_polynomial *p, qsep_matrix **sum, qsep_error *error);

/* y = the weighted sum times x. `work` holds n numbers. */
qsep_status qs_weighted_product(const qs_polynomial *p, const qsep_complex *x, qsep_complex *y,
                                qsep_complex *work, qsep_error *error);

/* The tropical roots of the norms: about n (end - start) eigenvalues have the modulus of each edge of the
 * upper convex hull of the points (k, log |C_k|) (Gaubert and Sharify, 2009). This gives the edge from a
 * corner. The polynomial is trimmed. */
typedef struct {
    int64_t start, end;
    double modulus;
} qs_tropical_root;
qs_tropical_root qs_tropical_root_from(const qs_polynomial *p, int64_t start);
double qs_largest_tropical_root(const qs_polynomial *p);

#endif
