/* Banded systems in the caller's arrays, one or many. Each gets the direct solve, and a matrix handle only if
 * that leaves it unsettled. */
#include "block/construct/band.h"
#include "block/solve/band.h"
#include "core/fpmode.h"

#include <inttypes.h>

typedef struct {
    qsep_band_systems shape;
    const scalar *ab, *b;
    scalar *x;
    qsep_status *statuses;
    qs_band_solver solver;
    const qsep_solve_options *options; /* the caller's */
    qsep_solve_report report;
    qsep_status status;
    qsep_error *error;
} batch;

static qs_band matrix_at(const batch *all, int64_t s) {
    const qsep_band_systems *shape = &all->shape;
    const qs_band a = band_of_array(shape->n, shape->kl, shape->ku, all->ab + s * shape->ab_step,
                                    shape->diagonal_step, shape->column_step);
    return shape->hermitian ? band_of_triangle(a) : a;
}

static view given_at(const batch *all, int64_t s) {
    return view_of(all->b + s * all->shape.b_step, all->shape.n, all->shape.columns);
}

static view solution_at(const batch *all, int64_t s) {
    return view_of(all->x + s * all->shape.n * all->shape.columns, all->shape.n, all->shape.columns);
}

/* An estimate that was not made is -1. */
static double least_estimate(double a, double b) {
    return a < 0 || b < 0 ? fmax(a, b) : fmin(a, b);
}

static void note(batch *all, int64_t s, qsep_status status, const qsep_solve_report *report,
                 const qsep_error *detail) {
    qsep_solve_report *worst = &all->report;
    worst->method = report->method;
    worst->refinements = qs_max(worst->refinements, report->refinements);
    worst->backward_error = qs_larger(worst->backward_error, report->backward_error);
    worst->row_error = qs_larger(worst->row_error, report->row_error);
    worst->forward_error = qs_larger(worst->forward_error, report->forward_error);
    if (report->scaled_rcond >= 0) {
        worst->rcond = least_estimate(worst->rcond, report->rcond);
        worst->scaled_rcond = least_estimate(worst->scaled_rcond, report->scaled_rcond);
    }
    if (all->statuses)
        all->statuses[s] = status;
    if (status == QSEP_OK || status == all->status ||
        (all->status != QSEP_OK && all->status != QSEP_ILL_CONDITIONED))
        return;
    all->status = status;
    if (all->shape.count > 1)
        qs_error_set(all->error, status, detail->argument, (qs_place){s, detail->row, detail->column, -1},
                     "in system %" PRId64 ", %s", s, detail->message);
    else if (all->error)
        *all->error = *detail;
}

static qsep_status solve_system(batch *all, int64_t s) {
    const qs_band a = matrix_at(all, s);
    const view b = given_at(all, s), x = solution_at(all, s);
    qsep_solve_report report = qs_solve_report(QSEP_SOLVE_LU);
    qsep_error detail;
    qsep_status status = QS_UNSETTLED;
    if (qs_solves_directly(&a, &all->solver.options))
        status = TYPED(qs_solve_band)(&all->solver, &a, b, x, &report, &detail);
    if (status == QS_UNSETTLED) {
        qsep_matrix *matrix;
        report.struct_size = sizeof report;
        status = TYPED(qs_matrix_from_band)(a, &matrix, &detail);
        if (status == QSEP_OK)
            status = TYPED(qs_solve_unsettled)(matrix, b, all->options, x, &report, &detail);
        qsep_matrix_free(matrix);
    }
    if (status == QSEP_OK || status == QSEP_NOT_FINITE || qsep_status_is_numerical(status)) {
        note(all, s, status, &report, &detail);
        return QSEP_OK;
    }
    if (all->error)
        *all->error = detail;
    return status;
}

