#include "block/solve/attempt.h"

#include "block/factor/lu/lu.h"

typedef struct {
    qs_check *check;
    qsep_factor *factor; /* NULL if there are factors already */
    const qsep_factor *factors;
    bool from_x;
} attempt;

/* What a fused solve leaves to the factorizations after it. */
typedef struct {
    enum {
        FUSED_NOTHING,  /* it did not run, or x is not finite */
        FUSED_HOPELESS, /* elimination without pivoting has grown too much */
        FUSED_ROUGH,    /* x needs refinement or a closer look at the condition */
        FUSED_SETTLED
    } outcome;
    double gain, noise_error; /* as from qs_solve_noise */
} head_start;

/* Solves for one vector without a factorization, if a kernel has the shape. On a symmetric matrix with
 * positive pivots this elimination is the Cholesky factorization, without its square roots. */
static qsep_status solve_fused(const attempt *job, qs_columns columns, head_start *start, qsep_error *error) {
    qs_check *check = job->check;
    const qsep_matrix *matrix = check->matrix;
    const qsep_solve_options *options = &check->options;
    const int64_t length = QS_DISPATCH(TYPED(qs_lu_fused_workspace))(matrix);
    *start = (head_start){.outcome = FUSED_NOTHING};
    if (length == 0 || columns.count > 1 || job->from_x || options->method == QSEP_SOLVE_STABLE ||
        job->factor->scaling.fitted || options->estimate_condition || options->estimate_forward_error ||
        (check->op != QSEP_NO_TRANSPOSE && !matrix->layout.hermitian))
        return QSEP_OK;
    scalar *work = qs_alloc(length, sizeof *work);
    if (!work)
        return qs_no_memory(error);
    const double limit = qs_lu_limit(matrix, options->method == QSEP_SOLVE_AUTO);
    const qs_fused_result found =
        QS_DISPATCH(TYPED(qs_lu_fused))(matrix, limit, columns.in, columns.out, work);
    qs_free(work);
    const double in_norm = qs_backward_error(check, found.residual, found.x, found.b);
    if (found.abandoned || (isfinite(in_norm) && in_norm > QS_HOPELESS_GROWTH * QS_ROUNDOFF))
        start->outcome = FUSED_HOPELESS;
    if (start->outcome == FUSED_HOPELESS || !isfinite(in_norm))
        return QSEP_OK;

    const bool definite = matrix->layout.hermitian && found.positive && options->method != QSEP_SOLVE_LU;
    check->report.method = definite ? QSEP_SOLVE_CHOLESKY : QSEP_SOLVE_LU;
    check->report.backward_error = check->report.row_error = check->scaled_error = in_norm;
    *start = (head_start){FUSED_ROUGH, qs_larger(found.gain, found.b > 0 ? found.x / found.b : 0),
                          definite ? 0 : qs_larger(in_norm, QS_ROUNDOFF * found.growth)};
    if ((!definite && options->method == QSEP_SOLVE_CHOLESKY) || !qs_meets_goals(check, 1) ||
        qs_may_be_singular(check, start->gain, definite ? 0 : QS_ROUNDOFF * found.growth))
        return QSEP_OK;
    if (check->by_rows)
        QS_TRY(TYPED(qs_refine)(check, job->factor, columns, 0, error));
    if (qs_meets_goals(check, 1) && check->report.backward_error <= options->tolerance)
        start->outcome = FUSED_SETTLED;
    return QSEP_OK;
}

/* Growth in LU by name can ruin the small rows and leave the error in norm as it was. Zeros in x give such
 * rows too, but no large error on noise. */
static qsep_status check_growth(qs_check *check, const qsep_factor *factor, qsep_error *error) {
    const double tolerance = check->options.tolerance;
    if (check->options.method != QSEP_SOLVE_LU || !check->by_rows ||
        check->report.row_error <= QS_NEAR_GOAL * qs_larger(qs_row_goal(check), tolerance))
        return QSEP_OK;
    double noise_error;
    QS_TRY(TYPED(qs_solve_noise)(check, factor, &noise_error, error));
    return noise_error <= tolerance ? QSEP_OK
                                    : qs_fail(error, QSEP_INACCURATE, NULL,
                                              "the backward error of the lu solution is %.1e in some row",
                                              check->report.row_error);
}

/* The verdict on refined solutions. A fitted scaling can make a matrix look well conditioned by calling its
 * large unknowns small, so under one the solution must also have a digit in the caller's units. */
static qsep_status conclude(qs_check *check, const qsep_factor *factor, qs_columns columns,
                            qsep_error *error) {
    const qsep_status status = qs_check_verdict(check, error);
    if (status == QSEP_OK)
        QS_TRY(check_growth(check, factor, error));
    if (qs_has_output(status) && (check->options.estimate_forward_error || factor->scaling.fitted))
        QS_TRY(TYPED(qs_bound_forward_error)(check, factor, columns, error));
    if (status == QSEP_OK && factor->scaling.fitted && !(check->report.forward_error < 1))
        return qs_fail(error, QSEP_ILL_CONDITIONED, NULL,
                       "the matrix is singular to working precision in the units of x: the solution may have "
                       "no correct digit");
    return status;
}

/* Solves by one method. *settled is false if the stable factorization might do better. LU and Cholesky would
 * only repeat the two substitutions of a fused solve, so they go on from its x and its noise. */
