/* Zeros that lie on a closed curve, as those of a matrix with periodic ends do, are far from any start, and
 * a front of m approximations needs about m sweeps to get there. So the curve is traced instead.
 *
 * Let g be f divided by the factors of the converged values. Inside the curve g'/g is nearly zero, and
 * outside it is large, so a bisection along each ray from the centre finds the curve. Just outside it, the
 * argument of g grows by 2 pi for each zero that is passed, which says where to put how many values. */
#include "zeros/field.h"

enum { FEWEST = 64, MOST_RAYS = 256, BISECTIONS = 16 };

typedef struct {
    qs_field *field;
    const int64_t *open;
    int64_t size, rays;
    qsep_complex centre;
    double radii[MOST_RAYS];
    qsep_complex counts[MOST_RAYS];
} outline;

static qsep_complex point_on_ray(const outline *o, int64_t k, double factor) {
    k %= o->rays;
    return o->centre + factor * o->radii[k] * qs_turn(((double)k + 0.3) / (double)o->rays);
}

/* (z - centre) g'/g on each ray, at this multiple of its radius; zero where f'/f overflows. */
static void probe_rays(outline *o, double factor) {
    qs_sample *samples = o->field->samples;
    for (int64_t k = 0; k < o->rays; k++)
        samples[k] = (qs_sample){.point = point_on_ray(o, k, factor), .self = -1};
    const bool summed = qs_field_sample(o->field, o->rays, -1);
    for (int64_t k = 0; k < o->rays; k++) {
        qs_sample *s = &samples[k];
        if (!summed)
            QS_DISPATCH(qs_field_sum)(o->field, s);
        qsep_complex own = 0;
        for (int64_t j = 0; j < o->size; j++) {
            const qsep_complex apart = s->point - o->field->zeros.values[o->open[j]];
            own += conj(apart) * (1 / (creal(apart) * creal(apart) + cimag(apart) * cimag(apart)));
        }
        const qsep_complex count =
            qs_zeros_seen(s, o->centre) - qs_values_seen(s, o->centre) + (s->point - o->centre) * own;
        o->counts[k] = qs_is_finite(s->newton) && qs_is_finite(count) ? count : 0;
    }
}

/* Whether g'/g is negligible on most rays. */
static bool is_hollow(outline *o, double factor) {
    probe_rays(o, factor);
    int64_t empty = 0;
    for (int64_t k = 0; k < o->rays; k++)
        empty += qs_extent(o->counts[k]) < factor * (double)o->size / 64;
    return 4 * empty >= 3 * o->rays;
}

/* Searches from the bound down to a thousandth of it. */
static void trace(outline *o) {
    double ratio = 32;
    for (int64_t k = 0; k < o->rays; k++)
        o->radii[k] = o->field->f->bound / ratio;
    for (int round = 0; round < BISECTIONS; round++) {
        probe_rays(o, 1);
        ratio = sqrt(ratio);
        for (int64_t k = 0; k < o->rays; k++)
            o->radii[k] *= qs_extent(o->counts[k]) > (double)o->size / 32 ? 1 / ratio : ratio;
    }
}

/* The zeros between ray k and the next, from counts taken just outside the curve. */
static double zeros_between(const outline *o, int64_t k) {
    const int64_t next = (k + 1) % o->rays;
    const qsep_complex step = qs_complex(log(o->radii[next] / o->radii[k]), 2 * M_PI / (double)o->rays);
    return fmax(cimag((o->counts[k] + o->counts[next]) * step) / (4 * M_PI), 0);
}

static void place_values(const outline *o, double total) {
    double passed = 0;
    for (int64_t k = 0, j = 0; k < o->rays; k++) {
        const double share = zeros_between(o, k) * (double)o->size / total;
        const qsep_complex from = point_on_ray(o, k, 1), to = point_on_ray(o, k + 1, 1);
        for (; j < o->size && (double)j + 0.5 < passed + share; j++) {
            qs_field_move(o->field, o->open[j], from + (to - from) * (((double)j + 0.5 - passed) / share));
            o->field->zeros.errors[o->open[j]] = INFINITY;
        }
        passed += share;
    }
}

bool qs_move_to_outline(qs_field *field, int64_t count, const int64_t *open, int64_t *evaluations) {
    if (count < FEWEST || field->f->resolution == 0 || field->f->bound == 0)
        return false;
    outline o = {.field = field, .open = open, .size = count};
    o.rays = (int64_t)fmin(4 * sqrt((double)count), MOST_RAYS);
    for (int64_t j = 0; j < count; j++)
        o.centre += field->zeros.values[open[j]] / (double)count;
    for (int64_t k = 0; k < o.rays; k++)
        o.radii[k] = field->f->bound / 1024;
    *evaluations += o.rays;
    if (!is_hollow(&o, 1))
        return false;
    trace(&o);
    *evaluations += (BISECTIONS + 2) * o.rays;
    if (!is_hollow(&o, 0.5))
        return false;
    probe_rays(&o, 1 + 16 / (double)count);
    double total = 0;
    for (int64_t k = 0; k < o.rays; k++)
        total += zeros_between(&o, k);
    if (!(fabs(total / (double)count - 1) < 0.1))
        return false;
    place_values(&o, total);
    return true;
}
