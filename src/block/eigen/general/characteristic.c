/* The sweeps as functions for src/zeros: determinants, and Newton corrections with their rounding noise where
 * the iteration is slow. */
#include "block/eigen/general/characteristic.h"

#include <string.h>

/* From this sweep on, a value may be wandering in the noise, so each point is evaluated twice. */
enum { FIRST_NOISY_SWEEP = 10, FIRST_NOISY_PIVOTED_SWEEP = 2 };

/* In determinants without pivoting. */
enum { DERIVATIVE_COST = 5, PIVOTING_COST = 5 };

enum {
    NOISE_MARGIN = 4, /* two evaluations may by chance differ by much less than their errors */
    BOUND_MARGIN = 3  /* on the eigenvalues: the norm is only an estimate */
};

void qs_characteristic_close(qs_characteristic *whole) {
    qs_fronts_close(&whole->fronts);
}

static qs_log_derivative_sweep *sweep_for(const qs_characteristic *whole, bool pivoted) {
    const bool real = whole->matrix->type == QSEP_REAL;
    if (pivoted)
        return real ? QS_DISPATCH(qs_log_derivative_pivoted_d) : QS_DISPATCH(qs_log_derivative_pivoted_z);
    return real ? QS_DISPATCH(qs_log_derivative_d) : QS_DISPATCH(qs_log_derivative_z);
}

/* The phase depends on the last bits of the point and on `seed`. So no two evaluations share their rounding
 * errors, and these point in any direction, even on the real axis. Its modulus is about 1. */
static void newton_corrections(const qs_characteristic *whole, bool pivoted, const qs_batch *batch,
                               uint64_t seed, double *re, double *im) {
    qs_shift_batch shifts;
    shifts.count = batch->count;
    memcpy(shifts.re, batch->re, sizeof shifts.re);
    memcpy(shifts.im, batch->im, sizeof shifts.im);
    for (int i = 0; i < QS_BATCH; i++) {
        const double turn = qs_turn_of(batch->re[i], batch->im[i], seed) / 4;
        shifts.phase_re[i] = 0.7 + turn;
        shifts.phase_im[i] = 0.7 - turn;
    }
    sweep_for(whole, pivoted)(whole, &shifts, whole->fronts.work + batch->thread * whole->fronts.work_size);
    for (int i = 0; i < batch->count; i++) {
        const double x = shifts.total_re[i], y = shifts.total_im[i], over = 1 / (x * x + y * y);
        re[i] = x * over;
        im[i] = -y * over;
    }
}

static void evaluate(const qs_characteristic *whole, bool pivoted, qs_batch *batch) {
    newton_corrections(whole, pivoted, batch, 0, batch->newton_re, batch->newton_im);
    if (batch->sweep < (pivoted ? FIRST_NOISY_PIVOTED_SWEEP : FIRST_NOISY_SWEEP))
        return;
    double re[QS_BATCH], im[QS_BATCH];
    newton_corrections(whole, pivoted, batch, 1, re, im);
    for (int i = 0; i < batch->count; i++) {
        /* A correction as large as the matrix is noisy because f' is, far from any zero. */
        const double noise =
            NOISE_MARGIN * (fabs(re[i] - batch->newton_re[i]) + fabs(im[i] - batch->newton_im[i]));
        batch->noise[i] = noise < whole->norm ? noise : 0;
    }
}

static void evaluate_plain(void *whole, qs_batch *batch) {
    evaluate(whole, false, batch);
}

static void evaluate_pivoted(void *whole, qs_batch *batch) {
    evaluate(whole, true, batch);
}

qs_function qs_newton_function(const qs_characteristic *whole, bool pivoted) {
    return (qs_function){.evaluate = pivoted ? evaluate_pivoted : evaluate_plain,
                         .context = (void *)whole,
                         .threads = whole->threads,
                         .real = whole->matrix->type == QSEP_REAL,
                         .bound = BOUND_MARGIN * whole->norm,
                         .resolution = QS_ROUNDOFF * whole->norm,
                         .cost = whole->determinant_cost * (pivoted ? PIVOTING_COST * 2 : DERIVATIVE_COST)};
}

static void evaluate_determinants(void *context, const qs_batch *points, qs_values *values) {
    const qs_span *span = context;
    const bool real = span->fronts->joined->type == QSEP_REAL;
    if (span->fronts->packed_rows)
        (real ? QS_DISPATCH(qs_determinants_by_rows_d) : QS_DISPATCH(qs_determinants_by_rows_z))(span, points,
                                                                                                 values);
    else
        (real ? QS_DISPATCH(qs_determinants_d) : QS_DISPATCH(qs_determinants_z))(span, points, values);
}

static void evaluate_pivoted_determinants(void *context, const qs_batch *points, qs_values *values) {
    const qs_span *span = context;
    if (span->fronts->joined->type == QSEP_REAL)
        QS_DISPATCH(qs_determinants_pivoted_d)(span, points, values);
    else
        QS_DISPATCH(qs_determinants_pivoted_z)(span, points, values);
}

qs_monic qs_span_polynomial(const qs_characteristic *whole, qs_span *span, int threads) {
    const double share = (double)(span->end - span->first) / (double)whole->fronts.joined->layout.blocks;
    return (qs_monic){.evaluate = evaluate_determinants,
                      .evaluate_stably = evaluate_pivoted_determinants,
                      .context = span,
                      .threads = threads,
                      .real = whole->matrix->type == QSEP_REAL,
                      .scale = whole->norm,
                      .least = whole->least,
                      .cost = whole->determinant_cost * share,
                      .stable_cost = PIVOTING_COST * whole->determinant_cost * share};
}
