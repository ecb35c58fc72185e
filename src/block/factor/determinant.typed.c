/* Determinants that neither overflow nor underflow. */
#include "block/factor/factor.h"
#include "core/fpmode.h"
#include "core/scalar.h"

/* Moves the size of x into the exponent. */
static scalar normalised(scalar x, int64_t *exponent) {
    const int size = x == 0 ? 0 : ilogb(magnitude(x));
    *exponent += size;
    return times_power_of_two(x, -size);
}

QS_INLINE scalar kept_in_range(scalar x, int64_t *exponent) {
    return magnitude(x) > 0x1p-500 && magnitude(x) < 0x1p500 ? x : normalised(x, exponent);
}

void TYPED(qs_determinant_times)(qs_determinant *determinant, int64_t count, const void *pivots,
                                 int64_t step) {
    const scalar *pivot = pivots;
    int64_t exponent = determinant->exponent;
    scalar product =
        kept_in_range(make_scalar(creal(determinant->mantissa), cimag(determinant->mantissa)), &exponent);
    for (int64_t i = 0; i < count; i++)
        product = kept_in_range(times(product, kept_in_range(pivot[i * step], &exponent)), &exponent);
    *determinant = (qs_determinant){product, exponent};
}

#if !QS_COMPLEX
double qs_determinant_log(qs_determinant determinant, int64_t exponent) {
    int size;
    double mantissa = frexp(cabs(determinant.mantissa), &size);
    if (mantissa < 0.75) { /* so that a determinant near 1 suffers no cancellation */
        mantissa *= 2;
        size--;
    }
    return log(mantissa) + (double)(determinant.exponent + exponent + size) * M_LN2;
}
#endif

qsep_status TYPED(qsep_factor_logdet)(const qsep_factor *factor, scalar *sign, double *log_abs,
                                      qsep_error *error) {
    QS_TRY(qs_check_factor(factor, SCALAR_TYPE, error));
    QS_REQUIRE(sign, error);
    QS_REQUIRE(log_abs, error);
    const qs_fpmode mode = qs_fpmode_exact();
    const qs_determinant determinant =
        (factor->method == QSEP_SOLVE_LU         ? QS_BY_TYPE(factor->type, qs_lu_determinant)
         : factor->method == QSEP_SOLVE_CHOLESKY ? QS_BY_TYPE(factor->type, qs_cholesky_determinant)
                                                 : QS_BY_TYPE(factor->type, qs_ulv_determinant))(factor);
    const double size = factor->singular ? 0 : cabs(determinant.mantissa);
    *sign =
        size == 0 ? 0 : make_scalar(creal(determinant.mantissa) / size, cimag(determinant.mantissa) / size);
    *log_abs = size == 0 ? -INFINITY : qs_determinant_log(determinant, factor->exponent * factor->size);
    qs_fpmode_set(mode);
    return QSEP_OK;
}
