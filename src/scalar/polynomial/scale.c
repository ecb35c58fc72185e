/* Brings a polynomial into the range of double by powers of two, which change no digit of it. */
#include "scalar/polynomial/polynomial.h"

/* All are binary logarithms. */
enum {
    ANNULUS_GAP = 160, /* between two annuli: well beyond the 106 bits of doubled precision */
    ROOT_RANGE = 880,  /* the largest modulus that scaling leaves to a root: over half an annulus's span */
    SMALLEST_LEADING = -800, /* the leading coefficient that fits: a little above QS_SMALLEST_SUM */
};

qs_wide qs_wide_make(qsep_complex x, int64_t exponent) {
    if (x == 0)
        return (qs_wide){0, QS_ZERO_EXPONENT};
    int own;
    (void)frexp(magnitude(x), &own);
    return (qs_wide){qs_scale_complex(x, -own), exponent + own};
}

bool qs_polynomial_allocate(const qs_series *series, qs_polynomial *p) {
    const qsep_basis_kind kind = series->basis.kind;
    const qs_polynomial_form form = kind == QSEP_BASIS_MONOMIAL      ? FORM_MONOMIAL
                                    : kind <= QSEP_BASIS_CHEBYSHEV_U ? FORM_CHEBYSHEV
                                    : kind == QSEP_BASIS_SZEGO       ? FORM_SZEGO
                                                                     : FORM_THREE_TERM;
    const bool has_steps = form == FORM_CHEBYSHEV || form == FORM_THREE_TERM;
    const int64_t count = series->degree + 1;
    *p = (qs_polynomial){
        .form = form, .kind = kind, .real = series->real, .reflection = series->basis.reflection};
    p->wide = qs_alloc(count, sizeof *p->wide + sizeof *p->terms + sizeof *p->height + sizeof *p->corners +
                                  (has_steps ? sizeof *p->steps : 0));
    if (!p->wide)
        return false;
    p->terms = (qs_term *)(p->wide + count);
    p->height = (double *)(p->terms + count);
    p->corners = (int64_t *)(p->height + count);
    p->steps = has_steps ? (qs_step *)(p->corners + count) : NULL;
    return true;
}

void qs_polynomial_free(qs_polynomial *p) {
    qs_free(p->wide);
}

int64_t qs_polygon(int64_t degree, const double *height, int64_t *corners) {
    int64_t count = 0;
    for (int64_t k = 0; k <= degree; k++) {
        if (height[k] == -INFINITY)
            continue;
        for (; count >= 2; count--) {
            const int64_t i = corners[count - 2], j = corners[count - 1];
            if ((height[j] - height[i]) * (double)(k - j) > (height[k] - height[j]) * (double)(j - i))
                break;
        }
        corners[count++] = k;
    }
    return count;
}

void qs_polynomial_load(const qs_series *series, int64_t first, int64_t last, qs_polynomial *p) {
    p->degree = last - first;
    p->scale = 0;
    for (int64_t k = 0; k <= p->degree; k++) {
        const qs_wide c = p->wide[k] = qs_wide_make(qs_series_coefficient(series, first + k), 0);
        p->height[k] =
            c.mantissa == 0 ? -INFINITY : (double)c.exponent + log2(squared_modulus(c.mantissa)) / 2;
        if (p->steps)
            p->steps[k] = k < p->degree ? qs_basis_step(&series->basis, k) : (qs_step){{0}, {0}, {0}};
    }
    p->corner_count = qs_polygon(p->degree, p->height, p->corners);
}

static double radius_of_edge(const qs_polynomial *p, int64_t edge) {
    return qs_edge_radius(p->height, p->corners[edge], p->corners[edge + 1]);
}

int64_t qs_lowest_annulus(const qs_polynomial *p) {
    for (int64_t edge = 1; p->form == FORM_MONOMIAL && edge + 1 < p->corner_count; edge++)
        if (radius_of_edge(p, edge) - radius_of_edge(p, edge - 1) >= ANNULUS_GAP)
            return p->corners[edge];
    return p->degree;
}

