/* Eigenvalues and eigenvectors of a Hermitian matrix, and eigenvectors of any matrix for given values. One
 * eigenvalue or vector costs O(n), and a whole Hermitian spectrum O(n log n).
 *
 * The qsep_hermitian_ calls take a real or a complex matrix. One that is stored with both triangles must be
 * Hermitian to working precision, or it is refused with QSEP_INVALID_ARGUMENT; its lower triangle is used.
 * Eigenvalues are indexed from zero in ascending order, with their multiplicities. */
#ifndef QSEP_SPECTRUM_H
#define QSEP_SPECTRUM_H

#include <qsep/eig.h>

typedef struct qsep_spectrum_options {
    size_t struct_size;
    int threads; /* 0 means OpenMP's default. The results do not depend on it. */
    qsep_progress progress;
    void *progress_context;
    qsep_eig_method method; /* for the qsep_hermitian_ calls: auto, bisection, dense or divide */
} qsep_spectrum_options;

typedef struct qsep_spectrum_report {
    size_t struct_size;
    double norm;            /* an estimate of the 2-norm of A */
    double largest_error;   /* the largest error bound of a value, or residual of a vector */
    int64_t sweeps;         /* solves, or passes with one shift; a pass over a part counts in proportion */
    qsep_eig_method method; /* the one that gave the values of a qsep_hermitian_ call */
} qsep_spectrum_report;

/* The eigenvalues in [lower, upper) are those with indices from `*first` to `*first + *count - 1`. An end may
 * be infinite, and `first` may be NULL. An eigenvalue within rounding error of an end may fall on either
 * side of it. */
QSEP_API qsep_status qsep_hermitian_count(const qsep_matrix *matrix, double lower, double upper,
                                          int64_t *first, int64_t *count, qsep_error *error);

/* The `count` eigenvalues from index `first` on, ascending; 0 and n give them all. Success means that the
 * eigenvalue of each index is within bounds[i] of values[i]. `bounds` may be NULL. Bisection proves each
 * bound. The other methods estimate it from their rounding errors, with a margin. Where the rows differ much
 * in size, small eigenvalues get bounds on the scale of the small rows. */
QSEP_API qsep_status qsep_hermitian_eigenvalues(const qsep_matrix *matrix, int64_t first, int64_t count,
                                                const qsep_spectrum_options *options, double *values,
                                                double *bounds, qsep_spectrum_report *report,
                                                qsep_error *error);

/* The same for the eigenvalues in [lower, upper). `*count` gets their number, even if that is more than the
 * `capacity` of the arrays, which fails with QSEP_TOO_LARGE. */
QSEP_API qsep_status qsep_hermitian_eigenvalues_between(const qsep_matrix *matrix, double lower, double upper,
                                                        int64_t capacity,
                                                        const qsep_spectrum_options *options, int64_t *count,
                                                        double *values, double *bounds,
                                                        qsep_spectrum_report *report, qsep_error *error);

/* qsep_hermitian_eigenvalues, with orthonormal eigenvectors as the `count` columns of `vectors`. The largest
 * entry of each is real and positive. Success means too that residuals are at most 1e-12 |A|. A _z call takes
 * a real or a complex matrix, and a _d call a real one. */
QSEP_API qsep_status qsep_hermitian_eigenpairs_d(const qsep_matrix *matrix, int64_t first, int64_t count,
                                                 const qsep_spectrum_options *options, double *values,
                                                 double *bounds, double *vectors, int64_t ld,
                                                 qsep_spectrum_report *report, qsep_error *error);
QSEP_API qsep_status qsep_hermitian_eigenpairs_z(const qsep_matrix *matrix, int64_t first, int64_t count,
                                                 const qsep_spectrum_options *options, double *values,
                                                 double *bounds, qsep_complex *vectors, int64_t ld,
                                                 qsep_spectrum_report *report, qsep_error *error);

/* The unitary Q of A = Q diag(values) Q^H in factored form, which takes O(n log n) memory. */
typedef struct qsep_eigenbasis qsep_eigenbasis;

/* All n eigenvalues, and their vectors as a factored Q. The method must be auto or divide. Q is real if the
 * matrix is, and its columns have no particular sign or phase. */
QSEP_API qsep_status qsep_hermitian_eigenbasis(const qsep_matrix *matrix,
                                               const qsep_spectrum_options *options, double *values,
                                               double *bounds, qsep_eigenbasis **basis,
                                               qsep_spectrum_report *report, qsep_error *error);

/* y = op(Q) x, in O(n log n) a column, on the threads that Q was made with. Eigenvector j is Q times unit
 * vector j, and f(A) x is Q (f(values) * (Q^H x)). x and y must not overlap. A _d call takes a real Q only.
 */
QSEP_API qsep_status qsep_eigenbasis_multiply_d(const qsep_eigenbasis *basis, qsep_op op, int64_t columns,
                                                const double *x, int64_t ldx, double *y, int64_t ldy,
                                                qsep_error *error);
QSEP_API qsep_status qsep_eigenbasis_multiply_z(const qsep_eigenbasis *basis, qsep_op op, int64_t columns,
                                                const qsep_complex *x, int64_t ldx, qsep_complex *y,
                                                int64_t ldy, qsep_error *error);

QSEP_API void qsep_eigenbasis_free(qsep_eigenbasis *basis);

/* Right eigenvectors for `count` given eigenvalues, at most n and in any order, as the columns of `vectors`.
 * Each has 2-norm 1 and its largest entry real and positive. residuals[i] is the 2-norm of A x - values[i] x;
 * the array may be NULL. A _z call takes a real or a complex matrix, and a _d call a real one.
 *
 * For a matrix stored as Hermitian the vectors are orthogonal, and a multiple eigenvalue may be given as
 * often as it occurs. A cluster of c values costs O(n c^2). For any other matrix, a repeated value gets
 * independent vectors as far as there are any. Such a matrix is balanced by a diagonal similarity first; the
 * residuals are those of the matrix as given.
 *
 * QSEP_OK          every residual is at most 1e-12 |A|.
 * QSEP_INACCURATE  one is larger: that value is no eigenvalue, or is given too often. Every vector and
 *                  residual is still returned, and error->column is the first at fault. */
QSEP_API qsep_status qsep_eigenvectors_d(const qsep_matrix *matrix, int64_t count, const double *values,
                                         const qsep_spectrum_options *options, double *vectors, int64_t ld,
                                         double *residuals, qsep_spectrum_report *report, qsep_error *error);
QSEP_API qsep_status qsep_eigenvectors_z(const qsep_matrix *matrix, int64_t count, const qsep_complex *values,
                                         const qsep_spectrum_options *options, qsep_complex *vectors,
                                         int64_t ld, double *residuals, qsep_spectrum_report *report,
                                         qsep_error *error);

#endif
