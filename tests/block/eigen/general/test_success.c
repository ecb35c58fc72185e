/* What success means where the eigenvalues are too sensitive to compare, and what it may cost. */
#include "block/eigen/general/stages.h"
#include "common.h"

static const qsep_eig_method METHODS[] = {QSEP_EIG_AUTO, QSEP_EIG_QD, QSEP_EIG_ABERTH};

static double least_singular_value(int64_t n, const qsep_complex *a, qsep_complex z) {
    qsep_complex *shifted = dense_op(n, a, QSEP_NO_TRANSPOSE);
    double *singular = scratch(2 * n, sizeof *singular);
    for (int64_t i = 0; i < n; i++)
        shifted[i + i * n] -= z;
    const lapack_int size = (lapack_int)n;
    cr_assert_eq(LAPACKE_zgesvd(LAPACK_COL_MAJOR, 'N', 'N', size, size, shifted, size, singular, NULL, 1,
                                NULL, 1, singular + n),
                 0);
    return singular[n - 1];
}

/* Each value is an eigenvalue of a nearby matrix, and together they have the traces of A, A^2 and A^3. */
static void assert_stable_and_complete(const qsep_complex *a, const spectrum *s) {
    const int64_t n = s->n;
    const double norm = dense_norm('F', n, n, a);
    for (int64_t i = 0; i < n; i++)
        if (s->errors[i] > 1e-12 * norm && cimag(s->values[i]) >= 0)
            assert_at_most(least_singular_value(n, a, s->values[i]), 1e-12 * norm);
    const qsep_complex *power = a;
    for (int k = 1; k <= 3; k++, power = dense_product(n, n, n, power, a)) {
        qsep_complex difference = 0;
        for (int64_t i = 0; i < n; i++)
            difference +=
                power[i + i * n] - s->values[i] * (k > 1 ? s->values[i] : 1) * (k > 2 ? s->values[i] : 1);
        assert_at_most(cabs(difference), 1e-12 * (double)n * pow(norm, k));
    }
}

/* A run of successes that a failure ends. Zero is its eigenvalue n - 1 times, in one Jordan block. */
static qsep_complex *success_runs(int64_t n, double chance) {
    qsep_complex *a = scratch(n * n, sizeof *a);
    for (int64_t j = 0; j < n; j++) {
        a[j * n] = 1 - chance;
        a[(j + 1 < n ? j + 1 : j) + j * n] += chance;
    }
    return a;
}

Test(success, markov_chains_with_a_long_jordan_block) {
    for (int trial = 0; trial < 9; trial++) {
        const int64_t n = 6 + 7 * trial;
        const qsep_complex *a = success_runs(n, 0.3 + 0.07 * trial);
        qsep_matrix *matrix = sparse(QSEP_REAL, n, a);
        const spectrum s = spectrum_of(matrix, METHODS[trial % 3]);
        assert_stable_and_complete(a, &s);
        qsep_matrix_free(matrix);
    }
}

/* Balancing brings the norm of the full row down, and LAPACK's values are then 1e-3 from any of a nearby
 * matrix. */
Test(success, values_are_stable_for_the_matrix_as_given) {
    enum { N = 86 };
    const qsep_complex *a = success_runs(N, 0.12);
    qsep_matrix *matrix = sparse(QSEP_REAL, N, a);
    for (int k = 0; k < 2; k++) {
        const spectrum s = spectrum_of(matrix, k ? QSEP_EIG_ABERTH : QSEP_EIG_DENSE);
        assert_stable_and_complete(a, &s);
    }
    qsep_matrix_free(matrix);
}

