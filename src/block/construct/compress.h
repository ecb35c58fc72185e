/* Compression of one triangle of a dense matrix.
 *
 * After block k the part below and to the left of it is W Q, where Q = [a_k ... a_1 q_0, ..., q_k] has
 * orthonormal rows and is never formed. The next p is the top of W. The rest of W, with the next block
 * column beside it, is M; its leading right singular vectors are the rows of [a q], and W = M [a q]^H. */
#ifndef QS_BLOCK_CONSTRUCT_COMPRESS_H
#define QS_BLOCK_CONSTRUCT_COMPRESS_H

#include "core/progress.h"
#include "dense/view.h"

typedef struct {
    int64_t blocks;
    const int64_t *sizes;
    double threshold; /* singular values up to this are dropped */
    int64_t max_order;
    qs_progress progress;
} qs_compression;

/* The dense p_k and [a_k q_k] of each block in turn, packed. `complete` is false if an order passed the
 * limit. The caller frees `orders` and `numbers`, after a failure too. */
typedef struct {
    int64_t *orders;
    scalar *numbers;
    int64_t length, capacity;
    bool complete;
} qs_compressed;

qsep_status TYPED(qs_compress_lower)(view dense, const qs_compression *job, qs_compressed *result,
                                     qsep_error *error);

#endif
