/* The Cholesky factorization and everything built on it, against dense LAPACK. */
#include "support/support.h"

static qsep_complex *dense_cholesky(int64_t n, const qsep_complex *a) {
    qsep_complex *l = scratch(n * n, sizeof *l);
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = j; i < n; i++)
            l[i + j * n] = a[i + j * n];
    cr_assert(n == 0 || LAPACKE_zpotrf(LAPACK_COL_MAJOR, 'L', (int)n, l, (int)n) == 0);
    return l;
}

static void check_triangles(const qsep_factor *factor, int64_t n, const qsep_complex *l, int64_t columns) {
    qsep_matrix *lower, *upper;
    assert_ok(qsep_factor_lower(factor, &lower, &error));
    assert_ok(qsep_factor_upper(factor, &upper, &error));
    assert_at_most(relative_difference(n * n, dense_of(lower), l), 1e-14);
    assert_at_most(relative_difference(n * n, dense_of(upper), dense_op(n, l, QSEP_ADJOINT)), 1e-14);
    qsep_matrix_free(lower);
    qsep_matrix_free(upper);
    for (qsep_op op = QSEP_NO_TRANSPOSE; op <= QSEP_ADJOINT; op++) {
        const qsep_complex *white = random_array(QSEP_COMPLEX, n * columns);
        qsep_complex *y = scratch(n * columns, sizeof *y);
        assert_ok(qsep_cholesky_multiply_z(factor, op, columns, white, n, y, n, &error));
        assert_at_most(
            relative_difference(n * columns, y, dense_product(n, n, columns, dense_op(n, l, op), white)),
            1e-14);
        assert_ok(qsep_cholesky_divide_z(factor, op, columns, y, n, y, n, &error));
        assert_at_most(relative_difference(n * columns, y, white), 1e-13);
    }
}

/* x has the size `root`, the root of the matrix's. */
static void check_likelihood(const qsep_matrix *matrix, const qsep_factor *factor, const qsep_complex *l,
                             qsep_type type, int64_t columns, double root) {
    const int64_t n = qsep_matrix_size(matrix);
    qsep_complex *x = random_array(type, n * columns), sign;
    for (int64_t i = 0; i < n * columns; i++)
        x[i] *= root;
    double logdet = 0, stored, fused, alone, forms[2][16];
    for (int64_t i = 0; i < n; i++)
        logdet += 2 * log(creal(l[i + i * n]));
    assert_ok(qsep_factor_logdet_z(factor, &sign, &stored, &error));
    assert_ok(qsep_logdet_quadratic_z(matrix, 0, NULL, n, &alone, NULL, &error));
    if (type == QSEP_REAL) {
        const double *real = real_parts(n * columns, x);
        assert_ok(qsep_cholesky_quadratic_d(factor, columns, real, n, forms[0], &error));
        assert_ok(qsep_logdet_quadratic_d(matrix, columns, real, n, &fused, forms[1], &error));
    } else {
        assert_ok(qsep_cholesky_quadratic_z(factor, columns, x, n, forms[0], &error));
        assert_ok(qsep_logdet_quadratic_z(matrix, columns, x, n, &fused, forms[1], &error));
    }
    cr_assert(sign == 1 && alone == fused);
    assert_at_most(fabs(stored - logdet) + fabs(fused - logdet), 1e-14 * fabs(logdet));
    const qsep_complex *white = dense_solve(n, l, columns, x);
    for (int64_t j = 0; j < columns; j++) {
        const double form = pow(dense_norm('F', n, 1, white + j * n), 2);
        assert_at_most(fabs(forms[0][j] - form) + fabs(forms[1][j] - form), 1e-13 * form);
    }
}

