#include "block/solve/factorize.h"

#include "block/factor/cholesky/method.h"
#include "block/factor/lu/method.h"
#include "block/factor/ulv/ulv.h"
#include "block/solve/check.h"
#include "core/fpmode.h"

/* A scaling by norms that leaves a condition number below this has left a fit little to gain. A fit must gain
 * as much to be preferred; but rotations lose all that a fit gains, so for them the scatter of the estimates
 * is enough. */
#define WORTH_FITTING 1024
#define ESTIMATE_SCATTER 64

/* A diagonal this far below the other entries is too poor a stand-in for the norm in a condition number. */
#define LOW_DIAGONAL 0x1p-4

const char *qsep_solve_method_name(qsep_solve_method method) {
    static const char *const names[] = {"auto", "lu", "cholesky", "stable"};
    return (unsigned)method <= QSEP_SOLVE_STABLE ? names[method] : NULL;
}

/* Up to this half-bandwidth the Cholesky factorization of generators keeps its state in registers, and beats
 * tiles. */
static bool suits_tiled_cholesky(const qsep_matrix *matrix) {
    const int64_t narrow = matrix->type == QSEP_COMPLEX ? 4 : 8;
    return matrix->banded && matrix->layout.hermitian &&
           (qs_has_scalar_entries(matrix) ? matrix->layout.lower_order > narrow : qs_is_tiled(matrix));
}

qsep_status qs_factor_by(qsep_factor *factor, const qsep_matrix *matrix, qsep_solve_method name,
                         qsep_error *error) {
    const qs_method *method = QS_BY_TYPE(matrix->type, &qs_lu);
    if (name == QSEP_SOLVE_CHOLESKY)
        method = suits_tiled_cholesky(matrix) ? QS_BY_TYPE(matrix->type, &qs_band_cholesky)
                                              : QS_BY_TYPE(matrix->type, &qs_cholesky);
    if (name == QSEP_SOLVE_STABLE)
        QS_TRY(qs_band_elimination(matrix, &method, error));
    return qs_factor_compute(factor, matrix, method ? method : QS_BY_TYPE(matrix->type, &qs_ulv), error);
}

qsep_status qs_factor_try(qsep_factor *factor, qsep_solve_method name, qsep_error *error) {
    factor->tentative = factor->requested == QSEP_SOLVE_AUTO;
    const qsep_status status = qs_factor_by(factor, factor->matrix, name, error);
    factor->tentative = false;
    return status;
}

qsep_status qs_factor_unpivoted(qsep_factor *factor, const qsep_matrix *matrix, qsep_error *error) {
    qsep_status status = QSEP_NOT_POSITIVE_DEFINITE;
    if (matrix->layout.hermitian)
        status = qs_factor_compute(factor, matrix, QS_BY_TYPE(matrix->type, &qs_cholesky), error);
    return qsep_status_is_numerical(status) ? qs_factor_by(factor, matrix, QSEP_SOLVE_LU, error) : status;
}

/* Solves a system with noise on the right. That estimates the condition, and gives QSEP_INACCURATE if LU is
 * not backward stable without refinement. A condition that is `wanted` enters a bound of QS_REFINED for each
 * row, which has room for unlucky noise only if the rows are many. */
static qsep_status test_factors(const qsep_factor *factor, bool wanted, double *condition,
                                qsep_error *error) {
    *condition = INFINITY;
    if (factor->singular)
        return QSEP_OK;
    qs_check check;
    double backward_error;
    QS_TRY(qs_check_start(&check, factor->matrix, QSEP_NO_TRANSPOSE, NULL, NULL, error));
    check.distrusts_noise = wanted && (double)factor->size * QS_REFINED < QS_UNLUCKY_NOISE * QS_ROUNDOFF;
    if ((wanted || factor->scaling.rows) && check.norm < LOW_DIAGONAL * check.matrix->largest_entry)
        QS_TRY(qs_check_estimate_norm(&check, error));
    QS_TRY(QS_BY_TYPE(factor->type, qs_solve_noise)(&check, factor, &backward_error, error));
    const double limit = QS_NEAR_GOAL * QS_REFINED, rough_norm = check.norm;
    if (backward_error > limit && backward_error * rough_norm <= limit * check.matrix->norm_bound) {
        QS_TRY(qs_check_estimate_norm(&check, error));
        backward_error *= (rough_norm * check.gain + 1) / (check.norm * check.gain + 1);
    }
    *condition = qs_larger(check.gain, check.sure_gain) * check.norm;
    return backward_error <= limit || factor->requested != QSEP_SOLVE_AUTO ? QSEP_OK : QSEP_INACCURATE;
}

