/* A log-determinant is right or refused, and is not refused while it has its digits. */
#include "support/support.h"

enum { N = 1200 };

/* noise I + v 1 1^T, spread over `order` states and in blocks of m. Its entries are exact. */
static qsep_matrix *offset_matrix(qsep_type type, int64_t m, int64_t order, double v, double noise) {
    qsep_layout layout = uniform_layout(N / m, m, order, 0);
    layout.hermitian = 1;
    layout.a_form = QSEP_FORM_DIAGONAL;
    layout.constant = QSEP_CONSTANT_D | QSEP_CONSTANT_P | QSEP_CONSTANT_A | QSEP_CONSTANT_Q;
    const test_generators x = random_generators(type, layout, 0);
    for (int name = 0; name < 4; name++)
        for (int64_t i = 0; i < x.lengths[name]; i++)
            x.arrays[name][i] = name == 0   ? v + (i % (m + 1) == 0) * noise
                                : name == 3 ? v / (double)order
                                            : 1;
    return matrix_of(&x);
}

Test(cholesky_rounding, a_variance_far_above_the_noise) {
    const double noise = 0.75;
    for (int shape = 0; shape < 8; shape++)
        for (int digits = 4; digits <= 14; digits += 2) {
            const double v = pow(10, digits);
            qsep_matrix *matrix = offset_matrix((qsep_type)(shape / 4), shape % 4 == 3 ? 3 : 1,
                                                (int64_t[]){1, 4, 16, 2}[shape % 4], v, noise);
            double logdet;
            const qsep_status status = qsep_logdet_quadratic_z(matrix, 0, NULL, N, &logdet, NULL, NULL);
            if (status == QSEP_OK)
                assert_at_most(fabs(logdet - (N - 1) * log(noise) - log(noise + N * v)), 1e-3);
            cr_assert(digits <= 8 ? status == QSEP_OK : digits < 14 || status != QSEP_OK, "%d, 1e%d", shape,
                      digits);
            qsep_matrix_free(matrix);
        }
}

/* No pivot of the fourth difference is far below its diagonal entry; the loss is all in its long memory. */
Test(cholesky_rounding, a_band_that_forgets_slowly) {
    for (int64_t n = 1000; n <= 100000; n *= 100) {
        double *ab = scratch(3 * n, sizeof *ab), logdet;
        for (int64_t j = 0; j < n; j++)
            ab[3 * j] = j == 0 || j == n - 1 ? 5 : 6, ab[3 * j + 1] = -4, ab[3 * j + 2] = 1;
        qsep_matrix *band;
        assert_ok(qsep_matrix_from_hermitian_band_d(n, 2, 1, ab, 3, &band, &error));
        const qsep_status status = qsep_logdet_quadratic_d(band, 0, NULL, n, &logdet, NULL, NULL);
        cr_assert_eq(status == QSEP_OK, n == 1000);
        if (status == QSEP_OK)
            assert_at_most(fabs(logdet - 2 * log((double)n + 1)), 1e-4);
        qsep_matrix_free(band);
    }
}

static qsep_status take_logdet(void *matrix) {
    double logdet;
    return qsep_logdet_quadratic_d(matrix, 0, NULL, N, &logdet, NULL, NULL);
}

/* At this variance the first estimate fails, and the measured error passes. */
Test(cholesky_rounding, each_allocation_of_the_measurement) {
    qsep_matrix *matrix = offset_matrix(QSEP_REAL, 1, 1, 1e8, 0.75);
    fail_each_allocation(take_logdet, matrix);
    qsep_matrix_free(matrix);
}
