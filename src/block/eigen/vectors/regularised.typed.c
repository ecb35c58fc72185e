/* Tikhonov's regularised inverse (B^H B + mu^2 I)^-1 of B = A - shift I, without forming B^H B:
 *
 *     [B, -mu I; mu I, B^H] [mu (B^H B + mu^2 I)^-1 b; *] = [0; b].
 *
 * With the blocks of its two halves interleaved, this augmented matrix is quasiseparable. Its singular values
 * are sqrt(sigma^2 + mu^2) for those of B. */
#include "block/eigen/vectors/vectors.h"

#include <string.h>

static void subtract_from_diagonal(view d, scalar shift) {
    for (int64_t i = 0; i < d.rows; i++)
        *view_at(d, i, i) -= shift;
}

static qsep_status create_augmented(const qsep_matrix *matrix, qsep_matrix **augmented, qsep_error *error) {
    const qsep_layout *own = &matrix->layout;
    const int64_t blocks = own->blocks, order = own->lower_order + own->upper_order;
    qsep_layout layout = {.struct_size = sizeof layout,
                          .blocks = blocks,
                          .block_size = 2 * own->block_size,
                          .lower_order = order,
                          .upper_order = order};
    if (!matrix->start)
        return qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, augmented, error);
    int64_t *sizes = qs_alloc(2 * blocks, sizeof *sizes);
    if (!sizes)
        return qs_no_memory(error);
    int64_t *orders = sizes + blocks;
    for (int64_t k = 0; k < blocks; k++) {
        const qs_sizes s = qs_sizes_at(matrix, k);
        sizes[k] = 2 * s.m;
        orders[k] = s.lower1 + s.upper1;
    }
    layout.block_sizes = sizes;
    layout.lower_orders = layout.upper_orders = orders;
    const qsep_status status = qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, augmented, error);
    qs_free(sizes);
    return status;
}

qsep_status TYPED(qs_regularised)(const qsep_matrix *matrix, scalar shift, double mu, qsep_matrix **augmented,
                                  qsep_error *error) {
    QS_TRY(create_augmented(matrix, augmented, error));
    qs_matrix_clear(*augmented);
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_block x = block_at(matrix, k), adjoint = block_op(x, QSEP_ADJOINT);
        const qs_block both = block_at(*augmented, k);
        for (qs_generator_name name = GEN_D; name < GENERATORS; name++) {
            const view first = block_generator(&x, name), second = block_generator(&adjoint, name);
            const view to = block_generator(&both, name);
            view_copy(view_part(to, 0, 0, first.rows, first.columns), first);
            view_copy(view_part(to, first.rows, first.columns, second.rows, second.columns), second);
        }
        subtract_from_diagonal(view_part(both.d, 0, 0, x.m, x.m), shift);
        subtract_from_diagonal(view_part(both.d, 0, x.m, x.m, x.m), mu);
        subtract_from_diagonal(view_part(both.d, x.m, 0, x.m, x.m), -mu);
        subtract_from_diagonal(view_part(both.d, x.m, x.m, x.m, x.m), conjugate(shift));
    }
    return QSEP_OK;
}

qsep_status TYPED(qs_regularised_solve)(const qsep_matrix *matrix, const qsep_factor *factor, scalar *b,
                                        scalar *work, qsep_error *error) {
    const int64_t n = matrix->size;
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_sizes s = qs_sizes_at(matrix, k);
        memset(work + 2 * s.start, 0, (size_t)s.m * sizeof *b);
        memcpy(work + 2 * s.start + s.m, b + s.start, (size_t)s.m * sizeof *b);
    }
    QS_TRY(TYPED(qsep_factor_solve)(factor, QSEP_NO_TRANSPOSE, 1, work, 2 * n, work, 2 * n, error));
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_sizes s = qs_sizes_at(matrix, k);
        memcpy(b + s.start, work + 2 * s.start, (size_t)s.m * sizeof *b);
    }
    return QSEP_OK;
}
