/* Problems of the NLEVP collection, by both methods for all values. */
#include "common.h"

Test(nlevp, spring_has_real_values) {
    enum { N = 60 };
    qsep_complex expected[2 * N];
    const polynomial p = spring(N, expected);
    for (qsep_polyeig_method method = QSEP_POLYEIG_ABERTH; method <= QSEP_POLYEIG_DENSE; method++) {
        const solution s = solve_checked(p, method, 0, 0);
        assert_matches(s, 0, (int64_t)2 * N, expected, 1e-15);
        for (int64_t j = 0; j < s.count; j++) {
            assert_at_most(fabs(cimag(s.values[j])), 0);
            assert_at_most(s.errors[j], 1e-11 * cabs(s.values[j]));
        }
    }
    polynomial_free(p);
}

Test(nlevp, sleeper_has_double_values_with_two_vectors_each) {
    enum { N = 41 };
    qsep_complex expected[2 * N];
    const polynomial p = sleeper(N, expected);
    for (qsep_polyeig_method method = QSEP_POLYEIG_ABERTH; method <= QSEP_POLYEIG_DENSE; method++) {
        const solution s = solve_checked(p, method, 0, 0);
        assert_at_most(matching_distance(s.count, s.values, expected), 1e-12);
        int doubles = 0;
        for (int64_t j = 0; j < s.count; j++)
            for (int64_t k = 0; k < j; k++) {
                qsep_complex product = 0;
                for (int64_t i = 0; i < N; i++)
                    product += conj(s.vectors[i + j * N]) * s.vectors[i + k * N];
                const bool is_double = cabs(s.values[j] - s.values[k]) < 1e-9;
                doubles += is_double;
                assert_at_most(is_double * cabs(product), 1 - 1e-6);
            }
        cr_assert_eq(doubles, N - 1);
    }
    polynomial_free(p);
}

/* The damper sits at a node of every second mode, which it leaves undamped. */
Test(nlevp, damped_beam_is_stable_and_half_undamped) {
    enum { N = 60 };
    const polynomial p = damped_beam(N, true);
    for (qsep_polyeig_method method = QSEP_POLYEIG_ABERTH; method <= QSEP_POLYEIG_DENSE; method++) {
        const solution s = solve_checked(p, method, 0, 0);
        int undamped = 0;
        double distance = INFINITY;
        for (int64_t j = 0; j < s.count; j++) {
            assert_at_most(creal(s.values[j]), s.errors[j]);
            assert_at_most(s.errors[j], 1e-6 * cabs(s.values[j]));
            undamped += fabs(creal(s.values[j])) <= s.errors[j];
            distance = fmin(distance, cabs(s.values[j] / beam_frequency(2) - I));
        }
        cr_assert_eq(undamped, N);
        assert_at_most(distance, 2e-6); /* the error of the elements is (k pi h)^4 / 1440 */
    }
    polynomial_free(p);
}

Test(nlevp, acoustic_wave_loses_energy_at_its_end) {
    enum { N = 50 };
    const polynomial p = acoustic_wave(N, 1.5 + 0.2 * I);
    const qsep_complex *expected = companion_eigenvalues(p);
    for (qsep_polyeig_method method = QSEP_POLYEIG_ABERTH; method <= QSEP_POLYEIG_DENSE; method++) {
        const solution s = solve_checked(p, method, 0, 0);
        assert_matches(s, 0, (int64_t)2 * N, expected, 1e-12);
        for (int64_t j = 0; j < s.count; j++)
            assert_at_most(0, cimag(s.values[j]));
    }
    polynomial_free(p);
}
