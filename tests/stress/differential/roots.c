/* Polynomial roots against the same roots in quadruple precision. */
#include "differential.h"

enum { LARGEST = 60, MAX_SWEEPS = 60 };

/* The binary exponent above which a coefficient of the monic polynomial is about to overflow. */
enum { EXTREME_SPREAD = 1000 };

#ifdef __SIZEOF_FLOAT128__
typedef __float128 quad_real;
#else
typedef long double quad_real; /* which has 113 bits on aarch64 */
#endif
typedef struct {
    quad_real re, im;
} quad;
typedef long double _Complex wide;

static quad widened(wide z) {
    return (quad){creall(z), cimagl(z)};
}

static wide narrowed(quad z) {
    return (long double)z.re + I * (long double)z.im;
}

/* x y + factor z */
static quad combined(quad x, quad y, quad_real factor, quad z) {
    return (quad){x.re * y.re - x.im * y.im + factor * z.re, x.re * y.im + x.im * y.re + factor * z.im};
}

static wide difference(quad x, quad y) {
    return narrowed((quad){x.re - y.re, x.im - y.im});
}

typedef struct {
    int64_t degree;
    qsep_basis_kind basis;
    const qsep_complex *c;
} polynomial;

/* phi_{k+1} = (a x + b) phi_k - c phi_{k-1} */
typedef struct {
    quad_real a, b, c;
} recurrence;

static recurrence recurrence_at(qsep_basis_kind basis, quad_real k) {
    switch (basis) {
    case QSEP_BASIS_CHEBYSHEV:
        return (recurrence){k == 0 ? 1 : 2, 0, 1};
    case QSEP_BASIS_CHEBYSHEV_U:
        return (recurrence){2, 0, 1};
    case QSEP_BASIS_LEGENDRE:
        return (recurrence){(2 * k + 1) / (k + 1), 0, k / (k + 1)};
    case QSEP_BASIS_HERMITE:
        return (recurrence){2, 0, 2 * k};
    case QSEP_BASIS_HERMITE_E:
        return (recurrence){1, 0, k};
    case QSEP_BASIS_LAGUERRE:
        return (recurrence){-1 / (k + 1), (2 * k + 1) / (k + 1), k / (k + 1)};
    default:
        return (recurrence){1, 0, 0};
    }
}

/* p(z), p'(z) and the sum of |c_k phi_k(z)|, all times one power of two. */
typedef struct {
    wide value, slope;
    long double size;
} evaluation;

static evaluation evaluate(const polynomial *p, quad z) {
    enum { PHI, BEFORE, SUM, DERIVED, PARTS = 6 };
    quad x[PARTS] = {{1, 0}}, *const dx = x + DERIVED;
    long double size = 0;
    for (int64_t k = 0; k <= p->degree; k++) {
        if (cabsl(narrowed(x[PHI])) > 0x1p6000L) {
            size *= 0x1p-4000L;
            for (int i = 0; i < PARTS; i++)
                x[i] = (quad){x[i].re * 0x1p-4000L, x[i].im * 0x1p-4000L};
        }
        const quad phi = x[PHI], slope = dx[PHI];
        x[SUM] = combined(widened(p->c[k]), phi, 1, x[SUM]);
        dx[SUM] = combined(widened(p->c[k]), slope, 1, dx[SUM]);
        size += cabsl(p->c[k] * narrowed(phi));
        const recurrence r = recurrence_at(p->basis, (quad_real)k);
        const quad factor = {r.a * z.re + r.b, r.a * z.im};
        x[PHI] = combined(factor, phi, -r.c, x[BEFORE]);
        dx[PHI] = combined(factor, slope, -r.c, dx[BEFORE]);
        dx[PHI] = (quad){dx[PHI].re + r.a * phi.re, dx[PHI].im + r.a * phi.im};
        x[BEFORE] = phi;
        dx[BEFORE] = slope;
    }
    return (evaluation){narrowed(x[SUM]), narrowed(dx[SUM]), size};
}

