/* Matrices from applications whose off-diagonal blocks have low rank, though no entry need be zero. */
#include "applications.h"

#include <math.h>

static qsep_matrix *from_terms(const problem *a) {
    qsep_matrix *matrix;
    bench_check(
        qsep_covariance_from_terms(a->n, a->times, a->term_count, a->terms, 1, &a->noise, &matrix, NULL));
    return matrix;
}

static double term_value(const qsep_term *term, double lag) {
    const double s = lag / term->length;
    return term->variance * (term->kind == QSEP_TERM_MATERN32 ? (1 + sqrt(3) * s) * exp(-sqrt(3) * s)
                                                              : exp(-s) * cos(term->frequency * lag));
}

/* A smooth trend and the harmonics of a season, observed with noise at irregular times. */
problem covariance(int64_t n, int64_t order) {
    problem a = {.n = n,
                 .hermitian = true,
                 .definite = true,
                 .build = from_terms,
                 .term_count = order / 2,
                 .noise = 0.02};
    double *times = bench_array(n, sizeof *times), *dense = bench_array(n * n, sizeof *dense);
    qsep_term *terms = bench_array(a.term_count, sizeof *terms);
    terms[0] = (qsep_term){sizeof *terms, QSEP_TERM_MATERN32, .variance = 1, .length = 80};
    for (int64_t k = 1; k < a.term_count; k++)
        terms[k] = (qsep_term){sizeof *terms, QSEP_TERM_DAMPED_COSINE, .variance = 0.5 / (double)k,
                               .length = 400, .frequency = 0.17 * (double)k};
    for (int64_t i = 0; i < n; i++) {
        times[i] = (double)i + bench_uniform(0, 1);
        for (int64_t j = 0; j <= i; j++) {
            double sum = i == j ? a.noise : 0;
            for (int64_t k = 0; k < a.term_count; k++)
                sum += term_value(terms + k, times[i] - times[j]);
            dense[i + j * n] = dense[j + i * n] = sum;
        }
    }
    a.times = times;
    a.terms = terms;
    a.dense = dense;
    return a;
}

problem covariance_array(int64_t n, int64_t order) {
    return problem_as_dense(covariance(n, order));
}

/* The Lippmann-Schwinger equation of a wave in a layered slab, by the midpoint rule with 20 cells a
 * wavelength: A[i,j] = I - (i k h / 2) exp(i k h |i - j|) contrast[j]. Nothing decays. */
problem scattering(int64_t n, int64_t unused) {
    (void)unused;
    const double kh = M_PI / 10;
    problem a = {.is_complex = true};
    problem_reserve_generators(&a, bench_layout(n, 1, 1));
    qsep_complex *d = a.d, *p = a.p, *below = a.a, *q = a.q, *g = a.g, *above = a.b, *h = a.h;
    for (int64_t k = 0; k < n; k++) {
        p[k] = below[k] = g[k] = above[k] = cexp(I * kh);
        q[k] = h[k] = -I * kh / 2 * bench_uniform(0.2, 1);
        d[k] = 1 + q[k];
    }
    return problem_as_generators(a);
}

/* Normal inputs and outputs, and orthogonal transitions. */
static void fill_lossless(const problem *a, double *out, double *across, double *in) {
    const int64_t r = a->layout.upper_order;
    for (int64_t i = 0; i < a->n * r; i++) {
        out[i] = bench_normal();
        in[i] = bench_normal();
    }
    for (int64_t k = 0; k < a->layout.blocks; k++)
        bench_orthogonal(r, 1, across + k * r * r);
}

/* The operator of a time-varying linear system that forgets nothing: it neither decays nor is dominant. */
static problem lossless(int64_t n, int64_t block_size, int64_t order, bool hermitian) {
    problem a = {.hermitian = hermitian};
    problem_reserve_generators(&a, bench_layout(n / block_size, block_size, order));
    a.d = bench_normals(a.n * block_size);
    fill_lossless(&a, a.p, a.a, a.q);
    if (!hermitian)
        fill_lossless(&a, a.g, a.b, a.h);
    return problem_as_generators(a);
}

problem lossless_system(int64_t n, int64_t order) {
    return lossless(n, 1, order, false);
}

problem lossless_blocks(int64_t n, int64_t size_and_order) {
    return lossless(n, size_and_order, size_and_order, false);
}

problem lossless_symmetric(int64_t n, int64_t order) {
    return lossless(n, 1, order, true);
}

static problem hessenberg(int64_t n, int64_t order) {
    qsep_layout layout = bench_layout(n, 1, order);
    layout.lower_order = 1;
    problem a = {0};
    problem_reserve_generators(&a, layout);
    for (int64_t k = 0; k < n; k++)
        scalar_set(&a, a.p, k, 1);
    return a;
}

/* The product of the rotations of a lattice filter, from its reflection coefficients h. */
problem orthogonal_hessenberg(int64_t n, int64_t unused) {
    (void)unused;
    const problem a = hessenberg(n, 1);
    double *s = a.q, *d = a.d, *g = a.g, *b = a.b, *h = a.h;
    for (int64_t k = 0; k < n; k++) {
        const double before = k > 0 ? h[k - 1] : 1;
        h[k] = k + 1 < n ? bench_uniform(-0.3, 0.3) : 1;
        s[k] = b[k] = sqrt(1 - h[k] * h[k]);
        d[k] = -before * h[k];
        g[k] = -before * s[k];
    }
    return problem_as_generators(a);
}

/* Age classes: births in the first row, and survival below the diagonal. */
problem leslie_population(int64_t n, int64_t unused) {
    (void)unused;
    const problem a = hessenberg(n, 1);
    double *survival = a.q, *g = a.g, *b = a.b, *births = a.h;
    for (int64_t k = 0; k < n; k++) {
        survival[k] = 1 - bench_uniform(0, 4) / (double)n;
        births[k] = bench_uniform(0, 6) / (double)n;
        b[k] = 1;
    }
    g[0] = 1;
    return problem_as_generators(a);
}

problem lossless_hessenberg(int64_t n, int64_t order) {
    problem a = hessenberg(n, order);
    a.q = bench_normals(n);
    a.d = bench_normals(n);
    fill_lossless(&a, a.g, a.b, a.h);
    return problem_as_generators(a);
}
