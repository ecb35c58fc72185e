/* The two ways to the generators of an inverse. They work on a working matrix with subnormals flushed, and
 * leave it to their caller to check the result. */
#ifndef QS_BLOCK_INVERSE_INVERSE_H
#define QS_BLOCK_INVERSE_INVERSE_H

#include "block/factor/factor.h"
#include "block/matrix/block.h"

/* Where the results go: into the generators of `inverse`, or else into `values`. */
typedef struct {
    qsep_matrix *inverse; /* with the blocks and orders of the matrix, and dense transitions */
    scalar *values;       /* the diagonal, or with `blocks` the diagonal blocks */
    bool blocks;

    /* The largest terms that were added to give the diagonal blocks. */
    double inverse_pivot, product;

    /* Where inverse_bounds_growth says so, a bound on the products l_ik u_kj with i, j > k. */
    double growth;
} inverse_target;

/* The scalars in the `values` of a target. */
static inline int64_t inverse_values_length(const qsep_matrix *matrix, bool blocks) {
    if (!blocks)
        return matrix->size;
    return matrix->start ? matrix->generators[GEN_D].length : matrix->size * matrix->layout.block_size;
}

/* Writes block k of the diagonal into the `values` of a target. */
void TYPED(qs_inverse_put)(const inverse_target *target, const qsep_matrix *matrix, int64_t k, view block);

/* From an LU or Cholesky factorization, in one sweep. A Hermitian target needs a Hermitian matrix. `tuned`
 * allows the kernels of rows.h. */
qsep_status TYPED(qs_inverse_of_factors)(const qsep_factor *factor, bool tuned, inverse_target *target,
                                         qsep_error *error);

/* By unitary transformations from both ends, for any nonsingular matrix. `inverse` holds zeros, and is not
 * Hermitian. */
qsep_status TYPED(qs_inverse_twisted)(const qsep_matrix *matrix, qsep_matrix *inverse, qsep_error *error);

/* What is wanted of the inverse of A, and what was found of that of B = 2^-exponent R A C. */
typedef struct {
    scalar *values; /* as in a target; NULL for the whole inverse */
    bool blocks;
    bool in_doubt; /* whether the units are, so that an error in norm says too little */

    qs_scaling scaling;
    int exponent;
    qsep_matrix *inverse;
    qsep_solve_method method;
    double size, condition; /* rough lower bounds on the norm of the inverse and on the condition number */
} inverse_job;

static inline void inverse_job_release(inverse_job *job) {
    qsep_matrix_free(job->inverse);
    qs_scaling_free(&job->scaling);
}

/* The loss of half the digits may be owed to a similarity, which norms do not see and a fit may bring in. */
#define DOUBTFUL_CONDITION 0x1p26

/* Does a job on the working matrix B, and checks the result. */
typedef qsep_status inverse_method(const qsep_matrix *matrix, inverse_job *job, qsep_error *error);

/* The method that leaves a sealed job->inverse. */
inverse_method TYPED(qs_checked_inverse);

/* Runs a method on a caller's matrix under the best scaling. Release the job after a failure too. */
qsep_status TYPED(qs_invert_scaled)(const qsep_matrix *matrix, inverse_method *invert, inverse_job *job,
                                    qsep_error *error);

static inline qsep_status inverse_ill_conditioned(qsep_error *error) {
    return qs_fail(error, QSEP_ILL_CONDITIONED, NULL,
                   "the matrix is singular to working precision: its inverse may have no correct digit");
}

/* Below this size underflow costs an inverse more than four bits. */
#define SMALLEST_INVERSE (DBL_MIN / 16)

/* Refuses an inverse with entries up to this size, if they overflow or lose digits to underflow. */
static inline qsep_status inverse_check_range(double size, qsep_error *error) {
    if (isfinite(size) && size >= SMALLEST_INVERSE)
        return QSEP_OK;
    return qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "the inverse is outside the range of double precision");
}

#endif
