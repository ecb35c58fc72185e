/* The Weierstrass corrections W_i = p(z_i) / (c prod over j != i of (z_i - z_j)), where c is the leading
 * coefficient, with bounds on their errors. */
#include "core/memory.h"
#include "core/threads.h"
#include "scalar/polynomial/evaluate.h"
#include "scalar/polynomial/solve.h"

/* Points between two reports of progress. */
enum { STRETCH = 32 * QS_BATCH };

static qs_node node_of(const qs_polynomial *p, const qs_values *values, const qs_values *products, int i) {
    const qs_node unknown = {.error = INFINITY, .size = INFINITY, .nearest = products->error[i]};
    if (!(unknown.nearest >= QS_SMALLEST_DISTANCE))
        return unknown;
    const qsep_complex below = p->leading.mantissa * qs_complex(products->re[i], products->im[i]);
    const double shrink = 1 / squared_modulus(below);
    const int64_t exponent = values->exponent[i] - products->exponent[i] - p->leading.exponent;
    const qsep_complex correction =
        qs_scale_complex(qs_complex(values->re[i], values->im[i]) * conj(below) * shrink, exponent);

    /* The product and the leading coefficient take 6 n roundings, and the steps here a few. */
    const double relative = (6 * (double)p->degree + 16) * QS_ROUNDOFF, size = modulus(correction);
    const double noise = qs_scale(values->error[i] * sqrt(shrink), exponent) + 4 * DBL_MIN;
    const double error = noise * (1 + 2 * relative) + relative * size;
    return size + error < INFINITY ? (qs_node){correction, error, size + error, unknown.nearest, 0} : unknown;
}

/* The values whose indices are s->indices[first] up to s->indices[end]. */
typedef struct {
    const qs_solver *s;
    double extent;
    int64_t first, end;
} stretch;

static void correct_batch(void *context, int64_t job, int worker) {
    (void)worker;
    const stretch *part = context;
    const qs_solver *s = part->s;
    const int64_t first = part->first + job * QS_BATCH;
    const int count = (int)qs_min(part->end - first, QS_BATCH);
    int64_t own[QS_BATCH];
    for (int i = 0; i < QS_BATCH; i++)
        own[i] = s->indices[first + qs_min(i, count - 1)];
    qs_batch batch;
    qs_values values, products;
    qs_gather(s->zeros.values, own, count, &batch);
    qs_evaluate(s->p, &batch, &values);
    QS_DISPATCH(qs_node_products)(s->zeros.count, s->zeros.values, part->extent, &batch, own, &products);
    for (int i = 0; i < count; i++)
        s->nodes[own[i]] = node_of(s->p, &values, &products, i);
}

qsep_status qs_weierstrass(qs_solver *s, bool symmetric, qs_progress progress, qsep_error *error) {
    const qsep_complex *const z = s->zeros.values;
    int64_t count = 0;
    double extent = 0;
    for (int64_t i = 0; i < s->zeros.count; i++) {
        extent = qs_larger(extent, fabs(creal(z[i])) + fabs(cimag(z[i])));
        if (!symmetric || cimag(z[i]) >= 0)
            s->indices[count++] = i;
    }
    for (int64_t first = 0; first < count; first += STRETCH) {
        QS_TRY(qs_progress_report(progress, (double)first / (double)count, error));
        stretch part = {s, extent, first, qs_min(first + STRETCH, count)};
        qs_run_jobs(s->threads, (part.end - first + QS_BATCH - 1) / QS_BATCH, correct_batch, &part);
    }
    s->report->evaluations += count;

    for (int64_t i = 0; symmetric && i < s->zeros.count; i++) {
        if (cimag(z[i]) == 0) {
            s->nodes[i].correction = creal(s->nodes[i].correction);
        } else if (cimag(z[i]) < 0) {
            s->nodes[i] = s->nodes[i - 1];
            s->nodes[i].correction = conj(s->nodes[i].correction);
        }
    }
    return QSEP_OK;
}
