/* The matrices that inverse iteration solves with. */
#include "block/eigen/vectors/vectors.h"
#include "block/matrix/layout.h"

#include <string.h>

static void subtract_from_diagonal(view d, scalar shift) {
    for (int64_t i = 0; i < d.rows; i++)
        *view_at(d, i, i) -= shift;
}

qsep_status TYPED(qs_shifted)(const qsep_matrix *matrix, scalar shift, qsep_matrix **shifted,
                              qsep_error *error) {
    QS_TRY(qs_matrix_derive(matrix, 1U << GEN_D, shifted, error));
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const int64_t m = qs_sizes_at(matrix, k).m;
        const scalar *from = generator_at(matrix, GEN_D, k);
        scalar *to = generator_at(*shifted, GEN_D, k);
        if (m == 1) {
            *to = *from - shift;
            continue;
        }
        memcpy(to, from, (size_t)(m * m) * sizeof *to);
        subtract_from_diagonal(view_of(to, m, m), shift);
    }
    return qs_matrix_seal(shifted, QSEP_OUT_OF_RANGE, error);
}

static qsep_status create_doubled(const qsep_matrix *matrix, qsep_matrix **doubled, qsep_error *error) {
    const qsep_layout *own = &matrix->layout;
    const int64_t blocks = own->blocks, order = own->lower_order + own->upper_order;
    qsep_layout layout = {.struct_size = sizeof layout,
                          .blocks = blocks,
                          .block_size = 2 * own->block_size,
                          .lower_order = order,
                          .upper_order = order};
    if (!matrix->start)
        return qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, doubled, error);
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
    const qsep_status status = qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, doubled, error);
    qs_free(sizes);
    return status;
}

qsep_status TYPED(qs_regularised)(const qsep_matrix *matrix, scalar shift, double mu, qsep_matrix **doubled,
                                  qsep_error *error) {
    QS_TRY(create_doubled(matrix, doubled, error));
    qs_matrix_clear(*doubled);
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_block x = block_at(matrix, k), adjoint = block_op(x, QSEP_ADJOINT);
        const qs_block both = block_at(*doubled, k);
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
    return qs_matrix_seal(doubled, QSEP_OUT_OF_RANGE, error);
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
