/* The dqds driver, alone and with the refinement. */
#include "common.h"

typedef struct {
    qsep_complex *values;
    double *errors;
    qsep_eig_report report;
} spectrum;

static spectrum spectrum_of(const sample *h, qsep_hessenberg_eig_options options) {
    const int64_t n = h->layout.size;
    spectrum s = {scratch(n, sizeof *s.values), scratch(n, sizeof *s.errors), QSEP_INIT(qsep_eig_report)};
    qsep_hessenberg *matrix = handle_of(h);
    options.struct_size = sizeof options;
    qsep_error error;
    const qsep_status status =
        qsep_hessenberg_eigenvalues(matrix, &options, s.values, s.errors, NULL, &s.report, &error);
    cr_assert(status == QSEP_OK || (options.no_refine && status == QSEP_NOT_CONVERGED), "%s", error.message);
    qsep_hessenberg_free(matrix);
    return s;
}

static const qsep_hessenberg_eig_options refined = {0}, unrefined = {.no_refine = 1};

/* Relative to the largest entry. */
static double distance_to_lapack(const sample *h, const spectrum *s) {
    const int64_t n = h->layout.size;
    const qsep_complex *a = dense_shifted(h, 0);
    return n ? matching_distance(n, s->values, dense_eigenvalues(n, a)) / dense_norm('M', n, n, a) : 0;
}

static sample toeplitz(int64_t n, double below, double diagonal, double above) {
    const sample h = random_sample(TRIDIAGONAL, n, 0);
    for (int64_t k = 0; k < n; k++) {
        h.s[k] = below;
        h.d[k] = diagonal;
        h.g[k] = above;
        h.h[k] = 1;
    }
    return h;
}

Test(eigenvalues, every_form_agrees_with_lapack) {
    for (int i = 0; i < 5 * KINDS; i++) {
        const int64_t n = (const int64_t[]){0, 1, 2, 3, 40}[i / KINDS];
        const sample h = random_sample(i % KINDS, n, 0);
        const spectrum s = spectrum_of(&h, refined), rough = spectrum_of(&h, unrefined);
        cr_assert(s.report.method == QSEP_EIG_QD && s.report.qd_values == n && s.report.qd_steps <= 8 * n);
        assert_at_most(distance_to_lapack(&h, &s), 1e-11);
        assert_at_most(distance_to_lapack(&h, &rough), 1e-7);
    }
}

/* The companion matrix of 1 + x + ... + x^n, on which the first run breaks down. */
Test(eigenvalues, dqds_restarts_with_a_warm_up) {
    enum { N = 150 };
    const sample h = random_sample(COMPANION, N, 0);
    qsep_complex exact[N];
    for (int k = 0; k < N; k++) {
        h.s[k] = 1;
        h.h[k] = -1;
        h.g[k] = k == 0;
        h.d[k] = -(k == 0);
        exact[k] = cexp(2 * M_PI * I * (k + 1) / (N + 1));
    }
    const spectrum rough = spectrum_of(&h, unrefined);
    cr_assert_eq(rough.report.qd_values, N);
    assert_at_most(matching_distance(N, rough.values, exact), 1e-9);
}

Test(eigenvalues, dqds_alone_stays_in_range_over_many_steps) {
    for (int kind = COMPANION; kind <= ORDER_2; kind += 2) {
        const sample h = random_sample(kind, 300, 0);
        const spectrum rough = spectrum_of(&h, unrefined);
        cr_assert_eq(rough.report.qd_values, 300);
        const spectrum s = spectrum_of(&h, refined);
        assert_at_most(matching_distance(300, rough.values, s.values), 1e-6 * s.report.norm);
    }
}

Test(eigenvalues, a_zero_diagonal_gets_another_first_shift) {
    enum { N = 31 };
    for (int sign = -1; sign <= 1; sign += 2) {
        const sample h = toeplitz(N, sign, 0, 1);
        qsep_complex exact[N];
        for (int k = 0; k < N; k++)
            exact[k] = 2 * cos(M_PI * (k + 1) / (N + 1)) * (sign < 0 ? I : 1);
        assert_at_most(matching_distance(N, spectrum_of(&h, unrefined).values, exact), 1e-10);
        assert_at_most(matching_distance(N, spectrum_of(&h, refined).values, exact), 4e-15);
    }
}

