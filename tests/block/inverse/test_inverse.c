/* The inverse, its diagonal and its diagonal blocks, against dense LAPACK and closed forms. */
#include "support/support.h"

#include <fenv.h>
#include <string.h>

static qsep_layout layout_of(const qsep_matrix *matrix) {
    qsep_layout layout = QSEP_INIT(qsep_layout);
    assert_ok(qsep_matrix_get_layout(matrix, &layout, &error));
    return layout;
}

static qsep_matrix *inverse_of(const qsep_matrix *matrix) {
    qsep_matrix *inverse = NULL;
    assert_ok(qsep_matrix_inverse(matrix, &inverse, &error));
    return inverse;
}

/* A Toeplitz band with one diagonal on each side. */
static qsep_matrix *toeplitz(int64_t n, double below, double diagonal, double above) {
    const double one = 1, zero = 0;
    qsep_layout layout = uniform_layout(n, 1, 1, 1);
    layout.constant = 127;
    layout.hermitian = below == above;
    qsep_matrix *matrix = NULL;
    assert_ok(qsep_matrix_from_generators_d(
        &layout, &(qsep_generators_d){&diagonal, &one, &zero, &below, &above, &zero, &one}, QSEP_COPY,
        &matrix, &error));
    return matrix;
}

static void check_blocks(const qsep_matrix *matrix, const qsep_complex *expected, double limit) {
    const int64_t n = qsep_matrix_size(matrix);
    const qsep_layout layout = layout_of(matrix);
    qsep_complex *diagonal = scratch(n, sizeof *diagonal),
                 *blocks = scratch(n * layout.block_size, sizeof *blocks);
    assert_ok(qsep_matrix_inverse_diagonal_z(matrix, diagonal, &error));
    assert_ok(qsep_matrix_inverse_blocks_z(matrix, blocks, &error));
    for (int64_t k = 0, start = 0; k < layout.blocks; k++) {
        const int64_t end = start + (layout.block_sizes ? layout.block_sizes[k] : layout.block_size);
        for (int64_t j = start; j < end; j++) {
            assert_at_most(cabs(diagonal[j] - expected[j + j * n]), limit);
            assert_at_most(layout.hermitian ? fabs(cimag(diagonal[j])) : 0, 0);
            for (int64_t i = start; i < end; i++)
                assert_at_most(cabs(*blocks++ - expected[i + j * n]), limit);
        }
        start = end;
    }
}

/* Frees the matrix. */
static void check_matrix(qsep_matrix *matrix) {
    const int64_t n = qsep_matrix_size(matrix);
    qsep_matrix *inverse = inverse_of(matrix);
    const qsep_layout given = layout_of(matrix), made = layout_of(inverse);
    cr_assert(made.hermitian == given.hermitian && made.blocks == given.blocks &&
              made.lower_order == given.lower_order && made.upper_order == given.upper_order);
    const qsep_complex *a = dense_of(matrix), *x = dense_of(inverse), *expected = dense_inverse(n, a);
    const double size = dense_norm('I', n, n, expected), condition = dense_norm('I', n, n, a) * size;
    const double limit = 64 * QS_ROUNDOFF * condition;
    assert_at_most(relative_difference(n * n, x, expected), limit);
    check_blocks(matrix, expected, limit * size);
    qsep_complex *residual = dense_product(n, n, n, a, x);
    for (int64_t i = 0; i < n; i++)
        residual[i + i * n] -= 1;
    assert_at_most(given.hermitian ? 0 : dense_norm('M', n, n, residual), limit);
    qsep_matrix_free(inverse);
    qsep_matrix_free(matrix);
}

static qsep_type random_type(void) {
    return (qsep_type)random_between(QSEP_REAL, QSEP_COMPLEX);
}

static void check_refused(qsep_status expected, qsep_matrix *matrix) {
    qsep_matrix *inverse = matrix;
    double *values = scratch(qsep_matrix_size(matrix), sizeof *values);
    assert_status(expected, qsep_matrix_inverse(matrix, &inverse, &error));
    cr_assert_null(inverse);
    assert_status(expected, qsep_matrix_inverse_diagonal_d(matrix, values, &error));
    qsep_matrix_free(matrix);
}

Test(inverse, unequal_blocks_and_orders) {
    for (int trial = 0; trial < 150; trial++) {
        qsep_layout layout = random_layout(trial % 16, 1 + trial % 4, 1 + trial % 7);
        layout.a_form = (qsep_form)random_between(0, 2);
        layout.b_form = (qsep_form)random_between(0, 2);
        layout.a_width = layout.b_width = 1;
        layout.hermitian = trial % 3 == 0;
        check_matrix(random_matrix(random_type(), layout, trial % 5 < 2 ? 400 : 0));
    }
}

