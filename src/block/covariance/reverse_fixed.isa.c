/* The reverse sweep at a constant order, with its arrays in registers. */
#define QS_COMPLEX 0
#include "block/covariance/reverse_rows.h"
#include "block/factor/cholesky/rows.h"

QS_INLINE void reverse_fixed(const int64_t r, const chain_form form, const piece_sweep *sweep,
                             const reverse_job *job) {
    enum { R = FIXED_ORDER };
    _Alignas(64) double vector[R], moved[R], t[R], n[R], moved_n[R], by_w[R] = {0}, spare[R],
                                                                     covariance[R * R], closed[R * R];
    small_copy(r, vector, job->work);
    QS_UNROLL
    for (int64_t j = 0; j < r; j++)
        small_copy(r, covariance + j * r, job->work + (1 + j) * r);
    reverse_rows((chain_shape){form, r, r, 0}, sweep, *job,
                 (reverse_arrays){vector, moved, t, n, moved_n, by_w, spare, covariance, closed, NULL});
    small_copy(r, job->work, vector);
    QS_UNROLL
    for (int64_t j = 0; j < r; j++)
        small_copy(r, job->work + (1 + j) * r, covariance + j * r);
}

void QS_KERNEL(qs_reverse_piece)(const piece_sweep *sweep, const reverse_job *job) {
    switch (sweep->rows.order) {
#define CASE(r)                                                                                              \
    case r:                                                                                                  \
        if (sweep->rows.width == 0 || (r) == 1)                                                              \
            reverse_fixed(r, CHAIN_DIAGONAL, sweep, job);                                                    \
        else                                                                                                 \
            reverse_fixed(r, CHAIN_DENSE, sweep, job);                                                       \
        break;
        EACH_FIXED_ORDER(CASE)
#undef CASE
    default:
        QS_KERNEL(qs_reverse_compact)(sweep, job);
    }
}