/* Aberth's iteration, from points that are near the values but distinct. A disc of radius n |p / p'| around
 * any point holds a root, so the radii are true whether or not it converges. */
static void polish(const polynomial *p, const qsep_complex *values, quad *z, long double *radii) {
    const int64_t n = p->degree;
    bool *done = scratch(n, sizeof *done);
    for (int64_t i = 0; i < n; i++) {
        done[i] = values[i] == 0 && evaluate(p, widened(0)).value == 0;
        z[i] = widened(values[i] +
                       (done[i] ? 0 : (cabs(values[i]) * 0x1p-50L + 0x1p-1100L) * cexp(I * (double)i)));
    }
    for (int sweep = 0; sweep <= MAX_SWEEPS; sweep++)
        for (int64_t i = 0; i < n; i++) {
            if (done[i])
                continue;
            const evaluation e = evaluate(p, z[i]);
            const long double noise = 0x1p-108L * (long double)n * e.size;
            radii[i] = (long double)n * (cabsl(e.value) + noise) / cabsl(e.slope);
            done[i] =
                sweep == MAX_SWEEPS || cabsl(e.value) <= noise || radii[i] < 0x1p-70L * cabsl(narrowed(z[i]));
            wide repulsion = 0;
            for (int64_t j = 0; j < n; j++)
                repulsion += j == i ? 0 : 1 / difference(z[i], z[j]);
            const wide step = 1 / (e.slope / e.value - repulsion);
            if (!done[i] && isfinite(cabsl(step)))
                z[i] = (quad){z[i].re - creall(step), z[i].im - cimagl(step)};
        }
}

/* The discs must hold the roots, cluster by cluster; after success each value must also be accurate. */
static bool holds(const polynomial *p, const qsep_complex *values, const qsep_root_info *info) {
    const int64_t n = p->degree;
    quad *z = scratch(n, sizeof *z);
    long double *radii = scratch(n, sizeof *radii);
    bool *in_cluster = scratch(n * n, sizeof *in_cluster), *allowed = scratch(n * n, sizeof *allowed);
    polish(p, values, z, radii);
    for (int64_t i = 0; i < n; i++) {
        long double nearest = INFINITY;
        for (int64_t j = 0; j < n; j++) {
            const long double distance = cabsl(difference(widened(values[i]), z[j]));
            in_cluster[info[i].cluster + j * n] |= distance <= info[i].radius + radii[j];
            nearest = fminl(nearest, distance);
        }
        const double unit = fmax(cabs(values[i]), p->basis != QSEP_BASIS_MONOMIAL);
        if (info[i].flags || nearest <= 8 * ROUNDING * (long double)unit)
            continue;
        const evaluation e = evaluate(p, widened(values[i]));
        if (exceeds("the backward error of a root", (double)(cabsl(e.value) / e.size),
                    8 * (double)n * ROUNDING))
            return false;
    }
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j < n; j++)
            allowed[i + j * n] = in_cluster[info[i].cluster + j * n];
    return !exceeds("the number of roots that the discs miss", unmatched(n, allowed), 0);
}

typedef enum { NORMAL, SPREAD, GEOMETRIC, SPARSE, INTEGER_ROOTS, CLUSTERS, FAMILIES } family;

static qsep_complex *draw(family kind, qsep_type type, int64_t n) {
    qsep_complex *c = random_array(type, n + 1);
    const int64_t spread = chance(0.5) ? 60 : 996, slope = random_between(-900 / n, 900 / n);
    for (int64_t k = 0; k <= n; k++)
        c[k] *= kind == SPREAD      ? ldexp(1, (int)random_between(-spread, spread))
                : kind == GEOMETRIC ? ldexp(1, (int)(slope * k))
                                    : kind != SPARSE || k == n || chance(0.3);
    if (kind < INTEGER_ROOTS)
        return c;
    qsep_complex *product = scratch(n + 1, sizeof *product), root = c[0];
    product[0] = 1;
    for (int64_t degree = 1; degree <= n; degree++) {
        root = kind == INTEGER_ROOTS ? qs_complex(round(2 * creal(c[degree])), round(cimag(c[degree])))
               : chance(0.5)         ? c[degree]
                                     : root + c[degree] * pow(10, -12 * random_uniform());
        for (int64_t k = degree; k >= 0; k--)
            product[k] = (k ? product[k - 1] : 0) - root * product[k];
    }
    return product;
}

