/* All values of pencils and polynomials of every shape, with singular ends, and in any units. */
#include "common.h"

#include <stdlib.h>

static void check_both_methods(polynomial p, int64_t finite, const qsep_complex *expected, double slack) {
    for (qsep_polyeig_method method = QSEP_POLYEIG_ABERTH; method <= QSEP_POLYEIG_DENSE; method++) {
        const solution s = solve_checked(p, method, 0, 0);
        cr_assert_eq(s.report.infinite, s.count - finite);
        assert_matches(s, 0, finite, expected, slack);
        for (int64_t j = 1; j < s.count; j++)
            assert_at_most(creal(s.values[j - 1]), creal(s.values[j]));
    }
    polynomial_free(p);
}

static void compare_with_lapack(polynomial p) {
    check_both_methods(p, p.degree * qsep_matrix_size(p.c[0]), companion_eigenvalues(p), 1e-11);
}

Test(polynomials, of_bands_blocks_and_generators_agree_with_lapack) {
    for (qsep_type type = QSEP_REAL; type <= QSEP_COMPLEX; type++) {
        compare_with_lapack((polynomial){2,
                                         {random_band(type, 40, 1, 2, 0), random_band(QSEP_REAL, 40, 3, 0, 0),
                                          random_band(type, 40, 1, 1, 6)}});
        compare_with_lapack((polynomial){1,
                                         {random_matrix(type, uniform_layout(72, 1, 2, 1), 0),
                                          random_matrix(type, uniform_layout(24, 3, 1, 0), 20)}});
        qsep_matrix *uneven = random_matrix(type, random_layout(30, 3, 3), 0);
        compare_with_lapack((polynomial){1, {uneven, random_band(type, qsep_matrix_size(uneven), 0, 1, 5)}});
    }
}

Test(polynomials, of_high_degree_agree_with_lapack) {
    for (int64_t n = 1; n <= 3; n++) {
        polynomial p = {.degree = MOST_DEGREE};
        for (int k = 0; k <= p.degree; k++)
            p.c[k] = random_matrix(n == 2 ? QSEP_COMPLEX : QSEP_REAL, uniform_layout(1, n, 0, 0),
                                   k == p.degree ? 4 : 0);
        compare_with_lapack(p);
    }
}

static double one(int64_t i) {
    return (void)i, 1;
}
static double zero(int64_t i) {
    return (void)i, 0;
}
static double every_other(int64_t i) {
    return (double)(i % 2);
}

/* Without a mass at every other node, two springs act as one of half the stiffness. */
static qsep_complex *condensed_chain(int64_t masses) {
    qsep_complex *values = scratch(masses, sizeof *values);
    for (int64_t j = 0; j < masses; j++)
        values[j] = cos(M_PI * (double)(j + 1) / (double)(masses + 1)) - 1;
    return values;
}

Test(polynomials, with_singular_ends_have_infinite_and_zero_values) {
    enum { N = 41, MASSES = N / 2 };
    const qsep_complex springs[] = {-1, 2, -1}, *values = condensed_chain(MASSES);
    check_both_methods((polynomial){1, {toeplitz(N, 1, springs, false), diagonal_matrix(N, every_other)}},
                       MASSES, values, 1e-13);
    qsep_complex expected[2 * N] = {0};
    for (int j = 0; j < MASSES; j++)
        expected[j] = 1 / values[j];
    check_both_methods((polynomial){1, {diagonal_matrix(N, every_other), toeplitz(N, 1, springs, false)}}, N,
                       expected, 1e-13);
    check_both_methods((polynomial){3,
                                    {diagonal_matrix(N, zero), diagonal_matrix(N, every_other),
                                     toeplitz(N, 1, springs, false), diagonal_matrix(N, zero)}},
                       (int64_t)2 * N, expected, 1e-13);
    /* One chain of infinite values, and none that is finite. */
    check_both_methods(
        (polynomial){1, {diagonal_matrix(6, one), toeplitz(6, 1, (qsep_complex[]){0, 0, 1}, false)}}, 0, NULL,
        0);
}

/* X (D - z E) Y for diagonal D and E. Its zeros are no longer exact. */
static polynomial hidden_pencil(int64_t n, int64_t rank_d, int64_t rank_e) {
    const qsep_complex *x = random_array(QSEP_REAL, n * n), *y = random_array(QSEP_REAL, n * n);
    polynomial p = {.degree = 1};
    for (int k = 0; k < 2; k++) {
        qsep_complex *middle = scratch(n * n, sizeof *middle);
        for (int64_t i = 0; i < (k ? rank_e : rank_d); i++)
            middle[i * (n + 1)] = k ? -1 : (double)(i + 1);
        p.c[k] = matrix_from(n, dense_product(n, n, n, x, dense_product(n, n, n, middle, y)));
    }
    return p;
}

