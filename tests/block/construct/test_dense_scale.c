/* Dense matrices: entries that are kept, and compression in any units. */
#include "block/matrix/matrix.h"
#include "common.h"

enum { N = 90 };

static qsep_matrix *from_dense(qsep_type type, int64_t n, const qsep_complex *a, double tolerance) {
    const qsep_compress_options options = {.struct_size = sizeof options, .tolerance = tolerance};
    qsep_matrix *matrix = NULL;
    assert_ok(type == QSEP_REAL
                  ? qsep_matrix_from_dense_d(n, real_parts(n * n, a), n, &options, &matrix, &error)
                  : qsep_matrix_from_dense_z(n, a, n, &options, &matrix, &error));
    return matrix;
}

typedef enum { BAND, BLOCK_TRIDIAGONAL, COMPANION, ARROWHEAD, PERIODIC, FULL, PATTERNS } pattern;

static bool in_pattern(pattern kind, int i, int j) {
    const bool answers[PATTERNS] = {i - j <= 3 && j - i <= 2,
                                    abs(i / 3 - j / 3) <= 1,
                                    i == 0 || i == j + 1,
                                    i == j || i == N - 1 || j == N - 1,
                                    abs(i - j) <= 1 || abs(i - j) == N - 1,
                                    true};
    return answers[kind];
}

Test(dense_scale, patterns_of_zeros_are_kept_exactly) {
    static const int orders[PATTERNS][2] = {{3, 2}, {3, 3}, {1, 1}, {1, 1}, {2, 2}, {32, 32}};
    for (int trial = 0; trial < 4 * PATTERNS; trial++) {
        const pattern kind = (pattern)(trial / 4);
        const qsep_type type = (qsep_type)(trial % 2);
        qsep_complex *a = wild_array(type, (int64_t)N * N, trial % 4 < 2 ? 0 : 60);
        for (int j = 0; j < N; j++)
            for (int i = 0; i < N; i++)
                a[i + j * N] = in_pattern(kind, i, j) ? a[i + j * N] : 0;
        qsep_matrix *matrix = from_dense(type, N, a, 0);
        cr_assert(matrix->explicit_entries && matrix->banded == (kind == BAND), "trial %d", trial);
        cr_assert(matrix->layout.lower_order == orders[kind][0] &&
                      matrix->layout.upper_order == orders[kind][1],
                  "trial %d", trial);
        assert_holds_exactly(matrix, a);
        double in_norm, by_row;
        assert_ok(qsep_matrix_compression_error(matrix, &in_norm, &by_row, &error));
        cr_assert(in_norm == 0 && by_row == 0);
        qsep_matrix_free(matrix);
    }
}

Test(dense_scale, small_matrices_are_kept_exactly) {
    for (int trial = 0; trial < 200; trial++) {
        const int64_t n = 1 + trial % 8;
        const qsep_complex *a = wild_array(QSEP_REAL, n * n, trial % 3 * 10);
        qsep_matrix *matrix = from_dense(QSEP_REAL, n, a, 0);
        if (trial % 3 == 0 || n < 4)
            assert_holds_exactly(matrix, a);
        assert_at_most(matrix->dropped_by_row, 1e-13);
        qsep_matrix_free(matrix);
    }
}

typedef enum { RANDOM, UNDAMPED, MATERN, CONVECTIVE, TRIANGULAR, NOISY, FAMILIES } family;

/* A well-scaled matrix of order 2. */
static qsep_complex *well_scaled(family kind, qsep_type type) {
    qsep_matrix *source = random_matrix(type, uniform_layout(N, 1, 2, 2), 3);
    qsep_complex *b = dense_of(source);
    qsep_matrix_free(source);
    const qsep_complex *u = random_array(type, (int64_t)4 * N);
    for (int j = 0; j < N && kind != RANDOM; j++)
        for (int i = 0; i < N; i++) {
            const double lag = abs(i - j);
            const qsep_complex entries[FAMILIES] = {
                0,
                u[i] * u[N + j] + u[2 * N + i] * u[3 * N + j],
                (1 + lag / 3) * exp(-lag / 3),
                i > j ? pow(0.95, lag) + pow(-0.7, lag) / 2 : pow(0.3, lag) + pow(0.1, lag),
                i >= j ? pow(0.9, lag) + pow(0.5, lag) : 0,
                lag <= 2 ? 2 + random_uniform() : 1e-16 * random_normal()};
            b[i + j * N] = entries[kind];
        }
    return b;
}

typedef enum { NONE, ROWS, COLUMNS, BOTH, SYMMETRIC, SIMILAR, PENALTY, HUGE_DIAGONAL, SCALINGS } scaling;

