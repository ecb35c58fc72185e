/* The checked solve: success means that the backward error holds, and trouble gets its status. */
#include "cases.h"

static qsep_solve_report assert_solved(const qsep_matrix *matrix, qsep_op op, int64_t columns,
                                       qsep_solve_method method) {
    const int64_t n = qsep_matrix_size(matrix);
    const qsep_complex *b = random_array(qsep_matrix_type(matrix), n * columns);
    qsep_complex *x = scratch(n * columns, sizeof *x);
    qsep_solve_options options = QSEP_INIT(qsep_solve_options);
    qsep_solve_report report = QSEP_INIT(qsep_solve_report);
    options.method = method;
    assert_ok(solve_any(matrix, op, columns, b, &options, x, &report, &error));
    const double truth = backward_error(n, dense_op(n, dense_of(matrix), op), columns, x, b);
    assert_at_most(truth, 4e-15);
    assert_at_most(truth, report.backward_error + 4 * QS_ROUNDOFF);
    return report;
}

static void check_dominant(const qsep_matrix *matrix) {
    for (qsep_op op = QSEP_NO_TRANSPOSE; op <= QSEP_ADJOINT; op++) {
        const qsep_solve_report report = assert_solved(matrix, op, 1, QSEP_SOLVE_AUTO);
        cr_assert(report.method != QSEP_SOLVE_STABLE && report.refinements <= 1 && report.rcond == -1);
    }
    cr_assert_eq(assert_solved(matrix, QSEP_NO_TRANSPOSE, 1, QSEP_SOLVE_LU).method, QSEP_SOLVE_LU);
    cr_assert_eq(assert_solved(matrix, QSEP_NO_TRANSPOSE, 35, QSEP_SOLVE_STABLE).method, QSEP_SOLVE_STABLE);
}

Test(solve, every_shape) {
    each_dominant_matrix(check_dominant);
}

Test(solve, matrices_that_need_pivots) {
    int refined = 0, fell_back = 0;
    for (int trial = 0; trial < 120; trial++) {
        const qsep_type type = (qsep_type)(trial % 2);
        const int64_t order = 1 + trial / 2 % 4;
        test_generators generators = random_generators(type, uniform_layout(40, 1, order, order), 0);
        generators.arrays[0][0] = trial % 3 == 0 ? 0 : pow(10, -trial % 19);
        if (trial % 5 == 0)
            scale_states(&generators, 200);
        qsep_matrix *matrix =
            trial % 7 == 6 ? random_band(type, 40, order, order, 0) : matrix_of(&generators);
        const qsep_solve_report report =
            assert_solved(matrix, QSEP_NO_TRANSPOSE, trial % 11 ? 1 : 10, QSEP_SOLVE_AUTO);
        refined += report.refinements > 0;
        fell_back += report.method == QSEP_SOLVE_STABLE;
        qsep_matrix_free(matrix);
    }
    cr_assert(refined > 10 && fell_back > 10);
}

Test(solve, the_check_sees_an_error_in_any_row) {
    enum { N = 14 };
    qsep_solve_options options = QSEP_INIT(qsep_solve_options);
    options.method = QSEP_SOLVE_LU;
    options.max_refinements = -1;
    for (int64_t width = 1; width <= 8; width++)
        for (int64_t bad = 0; bad < N - 1; bad++) {
            const int64_t ld = 2 * width + 1;
            double *ab = scratch(N * ld, sizeof *ab);
            for (int64_t j = 0; j < N; j++)
                ab[width + j * ld] = j == bad ? 1e-4 / 3 : 1;
            ab[width + 1 + bad * ld] = ab[width - 1 + (bad + 1) * ld] = 0.7;
            ab[2 * width] += 0.01;
            qsep_matrix *matrix;
            assert_ok(qsep_matrix_from_band_d(N, width, width, ab, ld, &matrix, &error));
            qsep_complex *b = random_array(QSEP_REAL, N), x[N];
            qsep_solve_report report = QSEP_INIT(qsep_solve_report);
            solve_any(matrix, QSEP_NO_TRANSPOSE, 1, b, &options, x, &report, NULL);
            assert_at_most(backward_error(N, dense_of(matrix), 1, x, b),
                           1.01 * report.backward_error + 2 * QS_ROUNDOFF);
            qsep_matrix_free(matrix);
        }
}

Test(solve, symmetric_matrices_use_cholesky_where_it_applies) {
    qsep_matrix *definite = tridiagonal(50, -1, 3, -1, 3), *indefinite = tridiagonal(50, -1, -3, -1, 3);
    qsep_solve_options options = QSEP_INIT(qsep_solve_options);
    options.method = QSEP_SOLVE_CHOLESKY;
    qsep_complex *x = scratch(100, sizeof *x);
    for (int64_t columns = 1; columns <= 2; columns++) {
        cr_assert_eq(assert_solved(definite, QSEP_NO_TRANSPOSE, columns, QSEP_SOLVE_AUTO).method,
                     QSEP_SOLVE_CHOLESKY);
        cr_assert_eq(assert_solved(indefinite, QSEP_NO_TRANSPOSE, columns, QSEP_SOLVE_AUTO).method,
                     QSEP_SOLVE_LU);
        assert_status(QSEP_NOT_POSITIVE_DEFINITE,
                      solve_any(indefinite, QSEP_NO_TRANSPOSE, columns, random_array(QSEP_REAL, 100),
                                &options, x, NULL, &error));
    }
    qsep_matrix_free(definite);
    qsep_matrix_free(indefinite);
}

