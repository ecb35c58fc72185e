/* Variances far above the noise, against closed forms. */
#include "common.h"

enum { N = 300 };

static const double noise = 0.01;

typedef struct {
    double times[N], y[N], mean_time, mean, spread, slope, residue;
} series;

/* With the straight line of least squares. */
static series noisy_line(double slope) {
    series s = {0};
    const double *times = random_times(N, 0.1);
    for (int k = 0; k < N; k++) {
        s.times[k] = times[k];
        s.y[k] = 3 + slope * times[k] + 0.1 * random_normal();
        s.mean_time += times[k] / N, s.mean += s.y[k] / N;
    }
    for (int k = 0; k < N; k++) {
        s.spread += (times[k] - s.mean_time) * (times[k] - s.mean_time);
        s.slope += (times[k] - s.mean_time) * (s.y[k] - s.mean);
    }
    s.slope = slope != 0 ? s.slope / s.spread : 0;
    for (int k = 0; k < N; k++)
        s.residue += pow(s.y[k] - s.mean - s.slope * (times[k] - s.mean_time), 2);
    return s;
}

/* K = v 1 1^T + noise I, whether v is one term or two. */
Test(digits, a_constant_of_any_variance) {
    const series s = noisy_line(0);
    for (int trial = 0; trial < 12; trial++) {
        const int64_t count = 1 + trial % 2;
        const double v = (double[]){1, 1e3, 1e6, 1e9, 1e12, 1e15}[trial / 2], total = noise + N * v;
        const qsep_gp_term term = {
            .struct_size = sizeof term, .variance = v / (double)count, .length = INFINITY};
        const qsep_gp gp = {sizeof gp, count, (qsep_gp_term[]){term, term}, N, s.times, 1, &noise};
        qsep_gp_term_gradient by[2] = {QSEP_INIT(qsep_gp_term_gradient), QSEP_INIT(qsep_gp_term_gradient)};
        const double along = N * s.mean * s.mean / total, logdet = (N - 1) * log(noise) + log(total);
        double value, by_noise, mean[2], variance[2];
        assert_ok(qsep_gp_gradient(&gp, s.y, &value, by, &by_noise, NULL, &error));
        assert_at_most(fabs(value + (s.residue / noise + along + logdet + N * log(2 * M_PI)) / 2), 1e-7);
        assert_at_most(fabs(by[0].variance * 2 * total / N - (along - 1)), 1e-6);
        assert_at_most(
            fabs(2 * by_noise * noise - (s.residue / noise - (N - 1) + (along - 1) * noise / total)), 1e-6);
        assert_ok(qsep_gp_predict(&gp, s.y, 2, (double[]){1e3, -1e3}, mean, variance, &error));
        for (int j = 0; j < 2; j++) {
            assert_at_most(fabs(mean[j] - s.mean * N * v / total), 1e-8);
            assert_at_most(fabs(variance[j] * total / (v * noise) - 1), 1e-6);
        }
    }
}

/* A trend without diffusion is a regression on 1 and t, whose prior is flat in the limit. */
Test(digits, a_trend_with_a_diffuse_start) {
    const series s = noisy_line(0.2);
    for (int trial = 0; trial < 4; trial++) {
        const double v = (double[]){1e12, 1e20, 1e40, 1e200}[trial], later = 1000;
        const qsep_state_space_d model = {.struct_size = sizeof model,
                                          .states = 2,
                                          .drift = (double[]){0, 0, 1, 0},
                                          .covariance = (double[]){v, 0, 0, v},
                                          .diffusion = (double[]){0, 0, 0, 0},
                                          .observation = (double[]){1, 0}};
        const qsep_gp_term term = {.struct_size = sizeof term, .kind = QSEP_GP_STATE_SPACE, .model = &model};
        const qsep_gp gp = {sizeof gp, 1, &term, N, s.times, 1, &noise};
        const double logdet = (N - 2) * log(noise) + 2 * log(v) + log(N * s.spread);
        double value, mean[2], variance[2], by_start[4];
        assert_ok(qsep_gp_log_likelihood(&gp, 1, s.y, N, &value, &error));
        assert_at_most(fabs(value + (s.residue / noise + logdet + N * log(2 * M_PI)) / 2), 1e-9);
        const double new_times[] = {later, s.times[0]};
        assert_ok(qsep_gp_predict(&gp, s.y, 2, new_times, mean, variance, &error));
        for (int j = 0; j < 2; j++) {
            const double offset = new_times[j] - s.mean_time;
            assert_at_most(fabs(mean[j] - s.mean - s.slope * offset), 1e-11);
            assert_at_most(fabs(variance[j] / noise / (1.0 / N + offset * offset / s.spread) - 1), 1e-11);
        }
        qsep_gp_term_gradient by = {.struct_size = sizeof by, .covariance = by_start};
        assert_status(trial < 2 ? QSEP_OK : QSEP_INACCURATE,
                      qsep_gp_gradient(&gp, s.y, &value, &by, NULL, NULL, &error));
        if (trial < 2)
            assert_at_most(fabs(2 * v * by_start[0] + 1) + fabs(2 * v * by_start[3] + 1), 1e-3);
    }
}

/* An exponential term is a Markov chain, and without noise each value depends on the one before alone. */
Test(digits, a_long_length_without_noise) {
    const double length = 1e14, *times = random_times(N, 0);
    double y[N] = {1}, expected = 1, logdet, form, determinant = 0;
    for (int k = 1; k < N; k++) {
        const double decay = (times[k] - times[k - 1]) / length, variance = -expm1(-2 * decay);
        y[k] = y[k - 1] + sqrt(variance) * random_normal();
        expected += pow(y[k] - y[k - 1] - y[k - 1] * expm1(-decay), 2) / variance;
        determinant += log(variance);
    }
    const qsep_term term = term_of(QSEP_TERM_EXPONENTIAL, 1, length);
    assert_ok(qsep_covariance_logdet_quadratic(N, times, 1, &term, 0, NULL, 1, y, N, &logdet, &form, &error));
    assert_at_most(fabs(logdet - determinant), 1e-10);
    assert_at_most(fabs(form - expected), 1e-6);
}

Test(digits, two_constants_too_large_to_tell_apart_are_refused) {
    const series s = noisy_line(0);
    const qsep_gp_term term = {.struct_size = sizeof term, .variance = 1e25, .length = INFINITY};
    const qsep_gp gp = {sizeof gp, 2, (qsep_gp_term[]){term, term}, N, s.times, 1, &noise};
    double value;
    assert_status(QSEP_INACCURATE, qsep_gp_log_likelihood(&gp, 1, s.y, N, &value, &error));
}
