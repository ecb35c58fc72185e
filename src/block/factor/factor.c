/* The life of a factorization handle. */
#include "block/factor/factor.h"

#include "core/fpmode.h"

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

qsep_status qs_generators_prepare(qsep_factor *factor, const qsep_matrix *source, unsigned allocated,
                                  qsep_error *error) {
    if (can_reuse(factor->factors, source, allocated)) {
        qs_matrix_share(factor->factors, source, allocated);
        return QSEP_OK;
    }
    qs_generators_release(factor);
    return qs_matrix_derive(source, allocated, &factor->factors, error);
}

void qs_generators_release(qsep_factor *factor) {
    qsep_matrix_free(factor->factors);
    qs_free(factor->pivots);
    factor->factors = NULL;
    factor->pivots = NULL;
}

int64_t qs_generators_workspace(const qsep_factor *factor) {
    return qs_sweep_workspace(factor->factors);
}

qsep_status qs_factor_compute(qsep_factor *factor, const qsep_matrix *matrix, const qs_method *method,
                              qsep_error *error) {
    qsep_matrix *previous = factor->matrix;
    factor->matrix = qs_matrix_retain(matrix);
    qsep_matrix_free(previous);
    if (factor->method && factor->method != method)
        factor->method->release(factor);
    factor->method = method;
    factor->name = method->name;
    factor->type = matrix->type;
    factor->size = matrix->size;
    factor->singular = false;
    const qsep_status status = method->factor(factor, error);
    factor->usable = status == QSEP_OK;
    return status;
}

void qs_factor_release(qsep_factor *factor) {
    if (factor->method)
        factor->method->release(factor);
    qsep_matrix_free(factor->matrix);
    qsep_matrix_free(factor->given);
    qsep_factor_free(factor->plain);
    qs_scaling_free(&factor->scaling);
}

qsep_status qs_factor_scale(qsep_factor *factor, const qsep_matrix *given, qs_scaling scaling,
                            qsep_error *error) {
    qsep_matrix *previous = factor->given;
    factor->given = qs_matrix_retain(given);
    qsep_matrix_free(previous);
    qsep_matrix_free(factor->matrix);
    qs_scaling_free(&factor->scaling);
    qsep_factor_free(factor->plain);
    factor->plain = NULL;
    factor->scaling = scaling;
    factor->type = given->type;
    factor->size = given->size;
    return qs_matrix_rescale(given, scaling, &factor->matrix, &factor->exponent, error);
}

qsep_status qs_factor_plain(const qsep_factor *factor, const qs_method *method, const qsep_factor **plain,
                            qsep_error *error) {
    qsep_factor *shared = (qsep_factor *)factor, *made = NULL;
    *plain = factor->method == method && !factor->scaling.rows ? factor : atomic_load(&shared->plain);
    if (*plain)
        return QSEP_OK;
    if (!(made = qs_alloc_zero(1, sizeof *made)))
        return qs_no_memory(error);
    made->requested = factor->requested;
    qsep_status status = qs_factor_scale(made, factor->given, (qs_scaling){0}, error);
    const qs_fpmode mode = qs_fpmode_flush();
    if (status == QSEP_OK)
        status = qs_factor_compute(made, made->matrix, method, error);
    qs_fpmode_set(mode);
    qsep_factor *expected = NULL;
    if (status != QSEP_OK || !atomic_compare_exchange_strong(&shared->plain, &expected, made))
        qsep_factor_free(made);
    *plain = atomic_load(&shared->plain);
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
    return factor ? factor->name : QSEP_SOLVE_AUTO;
}

qsep_status qs_check_factor(const qsep_factor *factor, qsep_type arrays, qsep_error *error) {
    QS_REQUIRE(factor, error);
    if (!factor->usable)
        return qs_invalid(error, "factor", "the last factorization failed: refactorize or free it");
    if (factor->type == QSEP_COMPLEX && arrays == QSEP_REAL)
        return qs_invalid(error, "factor", "the factorization is complex: use the call that ends in _z");
    return QSEP_OK;
}