/* The rigid motion of a free chain of masses is a defective double eigenvalue. */
Test(success, one_defective_pair_does_not_need_lapack) {
    enum { N = 160 };
    qsep_complex *a = scratch((int64_t)N * N, sizeof *a);
    for (int i = 0; i < N; i += 2) {
        a[i + (i + 1) * N] = 1;
        for (int j = i - 2; j <= i + 2; j += 4)
            for (int damper = 0; damper < 2 && j >= 0 && j < N; damper++) {
                a[i + 1 + (j + damper) * N] += damper ? 0.0625 : 1;
                a[i + 1 + (i + damper) * N] -= damper ? 0.0625 : 1;
            }
    }
    qsep_matrix *matrix = sparse(QSEP_REAL, N, a);
    const spectrum s = spectrum_of(matrix, QSEP_EIG_ABERTH);
    cr_assert(s.report.dense_values == 0 && s.report.largest_error > 1e-10);
    assert_stable_and_complete(a, &s);
    qsep_matrix_free(matrix);
}

Test(success, the_backward_test_opens_only_what_is_no_eigenvalue) {
    enum { N = 60 };
    qsep_matrix *matrix = sparse(QSEP_REAL, N, success_runs(N, 0.8));
    qsep_complex values[] = {0.3, -1.31, 0.9 * I, -0.9 * I, 1, 1 + 1e-9, 0.7};
    double errors[] = {9, 9, 9, 9, 9, 9, 0};
    uint8_t states[7];
    memset(states, ZERO_ESTIMATED, sizeof states);
    assert_ok(qs_test_backward_errors(matrix, 1e-12, 1e-12, (qs_zeros){7, values, errors, states},
                                      (qs_progress){0}, &error));
    for (int i = 0; i < 7; i++)
        cr_assert_eq(states[i] == ZERO_OPEN, (i >= 1 && i <= 3) || i == 5, "value %d", i);
    qsep_matrix_free(matrix);
}

Test(success, a_spectrum_far_from_zero_is_as_accurate_as_its_values_can_be) {
    enum { N = 120 };
    for (int trial = 0; trial < 4; trial++) {
        const qsep_type type = trial % 2 ? QSEP_COMPLEX : QSEP_REAL;
        const qsep_complex shift = trial % 2 ? -1e9 + 3e9 * I : 1e10;
        qsep_matrix *band = random_band(type, N, 2, 2, 0);
        qsep_complex *a = dense_of(band);
        qsep_matrix_free(band);
        for (int64_t i = 0; i < N; i++)
            a[i + i * N] += shift;
        qsep_matrix *matrix = sparse(type, N, a);
        const spectrum s = spectrum_of(matrix, (qsep_eig_method[]){QSEP_EIG_ABERTH, QSEP_EIG_QD,
                                                                   QSEP_EIG_DENSE, QSEP_EIG_ABERTH}[trial]);
        for (int64_t i = 0; i < N; i++) {
            a[i + i * N] -= shift;
            s.values[i] -= shift;
        }
        assert_at_most(matching_distance(N, s.values, dense_eigenvalues(N, a)), 2e-6);
        assert_at_most(s.report.largest_error, 1e-5);
        qsep_matrix_free(matrix);
    }
}

/* The first rows of U are zero or dependent, so the LU sweep meets tiny pivots beside the multiple
 * eigenvalue. */
Test(success, matrices_of_low_rank_take_few_sweeps) {
    enum { N = 300, RANK = 4 };
    for (int trial = 0; trial < 4; trial++) {
        const qsep_type type = trial % 2 ? QSEP_COMPLEX : QSEP_REAL;
        qsep_layout layout = uniform_layout(N, 1, RANK, RANK);
        layout.a_form = layout.b_form = QSEP_FORM_DIAGONAL;
        const test_generators g = random_generators(type, layout, 0);
        const qsep_complex *u = random_array(type, (int64_t)N * RANK),
                           *v = random_array(type, (int64_t)N * RANK);
        memset(g.arrays[0], 0, N * sizeof *u);
        for (int e = 0; e < N * RANK; e++) {
            g.arrays[1][e] = g.arrays[4][e] = e < 2 * RANK ? u[e % RANK] : u[e];
            g.arrays[3][e] = g.arrays[6][e] = v[e];
            g.arrays[2][e] = g.arrays[5][e] = 1;
            g.arrays[0][e / RANK] += g.arrays[1][e] * v[e];
        }
        qsep_matrix *matrix = matrix_of(&g);
        const spectrum s = spectrum_of(matrix, QSEP_EIG_ABERTH);
        int zeros = 0;
        for (int i = 0; i < N; i++)
            zeros += cabs(s.values[i]) <= fmin(s.errors[i], 1e-12 * s.report.norm);
        cr_assert(zeros == N - RANK && s.report.dense_values == 0);
        assert_at_most(s.report.sweeps, 2);
        qsep_matrix_free(matrix);
    }
}

