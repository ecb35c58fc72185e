/* The Hermitian eigenproblem, for the library's own callers. */
#ifndef QS_BLOCK_EIGEN_HERMITIAN_H
#define QS_BLOCK_EIGEN_HERMITIAN_H

#include "block/eigen/counts/bisection.h"
#include "block/eigen/divide/divide.h"
#include "block/eigen/vectors/request.h"

typedef struct {
    int64_t first, count;   /* the indices wanted, from zero in ascending order */
    qsep_eig_method method; /* auto, bisection, dense or divide */
    int threads;
    qs_progress progress;

    double *values, *bounds;
    void *vectors; /* NULL, or room for `count` columns of the matrix's type */
    int64_t ld;
    qs_divide_tree **tree; /* NULL, or gets all vectors in factored form; the method must be divide */
} qs_spectrum_job;

/* Runs a job on any sealed matrix, and refuses one that is not Hermitian. The results are on the matrix's
 * scale, and the report is whole. The caller looks at the bounds, which may exceed QS_SPECTRUM_LIMIT. It runs
 * with subnormals kept. */
qsep_status qs_hermitian_spectrum(const qsep_matrix *matrix, const qs_spectrum_job *job,
                                  qsep_spectrum_report *report, qsep_error *error);

/* A public call once its own arguments are checked. The job lacks what the options give, and may lack bounds.
 */
qsep_status qs_hermitian_call(const qsep_matrix *matrix, qs_spectrum_job job,
                              const qsep_spectrum_options *options, qsep_spectrum_report *report,
                              qsep_error *error);

qsep_status qs_check_interval(double lower, double upper, qsep_error *error);
qsep_status qs_check_selection(const qsep_matrix *matrix, int64_t first, int64_t count, qsep_error *error);

#endif
