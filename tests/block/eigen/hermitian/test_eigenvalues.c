#include "block/eigen/hermitian/hermitian.h"
#include "support/hermitian_cases.h"

/* Checks a range of eigenvalues. The reference has errors of its own, which the bounds need not cover. */
static qsep_spectrum_report check_method(known_case c, int64_t first, int64_t count, qsep_eig_method method) {
    double *values = scratch(count, sizeof *values), *bounds = scratch(count, sizeof *bounds);
    qsep_spectrum_report report = QSEP_INIT(qsep_spectrum_report);
    const qsep_spectrum_options options = {sizeof options, .method = method};
    assert_ok(qsep_hermitian_eigenvalues(c.matrix, first, count, &options, values, bounds, &report, &error));
    const double norm = spectral_norm(c);
    for (int64_t i = 0; i < count; i++) {
        assert_at_most(fabs(values[i] - c.exact[first + i]), 1e-14 * norm);
        assert_at_most(fabs(values[i] - c.exact[first + i]), bounds[i] + 4e-15 * norm);
        assert_at_most(bounds[i], report.largest_error);
        if (i > 0)
            assert_at_most(values[i - 1], values[i]);
    }
    assert_at_most(report.largest_error, 7e-14 * norm + DBL_TRUE_MIN);
    assert_at_most(report.norm, norm * (1 + 1e-13));
    assert_at_most(norm / 2, report.norm);
    return report;
}

/* By the default, and then by counts, whose report it returns. */
static qsep_spectrum_report check_range(known_case c, int64_t first, int64_t count) {
    check_method(c, first, count, QSEP_EIG_AUTO);
    return check_method(c, first, count, QSEP_EIG_BISECTION);
}

static qsep_spectrum_report check_all(known_case c) {
    const qsep_spectrum_report report = check_range(c, 0, qsep_matrix_size(c.matrix));
    qsep_matrix_free(c.matrix);
    return report;
}

Test(eigenvalues, scalar_entries_of_each_order) {
    for (qsep_type type = QSEP_REAL; type <= QSEP_COMPLEX; type++)
        for (int64_t order = 0; order <= 5; order++)
            for (int64_t n = 1; n < 100; n = 3 * n - 1 + order % 2)
                check_all(
                    known_by_lapack(random_matrix(type, hermitian(uniform_layout(n, 1, order, order)), 0)));
}

Test(eigenvalues, unequal_blocks_and_every_form) {
    for (qsep_type type = QSEP_REAL; type <= QSEP_COMPLEX; type++)
        for (qsep_form form = QSEP_FORM_DENSE; form <= QSEP_FORM_BANDED; form++)
            for (int64_t block = 1; block <= 4; block += 3) {
                qsep_layout layout = hermitian(random_layout(30, block, 5));
                layout.a_form = form;
                layout.a_width = form == QSEP_FORM_BANDED;
                check_all(known_by_lapack(random_matrix(type, layout, 0)));
            }
}

Test(eigenvalues, scalar_entries_with_unequal_orders) {
    for (qsep_type type = QSEP_REAL; type <= QSEP_COMPLEX; type++) {
        qsep_layout layout = hermitian(random_layout(60, 1, 3));
        layout.block_sizes = NULL;
        layout.block_size = 1;
        check_all(known_by_lapack(random_matrix(type, layout, 0)));
    }
}

/* Half of a spectrum is found without guesses from pieces, and so gives independent values. */
Test(eigenvalues, pieces_save_sweeps) {
    enum { N = 1600 };
    known_case c = {random_matrix(QSEP_REAL, hermitian(uniform_layout(N, 1, 2, 2)), 0),
                    scratch(N, sizeof(double))};
    qsep_spectrum_report half = QSEP_INIT(qsep_spectrum_report);
    const qsep_spectrum_options counts = {sizeof counts, .method = QSEP_EIG_BISECTION};
    for (int first = 0; first < N; first += N / 2)
        assert_ok(qsep_hermitian_eigenvalues(c.matrix, first, N / 2, &counts, c.exact + first, NULL, &half,
                                             &error));
    assert_at_most((double)check_all(c).sweeps, 0.8 * 2 * (double)half.sweeps);
}

