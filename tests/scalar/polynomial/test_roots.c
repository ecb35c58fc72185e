/* Accuracy and radii in the monomial basis. */
#include "common.h"

static const long double pi = 3.14159265358979323846264338327950288L;

static precise *polished(const solution *s, const qsep_complex *c) {
    precise *const exact = scratch(s->n, sizeof *exact);
    for (int64_t i = 0; i < s->n; i++)
        exact[i] = polish(s->n, c, NULL, s->roots[i]);
    return exact;
}

Test(roots, random_polynomials_are_right_to_the_last_digit) {
    const int64_t degrees[] = {1, 2, 3, 7, 20, 33, 150};
    for (int d = 0; d < 14; d++) {
        const int64_t n = degrees[d / 2];
        const qsep_complex *const c = random_array(d % 2 ? QSEP_COMPLEX : QSEP_REAL, n + 1);
        FOR_EACH_METHOD(method) {
            const solution s = solve(n + 1, c, NULL, method);
            cr_assert(s.n == n && s.report.clusters == 0 && s.report.method == method);
            cr_assert_eq(s.report.dqds_roots, method == QSEP_ROOTS_DQDS ? n : 0);
            assert_at_most(s.report.largest_radius, 3.5e-16);
            assert_encloses(&s, polished(&s, c), 2e-18, 0);
        }
    }
}

Test(roots, dqds_alone_delivers_a_random_polynomial_of_degree_1000) {
    const qsep_complex *const c = random_array(QSEP_REAL, 1001);
    const solution exact = solve(1001, c, NULL, QSEP_ROOTS_AUTO);
    const solution s =
        solve_with(QSEP_OK, 1001, c, NULL, (qsep_roots_options){.method = QSEP_ROOTS_DQDS, .no_refine = 1});
    cr_assert(s.report.dqds_roots == 1000 && s.report.dqds_steps > 1000 && s.report.dqds_steps < 6000);
    precise *const roots = scratch(1000, sizeof *roots);
    for (int64_t i = 0; i < 1000; i++)
        roots[i] = exact.roots[i];
    assert_at_most(largest_error(&s, roots, 0), 1e-10);
    assert_at_most(s.report.largest_radius, 1e-9);
    assert_encloses(&s, roots, 2e-16, 0);
}

/* Runs of equal coefficients make the pivots of a plain LR iteration nearly vanish. */
Test(roots, dqds_alone_delivers_random_signs_and_bits) {
    enum { N = 400 };
    for (int trial = 0; trial < 6; trial++) {
        qsep_complex c[N + 1] = {1, [N] = 1};
        for (int k = 1; k < N; k++)
            c[k] = random_uniform() < 0.5 ? 1 : -(trial % 2);
        const qsep_basis basis = basis_of(trial < 4 ? QSEP_BASIS_MONOMIAL : QSEP_BASIS_CHEBYSHEV);
        const solution s = solve_with(QSEP_OK, N + 1, c, &basis,
                                      (qsep_roots_options){.method = QSEP_ROOTS_DQDS, .no_refine = 1});
        cr_assert_eq(s.report.dqds_roots, N);
        assert_at_most(s.report.largest_radius, 1e-10);
    }
}

/* The Newton polygon of smooth coefficients has no edge with the radius of the roots. */
Test(roots, dqds_alone_delivers_smooth_coefficients, .disabled = TOO_LONG_FOR_SANITIZERS) {
    enum { N = 1000 };
    for (int rising = 0; rising < 2; rising++) {
        qsep_complex *const c = scratch(N + 1, sizeof *c);
        for (int k = 0; k <= N; k++)
            c[k] = rising ? k + 1 : N + 1 - k;
        const solution s = solve_with(QSEP_OK, N + 1, c, NULL,
                                      (qsep_roots_options){.method = QSEP_ROOTS_DQDS, .no_refine = 1});
        cr_assert_eq(s.report.dqds_roots, N);
        assert_at_most(s.report.largest_radius, 1e-7);
    }
}

Test(roots, roots_of_unity) {
    enum { N = 200 };
    qsep_complex c[N + 1] = {-1, [N] = 1};
    precise exact[N];
    for (int k = 0; k < N; k++)
        exact[k] = cexpl(2 * pi * I * k / N);
    FOR_EACH_METHOD(method) {
        const solution s = solve(N + 1, c, NULL, method);
        cr_assert_eq(s.report.dqds_roots, method == QSEP_ROOTS_DQDS ? N : 0);
        assert_at_most(largest_error(&s, exact, 0), 1.2e-16);
        assert_encloses(&s, exact, 1e-18, 0);
    }
}

