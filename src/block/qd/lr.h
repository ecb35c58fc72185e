/* All eigenvalues by shifted LR iteration, unrefined. */
#ifndef QS_BLOCK_QD_LR_H
#define QS_BLOCK_QD_LR_H

#include "block/matrix/matrix.h"
#include "core/progress.h"

/* `matrix` is a working matrix, real or complex, Hermitian or not. `values` has room for its size n.
 * values[0 .. *found) are finite, in no order, and real if the matrix is Hermitian; those of a real matrix
 * are not exactly paired. They are starting values: nothing has checked them against the matrix.
 *
 * The work is bounded and the memory is O(n). Giving up is QSEP_OK with *found < n; the failures are
 * QSEP_NO_MEMORY and QSEP_CANCELLED. *steps counts the qd steps, rejected ones included. The call sets its
 * own floating-point mode. */
qsep_status qs_qd_eigenvalues(const qsep_matrix *matrix, qsep_complex *values, int64_t *found, int64_t *steps,
                              qs_progress progress, qsep_error *error);

/* The same for values that no refinement will follow. They are audited on the matrix, and those that have
 * gone astray are found again by further runs, which may take five times as long. */
qsep_status qs_qd_audited_eigenvalues(const qsep_matrix *matrix, qsep_complex *values, int64_t *found,
                                      int64_t *steps, qs_progress progress, qsep_error *error);

typedef struct {
    bool audited;
    bool real; /* the matrix was, before it was widened */
    qs_progress progress;
} qs_qd_request;

/* Either, in one scalar type, which is real only for a symmetric matrix, with subnormals flushed. */
QS_DECLARE_BOTH(qsep_status, qs_qd_iterate,
                (const qsep_matrix *matrix, qs_qd_request request, qsep_complex *values, int64_t *found,
                 int64_t *steps, qsep_error *error));

#endif
