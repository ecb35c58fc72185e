/* At distinct nodes x_j, one value of f each gives the weights w_j = f(x_j) / product of (x_j - x_k) over k
 * != j, and by Lagrange's formula
 *
 *     f(z) / product of (z - x_j) = 1 + sum of w_j / (z - x_j).
 *
 * The Aberth iteration finds the zeros of that secular function at a cost that does not depend on f. They are
 * accurate if the nodes were not far from them, so the next round takes its nodes beside them (the
 * regeneration of Bini and Robol, 2014). Values that are settled are divided out and cost nothing more.
 *
 * Each round has rounding errors of its own. So once a value has converged, its move in a round is a sample
 * of its error. */
#include "zeros/secular.h"

#include "core/exponent.h"
#include "zeros/iterates.h"
#include "zeros/quotient.h"

#include <string.h>

enum {
    ROUNDS = 48,       /* a round gains 53 bits on huge weights at best, and they start below HUGE_BITS */
    COARSE_ROUNDS = 8, /* what is open then is still good enough for a start */
    IDLE_ROUNDS = 2,   /* in a row without progress end the iteration */
    QUICK_SWEEPS = 12, /* of the Aberth iteration in a round: a value that takes more may be in a cloud, */
    SLOW_SWEEPS = 24,  /* and gets so many more */
    CLOSING = 1024, /* noise in the weights splits a multiple zero into roots that converge well, but they are
                     * still about this much closer than their starts */
    FEW_ROOTS = 32, /* up to so many, it costs little to look for clouds among all */
    HUGE_BITS = 400,   /* of a weight: the square of a term must not overflow */
    FAR_BITS = 64,     /* weights above this take several rounds, so it pays to look for a curve */
    FAR_GAIN = 12,     /* bits a value that a round must then gain to count as progress; else it is one */
    TRUSTED_BITS = 30, /* of a weight over the gap, up to which a coarse value needs no second round, */
    TRUSTED_FALL = 16  /* unless its size falls by this factor: its error is in proportion to the old size */
};

/* A node lies beside its value, for f may be inaccurate at a start, and to draw new rounding errors. The
 * offset is at most a fraction of the gap. In the first round it is large, since most values move much
 * farther. Later it follows the last move down, since the errors of the other weights spoil a root in
 * proportion to it. */
static const double OFFSET_OF_GAP = 0x1p-4, OFFSET_OF_MOVE = 16;
static const double FIRST_OFFSET = 0x1p-18, LARGE_OFFSET = 0x1p-30, SMALL_OFFSET = 0x1p-38; /* of the size */
static const double LEAST_OFFSET = 0x1p-50; /* of the size: a few roundings */

/* A step below this fraction of the gap ends a coarse value: the next iteration moves it farther than that.
 */
static const double COARSE_STEP = 0x1p-5;

/* The error is the larger of two successive moves times MARGIN, or one move times SINGLE_MARGIN if that is
 * below SINGLE_MOVE of the size. For normal complex noise either falls short about once in 30,000 times. */
enum { MARGIN = 16, SINGLE_MARGIN = 128 };
static const double SINGLE_MOVE = 0x1p-49;
static const double LEAST_ERROR = 0x1p-45; /* of the size: for errors that every evaluation of f shares */

enum {
    ISOLATION = 8,  /* moves to the nearest other value: any closer, and two may have changed places */
    DISTORTION = 8, /* of a weight, either way, up to which it is believed */
    STAGNATION = 8  /* a move that shrinks by less than this factor is noise */
};

typedef struct {
    const qs_monic *f;
    const qs_secular_options *options;
    qs_zeros zeros;
    qs_aberth_work *work;
    qsep_error *error;
    int round, idle; /* the last `idle` rounds made no progress */
    double bits;     /* log2 of the largest weight, roughly */
    bool has_multiple, has_traced;

    qsep_complex *nodes; /* for each value; one that is not open is its own node */
    double *gaps;        /* for each open value */
    int64_t *listed;
    int64_t *slow, slow_count; /* the roots that took many sweeps */
    qs_quotient *points;       /* for each open value that is not the conjugate of the one before it */
    int64_t point_count;
    qs_secular_terms terms; /* for each open value, in order, as are the roots */
    qs_zeros roots;
    double *noise; /* the imaginary part of a weight that should be real */
} iteration;

