/* The checked solve of (H - sigma I) x = y. An answer passes if, in the infinity norm, its backward error
 *
 *     |y - (H - sigma I) x| / (|H - sigma I| |x| + |y|)
 *
 * is within the tolerance, and so is the same quotient row by row, which no scaling changes. Each system is
 * first solved as it stands. One whose answer fails, is out of range, or seems large only because the rows or
 * columns differ in size, goes to the solver of block matrices, which scales and refines. So does one whose
 * determinant is far more sensitive than the size of x suggests. */
#include "block/solve/check.h"
#include "scalar/hessenberg/handle.h"
#include "scalar/hessenberg/solve/elimination.h"

#include <inttypes.h>
#include <string.h>

enum {
    FEWEST_IN_LANES = 3, /* a sweep in lanes costs about as much as two single ones */
    ROW_SLACK =
        256 /* among rows of one size, some have terms that happen to be this much below their neighbours' */
};

/* Between this size of y and its reciprocal, a first attempt loses nothing to flushed subnormals. */
static const double smallest_unscaled_y = 0x1p-300;

typedef struct {
    const qsep_hessenberg *matrix;
    const qsep_matrix *working;
    generators m; /* of `working`, which is 2^-exponent times the caller's matrix */
    int exponent;
    scalar *work;
    scalar *spare; /* n, once a system is solved again */
} solver;

typedef struct {
    qsep_status status;
    qsep_solve_report report;
} outcome;

static outcome check(const solver *s, const shifted_system *system) {
    outcome v = {QSEP_OK, qs_solve_report(QSEP_SOLVE_LU)};
    if (!isfinite(system->residual))
        v.status = QSEP_OUT_OF_RANGE;
    if (v.status != QSEP_OK || system->y_size == 0)
        return v;
    const double norm = qs_larger(system->norm, s->working->magnitude - modulus(system->shift));
    const double unit = qs_larger(system->x_size, 1), y = system->y_size / unit, x = system->x_size / unit;
    const double to_modulus = QS_COMPLEX ? M_SQRT2 : 1, rcond = fmin(y / (norm * x), 1 / system->sensitivity);
    v.report.backward_error = to_modulus * (system->residual / unit) / (norm * x + y);
    v.report.row_error = to_modulus * system->row_error;
    if (!(v.report.backward_error <= qs_solve_tolerance(s->m.n))) {
        v.status = QSEP_INACCURATE;
    } else if (rcond < DBL_EPSILON) {
        v.status = QSEP_ILL_CONDITIONED;
        v.report.rcond = v.report.scaled_rcond = rcond;
    }
    return v;
}

static bool is_equilibrated(const solver *s, scalar shift) {
    return shifted_is_equilibrated(s->m, shift, s->working->largest_entry);
}

/* Whether a matrix that passed may be singular all the same. A shift near an eigenvalue is no cause for doubt
 * if the size of x shows it, as in inverse iteration. */
static bool may_be_singular(const shifted_system *system) {
    const double shown = system->shift == 0 ? 0 : system->norm * (system->x_size / system->y_size);
    return !(system->sensitivity * QS_UNLUCKY_NOISE * DBL_EPSILON < 1 ||
             system->sensitivity < QS_UNLUCKY_NOISE * shown);
}

/* Whether a first attempt that passed in norm needs no second. A row that only the shift makes small is a
 * sign of an eigenvalue, not of its units. Without a shift a huge x may be owed to a graded similarity, which
 * only the second attempt can tell. A working copy may have lost the smallest rows. */
static bool is_final(const solver *s, const shifted_system *system, outcome v) {
    if (!(system->y_size > smallest_unscaled_y && system->y_size < 1 / smallest_unscaled_y))
        return false;
    const double excess = v.report.row_error / qs_solve_tolerance(s->m.n);
    if (v.status == QSEP_ILL_CONDITIONED)
        return system->shift != 0 &&
               (is_equilibrated(s, system->shift) || (excess <= 1 && is_equilibrated(s, 0)));
    return !may_be_singular(system) && ((excess <= 1 && s->working == s->matrix->block) ||
                                        (excess <= ROW_SLACK && is_equilibrated(s, system->shift)));
}

/* Takes x to the caller's scale, if it is in range there. */
static bool restore_scale(const solver *s, const shifted_system *system) {
    if (!isnormal(ldexp(system->x_size, -s->exponent)))
        return false;
    for (int64_t k = 0; s->exponent != 0 && k < s->m.n; k++)
        system->x[k] = times_power_of_two(system->x[k], -s->exponent);
    return true;
}

