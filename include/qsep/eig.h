/* All eigenvalues of a matrix, in O(n^2) time and O(n) memory for fixed block sizes and orders. */
#ifndef QSEP_EIG_H
#define QSEP_EIG_H

#include <qsep/solve.h>

typedef enum qsep_eig_method {
    QSEP_EIG_AUTO = 0,      /* the cheapest for this shape; dense takes over from one that is slow */
    QSEP_EIG_QD = 1,        /* LR iteration by qd steps, then refinement on the original generators */
    QSEP_EIG_ABERTH = 2,    /* Ehrlich-Aberth iteration on determinants, from the two halves */
    QSEP_EIG_BISECTION = 3, /* inertia counts; only for a Hermitian matrix */
    QSEP_EIG_DENSE =
        4, /* LAPACK on the dense matrix, in O(n^3) time and O(n^2) memory, or on a Hermitian band */
    QSEP_EIG_DIVIDE = 5 /* divide and conquer, in O(n log n); only for a Hermitian matrix */
} qsep_eig_method;

typedef struct qsep_eig_options {
    size_t struct_size;
    qsep_eig_method method;
    int no_refine; /* QSEP_EIG_QD only: judge the values of the LR iteration, but leave them as they are */
    int threads;   /* 0 means OpenMP's default; the results do not depend on it */
    qsep_progress progress;
    void *progress_context;
} qsep_eig_options;

typedef struct qsep_eig_report {
    size_t struct_size;
    qsep_eig_method method; /* the one that ran, on the largest irreducible part; never QSEP_EIG_AUTO */
    int64_t qd_steps;
    int64_t qd_values;      /* values of the LR iteration that were right to 1e-8 |A|, or to their errors */
    int64_t aberth_values;  /* values that the Aberth iteration found without a start from qd */
    int64_t counted_values; /* values finished and verified by inertia counts */
    int64_t pivoted_values; /* values that needed the sweep with pivoting */
    int64_t unconverged;
    double sweeps;        /* evaluations per value, in units of a sweep over the whole matrix */
    double norm;          /* an estimate of |A| */
    double largest_error; /* the largest of the error estimates */
    int64_t dense_values; /* values that LAPACK supplied, whatever the method */
} qsep_eig_report;

/* Each output has n entries; `errors` and `unconverged` may be NULL.
 *
 * The values are sorted by real part, then by imaginary part. Those of a Hermitian matrix are real; those of
 * a real matrix are real or come in exact conjugate pairs. errors[i] estimates the distance from values[i] to
 * its own eigenvalue. It includes the eigenvalue's condition, so it is large for a sensitive one. The dense
 * method is somewhat faster if `errors` and `report` are both NULL.
 *
 * A matrix that is not stored as Hermitian is split into its irreducible parts, and each is balanced by a
 * diagonal similarity, so the units of the unknowns cost no accuracy. |A| is always the norm of the matrix as
 * given.
 *
 * Success means that each value is an eigenvalue of a matrix within 1e-12 |A| of A, and that the set is
 * complete: its low power sums are the traces of the powers of A. A very sensitive eigenvalue may still have
 * no correct digit, which `errors` and the report's largest_error show. Where a structured method falls short
 * of that, LAPACK takes over if the dense matrix is affordable; the report's dense_values tells.
 * QSEP_NOT_CONVERGED  the outputs are filled, and unconverged[i] is 1 for the values that fall short. A value
 *                     that unrefined qd did not deliver is NaN, and comes last.
 * QSEP_OUT_OF_RANGE   an eigenvalue overflows. */
QSEP_API qsep_status qsep_eigenvalues(const qsep_matrix *matrix, const qsep_eig_options *options,
                                      qsep_complex *values, double *errors, uint8_t *unconverged,
                                      qsep_eig_report *report, qsep_error *error);

/* "auto", "qd", "aberth", "bisection" or "dense"; NULL for any other value. */
QSEP_API const char *qsep_eig_method_name(qsep_eig_method method);

#endif
