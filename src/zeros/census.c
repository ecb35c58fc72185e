/* Nodes that nearly coincide get huge weights, which cancel. So the zeros at each such crowd are counted
 * first.
 *
 * With k and K as in crowd.h, k values move to the zeros of (z - c)^k + K, whose distance from c is the
 * geometric mean of those of the zeros that they stand for. If k is negative, other values are fetched. If R
 * is constant, the crowd is a multiple zero. */
#include "core/memory.h"
#include "zeros/crowd.h"
#include "zeros/iterates.h"

#include <stdlib.h>

enum {
    NOISE_MOVES = 8, /* values that are this many moves apart may be in one cloud of noise */
    WIDER = 4,       /* the radius of a large crowd, over that of a small one */
    HUGE_CROWD = 64, /* from this size on, a crowd that is spread out would hardly come together again */
    RETRIES = 3,     /* of a count that is not clear, each CROWD_FAR times as far away */
    REACH =
        4 /* a crowd spreads over at most this many times its share of the scale: K may be huge anywhere */
};

/* Two nodes this close, whose zeros are not, lose about half the digits of the secular function. */
static const double LOOSE = 0x1p-26;
/* The values are sorted along this slope, on which no usual spectrum lies. */
static const double SLOPE = 0.618;

typedef struct {
    double key;
    int64_t index;
} candidate;

typedef struct {
    const qs_monic *f;
    qs_zeros zeros;
    double *gaps;
    bool tight, noisy, changed;
    candidate *candidates;
    int64_t *members;
    qs_crowd *crowds, *end;
    qs_quotient *points; /* CROWD_POINTS for each crowd */
} census;

static int compare_candidates(const void *first, const void *second) {
    const candidate *a = first, *b = second;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key)
                            : (a->index > b->index) - (a->index < b->index);
}

static double key_of(qsep_complex z) {
    return creal(z) + SLOPE * cimag(z);
}

static double radius_of(const census *c, int64_t i) {
    const double size = qs_size_at(c->f, c->zeros.values[i]);
    const double noise =
        fmin(NOISE_MOVES * c->zeros.errors[i], QS_ACCURATE / CROWD_NEAR / WIDER * c->f->scale);
    return !c->tight ? LOOSE * size : qs_larger(CROWD_TIGHT * size, c->noisy ? noise : 0);
}

/* While the crowds are gathered, the gap of a member is negated. */
static bool is_member(const census *c, int64_t i) {
    return signbit(c->gaps[i]);
}

static bool is_candidate(const census *c, int64_t i) {
    return c->zeros.states[i] == ZERO_OPEN && fabs(c->gaps[i]) < radius_of(c, i) / 2;
}

/* Adds value i to the crowd if it is within the radius. */
static void consider(const census *c, qs_crowd *crowd, int64_t i) {
    if (c->zeros.states[i] == ZERO_OPEN && !is_member(c, i) &&
        qs_extent(c->zeros.values[i] - crowd->centre) <= crowd->radius)
        crowd->members[crowd->size++] = i;
}

/* A large crowd takes in all values within a wider radius, lest those at its edge be counted with it again.
 */
static void gather_from(census *c, const candidate *first, const candidate *end, int64_t least) {
    qs_crowd crowd = {.members = c->end > c->crowds ? c->end[-1].members + c->end[-1].size : c->members,
                      .centre = c->zeros.values[first->index],
                      .radius = radius_of(c, first->index)};
    for (const candidate *next = first; next < end && next->key <= first->key + 2 * crowd.radius; next++)
        consider(c, &crowd, next->index);
    if (crowd.size < least)
        return;
    qs_recentre(&crowd, c->zeros.values);
    crowd.near = qs_counting_distance(&crowd, crowd.radius);
    if (crowd.size > CROWD_SMALL) {
        crowd.size = 0;
        crowd.radius *= WIDER;
        crowd.near = qs_larger(crowd.near, CROWD_NEAR * crowd.radius);
        for (int64_t i = 0; i < c->zeros.count; i++)
            consider(c, &crowd, i);
        qs_recentre(&crowd, c->zeros.values);
    }
    for (int64_t k = 0; k < crowd.size; k++)
        c->gaps[crowd.members[k]] *= -1;
    *c->end++ = crowd;
}

