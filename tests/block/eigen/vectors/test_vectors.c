/* Eigenvectors: residuals against the dense matrix, and orthogonality. */
#include "block/matrix/matrix.h"
#include "support/hermitian_cases.h"

#include <cblas.h>
#include <fenv.h>

/* The largest residual, by the dense matrix times `scale`, relative to the norm. Checks the rest of what the
 * call promises on the way. */
static double largest_residual(const qsep_matrix *matrix, int64_t count, const qsep_complex *values,
                               qsep_complex *x, double scale) {
    const int64_t n = matrix->size;
    double *residuals = scratch(count, sizeof *residuals), largest = 0;
    qsep_spectrum_report report = QSEP_INIT(qsep_spectrum_report);
    assert_ok(qsep_eigenvectors_z(matrix, count, values, NULL, x, qs_max(n, 1), residuals, &report, &error));
    qsep_complex *a = dense_of(matrix), *r = scratch(n * count, sizeof *r);
    const qsep_complex factor = scale, zero = 0;
    if (count > 0)
        cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, (int)n, (int)count, (int)n, &factor, a, (int)n,
                    x, (int)n, &zero, r, (int)n);
    const double norm = fmax(scale * report.norm, DBL_MIN);
    assert_at_most(scale * report.norm, 1.001 * scale * dense_norm('F', n, n, a));
    for (int64_t j = 0; j < count; j++) {
        double most_real = 0;
        for (int64_t i = 0; i < n; i++) {
            r[i + j * n] -= scale * values[j] * x[i + j * n];
            most_real = fmax(most_real, cimag(x[i + j * n]) == 0 ? creal(x[i + j * n]) : 0);
        }
        assert_at_most(dense_norm('M', n, 1, x + j * n), most_real * (1 + 1e-15));
        assert_at_most(fabs(dense_norm('F', n, 1, x + j * n) - 1), 1e-14);
        const double residual = dense_norm('F', n, 1, r + j * n);
        assert_at_most(fabs(residual - scale * residuals[j]), 2e-15 * norm);
        assert_at_most(residuals[j], report.largest_error);
        largest = fmax(largest, residual / norm);
    }
    return largest;
}

/* The largest entry of X^H X - I. */
static double departure(int64_t n, int64_t count, const qsep_complex *x) {
    qsep_complex *gram = scratch(count * count, sizeof *gram);
    cblas_zherk(CblasColMajor, CblasUpper, CblasConjTrans, (int)count, (int)n, 1, x, (int)n, 0, gram,
                (int)count);
    for (int64_t i = 0; i < count; i++)
        gram[i + i * count] -= 1;
    return dense_norm('M', count, count, gram);
}

/* All the vectors, for the values in descending order. Frees the matrix. */
static void check_hermitian(known_case c) {
    const int64_t n = c.matrix->size;
    qsep_complex *values = scratch(n, sizeof *values), *x = scratch(n * n, sizeof *x);
    for (int64_t i = 0; i < n; i++)
        values[i] = c.exact[n - 1 - i];
    assert_at_most(largest_residual(c.matrix, n, values, x, 1), 3e-14);
    assert_at_most(departure(n, n, x), 1e-12);
    qsep_matrix_free(c.matrix);
}

static qsep_complex *check_general(qsep_matrix *matrix, const qsep_complex *values, int64_t count) {
    qsep_complex *x = scratch(matrix->size * count, sizeof *x);
    values = values ? values : dense_eigenvalues(matrix->size, dense_of(matrix));
    assert_at_most(largest_residual(matrix, count, values, x, 1), 3e-14);
    qsep_matrix_free(matrix);
    return x;
}

Test(vectors, unequal_blocks_orders_and_forms) {
    for (int i = 0; i < 48; i++) {
        qsep_layout layout =
            i % 3 ? random_layout(i % 13, 1 + i % 4, i % 5) : uniform_layout(i / 3, 1, 2, i % 4);
        layout.hermitian = i % 2;
        layout.a_form = i / 5 % 3;
        layout.a_width = layout.a_form == QSEP_FORM_BANDED;
        qsep_matrix *matrix = random_matrix(i / 2 % 2, layout, 0);
        if (layout.hermitian && matrix->size > 0)
            check_hermitian(known_by_lapack(matrix));
        else
            check_general(matrix, NULL, matrix->size);
    }
}

Test(vectors, sines_of_a_long_path) {
    enum { N = 20000, LD = N + 3, WAVE = 7001 };
    const known_case c = path(N, false);
    double *x = scratch((int64_t)2 * LD, sizeof *x);
    const double values[] = {c.exact[N - WAVE], c.exact[N - 1]};
    qsep_spectrum_report report = QSEP_INIT(qsep_spectrum_report);
    assert_ok(qsep_eigenvectors_d(c.matrix, 2, values, NULL, x, LD, NULL, &report, &error));
    assert_at_most((double)report.sweeps, 6);
    for (int64_t i = 0; i < N; i++) {
        const double angle = M_PI / (N + 1), size = sqrt(2.0 / (N + 1));
        assert_at_most(fabs(fabs(x[i]) - size * fabs(sin(angle * (double)((i + 1) * WAVE % (N + 1))))),
                       1e-12);
        assert_at_most(fabs(x[LD + i] - size * sin(angle * (double)(i + 1))), 1e-9);
    }
    assert_at_most(fabs(x[N]) + fabs(x[LD - 1]), 0);
    qsep_matrix_free(c.matrix);
}

