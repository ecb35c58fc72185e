/* Factorizations against dense LAPACK, and the tuned kernels against the plain algorithm. */
#include "cases.h"

#include "block/factor/factor.h"

int64_t qs_lu_plain_z(const qsep_matrix *matrix, qsep_matrix *factors, int32_t *pivots, qsep_complex *work);

static qsep_factor *factored(const qsep_matrix *matrix, qsep_solve_method method) {
    qsep_factor *factor;
    assert_ok(qsep_factorize(matrix, method, &factor, &error));
    return factor;
}

static void assert_solves(const qsep_factor *factor, const qsep_complex *a, qsep_op op, int64_t columns) {
    const int64_t n = qsep_factor_size(factor);
    const qsep_complex *b = random_array(QSEP_COMPLEX, n * columns);
    qsep_complex *x = scratch(n * columns, sizeof *x);
    assert_ok(qsep_factor_solve_z(factor, op, columns, b, n, x, n, &error));
    assert_at_most(relative_difference(n * columns, x, dense_solve(n, dense_op(n, a, op), columns, b)),
                   2e-14);
}

static void assert_triangles_multiply_to(const qsep_factor *factor, const qsep_complex *a) {
    const int64_t n = qsep_factor_size(factor);
    qsep_matrix *lower, *upper;
    assert_ok(qsep_factor_lower(factor, &lower, &error));
    assert_ok(qsep_factor_upper(factor, &upper, &error));
    const qsep_complex *l = dense_of(lower);
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i <= j; i++)
            assert_at_most(cabs(l[i + j * n] - (i == j)), 0);
    assert_at_most(relative_difference(n * n, dense_product(n, n, n, l, dense_of(upper)), a), 4e-15);
    qsep_matrix_free(lower);
    qsep_matrix_free(upper);
}

static void check_lu(const qsep_matrix *matrix) {
    const int64_t n = qsep_matrix_size(matrix);
    const qsep_complex *a = dense_of(matrix);
    qsep_factor *factor = factored(matrix, QSEP_SOLVE_LU);
    cr_assert(qsep_factor_type(factor) == qsep_matrix_type(matrix) && qsep_factor_size(factor) == n);
    for (qsep_op op = QSEP_NO_TRANSPOSE; op <= QSEP_ADJOINT; op++)
        assert_solves(factor, a, op, op == QSEP_ADJOINT ? 1 : 11);
    assert_triangles_multiply_to(factor, a);

    qsep_complex sign, true_sign;
    double log_abs, true_log, rcond;
    assert_ok(qsep_factor_logdet_z(factor, &sign, &log_abs, &error));
    dense_logdet(n, a, &true_sign, &true_log);
    assert_at_most(cabs(sign - true_sign), 1e-13);
    assert_at_most(fabs(log_abs - true_log), 1e-14 * fmax(1, fabs(true_log)));
    for (qsep_norm norm = QSEP_NORM_ONE; n > 0 && norm <= QSEP_NORM_INFINITY; norm++) {
        const char which = norm == QSEP_NORM_ONE ? '1' : 'I';
        const double condition = dense_norm(which, n, n, a) * dense_norm(which, n, n, dense_inverse(n, a));
        assert_ok(qsep_factor_rcond(factor, norm, &rcond, &error));
        assert_at_most(1 - 1e-12, rcond * condition);
        assert_at_most(rcond * condition, 5);
    }
    qsep_factor_free(factor);
}

Test(factor, lu_agrees_with_dense_lapack) {
    each_dominant_matrix(check_lu);
}

static void check_against_plain(const qsep_matrix *matrix) {
    qsep_factor *tuned = factored(matrix, QSEP_SOLVE_LU);
    qsep_matrix *general, *both[2], *plain;
    assert_ok(qs_matrix_general(matrix, &general, &error));
    assert_ok(qs_matrix_complex(general, &both[0], &error));
    assert_ok(qs_matrix_complex(tuned->factors, &both[1], &error));
    assert_ok(qs_matrix_derive(both[0], 1U << GEN_D | 1U << GEN_Q | 1U << GEN_G, &plain, &error));
    const int64_t blocks = plain->layout.blocks, widest = qs_widest(plain);
    cr_assert_eq(qs_lu_plain_z(both[0], plain, scratch(plain->size, sizeof(int32_t)),
                               scratch(8 * widest * widest, sizeof(qsep_complex))),
                 blocks);
    assert_at_most(relative_difference(plain->size * plain->size, dense_of(both[1]), dense_of(plain)), 2e-15);
    qsep_matrix *made[] = {general, both[0], both[1], plain};
    for (int i = 0; i < 4; i++)
        qsep_matrix_free(made[i]);
    qsep_factor_free(tuned);
}