Test(eigenvalues, closed_forms) {
    assert_at_most((double)check_all(path(2000, false)).sweeps, 12 * 2000);
    check_all(path(2001, true));
}

Test(eigenvalues, shared_with_leading_submatrices) {
    check_all(grid(11, true));
    check_all(grid(12, false));
    check_all(path(101, false));
}

Test(eigenvalues, high_multiplicity_is_cheap) {
    assert_at_most((double)check_all(all_ones(1000)).sweeps, 5 * 1000);
    assert_at_most((double)check_all(identity_plus_rank_two(QSEP_REAL, 200)).sweeps, 8 * 200);
    assert_at_most((double)check_all(identity_plus_rank_two(QSEP_COMPLEX, 200)).sweeps, 8 * 200);
}

Test(eigenvalues, clusters) {
    for (int digits = 3; digits <= 15; digits += 4)
        for (int corner = 0; corner < 2; corner++)
            check_all(glued_wilkinson(6, pow(10, -digits), corner));
}

Test(eigenvalues, by_index_costs_a_few_sweeps) {
    const known_case c = path(20000, true);
    assert_at_most((double)check_range(c, 0, 1).sweeps, 500);
    assert_at_most((double)check_range(c, 12345, 5).sweeps, 500);
    assert_at_most((double)check_range(c, 19999, 1).sweeps, 500);
    check_range(c, 7, 0);
    qsep_matrix_free(c.matrix);
}

Test(eigenvalues, ranges_that_cut_a_multiple_eigenvalue) {
    const known_case c = grid(8, false);
    for (int64_t first = 25; first < 38; first += 3)
        check_range(c, first, 4);
    qsep_matrix_free(c.matrix);
}

Test(eigenvalues, extreme_magnitudes) {
    const test_generators g = random_generators(QSEP_REAL, hermitian(uniform_layout(40, 1, 2, 2)), 0);
    const known_case unit = known_by_lapack(matrix_of(&g));
    const int steps[] = {1000, -1000, -1000};
    for (int step = 0; step < 3; step++) {
        for (int64_t i = 0; i < 40; i++) {
            g.arrays[0][i] *= ldexp(1, steps[step]);
            unit.exact[i] *= ldexp(1, steps[step]);
        }
        for (int64_t i = 0; i < 80; i++) {
            g.arrays[1][i] *= ldexp(1, steps[step] / 4);
            g.arrays[3][i] *= ldexp(1, 3 * steps[step] / 4);
        }
        check_all((known_case){matrix_of(&g), unit.exact});
    }
    qsep_matrix_free(unit.matrix);
}

static qsep_matrix *two_by_two(double diagonal, double below, double above) {
    qsep_matrix *matrix;
    const qsep_layout layout = uniform_layout(2, 1, 1, 1);
    const double d[] = {diagonal, diagonal}, ones[] = {1, 1}, q[] = {below, 0}, g[] = {above, 0};
    const qsep_generators_d generators = {d, ones, ones, q, g, ones, ones};
    assert_ok(qsep_matrix_from_generators_d(&layout, &generators, QSEP_COPY, &matrix, &error));
    return matrix;
}

Test(eigenvalues, zero_and_overflow) {
    check_all((known_case){two_by_two(0, 0, 0), (double[]){0, 0}});
    qsep_matrix *huge = two_by_two(1.5e308, 1e308, 1e308);
    double values[2];
    assert_status(QSEP_OUT_OF_RANGE,
                  qsep_hermitian_eigenvalues(huge, 0, 2, NULL, values, NULL, NULL, &error));
    assert_at_most(fabs(values[0] - 0.5e308), 1e294);
    qsep_matrix_free(huge);
}

