/* The residuals of some columns, and the backward errors that they show. */
#ifndef QS_BLOCK_SOLVE_RESIDUAL_H
#define QS_BLOCK_SOLVE_RESIDUAL_H

#include "block/matrix/band_rows.h"
#include "block/solve/check.h"

typedef struct {
    const qs_check *check;
    scalar *residuals; /* op(B) x - b, packed */
    scalar *work;      /* for products, and for solves if a factorization was given */
    double *row_sizes; /* |op(B)| |x| + |b| of the last column, and room for as much; NULL unless
                          check->by_rows */
    qs_absolute absolute;
} qs_residuals;

/* For up to `columns` at a time. Close it after a failure too. */
qsep_status TYPED(qs_residuals_open)(const qs_check *check, const qsep_factor *factor, int64_t columns,
                                     qs_residuals *room, qsep_error *error);

void TYPED(qs_residuals_measure)(const qs_residuals *room, view b, view x, qs_residual_sizes *sizes);

static inline void qs_residuals_close(qs_residuals *room) {
    qs_free(room->residuals);
    qs_free(room->row_sizes);
    qs_absolute_close(&room->absolute);
}

#endif