/* x = -y / shift */
static outcome divide_by_shift(int64_t n, scalar shift, const shifted_system *system) {
    outcome v = {QSEP_SINGULAR, qs_solve_report(QSEP_SOLVE_LU)};
    if (shift == 0)
        return v;
    for (int64_t k = 0; k < n; k++)
        system->x[k] = -system->y[k] / shift;
    const bool in_range = isnormal(largest_magnitude(n, system->x)) || largest_magnitude(n, system->y) == 0;
    v.status = in_range ? QSEP_OK : QSEP_OUT_OF_RANGE;
    v.report.backward_error = v.report.row_error = SCALAR_PARTS * QS_ROUNDOFF;
    return v;
}

/* Leaves its answer in s->spare. A numerical failure goes to the outcome. */
static qsep_status solve_again(solver *s, scalar shift, const scalar *y, outcome *v, qsep_error *error) {
    const int64_t n = s->m.n;
    if (!s->spare && !(s->spare = qs_alloc(n, sizeof *s->spare)))
        return qs_no_memory(error);
    qsep_matrix *shifted = NULL;
    qsep_error detail;
    v->report = (qsep_solve_report)QSEP_INIT(qsep_solve_report);
    v->status = qs_hessenberg_shifted(s->matrix, shift, &shifted, &detail);
    if (v->status == QSEP_OK)
        v->status =
            TYPED(qsep_solve)(shifted, QSEP_NO_TRANSPOSE, 1, y, n, NULL, s->spare, n, &v->report, &detail);
    qsep_matrix_free(shifted);
    if (v->status == QSEP_OK || qsep_status_is_numerical(v->status))
        return QSEP_OK;
    if (error)
        *error = detail;
    return v->status;
}

/* Checks the first attempt at column j, whose shift on the caller's scale is `shift`, and mends it if need
 * be. */
static qsep_status finish(solver *s, int64_t j, scalar shift, const shifted_system *system, outcome *v,
                          qsep_error *error) {
    const int64_t n = s->m.n;
    *v = check(s, system);
    const bool passed =
        (v->status == QSEP_OK || v->status == QSEP_ILL_CONDITIONED) && restore_scale(s, system);
    if (passed && is_final(s, system, *v))
        return QSEP_OK;
    for (int64_t k = 0; k < n; k++)
        if (!is_finite(system->y[k]))
            return qs_fail_at(
                error, QSEP_NOT_FINITE, "y", qs_at_entry(k, j),
                "y has NaN or infinity at row %" PRId64 ", column %" PRId64 " (counting from 0)", k, j);
    if (shift_swamps_matrix(system->shift, s->working->magnitude)) {
        *v = divide_by_shift(n, shift, system);
        return QSEP_OK;
    }
    if (v->status == QSEP_OK && largest_magnitude(n, system->y) == 0)
        return QSEP_OK;
    outcome again;
    QS_TRY(solve_again(s, shift, system->y, &again, error));
    if (qs_has_output(again.status)) {
        memcpy(system->x, s->spare, (size_t)n * sizeof *s->spare);
    } else if (passed) { /* singular or out of range only there: inverse iteration can use the first x */
        v->status = QSEP_ILL_CONDITIONED;
        v->report.scaled_rcond = 0;
        return QSEP_OK;
    }
    /* Rotations round where elimination may be exact. */
    if (again.status == QSEP_ILL_CONDITIONED && v->status == QSEP_OUT_OF_RANGE &&
        QS_DISPATCH(TYPED(qs_hessenberg_pivots))(&s->m, system->shift, s->spare, s->work) == 0)
        again.status = QSEP_SINGULAR;
    *v = again;
    return QSEP_OK;
}

static void first_attempt(const solver *s, shifted_system *system) {
#if !QS_COMPLEX
    if (s->m.form == QSEP_HESSENBERG_TRIDIAGONAL && s->m.n >= 4) {
        QS_DISPATCH(qs_hessenberg_solve_both_ends)(&s->m, system, s->work);
        return;
    }
#endif
    QS_DISPATCH(TYPED(qs_hessenberg_solve_one))(&s->m, system, s->work);
}

static void first_attempts(const solver *s, int64_t count, shifted_system *systems) {
    const qs_fpmode exact = qs_fpmode_flush();
    if (count >= FEWEST_IN_LANES)
        QS_DISPATCH(TYPED(qs_hessenberg_solve_lanes))(&s->m, count, systems, s->work);
    else
        for (int64_t i = 0; i < count; i++)
            first_attempt(s, systems + i);
    qs_fpmode_set(exact);
}

/* From the best to the worst. */
static const struct {
    qsep_status status;
    const char *cause;
} statuses[] = {{QSEP_OK, NULL},
                {QSEP_ILL_CONDITIONED, "the shift is an eigenvalue to working precision"},
                {QSEP_INACCURATE, "the solution failed its accuracy check"},
                {QSEP_SINGULAR, "the shifted matrix is singular"},
                {QSEP_OUT_OF_RANGE, "the solution is outside the range of double precision"}};