Test(factor, tuned_kernels_agree_with_algorithm_1) {
    each_dominant_matrix(check_against_plain);
}

Test(factor, blocks_on_both_sides_of_the_crossover_to_lapack) {
    for (int variant = 0; variant < 4; variant++) {
        const int64_t m = 255 + variant / 2;
        test_generators generators =
            random_generators((qsep_type)(variant % 2), uniform_layout(1, m, 0, 0), 0);
        for (int64_t j = 0; j < m; j++)
            generators.arrays[0][(j + 7) % m + j * m] += 200;
        qsep_matrix *matrix = matrix_of(&generators);
        qsep_factor *factor = factored(matrix, QSEP_SOLVE_LU);
        assert_solves(factor, generators.arrays[0], QSEP_NO_TRANSPOSE, 1);
        qsep_factor_free(factor);
        qsep_matrix_free(matrix);
    }
}

static qsep_factor *reused;

static void check_refactoring(const qsep_matrix *matrix) {
    assert_ok(reused ? qsep_refactorize(reused, matrix, &error)
                     : qsep_factorize(matrix, QSEP_SOLVE_AUTO, &reused, &error));
    cr_assert_neq(qsep_factor_method(reused), QSEP_SOLVE_STABLE);
    assert_solves(reused, dense_of(matrix), QSEP_NO_TRANSPOSE, 1);
}

Test(factor, one_handle_serves_every_shape) {
    each_dominant_matrix(check_refactoring);
    qsep_factor_free(reused);
}

Test(factor, refactoring_keeps_the_storage_and_outlives_the_matrix) {
    const qsep_layout layout = random_layout(9, 3, 3);
    qsep_matrix *first = random_matrix(QSEP_REAL, layout, 200),
                *second = random_matrix(QSEP_REAL, layout, 200);
    qsep_factor *factor = factored(first, QSEP_SOLVE_LU);
    const void *storage = factor->factors->generators[GEN_Q].data;
    const qsep_complex *a = dense_of(second);
    qsep_matrix_free(first);
    assert_ok(qsep_refactorize(factor, second, &error));
    qsep_matrix_free(second);
    cr_assert_eq(factor->factors->generators[GEN_Q].data, storage);
    assert_solves(factor, a, QSEP_TRANSPOSE, 2);
    qsep_factor_free(factor);
}

