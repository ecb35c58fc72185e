/* The public calls for Hermitian eigenvalues. */
#include "block/eigen/hermitian/hermitian.h"
#include "block/eigen/hermitian/inertia.h"

/* On the counter's scale, where the norm is near 1, no eigenvalue is as large as this. */
static const double beyond_spectrum = 0x1p60;

/* The first offset of a count, just above the margins, and the ratio to the next. Neither is a round number,
 * at which pivots vanish. */
static const double first_offset = 8.3 * QS_ROUNDOFF, offset_ratio = 1.6;

/* Counts the eigenvalues below x. Two counts in opposite directions are exact if they agree. They are taken a
 * little below x, so that an eigenvalue at x is not among them, and lower still for as long as they differ:
 * once in working precision, then twice in doubled. */
static qsep_status count_below(qs_counter *counter, double x, int64_t *below) {
    const double scaled = ldexp(x, -counter->exponent);
    if (counter->norm == 0 || fabs(scaled) > beyond_spectrum) {
        *below = x > 0 ? counter->matrix->size : 0;
        return QSEP_OK;
    }
    for (int attempt = 0; attempt < 3; attempt++) {
        qs_inertia points[QS_MAX_LANES];
        for (int i = 0; i < QS_MAX_LANES; i++) {
            const int rung = i / 2 + (attempt == 2 ? QS_MAX_LANES / 2 : 0);
            const double offset = first_offset * counter->norm * pow(offset_ratio, rung);
            points[i] = (qs_inertia){.x = scaled - offset, .direction = (int8_t)(i % 2 ? 1 : -1)};
        }
        const qs_span span = {0, counter->matrix->layout.blocks};
        QS_TRY(qs_count(counter, span, attempt > 0, QS_MAX_LANES, points));
        for (int i = 0; i < QS_MAX_LANES; i += 2)
            if (points[i].below >= 0 && points[i].below == points[i + 1].below) {
                *below = points[i].below;
                return QSEP_OK;
            }
    }
    return qs_fail(counter->error, QSEP_INACCURATE, "matrix",
                   "the count at %.17g cannot be proved: the generators cancel in more than 16 digits", x);
}

static qsep_status count_between(const qsep_matrix *matrix, double lower, double upper, int64_t *first,
                                 int64_t *count, qsep_error *error) {
    if (isnan(lower) || isnan(upper))
        return qs_fail(error, QSEP_NOT_FINITE, isnan(lower) ? "lower" : "upper",
                       "an end of the interval is NaN");
    if (lower > upper)
        return qs_invalid(error, "upper", "the interval from %g to %g is reversed", lower, upper);
    qs_counter counter;
    int64_t start = 0, end = 0;
    qsep_status status = qs_counter_make(matrix, 0, 1, (qs_progress){0}, &counter, error);
    if (status == QSEP_OK)
        status = count_below(&counter, lower, &start);
    if (status == QSEP_OK)
        status = count_below(&counter, upper, &end);
    qs_counter_free(&counter);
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

qsep_status qs_spectrum_options(const qsep_spectrum_options *given, const qsep_spectrum_report *report,
                                qsep_spectrum_options *own, qsep_error *error) {
    QS_TRY(qs_struct_read("options", given, own, sizeof *own, error));
    if (own->threads < 0)
        return qs_invalid(error, "options", "threads is %d; it must not be negative", own->threads);
    return qs_struct_check("report", report, error);
}

static qsep_status check_bounds(int64_t count, const double *values, const qsep_spectrum_report *report,
                                qsep_error *error) {
    for (int64_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return qs_fail_at(error, QSEP_OUT_OF_RANGE, "values", qs_at_entry(i, -1),
                              "an eigenvalue is beyond the range of double precision");
    if (report->largest_error > QS_SPECTRUM_LIMIT * report->norm + 2 * DBL_TRUE_MIN)
        return qs_fail(error, QSEP_INACCURATE, "matrix",
                       "an error bound is %.1e |A|: the generators cancel in more than 16 digits",
                       report->largest_error / report->norm);
    return QSEP_OK;
}

qsep_status qsep_hermitian_eigenvalues(const qsep_matrix *matrix, int64_t first, int64_t count,
                                       const qsep_spectrum_options *options, double *values, double *bounds,
                                       qsep_spectrum_report *report, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    QS_TRY(qs_check_size("first", first, error));
    QS_TRY(qs_check_size("count", count, error));
    if (first + count > matrix->size)
        return qs_invalid(error, "count",
                          "%lld eigenvalues from index %lld are more than a matrix of size %lld has",
                          (long long)count, (long long)first, (long long)matrix->size);
    if (count > 0)
        QS_REQUIRE(values, error);
    qsep_spectrum_options own;
    QS_TRY(qs_spectrum_options(options, report, &own, error));

    const qs_fpmode caller = qs_fpmode_exact();
    const qs_progress progress = qs_progress_make(own.progress, own.progress_context, caller);
    const qs_hermitian_request request = {first, count, .threads = own.threads, .progress = progress};
    qsep_spectrum_report result;
    qsep_status status = qs_hermitian_eigenvalues(matrix, &request, values, bounds, &result, error);
    if (status == QSEP_OK) {
        qs_struct_write(report, &result, sizeof result);
        status = check_bounds(count, values, &result, error);
    }
    qs_fpmode_set(caller);
    return status;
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
