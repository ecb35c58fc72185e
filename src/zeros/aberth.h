/* The Ehrlich-Aberth iteration for all n zeros of a polynomial f that is known only by its Newton correction
 * N = f / f':
 *
 *     z_i -= N(z_i) / (1 - N(z_i) S_i),     S_i = sum over j != i of 1 / (z_i - z_j). */
#ifndef QS_ZEROS_ABERTH_H
#define QS_ZEROS_ABERTH_H

#include "core/number.h"
#include "core/progress.h"

/* The most points in one batch: a multiple of every lane count. */
enum { QS_BATCH = 32 };

/* Points at which N is wanted. Entries from `count` up to QS_BATCH repeat the last point, and their outputs
 * are ignored, so an evaluator may round the count up. */
typedef struct {
    _Alignas(64) double re[QS_BATCH];
    double im[QS_BATCH];
    double newton_re[QS_BATCH], newton_im[QS_BATCH]; /* out: N; 0 where f = 0; not finite where f' = 0 */
    double noise[QS_BATCH]; /* out, preset to 0: a point has converged when |N| is at most this */
    int count;
    int sweep;  /* from 0; -1 for points that are not iterates, whose noise is ignored */
    int thread; /* below qs_function.threads, for the evaluator's workspace */
} qs_batch;

typedef struct {
    /* Called from several threads at once if threads > 1. No output may depend on the other points. */
    void (*evaluate)(void *context, qs_batch *batch);
    void *context;
    int threads;       /* 0 or 1 runs without OpenMP; the results do not depend on it */
    bool real;         /* f has real coefficients */
    double bound;      /* no zero has a larger modulus; 0 if unknown */
    double resolution; /* the absolute accuracy wanted; 0 asks for a relative accuracy of one rounding */
    double cost;       /* of one point, in the unit of qs_aberth_work */
} qs_function;

/* What is known of an approximation, from least to most, and what its error means. */
typedef enum {
    ZERO_OPEN,      /* still to be iterated; the error is its last step, infinite before the first */
    ZERO_CONVERGED, /* stopped; the error is its last step, usually far above the true one */
    ZERO_CONFIRMED, /* a start that a coarse secular iteration has found again to full accuracy */
    ZERO_ESTIMATED  /* the error comes from qs_estimate_errors */
} qs_zero_state;

typedef struct {
    int64_t count;
    qsep_complex *values;
    double *errors;
    uint8_t *states; /* each a qs_zero_state */
} qs_zeros;

static inline int64_t qs_count_open(qs_zeros zeros) {
    int64_t open = 0;
    for (int64_t i = 0; i < zeros.count; i++)
        open += zeros.states[i] == ZERO_OPEN;
    return open;
}

typedef struct {
    int max_sweeps;
    /* If positive, a value also stops once its step is below this fraction of the distance to the others:
     * for values that only start another iteration. */
    double coarse;
    bool first_step_may_stop; /* if it is tiny: for a caller that checks the values afterwards */
    qs_progress progress;     /* may be all zero */
} qs_aberth_options;

typedef struct {
    int64_t sweeps, evaluations; /* added to */
    /* Operations are counted, not timed, so that results do not depend on the machine's load. The unit is
     * about a nanosecond of one core with AVX-512. A budget of 0 is no limit. */
    double spent, budget;
} qs_aberth_work;

/* Books work that is about to be done. QSEP_NOT_CONVERGED, without a message, if that overruns the budget. */
static inline qsep_status qs_charge(qs_aberth_work *work, double cost) {
    work->spent += cost;
    return work->budget > 0 && work->spent > work->budget ? QSEP_NOT_CONVERGED : QSEP_OK;
}

/* The cost of one sum or product over n values, with the step that follows it. */
static inline double qs_sum_cost(int64_t n) {
    return 100 + 0.15 * (double)n;
}

/* Improves the open values, which must be finite and may coincide, and fills their errors. The others
 * stay, and repel them. A value converges when |N| is within the noise or the resolution, or when its
 * step is so small that the next would be. Slow clusters are moved as a whole to the radius of their zeros.
 *
 * For a real f, open neighbours in the array that are exact conjugates cost one evaluation while they keep
 * away from the real axis. Call qs_pair_conjugates afterwards to make the whole set symmetric.
 *
 * It runs in the floating-point mode that it finds, on every thread. Values that remain open are no failure:
 * the statuses are QSEP_OK, QSEP_NO_MEMORY, QSEP_CANCELLED and that of qs_charge. */
qsep_status qs_aberth(const qs_function *f, const qs_aberth_options *options, qs_zeros zeros,
                      qs_aberth_work *work, qsep_error *error);

/* Makes each value real, or one of two exact conjugates that are neighbours in the arrays, the upper first.
 * It reorders the three arrays, and adds to each error the distance moved. A pair gets the lower of its two
 * states, and a confirmed value that moves is only converged. */
void qs_pair_conjugates(qs_zeros zeros);

#endif
