/* Recompression: the units, the threshold, and the layout of the result. */
#include "block/algebra/algebra.h"
#include "block/algebra/truncate.h"
#include "block/matrix/norm.h"
#include "block/matrix/scaling.h"

/* Orders that fill this much of the largest are padded to it, since a uniform layout has the faster kernels.
 */
#define WORTH_PADDING 0.9

/* Raises all the orders of one triangle to the largest, if that costs little. */
static void pad_orders(const qsep_matrix *matrix, int64_t *orders) {
    const int64_t count = matrix->layout.blocks - 1;
    int64_t largest = 0, sum = 0;
    for (int64_t k = 0; k < count; k++) {
        largest = qs_max(largest, orders[k]);
        sum += orders[k];
    }
    const bool equal_blocks = matrix->layout.blocks * matrix->layout.block_size == matrix->size;
    if (equal_blocks && (double)sum >= WORTH_PADDING * (double)largest * (double)count)
        for (int64_t k = 0; k < count; k++)
            orders[k] = largest;
}

static bool has_orders(const qsep_matrix *matrix, const int64_t *orders) {
    const int64_t blocks = matrix->layout.blocks,
                  *upper = matrix->layout.hermitian ? orders : orders + blocks;
    for (int64_t k = 0; k < blocks; k++)
        if (qs_sizes_at(matrix, k).lower1 != orders[k] || qs_sizes_at(matrix, k).upper1 != upper[k])
            return false;
    return true;
}

static void copy_diagonal_blocks(const qsep_matrix *from, qsep_matrix *to) {
    for (int64_t k = 0; k < to->layout.blocks; k++)
        view_copy(block_at(to, k).d, block_at(from, k).d);
}

/* The leading parts of the padded generators, on the scale of `matrix` and with its diagonal blocks. */
static void assemble(const qsep_matrix *matrix, const qsep_matrix *padded, qsep_matrix *result) {
    for (int64_t k = 0; k < result->layout.blocks; k++) {
        const qs_block from = block_at(padded, k), to = block_at(result, k);
        for (qs_generator_name name = GEN_P; name < (result->layout.hermitian ? GEN_G : GENERATORS); name++) {
            const view x = block_generator(&from, name), y = block_generator(&to, name);
            const int64_t rows = qs_min(x.rows, y.rows), columns = qs_min(x.columns, y.columns);
            view_copy(view_part(y, 0, 0, rows, columns), view_part(x, 0, 0, rows, columns));
        }
    }
    TYPED(qs_restore_scale)(result, matrix->exponent);
    copy_diagonal_blocks(matrix, result);
}

static qsep_status recompress(const qsep_matrix *matrix, double threshold, qsep_matrix *padded,
                              int64_t *orders, qsep_matrix **result, qsep_error *error) {
    for (qsep_op op = QSEP_NO_TRANSPOSE; op <= qs_last_side(matrix); op++) {
        int64_t *own = op == QSEP_NO_TRANSPOSE ? orders : orders + matrix->layout.blocks;
        QS_TRY(TYPED(qs_truncate)(qs_working(matrix), op, threshold, padded, own, error));
        pad_orders(matrix, own);
    }
    if (has_orders(matrix, orders))
        return QSEP_OK;
    QS_TRY(qs_matrix_with_orders(SCALAR_TYPE, matrix, orders, matrix->layout.hermitian, result, error));
    assemble(matrix, padded, *result);
    return QSEP_OK;
}

/* This and the next leave *result NULL if no order can be lowered. */
static qsep_status in_given_units(const qsep_matrix *matrix, double tolerance, qsep_matrix **result,
                                  qsep_error *error) {
    qs_norms norms;
    QS_TRY(TYPED(qs_measure)(qs_working(matrix), &norms, error));
    qsep_matrix *padded;
    QS_TRY(qs_create_dense_like(matrix, matrix->layout.hermitian, &padded, error));
    qs_matrix_clear(padded);
    int64_t *orders = qs_alloc(2 * matrix->layout.blocks, sizeof *orders);
    const double threshold =
        qs_larger(norms.norm, qs_working(matrix)->magnitude) * (tolerance > 0 ? tolerance : QS_RANK_NOISE);
    const qsep_status status =
        orders ? recompress(matrix, threshold, padded, orders, result, error) : qs_no_memory(error);
    qs_free(orders);
    qsep_matrix_free(padded);
    return status;
}