static bool leads_pair(const iteration *it, int64_t i) {
    return it->f->real && cimag(it->zeros.values[i]) > 0 && qs_starts_pair(it->zeros, i) &&
           it->zeros.states[i + 1] == ZERO_OPEN;
}

static qsep_status find_gaps(iteration *it) {
    const qs_zeros zeros = it->zeros;
    if (it->f->real)
        qs_pair_conjugates(zeros);
    it->point_count = 0;
    for (int64_t i = 0; i < zeros.count; i++)
        if (zeros.states[i] == ZERO_OPEN) {
            it->points[it->point_count++] = (qs_quotient){.point = zeros.values[i], .self = i};
            i += leads_pair(it, i);
        }
    QS_TRY(qs_gaps((qs_divisor){it->f, zeros.count, zeros.values, it->work}, it->point_count, it->points));
    for (const qs_quotient *q = it->points; q < it->points + it->point_count; q++)
        it->gaps[q->self] = it->gaps[q->self + leads_pair(it, q->self)] = q->gap;
    return QSEP_OK;
}

static double offset_of(const iteration *it, int64_t i) {
    const double size = qs_size_at(it->f, it->zeros.values[i]), share = OFFSET_OF_GAP * it->gaps[i];
    const double later = qs_larger(SMALL_OFFSET * size, OFFSET_OF_MOVE * it->zeros.errors[i]);
    const double most = it->round == 0 ? FIRST_OFFSET * size : fmin(later, LARGE_OFFSET * size);
    return qs_larger(share < most ? share : most, LEAST_OFFSET * size);
}

/* The nodes of a real f are symmetric, as the values are. */
static void place_nodes(iteration *it) {
    memcpy(it->nodes, it->zeros.values, (size_t)it->zeros.count * sizeof *it->nodes);
    for (qs_quotient *q = it->points; q < it->points + it->point_count; q++) {
        const uint64_t seed = 2 * (uint64_t)(q->self + it->round * it->zeros.count);
        const bool on_axis = it->f->real && cimag(q->point) == 0;
        q->point +=
            offset_of(it, q->self) * qs_complex(qs_firm_noise(seed), on_axis ? 0 : qs_noise(seed + 1));
        it->nodes[q->self] = q->point;
        if (leads_pair(it, q->self))
            it->nodes[q->self + 1] = conj(q->point);
    }
}

/* log2 of a weight, roughly; infinite if f could not be evaluated. */
static double bits_of(const qs_quotient *q) {
    return qs_is_finite(q->mantissa) ? logb(qs_extent(q->mantissa)) + (double)q->exponent : INFINITY;
}

static qsep_status find_weights(iteration *it, qs_progress progress) {
    const qs_crowd_kind kind = it->round == 0 ? CROWDS_LOOSE : it->idle > 0 ? CROWDS_NOISY : CROWDS_TIGHT;
    bool changed;
    QS_TRY(find_gaps(it));
    QS_TRY(qs_thin_crowds(it->f, it->zeros, it->gaps, kind, &changed, it->work, it->error));
    if (changed)
        QS_TRY(find_gaps(it));
    place_nodes(it);
    QS_TRY(qs_quotients((qs_divisor){it->f, it->zeros.count, it->nodes, it->work}, it->point_count,
                        it->points, progress, it->error));
    it->bits = -INFINITY;
    for (int64_t k = 0; k < it->point_count; k++)
        it->bits = qs_larger(it->bits, bits_of(&it->points[k]));
    return QSEP_OK;
}

