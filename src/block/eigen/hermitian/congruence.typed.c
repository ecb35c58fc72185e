/* X M X^H as a quasiseparable matrix, and how far that is from the three products in turn. */
#include "block/eigen/hermitian/methods.h"
#include "block/matrix/sweep.h"
#include "dense/estimate.h"

#include <qsep/algebra.h>

/* The difference is measured from below, and by rounded products. */
static const double error_margin = 4;

typedef struct {
    const qsep_matrix *outer, *middle, *result;
    scalar *work; /* a vector, and room for a sweep */
} congruence;

/* On the scale of the result's working matrix. */
static void multiply_difference(void *context, qsep_op op, const scalar *x, scalar *y) {
    (void)op;
    const congruence *c = context;
    const int64_t n = c->result->size;
    const view in = view_of(x, n, 1), out = view_of(y, n, 1), other = view_of(c->work, n, 1);
    TYPED(qs_multiply)(qs_working(c->outer), QSEP_ADJOINT, in, out, c->work + n);
    TYPED(qs_multiply)(qs_working(c->middle), QSEP_NO_TRANSPOSE, out, other, c->work + n);
    TYPED(qs_multiply)(qs_working(c->outer), QSEP_NO_TRANSPOSE, other, out, c->work + n);
    TYPED(qs_multiply)(qs_working(c->result), QSEP_NO_TRANSPOSE, in, other, c->work + n);
    const int exponent = 2 * c->outer->exponent + c->middle->exponent - c->result->exponent;
    for (int64_t i = 0; i < n; i++)
        y[i] = times_power_of_two(y[i], exponent) - c->work[i];
}

static qsep_status measure(congruence c, double *distance, qsep_error *error) {
    const int64_t sweep = qs_max(qs_sweep_workspace(c.result),
                                 qs_max(qs_sweep_workspace(c.outer), qs_sweep_workspace(c.middle)));
    if (!(c.work = qs_alloc(c.result->size + sweep, sizeof(scalar))))
        return qs_no_memory(error);
    const qs_fpmode mode = qs_fpmode_flush();
    const qsep_status status =
        TYPED(qs_estimate_two_norm)(c.result->size, multiply_difference, &c, distance, error);
    qs_fpmode_set(mode);
    qs_free(c.work);
    *distance = error_margin * ldexp(*distance, c.result->exponent);
    return status;
}

qsep_status TYPED(qs_congruence)(const qsep_matrix *outer, const qsep_matrix *middle, qsep_matrix **result,
                                 double *distance, qsep_error *error) {
    qsep_matrix *adjoint = NULL, *left = NULL, *whole = NULL;
    *result = NULL;
    qsep_status status = qsep_matrix_adjoint(outer, &adjoint, error);
    if (status == QSEP_OK)
        status = qsep_matrix_product(outer, middle, &left, error);
    if (status == QSEP_OK)
        status = qsep_matrix_product(left, adjoint, &whole, error);
    if (status == QSEP_OK)
        status = TYPED(qs_lower_triangle_copy)(whole, result, error);
    qsep_matrix_free(adjoint);
    qsep_matrix_free(left);
    qsep_matrix_free(whole);
    return status == QSEP_OK ? measure((congruence){outer, middle, *result, NULL}, distance, error) : status;
}
