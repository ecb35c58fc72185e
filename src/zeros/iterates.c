#include "zeros/iterates.h"

#include "core/memory.h"
#include "core/threads.h"

/* From this many zeros on, the sums are worth sharing among threads. */
enum { LARGE_SET = 4096 };

/* Points evaluated between two rounds of steps: enough batches to keep several threads busy. */
enum { POINTS = 256, LARGE_SET_POINTS = 1024 };

bool qs_iterates_open(qs_iterates *set, const qs_function *f, qs_zeros zeros) {
    const int64_t n = zeros.count, padded = (n + QS_SUM_GROUP - 1) / QS_SUM_GROUP * QS_SUM_GROUP;
    const int64_t capacity = n < LARGE_SET ? qs_min(qs_max(padded, QS_BATCH), POINTS) : LARGE_SET_POINTS;
    *set = (qs_iterates){.f = f, .zeros = zeros, .capacity = capacity, .sums_ahead = n >= LARGE_SET};
    set->re =
        qs_alloc(2 * padded + capacity * (int64_t)(sizeof(qs_evaluation) / sizeof(double)), sizeof(double));
    if (!set->re)
        return false;
    set->im = set->re + padded;
    set->points = (qs_evaluation *)(set->im + padded);
    for (int64_t i = 0; i < n; i++)
        qs_move(set, i, zeros.values[i]);
    for (int64_t i = n; i < padded; i++)
        set->re[i] = set->im[i] = QS_FAR_AWAY;
    return true;
}

void qs_iterates_close(qs_iterates *set) {
    qs_free(set->re);
}

typedef struct {
    const qs_iterates *set;
    int64_t count;
    int sweep;
} request;

static void evaluate_batch(void *context, int64_t job, int thread) {
    const request *r = context;
    const qs_iterates *set = r->set;
    qs_evaluation *points = set->points + job * QS_BATCH;
    qs_batch batch;
    batch.count = (int)qs_min(r->count - job * QS_BATCH, QS_BATCH);
    batch.sweep = r->sweep;
    batch.thread = thread;
    for (int i = 0; i < QS_BATCH; i++) {
        const qsep_complex point = points[qs_min(i, batch.count - 1)].point;
        batch.re[i] = creal(point);
        batch.im[i] = cimag(point);
        batch.noise[i] = 0;
    }
    set->f->evaluate(set->f->context, &batch);
    for (int i = 0; i < batch.count; i++) {
        points[i].newton = qs_complex(batch.newton_re[i], batch.newton_im[i]);
        points[i].noise = batch.noise[i];
        if (set->sums_ahead)
            QS_DISPATCH(qs_cauchy_sum)(set, &points[i]);
    }
}

void qs_evaluate_points(const qs_iterates *set, int64_t count, int sweep) {
    request r = {set, count, sweep};
    qs_run_jobs(set->f->threads, (count + QS_BATCH - 1) / QS_BATCH, evaluate_batch, &r);
}
