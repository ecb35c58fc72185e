/* The iteration on the whole matrix, and the error estimate of each value.
 *
 * A value passes if its error is below QS_EIG_LIMIT times the norm. A larger error is either the eigenvalue's
 * condition or growth in the sweep without pivoting. Such a value is iterated and estimated again with
 * pivoting, which leaves only the first cause. */
#include "block/eigen/general/stages.h"
#include "block/matrix/scaling.h"
#include "zeros/estimate.h"
#include "zeros/iterates.h"

#include <string.h>

enum {
    FAST_SWEEPS = 100,   /* ample for simple eigenvalues; what is open then goes to the sweep with pivoting */
    ROWS_A_SWEEP = 8,    /* a front of values that travels needs more: one for this many rows, */
    EXTRA_SWEEPS = 1000, /* up to this many */
    PIVOTED_SWEEPS = 300, /* the last resort, where multiple eigenvalues converge only linearly */
    ROUNDS = 6, /* of iteration and estimate, with either sweep; each but the first follows an eviction */
    SMALL_ROWS = 512,     /* up to this size circles are cheap, and a confirmation does not replace them */
    STRANDED = 16,        /* a value whose error is above this fraction of the scale is near no eigenvalue */
    SMALL_SPECTRUM = 256, /* a spectrum below this fraction of the scale has two digits to gain on its own, */
    RESCALINGS = 3,       /* and again up to this many times */
    SMALL_PART = 4096     /* a part of the spectrum below this fraction gets a scale of its own too */
};

/* As multiples of the scale: the first circle in a small matrix, 256 roundoffs; the same in a large one,
 * which is also the error of a confirmed value and 128 times what the confirmation allows. */
static const double FINE_RADIUS = 0x1p-45, COARSE_RADIUS = 0x1p-42;

typedef struct {
    qs_section section;
    qs_function f;
    qs_zeros zeros;
    qs_aberth_work work;
    qs_progress progress; /* what is left of it */
    qsep_error *error;
} finisher;

static void begin(finisher *x, const qs_characteristic *whole, qs_zeros zeros, qs_progress progress,
                  qsep_error *error) {
    *x = (finisher){.section = {whole, 0, whole->matrix->layout.blocks, false, 0},
                    .zeros = zeros,
                    .progress = progress,
                    .error = error};
    x->f = qs_section_function(&x->section, whole->threads);
    memset(zeros.errors, 0, (size_t)zeros.count * sizeof *zeros.errors);
    memset(zeros.states, ZERO_OPEN, (size_t)zeros.count);
    if (x->f.real)
        qs_pair_conjugates(zeros);
}

static qs_progress next_stage(finisher *x) {
    const qs_progress stage = qs_progress_stage(x->progress, 0, 0.6);
    x->progress = qs_progress_stage(x->progress, 0.6, 1);
    return stage;
}

static int64_t count_open(qs_zeros zeros) {
    int64_t open = 0;
    for (int64_t i = 0; i < zeros.count; i++)
        open += zeros.states[i] == ZERO_OPEN;
    return open;
}

static bool is_doubtful(const finisher *x, int64_t i) {
    return !(x->zeros.errors[i] <= QS_EIG_LIMIT * x->section.whole->norm);
}

static void open_doubtful(finisher *x) {
    for (int64_t i = 0; i < x->zeros.count; i++)
        if (is_doubtful(x, i))
            x->zeros.states[i] = ZERO_OPEN;
}

static qsep_status estimate(finisher *x, bool evict) {
    const bool large = x->zeros.count > SMALL_ROWS;
    const double scale = x->section.whole->scale;
    const qs_estimate_options options = {.first_radius = (large ? COARSE_RADIUS : FINE_RADIUS) * scale,
                                         .offset = large && !x->section.pivoted ? QS_EIG_OFFSET * scale : 0,
                                         .evict = evict,
                                         .progress = next_stage(x)};
    return qs_estimate_errors(&x->f, &options, x->zeros, &x->work, x->error);
}

