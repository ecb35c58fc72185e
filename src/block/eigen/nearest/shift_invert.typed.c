/* The shifted and inverted companion matrix, by one solve with P(s). For x = (x_0, ..., x_(d-1)):
 *
 *     w_0 = 0,   w_k = s w_(k-1) + x_(k-1),   y_0 = -P(s)^-1 (C_1 w_1 + ... + C_d w_d),   y_k = s^k y_0 +
 * w_k. */
#include "block/eigen/nearest/krylov.h"

#include "core/scalar.h"

qsep_status TYPED(qs_shift_invert)(const qs_krylov *k, const void *in, void *out, void *work) {
    const qs_polynomial *p = &k->solver->problem->scaled;
    const int64_t n = p->n;
    const scalar *x = in, shift = make_scalar(creal(k->shift), cimag(k->shift));
    scalar *y = out, *last = work, *product = last + n;
    const scalar *w = x;
    memset(y, 0, (size_t)n * sizeof *y);
    for (int64_t power = 1; power <= p->degree; power++) {
        scalar *next = power < p->degree ? y + power * n : last;
        for (int64_t i = 0; i < n && p->degree > 1; i++)
            next[i] = x[(power - 1) * n + i] + (power > 1 ? times(shift, w[i]) : 0);
        w = p->degree > 1 ? next : x;
        const double weight = creal(k->weights[power]);
        if (weight == 0)
            continue;
        QS_TRY(TYPED(qsep_matrix_multiply)(p->coefficients[power].matrix, QSEP_NO_TRANSPOSE, 1, w, n, product,
                                           n, k->solver->error));
        for (int64_t i = 0; i < n; i++)
            y[i] -= weight * product[i];
    }
    k->solver->solves++;
    QS_TRY(TYPED(qsep_factor_solve)(k->factor, QSEP_NO_TRANSPOSE, 1, y, n, y, n, k->solver->error));
    scalar factor = 1;
    for (int64_t power = 1; power < p->degree; power++) {
        factor = times(factor, shift);
        for (int64_t i = 0; i < n; i++)
            y[power * n + i] += times(factor, y[i]);
    }
    return QSEP_OK;
}
