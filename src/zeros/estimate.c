/* If the z_j are the zeros of f, then f'/f is the sum of 1 / (z - z_j). The two are compared at three points
 * of a circle around a value, and the circle grows until they agree to AGREEMENT / radius. They cannot agree
 * if the value is off by the radius, if the circle holds more values than zeros, or if rounding errors move
 * the zero that far. So that radius becomes the value's error. */
#include "zeros/estimate.h"

#include "core/memory.h"
#include "zeros/iterates.h"

enum {
    POINTS = 3,           /* of a circle: the fewest that surround its centre */
    LEAST_ROUNDINGS = 32, /* of the value, in a radius: the points themselves are rounded */
    LEAST_GROWTH = 3,     /* of a circle that fails, so that few are needed */
    MOST_GROWTH = 64,     /* and so that noise does not inflate the estimate */
    EVICTION = 256        /* a surplus value moves this fraction of the bound: out of its cluster, not far */
};

/* In counts of zeros. A value that is off by e makes the counts differ by about e / radius. */
static const double AGREEMENT = 0.125;

typedef enum { COUNTS_AGREE, COUNTS_SURPLUS, COUNTS_DIFFER } comparison;

typedef struct {
    qs_iterates set;
    const qs_estimate_options *options;
    int64_t *pending, count; /* the values that need a further circle, whose radius is their error */
} estimator;

/* Whether value i stands for the next too. */
static bool leads_pair(const qs_iterates *set, int64_t i) {
    return set->f->real && cimag(set->zeros.values[i]) > 0 && qs_starts_pair(set->zeros, i);
}

/* Compares the two sides on one circle. Where they differ, `*next` is the radius to try next. */
static comparison compare(const qs_evaluation *circle, qsep_complex centre, double radius, double *next) {
    bool agrees = true, surplus = true;
    double misfit = 0, excess = 0;
    for (int k = 0; k < POINTS; k++) {
        const qsep_complex zeros = qs_zeros_inside(&circle[k], centre);
        const qsep_complex difference = qs_values_inside(&circle[k], centre) - zeros;
        const double size = qs_is_finite(difference) ? qs_extent(difference) : INFINITY;
        if (k == 0)
            excess = round(creal(difference));
        agrees &= size < AGREEMENT;
        surplus &=
            excess >= 1 && creal(zeros) > 1 - 2 * AGREEMENT && qs_extent(difference - excess) < AGREEMENT;
        /* For one zero at offset e from the value, this is |e| / radius. */
        misfit = fmax(misfit, size / qs_extent(zeros));
    }
    *next = radius * fmin(fmax(2 * misfit / AGREEMENT, LEAST_GROWTH), MOST_GROWTH);
    return agrees ? COUNTS_AGREE : surplus ? COUNTS_SURPLUS : COUNTS_DIFFER;
}

/* Tests value i on its circle. True if it needs a larger one, which it then has. */
static bool test_circle(qs_iterates *set, int64_t i, qs_evaluation *circle, bool evict) {
    const qs_zeros zeros = set->zeros;
    const double radius = zeros.errors[i], limit = 4 * set->f->bound;
    const bool paired = leads_pair(set, i);
    double next;
    comparison result = set->sums_ahead ? compare(circle, zeros.values[i], radius, &next) : COUNTS_SURPLUS;
    if (result == COUNTS_SURPLUS) { /* sums taken ahead miss the latest evictions */
        for (int k = 0; k < POINTS; k++)
            QS_DISPATCH(qs_cauchy_sum)(set, &circle[k]);
        result = compare(circle, zeros.values[i], radius, &next);
    }
    const bool evicted = result == COUNTS_SURPLUS && evict;
    const bool again = result != COUNTS_AGREE && !evicted && radius < limit;
    if (evicted) {
        qs_move(set, i, zeros.values[i] + set->f->bound / EVICTION * qs_turn(qs_noise((uint64_t)i)));
        zeros.states[i] = ZERO_OPEN;
    }
    if (again)
        zeros.errors[i] = fmin(next, limit);
    if (paired)
        qs_mirror(set, i, i + 1);
    return again;
}

