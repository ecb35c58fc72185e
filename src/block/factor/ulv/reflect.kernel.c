/* QR factorizations of any size: inline below a crossover, LAPACK above it. */
#define QS_RUNTIME_SIZES
#include "block/factor/ulv/reflect.h"
#include "dense/small.h"

#include <lapacke.h>

/* The number of reflectors from which LAPACK's blocked code is faster. */
enum { LAPACK_CROSSOVER = 64 };

/* To LAPACK, x is its transpose, and the QR factorization of x is the conjugate of an LQ factorization. These
 * calls fail only for sizes that cannot occur. */
static void lapack_reduce(view x, int count, scalar *tau, scalar *work) {
    const int n = (int)x.rows, rest = (int)x.columns - count, ld = (int)x.row_step;
    const int length = (int)qs_reduce_workspace(x.rows, x.columns);
#if QS_COMPLEX
    LAPACKE_zgelqf_work(LAPACK_COL_MAJOR, count, n, x.data, ld, tau, work, length);
    LAPACKE_zunmlq_work(LAPACK_COL_MAJOR, 'R', 'C', rest, n, count, x.data, ld, tau, x.data + count, ld, work,
                        length);
#else
    LAPACKE_dgelqf_work(LAPACK_COL_MAJOR, count, n, x.data, ld, tau, work, length);
    LAPACKE_dormlq_work(LAPACK_COL_MAJOR, 'R', 'T', rest, n, count, x.data, ld, tau, x.data + count, ld, work,
                        length);
#endif
    view_conjugate(view_of(tau, count, 1));
}

void QS_KERNEL(TYPED(qs_reduce))(const view *x, int64_t count, scalar *tau, scalar *work) {
    if (count >= LAPACK_CROSSOVER) {
        lapack_reduce(*x, (int)count, tau, work);
        return;
    }
    const int64_t ld = x->row_step;
    scalar *v = work, *sums = work + x->rows;
    for (int64_t j = 0; j < count; j++) {
        const int64_t n = x->rows - j, rest = x->columns - j - 1;
        scalar *corner = view_at(*x, j, j);
        tau[j] = make_reflector(n, corner, ld);
        v[0] = 1;
        for (int64_t i = 1; i < n; i++)
            v[i] = conjugate(corner[i * ld]);
        small_panel(rest, 1, n, sums, rest, PRODUCT_SET, corner + 1, ld, v, 1, 0);
        for (int64_t i = 0; i < n; i++)
            small_axpy(rest, corner + i * ld + 1, corner + i * ld + 1, sums, -conjugate(times(tau[j], v[i])));
    }
}
