/* The truncated singular value decomposition, by LAPACK's xGESVD. */
#ifndef QS_DENSE_SVD_H
#define QS_DENSE_SVD_H

#include "core/error.h"
#include "dense/view.h"

/* Working precision for a rank: the singular values that rounding alone causes reach a few roundoffs. */
#define QS_RANK_NOISE (16 * QS_ROUNDOFF)

/* Scalars of workspace: the vectors, the values, the longer side that xGESVD is documented to need, and room
 * for it to work in panels. */
static inline int64_t qs_svd_workspace(int64_t rows, int64_t columns) {
    return columns * (columns + 6) + rows + 140 * columns + 4200;
}

/* The right singular vectors of the packed x whose values exceed `threshold`, as the rows of `basis`, which
 * lies in `work`. It destroys x. OpenBLAS's zgemv reads one step beyond a row of x, so put `work` behind it.
 */
qsep_status TYPED(qs_leading_rows)(view x, double threshold, scalar *work, view *basis, qsep_error *error);

#endif
