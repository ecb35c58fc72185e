/* The public calls for the matrix of a sum of terms, its likelihood, and the gradient of that. */
#define QS_COMPLEX 0
#include "block/covariance/problem.h"
#include "block/matrix/block.h"

/* For the calls that need sorted times. The terms are `plain` unless that is NULL. */
static qsep_status read_sorted(const qsep_gp *gp, const qsep_term *plain, term_sum *sum, qsep_error *error) {
    QS_TRY(qs_check_times(gp->n, gp->times, error));
    QS_TRY(qs_read_noise(gp, sum, error));
    const double span = series_span(gp->n, gp->times);
    return plain ? qs_read_plain_terms(gp->term_count, plain, span, sum, error)
                 : qs_read_terms(gp->term_count, gp->terms, span, sum, error);
}

static qsep_status build(const qsep_gp *given, const qsep_term *plain, qsep_matrix **matrix,
                         qsep_error *error) {
    QS_REQUIRE(matrix, error);
    qsep_matrix *made = NULL;
    term_sum sum = {0};
    qsep_gp gp;
    const qs_fpmode mode = qs_fpmode_exact();
    qsep_status status =
        given ? qs_struct_read("gp", given, &gp, sizeof gp, error) : qs_invalid(error, "gp", "gp is NULL");
    if (status == QSEP_OK)
        status = read_sorted(&gp, plain, &sum, error);
    if (status == QSEP_OK)
        status = (sum.has_model ? qs_model_matrix : qs_stationary_matrix)(&sum, &made, error);
    qs_fpmode_set(mode);
    qs_release_terms(&sum);
    return qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, matrix, error);
}

qsep_status qsep_covariance_from_terms(int64_t n, const double *times, int64_t term_count,
                                       const qsep_term *terms, int64_t noise_count, const double *noise,
                                       qsep_matrix **matrix, qsep_error *error) {
    return build(&(qsep_gp){sizeof(qsep_gp), term_count, NULL, n, times, noise_count, noise}, terms, matrix,
                 error);
}

qsep_status qsep_gp_covariance(const qsep_gp *gp, qsep_matrix **matrix, qsep_error *error) {
    return build(gp, NULL, matrix, error);
}

qsep_status qsep_covariance_logdet_quadratic(int64_t n, const double *times, int64_t term_count,
                                             const qsep_term *terms, int64_t noise_count, const double *noise,
                                             int64_t columns, const double *x, int64_t ldx, double *logdet,
                                             double *forms, qsep_error *error) {
    term_sum sum = {0};
    const qs_fpmode mode = qs_fpmode_exact();
    qsep_status status = read_sorted(
        &(qsep_gp){sizeof(qsep_gp), term_count, NULL, n, times, noise_count, noise}, terms, &sum, error);
    if (status == QSEP_OK)
        status = qs_route(&sum, &(likelihood_job){"x", columns, x, ldx, logdet, forms}, NULL, NULL, error);
    qs_fpmode_set(mode);
    qs_release_terms(&sum);
    return status;
}

qsep_status qsep_gp_order(const qsep_gp *gp, int64_t *order, qsep_error *error) {
    qsep_gp own;
    term_sum sum = {0};
    QS_REQUIRE(gp, error);
    QS_REQUIRE(order, error);
    QS_TRY(qs_struct_read("gp", gp, &own, sizeof own, error));
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status = qs_read_terms(own.term_count, own.terms, 0, &sum, error);
    qs_fpmode_set(mode);
    if (status == QSEP_OK)
        *order = sum.order;
    qs_release_terms(&sum);
    return status;
}

qsep_status qsep_gp_log_likelihood(const qsep_gp *gp, int64_t columns, const double *y, int64_t ldy,
                                   double *values, qsep_error *error) {
    if (columns > 0)
        QS_REQUIRE(values, error);
    gp_problem problem;
    qsep_status status = qs_open_problem(&problem, gp, columns, y, ldy, NULL, error);
    problem.job.forms = values;
    if (status == QSEP_OK)
        status = qs_route(&problem.sum, &problem.job, NULL, NULL, error);
    for (int64_t j = 0; status == QSEP_OK && j < columns; j++)
        values[j] = log_density(problem.sum.n, problem.logdet, values[j]);
    qs_close_problem(&problem);
    return status;
}

static bool all_finite(int64_t count, const double *x) {
    return !x || isfinite(largest_magnitude(count, x));
}

static bool is_finite_gradient(const term_sum *sum, const gradient_job *job) {
    bool finite = all_finite(sum->noise_count, job->noise) && all_finite(sum->n, job->y);
    for (int64_t f = 0; f < sum->factor_count; f++) {
        const qsep_gp_term_gradient *g = &job->terms[f];
        const int64_t r = sum->factors[f].model.states;
        finite &= all_finite(5, (double[]){g->variance, g->length, g->frequency, g->sine, g->quality}) &&
                  all_finite(r * r, g->drift) && all_finite(r * r, g->covariance) &&
                  all_finite(r * r, g->diffusion) && all_finite(r, g->observation);
    }
    return finite;
}

/* Puts n sorted results into the caller's order. */
static void scatter(const term_sum *sum, double *results, double *spare) {
    view_copy(view_of(spare, sum->n, 1), view_of(results, sum->n, 1));
    for (int64_t k = 0; k < sum->n; k++)
        results[sum->places[k]] = spare[k];
}

static qsep_status differentiate(gp_problem *problem, qsep_gp_term_gradient *by_terms,
                                 const gradient_job *job, qsep_error *error) {
    const term_sum *sum = &problem->sum;
    for (int64_t f = 0; by_terms && f < sum->factor_count; f++) {
        qsep_gp_term_gradient *g = &job->terms[f];
        QS_TRY(qs_struct_read("by_terms", struct_at(by_terms, f), g, sizeof *g, error));
        g->variance = g->length = g->frequency = g->sine = g->quality = 0;
    }
    QS_TRY(qs_route(sum, &problem->job, job, NULL, error));
    if (!is_finite_gradient(sum, job))
        return qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "the gradient overflows");
    for (int64_t f = 0; by_terms && f < sum->factor_count; f++)
        qs_struct_write(struct_at(by_terms, f), &job->terms[f], sizeof *job->terms);
    if (sum->places && job->y)
        scatter(sum, job->y, problem->copies);
    if (sum->places && job->noise && sum->noise_count > 1)
        scatter(sum, job->noise, problem->copies);
    return QSEP_OK;
}

qsep_status qsep_gp_gradient(const qsep_gp *gp, const double *y, double *value,
                             qsep_gp_term_gradient *by_terms, double *by_noise, double *by_y,
                             qsep_error *error) {
    QS_REQUIRE(value, error);
    gp_problem problem;
    gradient_job job = {NULL, by_noise, by_y};
    qsep_status status = qs_open_problem(&problem, gp, 1, y, PACKED, NULL, error);
    if (status == QSEP_OK) {
        job.terms = qs_alloc_zero(problem.sum.factor_count, sizeof *job.terms);
        status = job.terms ? differentiate(&problem, by_terms, &job, error) : qs_no_memory(error);
    }
    if (status == QSEP_OK)
        *value = log_density(problem.sum.n, problem.logdet, problem.form);
    qs_free(job.terms);
    qs_close_problem(&problem);
    return status;
}
