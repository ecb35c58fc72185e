/* Hermitian definite pencils, against LAPACK and closed forms. */
#include "support/support.h"

static qsep_matrix *toeplitz(int64_t n, double diagonal, double beside, const double *units) {
    double *band = scratch(2 * n, sizeof *band);
    for (int64_t i = 0; i < n; i++) {
        band[2 * i] = diagonal * (units ? units[i] * units[i] : 1);
        band[2 * i + 1] = beside * (units && i + 1 < n ? units[i] * units[i + 1] : 1);
    }
    qsep_matrix *matrix;
    assert_ok(qsep_matrix_from_hermitian_band_d(n, 1, 1, band, 2, &matrix, &error));
    return matrix;
}

/* Of linear elements on a string: tridiag(-1, 2, -1) - z tridiag(1, 4, 1). */
static double string_value(int64_t index, int64_t n) {
    const double angle = M_PI * (double)(index + 1) / (double)(n + 1);
    return 4 * pow(sin(angle / 2), 2) / (4 + 2 * cos(angle));
}

static qsep_matrix *random_hermitian(qsep_type type, int64_t blocks, int64_t m, int64_t order,
                                     bool definite) {
    qsep_layout layout = uniform_layout(blocks, m, order, order);
    layout.hermitian = true;
    return random_matrix(type, layout, definite ? 40 * (double)(order + m) : 0);
}

static void compare_with_lapack(qsep_matrix *a, qsep_matrix *b, int64_t first, int64_t count) {
    const int64_t n = qsep_matrix_size(a);
    const lapack_int size = (lapack_int)n;
    double *expected = scratch(n, sizeof(double)), *values = scratch(n, sizeof(double)),
           *bounds = scratch(n, sizeof(double));
    qsep_complex *x = scratch(n * count, sizeof *x);
    cr_assert_eq(
        LAPACKE_zhegv(LAPACK_COL_MAJOR, 1, 'N', 'L', size, dense_of(a), size, dense_of(b), size, expected),
        0);
    assert_ok(qsep_definite_eigenpairs_z(a, b, first, count, NULL, values, bounds, x, n, NULL, &error));
    const double norm = fmax(-expected[0], expected[n - 1]), norm_a = dense_norm('1', n, n, dense_of(a));
    const qsep_complex *ax = dense_product(n, n, count, dense_of(a), x),
                       *bx = dense_product(n, n, count, dense_of(b), x);
    for (int64_t j = 0; j < count; j++) {
        assert_at_most(fabs(values[j] - expected[first + j]), bounds[j] + 1e-14 * norm);
        assert_at_most(bounds[j], 1e-12 * norm);
        for (int64_t i = 0; i < n; i++)
            assert_at_most(cabs(ax[i + j * n] - values[j] * bx[i + j * n]),
                           1e-13 * norm_a * dense_norm('F', n, 1, x + j * n));
        for (int64_t k = 0; k < count; k++) {
            qsep_complex product = 0;
            for (int64_t i = 0; i < n; i++)
                product += conj(x[i + k * n]) * bx[i + j * n];
            assert_at_most(cabs(product - (j == k)), 1e-12);
        }
    }
    qsep_matrix_free(a);
    qsep_matrix_free(b);
}

Test(definite, agrees_with_lapack_for_any_types_blocks_and_orders) {
    for (int types = 0; types < 4; types++) {
        const qsep_type a = types / 2, b = types % 2;
        compare_with_lapack(random_hermitian(a, 60, 1, 2, false), random_hermitian(b, 20, 3, 1, true), 0, 60);
        compare_with_lapack(random_hermitian(a, 90, 1, 1, false), random_hermitian(b, 90, 1, 0, true), 40, 3);
        compare_with_lapack(random_hermitian(a, 1, 1, 0, false), random_hermitian(b, 1, 1, 0, true), 0, 1);
    }
    for (int64_t n = 40; n <= 100; n += 60) /* one dense block, and joined rows */
        compare_with_lapack(random_hermitian(QSEP_REAL, n, 1, 13, false),
                            random_hermitian(QSEP_REAL, n, 1, 3, true), 0, n);
}

Test(definite, does_not_depend_on_the_units) {
    enum { N = 300 };
    double units[N], values[N], bounds[N];
    for (int i = 0; i < N; i++)
        units[i] = pow(10, 30 * random_uniform() - 15);
    qsep_matrix *a = toeplitz(N, 2e30, -1e30, units), *b = toeplitz(N, 4, 1, units);
    assert_ok(qsep_definite_eigenpairs_d(a, b, 0, N, NULL, values, bounds, NULL, 0, NULL, &error));
    for (int i = 0; i < N; i++) {
        assert_at_most(fabs(values[i] - 1e30 * string_value(i, N)), bounds[i]);
        assert_at_most(bounds[i], 1e-12 * 1e30);
    }
    int64_t first, count;
    assert_ok(qsep_definite_count(a, b, (values[9] + values[10]) / 2, (values[99] + values[100]) / 2, &first,
                                  &count, &error));
    cr_assert(first == 10 && count == 90);
    assert_ok(qsep_definite_count(a, b, -INFINITY, INFINITY, &first, &count, &error));
    cr_assert(first == 0 && count == N);
    qsep_matrix_free(a);
    qsep_matrix_free(b);
}

