/* Products |A| v with the magnitudes of the entries, for v >= 0.
 *
 * Where the entries are explicit, |A| has the generators |d|, |p|, |a|, ..., and the product is exact.
 * Elsewhere those would overstate it without bound, as they do for rotations. The mean of |A (w v)| over a
 * few vectors w of noise stands in there: it is the 2-norm of each row of A diag(v), usually within a factor
 * of 3. */
#ifndef QS_BLOCK_MATRIX_ABSOLUTE_H
#define QS_BLOCK_MATRIX_ABSOLUTE_H

#include "block/matrix/matrix.h"

/* In a million rows, the estimate of some row falls short by about this factor. */
enum { ABSOLUTE_SHORTFALL = 8 };

typedef struct {
    const qsep_matrix *matrix;
    qsep_matrix *absolute; /* NULL where the product is estimated */
    void *work;
} qs_absolute;

/* Close it after a failure too. */
QS_DECLARE_BOTH(qsep_status, qs_absolute_open,
                (const qsep_matrix *matrix, qs_absolute *product, qsep_error *error));

/* y = |op(A)| v; they must not overlap. */
QS_DECLARE_BOTH(void, qs_absolute_multiply,
                (const qs_absolute *product, qsep_op op, const double *v, double *y));

/* y = op(A) v for a real matrix and one vector. */
void qs_multiply_real(const qsep_matrix *matrix, qsep_op op, const double *v, double *y, double *work);

static inline void qs_absolute_close(qs_absolute *product) {
    qsep_matrix_free(product->absolute);
    qs_free(product->work);
}

#endif
