/* The sweeps against the dense determinant, and the trace of the dense resolvent. */
#include "block/eigen/general/characteristic.h"
#include "common.h"

static qsep_complex newton_at(const qs_characteristic *whole, bool pivoted, qsep_complex z) {
    qs_batch batch = {.count = 11};
    for (int i = 0; i < QS_BATCH; i++) {
        batch.re[i] = i == 9 ? creal(z) : i;
        batch.im[i] = i == 9 ? cimag(z) : 1;
    }
    const qs_function f = qs_newton_function(whole, pivoted);
    f.evaluate(f.context, &batch);
    return qs_complex(batch.newton_re[9], batch.newton_im[9]);
}

/* The relative errors of f'/f without pivoting and with it. */
static void measure(const qsep_matrix *matrix, qsep_complex z, double errors[2]) {
    const int64_t n = matrix->size;
    qsep_complex *shifted = dense_of(matrix), derivative = 0;
    for (int64_t i = 0; i < n; i++)
        shifted[i + i * n] -= z;
    const qsep_complex *inverse = dense_inverse(n, shifted);
    for (int64_t i = 0; i < n; i++)
        derivative -= inverse[i + i * n];

    qs_characteristic whole;
    assert_ok(QS_BY_TYPE(matrix->type, qs_characteristic_open)(matrix, 1, &whole, &error));
    for (int kind = 0; kind < 2; kind++)
        errors[kind] = cabs(newton_at(&whole, kind, z) * derivative - 1);
    qs_characteristic_close(&whole);
}

Test(sweeps, agree_with_the_resolvent) {
    for (int64_t trial = 0; trial < 48; trial++) {
        const int64_t m = 1 + trial / 2 % 4, order = 1 + trial / 8;
        const qsep_layout layout =
            order < 6 ? uniform_layout(9, m, order, random_between(0, order)) : random_layout(12, m + 1, 4);
        qsep_matrix *matrix = random_matrix(trial % 2 ? QSEP_REAL : QSEP_COMPLEX, layout, 0);
        double errors[2];
        measure(matrix, 1 + 3 * I, errors);
        for (int kind = 0; kind < 2; kind++)
            assert_at_most(errors[kind], 1e-11);
        qsep_matrix_free(matrix);
    }
}

/* Every remainder of a tile and of a panel, in fronts that are small and large; then single rows. */
Test(sweeps, determinants_agree_with_lapack) {
    for (int64_t trial = 0; trial < 66; trial++) {
        const int64_t m = trial >= 54 ? 1 : trial % 3 ? 1 + trial % 7 : 16 + trial % 2;
        const int64_t order = trial >= 54 ? 1 + trial / 2 % 2 : trial / 3;
        qsep_layout layout = trial % 5 ? uniform_layout(2 + 20 / m, m, order, random_between(0, order))
                                       : random_layout(9, m, order);
        layout.a_form = (qsep_form)(trial / 2 % 3);
        layout.a_width = 1;
        qsep_matrix *matrix = random_matrix(trial % 2 ? QSEP_REAL : QSEP_COMPLEX, layout, 0);
        qs_characteristic whole;
        assert_ok(QS_BY_TYPE(matrix->type, qs_characteristic_open)(matrix, 1, &whole, &error));
        qs_span span = {&whole.fronts, 0, whole.fronts.joined->layout.blocks, 0};
        const qs_monic f = qs_span_polynomial(&whole, &span, 1);
        qs_batch points = {.count = 11};
        for (int i = 0; i < QS_BATCH; i++) {
            points.re[i] = i - 8;
            points.im[i] = 30; /* outside the spectrum, where no pivot is small */
        }

        const int64_t n = matrix->size;
        qsep_complex *shifted = dense_of(matrix), sign;
        for (int64_t e = 0; e < n * n; e++)
            shifted[e] = (e % (n + 1) ? 0 : 1 + 30 * I) - shifted[e];
        double log_abs;
        dense_logdet(n, shifted, &sign, &log_abs);
        for (int pivoted = 0; pivoted < 2; pivoted++) {
            qs_values values;
            (pivoted ? f.evaluate_stably : f.evaluate)(f.context, &points, &values);
            const qsep_complex value = qs_complex(values.re[9], values.im[9]);
            assert_at_most(cabs(value * exp(M_LN2 * (double)values.exponent[9] - log_abs) - sign), 1e-11);
        }
        qs_characteristic_close(&whole);
        qsep_matrix_free(matrix);
    }
}

Test(sweeps, only_pivoting_survives_a_tiny_pivot) {
    qsep_matrix *matrix = random_matrix(QSEP_REAL, uniform_layout(20, 1, 2, 2), 0);
    double errors[2];
    measure(matrix, dense_of(matrix)[0] + 1e-13, errors);
    cr_assert(errors[0] > 1e-6);
    assert_at_most(errors[1], 1e-11);
    qsep_matrix_free(matrix);
}

/* The last pivot of this cyclic shift is 2^(20 * 35), and f'/f is nearly zero. */
Test(sweeps, a_huge_pivot_does_not_drop_out) {
    enum { N = 21 };
    qsep_complex dense[N * N] = {0};
    for (int i = 0; i < N; i++)
        dense[(i + 1) % N + i * N] = 1;
    qsep_matrix *matrix = compressed(QSEP_REAL, N, dense);
    qs_characteristic whole;
    assert_ok(qs_characteristic_open_d(matrix, 1, &whole, &error));
    cr_assert_not(cabs(newton_at(&whole, false, 0x1p-35)) < 1);
    qs_characteristic_close(&whole);
    qsep_matrix_free(matrix);
}

/* The row that is never the pivot shrinks to 0.01^400. */
Test(sweeps, pivoting_does_not_underflow) {
    qsep_matrix *matrix = toeplitz_tridiagonal(400, 1, 0, 0);
    qs_characteristic whole;
    assert_ok(qs_characteristic_open_d(matrix, 1, &whole, &error));
    assert_at_most(cabs(newton_at(&whole, true, 0.01) * 400 / 0.01 - 1), 1e-10);
    qs_characteristic_close(&whole);
    qsep_matrix_free(matrix);
}
