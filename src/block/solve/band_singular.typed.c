/* If |A z| <= e |A| |z| in every row, a change of each entry by the fraction e makes A singular (Oettli and
 * Prager, 1964). No scaling changes that, so with e at a few roundoffs none is worth a try. A step of Hager's
 * estimator, z = A^-1 sign(A^-H w), finds such a z unless it decays, and the norm of the inverse with it. */
#include "block/solve/band_condition.h"
#include "core/fpmode.h"
#include "dense/vector.h"

/* The largest e: what rounding z and its residual gives. */
#define NULL_ERROR (2 * QS_REFINED)

/* The size of z, and the reciprocal of a zero pivot. Entries of z below NEGLIGIBLE of it count as zero. In a
 * matrix below LARGEST_NORM, even a subnormal entry times any other of z then stays clear of
 * QS_UNDERFLOW_FLOOR. */
#define HUGE_SIZE 0x1p500
#define NEGLIGIBLE 0x1p-100
#define LARGEST_NORM 0x1p200

static void replace_first_zero_pivot(const qs_tiles *tiles) {
    for (int64_t i = 0; i < tiles->n; i++)
        if (quad_get(tiles->diagonal + i, i % QUAD) == 0) {
            quad_put(tiles->diagonal + i, i % QUAD, HUGE_SIZE);
            return;
        }
}

/* Returns the size that z had before it was brought to HUGE_SIZE. */
static double find_null_vector(const qs_tiles *tiles, scalar *z) {
    const int64_t n = tiles->n;
    if (tiles->singular)
        replace_first_zero_pivot(tiles);
    vector_noise(n, z);
    QS_DISPATCH(TYPED(qs_tiles_solve))(tiles, QSEP_ADJOINT, 1, &z);
    for (int64_t i = 0; i < n; i++)
        z[i] = z[i] == 0 ? 1 : z[i] / magnitude(z[i]);
    QS_DISPATCH(TYPED(qs_tiles_solve))(tiles, QSEP_NO_TRANSPOSE, 1, &z);
    const double size = largest_magnitude(n, z), factor = HUGE_SIZE / size;
    for (int64_t i = 0; i < n; i++)
        z[i] = magnitude(z[i]) < NEGLIGIBLE * size ? 0 : z[i] * factor;
    return size;
}

qsep_status TYPED(qs_confirm_singular_band)(const qs_tiles *tiles, const qs_band *a, view b,
                                            qsep_solve_report *report, qsep_error *error) {
    const int64_t n = a->n;
    /* That rcond errs on the low side by up to the length of a row. */
    if (!tiles->singular && report->scaled_rcond * (double)(a->kl + a->m + a->ku) >= DBL_EPSILON)
        return QS_UNSETTLED;
    for (int64_t j = 0; j < b.columns; j++)
        if (!isfinite(largest_magnitude(n, view_at(b, 0, j))))
            return QS_UNSETTLED;
    scalar *work = qs_alloc_zero(3 * n + qs_band_residual_workspace(a), sizeof *work);
    if (!work)
        return qs_no_memory(error);
    const view z = view_of(work, n, 1), zero = view_of(work + n, n, 1);
    const double inverse_norm = find_null_vector(tiles, z.data);
    qs_residual_sizes sizes;
    const qs_fpmode mode = qs_fpmode_exact();
    const double norm =
        QS_DISPATCH(TYPED(qs_band_residuals))(a, &zero, &z, 0, work + 2 * n, &sizes, NULL, work + 3 * n);
    qs_fpmode_set(mode);
    qs_free(work);
    if (!(sizes.by_rows <= NULL_ERROR && sizes.x > HUGE_SIZE / 2 && norm < LARGEST_NORM))
        return QS_UNSETTLED;
    if (!tiles->singular) {
        report->rcond = qs_reciprocal_condition(norm, inverse_norm);
        return qs_fail_ill_conditioned(report->scaled_rcond, error);
    }
    *report = qs_solve_report(QSEP_SOLVE_STABLE);
    report->rcond = report->scaled_rcond = 0;
    report->backward_error = report->row_error = INFINITY;
    return qs_fail_singular(error);
}
