/* Matrices whose eigenvalues are known exactly, so that the error estimates have no slack. */
#include "common.h"

static const qsep_eig_method STRUCTURED[] = {QSEP_EIG_ABERTH, QSEP_EIG_QD};

/* `limit` bounds the errors. Frees the matrix. */
static void check_known(qsep_matrix *matrix, const qsep_complex *exact, double limit) {
    for (int k = 0; k < 2; k++) {
        const spectrum s = spectrum_of(matrix, STRUCTURED[k]);
        double *slack = scratch(s.n, sizeof *slack);
        for (int64_t i = 0; i < s.n; i++)
            slack[i] = 4 * QS_ROUNDOFF * cabs(exact[i]);
        assert_within_errors(&s, exact, slack);
        assert_at_most(s.report.largest_error, limit);
    }
    qsep_matrix_free(matrix);
}

static qsep_complex *toeplitz_spectrum(int64_t n, double below, double diagonal, double above) {
    qsep_complex *exact = scratch(n, sizeof *exact);
    for (int64_t i = 0; i < n; i++)
        exact[i] = diagonal + 2 * csqrt(below) * csqrt(above) * cos(M_PI * (double)(i + 1) / (double)(n + 1));
    return exact;
}

static void check_toeplitz(int64_t n, double below, double diagonal, double above, double limit) {
    check_known(toeplitz_tridiagonal(n, below, diagonal, above), toeplitz_spectrum(n, below, diagonal, above),
                limit);
}

Test(known, tridiagonal_toeplitz) {
    check_toeplitz(200, -1, 2, -1, 1e-13);
    check_toeplitz(201, -1, 0, 1, 1e-12);
    check_toeplitz(600, -1, 0.5, 1, 2e-12);
}

/* The conditions reach 1e100 and more, and LAPACK returns no correct digit. */
Test(known, strongly_non_normal_toeplitz) {
    check_toeplitz(120, 1, 0, 0.01, 1e-12);
    check_toeplitz(121, -4, 1, 0.25, 4e-12);
    check_toeplitz(50, 1e12, 0, 1e-12, 1e-11);

    qsep_matrix *matrix = toeplitz_tridiagonal(120, 1, 0, 0.01);
    const spectrum dense = spectrum_of(matrix, QSEP_EIG_DENSE);
    assert_within_errors(&dense, toeplitz_spectrum(120, 1, 0, 0.01), NULL);
    qsep_matrix_free(matrix);
}

/* A fit suits the cluster on the right, and costs the eigenvalues on the left six digits. */
Test(known, dense_values_come_from_the_similarity_that_suits_them) {
    enum { N = 41 };
    const double d[] = {-0.037}, p[] = {1.894}, a[] = {0.776}, one[] = {1}, g[] = {0.205}, b[] = {-0.321};
    qsep_layout layout = uniform_layout(N, 1, 1, 1);
    layout.constant = 127;
    qsep_matrix *matrix;
    assert_ok(qsep_matrix_from_generators_d(&layout, &(qsep_generators_d){d, p, a, one, g, b, one}, QSEP_COPY,
                                            &matrix, &error));
    const spectrum s = spectrum_of(matrix, QSEP_EIG_DENSE);
    assert_matches_lapack(matrix, &s);
    qsep_matrix_free(matrix);
}

Test(known, triangular_jordan_blocks_are_exact) {
    check_toeplitz(64, 0, 3, 1, 1e-12);
    check_toeplitz(65, 1, -2, 0, 1e-12);
    check_toeplitz(30, 0, 0, 1, 1e-12);
    check_toeplitz(5, 0, 0, 0, 0);
}

