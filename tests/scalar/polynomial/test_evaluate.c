/* The error bounds of the kernels, at points where the exact value is known and rounding is at its worst. */
#include "common.h"
#include "scalar/polynomial/evaluate.h"

enum { M = 12 };

/* c is (x - 1/2)^M in the basis. Near 1/2 the sum cancels to far below the doubled precision. */
static void assert_bounds_hold(const qsep_complex *c, const qsep_basis *basis) {
    qs_series series;
    qs_polynomial p;
    assert_ok(qs_series_check(QSEP_COMPLEX, M + 1, c, basis, &series, &error));
    cr_assert(qs_polynomial_allocate(&series, &p));
    qs_polynomial_load(&series, 0, M, &p);
    const int64_t before = p.wide[0].exponent;
    qs_polynomial_scale(&p, true);

    double worst = 0;
    for (int trial = 0; trial < 40; trial++) {
        qs_batch batch = {.count = QS_BATCH};
        for (int i = 0; i < QS_BATCH; i++) {
            batch.re[i] = ldexp(0.5 + ldexp(random_normal(), -4 - i / 2), -(int)p.scale);
            batch.im[i] = ldexp(random_normal(), -4 - i / 2 - (int)p.scale);
        }
        qs_values v;
        (trial % 2 ? qs_evaluate : QS_DISPATCH(qs_evaluate_wide))(&p, &batch, &v);
        for (int i = 0; i < QS_BATCH; i++) {
            precise exact = ldexpl(1, (int)(p.wide[0].exponent - before - v.exponent[i]));
            for (int k = 0; k < M; k++)
                exact *= ldexpl(1, (int)p.scale) * qs_complex(batch.re[i], batch.im[i]) - 0.5L;
            const double error =
                (double)(cabsl(exact - qs_complex(v.re[i], v.im[i])) - 1.2e-16L * cabsl(exact));
            assert_at_most(error, v.error[i]);
            worst = fmax(worst, error / v.error[i]);
        }
    }
    assert_at_most(1e-5, worst); /* the bound is no wild overestimate */
    qs_polynomial_free(&p);
}

Test(evaluate, bounds_hold_in_every_form) {
    precise roots[M];
    for (int k = 0; k < M; k++)
        roots[k] = 0.5;
    const qsep_complex *const monomial = from_roots(M, roots);
    assert_bounds_hold(monomial, NULL);
    qsep_basis basis = basis_of(QSEP_BASIS_SZEGO);
    basis.reflection = scratch(M, sizeof(qsep_complex));
    assert_bounds_hold(monomial, &basis);

    const qsep_basis_kind kinds[] = {QSEP_BASIS_CHEBYSHEV, QSEP_BASIS_CHEBYSHEV_U, QSEP_BASIS_HERMITE};
    for (int i = 0; i < 3; i++) { /* their recurrences are dyadic, so that the conversion is exact */
        basis = basis_of(kinds[i]);
        qsep_complex *c = scratch(M + 1, sizeof *c);
        c[0] = 1;
        for (int degree = 0; degree < M; degree++) {
            qsep_complex *const next = scratch(M + 1, sizeof *next);
            for (int k = 0; k <= degree; k++) {
                const qs_step step = qs_basis_step(&basis, k);
                next[k + 1] += c[k] / step.a[0];
                next[k] -= c[k] / 2;
                next[k ? k - 1 : 0] += c[k] * step.c[0] / step.a[0];
            }
            c = next;
        }
        assert_bounds_hold(c, &basis);
    }
}