/* A tight crowd may be a single value, beside one that is not open. */
static void gather(census *c) {
    int64_t listed = 0;
    for (int64_t i = 0; i < c->zeros.count; i++) {
        c->gaps[i] = c->zeros.states[i] == ZERO_OPEN ? fabs(c->gaps[i]) : INFINITY;
        if (is_candidate(c, i))
            c->candidates[listed++] = (candidate){key_of(c->zeros.values[i]), i};
    }
    qsort(c->candidates, (size_t)listed, sizeof *c->candidates, compare_candidates);
    c->end = c->crowds;
    for (int large = 1; large >= 0; large--)
        for (const candidate *first = c->candidates, *end = first + listed; first < end; first++)
            if (!is_member(c, first->index))
                gather_from(c, first, end, large ? CROWD_SMALL + 1 : c->tight ? 1 : 2);
}

/* Puts `count` members on the circle of the zeros of (z - c)^count + K, given log K. */
static void spread(census *c, const qs_crowd *crowd, int64_t count, qsep_complex log_constant) {
    if (!qs_is_finite(log_constant))
        log_constant = 0;
    const double most = c->f->scale * fmin(REACH * (double)count / (double)c->zeros.count, 1);
    const double radius = fmin(fmax(exp(creal(log_constant) / (double)count), crowd->near), most);
    const double phase = cimag(log_constant) / (2 * M_PI) + 0.5;
    for (int64_t k = 0; k < count; k++) {
        const int64_t i = crowd->members[k];
        c->zeros.values[i] = crowd->centre + radius * qs_turn((phase + (double)k) / (double)count);
        c->zeros.errors[i] = c->gaps[i] = INFINITY;
    }
    c->changed = true;
}

static void hold(census *c, int64_t i, qsep_complex value, double error, bool certain) {
    c->zeros.values[i] = value;
    c->zeros.errors[i] = error;
    c->zeros.states[i] = certain ? ZERO_ESTIMATED : ZERO_CONVERGED;
    c->changed = true;
}

/* Steps would bring several values to a multiple zero only slowly. Those in other tight crowds stay. */
static void fetch_nearest(census *c, qsep_complex centre, double error) {
    int64_t best = -1;
    double nearest = INFINITY;
    for (int64_t i = 0; i < c->zeros.count; i++)
        if (c->zeros.states[i] == ZERO_OPEN && !is_member(c, i) &&
            qs_extent(c->zeros.values[i] - centre) < nearest) {
            nearest = qs_extent(c->zeros.values[i] - centre);
            best = i;
        }
    if (best >= 0)
        hold(c, best, centre, error, false);
}

static void act(census *c, const qs_crowd *crowd) {
    const double size = (double)crowd->size;
    const bool large = crowd->size > CROWD_SMALL, certain = crowd->clear && crowd->surplus == 0;
    int64_t leaving = (int64_t)fmin(fmax(crowd->surplus, 0), size);
    if (leaving > 0) {
        spread(c, crowd, leaving, crowd->outer + (double)leaving * clog(-CROWD_FAR * crowd->near));
    } else if (c->tight && crowd->surplus == 0 && !certain && (!large || (c->noisy && size < HUGE_CROWD))) {
        leaving = crowd->size; /* its zeros are distinct */
        spread(c, crowd, leaving, size * log(crowd->near));
    }
    if (!c->tight || leaving == crowd->size)
        return;
    const qsep_complex centre = large && crowd->clear ? qs_corrected_centre(crowd) : crowd->centre;
    for (int64_t k = leaving; k < crowd->size; k++)
        hold(c, crowd->members[k], centre, certain ? crowd->near : crowd->radius, certain);
    for (int64_t k = 0; crowd->clear && k < (int64_t)-crowd->surplus; k++)
        fetch_nearest(c, centre, crowd->radius);
}

/* A loose crowd that is large may be a multiple zero with some values astray. Those come first in the list.
 */
