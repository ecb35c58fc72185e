/* Hermitian eigenvalues by inertia counts, each one proved. */
#ifndef QS_BLOCK_EIGEN_COUNTS_BISECTION_H
#define QS_BLOCK_EIGEN_COUNTS_BISECTION_H

#include "block/matrix/matrix.h"
#include "core/progress.h"

#include <qsep/spectrum.h>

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

/* The number of eigenvalues below x, proved. One within rounding error of x may count either way, but one
 * that is at x does not. */
qsep_status qs_count_below(const qsep_matrix *matrix, double x, int64_t *below, qsep_error *error);

#endif
