/* The inverse as a matrix: by elimination if that passes the check, else by unitary transformations. */
#include "block/inverse/entrywise.h"

#include "block/matrix/block.h"
#include "block/matrix/normalise.h"
#include "block/matrix/sweep.h"
#include "block/solve/check.h"
#include "core/fpmode.h"
#include "dense/vector.h"

#include <qsep/algebra.h>

/* One vector of noise may happen to miss an error; two rarely do. */
enum { PROBES = 2 };

/* An entry can be off by four times the relative residual, so elimination gets a quarter of the 32 roundings
 * in the tolerance. The transformations do better after growth. */
#define ELIMINATION_MARGIN (24 * QS_ROUNDOFF)

/* A change of units may cost the error this factor, as the entries that it brings out are not the largest. */
#define DRIFT_LOSS 1024

/* An error that is measured on one vector leaves a correct digit for sure if it is below this. */
#define LARGEST_DRIFT_ERROR 0x1p-10

/* Noise in the caller's units starts at this power of two, to stay clear of underflow across any fit. */
enum { HEADROOM = 700 };

/* One product with noise, and then rows and columns in turn. */
enum { ROOK_MOVES = 5 };

/* The largest magnitude in A X v - v for some vectors v of noise, and as check->gain that in X v. */
static qsep_status probe(qs_check *check, const qsep_matrix *inverse, double *residual, qsep_error *error) {
    const qsep_matrix *working = qs_working(inverse);
    const int64_t n = inverse->size;
    scalar *v = qs_alloc(2 * n + qs_sweep_workspace(working), sizeof *v);
    if (!v)
        return qs_no_memory(error);
    const view x = view_of(v + n, n, 1), product = view_of(v, n, 1);
    const double scale = ldexp(1, inverse->exponent);
    *residual = 0;
    for (int64_t first = 0; first < PROBES * n; first += n) {
        for (int64_t i = 0; i < n; i++)
            v[i] = qs_firm_noise((uint64_t)(first + i));
        TYPED(qs_multiply)(working, QSEP_NO_TRANSPOSE, product, x, v + 2 * n);
        check->gain = qs_larger(check->gain, scale * largest_magnitude(n, x.data));
        TYPED(qs_multiply)(check->matrix, QSEP_NO_TRANSPOSE, x, product, v + 2 * n);
        for (int64_t i = 0; i < n; i++)
            v[i] = scale * v[i] - qs_firm_noise((uint64_t)(first + i));
        *residual = qs_larger(*residual, largest_magnitude(n, v));
    }
    qs_free(v);
    return QSEP_OK;
}

/* Seals a computed inverse, and checks its residual and the condition number. The norms are estimated only if
 * their bounds leave a doubt. `margin` is taken off the tolerance. */
static qsep_status check_inverse(const qsep_matrix *matrix, double margin, inverse_job *job,
                                 qsep_error *error) {
    qs_check check;
    double residual = 0, norm = 0;
    qsep_matrix **inverse = &job->inverse;
    QS_TRY(qs_matrix_seal(inverse, QSEP_ILL_CONDITIONED, error));
    /* States that cancel must not fail a definite inverse: the second method may not keep it definite. */
    if (job->method == QSEP_SOLVE_CHOLESKY)
        QS_TRY(TYPED(qs_normalise_result)(inverse, error));
    QS_TRY(qs_check_start(&check, matrix, QSEP_NO_TRANSPOSE, NULL, NULL, error));
    QS_TRY(probe(&check, *inverse, &residual, error));
    job->condition = check.norm * check.gain;
    const double tolerance = check.options.tolerance - margin;
    double relative = qs_backward_error(&check, residual, check.gain, 1);
    if (matrix->size == 0 || (relative <= tolerance && !qs_may_be_singular(&check, check.gain, relative)))
        return QSEP_OK;

    QS_TRY(qs_check_estimate_norm(&check, error));
    QS_TRY(TYPED(qs_norm_estimate)(qs_working(*inverse), QSEP_ADJOINT, &norm, error));
    norm = qs_larger(ldexp(norm, (*inverse)->exponent), check.gain / SCALAR_PARTS);
    job->condition = check.norm * norm;
    if (qs_reciprocal_condition(check.norm, norm) < DBL_EPSILON)
        return inverse_ill_conditioned(error);
    /* Noise that happens to miss a large part of the inverse still meets its rounding errors. */
    relative =
        qs_backward_error(&check, residual, qs_larger(check.gain, norm / sqrt((double)matrix->size)), 1);
    if (relative > tolerance)
        return qs_fail(error, QSEP_INACCURATE, NULL,
                       "the relative residual of the inverse is %.1e, above the tolerance %.1e", relative,
                       tolerance);
    return QSEP_OK;
}