/* The status for right-hand sides in the range of the matrix, whose solutions look harmless. */
static qsep_status consistent_status(const qsep_matrix *matrix, int64_t columns) {
    const int64_t n = qsep_matrix_size(matrix);
    qsep_complex *x = random_array(qsep_matrix_type(matrix), n * columns),
                 *b = scratch(n * columns, sizeof *b);
    assert_ok(qsep_matrix_multiply_z(matrix, QSEP_NO_TRANSPOSE, columns, x, n, b, n, &error));
    return solve_any(matrix, QSEP_NO_TRANSPOSE, columns, b, NULL, x, NULL, NULL);
}

Test(solve, singular_matrices_are_flagged_whatever_the_right_hand_side) {
    for (int64_t n = 3; n < 20000; n = 3 * n - 1)
        for (int64_t columns = 1; columns <= 2; columns++) {
            qsep_matrix *neumann = tridiagonal(n, -1, 2, -1, 1),
                        *rounded = tridiagonal(n, -0.1, 0.2, -0.1, nextafter(0.1, 1));
            cr_assert_eq(consistent_status(neumann, columns), QSEP_SINGULAR);
            cr_assert_geq(consistent_status(rounded, columns), QSEP_SINGULAR);
            qsep_matrix_free(neumann);
            qsep_matrix_free(rounded);
        }
    for (int trial = 0; trial < 60; trial++) { /* a shift by an eigenvalue */
        qsep_layout layout = uniform_layout(60, 1, 1 + trial % 3, 1 + trial % 3);
        layout.hermitian = 1;
        qsep_matrix *regular = random_matrix((qsep_type)(trial % 2), layout, 0), *matrix;
        const double value = dense_hermitian_eigenvalues(60, dense_of(regular))[trial];
        assert_ok(qsep_matrix_shift(regular, -value, &matrix, &error));
        qsep_solve_report report = QSEP_INIT(qsep_solve_report);
        qsep_complex *x = random_array(qsep_matrix_type(matrix), 60);
        const qsep_status status = solve_any(matrix, QSEP_NO_TRANSPOSE, 1, x, NULL, x, &report, NULL);
        cr_assert(status == QSEP_OK || status == QSEP_ILL_CONDITIONED, "trial %d: %d", trial, status);
        cr_assert(report.scaled_rcond >= 0 && report.scaled_rcond < 1e-14, "trial %d", trial);
        qsep_matrix_free(regular);
        qsep_matrix_free(matrix);
    }
}

Test(solve, the_condition_is_reported_on_request) {
    enum { N = 999 };
    qsep_matrix *matrix = tridiagonal(N, -1, 2, -1, 2); /* the norms are 4 and (N + 1)^2 / 8 */
    qsep_solve_options options = QSEP_INIT(qsep_solve_options);
    qsep_solve_report report = QSEP_INIT(qsep_solve_report);
    options.estimate_condition = 1;
    qsep_complex *x = random_array(QSEP_REAL, N);
    assert_ok(solve_any(matrix, QSEP_NO_TRANSPOSE, 1, x, &options, x, &report, &error));
    assert_at_most(fabs(report.rcond * 5e5 - 1.2), 0.2 + 1e-9);
    qsep_matrix_free(matrix);
}

Test(solve, extreme_scales_give_the_answer_or_a_status) {
    const double scales[] = {1e-300, 1e-150, 1, 1e150, 1e300};
    for (int i = 0; i < 5; i++)
        for (int j = 0; j < 5; j++) {
            const double s = scales[i], t = scales[j];
            qsep_matrix *matrix = tridiagonal(4, s, 4 * s, 2 * s, 4 * s);
            double x[4] = {6 * t, 7 * t, 7 * t, 5 * t};
            const bool in_range = abs(i - j) <= 2;
            assert_status(in_range ? QSEP_OK : QSEP_OUT_OF_RANGE,
                          qsep_solve_d(matrix, QSEP_NO_TRANSPOSE, 1, x, 4, NULL, x, 4, NULL, &error));
            assert_at_most(fabs(x[1] / (in_range ? t / s : 7 * t) - 1), 1e-15); /* a failure leaves b alone */
            qsep_matrix_free(matrix);
        }
    qsep_matrix *growing = tridiagonal(2000, -2, 1, 0, 1);
    double *b = scratch(2000, sizeof *b), *x = scratch(2000, sizeof *x);
    b[0] = 1;
    cr_assert(qsep_status_is_numerical(
        qsep_solve_d(growing, QSEP_NO_TRANSPOSE, 1, b, 2000, NULL, x, 2000, NULL, NULL)));
    qsep_matrix_free(growing);
}