/* Factors under a scaling, which it takes over. *condition stays 0 unless it is `wanted` or comes for free.
 * Cholesky needs no test: where it succeeds, it is backward stable under any symmetric scaling. */
static qsep_status factor_scaled(qsep_factor *factor, const qsep_matrix *matrix, qs_scaling scaling,
                                 bool wanted, double *condition, qsep_error *error) {
    *condition = 0;
    QS_TRY(qs_factor_scale(factor, matrix, scaling, error));
    qsep_solve_method name = factor->requested;
    if (name == QSEP_SOLVE_AUTO) {
        qsep_status status = QSEP_NOT_POSITIVE_DEFINITE;
        if (factor->matrix->layout.hermitian)
            status = qs_factor_by(factor, factor->matrix, QSEP_SOLVE_CHOLESKY, error);
        const bool dominant =
            status != QSEP_OK && QS_BY_TYPE(matrix->type, qs_is_dominant_band)(factor->matrix);
        if (qsep_status_is_numerical(status) && (dominant || qs_tries_lu(factor->matrix)))
            status = qs_factor_try(factor, QSEP_SOLVE_LU, error);
        const bool proven = dominant && !scaling.rows;
        if (status == QSEP_OK && (wanted || (factor->method->name == QSEP_SOLVE_LU && !proven)))
            status = test_factors(factor, wanted, condition, error);
        if (!qsep_status_is_numerical(status))
            return status;
        name = QSEP_SOLVE_STABLE;
    }
    QS_TRY(qs_factor_by(factor, factor->matrix, name, error));
    const bool tested = wanted || (name != QSEP_SOLVE_CHOLESKY && (scaling.rows || factor->ulv));
    return tested ? test_factors(factor, wanted, condition, error) : QSEP_OK;
}

static qsep_status try_fitted(qsep_factor *factor, bool singular, double *condition, qsep_error *error) {
    const int spread = singular ? QS_WIDEST_SPREAD : qs_modest_spread(factor->size, factor->scaling);
    qsep_factor fitted = {.requested = factor->requested};
    qs_scaling scaling;
    double found = INFINITY;
    qsep_status status = qs_fit_scaling(factor->given, spread, &scaling, error);
    if (status == QSEP_OK)
        status = factor_scaled(&fitted, factor->given, scaling, true, &found, error);
    else
        qs_scaling_free(&scaling);
    const double least_gain = factor->ulv ? ESTIMATE_SCATTER : WORTH_FITTING;
    if (status == QSEP_OK && found * least_gain < *condition && found * WORTH_FITTING * DBL_EPSILON < 1) {
        qs_factor_swap(factor, &fitted);
        *condition = found;
    }
    qs_factor_release(&fitted);
    return qsep_status_is_numerical(status) ? QSEP_OK : status;
}

