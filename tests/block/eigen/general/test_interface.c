/* Arguments, ranges, options, threads, progress and memory. */
#include "block/eigen/refine.h"
#include "common.h"

#include <fenv.h>
#include <string.h>

static qsep_matrix *sample_matrix(int64_t n, bool hermitian) {
    qsep_layout layout = uniform_layout(n, 1, 2, 2);
    layout.hermitian = hermitian;
    return random_matrix(QSEP_REAL, layout, 0);
}

static bool identical(const spectrum *a, const spectrum *b) {
    bool same = a->status == b->status;
    for (int64_t i = 0; i < a->n; i++)
        same &= a->values[i] == b->values[i] && a->errors[i] == b->errors[i];
    return same;
}

Test(interface, refuses_bad_arguments) {
    qsep_matrix *matrix = sample_matrix(4, false);
    qsep_complex values[4];
    assert_status(QSEP_INVALID_ARGUMENT, qsep_eigenvalues(NULL, NULL, values, NULL, NULL, NULL, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_eigenvalues(matrix, NULL, NULL, NULL, NULL, NULL, &error));
    assert_status(QSEP_INVALID_ARGUMENT,
                  qsep_eigenvalues(matrix, NULL, values, NULL, NULL, &(qsep_eig_report){0}, &error));
    assert_status(QSEP_INVALID_ARGUMENT,
                  qsep_eigenvalues(matrix, &(qsep_eig_options){0}, values, NULL, NULL, NULL, &error));
    assert_status(QSEP_INVALID_ARGUMENT,
                  qs_eigenvalues_refine(matrix, 5, NULL, values, NULL, NULL, NULL, &error));
    const qsep_eig_options bad[] = {{.method = (qsep_eig_method)5},
                                    {.method = (qsep_eig_method)-1},
                                    {.threads = -1},
                                    {.method = QSEP_EIG_ABERTH, .no_refine = 1},
                                    {.method = QSEP_EIG_BISECTION}};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        cr_assert_eq(spectrum_with(matrix, bad[i]).status, QSEP_INVALID_ARGUMENT);
    assert_ok(qsep_eigenvalues(matrix, NULL, values, NULL, NULL, NULL, &error));
    assert_at_most(matching_distance(4, values, dense_eigenvalues(4, dense_of(matrix))), 1e-13);
    cr_assert_str_eq(qsep_eig_method_name(QSEP_EIG_BISECTION), "bisection");
    qsep_matrix_free(matrix);
}

Test(interface, the_dense_method_refuses_a_huge_matrix) {
    qsep_matrix *matrix = toeplitz_tridiagonal(50000, 1, 2, 3);
    cr_assert_eq(spectrum_with(matrix, (qsep_eig_options){.method = QSEP_EIG_DENSE}).status, QSEP_TOO_LARGE);
    qsep_matrix_free(matrix);
}

Test(interface, tiny_sizes_by_every_method) {
    for (int64_t n = 0; n <= 3; n++)
        for (int hermitian = 0; hermitian < 2; hermitian++) {
            qsep_matrix *matrix = sample_matrix(n, hermitian);
            for (qsep_eig_method method = QSEP_EIG_AUTO; method <= QSEP_EIG_DENSE; method++)
                if (hermitian || method != QSEP_EIG_BISECTION) {
                    const spectrum s = spectrum_of(matrix, method);
                    assert_matches_lapack(matrix, &s);
                }
            qsep_matrix_free(matrix);
        }
}

Test(interface, scales_to_the_ends_of_the_range) {
    enum { N = 20 };
    for (qsep_eig_method method = QSEP_EIG_QD; method <= QSEP_EIG_DENSE; method++) {
        const double sign = method == QSEP_EIG_BISECTION ? 1 : -1;
        const double sizes[] = {1, 0x1p1000, 0x1p-1000, 0x1p-1060, 0x1.8p1023};
        spectrum unit = {0};
        for (int k = 0; k < 5; k++) {
            qsep_matrix *matrix = toeplitz_tridiagonal(N, sizes[k], sizes[k], sign * sizes[k]);
            const spectrum s = spectrum_with(matrix, (qsep_eig_options){.method = method});
            cr_assert_eq(s.status, k == 4 ? QSEP_OUT_OF_RANGE : QSEP_OK);
            unit = k == 0 ? s : unit;
            qsep_complex expected[N];
            for (int i = 0; i < N; i++)
                expected[i] = unit.values[i] * sizes[k];
            if (k < 4) {
                assert_within_errors(&s, expected, NULL);
                assert_at_most(s.report.largest_error, 1e-11 * sizes[k] + 1e-322);
            }
            qsep_matrix_free(matrix);
        }
    }
}

Test(interface, hermitian_values_are_counted_under_every_structured_method) {
    qsep_matrix *matrix = sample_matrix(80, true);
    for (qsep_eig_method method = QSEP_EIG_QD; method <= QSEP_EIG_BISECTION; method++) {
        const spectrum s = spectrum_of(matrix, method);
        cr_assert_eq(s.report.counted_values, 80);
        cr_assert_eq(s.report.qd_steps > 0, method == QSEP_EIG_QD);
        assert_matches_lapack(matrix, &s);
    }
    qsep_matrix_free(matrix);
}

Test(interface, auto_picks_dense_only_without_structure) {
    const struct {
        int64_t n, order;
        bool hermitian;
        qsep_eig_method method;
    } shapes[] = {{3, 1, false, QSEP_EIG_DENSE},
                  {60, 30, false, QSEP_EIG_DENSE},
                  {60, 30, true, QSEP_EIG_DENSE},
                  {300, 2, false, QSEP_EIG_ABERTH},
                  {600, 1, true, QSEP_EIG_BISECTION}};
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        qsep_layout layout = uniform_layout(shapes[i].n, 1, shapes[i].order, shapes[i].order);
        layout.hermitian = shapes[i].hermitian;
        qsep_matrix *matrix = random_matrix(QSEP_REAL, layout, 0);
        cr_assert_eq(spectrum_of(matrix, QSEP_EIG_AUTO).report.method, shapes[i].method, "shape %zu", i);
        qsep_matrix_free(matrix);
    }
}

