/* Algorithm 4 of the paper: the differential qd step with a shift, for any order. Rows count from zero.
 *
 *     h^_k = h_k + s_k b_k h_{k+1}              s^_k    = s_k d_{k+1} / d^_k
 *     g^_k = g_k - s^_{k-1} g^_{k-1} b_k        t_{k+1} = t_k d_{k+1} / d^_k - sigma
 *     d^_k = t_k + s_k g^_k h_{k+1} */
#include "scalar/hessenberg/dqds.h"

qs_step_outcome TYPED(qs_dqds_plain)(const generators *old, scalar sigma, const generators *new, scalar *t,
                                     scalar *work) {
    const generators x = *old, y = *new;
    scalar *g_hat = work, *g_before = work + x.r;
    scalar t_k = *d_at(x, 0) - sigma, s_hat = 0;
    qs_step_outcome outcome = {0};
    for (int64_t k = 0; k < x.n - 1; k++) {
        const scalar s = *s_at(x, k);
        bool finite = true;
        swap_arrays(&g_hat, &g_before);
        for (int64_t i = 0; i < x.r; i++) {
            g_hat[i] = g_at(x, k)[i];
            if (k > 0) {
                g_hat[i] -= times(s_hat, row_times_b(g_before, x, k, i));
                h_at(y, k)[i] = h_at(x, k)[i] + times(s, b_times_column(x, k, h_at(x, k + 1), i));
                finite &= is_finite(h_at(y, k)[i]);
            }
            g_at(y, k)[i] = g_hat[i];
        }
        const scalar d_hat = t_k + times(s, row_times_h(g_hat, x, k + 1));
        const scalar ratio = *d_at(x, k + 1) / d_hat;
        note_pivot(&outcome, t_k, d_hat);
        if (t)
            t[k * y.step] = t_k;
        *d_at(y, k) = d_hat;
        *s_at(y, k) = s_hat = times(s, ratio);
        t_k = times(t_k, ratio) - sigma;
        if (!finite || !is_finite(d_hat) || !is_finite(s_hat))
            return (qs_step_outcome){.breakdown = k};
    }
    const int64_t last = x.n - 1;
    *d_at(y, last) = t_k;
    if (t)
        t[last * y.step] = t_k;
    for (int64_t i = 0; i < x.r; i++)
        h_at(y, last)[i] = h_at(x, last)[i];
    outcome.breakdown = is_finite(t_k) ? -1 : last;
    return outcome;
}
