/* The log-determinant and quadratic forms, summed while the factor is computed and forgotten. The rows come
 * in pieces, from a matrix or from whatever generates them. */
#ifndef QS_BLOCK_FACTOR_CHOLESKY_FUSED_H
#define QS_BLOCK_FACTOR_CHOLESKY_FUSED_H

#include "block/factor/cholesky/cholesky.h"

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
} fused_request;

typedef struct {
    fused_request request;
    int64_t parts; /* columns of scalars in one column of x */
    qs_determinant determinant;
    cholesky_state state;
    scalar *states, *gathered, *spare;
} fused_sweep;

/* Checks the request and takes the memory, with `spare` zeros for the caller. Only after success must
 * qs_fused_end follow. */
qsep_status TYPED(qs_fused_begin)(fused_sweep *sweep, fused_request request, int64_t order, int32_t width,
                                  int64_t spare, qsep_error *error);

/* At most FUSED_ROWS rows, from row k on. It runs with subnormals flushed. */
qsep_status TYPED(qs_fused_rows)(fused_sweep *sweep, int64_t k, const cholesky_rows *rows, qsep_error *error);

/* Frees the memory and, if the status so far is QSEP_OK, checks and delivers the results. */
qsep_status TYPED(qs_fused_end)(fused_sweep *sweep, qsep_status status, qsep_error *error);

#endif
