/* Predictions and samples by the Kalman route. The new times join the rows of the filter, without
 * observations. In the letters of filter.h, the mean and the covariance V of u given all the rows go back by
 *
 *     u = g z + J u',   V = J V' J^T + the covariance of M v,
 *
 * with V as weighted columns. A sample draws u at each new time, and goes on from there with V = 0. */
#define QS_COMPLEX 0
#include "block/covariance/filter.h"

/* The most that the negative variances, which a sample leaves out, may add up to. */
#define LARGEST_OMISSION 1e-3

typedef struct {
    kalman_filter filter;
    const posterior_job *job;
    view u, next, seen; /* `seen` is (H L)^T */
    ldl covariance;
    view columns;
    double *weights;
    double omitted;
} smoother;

/* The negative part of V, as shares of the filtered variances of the states. A stationary covariance from a
 * solver leaves a harmless one. */
static double negative_share(const smoother *s, const filter_row *row) {
    double share = 0;
    view_product(s->columns, row->l, s->covariance.l);
    for (int64_t i = 0; i < s->u.rows; i++) {
        double negative = 0, filtered = 0;
        for (int64_t j = 0; j < s->u.rows; j++) {
            negative += qs_larger(0, -s->covariance.d[j]) * squared_modulus(*view_at(s->columns, i, j));
            filtered += fabs(row->weights[j]) * squared_modulus(*view_at(row->l, i, j));
        }
        share += negative > 0 ? negative / filtered : 0;
    }
    return share;
}

static void draw(smoother *s, int64_t j, const filter_row *row) {
    const posterior_job *job = s->job;
    const int64_t r = s->u.rows;
    if (s->filter.dynamics.indefinite)
        s->omitted += negative_share(s, row);
    for (int64_t sample = 0; sample < job->count; sample++)
        for (int64_t i = 0; i < r; i++)
            *view_at(s->next, i, sample) =
                sqrt(qs_larger(0, s->covariance.d[i])) * job->white[(sample * job->m + j) * r + i];
    view_add_product(s->u, s->covariance.l, s->next);
    QS_DISPATCH(qs_ldl_clear)(&s->covariance);
}

static void deliver(smoother *s, int64_t j, const filter_row *row) {
    const posterior_job *job = s->job;
    const view h = s->filter.dynamics.observation;
    const int64_t r = h.rows, place = posterior_place(job, j);
    view_product(s->seen, view_transpose(row->l), h);
    const double filtered = dot(r, h.data, row->mean.data);
    for (int64_t column = 0; column < job->count; column++)
        job->values[place + column * job->ld] = filtered + dot(r, s->seen.data, view_at(s->u, 0, column));
    if (!job->variance)
        return;
    double variance = 0;
    for (int64_t i = 0; i < r; i++) {
        const double entry = dot(r, s->seen.data, view_at(s->covariance.l, 0, i));
        variance += s->covariance.d[i] * entry * entry;
    }
    job->variance[place] = variance < 0 ? 0 : variance;
}

static void step_covariance(smoother *s, const filter_row *row) {
    const int64_t r = s->u.rows;
    view_product(s->columns, row->back, s->covariance.l);
    for (int64_t j = 0; j < r; j++) {
        s->weights[j] = s->covariance.d[j];
        s->covariance.d[j] = row->weights[r + j];
    }
    view_copy(s->covariance.l, view_part(row->triangle.l, r + 1, r + 1, r, r));
    QS_DISPATCH(qs_ldl_absorb)(&s->covariance, &s->columns, s->weights);
}

static bool visit(void *context, int64_t k, const filter_row *before, const filter_row *row) {
    smoother *s = context;
    const int64_t source = s->filter.sources[k];
    (void)before;
    if (k == s->filter.count - 1) {
        QS_DISPATCH(qs_ldl_clear)(&s->covariance);
        for (int64_t j = 0; j < s->u.rows; j++)
            s->covariance.d[j] = row->weights[j];
    }
    if (source < 0 && s->job->white)
        draw(s, ~source, row);
    if (source < 0)
        deliver(s, ~source, row);
    step_back(row, s->u, s->next);
    if (s->filter.depth == FILTER_VARIANCES)
        step_covariance(s, row);
    return source != ~(int64_t)0;
}

/* New time j gets the source ~j, and follows an observation at the same time. */
static void merge(const term_sum *sum, const posterior_job *job, double *times, int64_t *sources) {
    for (int64_t i = 0, j = 0; i + j < sum->n + job->m;) {
        const bool observed = j == job->m || (i < sum->n && sum->times[i] <= job->times[j]);
        times[i + j] = observed ? sum->times[i] : job->times[j];
        sources[i + j] = observed ? i : ~j;
        i += observed, j += !observed;
    }
}

static qsep_status smooth(smoother *s, qsep_error *error) {
    const int64_t r = s->filter.sum->order, ld = ldl_padded(r), count = s->job->count;
    QS_TRY(qs_run_filter(&s->filter, qs_size_add(ldl_length(r, r) + (ld + 2) * r, qs_size_mul(2 * r, count)),
                         error));
    double *room = s->filter.spare;
    s->covariance = ldl_at(view_take(&room, ldl_length(r, r), 1).data, r, r);
    s->columns = view_part(view_take(&room, ld, r), 0, 0, r, r);
    s->weights = view_take(&room, r, 1).data;
    s->seen = view_take(&room, r, 1);
    s->u = view_take(&room, r, count);
    s->next = view_take(&room, r, count);
    if (s->job->m > 0)
        qs_reverse_filter(&s->filter, visit, s);
    if (!(s->omitted <= LARGEST_OMISSION))
        return qs_fail(error, QSEP_NOT_POSITIVE_DEFINITE, "terms",
                       "samples need each term, and the noise, to be a covariance by itself");
    return QSEP_OK;
}

qsep_status qs_kalman_posterior(const term_sum *sum, const likelihood_job *job,
                                const posterior_job *posterior, qsep_error *error) {
    const int64_t count = sum->n + posterior->m;
    int64_t *sources = qs_alloc(count, sizeof(int64_t) + sizeof(double));
    if (!sources)
        return qs_no_memory(error);
    double *times = (double *)(sources + count);
    merge(sum, posterior, times, sources);
    const filter_depth depth = posterior->variance || posterior->white ? FILTER_VARIANCES : FILTER_MEANS;
    smoother s = {
        .filter =
            {.sum = sum, .job = job, .depth = depth, .count = count, .times = times, .sources = sources},
        .job = posterior};
    const qsep_status status = smooth(&s, error);
    qs_release_filter(&s.filter);
    qs_free(sources);
    return status;
}
