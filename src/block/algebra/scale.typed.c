/* Results with the shape of their operand: multiples, and sums with a diagonal. */
#include "block/algebra/algebra.h"
#include "block/matrix/block.h"

/* A factor within this range and its reciprocal cannot take a generator of a working matrix out of range. */
#define HARMLESS_FACTOR 0x1p500

qsep_status TYPED(qs_add_to_diagonal)(const qsep_matrix *matrix, qs_addend addend, qsep_matrix **result,
                                      qsep_error *error) {
    QS_TRY(TYPED(qs_copy_matrix)(matrix, QSEP_NO_TRANSPOSE, QSEP_CONSTANT_D, result, error));
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_sizes s = qs_sizes_at(matrix, k);
        scalar *d = generator_at(*result, GEN_D, k);
        for (int64_t i = 0; i < s.m; i++) {
            const double *value = addend.values + (s.start + i) * addend.step;
            d[i * (s.m + 1)] += make_scalar(value[0], addend.type == QSEP_COMPLEX ? value[1] : 0);
        }
    }
    return QSEP_OK;
}

/* False if an entry leaves the range of normal numbers. Slots that are never read may hold NaN. */
static bool multiply_generator(const qs_generator *generator, scalar factor) {
    scalar *x = generator->data;
    bool in_range = true;
    for (int64_t i = 0; i < generator->length; i++) {
        const scalar product = times(x[i], factor);
        in_range &= (is_finite(product) && magnitude(product) >= DBL_MIN) || x[i] == 0 || !is_finite(x[i]);
        x[i] = product;
    }
    return in_range;
}

/* Scales d, q and g, so that a band stays one. */
static bool multiply_entries(qsep_matrix *matrix, scalar factor) {
    multiply_generator(&matrix->generators[GEN_D], factor);
    const bool lower_in_range = multiply_generator(&matrix->generators[GEN_Q], factor);
    return multiply_generator(&matrix->generators[GEN_G], factor) && lower_in_range;
}

/* For generators that the factor would take out of range, although the entries may stay within it. */
static qsep_status scale_balanced(const qsep_matrix *matrix, scalar factor, qsep_matrix **result,
                                  qsep_error *error) {
    int exponent;
    const int factor_exponent = ilogb(magnitude(factor));
    QS_TRY(qs_matrix_balance(matrix, result, &exponent, error));
    multiply_entries(*result, times_power_of_two(factor, -factor_exponent));
    TYPED(qs_restore_scale)(*result, exponent + factor_exponent);
    TYPED(qs_copy_generator)(matrix, QSEP_NO_TRANSPOSE, GEN_D, *result);
    multiply_generator(&(*result)->generators[GEN_D], factor);
    return QSEP_OK;
}

qsep_status TYPED(qs_scale_matrix)(const qsep_matrix *matrix, qsep_complex factor, qsep_matrix **result,
                                   qsep_error *error) {
    const scalar own = make_scalar(creal(factor), cimag(factor));
    const bool harmless =
        !matrix->balanced && magnitude(own) < HARMLESS_FACTOR && magnitude(own) > 1 / HARMLESS_FACTOR;
    QS_TRY(TYPED(qs_copy_matrix)(matrix, QSEP_NO_TRANSPOSE, 0, result, error));
    if (multiply_entries(*result, own) || harmless || own == 0 || matrix->banded)
        return QSEP_OK;
    qsep_matrix_free(*result);
    *result = NULL;
    return scale_balanced(matrix, own, result, error);
}
