#include "block/matrix/copy.h"

#include "block/matrix/block.h"
#include "block/matrix/layout.h"

#include <string.h>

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

/* The first two blocks fill the one slot of a constant generator. */
static void copy_blocks(const qsep_matrix *matrix, qsep_op op, qs_generator_name name, qsep_matrix *copy) {
    const int64_t blocks = copy->layout.blocks;
    for (int64_t k = 0; k < (copy->layout.constant >> name & 1 ? qs_min(blocks, 2) : blocks); k++) {
        const qs_block x = block_op(block_at(matrix, k), op), y = block_at(copy, k);
        view_copy(block_generator(&y, name), block_generator(&x, name));
    }
}

void TYPED(qs_copy_generator)(const qsep_matrix *matrix, qsep_op op, qs_generator_name name,
                              qsep_matrix *copy) {
    const qs_generator *from = &matrix->generators[op == QSEP_TRANSPOSE ? transposed_from[name] : name];
    const qs_generator *to = &copy->generators[name];
    const int64_t first = qs_first_read(name), end = qs_end_read(name, copy->layout.blocks);
    if (to->length == 0 || end <= first)
        return;
    /* A vector or a diagonal is stored as its transpose is. */
    const bool is_line = name == GEN_A   ? copy->layout.a_form == QSEP_FORM_DIAGONAL
                         : name == GEN_B ? copy->layout.b_form == QSEP_FORM_DIAGONAL
                                         : copy->layout.block_size == 1;
    if (from->width != to->width || (op != QSEP_NO_TRANSPOSE && !is_line)) {
        if (to->width == 0) /* a band of no width has more places than entries if it is not square */
            memset(to->data, 0, (size_t)to->length * sizeof(scalar));
        copy_blocks(matrix, op, name, copy);
    } else if (from->stride != to->stride) {
        for (int64_t k = first; k < end; k++)
            memcpy(generator_at(copy, name, k), from->data, (size_t)to->stride * sizeof(scalar));
    } else {
        const int64_t skipped = first * to->stride,
                      count = to->stride ? (end - first) * to->stride : to->length;
        memcpy((scalar *)to->data + skipped, (scalar *)from->data + skipped, (size_t)count * sizeof(scalar));
    }
}

qsep_status TYPED(qs_copy_matrix)(const qsep_matrix *matrix, qsep_op op, unsigned expand,
                                  qsep_matrix **result, qsep_error *error) {
    const bool hermitian = matrix->layout.hermitian, transposed = op != QSEP_NO_TRANSPOSE && !hermitian;
    qsep_layout layout = transposed ? transposed_layout(&matrix->layout) : matrix->layout;
    layout.constant &= ~expand;
    if (expand & EXPAND_TRANSITIONS)
        layout.a_form = layout.b_form = QSEP_FORM_DENSE;
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, result, error));
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++) {
        const qs_generator *made = &(*result)->generators[name];
        TYPED(qs_copy_generator)(matrix, transposed ? QSEP_TRANSPOSE : QSEP_NO_TRANSPOSE, name, *result);
        if (op == (hermitian ? QSEP_TRANSPOSE : QSEP_ADJOINT))
            view_conjugate(view_of(made->data, made->length, 1));
    }
    return QSEP_OK;
}

qsep_status TYPED(qs_expand_hermitian)(const qsep_matrix *matrix, qsep_matrix **general, qsep_error *error) {
    static const qs_generator_name mirror[GENERATORS] = {GEN_D, GEN_P, GEN_A, GEN_Q, GEN_Q, GEN_A, GEN_P};
    qsep_layout layout = matrix->layout;
    layout.hermitian = 0;
    unsigned copied = 0;
    for (qs_generator_name name = GEN_G; name < GENERATORS; name++) {
        layout.constant |= (layout.constant >> mirror[name] & 1) << name;
        /* A real vector or diagonal is stored as its transpose is. */
        if (QS_COMPLEX || (name == GEN_B ? layout.a_form != QSEP_FORM_DIAGONAL : layout.block_size > 1))
            copied |= 1U << name;
    }
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, copied, general, error));
    (*general)->parent = qs_matrix_retain(matrix);
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++) {
        if (copied >> name & 1) {
            copy_blocks(matrix, QSEP_NO_TRANSPOSE, name, *general);
        } else {
            (*general)->generators[name].data = matrix->generators[mirror[name]].data;
            (*general)->generators[name].length = matrix->generators[mirror[name]].length;
        }
    }
    return QSEP_OK;
}

void TYPED(qs_restore_scale)(qsep_matrix *matrix, int exponent) {
    const int half = exponent / 2, rest = exponent - half;
    const int shares[GENERATORS] = {exponent, half, 0, rest, rest, 0, half};
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++)
        view_times_power_of_two(view_of(matrix->generators[name].data, matrix->generators[name].length, 1),
                                shares[name]);
}
