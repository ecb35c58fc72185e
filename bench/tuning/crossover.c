/* The inline kernels of src/dense beside the BLAS and LAPACK, to place the sizes at which one gives way. */
#define QS_COMPLEX 0
#include "bench.h"
#include "dense/lu.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

/* One call is too short for the clock. */
enum { CALLS = 50 };

typedef struct {
    int m;
    double *a, *result;
    int32_t *pivots;
} square;

static void inline_product(void *context) {
    const square *s = context;
    const view a = view_of(s->a, s->m, s->m), c = view_of(s->result, s->m, s->m);
    for (int i = 0; i < CALLS; i++)
        QS_DISPATCH(qs_inline_product_d)(&c, PRODUCT_SET, &a, &a);
}

static void blas_product(void *context) {
    const square *s = context;
    for (int i = 0; i < CALLS; i++)
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, s->m, s->m, s->m, 1, s->a, s->m, s->a, s->m, 0,
                    s->result, s->m);
}

static double *fresh_copy(const square *s) {
    return memcpy(s->result, s->a, sizeof(double) * s->m * s->m);
}

static void inline_lu(void *context) {
    const square *s = context;
    for (int i = 0; i < CALLS; i++)
        QS_DISPATCH(qs_inline_getrf_d)(s->m, fresh_copy(s), s->pivots);
}

static void lapack_lu(void *context) {
    const square *s = context;
    for (int i = 0; i < CALLS; i++)
        LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, s->m, s->m, fresh_copy(s), s->m, s->pivots);
}

static void compare(const char *name, int m, void (*own)(void *), const char *peer, void (*theirs)(void *)) {
    const int64_t count = (int64_t)m * m;
    square ours = {m, bench_array(count, sizeof(double)), bench_array(count, sizeof(double)),
                   bench_array(m, sizeof(int32_t))},
           other = ours;
    other.result = bench_array(count, sizeof(double));
    for (int64_t i = 0; i < count; i++)
        ours.a[i] = bench_normal() + (i % (m + 1) == 0 ? m : 0);
    bench_row row = {.name = name,
                     .n = m,
                     .peer = peer,
                     .time = bench_measure(NULL, own, &ours),
                     .peer_time = bench_measure(NULL, theirs, &other),
                     .peer_error = NAN,
                     .error_limit = 1e-14};
    row.time.median /= CALLS;
    row.peer_time.median /= CALLS;
    const double largest = largest_magnitude(count, other.result);
    cblas_daxpy((int)count, -1, other.result, 1, ours.result, 1);
    row.error = largest_magnitude(count, ours.result) / largest;
    bench_record(row);
}

BENCH_GROUP(crossover) {
    const int sizes[] = {4, 8, 12, 16, 24, 32, 64, 96, 128, 256};
    for (int i = 0; i < (full ? 10 : 6); i++) {
        if (sizes[i] <= 32)
            compare("inline product of two blocks", sizes[i], inline_product, "dgemm", blas_product);
        if (sizes[i] >= 16)
            compare("inline LU of one block", sizes[i], inline_lu, "dgetrf", lapack_lu);
    }
}