Test(polynomials, that_are_singular_to_working_precision_count_as_singular) {
    check_both_methods(hidden_pencil(8, 8, 5), 5, (qsep_complex[]){1, 2, 3, 4, 5}, 1e-12);
    const polynomial singular[] = {
        hidden_pencil(8, 7, 7),
        {1, {diagonal_matrix(90, every_other), diagonal_matrix(90, every_other)}},
        {2, {diagonal_matrix(3, zero), diagonal_matrix(3, zero), diagonal_matrix(3, zero)}}};
    qsep_complex values[90];
    for (int k = 0; k < 3; k++) {
        for (qsep_polyeig_method method = QSEP_POLYEIG_AUTO; method <= QSEP_POLYEIG_KRYLOV; method++) {
            const qsep_polyeig_options options = {sizeof options, method,
                                                  .count = method == QSEP_POLYEIG_KRYLOV};
            assert_status(QSEP_SINGULAR,
                          qsep_polyeig(singular[k].degree, (const qsep_matrix *const *)singular[k].c,
                                       &options, values, NULL, NULL, NULL, 0, NULL, &error));
        }
        polynomial_free(singular[k]);
    }
}

static qsep_matrix *rank_two(int64_t n) {
    const double *u = real_parts(4 * n, random_array(QSEP_REAL, 4 * n));
    qsep_matrix *matrix;
    assert_ok(
        qsep_matrix_from_low_rank_d(n, 2, scratch(n, sizeof(double)), u, n, u + 2 * n, n, &matrix, &error));
    return matrix;
}

/* The halves then have more finite values than the whole; and zeros that are exact lie among others that are
 * not. */
Test(polynomials, with_an_end_of_low_rank_need_no_dense_method) {
    enum { N = 60 };
    qsep_matrix *band = random_band(QSEP_REAL, N, 1, 1, 4), *low = rank_two(N);
    const qsep_complex *reciprocals = companion_eigenvalues((polynomial){1, {low, band}});
    qsep_complex expected[2];
    for (int j = 0, found = 0; j < N; j++)
        if (cabs(reciprocals[j]) > 1e-9)
            expected[found++ % 2] = 1 / reciprocals[j];
    const solution s = solve_checked((polynomial){1, {band, low}}, QSEP_POLYEIG_ABERTH, 0, 0);
    cr_assert_eq(s.report.infinite, N - 2);
    assert_matches(s, 0, 2, expected, 1e-11);
    qsep_complex *sparse = scratch((int64_t)N * N, sizeof *sparse);
    for (int i = 0; i < N * N; i++)
        sparse[i] = abs(i % N - i / N) <= 1 ? round(random_normal()) : 0;
    const polynomial p = {2, {matrix_from(N, sparse), low, band}};
    assert_at_most(matching_distance((int64_t)2 * N, solve_checked(p, QSEP_POLYEIG_ABERTH, 0, 0).values,
                                     companion_eigenvalues(p)),
                   1e-6);
    polynomial_free(p);
}

Test(polynomials, do_not_depend_on_the_units_of_rows_columns_or_time) {
    enum { N = 30 };
    qsep_complex expected[2 * N];
    double rows[N], columns[N];
    for (int i = 0; i < N; i++) {
        rows[i] = pow(10, 16 * random_uniform());
        columns[i] = pow(10, -16 * random_uniform());
    }
    polynomial p = spring(N, expected);
    for (int k = 0; k <= 2; k++) {
        qsep_complex *dense = dense_of(p.c[k]);
        for (int i = 0; i < N * N; i++)
            dense[i] *= rows[i % N] * columns[i / N] * pow(1e100, k - 1);
        qsep_matrix_free(p.c[k]);
        p.c[k] = matrix_from(N, dense);
    }
    for (int j = 0; j < 2 * N; j++)
        expected[j] *= 1e-100;
    const solution s = solve_checked(p, QSEP_POLYEIG_AUTO, 0, 0);
    assert_at_most(matching_distance(s.count, s.values, expected), 1e-112);
    check_both_methods(p, s.count, expected, 1e-14);
}

/* No one scaling of a linearization serves both the large and the small values. */
Test(polynomials, with_heavy_damping_keep_both_groups_of_values) {
    enum { N = 24 };
    qsep_complex expected[2 * N];
    for (int64_t j = 0; j < N; j++) {
        const double c = 1e9 * (3 - 2 * cos(M_PI * (double)(j + 1) / (N + 1)));
        expected[2 * j] = -c;
        expected[2 * j + 1] = -1 / c;
    }
    check_both_methods(
        (polynomial){2,
                     {diagonal_matrix(N, one), toeplitz(N, 1, (qsep_complex[]){-1e9, 3e9, -1e9}, false),
                      diagonal_matrix(N, one)}},
        (int64_t)2 * N, expected, 1e-14);
}

static double two(int64_t i) {
    return (void)i, 2;
}

Test(polynomials, with_defective_values_have_honest_errors) {
    enum { N = 30 };
    qsep_complex expected[2 * N];
    for (int j = 0; j < 2 * N; j++)
        expected[j] = -1;
    check_both_methods(
        (polynomial){2, {diagonal_matrix(N, one), diagonal_matrix(N, two), diagonal_matrix(N, one)}},
        (int64_t)2 * N, expected, 0);
    check_both_methods(
        (polynomial){1, {toeplitz(N, 1, (qsep_complex[]){0, 1, 1}, false), diagonal_matrix(N, one)}}, N,
        expected, 0);
}
