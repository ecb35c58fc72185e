/* The joined blocks, laid out for the sweep. */
#include "block/eigen/general/determinant.h"

#include "block/matrix/block.h"
#include "core/lanes.h"

/* Lists the nonzero entries in the rows of x after those that `next` has reached. Without arrays it only
 * counts.
 */
static void list_rows(const qs_fronts *fronts, view x, qs_front_plan *next) {
    for (int64_t i = 0; i < x.rows; i++, next->lists++) {
        const int64_t first = next->entries;
        for (int64_t j = 0; j < x.columns; j++) {
            const scalar entry = view_get(x, i, j);
            if (entry != 0 && fronts->coefficients) {
                fronts->indices[next->entries] = (int32_t)j;
                ((scalar *)fronts->coefficients)[next->entries] = entry;
            }
            next->entries += entry != 0;
        }
        if (fronts->coefficients)
            fronts->lengths[next->lists] = (int32_t)(next->entries - first);
    }
}

static void place_constants(const qs_block *x, scalar *to) {
    const view by_rows = view_transpose(view_of(to, x->m + x->g.columns, x->m + x->q.rows));
    view_copy(view_part(by_rows, 0, 0, x->m, x->m), x->d);
    view_copy(view_part(by_rows, 0, x->m, x->m, x->g.columns), x->g);
    view_copy(view_part(by_rows, x->m, 0, x->q.rows, x->m), x->q);
}

/* Returns the totals. */
static qs_front_plan lay_out(qs_fronts *fronts) {
    qs_front_plan next = {0};
    for (int64_t k = 0; k < fronts->joined->layout.blocks; k++) {
        const qs_block x = block_at(fronts->joined, k);
        next.m = (int32_t)x.m;
        next.rows = (int32_t)(x.m + x.q.rows);
        next.columns = (int32_t)(x.m + x.g.columns);
        next.lower = (int32_t)x.p.columns;
        next.upper = (int32_t)x.h.rows;
        fronts->plans[k] = next;
        fronts->rows = qs_max(fronts->rows, next.rows);
        fronts->columns = qs_max(fronts->columns, next.columns);
        list_rows(fronts, view_transpose(x.h), &next);
        list_rows(fronts, view_transpose(x.b), &next);
        list_rows(fronts, x.p, &next);
        list_rows(fronts, x.a, &next);
        if (fronts->coefficients)
            place_constants(&x, (scalar *)fronts->constants + next.constants);
        next.constants += (int64_t)next.rows * next.columns;
    }
    return next;
}

/* Copies x to a matrix that is stored by rows of `width` entries. */
static void place(scalar *rows, int64_t width, view x) {
    view_copy(view_strided(rows, x.columns, x.rows, width), view_transpose(x));
}

static bool pack_rows(const qsep_matrix *matrix, qs_fronts *fronts) {
    const int64_t r = fronts->packed_order, length = qs_packed_row_length(r);
    fronts->packed_rows = qs_alloc_zero(matrix->size * length, sizeof(scalar));
    for (int64_t k = 0; fronts->packed_rows && k < matrix->size; k++) {
        const qs_block x = block_at(matrix, k);
        scalar *left = (scalar *)fronts->packed_rows + k * length, *right = left + (r + 1) * r;
        scalar *constants = right + (r + 1) * r;
        place(left, r, x.p);
        place(left + r, r, x.a);
        place(right, r, view_transpose(x.h));
        place(right + r, r, view_transpose(x.b));
        place(constants, 1, x.d);
        place(constants + 1, r, x.g);
        place(constants + 1 + r, 1, x.q);
    }
    return fronts->packed_rows;
}

/* In doubles: for the sweeps that carry derivatives, with pivoting and without. */
static int64_t dual_workspace(const qsep_layout *layout) {
    const int64_t m = layout->block_size, l = layout->lower_order, u = layout->upper_order;
    const int64_t fronts = l * (l + u) + (m + 2 * l + 1) * (m + 2 * l + u) + u;
    const int64_t states = 4 * l * u * QS_BATCH, lists = 3 * ((m + l) * l + (m + u) * u) + 2 * m + l + u + 2;
    return (4 * fronts + (states + lists) / QS_MAX_LANES + 1) * QS_MAX_LANES;
}

qsep_status TYPED(qs_fronts_open)(const qsep_matrix *balanced, int threads, qs_fronts *fronts,
                                  qsep_error *error) {
    *fronts = (qs_fronts){.packed_order = qs_rows_order(balanced)};
    if (fronts->packed_order > 0 && !pack_rows(balanced, fronts))
        return qs_no_memory(error);
    QS_TRY(qs_join_blocks(balanced, &fronts->joined, error));
    if (!(fronts->plans = qs_alloc(fronts->joined->layout.blocks, sizeof *fronts->plans)))
        return qs_no_memory(error);
    const qs_front_plan total = lay_out(fronts);
    const int64_t area = fronts->rows * fronts->columns, scalars = total.entries + total.constants;
    const int64_t bytes =
        scalars * (int64_t)sizeof(scalar) + (total.entries + total.lists) * (int64_t)sizeof(int32_t);
    fronts->work_size = 2 * area * (QS_MAX_LANES + (area <= QS_SMALL_FRONT ? QS_BATCH : QS_MAX_LANES));
    fronts->work_size = qs_max(fronts->work_size, qs_max(dual_workspace(&balanced->layout),
                                                         dual_workspace(&fronts->joined->layout)));
    const int64_t doubles = qs_size_mul(fronts->work_size, threads);
    QS_TRY(qs_check_memory("the fronts of the determinant", (double)bytes + 8 * (double)doubles, error));
    fronts->work = qs_alloc(doubles, sizeof(double));
    if (!fronts->work || !(fronts->coefficients = qs_alloc_zero(bytes, 1)))
        return qs_no_memory(error);
    fronts->constants = (scalar *)fronts->coefficients + total.entries;
    fronts->indices = (int32_t *)((scalar *)fronts->coefficients + scalars);
    fronts->lengths = fronts->indices + total.entries;
    lay_out(fronts);
    return QSEP_OK;
}
