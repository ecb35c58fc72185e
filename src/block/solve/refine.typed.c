/* Iterative refinement in working precision: x += B^-1 (b - B x), while that halves a backward error. One
 * step usually makes the error small row by row, even after a factorization with some growth (Skeel, 1980).
 */
#include "block/solve/residual.h"
#include "core/lanes.h"

#include <string.h>

/* The error of a refined solution and its next correction are two draws of one noise, seldom this far apart.
 */
#define NOISE_MARGIN 16

/* Of a million random numbers, one is this far below the largest in one vector of a thousand. */
#define GRADED 0x1p-32

/* Columns that are refined together. */
typedef struct {
    qs_check *check;
    const qsep_factor *factor;
    qs_residuals room;
    view b, x;
    scalar *trial; /* allocated when the first step needs it */
    qs_residual_sizes best[QS_SWEEP_COLUMNS];
    double unscaled[QS_SWEEP_COLUMNS]; /* log2 of the largest residual of the caller's system, if that is
                                          another */
    double given_norm;                 /* of the caller's working matrix; 0 until it is estimated */
} panel;

static double backward_error(const panel *p, qs_residual_sizes s) {
    return qs_backward_error(p->check, s.residual, s.x, s.b);
}

/* Takes the measure of column j, whose residual is at hand. */
static void keep(panel *p, int64_t j, qs_residual_sizes sizes) {
    const int32_t *rows = qs_scaling_op(p->factor->scaling, p->check->op).rows;
    p->best[j] = sizes;
    p->unscaled[j] = rows ? scaled_log2(p->x.rows, p->room.residuals + j * p->x.rows, -1, rows) : 0;
}

static bool needs_step(const panel *p, int64_t j) {
    const double now = backward_error(p, p->best[j]);
    return isfinite(now) &&
           (now > qs_refinement_goal(p->check) || p->best[j].by_rows > qs_row_goal(p->check));
}

/* Whether a step has divided the error in norm by more than `ratio`, or else the one by rows at no cost to
 * the first. */
static bool gains(const panel *p, qs_residual_sizes before, qs_residual_sizes after, double ratio) {
    const double old = backward_error(p, before), now = backward_error(p, after),
                 goal = qs_refinement_goal(p->check);
    return (old > goal && now < old / ratio) ||
           (after.by_rows < before.by_rows / ratio && now <= qs_larger(old, goal));
}

/* One step for the open columns; those that it fails to help enough are closed. */
static void step(panel *p, bool *open) {
    const int64_t n = p->x.rows, count = p->x.columns;
    const view trial = view_of(p->trial, n, count);
    p->factor->method->solve(p->factor, p->check->op, count, p->room.residuals, n, trial.data, n,
                             p->room.work);
    for (int64_t j = 0; j < count; j++) {
        scalar *t = view_at(trial, 0, j);
        const scalar *x = view_at(p->x, 0, j);
#pragma omp simd
        for (int64_t i = 0; i < n; i++)
            t[i] = x[i] - t[i];
    }
    qs_residual_sizes found[QS_SWEEP_COLUMNS];
    TYPED(qs_residuals_measure)(&p->room, p->b, trial, found);
    for (int64_t j = 0; j < count; j++) {
        const bool halved = gains(p, p->best[j], found[j], 2);
        if (open[j] && gains(p, p->best[j], found[j], 1)) {
            view_copy(view_part(p->x, 0, j, n, 1), view_part(trial, 0, j, n, 1));
            keep(p, j, found[j]);
        }
        open[j] = open[j] && halved && needs_step(p, j);
    }
}

/* An unknown that should be zero comes out as rounding noise, which no step removes, and a row that meets
 * only such unknowns has an error near 1 (Arioli, Demmel and Duff, 1989). The next correction shows how large
 * the noise is. Column j takes zeros for it if that satisfies every row, at once or after one more step. */
static void drop_noise(panel *p, int64_t j) {
    const int64_t n = p->x.rows;
    const view b = view_part(p->b, 0, j, n, 1), x = view_part(p->x, 0, j, n, 1),
               trial = view_of(p->trial, n, 1);
    scalar *residual = p->room.residuals;
    qs_residual_sizes found;
    view_copy(trial, x);
    TYPED(qs_residuals_measure)(&p->room, b, trial, &found);
    double noise = 0;
    for (int round = 0; round < 2; round++) {
        p->factor->method->solve(p->factor, p->check->op, 1, residual, n, residual, n, p->room.work);
        noise = round == 0 ? NOISE_MARGIN * largest_magnitude(n, residual) : noise;
        for (int64_t i = 0; i < n; i++)
            p->trial[i] = magnitude(p->trial[i]) <= noise ? 0 : p->trial[i] - residual[i];
        TYPED(qs_residuals_measure)(&p->room, b, trial, &found);
        if (found.by_rows <= QS_NEAR_GOAL * qs_row_goal(p->check) && gains(p, p->best[j], found, 1)) {
            view_copy(x, trial);
            memmove(residual + j * n, residual, (size_t)n * sizeof *residual);
            keep(p, j, found);
            return;
        }
    }
}