static qsep_status solve_by(const attempt *job, const head_start *start, qsep_solve_method method,
                            qs_columns columns, bool *settled, qsep_error *error) {
    qs_check *check = job->check;
    qsep_factor *factor = job->factor;
    const bool resumes = start->outcome == FUSED_ROUGH && method != QSEP_SOLVE_STABLE;
    *settled = false;
    factor->requested = check->options.method;
    const qsep_status status = qs_factor_try(factor, method, error);
    qs_check_restart(check, factor); /* the factorization may have found better generators */
    check->report.backward_error = check->report.row_error = INFINITY;
    QS_TRY(status);
    if (factor->singular) {
        check->report.rcond = check->report.scaled_rcond = 0;
        return qs_fail_singular(error);
    }
    if (!job->from_x && !resumes) {
        scalar *work = qs_alloc(factor->method->workspace(factor), sizeof *work);
        if (!work)
            return qs_no_memory(error);
        factor->method->solve(factor, check->op, columns.count, columns.in, columns.ld_in, columns.out,
                              columns.ld_out, work);
        qs_free(work);
    }
    QS_TRY(TYPED(qs_refine)(check, factor, columns, check->options.max_refinements, error));

    const bool may_fall_back = method == QSEP_SOLVE_LU && check->options.method == QSEP_SOLVE_AUTO;
    if (may_fall_back && !qs_meets_goals(check, QS_NEAR_GOAL))
        return QSEP_OK;
    double noise_error = start->noise_error;
    if (!resumes || qs_may_be_singular(check, qs_larger(check->gain, start->gain), noise_error))
        QS_TRY(TYPED(qs_solve_noise)(check, factor, &noise_error, error));
    QS_TRY(qs_check_condition(check, factor, noise_error, error));
    const double rcond = check->report.scaled_rcond;
    if (may_fall_back && rcond >= 0 && rcond < qs_larger(DBL_EPSILON, QS_FACTORS_BLUR * noise_error))
        return QSEP_OK;
    *settled = true;
    /* LU by name has no second opinion on a matrix that is within its error of a singular one. */
    const bool blurred = rcond >= 0 && rcond < fmin(noise_error, QS_FACTORS_BLUR * DBL_EPSILON);
    QS_TRY(conclude(check, factor, columns, error));
    return blurred ? qs_fail_ill_conditioned(rcond, error) : QSEP_OK;
}

static qsep_status solve_by_best_method(const attempt *job, const head_start *start, qs_columns columns,
                                        qsep_error *error) {
    const qsep_layout layout = job->check->matrix->layout;
    qsep_status status = QSEP_NOT_POSITIVE_DEFINITE;
    bool settled, last_pivot_vanished = false;
    if (layout.hermitian)
        status = solve_by(job, start, QSEP_SOLVE_CHOLESKY, columns, &settled, error);
    if (status == QSEP_NOT_POSITIVE_DEFINITE && start->outcome != FUSED_HOPELESS &&
        qs_tries_lu(job->check->matrix)) {
        status = solve_by(job, start, QSEP_SOLVE_LU, columns, &settled, error);
        last_pivot_vanished = status == QSEP_BREAKDOWN && error->block == layout.blocks - 1;
    }
    if (status == QSEP_OK ? settled : !qsep_status_is_numerical(status) || status == QSEP_ILL_CONDITIONED)
        return status;
    status = solve_by(job, start, QSEP_SOLVE_STABLE, columns, &settled, error);
    /* Rotations round where elimination may be exact. */
    return status == QSEP_ILL_CONDITIONED && last_pivot_vanished ? qs_fail_singular(error) : status;
}

QS_DECLARE_BOTH(qsep_status, qs_attempt_columns, (void *context, qs_columns columns, qsep_error *error));

qsep_status TYPED(qs_attempt_columns)(void *context, qs_columns columns, qsep_error *error) {
    const attempt *job = context;
    qs_check *check = job->check;
    if (!job->factor) {
        if (job->factors->singular)
            return qs_fail_singular(error);
        QS_TRY(TYPED(qs_refine)(check, job->factors, columns, check->options.max_refinements, error));
        QS_TRY(qs_check_condition(check, job->factors, 0, error));
        return conclude(check, job->factors, columns, error);
    }
    head_start start;
    QS_TRY(solve_fused(job, columns, &start, error));
    if (start.outcome == FUSED_SETTLED)
        return QSEP_OK;
    bool settled;
    return check->options.method == QSEP_SOLVE_AUTO
               ? solve_by_best_method(job, &start, columns, error)
               : solve_by(job, &start, check->options.method, columns, &settled, error);
}

static qsep_status run(attempt job, view b, view x, qsep_error *error) {
    const qs_scaling scaling = qs_scaling_op(job.factors->scaling, job.check->op);
    const qs_linear_map map = {.apply = QS_BY_TYPE(job.factors->type, qs_attempt_columns),
                               .context = &job,
                               .type = job.factors->type,
                               .exponent = -job.factors->exponent,
                               .in_exponents = scaling.rows,
                               .out_exponents = scaling.columns,
                               .inverse = true,
                               .all_at_once = true,
                               .reads_output = job.from_x};
    qs_check_restart(job.check, job.factors);
    return TYPED(qs_map_columns)(&map, "b", b, "x", x, error);
}

qsep_status TYPED(qs_attempt_solve)(qs_check *check, qsep_factor *factor, bool from_x, view b, view x,
                                    qsep_error *error) {
    return run((attempt){check, factor, factor, from_x}, b, x, error);
}

qsep_status TYPED(qs_attempt_refinement)(qs_check *check, const qsep_factor *factor, view b, view x,
                                         qsep_error *error) {
    return run((attempt){check, NULL, factor, true}, b, x, error);
}