/* The companion matrix of the basis, from x phi_k = (phi_{k+1} - b phi_k + c phi_{k-1}) / a. */
static qsep_complex *comrade_matrix(const polynomial *p) {
    const int64_t n = p->degree;
    qsep_complex *matrix = scratch(n * n, sizeof *matrix), *column = matrix;
    for (int64_t k = 0; k < n; k++, column += n) {
        const recurrence r = recurrence_at(p->basis, (quad_real)k);
        column[k] = (double)(-r.b / r.a);
        if (k > 0)
            column[k - 1] = (double)(r.c / r.a);
        if (k + 1 < n)
            column[k + 1] = (double)(1 / r.a);
        for (int64_t i = 0; k + 1 == n && i < n; i++)
            column[i] -= (qsep_complex)((wide)p->c[i] / p->c[n] / (long double)r.a);
    }
    return matrix;
}

/* Roots are owed wherever the monic polynomial is well within range, even where LAPACK fails. */
static bool is_owed(const polynomial *p) {
    double spread = 0;
    for (int64_t k = 0; k < p->degree; k++)
        spread = fmax(spread, log2(cabs(p->c[k])) - log2(cabs(p->c[p->degree])));
    return spread <= EXTREME_SPREAD || lapack_finds_eigenvalues(p->degree, comrade_matrix(p));
}

outcome root_case(void) {
    static const char *const names[FAMILIES] = {"normal", "spread",        "geometric",
                                                "sparse", "integer roots", "clusters"};
    const qsep_type type = chance(0.6) ? QSEP_REAL : QSEP_COMPLEX;
    const family kind = (family)random_between(0, FAMILIES - 1);
    const int64_t n = random_size(LARGEST);
    const int exponent = kind == NORMAL || kind == SPARSE ? random_exponent() : 0;
    qsep_basis basis = QSEP_INIT(qsep_basis);
    basis.kind = chance(0.6) ? QSEP_BASIS_MONOMIAL : (qsep_basis_kind)random_between(1, QSEP_BASIS_LAGUERRE);
    qsep_roots_options options = {.struct_size = sizeof options, .threads = 1};
    options.method = (qsep_roots_method)random_between(QSEP_ROOTS_AUTO, QSEP_ROOTS_ABERTH);
    describe("%s %s, %s, degree %d, times 2^%d; %s", type == QSEP_REAL ? "real" : "complex",
             qsep_basis_name(basis.kind), names[kind], (int)n, exponent,
             qsep_roots_method_name(options.method));

    const polynomial p = {n, basis.kind, scaled(n + 1, draw(kind, type, n), exponent)};
    qsep_complex *values = scratch(n, sizeof *values);
    qsep_root_info *info = scratch(n, sizeof *info);
    qsep_error error;
    const qsep_status status =
        type == QSEP_REAL
            ? qsep_roots_d(n + 1, real_parts(n + 1, p.c), &basis, &options, values, info, NULL, &error)
            : qsep_roots_z(n + 1, p.c, &basis, &options, values, info, NULL, &error);
    /* Radii are promised for values that are flagged as inaccurate, too. */
    if ((status == QSEP_OK || status == QSEP_INACCURATE) &&
        !(has_promised_order(n, values, type) && holds(&p, values, info)))
        return WRONG;
    if (status == QSEP_OK)
        return SUCCESS;
    return refused(status, &error, is_owed(&p));
}