/* S J S^-1 in integers, with S a product of elementary matrices. */
static qsep_complex *hidden_jordan(int64_t n, int64_t block, qsep_complex *exact) {
    qsep_complex *a = scratch(n * n, sizeof *a);
    for (int64_t i = 0; i < n; i++) {
        exact[i] = a[i + i * n] = i < block ? 1 : (double)(i - block + 3);
        if (i > 0 && i < block)
            a[i - 1 + i * n] = 1;
    }
    for (int64_t step = 0; step < 2 * (n - 1); step++) {
        const int64_t k = step % (n - 1), to = k + (step < n - 1), from = k + (step >= n - 1);
        const double sign = random_uniform() < 0.5 ? -1 : 1;
        for (int64_t j = 0; j < n; j++)
            a[to + j * n] += sign * a[from + j * n];
        for (int64_t i = 0; i < n; i++)
            a[i + from * n] -= sign * a[i + to * n];
    }
    return a;
}

/* Compression would round the entries, and move the eigenvalues of a Jordan block by a root of that. */
static qsep_matrix *kept_exactly(qsep_type type, int64_t n, const qsep_complex *a) {
    int64_t *rows = scratch(n * n, sizeof *rows), *columns = scratch(n * n, sizeof *columns);
    for (int64_t e = 0; e < n * n; e++) {
        rows[e] = e % n;
        columns[e] = e / n;
    }
    qsep_matrix *matrix;
    assert_ok(type == QSEP_REAL ? qsep_matrix_from_triplets_d(n, n * n, rows, columns, real_parts(n * n, a),
                                                              &matrix, &error)
                                : qsep_matrix_from_triplets_z(n, n * n, rows, columns, a, &matrix, &error));
    return matrix;
}

Test(known, estimates_admit_the_error_of_a_hidden_jordan_block) {
    enum { N = 14 };
    for (int64_t trial = 0; trial < 28; trial++) {
        const int64_t block = 2 + trial % 7;
        qsep_complex exact[N];
        qsep_matrix *matrix =
            kept_exactly(trial % 2 ? QSEP_REAL : QSEP_COMPLEX, N, hidden_jordan(N, block, exact));
        const spectrum dense = spectrum_of(matrix, QSEP_EIG_DENSE);
        assert_within_errors(&dense, exact, NULL);
        check_known(matrix, exact, 1000 * pow(1e-14, 1 / (double)block));
    }
}

Test(known, cyclic_shift) {
    for (int64_t n = 3; n < 400; n += n < 32 ? 1 : 300) {
        qsep_complex *dense = scratch(n * n, sizeof *dense), *exact = scratch(n, sizeof *exact);
        for (int64_t i = 0; i < n; i++) {
            dense[(i + 1) % n + i * n] = 1;
            exact[i] = cexp(2 * M_PI * I * (double)i / (double)n);
        }
        check_known(compressed(QSEP_REAL, n, dense), exact, 1e-12);
    }
}

/* The halves have real eigenvalues, and the whole has them on an ellipse. */
Test(known, periodic_ends) {
    enum { N = 500 };
    qsep_complex *dense = scratch((int64_t)N * N, sizeof *dense), exact[N];
    for (int64_t i = 0; i < N; i++) {
        dense[(i + 1) % N + i * N] = 1;
        dense[i + (i + 1) % N * N] = 2;
        exact[i] = cexp(2 * M_PI * I * (double)i / N) + 2 * cexp(-2 * M_PI * I * (double)i / N);
    }
    qsep_matrix *matrix = compressed(QSEP_REAL, N, dense);
    const spectrum s = spectrum_of(matrix, QSEP_EIG_ABERTH);
    assert_within_errors(&s, exact, NULL);
    assert_at_most(s.report.sweeps, 40);
    qsep_matrix_free(matrix);
}