/* The geometric mean of the moduli goes to one, unless the extreme roots forbid it. */
static void scale_monomials(qs_polynomial *p, bool keep_variable) {
    const double wanted = keep_variable ? 0 : qs_edge_radius(p->height, 0, p->degree);
    const double least = radius_of_edge(p, p->corner_count - 2) - ROOT_RANGE;
    const double most = radius_of_edge(p, 0) + ROOT_RANGE;
    p->scale = llrint(wanted < least ? least : wanted > most ? most : wanted);
    for (int64_t k = 0; p->scale != 0 && k <= p->degree; k++) {
        p->wide[k].exponent += k * p->scale;
        p->height[k] += (double)(k * p->scale);
    }
}

/* log2 sqrt|beta_k| for k >= 1, where beta_k = c_k / (a_k a_{k-1}) belongs to the monic recurrence. */
static double log_coupling(const qs_step *steps, int64_t k) {
    return (log2(fabs(steps[k].c[0])) - log2(fabs(steps[k].a[0])) - log2(fabs(steps[k - 1].a[0]))) / 2;
}

static void scale_pair(double pair[2], int64_t exponent) {
    pair[0] = qs_scale(pair[0], exponent);
    pair[1] = qs_scale(pair[1], exponent);
}

/* The variable is scaled by the size of the Jacobi matrix, and phi_k by 2^g_k, its norm rounded. */
static void scale_three_term(qs_polynomial *p) {
    const int64_t n = p->degree;
    qs_step *const steps = p->steps;
    double width = -INFINITY;
    for (int64_t k = 0; k < n; k++) {
        width = qs_larger(width, log2(fabs(steps[k].b[0])) - log2(fabs(steps[k].a[0])));
        width = k ? qs_larger(width, log_coupling(steps, k) + 1) : width;
    }
    p->scale = isfinite(width) ? llrint(width) : 0;

    double norm = 0, coupling = -INFINITY;
    int64_t g_before = 0, g = 0;
    for (int64_t k = 0; k < n; k++) {
        coupling = k + 1 < n ? log_coupling(steps, k + 1) - (double)p->scale : coupling;
        norm += log2(fabs(steps[k].a[0])) + (double)p->scale;
        norm += isfinite(coupling) ? qs_larger(coupling, QS_WEAKEST_COUPLING) : -1;
        const int64_t g_next = llrint(norm);
        scale_pair(steps[k].a, p->scale + g - g_next);
        scale_pair(steps[k].b, g - g_next);
        scale_pair(steps[k].c, g_before - g_next);
        p->wide[k + 1].exponent += g_next;
        p->height[k + 1] += norm;
        g_before = g;
        g = g_next;
    }
    p->corner_count = qs_polygon(n, p->height, p->corners);
}

void qs_polynomial_scale(qs_polynomial *p, bool keep_variable) {
    const int64_t n = p->degree;
    if (p->form == FORM_MONOMIAL)
        scale_monomials(p, keep_variable);
    if (p->form == FORM_THREE_TERM)
        scale_three_term(p);

    int64_t top = QS_ZERO_EXPONENT;
    for (int64_t k = 0; k <= n; k++)
        top = qs_max(top, p->wide[k].exponent);
    for (int64_t k = 0; k <= n; k++) {
        p->wide[k].exponent -= top;
        const qsep_complex c = qs_scale_complex(p->wide[k].mantissa, p->wide[k].exponent);
        p->terms[k] = (qs_term){creal(c), cimag(c), fabs(creal(c)) + fabs(cimag(c))};
    }
    p->fits = p->wide[n].exponent > SMALLEST_LEADING;
    p->leading = p->wide[n];
    for (int64_t k = 0; p->steps && k < n; k++)
        p->leading = qs_wide_make(p->leading.mantissa * p->steps[k].a[0], p->leading.exponent);
}
