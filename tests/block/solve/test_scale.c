/* Matrices in mixed units. Each is R B C for a well-scaled B, and its answers must be those of B, rescaled.
 */
#include "cases.h"
#include "support/scaled_cases.h"

typedef enum { ONE_CALL, REFINED, SUBSTITUTED } route;

/* The error of a solution in the units of B. */
static double natural_error(const scaled_case *s, route how, qsep_op op, int64_t columns,
                            qsep_solve_report *report) {
    const double *r = op == QSEP_NO_TRANSPOSE ? s->r : s->c, *c = op == QSEP_NO_TRANSPOSE ? s->c : s->r;
    qsep_complex *b = random_array(s->type, N * columns), *x = scratch(N * columns, sizeof *x);
    const qsep_complex *exact = dense_solve(N, dense_op(N, s->natural, op), columns, b);
    for (int64_t e = 0; e < N * columns; e++)
        b[e] *= r[e % N];
    qsep_factor *factor = NULL;
    if (how == ONE_CALL) {
        assert_ok(solve_any(s->matrix, op, columns, b, NULL, x, report, &error));
    } else {
        assert_ok(qsep_factorize(s->matrix, QSEP_SOLVE_AUTO, &factor, &error));
        assert_ok(qsep_factor_solve_z(factor, op, columns, b, N, x, N, &error));
    }
    if (how == REFINED)
        assert_ok(qsep_factor_refine_z(factor, op, columns, b, N, NULL, x, N, report, &error));
    qsep_factor_free(factor);
    if (report)
        assert_at_most(backward_error(N, dense_op(N, dense_of(s->matrix), op), columns, x, b),
                       report->backward_error + 4 * QS_ROUNDOFF);
    for (int64_t e = 0; e < N * columns; e++)
        x[e] *= c[e % N];
    return relative_difference(N * columns, x, exact);
}

static void check_solves(const scaled_case *s, double condition) {
    for (qsep_op op = QSEP_NO_TRANSPOSE; op <= QSEP_ADJOINT; op++) {
        qsep_solve_report report = QSEP_INIT(qsep_solve_report);
        assert_at_most(natural_error(s, op == QSEP_ADJOINT ? REFINED : ONE_CALL, op, 1 + op, &report),
                       16 * QS_ROUNDOFF * condition);
        assert_at_most(report.row_error, 1e-13);
    }
}

Test(scale, rescaling_the_matrix_rescales_the_solution) {
    each_case(check_solves);
}

/* Without refinement the scaling must be near the natural one; it may be off by a few decades. */
static void check_substitution(const scaled_case *s, double condition) {
    assert_at_most(natural_error(s, SUBSTITUTED, QSEP_NO_TRANSPOSE, 1, NULL), 1e4 * QS_ROUNDOFF * condition);
}

Test(scale, a_factorization_is_accurate_unrefined) {
    each_case(check_substitution);
}

static void check_determinant(const scaled_case *s, double condition) {
    qsep_complex sign, exact_sign;
    double log_abs, exact, estimate, size = 0;
    dense_logdet(N, s->natural, &exact_sign, &exact);
    for (int i = 0; i < N; i++) {
        exact += log(s->r[i]) + log(s->c[i]);
        size += fabs(exact);
    }
    const double limit = QS_ROUNDOFF * (N * condition + size);
    assert_ok(qsep_matrix_logdet_z(s->matrix, &sign, &log_abs, &estimate, &error));
    assert_at_most(fabs(log_abs - exact) + cabs(sign - exact_sign), 4 * limit);
    assert_at_most(fabs(log_abs - exact), estimate + limit);
    assert_at_most(estimate, 1e-5);
}

Test(scale, rescaling_the_matrix_rescales_the_determinant) {
    each_case(check_determinant);
}

/* Zero on the diagonal, k below it and n - k above. It is similar to a symmetric matrix, by a scaling beyond
 * 1e80. */
static qsep_matrix *clement(int64_t n, double hidden) {
    test_generators x = random_generators(QSEP_REAL, uniform_layout(n, 1, 2, 2), 0);
    for (int64_t k = 0; k < n; k++) {
        x.arrays[0][k] = 0;
        for (int64_t i = 0; i < 2; i++) {
            x.arrays[1][2 * k + i] = x.arrays[6][2 * k + i] = i == 0;
            x.arrays[3][2 * k + i] = i == 0 ? (double)(k + 1) : 0;
            x.arrays[4][2 * k + i] = i == 0 ? (double)(n - 1 - k) : 0;
        }
        for (int64_t i = 0; i < 4; i++) /* a component that nothing reads hides the band */
            x.arrays[2][4 * k + i] = x.arrays[5][4 * k + i] = i == 3 ? hidden : 0;
    }
    return matrix_of(&x);
}