static spectrum refined(const qsep_matrix *matrix, int64_t found, const qsep_complex *starts,
                        bool no_refine) {
    spectrum s = empty_spectrum(qsep_matrix_size(matrix));
    memcpy(s.values, starts, (size_t)found * sizeof *starts);
    const qsep_eig_options options = {.struct_size = sizeof options, .no_refine = no_refine, .threads = 1};
    s.status =
        qs_eigenvalues_refine(matrix, found, &options, s.values, s.errors, s.unconverged, &s.report, NULL);
    return s;
}

Test(interface, refinement_repairs_missing_repeated_and_wild_starts) {
    enum { N = 60 };
    qsep_matrix *matrix = sample_matrix(N, false);
    qsep_complex *starts = dense_eigenvalues(N, dense_of(matrix));
    starts[3] = starts[4] = starts[20];
    starts[7] = NAN;
    starts[8] = 1e300;
    for (int64_t found = 0; found <= N; found += 10) {
        const spectrum s = refined(matrix, found, starts, false);
        cr_assert_eq(s.status, QSEP_OK);
        cr_assert_eq(s.report.qd_values, found > 20 ? found - 4 : found > 0 ? found - 3 : 0);
        cr_assert_eq(s.report.aberth_values, found < 50 ? N : N - found + 2);
        assert_matches_lapack(matrix, &s);
    }
    qsep_matrix_free(matrix);
}

