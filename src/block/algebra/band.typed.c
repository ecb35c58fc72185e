/* Sums and products of bands, entry by entry. They are bands again, with the kernels of a band. */
#include "block/construct/band.h"
#include "block/algebra/algebra.h"

static scalar entry(const qsep_matrix *band, int64_t i, int64_t j) {
    if (i - j > band->layout.lower_order || j - i > band->layout.upper_order)
        return 0;
    return i < j && band->layout.hermitian ? conjugate(*band_entry(band, j, i)) : *band_entry(band, i, j);
}

static scalar sum_entry(const qsep_matrix *a, const qsep_matrix *b, int64_t i, int64_t j) {
    return entry(a, i, j) + entry(b, i, j);
}

static scalar product_entry(const qsep_matrix *a, const qsep_matrix *b, int64_t i, int64_t j) {
    const int64_t first = qs_max(qs_max(i - a->layout.lower_order, j - b->layout.upper_order), 0);
    const int64_t last = qs_min(qs_min(i + a->layout.upper_order, j + b->layout.lower_order), a->size - 1);
    scalar sum = 0;
    for (int64_t k = first; k <= last; k++)
        sum += times(entry(a, i, k), entry(b, k, j));
    return sum;
}

QS_INLINE qsep_status fill(const qsep_matrix *a, const qsep_matrix *b, int64_t kl, int64_t ku, bool hermitian,
                           scalar (*rule)(const qsep_matrix *, const qsep_matrix *, int64_t, int64_t),
                           qsep_matrix **result, qsep_error *error) {
    const int64_t n = a->size;
    QS_TRY(TYPED(qs_band_create)(n, qs_min(kl, n - 1), qs_min(ku, n - 1), hermitian, result, error));
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = hermitian ? j : qs_max(j - ku, 0); i < qs_min(n, j + kl + 1); i++) {
            const scalar value = rule(a, b, i, j);
            *band_entry(*result, i, j) = hermitian && i == j ? real_part(value) : value;
        }
    return QSEP_OK;
}

qsep_status TYPED(qs_band_sum)(const qsep_matrix *a, const qsep_matrix *b, qsep_matrix **result,
                               qsep_error *error) {
    return fill(a, b, qs_max(a->layout.lower_order, b->layout.lower_order),
                qs_max(a->layout.upper_order, b->layout.upper_order),
                a->layout.hermitian && b->layout.hermitian, sum_entry, result, error);
}

qsep_status TYPED(qs_band_product)(const qsep_matrix *a, const qsep_matrix *b, qsep_matrix **result,
                                   qsep_error *error) {
    return fill(a, b, a->layout.lower_order + b->layout.lower_order,
                a->layout.upper_order + b->layout.upper_order, a == b && a->layout.hermitian, product_entry,
                result, error);
}
