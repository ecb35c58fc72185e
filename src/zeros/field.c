#include "zeros/field.h"

#include "core/memory.h"
#include "core/threads.h"

/* From this many zeros on, the sums are worth sharing among threads. */
enum { LARGE_FIELD = 4096 };

bool qs_field_open(qs_field *field, const qs_function *f, qs_zeros zeros) {
    const int64_t n = zeros.count, padded = (n + FIELD_GROUP - 1) / FIELD_GROUP * FIELD_GROUP;
    const int64_t capacity = n < 256 ? qs_max(padded, QS_BATCH) : n < LARGE_FIELD ? 256 : 1024;
    *field = (qs_field){.f = f, .zeros = zeros, .capacity = capacity};
    field->re =
        qs_alloc(2 * padded + capacity * (int64_t)(sizeof(qs_sample) / sizeof(double)), sizeof(double));
    if (!field->re)
        return false;
    field->im = field->re + padded;
    field->samples = (qs_sample *)(field->im + padded);
    for (int64_t i = 0; i < n; i++)
        qs_field_move(field, i, zeros.values[i]);
    for (int64_t i = n; i < padded; i++)
        field->re[i] = field->im[i] = FIELD_FAR;
    return true;
}

void qs_field_close(qs_field *field) {
    qs_free(field->re);
}

typedef struct {
    const qs_field *field;
    int64_t count;
    int sweep;
} request;

static void sample_batch(void *context, int64_t job, int thread) {
    const request *r = context;
    const qs_field *field = r->field;
    qs_sample *samples = field->samples + job * QS_BATCH;
    qs_batch batch;
    batch.count = (int)qs_min(r->count - job * QS_BATCH, QS_BATCH);
    batch.sweep = r->sweep;
    batch.thread = thread;
    for (int i = 0; i < QS_BATCH; i++) {
        const qsep_complex point = samples[qs_min(i, batch.count - 1)].point;
        batch.re[i] = creal(point);
        batch.im[i] = cimag(point);
        batch.noise[i] = 0;
    }
    field->f->evaluate(field->f->context, &batch);
    for (int i = 0; i < batch.count; i++) {
        samples[i].newton = qs_complex(batch.newton_re[i], batch.newton_im[i]);
        samples[i].noise = batch.noise[i];
        if (field->zeros.count >= LARGE_FIELD)
            QS_DISPATCH(qs_field_sum)(field, &samples[i]);
    }
}

bool qs_field_sample(const qs_field *field, int64_t count, int sweep) {
    request r = {field, count, sweep};
    qs_run_jobs(field->f->threads, (count + QS_BATCH - 1) / QS_BATCH, sample_batch, &r);
    return field->zeros.count >= LARGE_FIELD;
}
