#include "dense/hermitian.h"

#include <lapacke.h>

/* The widest panel of LAPACK's blocked algorithms. */
enum { PANEL = 64 };

typedef struct {
    int64_t scalars, reals, integers;
} lengths;

/* The documented least, and a panel with its triangular factor. */
static lengths lengths_for(int64_t n, bool vectors) {
    const int64_t square = vectors ? n * n : 0, panel = PANEL * (n + PANEL + 1);
    return (lengths){(QS_COMPLEX ? 1 : 2) * square + 6 * n + panel, QS_COMPLEX * (2 * square + 5 * n + 2),
                     5 * n + 4};
}

int64_t TYPED(qs_hermitian_workspace)(int64_t n, bool vectors) {
    const lengths length = lengths_for(n, vectors);
    return length.scalars + (length.reals + length.integers + 1) / 2;
}

qsep_status TYPED(qs_dense_hermitian)(view a, bool vectors, double *values, scalar *work, qsep_error *error) {
    if (a.rows == 0)
        return QSEP_OK;
    const lengths length = lengths_for(a.rows, vectors);
    const lapack_int n = (lapack_int)a.rows, ld = (lapack_int)a.column_step;
    double *reals = (double *)(work + length.scalars);
    lapack_int *integers = (lapack_int *)(reals + length.reals);
#if QS_COMPLEX
    const lapack_int info = LAPACKE_zheevd_work(
        LAPACK_COL_MAJOR, vectors ? 'V' : 'N', 'L', n, a.data, ld, values, work, (lapack_int)length.scalars,
        reals, (lapack_int)length.reals, integers, (lapack_int)length.integers);
#else
    const lapack_int info =
        LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, vectors ? 'V' : 'N', 'L', n, a.data, ld, values, work,
                            (lapack_int)length.scalars, integers, (lapack_int)length.integers);
#endif
    return info == 0 ? QSEP_OK
                     : qs_fail(error, QSEP_NOT_CONVERGED, NULL, "LAPACK's eigensolver did not converge");
}
