/* Elimination, refinement, and a look at the condition. The error is judged row by row, which no units
 * change. */
#include "block/solve/band.h"

#include "block/solve/band_condition.h"

#include <string.h>

/* The quotient of two rows between this size and its reciprocal is far from underflow. */
#define RANGE 0x1p400

/* What a correction leaves of an unknown below this fraction is its own error, unless it has over half the
 * digits. */
#define WIPED_OUT 0x1p-26

/* Columns that are refined together, beside the noise. */
enum { PANEL = TILE_VECTORS - 1 };

static qsep_status reserve(qs_band_solver *solver, int64_t length, qsep_error *error) {
    if (solver->work && length <= solver->length)
        return QSEP_OK;
    qs_free(solver->work);
    solver->work = qs_alloc(solver->length = length, sizeof *solver->work);
    return solver->work ? QSEP_OK : qs_no_memory(error);
}

/* No error row by row is below the one in norm, but for the rounding of magnitudes. */
static double backward_error(const qs_band_findings *found) {
    const qs_residual_sizes s = found->sizes;
    return s.residual == 0
               ? 0
               : (QS_COMPLEX ? M_SQRT2 : 1) * fmin(s.residual / (found->norm * s.x + s.b), s.by_rows);
}

/* By the bits, since a comparison would take subnormals for zero here. */
static bool is_zero(int64_t n, const scalar *b) {
    uint64_t any = 0;
    for (int64_t i = 0; i < n * SCALAR_PARTS; i++) {
        uint64_t bits;
        memcpy(&bits, (const double *)b + i, sizeof bits);
        any |= bits;
    }
    return any << 1 == 0;
}

/* Whether nothing has overflowed, and no residual of this column can have been lost to underflow. */
static bool is_in_range(int64_t n, const scalar *b, const qs_band_findings *found) {
    const qs_residual_sizes s = found->sizes;
    return isfinite(s.residual + found->norm * s.x + s.b) && found->norm < RANGE &&
           found->least_row > 1 / RANGE &&
           (s.x == 0 ? is_zero(n, b) : s.x * fmin(found->least_row, 1) > 1 / RANGE);
}

/* Tridiagonal elimination multiplies rows, and could lose its noise to underflow. Overflow shows in x, but
 * for the reciprocal of a complex number. */
static bool is_in_narrow_range(const qs_narrow_system *system) {
    const qs_band_findings *found = &system->found;
    return is_in_range(system->a.n, system->b, found) &&
           (system->a.kl > 1 || system->a.ku > 1 ||
            (found->least_row > 1 / QS_BAND_RANGE && (!QS_COMPLEX || found->norm < QS_BAND_RANGE)));
}

static double goal_in_norm(const qs_band_solver *solver, const qs_band *a) {
    return qs_rounding_of_sum(SCALAR_TYPE, &solver->options, (double)(a->kl + a->m + a->ku));
}

/* The larger of the two errors, each over its goal. A step of refinement would cost as much as the solve
 * here, so the rows get the slack that the general path allows them before it changes its method. */
static double excess(const qs_band_solver *solver, const qs_band *a, const qs_band_findings *found) {
    const double by_rows = QS_NEAR_GOAL * qs_rounding_of_sum(SCALAR_TYPE, &solver->options, (double)a->n);
    return qs_larger(backward_error(found) / goal_in_norm(solver, a), found->sizes.by_rows / by_rows);
}

static bool may_be_singular(const qs_band *a, const qs_band_findings *found) {
    return qs_band_may_be_singular(a->n, found->gain, found->probes);
}

static void note(qsep_solve_report *report, const qs_band_findings *found) {
    report->backward_error = qs_larger(report->backward_error, backward_error(found));
    report->row_error = qs_larger(report->row_error, found->sizes.by_rows);
}

static qsep_solve_method method_of(const qs_band_solver *solver, bool definite, bool exchanged) {
    return solver->options.method == QSEP_SOLVE_STABLE ? QSEP_SOLVE_STABLE
           : definite                                  ? QSEP_SOLVE_CHOLESKY
           : exchanged                                 ? QSEP_SOLVE_STABLE
                                                       : QSEP_SOLVE_LU;
}

static int64_t narrow_workspace(const qs_band *a) {
    return QS_DISPATCH(TYPED(qs_narrow_workspace))(a);
}

