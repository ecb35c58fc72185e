/* The public call: arguments, order and status. */
#define QS_COMPLEX 0 /* for the headers; nothing here depends on the type */
#include "block/eigen/hermitian/hermitian.h"
#include "block/eigen/methods.h"
#include "block/eigen/refine.h"
#include "block/matrix/norm.h"

#include <stdlib.h>

typedef struct {
    qsep_complex *values;
    double *errors;
    uint8_t *unconverged;
} outputs;

typedef struct {
    qsep_complex value;
    double error;
    bool open;
} result;

const char *qsep_eig_method_name(qsep_eig_method method) {
    static const char *const names[] = {"auto", "qd", "aberth", "bisection", "dense", "divide"};
    return (unsigned)method < sizeof names / sizeof *names ? names[method] : NULL;
}

static int compare_numbers(double a, double b) {
    return isnan(a) || isnan(b) ? !isnan(b) - !isnan(a) : (a > b) - (a < b);
}

static int compare_results(const void *first, const void *second) {
    const result *a = first, *b = second;
    int order = compare_numbers(creal(a->value), creal(b->value));
    order = order ? order : compare_numbers(cimag(a->value), cimag(b->value));
    return order ? order : compare_numbers(a->error, b->error);
}

/* Sorts, and gives the status. */
static qsep_status deliver(qs_eig_job *job, result *sorted, outputs out, qsep_error *error) {
    const qs_zeros zeros = job->zeros;
    qsep_eig_report *report = &job->report;
    bool overflows = false;
    for (int64_t i = 0; i < zeros.count; i++) {
        sorted[i] = (result){zeros.values[i], zeros.errors[i], zeros.states[i] == ZERO_OPEN};
        overflows |= isinf(creal(sorted[i].value)) || isinf(cimag(sorted[i].value));
        report->unconverged += sorted[i].open;
        report->largest_error = qs_larger(report->largest_error, sorted[i].error);
    }
    qsort(sorted, (size_t)zeros.count, sizeof *sorted, compare_results);
    for (int64_t i = 0; i < zeros.count; i++) {
        out.values[i] = sorted[i].value;
        if (out.errors)
            out.errors[i] = sorted[i].error;
        if (out.unconverged)
            out.unconverged[i] = sorted[i].open;
    }
    if (report->unconverged > 0)
        return qs_fail(error, QSEP_NOT_CONVERGED, NULL, "%lld of the %lld eigenvalues %s",
                       (long long)report->unconverged, (long long)zeros.count,
                       job->no_refine ? "are short of full accuracy without refinement" : "did not converge");
    if (overflows)
        return qs_fail(error, QSEP_OUT_OF_RANGE, "values",
                       "an eigenvalue is beyond the range of double precision");
    return QSEP_OK;
}

/* The report speaks of the matrix as given. */
static qsep_status report_given_norm(const qsep_matrix *matrix, qsep_eig_report *report, qsep_error *error) {
    const qs_fpmode exact = qs_fpmode_flush();
    qs_norms norms = {0};
    const qsep_status status = QS_BY_TYPE(matrix->type, qs_measure)(qs_working(matrix), &norms, error);
    qs_fpmode_set(exact);
    report->norm = ldexp(norms.norm, matrix->exponent);
    return status;
}

/* The methods of eigen/hermitian, which choose among themselves, and refuse any other matrix. */
static bool is_hermitian_method(const qsep_matrix *matrix, qsep_eig_method method) {
    return method == QSEP_EIG_BISECTION || method == QSEP_EIG_DIVIDE ||
           (matrix->layout.hermitian && (method == QSEP_EIG_AUTO || method == QSEP_EIG_DENSE));
}

static qsep_status solve_hermitian(const qsep_matrix *matrix, qs_eig_job *job, double *values,
                                   qsep_error *error) {
    const qs_zeros zeros = job->zeros;
    const qs_spectrum_job all = {
        0, zeros.count, job->report.method, job->threads, job->progress, values, .bounds = zeros.errors};
    qsep_spectrum_report report;
    QS_TRY(qs_hermitian_spectrum(matrix, &all, &report, error));
    for (int64_t i = 0; i < zeros.count; i++) {
        zeros.values[i] = values[i];
        zeros.states[i] = qs_meets_limit(zeros.errors[i], report.norm) ? ZERO_CONVERGED : ZERO_OPEN;
    }
    job->report.method = report.method;
    job->report.norm = report.norm;
    job->report.counted_values = report.method == QSEP_EIG_BISECTION ? zeros.count : 0;
    job->report.dense_values = report.method == QSEP_EIG_DENSE ? zeros.count : 0;
    return QSEP_OK;
}

