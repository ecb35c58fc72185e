/* Counts and determinants at many shifts: in batches, on threads, with progress. */
#include "block/eigen/counts/kernels.h"

#include "core/threads.h"

/* A whole spectrum takes 3 to 13 sweeps an eigenvalue. Only the progress depends on this. */
enum { EXPECTED_SWEEPS = 8 };

/* In multiplications: one in doubled precision, the least work that repays starting threads, and the work of
 * a thread between two reports of progress, which is a fraction of a second. */
static const double doubled_cost = 16, least_shared_work = 1e6, work_between_reports = 4e8;

/* Doubles of workspace for one thread: three fronts, of two parts if complex, of two registers if doubled. */
static int64_t workspace(const qs_counter *counter) {
    return counter->widest_front * counter->widest_front * 3 * 2 * 2 * QS_MAX_LANES;
}

qsep_status qs_counter_make(const qsep_matrix *matrix, int64_t wanted, int threads, qs_progress progress,
                            qs_counter *counter, qsep_error *error) {
    *counter = (qs_counter){.threads = qs_team_size(threads, wanted / QS_MAX_LANES),
                            .progress = progress,
                            .expected_sweeps = EXPECTED_SWEEPS * (double)(wanted + QS_SHIFTS),
                            .error = error};
    QS_TRY(QS_BY_TYPE(matrix->type, qs_counter_fill)(matrix, counter));
    if (wanted > 0)
        QS_TRY(QS_BY_TYPE(matrix->type, qs_counter_pack)(counter));
    counter->work = qs_alloc(qs_size_mul(counter->threads, workspace(counter)), sizeof(double));
    return counter->work ? QSEP_OK : qs_no_memory(error);
}

void qs_counter_free(qs_counter *counter) {
    qsep_matrix_free(counter->matrix);
    qs_free(counter->starts);
    qs_free(counter->rows);
    qs_free(counter->columns);
    qs_free(counter->entries);
    qs_free(counter->borders);
    qs_free(counter->packed);
    qs_free(counter->work);
}

static qs_count_function *choose(const qs_counter *counter, bool doubled) {
    const bool real = counter->matrix->type == QSEP_REAL;
    if (doubled)
        return real ? QS_DISPATCH(qs_count_doubled_d) : QS_DISPATCH(qs_count_doubled_z);
    if (counter->kernel == COUNT_FRONTS)
        return real ? QS_DISPATCH(qs_count_fronts_d) : QS_DISPATCH(qs_count_fronts_z);
    if (counter->kernel == COUNT_SMALL)
        return real ? QS_DISPATCH(qs_count_small_d) : QS_DISPATCH(qs_count_small_z);
    return QS_DISPATCH(qs_count_sturm);
}

/* Points to be taken in batches of `width`. */
typedef struct {
    const qs_counter *counter;
    qs_span span;
    bool doubled;
    int64_t width, count;
    qs_inertia *points;
} batch_list;

static void count_batch(void *context, int64_t job, int worker) {
    const batch_list *list = context;
    const qs_counter *counter = list->counter;
    const int64_t count = qs_min(list->width, list->count - job * list->width);
    qs_inertia *points = list->points + job * list->width;
    qs_shifts batch;
    batch.used = count;
    batch.directed = false;
    for (int64_t i = 0; i < QS_SHIFTS; i++) {
        const qs_inertia *point = &points[qs_min(i, count - 1)];
        batch.x[i] = point->x;
        batch.direction[i] = point->direction;
        batch.directed |= point->direction != 0;
    }
    double *work = counter->work + worker * workspace(counter);
    const qs_fpmode mode = qs_fpmode_flush();
    choose(counter, list->doubled)(counter, list->span, &batch, work);
    for (int64_t i = 0; i < count; i++) {
        const bool sound = isfinite(batch.mantissa[i]);
        const double mantissa = qs_larger(fabs(batch.mantissa[i]), DBL_MIN);
        points[i].below = sound ? batch.below[i] : -1;
        points[i].log_det = sound ? log(mantissa) + M_LN2 * (double)batch.exponent[i] : NAN;
    }
    qs_fpmode_set(mode);
}

/* Roughly the multiplications of one sweep. */
static double sweep_cost(const qs_counter *counter, qs_span span, bool doubled) {
    const qs_front_start first = counter->starts[span.first], end = counter->starts[span.end];
    const double entries = (double)(end.entry - first.entry + end.border - first.border + 1);
    return (doubled ? doubled_cost : 1) * entries * (double)counter->widest_front;
}

/* The batches are the same for any number of threads, and so are the results. */
qsep_status qs_count(qs_counter *counter, qs_span span, bool doubled, int64_t count, qs_inertia *points) {
    const int64_t width = qs_count_width(counter, doubled);
    const double cost = sweep_cost(counter, span, doubled) * (double)width;
    const double share = (double)qs_span_rows(counter->matrix, span) / (double)counter->matrix->size;
    const int64_t slab = width * counter->threads * (int64_t)(1 + work_between_reports / cost);
    for (int64_t done = 0; done < count; done += slab) {
        const int64_t end = qs_min(done + slab, count), batches = (end - done + width - 1) / width;
        batch_list list = {counter, span, doubled, width, end - done, points + done};
        const int64_t shared = cost * (double)batches < least_shared_work ? 1 : batches;
        qs_run_jobs(qs_team_size(counter->threads, shared), batches, count_batch, &list);
        counter->sweeps += share * (double)(end - done);
        const double fraction = -expm1(-2 * counter->sweeps / counter->expected_sweeps);
        QS_TRY(qs_progress_report(counter->progress, fraction, counter->error));
    }
    return QSEP_OK;
}