/* Frees the matrix. */
static void check_all(qsep_matrix *matrix, int64_t columns, double root) {
    const int64_t n = qsep_matrix_size(matrix);
    const qsep_complex *a = dense_of(matrix), *l = dense_cholesky(n, a);
    qsep_factor *factor;
    assert_ok(qsep_factorize(matrix, QSEP_SOLVE_AUTO, &factor, &error));
    cr_assert_eq(qsep_factor_method(factor), QSEP_SOLVE_CHOLESKY);
    for (qsep_op op = QSEP_NO_TRANSPOSE; op <= QSEP_ADJOINT; op++) {
        const qsep_complex *b = random_array(QSEP_COMPLEX, n * columns);
        qsep_complex *x = scratch(n * columns, sizeof *x);
        assert_ok(qsep_factor_solve_z(factor, op, columns, b, n, x, n, &error));
        assert_at_most(backward_error(n, dense_op(n, a, op), columns, x, b), 2e-15);
    }
    check_triangles(factor, n, l, columns);
    for (qsep_type type = qsep_matrix_type(matrix); type <= QSEP_COMPLEX; type++)
        check_likelihood(matrix, factor, l, type, columns, root);
    qsep_factor_free(factor);
    qsep_matrix_free(matrix);
    scratch_release();
}

/* The smallest eigenvalue is a twentieth of the largest, so that every term of the recurrence counts. */
static test_generators definite_generators(qsep_type type, qsep_layout layout) {
    layout.hermitian = 1;
    const uint64_t seed = (uint64_t)random_between(0, 1 << 30);
    random_seed(seed);
    qsep_matrix *matrix = random_matrix(type, layout, 0);
    const int64_t n = qsep_matrix_size(matrix);
    const double *values = dense_hermitian_eigenvalues(n, dense_of(matrix));
    qsep_matrix_free(matrix);
    random_seed(seed);
    return random_generators(type, layout, n ? 2 + (values[n - 1] - values[0]) / 20 - values[0] : 0);
}

static void check_layout(qsep_type type, qsep_layout layout, int64_t columns) {
    const test_generators generators = definite_generators(type, layout);
    check_all(matrix_of(&generators), columns, 1);
}

Test(cholesky, unequal_sizes_and_every_form) {
    for (int trial = 0; trial < 72; trial++) {
        qsep_layout layout = random_layout(trial % 11, trial % 4 < 2 ? 4 : 1, 5);
        if (trial % 4 == 3) /* scalar entries, but orders that vary */
            layout.block_sizes = NULL;
        layout.a_form = (qsep_form)(trial % 3);
        layout.a_width = 1;
        check_layout((qsep_type)(trial / 36), layout, 1 + trial % 3);
    }
}

Test(cholesky, every_kernel) {
    for (qsep_type type = QSEP_REAL; type <= QSEP_COMPLEX; type++)
        for (int64_t order = 0; order <= 17; order += order < 10 ? 1 : 7)
            for (int variant = 0; variant < 5; variant++) {
                qsep_layout layout = uniform_layout(14, 1, order, order);
                layout.a_form = variant < 2 ? (qsep_form)variant : QSEP_FORM_BANDED;
                layout.a_width = variant - 1;
                layout.constant = variant == order % 5 ? QSEP_CONSTANT_A | QSEP_CONSTANT_P : 0;
                check_layout(type, layout, variant == 1 ? 9 : 2);
            }
}

Test(cholesky, state_carries_across_pieces) {
    for (int variant = 0; variant < 3; variant++) {
        qsep_layout layout = uniform_layout(140, 1, 3, 3);
        layout.a_form = (qsep_form)variant;
        layout.a_width = 1;
        check_layout((qsep_type)(variant % 2), layout, 2);
    }
}

/* The largest take the plain algorithm, and the last case changes between the two. */
Test(cholesky, large_blocks) {
    for (qsep_type type = QSEP_REAL; type <= QSEP_COMPLEX; type++) {
        const int64_t beyond = type == QSEP_REAL ? 49 : 25;
        check_layout(type, uniform_layout(3, 9, 13, 13), 2);
        check_layout(type, uniform_layout(3, beyond - 1, beyond - 1, beyond - 1), 1);
        check_layout(type, uniform_layout(2, beyond, 5, 5), 2);
        qsep_layout mixed = uniform_layout(5, 3, 0, 0);
        mixed.block_sizes = (const int64_t[]){3, 1, 4, 2, 3};
        mixed.lower_orders = (const int64_t[]){3, beyond, beyond, 4};
        check_layout(type, mixed, 1);
    }
}

