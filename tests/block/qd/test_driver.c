/* The LR driver on its own, without refinement. */
#include "block/qd/lr.h"
#include "support/support.h"

typedef struct {
    qsep_complex *values;
    int64_t found, steps;
} spectrum;

static spectrum run(const qsep_matrix *matrix) {
    spectrum result = {scratch(matrix->size, sizeof *result.values), -1, -1};
    assert_ok(
        qs_qd_eigenvalues(matrix, result.values, &result.found, &result.steps, (qs_progress){0}, &error));
    return result;
}

/* Compares with `exact`, or with LAPACK if that is NULL, relative to the spectral radius, which is at most
 * the norm. Frees the matrix and returns the steps per eigenvalue. */
static double check(qsep_matrix *matrix, const qsep_complex *exact, double tolerance) {
    const int64_t n = matrix->size;
    if (!exact)
        exact = matrix->layout.hermitian ? as_complex(n, dense_hermitian_eigenvalues(n, dense_of(matrix)))
                                         : dense_eigenvalues(n, dense_of(matrix));
    const spectrum result = run(matrix);
    cr_assert_eq(result.found, n);
    assert_at_most(matching_distance(n, result.values, exact), tolerance * dense_norm('M', n, 1, exact));
    for (int64_t i = 0; matrix->layout.hermitian && i < n; i++)
        assert_at_most(fabs(cimag(result.values[i])), 0);
    qsep_matrix_free(matrix);
    return (double)result.steps / (double)qs_max(n, 1);
}

/* A band matrix from its entries. */
static qsep_matrix *band_of(int64_t n, int64_t width, double (*entry)(int64_t i, int64_t j)) {
    const int64_t ld = 2 * width + 1;
    double *band = scratch(ld * n, sizeof *band);
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = qs_max(j - width, 0); i < qs_min(j + width + 1, n); i++)
            band[width + i - j + j * ld] = entry(i, j);
    qsep_matrix *matrix;
    assert_ok(qsep_matrix_from_band_d(n, width, width, band, ld, &matrix, &error));
    return matrix;
}

/* Normal generators of order 2, and transitions that are 0.9 times a rotation. */
static test_generators slowly_decaying(qsep_type type, int64_t n) {
    const test_generators generators = random_generators(type, uniform_layout(n, 1, 2, 2), 0);
    for (int64_t k = 0; k < 2 * n; k++) {
        qsep_complex *t = generators.arrays[k < n ? GEN_A : GEN_B] + 4 * (k % n);
        const double angle = 2 * M_PI * random_uniform();
        t[0] = t[3] = 0.9 * cos(angle);
        t[1] = 0.9 * sin(angle);
        t[2] = -t[1];
    }
    return generators;
}

Test(driver, random_nonsymmetric_matrices_take_few_steps) {
    for (int i = 0; i < 4; i++) {
        const test_generators generators = slowly_decaying(i == 3, 200);
        assert_at_most(check(matrix_of(&generators), NULL, 1e-8), 2.5);
    }
}

/* A Matern 3/2 covariance, (1 + t) exp(-t) at the lag t, plus a nugget. */
Test(driver, positive_definite_covariance) {
    qsep_layout layout = uniform_layout(500, 1, 2, 2);
    layout.hermitian = 1;
    const test_generators x = random_generators(QSEP_REAL, layout, 0);
    for (int64_t k = 0; k < layout.blocks; k++) {
        const double t = -0.1 * log(1 - random_uniform()), transition[] = {1 + t, -t, t, 1 - t};
        x.arrays[GEN_D][k] = 1 + 1e-4;
        for (int i = 0; i < 4; i++)
            x.arrays[GEN_A][4 * k + i] = exp(-t) * transition[i];
        for (int i = 0; i < 2; i++) {
            x.arrays[GEN_P][2 * k + i] = i == 0;
            x.arrays[GEN_Q][2 * k + i] = exp(-t) * transition[i];
        }
    }
    assert_at_most(check(matrix_of(&x), NULL, 2e-13), 8);
}

/* Unless single rows are balanced, entries of both triangles overflow here. The trace of A^2, which comes
 * from the generators, is the sum of the squares of the eigenvalues. */
Test(driver, no_overflow_at_five_thousand_rows, .disabled = TOO_LONG_FOR_SANITIZERS) {
    enum { N = 5000 };
    const test_generators x = random_generators(QSEP_REAL, uniform_layout(N, 1, 1, 1), 0);
    qsep_complex *const *all = x.arrays, squares = 0, f = 0;
    for (int64_t k = 0; k < N; k++) {
        all[GEN_A][k] = all[GEN_B][k] = 0.9;
        squares += all[GEN_D][k] * all[GEN_D][k] + (k > 0 ? 2 * all[GEN_P][k] * f * all[GEN_H][k] : 0);
        f = 0.81 * f + all[GEN_Q][k] * all[GEN_G][k];
    }
    qsep_matrix *matrix = matrix_of(&x);
    const spectrum result = run(matrix);
    cr_assert_eq(result.found, N);
    for (int64_t k = 0; k < N; k++)
        squares -= result.values[k] * result.values[k];
    assert_at_most(cabs(squares), 1e-6);
    assert_at_most((double)result.steps, 3 * N);
    qsep_matrix_free(matrix);
}

