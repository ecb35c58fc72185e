/* The reverse sweep for diagonal or banded transitions of any order. */
#define QS_COMPLEX 0
#define QS_RUNTIME_SIZES
#include "block/covariance/reverse_rows.h"

void QS_KERNEL(qs_reverse_compact)(const piece_sweep *sweep, const reverse_job *job) {
    const int64_t r = sweep->rows.order, width = sweep->rows.width;
    double *squares = job->work + r, *vectors = squares + 3 * r * r;
    const reverse_arrays arrays = {
        job->work,       vectors,         vectors + r, vectors + 2 * r, vectors + 3 * r,
        vectors + 4 * r, vectors + 5 * r, squares,     squares + r * r, squares + 2 * r * r};
    view_zero(view_of(arrays.by_w, r, 1));
    if (width == 0)
        reverse_rows((chain_shape){CHAIN_DIAGONAL, r, r, 0}, sweep, *job, arrays);
    else
        reverse_rows((chain_shape){CHAIN_BANDED, r, r, width}, sweep, *job, arrays);
}