Test(eigenvalues, stored_with_both_triangles) {
    check_all((known_case){two_by_two(1, 2, 2), (double[]){-1, 3}});
    qsep_matrix *skew = two_by_two(1, 2, 2 + 1e-12);
    double values[2];
    assert_status(QSEP_INVALID_ARGUMENT,
                  qsep_hermitian_eigenvalues(skew, 0, 2, NULL, values, NULL, NULL, &error));
    qsep_matrix_free(skew);
}

/* tridiag(1, 0, 1), with each 1 held as size - size + 1. */
static known_case cancelling(int64_t n, double size) {
    qsep_layout layout = hermitian(uniform_layout(n, 1, 3, 3));
    layout.constant = QSEP_CONSTANT_D | QSEP_CONSTANT_P | QSEP_CONSTANT_A | QSEP_CONSTANT_Q;
    const double d = 0, p[] = {size, -size, 1}, a[9] = {0}, q[] = {1, 1, 1};
    known_case c = path(n, false);
    qsep_matrix_free(c.matrix);
    const qsep_generators_d generators = {.d = &d, .p = p, .a = a, .q = q};
    assert_ok(qsep_matrix_from_generators_d(&layout, &generators, QSEP_COPY, &c.matrix, &error));
    return c;
}

Test(eigenvalues, bounds_hold_when_generators_cancel) {
    check_all(cancelling(30, 1e3));
    check_all(cancelling(30, 1e6));
    const known_case c = cancelling(30, 1e12);
    double values[30], bounds[30];
    assert_status(QSEP_INACCURATE,
                  qsep_hermitian_eigenvalues(c.matrix, 0, 30, NULL, values, bounds, NULL, &error));
    for (int i = 0; i < 30; i++)
        assert_at_most(fabs(values[i] - c.exact[i]), bounds[i]);
    int64_t count;
    assert_status(QSEP_INACCURATE, qsep_hermitian_count(c.matrix, c.exact[3], 5, NULL, &count, &error));
    qsep_matrix_free(c.matrix);
}

static int64_t sweeps_from_guesses(known_case c, int64_t count, const double *guesses) {
    const int64_t n = qsep_matrix_size(c.matrix);
    double *values = scratch(n, sizeof *values);
    const qs_hermitian_request request = {.count = n, .guesses = guesses, .guess_count = count};
    qsep_spectrum_report report;
    assert_ok(qs_hermitian_eigenvalues(c.matrix, &request, values, NULL, &report, &error));
    for (int64_t i = 0; i < n; i++)
        assert_at_most(fabs(values[i] - c.exact[i]), 1e-14 * spectral_norm(c));
    return report.sweeps;
}

/* In a smaller matrix the shifts that fill idle lanes in the last rounds would blur the counts. */
Test(eigenvalues, near_guesses_save_sweeps) {
    enum { N = 600 };
    const known_case c = known_by_lapack(random_matrix(QSEP_REAL, hermitian(uniform_layout(N, 1, 2, 2)), 0));
    double guesses[N], values[N], bounds[N];
    for (int i = 0; i < N; i++)
        guesses[i] = c.exact[N - 1 - i] + 1e-9 * random_normal();
    qsep_spectrum_report reports[2];
    for (int64_t guided = 0; guided < 2; guided++) {
        const qs_hermitian_request request = {.count = N, .guesses = guesses, .guess_count = guided * N};
        assert_ok(qs_hermitian_eigenvalues(c.matrix, &request, values, bounds, &reports[guided], &error));
        for (int i = 0; i < N; i++)
            assert_at_most(fabs(values[i] - c.exact[i]), bounds[i]);
    }
    assert_at_most((double)reports[1].sweeps, 0.8 * (double)reports[0].sweeps);
    qsep_matrix_free(c.matrix);
}

Test(eigenvalues, guesses_good_and_bad) {
    enum { N = 200 };
    const known_case c = known_by_lapack(random_matrix(QSEP_REAL, hermitian(uniform_layout(N, 1, 2, 2)), 0));
    assert_at_most((double)sweeps_from_guesses(c, N, c.exact), 3 * N);
    double guesses[2 * N];
    for (int i = 0; i < N; i++)
        guesses[i] = c.exact[N - 1 - i] + 1e-9 * random_normal();
    sweeps_from_guesses(c, N, guesses);
    const double wrong[] = {NAN, INFINITY, 1e300, 0, c.exact[7]};
    for (int i = 0; i < 2 * N; i++)
        guesses[i] = i % 2 ? wrong[i % 5] : random_normal();
    sweeps_from_guesses(c, (int64_t)2 * N, guesses);
    sweeps_from_guesses(c, 3, guesses);
    qsep_matrix_free(c.matrix);
}