Test(inverse, scalar_entries_in_every_form) {
    for (int64_t order = 0; order <= 9; order++)
        for (int variant = 0; variant < 12; variant++) {
            qsep_layout layout = uniform_layout(random_between(1, 24), 1, order, order + (variant == 0));
            layout.a_form = layout.b_form = (qsep_form)(variant % 3);
            layout.a_width = layout.b_width = 1;
            layout.hermitian = variant / 3 % 2;
            check_matrix(random_matrix((qsep_type)(variant / 6), layout, 3 * (double)order));
        }
}

Test(inverse, bands) {
    for (int64_t width = 1; width <= 9; width++) {
        check_matrix(random_band(random_type(), 30, width, width, 4 * (double)width));
        check_matrix(random_band(random_type(), 30, width, width, 0));
        check_matrix(random_band(random_type(), 30, width, 3, 3));
    }
}

Test(inverse, large_blocks) {
    check_matrix(random_matrix(QSEP_REAL, uniform_layout(3, 66, 66, 64), 0));
}

/* The first pivot is `pivot`, and with `all` the whole diagonal. */
static void check_small_pivot(qsep_layout layout, double pivot, bool all) {
    test_generators generators = random_generators(random_type(), layout, all ? 0 : 2);
    for (int64_t i = 0; i < (all ? generators.lengths[0] : layout.block_size * layout.block_size); i++)
        generators.arrays[0][i] *= pivot;
    check_matrix(matrix_of(&generators));
}

Test(inverse, vanishing_leading_minors) {
    for (int trial = 0; trial < 24; trial++) {
        const int64_t m = 1 + trial % 2, order = m + trial % 3;
        qsep_layout layout = uniform_layout(14, m, order, order);
        layout.hermitian = trial % 8 < 4;
        check_small_pivot(layout, 0, true);
    }
    check_matrix(toeplitz(30, 1, 0, 1));
    enum { N = 25 };
    int64_t rows[N], columns[N];
    double ones[N];
    for (int64_t i = 0; i < N; i++)
        rows[i] = (i + 1) % N, columns[i] = i, ones[i] = 1;
    qsep_matrix *cyclic = NULL;
    assert_ok(qsep_matrix_from_triplets_d(N, N, rows, columns, ones, &cyclic, &error));
    check_matrix(cyclic);
}

/* Elimination runs through, and loses up to twice the digits of the pivot. */
Test(inverse, small_pivots_are_noticed) {
    for (int trial = 0; trial < 150; trial++) {
        qsep_layout layout = uniform_layout(12, 1, 1 + trial % 3, 1 + trial % 3);
        layout.hermitian = trial % 7 == 0;
        layout.a_form = layout.b_form = (qsep_form)(trial % 2);
        check_small_pivot(layout, pow(10, -1 - 9 * random_uniform() * random_uniform()), false);
    }
}

Test(inverse, badly_scaled_states) {
    for (int trial = 0; trial < 40; trial++) {
        const qsep_layout layout = trial % 3 ? uniform_layout(20, 1, 2, 2) : random_layout(10, 3, 3);
        test_generators generators = random_generators(random_type(), layout, trial % 2 ? 20 : 0);
        scale_states(&generators, trial < 20 ? 45 : 400);
        check_matrix(matrix_of(&generators));
    }
}

Test(inverse, nearly_singular) {
    const double eigenvalue = 2 * cos(M_PI * 7 / 21);
    check_matrix(toeplitz(20, 1, eigenvalue + 1e-11, 1));
    check_matrix(toeplitz(20, 0.5, eigenvalue + 1e-7, 2));
    check_matrix(toeplitz(20, -1, 2 * cos(M_PI / 21) + 1e-12, -1));
}

Test(inverse, singular_matrices_are_refused) {
    check_refused(QSEP_SINGULAR, toeplitz(21, 1, 0, 1));
    check_refused(QSEP_SINGULAR, toeplitz(5, 0, 0, 0));
    check_refused(QSEP_ILL_CONDITIONED, toeplitz(20, -1, 2 * cos(M_PI / 21), -1));
    check_refused(QSEP_ILL_CONDITIONED, toeplitz(20, 0.5, 2 * cos(M_PI * 7 / 21), 2));
}

Test(inverse, extreme_magnitudes) {
    for (int exponent = -300; exponent <= 300; exponent += 600) {
        const double scale = pow(10, exponent);
        check_matrix(toeplitz(12, scale, 3 * scale, scale));
        check_matrix(toeplitz(12, scale, 0, -scale));
    }
    check_refused(QSEP_OUT_OF_RANGE, toeplitz(12, 1e-310, 3e-310, 1e-310));
}

/* Far from the ends, entry (i, j) is rho^|i - j| / sqrt(3 / 4) with rho = 2 - sqrt(3). The vectors of a
 * rank-one form would overflow after 540 rows. */
