#include "zeros/quotient.h"

#include "core/memory.h"
#include "core/threads.h"
#include "zeros/iterates.h"

/* Points between two reports of progress: enough batches to keep several threads busy. */
enum { POINTS_A_REPORT = 32 * QS_BATCH };

typedef struct {
    qs_divisor by;
    double extent;
    bool gaps_only;
    int64_t count;
    qs_quotient *points;
} request;

static void divide_batch(void *context, int64_t job, int thread) {
    const request *r = context;
    qs_quotient *points = r->points + job * QS_BATCH;
    qs_batch batch;
    int64_t own[QS_BATCH];
    batch.count = (int)qs_min(r->count - job * QS_BATCH, QS_BATCH);
    batch.thread = thread;
    for (int i = 0; i < QS_BATCH; i++) {
        const qs_quotient *q = &points[qs_min(i, batch.count - 1)];
        batch.re[i] = creal(q->point);
        batch.im[i] = cimag(q->point);
        own[i] = q->self;
    }
    qs_values products, values;
    QS_DISPATCH(qs_node_products)(r->by.count, r->by.nodes, r->extent, &batch, own, &products);
    for (int i = 0; i < batch.count; i++)
        points[i].gap = products.error[i];
    if (r->gaps_only)
        return;
    r->by.f->evaluate(r->by.f->context, &batch, &values);
    for (int i = 0; i < batch.count; i++) {
        const double x = products.re[i], y = products.im[i], over = 1 / (x * x + y * y);
        points[i].mantissa = qs_complex(values.re[i], values.im[i]) * qs_complex(x * over, -y * over);
        points[i].exponent = values.exponent[i] - products.exponent[i];
    }
}

static qsep_status divide(request all, qs_progress progress, qsep_error *error) {
    const qs_divisor by = all.by;
    QS_TRY(
        qs_charge(by.work, (double)all.count * (qs_sum_cost(by.count) + (all.gaps_only ? 0 : by.f->cost))));
    for (int64_t j = 0; j < by.count; j++)
        all.extent = qs_larger(all.extent, 2 * qs_extent(by.nodes[j]));
    for (int64_t first = 0; first < all.count; first += POINTS_A_REPORT) {
        QS_TRY(qs_progress_report(progress, (double)first / (double)all.count, error));
        request part = all;
        part.points += first;
        part.count = qs_min(all.count - first, POINTS_A_REPORT);
        qs_run_jobs(by.f->threads, (part.count + QS_BATCH - 1) / QS_BATCH, divide_batch, &part);
    }
    return QSEP_OK;
}

qsep_status qs_quotients(qs_divisor by, int64_t count, qs_quotient *points, qs_progress progress,
                         qsep_error *error) {
    by.work->evaluations += count;
    return divide((request){.by = by, .count = count, .points = points}, progress, error);
}

qsep_status qs_gaps(qs_divisor by, int64_t count, qs_quotient *points) {
    return divide((request){.by = by, .gaps_only = true, .count = count, .points = points}, (qs_progress){0},
                  NULL);
}