/* Those values may go to a curve whose weights show that no zero is beside them. */
static qsep_status look_for_curve(iteration *it, bool *traced) {
    qs_far_value *far = qs_alloc(it->zeros.count, sizeof *far);
    if (!far)
        return qs_no_memory(it->error);
    int64_t count = 0;
    for (const qs_quotient *q = it->points; q < it->points + it->point_count; q++)
        for (int mirror = 0; mirror <= leads_pair(it, q->self) && bits_of(q) > logb(q->gap); mirror++)
            far[count++] = (qs_far_value){q->self + mirror, bits_of(q)};
    it->has_traced = true;
    const qsep_status status = qs_trace_curve(it->f, it->zeros, count, far, traced, it->work, it->error);
    qs_free(far);
    return status;
}

static void add_term(iteration *it, int64_t i, qsep_complex node, qsep_complex weight) {
    const int64_t k = it->terms.count++;
    it->terms.re[k] = creal(node);
    it->terms.im[k] = cimag(node);
    it->terms.weight_re[k] = creal(weight);
    it->terms.weight_im[k] = cimag(weight);
    if (i < 0)
        return;
    it->listed[k] = i;
    it->roots.values[k] = it->zeros.values[i];
    it->roots.states[k] = ZERO_OPEN;
    it->roots.count++;
}

static void evaluate_terms(void *terms, qs_batch *batch) {
    QS_DISPATCH(qs_secular_newton)(terms, batch);
}

static qsep_status find_roots(iteration *it, qs_progress progress) {
    const qs_monic *f = it->f;
    it->terms.count = it->roots.count = 0;
    for (const qs_quotient *q = it->points; q < it->points + it->point_count; q++) {
        const qsep_complex weight = qs_scale_complex(q->mantissa, q->exponent);
        const bool on_axis = f->real && cimag(q->point) == 0;
        it->noise[it->terms.count] = it->noise[it->terms.count + 1] = on_axis ? fabs(cimag(weight)) : 0;
        add_term(it, q->self, q->point, on_axis ? creal(weight) : weight);
        if (leads_pair(it, q->self))
            add_term(it, q->self + 1, conj(q->point), conj(weight));
    }
    if (it->terms.count % 2)
        add_term(it, -1, QS_FAR_AWAY, 0);
    const qs_function secular = {.evaluate = evaluate_terms,
                                 .context = &it->terms,
                                 .threads = f->threads,
                                 .real = f->real,
                                 .bound = 3 * f->scale,
                                 .resolution = QS_ROUNDOFF * f->least,
                                 .cost = 2 * qs_sum_cost(it->roots.count)};
    /* A value that joins a multiple zero must hit it, or the next crowd would be spread out. */
    qs_aberth_options options = {.max_sweeps = QUICK_SWEEPS,
                                 .coarse = it->options->coarse && !it->has_multiple ? COARSE_STEP : 0,
                                 .first_step_may_stop = true,
                                 .progress = progress};
    qs_aberth_work work = *it->work;
    qsep_status status = qs_aberth(&secular, &options, it->roots, &work, it->error);
    it->slow_count = 0;
    for (int64_t k = 0; k < it->roots.count; k++)
        if (it->roots.states[k] == ZERO_OPEN || it->roots.count <= FEW_ROOTS)
            it->slow[it->slow_count++] = k;
    options = (qs_aberth_options){
        .max_sweeps = SLOW_SWEEPS, .coarse = options.coarse, .progress = qs_progress_stage(progress, 1, 1)};
    if (status == QSEP_OK && qs_count_open(it->roots) > 0)
        status = qs_aberth(&secular, &options, it->roots, &work, it->error);
    it->work->spent = work.spent;
    return status;
}