Test(inverse, tridiagonal_of_ten_million_rows, .disabled = TOO_LONG_FOR_SANITIZERS) {
    const int64_t n = 10000000, rows[] = {0, n / 2, n / 2, n / 2 + 30, n - 1},
                  columns[] = {0, n / 2, n / 2 + 7, n / 2, n - 3};
    const double rho = 1 / (2 + sqrt(3)), middle = 2 / sqrt(3);
    const double expected[] = {4 * rho, middle, middle * pow(rho, 7), middle * pow(rho, 30), 4 * pow(rho, 3)};
    qsep_matrix *matrix = toeplitz(n, -0.25, 1, -0.25), *inverse = inverse_of(matrix);
    double entries[5], trace;
    assert_ok(qsep_matrix_entries_d(inverse, 5, rows, columns, entries, &error));
    for (int i = 0; i < 5; i++)
        assert_at_most(fabs(entries[i] / expected[i] - 1), 1e-14);
    assert_ok(qsep_matrix_trace_d(inverse, &trace, &error));
    assert_at_most(fabs(trace / (middle * ((double)n - 2 * rho * rho / (1 - rho * rho))) - 1), 1e-9);
    qsep_matrix_free(inverse);
    qsep_matrix_free(matrix);
}

/* The inverse of the second difference does not decay; its diagonal is i (n + 1 - i) / (n + 1). */
Test(inverse, second_difference) {
    const int64_t n = 100000;
    for (int sign = -1; sign <= 1; sign += 2) {
        qsep_matrix *matrix = toeplitz(n, -sign, 2 * sign, -sign), *inverse = inverse_of(matrix);
        double *direct = scratch(2 * n, sizeof *direct), *formed = direct + n;
        assert_ok(qsep_matrix_inverse_diagonal_d(matrix, direct, &error));
        assert_ok(qsep_matrix_diagonal_d(inverse, formed, &error));
        for (int64_t i = 1; i <= n; i++) {
            const double exact = (double)(sign * i * (n + 1 - i)) / (double)(n + 1);
            assert_at_most(fabs(direct[i - 1] / exact - 1) + fabs(formed[i - 1] / exact - 1),
                           QS_ROUNDOFF * (double)(n * n));
        }
        qsep_matrix_free(inverse);
        qsep_matrix_free(matrix);
    }
}

Test(inverse, bad_arguments) {
    qsep_matrix *matrix = random_matrix(QSEP_COMPLEX, uniform_layout(3, 1, 1, 1), 9), *inverse = matrix;
    double real[3];
    qsep_complex values[3];
    assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_inverse(NULL, &inverse, &error));
    cr_assert_null(inverse);
    assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_inverse(matrix, NULL, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_inverse_diagonal_d(matrix, real, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_inverse_diagonal_z(NULL, values, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_inverse_blocks_z(matrix, NULL, &error));
    qsep_matrix_free(matrix);
}

Test(inverse, floating_point_mode_is_kept) {
    qsep_matrix *matrix = toeplitz(10, 1e200, 0, 1e200);
    double values[10];
    fesetround(FE_UPWARD);
    qsep_matrix_free(inverse_of(matrix));
    assert_ok(qsep_matrix_inverse_diagonal_d(matrix, values, &error));
    volatile double tiny = DBL_MIN, one = 1;
    cr_assert(one + tiny > 1 && tiny / 4 > 0);
    fesetround(FE_TONEAREST);
    qsep_matrix_free(matrix);
}

static qsep_status invert_and_free(void *matrix) {
    qsep_matrix *inverse = NULL;
    const qsep_status status = qsep_matrix_inverse(matrix, &inverse, NULL);
    qsep_matrix_free(inverse);
    return status;
}

static qsep_status take_diagonal(void *matrix) {
    double values[10];
    return qsep_matrix_inverse_diagonal_d(matrix, values, NULL);
}

Test(inverse, each_allocation_may_fail) {
    qsep_matrix *matrices[] = {toeplitz(10, 1, 3, 1), toeplitz(10, 1, 3, 2), toeplitz(10, 1e200, 0, 1e200),
                               toeplitz(10, -1, 2 * cos(M_PI / 11) + 4e-15, -1)};
    for (int i = 0; i < 4; i++) {
        fail_each_allocation(invert_and_free, matrices[i]);
        fail_each_allocation(take_diagonal, matrices[i]);
        qsep_matrix_free(matrices[i]);
    }
}

/* Growth of about 100 leaves errors in one entry alone, just large enough for the probes to have to notice.
 */
Test(inverse, moderate_growth) {
    for (int trial = 0; trial < 2000; trial++) {
        const double band[6] = {0, 0.02 * random_uniform(), 1 + random_uniform() / 8, 1,
                                random_uniform() / 8};
        qsep_matrix *matrix = NULL;
        assert_ok(qsep_matrix_from_band_d(2, 1, 1, band, 3, &matrix, &error));
        check_matrix(matrix);
    }
}