/* One circle for each pending value; those that need another stay pending. */
static qsep_status test_circles(estimator *x, qs_progress progress, qsep_error *error) {
    qs_iterates *set = &x->set;
    const int64_t total = x->count, share = set->capacity / POINTS;
    qsep_complex directions[POINTS];
    for (int k = 0; k < POINTS; k++)
        directions[k] = qs_circle_point(k, POINTS);
    x->count = 0;
    for (int64_t first = 0; first < total; first += share) {
        QS_TRY(qs_progress_report(progress, (double)first / (double)total, error));
        const int64_t taken = qs_min(total - first, share);
        for (int64_t k = 0; k < taken * POINTS; k++) {
            const int64_t i = x->pending[first + k / POINTS];
            set->points[k].point = set->zeros.values[i] + set->zeros.errors[i] * directions[k % POINTS];
            set->points[k].self = -1;
        }
        qs_evaluate_points(set, taken * POINTS, -1);
        for (int64_t k = 0; k < taken; k++)
            if (test_circle(set, x->pending[first + k], set->points + k * POINTS, x->options->evict))
                x->pending[x->count++] = x->pending[first + k];
    }
    return QSEP_OK;
}

/* One evaluation beside each pending value; those that it does not confirm stay pending. */
static qsep_status confirm(estimator *x, qs_progress progress, qsep_error *error) {
    qs_iterates *set = &x->set;
    const int64_t total = x->count;
    x->count = 0;
    for (int64_t first = 0; first < total; first += set->capacity) {
        QS_TRY(qs_progress_report(progress, (double)first / (double)total, error));
        const int64_t taken = qs_min(total - first, set->capacity);
        for (int64_t k = 0; k < taken; k++) {
            set->points[k].self = x->pending[first + k];
            set->points[k].point = set->zeros.values[x->pending[first + k]] - x->options->offset;
        }
        qs_evaluate_points(set, taken, -1);
        for (qs_evaluation *e = set->points; e < set->points + taken; e++) {
            qs_complete_sum(set, e);
            if (!qs_confirms(set, e))
                x->pending[x->count++] = e->self;
        }
    }
    return QSEP_OK;
}

static qsep_status estimate(estimator *x, qs_aberth_work *work, qsep_error *error) {
    const qs_zeros zeros = x->set.zeros;
    const bool confirming = x->options->offset > 0;
    for (int64_t i = 0; i < zeros.count; i++) {
        if (zeros.states[i] == ZERO_OPEN || zeros.states[i] == ZERO_ESTIMATED)
            continue;
        x->pending[x->count++] = i;
        zeros.states[i] = ZERO_ESTIMATED;
        const double least =
            qs_larger(x->options->first_radius, x->options->from_errors ? zeros.errors[i] : 0);
        zeros.errors[i] = qs_larger(least, LEAST_ROUNDINGS * QS_ROUNDOFF * qs_extent(zeros.values[i]));
        if (leads_pair(&x->set, i))
            qs_mirror(&x->set, i, i + 1);
    }
    qs_progress rest = x->options->progress;
    for (bool first = true; x->count > 0; first = false) {
        const qs_progress stage = qs_progress_stage(rest, 0, 0.7);
        rest = qs_progress_stage(rest, 0.7, 1);
        const int64_t points = first && confirming ? x->count : POINTS * x->count;
        work->evaluations += points;
        QS_TRY(qs_charge(work, (double)points * (x->set.f->cost + qs_sum_cost(zeros.count))));
        QS_TRY(first && confirming ? confirm(x, stage, error) : test_circles(x, stage, error));
    }
    return QSEP_OK;
}

qsep_status qs_estimate_errors(const qs_function *f, const qs_estimate_options *options, qs_zeros zeros,
                               qs_aberth_work *work, qsep_error *error) {
    estimator x = {.options = options, .pending = qs_alloc(zeros.count, sizeof(int64_t))};
    const qsep_status status =
        qs_iterates_open(&x.set, f, zeros) && x.pending ? estimate(&x, work, error) : qs_no_memory(error);
    qs_iterates_close(&x.set);
    qs_free(x.pending);
    return status;
}