/* The error of a value that has just moved so far, or 0 if it needs another round. */
static double error_after(const iteration *it, int64_t i, double move, double weight) {
    const double size = qs_size_at(it->f, it->zeros.values[i]), previous = it->zeros.errors[i];
    const double noise = qs_larger(move, previous), least = LEAST_ERROR * size;
    /* The weight is about the distance from the node to the zero, unless the errors of other values distort
     * it. A root is then the node itself, or noise, and a small move is luck. */
    const double offset = offset_of(it, i), distance = qs_larger(offset, move);
    const bool close = it->gaps[i] < LARGE_OFFSET * size;
    if ((it->round > 0 && !(weight > distance / DISTORTION && weight < DISTORTION * distance)) ||
        (close && !(ISOLATION * move < offset)))
        return 0;
    if (move <= SINGLE_MOVE * size && !close) /* in a cloud of noise, one small move may be luck */
        return qs_larger(least, fmin(SINGLE_MARGIN * move, MARGIN * noise));
    if (!((close ? 2 * MARGIN : ISOLATION) * noise < it->gaps[i]))
        return 0;
    if (MARGIN * noise <= QS_ACCURATE * size)
        return qs_larger(least, MARGIN * noise);
    /* Until progress ends, the noise may come from other values that are still far off. */
    if (it->idle == 0 || it->bits >= 0 || STAGNATION * move <= previous)
        return 0;
    return !it->f->evaluate_stably || 2 * MARGIN * noise <= QS_ACCURATE * it->f->scale ? 2 * MARGIN * noise
                                                                                       : 0;
}

/* Takes the roots for the values. Returns the bits that the open ones still have to gain, in all. */
static double take_roots(iteration *it) {
    const qs_zeros zeros = it->zeros;
    double missing = 0;
    for (int64_t k = 0; k < it->roots.count; k++) {
        const int64_t i = it->listed[k];
        const double size = qs_size_at(it->f, zeros.values[i]),
                     step = qs_larger(it->roots.errors[k], it->noise[k]);
        const double move = qs_larger(qs_extent(it->roots.values[k] - zeros.values[i]), step);
        const double weight = qs_extent(qs_complex(it->terms.weight_re[k], it->terms.weight_im[k]));
        const bool found = it->roots.states[k] != ZERO_OPEN;
        const bool trusted = weight < qs_ldexp(it->gaps[i], TRUSTED_BITS) &&
                             size < TRUSTED_FALL * qs_size_at(it->f, it->roots.values[k]);
        const double estimate = found && !it->options->coarse ? error_after(it, i, move, weight) : 0;
        zeros.values[i] = it->roots.values[k];
        zeros.errors[i] = estimate > 0 ? estimate : move;
        if (estimate > 0)
            zeros.states[i] = ZERO_ESTIMATED;
        else if (found && it->options->coarse && trusted)
            zeros.states[i] = move <= SINGLE_MOVE * size ? ZERO_CONFIRMED : ZERO_CONVERGED;
        else
            missing += log2(1 + move / (QS_ROUNDOFF * size));
    }
    return missing;
}

static void change_state(qs_zeros zeros, qs_zero_state from, qs_zero_state to) {
    for (int64_t i = 0; i < zeros.count; i++)
        if (zeros.states[i] == from)
            zeros.states[i] = (uint8_t)to;
}

/* The clouds are linked by the last steps of the roots, which take the place of the gaps. */
static qsep_status collapse_clouds(iteration *it, int64_t *collapsed) {
    qs_zeros steps = it->zeros;
    steps.errors = it->gaps;
    int64_t count = 0;
    for (int64_t s = 0; s < it->slow_count; s++) {
        const int64_t k = it->slow[s], i = it->listed[k];
        steps.errors[i] = qs_larger(it->roots.errors[k], it->gaps[i] / CLOSING);
        if (it->zeros.states[i] != ZERO_ESTIMATED)
            it->slow[count++] = i;
    }
    return qs_collapse_clouds(it->f, steps, count, it->slow, collapsed, it->work, it->error);
}

