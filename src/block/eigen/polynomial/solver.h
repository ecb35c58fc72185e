/* What the methods for the eigenvalues of a polynomial share. Values are in the problem's scaled variable.
 * All here is called with subnormals kept. */
#ifndef QS_BLOCK_EIGEN_POLYNOMIAL_SOLVER_H
#define QS_BLOCK_EIGEN_POLYNOMIAL_SOLVER_H

#include "block/eigen/polynomial/frontal.h"

/* Vectors that a method found with its values. They are looked up by value, so the values may be reordered.
 */
typedef struct {
    int64_t count;
    qsep_complex *values, *vectors; /* the vectors are packed, in an allocation of their own */
    double *backward_errors;
} qs_known_pairs;

typedef struct {
    const qs_polynomial_problem *problem;
    bool wants_errors;
    int threads;
    qs_progress progress;
    qsep_error *error;

    qs_zeros zeros; /* a value that is in doubt is open */
    qs_known_pairs known;
    qs_aberth_work work;
    int64_t solves;

    qs_terms terms; /* of the scaled polynomial, once qs_need_determinant has been called */
    qs_frontal frontal;
} qs_polynomial_solver;

void qs_solver_close(qs_polynomial_solver *solver);

/* Each replaces what the solver has by room for so many. The zeros are open, and their errors infinite. */
qsep_status qs_make_zeros(qs_polynomial_solver *solver, int64_t count);
qsep_status qs_make_known_pairs(qs_polynomial_solver *solver, int64_t count);

/* The same with an array for the vectors, which it takes over, after a failure too. */
qsep_status qs_adopt_known_pairs(qs_polynomial_solver *solver, int64_t count, qsep_complex *vectors);

qsep_status qs_need_determinant(qs_polynomial_solver *solver);

/* ---- Methods. Each makes the solver's zeros: all degree * n of them. ---- */

/* By the iterations of src/zeros. It fails as qs_charge does. */
qsep_status qs_polynomial_aberth(qs_polynomial_solver *solver);

/* By QZ, with known pairs. */
QS_DECLARE_BOTH(qsep_status, qs_polynomial_qz, (qs_polynomial_solver * solver));

/* ---- Their parts ---- */

/* The zeros of f that are neither at zero nor at infinity. */
typedef struct {
    int64_t degree, at_zero; /* the degree is -1 if it could not be found */
    bool exact; /* the degree holds however far out one looks, and not only up to rounding errors */
    double least, largest; /* moduli between which the others lie, roughly */
} qs_zero_census;
qs_zero_census qs_count_zeros(const qs_frontal *frontal, qs_aberth_work *work);

/* Rough zeros of the whole determinant, for as many as the census has. */
qsep_status qs_rough_eigenvalues(qs_polynomial_solver *solver, qs_zero_census census, qs_zeros zeros);

/* The secular iteration on zeros that fit an exact census; with `complete`, qs_complete in its place. */
qsep_status qs_polynomial_secular(const qs_frontal *frontal, qs_zero_census census,
                                  qs_secular_options options, qs_zeros zeros, bool *complete,
                                  qs_aberth_work *work, qsep_error *error);

/* Iterates the open ones among finite values, and estimates the errors of those and of the converged ones.
 * Unless they are `all` the finite zeros, they keep their order. */
qsep_status qs_polynomial_settle(qs_polynomial_solver *solver, qs_zeros zeros, bool all);

/* The same for all the solver's zeros, followed by the check that none is missing. */
qsep_status qs_polynomial_repair(qs_polynomial_solver *solver);

/* The sum of 1 / (z - value), which is f'/f if the values are the zeros. */
qsep_complex qs_sum_of_poles(int64_t count, const qsep_complex *values, qsep_complex z);

/* ---- Backward errors and vectors ---- */

/* Takes the vectors of the known pairs, which belong to the scaled polynomial, to the given one, and measures
 * them on both. */
qsep_status qs_measure_known_pairs(qs_polynomial_solver *solver);

/* Opens those of the first `count` values whose backward errors are above the limit. `largest` gets a bound
 * on those of the others. Unless `vectors` is NULL it gets one for each value, and the pairs are judged. */
qsep_status qs_check_backward_errors(qs_polynomial_solver *solver, int64_t count, qsep_complex *vectors,
                                     int64_t ld, double *largest);

/* QSEP_SINGULAR if P(z) is singular wherever it is tried. */
qsep_status qs_check_regular(const qs_polynomial_solver *solver);

static inline qsep_status qs_fail_singular_polynomial(qsep_error *error) {
    return qs_fail(error, QSEP_SINGULAR, NULL,
                   "the eigenproblem is singular: to working precision, every number is an eigenvalue");
}

#endif
