/* det P(z) in the forms that the iterations of src/zeros take. */
#include "block/eigen/polynomial/frontal.h"

#include "core/exponent.h"
#include "core/threads.h"
#include "zeros/iterates.h"

enum {
    FIRST_NOISY_SWEEP =
        4, /* from then on a value may be wandering in the noise, so each point is evaluated twice */
    NOISE_MARGIN = 4,    /* two evaluations may by chance differ by much less than their errors */
    DERIVATIVE_COST = 2, /* of a sweep with the derivative over one without */
    FAR_BITS = 64        /* this far beyond its zeros, a polynomial is its leading term */
};

/* z f'/f says nothing at zero, so this stands for it. */
static const double beside_zero = 0x1p-500;

static void sweep(const qs_frontal *frontal, const qs_batch *points, bool derivative, uint64_t seed,
                  qs_values *values) {
    if (frontal->polynomial->type == QSEP_REAL)
        QS_DISPATCH(qs_frontal_sweep_d)(frontal, points, derivative, seed, values);
    else
        QS_DISPATCH(qs_frontal_sweep_z)(frontal, points, derivative, seed, values);
}

typedef struct {
    const qs_frontal *frontal;
    int64_t count;
    const qsep_complex *points;
    uint64_t seed;
    qsep_complex *results;
} request;

static void evaluate_share(void *context, int64_t job, int thread) {
    const request *r = context;
    const int64_t first = job * QS_BATCH;
    qs_batch batch = {.count = (int)qs_min(r->count - first, QS_BATCH), .thread = thread};
    qs_values values;
    for (int i = 0; i < QS_BATCH; i++) {
        batch.re[i] = creal(r->points[first + qs_min(i, batch.count - 1)]);
        batch.im[i] = cimag(r->points[first + qs_min(i, batch.count - 1)]);
    }
    sweep(r->frontal, &batch, true, r->seed, &values);
    for (int i = 0; i < batch.count; i++)
        r->results[first + i] = qs_complex(values.re[i], values.im[i]);
}

void qs_log_derivatives(const qs_frontal *frontal, int64_t count, const qsep_complex *points, uint64_t seed,
                        qsep_complex *results) {
    request r = {frontal, count, points, seed, results};
    const qs_fpmode mode = qs_fpmode_flush();
    qs_run_jobs(frontal->threads, (count + QS_BATCH - 1) / QS_BATCH, evaluate_share, &r);
    qs_fpmode_set(mode);
}

static qsep_complex newton_of(const qs_batch *batch, const qs_values *values, int i) {
    return isinf(values->re[i])
               ? 0
               : qs_complex(batch->re[i], batch->im[i]) / qs_complex(values->re[i], values->im[i]);
}

static void evaluate_newton(void *frontal, qs_batch *batch) {
    qs_batch points = *batch;
    for (int i = 0; i < QS_BATCH; i++)
        if (points.re[i] == 0 && points.im[i] == 0)
            points.re[i] = beside_zero;
    qs_values values, again;
    sweep(frontal, &points, true, 0, &values);
    if (batch->sweep >= FIRST_NOISY_SWEEP)
        sweep(frontal, &points, true, 1, &again);
    for (int i = 0; i < batch->count; i++) {
        const qsep_complex newton = newton_of(&points, &values, i);
        batch->newton_re[i] = creal(newton);
        batch->newton_im[i] = cimag(newton);
        if (batch->sweep >= FIRST_NOISY_SWEEP) {
            const double noise = NOISE_MARGIN * qs_extent(newton - newton_of(&points, &again, i));
            batch->noise[i] = isfinite(noise) ? noise : 0;
        }
    }
}

qs_function qs_frontal_function(const qs_frontal *frontal) {
    return (qs_function){.evaluate = evaluate_newton,
                         .context = (void *)frontal,
                         .threads = frontal->threads,
                         .real = frontal->polynomial->type == QSEP_REAL,
                         .cost = DERIVATIVE_COST * frontal->cost};
}

static void evaluate_monic(void *context, const qs_batch *batch, qs_values *values) {
    const qs_normalised_determinant *f = context;
    qs_batch points = *batch;
    for (int i = 0; i < QS_BATCH; i++) {
        points.re[i] = qs_scale(batch->re[i], f->exponent);
        points.im[i] = qs_scale(batch->im[i], f->exponent);
    }
    sweep(f->frontal, &points, false, 0, values);
    for (int i = 0; i < batch->count; i++) {
        const qsep_complex value = qs_complex(values->re[i], values->im[i]) * f->reciprocal;
        values->re[i] = creal(value);
        values->im[i] = cimag(value);
        values->exponent[i] -= f->lead;
    }
}

qs_monic qs_frontal_monic(const qs_frontal *frontal, int64_t degree, int exponent,
                          qs_normalised_determinant *context) {
    *context = (qs_normalised_determinant){frontal, exponent, 1, 0};
    qs_batch far = {.count = 1};
    qs_values value;
    for (int i = 0; i < QS_BATCH; i++)
        far.re[i] = ldexp(1, FAR_BITS);
    evaluate_monic(context, &far, &value);
    context->reciprocal = 1 / qs_complex(value.re[0], value.im[0]);
    context->lead = value.exponent[0] - FAR_BITS * degree;
    return (qs_monic){.evaluate = evaluate_monic,
                      .context = context,
                      .threads = frontal->threads,
                      .real = frontal->polynomial->type == QSEP_REAL,
                      .scale = 1,
                      .least = 1,
                      .cost = frontal->cost};
}
