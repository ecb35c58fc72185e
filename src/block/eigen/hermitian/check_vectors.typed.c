/* Measuring all columns of Q by a few products. For noise y of unit entries, entry j of
 *
 *     Q^H (A y) - diag(values) Q^H y
 *
 * is y times the residual of column j, and so about as large as its norm. Entry j of Q^H Q x - x tells in the
 * same way how far that column is from orthonormal to the others. */
#include "block/eigen/hermitian/methods.h"
#include "block/matrix/sweep.h"

/* Two probes miss an error of 100 times the limit once in 10^4, and need one register of the Cauchy sums. */
enum { PROBES = 2 };

/* x = op(Q) x, for a Q in either form; `x` has n rows, and `work` is as large. */
static qsep_status multiply(const qs_spectrum_job *job, qsep_op op, view x, scalar *work, qsep_error *error) {
    if (job->tree)
        return TYPED(qs_tree_multiply)(
            *job->tree, &(qs_tree_product){op, x.data, x.columns, x.rows, .threads = job->threads}, error);
    const view q = view_op(view_strided(job->vectors, x.rows, job->count, job->ld), op);
    const view copy = view_of(work, q.columns, x.columns);
    view_copy(copy, view_part(x, 0, 0, q.columns, x.columns));
    view_product(view_part(x, 0, 0, q.rows, x.columns), q, copy);
    return QSEP_OK;
}

static void fill_with_noise(view x) {
    for (int64_t i = 0; i < x.rows * x.columns; i++)
        x.data[i] = qs_firm_noise((uint64_t)i);
}

static qsep_status measure(const qsep_matrix *matrix, const qs_spectrum_job *job, double norm, scalar *work,
                           double *defect, qsep_error *error) {
    const int64_t n = matrix->size;
    const view all = view_take(&work, n, 3 * (int64_t)PROBES), y = view_part(all, 0, 0, n, PROBES);
    const view product = view_part(all, 0, PROBES, n, PROBES),
               x = view_part(all, 0, 2 * (int64_t)PROBES, n, PROBES);
    fill_with_noise(y);
    fill_with_noise(x);
    TYPED(qs_multiply)(qs_working(matrix), QSEP_NO_TRANSPOSE, y, product, work);
    QS_TRY(multiply(job, QSEP_NO_TRANSPOSE, x, work, error));
    QS_TRY(multiply(job, QSEP_ADJOINT, all, work, error));
    const double unit = norm > 0 ? ldexp(norm, -matrix->exponent) : 1;
    for (int64_t c = 0; c < PROBES; c++)
        for (int64_t j = 0; j < n; j++) {
            const double value = j < job->count ? ldexp(job->values[j], -matrix->exponent) : 0;
            scalar *residual = view_at(product, j, c), *loss = view_at(x, j, c);
            *residual = j < job->count ? (*residual - value * view_get(y, j, c)) / unit : 0;
            *loss = j < job->count ? *loss - qs_firm_noise((uint64_t)(c * n + j)) : 0;
        }
    *defect = largest_magnitude(2 * n * PROBES, product.data); /* x follows it */
    return QSEP_OK;
}

qsep_status TYPED(qs_measure_eigenvectors)(const qsep_matrix *matrix, const qs_spectrum_job *job, double norm,
                                           double *defect, qsep_error *error) {
    scalar *work = qs_alloc(matrix->size * 6 * PROBES + qs_sweep_workspace(matrix), sizeof *work);
    if (!work)
        return qs_no_memory(error);
    const qsep_status status = measure(matrix, job, norm, work, defect, error);
    qs_free(work);
    return status;
}
