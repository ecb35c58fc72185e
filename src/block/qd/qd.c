/* The public qd calls. A step builds its factors beside the old ones, and replaces those only on success. */
#include "block/qd/steps.h"
#include "block/solve/factorize.h"
#include "core/fpmode.h"

#include <qsep/qd.h>

/* The factors are scaled down when the shift on their scale would be above 2^this. */
enum { LARGEST_SHIFT_EXPONENT = 100 };

/* The factors as generators, on which the steps work. */
static qsep_status lu_factors(const qsep_factor *factor, const qsep_factor **plain, qsep_error *error) {
    QS_TRY(qs_check_factor(factor, QSEP_COMPLEX, error));
    if (factor->name == QSEP_SOLVE_CHOLESKY)
        return qs_invalid(error, "factor",
                          "the qd calls need a factorization by QSEP_SOLVE_LU, not \"cholesky\"");
    return qs_triangular_factors(factor, plain, error);
}

/* A reference to the factors in the given type, with U divided by 2^down. */
static qsep_status convert(const qsep_matrix *factors, qsep_type type, int down, qsep_matrix **result,
                           qsep_error *error) {
    if (type == QSEP_COMPLEX)
        QS_TRY(qs_matrix_complex(factors, result, error));
    else
        *result = qs_matrix_retain(factors);
    if (down == 0)
        return QSEP_OK;
    qsep_matrix *unscaled = *result;
    const qsep_status status =
        QS_BY_TYPE(type, qs_copy_matrix)(unscaled, QSEP_NO_TRANSPOSE, GEN_ELIMINATED, result, error);
    qsep_matrix_free(unscaled);
    if (status == QSEP_OK)
        QS_BY_TYPE(type, qs_qd_scale_upper)(*result, -down);
    return status;
}

static qsep_status replace_factors(qsep_factor *factor, bool progressive, qsep_complex shift,
                                   qsep_error *error) {
    const double size = fmax(fabs(creal(shift)), fabs(cimag(shift)));
    if (!isfinite(creal(shift)) || !isfinite(cimag(shift)))
        return qs_fail(error, QSEP_NOT_FINITE, "shift", "the shift is NaN or infinite");
    const qsep_type type = cimag(shift) != 0 ? QSEP_COMPLEX : factor->type;
    const bool huge = size > 0 && ilogb(size) - factor->exponent > LARGEST_SHIFT_EXPONENT;
    const int exponent = huge ? ilogb(size) : factor->exponent;
    const qsep_complex scaled = qs_complex(ldexp(creal(shift), -exponent), ldexp(cimag(shift), -exponent));

    qs_factors in = {NULL, factor->pivots}, out;
    QS_TRY(convert(factor->factors, type, exponent - factor->exponent, &in.generators, error));
    int steps = factor->matrix ? 0 : factor->qd_steps;
    const qs_fpmode exact = qs_fpmode_flush();
    const qsep_status status = QS_BY_TYPE(type, qs_qd_step)(in, progressive, scaled, &steps, &out, error);
    qs_fpmode_set(exact);
    qsep_matrix_free(in.generators);

    qs_factors spent = out;
    if (status == QSEP_OK) {
        spent = (qs_factors){factor->factors, factor->pivots};
        qsep_matrix_free(factor->matrix);
        qsep_matrix_free(factor->given);
        factor->matrix = factor->given = NULL;
        factor->factors = out.generators;
        factor->pivots = out.pivots;
        factor->type = type;
        factor->method = QS_BY_TYPE(type, &qs_lu);
        factor->exponent = exponent;
        factor->qd_steps = steps;
    }
    qsep_matrix_free(spent.generators);
    qs_free(spent.pivots);
    return status;
}

static qsep_status step(qsep_factor *factor, bool progressive, qsep_complex shift, qsep_error *error) {
    const qsep_factor *plain;
    QS_TRY(lu_factors(factor, &plain, error));
    qsep_factor *stepped = plain == factor ? factor : factor->plain;
    const qs_fpmode caller = qs_fpmode_exact();
    const qsep_status status = replace_factors(stepped, progressive, shift, error);
    qs_fpmode_set(caller);
    if (status == QSEP_OK && stepped != factor) {
        factor->plain = NULL;
        qs_factor_swap(factor, stepped);
        qsep_factor_free(stepped);
    }
    return status;
}

qsep_status qsep_factor_stqd(qsep_factor *factor, qsep_complex shift, qsep_error *error) {
    return step(factor, false, shift, error);
}

qsep_status qsep_factor_qds(qsep_factor *factor, qsep_complex shift, qsep_error *error) {
    return step(factor, true, shift, error);
}

static qsep_status multiply_out(const qsep_factor *factor, bool reversed, qsep_matrix **product,
                                qsep_error *error) {
    QS_REQUIRE(product, error);
    *product = NULL;
    QS_TRY(lu_factors(factor, &factor, error));
    const qs_fpmode caller = qs_fpmode_exact();
    const qsep_status status =
        (reversed ? QS_BY_TYPE(factor->type, qs_ul_product)
                  : QS_BY_TYPE(factor->type, qs_lu_product))(factor, factor->exponent, product, error);
    qs_fpmode_set(caller);
    return status;
}

qsep_status qsep_factor_product_lu(const qsep_factor *factor, qsep_matrix **product, qsep_error *error) {
    return multiply_out(factor, false, product, error);
}

qsep_status qsep_factor_product_ul(const qsep_factor *factor, qsep_matrix **product, qsep_error *error) {
    return multiply_out(factor, true, product, error);
}
