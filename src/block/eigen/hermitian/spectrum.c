/* From a job to its results: the choice of a method, its fallback, and the refinement of small values. */
#include "block/eigen/hermitian/methods.h"
#include "block/matrix/diagonals.h"
#include "block/matrix/normalise.h"
#include "core/number.h"

/* Generators that cancel are mended in doubled precision, which is safe with a wide margin unless they are
 * this much larger than the matrix. Beyond that only counts, which prove their bounds, can be trusted. */
static const double hopeless_excess = 0x1p36;

/* The share of inverse iteration in the time, for the progress alone. */
static const double vector_share = 0.75;

void qs_deliver_spectrum(const qs_spectrum_job *job, const double *values, double bound, double norm,
                         int exponent, qsep_spectrum_report *report) {
    bound = ldexp(bound, exponent) + (bound > 0 ? DBL_TRUE_MIN : 0);
    for (int64_t i = 0; i < job->count; i++) {
        job->values[i] = ldexp(values[job->first + i], exponent);
        job->bounds[i] = bound;
    }
    report->norm = ldexp(norm, exponent);
    report->largest_error = job->count > 0 ? bound : 0;
}

static qsep_status count_spectrum(const qsep_matrix *matrix, const qs_spectrum_job *job,
                                  qsep_spectrum_report *report, qsep_error *error) {
    const double share = job->vectors ? 1 - vector_share : 1;
    const qs_hermitian_request request = {job->first, job->count, .threads = job->threads,
                                          .progress = qs_progress_stage(job->progress, 0, share)};
    QS_TRY(qs_hermitian_eigenvalues(matrix, &request, job->values, job->bounds, report, error));
    if (!job->vectors)
        return QSEP_OK;
    const int parts = matrix->type == QSEP_COMPLEX ? 2 : 1;
    double *shifts = qs_alloc_zero(parts * job->count, sizeof *shifts);
    if (!shifts)
        return qs_no_memory(error);
    bool finite = true;
    for (int64_t i = 0; i < job->count; i++)
        finite &= isfinite(shifts[parts * i] = job->values[i]) != 0;
    const qs_vector_request vectors = {job->count,
                                       shifts,
                                       job->vectors,
                                       job->ld,
                                       NULL,
                                       job->threads,
                                       qs_progress_stage(job->progress, share, 1)};
    qsep_spectrum_report solves = {0};
    const qsep_status status =
        finite ? QS_BY_TYPE(matrix->type, qs_eigenvectors)(matrix, &vectors, &solves, error) : QSEP_OK;
    report->sweeps += solves.sweeps;
    qs_free(shifts);
    return status;
}

static qsep_status run(qsep_eig_method method, const qsep_matrix *matrix, const qs_spectrum_job *job,
                       qsep_spectrum_report *report, qsep_error *error) {
    *report = (qsep_spectrum_report){.struct_size = sizeof *report, .method = method};
    qs_spectrum_method *solve = method == QSEP_EIG_DENSE    ? QS_BY_TYPE(matrix->type, qs_lapack_spectrum)
                                : method == QSEP_EIG_DIVIDE ? QS_BY_TYPE(matrix->type, qs_divided_spectrum)
                                                            : count_spectrum;
    return solve(matrix, job, report, error);
}

/* Each method has its own way to fail: LAPACK may not converge, a check may reject divide and conquer, and
 * inverse iteration may fall short in a cluster. `matrix` is for the counts, and `mended` for the others. */
static qsep_status run_or_fall_back(const qsep_matrix *matrix, const qsep_matrix *mended,
                                    const qs_spectrum_job *job, qsep_spectrum_report *report,
                                    qsep_error *error) {
    int64_t width;
    QS_TRY(QS_BY_TYPE(mended->type, qs_bandwidths)(mended, &width, &width, error));
    qsep_eig_method method =
        job->method == QSEP_EIG_AUTO ? qs_cheapest_method(mended, width, job, true) : job->method;
    const qsep_status status =
        run(method, method == QSEP_EIG_BISECTION ? matrix : mended, job, report, error);
    if (!qsep_status_is_numerical(status) || job->tree)
        return status;
    method = method == QSEP_EIG_DIVIDE ? qs_cheapest_method(mended, width, job, false) : QSEP_EIG_DIVIDE;
    qs_spectrum_job again = *job;
    again.progress = qs_progress_stage(job->progress, 1, 1);
    return run(method, method == QSEP_EIG_BISECTION ? matrix : mended, &again, report, error);
}

qsep_status qs_normwise_spectrum(const qsep_matrix *matrix, const qs_spectrum_job *job,
                                 qsep_spectrum_report *report, qsep_error *error) {
    if (job->count == 0)
        return run(QSEP_EIG_BISECTION, matrix, job, report, error);
    qsep_matrix *mended = qs_matrix_retain(matrix);
    QS_TRY(QS_BY_TYPE(matrix->type, qs_normalise_result)(&mended, error));
    const bool only_counts = job->method == QSEP_EIG_AUTO && mended != matrix &&
                             qs_may_cancel(qs_working(matrix), hopeless_excess);
    const qsep_status status = only_counts ? run(QSEP_EIG_BISECTION, matrix, job, report, error)
                                           : run_or_fall_back(matrix, mended, job, report, error);
    qsep_matrix_free(mended);
    return status;
}

static qsep_status solve(const qsep_matrix *matrix, const qs_spectrum_job *job, qsep_spectrum_report *report,
                         qsep_error *error) {
    QS_TRY(qs_progress_report(job->progress, 0, error));
    QS_TRY(qs_normwise_spectrum(matrix, job, report, error));
    QS_TRY(QS_BY_TYPE(matrix->type, qs_resolve_small_values)(matrix, job, report, error));
    return qs_progress_report(job->progress, 1, error);
}

qsep_status qs_hermitian_spectrum(const qsep_matrix *matrix, const qs_spectrum_job *job,
                                  qsep_spectrum_report *report, qsep_error *error) {
    qsep_matrix *hermitian;
    QS_TRY(QS_BY_TYPE(matrix->type, qs_stored_as_hermitian)(matrix, &hermitian, error));
    const qsep_status status = solve(hermitian, job, report, error);
    qsep_matrix_free(hermitian);
    return status;
}