static qsep_matrix *toeplitz(int64_t n, double below, double diagonal, double above) {
    double *band = scratch(3 * n, sizeof *band);
    for (int64_t i = 0; i < 3 * n; i++)
        band[i] = (const double[]){above, diagonal, below}[i % 3];
    qsep_matrix *matrix;
    assert_ok(qsep_matrix_from_band_d(n, 1, 1, band, 3, &matrix, &error));
    return matrix;
}

Test(vectors, multiple_hermitian_eigenvalues) {
    check_hermitian(grid(8, true));
    check_hermitian(all_ones(60));
    check_hermitian(identity_plus_rank_two(QSEP_COMPLEX, 60));
    check_hermitian(known_by_lapack(toeplitz(9, 0, 0, 0)));
    check_hermitian(known_by_lapack(toeplitz(9, 0, 5, 0)));
}

/* Long runs of eigenvalues that lie a few rounding errors apart. */
Test(vectors, tight_clusters) {
    check_hermitian(glued_wilkinson(12, 1e-13, false));
    check_hermitian(glued_wilkinson(5, 1e-8, true));
    check_hermitian(known_by_lapack(toeplitz(200, 1e-13, 1, 1e-13)));
    check_hermitian(known_by_lapack(toeplitz(200, 1e-12, 1, 1e-12)));
}

/* The inverses of these shifted matrices have entries beyond 2^1100. */
Test(vectors, far_from_normal) {
    enum { N = 120 };
    const qsep_complex *x = check_general(toeplitz(N, 0, 3, 1), (qsep_complex[]){3, 3, 3 + 1e-9}, 3);
    assert_at_most(cabs(x[0] - 1) + cabs(x[N] - 1), 1e-12);
    const double angle = M_PI / (N + 1);
    check_general(toeplitz(N, 1e-4, 0, 1e4), (qsep_complex[]){2 * cos(angle), 2 * cos(50 * angle)}, 2);
    check_general(toeplitz(N, 1e4, 0, -1e-4), (qsep_complex[]){qs_complex(0, 2 * cos(9 * angle))}, 1);
}

/* I + u v^T has n - 1 independent vectors for the eigenvalue 1. */
Test(vectors, a_multiple_general_eigenvalue_gets_independent_vectors) {
    enum { N = 20 };
    const test_generators g = random_generators(QSEP_REAL, uniform_layout(N, 1, 1, 1), 0);
    qsep_complex ones[N];
    for (int k = 0; k < N; k++) {
        ones[k] = g.arrays[GEN_A][k] = g.arrays[GEN_B][k] = 1;
        g.arrays[GEN_P][k] = g.arrays[GEN_G][k] = random_normal();
        g.arrays[GEN_Q][k] = g.arrays[GEN_H][k] = random_normal();
        g.arrays[GEN_D][k] = 1 + g.arrays[GEN_P][k] * g.arrays[GEN_Q][k];
    }
    assert_at_most(departure(N, N - 1, check_general(matrix_of(&g), ones, N - 1)), 1e-14);
}

Test(vectors, extreme_magnitudes) {
    enum { N = 11 };
    for (int i = 0; i < 8; i++) {
        const double scale = (const double[]){0x1p1000, 0x1p-1000, 0x1p95, 0x1p-95}[i / 2],
                     sign = i % 2 ? 1 : -1;
        qsep_matrix *matrix = toeplitz(N, scale, 0, sign * scale);
        qsep_complex values[N], x[N * N];
        for (int k = 0; k < N; k++)
            values[k] = 2 * scale * cos(M_PI * (k + 1) / (N + 1)) * csqrt(sign);
        assert_at_most(largest_residual(matrix, N, values, x, 1 / scale), 1e-14);
        qsep_matrix_free(matrix);
    }
}

Test(vectors, a_wrong_value_fails_alone) {
    const known_case c = path(9, false);
    const double wrong[] = {c.exact[2] + 1e-9, c.exact[2], 1e300};
    for (int i = 0; i < 3; i++) {
        const double values[] = {c.exact[2], wrong[i], c.exact[5]};
        double x[27], residuals[3];
        qsep_error detail;
        cr_assert_eq(qsep_eigenvectors_d(c.matrix, 3, values, NULL, x, 9, residuals, NULL, &detail),
                     QSEP_INACCURATE);
        cr_assert_eq(detail.column, 1);
        assert_at_most(residuals[0] + residuals[2], 1e-14);
        assert_at_most(fmax(0.99 * fabs(wrong[i] - c.exact[2]), 1e-10), residuals[1]);
        assert_at_most(fabs(cblas_dnrm2(9, x + 9, 1) - 1), 1e-15);
    }
    qsep_complex x[9];
    assert_status(QSEP_INACCURATE,
                  qsep_eigenvectors_z(c.matrix, 1, (qsep_complex[]){qs_complex(c.exact[2], 1e-9)}, NULL, x, 9,
                                      NULL, NULL, &error));
    qsep_matrix_free(c.matrix);
}