/* A caller's starting values do not say which part of a reducible matrix they belong to. */
static qsep_status solve_unsorted(const qsep_matrix *matrix, qs_eig_job *job, double *work,
                                  qsep_error *error) {
    if (is_hermitian_method(matrix, job->report.method))
        return solve_hermitian(matrix, job, work, error);
    QS_TRY(matrix->layout.hermitian || job->found >= 0 ? qs_eig_solve(matrix, 0, job, error)
                                                       : qs_eig_solve_parts(matrix, job, error));
    return job->transformed ? report_given_norm(matrix, &job->report, error) : QSEP_OK;
}

static qsep_status solve(const qsep_matrix *matrix, qs_eig_job *job, outputs out, qsep_error *error) {
    const int64_t n = matrix->size;
    result *sorted = qs_alloc(n, sizeof(result) + sizeof(double) + 1);
    if (!sorted)
        return qs_no_memory(error);
    double *errors = (double *)(sorted + n);
    job->zeros = (qs_zeros){n, out.values, errors, (uint8_t *)(errors + n)};
    qsep_status status = solve_unsorted(matrix, job, (double *)sorted, error);
    if (status == QSEP_OK)
        status = deliver(job, sorted, out, error);
    qs_free(sorted);
    return status;
}

static qsep_status read_options(const qsep_eig_options *given, bool from_starts, qsep_eig_options *own,
                                qsep_error *error) {
    QS_TRY(qs_struct_read("options", given, own, sizeof *own, error));
    if (from_starts)
        own->method = QSEP_EIG_QD;
    if (!qsep_eig_method_name(own->method))
        return qs_invalid(error, "options", "method is %d, which is no qsep_eig_method", (int)own->method);
    if (own->threads < 0)
        return qs_invalid(error, "options", "threads is %d; it must not be negative", own->threads);
    if (own->no_refine && own->method != QSEP_EIG_QD)
        return qs_invalid(error, "options", "only the method qd can run without refinement");
    return QSEP_OK;
}

/* `found` is -1 without a caller's starting values. */
static qsep_status eigenvalues(const qsep_matrix *matrix, int64_t found, const qsep_eig_options *options,
                               outputs out, qsep_eig_report *report, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    if (matrix->size > 0 && !out.values)
        return qs_invalid(error, "values", "values is NULL");
    qsep_eig_options own;
    QS_TRY(read_options(options, found >= 0, &own, error));
    QS_TRY(qs_struct_check("report", report, error));

    const qs_fpmode caller = qs_fpmode_exact();
    qs_eig_job job = {.found = found,
                      .no_refine = own.no_refine,
                      .estimates = out.errors || report,
                      .threads = own.threads,
                      .progress = qs_progress_make(own.progress, own.progress_context, caller),
                      .report = QSEP_INIT(qsep_eig_report)};
    job.report.method = own.method == QSEP_EIG_AUTO && matrix->size == 0 ? QSEP_EIG_DENSE : own.method;
    const qsep_status status = matrix->size > 0 ? solve(matrix, &job, out, error) : QSEP_OK;
    if (status == QSEP_OK || qsep_status_is_numerical(status))
        qs_struct_write(report, &job.report, sizeof job.report);
    qs_fpmode_set(caller);
    return status;
}

qsep_status qsep_eigenvalues(const qsep_matrix *matrix, const qsep_eig_options *options, qsep_complex *values,
                             double *errors, uint8_t *unconverged, qsep_eig_report *report,
                             qsep_error *error) {
    return eigenvalues(matrix, -1, options, (outputs){values, errors, unconverged}, report, error);
}

qsep_status qs_eigenvalues_refine(const qsep_matrix *matrix, int64_t found, const qsep_eig_options *options,
                                  qsep_complex *values, double *errors, uint8_t *unconverged,
                                  qsep_eig_report *report, qsep_error *error) {
    if (found < 0 || found > qsep_matrix_size(matrix))
        return qs_invalid(error, "found", "found is %lld, which is no number of eigenvalues",
                          (long long)found);
    return eigenvalues(matrix, found, options, (outputs){values, errors, unconverged}, report, error);
}
