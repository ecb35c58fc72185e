/* What the sweeps need: the norm, the packed blocks and the workspace. */
#include "block/eigen/general/characteristic.h"

#include "block/matrix/block.h"
#include "block/matrix/norm.h"
#include "block/matrix/scaling.h"
#include "core/lanes.h"

/* Copies x to the place (i, j) of a matrix that is stored by rows of `width` entries. */
static void place(scalar *rows, int64_t width, int64_t i, int64_t j, view x) {
    view_copy(view_strided(rows + i * width + j, x.columns, x.rows, width), view_transpose(x));
}

static bool pack(qs_characteristic *whole) {
    const qsep_matrix *matrix = whole->matrix;
    const int64_t m = whole->block_size, r = whole->order, size = m + r, length = size * (m + 3 * r);
    whole->packed = qs_alloc_zero(qs_size_mul(matrix->layout.blocks, length), sizeof(scalar));
    for (int64_t k = 0; whole->packed && k < matrix->layout.blocks; k++) {
        const qs_block x = block_at(matrix, k);
        scalar *left = (scalar *)whole->packed + k * length, *right = left + size * r;
        scalar *constants = right + size * r;
        place(left, r, 0, 0, x.p);
        place(left, r, m, 0, x.a);
        place(right, r, 0, 0, view_transpose(x.h));
        place(right, r, m, 0, view_transpose(x.b));
        place(constants, size, 0, 0, x.d);
        place(constants, size, 0, m, x.g);
        place(constants, size, m, 0, x.q);
    }
    return whole->packed;
}

/* In doubles: enough for the sweep with pivoting and for the one without. */
static int64_t workspace(const qsep_layout *layout) {
    const int64_t m = layout->block_size, l = layout->lower_order, u = layout->upper_order;
    const int64_t fronts = l * (l + u) + (m + 2 * l + 1) * (m + 2 * l + u) + u;
    const int64_t states = 4 * l * u * QS_BATCH, lists = 3 * ((m + l) * l + (m + u) * u) + 2 * m + l + u + 2;
    return (4 * fronts + (states + lists) / QS_MAX_LANES + 1) * QS_MAX_LANES;
}

/* Penalty rows and graded diagonals leave eigenvalues far below the norm under any similarity. */
static qsep_status find_least(qs_characteristic *whole, qsep_error *error) {
    qs_scaling scaling;
    const qsep_status status = qs_equilibrate(whole->matrix, &scaling, error);
    const int64_t bits = (int64_t)2 * qs_scaling_spread(whole->matrix->size, scaling);
    whole->least = ldexp(whole->norm, -(int)qs_min(bits, QS_RELATIVE_RANGE));
    qs_scaling_free(&scaling);
    return status;
}

qsep_status TYPED(qs_characteristic_open)(const qsep_matrix *balanced, int threads, qs_characteristic *whole,
                                          qsep_error *error) {
    *whole = (qs_characteristic){.matrix = balanced,
                                 .threads = threads,
                                 .block_size = (int)balanced->layout.block_size,
                                 .work_size = workspace(&balanced->layout)};
    qs_norms norms;
    QS_TRY(TYPED(qs_measure)(balanced, &norms, error));
    whole->norm = whole->scale = norms.norm;
    QS_TRY(find_least(whole, error));
    QS_TRY(TYPED(qs_fronts_open)(balanced, threads, &whole->fronts, error));
    whole->determinant_cost = qs_determinant_cost(balanced);
    const int64_t doubles = qs_size_mul(whole->work_size, threads);
    QS_TRY(qs_check_memory("the fronts of the Aberth iteration", 8 * (double)doubles, error));
    whole->work = qs_alloc(doubles, sizeof(double));
    if (!whole->work || (qs_has_fixed_front(balanced, &whole->order) && !pack(whole)))
        return qs_no_memory(error);
    return QSEP_OK;
}