static qsep_status collapse_large(census *c, qs_aberth_work *work, qsep_error *error) {
    int64_t count = 0, collapsed;
    while (c->crowds + count < c->end && c->crowds[count].size > CROWD_SMALL)
        count++;
    QS_TRY(qs_collapse_crowds(c->f, c->zeros, count, c->crowds, &collapsed, work, error));
    for (const qs_crowd *crowd = c->crowds; crowd < c->crowds + count && collapsed > 0; crowd++)
        for (int64_t k = 0; k < crowd->size; k++)
            c->gaps[crowd->members[k]] = 0;
    c->changed |= collapsed > 0;
    return QSEP_OK;
}

/* A count says nothing of zeros nearer than its first point. So if a large crowd has the right number, it is
 * put on their mean and read again from as near as a small one, or twice as far if it is huge. */
static qsep_status look_closer(census *c, qs_divisor by, qs_crowd *crowd) {
    const double far = crowd->near;
    crowd->centre = qs_corrected_centre(crowd);
    for (int64_t k = 0; k < crowd->size; k++)
        c->zeros.values[crowd->members[k]] = crowd->centre;
    crowd->near = CROWD_NEAR * crowd->radius / WIDER * (crowd->size < HUGE_CROWD ? 1 : 2);
    qs_crowd *unclear = crowd;
    QS_TRY(qs_read_crowds(by, &unclear, crowd + 1, c->points));
    crowd->clear &= crowd->surplus == 0;
    crowd->surplus = 0;
    crowd->near = crowd->clear ? crowd->near : far;
    return QSEP_OK;
}

/* A loose crowd needs only a rough count. */
static qsep_status take_census(census *c, qs_aberth_work *work, qsep_error *error) {
    qs_monic f = *c->f;
    f.evaluate_stably = c->tight ? f.evaluate_stably : NULL;
    const qs_divisor by = {&f, c->zeros.count, c->zeros.values, work};
    gather(c);
    if (!c->tight)
        QS_TRY(collapse_large(c, work, error));
    qs_crowd *unclear = c->crowds;
    QS_TRY(qs_read_crowds(by, &unclear, c->end, c->points));
    for (; unclear < c->end && c->tight; unclear++) {
        qs_crowd *next = unclear;
        for (int retry = 0; retry < RETRIES && next == unclear && unclear->size > CROWD_SMALL; retry++) {
            unclear->near *= CROWD_FAR;
            QS_TRY(qs_read_crowds(by, &next, unclear + 1, c->points));
        }
    }
    for (qs_crowd *crowd = c->crowds; crowd < c->end && c->tight; crowd++)
        if (crowd->size > CROWD_SMALL && crowd->clear && crowd->surplus == 0)
            QS_TRY(look_closer(c, by, crowd));
    for (const qs_crowd *crowd = c->crowds; crowd < c->end; crowd++)
        act(c, crowd);
    return QSEP_OK;
}

qsep_status qs_thin_crowds(const qs_monic *f, qs_zeros zeros, double *gaps, qs_crowd_kind kind, bool *found,
                           qs_aberth_work *work, qsep_error *error) {
    census c = {
        .f = f, .zeros = zeros, .gaps = gaps, .tight = kind != CROWDS_LOOSE, .noisy = kind == CROWDS_NOISY};
    bool any = false;
    for (int64_t i = 0; i < zeros.count; i++)
        any |= is_candidate(&c, i);
    *found = false;
    if (!any)
        return QSEP_OK;
    const int64_t most = qs_count_open(zeros);
    c.points = qs_alloc(most, CROWD_POINTS * sizeof *c.points + sizeof *c.crowds + sizeof *c.candidates +
                                  sizeof *c.members);
    if (!c.points)
        return qs_no_memory(error);
    c.crowds = (qs_crowd *)(c.points + CROWD_POINTS * most);
    c.candidates = (candidate *)(c.crowds + most);
    c.members = (int64_t *)(c.candidates + most);
    qsep_status status = take_census(&c, work, error);
    if (status == QSEP_OK && kind == CROWDS_LOOSE) {
        c.tight = true;
        status = take_census(&c, work, error);
    }
    for (int64_t i = 0; i < zeros.count; i++)
        gaps[i] = fabs(gaps[i]);
    *found = c.changed;
    qs_free(c.points);
    return status;
}
