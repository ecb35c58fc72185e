/* qsep_polyeig: its arguments, and its results on the caller's scale. */
#include "block/eigen/polyeig/polyeig.h"

#include "block/eigen/definite/definite.h"
#include "core/exponent.h"
#include "core/threads.h"
#include "zeros/iterates.h"

#include <inttypes.h>

static qsep_status check_coefficients(int64_t degree, const qsep_matrix *const *coefficients, bool pencil,
                                      qsep_error *error) {
    if (pencil && degree != 1)
        return qs_invalid(error, "degree", "the degree of a pencil is 1, not %" PRId64, degree);
    if (degree < 1 || degree >= INT32_MAX)
        return qs_invalid(error, "degree", "the degree is %" PRId64 "; it must be at least 1 and below 2^31",
                          degree);
    QS_REQUIRE(coefficients, error);
    if (pencil)
        return qs_check_pencil(coefficients[0], coefficients[1] ? coefficients[1] : coefficients[0], error);
    for (int64_t k = 0; k <= degree; k++) {
        if (!coefficients[k])
            return qs_fail_at(error, QSEP_INVALID_ARGUMENT, "coefficients", qs_at_block(k),
                              "coefficient %" PRId64 " is NULL", k);
        if (coefficients[k]->size != coefficients[0]->size)
            return qs_fail_at(error, QSEP_INVALID_ARGUMENT, "coefficients", qs_at_block(k),
                              "coefficient %" PRId64 " has %" PRId64 " rows, but coefficient 0 has %" PRId64,
                              k, coefficients[k]->size, coefficients[0]->size);
    }
    return QSEP_OK;
}

static qsep_status check_options(const qsep_polyeig_options *options, int64_t size, qsep_error *error) {
    if (options->method < QSEP_POLYEIG_AUTO || options->method > QSEP_POLYEIG_DEFINITE)
        return qs_invalid(error, "method", "method is %d, which is no qsep_polyeig_method",
                          (int)options->method);
    if (options->threads < 0)
        return qs_invalid(error, "options", "threads is %d; it must not be negative", options->threads);
    if (options->count < 0 || options->count > size)
        return qs_invalid(error, "count", "count is %" PRId64 ", but there are %" PRId64 " eigenvalues",
                          options->count, size);
    if (!qs_is_finite(options->point))
        return qs_fail(error, QSEP_NOT_FINITE, "point", "the point is NaN or infinite");
    if (options->method == QSEP_POLYEIG_KRYLOV && options->count == 0)
        return qs_invalid(error, "method", "the method krylov finds only the values nearest a point");
    if (options->method == QSEP_POLYEIG_DEFINITE && !options->pencil)
        return qs_invalid(error, "method", "the method definite takes only a pencil");
    return QSEP_OK;
}

static qsep_status make_identity(int64_t n, qsep_matrix **identity, qsep_error *error) {
    double *ones = qs_alloc(n, sizeof *ones);
    if (!ones)
        return qs_no_memory(error);
    for (int64_t i = 0; i < n; i++)
        ones[i] = 1;
    const qsep_status status = qsep_matrix_from_band_d(n, 0, 0, ones, 1, identity, error);
    qs_free(ones);
    return status;
}

typedef struct {
    qsep_complex *values;
    double *errors;
    uint8_t *unconverged;
} outputs;

static qsep_status deliver(qs_polyeig_job *job, outputs out, qsep_error *error) {
    const qs_zeros zeros = job->solver.zeros;
    const int unit = job->solver.problem->unit;
    bool overflows = false;
    for (int64_t i = 0; i < job->count; i++) {
        const bool open = zeros.states[i] == ZERO_OPEN, infinite = isinf(creal(zeros.values[i]));
        out.values[i] = qs_scale_complex(zeros.values[i], unit);
        overflows |= qs_is_finite(zeros.values[i]) && !qs_is_finite(out.values[i]);
        if (out.errors)
            out.errors[i] = open ? INFINITY : infinite ? 0 : qs_scale(zeros.errors[i], unit);
        if (out.unconverged)
            out.unconverged[i] = open;
        job->report.infinite += infinite;
        job->report.unconverged += open;
    }
    job->report.evaluations = job->solver.work.evaluations;
    job->report.solves = job->solver.solves;
    if (job->report.unconverged > 0 && job->report.method == QSEP_POLYEIG_KRYLOV)
        return qs_fail(
            error, QSEP_NOT_CONVERGED, NULL,
            "the nearest values could not be confirmed: many others are about as near, or rounding errors "
            "move them far; a point among the values helps with the first");
    if (job->report.unconverged > 0)
        return qs_fail(error, QSEP_NOT_CONVERGED, NULL,
                       "%" PRId64 " of the %" PRId64 " eigenvalues did not pass their check",
                       job->report.unconverged, job->count);
    if (overflows)
        return qs_fail(error, QSEP_OUT_OF_RANGE, "values",
                       "an eigenvalue is beyond the range of double precision");
    if (job->is_nearest && job->report.infinite > 0)
        return qs_invalid(error, "count", "count is %" PRId64 ", but only %" PRId64 " eigenvalues are finite",
                          job->count, job->count - job->report.infinite);
    return qs_progress_report(job->solver.progress, 1, error);
}

