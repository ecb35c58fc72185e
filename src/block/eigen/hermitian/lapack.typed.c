/* The floor: xSBEVD on the band for values alone, where that is faster, and else xSYEVD on the dense matrix.
 */
#include "block/eigen/hermitian/methods.h"
#include "block/matrix/diagonals.h"
#include "dense/hermitian.h"
#include "dense/vector.h"

#include <lapacke.h>
#include <limits.h>

/* How far LAPACK's eigenvalues may be off, over the norm. Its errors grow like a random walk. In trials they
 * reached a third of this, for a band that is nearly a multiple of I. */
static double error_bound(int64_t n) {
    return (32 + 24 * sqrt((double)n)) * QS_ROUNDOFF;
}

static qsep_status solve_band(const qsep_matrix *matrix, int64_t width, double *values, qsep_error *error) {
    const int64_t n = matrix->size, length = qs_size_mul(n, width + 1);
    if (length > INT_MAX)
        return qs_fail(error, QSEP_TOO_LARGE, "matrix", "LAPACK takes a band of at most %d entries", INT_MAX);
    scalar *band = qs_alloc_zero(length + 2 * n, sizeof *band), unused;
    if (!band)
        return qs_no_memory(error);
    const qsep_status status = TYPED(qs_copy_diagonals)(matrix, width, 0, band, width + 1, error);
    const lapack_int size = (lapack_int)n, kd = (lapack_int)width;
    lapack_int integer, info = 0;
    if (status == QSEP_OK)
#if QS_COMPLEX
        info = LAPACKE_zhbevd_work(LAPACK_COL_MAJOR, 'N', 'L', size, kd, band, kd + 1, values, &unused, 1,
                                   band + length, size, (double *)(band + length + n), size, &integer, 1);
#else
        info = LAPACKE_dsbevd_work(LAPACK_COL_MAJOR, 'N', 'L', size, kd, band, kd + 1, values, &unused, 1,
                                   band + length, 2 * size, &integer, 1);
#endif
    qs_free(band);
    return info == 0 ? status
                     : qs_fail(error, QSEP_NOT_CONVERGED, NULL, "LAPACK's eigensolver did not converge");
}

/* All vectors are computed where the caller wants them. */
static qsep_status solve_dense(const qsep_matrix *matrix, const qs_spectrum_job *job, double *values,
                               qsep_error *error) {
    const int64_t n = matrix->size;
    if (n > QS_HERMITIAN_ROWS)
        return qs_fail(error, QSEP_TOO_LARGE, "matrix", "the dense method takes at most %d rows",
                       QS_HERMITIAN_ROWS);
    const bool in_place = job->vectors && job->count == n && job->ld * n <= INT_MAX;
    const int64_t length = TYPED(qs_hermitian_workspace)(n, job->vectors),
                  scalars = length + !in_place * n * n;
    QS_TRY(qs_check_memory("the dense method", (double)scalars * sizeof(scalar), error));
    scalar *work = qs_alloc(scalars, sizeof *work);
    if (!work)
        return qs_no_memory(error);
    const view vectors = view_strided(job->vectors, n, job->count, job->ld);
    const view a = in_place ? vectors : view_of(work + length, n, n);
    qsep_status status = TYPED(qsep_matrix_to_dense)(matrix, a.data, a.column_step, error);
    if (status == QSEP_OK)
        status = TYPED(qs_dense_hermitian)(a, job->vectors, values, work, error);
    if (status == QSEP_OK && job->vectors && !in_place)
        view_copy(vectors, view_part(a, 0, job->first, n, job->count));
    for (int64_t j = 0; status == QSEP_OK && job->vectors && j < job->count; j++)
        vector_fix_phase(n, view_at(vectors, 0, j));
    qs_free(work);
    return status;
}

static qsep_status solve(const qsep_matrix *matrix, const qs_spectrum_job *job, double *values,
                         qsep_error *error) {
    int64_t width;
    QS_TRY(qs_progress_report(job->progress, 0, error));
    QS_TRY(TYPED(qs_bandwidths)(matrix, &width, &width, error));
    const bool banded = !job->vectors && qs_band_is_cheaper(matrix, width);
    QS_TRY(banded ? solve_band(matrix, width, values, error) : solve_dense(matrix, job, values, error));
    return qs_progress_report(job->progress, 1, error);
}

qsep_status TYPED(qs_lapack_spectrum)(const qsep_matrix *matrix, const qs_spectrum_job *job,
                                      qsep_spectrum_report *report, qsep_error *error) {
    const int64_t n = matrix->size;
    double *values = qs_alloc(n, sizeof *values);
    if (!values)
        return qs_no_memory(error);
    const qs_fpmode mode = qs_fpmode_flush();
    const qsep_status status = solve(qs_working(matrix), job, values, error);
    qs_fpmode_set(mode);
    if (status == QSEP_OK) {
        const double norm = qs_larger(-values[0], values[n - 1]);
        qs_deliver_spectrum(job, values, error_bound(n) * norm, norm, matrix->exponent, report);
    }
    qs_free(values);
    return status;
}