Test(factor, breakdown_names_the_block_and_auto_recovers) {
    qsep_matrix *matrix = tridiagonal(6, 1, 1, 1, 1), *good = tridiagonal(6, 1, 4, 2, 4); /* second pivot 0 */
    qsep_factor *factor;
    qsep_error detail;
    cr_assert_eq(qsep_factorize(matrix, QSEP_SOLVE_LU, &factor, &detail), QSEP_BREAKDOWN);
    cr_assert(detail.block == 1 && !factor);

    factor = factored(good, QSEP_SOLVE_LU);
    double x[6] = {1}, rcond;
    assert_status(QSEP_BREAKDOWN, qsep_refactorize(factor, matrix, &error));
    assert_status(QSEP_INVALID_ARGUMENT,
                  qsep_factor_solve_d(factor, QSEP_NO_TRANSPOSE, 1, x, 6, x, 6, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_factor_rcond(factor, QSEP_NORM_ONE, &rcond, &error));
    assert_ok(qsep_refactorize(factor, good, &error));
    assert_solves(factor, dense_of(good), QSEP_NO_TRANSPOSE, 1);
    qsep_factor_free(factor);

    qsep_matrix *tiny = tridiagonal(6, 1, 4, 2, 1e-13), *lower;
    for (int i = 0; i < 2; i++) {
        factor = factored(i ? tiny : matrix, QSEP_SOLVE_AUTO);
        cr_assert_eq(qsep_factor_method(factor), QSEP_SOLVE_STABLE);
        assert_solves(factor, dense_of(i ? tiny : matrix), QSEP_NO_TRANSPOSE, 1);
        assert_status(QSEP_INVALID_ARGUMENT, qsep_factor_lower(factor, &lower, &error));
        qsep_factor_free(factor);
    }
    qsep_matrix_free(matrix);
    qsep_matrix_free(good);
    qsep_matrix_free(tiny);
}

Test(factor, determinants_and_factors_at_any_scale) {
    const int64_t n = 2001;
    const double scales[] = {-1e300, 1e-300, 3e20, -1};
    for (int i = 0; i < 4; i++)
        for (qsep_solve_method method = QSEP_SOLVE_AUTO; method <= QSEP_SOLVE_LU; method++) {
            const double s = scales[i]; /* the determinant of tridiag(-1, 2, -1) is n + 1 */
            qsep_matrix *matrix = tridiagonal(n, -s, 2 * s, -s, 2 * s),
                        *small = tridiagonal(5, -s, 3 * s, s, s);
            qsep_factor *factor = factored(matrix, method);
            double sign, log_abs;
            assert_ok(qsep_factor_logdet_d(factor, &sign, &log_abs, &error));
            const double expected = (double)n * log(fabs(s)) + log((double)n + 1);
            cr_assert_eq(sign, s < 0 ? -1 : 1);
            assert_at_most(fabs(log_abs - expected), 1e-9);
            assert_ok(qsep_refactorize(factor, small, &error));
            assert_triangles_multiply_to(factor, dense_of(small));
            qsep_factor_free(factor);
            qsep_matrix_free(matrix);
            qsep_matrix_free(small);
        }
}

Test(factor, a_singular_matrix_has_a_determinant_but_no_solution) {
    qsep_matrix *matrix = tridiagonal(4, 1, 0, 0, 0);
    qsep_factor *factor = factored(matrix, QSEP_SOLVE_AUTO);
    double b[4] = {1, 2, 3, 4}, x[4] = {0}, sign, log_abs, rcond;
    assert_ok(qsep_factor_logdet_d(factor, &sign, &log_abs, &error));
    assert_ok(qsep_factor_rcond(factor, QSEP_NORM_ONE, &rcond, &error));
    cr_assert(sign == 0 && log_abs == -INFINITY && rcond == 0);
    assert_status(QSEP_SINGULAR, qsep_factor_solve_d(factor, QSEP_NO_TRANSPOSE, 1, b, 4, x, 4, &error));
    assert_status(QSEP_SINGULAR,
                  qsep_factor_refine_d(factor, QSEP_NO_TRANSPOSE, 1, b, 4, NULL, x, 4, NULL, &error));
    qsep_factor_free(factor);
    qsep_matrix_free(matrix);
}

Test(factor, refinement_repairs_a_small_pivot) {
    enum { N = 40 };
    qsep_matrix *matrix = tridiagonal(N, 1, 4, 2, 1e-9);
    qsep_factor *factor = factored(matrix, QSEP_SOLVE_LU);
    const qsep_complex *a = dense_of(matrix), *b = random_array(QSEP_COMPLEX, N);
    qsep_complex x[N];
    qsep_solve_report report = QSEP_INIT(qsep_solve_report);
    qsep_solve_options options = QSEP_INIT(qsep_solve_options);
    options.max_refinements = -1;
    assert_ok(qsep_factor_solve_z(factor, QSEP_NO_TRANSPOSE, 1, b, N, x, N, &error));
    assert_status(QSEP_INACCURATE,
                  qsep_factor_refine_z(factor, QSEP_NO_TRANSPOSE, 1, b, N, &options, x, N, &report, &error));
    assert_at_most(backward_error(N, a, 1, x, b), 2 * report.backward_error);
    assert_ok(qsep_factor_refine_z(factor, QSEP_NO_TRANSPOSE, 1, b, N, NULL, x, N, &report, &error));
    cr_assert_gt(report.refinements, 0);
    assert_at_most(backward_error(N, a, 1, x, b), 1e-15);
    qsep_factor_free(factor);
    qsep_matrix_free(matrix);
}