/* No eigenvalue is sought beyond this on the problem's scale, and from here all are equally near. */
static const double farthest_point = 0x1p400;

static qsep_status solve(qs_polyeig_job *job, int64_t degree, const qsep_matrix *const *coefficients,
                         const qsep_polyeig_options *options, outputs out, qsep_error *error) {
    qs_polynomial_problem problem;
    qsep_status status = qs_problem_open(degree, coefficients, options->pencil, &problem, error);
    job->solver.problem = &problem;
    job->point = qs_scale_complex(options->point, -problem.unit);
    if (!(qs_extent(job->point) < farthest_point))
        job->point = options->point / qs_extent(options->point) * farthest_point;
    if (status == QSEP_OK)
        status = qs_polyeig_run(job, options->method);
    if (status == QSEP_OK)
        status = deliver(job, out, error);
    qs_solver_close(&job->solver);
    qs_problem_close(&problem);
    job->solver.problem = NULL;
    return status;
}

qsep_status qsep_polyeig(int64_t degree, const qsep_matrix *const *coefficients,
                         const qsep_polyeig_options *options, qsep_complex *values, double *errors,
                         uint8_t *unconverged, qsep_complex *vectors, int64_t ld, qsep_polyeig_report *report,
                         qsep_error *error) {
    qsep_polyeig_options own;
    QS_TRY(qs_struct_read("options", options, &own, sizeof own, error));
    QS_TRY(qs_struct_check("report", report, error));
    QS_TRY(check_coefficients(degree, coefficients, own.pencil, error));
    const int64_t n = coefficients[0]->size, size = qs_size_mul(n, degree),
                  count = own.count ? own.count : size;
    QS_TRY(qs_check_size("degree", size, error));
    QS_TRY(check_options(&own, size, error));
    if (count > 0)
        QS_REQUIRE(values, error);
    if (vectors)
        QS_TRY(qs_check_array("vectors", n, count, vectors, ld, error));
    qsep_matrix *identity = NULL;
    if (own.pencil && !coefficients[1] && n > 0)
        QS_TRY(make_identity(n, &identity, error));
    const qsep_matrix *pair[] = {own.pencil ? coefficients[0] : NULL, identity ? identity : coefficients[1]};

    /* A method that fails leaves its message, which must not reach the caller if the next succeeds. */
    qsep_error detail;
    const qs_fpmode caller = qs_fpmode_exact();
    qs_polyeig_job job = {.solver = {.wants_errors = errors,
                                     .threads = qs_team_size(own.threads, size / QS_BATCH),
                                     .progress = qs_progress_make(own.progress, own.progress_context, caller),
                                     .error = &detail},
                          pair[0],
                          pair[1],
                          identity,
                          own.count > 0,
                          .count = count,
                          vectors,
                          ld,
                          {sizeof job.report, .method = QSEP_POLYEIG_DENSE}};
    const qsep_status status = n > 0 ? solve(&job, degree, own.pencil ? pair : coefficients, &own,
                                             (outputs){values, errors, unconverged}, &detail)
                                     : QSEP_OK;
    qs_fpmode_set(caller);
    qsep_matrix_free(identity);
    if (status == QSEP_OK || status == QSEP_NOT_CONVERGED)
        qs_struct_write(report, &job.report, sizeof job.report);
    if (status != QSEP_OK && error)
        *error = detail;
    return status;
}
