/* The generators of a Hessenberg matrix, or of its factors L and U, in the paper's letters. */
#ifndef QS_HESSENBERG_GENERATORS_H
#define QS_HESSENBERG_GENERATORS_H

#include "core/memory.h"
#include "core/scalar.h"
#include "scalar/hessenberg/driver.h"

/* Every form has an array b here: one with fixed transitions has a single slot, which serves every row. */
typedef struct {
    qsep_hessenberg_form form;
    int64_t n, r;
    scalar *s, *d, *g, *b, *h;
    int64_t step; /* slots from one row to the next: 1, -1 when reversed, or 0 to overwrite one slot */
} generators;

/* The one b of a form that fixes it. */
QS_INLINE const scalar *fixed_transition(qsep_hessenberg_form form) {
    static const scalar comrade[4] = {0, 0, 0, 1};
    return form == QSEP_HESSENBERG_COMPANION ? comrade + 3 : comrade;
}

QS_INLINE generators generators_of(const qs_hessenberg_arrays *x) {
    const scalar *b = x->form == QSEP_HESSENBERG_GENERAL ? x->b : fixed_transition(x->form);
    return (generators){x->form,     x->n,           x->order, (scalar *)x->s, (scalar *)x->d, (scalar *)x->g,
                        (scalar *)b, (scalar *)x->h, 1};
}

/* The scalars in all arrays of n rows, and those arrays one after another in a block of that length. */
QS_INLINE int64_t generators_length(qsep_hessenberg_form form, int64_t n, int64_t r) {
    return qs_size_mul(n, 2 + 2 * r + (form == QSEP_HESSENBERG_GENERAL ? r * r : 0));
}
QS_INLINE qs_hessenberg_arrays arrays_in(const scalar *s, qsep_hessenberg_form form, int64_t n, int64_t r) {
    const scalar *d = s + n, *g = d + n, *h = g + n * r, *b = h + n * r;
    return (qs_hessenberg_arrays){SCALAR_TYPE, form, n, r, s, d, g, b, h};
}

QS_INLINE scalar *s_at(generators x, int64_t k) {
    return x.s + k * x.step;
}
QS_INLINE scalar *d_at(generators x, int64_t k) {
    return x.d + k * x.step;
}
QS_INLINE scalar *g_at(generators x, int64_t k) {
    return x.g + k * x.step * x.r;
}
QS_INLINE scalar *h_at(generators x, int64_t k) {
    return x.h + k * x.step * x.r;
}

/* Entry (i, j) of b_k. */
QS_INLINE scalar *b_at(generators x, int64_t k, int64_t i, int64_t j) {
    const int64_t slot = x.form == QSEP_HESSENBERG_GENERAL ? k * x.step : 0;
    return x.b + slot * x.r * x.r + (x.step < 0 ? j + i * x.r : i + j * x.r);
}

/* Rows and columns first <= k < end. */
QS_INLINE generators generators_part(generators x, int64_t first, int64_t end) {
    x.n = end - first;
    x.s = s_at(x, first);
    x.d = d_at(x, first);
    x.g = g_at(x, first);
    x.b = b_at(x, first, 0, 0);
    x.h = h_at(x, first);
    return x;
}

/* J X^T J, where J reverses the rows, on the same arrays: g and h change places. n is at least 2. */
QS_INLINE generators generators_reversed(generators x) {
    const int64_t last = x.n - 1;
    return (generators){
        x.form,        x.n,    x.r, s_at(x, last - 1), d_at(x, last), h_at(x, last), b_at(x, last, 0, 0),
        g_at(x, last), -x.step};
}

/* row h_k */
QS_INLINE scalar row_times_h(const scalar *row, generators x, int64_t k) {
    scalar sum = 0;
    for (int64_t i = 0; i < x.r; i++)
        sum += times(row[i], h_at(x, k)[i]);
    return sum;
}

/* Entry j of row b_k. */
QS_INLINE scalar row_times_b(const scalar *row, generators x, int64_t k, int64_t j) {
    scalar sum = 0;
    for (int64_t i = 0; i < x.r; i++)
        sum += times(row[i], *b_at(x, k, i, j));
    return sum;
}

/* Entry i of b_k column. */
QS_INLINE scalar b_times_column(generators x, int64_t k, const scalar *column, int64_t i) {
    scalar sum = 0;
    for (int64_t j = 0; j < x.r; j++)
        sum += times(*b_at(x, k, i, j), column[j]);
    return sum;
}

/* s_k g_k h_{k+1}: what rows k and k + 1 add to a diagonal entry of LU or UL. */
QS_INLINE scalar coupling(generators x, int64_t k) {
    return times(*s_at(x, k), row_times_h(g_at(x, k), x, k + 1));
}

/* Row k of Algorithm 1, in place, once s_{k-1} has been divided by its pivot. Returns the pivot's update.
 *
 *     d~_k = d_k - sigma - s~_{k-1} g~_{k-1} h_k        g~_k = g_k - s~_{k-1} g~_{k-1} b_k */
QS_INLINE scalar eliminate_row(generators x, int64_t k, scalar sigma) {
    const scalar update = k > 0 ? coupling(x, k - 1) : 0;
    *d_at(x, k) = *d_at(x, k) - sigma - update;
    for (int64_t j = 0; j < x.r && k > 0 && k < x.n - 1; j++)
        g_at(x, k)[j] -= times(*s_at(x, k - 1), row_times_b(g_at(x, k - 1), x, k, j));
    return update;
}

static inline qsep_status check_shift(scalar shift, qsep_error *error) {
    return is_finite(shift) ? QSEP_OK : qs_fail(error, QSEP_NOT_FINITE, "shift", "the shift is not finite");
}

QS_INLINE void swap_arrays(scalar **a, scalar **b) {
    scalar *const kept = *a;
    *a = *b;
    *b = kept;
}

#endif
