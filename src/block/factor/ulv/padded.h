/* Reading a generator of a uniform matrix with scalar entries as a dense block of fixed size, whatever its
 * form, its order, and whether it is the adjoint of a stored one. */
#ifndef QS_BLOCK_FACTOR_ULV_PADDED_H
#define QS_BLOCK_FACTOR_ULV_PADDED_H

#include "block/matrix/block.h"

/* The largest order of a kernel that reads generators in this way. */
enum { PADDED_ORDER = 8, PADDED_ENTRIES = PADDED_ORDER * PADDED_ORDER };

typedef struct {
    const scalar *data;
    int64_t stride;
    int count; /* of the entries to gather for each block: none if it is stored as wanted, or constant */
    bool conjugated;
    int64_t from[PADDED_ENTRIES], to[PADDED_ENTRIES];
    const scalar *source;
    int64_t source_stride;
    scalar block[PADDED_ENTRIES];
} padded;

/* Generator `name` of op(matrix), which has at least four rows, padded with zeros to `order`. */
void TYPED(qs_padded_open)(const qsep_matrix *matrix, qsep_op op, qs_generator_name name, int64_t order,
                           padded *x);

/* Block 1 + i, which is not the last. It lasts until the next call. */
QS_INLINE const scalar *padded_block(padded *x, int64_t i) {
    for (int e = 0; e < x->count; e++) {
        const scalar entry = x->source[i * x->source_stride + x->from[e]];
        x->block[x->to[e]] = x->conjugated ? conjugate(entry) : entry;
    }
    return x->data + i * x->stride;
}

#endif