static int rank_of(qsep_status status) {
    int rank = 0;
    while (statuses[rank].status != status && statuses[rank].status != QSEP_OUT_OF_RANGE)
        rank++;
    return rank;
}

/* The smaller of two reciprocal condition numbers, either of which may be unknown. */
static double lesser_rcond(double a, double b) {
    return a < 0 || (b >= 0 && b < a) ? b : a;
}

static void add_to_report(outcome v, qsep_solve_report *report) {
    if (!qs_has_output(v.status))
        return;
    if (v.report.method == QSEP_SOLVE_STABLE)
        report->method = QSEP_SOLVE_STABLE;
    report->refinements = qs_max(report->refinements, v.report.refinements);
    report->backward_error = qs_larger(report->backward_error, v.report.backward_error);
    report->row_error = qs_larger(report->row_error, v.report.row_error);
    report->rcond = lesser_rcond(report->rcond, v.report.rcond);
    report->scaled_rcond = lesser_rcond(report->scaled_rcond, v.report.scaled_rcond);
}

static qsep_status solve_all(solver *s, const scalar *shifts, view y, view x, qsep_solve_report *report,
                             qsep_error *error) {
    int64_t worst_column = 0;
    int worst = 0;
    for (int64_t first = 0; first < x.columns; first += QS_MAX_LANES) {
        const int64_t count = qs_min(x.columns - first, QS_MAX_LANES);
        shifted_system systems[QS_MAX_LANES];
        for (int64_t j = first; j < first + count; j++)
            systems[j - first] = (shifted_system){.shift = times_power_of_two(shifts[j], -s->exponent),
                                                  .y = view_at(y, 0, j),
                                                  .x = view_at(x, 0, j)};
        first_attempts(s, count, systems);
        for (int64_t j = first; j < first + count; j++) {
            outcome v;
            QS_TRY(finish(s, j, shifts[j], &systems[j - first], &v, error));
            add_to_report(v, report);
            if (rank_of(v.status) > worst) {
                worst = rank_of(v.status);
                worst_column = j;
            }
        }
    }
    return worst == 0
               ? QSEP_OK
               : qs_fail_at(error, statuses[worst].status, NULL, qs_at_entry(-1, worst_column),
                            "column %" PRId64 " (counting from 0): %s", worst_column, statuses[worst].cause);
}

static qsep_status solve(const qsep_hessenberg *matrix, const scalar *shifts, view y, view x,
                         qsep_solve_report *report, qsep_error *error) {
    for (int64_t j = 0; j < x.columns; j++)
        if (!is_finite(shifts[j]))
            return qs_fail_at(error, QSEP_NOT_FINITE, "shifts", qs_at_entry(-1, j),
                              "shift %" PRId64 " (counting from 0) is not finite", j);
    if (x.rows == 0 || x.columns == 0)
        return QSEP_OK;
    if (x.data == y.data)
        return qs_invalid(error, "x", "x and y must not overlap");
    qsep_hessenberg *copy;
    QS_TRY(TYPED(qs_hessenberg_typed)(&matrix, &copy, error));
    solver s = {.matrix = matrix,
                .working = qs_working(matrix->block),
                .m = generators_of(&matrix->working),
                .exponent = matrix->block->exponent};
    s.work =
        qs_alloc(elimination_workspace(s.m, x.columns >= FEWEST_IN_LANES ? QS_MAX_LANES : 1), sizeof *s.work);
    const qsep_status status = s.work ? solve_all(&s, shifts, y, x, report, error) : qs_no_memory(error);
    qs_free(s.work);
    qs_free(s.spare);
    qsep_hessenberg_free(copy);
    return status;
}

qsep_status TYPED(qsep_hessenberg_solve)(const qsep_hessenberg *matrix, int64_t count, const scalar *shifts,
                                         const scalar *y, int64_t ldy, scalar *x, int64_t ldx,
                                         qsep_solve_report *report, qsep_error *error) {
    QS_TRY(qs_hessenberg_check(matrix, SCALAR_TYPE, error));
    const int64_t n = matrix->given.n;
    QS_TRY(qs_check_size("count", count, error));
    QS_TRY(qs_check_array("shifts", count, 1, shifts, count, error));
    QS_TRY(qs_check_array("y", n, count, y, ldy == 0 ? n : ldy, error));
    QS_TRY(qs_check_array("x", n, count, x, ldx, error));
    QS_TRY(qs_struct_check("report", report, error));
    qsep_solve_report own = qs_solve_report(QSEP_SOLVE_LU);
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status =
        solve(matrix, shifts, view_strided(y, n, count, ldy), view_strided(x, n, count, ldx), &own, error);
    qs_fpmode_set(mode);
    qs_struct_write(report, &own, sizeof own);
    return status;
}
