/* From starting values to a checked spectrum.
 *
 * The secular iteration settles nearly every value, and turns to the sweep with pivoting for those that
 * rounding errors keep in doubt. What it leaves, mostly around defective eigenvalues, goes to the Aberth
 * iteration on f'/f and gets its error from circles. A value passes if its error is below QS_ACCURATE times
 * the norm, or else if it is an eigenvalue of a matrix as near as that. The set passes if it is complete. */
#include "block/eigen/general/stages.h"
#include "zeros/estimate.h"
#include "zeros/iterates.h"

#include <string.h>

enum {
    MOST_SWEEPS = 300, /* multiple eigenvalues converge only linearly */
    USUAL_SWEEPS = 16, /* for the forecast of the cost */
    ROUNDS = 6,        /* of iteration and estimate; each but the first follows an eviction */
    CIRCLE_MOVES = 8,  /* of a value, in the radius of its first circle */
    SMALL_ROWS = 512,  /* up to this size circles are cheap, and a confirmation does not replace them */
    SMALL_SPECTRUM =
        256,    /* a spectrum below this fraction of the norm has two digits to gain on its own scale */
    LOST = 1024 /* a value is lost if it still moves by this fraction of the norm over n */
};

/* As multiples of the norm: the first circle in a small matrix, 256 roundoffs; the same in a large one,
 * which is also the error of a confirmed value and 128 times what the confirmation allows. */
static const double FINE_RADIUS = 0x1p-45, COARSE_RADIUS = 0x1p-42;

/* The distance from a value at which it is confirmed, as a multiple of the norm. It may be an eigenvalue of
 * leading blocks, where the LU sweep meets a zero pivot; this far off, some digits remain. */
static const double OFFSET = 0x1p-35;

typedef struct {
    const qs_characteristic *whole;
    qs_zeros zeros;
    qs_progress progress; /* what is left of it */
    qs_aberth_work *work;
    qsep_error *error;
} finisher;

static qs_progress next_stage(finisher *x) {
    const qs_progress stage = qs_progress_stage(x->progress, 0, 0.6);
    x->progress = qs_progress_stage(x->progress, 0.6, 1);
    return stage;
}

static bool is_doubtful(const finisher *x, int64_t i) {
    return !(x->zeros.errors[i] <= QS_ACCURATE * x->whole->norm);
}

static void open_doubtful(const finisher *x) {
    for (int64_t i = 0; i < x->zeros.count; i++)
        if (is_doubtful(x, i))
            x->zeros.states[i] = ZERO_OPEN;
}

/* Gives the converged values their errors. */
static qsep_status estimate(finisher *x, bool pivoted, qs_estimate_options options) {
    const qs_function f = qs_newton_function(x->whole, pivoted);
    if (f.real)
        qs_pair_conjugates(x->zeros);
    if (options.first_radius == 0)
        options.first_radius = (x->zeros.count > SMALL_ROWS ? COARSE_RADIUS : FINE_RADIUS) * x->whole->norm;
    options.progress = next_stage(x);
    return qs_estimate_errors(&f, &options, x->zeros, x->work, x->error);
}

/* Values that wander in the noise by very little, but too close to each other for their moves to tell. No
 * diagonal scaling changes the errors of the LU sweep, so it can judge them far below the norm. */
static qsep_status estimate_crowded(finisher *x) {
    const qs_zeros zeros = x->zeros;
    for (int64_t i = 0; i < zeros.count; i++)
        if (zeros.states[i] == ZERO_OPEN && CIRCLE_MOVES * zeros.errors[i] <= QS_ACCURATE * x->whole->norm) {
            zeros.errors[i] *= CIRCLE_MOVES;
            zeros.states[i] = ZERO_CONVERGED;
        }
    return estimate(x, false,
                    (qs_estimate_options){
                        .first_radius = FINE_RADIUS * x->whole->least, .from_errors = true, .evict = true});
}

