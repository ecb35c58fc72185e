/* Algorithm 4 for the forms with a fixed b. Each state is either "near" (b = 0), which leaves its g and h as
 * they are, or "far" (b = 1): a tridiagonal matrix has a near one, a companion matrix a far one, and a
 * comrade matrix both.
 *
 * A step waits on the chain from one pivot d^_k to the next, so the products are grouped to keep all that
 * can be off that chain. It pays in the benchmark rows "roots by dqds" and "Chebyshev roots by dqds". */
#include "scalar/hessenberg/dqds.h"

/* Between these, squared moduli and their reciprocals stay far from underflow and overflow. */
static const double smallest_square = 0x1p-900, largest_square = 0x1p900;

/* sum + x y, two fused operations deep. */
QS_INLINE scalar add_product(scalar sum, scalar x, scalar y) {
    if (!QS_COMPLEX)
        return sum + x * y;
    return make_scalar((real_part(sum) + real_part(x) * real_part(y)) - imaginary_part(x) * imaginary_part(y),
                       (imaginary_part(sum) + imaginary_part(x) * real_part(y)) +
                           real_part(x) * imaginary_part(y));
}

/* d / pivot. Complex numbers of moderate size take one real division, and are noted by their squares. */
QS_INLINE scalar over_pivot(scalar d, scalar pivot, scalar t, qs_step_outcome *sizes,
                            qs_step_outcome *squares) {
    const double square = squared_modulus(pivot), d_square = squared_modulus(d);
    const bool moderate =
        square > smallest_square && d_square > smallest_square && square + d_square < largest_square;
    if (__builtin_expect(moderate, 1) && QS_COMPLEX) {
        const double inverse = 1 / square;
        squares->growth = qs_larger(squares->growth, squared_modulus(t) * inverse);
        squares->largest_pivot = qs_larger(squares->largest_pivot, square);
        return times(d, conjugate(pivot)) * inverse;
    }
    note_pivot(sizes, t, pivot);
    return is_finite(pivot) ? d / pivot : NAN;
}

QS_INLINE qs_step_outcome step(generators x, scalar sigma, generators y, scalar *t, bool near, bool far) {
    const int64_t r = x.r = y.r = near + far, last = x.n - 1;
    scalar t_k = *d_at(x, 0) - sigma, g_hat = g_at(x, 0)[r - 1];
    qs_step_outcome sizes = {0}, squares = {0};
    for (int64_t k = 0; k < last; k++) {
        const scalar s = *s_at(x, k);
        scalar d_hat = t_k, h_hat = 0;
        if (near) {
            d_hat = add_product(d_hat, times(s, g_at(x, k)[0]), h_at(x, k + 1)[0]);
            g_at(y, k)[0] = g_at(x, k)[0];
            h_at(y, k + 1)[0] = h_at(x, k + 1)[0];
        }
        if (far) {
            const scalar s_h = times(s, h_at(x, k + 1)[r - 1]);
            d_hat = add_product(d_hat, s_h, g_hat);
            g_at(y, k)[r - 1] = g_hat;
            if (k > 0)
                h_at(y, k)[r - 1] = h_hat = h_at(x, k)[r - 1] + s_h;
        }
        const scalar ratio = over_pivot(*d_at(x, k + 1), d_hat, t_k, &sizes, &squares),
                     s_hat = times(s, ratio);
        if (t)
            t[k * y.step] = t_k;
        *d_at(y, k) = d_hat;
        *s_at(y, k) = s_hat;
        t_k = add_product(-sigma, t_k, ratio);
        if (far && k + 1 < last)
            g_hat = add_product(g_at(x, k + 1)[r - 1], -times(s, g_hat), ratio);
        if (!isfinite(real_part(s_hat + h_hat) + imaginary_part(s_hat + h_hat)))
            return (qs_step_outcome){.breakdown = k};
    }
    *d_at(y, last) = t_k;
    h_at(y, last)[r - 1] = h_at(x, last)[r - 1];
    if (t)
        t[last * y.step] = t_k;
    return (qs_step_outcome){is_finite(t_k) ? -1 : last, qs_larger(sizes.growth, sqrt(squares.growth)),
                             qs_larger(sizes.largest_pivot, sqrt(squares.largest_pivot))};
}

qs_step_outcome QS_KERNEL(TYPED(qs_dqds_step))(const generators *old, scalar sigma, const generators *new,
                                               scalar *t, scalar *work) {
    switch (old->form) {
    case QSEP_HESSENBERG_TRIDIAGONAL:
        return step(*old, sigma, *new, t, true, false);
    case QSEP_HESSENBERG_COMPANION:
        return step(*old, sigma, *new, t, false, true);
    case QSEP_HESSENBERG_COMRADE:
        return step(*old, sigma, *new, t, true, true);
    default:
        return TYPED(qs_dqds_plain)(old, sigma, new, t, work);
    }
}
