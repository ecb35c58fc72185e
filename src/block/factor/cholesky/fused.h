/* The log-determinant and quadratic forms, summed while the factor is computed and forgotten. The rows come
 * in pieces, from a matrix or from whatever generates them. */
#ifndef QS_BLOCK_FACTOR_CHOLESKY_FUSED_H
#define QS_BLOCK_FACTOR_CHOLESKY_FUSED_H

#include "block/factor/cholesky/rounding.h"

/* The most rows in one piece; its generators and factors stay in the cache. */
enum { FUSED_ROWS = 128 };

/* The caller's arguments. The rows that are eliminated are those of 2^-exponent times the caller's matrix. */
typedef struct {
    qsep_type arrays; /* the type of x; for a real matrix a complex column is two real ones */
    int64_t n, columns;
    const void *x;
    int64_t ldx;
    int exponent;
    double *logdet, *forms;
    const char *name; /* of x */
} fused_request;

typedef struct {
    fused_request request;
    int64_t parts; /* columns of scalars in one column of x */
    qs_determinant determinant;
    cholesky_state state;
    rounding_estimate rounding;
    scalar *states, *gathered, *spare;
} fused_sweep;

/* Checks the request and takes the memory, with `spare` zeros for the caller. After success, release
 * the sweep. */
qsep_status TYPED(qs_fused_begin)(fused_sweep *sweep, fused_request request, int64_t order, int32_t width,
                                  int64_t spare, qsep_error *error);

/* `count` entries from row k of a column, divided by the root of the matrix's scale: the form then has its
 * true size, up to a factor of 2, and cannot leave the range on the way. They are copied only if need be. */
const scalar *TYPED(qs_fused_gather)(const fused_sweep *sweep, int64_t column, int64_t k, int64_t count,
                                     scalar *copy);

/* At most FUSED_ROWS rows, from row k on. It runs with subnormals flushed. */
qsep_status TYPED(qs_fused_rows)(fused_sweep *sweep, int64_t k, const cholesky_rows *rows, qsep_error *error);

/* Checks and delivers the results, after the last row. It leaves the rounding error to the caller's verdict.
 */
qsep_status TYPED(qs_fused_deliver)(const fused_sweep *sweep, qsep_error *error);

/* A reverse sweep needs the states of every row. It saves a checkpoint before each piece, and from there
 * eliminates the piece again, with one column, to fill `history` as cholesky_state describes it. The result
 * points to those rows of the column, scaled. */
static inline int64_t fused_checkpoint_length(const cholesky_rows *rows) {
    return cholesky_rows_carried(rows->order, rows->width) + rows->order;
}
void TYPED(qs_fused_save)(const fused_sweep *sweep, const cholesky_rows *rows, scalar *checkpoint);
const scalar *TYPED(qs_fused_repeat)(fused_sweep *sweep, const scalar *checkpoint, int64_t k,
                                     const cholesky_rows *rows, scalar *history);

static inline void fused_release(fused_sweep *sweep) {
    qs_free(sweep->state.work);
}

#endif