Test(eigenvalues, a_cyclic_shift_on_which_plain_shifts_stall) {
    enum { N = 24 };
    const sample h = random_sample(COMPANION, N, 0);
    qsep_complex exact[N];
    for (int k = 0; k < N; k++) {
        h.s[k] = 1;
        h.d[k] = 0;
        h.g[k] = k == 0;
        h.h[k] = k == N - 1;
        exact[k] = cexp(2 * M_PI * I * k / N);
    }
    assert_at_most(matching_distance(N, spectrum_of(&h, refined).values, exact), 4e-15);
}

Test(eigenvalues, negligible_subdiagonal_entries_split_the_matrix) {
    for (int kind = 0; kind < KINDS; kind++) {
        const sample h = random_sample(kind, 30, 0);
        h.s[6] = h.s[7] = 0;
        h.s[19] = 1e-40;
        const spectrum s = spectrum_of(&h, unrefined);
        cr_assert_eq(s.report.qd_values, 30);
        assert_at_most(distance_to_lapack(&h, &s), 1e-8);
    }
}

Test(eigenvalues, any_magnitude_and_any_diagonal_similarity) {
    enum { N = 12 };
    for (int i = 0; i < 3 * KINDS; i++) {
        sample h = random_sample(i % KINDS, N, 0);
        const qsep_complex *exact = dense_eigenvalues(N, dense_shifted(&h, 0));
        const int exponent = (i / KINDS - 1) * 1000;
        scale_sample(&h, exponent);
        for (int64_t k = 0, r = h.layout.order; exponent == 0 && k < N; k++) {
            h.s[k] *= 0x1p-20;
            for (int64_t j = 0; j < r; j++) {
                h.g[k * r + j] *= ldexp(1, -20 * (int)k);
                h.h[k * r + j] *= ldexp(1, 20 * (int)k);
            }
        }
        const spectrum s = spectrum_of(&h, exponent ? refined : unrefined);
        for (int k = 0; k < N; k++)
            s.values[k] *= ldexp(1, -exponent);
        assert_at_most(matching_distance(N, s.values, exact), exponent ? 1e-11 : 1e-8);
    }
}

Test(eigenvalues, the_papers_setting_finds_real_eigenvalues) {
    enum { N = 20 };
    const sample h = toeplitz(N, 1, 3, 1);
    qsep_complex exact[N];
    for (int k = 0; k < N; k++)
        exact[k] = 3 + 2 * cos(M_PI * (k + 1) / (N + 1));
    for (int no_balancing = 0; no_balancing <= 1; no_balancing++) {
        const spectrum s = spectrum_of(
            &h, (qsep_hessenberg_eig_options){.no_refine = 1, .paper = 1, .no_balancing = no_balancing});
        cr_assert(s.report.qd_values == N && s.report.qd_steps < (int64_t)6 * N);
        assert_at_most(matching_distance(N, s.values, exact), 1e-9);
    }
}

Test(eigenvalues, the_refinement_finds_what_the_papers_setting_cannot) {
    const sample h = toeplitz(10, -1, 3, 1);
    const spectrum s = spectrum_of(&h, (qsep_hessenberg_eig_options){.paper = 1});
    assert_at_most(distance_to_lapack(&h, &s), 1e-14);
}

Test(eigenvalues, zero_and_jordan_matrices) {
    for (int i = 0; i < 4; i++) {
        const double diagonal = i % 2 ? 2 : 0;
        const sample h = toeplitz(8, i < 2 ? 0 : 1, diagonal, 0);
        const spectrum s = spectrum_of(&h, refined);
        for (int k = 0; k < 8; k++)
            assert_at_most(cabs(s.values[k] - diagonal), s.errors[k]);
    }
}
