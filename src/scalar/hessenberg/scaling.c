/* Changes of scale by powers of two, which are exact, and the LU factorization that needs them. */
#include "core/exponent.h"
#include "scalar/hessenberg/iteration.h"

#include <string.h>

/* The exponent of zero: below every other, and safe to add to. */
enum { NO_EXPONENT = -(1 << 30) };

void qs_generators_copy(generators to, generators from) {
    const size_t n = (size_t)from.n, slot = (size_t)from.r * sizeof(scalar);
    memcpy(to.s, from.s, (n - 1) * sizeof(scalar));
    memcpy(to.d, from.d, n * sizeof(scalar));
    memcpy(to.g, from.g, n * slot);
    memcpy(to.h, from.h, n * slot);
    if (to.b != from.b)
        memcpy(to.b, from.b, n * slot * (size_t)from.r);
}

/* ilogb, without a call in the usual case. */
static inline int64_t exponent_of(scalar x) {
    const double size = magnitude(x);
    int64_t bits;
    memcpy(&bits, &size, sizeof bits);
    return size >= DBL_MIN ? (bits >> 52) - 1023 : size > 0 ? ilogb(size) : NO_EXPONENT;
}

static inline void scale_by(scalar *x, int64_t exponent) {
    *x = qs_scale_complex(*x, exponent);
}

/* One pass that gives entry (k + 1, k) of LU the size of entry (k, k + 1) of U, which has the rows above
 * folded into it. For a tridiagonal matrix this is the symmetric form; for a companion matrix the subdiagonal
 * follows the ratios of the coefficients, which Osborne's iteration would need O(n^2) sweeps to reach. */
void qs_factors_balance(generators x) {
    int64_t scale = 0;
    for (int64_t k = 0; k < x.n - 1; k++) {
        const scalar upper = row_times_h(g_at(x, k), x, k + 1), lower = times(x.s[k], x.d[k]);
        const int64_t change = upper != 0 && lower != 0 ? (exponent_of(upper) - exponent_of(lower)) / 2 : 0;
        scale_by(x.s + k, change);
        for (int64_t i = 0; i < x.r; i++) {
            scale_by(g_at(x, k) + i, scale);
            scale_by(h_at(x, k + 1) + i, -scale - change);
        }
        scale += change;
    }
}

/* The eigenvalues depend only on the d_k and on the cycles s_i ... s_{j-1} g_i b_{i+1} ... b_{j-1} h_j. With
 * any exponents c_k and E_k (one for each state) these are unchanged by
 *
 *     g_k -> g_k 2^-E_k       s_{k-1} -> s_{k-1} 2^c_k
 *     h_k -> 2^(E_{k-1} - c_k) h_k       b_k -> 2^(E_{k-1} - c_k) b_k 2^-E_k
 *
 * This does row k, given the scaled rows above it and E_{k-1}. E_k brings the larger of g_k and
 * s_{k-1} g_{k-1} b_k near 1. c_k keeps a fixed b as it is, or else brings s_{k-1} near 1. Each generator is
 * then a product of neighbouring entries only, however the matrix is graded. */
static void rescale_row(generators x, int64_t k, int64_t *exponents) {
    const int64_t r = x.r, *before = exponents + (k & 1) * r;
    int64_t *now = exponents + (~k & 1) * r;
    const int64_t s_exponent = k > 0 ? exponent_of(x.s[k - 1]) : NO_EXPONENT;
    for (int64_t j = 0; j < r; j++) {
        now[j] = exponent_of(g_at(x, k)[j]);
        for (int64_t i = 0; i < r && k > 0; i++)
            now[j] = qs_max(now[j], s_exponent + exponent_of(g_at(x, k - 1)[i]) + before[i] +
                                        exponent_of(*b_at(x, k, i, j)));
        if (now[j] < NO_EXPONENT / 2)
            now[j] = k > 0 ? before[j] : 0;
        scale_by(g_at(x, k) + j, -now[j]);
    }
    if (k == 0)
        return;
    const bool keeps_b = x.form == QSEP_HESSENBERG_COMPANION || x.form == QSEP_HESSENBERG_COMRADE;
    const int64_t c = keeps_b ? before[r - 1] - now[r - 1] : s_exponent == NO_EXPONENT ? 0 : -s_exponent;
    scale_by(x.s + k - 1, c);
    for (int64_t i = 0; i < r; i++) {
        scale_by(h_at(x, k) + i, before[i] - c);
        for (int64_t j = 0; j < r && x.form == QSEP_HESSENBERG_GENERAL; j++)
            scale_by(b_at(x, k, i, j), before[i] - c - now[j]);
    }
}

void qs_factors_rescale(generators x, qs_dqds_work work) {
    for (int64_t k = 0; k < x.n; k++)
        rescale_row(x, k, work.exponents);
}

double qs_scaled_lu(generators x, scalar shift, bool rescale, qs_dqds_work work) {
    double growth = 1, smallest = INFINITY;
    for (int64_t k = 0; k < x.n; k++) {
        if (k > 0)
            x.s[k - 1] /= x.d[k - 1];
        if (rescale)
            rescale_row(x, k, work.exponents);
        growth = qs_larger(growth, magnitude(eliminate_row(x, k, shift)) / smallest);
        smallest = fmin(smallest, magnitude(x.d[k]));
        if (!is_finite(x.d[k]) || (k > 0 && !is_finite(x.s[k - 1])))
            return INFINITY;
    }
    return growth;
}
