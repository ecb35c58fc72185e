#include "block/solve/factorize.h"

#include "block/factor/cholesky/method.h"
#include "block/factor/lu/method.h"
#include "block/factor/ulv/ulv.h"
#include "core/fpmode.h"

const char *qsep_solve_method_name(qsep_solve_method method) {
    static const char *const names[] = {"auto", "lu", "cholesky", "stable"};
    return (unsigned)method <= QSEP_SOLVE_STABLE ? names[method] : NULL;
}

const qs_method *qs_method_for(const qsep_matrix *matrix, qsep_solve_method name) {
    return name == QSEP_SOLVE_LU         ? QS_BY_TYPE(matrix->type, &qs_lu)
           : name == QSEP_SOLVE_CHOLESKY ? QS_BY_TYPE(matrix->type, &qs_cholesky)
                                         : QS_BY_TYPE(matrix->type, &qs_ulv);
}

qsep_status qs_factor_unpivoted(qsep_factor *factor, const qsep_matrix *matrix, qsep_error *error) {
    qsep_status status = QSEP_NOT_POSITIVE_DEFINITE;
    if (matrix->layout.hermitian)
        status = qs_factor_compute(factor, matrix, qs_method_for(matrix, QSEP_SOLVE_CHOLESKY), error);
    if (qsep_status_is_numerical(status))
        status = qs_factor_compute(factor, matrix, qs_method_for(matrix, QSEP_SOLVE_LU), error);
    return status;
}

/* Cholesky needs no test: where it succeeds, it is backward stable. */
static qsep_status factor_by_best_method(qsep_factor *factor, const qsep_matrix *matrix, qsep_error *error) {
    qsep_error ignored;
    bool accurate = true;
    qsep_status status = qs_factor_unpivoted(factor, matrix, &ignored);
    if (status == QSEP_OK && factor->method->name == QSEP_SOLVE_LU)
        status = QS_BY_TYPE(matrix->type, qs_factor_test)(factor, &accurate, &ignored);
    if (qsep_status_is_numerical(status) || (status == QSEP_OK && !accurate))
        return qs_factor_compute(factor, matrix, qs_method_for(matrix, QSEP_SOLVE_STABLE), error);
    if (status != QSEP_OK && error)
        *error = ignored;
    return status;
}

qsep_status qsep_refactorize(qsep_factor *factor, const qsep_matrix *matrix, qsep_error *error) {
    QS_REQUIRE(factor, error);
    QS_REQUIRE(matrix, error);
    const qs_fpmode mode = qs_fpmode_flush();
    factor->exponent = matrix->exponent;
    const qsep_status status =
        factor->requested == QSEP_SOLVE_AUTO
            ? factor_by_best_method(factor, qs_working(matrix), error)
            : qs_factor_compute(factor, qs_working(matrix), qs_method_for(matrix, factor->requested), error);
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
