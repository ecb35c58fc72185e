/* Factorizations of bands and block bands, without refinement, against dense LAPACK. */
#include "block/factor/band/method.h"
#include "support/support.h"

typedef enum { GENERAL, HOLLOW, DEFINITE } kind;

static qsep_matrix *block_band(qsep_type type, int64_t blocks, int64_t m, int64_t lower, int64_t upper,
                               kind what) {
    qsep_layout layout = uniform_layout(blocks, m, lower * m, upper * m);
    layout.hermitian = what == DEFINITE;
    layout.constant = QSEP_CONSTANT_P | QSEP_CONSTANT_A | QSEP_CONSTANT_B | QSEP_CONSTANT_H;
    test_generators x =
        random_generators(type, layout, what == DEFINITE ? 6.0 * (double)(m * (lower + 1)) : 0);
    for (int64_t e = 0; e < x.lengths[1]; e++)
        x.arrays[1][e] = e % m == e / m;
    for (int64_t e = 0; e < x.lengths[2]; e++)
        x.arrays[2][e] = e % (lower * m) + m == e / (lower * m);
    for (int64_t e = 0; e < x.lengths[5]; e++)
        x.arrays[5][e] = e % (upper * m) == e / (upper * m) + m;
    for (int64_t e = 0; e < x.lengths[6]; e++)
        x.arrays[6][e] = e % (upper * m) == e / (upper * m);
    for (int64_t i = 0; what == HOLLOW && i < blocks * m; i++)
        x.arrays[0][i * m + i % m] = 0;
    qsep_matrix *matrix = matrix_of(&x);
    cr_assert(matrix->banded);
    return matrix;
}

/* Frees the matrix. */
static void check_matrix(qsep_matrix *matrix, const qs_method *method, int64_t columns) {
    const int64_t n = matrix->size;
    qsep_complex *dense = scratch(n * n, sizeof *dense);
    assert_ok(qsep_matrix_to_dense_z(matrix, dense, n, &error));
    qsep_factor *factor = qs_alloc_zero(1, sizeof *factor);
    assert_ok(qs_factor_scale(factor, matrix, (qs_scaling){0}, &error));
    assert_ok(qs_factor_compute(factor, matrix, method, &error));
    for (qsep_op op = QSEP_NO_TRANSPOSE; op <= QSEP_ADJOINT; op++) {
        const qsep_complex *b = random_array(QSEP_COMPLEX, n * columns);
        qsep_complex *x = scratch(n * columns, sizeof *x);
        assert_ok(qsep_factor_solve_z(factor, op, columns, b, n, x, n, &error));
        assert_at_most(backward_error(n, dense_op(n, dense, op), columns, x, b), 16 * QS_ROUNDOFF);
    }
    qsep_complex sign, expected_sign;
    double log_abs, expected;
    dense_logdet(n, dense, &expected_sign, &expected);
    assert_ok(qsep_factor_logdet_z(factor, &sign, &log_abs, &error));
    const double condition = dense_norm('I', n, n, dense) * dense_norm('I', n, n, dense_inverse(n, dense));
    assert_at_most(cabs(sign - expected_sign) + fabs(log_abs - expected),
                   8 * QS_ROUNDOFF * (condition + (double)n + fabs(expected)));
    qsep_factor_free(factor);
    qsep_matrix_free(matrix);
    scratch_release();
}

Test(band_factors, every_width_and_every_remainder_of_the_size) {
    for (int trial = 0; trial < 240; trial++) {
        const qsep_type type = (qsep_type)(trial % 2);
        const int64_t kl = random_between(0, 13), ku = random_between(kl > 0, 13), n = random_between(3, 45);
        check_matrix(block_band(type, n, 1, kl, ku, GENERAL), QS_BY_TYPE(type, &qs_band_lu), 1 + trial % 10);
        check_matrix(block_band(type, n, 1, kl, kl, DEFINITE), QS_BY_TYPE(type, &qs_band_cholesky),
                     1 + trial % 10);
        check_matrix(block_band(type, 2 * n, 1, kl + 1, kl + 1, HOLLOW), QS_BY_TYPE(type, &qs_band_lu), 1);
    }
}

