/* Zeros that lie on a closed curve, as those of a matrix with periodic ends do, are far from any start, and
 * a front of m approximations needs about m sweeps to get there. So the curve is traced instead.
 *
 * Let g be f divided by the factors of the converged values. Inside the curve g'/g is nearly zero, and
 * outside it is large, so a bisection along each ray from the centre finds the curve. Just outside it, the
 * argument of g grows by 2 pi for each zero that is passed, which says where to put how many values. */
#include "zeros/iterates.h"

enum {
    FEWEST = 64,     /* values; fewer get there by themselves in about as many sweeps */
    MOST_RAYS = 256, /* they must fit the capacity of qs_iterates, to be evaluated at once */
    BISECTIONS = 16, /* they narrow the range below to 1e-4 of the radius */
    RANGE = 1024,    /* the curve is sought from the bound down to this fraction of it */
    OUTSIDE = 32, /* a point is outside if it counts this fraction of the zeros, and inside below half that */
    CLEARANCE = 16 /* over the number of zeros: a few of their spacings, from where g'/g is smooth */
};

/* The curve is believed if the zeros along it match the number of values to this fraction. */
static const double COUNT_TOLERANCE = 0.1;

typedef struct {
    qs_iterates *set;
    const int64_t *open;
    int64_t size, rays;
    qsep_complex centre;
    double radii[MOST_RAYS];
    qsep_complex counts[MOST_RAYS];
} curve;

static qsep_complex point_on_ray(const curve *c, int64_t k, double factor) {
    k %= c->rays;
    return c->centre + factor * c->radii[k] * qs_circle_point(k, c->rays);
}

/* (z - centre) g'/g on each ray, at this multiple of its radius; zero where f'/f overflows. */
static void count_on_rays(curve *c, double factor) {
    qs_evaluation *points = c->set->points;
    for (int64_t k = 0; k < c->rays; k++)
        points[k] = (qs_evaluation){.point = point_on_ray(c, k, factor), .self = -1};
    qs_evaluate_points(c->set, c->rays, -1);
    for (int64_t k = 0; k < c->rays; k++) {
        qs_evaluation *e = &points[k];
        qs_complete_sum(c->set, e);
        qsep_complex own = 0;
        for (int64_t j = 0; j < c->size; j++) {
            const qsep_complex apart = e->point - c->set->zeros.values[c->open[j]];
            own += conj(apart) * (1 / (creal(apart) * creal(apart) + cimag(apart) * cimag(apart)));
        }
        const qsep_complex count =
            qs_zeros_inside(e, c->centre) - qs_values_inside(e, c->centre) + (e->point - c->centre) * own;
        c->counts[k] = qs_is_finite(e->newton) && qs_is_finite(count) ? count : 0;
    }
}

/* Whether g'/g is negligible on three rays in four. */
static bool is_hollow(curve *c, double factor) {
    count_on_rays(c, factor);
    int64_t empty = 0;
    for (int64_t k = 0; k < c->rays; k++)
        empty += qs_extent(c->counts[k]) < factor * (double)c->size / (2 * OUTSIDE);
    return 4 * empty >= 3 * c->rays;
}

static void trace(curve *c) {
    double ratio = sqrt(RANGE);
    for (int64_t k = 0; k < c->rays; k++)
        c->radii[k] = c->set->f->bound / ratio;
    for (int round = 0; round < BISECTIONS; round++) {
        count_on_rays(c, 1);
        ratio = sqrt(ratio);
        for (int64_t k = 0; k < c->rays; k++)
            c->radii[k] *= qs_extent(c->counts[k]) > (double)c->size / OUTSIDE ? 1 / ratio : ratio;
    }
}

/* The zeros between ray k and the next, from counts taken just outside the curve. */
static double zeros_between(const curve *c, int64_t k) {
    const int64_t next = (k + 1) % c->rays;
    const qsep_complex step = qs_complex(log(c->radii[next] / c->radii[k]), 2 * M_PI / (double)c->rays);
    return fmax(cimag((c->counts[k] + c->counts[next]) * step) / (4 * M_PI), 0);
}

static void place_values(const curve *c, double total) {
    double passed = 0;
    for (int64_t k = 0, j = 0; k < c->rays; k++) {
        const double share = zeros_between(c, k) * (double)c->size / total;
        const qsep_complex from = point_on_ray(c, k, 1), to = point_on_ray(c, k + 1, 1);
        for (; j < c->size && (double)j + 0.5 < passed + share; j++) {
            qs_move(c->set, c->open[j], from + (to - from) * (((double)j + 0.5 - passed) / share));
            c->set->zeros.errors[c->open[j]] = INFINITY;
        }
        passed += share;
    }
}

bool qs_move_to_curve(qs_iterates *set, int64_t count, const int64_t *open, int64_t *evaluations) {
    if (count < FEWEST || set->f->resolution == 0 || set->f->bound == 0)
        return false;
    curve c = {.set = set, .open = open, .size = count};
    c.rays = (int64_t)fmin(4 * sqrt((double)count), MOST_RAYS);
    for (int64_t j = 0; j < count; j++)
        c.centre += set->zeros.values[open[j]] / (double)count;
    for (int64_t k = 0; k < c.rays; k++)
        c.radii[k] = set->f->bound / RANGE;
    *evaluations += c.rays;
    if (!is_hollow(&c, 1))
        return false;
    trace(&c);
    *evaluations += (BISECTIONS + 2) * c.rays;
    if (!is_hollow(&c, 0.5))
        return false;
    count_on_rays(&c, 1 + CLEARANCE / (double)count);
    double total = 0;
    for (int64_t k = 0; k < c.rays; k++)
        total += zeros_between(&c, k);
    if (!(fabs(total / (double)count - 1) < COUNT_TOLERANCE))
        return false;
    place_values(&c, total);
    return true;
}