Test(vectors, threads_change_nothing_and_progress_cancels) {
    enum { N = 120 };
    const known_case c = known_by_lapack(random_matrix(QSEP_REAL, hermitian(uniform_layout(N, 1, 2, 2)), 0));
    static double x[2][N * N];
    progress_log log;
    qsep_spectrum_options options = logging_to(&log);
    cr_assert_eq(fesetround(FE_DOWNWARD), 0);
    for (int t = 0; t < 2; t++) {
        options.threads = 1 + 2 * t;
        log = (progress_log){.cancel_at = 0};
        assert_status(QSEP_CANCELLED,
                      qsep_eigenvectors_d(c.matrix, N, c.exact, &options, x[t], N, NULL, NULL, &error));
        log = (progress_log){.cancel_at = -1};
        assert_ok(qsep_eigenvectors_d(c.matrix, N, c.exact, &options, x[t], N, NULL, NULL, &error));
        cr_assert(log.last == 1);
    }
    cr_assert_eq(fegetround(), FE_DOWNWARD);
    for (int i = 0; i < N * N; i++)
        assert_at_most(fabs(x[0][i] - x[1][i]), 0);
    qsep_matrix_free(c.matrix);
}

Test(vectors, bad_arguments) {
    qsep_matrix *a = path(3, false).matrix, *z = random_matrix(QSEP_COMPLEX, uniform_layout(3, 1, 1, 1), 0);
    double v[4] = {0}, x[12];
    qsep_spectrum_options negative = QSEP_INIT(qsep_spectrum_options);
    negative.threads = -1;
    qsep_spectrum_report blank = {0};
    const qsep_status invalid[] = {
        qsep_eigenvectors_d(NULL, 1, v, NULL, x, 3, NULL, NULL, NULL),
        qsep_eigenvectors_d(z, 1, v, NULL, x, 3, NULL, NULL, NULL),
        qsep_eigenvectors_d(a, -1, v, NULL, x, 3, NULL, NULL, NULL),
        qsep_eigenvectors_d(a, 4, v, NULL, x, 3, NULL, NULL, NULL),
        qsep_eigenvectors_d(a, 1, NULL, NULL, x, 3, NULL, NULL, NULL),
        qsep_eigenvectors_d(a, 1, v, NULL, NULL, 3, NULL, NULL, NULL),
        qsep_eigenvectors_d(a, 1, v, NULL, x, 2, NULL, NULL, NULL),
        qsep_eigenvectors_d(a, 1, v, &negative, x, 3, NULL, NULL, NULL),
        qsep_eigenvectors_d(a, 1, v, NULL, x, 3, NULL, &blank, NULL),
    };
    for (size_t i = 0; i < sizeof invalid / sizeof *invalid; i++)
        cr_assert(invalid[i] == QSEP_INVALID_ARGUMENT, "call %zu", i);
    cr_assert_neq(qsep_eigenvectors_d(a, 3, v, NULL, x, INT64_MAX, NULL, NULL, NULL), QSEP_OK);
    assert_ok(qsep_eigenvectors_d(a, 0, NULL, NULL, NULL, 3, NULL, NULL, &error));
    for (int i = 0; i < 3; i++) {
        v[i] = i ? NAN : -INFINITY;
        assert_status(QSEP_NOT_FINITE, qsep_eigenvectors_d(a, 3, v, NULL, x, 3, NULL, NULL, &error));
        v[i] = 0;
    }
    qsep_matrix_free(a);
    qsep_matrix_free(z);
}

/* A wrong value goes through every kind of attempt, once in real and once in complex arithmetic. */
static qsep_status attempt_wrong_values(void *matrix) {
    qsep_complex x[20];
    for (int i = 0; i < 2; i++) {
        const qsep_complex value = qs_complex(100, i);
        const qsep_status status = qsep_eigenvectors_z(matrix, 1, &value, NULL, x, 20, NULL, NULL, NULL);
        if (status != QSEP_INACCURATE)
            return status == QSEP_OK ? QSEP_INACCURATE : status;
    }
    return QSEP_OK;
}

Test(vectors, each_allocation_can_fail) {
    qsep_matrix *matrix = random_matrix(QSEP_REAL, random_layout(5, 3, 2), 0);
    fail_each_allocation(attempt_wrong_values, matrix);
    qsep_matrix_free(matrix);
}
