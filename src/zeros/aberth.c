/* A sweep gives each open value the step N / (1 - N S) of aberth.h, which is Newton's step for f divided by
 * the factors of the other values. It converges cubically to simple zeros, and linearly to multiple ones.
 *
 * Lengths are measured against the gap, the distance from a value to the nearest other. The thresholds are
 * empirical. Every caller checks the values, so a poor threshold costs work and not correctness. */
#include "zeros/aberth.h"

#include "core/memory.h"
#include "zeros/iterates.h"

/* The iteration is cubic, so whatever is open after this many sweeps is in a cluster or far from its zero. */
enum { SLOW_SWEEP = 16 };
/* From then on, the sweeps between two searches for clusters. */
enum { CLUSTER_PERIOD = 8 };
/* From this sweep on every step is turned aside, since a symmetry may be what holds the value back. */
enum { TURNED_SWEEP = 3 };

static const double HUGE_RATIO = 0x1p200; /* of N to the gap: beyond it, |1 - N S|^2 might overflow */
static const double STUCK = 32;           /* gaps to the zero, which steps would take three sweeps to cover */
static const double SHORT_STEP = 0x1p-10; /* of the gap: below it, the error after a step is predictable */
static const double FAST_DECAY = 256;     /* of the step in one sweep: no multiple zero allows that */
static const double COARSE_DECAY = 4;     /* the same for a coarse stop: a double zero allows 3 */
static const double LONG_STEP = 1.0 / 8;  /* of the gap: the value has not chosen its zero yet */
static const double SURE_STEP = 1.0 / 16; /* of the gap: the zero is this value's, and no neighbour's */
static const double OFF_AXIS = 1024;      /* errors from the real axis: the zero is surely not real */
static const double TURN_FROM_AXIS = 0.4; /* the most that a step is turned, in radians, at a real point */
static const double TURN_ELSEWHERE = 0.02; /* and at another, where little is needed to break a symmetry */

/* In a pair, the leader takes the steps and the next value in the array mirrors them. */
enum { ROLE_FREE, ROLE_LEADER, ROLE_MIRROR };

typedef struct {
    qs_iterates set;
    const qs_aberth_options *options;
    int64_t *open, open_count; /* the open values that take steps, as of the start of the sweep */
    uint8_t *roles;
    int64_t pairs; /* open ones */
    int sweep;
} iteration;

static void release_pair(iteration *it, int64_t leader) {
    it->roles[leader] = it->roles[leader + 1] = ROLE_FREE;
    it->pairs--;
}

/* N / (1 - N S), which tends to -1 / S where N is huge. */
static qsep_complex aberth_step(const qs_evaluation *e) {
    const qsep_complex ratio = e->newton * (1 / e->gap);
    if (!(fabs(creal(ratio)) + fabs(cimag(ratio)) < HUGE_RATIO))
        return -e->gap / e->scaled_sum;
    const double re = 1 - creal(ratio) * creal(e->scaled_sum) + cimag(ratio) * cimag(e->scaled_sum);
    const double im = creal(ratio) * cimag(e->scaled_sum) + cimag(ratio) * creal(e->scaled_sum);
    return e->newton * (qs_complex(re, im) * (1 / (re * re + im * im)));
}

/* Values much closer to each other than to any zero would part only by a factor of 3 a sweep. They, and those
 * without a usable step, jump instead. Returns the jump, or else the step. */
static qsep_complex jump_if_stuck(const iteration *it, const qs_evaluation *e, qsep_complex step,
                                  double newton) {
    const bool usable = !e->coincides && qs_is_finite(e->point - step);
    if (usable && (it->sweep > 0 || newton < STUCK * e->gap))
        return step;
    const qs_function *f = it->set.f;
    const double size = f->resolution > 0 || e->point == 0 ? f->bound : qs_extent(e->point);
    /* About the spacing of all values along a curve of that size, and at most a third of the size. */
    const double spacing = (size > 0 ? size : 1) * 4 / (double)(it->set.zeros.count + 12);
    const double reach = fmin(newton, spacing);
    if (usable && reach < STUCK * e->gap)
        return step;
    const qsep_complex jump = reach * qs_turn(qs_noise((uint64_t)(e->self + 7919 * (int64_t)it->sweep)));
    return qs_is_finite(e->point - jump) ? jump : e->point / 2;
}

