#define QS_COMPLEX 0
#include "block/covariance/predict.h"

#include "core/fpmode.h"

#include <string.h>

/* The relative error that this route may leave in a variance, by a pessimistic estimate. */
#define VARIANCE_ERROR 0x1p-22

typedef struct {
    piece_sweep sweep;
    const posterior_job *job;
    reverse_job reverse;
    new_batch batch;
    term_planes *planes;
    int64_t left;     /* the new times that are still to do, which are the first so many */
    double largest_n; /* the largest diagonal entry of N so far, whose rounding error may linger */
    bool accurate;
} predictor;

/* Without noise a variance may rightly be zero, and one within the rounding of the prior variance counts as
 * exact. */
static void deliver(predictor *p, int64_t first) {
    const posterior_job *job = p->job;
    const row_source *source = &p->sweep.source;
    const new_batch *batch = &p->batch;
    const double root = ldexp(1, source->exponent / 2), rounding = QS_ROUNDOFF * fabs(source->variance);
    const double least = source->sum->largest_noise > 0 ? 0 : 4 * rounding / VARIANCE_ERROR;
    for (int64_t j = 0; j < batch->count; j++) {
        const int64_t place = posterior_place(job, first + j);
        job->values[place] = batch->mean[j] * root;
        if (!job->variance)
            continue;
        const double estimate = rounding + QS_ROUNDOFF * batch->spread[j] * p->largest_n;
        p->accurate &= estimate <= VARIANCE_ERROR * (batch->variance[j] + least);
        job->variance[place] = qs_larger(0, batch->variance[j]) * root * root;
    }
}

/* The new times from the time of row `first` on, or for -1 those before all the rows. */
static void predict_piece(predictor *p, int64_t first) {
    const row_source *source = &p->sweep.source;
    const term_sum *sum = source->sum;
    new_batch *batch = &p->batch;
    const double earliest = first < 0 ? -INFINITY : sum->times[first];
    while (p->left > 0 && p->job->times[p->left - 1] >= earliest) {
        const int64_t end = p->left;
        for (int64_t step = TERM_ROWS; step > 0 && end - p->left < TERM_ROWS; step /= 2)
            p->left -= p->left >= step && p->job->times[p->left - step] >= earliest ? step : 0;
        batch->count = end - p->left;
        QS_DISPATCH(qs_locate_batch)(sum, first, p->job->times + p->left, batch);
        QS_DISPATCH(qs_transitions)(sum, batch->count, batch->before, p->planes);
        QS_DISPATCH(qs_apply_transitions)(sum, p->planes, batch->count, true, source->p, batch->c);
        QS_DISPATCH(qs_transitions)(sum, batch->count, batch->after, p->planes);
        QS_DISPATCH(qs_apply_transitions)(sum, p->planes, batch->count, false, source->weights, batch->b);
        const qs_fpmode exact = qs_fpmode_flush();
        QS_DISPATCH(qs_predict_batch)(&p->sweep, batch);
        qs_fpmode_set(exact);
        deliver(p, p->left);
    }
}

static void note_largest_n(predictor *p, int64_t count) {
    const int64_t r = p->sweep.rows.order, step = later_length(r, true);
    double largest = p->largest_n;
    for (int64_t k = 0; p->reverse.covariances && k < count; k++) {
        double trace = 0;
        for (int64_t i = 0; i < r; i++)
            trace += p->reverse.later[k * step + 2 * r + i * (r + 1)];
        largest = qs_larger(largest, trace);
    }
    p->largest_n = largest;
}

/* Before the first row stands one that says nothing: f, q~ and t are zero, and d~ is infinite. */
static void prepend_empty_row(predictor *p) {
    const int64_t r = p->sweep.rows.order;
    const size_t vector = (size_t)r * sizeof(double);
    memset(p->sweep.history, 0, (size_t)r * vector);
    memset(p->sweep.fused.state.multipliers, 0, vector);
    memset(p->reverse.later, 0, vector);
    memcpy(p->reverse.later + r, p->reverse.work, (size_t)(p->reverse.covariances ? 1 + r : 1) * vector);
    p->sweep.fused.state.pivots[0] = INFINITY;
}

static void sweep_back(predictor *p) {
    for (int64_t first = last_piece(p->sweep.source.sum->n); first >= 0 && p->left > 0; first -= TERM_ROWS) {
        qs_repeat_piece(&p->sweep, first);
        const qs_fpmode exact = qs_fpmode_flush();
        QS_DISPATCH(qs_reverse_piece)(&p->sweep, &p->reverse);
        qs_fpmode_set(exact);
        note_largest_n(p, p->sweep.rows.count);
        predict_piece(p, first);
        if (!p->accurate)
            return;
    }
    prepend_empty_row(p);
    note_largest_n(p, 1);
    predict_piece(p, -1);
}

qsep_status qs_cholesky_predict(const term_sum *sum, const likelihood_job *job,
                                const posterior_job *posterior, qsep_error *error) {
    const bool covariances = posterior->variance != NULL;
    const int64_t r = sum->order, later = later_length(r, covariances) * longest_piece(sum->n);
    const int64_t planes = (3 * sum->factor_count + 2 * r) * TERM_ROWS;
    predictor p = {.job = posterior, .left = posterior->m, .accurate = true};
    const qsep_status status =
        qs_sweep_pieces(&p.sweep, sum, job, planes + later + reverse_workspace(r) + 3 * r + 1, error);
    if (status == QSEP_OK) {
        p.planes = (term_planes *)p.sweep.spare;
        p.batch.c = (plane *)(p.planes + sum->factor_count);
        p.batch.b = p.batch.c + r;
        double *room = p.sweep.spare + planes;
        p.reverse = (reverse_job){.covariances = covariances, .later = room, .work = room + later};
        p.batch.later = room;
        p.batch.covariances = covariances;
        p.batch.work = p.reverse.work + reverse_workspace(r);
        sweep_back(&p);
    }
    qs_release_pieces(&p.sweep);
    return status == QSEP_OK && !p.accurate ? QSEP_INACCURATE : status;
}
