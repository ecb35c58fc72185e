/* The product UL as a matrix, and a change of the scale of U. */
#include "block/qd/steps.h"
#include "core/fpmode.h"

void TYPED(qs_qd_scale_upper)(qsep_matrix *factors, int exponent) {
    for (int64_t k = 0; k < factors->layout.blocks; k++) {
        const qs_block x = block_at(factors, k);
        view_times_power_of_two(x.g, exponent);
        for (int64_t j = 0; j < x.m; j++) /* the multipliers, below the diagonal, have no scale */
            view_times_power_of_two(view_part(x.d, 0, j, j + 1, 1), exponent);
    }
}

qsep_status TYPED(qs_ul_product)(const qsep_factor *factor, int exponent, qsep_matrix **product,
                                 qsep_error *error) {
    const unsigned changed = 1U << GEN_D | 1U << GEN_P | 1U << GEN_H;
    qsep_matrix *made = NULL;
    scalar *work = qs_alloc(qs_qd_workspace(qs_widest(factor->factors)), sizeof *work);
    const qsep_status status =
        work ? TYPED(qs_copy_matrix)(factor->factors, QSEP_NO_TRANSPOSE, changed, &made, error)
             : qs_no_memory(error);
    if (status == QSEP_OK) {
        const qs_fpmode mode = qs_fpmode_flush();
        TYPED(qs_ul)((qs_factors){factor->factors, factor->pivots}, made, work);
        qs_fpmode_set(mode);
        TYPED(qs_restore_scale)(made, exponent);
    }
    qs_free(work);
    return qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, product, error);
}
