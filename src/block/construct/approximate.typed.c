#include "block/construct/approximate.h"

#include "block/construct/compress.h"
#include "block/matrix/block.h"
#include "dense/estimate.h"
#include "dense/svd.h"

#include <stdlib.h>

/* The exponents of p and q may differ by twice this before the state is rescaled to even them out. */
enum { STATE_DRIFT = 300 };

static void multiply(void *context, qsep_op op, const scalar *x, scalar *y) {
    const view *a = context;
    view_product(view_of(y, a->rows, 1), op == QSEP_NO_TRANSPOSE ? *a : view_adjoint(*a),
                 view_of(x, a->rows, 1));
}

static void release(qs_compressed *triangles) {
    for (int side = 0; side < 2; side++) {
        qs_free(triangles[side].orders);
        qs_free(triangles[side].numbers);
        triangles[side] = (qs_compressed){0};
    }
}

static qsep_status compress_triangles(const qs_dense_input *input, double threshold, qs_progress progress,
                                      qsep_layout *layout, qs_compressed *triangles, qsep_error *error) {
    const int sides = input->hermitian ? 1 : 2;
    for (int64_t size = qs_max(input->options.block_size, 1);;
         size = size == 1 ? SCALAR_ORDERS : size * ORDERS_PER_ROW) {
        *layout = qs_dense_layout(input, size);
        qs_compression job = {.blocks = layout->blocks,
                              .sizes = layout->block_sizes,
                              .threshold = threshold,
                              .max_order = input->dense.rows};
        if (qs_has_automatic_blocks(&input->options))
            job.max_order = size == 1 ? SCALAR_ORDERS : size * ORDERS_PER_ROW;
        bool complete = true;
        for (int side = 0; side < sides && complete; side++) {
            job.progress = qs_progress_stage(progress, (double)side / sides, (double)(side + 1) / sides);
            QS_TRY(TYPED(qs_compress_lower)(side ? view_transpose(input->copy) : input->copy, &job,
                                            &triangles[side], error));
            complete = triangles[side].complete;
        }
        layout->lower_orders = triangles[0].orders;
        layout->upper_orders = triangles[1].orders;
        if (complete)
            return QSEP_OK;
        release(triangles);
    }
}

/* Moves the next packed block into a generator, times 2^exponent and with the units of its rows or columns
 * taken out; either list may be NULL. */
static void unpack(const scalar **numbers, view to, int exponent, const int32_t *rows,
                   const int32_t *columns) {
    for (int64_t j = 0; j < to.columns; j++)
        for (int64_t i = 0; i < to.rows; i++)
            *view_at(to, i, j) = times_power_of_two(*(*numbers)++, exponent - (rows ? rows[i] : 0) -
                                                                       (columns ? columns[j] : 0));
}

/* The state is kept times 2^shift, which shares the scale between p and q and so keeps both in range. */
static void unpack_triangle(const scalar *numbers, qs_scaling scaling, qsep_op op, qsep_matrix *matrix) {
    int shift = 0;
    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        const qs_block x = block_op(block_at(matrix, k), op);
        const int32_t *rows = scaling.rows + x.start, *columns = scaling.columns + x.start;
        const int before = shift, even = x.m > 0 ? (columns[0] - rows[0]) / 2 : shift;
        if (x.start == 0 || abs(even - shift) > STATE_DRIFT)
            shift = even;
        unpack(&numbers, x.p, -before, rows, NULL);
        unpack(&numbers, x.a, shift - before, NULL, NULL);
        unpack(&numbers, x.q, shift, NULL, columns);
    }
}

qsep_status TYPED(qs_approximate)(const qs_dense_input *input, const qs_units *units, qs_progress progress,
                                  qsep_matrix **matrix, qsep_error *error) {
    view scaled = input->copy;
    const int64_t n = scaled.rows;
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++)
            *view_at(scaled, i, j) =
                i == j && !units->diagonal
                    ? 0
                    : times_power_of_two(*view_at(input->dense, i, j),
                                         units->scaling.rows[i] + units->scaling.columns[j]);
    double norm;
    QS_TRY(TYPED(qs_estimate_two_norm)(n, multiply, &scaled, &norm, error));
    const double tolerance = input->options.tolerance > 0 ? input->options.tolerance : QS_RANK_NOISE;
    qsep_layout layout;
    qs_compressed triangles[2] = {0};
    qsep_matrix *made = NULL;
    qsep_status status = compress_triangles(input, tolerance * norm, progress, &layout, triangles, error);
    if (status == QSEP_OK)
        status = qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, &made, error);
    for (qsep_op op = QSEP_NO_TRANSPOSE; status == QSEP_OK && op <= qs_last_side(made); op++)
        unpack_triangle(triangles[op != QSEP_NO_TRANSPOSE].numbers, qs_scaling_op(units->scaling, op), op,
                        made);
    for (int64_t k = 0; status == QSEP_OK && k < layout.blocks; k++) {
        const qs_block x = block_at(made, k);
        view_copy(x.d, view_part(input->dense, x.start, x.start, x.m, x.m));
    }
    release(triangles);
    return qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, matrix, error);
}