Test(driver, unequal_blocks_orders_and_forms) {
    for (int i = 0; i < 120; i++) {
        qsep_layout layout =
            i % 4 ? random_layout(i % 13, 1 + i % 6, i % 5) : uniform_layout(i % 11, 1 + i % 3, i % 7, i % 5);
        layout.hermitian = i % 3 == 0;
        layout.a_form = i / 5 % 3;
        layout.a_width = layout.a_form == QSEP_FORM_BANDED;
        check(random_matrix(i / 2 % 2, layout, 0), NULL, layout.hermitian ? 1e-13 : 1e-9);
    }
}

Test(driver, wide_blocks_and_high_orders_take_few_steps) {
    const qsep_layout layouts[] = {uniform_layout(40, 4, 4, 4), uniform_layout(160, 1, 8, 8),
                                   uniform_layout(30, 3, 10, 5)};
    for (int i = 0; i < 3; i++)
        assert_at_most(check(random_matrix(i % 2, layouts[i], 0), NULL, 1e-9), 2.5);
    assert_at_most(check(random_band(QSEP_REAL, 150, 6, 6, 0), NULL, 1e-9), 2.5);
}

/* The share of the eigenvalues that have a value within this distance. */
static double share_found(int64_t n, const qsep_complex *exact, spectrum result, double distance) {
    int64_t count = 0;
    for (int64_t i = 0; i < n; i++) {
        bool near = false;
        for (int64_t j = 0; j < result.found && !near; j++)
            near = fabs(creal(result.values[j] - exact[i])) + fabs(cimag(result.values[j] - exact[i])) <=
                   distance;
        count += near;
    }
    return (double)count / (double)n;
}

static double zero_or_one(int64_t i, int64_t j) {
    return qs_noise((uint64_t)(1000 * i + j)) > 0;
}

/* Rows that are coupled one way only drift apart, and the eigenvalues 0 and 1 are multiple and defective. */
Test(driver, sparse_zeros_and_ones) {
    enum { N = 150 };
    for (int width = 1; width <= 3; width++) {
        qsep_matrix *matrix = band_of(N, width, zero_or_one);
        const spectrum result = run(matrix);
        cr_assert_eq(result.found, N);
        assert_at_most(1 - share_found(N, dense_eigenvalues(N, dense_of(matrix)), result, 1e-2), 0);
        qsep_matrix_free(matrix);
    }
}

/* The Jacobian of two species that react and diffuse. */
static double brusselator(int64_t i, int64_t j) {
    const double diffusion = i % 2 ? 1 : 2, reaction[2][2] = {{4.45, 4}, {-5.45, -4}};
    return (i / 2 == j / 2 ? reaction[i % 2][j % 2] : 0) + diffusion * (llabs(i - j) == 2 ? 1
                                                                        : i == j          ? -2
                                                                                          : 0);
}

static qsep_status find_audited_values(void *context) {
    const qsep_matrix *matrix = context;
    spectrum result = {.values = scratch(matrix->size, sizeof *result.values)};
    return qs_qd_audited_eigenvalues(matrix, result.values, &result.found, &result.steps, (qs_progress){0},
                                     NULL);
}

/* Each eigenvalue mu of the second difference leaves a 2 x 2 matrix. Their eigenvalues lie on curved arcs. */
Test(driver, restarts_recover_what_one_run_loses_along_an_arc, .disabled = TOO_LONG_FOR_SANITIZERS) {
    enum { POINTS = 400, N = 2 * POINTS };
    qsep_complex exact[N];
    for (int64_t k = 0; k < POINTS; k++) {
        const double mu = 2 - 2 * cos(M_PI * (double)(k + 1) / (POINTS + 1)), x = 4.45 - 2 * mu, y = -4 - mu;
        const qsep_complex root = csqrt((x - y) * (x - y) / 4 - 4 * 5.45);
        exact[2 * k] = (x + y) / 2 + root;
        exact[2 * k + 1] = (x + y) / 2 - root;
    }
    qsep_matrix *matrix = band_of(N, 2, brusselator);
    spectrum result = run(matrix);
    assert_at_most(share_found(N, exact, result, 1e-7), 0.7);
    assert_ok(qs_qd_audited_eigenvalues(matrix, result.values, &result.found, &result.steps, (qs_progress){0},
                                        &error));
    cr_assert_eq(result.found, N);
    assert_at_most(0.95, share_found(N, exact, result, 1e-7));
    qsep_matrix_free(matrix);
}

static double skew(int64_t i, int64_t j) {
    return (double)(j - i);
}
static double far_from_normal(int64_t i, int64_t j) {
    return i == j ? 0 : i < j ? 1e4 : 1e-4;
}
static double huge_path(int64_t i, int64_t j) {
    return i == j ? 0 : 0x1p90;
}

