/* The checked solve. A band first gets the direct solve of band.h. The general path takes these
 * scalings, each only if those before it leave the answer in doubt:
 *
 * 1. by the norms of the rows and columns, which is none for most matrices;
 * 2. by a fit to the entries, if the matrix still seems singular or some rows remain inaccurate; and then by
 * the norms after all, if step 1 passed them over and it seems singular even so;
 * 3. by the solution found so far: for each column that has inaccurate rows even then, or for the first if a
 *    matrix in mixed units still seems singular, as the fit may have taken its decay for units. */
#include "block/factor/lu/method.h"
#include "block/solve/attempt.h"
#include "block/solve/band.h"
#include "core/fpmode.h"

/* Estimates of rcond for a singular matrix scatter around 2^-52. A second opinion must be well above that. */
#define CLEARLY_REGULAR (64 * DBL_EPSILON)

/* A row that meets only rounding noise has an error near 1, and among several such one exceeds this. */
#define WHOLLY_MISSED 0x1p-4

/* The best answer so far is in x. Its check outlives the matrix that it points to. */
typedef struct {
    const qsep_matrix *matrix;
    view b, x;
    qs_check check;
    qsep_status status;
    qsep_error detail;
    bool rough;   /* there is an answer, but some rows fall short of the goal */
    bool doubted; /* a solve under the fit has found no correct digit, and `detail` says so */
} answer;

static bool is_rough(const qs_check *check, qsep_status status) {
    return status == QSEP_INACCURATE || (status == QSEP_OK && check->by_rows &&
                                         check->report.row_error > QS_NEAR_GOAL * qs_row_goal(check));
}

/* Factors under `scaling`, which it takes over, and solves. */
static void solve_under(answer *next, qs_scaling scaling, bool from_x) {
    qsep_factor factor = {0};
    if (next->status == QSEP_OK)
        next->status = qs_factor_scale(&factor, next->matrix, scaling, &next->detail);
    else
        qs_scaling_free(&scaling);
    if (next->status == QSEP_OK)
        next->status =
            TYPED(qs_attempt_solve)(&next->check, &factor, from_x, next->b, next->x, &next->detail);
    next->rough = qs_has_output(next->status) && is_rough(&next->check, next->status);
    qs_factor_release(&factor);
}

static bool is_fault(qsep_status status) {
    return status != QSEP_OK && !qsep_status_is_numerical(status);
}

/* The scaling by one solution x. `exponents` is workspace. */
static qsep_status scale_for_column(const answer *best, const scalar *x, int32_t *exponents,
                                    qs_scaling *scaling, qsep_error *error) {
    const int64_t n = best->x.rows;
    const double largest = fmin(largest_magnitude(n, x), DBL_MAX);
    for (int64_t i = 0; i < n; i++) {
        const double size = fmin(magnitude(x[i]), DBL_MAX);
        exponents[i] =
            size > 0 ? (int32_t)qs_max(ilogb(size) - ilogb(largest), -QS_WIDEST_SPREAD) : -QS_WIDEST_SPREAD;
    }
    return qs_scale_for_solution(best->matrix, best->check.op, exponents, scaling, error);
}

typedef enum { BY_NORMS, BY_FIT, BY_SOLUTION } scaling_kind;

/* Solves again under another scaling, and keeps the better answer. The new solutions go into `room`, where
 * BY_SOLUTION finds the one to scale by. It returns their status. */
static qsep_status try_other_scaling(answer *best, scaling_kind kind, scalar *room) {
    answer next = {best->matrix, best->b, view_of(room, best->x.rows, best->x.columns), best->check,
                   .status = QSEP_OK};
    const bool seemed_singular = best->status != QSEP_OK && best->status != QSEP_INACCURATE;
    next.check.options.estimate_condition |= seemed_singular;
    qs_scaling scaling;
    next.status = kind == BY_NORMS ? qs_equilibrate_fully(best->matrix, &scaling, &next.detail)
                  : kind == BY_FIT ? qs_fit_scaling(best->matrix, QS_WIDEST_SPREAD, &scaling, &next.detail)
                                   : scale_for_column(best, room, (int32_t *)(room + best->x.rows), &scaling,
                                                      &next.detail);
    scaling.fitted = kind != BY_NORMS;
    solve_under(&next, scaling, false);
    const bool better = seemed_singular ? next.check.report.scaled_rcond >= CLEARLY_REGULAR
                                        : best->status != QSEP_OK ||
                                              next.check.report.row_error < best->check.report.row_error;
    if (best->status == QSEP_OK && next.status == QSEP_ILL_CONDITIONED &&
        next.check.report.forward_error >= 1) {
        best->doubted = true;
        best->detail = next.detail;
    }
    if (is_fault(next.status) || (next.status == QSEP_OK && better)) {
        if (next.status == QSEP_OK)
            view_copy(best->x, next.x);
        next.x = best->x;
        *best = next;
    }
    return next.status;
}

