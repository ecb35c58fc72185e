/* Norms of a matrix, from products with vectors. */
#include "block/matrix/norm.h"

#include "core/fpmode.h"
#include "dense/estimate.h"

typedef struct {
    const qsep_matrix *matrix;
    qsep_op op;
    scalar *work;
    scalar *other; /* room for the product with the adjoint, or NULL if the asymmetry is not wanted */
    double asymmetry;
} product;

static void multiply_vector(void *context, qsep_op op, const scalar *x, scalar *y) {
    product *job = context;
    const int64_t n = job->matrix->size;
    /* A^T and A^H have the same norms. */
    const bool adjoint = (op == QSEP_NO_TRANSPOSE) != (job->op == QSEP_NO_TRANSPOSE);
    TYPED(qs_multiply)
    (job->matrix, adjoint ? QSEP_ADJOINT : QSEP_NO_TRANSPOSE, view_of(x, n, 1), view_of(y, n, 1), job->work);
    if (!job->other)
        return;
    TYPED(qs_multiply)
    (job->matrix, adjoint ? QSEP_NO_TRANSPOSE : QSEP_ADJOINT, view_of(x, n, 1), view_of(job->other, n, 1),
     job->work);
    for (int64_t i = 0; i < n; i++)
        job->other[i] -= y[i];
    job->asymmetry = qs_larger(job->asymmetry, vector_norm(n, job->other));
}

qsep_status TYPED(qs_measure)(const qsep_matrix *matrix, qs_norms *norms, qsep_error *error) {
    const int64_t length = qs_sweep_workspace(matrix);
    product job = {.matrix = matrix, .work = qs_alloc(length + matrix->size, sizeof(scalar))};
    if (!job.work)
        return qs_no_memory(error);
    job.other = matrix->layout.hermitian ? NULL : job.work + length;
    const qsep_status status =
        TYPED(qs_estimate_two_norm)(matrix->size, multiply_vector, &job, &norms->norm, error);
    norms->asymmetry = job.asymmetry;
    qs_free(job.work);
    return status;
}

qsep_status TYPED(qs_norm_estimate)(const qsep_matrix *matrix, qsep_op op, double *norm, qsep_error *error) {
    product job = {.matrix = matrix, .op = op, .work = qs_alloc(qs_sweep_workspace(matrix), sizeof(scalar))};
    if (!job.work)
        return qs_no_memory(error);
    const qs_fpmode mode = qs_fpmode_flush();
    const qsep_status status = TYPED(qs_estimate_norm)(matrix->size, multiply_vector, &job, norm, error);
    *norm = qs_larger(*norm, matrix->magnitude);
    qs_fpmode_set(mode);
    qs_free(job.work);
    return status;
}

#if !QS_COMPLEX
qsep_status qsep_matrix_norm(const qsep_matrix *matrix, qsep_norm norm, double *estimate, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    QS_REQUIRE(estimate, error);
    QS_TRY(qs_check_norm(norm, error));
    double scaled;
    QS_TRY(QS_BY_TYPE(matrix->type, qs_norm_estimate)(
        qs_working(matrix), norm == QSEP_NORM_ONE ? QSEP_NO_TRANSPOSE : QSEP_ADJOINT, &scaled, error));
    const qs_fpmode mode = qs_fpmode_exact();
    *estimate = ldexp(scaled, matrix->exponent);
    qs_fpmode_set(mode);
    return isfinite(*estimate) ? QSEP_OK : qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "the norm overflows");
}
#endif
