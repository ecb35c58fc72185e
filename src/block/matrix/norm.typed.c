/* The 2-norm by a few steps of the power method on A^H A. */
#include "block/matrix/norm.h"

enum { POWER_STEPS = 8 };

qsep_status TYPED(qs_measure)(const qsep_matrix *matrix, qs_norms *norms, qsep_error *error) {
    const int64_t n = matrix->size;
    scalar *x = qs_alloc(3 * n + qs_sweep_workspace(matrix), sizeof *x);
    if (!x)
        return qs_no_memory(error);
    scalar *y = x + n, *other = y + n, *work = other + n;
    *norms = (qs_norms){0};
    vector_random(n, 0, x);
    for (int step = 0; step < POWER_STEPS; step++) {
        const qsep_op ops[] = {QSEP_NO_TRANSPOSE, QSEP_ADJOINT};
        TYPED(qs_multiply)(matrix, ops[step % 2], view_of(x, n, 1), view_of(y, n, 1), work);
        if (!matrix->layout.hermitian) {
            TYPED(qs_multiply)(matrix, ops[1 - step % 2], view_of(x, n, 1), view_of(other, n, 1), work);
            for (int64_t i = 0; i < n; i++)
                other[i] -= y[i];
            norms->asymmetry = qs_larger(norms->asymmetry, vector_norm(n, other));
        }
        norms->norm = qs_larger(norms->norm, vector_normalize(n, y));
        view_copy(view_of(x, n, 1), view_of(y, n, 1));
    }
    qs_free(x);
    return QSEP_OK;
}
