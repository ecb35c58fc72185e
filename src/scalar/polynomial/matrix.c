/* The companion, comrade and fellow matrices. Row i writes x phi_k, for k = n - 1 - i, in the basis; in the
 * first row phi_n is replaced by the other terms of p. */
#include "scalar/hessenberg/handle.h"
#include "scalar/polynomial/polynomial.h"

/* -c_k / (c_n a), where a is the leading coefficient of the last step. */
static qsep_complex first_row(const qs_polynomial *p, int64_t k) {
    const qs_wide top = p->wide[p->degree], a = qs_wide_make(p->steps ? p->steps[p->degree - 1].a[0] : 1, 0);
    return qs_scale_complex(-p->wide[k].mantissa / top.mantissa / creal(a.mantissa),
                            p->wide[k].exponent - top.exponent - a.exponent);
}

/* x phi_k = (phi_{k+1} - b_k phi_k + c_k phi_{k-1}) / a_k */
static void comrade_row(const qs_polynomial *p, int64_t k, const generators *m, int64_t i) {
    const qs_step *const step = &p->steps[k];
    if (i > 0)
        m->s[i - 1] = 1 / step->a[0];
    m->d[i] = -step->b[0] / step->a[0];
    m->g[2 * i] = 1;
    m->h[2 * i] = i > 0 ? step[1].c[0] / step[1].a[0] : 0;
}

/* x phi_k = phi_{k+1} - rho_k phi_k^*, and phi_k^* = conj(rho_{k-1}) phi_k + (1 - |rho_{k-1}|^2) phi_{k-1}^*,
 * where rho_{-1} = 1. */
static void fellow_row(const qs_polynomial *p, int64_t k, const generators *m, int64_t i) {
    const qsep_complex rho = p->reflection[k], before = k ? p->reflection[k - 1] : 1;
    const double remainder = (1 - modulus(before)) * (1 + modulus(before));
    m->d[i] = -rho * conj(before);
    m->g[2 * i] = -rho * remainder;
    m->h[2 * i] = conj(before);
    m->b[4 * i] = remainder;
    m->b[4 * i + 3] = 1;
}

qsep_status qs_polynomial_matrix(const qs_polynomial *p, qs_hessenberg_arrays *arrays, void **block) {
    const int64_t n = p->degree, r = p->form == FORM_MONOMIAL ? 1 : 2;
    const qsep_hessenberg_form form = p->steps ? QSEP_HESSENBERG_COMRADE
                                      : r == 1 ? QSEP_HESSENBERG_COMPANION
                                               : QSEP_HESSENBERG_GENERAL;
    const int64_t length = generators_length(form, n, r);
    *block = qs_alloc_zero(length, sizeof(scalar));
    if (!*block)
        return QSEP_NO_MEMORY;
    *arrays = arrays_in(*block, form, n, r);
    const generators m = generators_of(arrays);
    for (int64_t i = 0, k = n - 1; i < n; i++, k--) {
        m.s[i] = 1;
        m.h[r * i + r - 1] = first_row(p, k);
        if (p->steps)
            comrade_row(p, k, &m, i);
        else if (p->form == FORM_SZEGO)
            fellow_row(p, k, &m, i);
    }
    m.g[r - 1] = 1;
    m.d[0] += m.h[r - 1];
    for (int64_t i = 0; i < length; i++)
        if (!is_finite(m.s[i]))
            return QSEP_OUT_OF_RANGE;
    return QSEP_OK;
}

/* Packs the real parts into the first half of the block that holds the generators. */
static qs_hessenberg_arrays real_parts(qs_hessenberg_arrays m, double *block) {
    for (int64_t i = 0; i < generators_length(m.form, m.n, m.order); i++)
        block[i] = block[2 * i];
    const double *d = block + m.n, *g = d + m.n, *h = g + m.n * m.order, *b = h + m.n * m.order;
    return (qs_hessenberg_arrays){QSEP_REAL, m.form, m.n, m.order, block, d, g, b, h};
}

/* Rewrites the recurrence for x = middle + half * y, to working precision. */
static void move_to_interval(const qsep_basis *basis, qs_polynomial *p) {
    const double middle = basis->lower / 2 + basis->upper / 2, half = basis->upper / 2 - basis->lower / 2;
    for (int64_t k = 0; p->steps && k < p->degree; k++) {
        p->steps[k].b[0] -= p->steps[k].a[0] * (middle / half);
        p->steps[k].a[0] /= half;
    }
}

static qsep_status matrix_of_series(const qs_series *series, qsep_hessenberg **matrix, qsep_error *error) {
    if (series->degree == 0)
        return qs_invalid(error, "coefficients", "a constant has no matrix");
    qs_polynomial p;
    if (!qs_polynomial_allocate(series, &p))
        return qs_no_memory(error);
    qs_polynomial_load(series, 0, series->degree, &p);
    move_to_interval(&series->basis, &p);
    qs_hessenberg_arrays arrays;
    void *block;
    qsep_status status = qs_polynomial_matrix(&p, &arrays, &block);
    if (status == QSEP_OK)
        status = p.real ? qs_hessenberg_make_d(real_parts(arrays, block), QSEP_COPY, matrix, error)
                        : qs_hessenberg_make_z(arrays, QSEP_COPY, matrix, error);
    else if (status == QSEP_NO_MEMORY)
        status = qs_no_memory(error);
    else
        status = qs_fail(error, QSEP_OUT_OF_RANGE, "coefficients", "an entry of the matrix overflows");
    qs_free(block);
    qs_polynomial_free(&p);
    return status;
}

static qsep_status polynomial_matrix(qsep_type type, int64_t count, const void *coefficients,
                                     const qsep_basis *basis, qsep_hessenberg **matrix, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    const qs_fpmode caller = qs_fpmode_exact();
    qs_series series;
    qsep_status status = qs_series_check(type, count, coefficients, basis, &series, error);
    if (status == QSEP_OK)
        status = matrix_of_series(&series, matrix, error);
    qs_fpmode_set(caller);
    return status;
}

qsep_status qsep_polynomial_matrix_d(int64_t count, const double *coefficients, const qsep_basis *basis,
                                     qsep_hessenberg **matrix, qsep_error *error) {
    return polynomial_matrix(QSEP_REAL, count, coefficients, basis, matrix, error);
}

qsep_status qsep_polynomial_matrix_z(int64_t count, const qsep_complex *coefficients, const qsep_basis *basis,
                                     qsep_hessenberg **matrix, qsep_error *error) {
    return polynomial_matrix(QSEP_COMPLEX, count, coefficients, basis, matrix, error);
}