/* The reciprocals of the large values of (B, A) are the small ones of (A, B), which LAPACK would lose. */
Test(definite, keeps_the_small_values_of_a_graded_or_ill_conditioned_b) {
    enum { N = 30 };
    double units[N], expected[N], values[N], bounds[N];
    for (int i = 0; i < N; i++)
        units[i] = pow(10, -i / 3.0);
    qsep_complex *kernel = scratch((int64_t)N * N, sizeof *kernel);
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++)
            kernel[i + j * N] = exp(-(i - j) * (i - j) / 16.0) + 1e-11 * (i == j);
    qsep_matrix *a = toeplitz(N, 3, -1, NULL), *b[2] = {toeplitz(N, 4, 1, units)};
    const qsep_compress_options one_block = {sizeof one_block, .block_size = N};
    assert_ok(qsep_matrix_from_dense_z(N, kernel, N, &one_block, &b[1], &error));
    for (int k = 0; k < 2; k++) {
        cr_assert_eq(
            LAPACKE_zhegv(LAPACK_COL_MAJOR, 1, 'N', 'L', N, dense_of(b[k]), N, dense_of(a), N, expected), 0);
        assert_ok(qsep_definite_eigenpairs_z(a, b[k], 0, N, NULL, values, bounds, NULL, 0, NULL, &error));
        for (int i = 0; i < 3; i++) {
            assert_at_most(fabs(values[i] * expected[N - 1 - i] - 1), 1e-11);
            assert_at_most(fabs(values[i] - 1 / expected[N - 1 - i]), bounds[i] + 1e-13 * values[i]);
        }
        qsep_matrix_free(b[k]);
    }
    qsep_matrix_free(a);
}

static void assert_refused(qsep_status status, const char *argument, const qsep_matrix *a,
                           const qsep_matrix *b) {
    double value;
    int64_t count;
    qsep_error error;
    cr_assert_eq(qsep_definite_eigenpairs_d(a, b, 0, 1, NULL, &value, NULL, NULL, 0, NULL, &error), status);
    cr_assert_str_eq(error.argument, argument);
    cr_assert_eq(qsep_definite_count(a, b, 0, 1, NULL, &count, &error), status);
    cr_assert_str_eq(error.argument, argument);
}

Test(definite, names_the_matrix_at_fault) {
    qsep_matrix *all[] = {toeplitz(9, 4, 1, NULL), toeplitz(9, 1, 1, NULL), toeplitz(9, 0, 1, NULL),
                          toeplitz(8, 4, 1, NULL), random_band(QSEP_REAL, 9, 1, 1, 9)};
    assert_refused(QSEP_NOT_POSITIVE_DEFINITE, "b", all[0], all[1]);
    assert_refused(QSEP_NOT_POSITIVE_DEFINITE, "b", all[0], all[2]);
    assert_refused(QSEP_INVALID_ARGUMENT, "b", all[0], all[3]);
    assert_refused(QSEP_INVALID_ARGUMENT, "b", all[0], all[4]);
    assert_refused(QSEP_INVALID_ARGUMENT, "a", all[4], all[0]);
    assert_refused(QSEP_INVALID_ARGUMENT, "b", all[0], NULL);
    for (int i = 0; i < 5; i++)
        qsep_matrix_free(all[i]);
}

static qsep_status attempt(void *context) {
    qsep_matrix **pencil = context;
    double values[2], vectors[16];
    int64_t count;
    const qsep_status status = qsep_definite_count(pencil[0], pencil[1], 0, 1, NULL, &count, NULL);
    return status != QSEP_OK ? status
                             : qsep_definite_eigenpairs_d(pencil[0], pencil[1], 0, 2, NULL, values, NULL,
                                                          vectors, 8, NULL, NULL);
}

Test(definite, survives_each_failed_allocation) {
    qsep_matrix *pencil[] = {toeplitz(8, 2, -1, NULL),
                             toeplitz(8, 4, 1, (double[]){1, 1, 1, 1, 1, 1, 1, 1e-3})};
    fail_each_allocation(attempt, pencil);
    qsep_matrix_free(pencil[0]);
    qsep_matrix_free(pencil[1]);
}