/* Narrow systems with one column each, side by side in the lanes of a register. */
static qsep_status solve_side_by_side(batch *all, int64_t first) {
    qs_narrow_system systems[NARROW_SYSTEMS];
    qsep_solve_report reports[NARROW_SYSTEMS];
    for (int i = 0; i < NARROW_SYSTEMS; i++) {
        systems[i].a = matrix_at(all, first + i);
        systems[i].units = NULL;
        systems[i].b = given_at(all, first + i).data;
        systems[i].x = solution_at(all, first + i).data;
    }
    QS_TRY(TYPED(qs_solve_narrow)(&all->solver, NARROW_SYSTEMS, systems, reports, all->error));
    for (int i = 0; i < NARROW_SYSTEMS; i++)
        if (reports[i].method == QSEP_SOLVE_AUTO)
            QS_TRY(solve_system(all, first + i));
        else
            note(all, first + i, QSEP_OK, reports + i, NULL);
    return QSEP_OK;
}

static qsep_status solve_all(batch *all) {
    const qs_band a = matrix_at(all, 0);
    const bool side_by_side =
        qs_is_narrow(&a) && all->shape.columns == 1 && qs_solves_directly(&a, &all->solver.options);
    int64_t s = 0;
    for (; side_by_side && s + NARROW_SYSTEMS <= all->shape.count; s += NARROW_SYSTEMS)
        QS_TRY(solve_side_by_side(all, s));
    for (; s < all->shape.count; s++)
        QS_TRY(solve_system(all, s));
    return all->status;
}

static qsep_status read_shape(const qsep_band_systems *systems, qsep_band_systems *shape, qsep_error *error) {
    QS_REQUIRE(systems, error);
    QS_TRY(qs_struct_read("systems", systems, shape, sizeof *shape, error));
    const char *const names[] = {"count", "n", "kl", "ku", "columns"};
    const int64_t sizes[] = {shape->count, shape->n, shape->kl, shape->ku, shape->columns};
    for (int i = 0; i < 5; i++)
        QS_TRY(qs_check_size(names[i], sizes[i], error));
    if (shape->hermitian && shape->kl > 0 && shape->ku > 0)
        return qs_invalid(error, "systems", "a Hermitian band stores one triangle: kl or ku must be 0");
    const int64_t steps[] = {shape->diagonal_step, shape->column_step, shape->ab_step, shape->b_step};
    const int64_t taken[] = {shape->kl + shape->ku + 1, shape->n, shape->count, shape->count};
    for (int i = 0; i < 4; i++)
        if (steps[i] < -QS_MAX_SIZE || qs_size_mul(qs_max(steps[i], -steps[i]), taken[i]) > QS_MAX_SIZE)
            return qs_fail(error, QSEP_TOO_LARGE, "systems", "a step is too large: %" PRId64, steps[i]);
    if (shape->n > 1 && shape->diagonal_step == 0 && shape->kl + shape->ku > 0)
        return qs_invalid(error, "systems", "diagonal_step is 0; it is 1 for LAPACK's band storage");
    return qs_check_size("x", qs_size_mul(qs_size_mul(shape->n, shape->columns), shape->count), error);
}

qsep_status TYPED(qsep_solve_bands)(const qsep_band_systems *systems, const scalar *ab, const scalar *b,
                                    const qsep_solve_options *options, scalar *x, qsep_status *statuses,
                                    qsep_solve_report *report, qsep_error *error) {
    batch all = {.ab = ab,
                 .b = b,
                 .x = x,
                 .statuses = statuses,
                 .options = options,
                 .report = qs_solve_report(QSEP_SOLVE_LU),
                 .error = error};
    QS_TRY(read_shape(systems, &all.shape, error));
    QS_TRY(qs_read_solve_options(all.shape.n, options, report, &all.solver.options, error));
    qsep_status status = QSEP_OK;
    if (all.shape.count > 0 && all.shape.n > 0 && all.shape.columns > 0) {
        QS_REQUIRE(ab, error);
        QS_REQUIRE(b, error);
        QS_REQUIRE(x, error);
        if (x == b || x == ab)
            return qs_invalid(error, "x", "x overlaps an input");
        const qs_fpmode mode = qs_fpmode_flush();
        status = solve_all(&all);
        qs_fpmode_set(mode);
        qs_band_solver_release(&all.solver);
    } else {
        for (int64_t s = 0; statuses && s < all.shape.count; s++)
            statuses[s] = QSEP_OK;
    }
    qs_struct_write(report, &all.report, sizeof all.report);
    return status;
}
