/* The diagonal of the inverse: straight from the factors where that is safe, else from the checked inverse.
 */
#include "block/inverse/rows.h"

#include "block/inverse/entrywise.h"
#include "block/matrix/normalise.h"
#include "block/solve/check.h"
#include "core/fpmode.h"
#include "dense/vector.h"

#include <qsep/algebra.h>

/* LU is accurate if its growth stays within this multiple of the norm, or else if it reaches this backward
 * error on a test system. */
#define GROWTH_EXCESS 4
#define ACCURATE (32 * QS_ROUNDOFF)

/* How far the terms of the diagonal may exceed the inverse. A small pivot costs the square of its excess. */
#define PIVOT_EXCESS 8
#define PRODUCT_EXCESS 256

static qsep_status test_lu(qs_check *check, const qsep_factor *factor, qsep_error *error) {
    double backward_error;
    QS_TRY(TYPED(qs_solve_noise)(check, factor, &backward_error, error));
    const double residual = backward_error * (check->norm * check->gain + 1);
    if (backward_error > ACCURATE)
        QS_TRY(qs_check_estimate_norm(check, error));
    return residual / (check->norm * check->gain + 1) <= ACCURATE ? QSEP_OK : QSEP_INACCURATE;
}

/* The cheaper half of that test: how much the inverse magnifies noise. */
static qsep_status measure_gain(qs_check *check, const qsep_factor *factor, scalar *x, qsep_error *error) {
    const int64_t n = factor->size;
    scalar *work = qs_alloc(factor->method->workspace(factor), sizeof *work);
    if (!work)
        return qs_no_memory(error);
    vector_noise(n, x);
    factor->method->solve(factor, QSEP_NO_TRANSPOSE, 1, x, n, x, n, work);
    check->gain = largest_magnitude(n, x);
    qs_free(work);
    return QSEP_OK;
}

/* Any numerical status means that elimination is of no use. */
static qsep_status from_factors(const qsep_matrix *matrix, qsep_factor *factor, inverse_target *target,
                                inverse_job *job, qsep_error *error) {
    qs_check check;
    QS_TRY(qs_check_start(&check, matrix, QSEP_NO_TRANSPOSE, NULL, NULL, error));
    QS_TRY(qs_factor_unpivoted(factor, matrix, error));
    job->method = factor->method->name;
    const bool definite = job->method == QSEP_SOLVE_CHOLESKY;
    const bool bounded = inverse_bounds_growth(factor->factors);
    if (bounded)
        QS_TRY(measure_gain(&check, factor, target->values, error));
    QS_TRY(TYPED(qs_inverse_of_factors)(factor, true, target, error));
    if (!definite && !(bounded && target->growth <= GROWTH_EXCESS * matrix->magnitude))
        QS_TRY(test_lu(&check, factor, error));
    const double largest = largest_magnitude(inverse_values_length(matrix, target->blocks), target->values);
    check.gain = job->size = qs_larger(check.gain, largest);
    job->condition = check.norm * check.gain;
    if (!isfinite(job->size) || target->inverse_pivot > PIVOT_EXCESS * job->size ||
        target->product > PRODUCT_EXCESS * job->size)
        return QSEP_INACCURATE;
    /* The trace of a positive definite matrix bounds its norm. */
    if (definite && (double)matrix->size * largest * matrix->norm_bound * DBL_EPSILON < 1)
        return QSEP_OK;
    check.options.estimate_condition = definite;
    QS_TRY(qs_check_condition(&check, factor, ACCURATE, error));
    if (check.report.scaled_rcond > 0)
        job->condition = 1 / check.report.scaled_rcond;
    return qs_check_verdict(&check, error);
}

static qsep_status from_inverse(const qsep_matrix *matrix, const inverse_target *target, inverse_job *job,
                                qsep_error *error) {
    QS_TRY(TYPED(qs_checked_inverse)(matrix, job, error));
    for (int64_t k = 0; k < matrix->layout.blocks; k++)
        TYPED(qs_inverse_put)(target, matrix, k, block_at(job->inverse, k).d);
    job->size = job->inverse->magnitude;
    return QSEP_OK;
}

