/* The checked solve of (H - sigma I) x = y. An answer passes if, in the infinity norm, its backward error
 *
 *     |y - (H - sigma I) x| / (|H - sigma I| |x| + |y|)
 *
 * is within the tolerance. Each system is first solved as it stands. One whose answer is out of range or
 * fails is solved again alone, scaled and refined. No factors are kept: a refinement step eliminates anew. */
#include "block/matrix/sweep.h"
#include "block/solve/check.h"
#include "scalar/hessenberg/handle.h"
#include "scalar/hessenberg/solve/elimination.h"

#include <inttypes.h>
#include <string.h>

enum {
    FEWEST_IN_LANES = 3,    /* a sweep in lanes costs about as much as two single ones */
    MOST_REFINEMENTS = 5,   /* as in LAPACK's gerfs */
    SMALL_Y_EXPONENT = -850 /* leaves x most of the range, and the residual clear of underflow */
};

/* Between this size of y and its reciprocal, a first attempt loses nothing to flushed subnormals. */
static const double smallest_unscaled_y = 0x1p-300;

typedef struct {
    const qsep_matrix *working;
    generators m; /* of `working`, which is 2^-exponent times the caller's matrix */
    int exponent;
    double off_diagonal; /* a lower bound on the norm of that part of `working`, or zero until it is needed */
    scalar *work;
    scalar *spare; /* 3n, once a system is solved again */
} solver;

typedef struct {
    qsep_status status;
    int64_t refinements;
    double backward_error, rcond;
} outcome;

static outcome check(const solver *s, const shifted_system *system) {
    const double norm =
        qs_larger(qs_larger(system->norm, s->off_diagonal), s->working->magnitude - modulus(system->shift));
    if (!isfinite(system->residual))
        return (outcome){QSEP_OUT_OF_RANGE, 0, 0, -1};
    if (system->y_size == 0)
        return (outcome){QSEP_OK, 0, 0, -1};
    const double unit = qs_larger(system->x_size, 1), y = system->y_size / unit, x = system->x_size / unit;
    const double backward = (QS_COMPLEX ? M_SQRT2 : 1) * (system->residual / unit) / (norm * x + y);
    const double rcond = y / (norm * x);
    if (!(backward <= qs_solve_tolerance(s->m.n)))
        return (outcome){QSEP_INACCURATE, 0, backward, -1};
    return rcond < 2 * QS_ROUNDOFF ? (outcome){QSEP_ILL_CONDITIONED, 0, backward, rcond}
                                   : (outcome){QSEP_OK, 0, backward, -1};
}

static bool has_solution(outcome v) {
    return v.status == QSEP_OK || v.status == QSEP_ILL_CONDITIONED || v.status == QSEP_INACCURATE;
}

static void scale_vector(int64_t n, const scalar *from, int exponent, scalar *to) {
    for (int64_t k = 0; k < n; k++)
        to[k] = times_power_of_two(from[k], exponent);
}

/* Multiplies x, of this size, by 2^exponent. */
static outcome scale_solution(int64_t n, scalar *x, double size, int exponent, outcome v) {
    if (exponent != 0)
        scale_vector(n, x, exponent, x);
    if (size > 0 && !isnormal(ldexp(size, exponent)))
        v.status = QSEP_OUT_OF_RANGE;
    return v;
}

/* Keeps a step only if it lowers the backward error. */
static outcome refine(const solver *s, shifted_system *system) {
    const int64_t n = s->m.n;
    scalar *residual = s->spare + n, *better = s->spare + 2 * n;
    QS_DISPATCH(TYPED(qs_hessenberg_residual))(&s->m, system, residual, s->work);
    outcome best = check(s, system);
    while (best.status == QSEP_INACCURATE && best.refinements < MOST_REFINEMENTS) {
        shifted_system trial = {.shift = system->shift, .y = residual, .x = better};
        QS_DISPATCH(TYPED(qs_hessenberg_solve_one))(&s->m, &trial, s->work);
        for (int64_t k = 0; k < n; k++)
            better[k] += system->x[k];
        trial.y = system->y;
        QS_DISPATCH(TYPED(qs_hessenberg_residual))(&s->m, &trial, residual, s->work);
        const outcome next = check(s, &trial);
        if (!has_solution(next) || next.backward_error >= best.backward_error)
            break;
        memcpy(system->x, better, (size_t)n * sizeof *better);
        system->x_size = trial.x_size;
        best = (outcome){next.status, best.refinements + 1, next.backward_error, next.rcond};
    }
    return best;
}

