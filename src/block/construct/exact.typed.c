#include "block/construct/exact.h"

#include "block/construct/pattern.h"
#include "block/construct/staircase.h"

/* Triplets take ten times the room of an entry, so beyond SMALL_SIZE rows at most one entry in SPARSE_SHARE
 * may be nonzero. From TINY_SIZE rows on, orders up to LOW_ORDER leave compression nothing worth gaining. */
enum { SMALL_SIZE = 256, SPARSE_SHARE = 3, TINY_SIZE = 8, LOW_ORDER = 2 };

static view triangle(const qs_dense_input *input, int side) {
    return side ? view_transpose(input->dense) : input->dense;
}

void TYPED(qs_plan_staircase)(const qs_dense_input *input, int64_t size, qs_exact_plan *plan,
                              int64_t *largest) {
    plan->layout = qs_dense_layout(input, size);
    const int64_t blocks = plan->layout.blocks;
    plan->layout.lower_orders = plan->lists;
    plan->layout.upper_orders = input->hermitian ? NULL : plan->lists + 2 * blocks;
    plan->slots = largest[0] = largest[1] = 0;
    for (int side = 0; side < 2; side++) {
        int64_t *orders = plan->lists + 2 * blocks * side;
        TYPED(qs_staircase_orders)
        (triangle(input, side), blocks, plan->layout.block_sizes, orders, plan->lists + 4 * blocks);
        for (int64_t k = 0; k < blocks; k++) {
            largest[side] = qs_max(largest[side], orders[k]);
            plan->slots += orders[k];
        }
    }
}

/* The order that triplets would give one triangle. A band that fills its outermost diagonal has that rank. */
static qsep_status plan_carriers(view dense, qs_position *entries, int64_t *order, bool *lowest,
                                 qsep_error *error) {
    const int64_t n = dense.rows;
    int64_t count = 0, outermost = 0;
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = j + 1; i < n; i++)
            if (view_get(dense, i, j) != 0)
                entries[count++] = (qs_position){i, j, 0};
    qs_pattern pattern;
    const qsep_status status = qs_pattern_plan(&pattern, n, count, entries, error);
    qs_pattern_release(&pattern);
    for (int64_t e = 0; e < count; e++)
        outermost += entries[e].row - entries[e].column == pattern.bandwidth;
    *order = pattern.order;
    *lowest = *lowest && ((pattern.order <= LOW_ORDER && n >= TINY_SIZE) ||
                          (outermost == n - pattern.bandwidth && outermost >= pattern.bandwidth));
    return status;
}

qsep_status TYPED(qs_plan_exact)(const qs_dense_input *input, qs_exact_plan *plan, qsep_error *error) {
    const int64_t n = input->dense.rows, blocks = input->options.block_sizes ? input->options.blocks : n;
    *plan = (qs_exact_plan){.lists = qs_alloc(4 * blocks + n + 1, sizeof *plan->lists)};
    if (!plan->lists)
        return qs_no_memory(error);
    TYPED(qs_plan_staircase)(input, qs_max(input->options.block_size, 1), plan, plan->orders);
    if (!qs_has_automatic_blocks(&input->options))
        return QSEP_OK;
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++)
            plan->count += *view_at(input->dense, i, j) != 0;
    if (n > SMALL_SIZE && plan->count > n * n / SPARSE_SHARE)
        return QSEP_OK;
    qs_position *entries = qs_alloc(plan->count, sizeof *entries);
    qsep_status status = entries ? QSEP_OK : qs_no_memory(error);
    int64_t orders[2] = {0};
    bool lowest = true;
    for (int side = 0; side < 2 && status == QSEP_OK; side++)
        status = plan_carriers(triangle(input, side), entries, &orders[side], &lowest, error);
    qs_free(entries);
    /* Triplets pad their orders for the sake of faster kernels, which a tiny matrix does not repay. */
    const int64_t excess = orders[0] + orders[1] - plan->orders[0] - plan->orders[1];
    plan->sparse = excess < 0 || (excess == 0 && (lowest || n >= TINY_SIZE));
    plan->lowest = plan->sparse && lowest;
    for (int side = 0; side < 2 && plan->sparse; side++)
        plan->orders[side] = orders[side];
    return status;
}

static qsep_status keep_triplets(view dense, qs_exact_plan *plan, qsep_matrix **matrix, qsep_error *error) {
    plan->rows = qs_alloc(2 * plan->count, sizeof *plan->rows);
    plan->values = qs_alloc(plan->count, sizeof *plan->values);
    if (!plan->rows || !plan->values)
        return qs_no_memory(error);
    int64_t *columns = plan->rows + plan->count;
    for (int64_t j = 0, e = 0; j < dense.rows; j++)
        for (int64_t i = 0; i < dense.rows; i++)
            if (*view_at(dense, i, j) != 0) {
                plan->rows[e] = i;
                columns[e] = j;
                plan->values[e++] = *view_at(dense, i, j);
            }
    return TYPED(qsep_matrix_from_triplets)(dense.rows, plan->count, plan->rows, columns, plan->values,
                                            matrix, error);
}

qsep_status TYPED(qs_keep_exact)(const qs_dense_input *input, qs_exact_plan *plan, qsep_matrix **matrix,
                                 qsep_error *error) {
    if (plan->sparse)
        return keep_triplets(input->dense, plan, matrix, error);
    const int64_t order = qs_max(plan->orders[0], plan->orders[1]);
    int64_t size = qs_max(input->options.block_size, 1), largest[2];
    if (qs_has_automatic_blocks(&input->options) && order > SCALAR_ORDERS)
        for (size = SCALAR_ORDERS; size * ORDERS_PER_ROW < order;)
            size *= ORDERS_PER_ROW;
    TYPED(qs_plan_staircase)(input, size, plan, largest);
    qsep_matrix *made = NULL;
    const qsep_status status = TYPED(qs_staircase_matrix)(input->dense, &plan->layout, &made, error);
    QS_TRY(qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, matrix, error));
    /* Sealing cannot tell entries in a transition from factors. */
    made->explicit_entries = true;
    if (made->balanced)
        made->balanced->explicit_entries = true;
    return QSEP_OK;
}
