/* The values nearest a point, and the count that confirms them. */
#include "common.h"

#include "block/eigen/nearest/nearest.h"

static solution by_krylov(polynomial p, int64_t count, qsep_complex point) {
    const solution s = solve_checked(p, QSEP_POLYEIG_KRYLOV, count, point);
    for (int64_t j = 1; j < count; j++)
        assert_at_most(cabs(s.values[j - 1] - point), cabs(s.values[j] - point));
    return s;
}

Test(nearest, agree_with_lapack_for_any_point) {
    for (qsep_type type = QSEP_REAL; type <= QSEP_COMPLEX; type++) {
        const polynomial cases[] = {
            {1, {random_matrix(type, uniform_layout(120, 1, 2, 1), 0), random_band(type, 120, 1, 1, 6)}},
            {3,
             {random_band(type, 40, 1, 2, 0), random_band(type, 40, 1, 1, 0), random_band(type, 40, 0, 0, 0),
              random_band(type, 40, 1, 0, 5)}}};
        for (int k = 0; k < 2; k++) {
            const qsep_complex *expected = companion_eigenvalues(cases[k]),
                               points[] = {0, 0.2, 0.1 - 0.3 * I, expected[7]};
            for (int64_t i = 0; i < 4; i++)
                assert_matches(by_krylov(cases[k], 1 + 2 * i, points[i]), points[i], 120, expected, 1e-11);
            polynomial_free(cases[k]);
        }
    }
}

Test(nearest, include_both_copies_of_a_double_value) {
    enum { N = 400 };
    qsep_complex expected[2 * N];
    const polynomial p = sleeper(N, expected);
    for (int64_t count = 5; count <= 6; count++)
        assert_matches(by_krylov(p, count, -5), -5, (int64_t)2 * N, expected, 1e-14);
    polynomial_free(p);
}

static double in_threes(int64_t i) {
    return i < 150 ? floor((double)i / 3) : 8;
}
static double minus_one(int64_t i) {
    return (void)i, -1;
}

Test(nearest, cope_with_high_multiplicity_and_a_point_that_is_a_value) {
    enum { N = 300 };
    qsep_complex expected[N];
    for (int i = 0; i < N; i++)
        expected[i] = in_threes(i);
    const polynomial p = {1, {diagonal_matrix(N, in_threes), diagonal_matrix(N, minus_one)}};
    const double points[] = {0, 20, 7.25, 8};
    for (int i = 0; i < 4; i++)
        assert_matches(by_krylov(p, 7, points[i]), points[i], N, expected, 1e-14);
    polynomial_free(p);
}

Test(nearest, find_the_lowest_modes_of_a_beam_even_without_supports) {
    polynomial p = damped_beam(400, true);
    solution s = by_krylov(p, 8, 0);
    for (int64_t k = 2; k <= 4; k += 2)
        assert_at_most(cabs(s.values[2 * k - 1] / beam_frequency((int)k) - I), 1e-7);
    polynomial_free(p);
    p = damped_beam(400, false);
    for (int64_t count = 2; count <= 8; count += 6)
        s = by_krylov(p, count, 0);
    assert_at_most(cabs(s.values[2]), 0.1);
    /* The second free mode has a node at the damper, and its wave number solves cos x cosh x = 1. */
    assert_at_most(cabs(s.values[7] / beam_frequency(1) - I * pow(7.853204624096 / M_PI, 2)), 1e-6);
    polynomial_free(p);
}

Test(nearest, are_not_confirmed_where_all_are_about_as_near) {
    enum { N = 100 };
    const polynomial p = {1,
                          {toeplitz(N, 1, (qsep_complex[]){1, 0, 0}, true), diagonal_matrix(N, minus_one)}};
    qsep_complex values[3];
    uint8_t unconverged[3];
    qsep_polyeig_options options = {sizeof options, QSEP_POLYEIG_KRYLOV, .count = 3};
    const qsep_matrix *const *c = (const qsep_matrix *const *)p.c;
    assert_status(QSEP_NOT_CONVERGED,
                  qsep_polyeig(1, c, &options, values, NULL, unconverged, NULL, 0, NULL, &error));
    cr_assert(unconverged[0] && unconverged[1] && unconverged[2]);
    options.method = QSEP_POLYEIG_AUTO;
    assert_ok(qsep_polyeig(1, c, &options, values, NULL, unconverged, NULL, 0, NULL, &error));
    assert_at_most(cabs(cpow(values[2], N) - 1), 1e-11);
    polynomial_free(p);
}

static double index_of(int64_t i) {
    return (double)i;
}

Test(nearest, the_count_sees_a_value_that_is_missing_or_wrong) {
    const polynomial p = {1, {diagonal_matrix(50, index_of), diagonal_matrix(50, minus_one)}};
    qs_polynomial_problem problem;
    assert_ok(qs_problem_open(1, (const qsep_matrix *const *)p.c, false, &problem, &error));
    qs_polynomial_solver solver = {&problem, .threads = 1};
    const double unit = ldexp(1, -problem.unit);
    qsep_complex values[] = {20 * unit, 21 * unit, 19 * unit, 22 * unit};
    int64_t missed;
    for (int64_t listed = 0; listed <= 4; listed++) {
        cr_assert_eq(qs_count_missed(&solver, 20.4 * unit, 1.7 * unit, listed, values, 512, &missed),
                     QSEP_OK);
        cr_assert_eq(missed, 4 - listed);
    }
    values[1] = values[0];
    cr_assert_eq(qs_count_missed(&solver, 20.4 * unit, 1.7 * unit, 4, values, 512, &missed), QSEP_OK);
    cr_assert_eq(missed, -1);
    qs_solver_close(&solver);
    qs_problem_close(&problem);
    polynomial_free(p);
}