Test(interface, unrefined_values_are_estimated_and_flagged) {
    enum { N = 40 };
    qsep_matrix *matrix = random_matrix(QSEP_COMPLEX, uniform_layout(N, 1, 2, 2), 0);
    const spectrum exact = spectrum_of(matrix, QSEP_EIG_ABERTH);
    qsep_complex starts[N];
    memcpy(starts, exact.values, sizeof starts);
    starts[5] += 1e-7;
    const spectrum s = refined(matrix, N - 1, starts, true);
    cr_assert(s.status == QSEP_NOT_CONVERGED && s.report.unconverged == 2);
    cr_assert(s.unconverged[5] && s.values[5] == starts[5] && s.errors[5] > 1e-7 && s.errors[5] < 1e-5);
    cr_assert(s.unconverged[N - 1] && isnan(creal(s.values[N - 1])));
    cr_assert_eq(refined(matrix, 0, starts, true).report.unconverged, N);

    const spectrum raw = spectrum_with(matrix, (qsep_eig_options){.method = QSEP_EIG_QD, .no_refine = 1});
    cr_assert(raw.report.qd_values == N && raw.report.qd_steps > N);
    assert_within_errors(&raw, exact.values, exact.errors);
    qsep_matrix_free(matrix);
}

Test(interface, threads_do_not_change_a_bit) {
    const qsep_layout layouts[] = {uniform_layout(4200, 1, 1, 1), uniform_layout(300, 1, 2, 2),
                                   random_layout(80, 3, 3)};
    for (int k = 0; k < 3; k++) {
        qsep_matrix *matrix = random_matrix(k == 1 ? QSEP_COMPLEX : QSEP_REAL, layouts[k], 0);
        qsep_eig_options options = {.method = QSEP_EIG_ABERTH, .threads = 1};
        const spectrum one = spectrum_with(matrix, options);
        options.threads = 2 + k;
        const spectrum several = spectrum_with(matrix, options);
        cr_assert(one.status == QSEP_OK && identical(&one, &several));
        qsep_matrix_free(matrix);
    }
}

typedef struct {
    int calls, cancel_at;
    double last;
    bool faulty;
} watcher;

static int watch(double fraction, void *context) {
    watcher *w = context;
    w->faulty |= !(fraction >= w->last - 1e-12 && fraction <= 1) || fegetround() != FE_UPWARD;
    w->last = fraction;
    return ++w->calls == w->cancel_at;
}

Test(interface, progress_cancels_and_the_rounding_mode_is_the_callers) {
    for (int run = 0; run < 6; run++) {
        qsep_matrix *matrix = sample_matrix(70, run >= 3);
        qsep_eig_options options = {.method = run % 3 ? QSEP_EIG_ABERTH : QSEP_EIG_QD,
                                    .threads = 1 + run % 3 / 2};
        const spectrum plain = spectrum_with(matrix, options);
        watcher w = {0};
        options.progress = watch;
        options.progress_context = &w;
        fesetround(FE_UPWARD);
        const spectrum watched = spectrum_with(matrix, options);
        cr_assert(identical(&plain, &watched) && !w.faulty && w.calls > 3 && w.last > 0.5, "run %d", run);
        for (int calls = w.calls, at = calls; at > 0; at -= 1 + calls / 8) {
            w = (watcher){.cancel_at = at};
            cr_assert(spectrum_with(matrix, options).status == QSEP_CANCELLED && w.calls == at);
        }
        cr_assert_eq(fegetround(), FE_UPWARD);
        fesetround(FE_TONEAREST);
        qsep_matrix_free(matrix);
    }
}

typedef struct {
    qsep_matrix *matrix;
    qsep_eig_options options;
} attempt;

static qsep_status try_eigenvalues(void *context) {
    const attempt *a = context;
    qsep_complex values[12];
    double errors[12];
    return qsep_eigenvalues(a->matrix, &a->options, values, errors, NULL, NULL, NULL);
}

Test(interface, each_allocation_may_fail) {
    qsep_matrix *matrices[] = {sample_matrix(12, true), sample_matrix(12, false),
                               toeplitz_tridiagonal(12, 1e6, 0, 1e-6)};
    for (int k = 0; k < 3; k++) {
        for (qsep_eig_method method = QSEP_EIG_QD; method <= QSEP_EIG_DENSE; method++)
            if (k == 0 || method != QSEP_EIG_BISECTION)
                fail_each_allocation(
                    try_eigenvalues,
                    &(attempt){matrices[k], {sizeof(qsep_eig_options), method, .threads = 1}});
        qsep_matrix_free(matrices[k]);
    }
}
