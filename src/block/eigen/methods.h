/* The layers of qsep_eigenvalues, from the outside in: the irreducible parts of a matrix; the shift,
 * balancing and method of one; and one run of that method. The values come unsorted. */
#ifndef QS_BLOCK_EIGEN_METHODS_H
#define QS_BLOCK_EIGEN_METHODS_H

#include "block/eigen/general/stages.h"

typedef struct {
    const qsep_matrix *matrix; /* of a run: balanced, with at least one row */
    qs_zeros zeros;            /* values that fall short end open, and missing ones NaN */
    int64_t found; /* QSEP_EIG_QD: the values that a caller's LR iteration gave, or -1 to run ours */
    bool no_refine, estimates;
    bool automatic;   /* a run may change its method */
    bool unscaled;    /* the dense method must not balance the matrix */
    bool transformed; /* out: the report's norm is not that of the caller's matrix */
    int threads;
    qs_progress progress;
    qs_aberth_work work;    /* with the budget of the structured methods */
    qsep_eig_report report; /* its method says what to run */
} qs_eig_job;

/* For a matrix that is not stored as Hermitian. */
qsep_status qs_eig_solve_parts(const qsep_matrix *matrix, qs_eig_job *job, qsep_error *error);

/* The eigenvalues of 2^exponent times the matrix. */
qsep_status qs_eig_solve(const qsep_matrix *matrix, int exponent, qs_eig_job *job, qsep_error *error);

/* On the scale of job->matrix. QSEP_NOT_CONVERGED means that the budget ran out, and there are no values. */
qsep_status qs_eig_run(qs_eig_job *job, qsep_error *error);

/* The method that is likely to be the fastest. `*budget` gets what a structured one may spend before the
 * dense one takes over, or 0 if that does not fit. */
qsep_eig_method qs_eig_choose(const qsep_matrix *matrix, double *budget);

/* Whether the dense method may repair a method that the caller named, and that has spent so much. */
bool qs_eig_dense_is_cheap(const qsep_matrix *matrix, double spent);

/* Opens the doubtful values of a finished job that are no eigenvalues of a matrix near this one, which it has
 * solved under a similarity. They are its values times 2^-exponent. */
qsep_status qs_eig_test_as_given(const qsep_matrix *matrix, int exponent, const qs_eig_job *job,
                                 qsep_error *error);

/* The cost of the LR iteration, in the unit of qs_aberth_work. */
double qs_eig_qd_cost(const qsep_matrix *matrix);

#endif