/* Iterates the open values. Their last steps are no error estimates, and are not kept as such. */
static qsep_status iterate(finisher *x, bool first) {
    const qs_zeros zeros = x->zeros;
    const double scale = x->section.whole->scale;
    const qs_aberth_options options = {
        .max_sweeps = x->section.pivoted
                          ? PIVOTED_SWEEPS
                          : FAST_SWEEPS + (int)qs_min(zeros.count / ROWS_A_SWEEP, EXTRA_SWEEPS),
        .first_step_may_stop = first,
        .offset = first ? QS_EIG_OFFSET * scale : 0,
        .progress = next_stage(x)};
    QS_TRY(qs_aberth(&x->f, &options, zeros, &x->work, x->error));
    for (int64_t i = 0; i < zeros.count; i++) {
        /* The last value of an m-fold eigenvalue gains only 1/m a sweep if the noise has stopped the others
         * farther out. Once its steps are negligible, the estimate decides. */
        if (x->section.pivoted && zeros.states[i] == ZERO_OPEN && !is_doubtful(x, i))
            zeros.states[i] = ZERO_CONVERGED;
        if (zeros.states[i] <= ZERO_CONVERGED)
            zeros.errors[i] = INFINITY;
    }
    return QSEP_OK;
}

/* Near an eigenvalue of many leading blocks, as zero is if the diagonal is zero, the sweep without pivoting
 * is all noise, and values that start there stay. Those far from any eigenvalue start again elsewhere. */
static void scatter_stranded(finisher *x) {
    const qs_zeros zeros = x->zeros;
    const double scale = x->section.whole->scale;
    for (int64_t i = 0; i < zeros.count; i++)
        if (zeros.states[i] == ZERO_ESTIMATED && zeros.errors[i] > scale / STRANDED) {
            zeros.values[i] += scale / 4 * qs_turn(qs_noise((uint64_t)i));
            zeros.states[i] = ZERO_OPEN;
        }
}

/* Until the estimate evicts no value. A missing value spoils its neighbours' errors, so they go again too. */
static qsep_status settle(finisher *x) {
    for (int round = 0; round < ROUNDS; round++) {
        open_doubtful(x);
        QS_TRY(iterate(x, round == 0 && !x->section.pivoted));
        if (x->f.real)
            qs_pair_conjugates(x->zeros);
        const int64_t open = count_open(x->zeros);
        QS_TRY(estimate(x, true));
        if (round == 0 && !x->section.pivoted)
            scatter_stranded(x);
        if (count_open(x->zeros) == open)
            break;
    }
    for (int64_t i = 0; i < x->zeros.count; i++)
        if (x->zeros.states[i] == ZERO_OPEN)
            x->zeros.errors[i] = INFINITY;
    return QSEP_OK;
}

static double largest_error(qs_zeros zeros) {
    double largest = 0;
    for (int64_t i = 0; i < zeros.count; i++)
        largest = qs_larger(largest, zeros.errors[i]);
    return largest;
}

/* The radius of a disc around zero that holds the values with their errors. */
static double reach(qs_zeros zeros) {
    double radius = 0;
    for (int64_t i = 0; i < zeros.count; i++)
        radius = qs_larger(radius, cabs(zeros.values[i]));
    return radius + largest_error(zeros);
}

/* A function divided by the factors z - value of its known zeros. */
typedef struct {
    qs_function whole;
    const qsep_complex *known;
    int64_t count;
} quotient;

static void evaluate_quotient(void *context, qs_batch *batch) {
    const quotient *q = context;
    q->whole.evaluate(q->whole.context, batch);
    for (int i = 0; i < batch->count; i++) {
        double re = 0, im = 0;
        for (int64_t k = 0; k < q->count; k++) {
            const double x = batch->re[i] - creal(q->known[k]), y = batch->im[i] - cimag(q->known[k]);
            const double over = 1 / (x * x + y * y);
            re += x * over;
            im -= y * over;
        }
        qsep_complex newton = qs_complex(batch->newton_re[i], batch->newton_im[i]);
        newton /= 1 - newton * qs_complex(re, im);
        batch->newton_re[i] = creal(newton);
        batch->newton_im[i] = cimag(newton);
    }
}

/* No diagonal scaling changes the errors of the sweep without pivoting, so it can resolve eigenvalues far
 * below the norm. This runs it on the scale of the first `count` values, and takes the results if they are
 * better. */
