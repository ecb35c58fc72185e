/* The generators of one block as views, in the paper's letters. */
#ifndef QS_BLOCK_MATRIX_BLOCK_H
#define QS_BLOCK_MATRIX_BLOCK_H

#include "block/matrix/matrix.h"
#include "dense/view.h"

/* The orders before the first block and after the last are zero, so every recurrence is one loop. In a
 * Hermitian matrix g, b and h are adjoint views of q, a and p. */
typedef struct {
    int64_t start, m;
    view d, p, a, q, g, b, h;
} qs_block;

QS_INLINE scalar *generator_at(const qsep_matrix *matrix, qs_generator_name name, int64_t k) {
    const qs_generator *generator = &matrix->generators[name];
    return (scalar *)generator->data + qs_offset_at(generator, k);
}

QS_INLINE qs_block block_at(const qsep_matrix *matrix, int64_t k) {
    const qs_sizes s = qs_sizes_at(matrix, k);
    qs_block block;
    block.start = s.start;
    block.m = s.m;
    block.d = view_of(generator_at(matrix, GEN_D, k), s.m, s.m);
    block.p = view_of(generator_at(matrix, GEN_P, k), s.m, s.lower0);
    block.a = view_transition(generator_at(matrix, GEN_A, k), s.lower1, s.lower0,
                              s.lower0 && s.lower1 ? matrix->generators[GEN_A].width : VIEW_DENSE);
    block.q = view_of(generator_at(matrix, GEN_Q, k), s.lower1, s.m);
    if (matrix->layout.hermitian) {
        block.g = view_adjoint(block.q);
        block.b = view_adjoint(block.a);
        block.h = view_adjoint(block.p);
    } else {
        block.g = view_of(generator_at(matrix, GEN_G, k), s.m, s.upper1);
        block.b = view_transition(generator_at(matrix, GEN_B, k), s.upper0, s.upper1,
                                  s.upper0 && s.upper1 ? matrix->generators[GEN_B].width : VIEW_DENSE);
        block.h = view_of(generator_at(matrix, GEN_H, k), s.upper0, s.m);
    }
    return block;
}

/* The same block of the transposed or adjoint matrix. */
QS_INLINE qs_block block_op(qs_block x, qsep_op op) {
    if (op == QSEP_NO_TRANSPOSE)
        return x;
    return (qs_block){x.start,          x.m,
                      view_op(x.d, op), view_op(x.h, op),
                      view_op(x.b, op), view_op(x.g, op),
                      view_op(x.q, op), view_op(x.a, op),
                      view_op(x.p, op)};
}

/* One generator of a block, by name. */
QS_INLINE view block_generator(const qs_block *x, qs_generator_name name) {
    return (const view[]){x->d, x->p, x->a, x->q, x->g, x->b, x->h}[name];
}

#endif