/* Any numerical status means that elimination is of no use. */
static qsep_status by_elimination(const qsep_matrix *matrix, inverse_job *job, qsep_error *error) {
    qsep_matrix **inverse = &job->inverse;
    qsep_factor factor = {0};
    qsep_status status = qs_factor_unpivoted(&factor, matrix, error);
    job->method = qsep_factor_method(&factor);
    if (status == QSEP_OK)
        status = qs_create_dense_like(matrix, matrix->layout.hermitian, inverse, error);
    if (status == QSEP_OK)
        status = TYPED(qs_inverse_of_factors)(&factor, true, &(inverse_target){.inverse = *inverse}, error);
    qs_factor_release(&factor);
    return status == QSEP_OK ? check_inverse(matrix, ELIMINATION_MARGIN, job, error) : status;
}

/* The Hermitian matrix that has the lower triangle of `general`. */
static qsep_status mirror(const qsep_matrix *general, qsep_matrix **hermitian, qsep_error *error) {
    QS_TRY(qs_create_dense_like(general, true, hermitian, error));
    for (int64_t k = 0; k < general->layout.blocks; k++) {
        const qs_block from = block_at(general, k), to = block_at(*hermitian, k);
        for (qs_generator_name name = GEN_D; name < GEN_G; name++)
            view_copy(block_generator(&to, name), block_generator(&from, name));
        view_mirror_lower(to.d);
    }
    return qs_matrix_seal(hermitian, QSEP_OUT_OF_RANGE, error);
}

/* From the entries of a dense inverse, or without one by unitary transformations. */
static qsep_status by_stable_method(const qsep_matrix *matrix, const dense_inverse *dense, inverse_job *job,
                                    qsep_error *error) {
    qsep_matrix **inverse = &job->inverse;
    job->method = QSEP_SOLVE_STABLE;
    QS_TRY(qs_create_dense_like(matrix, false, inverse, error));
    qs_matrix_clear(*inverse);
    if (dense)
        TYPED(qs_inverse_of_entries)(dense, *inverse);
    else
        QS_TRY(TYPED(qs_inverse_twisted)(matrix, *inverse, error));
    const qsep_status checked = check_inverse(matrix, 0, job, error);
    if (checked == QSEP_ILL_CONDITIONED) /* its generators may have overflowed */
        return inverse_ill_conditioned(error);
    if (checked != QSEP_OK || !matrix->layout.hermitian)
        return checked;
    qsep_matrix *general = *inverse;
    const qsep_status status = mirror(general, inverse, error);
    qsep_matrix_free(general);
    return status;
}

qsep_status TYPED(qs_checked_inverse)(const qsep_matrix *given, inverse_job *job, qsep_error *error) {
    qsep_matrix *matrix;
    QS_TRY(TYPED(qs_normalise_if_needed)(given, &matrix, error));
    qsep_status status = by_elimination(matrix, job, error);
    if (qsep_status_is_numerical(status)) {
        const bool has_factors = status == QSEP_ILL_CONDITIONED;
        qsep_matrix_free(job->inverse);
        job->inverse = NULL;
        status = by_stable_method(matrix, NULL, job, error);
        if (status == QSEP_SINGULAR && has_factors)
            status = inverse_ill_conditioned(error);
    }
    qsep_matrix_free(matrix);
    return status;
}

static int largest_exponent(int64_t n, const int32_t *exponents) {
    int largest = INT32_MIN;
    for (int64_t i = 0; i < n; i++)
        largest = (int)qs_max(largest, exponents[i]);
    return largest;
}

/* The largest of 2^exponents |x|, over the largest power. */
static double weighted_size(int64_t n, const int32_t *exponents, int top, const scalar *x) {
    double size = 0;
    for (int64_t i = 0; i < n; i++)
        size = qs_larger(size, qs_ldexp(magnitude(x[i]), exponents[i] - top));
    return size;
}

/* A fit may drift far from the caller's units, where errors that are small in its own could swamp the
 * inverse. So one step of refinement must hardly change X v in those units, for noise v in them. If it does,
 * the job gets the condition that would explain that, so that any better scaling is preferred. */
static qsep_status check_drift(const qsep_matrix *matrix, inverse_job *job, qsep_error *error) {
    const qsep_matrix *inverse = qs_working(job->inverse);
    const int64_t n = matrix->size;
    scalar *v = qs_alloc(3 * n + qs_sweep_workspace(inverse), sizeof *v);
    if (!v)
        return qs_no_memory(error);
    const view x = view_of(v + n, n, 1), residual = view_of(v + 2 * n, n, 1);
    const int top_row = largest_exponent(n, job->scaling.rows),
              top = largest_exponent(n, job->scaling.columns);
    for (int64_t i = 0; i < n; i++)
        v[i] = qs_ldexp(qs_firm_noise((uint64_t)i), job->scaling.rows[i] - top_row + HEADROOM);
    TYPED(qs_multiply)(inverse, QSEP_NO_TRANSPOSE, view_of(v, n, 1), x, v + 3 * n);
    TYPED(qs_multiply)(matrix, QSEP_NO_TRANSPOSE, x, residual, v + 3 * n);
    for (int64_t i = 0; i < n; i++)
        residual.data[i] = times_power_of_two(residual.data[i], job->inverse->exponent) - v[i];
    TYPED(qs_multiply)(inverse, QSEP_NO_TRANSPOSE, residual, view_of(v, n, 1), v + 3 * n);
    const double step = weighted_size(n, job->scaling.columns, top, v),
                 size = weighted_size(n, job->scaling.columns, top, x.data);
    qs_free(v);
    const double limit = fmin(DRIFT_LOSS * qs_solve_tolerance(n) * qs_larger(job->condition, 1), 1);
    if (step <= limit * size)
        return QSEP_OK;
    job->condition = qs_larger(DOUBTFUL_CONDITION, step / size / qs_solve_tolerance(n));
    return step <= LARGEST_DRIFT_ERROR * size ? QSEP_OK : inverse_ill_conditioned(error);
}

