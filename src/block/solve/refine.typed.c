/* Iterative refinement in working precision: x += A^-1 (b - A x), while that halves the backward error. */
#include "block/factor/lu/method.h"
#include "block/matrix/sweep.h"
#include "block/solve/check.h"
#include "core/lanes.h"

/* The largest magnitudes in one column's residual, solution and right-hand side. */
typedef struct {
    double residual, x, b;
} sizes;

/* Columns that are refined together. */
typedef struct {
    qs_check *check;
    const qsep_factor *factor;
    view b, x, residual;
    scalar *work, *trial; /* `trial` is allocated when the first step needs it */
    sizes best[QS_SWEEP_COLUMNS];
} panel;

static double backward_error(const panel *p, sizes s) {
    return qs_backward_error(p->check, s.residual, s.x, s.b);
}

/* Leaves A x - b in the panel's residual. */
static void measure(const panel *p, view x, sizes *found) {
    const int64_t n = x.rows;
    TYPED(qs_multiply)(p->check->matrix, p->check->op, x, p->residual, p->work);
    for (int64_t j = 0; j < x.columns; j++) {
        scalar *r = view_at(p->residual, 0, j);
        const scalar *b = view_at(p->b, 0, j);
#pragma omp simd
        for (int64_t i = 0; i < n; i++)
            r[i] -= b[i];
        found[j] =
            (sizes){largest_magnitude(n, r), largest_magnitude(n, view_at(x, 0, j)), largest_magnitude(n, b)};
    }
}

/* One step for the open columns; those that it fails to help enough are closed. */
static void step(panel *p, bool *open) {
    const int64_t n = p->x.rows, count = p->x.columns;
    const view trial = view_of(p->trial, n, count);
    p->factor->method->solve(p->factor, p->check->op, count, p->residual.data, n, trial.data, n, p->work);
    for (int64_t j = 0; j < count; j++) {
        scalar *t = view_at(trial, 0, j);
        const scalar *x = view_at(p->x, 0, j);
#pragma omp simd
        for (int64_t i = 0; i < n; i++)
            t[i] = x[i] - t[i];
    }
    sizes found[QS_SWEEP_COLUMNS];
    measure(p, trial, found);
    for (int64_t j = 0; j < count; j++) {
        const double before = backward_error(p, p->best[j]), after = backward_error(p, found[j]);
        if (open[j] && after < before) {
            view_copy(view_part(p->x, 0, j, n, 1), view_part(trial, 0, j, n, 1));
            p->best[j] = found[j];
        }
        open[j] = open[j] && after < before / 2;
    }
}

static qsep_status refine_panel(panel *p, int64_t width, qsep_error *error) {
    qs_check *check = p->check;
    const int64_t count = p->x.columns;
    const double goal = qs_refinement_goal(check);
    bool open[QS_SWEEP_COLUMNS];
    measure(p, p->x, p->best);
    for (int64_t steps = 0; steps < check->options.max_refinements; steps++) {
        bool any = false;
        for (int64_t j = 0; j < count; j++) {
            const double now = backward_error(p, p->best[j]);
            open[j] = (steps == 0 || open[j]) && now > goal && isfinite(now);
            any = any || open[j];
        }
        if (!any)
            break;
        if (!p->trial && !(p->trial = qs_alloc(p->x.rows * width, sizeof *p->trial)))
            return qs_no_memory(error);
        step(p, open);
        check->report.refinements = qs_max(check->report.refinements, steps + 1);
    }
    for (int64_t j = 0; j < count; j++) {
        if (backward_error(p, p->best[j]) > goal)
            QS_TRY(TYPED(qs_check_estimate_norm)(check, error));
        check->report.backward_error = qs_larger(check->report.backward_error, backward_error(p, p->best[j]));
        if (p->best[j].b > 0)
            check->gain = qs_larger(check->gain, p->best[j].x / p->best[j].b);
    }
    return QSEP_OK;
}

qsep_status TYPED(qs_refine)(qs_check *check, const qsep_factor *factor, qs_columns columns,
                             qsep_error *error) {
    const int64_t n = factor->size;
    const int64_t width =
        qs_min(columns.count, qs_has_scalar_entries(check->matrix) ? QS_MAX_LANES : QS_SWEEP_COLUMNS);
    const view b = view_strided(columns.in, n, columns.count, columns.ld_in);
    const view x = view_strided(columns.out, n, columns.count, columns.ld_out);
    scalar *residual =
        qs_alloc(n * width + qs_max(factor->method->workspace(factor), qs_sweep_workspace(check->matrix)),
                 sizeof *residual);
    if (!residual)
        return qs_no_memory(error);
    check->report = (qsep_solve_report){.method = factor->method->name, .rcond = -1};
    check->gain = 0;
    panel p = {.check = check, .factor = factor, .work = residual + n * width};
    qsep_status status = QSEP_OK;
    for (int64_t first = 0; first < columns.count && status == QSEP_OK; first += width) {
        const int64_t count = qs_min(width, columns.count - first);
        p.b = view_part(b, 0, first, n, count);
        p.x = view_part(x, 0, first, n, count);
        p.residual = view_of(residual, n, count);
        status = refine_panel(&p, width, error);
    }
    qs_free(p.trial);
    qs_free(residual);
    return status;
}

typedef struct {
    qs_check check;
    const qsep_factor *factor;
} refinement;

QS_DECLARE_BOTH(qsep_status, qs_refine_columns, (void *context, qs_columns columns, qsep_error *error));

qsep_status TYPED(qs_refine_columns)(void *context, qs_columns columns, qsep_error *error) {
    refinement *job = context;
    if (job->factor->singular)
        return qs_fail_singular(error);
    QS_TRY(TYPED(qs_refine)(&job->check, job->factor, columns, error));
    QS_TRY(TYPED(qs_check_condition)(&job->check, job->factor, 0, error));
    return TYPED(qs_check_verdict)(&job->check, error);
}

qsep_status TYPED(qsep_factor_refine)(const qsep_factor *factor, qsep_op op, int64_t columns, const scalar *b,
                                      int64_t ldb, const qsep_solve_options *options, scalar *x, int64_t ldx,
                                      qsep_solve_report *report, qsep_error *error) {
    QS_TRY(qs_check_factor(factor, SCALAR_TYPE, error));
    qsep_matrix *matrix;
    QS_TRY(qs_lu_matrix(factor, &matrix, error));
    refinement job = {.factor = factor};
    qsep_status status = TYPED(qs_check_start)(&job.check, matrix, op, options, report, error);
    if (status == QSEP_OK) {
        const qs_linear_map map = {.apply = QS_BY_TYPE(factor->type, qs_refine_columns),
                                   .context = &job,
                                   .type = factor->type,
                                   .exponent = -factor->exponent,
                                   .inverse = true,
                                   .all_at_once = true,
                                   .reads_output = true};
        job.check.report.method = factor->method->name;
        status = TYPED(qs_map_columns)(&map, "b", view_strided(b, factor->size, columns, ldb), "x",
                                       view_strided(x, factor->size, columns, ldx), error);
        qs_struct_write(report, &job.check.report, sizeof job.check.report);
    }
    qsep_matrix_free(matrix);
    return status;
}