/* p = [I 0], and a shifts the state up by one block. */
Test(cholesky, block_bands) {
    for (int trial = 0; trial < 12; trial++) {
        const int64_t m = (int64_t[]){2, 3, 9}[trial % 3], order = m * (1 + trial / 3 % 2);
        qsep_layout layout = uniform_layout(5, m, order, order);
        layout.hermitian = 1;
        layout.constant = QSEP_CONSTANT_P | QSEP_CONSTANT_A;
        const test_generators x = random_generators((qsep_type)(trial / 6), layout, 8 * sqrt((double)order));
        for (int64_t e = 0; e < m * order; e++)
            x.arrays[1][e] = e % m == e / m;
        for (int64_t e = 0; e < order * order; e++)
            x.arrays[2][e] = e % order + m == e / order;
        check_all(matrix_of(&x), 2, 1);
    }
}

Test(cholesky, bands) {
    for (qsep_type type = QSEP_REAL; type <= QSEP_COMPLEX; type++)
        for (int64_t width = 0; width <= 10; width++) {
            qsep_matrix *root = random_band(type, width == 2 ? 140 : 24, width, 0, 6 + (double)width), *band;
            const int64_t n = qsep_matrix_size(root), ld = 2 * width + 1;
            const qsep_complex *l = dense_of(root),
                               *a = dense_product(n, n, n, l, dense_op(n, l, QSEP_ADJOINT));
            qsep_complex *ab = scratch(n * ld, sizeof *ab);
            for (int64_t j = 0; j < n; j++)
                for (int64_t i = j; i < n && i <= j + width; i++) {
                    ab[width + i - j + j * ld] = i == j ? creal(a[i + j * n]) : a[i + j * n];
                    ab[width + j - i + i * ld] = conj(ab[width + i - j + j * ld]);
                }
            assert_ok(type == QSEP_REAL ? qsep_matrix_from_band_d(n, width, width, real_parts(n * ld, ab), ld,
                                                                  &band, &error)
                                        : qsep_matrix_from_band_z(n, width, width, ab, ld, &band, &error));
            qsep_matrix_free(root);
            check_all(band, 2, 1);
        }
}

Test(cholesky, extreme_scales) {
    const double scales[] = {1e290, 2e290, 1e-290, 2e-290};
    for (int trial = 0; trial < 16; trial++) {
        test_generators x =
            definite_generators((qsep_type)(trial / 8), uniform_layout(9, 1 + trial / 4 % 2, 2, 2));
        scale_states(&x, 30);
        for (int64_t i = 0; i < x.lengths[0]; i++)
            x.arrays[0][i] *= scales[trial % 4];
        for (int64_t i = 0; i < x.lengths[3]; i++)
            x.arrays[3][i] *= scales[trial % 4];
        check_all(matrix_of(&x), 2, sqrt(scales[trial % 4]));
    }
}

/* [1 0 0; 0 2s s; 0 s 2s], where the square of s underflows. */
Test(cholesky, small_part_keeps_its_digits) {
    const double s = 1e-200, d[] = {1, 2 * s, 2 * s}, p[] = {0, 1, 1}, a[] = {0, 0, 0}, q[] = {0, s, 0};
    qsep_layout layout = uniform_layout(3, 1, 1, 1);
    layout.hermitian = 1;
    qsep_matrix *matrix;
    double logdet;
    assert_ok(qsep_matrix_from_generators_d(&layout, &(qsep_generators_d){.d = d, .p = p, .a = a, .q = q},
                                            QSEP_COPY, &matrix, &error));
    assert_ok(qsep_logdet_quadratic_d(matrix, 0, NULL, 3, &logdet, NULL, &error));
    assert_at_most(fabs(logdet - log(3) - 2 * log(s)), 1e-12);
    qsep_matrix_free(matrix);
}
