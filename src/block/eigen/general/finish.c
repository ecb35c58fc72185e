/* The iteration on the whole matrix, and the error estimate of each value.
 *
 * A value passes if its error is below QS_ACCURATE times the norm. A larger error is either the eigenvalue's
 * condition or growth in the sweep without pivoting. Such a value is iterated and estimated again with
 * pivoting, which leaves only the first cause. */
#include "block/eigen/general/stages.h"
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
    qs_aberth_work *work;
    qs_progress progress; /* what is left of it */
    qsep_error *error;
} finisher;

static void begin(finisher *x, const qs_characteristic *whole, qs_zeros zeros, qs_progress progress,
                  qs_aberth_work *work, qsep_error *error) {
    *x = (finisher){.section = {whole, 0, whole->matrix->layout.blocks, false, 0},
                    .zeros = zeros,
                    .work = work,
                    .progress = progress,
                    .error = error};
    x->f = qs_section_function(&x->section, whole->threads);
}

static void set_states(const finisher *x, qs_zero_state state) {
    memset(x->zeros.errors, 0, (size_t)x->zeros.count * sizeof *x->zeros.errors);
    memset(x->zeros.states, (int)state, (size_t)x->zeros.count);
    if (x->f.real)
        qs_pair_conjugates(x->zeros);
}

static qs_progress next_stage(finisher *x) {
    const qs_progress stage = qs_progress_stage(x->progress, 0, 0.6);
    x->progress = qs_progress_stage(x->progress, 0.6, 1);
    return stage;
}

static bool is_doubtful(const finisher *x, int64_t i) {
    return !(x->zeros.errors[i] <= QS_ACCURATE * x->section.whole->norm);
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
    return qs_estimate_errors(&x->f, &options, x->zeros, x->work, x->error);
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
    QS_TRY(qs_aberth(&x->f, &options, zeros, x->work, x->error));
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
        const int64_t open = qs_count_open(x->zeros);
        QS_TRY(estimate(x, true));
        if (round == 0 && !x->section.pivoted)
            scatter_stranded(x);
        if (qs_count_open(x->zeros) == open)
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
          x->work, x->error);
    set_states(&again, ZERO_OPEN);
    quotient rest = {again.f, zeros.values + count, x->zeros.count - count};
    if (rest.count > 0) {
        again.f.evaluate = evaluate_quotient;
        again.f.context = &rest;
    }
    const qsep_status status = settle(&again);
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
    qs_zeros small = x->zeros;
    double scale = whole->scale;
    bool better = true;
    for (int round = 0; better; round++) {
        const bool all_small = reach(small) < scale / SMALL_SPECTRUM;
        if (!(scale / SMALL_PART > whole->least) && !(all_small && round < RESCALINGS))
            break;
        if (!all_small && (small.count = gather_small(small, scale / SMALL_PART)) == 0)
            break;
        QS_TRY(rescale(x, small.count, &scale, &better));
    }
    return QSEP_OK;
}

qsep_status qs_eig_approach(const qs_characteristic *whole, qs_zeros zeros, qs_progress progress,
                            qs_aberth_work *work, qsep_error *error) {
    qs_span span = {&whole->fronts, 0, whole->fronts.joined->layout.blocks, 0};
    qs_monic f = qs_span_polynomial(whole, &span, whole->threads);
    memset(zeros.errors, 0, (size_t)zeros.count * sizeof *zeros.errors);
    memset(zeros.states, ZERO_OPEN, (size_t)zeros.count);
    if (reach(zeros) < f.least / SMALL_SPECTRUM)
        f.least = qs_larger(reach(zeros), ldexp(f.scale, -QS_RELATIVE_RANGE));
    return qs_secular(&f, &(qs_secular_options){.progress = progress}, zeros, work, error);
}

bool qs_eig_is_lost(const qs_characteristic *whole, qs_zeros zeros) {
    int64_t lost = 0;
    for (int64_t i = 0; i < zeros.count; i++)
        lost += zeros.states[i] == ZERO_OPEN && zeros.errors[i] > whole->scale / 1024 / (double)zeros.count;
    return lost > zeros.count / 4;
}

/* Successive copies of a value count once. */
static int64_t count_doubtful(const finisher *x) {
    qsep_complex last = NAN;
    int64_t count = 0;
    for (int64_t i = 0; i < x->zeros.count; i++)
        if (is_doubtful(x, i) && x->zeros.values[i] != last) {
            last = x->zeros.values[i];
            count++;
        }
    return count;
}

/* Leaves no value open only if the set is complete, and each doubtful value is an eigenvalue of a matrix
 * within `limit` times the norm. */
static qsep_status check(finisher *x, double limit) {
    const qs_characteristic *whole = x->section.whole;
    if (qs_count_open(x->zeros) > 0)
        return QSEP_OK;
    qs_span span = {&whole->fronts, 0, whole->fronts.joined->layout.blocks, 0};
    const qs_monic f = qs_span_polynomial(whole, &span, 1);
    bool complete;
    QS_TRY(qs_complete(&f, x->zeros, &complete, x->error));
    const int64_t doubtful = count_doubtful(x);
    if (!complete) {
        for (int64_t i = 0; i < x->zeros.count && doubtful == 0; i++)
            x->zeros.errors[i] = INFINITY;
        open_doubtful(x);
        return QSEP_OK;
    }
    QS_TRY(qs_charge(x->work, (double)doubtful * qs_backward_test_cost(whole->matrix)));
    return qs_test_backward_errors(whole->matrix, QS_ACCURATE * whole->norm, limit * whole->norm, x->zeros,
                                   next_stage(x), x->error);
}

/* Gives up at once if the budget would not last. */
static qsep_status settle_doubtful(finisher *x) {
    open_doubtful(x);
    qs_aberth_work forecast = *x->work;
    QS_TRY(qs_charge(&forecast, (double)qs_count_open(x->zeros) * 16 * x->f.cost));
    return settle(x);
}

qsep_status qs_eig_finish(const qs_characteristic *whole, qs_zeros zeros, qs_progress progress,
                          qs_aberth_work *work, int64_t *pivoted, qsep_error *error) {
    finisher x;
    begin(&x, whole, zeros, progress, work, error);
    const double strict = fmin((double)(32 + zeros.count) * QS_ROUNDOFF, QS_ACCURATE / 4);
    QS_TRY(qs_progress_report(progress, 0, error));
    const bool settled = qs_count_open(zeros) == 0;
    if (!settled) {
        QS_TRY(settle_doubtful(&x));
        open_doubtful(&x);
    }
    QS_TRY(check(&x, strict));
    if (qs_count_open(zeros) > 0) {
        open_doubtful(&x);
        *pivoted = qs_count_open(zeros);
        x.section.pivoted = true;
        x.f = qs_section_function(&x.section, whole->threads);
        QS_TRY(settle_doubtful(&x));
        QS_TRY(check(&x, QS_ACCURATE));
    }
    if ((settled && !x.section.pivoted) || qs_count_open(zeros) > 0)
        return QSEP_OK;
    const qsep_status status = resolve_small_values(&x);
    return status == QSEP_NOT_CONVERGED ? QSEP_OK : status;
}

qsep_status qs_eig_estimate(const qs_characteristic *whole, qs_zeros zeros, qs_progress progress,
                            qs_aberth_work *work, qsep_error *error) {
    finisher x;
    begin(&x, whole, zeros, progress, work, error);
    set_states(&x, ZERO_CONVERGED);
    QS_TRY(estimate(&x, false));
    open_doubtful(&x);
    return QSEP_OK;
}