Test(scale, the_determinant_of_clements_matrix) {
    for (int variant = 0; variant < 4; variant++) {
        const int64_t n = variant < 2 ? 302 : 600;
        qsep_matrix *matrix = clement(n, variant % 2 ? 0.5 : 0);
        double exact = 0, sign, log_abs;
        for (int64_t k = 1; k < n; k += 2)
            exact += 2 * log((double)k);
        qsep_factor *factor;
        assert_ok(qsep_factorize(matrix, QSEP_SOLVE_AUTO, &factor, &error));
        for (int checked = 0; checked < 2; checked++) {
            assert_ok(checked ? qsep_matrix_logdet_d(matrix, &sign, &log_abs, NULL, &error)
                              : qsep_factor_logdet_d(factor, &sign, &log_abs, &error));
            cr_assert_eq(sign, n % 4 ? -1 : 1);
            assert_at_most(fabs(log_abs - exact), 1e-9);
        }
        qsep_factor_free(factor);
        qsep_matrix_free(matrix);
    }
}

/* Under plain partial pivoting the last pivot of each of these underflows to zero. */
Test(scale, long_bands_far_from_normal_keep_their_determinants) {
    enum { LONG = 3000 };
    /* The pivots of the Toeplitz matrix are (k + 1) / k times its double root, 1. */
    qsep_matrix *matrices[] = {clement(LONG, 0), clement(LONG, 0.5), tridiagonal(LONG, 8, 2, 0.125, 2),
                               tridiagonal(LONG, 0.125, 2, 8, 2), tridiagonal(LONG, 3, 0.7, 0, 0.7)};
    double exact[] = {0, 0, log(LONG + 1), log(LONG + 1), LONG * log(0.7)};
    for (int k = 1; k < LONG; k += 2)
        exact[1] = exact[0] += 2 * log(k);
    for (size_t i = 0; i < sizeof exact / sizeof *exact; i++) {
        double sign, log_abs, estimate;
        assert_ok(qsep_matrix_logdet_d(matrices[i], &sign, &log_abs, &estimate, &error));
        cr_assert_eq(sign, 1);
        assert_at_most(fabs(log_abs - exact[i]), 1e-9);
        assert_at_most(estimate, 1e-7);
        qsep_matrix_free(matrices[i]);
    }
}

Test(scale, a_solution_with_zeros_satisfies_every_row) {
    for (int trial = 0; trial < 20; trial++) {
        const family kind = trial % 2 ? PERIODIC : BAND;
        scaled_case s = make_case(kind, ROWS, 3 * (trial % 3), (qsep_type)(trial / 10));
        const int64_t k = random_between(0, N - 1);
        const double limit = 16 * QS_ROUNDOFF * dense_norm('1', N, N, s.natural) *
                             dense_norm('1', N, N, dense_inverse(N, s.natural));
        qsep_complex x[N];
        qsep_solve_report report = QSEP_INIT(qsep_solve_report);
        assert_ok(
            solve_any(s.matrix, QSEP_NO_TRANSPOSE, 1, dense_of(s.matrix) + k * N, NULL, x, &report, &error));
        assert_at_most(report.row_error, 1e-14);
        for (int64_t i = 0; i < N; i++)
            assert_at_most(cabs(x[i] - (i == k)), limit);
        qsep_matrix_free(s.matrix);
    }
}

Test(scale, a_determinant_without_a_digit_is_flagged) {
    double sign, log_abs, estimate;
    qsep_matrix *exact = tridiagonal(50, -1, 2, -1, 1), *triangular = tridiagonal(500, -3, 1, 0, 1);
    assert_ok(qsep_matrix_logdet_d(exact, &sign, &log_abs, &estimate, &error));
    cr_assert(sign == 0 && log_abs == -INFINITY);
    assert_ok(qsep_matrix_logdet_d(triangular, &sign, &log_abs, &estimate, &error));
    cr_assert(sign == 1 && log_abs == 0 && estimate < 1e-10);
    for (int trial = 0; trial < 20; trial++) { /* of rank 3, but for rounding */
        qsep_matrix *matrix;
        const double *u = real_parts(60, random_array(QSEP_REAL, 60));
        assert_ok(qsep_matrix_from_low_rank_d(10, 3, NULL, u, 10, u + 30, 10, &matrix, &error));
        const qsep_status status = qsep_matrix_logdet_d(matrix, &sign, &log_abs, &estimate, NULL);
        cr_assert(sign == 0 || (status == QSEP_ILL_CONDITIONED && estimate >= 1), "trial %d", trial);
        qsep_matrix_free(matrix);
    }
    qsep_matrix_free(exact);
    qsep_matrix_free(triangular);
}

