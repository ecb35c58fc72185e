/* The public calls for Hermitian eigenvalues. */
#include "block/eigen/hermitian/methods.h"
#include "core/number.h"

qsep_status qs_check_interval(double lower, double upper, qsep_error *error) {
    if (isnan(lower) || isnan(upper))
        return qs_fail(error, QSEP_NOT_FINITE, isnan(lower) ? "lower" : "upper",
                       "an end of the interval is NaN");
    if (lower > upper)
        return qs_invalid(error, "upper", "the interval from %g to %g is reversed", lower, upper);
    return QSEP_OK;
}

static qsep_status count_between(const qsep_matrix *matrix, double lower, double upper, int64_t *first,
                                 int64_t *count, qsep_error *error) {
    QS_TRY(qs_check_interval(lower, upper, error));
    qsep_matrix *hermitian;
    QS_TRY(QS_BY_TYPE(matrix->type, qs_stored_as_hermitian)(matrix, &hermitian, error));
    int64_t start = 0, end = 0;
    qsep_status status = qs_graded_count_below(hermitian, lower, &start, error);
    if (status == QSEP_OK)
        status = qs_graded_count_below(hermitian, upper, &end, error);
    qsep_matrix_free(hermitian);
    if (status == QSEP_OK) {
        *count = qs_max(end - start, 0);
        if (first)
            *first = start;
    }
    return status;
}

qsep_status qsep_hermitian_count(const qsep_matrix *matrix, double lower, double upper, int64_t *first,
                                 int64_t *count, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    QS_REQUIRE(count, error);
    const qs_fpmode caller = qs_fpmode_exact();
    const qsep_status status = count_between(matrix, lower, upper, first, count, error);
    qs_fpmode_set(caller);
    return status;
}

static qsep_status check_bounds(int64_t count, const double *values, const qsep_spectrum_report *report,
                                qsep_error *error) {
    for (int64_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return qs_fail_at(error, QSEP_OUT_OF_RANGE, "values", qs_at_entry(i, -1),
                              "an eigenvalue is beyond the range of double precision");
    if (!qs_meets_limit(report->largest_error, report->norm))
        return qs_fail(error, QSEP_INACCURATE, "matrix",
                       "an error bound is %.1e |A|: the generators cancel in more than 16 digits",
                       report->largest_error / report->norm);
    return QSEP_OK;
}

qsep_status qs_check_selection(const qsep_matrix *matrix, int64_t first, int64_t count, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    QS_TRY(qs_check_size("first", first, error));
    QS_TRY(qs_check_size("count", count, error));
    if (first + count > matrix->size)
        return qs_invalid(error, "count",
                          "%lld eigenvalues from index %lld are more than a matrix of size %lld has",
                          (long long)count, (long long)first, (long long)matrix->size);
    return QSEP_OK;
}

qsep_status qs_hermitian_call(const qsep_matrix *matrix, qs_spectrum_job job,
                              const qsep_spectrum_options *options, qsep_spectrum_report *report,
                              qsep_error *error) {
    if (job.count > 0 && !job.values)
        return qs_invalid(error, "values", "values is NULL");
    qsep_spectrum_options own;
    QS_TRY(qs_spectrum_options(options, report, &own, error));
    if (job.tree && own.method != QSEP_EIG_AUTO && own.method != QSEP_EIG_DIVIDE)
        return qs_invalid(error, "options", "only the method divide gives eigenvectors in factored form");
    double *spare = job.bounds ? NULL : qs_alloc(job.count, sizeof *spare);
    if (!job.bounds && !(job.bounds = spare))
        return qs_no_memory(error);

    const qs_fpmode caller = qs_fpmode_exact();
    job.method = job.tree ? QSEP_EIG_DIVIDE : own.method;
    job.threads = own.threads;
    job.progress = qs_progress_make(own.progress, own.progress_context, caller);
    qsep_spectrum_report result;
    qsep_status status = qs_hermitian_spectrum(matrix, &job, &result, error);
    if (status == QSEP_OK) {
        qs_struct_write(report, &result, sizeof result);
        status = check_bounds(job.count, job.values, &result, error);
    }
    qs_fpmode_set(caller);
    qs_free(spare);
    return status;
}

qsep_status qsep_hermitian_eigenvalues(const qsep_matrix *matrix, int64_t first, int64_t count,
                                       const qsep_spectrum_options *options, double *values, double *bounds,
                                       qsep_spectrum_report *report, qsep_error *error) {
    QS_TRY(qs_check_selection(matrix, first, count, error));
    return qs_hermitian_call(matrix, (qs_spectrum_job){first, count, .values = values, .bounds = bounds},
                             options, report, error);
}

qsep_status qsep_hermitian_eigenvalues_between(const qsep_matrix *matrix, double lower, double upper,
                                               int64_t capacity, const qsep_spectrum_options *options,
                                               int64_t *count, double *values, double *bounds,
                                               qsep_spectrum_report *report, qsep_error *error) {
    QS_TRY(qs_check_size("capacity", capacity, error));
    int64_t first = 0;
    QS_TRY(qsep_hermitian_count(matrix, lower, upper, &first, count, error));
    if (*count > capacity)
        return qs_fail(error, QSEP_TOO_LARGE, "capacity",
                       "the interval holds %lld eigenvalues; there is room for %lld", (long long)*count,
                       (long long)capacity);
    return qsep_hermitian_eigenvalues(matrix, first, *count, options, values, bounds, report, error);
}
