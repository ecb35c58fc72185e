/* A block tridiagonal matrix has q_k = A[k+1,k], g_k = A[k,k+1], p = h = I and a = b = 0. */
#include "block/matrix/block.h"
#include "core/fpmode.h"

/* Copies the next block of a caller's list. */
static qsep_status take(const char *name, const scalar **list, int64_t k, view to, qsep_error *error) {
    if (to.rows * to.columns == 0)
        return QSEP_OK;
    if (!*list)
        return qs_invalid(error, name, "%s is NULL", name);
    const view from = view_of(*list, to.rows, to.columns);
    *list += to.rows * to.columns;
    view_copy(to, from);
    return TYPED(qs_check_block_finite)(name, k, from, NULL, error);
}

qsep_status TYPED(qsep_matrix_from_block_tridiagonal)(int64_t blocks, int64_t block_size,
                                                      const int64_t *block_sizes, const scalar *lower,
                                                      const scalar *diagonal, const scalar *upper,
                                                      qsep_matrix **matrix, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    if (!block_sizes && block_size == 0)
        return qs_invalid(error, "block_size", "block_size is 0 and block_sizes is NULL");
    const int64_t *orders = block_sizes && blocks > 0 ? block_sizes + 1 : block_sizes;
    const qsep_layout layout = {
        .struct_size = sizeof layout,
        .blocks = blocks,
        .block_size = block_size,
        .lower_order = block_size,
        .upper_order = block_size,
        .block_sizes = block_sizes,
        .lower_orders = orders,
        .upper_orders = orders,
        .a_form = QSEP_FORM_DIAGONAL,
        .b_form = QSEP_FORM_DIAGONAL,
        .constant = block_sizes ? 0 : QSEP_CONSTANT_P | QSEP_CONSTANT_A | QSEP_CONSTANT_B | QSEP_CONSTANT_H};
    qsep_matrix *made;
    qsep_status status = qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, &made, error);
    const qs_fpmode mode = qs_fpmode_exact();
    for (int64_t k = 0; k < blocks && status == QSEP_OK; k++) {
        const qs_block x = block_at(made, k);
        if (block_sizes || k == 1) {
            view_set_diagonal(x.p, 1);
            view_set_diagonal(x.h, 1);
            view_zero(x.a);
            view_zero(x.b);
        }
        status = take("diagonal", &diagonal, k, x.d, error);
        if (status == QSEP_OK)
            status = take("lower", &lower, k, x.q, error);
        if (status == QSEP_OK)
            status = take("upper", &upper, k, x.g, error);
    }
    qs_fpmode_set(mode);
    return qs_matrix_finish(status, made, QSEP_NOT_FINITE, matrix, error);
}