static bool is_accurate(const qs_band_solver *solver, const qs_narrow_system *system) {
    return is_in_narrow_range(system) && excess(solver, &system->a, &system->found) <= 1;
}

static bool has_its_method(const qs_band_solver *solver, const qs_band_findings *found) {
    return found->definite || solver->options.method != QSEP_SOLVE_CHOLESKY;
}

qsep_status TYPED(qs_solve_narrow)(qs_band_solver *solver, int count, qs_narrow_system *systems,
                                   qsep_solve_report *reports, qsep_error *error) {
    QS_TRY(reserve(solver, narrow_workspace(&systems->a), error));
    QS_DISPATCH(TYPED(qs_narrow_solve))(count, systems, solver->work);
    for (int i = 0; i < count; i++) {
        const qs_band *a = &systems[i].a;
        const qs_band_findings *found = &systems[i].found;
        const bool settled =
            is_accurate(solver, systems + i) && !may_be_singular(a, found) && has_its_method(solver, found);
        reports[i] =
            qs_solve_report(settled ? method_of(solver, found->definite, found->exchanged) : QSEP_SOLVE_AUTO);
        note(reports + i, found);
    }
    return QSEP_OK;
}

/* By Cholesky if the matrix is positive definite, stored as Hermitian or not; else with row exchanges. */
static qsep_status factor_in_tiles(qs_band_solver *solver, const qs_band *a, qsep_error *error) {
    if (solver->options.method != QSEP_SOLVE_STABLE && a->kl == a->ku) {
        QS_TRY(TYPED(qs_tiles_prepare)(a, true, &solver->tiles, error));
        if (QS_DISPATCH(TYPED(qs_tiles_cholesky))(a, &solver->tiles) == a->n)
            return QSEP_OK;
    }
    if (solver->options.method == QSEP_SOLVE_CHOLESKY || a->kl + a->m - 1 > QS_WIDEST_TILED)
        return QS_UNSETTLED;
    QS_TRY(TYPED(qs_tiles_prepare)(a, false, &solver->tiles, error));
    QS_DISPATCH(TYPED(qs_tiles_lu))(a, &solver->tiles);
    return solver->tiles.singular ? QSEP_SINGULAR : QSEP_OK;
}

/* Solves for some columns, and for the noise too if `with_noise`. */
static void substitute(const qs_band_solver *solver, view b, view x, bool with_noise,
                       qs_band_findings *found) {
    const int64_t n = b.rows;
    const double *sizes = solver->tiles.row_sizes;
    scalar *vectors[TILE_VECTORS], *noise = solver->work;
    view_copy(x, b);
    for (int64_t j = 0; j < x.columns; j++)
        vectors[j] = view_at(x, 0, j);
    vectors[x.columns] = noise;
    double least_row = found->least_row;
    for (int64_t i = 0; with_noise && i < n; i++) {
        noise[i] = sizes[i] * qs_noise((uint64_t)i);
        least_row = sizes[i] < least_row ? sizes[i] : least_row;
    }
    QS_DISPATCH(TYPED(qs_tiles_solve))
    (&solver->tiles, QSEP_NO_TRANSPOSE, (int)x.columns + with_noise, vectors);
    found->least_row = least_row;
    if (with_noise)
        found->gain = largest_magnitude(n, noise);
}

/* vectors = A^-1 vectors, by the tiles or else by narrow elimination, for which `room` is a vector and the
 * workspace. */
static void correct(const qs_band_solver *solver, const qs_band *a, bool tiled, int64_t count,
                    scalar *const *vectors, scalar *room) {
    if (tiled)
        QS_DISPATCH(TYPED(qs_tiles_solve))(&solver->tiles, QSEP_NO_TRANSPOSE, (int)count, vectors);
    for (int64_t j = 0; j < count && !tiled; j++) {
        qs_narrow_system system = {.a = *a, .units = solver->units, .b = vectors[j], .x = room};
        QS_DISPATCH(TYPED(qs_narrow_solve))(1, &system, room + a->n);
        view_copy(view_of(vectors[j], a->n, 1), view_of(room, a->n, 1));
    }
}

static int64_t refinement_workspace(const qs_band *a, bool tiled, int64_t count) {
    return a->n * count + qs_band_residual_workspace(a) + (tiled ? 0 : a->n + narrow_workspace(a));
}