/* Whether N is within the noise or the accuracy wanted. Beside m zeros, N is only 1/m of the distance and has
 * 1/m of the relative noise, while the step has all of both. An absolute accuracy is measured on the step. */
static bool is_resolved(const iteration *it, const qs_evaluation *e, double newton, double length,
                        double wanted) {
    if (it->set.f->resolution == 0)
        return newton <= qs_larger(2 * wanted, e->noise);
    const double crowd = fmin(qs_larger(1, length / newton), (double)it->set.zeros.count);
    return newton <= crowd * e->noise || (newton <= 2 * wanted && !(length > 4 * wanted));
}

/* A step of this length leaves an error of about length^2 / gap, provided that no other zero is nearer than
 * the gap. Such a zero would show as slow, steady progress. */
static bool step_is_last(const iteration *it, const qs_evaluation *e, double length, double wanted) {
    const double fraction = length / e->gap, previous = it->set.zeros.errors[e->self];
    if (fraction < it->options->coarse && length < previous / COARSE_DECAY)
        return true;
    if (it->sweep == 0 && !it->options->first_step_may_stop)
        return false;
    return fraction < SHORT_STEP && length * fraction <= wanted &&
           (length < previous / FAST_DECAY || length > previous);
}

/* A free value has found a zero off the real axis. A pair must not settle on the conjugate zero, or its
 * mirror would double this one, so the nearest open value is put there at once. */
static void claim_conjugate(iteration *it, int64_t i) {
    const qs_zeros zeros = it->set.zeros;
    const qsep_complex target = conj(zeros.values[i]);
    int64_t best = -1;
    double nearest = INFINITY;
    for (int64_t k = 0; k < it->open_count; k++) {
        const int64_t first = it->open[k], last = first + (it->roles[first] == ROLE_LEADER);
        for (int64_t j = first; j <= last; j++) {
            const double distance = qs_extent(zeros.values[j] - target);
            if (zeros.states[j] == ZERO_OPEN && distance <= nearest) {
                nearest = distance;
                best = j;
            }
        }
    }
    if (it->roles[best] != ROLE_FREE)
        release_pair(it, best - (it->roles[best] == ROLE_MIRROR));
    qs_mirror(&it->set, i, best);
}

/* Keeps the set symmetric after a value has taken a step of this length. */
static void follow_symmetry(iteration *it, const qs_evaluation *e, double length) {
    const qs_zeros zeros = it->set.zeros;
    const int64_t i = e->self;
    const double height = fabs(cimag(zeros.values[i]));
    const bool converged = zeros.states[i] != ZERO_OPEN;
    if (it->roles[i] == ROLE_FREE) {
        if (converged && it->pairs > 0 && height > OFF_AXIS * zeros.errors[i] && length < SURE_STEP * e->gap)
            claim_conjugate(it, i);
    } else if (!converged && height < length / 2 + fabs(cimag(e->point)) / 4) {
        release_pair(it, i); /* it may be heading for two real zeros */
    } else {
        qs_mirror(&it->set, i, i + 1);
        if (converged)
            release_pair(it, i);
    }
}

static void take_step(iteration *it, const qs_evaluation *e) {
    const qs_function *f = it->set.f;
    const qs_zeros zeros = it->set.zeros;
    const int64_t i = e->self;
    const double newton = qs_is_finite(e->newton) ? qs_extent(e->newton) : INFINITY;
    const double wanted = qs_larger(f->resolution, QS_ROUNDOFF * qs_extent(e->point));
    qsep_complex step = aberth_step(e);
    double length = qs_extent(step);

    if (is_resolved(it, e, newton, length, wanted)) {
        if (!(length <= 2 * newton && qs_is_finite(step))) /* the neighbours are within the noise too */
            step = 0;
        zeros.states[i] = ZERO_CONVERGED;
        /* In the noise, f may well come out as exactly zero. */
        zeros.errors[i] = qs_larger(qs_larger(newton, wanted), f->resolution > 0 ? e->noise : 0);
    } else {
        step = jump_if_stuck(it, e, step, newton);
        length = qs_extent(step);
        if (newton < 2 * length && !e->coincides && step_is_last(it, e, length, wanted))
            zeros.states[i] = ZERO_CONVERGED;
        else if (length > LONG_STEP * e->gap || it->sweep >= TURNED_SWEEP)
            step += step * qs_complex(0, qs_noise((uint64_t)i) < 0 ? -1 : 1) *
                    fmin(length / e->gap, cimag(e->point) == 0 ? TURN_FROM_AXIS : TURN_ELSEWHERE);
        zeros.errors[i] = length;
    }

    qsep_complex next = e->point - step;
    if (f->bound > 0 && qs_extent(next) > f->bound) /* back to a random place just inside */
        next *= f->bound / qs_extent(next) * (0.9 + 0.1 * qs_noise((uint64_t)(i + it->sweep)));
    if (qs_is_finite(next))
        qs_move(&it->set, i, next);
    if (f->real)
        follow_symmetry(it, e, length);
}

