/* Gram-Schmidt against vectors that lie anywhere in memory. */
#define QS_RUNTIME_SIZES
#include "block/eigen/vectors/vectors.h"
#include "dense/small.h"

/* Rows at a time: that part of x stays in the first-level cache, and the sums stay short. */
enum { STRIP = 1024 };

void QS_KERNEL(TYPED(qs_project_out))(int64_t n, int64_t count, const eigenpair *basis, scalar *x,
                                      scalar *work) {
    scalar *conjugated = work, *weights = work + n;
    for (int64_t i = 0; i < n; i++)
        conjugated[i] = conjugate(x[i]);
    for (int64_t j = 0; j < count; j++)
        weights[j] = 0;
    for (int64_t i = 0; i < n; i += STRIP)
        for (int64_t j = 0; j < count; j++)
            weights[j] -= conjugate(small_dot(qs_min(STRIP, n - i), basis[j].vector + i, conjugated + i));
    for (int64_t i = 0; i < n; i += STRIP)
        for (int64_t j = count - 1; j >= 0; j--)
            small_axpy(qs_min(STRIP, n - i), x + i, x + i, basis[j].vector + i, weights[j]);
}