/* Refines in place, while each step halves the largest excess, or only some rows fall short.
 *
 * Where x should have zeros it has rounding noise, and rows that meet nothing else have errors near 1. So
 * only rows that fall short get a correction, since the rounding errors of the others would bring new noise;
 * and an unknown that its correction wipes out becomes zero. */
static qsep_status refine(qs_band_solver *solver, const qs_band *a, bool tiled, view b, view x,
                          qs_band_findings found, qsep_solve_report *report) {
    const int64_t n = a->n, count = x.columns;
    qs_residual_sizes sizes[PANEL];
    scalar *residuals[PANEL], *room = solver->work + count * n;
    double before = INFINITY;
    for (int64_t step = 0;; step++) {
        found.norm = QS_DISPATCH(TYPED(qs_band_residuals))(a, &b, &x, goal_in_norm(solver, a) / 2,
                                                           solver->work, sizes, NULL, room);
        qsep_solve_report reached = *report;
        double now = 0;
        for (int64_t j = 0; j < count; j++) {
            found.sizes = sizes[j];
            residuals[j] = solver->work + j * n;
            now = qs_larger(now,
                            is_in_range(n, view_at(b, 0, j), &found) ? excess(solver, a, &found) : INFINITY);
            note(&reached, &found);
        }
        if (now <= 1) {
            *report = reached;
            report->refinements = qs_max(report->refinements, step);
            return QSEP_OK;
        }
        const bool gains =
            now < before / 2 || (isfinite(now) && reached.backward_error <= goal_in_norm(solver, a));
        if (!gains || step == solver->options.max_refinements)
            return QS_UNSETTLED;
        before = now;
        correct(solver, a, tiled, count, residuals, room);
        for (int64_t j = 0; j < count; j++) {
            scalar *column = view_at(x, 0, j);
#pragma omp simd
            for (int64_t i = 0; i < n; i++) {
                const scalar corrected = column[i] - residuals[j][i];
                column[i] = magnitude(corrected) < WIPED_OUT * magnitude(column[i]) ? 0 : corrected;
            }
        }
    }
}

/* Solves for `count` columns from column j on. */
static qsep_status eliminate(qs_band_solver *solver, const qs_band *a, view b, view x, int64_t j, int count,
                             qs_narrow_system *systems, qsep_error *error) {
    for (int i = 0; i < count; i++)
        systems[i] = (qs_narrow_system){
            .a = *a, .units = solver->units, .b = view_at(b, 0, j + i), .x = view_at(x, 0, j + i)};
    QS_TRY(reserve(solver, narrow_workspace(a), error));
    QS_DISPATCH(TYPED(qs_narrow_solve))(count, systems, solver->work);
    return QSEP_OK;
}

/* Columns in mixed units mislead the choice of pivots, and show as a large gain. If the first solve falls
 * short for that, it is repeated in their units, which the solver keeps if they lower the gain. */
static qsep_status try_units(qs_band_solver *solver, const qs_band *a, view b, view x, int count,
                             qs_narrow_system *systems, qsep_error *error) {
    const double gain = systems->found.gain;
    if (!qs_band_may_have_units(gain) ||
        (is_accurate(solver, systems) && !may_be_singular(a, &systems->found)))
        return QSEP_OK;
    QS_TRY(TYPED(qs_find_band_units)(solver, a, error));
    if (!solver->units)
        return QSEP_OK;
    QS_TRY(eliminate(solver, a, b, x, 0, count, systems, error));
    if (systems->found.gain < gain)
        return QSEP_OK;
    solver->units = NULL;
    return eliminate(solver, a, b, x, 0, count, systems, error);
}

