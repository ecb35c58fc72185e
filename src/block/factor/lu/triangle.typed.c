/* L, U and their product as matrices of their own. */
#include "block/factor/lu/lu.h"
#include "block/factor/lu/method.h"
#include "block/matrix/copy.h"
#include "core/fpmode.h"
#include "dense/lu.h"

static void fill_lower(const qs_block *x, const qs_block *out) {
    view_set_diagonal(out->d, 1);
    view_copy(out->p, x->p);
    view_copy(out->a, x->a);
    view_copy(out->q, x->q);
}

/* The diagonal block of U, multiplied out. */
static void upper_block(const qsep_factor *factor, const qs_block *x, view d) {
    if (x->m > 1)
        TYPED(qs_block_unfactor)(x->d.data, factor->pivots + x->start, d);
    else
        view_copy(d, x->d);
}

/* U carries the scale of the matrix; g and h take half each, so that neither leaves the range early. */
static void fill_upper(const qsep_factor *factor, const qs_block *x, const qs_block *out) {
    upper_block(factor, x, out->d);
    view_copy(out->g, x->g);
    view_copy(out->b, x->b);
    view_copy(out->h, x->h);
    view_times_power_of_two(out->d, factor->exponent);
    view_times_power_of_two(out->g, factor->exponent - factor->exponent / 2);
    view_times_power_of_two(out->h, factor->exponent / 2);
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

/* Algorithm 1 undone: with f_0 = 0, LU has the generators
 *
 *     d_k + p_k f_k h_k,   q_k d_k + a_k f_k h_k,   g_k + p_k f_k b_k;     f_{k+1} = a_k f_k b_k + q_k g_k.
 *
 * `out` starts as a copy of the factors. */
static void multiply_out(const qsep_factor *factor, qsep_matrix *out, scalar *work) {
    view f = view_of(work, 0, 0);
    scalar *rest = work + out->layout.lower_order * out->layout.upper_order;
    for (int64_t k = 0; k < out->layout.blocks; k++) {
        const qs_block x = block_at(factor->factors, k), product = block_at(out, k);
        upper_block(factor, &x, product.d);
        view_product(product.q, x.q, product.d);
        f = TYPED(qs_carry_state)(f, &x, PRODUCT_ADD, &product, rest);
        view_add_product(f, x.q, x.g);
    }
}

qsep_status TYPED(qs_lu_product)(const qsep_factor *factor, int exponent, qsep_matrix **product,
                                 qsep_error *error) {
    qsep_matrix *made = NULL;
    scalar *work = qs_alloc(qs_lu_workspace(factor->factors), sizeof *work);
    const qsep_status status =
        work ? TYPED(qs_copy_matrix)(factor->factors, QSEP_NO_TRANSPOSE, GEN_ELIMINATED, &made, error)
             : qs_no_memory(error);
    if (status == QSEP_OK) {
        const qs_fpmode mode = qs_fpmode_flush();
        multiply_out(factor, made, work);
        qs_fpmode_set(mode);
        TYPED(qs_restore_scale)(made, exponent);
    }
    qs_free(work);
    return qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, product, error);
}
