/* Hermitian eigenvalues by inertia counts, for the library's own callers. */
#ifndef QS_BLOCK_EIGEN_HERMITIAN_H
#define QS_BLOCK_EIGEN_HERMITIAN_H

#include "block/matrix/matrix.h"
#include "core/progress.h"

#include <qsep/spectrum.h>

/* An error bound or a residual above this multiple of the norm fails a call, as qsep/spectrum.h promises. */
#define QS_SPECTRUM_LIMIT 1e-12

/* Copies and checks a caller's options, and checks the report. */
qsep_status qs_spectrum_options(const qsep_spectrum_options *given, const qsep_spectrum_report *report,
                                qsep_spectrum_options *own, qsep_error *error);

typedef struct {
    int64_t first, count; /* the indices wanted, from zero in ascending order */

    /* Starting values, in any order and number. Wrong, repeated or non-finite ones cost only time. */
    const double *guesses;
    int64_t guess_count;

    int threads; /* 0 means OpenMP's default */
    qs_progress progress;
} qs_hermitian_request;

/* Eigenvalues of a sealed working matrix that is stored as Hermitian, on its own scale, ascending. The
 * eigenvalue of index first + i is within bounds[i] of values[i]. `bounds` and `report` may be NULL; the
 * report is whole, and its struct_size is not read. It sets its own floating-point mode. It fails only for
 * lack of memory or when cancelled. */
qsep_status qs_hermitian_eigenvalues(const qsep_matrix *matrix, const qs_hermitian_request *request,
                                     double *values, double *bounds, qsep_spectrum_report *report,
                                     qsep_error *error);

#endif
