/* Each check of divide and conquer, on results that are spoilt so that no other check notices. */
#include "block/eigen/hermitian/check_values.h"
#include "block/eigen/hermitian/methods.h"
#include "support/hermitian_cases.h"

/* The spectrum of the path is symmetric, with a zero in the middle. Of the indices named, only the ends are
 * sampled. */
enum { N = 201, MIDDLE = N / 2 };

/* Checks the exact values after values[i] has moved up and values[j] down. Bounds are over the norm. */
static qsep_status check_moved(known_case c, int64_t i, double up, int64_t j, double down, double *bound) {
    qs_counter counter;
    assert_ok(qs_counter_make(c.matrix, 0, 1, (qs_progress){0}, &counter, &error));
    counter.error = NULL;
    const int64_t n = qsep_matrix_size(c.matrix);
    const double norm = ldexp(spectral_norm(c), -counter.matrix_exponent);
    double *values = scratch(n, sizeof *values);
    qs_divide_findings found = {.bound = *bound * norm};
    for (int64_t k = 0; k < n; k++) {
        values[k] = ldexp(c.exact[k], -counter.matrix_exponent);
        found.trace += values[k];
        found.sum_of_squares += values[k] * values[k];
    }
    values[i] += up * norm;
    values[j] -= down * norm;
    const qsep_status status = qs_check_values(&counter, values, &found);
    *bound = found.bound / norm;
    qs_counter_free(&counter);
    qsep_matrix_free(c.matrix);
    return status;
}

static bool is_rejected(int64_t i, double up, int64_t j, double down) {
    return check_moved(path(N, false), i, up, j, down, &(double){2e-14}) == QSEP_INACCURATE;
}

Test(checks, the_trace) {
    cr_assert(is_rejected(MIDDLE, 1e-8, 0, 0));
}

Test(checks, the_frobenius_norm) {
    cr_assert(is_rejected(1, 1e-8, N - 2, 1e-8));
}

Test(checks, counts_on_either_side) {
    cr_assert(is_rejected(N - 1, 2e-12, 0, 0));
    cr_assert(is_rejected(0, 0, 0, 2e-12));
}

Test(checks, a_small_miss_widens_the_bound) {
    double bound = 2e-14;
    cr_assert(check_moved(path(N, false), 0, 1e-13, 0, 0, &bound) == QSEP_OK);
    assert_at_most(2e-13, bound);
    assert_at_most(bound, 4e-13);
}

/* Tiny pivots mislead counts in working precision. */
Test(checks, right_values_keep_their_bound) {
    double bound = 2e-14;
    cr_assert(check_moved(grid(12, true), 0, 0, 0, 0, &bound) == QSEP_OK);
    assert_at_most(bound, 3e-14);
}

Test(checks, residual_and_orthogonality_of_one_vector) {
    const known_case c = path(N, false);
    double values[N], *vectors = scratch((int64_t)N * N, sizeof *vectors), defects[3];
    assert_ok(qsep_hermitian_eigenpairs_d(c.matrix, 0, N, NULL, values, NULL, vectors, N, NULL, &error));
    const qs_spectrum_job job = {0, N, .values = values, .vectors = vectors, .ld = N};
    for (int spoilt = 0; spoilt < 3; spoilt++) {
        values[7] = c.exact[7] + (spoilt == 1 ? 1e-10 : 0);
        for (int64_t i = 0; spoilt == 2 && i < N; i++)
            vectors[i] *= 1 + 1e-10;
        assert_ok(qs_measure_eigenvectors_d(c.matrix, &job, 2, &defects[spoilt], &error));
    }
    assert_at_most(defects[0], 1e-13);
    assert_at_most(QS_SPECTRUM_LIMIT, fmin(defects[1], defects[2]));
    qsep_matrix_free(c.matrix);
}

static int spoil_vectors(double fraction, void *vectors) {
    if (fraction > 0.9 && fraction < 1)
        *(double *)vectors += 1e-9;
    return 0;
}

Test(checks, another_method_replaces_spoilt_vectors) {
    const known_case c = path(N, false);
    double values[N], *vectors = scratch((int64_t)N * N, sizeof *vectors);
    const qsep_spectrum_options options = {sizeof options, .progress = spoil_vectors,
                                           .progress_context = vectors, .method = QSEP_EIG_DIVIDE};
    qsep_spectrum_report report = QSEP_INIT(qsep_spectrum_report);
    assert_ok(
        qsep_hermitian_eigenpairs_d(c.matrix, 0, N, &options, values, NULL, vectors, N, &report, &error));
    cr_assert(report.method != QSEP_EIG_DIVIDE);
    for (int64_t j = 0; j < N; j++) {
        const double first = sqrt(2.0 / (N + 1)) * sin(M_PI * (double)(j + 1) / (N + 1));
        assert_at_most(fabs(fabs(vectors[j * N]) - first), 1e-12);
    }
    qsep_matrix_free(c.matrix);
}

/* The Frobenius norm is itself summed through the transitions, with errors that add up. */
Test(checks, allow_for_their_own_rounding, .disabled = TOO_LONG_FOR_SANITIZERS) {
    enum { ROWS = 60000 };
    double *times = scratch(ROWS, sizeof *times), largest, bound;
    for (int64_t i = 0; i < ROWS; i++)
        times[i] = (double)i;
    const qsep_term term = {sizeof term, QSEP_TERM_EXPONENTIAL, .variance = 1, .length = 1e5};
    qsep_matrix *matrix;
    assert_ok(qsep_covariance_from_terms(ROWS, times, 1, &term, 1, &(double){0}, &matrix, &error));
    const qsep_spectrum_options options = {sizeof options, .method = QSEP_EIG_DIVIDE};
    assert_ok(qsep_hermitian_eigenvalues(matrix, ROWS - 1, 1, &options, &largest, &bound, NULL, &error));
    assert_at_most(bound, 7e-14 * largest);
    qsep_matrix_free(matrix);
}