/* The backward error in norm of the caller's system, whose sizes may be out of range here. */
static qsep_status unscaled_error(panel *p, int64_t j, double *found, qsep_error *error) {
    const qsep_matrix *given = qs_working(p->factor->given);
    const qs_scaling scaling = qs_scaling_op(p->factor->scaling, p->check->op);
    const int64_t n = p->x.rows;
    const double b = scaled_log2(n, view_at(p->b, 0, j), -1, scaling.rows) - p->unscaled[j];
    const double x = scaled_log2(n, view_at(p->x, 0, j), 1, scaling.columns) - p->unscaled[j] +
                     p->factor->given->exponent - p->factor->exponent;
    if (p->given_norm == 0 &&
        (given->magnitude * exp2(x) + exp2(b)) * qs_refinement_goal(p->check) < SCALAR_PARTS)
        QS_TRY(qs_infinity_norm(given, p->check->op, &p->given_norm, error));
    *found = (QS_COMPLEX ? M_SQRT2 : 1) / (qs_larger(given->magnitude, p->given_norm) * exp2(x) + exp2(b));
    return QSEP_OK;
}

static qsep_status report_column(panel *p, int64_t j, qsep_error *error) {
    qs_check *check = p->check;
    const qs_residual_sizes best = p->best[j];
    if (backward_error(p, best) > qs_refinement_goal(check))
        QS_TRY(qs_check_estimate_norm(check, error));
    double found = backward_error(p, best);
    check->scaled_error = qs_larger(check->scaled_error, found);
    check->report.row_error = qs_larger(check->report.row_error, check->by_rows ? best.by_rows : found);
    if (p->factor->scaling.rows && found > 0 && isfinite(found))
        QS_TRY(unscaled_error(p, j, &found, error));
    check->report.backward_error = qs_larger(check->report.backward_error, found);
    if (best.b > 0)
        check->gain = qs_larger(check->gain, best.x / best.b);
    return QSEP_OK;
}

static qsep_status refine_panel(panel *p, int64_t width, int64_t steps, qsep_error *error) {
    const int64_t count = p->x.columns;
    bool open[QS_SWEEP_COLUMNS];
    TYPED(qs_residuals_measure)(&p->room, p->b, p->x, p->best);
    for (int64_t j = 0; j < count; j++) {
        keep(p, j, p->best[j]);
        open[j] = needs_step(p, j);
    }
    for (int64_t done = 0; done < steps && memchr(open, true, (size_t)count); done++) {
        if (!p->trial && !(p->trial = qs_alloc(p->x.rows * width, sizeof *p->trial)))
            return qs_no_memory(error);
        step(p, open);
        p->check->report.refinements = qs_max(p->check->report.refinements, done + 1);
    }
    for (int64_t j = 0; j < count; j++) {
        if (p->trial && p->best[j].by_rows > QS_NEAR_GOAL * qs_row_goal(p->check))
            drop_noise(p, j);
        QS_TRY(report_column(p, j, error));
    }
    return QSEP_OK;
}

/* Whether some column has an entry far below its largest, other than zero. */
static bool is_graded(view b) {
    for (int64_t j = 0; j < b.columns; j++) {
        const scalar *column = view_at(b, 0, j);
        const double small = GRADED * largest_magnitude(b.rows, column);
        for (int64_t i = 0; i < b.rows; i++)
            if (magnitude(column[i]) < small && column[i] != 0)
                return true;
    }
    return false;
}

qsep_status TYPED(qs_refine)(qs_check *check, const qsep_factor *factor, qs_columns columns, int64_t steps,
                             qsep_error *error) {
    const int64_t n = factor->size;
    const int64_t width =
        qs_min(columns.count, qs_has_scalar_entries(check->matrix) ? QS_MAX_LANES : QS_SWEEP_COLUMNS);
    const view b = view_strided(columns.in, n, columns.count, columns.ld_in);
    const view x = view_strided(columns.out, n, columns.count, columns.ld_out);
    check->report = qs_solve_report(check->report.method);
    check->gain = check->scaled_error = 0;
    /* Units that make a graded similarity show in b alone. Elimination is blind to them, but rotations are
     * not. */
    check->by_rows = check->by_rows || (factor->ulv && is_graded(b));
    panel p = {.check = check, .factor = factor};
    qsep_status status = TYPED(qs_residuals_open)(check, factor, width, &p.room, error);
    for (int64_t first = 0; first < columns.count && status == QSEP_OK; first += width) {
        const int64_t count = qs_min(width, columns.count - first);
        p.b = view_part(b, 0, first, n, count);
        p.x = view_part(x, 0, first, n, count);
        status = refine_panel(&p, width, steps, error);
    }
    qs_free(p.trial);
    qs_residuals_close(&p.room);
    return status;
}
