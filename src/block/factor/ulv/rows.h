/* The steps that take one row each, at fixed orders and with the front in registers. They read and write the
 * same records as the plain steps, and pay in the benchmark of the stable solve. */
#ifndef QS_BLOCK_FACTOR_ULV_ROWS_H
#define QS_BLOCK_FACTOR_ULV_ROWS_H

#include "block/factor/ulv/front.h"
#include "block/factor/ulv/padded.h"

/* Above this order the front does not fit the registers. */
enum { ROWS_ORDER = 4 };

/* The order of the kernel for this matrix, or 0 if there is none. */
static inline int64_t rows_order(const qsep_matrix *matrix) {
    const int64_t order = qs_max(matrix->layout.lower_order, matrix->layout.upper_order);
    const bool fits = !matrix->start && qs_has_scalar_entries(matrix) && order <= ROWS_ORDER;
    return fits && matrix->size > order + 2 ? order : 0;
}

static inline bool is_row_run(const struct qs_ulv_factors *ulv, const qs_run *run) {
    return ulv->row_order > 0 && run == ulv->runs + 1;
}

/* Factors the run, and returns whether a pivot is zero. */
QS_DECLARE_KERNEL(bool, TYPED(qs_ulv_factor_rows),
                  (const qsep_factor *factor, const qs_run *run, const qs_front *front));

/* Sweeps the run for one column x, whose state is carried in and out. */
QS_DECLARE_KERNEL(void, TYPED(qs_ulv_solve_rows),
                  (const qsep_factor *factor, const qs_run *run, bool adjoint, bool down, scalar *x,
                   scalar *state));

#endif
