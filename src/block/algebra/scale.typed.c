/* Results with the shape of their operand: transposes, multiples, and sums with a diagonal. */
#include "block/algebra/algebra.h"
#include "block/matrix/block.h"

#include <string.h>

/* A factor within this range and its reciprocal cannot take a generator of a working matrix out of range. */
#define HARMLESS_FACTOR 0x1p500

/* Where each generator of the transpose comes from. */
static const qs_generator_name transposed_from[GENERATORS] = {GEN_D, GEN_H, GEN_B, GEN_G,
                                                              GEN_Q, GEN_A, GEN_P};

static qsep_layout transposed_layout(const qsep_layout *from) {
    qsep_layout layout = *from;
    layout.lower_order = from->upper_order;
    layout.lower_orders = from->upper_orders;
    layout.a_form = from->b_form;
    layout.a_width = from->b_width;
    layout.upper_order = from->lower_order;
    layout.upper_orders = from->lower_orders;
    layout.b_form = from->a_form;
    layout.b_width = from->a_width;
    layout.constant = 0;
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++)
        layout.constant |= (from->constant >> transposed_from[name] & 1) << name;
    return layout;
}

static void copy_generator(const qsep_matrix *matrix, qsep_op op, qs_generator_name name, qsep_matrix *copy) {
    const qs_generator *from = &matrix->generators[op == QSEP_TRANSPOSE ? transposed_from[name] : name];
    const qs_generator *to = &copy->generators[name];
    /* A vector or a diagonal is stored as its transpose is. */
    const bool is_line = name == GEN_A   ? copy->layout.a_form == QSEP_FORM_DIAGONAL
                         : name == GEN_B ? copy->layout.b_form == QSEP_FORM_DIAGONAL
                                         : copy->layout.block_size == 1;
    if (to->length == 0)
        return;
    if (to->length == from->length && (op == QSEP_NO_TRANSPOSE || is_line)) {
        memcpy(to->data, from->data, (size_t)to->length * sizeof(scalar));
        return;
    }
    if (to->width == 0) /* a band of no width has more places than entries if it is not square */
        memset(to->data, 0, (size_t)to->length * sizeof(scalar));
    const int64_t blocks = copy->layout.blocks;
    for (int64_t k = 0; k < (copy->layout.constant >> name & 1 ? qs_min(blocks, 2) : blocks); k++) {
        const qs_block x = block_op(block_at(matrix, k), op), y = block_at(copy, k);
        view_copy(block_generator(&y, name), block_generator(&x, name));
    }
}

/* The generators in the mask `varying` get a slot for every block. */
static qsep_status copy_matrix(const qsep_matrix *matrix, qsep_op op, unsigned varying, qsep_matrix **result,
                               qsep_error *error) {
    const bool hermitian = matrix->layout.hermitian, transposed = op != QSEP_NO_TRANSPOSE && !hermitian;
    qsep_layout layout = transposed ? transposed_layout(&matrix->layout) : matrix->layout;
    layout.constant &= ~varying;
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, result, error));
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++) {
        const qs_generator *made = &(*result)->generators[name];
        copy_generator(matrix, transposed ? QSEP_TRANSPOSE : QSEP_NO_TRANSPOSE, name, *result);
        if (op == (hermitian ? QSEP_TRANSPOSE : QSEP_ADJOINT))
            view_conjugate(view_of(made->data, made->length, 1));
    }
    return QSEP_OK;
}

qsep_status TYPED(qs_copy_matrix)(const qsep_matrix *matrix, qsep_op op, qsep_matrix **result,
                                  qsep_error *error) {
    return copy_matrix(matrix, op, 0, result, error);
}

qsep_status TYPED(qs_add_to_diagonal)(const qsep_matrix *matrix, qs_addend addend, qsep_matrix **result,
                                      qsep_error *error) {
    QS_TRY(copy_matrix(matrix, QSEP_NO_TRANSPOSE, QSEP_CONSTANT_D, result, error));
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

void TYPED(qs_restore_scale)(qsep_matrix *matrix, int exponent) {
    const int half = exponent / 2, rest = exponent - half;
    const int shares[GENERATORS] = {exponent, half, 0, rest, rest, 0, half};
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++) {
        scalar *x = matrix->generators[name].data;
        for (int64_t i = 0; shares[name] != 0 && i < matrix->generators[name].length; i++)
            x[i] = times_power_of_two(x[i], shares[name]);
    }
}

/* For generators that the factor would take out of range, although the entries may stay within it. */
static qsep_status scale_balanced(const qsep_matrix *matrix, scalar factor, qsep_matrix **result,
                                  qsep_error *error) {
    int exponent;
    const int factor_exponent = ilogb(magnitude(factor));
    QS_TRY(qs_matrix_balance(matrix, result, &exponent, error));
    multiply_entries(*result, times_power_of_two(factor, -factor_exponent));
    TYPED(qs_restore_scale)(*result, exponent + factor_exponent);
    copy_generator(matrix, QSEP_NO_TRANSPOSE, GEN_D, *result);
    multiply_generator(&(*result)->generators[GEN_D], factor);
    return QSEP_OK;
}

qsep_status TYPED(qs_scale_matrix)(const qsep_matrix *matrix, qsep_complex factor, qsep_matrix **result,
                                   qsep_error *error) {
    const scalar own = make_scalar(creal(factor), cimag(factor));
    const bool harmless =
        !matrix->balanced && magnitude(own) < HARMLESS_FACTOR && magnitude(own) > 1 / HARMLESS_FACTOR;
    QS_TRY(copy_matrix(matrix, QSEP_NO_TRANSPOSE, 0, result, error));
    if (multiply_entries(*result, own) || harmless || own == 0 || matrix->banded)
        return QSEP_OK;
    qsep_matrix_free(*result);
    *result = NULL;
    return scale_balanced(matrix, own, result, error);
}
