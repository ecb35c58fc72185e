/* Newton corrections from the sweeps, with their rounding noise where the iteration is slow. */
#include "block/eigen/general/characteristic.h"

#include <string.h>

/* From this sweep on, a value may be wandering in the noise, so each point is evaluated twice. */
enum { FIRST_NOISY_SWEEP = 10, FIRST_NOISY_PIVOTED_SWEEP = 2 };

enum {
    NOISE_MARGIN = 4, /* two evaluations may by chance differ by much less than their errors */
    BOUND_MARGIN = 3  /* on the eigenvalues: the scale is only an estimate of the norm */
};

bool qs_has_fixed_front(const qsep_matrix *matrix, int *order) {
    const qsep_layout *layout = &matrix->layout;
    const int64_t needed = qs_max(layout->lower_order, layout->upper_order);
#define ANY(m, r) {m, r, true},
#define REAL(m, r) {m, r, false},
    static const int shapes[][3] = {QS_FIXED_FRONTS(ANY) QS_FIXED_REAL_FRONTS(REAL)};
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        *order = shapes[i][1];
        if (layout->block_size == shapes[i][0] && layout->blocks * layout->block_size == matrix->size &&
            needed <= *order && (shapes[i][2] || matrix->type == QSEP_REAL))
            return true;
    }
    return false;
}

void qs_characteristic_close(qs_characteristic *whole) {
    qs_fronts_close(&whole->fronts);
    qs_free(whole->packed);
    qs_free(whole->work);
}

static qs_log_derivative_sweep *sweep_for(const qs_section *section) {
    const bool real = section->whole->matrix->type == QSEP_REAL;
    if (section->pivoted)
        return real ? QS_DISPATCH(qs_log_derivative_pivoted_d) : QS_DISPATCH(qs_log_derivative_pivoted_z);
    if (section->whole->packed)
        return real ? QS_DISPATCH(qs_log_derivative_fixed_d) : QS_DISPATCH(qs_log_derivative_fixed_z);
    return real ? QS_DISPATCH(qs_log_derivative_d) : QS_DISPATCH(qs_log_derivative_z);
}

/* The phase depends on the last bits of the point and on `seed`. So no two evaluations share their rounding
 * errors, and these point in any direction, even on the real axis. Its modulus is about 1. */
static void newton_corrections(const qs_section *section, const qs_batch *batch, uint64_t seed, double *re,
                               double *im) {
    qs_shift_batch shifts;
    shifts.count = batch->count;
    memcpy(shifts.re, batch->re, sizeof shifts.re);
    memcpy(shifts.im, batch->im, sizeof shifts.im);
    for (int i = 0; i < QS_BATCH; i++) {
        const double turn = qs_turn_of(batch->re[i], batch->im[i], seed) / 4;
        shifts.phase_re[i] = 0.7 + turn;
        shifts.phase_im[i] = 0.7 - turn;
    }
    const qs_characteristic *whole = section->whole;
    sweep_for(section)(section, &shifts, whole->work + (section->thread + batch->thread) * whole->work_size);
    for (int i = 0; i < batch->count; i++) {
        const double x = shifts.total_re[i], y = shifts.total_im[i], over = 1 / (x * x + y * y);
        re[i] = x * over;
        im[i] = -y * over;
    }
}

static void evaluate(void *context, qs_batch *batch) {
    const qs_section *section = context;
    newton_corrections(section, batch, 0, batch->newton_re, batch->newton_im);
    if (batch->sweep < (section->pivoted ? FIRST_NOISY_PIVOTED_SWEEP : FIRST_NOISY_SWEEP))
        return;
    double re[QS_BATCH], im[QS_BATCH];
    newton_corrections(section, batch, 1, re, im);
    for (int i = 0; i < batch->count; i++) {
        /* A correction as large as the matrix is noisy because f' is, far from any zero. */
        const double noise =
            NOISE_MARGIN * (fabs(re[i] - batch->newton_re[i]) + fabs(im[i] - batch->newton_im[i]));
        batch->noise[i] = noise < section->whole->scale ? noise : 0;
    }
}

qs_function qs_section_function(qs_section *section, int threads) {
    const qs_characteristic *whole = section->whole;
    const double width = (double)qs_widest(whole->matrix);
    return (qs_function){.cost = whole->determinant_cost * (section->pivoted ? 6 + 4 * width : 2 + width / 2),
                         .evaluate = evaluate,
                         .context = section,
                         .threads = threads,
                         .real = whole->matrix->type == QSEP_REAL,
                         .bound = BOUND_MARGIN * whole->scale,
                         .resolution = QS_ROUNDOFF * whole->scale};
}

static void evaluate_determinants(void *context, const qs_batch *points, qs_values *values) {
    const qs_span *span = context;
    if (span->fronts->joined->type == QSEP_REAL)
        QS_DISPATCH(qs_determinants_d)(span, points, values);
    else
        QS_DISPATCH(qs_determinants_z)(span, points, values);
}

qs_monic qs_span_polynomial(const qs_characteristic *whole, qs_span *span, int threads) {
    const double share = (double)(span->end - span->first) / (double)whole->fronts.joined->layout.blocks;
    return (qs_monic){.evaluate = evaluate_determinants,
                      .context = span,
                      .threads = threads,
                      .real = whole->matrix->type == QSEP_REAL,
                      .scale = whole->scale,
                      .least = whole->least,
                      .cost = whole->determinant_cost * share};
}
