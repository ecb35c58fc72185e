/* The parts of qs_hermitian_spectrum. Unless it says otherwise, each takes a sealed matrix that is stored as
 * Hermitian, on any scale, and runs with subnormals kept. */
#ifndef QS_BLOCK_EIGEN_HERMITIAN_METHODS_H
#define QS_BLOCK_EIGEN_HERMITIAN_METHODS_H

#include "block/eigen/hermitian/hermitian.h"

/* A new reference to any matrix, or to a copy of its lower triangle if it has both. It refuses one that is
 * not Hermitian to working precision. */
QS_DECLARE_BOTH(qsep_status, qs_stored_as_hermitian,
                (const qsep_matrix *matrix, qsep_matrix **hermitian, qsep_error *error));

/* That copy, without the check. */
QS_DECLARE_BOTH(qsep_status, qs_lower_triangle_copy,
                (const qsep_matrix *matrix, qsep_matrix **hermitian, qsep_error *error));

/* outer middle outer^H for a Hermitian `middle`, stored as Hermitian. `distance` gets an estimated bound on
 * the 2-norm of its rounding errors. Free the result after a failure too. */
QS_DECLARE_BOTH(qsep_status, qs_congruence,
                (const qsep_matrix *outer, const qsep_matrix *middle, qsep_matrix **result, double *distance,
                 qsep_error *error));

typedef qsep_status qs_spectrum_method(const qsep_matrix *matrix, const qs_spectrum_job *job,
                                       qsep_spectrum_report *report, qsep_error *error);

/* The job's method, or the cheapest, and another if that fails. Errors are relative to the norm. */
qs_spectrum_method qs_normwise_spectrum;

/* By LAPACK; and by divide and conquer, which gives QSEP_INACCURATE if it fails a check. */
qs_spectrum_method qs_lapack_spectrum_d, qs_lapack_spectrum_z, qs_divided_spectrum_d, qs_divided_spectrum_z;

/* Improves the results of a job where the matrix has rows far below its norm. */
qs_spectrum_method qs_resolve_small_values_d, qs_resolve_small_values_z;

/* A pencil of working matrices, scaled so that the diagonal of B = L L^H is near 1. */
typedef struct {
    qsep_matrix *a, *b, *upper; /* the last is L^H */
    double norm_b;
} qs_definite_pencil;

/* The same where `reduced` is L^-1 A L^-H, whose norm may be far above the small rows of A. */
QS_DECLARE_BOTH(qsep_status, qs_resolve_pencil_values,
                (const qsep_matrix *reduced, const qs_definite_pencil *pencil, const qs_spectrum_job *job,
                 qsep_spectrum_report *report, qsep_error *error));

/* A + shift B */
qsep_status qs_shift_pencil(const qs_definite_pencil *pencil, double shift, qsep_matrix **shifted,
                            qsep_error *error);

/* The number of negative eigenvalues, counted on the equilibrated matrix. */
qsep_status qs_count_negative(const qsep_matrix *matrix, int64_t *count, qsep_error *error);

/* qs_count_below, to the accuracy of the rows that are on the scale of x. */
qsep_status qs_graded_count_below(const qsep_matrix *matrix, double x, int64_t *below, qsep_error *error);

/* Of a matrix with this half-bandwidth. Without `divide`, the choice is between the other two. */
qsep_eig_method qs_cheapest_method(const qsep_matrix *matrix, int64_t width, const qs_spectrum_job *job,
                                   bool divide);
bool qs_band_is_cheaper(const qsep_matrix *matrix, int64_t width);

/* Roughly the largest residual over the norm, or loss of orthogonality, of the job's vectors or its tree. */
QS_DECLARE_BOTH(qsep_status, qs_measure_eigenvectors,
                (const qsep_matrix *matrix, const qs_spectrum_job *job, double norm, double *defect,
                 qsep_error *error));

/* Hands over the job's part of a whole spectrum that is 2^-exponent times the caller's, as are the others. */
void qs_deliver_spectrum(const qs_spectrum_job *job, const double *values, double bound, double norm,
                         int exponent, qsep_spectrum_report *report);

#endif
