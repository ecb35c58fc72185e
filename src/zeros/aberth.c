#include "zeros/aberth.h"

#include "core/memory.h"
#include "zeros/field.h"

/* The iteration is cubic, so whatever is open after this many sweeps is in a cluster or far from its zero. */
enum { SLOW_SWEEP = 16, CLUSTER_PERIOD = 8 };

/* In a pair, the leader takes the steps and the next value in the array mirrors them. */
enum { ROLE_FREE, ROLE_LEADER, ROLE_MIRROR };

typedef struct {
    qs_field field;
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
static qsep_complex aberth_step(const qs_sample *s) {
    const qsep_complex ratio = s->newton * (1 / s->gap);
    if (!(fabs(creal(ratio)) + fabs(cimag(ratio)) < 0x1p200))
        return -s->gap / s->pull;
    const double re = 1 - creal(ratio) * creal(s->pull) + cimag(ratio) * cimag(s->pull);
    const double im = creal(ratio) * cimag(s->pull) + cimag(ratio) * creal(s->pull);
    return s->newton * (qs_complex(re, im) * (1 / (re * re + im * im)));
}

/* Values much closer to each other than to any zero would part only by a factor of 3 a sweep. They, and those
 * without a usable step, jump instead. Returns the jump, or else the step. */
static qsep_complex unstick(const iteration *it, const qs_sample *s, qsep_complex step, double newton) {
    const bool usable = !s->coincides && qs_is_finite(s->point - step);
    if (usable && (it->sweep > 0 || newton < 32 * s->gap))
        return step;
    const qs_function *f = it->field.f;
    const double size = f->resolution > 0 || s->point == 0 ? f->bound : qs_extent(s->point);
    const double spacing = (size > 0 ? size : 1) * 4 / (double)(it->field.zeros.count + 12);
    const double reach = fmin(newton, spacing);
    if (usable && reach < 32 * s->gap)
        return step;
    const qsep_complex jump = reach * qs_turn(qs_noise((uint64_t)(s->self + 7919 * (int64_t)it->sweep)));
    return qs_is_finite(s->point - jump) ? jump : s->point / 2;
}

/* Whether N is within the noise or the accuracy wanted. Beside m zeros, N is only 1/m of the distance and has
 * 1/m of the relative noise, while the step has all of both. An absolute accuracy is measured on the step. */
static bool is_resolved(const iteration *it, const qs_sample *s, double newton, double length,
                        double wanted) {
    if (it->field.f->resolution == 0)
        return newton <= qs_larger(2 * wanted, s->noise);
    const double crowd = fmin(qs_larger(1, length / newton), (double)it->field.zeros.count);
    return newton <= crowd * s->noise || (newton <= 2 * wanted && !(length > 4 * wanted));
}

/* A step of this length leaves an error of about length^2 / gap, provided that no other zero is nearer than
 * the gap. Such a zero would show as slow, steady progress. */
static bool step_is_last(const iteration *it, const qs_sample *s, double length, double wanted) {
    const double fraction = length / s->gap, previous = it->field.zeros.errors[s->self];
    if (fraction < it->options->coarse && length < previous / 4)
        return true;
    if (it->sweep == 0 && !it->options->first_step_may_stop)
        return false;
    return fraction < 0x1p-10 && length * fraction <= wanted &&
           (length < previous / 256 || length > previous);
}

/* A free value has found a zero off the real axis. A pair must not settle on the conjugate zero, or its
 * mirror would double this one, so the nearest open value is put there at once. */
static void claim_conjugate(iteration *it, int64_t i) {
    const qs_zeros zeros = it->field.zeros;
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
    qs_field_move(&it->field, best, target);
    zeros.errors[best] = zeros.errors[i];
    zeros.states[best] = ZERO_CONVERGED;
}

/* Keeps the set symmetric after a value has taken a step of this length. */
static void follow_symmetry(iteration *it, const qs_sample *s, double length) {
    const qs_zeros zeros = it->field.zeros;
    const int64_t i = s->self;
    const double height = fabs(cimag(zeros.values[i]));
    const bool converged = zeros.states[i] == ZERO_CONVERGED;
    if (it->roles[i] == ROLE_FREE) {
        if (converged && it->pairs > 0 && height > 1024 * zeros.errors[i] && length < s->gap / 16)
            claim_conjugate(it, i);
    } else if (!converged && height < length / 2 + fabs(cimag(s->point)) / 4) {
        release_pair(it, i); /* it may be heading for two real zeros */
    } else {
        qs_field_move(&it->field, i + 1, conj(zeros.values[i]));
        zeros.errors[i + 1] = zeros.errors[i];
        zeros.states[i + 1] = zeros.states[i];
        if (converged)
            release_pair(it, i);
    }
}

/* Seen from the offset, is the start a zero, of a multiplicity that leaves room for this value? */
static bool confirm_start(iteration *it, qs_sample *s, bool summed) {
    const qs_zeros zeros = it->field.zeros;
    const double offset = it->options->offset, tolerance = CONFIRMATION * it->field.f->resolution;
    const bool alone = qs_is_alone(s, offset);
    if (alone && !qs_confirms(&it->field, s))
        return false;
    if (!alone) {
        if (summed) /* a surplus value may just have left */
            QS_DISPATCH(qs_field_sum)(&it->field, s);
        const qsep_complex seen = qs_zeros_seen(s, zeros.values[s->self]);
        const double multiplicity = round(creal(seen));
        if (!(qs_extent(seen - multiplicity) * offset < tolerance * multiplicity))
            return false;
        if (!(creal(qs_values_seen(s, zeros.values[s->self])) < multiplicity - 0.5)) {
            s->newton = INFINITY; /* one too many: it jumps, for steps would only double its distance */
            s->coincides = true;
            return false;
        }
    }
    zeros.states[s->self] = ZERO_CONVERGED;
    zeros.errors[s->self] = alone ? 0 : tolerance;
    if (it->roles[s->self] == ROLE_LEADER)
        follow_symmetry(it, s, 0);
    return true;
}

static void take_step(iteration *it, const qs_sample *s) {
    const qs_function *f = it->field.f;
    const qs_zeros zeros = it->field.zeros;
    const int64_t i = s->self;
    const double newton = qs_is_finite(s->newton) ? qs_extent(s->newton) : INFINITY;
    const double wanted = qs_larger(f->resolution, QS_ROUNDOFF * qs_extent(s->point));
    qsep_complex step = aberth_step(s);
    double length = qs_extent(step);

    if (is_resolved(it, s, newton, length, wanted)) {
        if (!(length <= 2 * newton && qs_is_finite(step))) /* the neighbours are within the noise too */
            step = 0;
        zeros.states[i] = ZERO_CONVERGED;
        zeros.errors[i] = qs_larger(newton, wanted);
    } else {
        step = unstick(it, s, step, newton);
        length = qs_extent(step);
        if (newton < 2 * length && !s->coincides && step_is_last(it, s, length, wanted))
            zeros.states[i] = ZERO_CONVERGED;
        else if (length > s->gap / 8 || it->sweep > 2) /* leave the axis, or another line of symmetry */
            step += step * qs_complex(0, qs_noise((uint64_t)i) < 0 ? -1 : 1) *
                    fmin(length / s->gap, cimag(s->point) == 0 ? 0.4 : 0.02);
        zeros.errors[i] = length;
    }

    qsep_complex next = s->point - step;
    if (f->bound > 0 && qs_extent(next) > f->bound)
        next *= f->bound / qs_extent(next) * (0.9 + 0.1 * qs_noise((uint64_t)(i + it->sweep)));
    if (qs_is_finite(next))
        qs_field_move(&it->field, i, next);
    if (f->real)
        follow_symmetry(it, s, length);
}

static void list_open(iteration *it) {
    const qs_zeros zeros = it->field.zeros;
    it->open_count = 0;
    for (int64_t i = 0; i < zeros.count; i++) {
        if (it->roles[i] == ROLE_LEADER && it->sweep == SLOW_SWEEP)
            release_pair(it, i);
        if (zeros.states[i] == ZERO_OPEN && it->roles[i] != ROLE_MIRROR)
            it->open[it->open_count++] = i;
    }
}

static void find_pairs(iteration *it) {
    const qs_zeros zeros = it->field.zeros;
    for (int64_t i = 0; i < zeros.count; i++) {
        const bool open = zeros.states[i] == ZERO_OPEN;
        if (open)
            zeros.errors[i] = INFINITY;
        if (i > 0 && it->roles[i - 1] == ROLE_LEADER) {
            it->roles[i] = ROLE_MIRROR;
            it->pairs++;
        } else {
            const bool leads = it->field.f->real && open && qs_starts_pair(zeros, i);
            it->roles[i] = leads && zeros.states[i + 1] == ZERO_OPEN ? ROLE_LEADER : ROLE_FREE;
        }
    }
}

static qsep_status sweep(iteration *it, qsep_error *error) {
    qs_field *field = &it->field;
    const double offset = it->sweep == 0 ? it->options->offset : 0;
    for (int64_t first = 0; first < it->open_count; first += field->capacity) {
        const int64_t count = qs_min(it->open_count - first, field->capacity);
        const double sweeps = it->sweep + (double)first / (double)it->open_count;
        QS_TRY(qs_progress_report(it->options->progress, sweeps / (sweeps + 2), error));
        for (int64_t k = 0; k < count; k++) {
            field->samples[k].self = it->open[first + k];
            field->samples[k].point = field->zeros.values[it->open[first + k]] + offset;
        }
        const bool summed = qs_field_sample(field, count, it->sweep);
        for (qs_sample *s = field->samples; s < field->samples + count; s++) {
            if (field->zeros.states[s->self] != ZERO_OPEN)
                continue;
            if (!summed)
                QS_DISPATCH(qs_field_sum)(field, s);
            if (offset == 0 || !confirm_start(it, s, summed))
                take_step(it, s);
        }
    }
    return QSEP_OK;
}

qsep_status qs_aberth(const qs_function *f, const qs_aberth_options *options, qs_zeros zeros,
                      qs_aberth_work *work, qsep_error *error) {
    iteration it = {.options = options, .open = qs_alloc(zeros.count, sizeof(int64_t) + 1)};
    qsep_status status = qs_field_open(&it.field, f, zeros) && it.open ? QSEP_OK : qs_no_memory(error);
    if (status == QSEP_OK) {
        it.roles = (uint8_t *)(it.open + zeros.count);
        find_pairs(&it);
    }
    for (; status == QSEP_OK && it.sweep < options->max_sweeps; it.sweep++) {
        list_open(&it);
        if (it.open_count == 0)
            break;
        if (it.sweep >= SLOW_SWEEP && it.sweep % CLUSTER_PERIOD == 0 &&
            !(it.sweep % (4 * SLOW_SWEEP) == SLOW_SWEEP &&
              qs_move_to_outline(&it.field, it.open_count, it.open, &work->evaluations)))
            work->evaluations += qs_move_clusters(&it.field, it.open_count, it.open);
        status = sweep(&it, error);
        work->sweeps++;
        work->evaluations += it.open_count;
    }
    qs_field_close(&it.field);
    qs_free(it.open);
    return status;
}