Test(driver, tridiagonal_toeplitz_with_zero_diagonal) {
    enum { N = 101 };
    double (*const entries[])(int64_t, int64_t) = {skew, far_from_normal, huge_path};
    const qsep_complex factors[] = {qs_complex(0, 2), 2, 0x1p91};
    for (int i = 0; i < 3; i++) {
        qsep_complex exact[N];
        for (int k = 0; k < N; k++)
            exact[k] = factors[i] * cos(M_PI * (k + 1) / (N + 1));
        check(band_of(N, 1, entries[i]), exact, i < 2 ? 1e-9 : 1e-13);
    }
}

/* With rescaling that is too rare or one-sided, its states lose five digits. */
static double grid_laplacian(int64_t i, int64_t j) {
    const int64_t distance = llabs(i / 10 - j / 10) + llabs(i % 10 - j % 10);
    return distance == 0 ? 4 : -(distance == 1);
}
static double glued_wilkinson(int64_t i, int64_t j) {
    return i == j ? (double)llabs(i % 21 - 10) : i / 21 == j / 21 ? 1 : 1e-9;
}
static double one(int64_t i, int64_t j) {
    return i + j >= 0;
}

Test(driver, multiple_and_clustered_hermitian_eigenvalues) {
    check(band_of(120, 10, grid_laplacian), NULL, 5e-14);
    check(band_of(210, 1, glued_wilkinson), NULL, 5e-14);
    check(band_of(20, 19, one), NULL, 5e-14);
}

static double jordan(int64_t i, int64_t j) {
    return i == j ? 3 : i < j;
}
static double pairs(int64_t i, int64_t j) {
    return i / 2 == j / 2 ? (i == j ? (double)(i - i % 2) : i < j ? 1 : -4) : i < j;
}

Test(driver, triangular_and_block_triangular_matrices_split) {
    assert_at_most(check(band_of(30, 1, jordan), NULL, 0), 0);
    assert_at_most(check(band_of(30, 3, pairs), NULL, 1e-13), 2);
}

static double coupled_halves(int64_t i, int64_t j) {
    return i / 40 == j / 40 ? qs_noise((uint64_t)(i % 40 * 40 + j % 40)) + (i == j && i >= 40) : 1e-11;
}

/* The halves take about as many steps as they would alone. */
Test(driver, splits_in_the_middle) {
    const double alone = check(band_of(40, 2, coupled_halves), NULL, 1e-10);
    assert_at_most(check(band_of(80, 2, coupled_halves), NULL, 1e-10), 1.2 * alone);
}

Test(driver, deflates_inside_a_block) {
    for (int i = 0; i < 4; i++) {
        qsep_layout layout = uniform_layout(1 + i / 2, 12, 2, 2);
        layout.hermitian = i % 2;
        assert_at_most(check(random_matrix(QSEP_REAL, layout, 0), NULL, 1e-11), layout.hermitian ? 8 : 4);
    }
}

static double isolated_zero(int64_t i, int64_t j) {
    return i == j ? 0 : i + j == 1 || i + j == 5 ? (i < j ? 4 : 1) : 1e-6;
}

/* The leading and the trailing 2 x 2 block have the same eigenvalues, so the best shift meets a tiny pivot.
 */
Test(driver, recovers_from_tiny_pivots) {
    check(band_of(4, 1, isolated_zero), NULL, 1e-10);
}

/* LR is unstable here for every shift inside the unit circle. */
Test(driver, gives_up_on_a_cyclic_shift) {
    enum { N = 300 };
    int64_t rows[N], columns[N];
    double values[N];
    for (int k = 0; k < N; k++) {
        rows[k] = (k + 1) % N;
        columns[k] = k;
        values[k] = 1;
    }
    qsep_matrix *matrix;
    assert_ok(qsep_matrix_from_triplets_d(N, N, rows, columns, values, &matrix, &error));
    const spectrum result = run(matrix);
    cr_assert_lt(result.found, N);
    assert_at_most((double)result.steps, 5 * N);
    qsep_matrix_free(matrix);
}

static int cancel_at_half(double fraction, void *context) {
    double *last = context;
    assert_at_most(*last, fraction);
    *last = fraction;
    return fraction > 0.5;
}

static qsep_status find_values(void *matrix) {
    qsep_complex values[60];
    int64_t found, steps;
    return qs_qd_eigenvalues(matrix, values, &found, &steps, (qs_progress){0}, NULL);
}

Test(driver, cancellation_and_allocation_failures) {
    qsep_matrix *matrix = random_matrix(QSEP_REAL, uniform_layout(60, 1, 2, 2), 0);
    qsep_complex values[60];
    int64_t found, steps;
    double fraction = 0;
    const qs_fpmode mode = qs_fpmode_exact();
    assert_status(QSEP_CANCELLED,
                  qs_qd_eigenvalues(matrix, values, &found, &steps,
                                    qs_progress_make(cancel_at_half, &fraction, mode), &error));
    cr_assert(found > 0 && found < 60);
    fail_each_allocation(find_values, matrix);
    fail_each_allocation(find_audited_values, matrix);
    qsep_matrix_free(matrix);
}
