/* Zeros that lie on a closed curve, as those of a matrix with periodic ends do, can be far from every start.
 * Then R is exponentially large inside the curve, the secular function is all cancellation, and steps would
 * need a number of sweeps that grows with n. So the curve is traced instead.
 *
 * Just inside it runs a level curve of |R|. By the argument principle, the argument of R turns along that
 * once for each value inside that has no zero there. Bisection on rays from such values finds points of the
 * level curve. From each, Newton's method on log R walks both ways, a turn at a time, until it meets a point
 * that is known. */
#include "core/memory.h"
#include "zeros/iterates.h"
#include "zeros/quotient.h"

#include <stdlib.h>

enum {
    FEWEST = 32,       /* far values; fewer get there by themselves in a round or two */
    VALUES_A_RAY = 32, /* so the rays cost about a sweep, and the walks are short */
    LEAST_RAYS = 16,
    SPARE_BISECTIONS = 8, /* beyond log2 n: they bring a ray well within the spacing of the zeros */
    CORRECTIONS = 4       /* a walk ends if a step needs more: log R is not smooth there */
};

/* log |R| on the level curve: above what R has outside, and a few spacings from the zeros. */
static const double LEVEL = 12;
/* The derivative comes from two points this fraction of the scale apart: far less than that spacing. */
static const double DIFFERENCE = 0x1p-30;

typedef struct {
    qsep_complex point;
    qsep_complex ray; /* during the bisection: half of what is left of it */
    int direction, corrections;
} walker;

typedef struct {
    qs_divisor by;
    walker *walkers;
    int64_t walking;
    qs_quotient *points; /* two for each walker */
    qsep_complex *found;
    int64_t count, most;
} tracer;

static qsep_status find_level(tracer *t, const qs_far_value *far) {
    const int64_t rays = t->walking / 2;
    for (int64_t k = 0; k < rays; k++) {
        const qsep_complex ray = 2 * t->by.f->scale * qs_turn(qs_noise((uint64_t)k));
        t->walkers[k] = (walker){t->by.nodes[far[k * t->most / rays].index] + ray, ray, 1, 0};
    }
    for (int round = 0; round < ilogb((double)t->by.count) + SPARE_BISECTIONS; round++) {
        for (int64_t k = 0; k < rays; k++)
            t->points[k] = (qs_quotient){.point = t->walkers[k].point, .self = -1};
        QS_TRY(qs_quotients(t->by, rays, t->points, (qs_progress){0}, NULL));
        for (int64_t k = 0; k < rays; k++) { /* deep inside, the sweep for f may overflow */
            walker *w = &t->walkers[k];
            w->ray /= 2;
            w->point += creal(qs_log_quotient(&t->points[k])) < LEVEL ? -w->ray : w->ray;
        }
    }
    t->walking = rays;
    return QSEP_OK;
}

static bool is_known(const tracer *t, qsep_complex z, double spacing) {
    for (int64_t k = 0; k < t->count; k++)
        if (qs_extent(t->found[k] - z) < spacing / 2)
            return true;
    return false;
}

/* Returns whether the walker goes on. At its first point it sends another one back. */
static bool advance(tracer *t, walker *w, const qs_quotient *points, int64_t *turned) {
    const qsep_complex here = qs_log_quotient(&points[0]);
    const qsep_complex inverse_slope =
        (points[1].point - points[0].point) / (cexp(qs_log_quotient(&points[1]) - here) - 1);
    const qsep_complex misfit = here - LEVEL, turn = 2 * M_PI * I * inverse_slope;
    w->point -= misfit * inverse_slope;
    if (!(qs_extent(w->point) < 4 * t->by.f->scale) || !qs_is_finite(w->point))
        return false;
    if (qs_extent(misfit) > 1)
        return w->corrections++ < CORRECTIONS;
    const qsep_complex zero = w->point - LEVEL * inverse_slope;
    if (t->count == t->most || is_known(t, zero, qs_extent(turn)))
        return false;
    t->found[t->count++] = zero;
    if (w->ray != 0)
        t->walkers[(*turned)++] = (walker){.point = w->point - turn, .direction = -1};
    *w = (walker){.point = w->point + w->direction * turn, .direction = w->direction};
    return true;
}

static qsep_status walk(tracer *t) {
    while (t->walking > 0) {
        for (int64_t k = 0; k < 2 * t->walking; k++)
            t->points[k] = (qs_quotient){
                .point = t->walkers[k / 2].point + (double)(k % 2) * DIFFERENCE * t->by.f->scale, .self = -1};
        QS_TRY(qs_quotients(t->by, 2 * t->walking, t->points, (qs_progress){0}, NULL));
        int64_t kept = 0, end = t->walking;
        for (int64_t k = 0; k < end; k++)
            if (k >= t->walking || advance(t, &t->walkers[k], t->points + 2 * k, &end))
                t->walkers[kept++] = t->walkers[k];
        t->walking = kept;
    }
    return QSEP_OK;
}

static int compare_far(const void *first, const void *second) {
    const qs_far_value *a = first, *b = second;
    return a->bits != b->bits ? (a->bits < b->bits) - (a->bits > b->bits)
                              : (a->index > b->index) - (a->index < b->index);
}

qsep_status qs_trace_curve(const qs_monic *f, qs_zeros zeros, int64_t count, qs_far_value *far, bool *traced,
                           qs_aberth_work *work, qsep_error *error) {
    *traced = false;
    if (count < FEWEST)
        return QSEP_OK;
    const int64_t walkers = 2 * qs_max(count / VALUES_A_RAY, LEAST_RAYS);
    tracer t = {.by = {f, zeros.count, zeros.values, work}, .walking = walkers, .most = count};
    t.found = qs_alloc(
        count * (int64_t)sizeof *t.found + walkers * (int64_t)(sizeof *t.walkers + 2 * sizeof *t.points), 1);
    if (!t.found)
        return qs_no_memory(error);
    t.walkers = (walker *)(t.found + count);
    t.points = (qs_quotient *)(t.walkers + walkers);
    qsort(far, (size_t)count, sizeof *far, compare_far);
    qsep_status status = find_level(&t, far);
    if (status == QSEP_OK)
        status = walk(&t);
    *traced = t.count >= FEWEST;
    for (int64_t k = 0; *traced && k < t.count; k++) {
        zeros.values[far[k].index] = t.found[k];
        zeros.errors[far[k].index] = INFINITY;
    }
    qs_free(t.found);
    return status;
}
