/* The public calls for the process at new times. */
#define QS_COMPLEX 0
#include "block/covariance/problem.h"
#include "dense/view.h"

#include <inttypes.h>

static qsep_status check_past(const term_sum *sum, const posterior_job *job, qsep_error *error) {
    if (job->m == 0 || sum->n == 0 || job->times[0] >= sum->times[0])
        return QSEP_OK;
    const int64_t place = posterior_place(job, 0);
    for (int64_t f = 0; f < sum->factor_count; f++)
        if (sum->factors[f].model.diffusion)
            return qs_fail_at(error, QSEP_INVALID_ARGUMENT, "new_times", qs_at_entry(place, 0),
                              "new_times[%" PRId64
                              "] = %g is before the earliest time, %g, at which a model with "
                              "a diffusion starts; to start it sooner, add a time with a huge noise",
                              place, job->times[0], sum->times[0]);
    return QSEP_OK;
}

static qsep_status check_white(const term_sum *sum, const posterior_job *job, qsep_error *error) {
    const int64_t length = qs_size_mul(job->m, sum->order);
    QS_TRY(qs_check_array("white", length, job->count, job->white, length, error));
    return qs_check_finite_d("white", view_of(job->white, length, job->count), NULL, error);
}

static qsep_status condition(const gp_problem *problem, const posterior_job *job, bool sampling,
                             qsep_error *error) {
    QS_TRY(check_past(&problem->sum, job, error));
    if (sampling)
        QS_TRY(check_white(&problem->sum, job, error));
    if (job->count == 0)
        return QSEP_OK;
    QS_TRY(qs_route(&problem->sum, &problem->job, NULL, job, error));
    if (qs_check_finite_d("", view_strided(job->values, job->m, job->count, job->ld), NULL, NULL) !=
            QSEP_OK ||
        (job->variance && !isfinite(largest_magnitude(job->m, job->variance))))
        return qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "the prediction overflows");
    return QSEP_OK;
}

static qsep_status at_new_times(const qsep_gp *gp, const double *y, posterior_job job, bool sampling,
                                qsep_error *error) {
    QS_TRY(qs_check_size("m", job.m, error));
    QS_TRY(qs_check_array(sampling ? "samples" : "mean", job.m, job.count, job.values, job.ld, error));
    sorted_times sorted;
    const qs_fpmode mode = qs_fpmode_exact();
    qsep_status status = qs_sort_times("new_times", job.m, job.times, &sorted, error);
    if (status == QSEP_OK) {
        gp_problem problem;
        job.times = sorted.times, job.places = sorted.places;
        const double extremes[2] = {job.m > 0 ? job.times[0] : 0, job.m > 0 ? job.times[job.m - 1] : 0};
        status = qs_open_problem(&problem, gp, 1, y, PACKED, job.m > 0 ? extremes : NULL, error);
        if (status == QSEP_OK)
            status = condition(&problem, &job, sampling, error);
        qs_close_problem(&problem);
    }
    qs_fpmode_set(mode);
    qs_free(sorted.places);
    return status;
}

qsep_status qsep_gp_predict(const qsep_gp *gp, const double *y, int64_t m, const double *new_times,
                            double *mean, double *variance, qsep_error *error) {
    const posterior_job job = {
        .m = m, .times = new_times, .count = 1, .values = mean, .ld = m, .variance = variance};
    return at_new_times(gp, y, job, false, error);
}

qsep_status qsep_gp_sample(const qsep_gp *gp, const double *y, int64_t m, const double *new_times,
                           int64_t count, const double *white, double *samples, int64_t ld,
                           qsep_error *error) {
    const posterior_job job = {
        .m = m, .times = new_times, .count = count, .white = white, .values = samples, .ld = ld};
    return at_new_times(gp, y, job, true, error);
}
