/* What the calls of qsep/spectrum.h share. */
#ifndef QS_BLOCK_EIGEN_VECTORS_REQUEST_H
#define QS_BLOCK_EIGEN_VECTORS_REQUEST_H

#include "block/matrix/matrix.h"
#include "core/number.h"
#include "core/progress.h"

#include <qsep/spectrum.h>

/* An error bound or a residual above this multiple of the norm fails a call, as qsep/spectrum.h promises. */
#define QS_SPECTRUM_LIMIT 1e-12

/* A bound that is subnormal may be rounded up. */
static inline bool qs_meets_limit(double bound, double norm) {
    return bound <= QS_SPECTRUM_LIMIT * norm + 2 * DBL_TRUE_MIN;
}

/* Copies and checks a caller's options, and checks the report. */
qsep_status qs_spectrum_options(const qsep_spectrum_options *given, const qsep_spectrum_report *report,
                                qsep_spectrum_options *own, qsep_error *error);

/* Turns real vectors, each in the first half of its complex column, into complex ones. */
void qs_widen_vectors(int64_t n, int64_t count, qsep_complex *vectors, int64_t ld);

/* The public call once its arguments are checked. */
typedef struct {
    int64_t count;
    const void *values; /* of the matrix's type, as are the vectors */
    void *vectors;
    int64_t ld;
    double *residuals; /* may be NULL */
    int threads;
    qs_progress progress;
} qs_vector_request;

/* `matrix` need not be a working matrix. The report is filled after QSEP_INACCURATE too. */
QS_DECLARE_BOTH(qsep_status, qs_eigenvectors,
                (const qsep_matrix *matrix, const qs_vector_request *request, qsep_spectrum_report *report,
                 qsep_error *error));

#endif