/* A block with a value that misses its bound gives way to that of the dense inverse. */
static qsep_status mend_values(const qsep_matrix *matrix, const inverse_target *target, inverse_job *job,
                               qsep_error *error) {
    dense_inverse dense;
    const qsep_status status = TYPED(qs_dense_inverse)(matrix, &dense, error);
    const scalar *value = target->values;
    for (int64_t k = 0; status == QSEP_OK && k < matrix->layout.blocks; k++) {
        const qs_sizes s = qs_sizes_at(matrix, k);
        const view x = view_part(dense.x, s.start, s.start, s.m, s.m),
                   bound = view_part(dense.bound, s.start, s.start, s.m, s.m);
        bool misses = false;
        for (int64_t j = 0; j < s.m; j++)
            for (int64_t i = target->blocks ? 0 : j; i < (target->blocks ? s.m : j + 1); i++)
                misses |= magnitude(*value++ - *view_at(x, i, j)) > magnitude(*view_at(bound, i, j));
        if (matrix->layout.hermitian)
            view_mirror_lower(x);
        if (misses)
            TYPED(qs_inverse_put)(target, matrix, k, x);
    }
    if (status == QSEP_OK)
        job->condition = fmin(job->condition, dense.condition);
    qs_free(dense.x.data);
    return qsep_status_is_numerical(status) ? QSEP_OK : status;
}

static qsep_status working_values(const qsep_matrix *given, inverse_job *job, qsep_error *error) {
    inverse_target target = {.values = job->values, .blocks = job->blocks};
    qsep_matrix *matrix;
    qsep_factor factor = {0};
    QS_TRY(TYPED(qs_normalise_if_needed)(given, &matrix, error));
    qsep_status status = from_factors(matrix, &factor, &target, job, error);
    qs_factor_release(&factor);
    if (qsep_status_is_numerical(status))
        status = from_inverse(matrix, &target, job, error);
    if (status == QSEP_OK && wants_entrywise(matrix, job))
        status = mend_values(matrix, &target, job, error);
    qsep_matrix_free(matrix);
    return status;
}

/* Takes the values to the caller's units. Zeros are no underflow if the inverse around them is in range. */
static qsep_status unscale_values(const qsep_matrix *matrix, const inverse_job *job, qsep_error *error) {
    const qs_scaling scaling = job->scaling;
    scalar *value = job->values;
    double size = 0;
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_sizes s = qs_sizes_at(matrix, k);
        for (int64_t j = s.start; j < s.start + s.m; j++)
            for (int64_t i = job->blocks ? s.start : j; i < (job->blocks ? s.start + s.m : j + 1); i++) {
                const int exponent =
                    (scaling.rows ? scaling.columns[i] + scaling.rows[j] : 0) - job->exponent;
                *value = times_power_of_two(*value, exponent);
                size =
                    qs_larger(size, qs_larger(magnitude(*value++), fmin(qs_ldexp(job->size, exponent), 1)));
            }
    }
    return inverse_check_range(size, error);
}

QS_DECLARE_BOTH(qsep_status, qs_inverse_values,
                (const qsep_matrix *matrix, bool blocks, void *values, qsep_error *error));

qsep_status TYPED(qs_inverse_values)(const qsep_matrix *matrix, bool blocks, void *values,
                                     qsep_error *error) {
    inverse_job job = {.values = values, .blocks = blocks};
    const qs_fpmode mode = qs_fpmode_exact();
    qsep_status status = TYPED(qs_invert_scaled)(matrix, working_values, &job, error);
    if (status == QSEP_OK && (job.scaling.rows || job.exponent != 0))
        status = unscale_values(matrix, &job, error);
    qs_fpmode_set(mode);
    inverse_job_release(&job);
    return status;
}

static qsep_status inverse_values(const qsep_matrix *matrix, bool blocks, scalar *values, qsep_error *error) {
    QS_TRY(qs_check_matrix(matrix, SCALAR_TYPE, error));
    const int64_t length = inverse_values_length(matrix, blocks);
    QS_TRY(qs_check_array(blocks ? "blocks" : "diagonal", length, 1, values, length, error));
    if (length == 0)
        return QSEP_OK;
    QS_TRY(QS_BY_TYPE(matrix->type, qs_inverse_values)(matrix, blocks, values, error));
    /* Real values fill the first half of a complex array. */
    double *parts = (double *)values;
    for (int64_t i = length - 1; matrix->type != SCALAR_TYPE && i >= 0; i--) {
        parts[2 * i] = parts[i];
        parts[2 * i + 1] = 0;
    }
    return QSEP_OK;
}

qsep_status TYPED(qsep_matrix_inverse_diagonal)(const qsep_matrix *matrix, scalar *diagonal,
                                                qsep_error *error) {
    return inverse_values(matrix, false, diagonal, error);
}

qsep_status TYPED(qsep_matrix_inverse_blocks)(const qsep_matrix *matrix, scalar *blocks, qsep_error *error) {
    return inverse_values(matrix, true, blocks, error);
}
