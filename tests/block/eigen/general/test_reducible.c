/* Matrices that a permutation makes block triangular. */
#include "block/eigen/general/components.h"
#include "common.h"

static const qsep_eig_method METHODS[] = {QSEP_EIG_AUTO, QSEP_EIG_QD, QSEP_EIG_ABERTH, QSEP_EIG_DENSE};

/* Larger blocks are upper triangular, in a matrix that is lower triangular by blocks. */
Test(reducible, a_triangular_matrix_gives_its_diagonal_exactly) {
    for (int trial = 0; trial < 8; trial++) {
        const int64_t m = 1 + trial / 4 * 2, n = 30;
        test_generators g =
            random_generators(trial % 2 ? QSEP_REAL : QSEP_COMPLEX, uniform_layout(n / m, m, 2, 0), 0);
        qsep_complex diagonal[30];
        for (int64_t e = 0; e < n * m; e++) {
            const int64_t i = e % m, j = e / m % m;
            g.arrays[0][e] *= i > j ? 0 : i == j ? pow(10, 200 * random_uniform() - 100) : 1;
            if (i == j)
                diagonal[e / m] = g.arrays[0][e];
        }
        qsep_matrix *matrix = matrix_of(&g);
        const spectrum s = spectrum_of(matrix, METHODS[trial % 4]);
        cr_assert(s.report.sweeps == 0 && s.report.dense_values == 0);
        cr_assert(matching_distance(n, s.values, diagonal) == 0);
        qsep_matrix_free(matrix);
    }
}

/* Warshall's closure. Returns the sum of the squared sizes of the components. */
static int64_t mutually_reachable(int64_t n, const qsep_complex *a) {
    bool *reaches = scratch(n * n, sizeof *reaches);
    for (int64_t e = 0; e < n * n; e++)
        reaches[e] = a[e] != 0 || e % (n + 1) == 0;
    for (int64_t k = 0; k < n; k++)
        for (int64_t e = 0; e < n * n; e++)
            reaches[e] |= reaches[e % n + k * n] && reaches[k + e / n * n];
    int64_t pairs = 0;
    for (int64_t e = 0; e < n * n; e++)
        pairs += reaches[e] && reaches[e / n + e % n * n];
    return pairs;
}

Test(reducible, components_of_sparse_generators_are_those_of_the_entries) {
    for (int trial = 0; trial < 120; trial++) {
        qsep_layout layout = trial % 3 ? uniform_layout(random_between(1, 14), random_between(1, 3), 3, 2)
                                       : random_layout(random_between(1, 14), 3, 3);
        layout.a_form = (qsep_form)(trial / 3 % 3);
        layout.a_width = 1;
        test_generators g = random_generators(trial % 2 ? QSEP_REAL : QSEP_COMPLEX, layout, 0);
        const double kept = 0.2 + 0.5 * random_uniform();
        for (int name = 0; name < 7; name++)
            for (int64_t e = 0; e < g.lengths[name]; e++)
                g.arrays[name][e] *= random_uniform() < kept;
        qsep_matrix *matrix = matrix_of(&g);
        qs_components components;
        assert_ok(QS_BY_TYPE(matrix->type, qs_components_open)(matrix, &components, &error));
        int64_t pairs = 0;
        for (int64_t c = 0; c < components.count; c++)
            pairs += components.rows[c] * components.rows[c];
        cr_assert_eq(pairs, mutually_reachable(matrix->size, dense_of(matrix)), "trial %d", trial);
        qs_components_close(&components);
        const spectrum s = spectrum_of(matrix, METHODS[trial / 2 % 4]);
        assert_matches_lapack(matrix, &s);
        qsep_matrix_free(matrix);
    }
}

/* Two chains in alternate rows, on scales 1e40 apart. The small one feeds the large one. */
Test(reducible, interleaved_systems_keep_their_own_accuracy) {
    enum { HALF = 20, N = 2 * HALF };
    qsep_complex a[N * N] = {0};
    for (int i = 0; i + 2 < N; i++) {
        a[i + (i + 2) * N] = i % 2 ? 1e-40 : 1;
        a[i + 2 + i * N] = -a[i + (i + 2) * N];
        a[i + (i + 1) * N] = i % 2 ? 0 : 1e10;
    }
    qsep_matrix *matrix = sparse(QSEP_REAL, N, a);
    qsep_complex exact[N];
    double slack[N];
    for (int i = 0; i < N; i++) {
        const int mode = 1 + i / 2;
        exact[i] = 2 * I * cos(M_PI * mode / (HALF + 1)) * (i % 2 ? 1e-40 : 1);
        slack[i] = i % 2 ? 1e-55 : 1e-15;
    }
    for (int k = 0; k < 4; k++) {
        const spectrum s = spectrum_of(matrix, METHODS[k]);
        assert_within_errors(&s, exact, slack);
        for (int i = 0; i < N; i++)
            assert_at_most(s.errors[i], 1e-11 * cabs(s.values[i]));
        assert_at_most(1e9, s.report.norm);
    }
    qsep_matrix_free(matrix);
}

static qsep_status solve_parts(void *matrix) {
    qsep_complex values[12];
    const qsep_eig_options options = {.struct_size = sizeof options, .method = QSEP_EIG_ABERTH, .threads = 1};
    return qsep_eigenvalues(matrix, &options, values, NULL, NULL, NULL, NULL);
}

/* Each block is defective, and has a mean to take out. */
Test(reducible, every_allocation_may_fail) {
    enum { N = 12 };
    qsep_complex a[N * N] = {0};
    for (int i = 0; i < N; i += 6) {
        a[i + i * N] = 101;
        a[i + 1 + (i + 1) * N] = 99;
        a[i + (i + 1) * N] = 1;
        a[i + 1 + i * N] = -1;
    }
    qsep_matrix *matrix = sparse(QSEP_REAL, N, a);
    fail_each_allocation(solve_parts, matrix);
    qsep_matrix_free(matrix);
}