/* Two columns at a time. Only a doubt about the condition needs stored factors. */
static qsep_status solve_narrow(qs_band_solver *solver, const qs_band *a, view b, view x,
                                qsep_solve_report *report, qsep_error *error) {
    qs_narrow_system systems[NARROW_SYSTEMS];
    qs_band_findings first = {0};
    double plain_gain = 0;
    *report = qs_solve_report(QSEP_SOLVE_LU);
    for (int64_t j = 0; j < b.columns; j += NARROW_SYSTEMS) {
        const int count = (int)qs_min(b.columns - j, NARROW_SYSTEMS);
        QS_TRY(eliminate(solver, a, b, x, j, count, systems, error));
        if (j == 0) {
            plain_gain = systems->found.gain;
            QS_TRY(try_units(solver, a, b, x, count, systems, error));
            first = systems->found;
        }
        if (!has_its_method(solver, &first))
            return QS_UNSETTLED;
        for (int i = 0; i < count; i++) {
            const qs_band_findings *found = &systems[i].found;
            /* The error in norm is wanted in the caller's units, where refinement measures it. */
            if (!solver->units && is_accurate(solver, systems + i)) {
                note(report, found);
                continue;
            }
            if (!is_in_narrow_range(systems + i))
                return QS_UNSETTLED;
            QS_TRY(reserve(solver, refinement_workspace(a, false, 1), error));
            QS_TRY(refine(solver, a, false, view_part(b, 0, j + i, a->n, 1), view_part(x, 0, j + i, a->n, 1),
                          *found, report));
        }
    }
    report->method = method_of(solver, first.definite, first.exchanged);
    if (!may_be_singular(a, &first))
        return QSEP_OK;
    QS_TRY(factor_in_tiles(solver, a, error));
    return TYPED(qs_check_band_condition)(solver, a, plain_gain, report, error);
}

static qsep_status solve_in_tiles(qs_band_solver *solver, const qs_band *a, view b, view x,
                                  qsep_solve_report *report, qsep_error *error) {
    QS_TRY(factor_in_tiles(solver, a, error));
    QS_TRY(reserve(solver, refinement_workspace(a, true, qs_min(b.columns, PANEL)), error));
    *report = qs_solve_report(method_of(solver, solver->tiles.definite, solver->tiles.exchanged));
    qs_band_findings found = {.least_row = INFINITY, .probes = 1};
    for (int64_t first = 0; first < b.columns; first += PANEL) {
        const int64_t count = qs_min(b.columns - first, PANEL);
        const view given = view_part(b, 0, first, a->n, count),
                   solutions = view_part(x, 0, first, a->n, count);
        substitute(solver, given, solutions, first == 0, &found);
        QS_TRY(refine(solver, a, true, given, solutions, found, report));
    }
    const bool may_have_grown = !solver->tiles.definite && report->refinements > 0;
    return may_have_grown || may_be_singular(a, &found)
               ? TYPED(qs_check_band_condition)(solver, a, found.gain, report, error)
               : QSEP_OK;
}

/* The two differ in their pivots: one is blind to the units of the rows, the other to those of the columns.
 */
qsep_status TYPED(qs_solve_band)(qs_band_solver *solver, const qs_band *a, view b, view x,
                                 qsep_solve_report *report, qsep_error *error) {
    solver->units = NULL;
    solver->units_sought = false;
    qsep_status status = qs_is_narrow(a) ? solve_narrow(solver, a, b, x, report, error) : QS_UNSETTLED;
    if (status == QS_UNSETTLED)
        status = solve_in_tiles(solver, a, b, x, report, error);
    return status == QSEP_SINGULAR || status == QSEP_ILL_CONDITIONED
               ? TYPED(qs_confirm_singular_band)(&solver->tiles, a, b, report, error)
               : status;
}

QS_DECLARE_BOTH(qsep_status, qs_solve_banded_columns, (void *context, qs_columns columns, qsep_error *error));

qsep_status TYPED(qs_solve_banded_columns)(void *context, qs_columns columns, qsep_error *error) {
    qs_check *check = context;
    const qs_band a = band_op(band_of_matrix(check->matrix), check->op);
    qs_band_solver solver = {.options = check->options};
    qsep_status status = QS_UNSETTLED;
    if (qs_solves_directly(&a, &check->options))
        status = TYPED(qs_solve_band)(
            &solver, &a, view_strided(columns.in, a.n, columns.count, columns.ld_in),
            view_strided(columns.out, a.n, columns.count, columns.ld_out), &check->report, error);
    qs_band_solver_release(&solver);
    return status;
}

qsep_status TYPED(qs_solve_banded_matrix)(qs_check *check, const qsep_matrix *matrix, view b, view x,
                                          qsep_error *error) {
    const qs_linear_map map = {.apply = QS_BY_TYPE(matrix->type, qs_solve_banded_columns),
                               .context = check,
                               .type = matrix->type,
                               .exponent = -matrix->exponent,
                               .inverse = true,
                               .all_at_once = true};
    return TYPED(qs_map_columns)(&map, "b", b, "x", x, error);
}
