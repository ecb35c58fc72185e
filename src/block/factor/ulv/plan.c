/* Grouping the blocks into steps, and the storage that these need. */
#include "block/factor/ulv/plan.h"

#include <string.h>

/* Fewer rows than this do not pay for the copies of a step. */
enum { FEWEST_ROWS = 6 };

/* A step costs the cube of the order however few rows it eliminates, so it waits for half the order. */
static int64_t fewest_eliminated(int64_t order) {
    return qs_max(FEWEST_ROWS, order / 2);
}

typedef struct {
    qs_run *runs; /* NULL while they are only counted */
    int64_t count, front;
    qs_run last;
} planner;

static void append(planner *plan, qs_step step, int64_t count) {
    if (memcmp(&step, &plan->last.step, sizeof step) != 0) {
        plan->last = qs_run_step(plan->last, plan->last.count);
        plan->last.step = step;
        plan->last.count = 0;
        plan->count++;
    }
    plan->last.count += count;
    plan->front = qs_max(plan->front, step.size);
    if (plan->runs)
        plan->runs[plan->count - 1] = plan->last;
}

static planner plan_steps(const qsep_matrix *matrix, const struct qs_ulv_factors *ulv, qs_run *runs) {
    planner plan = {.runs = runs};
    const int64_t blocks = matrix->layout.blocks;
    qs_step step = {0};
    for (int64_t k = 0; k < blocks; k++) {
        const qs_sizes sizes = qs_sizes_at(matrix, k);
        step.blocks++;
        step.size += sizes.m;
        step.kept = ulv->op == QSEP_NO_TRANSPOSE ? sizes.upper1 : sizes.lower1;
        if (ulv->row_order > 0 && k < blocks - 1)
            step.kept = ulv->row_order;
        step.state = ulv->op == QSEP_NO_TRANSPOSE ? sizes.lower1 : sizes.upper1;
        if (k < blocks - 1 && step.size - step.kept < (ulv->row_order > 0 ? 1 : fewest_eliminated(step.kept)))
            continue;
        /* With uniform sizes, the second step repeats up to the last block. */
        const int64_t repeats =
            !matrix->start && plan.count > 0 && k < blocks - 1 ? (blocks - 2 - k) / step.blocks : 0;
        append(&plan, step, 1 + repeats);
        k += repeats * step.blocks;
        step = (qs_step){.size = step.kept};
    }
    return plan;
}

qsep_status qs_ulv_plan(const qsep_matrix *matrix, int64_t row_order, struct qs_ulv_factors **ulv,
                        qsep_error *error) {
    if (!*ulv)
        *ulv = qs_alloc_zero(1, sizeof **ulv);
    struct qs_ulv_factors *made = *ulv;
    if (!made)
        return qs_no_memory(error);
    made->op = matrix->layout.upper_order > matrix->layout.lower_order ? QSEP_ADJOINT : QSEP_NO_TRANSPOSE;
    made->row_order = row_order;
    const planner plan = plan_steps(matrix, made, NULL);
    if (!made->runs || made->run_count != plan.count) {
        qs_free(made->runs);
        made->runs = qs_alloc(plan.count, sizeof *made->runs);
        if (!made->runs)
            return qs_no_memory(error);
    }
    made->run_count = plan_steps(matrix, made, made->runs).count;
    made->front = plan.front;

    const int64_t parts = matrix->type == QSEP_COMPLEX ? 2 : 1;
    const int64_t length = qs_size_mul(qs_run_step(plan.last, plan.last.count).offset, parts);
    if (made->records && made->length == length)
        return QSEP_OK;
    qs_free(made->records);
    made->records = NULL;
    QS_TRY(qs_check_memory("the ULV factorization", (double)length * sizeof(double), error));
    made->records = qs_alloc(length, sizeof(double));
    made->length = length;
    return made->records ? QSEP_OK : qs_no_memory(error);
}

void qs_ulv_release(qsep_factor *factor) {
    if (!factor->ulv)
        return;
    qs_free(factor->ulv->runs);
    qs_free(factor->ulv->records);
    qs_free(factor->ulv);
    factor->ulv = NULL;
}

int64_t qs_ulv_workspace(const qsep_factor *factor) {
    return (factor->ulv->front + 2 * qs_widest(factor->matrix)) * QS_ULV_COLUMNS;
}
