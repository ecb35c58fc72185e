/* The determinant of a factorization: the product of its pivots. */
#include "block/factor/factor.h"
#include "block/matrix/block.h"
#include "core/fpmode.h"

/* Two factors between this and its reciprocal have a product in range. */
#define MODERATE_FACTOR 0x1p500

/* Moves the size of x into the exponent. */
static scalar normalised(scalar x, int64_t *exponent) {
    const int size = x == 0 ? 0 : ilogb(magnitude(x));
    *exponent += size;
    return times_power_of_two(x, -size);
}

QS_INLINE scalar kept_in_range(scalar x, int64_t *exponent) {
    return magnitude(x) > 1 / MODERATE_FACTOR && magnitude(x) < MODERATE_FACTOR ? x : normalised(x, exponent);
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

qs_determinant TYPED(qs_generators_determinant)(const qsep_factor *factor) {
    const qsep_matrix *factors = factor->factors;
    qs_determinant determinant = {1, 0};
    if (qs_has_scalar_entries(factors)) {
        TYPED(qs_determinant_times)(&determinant, factor->size, factors->generators[GEN_D].data, 1);
        return determinant;
    }
    for (int64_t k = 0; k < factors->layout.blocks; k++) {
        const qs_sizes s = qs_sizes_at(factors, k);
        TYPED(qs_determinant_times)(&determinant, s.m, generator_at(factors, GEN_D, k), s.m + 1);
        for (int64_t i = 0; factor->pivots && i < s.m - 1; i++)
            if (factor->pivots[s.start + i] != i + 1)
                determinant.mantissa = -determinant.mantissa;
    }
    return determinant;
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
    qs_determinant determinant = factor->method->determinant(factor);
    for (int64_t i = 0; factor->scaling.rows && i < factor->size; i++)
        determinant.exponent -= factor->scaling.rows[i] + factor->scaling.columns[i];
    const double size = factor->singular ? 0 : cabs(determinant.mantissa);
    *sign =
        size == 0 ? 0 : make_scalar(creal(determinant.mantissa) / size, cimag(determinant.mantissa) / size);
    *log_abs = size == 0 ? -INFINITY : qs_determinant_log(determinant, factor->exponent * factor->size);
    qs_fpmode_set(mode);
    return QSEP_OK;
}
