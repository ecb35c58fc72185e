/* The front: what is left of the leading blocks of a matrix after unitary transformations of their rows and
 * columns have split off all that can be eliminated. With t the upper state, its rows and its share of the
 * lower state are
 *
 *     D y + G t        Q y
 *
 * for its unknowns y. A block joins it as
 *
 *     D = [D, G h; p Q, d]        G = [G b; g]        Q = [a Q, q].
 *
 * A QR factorization of G leaves only as many rows coupled to t as t has components. An LQ factorization of
 * the other rows of D then eliminates as many unknowns.
 *
 * G is the triangular factor that would make the upper states orthonormal, and the products G h and p Q are
 * parts of the transformed matrix. So nothing grows, and rescaling a state changes no rounding error. */
#ifndef QS_BLOCK_FACTOR_ULV_FRONT_H
#define QS_BLOCK_FACTOR_ULV_FRONT_H

#include "block/factor/ulv/plan.h"
#include "block/matrix/block.h"

typedef struct {
    view d, g, q_adjoint; /* with contiguous columns */
    scalar *spare, *tau, *rows, *work, *storage;
} qs_front;

/* An empty front with room for `size` rows and for states of `order`; release it with qs_free(storage). */
qsep_status TYPED(qs_front_create)(int64_t size, int64_t order, qs_front *front, qsep_error *error);

QS_DECLARE_KERNEL(void, TYPED(qs_front_add), (qs_front * front, const qs_block *block));

/* Eliminates all but `kept` rows, at least the upper order unless that is all of them, and writes the record
 * of plan.h. */
QS_DECLARE_KERNEL(void, TYPED(qs_front_eliminate), (qs_front * front, int64_t kept, scalar *record));

/* x = W x or W^H x for the record of one step. x has step.size rows and contiguous columns. */
QS_DECLARE_KERNEL(void, TYPED(qs_step_apply_w), (qs_step step, const scalar *record, bool adjoint, view x));

/* One sweep of a solve with B or its adjoint over a run. The state is carried in and out; it has room for a
 * front above it, and `spare` for another state. */
QS_DECLARE_KERNEL(void, TYPED(qs_ulv_sweep),
                  (const qsep_factor *factor, const qs_run *run, bool adjoint, bool down, view x, view *state,
                   scalar *spare));

/* Where reflector j of W stands in a record. The pivot and its column of L follow it. */
QS_INLINE int64_t record_w(qs_step step, int64_t j) {
    return qs_staircase(step.size, step.kept) + qs_staircase(step.size, j) +
           qs_staircase(step.size + step.state, j);
}
QS_INLINE int64_t record_pivot(qs_step step, int64_t j) {
    return record_w(step, j) + step.size - j;
}

#endif