Test(band_factors, blocks_that_do_and_do_not_fill_tiles) {
    const int64_t sizes[] = {2, 3, 4, 5, 7, 8, 9, 12, 17};
    for (int trial = 0; trial < 36; trial++) {
        const qsep_type type = (qsep_type)(trial % 2);
        const int64_t m = sizes[trial / 4], reach = 1 + trial / 2 % 2, blocks = random_between(3, 7);
        check_matrix(block_band(type, blocks, m, reach, 1, GENERAL), QS_BY_TYPE(type, &qs_band_lu), 2);
        check_matrix(block_band(type, blocks, m, 1, reach, HOLLOW), QS_BY_TYPE(type, &qs_band_lu), 1);
        check_matrix(block_band(type, blocks, m, reach, reach, DEFINITE), QS_BY_TYPE(type, &qs_band_cholesky),
                     2);
    }
}

Test(band_factors, on_both_sides_of_the_crossover_to_lapack) {
    for (int64_t kl = QS_WIDEST_TILED; kl <= QS_WIDEST_TILED + 1; kl++)
        for (qsep_type type = QSEP_REAL; type <= QSEP_COMPLEX; type++) {
            qsep_matrix *matrix = random_band(type, 290, kl, 30, 8);
            const qs_method *method;
            assert_ok(qs_band_elimination(matrix, &method, &error));
            cr_assert_eq(method, kl == QS_WIDEST_TILED ? QS_BY_TYPE(type, &qs_band_lu)
                                                       : QS_BY_TYPE(type, &qs_wide_band_lu));
            check_matrix(matrix, method, 1);
        }
}

Test(band_factors, cholesky_names_the_block_that_fails) {
    for (int64_t bad = 0; bad < 6; bad++) {
        double lower[6 * 25] = {0}, diagonal[6 * 25] = {0};
        for (int64_t i = 0; i < 30; i++) {
            diagonal[i * 5 + i % 5] = i == 5 * bad + 3 ? -1 : 4;
            lower[i * 5 + i % 5] = 1;
        }
        qsep_matrix *general, *matrix;
        assert_ok(qsep_matrix_from_block_tridiagonal_d(6, 5, NULL, lower, diagonal, lower, &general, &error));
        qsep_layout layout = general->layout;
        qsep_generators_d generators;
        layout.hermitian = 1;
        assert_ok(qsep_matrix_get_generators_d(general, &generators, &error));
        assert_ok(qsep_matrix_from_generators_d(&layout, &generators, QSEP_COPY, &matrix, &error));
        qsep_factor *factor;
        qsep_error detail;
        cr_assert_eq(qsep_factorize(matrix, QSEP_SOLVE_CHOLESKY, &factor, &detail),
                     QSEP_NOT_POSITIVE_DEFINITE);
        cr_assert_eq(detail.block, bad);
        qsep_matrix_free(general);
        qsep_matrix_free(matrix);
    }
}

/* A band of half-width w with these entries below and above the diagonal; the diagonal has the
 * sum of the moduli of its row, or of its column, times 1.5, or in the middle times `margin`. The rows, or
 * the columns, are graded. */
static qsep_matrix *weighed_band(qsep_complex below, double above, int64_t w, double margin, bool by_rows) {
    enum { N = 12 };
    const int64_t ld = 2 * w + 1;
    qsep_complex *ab = scratch(N * ld, sizeof *ab);
    for (int64_t j = 0; j < N; j++)
        for (int64_t i = qs_max(j - w, 0); i < qs_min(j + w + 1, N); i++) {
            const int64_t line = by_rows ? i : j;
            const qsep_complex entry = (i == j  ? 0
                                        : i > j ? below
                                                : above) *
                                       pow(by_rows ? 1.5 : 1 / 1.5, (double)line);
            ab[w + i - j + j * ld] += entry;
            ab[w + line * ld] -= cabs(entry) * (line == N / 2 ? margin : 1.5);
        }
    qsep_matrix *matrix;
    assert_ok(cimag(below) == 0
                  ? qsep_matrix_from_band_d(N, w, w, real_parts(N * ld, ab), ld, &matrix, &error)
                  : qsep_matrix_from_band_z(N, w, w, ab, ld, &matrix, &error));
    return matrix;
}

