#include "block/solve/band_condition.h"

#include "block/solve/band_units.h"
#include "dense/estimate.h"

/* C^-1 A^-1 S. `units` may be NULL. */
typedef struct {
    const qs_tiles *tiles;
    const double *row_sizes, *units;
} scaled_inverse;

qsep_status TYPED(qs_find_band_units)(qs_band_solver *solver, const qs_band *a, qsep_error *error) {
    if (solver->units_sought)
        return QSEP_OK;
    solver->units_sought = true;
    if (!solver->units_storage &&
        !(solver->units_storage = qs_alloc(a->n + 2 * (int64_t)QS_UNITS_MARGIN, sizeof(double))))
        return qs_no_memory(error);
    double *units = solver->units_storage + QS_UNITS_MARGIN;
    for (int64_t i = 0; i < QS_UNITS_MARGIN; i++)
        units[-1 - i] = units[a->n + i] = 1;
    solver->units = TYPED(qs_band_units)(a, units) ? units : NULL;
    return QSEP_OK;
}

/* The estimator finds a 1-norm, so its operator is the adjoint. */
static void apply_adjoint(void *context, qsep_op op, const scalar *x, scalar *y) {
    const scaled_inverse *inverse = context;
    const int64_t n = inverse->tiles->n;
    const double *sizes = inverse->row_sizes, *units = inverse->units;
    const bool ours = op != QSEP_NO_TRANSPOSE;
    for (int64_t i = 0; i < n; i++)
        y[i] = ours ? x[i] * sizes[i] : units ? x[i] / units[i] : x[i];
    QS_DISPATCH(TYPED(qs_tiles_solve))(inverse->tiles, ours ? QSEP_NO_TRANSPOSE : QSEP_ADJOINT, 1, &y);
    for (int64_t i = 0; i < n && (units || !ours); i++)
        y[i] = ours ? y[i] / units[i] : y[i] * sizes[i];
}

/* Of a solve with noise on the right, in the scaled system. */
typedef struct {
    double gain, backward_error;
} probe;

static double row_length(const qs_band *a) {
    return (double)(a->kl + a->m + a->ku);
}

static probe solve_noise(const qs_band *a, scaled_inverse inverse, scalar *work) {
    const int64_t n = a->n;
    scalar *noise = work, *z = noise + n, *residual = z + n;
    for (int64_t i = 0; i < n; i++)
        z[i] = noise[i] = inverse.row_sizes[i] * qs_noise((uint64_t)i);
    QS_DISPATCH(TYPED(qs_tiles_solve))(inverse.tiles, QSEP_NO_TRANSPOSE, 1, &z);
    const view b = view_of(noise, n, 1), x = view_of(z, n, 1);
    qs_residual_sizes sizes;
    QS_DISPATCH(TYPED(qs_band_residuals))(a, &b, &x, 0, residual, &sizes, NULL, residual + n);
    if (!isfinite(sizes.residual))
        return (probe){INFINITY, 0};
    double gain = 0, miss = 0;
    for (int64_t i = 0; i < n; i++) {
        gain = qs_larger(gain, inverse.units ? magnitude(z[i]) / inverse.units[i] : magnitude(z[i]));
        miss = qs_larger(miss, magnitude(residual[i]) / inverse.row_sizes[i]);
    }
    return (probe){gain, miss / (row_length(a) * gain + 1)};
}

/* Rows in mixed units mislead the pivots of the tiles, and inaccurate factors make a singular matrix look
 * regular. */
static qsep_status check_probe(const qs_band *a, scaled_inverse inverse, probe found,
                               qsep_solve_report *report, qsep_error *error) {
    if (!qs_band_may_be_singular(a->n, found.gain * qs_larger(1, found.backward_error / DBL_EPSILON), 1))
        return QSEP_OK;
    double norm = 0;
    if (found.gain * DBL_EPSILON < 1)
        QS_TRY(TYPED(qs_estimate_norm)(a->n, apply_adjoint, &inverse, &norm, error));
    /* The rows have norms of at most their lengths, so this errs on the low side. */
    report->scaled_rcond = qs_reciprocal_condition(row_length(a), qs_larger(found.gain, norm));
    const double least =
        found.backward_error > DBL_EPSILON ? QS_FACTORS_BLUR * found.backward_error : DBL_EPSILON;
    return report->scaled_rcond >= least ? QSEP_OK : QSEP_ILL_CONDITIONED;
}

qsep_status TYPED(qs_check_band_condition)(qs_band_solver *solver, const qs_band *a, double gain,
                                           qsep_solve_report *report, qsep_error *error) {
    if (qs_band_may_have_units(gain))
        QS_TRY(TYPED(qs_find_band_units)(solver, a, error));
    const int64_t length = 3 * a->n + qs_band_residual_workspace(a);
    scalar *work = qs_alloc(length + a->n, sizeof *work);
    if (!work)
        return qs_no_memory(error);
    double *sizes = (double *)(work + length);
    scaled_inverse inverse = {&solver->tiles, sizes, solver->units};
    probe found = {INFINITY, 0};
    if (solver->units) {
        TYPED(qs_band_row_sizes)(a, solver->units, sizes);
        found = solve_noise(a, inverse, work);
    }
    if (!(found.gain < gain)) {
        inverse = (scaled_inverse){&solver->tiles, solver->tiles.row_sizes, NULL};
        found = solve_noise(a, inverse, work);
        found.gain = qs_larger(found.gain, gain);
    }
    const qsep_status status = check_probe(a, inverse, found, report, error);
    qs_free(work);
    return status;
}
