/* The LR driver's choice of arithmetic. */
#include "block/qd/lr.h"

static qsep_status iterate(const qsep_matrix *matrix, bool audited, qsep_complex *values, int64_t *found,
                           int64_t *steps, qs_progress progress, qsep_error *error) {
    const qs_qd_request request = {audited, matrix->type == QSEP_REAL, progress};
    *found = *steps = 0;

    /* Complex shifts reach the complex eigenvalues of a real matrix, and make small pivots much rarer. */
    qsep_matrix *widened = NULL;
    if (!matrix->layout.hermitian) {
        QS_TRY(qs_matrix_complex(matrix, &widened, error));
        matrix = widened;
    }
    const qs_fpmode caller = qs_fpmode_flush();
    const qsep_status status =
        QS_BY_TYPE(matrix->type, qs_qd_iterate)(matrix, request, values, found, steps, error);
    qs_fpmode_set(caller);
    qsep_matrix_free(widened);
    return status;
}

qsep_status qs_qd_eigenvalues(const qsep_matrix *matrix, qsep_complex *values, int64_t *found, int64_t *steps,
                              qs_progress progress, qsep_error *error) {
    return iterate(matrix, false, values, found, steps, progress, error);
}

qsep_status qs_qd_audited_eigenvalues(const qsep_matrix *matrix, qsep_complex *values, int64_t *found,
                                      int64_t *steps, qs_progress progress, qsep_error *error) {
    return iterate(matrix, true, values, found, steps, progress, error);
}