/* Both the fit and the matrix as given get large estimates, but only the fit loses digits. */
Test(success, the_dense_method_is_no_worse_than_lapack) {
    enum { M = 3, N = 27 };
    const double block[] = {-1.19, 0.31, 0.01, 1.26, -1.12, 0.03, 1.47, -0.68, -1.4};
    const double below[] = {-13.9, 263, 240.6, 212.5, -327.1, 226.7, -25.4, 43.6};
    const double above[] = {-168.9, -42.1, -237.9, -10.6, 84.6, -146.3, 46.4, -169.4};
    qsep_complex a[N * N] = {0};
    for (int k = 0; k < N; k += M)
        for (int e = 0; e < M * M; e++)
            a[k + e % M + (k + e / M) * N] = block[e];
    for (int k = M; k < N; k += M) {
        a[k + (k - 1) * N] = 1e-9 * below[k / M - 1];
        a[k - 1 + k * N] = 1e-9 * above[k / M - 1];
    }
    qsep_matrix *matrix = compressed(QSEP_REAL, N, a);
    const spectrum s = spectrum_of(matrix, QSEP_EIG_DENSE);
    assert_matches_lapack(matrix, &s);
    qsep_matrix_free(matrix);
}

Test(success, the_default_gives_up_within_its_budget) {
    enum { N = 260 };
    qsep_matrix *matrix = sparse(QSEP_REAL, N, success_runs(N, 0.8));
    const spectrum s = spectrum_of(matrix, QSEP_EIG_AUTO);
    cr_assert(s.report.method == QSEP_EIG_DENSE && s.report.dense_values == N && s.report.sweeps > 0);
    assert_at_most(s.report.sweeps, 20);
    qsep_matrix_free(matrix);
}

/* Their halves have quite other spectra than they have: a line inside the curve, and a nilpotent block. */
Test(success, a_circulant_and_a_companion_matrix_take_few_sweeps) {
    enum { N = 400 };
    qsep_complex *a = scratch((int64_t)N * N, sizeof *a), exact[N] = {0};
    for (int i = 0; i < N; i++)
        for (int k = -2; k <= 1; k++) {
            const double weight = (const double[]){1, -6, 3, 2}[k + 2];
            a[i + (i + k + N) % N * N] = weight;
            exact[i] += weight * cexp(2 * M_PI * I * (i * k % N) / N);
        }
    qsep_matrix *matrix = sparse(QSEP_REAL, N, a);
    spectrum s = spectrum_of(matrix, QSEP_EIG_ABERTH);
    assert_at_most(matching_distance(N, s.values, exact), 1e-13);
    assert_at_most(s.report.sweeps, 12);
    qsep_matrix_free(matrix);

    for (int e = 0; e < N * N; e++)
        a[e] = e % N < 3 ? random_normal() : e % N == e / N + 3;
    matrix = sparse(QSEP_REAL, N, a);
    s = spectrum_of(matrix, QSEP_EIG_ABERTH);
    assert_at_most(s.report.sweeps, 5);
    assert_at_most(s.report.largest_error, 1e-12 * s.report.norm);
    qsep_matrix_free(matrix);
}