/* Under this scaling a small backward error in norm is one row by row, which the stable factorization
 * delivers. A large condition number under it says nothing about the problem. */
static answer polish_column(const answer *best, int64_t j, scalar *room, int32_t *exponents) {
    const int64_t n = best->x.rows;
    answer next = {best->matrix, view_part(best->b, 0, j, n, 1), view_of(room + j * n, n, 1), best->check,
                   .status = QSEP_OK};
    view_copy(next.x, view_part(best->x, 0, j, n, 1));
    next.check.options = (qsep_solve_options){.method = QSEP_SOLVE_STABLE,
                                              .tolerance = best->check.options.tolerance,
                                              .max_refinements = best->check.options.max_refinements};
    qs_scaling scaling;
    next.status = scale_for_column(best, next.x.data, exponents, &scaling, &next.detail);
    solve_under(&next, scaling, true);
    return next;
}

/* Takes the polished columns if all pass and the worst row is better. */
static void polish(answer *best, scalar *room) {
    qsep_solve_report *report = &best->check.report, polished = *report;
    polished.method = QSEP_SOLVE_STABLE;
    polished.backward_error = polished.row_error = 0;
    for (int64_t j = 0; j < best->x.columns; j++) {
        const answer next = polish_column(best, j, room, (int32_t *)(room + best->x.rows * best->x.columns));
        if (is_fault(next.status)) {
            best->status = next.status;
            best->detail = next.detail;
        }
        polished.backward_error = qs_larger(polished.backward_error, next.check.report.backward_error);
        polished.row_error = qs_larger(polished.row_error, next.check.report.row_error);
        if ((next.status != QSEP_OK && next.status != QSEP_ILL_CONDITIONED) ||
            !(polished.row_error < report->row_error / 2))
            return;
    }
    view_copy(best->x, view_of(room, best->x.rows, best->x.columns));
    *report = polished;
    const bool singular = report->scaled_rcond >= 0 && report->scaled_rcond < DBL_EPSILON;
    best->status = singular ? best->status : QSEP_OK;
}

/* Steps 2 and 3, after an attempt with a scaling or without, fitted or not. */
static void improve(answer *best, bool scaled, bool fitted) {
    const qsep_solve_options options = best->check.options;
    const bool seems_singular = best->status == QSEP_SINGULAR || best->status == QSEP_ILL_CONDITIONED ||
                                best->status == QSEP_OUT_OF_RANGE;
    best->rough = best->rough && options.max_refinements > 0;
    if (!seems_singular && !best->rough)
        return;
    scalar *room = qs_alloc(best->x.rows * (best->x.columns + 1), sizeof *room);
    if (!room) {
        best->status = qs_no_memory(&best->detail);
        return;
    }
    const qsep_status second =
        seems_singular || scaled ? try_other_scaling(best, fitted ? BY_NORMS : BY_FIT, room) : QSEP_OK;
    if (!scaled && best->status == QSEP_ILL_CONDITIONED)
        try_other_scaling(best, BY_NORMS, room);
    const bool pivots = options.method == QSEP_SOLVE_AUTO || options.method == QSEP_SOLVE_STABLE;
    if (scaled && pivots && best->x.columns > 0 &&
        (best->status == QSEP_ILL_CONDITIONED ||
         (best->status == QSEP_SINGULAR && second == QSEP_ILL_CONDITIONED))) {
        if (best->status == QSEP_ILL_CONDITIONED)
            view_copy(view_of(room, best->x.rows, 1), view_part(best->x, 0, 0, best->x.rows, 1));
        try_other_scaling(best, BY_SOLUTION, room);
    }
    if (best->rough && options.max_refinements > 0 && pivots)
        polish(best, room);
    if (best->status == QSEP_OK && best->doubted && best->check.report.row_error > WHOLLY_MISSED)
        best->status = QSEP_ILL_CONDITIONED;
    qs_free(room);
}

