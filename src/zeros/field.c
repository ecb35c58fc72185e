#include "zeros/field.h"

#include "core/memory.h"

#ifdef _OPENMP
#include <omp.h>
#endif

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

static void sample_batch(const qs_field *field, int64_t first, int64_t end, int sweep, int thread) {
    qs_sample *samples = field->samples + first;
    qs_batch batch;
    batch.count = (int)qs_min(end - first, QS_BATCH);
    batch.sweep = sweep;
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

#ifdef _OPENMP
static void sample_in_parallel(const qs_field *field, int64_t count, int sweep) {
    const qs_fpmode mode = qs_fpmode_exact();
    qs_fpmode_set(mode);
#pragma omp parallel num_threads(field->f->threads)
    {
        const qs_fpmode own = qs_fpmode_set(mode);
#pragma omp for schedule(dynamic) nowait
        for (int64_t first = 0; first < count; first += QS_BATCH)
            sample_batch(field, first, count, sweep, omp_get_thread_num());
        qs_fpmode_set(own);
    }
}
#endif

bool qs_field_sample(const qs_field *field, int64_t count, int sweep) {
#ifdef _OPENMP
    if (field->f->threads > 1 && count > QS_BATCH)
        sample_in_parallel(field, count, sweep);
    else
#endif
        for (int64_t first = 0; first < count; first += QS_BATCH)
            sample_batch(field, first, count, sweep, 0);
    return field->zeros.count >= LARGE_FIELD;
}
