#include "dense/svd.h"

#include <lapacke.h>

qsep_status TYPED(qs_leading_rows)(view x, double threshold, scalar *work, view *basis, qsep_error *error) {
    const int rows = (int)x.rows, columns = (int)x.columns, most = (int)qs_min(rows, columns);
    *basis = view_strided(work, 0, columns, qs_max(most, 1));
    if (most == 0)
        return QSEP_OK;
    double *values = (double *)(work + x.columns * x.columns);
    scalar *rest = work + x.columns * (x.columns + 6);
    const int length = (int)(qs_svd_workspace(rows, columns) - (rest - work));
#if QS_COMPLEX
    const int info = LAPACKE_zgesvd_work(LAPACK_COL_MAJOR, 'N', 'S', rows, columns, x.data, rows, values,
                                         NULL, 1, work, most, rest, length, values + most);
#else
    const int info = LAPACKE_dgesvd_work(LAPACK_COL_MAJOR, 'N', 'S', rows, columns, x.data, rows, values,
                                         NULL, 1, work, most, rest, length);
#endif
    if (info != 0)
        return qs_fail(error, QSEP_NOT_CONVERGED, NULL, "a singular value decomposition did not converge");
    while (basis->rows < most && values[basis->rows] > threshold)
        basis->rows++;
    return QSEP_OK;
}
