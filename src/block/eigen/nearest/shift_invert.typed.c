/* The shifted and inverted companion matrix, by one solve with P(s). For x = (x_0, ..., x_(d-1)):
 *
 *     w_0 = 0,   w_k = s w_(k-1) + x_(k-1),   y_0 = -P(s)^-1 (C_1 w_1 + ... + C_d w_d),   y_k = s^k y_0 +
 * w_k. */
#include "block/eigen/nearest/krylov.h"

#include "core/scalar.h"

/* y -= weight C x. The identity and a lumped mass take one pass. */
static qsep_status subtract_product(const qsep_matrix *c, double weight, const scalar *x, scalar *y,
                                    scalar *work, qsep_error *error) {
    const int64_t n = c->size;
    if (c->type == QSEP_REAL && qs_has_scalar_entries(c) &&
        c->layout.lower_order + c->layout.upper_order == 0) {
        const qs_generator *d = &c->generators[GEN_D];
        for (int64_t i = 0; i < n; i++)
            y[i] -= weight * ((const double *)d->data)[qs_offset_at(d, i)] * x[i];
        return QSEP_OK;
    }
    QS_TRY(TYPED(qsep_matrix_multiply)(c, QSEP_NO_TRANSPOSE, 1, x, n, work, n, error));
    for (int64_t i = 0; i < n; i++)
        y[i] -= weight * work[i];
    return QSEP_OK;
}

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
        if (k->weights[power] != 0)
            QS_TRY(subtract_product(p->coefficients[power].matrix, creal(k->weights[power]), w, y, product,
                                    k->solver->error));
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