/* Takes the inverse that is made from dense entries, if it passes the check and loses fewer bits. */
static qsep_status mend_entries(const qsep_matrix *given, inverse_job *job, qsep_error *error) {
    qsep_matrix *matrix;
    dense_inverse dense;
    inverse_job other = {0};
    double lost = 0, lost_by_other = INFINITY;
    QS_TRY(TYPED(qs_normalise_if_needed)(given, &matrix, error));
    qsep_status status = TYPED(qs_dense_inverse)(matrix, &dense, error);
    if (status == QSEP_OK)
        status = TYPED(qs_lost_bits)(&dense, job->inverse, &lost, error);
    if (status == QSEP_OK && lost > 0)
        status = by_stable_method(matrix, &dense, &other, error);
    if (status == QSEP_OK && lost > 0)
        status = TYPED(qs_lost_bits)(&dense, other.inverse, &lost_by_other, error);
    if (lost_by_other < lost) {
        qsep_matrix_free(job->inverse);
        job->inverse = qs_matrix_retain(other.inverse);
    }
    if (status == QSEP_OK && fmin(lost, lost_by_other) == 0)
        job->condition = fmin(job->condition, dense.condition);
    inverse_job_release(&other);
    qs_free(dense.x.data);
    qsep_matrix_free(matrix);
    return qsep_status_is_numerical(status) ? QSEP_OK : status;
}

static qsep_status whole_inverse(const qsep_matrix *matrix, inverse_job *job, qsep_error *error) {
    QS_TRY(TYPED(qs_checked_inverse)(matrix, job, error));
    if (job->method != QSEP_SOLVE_CHOLESKY)
        QS_TRY(TYPED(qs_normalise_result)(&job->inverse, error));
    if (wants_entrywise(matrix, job))
        QS_TRY(mend_entries(matrix, job, error));
    return job->scaling.fitted ? check_drift(matrix, job, error) : QSEP_OK;
}

/* A norm can overflow where no entry does. This looks for the largest entry as rook pivoting would. */
static qsep_status check_entries(const qsep_matrix *inverse, qsep_error *error) {
    const qsep_matrix *working = qs_working(inverse);
    const int64_t n = inverse->size;
    scalar *v = qs_alloc(2 * n + qs_sweep_workspace(working), sizeof *v);
    if (!v)
        return qs_no_memory(error);
    scalar *x = v + n;
    vector_noise(n, v);
    const qs_fpmode mode = qs_fpmode_flush();
    int64_t at = 0;
    for (int move = 0; move < ROOK_MOVES; move++) {
        TYPED(qs_multiply)
        (working, move % 2 ? QSEP_TRANSPOSE : QSEP_NO_TRANSPOSE, view_of(v, n, 1), view_of(x, n, 1), x + n);
        for (int64_t i = 0; i < n; i++) {
            at = magnitude(x[i]) > magnitude(x[at]) ? i : at;
            v[i] = 0;
        }
        v[at] = 1;
    }
    qs_fpmode_exact();
    const qsep_status status = inverse_check_range(ldexp(magnitude(x[at]), inverse->exponent), error);
    qs_fpmode_set(mode);
    qs_free(v);
    return status;
}

QS_DECLARE_BOTH(qsep_status, qs_inverse,
                (const qsep_matrix *matrix, qsep_matrix **result, qsep_error *error));

qsep_status TYPED(qs_inverse)(const qsep_matrix *matrix, qsep_matrix **result, qsep_error *error) {
    inverse_job job = {0};
    qsep_status status = TYPED(qs_invert_scaled)(matrix, whole_inverse, &job, error);
    if (status == QSEP_OK)
        status = qs_matrix_unscale(job.inverse, qs_scaling_op(job.scaling, QSEP_TRANSPOSE), 1, -job.exponent,
                                   result, error);
    inverse_job_release(&job);
    if (status == QSEP_OK && matrix->size > 0 && ((*result)->balanced || (*result)->magnitude == 0))
        status = check_entries(*result, error);
    if (status != QSEP_OK) {
        qsep_matrix_free(*result);
        *result = NULL;
    }
    return status;
}

#if !QS_COMPLEX
qsep_status qsep_matrix_inverse(const qsep_matrix *matrix, qsep_matrix **result, qsep_error *error) {
    QS_REQUIRE(result, error);
    *result = NULL;
    QS_REQUIRE(matrix, error);
    return QS_BY_TYPE(matrix->type, qs_inverse)(matrix, result, error);
}
#endif
