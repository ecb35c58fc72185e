/* L and U as matrices of their own. */
#include "block/factor/factor.h"
#include "block/matrix/block.h"
#include "dense/lu.h"

static void scale(view x, int exponent) {
    for (int64_t j = 0; exponent && j < x.columns; j++)
        for (int64_t i = 0; i < x.rows; i++)
            *view_at(x, i, j) = times_power_of_two(*view_at(x, i, j), exponent);
}

static void fill_lower(const qs_block *x, const qs_block *out) {
    view_set_diagonal(out->d, 1);
    view_copy(out->p, x->p);
    view_copy(out->a, x->a);
    view_copy(out->q, x->q);
}

/* U carries the scale of the matrix; g and h take half each, so that neither leaves the range early. */
static void fill_upper(const qsep_factor *factor, const qs_block *x, const qs_block *out) {
    if (x->m > 1)
        TYPED(qs_block_unfactor)(x->d.data, factor->pivots + x->start, out->d);
    else
        view_copy(out->d, x->d);
    view_copy(out->g, x->g);
    view_copy(out->b, x->b);
    view_copy(out->h, x->h);
    scale(out->d, factor->exponent);
    scale(out->g, factor->exponent - factor->exponent / 2);
    scale(out->h, factor->exponent / 2);
}

qsep_status TYPED(qs_lu_triangle)(const qsep_factor *factor, bool upper, qsep_matrix **result,
                                  qsep_error *error) {
    qsep_layout layout = factor->factors->layout;
    layout.constant &= QSEP_CONSTANT_P | QSEP_CONSTANT_A | QSEP_CONSTANT_B | QSEP_CONSTANT_H;
    *(upper ? &layout.lower_order : &layout.upper_order) = 0;
    *(upper ? &layout.lower_orders : &layout.upper_orders) = NULL;
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, result, error));
    for (int64_t k = 0; k < layout.blocks; k++) {
        const qs_block x = block_at(factor->factors, k), out = block_at(*result, k);
        if (upper)
            fill_upper(factor, &x, &out);
        else
            fill_lower(&x, &out);
    }
    return qs_matrix_seal(result, QSEP_OUT_OF_RANGE, error);
}
