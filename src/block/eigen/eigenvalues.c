/* The public call: arguments, balancing, order and status. */
#define QS_COMPLEX 0 /* for the headers; nothing here depends on the type */
#include "block/eigen/hermitian/hermitian.h"
#include "block/eigen/methods.h"
#include "block/eigen/refine.h"
#include "block/matrix/norm.h"
#include "block/matrix/similarity.h"
#include "zeros/iterates.h"

#include <stdlib.h>
#include <string.h>

/* An error above this multiple of the balanced norm is worth a run under the other similarity. The estimates
 * for well-scaled random matrices stay below it. */
#define SECOND_RUN_ERROR 0x1p-32

/* A value of the run that loses is taken if it gains this factor, a digit. */
enum { SHARPER = 16 };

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

static qsep_complex scaled(qsep_complex z, int exponent) {
    return qs_complex(ldexp(creal(z), exponent), ldexp(cimag(z), exponent));
}

/* Returns to the caller's scale, sorts, and gives the status. */
static qsep_status deliver(qs_eig_job *job, int exponent, result *sorted, outputs out, qsep_error *error) {
    const qs_zeros zeros = job->zeros;
    qsep_eig_report *report = &job->report;
    bool overflows = false;
    for (int64_t i = 0; i < zeros.count; i++) {
        const double underflow = zeros.errors[i] > 0 ? 2 * DBL_TRUE_MIN : 0;
        sorted[i] = (result){scaled(zeros.values[i], exponent), ldexp(zeros.errors[i], exponent) + underflow,
                             zeros.states[i] == ZERO_OPEN};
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

/* A job, and the scale of its results: they are those of the caller's matrix times 2^-exponent. */
typedef struct {
    qs_eig_job job;
    int exponent;
} run;

static qsep_status run_under(const qsep_matrix *matrix, qs_scaling similarity, run *r, qsep_error *error) {
    qsep_matrix *similar, *balanced = NULL;
    int outer = 0;
    if (similarity.rows)
        QS_TRY(qs_matrix_rescale(matrix, similarity, &similar, &outer, error));
    else
        similar = qs_matrix_retain(matrix);
    qsep_status status = qs_matrix_balance(similar, &balanced, &r->exponent, error);
    qsep_matrix_free(similar);
    if (status == QSEP_OK) {
        r->exponent += outer;
        r->job.matrix = balanced;
        for (int64_t i = 0; i < r->job.found; i++)
            r->job.zeros.values[i] = scaled(r->job.zeros.values[i], -r->exponent);
        const qs_fpmode exact = qs_fpmode_flush();
        status = qs_eig_run(&r->job, error);
        qs_fpmode_set(exact);
    }
    qsep_matrix_free(balanced);
    return status;
}

/* The largest error, on the scale of the run. */
static double worst_error(const run *r) {
    double worst = 0;
    for (int64_t i = 0; i < r->job.zeros.count; i++)
        worst = qs_larger(worst, r->job.zeros.states[i] == ZERO_OPEN ? INFINITY : r->job.zeros.errors[i]);
    return worst;
}

/* The value of a run that is nearest to z, or -1 in a tie. */
static int64_t nearest(const run *r, qsep_complex z) {
    int64_t found = -1;
    double least = INFINITY;
    for (int64_t i = 0; i < r->job.zeros.count; i++) {
        const double distance = qs_extent(r->job.zeros.values[i] - z);
        found = distance < least ? i : distance == least ? -1 : found;
        least = distance < least ? distance : least;
    }
    return found;
}

/* One similarity can suit some eigenvalues, and the other the rest. A value of `kept` gives way to one of
 * `other` with a smaller error if each is the other's nearest, and they agree. */
static void adopt_sharper(const run *kept, const run *other) {
    const qs_zeros ours = kept->job.zeros, theirs = other->job.zeros;
    const int shift = other->exponent - kept->exponent;
    for (int64_t j = 0; j < theirs.count; j++) {
        const qsep_complex z = scaled(theirs.values[j], shift);
        const double error = ldexp(theirs.errors[j], shift);
        const int64_t i = nearest(kept, z);
        if (i >= 0 && error < ours.errors[i] / SHARPER &&
            cabs(ours.values[i] - z) <= ours.errors[i] + error &&
            nearest(other, scaled(ours.values[i], -shift)) == j) {
            ours.values[i] = z;
            ours.errors[i] = error;
        }
    }
}

/* Runs `fresh` under another similarity, and puts its results in `best` if their errors are smaller. */
static qsep_status run_again(const qsep_matrix *matrix, qs_scaling similarity, qs_eig_job fresh, run *best,
                             qsep_error *error) {
    const qs_zeros zeros = best->job.zeros;
    const size_t n = (size_t)zeros.count;
    qsep_complex *values = qs_alloc(zeros.count, sizeof *values + sizeof(double) + 1);
    if (!values)
        return qs_no_memory(error);
    double *errors = (double *)(values + n);
    run again = {fresh, 0};
    again.job.zeros = (qs_zeros){zeros.count, values, errors, (uint8_t *)(errors + n)};
    again.job.progress = qs_progress_stage(fresh.progress, 1, 1);
    if (fresh.report.method == QSEP_EIG_QD) { /* one LR iteration is enough */
        again.job.found = zeros.count;
        for (size_t i = 0; i < n; i++)
            values[i] = scaled(zeros.values[i], best->exponent);
    }
    const qsep_status status = run_under(matrix, similarity, &again, error);
    best->job.report.sweeps += again.job.report.sweeps;
    const bool better =
        status == QSEP_OK && ldexp(worst_error(&again), again.exponent - best->exponent) < worst_error(best);
    if (status == QSEP_OK && fresh.report.method == QSEP_EIG_DENSE)
        adopt_sharper(better ? &again : best, better ? best : &again);
    if (better) {
        memcpy(zeros.values, values, n * sizeof *values);
        memcpy(zeros.errors, errors, n * sizeof *errors);
        memcpy(zeros.states, again.job.zeros.states, n);
        best->exponent = again.exponent;
        best->job.report.pivoted_values = again.job.report.pivoted_values;
    }
    qs_free(values);
    return qsep_status_is_numerical(status) ? QSEP_OK : status;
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

static qsep_status run_balanced(const qsep_matrix *matrix, const qs_similarities *similarities, run *best,
                                qsep_error *error) {
    const bool has_choice = similarities->has_second && !best->job.no_refine;
    best->job.estimates |= has_choice && similarities->first.rows;
    const qs_eig_job fresh = best->job;
    QS_TRY(run_under(matrix, similarities->first, best, error));
    const double norm = best->job.report.norm;
    best->job.report.norm = ldexp(norm, best->exponent);
    if (has_choice && (fresh.estimates || fresh.report.method != QSEP_EIG_DENSE) &&
        worst_error(best) > (similarities->speculative ? QS_EIG_LIMIT : SECOND_RUN_ERROR) * norm)
        QS_TRY(run_again(matrix, similarities->second, fresh, best, error));
    return similarities->first.rows ? report_given_norm(matrix, &best->job.report, error) : QSEP_OK;
}

/* The methods of eigen/hermitian, which choose among themselves, and refuse any other matrix. */
static bool is_hermitian_method(const qsep_matrix *matrix, qsep_eig_method method) {
    return method == QSEP_EIG_BISECTION || method == QSEP_EIG_DIVIDE ||
           (matrix->layout.hermitian && (method == QSEP_EIG_AUTO || method == QSEP_EIG_DENSE));
}

static qsep_status solve_hermitian(const qsep_matrix *matrix, qs_eig_job *job, result *sorted, outputs out,
                                   qsep_error *error) {
    const qs_zeros zeros = job->zeros;
    double *values = (double *)sorted;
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
    return deliver(job, 0, sorted, out, error);
}

static qsep_status solve(const qsep_matrix *matrix, qs_eig_job *job, outputs out, qsep_error *error) {
    const int64_t n = matrix->size;
    result *sorted = qs_alloc(n, sizeof(result) + sizeof(double) + 1);
    if (!sorted)
        return qs_no_memory(error);
    double *errors = (double *)(sorted + n);
    job->zeros = (qs_zeros){n, out.values, errors, (uint8_t *)(errors + n)};

    if (is_hermitian_method(matrix, job->report.method)) {
        const qsep_status status = solve_hermitian(matrix, job, sorted, out, error);
        qs_free(sorted);
        return status;
    }

    run best = {*job, 0};
    qs_similarities similarities;
    /* LAPACK brings the norm down itself, and its QR iteration does not mix the blocks of a reducible matrix.
     */
    qsep_status status =
        qs_find_similarities(matrix, job->report.method != QSEP_EIG_DENSE, &similarities, error);
    if (status == QSEP_OK)
        status = run_balanced(matrix, &similarities, &best, error);
    *job = best.job;
    if (status == QSEP_OK)
        status = deliver(job, best.exponent, sorted, out, error);
    qs_similarities_free(&similarities);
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
    job.report.method = own.method == QSEP_EIG_AUTO && (!matrix->layout.hermitian || matrix->size == 0)
                            ? qs_eig_cheapest(matrix, job.estimates)
                            : own.method;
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