/* u v^T with v^T u = 0: a Jordan block of size 2 among many exact zeros. */
Test(known, nilpotent_rank_one) {
    enum { N = 200 };
    qsep_complex *dense = scratch((int64_t)N * N, sizeof *dense), exact[N] = {0};
    const qsep_complex *u = random_array(QSEP_REAL, N);
    for (int64_t j = 0; j < N; j++)
        for (int64_t i = 0; i < N; i++)
            dense[i + j * N] = u[i] * (j < N / 2 ? u[N - 1 - j] : -u[N - 1 - j]);
    qsep_matrix *matrix = compressed(QSEP_REAL, N, dense);
    const spectrum s = spectrum_of(matrix, QSEP_EIG_ABERTH);
    double slack[N];
    for (int i = 0; i < N; i++) /* rounding the entries moves the defective pair */
        slack[i] = i < 2 ? 1e-7 * s.report.norm : 1e-15 * s.report.norm;
    assert_within_errors(&s, exact, slack);
    qsep_matrix_free(matrix);
}

Test(known, identity_plus_rank_one) {
    for (int64_t n = 10; n < 700; n *= 8) {
        double *d = scratch(n, sizeof *d), *u = scratch(n, sizeof *u), *v = scratch(n, sizeof *v), one = 1;
        qsep_complex *exact = scratch(n, sizeof *exact);
        for (int64_t i = 0; i < n; i++) {
            u[i] = (double)random_between(1, 16) / 16;
            v[i] = (double)random_between(1, 16) / 16;
            d[i] = 1 + u[i] * v[i];
            exact[i] += 1;
            exact[0] += u[i] * v[i];
        }
        qsep_layout layout = uniform_layout(n, 1, 1, 1);
        layout.constant = QSEP_CONSTANT_A | QSEP_CONSTANT_B;
        qsep_matrix *matrix;
        assert_ok(qsep_matrix_from_generators_d(&layout, &(qsep_generators_d){d, u, &one, v, u, &one, v},
                                                QSEP_COPY, &matrix, &error));
        check_known(matrix, exact, 1e-12 * creal(exact[0]));
    }
}

/* Its norm is 1e13 and its eigenvalues are 1 to 15. */
Test(known, a_companion_matrix_is_solved_on_the_scale_of_its_spectrum) {
    enum { N = 15 };
    double coefficients[N + 1] = {1}, entries[2 * N - 1];
    int64_t rows[2 * N - 1], columns[2 * N - 1];
    qsep_complex exact[N];
    for (int k = 1; k <= N; k++) {
        exact[k - 1] = k;
        for (int i = k; i > 0; i--)
            coefficients[i] -= k * coefficients[i - 1];
    }
    for (int i = 0; i < 2 * N - 1; i++) {
        rows[i] = i < N ? 0 : i - N + 1;
        columns[i] = i % N;
        entries[i] = i < N ? -coefficients[i + 1] : 1;
    }
    qsep_matrix *matrix;
    assert_ok(qsep_matrix_from_triplets_d(N, 2 * N - 1, rows, columns, entries, &matrix, &error));
    check_known(matrix, exact, 1e-2);
}

/* The sums of the values and of their squares are traces, and LAPACK is too slow here. */
Test(known, traces_of_a_large_random_matrix, .disabled = TOO_LONG_FOR_SANITIZERS) {
    enum { N = 2000 };
    qsep_matrix *matrix = random_matrix(QSEP_REAL, uniform_layout(N, 1, 2, 2), 0);
    const spectrum s = spectrum_of(matrix, QSEP_EIG_AUTO);
    cr_assert_eq(s.report.method, QSEP_EIG_ABERTH);
    assert_at_most(s.report.sweeps, 6);
    double *dense = scratch((int64_t)N * N, sizeof *dense);
    assert_ok(qsep_matrix_to_dense_d(matrix, dense, N, &error));
    long double complex first = 0, second = 0;
    for (int64_t i = 0; i < N; i++) {
        first += s.values[i] - dense[i + i * N];
        second += s.values[i] * s.values[i];
        for (int64_t j = 0; j < N; j++)
            second -= dense[i + j * N] * dense[j + i * N];
    }
    assert_at_most((double)cabsl(first), 1e-12 * s.report.norm);
    assert_at_most((double)cabsl(second), 1e-12 * s.report.norm * s.report.norm);
    qsep_matrix_free(matrix);
}