/* Frees the matrix. A dominant band keeps the factors of Algorithm 1, which must then be stable as they are.
 */
static void check_dominance(qsep_matrix *matrix, bool expected) {
    const int64_t n = matrix->size;
    cr_assert_eq(QS_BY_TYPE(matrix->type, qs_is_dominant_band)(matrix), expected);
    qsep_factor *factor;
    assert_ok(qsep_factorize(matrix, QSEP_SOLVE_AUTO, &factor, &error));
    cr_assert(!expected || (!factor->band && qsep_factor_method(factor) == QSEP_SOLVE_LU));
    qsep_complex *b = random_array(QSEP_COMPLEX, n), *x = scratch(n, sizeof *x);
    assert_ok(qsep_factor_solve_z(factor, QSEP_NO_TRANSPOSE, 1, b, n, x, n, &error));
    assert_at_most(backward_error(n, dense_of(matrix), 1, x, b), 16 * QS_ROUNDOFF);
    qsep_factor_free(factor);
    qsep_matrix_free(matrix);
}

/* The grading spoils the dominance the other way, so one line decides. */
Test(band_factors, dominance_by_rows_or_by_columns_needs_every_line) {
    for (int trial = 0; trial < 20; trial++) {
        const int64_t w = 1 + trial / 4;
        const bool by_rows = trial % 2;
        const qsep_complex below = trial / 2 % 2 ? qs_complex(0, 2) : 2;
        check_dominance(weighed_band(below, -1, w, 1, by_rows), w <= 4);
        check_dominance(weighed_band(below, -1, w, 0.99, by_rows), false);
    }
    /* The magnitude of 1 + i is 1, but its modulus counts. */
    check_dominance(weighed_band(qs_complex(1, 1), 0.01, 1, 0.9, true), false);
    check_dominance(block_band(QSEP_REAL, 5, 2, 1, 1, DEFINITE), false);
    check_dominance(random_matrix(QSEP_REAL, uniform_layout(12, 1, 1, 1), 100), false);
}

/* Calls that need generators get them from a second factorization, which must be that of the same matrix. */
Test(band_factors, tiles_still_give_triangular_factors) {
    for (int definite = 0; definite < 2; definite++) {
        qsep_matrix *matrix = definite ? block_band(QSEP_REAL, 5, 6, 1, 1, DEFINITE)
                                       : random_band(QSEP_REAL, 30, 11, 3, 40),
                    *lower, *upper;
        qsep_factor *factor;
        assert_ok(qsep_factorize(matrix, QSEP_SOLVE_AUTO, &factor, &error));
        cr_assert(factor->band &&
                  qsep_factor_method(factor) == (definite ? QSEP_SOLVE_CHOLESKY : QSEP_SOLVE_LU));
        if (!definite)
            assert_ok(qsep_factor_stqd(factor, 0, &error));
        assert_ok(qsep_factor_lower(factor, &lower, &error));
        assert_ok(qsep_factor_upper(factor, &upper, &error));
        assert_at_most(relative_difference(900, dense_product(30, 30, 30, dense_of(lower), dense_of(upper)),
                                           dense_of(matrix)),
                       2e-15);
        qsep_complex *x = random_array(QSEP_COMPLEX, 30), y[30];
        assert_status(definite ? QSEP_OK : QSEP_INVALID_ARGUMENT,
                      qsep_cholesky_multiply_z(factor, QSEP_NO_TRANSPOSE, 1, x, 30, y, 30, &error));
        if (definite)
            assert_at_most(relative_difference(30, y, dense_product(30, 30, 1, dense_of(lower), x)), 2e-15);
        qsep_factor_free(factor);
        qsep_matrix_free(lower);
        qsep_matrix_free(upper);
        qsep_matrix_free(matrix);
    }
}
