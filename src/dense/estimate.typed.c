#include "dense/estimate.h"

#include "dense/vector.h"
#include "dense/view.h"

#include <lapacke.h>
#include <limits.h>

/* Products of the power method. A random start has about 1 / sqrt(n) of the leading direction, so the
 * estimate is within n^(1/16) of the norm. */
enum { POWER_STEPS = 8 };

/* xLACN2 sums up to 2^31 entries of a product, which must not overflow. */
#define LARGEST_PRODUCT 0x1p900

qsep_status TYPED(qs_estimate_norm)(int64_t n, qs_operator *apply, void *context, double *norm,
                                    qsep_error *error) {
    *norm = 0;
    if (n == 0)
        return QSEP_OK;
    if (n > INT_MAX)
        return qs_fail(error, QSEP_TOO_LARGE, NULL, "a norm estimate takes at most %d rows", INT_MAX);
    /* Three vectors, and room for the real routine's signs. */
    scalar *vectors = qs_alloc(3 * n + (n + 1) / 2, sizeof *vectors);
    if (!vectors)
        return qs_no_memory(error);
    scalar *x = vectors, *y = x + n, *best = y + n;
    lapack_int request = 0, saved[3] = {0};
    for (;;) { /* xLACN2 asks for at most 11 products */
        double estimate = *norm;
#if QS_COMPLEX
        LAPACKE_zlacn2_work((int)n, best, x, &estimate, &request, saved);
#else
        LAPACKE_dlacn2_work((int)n, best, x, (lapack_int *)(best + n), &estimate, &request, saved);
#endif
        *norm = estimate;
        if (request == 0)
            break;
        apply(context, request == 1 ? QSEP_NO_TRANSPOSE : QSEP_ADJOINT, x, y);
        if (largest_magnitude(n, y) > LARGEST_PRODUCT) {
            *norm = INFINITY;
            break;
        }
        scalar *product = y;
        y = x;
        x = product;
    }
    qs_free(vectors);
    return QSEP_OK;
}

qsep_status TYPED(qs_estimate_two_norm)(int64_t n, qs_operator *apply, void *context, double *norm,
                                        qsep_error *error) {
    scalar *vectors = qs_alloc(2 * n, sizeof *vectors);
    if (!vectors)
        return qs_no_memory(error);
    *norm = 0;
    vector_random(n, 0, vectors);
    for (int64_t step = 0; step < POWER_STEPS && n > 0; step++) {
        scalar *y = vectors + (1 - step % 2) * n;
        apply(context, step % 2 ? QSEP_ADJOINT : QSEP_NO_TRANSPOSE, vectors + step % 2 * n, y);
        *norm = qs_larger(*norm, vector_normalize(n, y));
    }
    qs_free(vectors);
    return QSEP_OK;
}
