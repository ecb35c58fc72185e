/* The steps of a ULV factorization, and the record that each leaves.
 *
 * A step adds some blocks to the front (see front.h) and eliminates all but `kept` of its rows. Its record:
 *
 *     for j < kept:         reflector j of U, of length size - j
 *     for j < size - kept:  reflector j of W, of length size - j; then column j of L from its pivot down,
 *                           over the eliminated rows, the kept rows and the lower state
 *
 * The pivots are real. */
#ifndef QS_BLOCK_FACTOR_ULV_PLAN_H
#define QS_BLOCK_FACTOR_ULV_PLAN_H

#include "block/factor/ulv/ulv.h"

typedef struct {
    int64_t blocks;     /* that join the front */
    int64_t size, kept; /* its rows before and after the elimination */
    int64_t state;      /* the lower order of B after the last of the blocks */
} qs_step;

/* `count` equal steps in a row. The first takes blocks from `block` on, its front starts at `row`, and its
 * record at `offset`. */
typedef struct {
    qs_step step;
    int64_t count, block, row, offset;
} qs_run;

struct qs_ulv_factors {
    qsep_op op; /* B = op(A) */
    int64_t row_order, run_count;
    qs_run *runs;
    int64_t front;  /* the largest size */
    int64_t length; /* of the records, in doubles */
    void *records;
};

/* The solve takes this many columns at a time. */
enum { QS_ULV_COLUMNS = 32 };

/* The scalars in `count` arrays whose lengths fall by one from `first`. */
QS_INLINE int64_t qs_staircase(int64_t first, int64_t count) {
    return count * first - count * (count - 1) / 2;
}

QS_INLINE int64_t qs_record_length(qs_step step) {
    const int64_t eliminated = step.size - step.kept;
    return qs_staircase(step.size, step.kept) + qs_staircase(step.size, eliminated) +
           qs_staircase(step.size + step.state, eliminated);
}

/* Step i of a run, as a run of its own. */
QS_INLINE qs_run qs_run_step(qs_run run, int64_t i) {
    return (qs_run){run.step, 1, run.block + i * run.step.blocks,
                    run.row + i * (run.step.size - run.step.kept),
                    run.offset + i * qs_record_length(run.step)};
}

/* Plans the factorization of `matrix` in `*stable`, which may be NULL. Storage of the right size is kept.
 * A `row_order` other than 0 is that of rows.h: there are three runs, and the steps of the second take one
 * row and keep `row_order`. */
qsep_status qs_ulv_plan(const qsep_matrix *matrix, int64_t row_order, struct qs_ulv_factors **ulv,
                        qsep_error *error);

/* Parts of the method that need no scalar type. */
void qs_ulv_release(qsep_factor *factor);
int64_t qs_ulv_workspace(const qsep_factor *factor);

#endif