static void check_scaling(family kind, scaling how, bool graded, qsep_type type) {
    qsep_complex *b = well_scaled(kind, type), *a = scratch((int64_t)N * N, sizeof *a);
    double left[N], right[N];
    for (int i = 0; i < N; i++) {
        const double x = pow(1e30, 2 * (graded ? (double)i / N : random_uniform()) - 1),
                     y = pow(1e20, 2 * (graded ? (double)i / N : random_uniform()) - 1);
        left[i] = how == ROWS || (how >= BOTH && how <= SIMILAR) ? x : 1;
        right[i] = (double[SCALINGS]){1, 1, x, y, x, 1 / x, 1, 1}[how];
    }
    for (int j = 0; j < N; j++)
        for (int i = 0; i < N; i++)
            a[i + j * N] = b[i + j * N] * (left[i] * right[j]);
    for (int i = 0; i < N && how >= PENALTY; i += how == PENALTY ? 17 : 1)
        a[i + i * N] = 1e30;
    qsep_matrix *matrix = from_dense(type, N, a, 0);
    qsep_complex *gap = dense_of(matrix);
    for (int j = 0; j < N; j++)
        for (int i = 0; i < N; i++)
            gap[i + j * N] = (gap[i + j * N] - a[i + j * N]) / (left[i] * right[j]);
    const double error = dense_norm('I', N, N, gap) / dense_norm('I', N, N, b);
    const bool minimal =
        matrix->layout.lower_order == 2 && matrix->layout.upper_order == (kind == TRIANGULAR ? 0 : 2);
    const bool noise_may_count = kind == NOISY && how >= BOTH && how <= SIMILAR; /* a documented limit */
    cr_expect(error <= 5e-14 && (minimal || noise_may_count),
              "family %d, scaling %d, graded %d: error %g, orders %d and %d", kind, how, graded, error,
              (int)matrix->layout.lower_order, (int)matrix->layout.upper_order);
    cr_assert(matrix->layout.hermitian || kind != MATERN || how != SYMMETRIC);
    qsep_matrix_free(matrix);
}

Test(dense_scale, scalings_cost_neither_orders_nor_accuracy) {
    for (family kind = RANDOM; kind < FAMILIES; kind++)
        for (scaling how = NONE; how < SCALINGS; how++) {
            check_scaling(kind, how, false, QSEP_REAL);
            check_scaling(kind, how, true, how % 2 ? QSEP_REAL : QSEP_COMPLEX);
        }
}

/* One unknown, or constraints that do not meet each other. Their entries are the largest of every row. */
Test(dense_scale, a_few_unknowns_in_large_units_do_not_hide_the_others) {
    for (int trial = 0; trial < 24; trial++) {
        const int n = trial % 3 ? N : 6, apart = trial % 3 == 2 ? 3 : N;
        const double large = trial / 3 % 2 ? 0x1p24 : 0x1p80;
        const qsep_type type = (qsep_type)(trial / 6 % 2);
        const qsep_complex *phases = random_array(type, (int64_t)2 * n);
        qsep_complex *a = scratch((int64_t)n * n, sizeof *a);
        double units[N];
        for (int i = 0; i < n; i++)
            units[i] = i % apart == 1 ? large : 1;
        for (int j = 0; j < n; j++)
            for (int i = 0; i < n; i++) {
                const qsep_complex left = phases[i], right = trial < 12 ? conj(phases[j]) : phases[n + j];
                if (units[i] == 1 || units[j] == 1)
                    a[i + j * n] =
                        (left / cabs(left) * (right / cabs(right)) + (i == j)) * (units[i] * units[j]);
            }
        qsep_matrix *matrix = from_dense(type, n, a, 0);
        const qsep_complex *held = dense_of(matrix);
        for (int e = 0; e < n * n; e++)
            assert_at_most(cabs(held[e] - a[e]) / (units[e % n] * units[e / n]), 1e-13);
        cr_assert(trial % 3 != 1 || matrix->layout.lower_order == 1);
        qsep_matrix_free(matrix);
    }
}

/* Its entries near the diagonal are tiny too, but no units made them so. */
Test(dense_scale, a_cubic_spline_kernel_keeps_its_order) {
    const int64_t n = 600;
    double *times = scratch(n, sizeof *times);
    qsep_complex *a = scratch(n * n, sizeof *a);
    for (int64_t i = 1; i < n; i++)
        times[i] = times[i - 1] - log(1 - random_uniform());
    for (int64_t e = 0; e < n * n; e++)
        a[e] = pow(fabs(times[e % n] - times[e / n]), 3);
    qsep_matrix *matrix = from_dense(QSEP_REAL, n, a, 0);
    cr_assert_eq(matrix->layout.lower_order, 4);
    qsep_matrix_free(matrix);
}

Test(dense_scale, what_is_dropped_is_reported) {
    qsep_complex *a = well_scaled(MATERN, QSEP_REAL);
    for (int64_t i = 0; i < (int64_t)N * N; i++)
        a[i] = (a[i] + 1e-9 * random_normal()) * (i % N == 7 ? 1e-12 : 1);
    qsep_matrix *matrix = from_dense(QSEP_REAL, N, a, 1e-7);
    qsep_complex *gap = dense_of(matrix);
    for (int64_t i = 0; i < (int64_t)N * N; i++)
        gap[i] -= a[i];
    double in_norm, by_row;
    assert_ok(qsep_matrix_compression_error(matrix, &in_norm, &by_row, &error));
    assert_at_most(fabs(in_norm * dense_norm('I', N, N, a) / dense_norm('I', N, N, gap) - 1), 1e-4);
    cr_assert(in_norm > 1e-10 && by_row > in_norm);
    assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_compression_error(NULL, &in_norm, NULL, &error));
    qsep_matrix_free(matrix);
}

static qsep_status construct_and_free(void *dense) {
    qsep_matrix *matrix;
    const qsep_status status = qsep_matrix_from_dense_d(12, dense, 12, NULL, &matrix, NULL);
    qsep_matrix_free(matrix);
    return status;
}

Test(dense_scale, survives_each_failed_allocation) {
    double band[144], penalized[144];
    for (int j = 0; j < 12; j++)
        for (int i = 0; i < 12; i++) {
            band[i + 12 * j] = abs(i - j) <= 1;
            penalized[i + 12 * j] = i == j ? 1e30 : exp(-abs(i - j));
        }
    fail_each_allocation(construct_and_free, band);
    fail_each_allocation(construct_and_free, penalized);
}
