/* Nodes that nearly coincide get huge weights, which cancel. So each such crowd is examined first.
 *
 * If the crowd at c has k more values than f has zeros there, then R(z) is about K / (z - c)^k around it. Two
 * points at different distances give k and K. The k values then move to the zeros of (z - c)^k + K, whose
 * distance from c is the geometric mean of those of the zeros that they stand for. If k is negative, other
 * values are fetched. If R is constant, the crowd is a multiple zero. */
#include "core/memory.h"
#include "zeros/iterates.h"
#include "zeros/quotient.h"

#include <stdlib.h>

enum {
    NEAR = 4,    /* the first point, in radii of the crowd */
    FAR = 16,    /* the second, in distances of the first */
    RETRIES = 3, /* of a count that is not clear, each FAR times as far away */
    REACH =
        4, /* a crowd spreads over at most this many times its share of the scale: K may be huge everywhere */
    SMALL = 8 /* a crowd up to this size converges again quickly if it is spread out */
};

/* Two nodes this close, whose zeros are not, lose about half the digits of the secular function. */
static const double LOOSE = 0x1p-26;
/* Of log R at the two points. A value that is off by e makes them differ by about e over the first distance.
 */
static const double AGREEMENT = 0.125;
/* The values are sorted along this slope, on which no usual spectrum lies. */
static const double SLOPE = 0.618;

typedef struct {
    double key;
    int64_t index; /* -1 once the value is in a crowd */
} candidate;

typedef struct {
    int64_t first, size; /* in the list of members */
    qsep_complex centre;
} crowd;

typedef struct {
    const qs_monic *f;
    qs_zeros zeros;
    double *gaps;
    bool tight, changed;
    int64_t count; /* of crowds */
    candidate *candidates;
    int64_t *members;
    crowd *crowds;
    qs_quotient *points; /* two for each crowd */
} census;

static int compare_candidates(const void *first, const void *second) {
    const candidate *a = first, *b = second;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key)
                            : (a->index > b->index) - (a->index < b->index);
}

static double key_of(qsep_complex z) {
    return creal(z) + SLOPE * cimag(z);
}

static double radius_at(const census *c, qsep_complex z) {
    return (c->tight ? QS_TIGHT : LOOSE) * qs_size_at(c->f, z);
}

static bool is_candidate(const census *c, int64_t i) {
    return c->zeros.states[i] == ZERO_OPEN && c->gaps[i] < radius_at(c, c->zeros.values[i]) / 2;
}

/* The candidates from `first` on that are within the radius of a point, and in no crowd yet. With `take` they
 * become members. */
static crowd collect(census *c, candidate *first, const candidate *end, qsep_complex point, int64_t taken,
                     bool take) {
    const double radius = radius_at(c, point), last_key = key_of(point) + 2 * radius;
    crowd group = {taken, 0, 0};
    for (candidate *next = first; next < end && next->key <= last_key; next++) {
        if (next->index < 0 || qs_extent(c->zeros.values[next->index] - point) > radius)
            continue;
        group.centre += c->zeros.values[next->index] - point;
        c->members[taken + group.size++] = next->index;
        next->index = take ? -1 : next->index;
    }
    group.centre = point + group.centre / (double)qs_max(group.size, 1);
    return group;
}

/* A crowd is gathered around the mean of a first try, lest a value at its edge split it. A tight one may be a
 * single value, beside one that is not open. */
static void gather(census *c) {
    const qsep_complex *values = c->zeros.values;
    int64_t listed = 0, taken = 0;
    for (int64_t i = 0; i < c->zeros.count; i++)
        if (is_candidate(c, i))
            c->candidates[listed++] = (candidate){key_of(values[i]), i};
    qsort(c->candidates, (size_t)listed, sizeof *c->candidates, compare_candidates);
    c->count = 0;
    for (candidate *first = c->candidates, *end = first + listed; first < end; first++) {
        if (first->index < 0)
            continue;
        const qsep_complex mean = collect(c, first, end, values[first->index], taken, false).centre;
        const crowd group = collect(c, first, end, mean, taken, true);
        taken += group.size;
        if (group.size > !c->tight)
            c->crowds[c->count++] = group;
    }
}

/* Puts `count` members on the circle of the zeros of (z - c)^count + K, given log K. */
static void spread(census *c, crowd group, int64_t count, qsep_complex log_constant, double least_radius) {
    if (!qs_is_finite(log_constant))
        log_constant = 0;
    const double most = c->f->scale * fmin(REACH * (double)count / (double)c->zeros.count, 1);
    const double radius = fmin(fmax(exp(creal(log_constant) / (double)count), least_radius), most);
    const double phase = cimag(log_constant) / (2 * M_PI) + 0.5;
    for (int64_t k = 0; k < count; k++) {
        const int64_t i = c->members[group.first + k];
        c->zeros.values[i] = group.centre + radius * qs_turn((phase + (double)k) / (double)count);
        c->zeros.errors[i] = c->gaps[i] = INFINITY;
    }
    c->changed = true;
}

static void hold(census *c, int64_t i, qsep_complex value, double error) {
    c->zeros.values[i] = value;
    c->zeros.errors[i] = error;
    c->zeros.states[i] = error < INFINITY ? ZERO_ESTIMATED : ZERO_CONVERGED;
    c->changed = true;
}

