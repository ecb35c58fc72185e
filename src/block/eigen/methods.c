/* Each method as a sequence of stages. */
#include "block/eigen/methods.h"

#include "block/eigen/hermitian/hermitian.h"
#include "block/qd/lr.h"
#include "core/threads.h"
#include "zeros/iterates.h"

enum {
    WILD =
        16, /* a value of qd beyond this many norms is no eigenvalue, even if the norm is a poor estimate */
    FEW_MISSING = 4 /* up to this fraction of the values start on a circle; for more, the halves start all */
};

/* Eigenvalues by inertia counts; the first `guesses` values start the search. */
static qsep_status count(qs_eig_job *job, int64_t guesses, qs_progress progress, qsep_error *error) {
    const qs_zeros zeros = job->zeros;
    double *values = qs_alloc(zeros.count + guesses, sizeof *values);
    if (!values)
        return qs_no_memory(error);
    for (int64_t i = 0; i < guesses; i++)
        values[zeros.count + i] = creal(zeros.values[i]);
    const qs_hermitian_request request = {.count = zeros.count,
                                          .guesses = values + zeros.count,
                                          .guess_count = guesses,
                                          .threads = job->threads,
                                          .progress = progress};
    qsep_spectrum_report report;
    const qsep_status status =
        qs_hermitian_eigenvalues(job->matrix, &request, values, zeros.errors, &report, error);
    if (status == QSEP_OK) {
        for (int64_t i = 0; i < zeros.count; i++) {
            zeros.values[i] = values[i];
            zeros.states[i] = zeros.errors[i] <= QS_SPECTRUM_LIMIT * report.norm ? ZERO_CONVERGED : ZERO_OPEN;
        }
        job->report.counted_values = zeros.count;
        job->report.norm = report.norm;
    }
    qs_free(values);
    return status;
}

/* Runs the LR iteration unless the caller has, and keeps the values that could be eigenvalues. */
static qsep_status start_from_qd(qs_eig_job *job, double norm, qs_progress progress, qsep_error *error) {
    qsep_complex *values = job->zeros.values;
    if (job->found < 0)
        QS_TRY(qs_qd_eigenvalues(job->matrix, values, &job->found, &job->report.qd_steps, progress, error));
    for (int64_t i = 0; i < job->found; i++)
        if (qs_is_finite(values[i]) && qs_extent(values[i]) <= WILD * norm)
            values[job->report.qd_values++] = job->matrix->layout.hermitian ? creal(values[i]) : values[i];
    return QSEP_OK;
}

static qsep_status estimate_unrefined(qs_eig_job *job, const qs_characteristic *whole, qs_progress progress,
                                      qsep_error *error) {
    qs_zeros delivered = job->zeros;
    delivered.count = job->report.qd_values;
    for (int64_t i = delivered.count; i < job->zeros.count; i++) {
        job->zeros.values[i] = qs_complex(NAN, NAN);
        job->zeros.errors[i] = INFINITY;
        job->zeros.states[i] = ZERO_OPEN;
    }
    return qs_eig_estimate(whole, delivered, progress, &job->report, error);
}

static qsep_status iterate(qs_eig_job *job, const qs_characteristic *whole, qsep_error *error) {
    const qs_zeros zeros = job->zeros;
    const bool hermitian = job->matrix->layout.hermitian, qd = job->report.method == QSEP_EIG_QD;
    qs_progress rest = job->progress;
    if (qd) {
        const double share = job->found < 0 ? 0.85 : 0;
        QS_TRY(start_from_qd(job, whole->norm, qs_progress_stage(rest, 0, share), error));
        rest = qs_progress_stage(rest, share, 1);
        if (job->no_refine)
            return estimate_unrefined(job, whole, rest, error);
        if (hermitian)
            return count(job, job->report.qd_values, rest, error);
    }

    const int64_t missing = zeros.count - job->report.qd_values;
    if (missing > zeros.count / FEW_MISSING) {
        const double share = hermitian ? 0.8 : 0.45;
        QS_TRY(
            qs_eig_halves(whole, hermitian, zeros, qs_progress_stage(rest, 0, share), &job->report, error));
        rest = qs_progress_stage(rest, share, 1);
        job->report.aberth_values = zeros.count;
    } else {
        for (int64_t i = 0; i < missing; i++)
            zeros.values[zeros.count - 1 - i] = whole->norm / 2 * qs_circle_point(i, missing);
        job->report.aberth_values = missing;
    }
    return hermitian ? count(job, zeros.count, rest, error)
                     : qs_eig_finish(whole, zeros, rest, &job->report, error);
}

static void fill_zero_spectrum(qs_zeros zeros) {
    for (int64_t i = 0; i < zeros.count; i++) {
        zeros.values[i] = zeros.errors[i] = 0;
        zeros.states[i] = ZERO_CONVERGED;
    }
}

qsep_status qs_eig_run(qs_eig_job *job, qsep_error *error) {
    const qsep_matrix *matrix = job->matrix;
    QS_TRY(qs_progress_report(job->progress, 0, error));
    if (job->report.method == QSEP_EIG_DENSE)
        return QS_BY_TYPE(matrix->type, qs_eig_dense)(matrix, job->estimates, job->zeros, &job->report,
                                                      error);
    if (job->report.method == QSEP_EIG_BISECTION)
        return count(job, 0, job->progress, error);

    const int threads = qs_team_size(job->threads, matrix->size / QS_BATCH);
    qs_characteristic whole;
    qsep_status status = QS_BY_TYPE(matrix->type, qs_characteristic_open)(matrix, threads, &whole, error);
    job->report.norm = whole.norm;
    if (status == QSEP_OK && whole.norm == 0)
        fill_zero_spectrum(job->zeros);
    else if (status == QSEP_OK)
        status = iterate(job, &whole, error);
    qs_characteristic_close(&whole);
    return status;
}
