/* Products with vectors. */
#include "block/matrix/columns.h"
#include "block/matrix/sweep.h"

void TYPED(qs_multiply)(const qsep_matrix *matrix, qsep_op op, view x, view y, scalar *work) {
    if (!matrix->layout.hermitian) {
        TYPED(qs_sweep_run)((qs_sweep){matrix, TRIANGLE_LOWER, op, SWEEP_WITH_DIAGONAL, NULL}, x, y, work);
        TYPED(qs_sweep_run)((qs_sweep){matrix, TRIANGLE_UPPER, op, SWEEP_ADD, NULL}, x, y, work);
        return;
    }
    /* A^T = (D + L)^T + conj(L). No sweep conjugates alone, so conj(L) x is the plain one on conj(x). */
    const bool transposed = QS_COMPLEX && op == QSEP_TRANSPOSE;
    TYPED(qs_sweep_run)
    ((qs_sweep){matrix, TRIANGLE_LOWER, transposed ? op : QSEP_ADJOINT, SWEEP_WITH_DIAGONAL, NULL}, x, y,
     work);
    if (!transposed) {
        TYPED(qs_sweep_run)
        ((qs_sweep){matrix, TRIANGLE_LOWER, QSEP_NO_TRANSPOSE, SWEEP_ADD, NULL}, x, y, work);
        return;
    }
    x.conjugated = true;
    view_conjugate(y);
    for (int64_t j = 0; j < x.columns; j++)
        TYPED(qs_sweep_plain)
    ((qs_sweep){matrix, TRIANGLE_LOWER, QSEP_NO_TRANSPOSE, SWEEP_ADD, NULL}, view_part(x, 0, j, x.rows, 1),
     view_part(y, 0, j, y.rows, 1), work);
    view_conjugate(y);
}

typedef struct {
    const qsep_matrix *matrix;
    qsep_op op;
    void *work;
} product;

QS_DECLARE_BOTH(qsep_status, qs_multiply_columns, (void *context, qs_columns columns, qsep_error *error));

qsep_status TYPED(qs_multiply_columns)(void *context, qs_columns columns, qsep_error *error) {
    (void)error;
    const product *job = context;
    const int64_t n = job->matrix->size;
    TYPED(qs_multiply)
    (job->matrix, job->op, view_strided(columns.in, n, columns.count, columns.ld_in),
     view_strided(columns.out, n, columns.count, columns.ld_out), job->work);
    return QSEP_OK;
}

qsep_status TYPED(qsep_matrix_multiply)(const qsep_matrix *matrix, qsep_op op, int64_t columns,
                                        const scalar *x, int64_t ldx, scalar *y, int64_t ldy,
                                        qsep_error *error) {
    QS_TRY(qs_check_matrix(matrix, SCALAR_TYPE, error));
    QS_TRY(qs_check_op(op, error));
    product job = {qs_working(matrix), op, qs_alloc(qs_sweep_workspace(matrix), sizeof(scalar))};
    if (!job.work)
        return qs_no_memory(error);
    const qs_linear_map map = {.apply = QS_BY_TYPE(matrix->type, qs_multiply_columns),
                               .context = &job,
                               .type = matrix->type,
                               .exponent = matrix->exponent,
                               .narrow = qs_has_scalar_entries(matrix)};
    const qsep_status status = TYPED(qs_map_columns)(&map, "x", view_strided(x, matrix->size, columns, ldx),
                                                     "y", view_strided(y, matrix->size, columns, ldy), error);
    qs_free(job.work);
    return status;
}
