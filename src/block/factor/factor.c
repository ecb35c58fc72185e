/* The life of a factorization handle, and the choice of its method. */
#include "block/factor/factor.h"

#include "block/factor/ulv/ulv.h"
#include "core/fpmode.h"

const char *qsep_solve_method_name(qsep_solve_method method) {
    static const char *const names[] = {"auto", "lu", "cholesky", "stable"};
    return (unsigned)method <= QSEP_SOLVE_STABLE ? names[method] : NULL;
}

static bool can_reuse(const qsep_matrix *factors, const qsep_matrix *source, unsigned allocated) {
    /* Another holder of the storage must not see it change. */
    if (!factors || atomic_load(&factors->references) != 1 || !qs_matrix_same_shape(factors, source))
        return false;
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++) {
        const qs_generator *generator = &factors->generators[name];
        if (allocated >> name & 1 && (!generator->owned || factors->layout.constant >> name & 1) &&
            source->generators[name].length > 0)
            return false;
    }
    return true;
}

qsep_status qs_factors_prepare(const qsep_matrix *source, unsigned allocated, qsep_matrix **factors,
                               qsep_error *error) {
    if (can_reuse(*factors, source, allocated)) {
        qs_matrix_share(*factors, source, allocated);
        return QSEP_OK;
    }
    qsep_matrix_free(*factors);
    return qs_matrix_derive(source, allocated, factors, error);
}

qsep_status qs_factor_compute(qsep_factor *factor, const qsep_matrix *matrix, qsep_solve_method method,
                              qsep_error *error) {
    qsep_matrix *previous = factor->matrix;
    factor->matrix = qs_matrix_retain(matrix);
    qsep_matrix_free(previous);
    factor->method = method;
    factor->type = matrix->type;
    factor->size = matrix->size;
    factor->singular = false;
    if (method == QSEP_SOLVE_STABLE) {
        qsep_matrix_free(factor->factors);
        factor->factors = NULL;
    }
    const qsep_status status =
        (method == QSEP_SOLVE_LU         ? QS_BY_TYPE(matrix->type, qs_lu_factor)
         : method == QSEP_SOLVE_CHOLESKY ? QS_BY_TYPE(matrix->type, qs_cholesky_factor)
                                         : QS_BY_TYPE(matrix->type, qs_ulv_factor))(factor, error);
    factor->usable = status == QSEP_OK;
    return status;
}

void qs_factor_release(qsep_factor *factor) {
    qsep_matrix_free(factor->matrix);
    qsep_matrix_free(factor->factors);
    qs_free(factor->pivots);
    qs_ulv_free(factor->ulv);
}

/* Cholesky needs no test: where it succeeds, it is backward stable. */
static qsep_status factor_by_best_method(qsep_factor *factor, const qsep_matrix *matrix, qsep_error *error) {
    qsep_error ignored;
    qsep_status status = QSEP_NOT_POSITIVE_DEFINITE;
    bool accurate = true;
    if (matrix->layout.hermitian)
        status = qs_factor_compute(factor, matrix, QSEP_SOLVE_CHOLESKY, &ignored);
    if (qsep_status_is_numerical(status)) {
        status = qs_factor_compute(factor, matrix, QSEP_SOLVE_LU, &ignored);
        if (status == QSEP_OK)
            status = QS_BY_TYPE(matrix->type, qs_factor_test)(factor, &accurate, &ignored);
    }
    if (qsep_status_is_numerical(status) || (status == QSEP_OK && !accurate))
        return qs_factor_compute(factor, matrix, QSEP_SOLVE_STABLE, error);
    if (status != QSEP_OK && error)
        *error = ignored;
    return status;
}

qsep_status qsep_refactorize(qsep_factor *factor, const qsep_matrix *matrix, qsep_error *error) {
    QS_REQUIRE(factor, error);
    QS_REQUIRE(matrix, error);
    const qs_fpmode mode = qs_fpmode_flush();
    factor->exponent = matrix->exponent;
    const qsep_status status = factor->requested == QSEP_SOLVE_AUTO
                                   ? factor_by_best_method(factor, qs_working(matrix), error)
                                   : qs_factor_compute(factor, qs_working(matrix), factor->requested, error);
    factor->usable = status == QSEP_OK;
    qs_fpmode_set(mode);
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

void qsep_factor_free(qsep_factor *factor) {
    if (factor)
        qs_factor_release(factor);
    qs_free(factor);
}

int64_t qsep_factor_size(const qsep_factor *factor) {
    return factor ? factor->size : 0;
}

qsep_type qsep_factor_type(const qsep_factor *factor) {
    return factor ? factor->type : QSEP_REAL;
}

qsep_solve_method qsep_factor_method(const qsep_factor *factor) {
    return factor ? factor->method : QSEP_SOLVE_AUTO;
}

qsep_status qs_check_factor(const qsep_factor *factor, qsep_type arrays, qsep_error *error) {
    QS_REQUIRE(factor, error);
    if (!factor->usable)
        return qs_invalid(error, "factor", "the last factorization failed: refactorize or free it");
    if (factor->type == QSEP_COMPLEX && arrays == QSEP_REAL)
        return qs_invalid(error, "factor", "the factorization is complex: use the call that ends in _z");
    return QSEP_OK;
}

qsep_status qs_factor_matrix(const qsep_factor *factor, qsep_matrix **matrix, qsep_error *error) {
    if (!factor->matrix)
        return QS_BY_TYPE(factor->type, qs_lu_product)(factor, matrix, error);
    *matrix = qs_matrix_retain(factor->matrix);
    return QSEP_OK;
}

static qsep_status triangle(const qsep_factor *factor, bool upper, qsep_matrix **result, qsep_error *error) {
    *result = NULL;
    QS_TRY(qs_check_factor(factor, QSEP_COMPLEX, error));
    if (factor->method == QSEP_SOLVE_STABLE)
        return qs_invalid(error, "factor", "the stable factorization has no factors L and U");
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status =
        (factor->method == QSEP_SOLVE_LU
             ? QS_BY_TYPE(factor->type, qs_lu_triangle)
             : QS_BY_TYPE(factor->type, qs_cholesky_triangle))(factor, upper, result, error);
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