/* The margin of a directed count can carry an eigenvalue across the count that is taken next to it. */
Test(eigenvalues, guesses_that_just_miss) {
    enum { N = 200 };
    const known_case cases[] = {all_ones(N), path(N, true)};
    for (int c = 0; c < 2; c++) {
        for (int roundoffs = -280; roundoffs <= 280; roundoffs += abs(roundoffs) < 200 ? 100 : 10) {
            double guesses[N];
            for (int i = 0; i < N; i++)
                guesses[i] = cases[c].exact[i] + roundoffs * QS_ROUNDOFF * spectral_norm(cases[c]);
            sweeps_from_guesses(cases[c], N, guesses);
        }
        qsep_matrix_free(cases[c].matrix);
    }
}

Test(eigenvalues, threads_change_nothing) {
    enum { N = 800 };
    qsep_matrix *matrix = random_matrix(QSEP_REAL, hermitian(uniform_layout(N, 1, 2, 2)), 0);
    static double results[2][2 * N];
    for (int t = 0; t < 2; t++) {
        const qsep_spectrum_options options = {sizeof options, 1 + 2 * t, .method = QSEP_EIG_BISECTION};
        assert_ok(
            qsep_hermitian_eigenvalues(matrix, 0, N, &options, results[t], results[t] + N, NULL, &error));
    }
    for (int i = 0; i < 2 * N; i++)
        assert_at_most(fabs(results[0][i] - results[1][i]), 0);
    qsep_matrix_free(matrix);
}

Test(eigenvalues, progress_rises_and_cancels) {
    const known_case c = grid(10, true);
    const qsep_eig_method methods[] = {QSEP_EIG_AUTO, QSEP_EIG_BISECTION, QSEP_EIG_DIVIDE};
    double values[100];
    for (int k = 0; k < 3; k++) {
        progress_log log = {.cancel_at = -1};
        qsep_spectrum_options options = logging_to(&log);
        options.method = methods[k];
        assert_ok(qsep_hermitian_eigenvalues(c.matrix, 0, 100, &options, values, NULL, NULL, &error));
        cr_assert(log.last == 1 && log.calls > 3);
        for (int64_t calls = log.calls, at = 0; at < calls; at += 3) {
            log = (progress_log){.cancel_at = at};
            assert_status(QSEP_CANCELLED,
                          qsep_hermitian_eigenvalues(c.matrix, 0, 100, &options, values, NULL, NULL, &error));
            cr_assert(log.calls == at + 1);
        }
    }
    qsep_matrix_free(c.matrix);
}

static void check_count(known_case c, double lower, double upper) {
    int64_t first, count, expected_first = 0, expected_end = 0;
    const double margin = 1e-15 * spectral_norm(c);
    for (int64_t i = 0; i < qsep_matrix_size(c.matrix); i++) {
        expected_first += c.exact[i] < lower - margin;
        expected_end += c.exact[i] < upper - margin;
    }
    assert_ok(qsep_hermitian_count(c.matrix, lower, upper, &first, &count, &error));
    cr_assert(first == expected_first && count == expected_end - expected_first, "[%g, %g)", lower, upper);
}

Test(count, random_intervals) {
    for (qsep_type type = QSEP_REAL; type <= QSEP_COMPLEX; type++) {
        const known_case c = known_by_lapack(random_matrix(type, hermitian(random_layout(40, 3, 4)), 0));
        for (int trial = 0; trial < 20; trial++) {
            const double lower = 3 * random_normal();
            check_count(c, lower, lower + 5 * random_uniform());
        }
        check_count(c, -INFINITY, INFINITY);
        check_count(c, -1e300, 0);
        check_count(c, 0.5, 0.5);
        qsep_matrix_free(c.matrix);
    }
}

