/* What the sweeps that measure and mend states share. */
#ifndef QS_BLOCK_MATRIX_NORMALISE_SWEEP_H
#define QS_BLOCK_MATRIX_NORMALISE_SWEEP_H

#include "block/matrix/block.h"

/* Block k with the transposed recurrence of the lower triangle of op(A), which runs from the last block. */
QS_INLINE qs_block block_reversed(const qsep_matrix *matrix, qsep_op op, int64_t k) {
    const qs_block x = block_op(block_at(matrix, k), op);
    return (qs_block){
        x.start, x.m, x.d, .p = view_transpose(x.q), .a = view_transpose(x.a), .q = view_transpose(x.p)};
}

#endif