Test(scale, penalty_rows_pin_their_unknowns) {
    enum { LONG = 1500 };
    const double penalties[] = {1e10, 1e30, 1e150, 1e300};
    for (int trial = 0; trial < 8; trial++) {
        const double penalty = penalties[trial / 2], below = trial % 2 ? 1.25 : 1, above = 2 - below;
        qsep_matrix *matrix = tridiagonal(LONG, -below, 2, -above, penalty);
        double *x = scratch(LONG, sizeof *x);
        x[0] = x[LONG - 1] = 3 * penalty;
        x[0] -= 3 * above;
        x[LONG - 1] -= 3 * below;
        assert_ok(qsep_solve_d(matrix, QSEP_NO_TRANSPOSE, 1, x, LONG, NULL, x, LONG, NULL, &error));
        for (int i = 0; i < LONG; i++)
            assert_at_most(fabs(x[i] - 3), 1e-9);
        qsep_matrix_free(matrix);
    }
}

Test(scale, a_diagonal_matrix_is_good_over_the_whole_range) {
    const double diagonal[] = {1e300, 1, 1e-20, 1e-300};
    qsep_matrix *matrix;
    assert_ok(qsep_matrix_from_band_d(4, 0, 0, diagonal, 1, &matrix, &error));
    for (qsep_solve_method method = QSEP_SOLVE_AUTO; method <= QSEP_SOLVE_STABLE; method++) {
        qsep_solve_options options = QSEP_INIT(qsep_solve_options);
        qsep_solve_report report = QSEP_INIT(qsep_solve_report);
        options.method = method;
        options.estimate_condition = 1;
        double x[4];
        assert_ok(qsep_solve_d(matrix, QSEP_NO_TRANSPOSE, 1, diagonal, 4, &options, x, 4, &report, &error));
        for (int i = 0; i < 4; i++)
            assert_at_most(fabs(x[i] - 1), 4 * QS_ROUNDOFF);
        cr_assert(report.rcond == 0 && report.scaled_rcond > 0.05);
    }
    qsep_matrix_free(matrix);
}

/* A scaling by 2^i makes this matrix well conditioned. That helps only a solution that grows in the same way.
 */
Test(scale, no_scaling_excuses_a_solution_without_a_digit) {
    enum { ROWS_OF_IT = 100 };
    qsep_matrix *matrix = tridiagonal(ROWS_OF_IT, 4.1, 2.6, 0.25, 2.6);
    for (int grows = 0; grows < 2; grows++) {
        double exact[ROWS_OF_IT], x[ROWS_OF_IT];
        for (int i = 0; i < ROWS_OF_IT; i++)
            exact[i] = (1 + random_uniform()) * (grows ? pow(4, i) : 1);
        assert_ok(
            qsep_matrix_multiply_d(matrix, QSEP_NO_TRANSPOSE, 1, exact, ROWS_OF_IT, x, ROWS_OF_IT, &error));
        assert_status(
            grows ? QSEP_OK : QSEP_ILL_CONDITIONED,
            qsep_solve_d(matrix, QSEP_NO_TRANSPOSE, 1, x, ROWS_OF_IT, NULL, x, ROWS_OF_IT, NULL, &error));
        for (int i = 0; grows && i < ROWS_OF_IT; i++)
            assert_at_most(fabs(x[i] / exact[i] - 1), 1e-13);
    }
    qsep_matrix_free(matrix);
}

/* LAPACK's solution after one step with a residual in long double, which makes each entry accurate. */
static qsep_complex *refined_solution(const qsep_complex *a, const qsep_complex *b) {
    qsep_complex *x = dense_solve(N, a, 1, b), residual[N];
    for (int i = 0; i < N; i++) {
        long double complex sum = b[i];
        for (int j = 0; j < N; j++)
            sum -= (long double complex)a[i + j * N] * x[j];
        residual[i] = (qsep_complex)sum;
    }
    const qsep_complex *step = dense_solve(N, a, 1, residual);
    for (int i = 0; i < N; i++)
        x[i] += step[i];
    return x;
}