Test(count, an_eigenvalue_at_the_lower_end_is_inside) {
    const known_case cases[] = {grid(11, true),
                                grid(11, false),
                                all_ones(50),
                                path(11, false),
                                {two_by_two(0, 0, 0), (double[]){0, 0}}};
    for (int i = 0; i < 5; i++) {
        check_count(cases[i], 0, 1);
        check_count(cases[i], -1, 0);
        qsep_matrix_free(cases[i].matrix);
    }
}

Test(count, eigenvalues_of_an_interval) {
    const known_case c = path(99, false);
    double values[40], bounds[40];
    int64_t count;
    assert_ok(
        qsep_hermitian_eigenvalues_between(c.matrix, 0, 1, 40, NULL, &count, values, bounds, NULL, &error));
    cr_assert(count == 17);
    for (int64_t i = 0; i < count; i++)
        assert_at_most(fabs(values[i] - c.exact[49 + i]), bounds[i]);
    assert_status(QSEP_TOO_LARGE, qsep_hermitian_eigenvalues_between(c.matrix, 0, 9, 40, NULL, &count, values,
                                                                     NULL, NULL, &error));
    cr_assert(count == 50);
    assert_ok(qsep_hermitian_eigenvalues_between(c.matrix, 8, 9, 0, NULL, &count, NULL, NULL, NULL, &error));
    cr_assert(count == 0);
    qsep_matrix_free(c.matrix);
}

Test(eigenvalues, bad_arguments) {
    qsep_matrix *a = path(4, false).matrix;
    double v[4];
    int64_t count;
    qsep_spectrum_options negative = QSEP_INIT(qsep_spectrum_options);
    negative.threads = -1;
    qsep_spectrum_report blank = {0};
    const qsep_status invalid[] = {
        qsep_hermitian_eigenvalues(NULL, 0, 1, NULL, v, NULL, NULL, NULL),
        qsep_hermitian_eigenvalues(a, -1, 1, NULL, v, NULL, NULL, NULL),
        qsep_hermitian_eigenvalues(a, 0, -1, NULL, v, NULL, NULL, NULL),
        qsep_hermitian_eigenvalues(a, 3, 2, NULL, v, NULL, NULL, NULL),
        qsep_hermitian_eigenvalues(a, 0, 1, NULL, NULL, NULL, NULL, NULL),
        qsep_hermitian_eigenvalues(a, 0, 1, &negative, v, NULL, NULL, NULL),
        qsep_hermitian_eigenvalues(a, 0, 1, NULL, v, NULL, &blank, NULL),
        qsep_hermitian_count(NULL, 0, 1, NULL, &count, NULL),
        qsep_hermitian_count(a, 0, 1, NULL, NULL, NULL),
        qsep_hermitian_count(a, 1, 0, NULL, &count, NULL),
        qsep_hermitian_eigenvalues_between(a, 0, 1, -1, NULL, &count, v, NULL, NULL, NULL),
    };
    for (size_t i = 0; i < sizeof invalid / sizeof *invalid; i++)
        cr_assert(invalid[i] == QSEP_INVALID_ARGUMENT, "call %zu", i);
    assert_status(QSEP_NOT_FINITE, qsep_hermitian_count(a, NAN, 1, NULL, &count, &error));
    assert_status(QSEP_NOT_FINITE, qsep_hermitian_count(a, 0, NAN, NULL, &count, &error));
    qsep_matrix_free(a);
}

static qsep_status attempt_interval(void *matrix) {
    double values[10];
    int64_t count;
    return qsep_hermitian_eigenvalues_between(matrix, -9, 9, 10, NULL, &count, values, NULL, NULL, NULL);
}

Test(eigenvalues, each_allocation_can_fail) {
    qsep_matrix *matrix = path(10, true).matrix;
    fail_each_allocation(attempt_interval, matrix);
    qsep_matrix_free(matrix);
}