/* Up to degree 17 the coefficients are exact; the condition reaches 3e11. */
Test(roots, wilkinson) {
    precise exact[17];
    for (int k = 0; k < 17; k++)
        exact[k] = k + 1;
    const qsep_complex *const c = from_roots(17, exact);
    FOR_EACH_METHOD(method) {
        const solution s = solve(18, c, NULL, method);
        assert_at_most(largest_error(&s, exact, 0), 1e-16);
        assert_at_most(s.report.largest_radius, 3.5e-16);
    }
    for (int variant = 0; variant < 3; variant++) {
        const qsep_roots_options options = {
            .no_refine = 1, .paper = variant > 0, .no_balancing = variant > 1};
        const solution s = solve_with(QSEP_OK, 11, from_roots(10, exact), NULL, options);
        cr_assert_eq(s.report.method, variant ? QSEP_ROOTS_DQDS : QSEP_ROOTS_ABERTH);
        assert_encloses(&s, exact, 0, 0);
        assert_at_most(s.report.largest_radius, 2 * largest_error(&s, exact, 0) + 1e-15);
        assert_at_most(s.report.largest_radius, 1e-8);
    }
}

Test(roots, two_roots_are_told_apart_up_to_condition_1e14) {
    for (int bits = 10; bits <= 45; bits += 5) {
        const precise exact[] = {1, 1 + ldexpl(1, -bits), -3};
        FOR_EACH_METHOD(method) {
            const solution s = solve(4, from_roots(3, exact), NULL, method);
            cr_assert_eq(s.report.clusters, 0);
            assert_at_most(largest_error(&s, exact, 0), 1e-16);
            assert_encloses(&s, exact, 0, 0);
        }
    }
}

Test(roots, multiple_roots_are_clusters_at_their_exact_place) {
    for (int m = 2; m <= 9; m++) {
        precise exact[32] = {5, -0.25};
        for (int k = 0; k < m; k++) {
            exact[2 + k] = 2;
            exact[2 + m + k] = -1 + I;
            exact[2 + 2 * m + k] = m % 2 ? -1 - I : -2 * I;
        }
        FOR_EACH_METHOD(method) {
            const solution s = solve(3 * m + 3, from_roots(3 * m + 2, exact), NULL, method);
            cr_assert(s.report.clusters == 3 && s.info[0].multiplicity == m);
            assert_encloses(&s, exact, 0, 0);
            assert_at_most(largest_error(&s, exact, 0), 4e-16);
            assert_at_most(s.report.largest_radius, 30 * pow(1e-28, 1.0 / m));
            assert_at_most(s.info[3 * m + 1].radius, 2e-15);
        }
    }
}

/* The Weierstrass corrections of the first estimates are huge, and must not send them far away. */
Test(roots, the_mandelbrot_polynomial_takes_few_sweeps) {
    enum { N = 255 };
    qsep_complex *c = scratch(N + 1, sizeof *c);
    c[0] = 1;
    for (int64_t n = 0; n < N; n = 2 * n + 1) { /* p = x p^2 + 1 */
        qsep_complex *next = scratch(N + 1, sizeof *next);
        next[0] = 1;
        for (int64_t i = 0; i <= n; i++)
            for (int64_t j = 0; j <= n; j++)
                next[i + j + 1] += c[i] * c[j];
        c = next;
    }
    const solution s = solve(N + 1, c, NULL, QSEP_ROOTS_AUTO);
    cr_assert(s.report.clusters == 0 && s.report.evaluations < (int64_t)30 * N);
}

Test(roots, a_root_of_high_multiplicity_is_still_enclosed) {
    precise exact[45];
    for (int k = 0; k < 45; k++)
        exact[k] = 1;
    FOR_EACH_METHOD(method) {
        const solution s = solve(46, from_roots(45, exact), NULL, method);
        cr_assert(s.info[0].multiplicity == 45 && isfinite(s.report.largest_radius));
        assert_encloses(&s, exact, 0, 0);
    }
}

Test(roots, unrefined_multiple_roots_have_finite_radii) {
    const precise exact[] = {1, 1};
    FOR_EACH_METHOD(method) {
        const solution s = solve_with(QSEP_OK, 3, from_roots(2, exact), NULL,
                                      (qsep_roots_options){.method = method, .no_refine = 1});
        assert_encloses(&s, exact, 0, 0);
        assert_at_most(s.report.largest_radius, 1e-6);
    }
}

Test(roots, unrefined_estimates_that_are_wrong_are_flagged) {
    enum { N = 48 };
    const qsep_complex c[N + 1] = {1, [N] = 1e-300};
    precise exact[N];
    for (int k = 0; k < N; k++)
        exact[k] = powl(1 / (long double)1e-300, 1.0L / N) * cexpl(pi * I * (2 * k + 1) / N);
    const solution s = solve_with(QSEP_INACCURATE, N + 1, c, NULL,
                                  (qsep_roots_options){.no_refine = 1, .paper = 1, .no_balancing = 1});
    cr_assert(s.info[0].flags & QSEP_ROOT_INACCURATE);
    cr_assert_lt(s.report.dqds_roots, N);
    assert_encloses(&s, exact, 1e-17, 0);
}

