/* Truncation of the states of one triangle.
 *
 * The part of the matrix below and to the left of block k is O C, with O = [p_{k+1}; p_{k+2} a_{k+1}; ...]
 * and C = [..., a_k q_{k-1}, q_k]. A backward sweep finds the triangle R of O = Q R. A forward sweep keeps C
 * = T C' for a new C' with orthonormal rows: with M = [a T, q], the singular values of that part are those of
 * R M, whose leading right singular vectors are the rows of the new [a q]. Then T = M [a q]^H, and the next
 * p is p T. */
#ifndef QS_BLOCK_ALGEBRA_TRUNCATE_H
#define QS_BLOCK_ALGEBRA_TRUNCATE_H

#include "block/matrix/block.h"
#include "dense/svd.h"

/* Drops the singular values up to `threshold` from the lower triangle of op(matrix), a working matrix, and
 * those that are no more than the rounding error of R M. `padded` has the same orders, dense transitions and
 * zeros; the new generators go into the leading parts of its own, and their orders into `orders`. */
qsep_status TYPED(qs_truncate)(const qsep_matrix *matrix, qsep_op op, double threshold, qsep_matrix *padded,
                               int64_t *orders, qsep_error *error);

#endif
