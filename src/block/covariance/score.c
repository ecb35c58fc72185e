/* The gradient of the log-likelihood by the Kalman route. In the letters of filter.h, a reverse sweep carries
 * what the later rows say of the state, a vector r and its covariance N = Z E Z^T:
 *
 *     x = z / S - K^T r,   r <- r + H^T x,   Z <- [H^T, Z - H^T K^T Z],   E <- diag(1 / S, E).
 *
 * The derivatives by the Q and the Phi of the step to this row are then (Koopman and Shephard)
 *
 *     (r r^T - N) / 2,   r s^T - N Phi P,
 *
 * where s and P are the smoothed mean and the filtered covariance at the row before. P may be huge where
 * Phi^T Z is no more than its rounding error, so P Phi^T Z = L U is never multiplied out: U, the covariance
 * of u with what the columns of Z measure, goes back as U <- [g S, J U], and is rotated along with Z. */
#define QS_COMPLEX 0
#include "block/covariance/filter.h"

/* Z - H^T K^T Z cancels where the variance is far above the noise. This is the error that the square of its
 * rounding may leave in a derivative by the logarithm of that variance. */
#define LARGEST_ERROR 1e-3

typedef struct {
    kalman_filter filter;
    const gradient_job *job;
    ldl later;    /* [Z; U] and E */
    view columns; /* the next ones, before they are rotated */
    double *weights;
    view r, u, vector, smoothed, by_observation;
    view weighted, moved, by_transition, by_added;
    double estimate;
} scorer;

/* m + L u */
static void smooth(scorer *s, const filter_row *row) {
    view_copy(s->smoothed, row->mean);
    view_add_product(s->smoothed, row->l, s->u);
}

/* On entry the last columns hold Phi^T Z of the row after. The derivative by H is x s^T - K^T + (P N K)^T. */
static void observe(scorer *s, int64_t k, const filter_row *row) {
    const int64_t r = s->r.rows;
    const double *h = s->filter.dynamics.observation.data, *gain = row->gain.data;
    const view later_u = view_part(s->later.l, r, 0, r, r);
    const double x = *row->innovation.data / row->variance - dot(r, gain, s->r.data);
    double diagonal = s->weights[0] = 1 / row->variance;
    for (int64_t j = 0; j < r; j++) {
        double *z = view_at(s->columns, 0, 1 + j);
        const double seen = dot(r, z, gain);
        s->weights[1 + j] = s->later.d[j];
        s->vector.data[j] = s->later.d[j] * seen;
        diagonal += s->vector.data[j] * seen;
        for (int64_t i = 0; i < r; i++)
            z[i] -= seen * h[i];
    }
    s->estimate += COLUMN_ERROR * COLUMN_ERROR * fabs(row->variance * diagonal);
    if (s->filter.sum->has_model) {
        const view spread = view_part(s->moved, 0, 0, r, 1);
        view_product(spread, later_u, s->vector);
        view_add_product(s->by_observation, row->l, spread);
        smooth(s, row);
        for (int64_t i = 0; i < r; i++)
            s->by_observation.data[i] += x * s->smoothed.data[i] - gain[i];
    }
    for (int64_t i = 0; i < r; i++) {
        s->r.data[i] += x * h[i];
        *view_at(s->columns, i, 0) = h[i];
        *view_at(s->columns, r + i, 0) = row->back_gain.data[i] * row->variance;
    }
    view_product(view_part(s->columns, r, 1, r, r), row->back, later_u);
    QS_DISPATCH(qs_ldl_clear)(&s->later);
    QS_DISPATCH(qs_ldl_absorb)(&s->later, &s->columns, s->weights);
    if (s->job->y)
        s->job->y[k] = -x;
    if (s->job->noise && s->filter.sum->noise_count > 1)
        s->job->noise[k] = (x * x - diagonal) / 2;
    else if (s->job->noise && s->filter.sum->noise_count == 1)
        *s->job->noise += (x * x - diagonal) / 2;
}

static bool visit(void *context, int64_t k, const filter_row *before, const filter_row *row) {
    scorer *s = context;
    dynamics *x = &s->filter.dynamics;
    const int64_t r = s->r.rows;
    const view z = view_part(s->later.l, 0, 0, r, r);
    observe(s, k, row);
    step_back(row, s->u, s->vector);
    smooth(s, before);
    for (int64_t j = 0; j < r; j++)
        for (int64_t i = 0; i < r; i++) {
            *view_at(s->weighted, i, j) = *view_at(z, i, j) * s->later.d[j];
            *view_at(s->by_added, i, j) = s->r.data[i] * s->r.data[j];
            *view_at(s->by_transition, i, j) = s->r.data[i] * s->smoothed.data[j];
        }
    view_subtract_product(s->by_added, s->weighted, view_transpose(z));
    view_times_power_of_two(s->by_added, -1);
    view_product(s->moved, before->l, view_part(s->later.l, r, 0, r, r));
    view_subtract_product(s->by_transition, s->weighted, view_transpose(s->moved));

    qs_step(x, k > 0 ? s->filter.times + k - 1 : NULL, s->filter.times[k], before->priors, NULL, NULL);
    qs_pull_step(x, before->priors, s->by_transition, s->by_added);
    view_product(view_part(s->columns, 0, 1, r, r), view_transpose(x->transition), z);
    view_product(s->vector, view_transpose(x->transition), s->r);
    view_copy(s->r, s->vector);
    return true;
}

static qsep_status score(scorer *s, qsep_error *error) {
    const int64_t r = s->filter.sum->order, ld = ldl_padded(2 * r);
    QS_TRY(qs_run_filter(&s->filter, ldl_length(2 * r, r) + (ld + 1) * (r + 1) + r * (4 * r + 5), error));
    double *room = s->filter.spare;
    s->later = ldl_at(view_take(&room, ldl_length(2 * r, r), 1).data, 2 * r, r);
    s->columns = view_take(&room, ld, r + 1);
    s->weights = view_take(&room, r + 1, 1).data;
    view *vectors[] = {&s->r, &s->u, &s->vector, &s->smoothed, &s->by_observation},
         *squares[] = {&s->weighted, &s->moved, &s->by_transition, &s->by_added};
    for (size_t i = 0; i < sizeof vectors / sizeof(view *); i++)
        *vectors[i] = view_take(&room, r, 1);
    for (size_t i = 0; i < sizeof squares / sizeof(view *); i++)
        *squares[i] = view_take(&room, r, r);
    if (s->job->noise && s->filter.sum->noise_count == 1)
        *s->job->noise = 0;
    qs_reverse_filter(&s->filter, visit, s);
    qs_pull_dynamics(&s->filter.dynamics, s->by_observation.data, s->job->terms);
    if (s->estimate > LARGEST_ERROR)
        return qs_fail(error, QSEP_INACCURATE, NULL,
                       "a variance is too far above the noise for the gradient to be accurate; keep it below "
                       "1e24 times the noise");
    return QSEP_OK;
}

qsep_status qs_kalman_gradient(const term_sum *sum, const likelihood_job *job, const gradient_job *gradient,
                               qsep_error *error) {
    scorer s = {
        .filter = {.sum = sum, .job = job, .depth = FILTER_MEANS, .count = sum->n, .times = sum->times},
        .job = gradient};
    const qsep_status status = score(&s, error);
    qs_release_filter(&s.filter);
    return status;
}