static void check_reports(const scaled_case *s, double condition) {
    qsep_solve_options options = QSEP_INIT(qsep_solve_options);
    qsep_solve_report report = QSEP_INIT(qsep_solve_report);
    options.estimate_condition = options.estimate_forward_error = 1;
    qsep_complex *b = random_array(s->type, N), *exact = refined_solution(s->natural, b), x[N];
    qsep_complex *inverse = dense_inverse(N, s->natural);
    for (int i = 0; i < N; i++) {
        b[i] *= s->r[i];
        exact[i] /= s->c[i];
        for (int j = 0; j < N; j++)
            inverse[i + j * N] /= s->c[i] * s->r[j];
    }
    assert_ok(solve_any(s->matrix, QSEP_NO_TRANSPOSE, 1, b, &options, x, &report, &error));
    assert_at_most(relative_difference(N, x, exact), report.forward_error + 8 * QS_ROUNDOFF);
    assert_at_most(report.forward_error, 1e-10 * condition);
    const double product =
        report.rcond * dense_norm('I', N, N, dense_of(s->matrix)) * dense_norm('I', N, N, inverse);
    cr_assert(product > 0.9 && product < 20, "%g", product);
}

Test(scale, reports_speak_of_the_matrix_as_given) {
    each_case(check_reports);
}

Test(scale, triangular_factors_are_those_of_the_matrix_as_given) {
    for (int trial = 0; trial < 4; trial++) {
        scaled_case s = make_case(DEFINITE, BOTH, 12, (qsep_type)(trial % 2));
        qsep_factor *factor;
        qsep_matrix *lower, *upper;
        assert_ok(qsep_factorize(s.matrix, trial < 2 ? QSEP_SOLVE_CHOLESKY : QSEP_SOLVE_LU, &factor, &error));
        if (trial >= 2)
            assert_ok(qsep_factor_stqd(factor, 0, &error));
        assert_ok(qsep_factor_lower(factor, &lower, &error));
        assert_ok(qsep_factor_upper(factor, &upper, &error));
        qsep_complex *product = dense_product(N, N, N, dense_of(lower), dense_of(upper));
        for (int e = 0; e < N * N; e++)
            product[e] /= s.r[e % N] * s.c[e / N];
        assert_at_most(relative_difference((int64_t)N * N, product, s.natural), 1e-14);
        for (qsep_op op = QSEP_NO_TRANSPOSE; trial < 2 && op <= QSEP_ADJOINT; op++) {
            qsep_complex *x = random_array(QSEP_COMPLEX, N), y[N], back[N];
            for (int i = 0; op != QSEP_NO_TRANSPOSE && i < N; i++)
                x[i] /= s.r[i];
            assert_ok(qsep_cholesky_multiply_z(factor, op, 1, x, N, y, N, &error));
            assert_ok(qsep_cholesky_divide_z(factor, op, 1, y, N, back, N, &error));
            assert_at_most(
                relative_difference(N, y, dense_product(N, N, 1, dense_op(N, dense_of(lower), op), x)),
                1e-14);
            assert_at_most(relative_difference(N, back, x), 1e-14);
        }
        qsep_factor_free(factor);
        qsep_matrix_free(lower);
        qsep_matrix_free(upper);
        qsep_matrix_free(s.matrix);
    }
}

static qsep_status use_scaled(void *context) {
    const scaled_case *s = context;
    qsep_complex x[N], sign;
    double log_abs;
    qsep_factor *factor = NULL;
    for (int i = 0; i < N; i++)
        x[i] = s->r[i];
    qsep_status status = qsep_solve_z(s->matrix, QSEP_NO_TRANSPOSE, 1, x, N, NULL, x, N, NULL, NULL);
    status = status ? status : qsep_factorize(s->matrix, QSEP_SOLVE_AUTO, &factor, NULL);
    status = status ? status : qsep_factor_rcond(factor, QSEP_NORM_ONE, &log_abs, NULL);
    qsep_factor_free(factor);
    return status ? status : qsep_matrix_logdet_z(s->matrix, &sign, &log_abs, NULL, NULL);
}

static qsep_status take_determinant(void *matrix) {
    double sign, log_abs;
    return qsep_matrix_logdet_d(matrix, &sign, &log_abs, NULL, NULL);
}

Test(scale, each_allocation_may_fail) {
    qsep_matrix *far_from_normal = tridiagonal(N, 0x1p20, 2, 0x1p-20, 2);
    fail_each_allocation(take_determinant, far_from_normal);
    qsep_matrix_free(far_from_normal);
    const family kinds[] = {HOLLOW_BAND, ZERO_DIAGONAL};
    for (int i = 0; i < 2; i++) {
        scaled_case s = make_case(kinds[i], BOTH, 30, QSEP_REAL);
        fail_each_allocation(use_scaled, &s);
        qsep_matrix_free(s.matrix);
    }
}