/* Solves with 2^exponent y for the right-hand side, and scales the answer back. */
static outcome solve_scaled(const solver *s, shifted_system system, int exponent) {
    scale_vector(s->m.n, system.y, exponent, s->spare);
    system.y = s->spare;
    const qs_fpmode exact = qs_fpmode_flush();
    QS_DISPATCH(TYPED(qs_hessenberg_solve_one))(&s->m, &system, s->work);
    outcome v = refine(s, &system);
    if (!has_solution(v) &&
        QS_DISPATCH(TYPED(qs_hessenberg_pivots))(&s->m, system.shift, s->spare, s->work) == 0)
        v.status = QSEP_SINGULAR;
    qs_fpmode_set(exact);
    return has_solution(v) ? scale_solution(s->m.n, system.x, system.x_size, -exponent - s->exponent, v) : v;
}

/* x = -y / shift, where `exponent` brings y near 1. */
static outcome divide_by_shift(int64_t n, scalar shift, const shifted_system *system, int exponent) {
    if (shift == 0)
        return (outcome){QSEP_SINGULAR, 0, 0, -1};
    const int shift_exponent = ilogb(magnitude(shift));
    const scalar divisor = -times_power_of_two(shift, -shift_exponent);
    for (int64_t k = 0; k < n; k++)
        system->x[k] = times_power_of_two(system->y[k], exponent) / divisor;
    return scale_solution(n, system->x, largest_magnitude(n, system->x), -exponent - shift_exponent,
                          (outcome){QSEP_OK, 0, SCALAR_PARTS * QS_ROUNDOFF, -1});
}

static qsep_status prepare_second_attempts(solver *s, qsep_error *error) {
    s->spare = qs_alloc(3 * s->m.n, sizeof *s->spare);
    if (!s->spare)
        return qs_no_memory(error);
    double norm;
    const qs_fpmode exact = qs_fpmode_flush();
    const qsep_status status = TYPED(qs_norm_estimate)(s->working, QSEP_ADJOINT, &norm, error);
    qs_fpmode_set(exact);
    if (status == QSEP_OK)
        s->off_diagonal = norm - (QS_COMPLEX ? M_SQRT2 : 1) * largest_magnitude(s->m.n, s->m.d);
    return status;
}

/* Checks the first attempt at column j, whose shift on the caller's scale is `shift`, and mends it if need
 * be. */
static qsep_status finish(solver *s, int64_t j, scalar shift, const shifted_system *system, outcome *v,
                          qsep_error *error) {
    const int64_t n = s->m.n;
    const bool swamped = shift_swamps_matrix(system->shift, s->working->magnitude);
    *v = check(s, system);
    if (!swamped && (v->status == QSEP_OK || v->status == QSEP_ILL_CONDITIONED) &&
        system->y_size > smallest_unscaled_y && system->y_size < 1 / smallest_unscaled_y) {
        *v = scale_solution(n, system->x, system->x_size, -s->exponent, *v);
        return QSEP_OK;
    }
    for (int64_t k = 0; k < n; k++)
        if (!is_finite(system->y[k]))
            return qs_fail_at(
                error, QSEP_NOT_FINITE, "y", qs_at_entry(k, j),
                "y has NaN or infinity at row %" PRId64 ", column %" PRId64 " (counting from 0)", k, j);
    const double y_size = largest_magnitude(n, system->y);
    const int exponent = y_size > 0 ? -ilogb(y_size) : 0;
    if (swamped) {
        *v = divide_by_shift(n, shift, system, exponent);
        return QSEP_OK;
    }
    if (!s->spare)
        QS_TRY(prepare_second_attempts(s, error));
    *v = solve_scaled(s, *system, exponent);
    if (v->status == QSEP_OUT_OF_RANGE) /* x may have overflowed only on this scale */
        *v = solve_scaled(s, *system, exponent + SMALL_Y_EXPONENT);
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
    while (statuses[rank].status != status)
        rank++;
    return rank;
}

static void add_to_report(outcome v, qsep_solve_report *report) {
    if (!has_solution(v))
        return;
    report->refinements = qs_max(report->refinements, v.refinements);
    report->backward_error = qs_larger(report->backward_error, v.backward_error);
    if (v.rcond >= 0 && (report->rcond < 0 || v.rcond < report->rcond))
        report->rcond = v.rcond;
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
    solver s = {.working = qs_working(matrix->block),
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
    qsep_solve_report own = {.struct_size = sizeof own, .method = QSEP_SOLVE_LU, .rcond = -1};
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status =
        solve(matrix, shifts, view_strided(y, n, count, ldy), view_strided(x, n, count, ldx), &own, error);
    qs_fpmode_set(mode);
    qs_struct_write(report, &own, sizeof own);
    return status;
}