static qsep_status find_units(const qsep_matrix *matrix, qs_scaling *scaling, qsep_error *error) {
    QS_TRY(qs_equilibrate(matrix, scaling, error));
    if (qs_is_one_sided(matrix->size, *scaling))
        return QSEP_OK;
    const int spread = qs_modest_spread(matrix->size, *scaling);
    qs_scaling_free(scaling);
    return qs_fit_scaling(matrix, spread, scaling, error);
}

/* The units are those of the two triangles, as the diagonal is kept anyway and may hold penalties. */
static qsep_status in_own_units(const qsep_matrix *matrix, qsep_matrix **result, qsep_error *error) {
    qsep_matrix *triangles, *scaled = NULL, *made = NULL, *unscaled = NULL;
    QS_TRY(qs_matrix_derive(matrix, 1U << GEN_D, &triangles, error));
    qs_matrix_clear(triangles);
    QS_TRY(qs_matrix_seal(&triangles, QSEP_OUT_OF_RANGE, error));
    qs_scaling scaling;
    int exponent = 0;
    qsep_status status = find_units(triangles, &scaling, error);
    if (status == QSEP_OK)
        status = qs_matrix_rescale(triangles, scaling, &scaled, &exponent, error);
    if (status == QSEP_OK)
        status = in_given_units(scaled, 0, &made, error);
    if (made)
        status = qs_matrix_unscale(made, scaling, -1, exponent, &unscaled, error);
    if (unscaled)
        status = TYPED(qs_copy_matrix)(unscaled, QSEP_NO_TRANSPOSE, 0, result, error);
    if (*result)
        copy_diagonal_blocks(matrix, *result);
    qsep_matrix_free(unscaled);
    qsep_matrix_free(made);
    qsep_matrix_free(scaled);
    qsep_matrix_free(triangles);
    qs_scaling_free(&scaling);
    return status;
}

/* States that cancel at every cut, as those of A - A do, leave only rounding errors, whose sizes are no
 * units. This gives the diagonal blocks of such a matrix, and NULL for any other. */
static qsep_status drop_if_cancelled(const qsep_matrix *matrix, qsep_matrix **result, qsep_error *error) {
    if (!(qs_working(matrix)->magnitude < QS_RANK_NOISE * qs_working(matrix)->largest_entry))
        return QSEP_OK;
    QS_TRY(in_given_units(matrix, DBL_MIN, result, error));
    if (*result && (*result)->layout.lower_order + (*result)->layout.upper_order > 0) {
        qsep_matrix_free(*result);
        *result = NULL;
    }
    return QSEP_OK;
}

qsep_status TYPED(qs_recompress)(const qsep_matrix *matrix, double tolerance, qsep_matrix **result,
                                 qsep_error *error) {
    qs_scaling scaling = {0};
    const qsep_status status = tolerance > 0 ? QSEP_OK : qs_equilibrate(matrix, &scaling, error);
    const bool mixed_units = scaling.rows;
    qs_scaling_free(&scaling);
    QS_TRY(status);
    *result = NULL;
    if (mixed_units)
        QS_TRY(drop_if_cancelled(matrix, result, error));
    if (!*result)
        QS_TRY(mixed_units ? in_own_units(matrix, result, error)
                           : in_given_units(matrix, tolerance, result, error));
    /* With nothing to gain, compact transitions are worth keeping. */
    return *result ? QSEP_OK : TYPED(qs_copy_matrix)(matrix, QSEP_NO_TRANSPOSE, 0, result, error);
}