qsep_status qs_factorize(qsep_factor *factor, const qsep_matrix *matrix, double *condition,
                         qsep_error *error) {
    qs_scaling scaling;
    double found;
    const qsep_status status = qs_equilibrate(matrix, &scaling, error);
    if (status != QSEP_OK) {
        qs_scaling_free(&scaling);
        return status;
    }
    QS_TRY(factor_scaled(factor, matrix, scaling, condition != NULL, &found, error));
    /* Elimination keeps the rounding errors of a matrix whose rows are alike, however it is scaled; rotations
     * do not. */
    const bool singular = !(found * WORTH_FITTING * DBL_EPSILON < 1);
    /* Nor does it gain where the norms had only one side to scale, as for penalty rows. But units that are
     * graded on both sides look the same, and leave a similarity that misleads row exchanges. Its condition
     * grows exponentially with n, and that of a differential equation as n^2. */
    const double n = (double)factor->size;
    const bool settled = !singular && !factor->ulv && found < WORTH_FITTING * n * n &&
                         qs_is_one_sided(factor->size, factor->scaling);
    if (factor->method->name != QSEP_SOLVE_CHOLESKY && !settled &&
        (scaling.rows ? found > WORTH_FITTING : singular && factor->ulv))
        QS_TRY(try_fitted(factor, singular, &found, error));
    if (condition)
        *condition = found;
    return QSEP_OK;
}

qsep_status qsep_refactorize(qsep_factor *factor, const qsep_matrix *matrix, qsep_error *error) {
    QS_REQUIRE(factor, error);
    QS_REQUIRE(matrix, error);
    qsep_error detail; /* a failure that is repaired leaves the caller's alone */
    const qs_fpmode mode = qs_fpmode_flush();
    const qsep_status status = qs_factorize(factor, matrix, NULL, &detail);
    qs_fpmode_set(mode);
    factor->usable = status == QSEP_OK;
    if (status != QSEP_OK && error)
        *error = detail;
    return status;
}

qsep_status qsep_factorize(const qsep_matrix *matrix, qsep_solve_method method, qsep_factor **factor,
                           qsep_error *error) {
    QS_REQUIRE(factor, error);
    *factor = NULL;
    QS_TRY(qs_check_solve_method(method, error));
    qsep_factor *made = qs_alloc_zero(1, sizeof *made);
    if (!made)
        return qs_no_memory(error);
    made->requested = method;
    const qsep_status status = qsep_refactorize(made, matrix, error);
    if (status == QSEP_OK)
        *factor = made;
    else
        qsep_factor_free(made);
    return status;
}

/* A band that QSEP_SOLVE_AUTO gave row exchanges has L and U all the same, if they pass the test. */
qsep_status qs_triangular_factors(const qsep_factor *factor, const qsep_factor **plain, qsep_error *error) {
    const qs_method *method = factor->name == QSEP_SOLVE_CHOLESKY ? QS_BY_TYPE(factor->type, &qs_cholesky)
                                                                  : QS_BY_TYPE(factor->type, &qs_lu);
    if (factor->name != QSEP_SOLVE_STABLE)
        return qs_factor_plain(factor, method, plain, error);
    qsep_status status = QSEP_INACCURATE;
    double condition;
    if (factor->requested == QSEP_SOLVE_AUTO && !qs_tries_lu(factor->matrix))
        status = qs_factor_plain(factor, method, plain, error);
    const qs_fpmode mode = qs_fpmode_flush();
    if (status == QSEP_OK)
        status = test_factors(*plain, false, &condition, error);
    qs_fpmode_set(mode);
    return qsep_status_is_numerical(status)
               ? qs_invalid(error, "factor", "the stable factorization has no factors L and U")
               : status;
}

static qsep_status triangle(const qsep_factor *factor, bool upper, qsep_matrix **result, qsep_error *error) {
    *result = NULL;
    QS_TRY(qs_check_factor(factor, QSEP_COMPLEX, error));
    QS_TRY(qs_triangular_factors(factor, &factor, error));
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status = factor->method->triangle(factor, upper, result, error);
    qs_fpmode_set(mode);
    return status;
}

qsep_status qsep_factor_lower(const qsep_factor *factor, qsep_matrix **lower, qsep_error *error) {
    QS_REQUIRE(lower, error);
    return triangle(factor, false, lower, error);
}

qsep_status qsep_factor_upper(const qsep_factor *factor, qsep_matrix **upper, qsep_error *error) {
    QS_REQUIRE(upper, error);
    return triangle(factor, true, upper, error);
}
