/* A similarity keeps the eigenvalues, but not the matrices that are near. So a sensitive value that is
 * backward stable for the balanced matrix can be far from that for the caller's, as in a Markov chain with a
 * full row. */
#define QS_COMPLEX 0 /* for the headers; nothing here depends on the type */
#include "block/eigen/methods.h"
#include "block/matrix/norm.h"
#include "core/exponent.h"

/* LAPACK's estimates exceed its errors by about this factor. */
enum { DENSE_PESSIMISM = 256 };

/* The tests of LAPACK's values may cost this much for each entry of the matrix, a tenth of what LAPACK does,
 * or FEW_TESTS times that for so few. The values of one sensitive cluster fail together, so a sample finds
 * them. */
enum { COST_AN_ENTRY = 50, FEW_TESTS = 8 };

/* `zeros` is a copy, on the scale of the working matrix. */
static qsep_status test_sample(const qsep_matrix *working, bool dense, qs_zeros zeros, qsep_error *error) {
    qs_norms norms;
    QS_TRY(QS_BY_TYPE(working->type, qs_measure)(working, &norms, error));
    const double n = (double)zeros.count, limit = QS_ACCURATE * norms.norm,
                 doubtful = dense ? DENSE_PESSIMISM * limit : limit;
    const double cheap = COST_AN_ENTRY * n * n / qs_backward_test_cost(working);
    const double allowed = dense ? fmax(cheap, FEW_TESTS * fmin(cheap, 1)) : n;
    if (allowed < 1)
        return QSEP_OK;
    double count = 0, credit = 1;
    for (int64_t i = 0; i < zeros.count; i++)
        count += zeros.errors[i] > doubtful;
    for (int64_t i = 0; i < zeros.count; i++) {
        if (!(zeros.errors[i] > doubtful))
            continue;
        credit += allowed / count;
        if (credit >= 1)
            credit--;
        else
            zeros.errors[i] = 0;
    }
    return qs_test_backward_errors(working, doubtful, limit, zeros, (qs_progress){0}, error);
}

qsep_status qs_eig_test_as_given(const qsep_matrix *matrix, int exponent, const qs_eig_job *job,
                                 qsep_error *error) {
    const qs_zeros zeros = job->zeros;
    const bool dense = job->report.dense_values > 0;
    bool any = false;
    for (int64_t i = 0; i < zeros.count; i++)
        any |=
            ldexp(zeros.errors[i], exponent) > (dense ? DENSE_PESSIMISM : 1) * QS_ACCURATE * job->report.norm;
    if (!any)
        return QSEP_OK;
    qs_zeros copy = zeros;
    if (!(copy.values = qs_alloc(zeros.count, sizeof *copy.values + sizeof *copy.errors)))
        return qs_no_memory(error);
    copy.errors = (double *)(copy.values + zeros.count);
    qsep_matrix *working;
    int own;
    qsep_status status = qs_matrix_balance(matrix, &working, &own, error);
    if (status == QSEP_OK) {
        for (int64_t i = 0; i < zeros.count; i++) {
            copy.values[i] = qs_scale_complex(zeros.values[i], exponent - own);
            copy.errors[i] = ldexp(zeros.errors[i], exponent - own);
        }
        const qs_fpmode exact = qs_fpmode_flush();
        status = test_sample(working, dense, copy, error);
        qs_fpmode_set(exact);
        qsep_matrix_free(working);
    }
    qs_free(copy.values);
    return status;
}
