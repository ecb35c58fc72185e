/* Each method as a sequence of stages. */
#include "block/eigen/methods.h"

#include "block/eigen/hermitian/hermitian.h"
#include "block/qd/lr.h"
#include "core/threads.h"
#include "zeros/iterates.h"

#include <string.h>

enum {
    WILD =
        16, /* a value of qd beyond this many norms is no eigenvalue, even if the norm is a poor estimate */
    FEW_MISSING = 4 /* up to this fraction of the values start on a circle; for more, the halves start all */
};

/* A value of qd counts as its own if it is within this multiple of the norm. An error estimate from a circle
 * is up to CIRCLE_MARGIN times the error. */
static const double CONFIRMED = 1e-8;
enum { CIRCLE_MARGIN = 32 };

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

/* The values of the LR iteration that could be eigenvalues. */
typedef struct {
    qsep_complex *values;
    int64_t count;
} starts;

/* Runs the LR iteration unless the caller has. Its values come first in the job, and a copy stays in `kept`.
 */
static qsep_status start_from_qd(qs_eig_job *job, double norm, starts *kept, qs_progress progress,
                                 qsep_error *error) {
    qsep_complex *values = job->zeros.values;
    int64_t found = job->found;
    if (found < 0) {
        QS_TRY(qs_charge(&job->work, qs_eig_qd_cost(job->matrix)));
        QS_TRY((job->no_refine ? qs_qd_audited_eigenvalues : qs_qd_eigenvalues)(
            job->matrix, values, &found, &job->report.qd_steps, progress, error));
    }
    if (!(kept->values = qs_alloc(found, sizeof *values)))
        return qs_no_memory(error);
    for (int64_t i = 0; i < found; i++)
        if (qs_is_finite(values[i]) && qs_extent(values[i]) <= WILD * norm)
            kept->values[kept->count++] = job->matrix->layout.hermitian ? creal(values[i]) : values[i];
    memcpy(values, kept->values, (size_t)kept->count * sizeof *values);
    return QSEP_OK;
}

/* Each finished value confirms the nearest start that is left, if that is near enough. */
static int64_t count_confirmed(qs_zeros zeros, starts left, double norm) {
    const int64_t total = left.count;
    for (int64_t i = 0; i < zeros.count; i++) {
        int64_t best = -1;
        double nearest = qs_larger(CONFIRMED * norm, zeros.errors[i]);
        for (int64_t k = 0; k < left.count && zeros.states[i] != ZERO_OPEN; k++)
            if (qs_extent(left.values[k] - zeros.values[i]) <= nearest) {
                nearest = qs_extent(left.values[k] - zeros.values[i]);
                best = k;
            }
        if (best >= 0)
            left.values[best] = left.values[--left.count];
    }
    return total - left.count;
}

static qsep_status estimate_unrefined(qs_eig_job *job, const qs_characteristic *whole, int64_t count,
                                      qs_progress progress, qsep_error *error) {
    qs_zeros delivered = job->zeros;
    delivered.count = count;
    for (int64_t i = count; i < job->zeros.count; i++) {
        job->zeros.values[i] = qs_complex(NAN, NAN);
        job->zeros.errors[i] = INFINITY;
        job->zeros.states[i] = ZERO_OPEN;
    }
    QS_TRY(qs_eig_estimate(whole, delivered, progress, &job->work, error));
    for (int64_t i = 0; i < count; i++)
        job->report.qd_values += delivered.errors[i] <= CIRCLE_MARGIN * CONFIRMED * whole->norm;
    return QSEP_OK;
}

/* Completes the first `given` values to n starts. Returns with `*rest` as what is left of the progress. */
static qsep_status complete_starts(qs_eig_job *job, const qs_characteristic *whole, int64_t given,
                                   qs_progress *rest, qsep_error *error) {
    const qs_zeros zeros = job->zeros;
    const bool hermitian = job->matrix->layout.hermitian;
    const int64_t missing = zeros.count - given;
    job->report.aberth_values = missing > zeros.count / FEW_MISSING ? zeros.count : missing;
    if (missing <= zeros.count / FEW_MISSING) {
        for (int64_t i = 0; i < missing; i++)
            zeros.values[zeros.count - 1 - i] = whole->norm / 2 * qs_circle_point(i, missing);
        return QSEP_OK;
    }
    const double share = hermitian ? 0.8 : 0.3;
    const qs_progress stage = qs_progress_stage(*rest, 0, share);
    *rest = qs_progress_stage(*rest, share, 1);
    return qs_eig_halves(whole, hermitian, zeros, stage, &job->work, error);
}

static qsep_status iterate(qs_eig_job *job, const qs_characteristic *whole, starts *qd, qs_progress rest,
                           qsep_error *error) {
    const bool hermitian = job->matrix->layout.hermitian;
    if (job->report.method == QSEP_EIG_QD) {
        const double share = job->found < 0 ? 0.85 : 0;
        QS_TRY(start_from_qd(job, whole->norm, qd, qs_progress_stage(rest, 0, share), error));
        rest = qs_progress_stage(rest, share, 1);
        if (job->no_refine)
            return estimate_unrefined(job, whole, qd->count, rest, error);
        if (hermitian)
            return count(job, qd->count, rest, error);
    }
    QS_TRY(complete_starts(job, whole, qd->count, &rest, error));
    if (hermitian)
        return count(job, job->zeros.count, rest, error);
    QS_TRY(qs_eig_approach(whole, job->zeros, qs_progress_stage(rest, 0, 0.9), &job->work,
                           &job->report.pivoted_values, error));
    rest = qs_progress_stage(rest, 0.9, 1);

    /* The halves can be no guide to the whole, as with periodic ends. The LR iteration needs none. */
    const double left = job->work.budget > 0 ? job->work.budget - job->work.spent : INFINITY;
    if (job->automatic && job->report.method == QSEP_EIG_ABERTH && qs_eig_is_lost(whole, job->zeros) &&
        qs_eig_qd_cost(job->matrix) < left) {
        job->report.method = QSEP_EIG_QD;
        return iterate(job, whole, qd, rest, error);
    }
    return qs_eig_finish(whole, job->zeros, rest, &job->work, &job->report.pivoted_values, error);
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
    if (job->report.method == QSEP_EIG_DENSE) {
        job->report.dense_values = matrix->size;
        return QS_BY_TYPE(matrix->type, qs_eig_dense)(matrix, job->estimates, job->unscaled, job->zeros,
                                                      &job->report, error);
    }

    const int threads = qs_team_size(job->threads, matrix->size / QS_BATCH);
    qs_characteristic whole;
    qsep_status status = QS_BY_TYPE(matrix->type, qs_characteristic_open)(matrix, threads, &whole, error);
    starts qd = {0};
    job->report.norm = whole.norm;
    job->work.evaluations = 0;
    if (status == QSEP_OK && whole.norm == 0)
        fill_zero_spectrum(job->zeros);
    else if (status == QSEP_OK)
        status = iterate(job, &whole, &qd, job->progress, error);
    job->report.sweeps += (double)job->work.evaluations / (double)matrix->size;
    if (status == QSEP_OK && !job->no_refine)
        job->report.qd_values = count_confirmed(job->zeros, qd, whole.norm);
    qs_free(qd.values);
    qs_characteristic_close(&whole);
    return status;
}
