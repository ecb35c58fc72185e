#define QS_COMPLEX 0
#include "block/covariance/problem.h"

#include "dense/view.h"

static qsep_status gather(gp_problem *problem, qsep_error *error) {
    term_sum *sum = &problem->sum;
    likelihood_job *job = &problem->job;
    const int64_t n = sum->n, *places = problem->sorted.places;
    QS_TRY(qs_check_finite_d(job->name, view_strided(job->y, n, job->columns, job->ldy), NULL, error));
    double *copies = problem->copies = qs_alloc(n * (job->columns + (sum->noise_count > 1)), sizeof *copies);
    if (!copies)
        return qs_no_memory(error);
    for (int64_t j = 0; j < job->columns; j++)
        for (int64_t k = 0; k < n; k++)
            copies[k + j * n] = job->y[places[k] + j * job->ldy];
    if (sum->noise_count > 1) {
        double *noise = copies + n * job->columns;
        for (int64_t k = 0; k < n; k++)
            noise[k] = sum->noise[places[k]];
        sum->noise = noise;
    }
    job->y = copies, job->ldy = n;
    sum->times = problem->sorted.times, sum->places = places;
    return QSEP_OK;
}

qsep_status qs_open_problem(gp_problem *problem, const qsep_gp *gp, int64_t columns, const double *y,
                            int64_t ldy, const double *extremes, qsep_error *error) {
    *problem = (gp_problem){.job = {"y", columns, y, ldy, &problem->logdet, &problem->form},
                            .mode = qs_fpmode_exact()};
    qsep_gp own;
    QS_REQUIRE(gp, error);
    QS_TRY(qs_struct_read("gp", gp, &own, sizeof own, error));
    QS_TRY(qs_check_size("n", own.n, error));
    if (ldy == PACKED)
        problem->job.ldy = own.n;
    QS_TRY(qs_check_array("y", own.n, columns, y, problem->job.ldy, error));
    QS_TRY(qs_sort_times("times", own.n, own.times, &problem->sorted, error));
    QS_TRY(qs_read_noise(&own, &problem->sum, error));
    const double *times = problem->sorted.times;
    double span = series_span(own.n, times);
    if (extremes)
        span = own.n > 0 ? fmax(extremes[1], times[own.n - 1]) - fmin(extremes[0], times[0])
                         : extremes[1] - extremes[0];
    if (!isfinite(span))
        return qs_fail(error, QSEP_OUT_OF_RANGE, "new_times",
                       "the distance from the times to the new_times overflows");
    QS_TRY(qs_read_terms(own.term_count, own.terms, span, &problem->sum, error));
    return problem->sorted.places ? gather(problem, error) : QSEP_OK;
}

void qs_close_problem(gp_problem *problem) {
    qs_release_terms(&problem->sum);
    qs_free(problem->sorted.places);
    qs_free(problem->copies);
    qs_fpmode_set(problem->mode);
}

qsep_status qs_route(const term_sum *sum, const likelihood_job *job, const gradient_job *gradient,
                     const posterior_job *posterior, qsep_error *error) {
    if (!sum->has_model && !(posterior && (posterior->white || posterior->count > 1))) {
        qsep_error found;
        const qsep_status status = gradient    ? qs_cholesky_gradient(sum, job, gradient, &found)
                                   : posterior ? qs_cholesky_predict(sum, job, posterior, &found)
                                               : qs_cholesky_likelihood(sum, job, &found);
        if (status != QSEP_INACCURATE && status != QSEP_NOT_POSITIVE_DEFINITE) {
            if (status != QSEP_OK && error)
                *error = found;
            return status;
        }
    }
    return gradient    ? qs_kalman_gradient(sum, job, gradient, error)
           : posterior ? qs_kalman_posterior(sum, job, posterior, error)
                       : qs_kalman_likelihood(sum, job, error);
}