static qsep_status rescale(finisher *x, int64_t count, double *scale, bool *better) {
    qs_zeros zeros = x->zeros;
    zeros.count = count;
    const size_t n = (size_t)count;
    const double error = largest_error(zeros);
    qs_characteristic rescaled = *x->section.whole;
    *scale = rescaled.scale = fmin(reach(zeros), *scale / SMALL_SPECTRUM);

    qsep_complex *values = qs_alloc(count, sizeof *values + sizeof(double) + 1);
    if (!values)
        return qs_no_memory(x->error);
    double *errors = (double *)(values + n);
    memcpy(values, zeros.values, n * sizeof *values);
    finisher again;
    begin(&again, &rescaled, (qs_zeros){count, values, errors, (uint8_t *)(errors + n)}, next_stage(x),
          x->error);
    quotient rest = {again.f, zeros.values + count, x->zeros.count - count};
    if (rest.count > 0) {
        again.f.evaluate = evaluate_quotient;
        again.f.context = &rest;
    }
    const qsep_status status = settle(&again);
    x->work.evaluations += again.work.evaluations;
    *better = status == QSEP_OK && largest_error(again.zeros) < error;
    if (*better) {
        memcpy(zeros.values, values, n * sizeof *values);
        memcpy(zeros.errors, errors, n * sizeof *errors);
    }
    qs_free(values);
    return status;
}

/* Moves the values that are surely within `radius` to the front, and counts them. */
static int64_t gather_small(qs_zeros zeros, double radius) {
    int64_t count = 0;
    for (int64_t i = 0; i < zeros.count; i++) {
        const qsep_complex value = zeros.values[i];
        const double error = zeros.errors[i];
        const uint8_t state = zeros.states[i];
        if (!(cabs(value) + error < radius))
            continue;
        zeros.values[i] = zeros.values[count];
        zeros.errors[i] = zeros.errors[count];
        zeros.states[i] = zeros.states[count];
        zeros.values[count] = value;
        zeros.errors[count] = error;
        zeros.states[count++] = state;
    }
    return count;
}

/* The whole spectrum may be far below the norm. So may a part of it, as beside penalty rows or in a graded
 * matrix, but then the sizes of the rows and columns say how far down it is worth looking. */
static qsep_status resolve_small_values(finisher *x) {
    const qs_characteristic *whole = x->section.whole;
    qs_scaling scaling;
    const qsep_status status = qs_equilibrate(whole->matrix, &scaling, x->error);
    const double least = ldexp(whole->norm, -2 * qs_scaling_spread(x->zeros.count, scaling));
    qs_scaling_free(&scaling);
    QS_TRY(status);

    qs_zeros small = x->zeros;
    double scale = whole->scale;
    bool better = true;
    for (int round = 0; better; round++) {
        const bool all_small = reach(small) < scale / SMALL_SPECTRUM;
        if (!(scale / SMALL_PART > least) && !(all_small && round < RESCALINGS))
            break;
        if (!all_small && (small.count = gather_small(small, scale / SMALL_PART)) == 0)
            break;
        QS_TRY(rescale(x, small.count, &scale, &better));
    }
    return QSEP_OK;
}

qsep_status qs_eig_finish(const qs_characteristic *whole, qs_zeros zeros, qs_progress progress,
                          qsep_eig_report *report, qsep_error *error) {
    finisher x;
    begin(&x, whole, zeros, progress, error);
    QS_TRY(settle(&x));
    open_doubtful(&x);
    report->pivoted_values = count_open(zeros);
    x.section.pivoted = true;
    if (report->pivoted_values > 0)
        QS_TRY(settle(&x));
    QS_TRY(resolve_small_values(&x));
    report->sweeps += (double)x.work.evaluations / (double)zeros.count;
    return QSEP_OK;
}

qsep_status qs_eig_estimate(const qs_characteristic *whole, qs_zeros zeros, qs_progress progress,
                            qsep_eig_report *report, qsep_error *error) {
    finisher x;
    begin(&x, whole, zeros, progress, error);
    memset(zeros.states, ZERO_CONVERGED, (size_t)zeros.count);
    QS_TRY(estimate(&x, false));
    open_doubtful(&x);
    report->sweeps += (double)x.work.evaluations / (double)whole->matrix->size;
    return QSEP_OK;
}