/* `*missing` is infinite if the weights were of no use. */
static qsep_status run_round(iteration *it, qs_progress progress, double *missing) {
    const int64_t open = qs_count_open(it->zeros);
    QS_TRY(find_weights(it, qs_progress_stage(progress, 0, 0.6)));
    it->has_multiple |= qs_count_open(it->zeros) < open;
    if (it->bits > FAR_BITS && !it->has_traced) {
        bool traced;
        QS_TRY(look_for_curve(it, &traced));
        if (traced)
            QS_TRY(find_weights(it, qs_progress_stage(progress, 0.6, 0.6)));
    }
    *missing = INFINITY;
    if (it->bits < HUGE_BITS) {
        QS_TRY(find_roots(it, qs_progress_stage(progress, 0.6, 1)));
        *missing = take_roots(it) + (double)it->roots.count * qs_larger(it->bits, 0);
        int64_t collapsed;
        QS_TRY(collapse_clouds(it, &collapsed));
        *missing *= 1 - (double)collapsed / (double)(it->roots.count + 1);
    }
    if (it->options->coarse)
        change_state(it->zeros, ZERO_ESTIMATED, ZERO_CONVERGED);
    else /* a crowd that was not found to be a multiple zero */
        change_state(it->zeros, ZERO_CONVERGED, ZERO_OPEN);
    return QSEP_OK;
}

/* Until the rounds make no more progress. */
static qsep_status iterate(iteration *it, qs_progress rest) {
    const int rounds = it->options->coarse ? COARSE_ROUNDS : ROUNDS;
    double least = INFINITY, missing = 0;
    for (int64_t i = 0; i < it->zeros.count; i++)
        if (it->zeros.states[i] == ZERO_OPEN)
            it->zeros.errors[i] = INFINITY;
    for (it->idle = 0; it->round < rounds && it->idle < IDLE_ROUNDS && missing < INFINITY; it->round++) {
        if (qs_count_open(it->zeros) == 0)
            break;
        QS_TRY(run_round(it, qs_progress_stage(rest, 0, 0.6), &missing));
        rest = qs_progress_stage(rest, 0.6, 1);
        const double gain = it->bits > FAR_BITS ? FAR_GAIN : 1;
        it->idle = missing < least - gain * (double)qs_count_open(it->zeros) ? 0 : it->idle + 1;
        least = fmin(least, missing);
    }
    if (it->f->real)
        qs_pair_conjugates(it->zeros);
    return QSEP_OK;
}

/* No method helps while the weights are huge. */
static qsep_status iterate_twice(iteration *it, const qs_monic *stable) {
    const qs_secular_options *options = it->options;
    QS_TRY(iterate(it, qs_progress_stage(options->progress, 0, 0.9)));
    const int64_t open = qs_count_open(it->zeros);
    if (open == 0 || options->coarse || !it->f->evaluate_stably ||
        (it->bits > FAR_BITS && it->bits < INFINITY))
        return QSEP_OK;
    if (options->unstable)
        *options->unstable = open;
    it->f = stable;
    it->has_traced = false;
    return iterate(it, qs_progress_stage(options->progress, 0.9, 1));
}

qsep_status qs_secular(const qs_monic *f, const qs_secular_options *options, qs_zeros zeros,
                       qs_aberth_work *work, qsep_error *error) {
    const int64_t n = zeros.count + 1;
    iteration it = {.f = f, .options = options, .zeros = zeros, .work = work, .error = error};
    it.points = qs_alloc(n, sizeof *it.points + 2 * sizeof *it.nodes + 7 * sizeof(double) +
                                2 * sizeof *it.listed + 1);
    if (!it.points)
        return qs_no_memory(error);
    it.nodes = (qsep_complex *)(it.points + n);
    it.gaps = (double *)(it.nodes + 2 * n);
    it.terms = (qs_secular_terms){0, it.gaps + n, it.gaps + 2 * n, it.gaps + 3 * n, it.gaps + 4 * n};
    it.noise = it.gaps + 6 * n;
    it.listed = (int64_t *)(it.gaps + 7 * n);
    it.roots = (qs_zeros){0, it.nodes + n, it.gaps + 5 * n, (uint8_t *)(it.listed + 2 * n)};
    it.slow = it.listed + n;
    const qs_monic stable = qs_stable(*f);
    const qsep_status status = iterate_twice(&it, &stable);
    qs_free(it.points);
    return status;
}