/* Iterates the open values. Their last steps are no error estimates, and are not kept as such. */
static qsep_status iterate(finisher *x) {
    const qs_zeros zeros = x->zeros;
    const qs_function f = qs_newton_function(x->whole, true);
    const qs_aberth_options options = {.max_sweeps = MOST_SWEEPS, .progress = next_stage(x)};
    qs_aberth_work forecast = *x->work;
    QS_TRY(qs_charge(&forecast, (double)qs_count_open(zeros) * USUAL_SWEEPS * f.cost));
    QS_TRY(qs_aberth(&f, &options, zeros, x->work, x->error));
    for (int64_t i = 0; i < zeros.count; i++) {
        /* The last value of an m-fold eigenvalue gains only 1/m a sweep if the noise has stopped the others
         * farther out. Once its steps are negligible, the estimate decides. */
        if (zeros.states[i] == ZERO_OPEN && !is_doubtful(x, i))
            zeros.states[i] = ZERO_CONVERGED;
        if (zeros.states[i] <= ZERO_CONVERGED)
            zeros.errors[i] = INFINITY;
    }
    if (f.real)
        qs_pair_conjugates(zeros);
    return QSEP_OK;
}

/* Until the estimate evicts no value. A missing value spoils its neighbours' errors, so they go again too. */
static qsep_status settle(finisher *x, int64_t *pivoted) {
    for (int round = 0; round < ROUNDS; round++) {
        open_doubtful(x);
        *pivoted = qs_max(*pivoted, qs_count_open(x->zeros));
        QS_TRY(iterate(x));
        const int64_t open = qs_count_open(x->zeros);
        QS_TRY(estimate(x, true, (qs_estimate_options){.evict = true}));
        if (qs_count_open(x->zeros) == open)
            break;
    }
    for (int64_t i = 0; i < x->zeros.count; i++)
        if (x->zeros.states[i] == ZERO_OPEN)
            x->zeros.errors[i] = INFINITY;
    return QSEP_OK;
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
    const qs_characteristic *whole = x->whole;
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

qsep_status qs_eig_approach(const qs_characteristic *whole, qs_zeros zeros, qs_progress progress,
                            qs_aberth_work *work, int64_t *pivoted, qsep_error *error) {
    qs_span span = {&whole->fronts, 0, whole->fronts.joined->layout.blocks, 0};
    qs_monic f = qs_span_polynomial(whole, &span, whole->threads);
    double radius = 0;
    for (int64_t i = 0; i < zeros.count; i++) {
        radius = qs_larger(radius, qs_extent(zeros.values[i]));
        zeros.states[i] = ZERO_OPEN;
    }
    if (radius > 0 && radius < f.least / SMALL_SPECTRUM)
        f.least = qs_larger(radius, ldexp(f.scale, -QS_RELATIVE_RANGE));
    return qs_secular(&f, &(qs_secular_options){.unstable = pivoted, .progress = progress}, zeros, work,
                      error);
}

bool qs_eig_is_lost(const qs_characteristic *whole, qs_zeros zeros) {
    int64_t lost = 0;
    for (int64_t i = 0; i < zeros.count; i++)
        lost += zeros.states[i] == ZERO_OPEN && zeros.errors[i] > whole->norm / LOST / (double)zeros.count;
    return lost > zeros.count / 4;
}

qsep_status qs_eig_finish(const qs_characteristic *whole, qs_zeros zeros, qs_progress progress,
                          qs_aberth_work *work, int64_t *pivoted, qsep_error *error) {
    finisher x = {whole, zeros, progress, work, error};
    QS_TRY(qs_progress_report(progress, 0, error));
    if (qs_count_open(zeros) > 0)
        QS_TRY(estimate_crowded(&x));
    /* At first a value must be as stable as LAPACK's, for the Aberth iteration may still improve it. */
    QS_TRY(check(&x, fmin((double)(32 + zeros.count) * QS_ROUNDOFF, QS_ACCURATE / 4)));
    if (qs_count_open(zeros) == 0)
        return QSEP_OK;
    QS_TRY(settle(&x, pivoted));
    return check(&x, QS_ACCURATE);
}

qsep_status qs_eig_estimate(const qs_characteristic *whole, qs_zeros zeros, qs_progress progress,
                            qs_aberth_work *work, qsep_error *error) {
    finisher x = {whole, zeros, progress, work, error};
    memset(zeros.errors, 0, (size_t)zeros.count * sizeof *zeros.errors);
    memset(zeros.states, ZERO_CONVERGED, (size_t)zeros.count);
    QS_TRY(estimate(&x, false,
                    (qs_estimate_options){.offset = zeros.count > SMALL_ROWS ? OFFSET * whole->norm : 0}));
    open_doubtful(&x);
    return QSEP_OK;
}
