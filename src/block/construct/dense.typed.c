/* A dense matrix as generators of minimal orders. */
#include "block/construct/compress.h"
#include "block/matrix/block.h"
#include "dense/estimate.h"
#include "dense/svd.h"

#include <inttypes.h>

/* Entries between this and its reciprocal have squares and sums of squares well within range. */
#define MODERATE_ENTRY 0x1p50

/* A step costs (order + block size)^2 n, so with 1 x 1 blocks a matrix without structure would take O(n^4).
 * Blocks of automatic size grow until the orders are at most ORDERS_PER_ROW times as large. */
enum { SCALAR_ORDERS = 32, ORDERS_PER_ROW = 4 };

typedef struct {
    view dense;
    bool hermitian;
    int exponent;
    int64_t *sizes;
    qs_compression job;
    qs_compressed triangles[2];
} compressor;

/* The product with the scaled matrix. Entries are scaled one by one, as their products could leave the range.
 */
static void multiply_scaled(void *context, qsep_op op, const scalar *x, scalar *y) {
    const compressor *c = context;
    const int64_t n = c->dense.rows;
    view_zero(view_of(y, n, 1));
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++) {
            const scalar entry = *view_at(c->dense, i, j) * c->job.scale;
            if (op == QSEP_NO_TRANSPOSE)
                y[i] += times(entry, x[j]);
            else
                y[j] += times(conjugate(entry), x[i]);
        }
}

static qsep_status check_options(int64_t n, const qsep_compress_options *options, qsep_error *error) {
    if (!(options->tolerance >= 0 && options->tolerance < 1))
        return qs_invalid(error, "tolerance", "tolerance is %g; it must be at least 0 and below 1",
                          options->tolerance);
    QS_TRY(qs_check_size("block_size", options->block_size, error));
    if (!options->block_sizes)
        return QSEP_OK;
    QS_TRY(qs_check_size("blocks", options->blocks, error));
    int64_t sum = 0;
    for (int64_t k = 0; k < options->blocks; k++) {
        QS_TRY(qs_check_size("block_sizes", options->block_sizes[k], error));
        sum = qs_size_add(sum, options->block_sizes[k]);
    }
    if (sum != n)
        return qs_invalid(error, "block_sizes",
                          "block_sizes sum to %" PRId64 ", but the matrix has %" PRId64 " rows", sum, n);
    return QSEP_OK;
}

static void release_triangles(compressor *c) {
    for (int side = 0; side < 2; side++) {
        qs_free(c->triangles[side].orders);
        qs_free(c->triangles[side].numbers);
        c->triangles[side] = (qs_compressed){0};
    }
}

static qsep_status compress_triangles(compressor *c, const qsep_compress_options *options,
                                      qs_progress progress, qsep_error *error) {
    const int64_t n = c->dense.rows, sides = c->hermitian ? 1 : 2;
    const bool automatic = !options->block_sizes && options->block_size == 0;
    for (int64_t size = qs_max(options->block_size, 1);;
         size = size == 1 ? SCALAR_ORDERS : size * ORDERS_PER_ROW) {
        c->job.blocks = options->block_sizes ? options->blocks : (n + size - 1) / size;
        c->job.sizes = options->block_sizes ? options->block_sizes : c->sizes;
        for (int64_t k = 0; !options->block_sizes && k < c->job.blocks; k++)
            c->sizes[k] = qs_min(size, n - k * size);
        c->job.max_order = !automatic ? n : size == 1 ? SCALAR_ORDERS : size * ORDERS_PER_ROW;
        bool complete = true;
        for (int side = 0; side < sides && complete; side++) {
            c->job.progress =
                qs_progress_stage(progress, (double)side / (double)sides, (double)(side + 1) / (double)sides);
            QS_TRY(TYPED(qs_compress_lower)(side ? view_transpose(c->dense) : c->dense, &c->job,
                                            &c->triangles[side], error));
            complete = c->triangles[side].complete;
        }
        if (complete)
            return QSEP_OK;
        release_triangles(c);
    }
}

/* Moves the next packed block into a generator, times 2^exponent. */
static void unpack(const scalar **numbers, view to, int exponent) {
    for (int64_t j = 0; j < to.columns; j++)
        for (int64_t i = 0; i < to.rows; i++)
            *view_at(to, i, j) = times_power_of_two(*(*numbers)++, exponent);
}

static qsep_status assemble(const compressor *c, qsep_matrix **matrix, qsep_error *error) {
    const qsep_layout layout = {.struct_size = sizeof layout,
                                .blocks = c->job.blocks,
                                .block_sizes = c->job.sizes,
                                .lower_orders = c->triangles[0].orders,
                                .upper_orders = c->triangles[1].orders,
                                .hermitian = c->hermitian};
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, matrix, error));
    for (int side = 0; side < (c->hermitian ? 1 : 2); side++) {
        const scalar *numbers = c->triangles[side].numbers;
        for (int64_t k = 0; k < layout.blocks; k++) {
            const qs_block x = block_op(block_at(*matrix, k), side ? QSEP_TRANSPOSE : QSEP_NO_TRANSPOSE);
            if (side == 0)
                view_copy(x.d, view_part(c->dense, x.start, x.start, x.m, x.m));
            /* Sharing the scale between p and q keeps both in range. */
            unpack(&numbers, x.p, c->exponent / 2);
            unpack(&numbers, x.a, 0);
            unpack(&numbers, x.q, c->exponent - c->exponent / 2);
        }
    }
    return QSEP_OK;
}

static qsep_status compress(compressor *c, const qsep_compress_options *options, qs_progress progress,
                            qsep_matrix **matrix, qsep_error *error) {
    double largest, norm;
    QS_TRY(TYPED(qs_check_finite)("dense", c->dense, &largest, error));
    c->hermitian = view_is_hermitian(c->dense, c->dense.rows);
    if (largest > 0 && (largest > MODERATE_ENTRY || largest < 1 / MODERATE_ENTRY))
        c->exponent = (int)qs_max(ilogb(largest), DBL_MIN_EXP);
    c->job.scale = ldexp(1, -c->exponent);
    QS_TRY(TYPED(qs_estimate_two_norm)(c->dense.rows, multiply_scaled, c, &norm, error));
    c->job.threshold = norm * (options->tolerance > 0 ? options->tolerance : QS_RANK_NOISE);
    c->sizes = qs_alloc(c->dense.rows, sizeof *c->sizes);
    if (!c->sizes)
        return qs_no_memory(error);
    QS_TRY(compress_triangles(c, options, progress, error));
    return assemble(c, matrix, error);
}

qsep_status TYPED(qsep_matrix_from_dense)(int64_t n, const scalar *dense, int64_t ld,
                                          const qsep_compress_options *options, qsep_matrix **matrix,
                                          qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    qsep_compress_options own;
    QS_TRY(qs_check_array("dense", n, n, dense, ld, error));
    QS_TRY(qs_struct_read("options", options, &own, sizeof own, error));
    compressor c = {.dense = view_strided(dense, n, n, ld)};
    qsep_matrix *made = NULL;
    const qs_fpmode mode = qs_fpmode_exact();
    qsep_status status = check_options(n, &own, error);
    if (status == QSEP_OK)
        status = compress(&c, &own, qs_progress_make(own.progress, own.progress_context, mode), &made, error);
    qs_fpmode_set(mode);
    release_triangles(&c);
    qs_free(c.sizes);
    return qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, matrix, error);
}
