#include "block/eigen/hermitian/probe.h"

#include "core/threads.h"

void qs_counter_free(qs_counter *counter) {
    qsep_matrix_free(counter->matrix);
    qs_free(counter->starts);
    qs_free(counter->rows);
    qs_free(counter->columns);
    qs_free(counter->entries);
    qs_free(counter->borders);
    qs_free(counter->packed);
}

/* Doubles of workspace for one thread. */
static int64_t workspace(const qs_counter *counter) {
    return qs_front_workspace(counter) * QS_MAX_LANES;
}

qsep_status qs_prober_make(const qsep_matrix *matrix, int64_t wanted, int threads, qs_progress progress,
                           qs_prober *prober, qsep_error *error) {
    *prober = (qs_prober){.threads = qs_team_size(threads, wanted / QS_MAX_LANES),
                          .progress = progress,
                          .expected_sweeps = 8 * (double)(wanted + QS_SHIFTS),
                          .error = error};
    QS_TRY(QS_BY_TYPE(matrix->type, qs_counter_make)(matrix, wanted > 0, &prober->counter, error));
    prober->work = qs_alloc(qs_size_mul(prober->threads, workspace(&prober->counter)), sizeof(double));
    if (prober->work)
        return QSEP_OK;
    qs_counter_free(&prober->counter);
    return qs_no_memory(error);
}

void qs_prober_free(qs_prober *prober) {
    qs_counter_free(&prober->counter);
    qs_free(prober->work);
}

static qs_count_function *choose(const qs_counter *counter, bool doubled) {
    const bool real = counter->matrix->type == QSEP_REAL;
    if (doubled)
        return real ? QS_DISPATCH(qs_count_doubled_d) : QS_DISPATCH(qs_count_doubled_z);
    if (counter->kernel == COUNT_FRONTS)
        return real ? QS_DISPATCH(qs_count_fronts_d) : QS_DISPATCH(qs_count_fronts_z);
    if (counter->kernel == COUNT_SMALL)
        return real ? QS_DISPATCH(qs_count_small_d) : QS_DISPATCH(qs_count_small_z);
    return QS_DISPATCH(qs_count_tridiagonal);
}

/* Samples to be taken in batches of `width`. */
typedef struct {
    const qs_prober *prober;
    qs_span span;
    bool doubled;
    int64_t width, count;
    qs_sample *samples;
} batch_list;

static void probe_batch(void *context, int64_t job, int worker) {
    const batch_list *list = context;
    const qs_prober *prober = list->prober;
    const int64_t count = qs_min(list->width, list->count - job * list->width);
    qs_sample *samples = list->samples + job * list->width;
    qs_shifts batch;
    batch.used = count;
    batch.pushed = false;
    for (int64_t i = 0; i < QS_SHIFTS; i++) {
        const qs_sample *sample = &samples[qs_min(i, count - 1)];
        batch.x[i] = sample->x;
        batch.push[i] = sample->push;
        batch.pushed |= sample->push != 0;
    }
    double *work = (double *)prober->work + worker * workspace(&prober->counter);
    const qs_fpmode mode = qs_fpmode_flush();
    choose(&prober->counter, list->doubled)(&prober->counter, list->span, &batch, work);
    for (int64_t i = 0; i < count; i++) {
        const bool sound = isfinite(batch.mantissa[i]);
        const double mantissa = qs_larger(fabs(batch.mantissa[i]), DBL_MIN);
        samples[i].below = sound ? batch.below[i] : -1;
        samples[i].level = sound ? log(mantissa) + M_LN2 * (double)batch.exponent[i] : NAN;
    }
    qs_fpmode_set(mode);
}

/* Roughly the multiplications of one sweep. */
static double sweep_cost(const qs_counter *counter, qs_span span, bool doubled) {
    const qs_front_start first = counter->starts[span.first], end = counter->starts[span.end];
    const double entries = (double)(end.entry - first.entry + end.border - first.border + 1);
    return (doubled ? 16 : 1) * entries * (double)counter->widest_front;
}

/* The batches are the same for any number of threads, and so are the results. */
qsep_status qs_probe(qs_prober *prober, qs_span span, bool doubled, int64_t count, qs_sample *samples) {
    const qsep_matrix *matrix = prober->counter.matrix;
    const int64_t width = qs_prober_width(prober, doubled);
    const double cost = sweep_cost(&prober->counter, span, doubled) * (double)width;
    const double share =
        (double)(qs_first_row(matrix, span.end) - qs_first_row(matrix, span.first)) / (double)matrix->size;
    const int64_t slab =
        width * prober->threads * (int64_t)(1 + 4e8 / cost); /* between reports of progress */
    for (int64_t done = 0; done < count; done += slab) {
        const int64_t end = qs_min(done + slab, count), batches = (end - done + width - 1) / width;
        batch_list list = {prober, span, doubled, width, end - done, samples + done};
        qs_run_jobs(qs_team_size(prober->threads, cost * (double)batches < 1e6 ? 1 : batches), batches,
                    probe_batch, &list);
        prober->sweeps += share * (double)(end - done);
        const double fraction = -expm1(-2 * prober->sweeps / prober->expected_sweeps);
        QS_TRY(qs_progress_report(prober->progress, fraction, prober->error));
    }
    return QSEP_OK;
}