static void list_open(iteration *it) {
    const qs_zeros zeros = it->set.zeros;
    it->open_count = 0;
    for (int64_t i = 0; i < zeros.count; i++) {
        if (it->roles[i] == ROLE_LEADER && it->sweep == SLOW_SWEEP)
            release_pair(it, i);
        if (zeros.states[i] == ZERO_OPEN && it->roles[i] != ROLE_MIRROR)
            it->open[it->open_count++] = i;
    }
}

static void find_pairs(iteration *it) {
    const qs_zeros zeros = it->set.zeros;
    for (int64_t i = 0; i < zeros.count; i++) {
        const bool open = zeros.states[i] == ZERO_OPEN;
        if (open)
            zeros.errors[i] = INFINITY;
        if (i > 0 && it->roles[i - 1] == ROLE_LEADER) {
            it->roles[i] = ROLE_MIRROR;
            it->pairs++;
        } else {
            const bool leads = it->set.f->real && open && qs_starts_pair(zeros, i);
            it->roles[i] = leads && zeros.states[i + 1] == ZERO_OPEN ? ROLE_LEADER : ROLE_FREE;
        }
    }
}

static qsep_status sweep(iteration *it, qsep_error *error) {
    qs_iterates *set = &it->set;
    for (int64_t first = 0; first < it->open_count; first += set->capacity) {
        const int64_t count = qs_min(it->open_count - first, set->capacity);
        const double sweeps = it->sweep + (double)first / (double)it->open_count;
        QS_TRY(qs_progress_report(it->options->progress, sweeps / (sweeps + 2), error));
        for (int64_t k = 0; k < count; k++) {
            set->points[k].self = it->open[first + k];
            set->points[k].point = set->zeros.values[it->open[first + k]];
        }
        qs_evaluate_points(set, count, it->sweep);
        for (qs_evaluation *e = set->points; e < set->points + count; e++) {
            if (set->zeros.states[e->self] != ZERO_OPEN)
                continue;
            qs_complete_sum(set, e);
            take_step(it, e);
        }
    }
    return QSEP_OK;
}

qsep_status qs_aberth(const qs_function *f, const qs_aberth_options *options, qs_zeros zeros,
                      qs_aberth_work *work, qsep_error *error) {
    iteration it = {.options = options, .open = qs_alloc(zeros.count, sizeof(int64_t) + 1)};
    qsep_status status = qs_iterates_open(&it.set, f, zeros) && it.open ? QSEP_OK : qs_no_memory(error);
    if (status == QSEP_OK) {
        it.roles = (uint8_t *)(it.open + zeros.count);
        find_pairs(&it);
    }
    for (; status == QSEP_OK && it.sweep < options->max_sweeps; it.sweep++) {
        list_open(&it);
        status = qs_charge(work, (double)it.open_count * (f->cost + qs_sum_cost(zeros.count)));
        if (it.open_count == 0 || status != QSEP_OK)
            break;
        if (it.sweep >= SLOW_SWEEP && it.sweep % CLUSTER_PERIOD == 0)
            work->evaluations += qs_move_clusters(&it.set, it.open_count, it.open);
        status = sweep(&it, error);
        work->sweeps++;
        work->evaluations += it.open_count;
    }
    qs_iterates_close(&it.set);
    qs_free(it.open);
    return status;
}