/* Steps would bring several values to a multiple zero only slowly. Those in other tight crowds stay. */
static void fetch_nearest(census *c, qsep_complex centre) {
    int64_t best = -1;
    double nearest = INFINITY;
    for (int64_t i = 0; i < c->zeros.count; i++)
        if (c->zeros.states[i] == ZERO_OPEN && !is_candidate(c, i) &&
            qs_extent(c->zeros.values[i] - centre) < nearest) {
            nearest = qs_extent(c->zeros.values[i] - centre);
            best = i;
        }
    if (best >= 0)
        hold(c, best, centre, INFINITY);
}

/* What two points say of a crowd. */
typedef struct {
    double near, surplus;
    qsep_complex outer;  /* log R at the second point */
    qsep_complex misfit; /* what the surplus leaves of the difference of the logarithms */
    bool clear;
} reading;

static void place_points(crowd group, double near, qs_quotient *points) {
    points[0] = (qs_quotient){.point = group.centre + near, .self = -1};
    points[1] = (qs_quotient){.point = group.centre - FAR * near, .self = -1};
}

static reading read_points(crowd group, const qs_quotient *points) {
    reading k = {.near = qs_extent(points[0].point - group.centre), .outer = qs_log_quotient(&points[1])};
    const qsep_complex difference = qs_log_quotient(&points[0]) - k.outer;
    if (!qs_is_finite(difference))
        return (reading){.near = k.near, .surplus = (double)group.size};
    k.surplus = round(creal(difference) / log(FAR));
    k.misfit = qs_complex(creal(difference) - k.surplus * log(FAR),
                          remainder(cimag(difference) - k.surplus * M_PI, 2 * M_PI));
    k.clear = qs_extent(k.misfit) < AGREEMENT;
    return k;
}

static void act(census *c, crowd group, reading k) {
    int64_t leaving = (int64_t)fmin(fmax(k.surplus, 0), (double)group.size);
    if (leaving > 0) {
        spread(c, group, leaving, k.outer + (double)leaving * clog(-FAR * k.near), k.near);
    } else if (c->tight && k.surplus == 0 && !k.clear && group.size <= SMALL) {
        leaving = group.size;
        spread(c, group, leaving, (double)leaving * log(k.near), k.near);
    }
    if (!c->tight || leaving == group.size)
        return;
    /* The misfit is the sum of the errors of the values, times the change in 1 / (z - c). Errors that cancel
     * in that sum show by their squares. */
    const qsep_complex correction = k.misfit * k.near / (1 + 1.0 / FAR) / (double)group.size;
    const qsep_complex centre = group.centre - (group.size > SMALL && leaving == 0 ? correction : 0);
    const double error = qs_larger(NEAR * radius_at(c, centre), 2 * k.near * sqrt(cabs(k.misfit)));
    for (int64_t i = leaving; i < group.size; i++)
        hold(c, c->members[group.first + i], centre, k.clear && k.surplus == 0 ? error : INFINITY);
    for (int64_t i = 0; k.clear && i < (int64_t)-k.surplus; i++)
        fetch_nearest(c, centre);
}

/* The rounding errors of f grow with the multiplicity, so a large crowd is counted from farther away. */
static qsep_status take_census(census *c, qs_aberth_work *work) {
    const qs_divisor by = {c->f, c->zeros.count, c->zeros.values, work};
    gather(c);
    for (int64_t i = 0; i < c->count; i++) {
        const crowd group = c->crowds[i];
        place_points(group, NEAR * radius_at(c, group.centre) * fmax((double)group.size / SMALL, 1),
                     c->points + 2 * i);
    }
    QS_TRY(qs_quotients(by, 2 * c->count, c->points, (qs_progress){0}, NULL));
    for (int64_t i = 0; i < c->count; i++) {
        const crowd group = c->crowds[i];
        qs_quotient *points = c->points + 2 * i;
        reading k = read_points(group, points);
        for (int retry = 0; retry < RETRIES && c->tight && !k.clear && group.size > SMALL; retry++) {
            place_points(group, FAR * k.near, points);
            QS_TRY(qs_quotients(by, 2, points, (qs_progress){0}, NULL));
            k = read_points(group, points);
        }
        act(c, group, k);
    }
    return QSEP_OK;
}

qsep_status qs_thin_crowds(const qs_monic *f, qs_zeros zeros, double *gaps, bool loose, bool *found,
                           qs_aberth_work *work, qsep_error *error) {
    census c = {.f = f, .zeros = zeros, .gaps = gaps, .tight = !loose};
    int64_t most = 0;
    for (int64_t i = 0; i < zeros.count; i++)
        most += is_candidate(&c, i);
    *found = false;
    if (most == 0)
        return QSEP_OK;
    c.points =
        qs_alloc(most, 2 * sizeof *c.points + sizeof *c.crowds + sizeof *c.candidates + sizeof *c.members);
    if (!c.points)
        return qs_no_memory(error);
    c.crowds = (crowd *)(c.points + 2 * most);
    c.candidates = (candidate *)(c.crowds + most);
    c.members = (int64_t *)(c.candidates + most);
    qsep_status status = take_census(&c, work);
    if (status == QSEP_OK && loose) {
        c.tight = true;
        status = take_census(&c, work);
    }
    *found = c.changed;
    qs_free(c.points);
    return status;
}
