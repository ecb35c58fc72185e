/* The public calls for eigenvectors: their arguments, and the choice of arithmetic. */
#include "block/eigen/vectors/vectors.h"

#include <inttypes.h>

#if QS_COMPLEX

/* Real values of a real matrix have real vectors. Each is computed in the first half of its column. */
static qsep_status in_real_arithmetic(const qsep_matrix *matrix, qs_vector_request request,
                                      qsep_spectrum_report *report, qsep_error *error) {
    double *values = qs_alloc(request.count, sizeof *values);
    if (!values)
        return qs_no_memory(error);
    for (int64_t j = 0; j < request.count; j++)
        values[j] = creal(((const scalar *)request.values)[j]);
    request.values = values;
    request.ld *= 2;
    const qsep_status status = qs_eigenvectors_d(matrix, &request, report, error);
    qs_free(values);
    if (status == QSEP_OK || status == QSEP_INACCURATE)
        qs_widen_vectors(matrix->size, request.count, request.vectors, request.ld / 2);
    return status;
}

static qsep_status compute(const qsep_matrix *matrix, const qs_vector_request *request,
                           qsep_spectrum_report *report, qsep_error *error) {
    bool real = matrix->type == QSEP_REAL;
    for (int64_t j = 0; real && j < request->count; j++)
        real = cimag(((const scalar *)request->values)[j]) == 0;
    if (real)
        return in_real_arithmetic(matrix, *request, report, error);
    qsep_matrix *widened;
    QS_TRY(qs_matrix_complex(matrix, &widened, error));
    const qsep_status status = qs_eigenvectors_z(widened, request, report, error);
    qsep_matrix_free(widened);
    return status;
}

#else
#define compute qs_eigenvectors_d
#endif

qsep_status TYPED(qsep_eigenvectors)(const qsep_matrix *matrix, int64_t count, const scalar *values,
                                     const qsep_spectrum_options *options, scalar *vectors, int64_t ld,
                                     double *residuals, qsep_spectrum_report *report, qsep_error *error) {
    QS_TRY(qs_check_matrix(matrix, SCALAR_TYPE, error));
    QS_TRY(qs_check_size("count", count, error));
    if (count > matrix->size)
        return qs_invalid(error, "count", "%" PRId64 " values are more than a matrix of size %" PRId64 " has",
                          count, matrix->size);
    if (count > 0)
        QS_REQUIRE(values, error);
    QS_TRY(qs_check_array("vectors", matrix->size, count, vectors, ld, error));
    qsep_spectrum_options own;
    QS_TRY(qs_spectrum_options(options, report, &own, error));

    const qs_fpmode caller = qs_fpmode_exact();
    const qs_progress progress = qs_progress_make(own.progress, own.progress_context, caller);
    const qs_vector_request request = {count, values, vectors, ld, residuals, own.threads, progress};
    qsep_spectrum_report result;
    qsep_status status =
        count > 0 ? TYPED(qs_check_finite)("values", view_of(values, count, 1), NULL, error) : QSEP_OK;
    if (status == QSEP_OK)
        status = compute(matrix, &request, &result, error);
    if (status == QSEP_OK || status == QSEP_INACCURATE)
        qs_struct_write(report, &result, sizeof result);
    qs_fpmode_set(caller);
    return status;
}