Test(roots, zeros_at_both_ends) {
    const double c[] = {0, 0, -4, 0, 1, 0, 0};
    qsep_complex roots[6];
    qsep_root_info info[6];
    qsep_roots_report report = QSEP_INIT(qsep_roots_report);
    assert_ok(qsep_roots_d(7, c, NULL, NULL, roots, info, &report, &error));
    cr_assert(report.degree == 4 && roots[0] == -2 && roots[1] == 0 && roots[2] == 0 && roots[3] == 2);
    cr_assert(info[2].radius == 0 && info[2].multiplicity == 2 && info[2].cluster == 1 && info[2].flags == 0);
    cr_assert(isnan(creal(roots[4])) && info[5].multiplicity == 0);
    assert_ok(qsep_roots_d(1, c + 2, NULL, NULL, NULL, NULL, &report, &error));
    cr_assert_eq(report.degree, 0);
    cr_assert_eq(solve(3, (qsep_complex[]){0, 0, 5}, NULL, QSEP_ROOTS_DQDS).info[1].multiplicity, 2);
}

Test(roots, coefficients_of_any_magnitude) {
    for (int trial = 0; trial < 60; trial++) {
        const int64_t n = random_between(2, 12);
        qsep_complex *const c = random_array(trial % 4 ? QSEP_REAL : QSEP_COMPLEX, n + 1);
        const int common = (int)random_between(-520, 520);
        for (int64_t k = 0; k <= n; k++)
            c[k] *= ldexp(1, common + (int)random_between(-480, 480));
        FOR_EACH_METHOD(method) {
            const solution s = solve(n + 1, c, NULL, method);
            assert_at_most(s.report.largest_radius, 3.5e-16);
            assert_encloses(&s, polished(&s, c), 2e-18, 0);
        }
    }
}

/* No gap splits these, and their squares leave the range of double. */
Test(roots, moduli_that_span_the_range) {
    qsep_complex c[11];
    for (int k = 0; k <= 10; k++)
        c[k] = ldexp(1, 1000 - 75 * (k - 5) * (k - 5));
    FOR_EACH_METHOD(method) {
        const solution s = solve(11, c, NULL, method);
        for (int k = 0; k < 10; k++)
            cr_assert_eq(s.roots[k], -ldexp(1, 675 - 150 * k));
    }
    solve_with(QSEP_BREAKDOWN, 11, c, NULL, (qsep_roots_options){.method = QSEP_ROOTS_DQDS, .no_refine = 1});
}

Test(roots, roots_beyond_the_range_are_flagged) {
    FOR_EACH_METHOD(method) {
        const qsep_complex c[] = {9.1e-293, 2.9e274, -3.3e-28};
        solution s = solve(3, c, NULL, method);
        cr_assert(s.roots[0] == 0 && s.info[0].flags == QSEP_ROOT_UNDERFLOW && s.info[0].radius > 0);
        cr_assert(s.roots[1] == 2.9e274 / 3.3e-28 && s.info[1].flags == 0);

        s = solve(2, (qsep_complex[]){-3e-320, 1}, NULL, method);
        cr_assert(s.roots[0] == 3e-320 && s.info[0].flags == QSEP_ROOT_UNDERFLOW);
        cr_assert_eq(solve(2, (qsep_complex[]){-DBL_MAX, 1}, NULL, method).roots[0], DBL_MAX);

        s = solve_with(QSEP_OUT_OF_RANGE, 3, (qsep_complex[]){-1e300, 1e300, 1e-300}, NULL,
                       (qsep_roots_options){.method = method});
        cr_assert(s.info[0].flags == QSEP_ROOT_OVERFLOW && s.info[0].radius == INFINITY);
        cr_assert(s.roots[1] == 1 && s.info[1].multiplicity == 1);
    }
}

/* (x - 4)(x^n + 1): 4^n overflows. */
Test(roots, high_degree_on_any_number_of_threads) {
    enum { N = 2100 };
    double *const c = scratch(N + 2, sizeof *c);
    c[0] = c[N] = -4;
    c[1] = c[N + 1] = 1;
    qsep_complex *const roots = scratch(2 * N + 2, sizeof *roots), *const again = roots + N + 1;
    qsep_roots_options options = {.struct_size = sizeof options, .threads = 1};
    assert_ok(qsep_roots_d(N + 2, c, NULL, &options, roots, NULL, NULL, &error));
    options.threads = 2;
    assert_ok(qsep_roots_d(N + 2, c, NULL, &options, again, NULL, NULL, &error));
    assert_at_most(relative_difference(N + 1, again, roots), 0);
    cr_assert_eq(roots[N], 4);
    for (int k = 0; k < N; k++)
        assert_at_most((double)cabsl(roots[k] - cexpl(pi * I * (N - 1 - k + k % 2) / N * (k % 2 ? 1 : -1))),
                       1.2e-16);
}
