/* The inverse as a matrix: by elimination if that passes the check, else by unitary transformations. */
#include "block/inverse/inverse.h"

#include "block/matrix/block.h"
#include "block/matrix/normalise.h"
#include "block/matrix/sweep.h"
#include "block/solve/check.h"
#include "core/fpmode.h"

#include <qsep/algebra.h>

/* One vector of noise may happen to miss an error; two rarely do. */
enum { PROBES = 2 };

/* An entry can be off by four times the relative residual, so elimination gets a quarter of the 32 roundings
 * in the tolerance. The transformations do better after growth. */
#define ELIMINATION_MARGIN (24 * QS_ROUNDOFF)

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
static qsep_status check_inverse(const qsep_matrix *matrix, double margin, qsep_matrix **inverse,
                                 qsep_error *error) {
    qs_check check;
    double residual = 0, norm = 0;
    QS_TRY(qs_matrix_seal(inverse, QSEP_ILL_CONDITIONED, error));
    QS_TRY(qs_check_start(&check, matrix, QSEP_NO_TRANSPOSE, NULL, NULL, error));
    QS_TRY(probe(&check, *inverse, &residual, error));
    const double tolerance = check.options.tolerance - margin;
    double relative = qs_backward_error(&check, residual, check.gain, 1);
    if (matrix->size == 0 || (relative <= tolerance && !qs_may_be_singular(&check, check.gain, relative)))
        return QSEP_OK;

    QS_TRY(qs_check_estimate_norm(&check, error));
    QS_TRY(TYPED(qs_norm_estimate)(qs_working(*inverse), QSEP_ADJOINT, &norm, error));
    norm = qs_larger(ldexp(norm, (*inverse)->exponent), check.gain / SCALAR_PARTS);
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
static qsep_status by_elimination(const qsep_matrix *matrix, qsep_matrix **inverse, qsep_error *error) {
    qsep_factor factor = {0};
    qsep_status status = qs_factor_unpivoted(&factor, matrix, error);
    if (status == QSEP_OK)
        status = qs_create_dense_like(matrix, matrix->layout.hermitian, inverse, error);
    if (status == QSEP_OK)
        status = TYPED(qs_inverse_of_factors)(&factor, true, &(inverse_target){.inverse = *inverse}, error);
    qs_factor_release(&factor);
    return status == QSEP_OK ? check_inverse(matrix, ELIMINATION_MARGIN, inverse, error) : status;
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

static qsep_status by_transformations(const qsep_matrix *matrix, qsep_matrix **inverse, qsep_error *error) {
    QS_TRY(qs_create_dense_like(matrix, false, inverse, error));
    qs_matrix_clear(*inverse);
    QS_TRY(TYPED(qs_inverse_twisted)(matrix, *inverse, error));
    const qsep_status checked = check_inverse(matrix, 0, inverse, error);
    if (checked == QSEP_ILL_CONDITIONED) /* its generators may have overflowed */
        return inverse_ill_conditioned(error);
    if (checked != QSEP_OK || !matrix->layout.hermitian)
        return checked;
    qsep_matrix *general = *inverse;
    const qsep_status status = mirror(general, inverse, error);
    qsep_matrix_free(general);
    return status;
}

qsep_status TYPED(qs_checked_inverse)(const qsep_matrix *given, qsep_matrix **inverse, qsep_error *error) {
    qsep_error detail;
    qsep_matrix *matrix;
    *inverse = NULL;
    QS_TRY(TYPED(qs_normalise_if_needed)(given, &matrix, error));
    qsep_status status = by_elimination(matrix, inverse, &detail);
    if (qsep_status_is_numerical(status)) {
        const bool has_factors = status == QSEP_ILL_CONDITIONED;
        qsep_matrix_free(*inverse);
        status = by_transformations(matrix, inverse, &detail);
        if (status == QSEP_SINGULAR && has_factors)
            status = inverse_ill_conditioned(&detail);
    }
    qsep_matrix_free(matrix);
    if (status == QSEP_OK)
        return QSEP_OK;
    qsep_matrix_free(*inverse);
    *inverse = NULL;
    if (error)
        *error = detail;
    return status;
}

QS_DECLARE_BOTH(qsep_status, qs_inverse,
                (const qsep_matrix *matrix, qsep_matrix **result, qsep_error *error));

qsep_status TYPED(qs_inverse)(const qsep_matrix *matrix, qsep_matrix **result, qsep_error *error) {
    const qs_fpmode mode = qs_fpmode_flush();
    qsep_status status = TYPED(qs_checked_inverse)(qs_working(matrix), result, error);
    qs_fpmode_exact();
    if (status == QSEP_OK && matrix->exponent != 0) {
        qsep_matrix *working = *result, *scaled = NULL;
        double norm = 0;
        *result = NULL;
        status = qsep_matrix_norm(working, QSEP_NORM_ONE, &norm, error);
        if (status == QSEP_OK)
            status = inverse_check_range(norm, -matrix->exponent, error);
        if (status == QSEP_OK)
            status = TYPED(qs_copy_matrix)(working, QSEP_NO_TRANSPOSE, 0, &scaled, error);
        if (status == QSEP_OK)
            TYPED(qs_restore_scale)(scaled, -matrix->exponent);
        qsep_matrix_free(working);
        status = qs_matrix_finish(status, scaled, QSEP_OUT_OF_RANGE, result, error);
    }
    qs_fpmode_set(mode);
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