static void take_general_path(answer *best) {
    qs_scaling scaling;
    best->status = qs_equilibrate(best->matrix, &scaling, &best->detail);
    solve_under(best, scaling, false);
    improve(best, scaling.rows != NULL, false);
}

/* A failure that is repaired leaves the caller's error alone. */
static qsep_status deliver(const answer *best, qsep_solve_report *report, qsep_error *error) {
    qs_struct_write(report, &best->check.report, sizeof best->check.report);
    if (best->status != QSEP_OK && error)
        *error = best->detail;
    return best->status;
}

qsep_status TYPED(qs_solve_unsettled)(const qsep_matrix *matrix, view b, const qsep_solve_options *options,
                                      view x, qsep_solve_report *report, qsep_error *error) {
    answer best = {matrix, b, x, .status = QSEP_OK};
    QS_TRY(qs_check_start(&best.check, qs_working(matrix), QSEP_NO_TRANSPOSE, options, report, error));
    if (best.check.options.method != QSEP_SOLVE_AUTO)
        best.check.report.method = best.check.options.method;
    const qs_fpmode mode = qs_fpmode_exact();
    take_general_path(&best);
    qs_fpmode_set(mode);
    return deliver(&best, report, error);
}

qsep_status TYPED(qsep_solve)(const qsep_matrix *matrix, qsep_op op, int64_t columns, const scalar *b,
                              int64_t ldb, const qsep_solve_options *options, scalar *x, int64_t ldx,
                              qsep_solve_report *report, qsep_error *error) {
    QS_TRY(qs_check_matrix(matrix, SCALAR_TYPE, error));
    const int64_t n = matrix->size;
    answer best = {matrix, view_strided(b, n, columns, ldb), view_strided(x, n, columns, ldx),
                   .status = QSEP_OK};
    QS_TRY(qs_check_start(&best.check, qs_working(matrix), op, options, report, error));
    QS_TRY(qs_check_array("b", n, columns, b, ldb, error));
    QS_TRY(qs_check_array("x", n, columns, x, ldx, error));
    if (best.check.options.method != QSEP_SOLVE_AUTO)
        best.check.report.method = best.check.options.method;
    const bool in_place = x == b && (ldx == ldb || columns == 1);
    if (in_place && !(best.x = view_of(qs_alloc(n * columns, sizeof *x), n, columns)).data)
        return qs_no_memory(error);

    const qs_fpmode mode = qs_fpmode_exact();
    best.status = matrix->banded
                      ? TYPED(qs_solve_banded_matrix)(&best.check, matrix, best.b, best.x, &best.detail)
                      : QS_UNSETTLED;
    if (best.status == QS_UNSETTLED || best.status == QSEP_OUT_OF_RANGE)
        take_general_path(&best);
    qs_fpmode_set(mode);
    if (in_place && qs_has_output(best.status))
        view_copy(best.b, best.x);
    if (in_place)
        qs_free(best.x.data);
    return deliver(&best, report, error);
}

qsep_status TYPED(qsep_factor_refine)(const qsep_factor *factor, qsep_op op, int64_t columns, const scalar *b,
                                      int64_t ldb, const qsep_solve_options *options, scalar *x, int64_t ldx,
                                      qsep_solve_report *report, qsep_error *error) {
    QS_TRY(qs_check_factor(factor, SCALAR_TYPE, error));
    qsep_factor stepped = {0}; /* the same factors, with the matrix that a qd step has not kept */
    if (!factor->matrix) {
        stepped = *factor;
        QS_TRY(qs_lu_matrix(factor, &stepped.matrix, error));
        factor = &stepped;
    }
    answer best = {factor->given, view_strided(b, factor->size, columns, ldb),
                   view_strided(x, factor->size, columns, ldx), .status = QSEP_OK};
    qsep_status status = qs_check_start(&best.check, factor->matrix, op, options, report, error);
    if (status == QSEP_OK) {
        const qs_fpmode mode = qs_fpmode_exact();
        best.check.options.method = factor->requested;
        best.status = TYPED(qs_attempt_refinement)(&best.check, factor, best.b, best.x, &best.detail);
        best.rough = is_rough(&best.check, best.status);
        if (factor->given)
            improve(&best, factor->scaling.rows != NULL, factor->scaling.fitted);
        qs_fpmode_set(mode);
        status = deliver(&best, report, error);
    }
    qsep_matrix_free(stepped.matrix);
    return status;
}
