/* A dense matrix as generators of minimal orders. */
#include "block/construct/compress.h"
#include "block/matrix/block.h"

#include <inttypes.h>

/* Working precision. The singular values that rounding alone causes reach a few units of roundoff. */
#define DEFAULT_TOLERANCE (16 * QS_ROUNDOFF)

/* A step costs (order + block size)^2 n, so with 1 x 1 blocks a matrix without structure would take O(n^4).
 * Blocks of automatic size grow until the orders are at most ORDERS_PER_ROW times as large. */
enum { SCALAR_ORDERS = 32, ORDERS_PER_ROW = 4, POWER_STEPS = 3 };

typedef struct {
    view dense;
    bool hermitian;
    int exponent;
    int64_t *sizes;
    qs_compression job;
    qs_compressed triangles[2];
} compressor;

static bool is_hermitian(view a) {
    for (int64_t j = 0; j < a.rows; j++)
        for (int64_t i = j; i < a.rows; i++)
            if (*view_at(a, i, j) != conjugate(*view_at(a, j, i)))
                return false;
    return true;
}

/* A lower bound on the 2-norm of scale * a, by the power method from its longest column. */
static qsep_status estimate_norm(view a, double scale, double *norm, qsep_error *error) {
    const int64_t n = a.rows;
    scalar *x = qs_alloc_zero(2 * n, sizeof *x);
    if (!x)
        return qs_no_memory(error);
    scalar *y = x + n;
    *norm = 0;
    for (int64_t j = 0; j < n; j++) {
        double square = 0;
        for (int64_t i = 0; i < n; i++)
            square += squared_modulus(*view_at(a, i, j) * scale);
        for (int64_t i = 0; sqrt(square) > *norm && i < n; i++)
            y[i] = *view_at(a, i, j) * scale;
        *norm = qs_larger(*norm, sqrt(square));
    }
    for (int step = 0; *norm != 0 && step < POWER_STEPS; step++) {
        for (int64_t j = 0; j < n; j++) {
            x[j] = 0;
            for (int64_t i = 0; i < n; i++)
                x[j] += times(conjugate(*view_at(a, i, j) * scale), y[i]);
        }
        double x_square = 0, y_square = 0;
        for (int64_t i = 0; i < n; i++) {
            x_square += squared_modulus(x[i]);
            y_square += squared_modulus(y[i]);
            y[i] = 0;
        }
        *norm = qs_larger(*norm, sqrt(x_square / y_square));
        for (int64_t j = 0; j < n; j++)
            for (int64_t i = 0; i < n; i++)
                y[i] += times(*view_at(a, i, j) * scale, x[j]);
    }
    qs_free(x);
    return QSEP_OK;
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
    c->hermitian = is_hermitian(c->dense);
    if (largest > 0 && (largest > 0x1p50 || largest < 0x1p-50))
        c->exponent = (int)qs_max(ilogb(largest), DBL_MIN_EXP);
    c->job.scale = ldexp(1, -c->exponent);
    QS_TRY(estimate_norm(c->dense, c->job.scale, &norm, error));
    c->job.threshold = norm * (options->tolerance > 0 ? options->tolerance : DEFAULT_TOLERANCE);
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
