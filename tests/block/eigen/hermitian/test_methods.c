/* Values and vectors by each method, against dense LAPACK and closed forms. */
#include "support/hermitian_cases.h"

static qsep_spectrum_options with_method(qsep_eig_method method) {
    return (qsep_spectrum_options){sizeof(qsep_spectrum_options), .method = method};
}

static void check_values(known_case c, int64_t first, int64_t count, const double *values,
                         const double *bounds) {
    const double norm = spectral_norm(c);
    for (int64_t i = 0; i < count; i++) {
        assert_at_most(fabs(values[i] - c.exact[first + i]), fmin(1e-14 * norm, bounds[i] + 4e-15 * norm));
        assert_at_most(bounds[i], 7e-14 * norm);
    }
}

static void check_vectors(known_case c, int64_t count, const double *values, const qsep_complex *q) {
    const int64_t n = qsep_matrix_size(c.matrix);
    qsep_complex *residual = scratch(n * count, sizeof *q), *adjoint = scratch(n * count, sizeof *q);
    assert_ok(qsep_matrix_multiply_z(c.matrix, QSEP_NO_TRANSPOSE, count, q, n, residual, n, &error));
    for (int64_t j = 0; j < count; j++) {
        for (int64_t i = 0; i < n; i++) {
            residual[i + j * n] -= values[j] * q[i + j * n];
            adjoint[j + i * count] = conj(q[i + j * n]);
        }
        assert_at_most(dense_norm('F', n, 1, residual + j * n), 5e-14 * spectral_norm(c));
    }
    qsep_complex *gram = dense_product(count, n, count, adjoint, q);
    for (int64_t j = 0; j < count; j++)
        gram[j * (count + 1)] -= 1;
    assert_at_most(dense_norm('M', count, count, gram), 1e-13);
}

static void check_pairs(known_case c, int64_t first, int64_t count, qsep_eig_method method) {
    const int64_t n = qsep_matrix_size(c.matrix);
    double *values = scratch(count, sizeof *values), *bounds = scratch(count, sizeof *bounds);
    qsep_complex *q = scratch(n * count, sizeof *q);
    const qsep_spectrum_options options = with_method(method);
    qsep_spectrum_report report = QSEP_INIT(qsep_spectrum_report);
    assert_ok(
        qsep_hermitian_eigenpairs_z(c.matrix, first, count, &options, values, bounds, q, n, &report, &error));
    cr_assert(method == QSEP_EIG_AUTO || report.method == method);
    check_values(c, first, count, values, bounds);
    check_vectors(c, count, values, q);
    for (int64_t j = 0; j < count; j++) {
        double peak = 0;
        for (int64_t i = 0; i < n; i++)
            peak = fmax(peak, cimag(q[i + j * n]) == 0 ? creal(q[i + j * n]) : 0);
        assert_at_most(dense_norm('M', n, 1, q + j * n), peak * (1 + 1e-15));
    }
}

static void check_divided(known_case c) {
    check_pairs(c, 0, qsep_matrix_size(c.matrix), QSEP_EIG_DIVIDE);
    qsep_matrix_free(c.matrix);
}

Test(divide, scalar_entries_and_blocks) {
    for (qsep_type type = QSEP_REAL; type <= QSEP_COMPLEX; type++)
        for (int64_t order = 0; order <= 3; order++) {
            for (int64_t n = 1; n < 300; n = 5 * n + order)
                check_divided(
                    known_by_lapack(random_matrix(type, hermitian(uniform_layout(n, 1, order, order)), 0)));
            check_divided(
                known_by_lapack(random_matrix(type, hermitian(uniform_layout(40, 3, order, order)), 0)));
        }
}

Test(divide, unequal_blocks_orders_and_forms) {
    for (qsep_type type = QSEP_REAL; type <= QSEP_COMPLEX; type++)
        for (qsep_form form = QSEP_FORM_DENSE; form <= QSEP_FORM_BANDED; form++) {
            qsep_layout layout = hermitian(random_layout(90, 4, 4));
            layout.a_form = form;
            layout.a_width = form == QSEP_FORM_BANDED;
            check_divided(known_by_lapack(random_matrix(type, layout, 0)));
        }
}

Test(divide, clusters_of_any_size) {
    check_divided(all_ones(200));
    check_divided(grid(16, true));
    check_divided(identity_plus_rank_two(QSEP_COMPLEX, 150));
    for (int digits = 3; digits <= 15; digits += 6)
        check_divided(glued_wilkinson(10, pow(10, -digits), digits > 3));
}

static known_case covariance(int64_t n, double length, double noise) {
    double *times = scratch(n, sizeof *times);
    for (int64_t i = 0; i < n; i++)
        times[i] = (double)i;
    const qsep_term terms[] = {
        {sizeof *terms, QSEP_TERM_MATERN52, .variance = 1, .length = length},
        {sizeof *terms, QSEP_TERM_DAMPED_COSINE, .variance = 1, .length = 40 * length, .frequency = 0.75}};
    qsep_matrix *matrix;
    assert_ok(qsep_covariance_from_terms(n, times, 2, terms, 1, &noise, &matrix, &error));
    return known_by_lapack(matrix);
}

/* The block at a cut has singular values from the norm down to rounding errors, and most eigenvalues are
 * close. */
Test(divide, nearly_dependent_states) {
    check_divided(covariance(340, 7500, 1e-6));
    check_divided(covariance(340, 30, 1e-2));
}

Test(divide, large_and_not_decaying, .disabled = TOO_LONG_FOR_SANITIZERS) {
    enum { N = 20000 };
    const known_case c = path(N, true);
    double *results[2];
    for (int t = 0; t < 2; t++) {
        const qsep_spectrum_options options = {sizeof options, .threads = 1 + 2 * t};
        qsep_spectrum_report report = QSEP_INIT(qsep_spectrum_report);
        double *values = results[t] = scratch(2 * (int64_t)N, sizeof *values);
        assert_ok(qsep_hermitian_eigenvalues(c.matrix, 0, N, &options, values, values + N, &report, &error));
        cr_assert(report.method == QSEP_EIG_DIVIDE);
        check_values(c, 0, N, values, values + N);
    }
    for (int i = 0; i < 2 * N; i++)
        assert_at_most(fabs(results[0][i] - results[1][i]), 0);
    qsep_matrix_free(c.matrix);
}

/* A rotation that hardly decays, between blocks of 0 to 2 rows. Bisection proves the reference. */
Test(divide, constant_transition_that_outlasts_the_matrix) {
    enum { BLOCKS = 12000 };
    int64_t *sizes = scratch(BLOCKS, sizeof *sizes);
    for (int64_t k = 0; k < BLOCKS; k++)
        sizes[k] = k % 3;
    qsep_layout layout = hermitian(uniform_layout(BLOCKS, 0, 2, 2));
    layout.block_sizes = sizes;
    for (qsep_type type = QSEP_REAL; type <= QSEP_COMPLEX; type++) {
        const test_generators g = random_generators(type, layout, 0);
        const qsep_complex factor = 0.999999 * (type == QSEP_REAL ? 1 : cexp(0.3 * I));
        const double rotation[] = {0.6, 0.8, -0.8, 0.6};
        for (int64_t i = 0; i < g.lengths[2]; i++)
            g.arrays[2][i] = factor * rotation[i % 4];
        qsep_matrix *matrix = matrix_of(&g);
        double found[2], bounds[2];
        for (int i = 0; i < 2; i++) {
            const qsep_spectrum_options options = with_method(i ? QSEP_EIG_DIVIDE : QSEP_EIG_BISECTION);
            qsep_spectrum_report report = QSEP_INIT(qsep_spectrum_report);
            assert_ok(qsep_hermitian_eigenvalues(matrix, BLOCKS - 1, 1, &options, found + i, bounds + i,
                                                 &report, &error));
            cr_assert(report.method == options.method);
        }
        assert_at_most(fabs(found[1] - found[0]), 1e-14 * found[0]);
        assert_at_most(bounds[1], 7e-14 * found[0]);
        qsep_matrix_free(matrix);
    }
}

Test(pairs, selections_by_every_method) {
    const qsep_eig_method methods[] = {QSEP_EIG_AUTO, QSEP_EIG_BISECTION, QSEP_EIG_DENSE, QSEP_EIG_DIVIDE};
    for (qsep_type type = QSEP_REAL; type <= QSEP_COMPLEX; type++) {
        const known_case c = known_by_lapack(random_matrix(type, hermitian(uniform_layout(90, 1, 2, 2)), 0));
        for (int k = 0; k < 4; k++) {
            check_pairs(c, 13, 70, methods[k]);
            check_pairs(c, 89, 1, methods[k]);
        }
        check_pairs(c, 0, 90, QSEP_EIG_DENSE);
        qsep_matrix_free(c.matrix);
    }
}

static qsep_eig_method choice_for(known_case c, int64_t count) {
    qsep_spectrum_report report = QSEP_INIT(qsep_spectrum_report);
    double *values = scratch(count, sizeof *values), *bounds = scratch(count, sizeof *bounds);
    assert_ok(qsep_hermitian_eigenvalues(c.matrix, 0, count, NULL, values, bounds, &report, &error));
    check_values(c, 0, count, values, bounds);
    qsep_matrix_free(c.matrix);
    return report.method;
}

Test(choice, follows_the_shape) {
    cr_assert(choice_for(grid(12, true), 144) == QSEP_EIG_DENSE);
    cr_assert(choice_for(grid(12, false), 5) == QSEP_EIG_DENSE);
    cr_assert(choice_for(path(3000, true), 3000) == QSEP_EIG_DIVIDE);
    cr_assert(choice_for(path(3000, true), 5) == QSEP_EIG_BISECTION);
}

Test(basis, multiplies_as_the_eigenvectors_do) {
    enum { N = 170 };
    for (qsep_type type = QSEP_REAL; type <= QSEP_COMPLEX; type++)
        for (int clustered = 0; clustered < 2; clustered++) {
            const known_case c =
                clustered ? identity_plus_rank_two(type, N)
                          : known_by_lapack(random_matrix(type, hermitian(uniform_layout(N, 1, 2, 2)), 0));
            double values[N], bounds[N];
            qsep_eigenbasis *basis;
            assert_ok(qsep_hermitian_eigenbasis(c.matrix, NULL, values, bounds, &basis, NULL, &error));
            check_values(c, 0, N, values, bounds);
            qsep_complex *identity = scratch((int64_t)N * N, sizeof *identity), *q[3];
            for (int64_t i = 0; i < N; i++)
                identity[i * (N + 1)] = 1;
            for (qsep_op op = QSEP_NO_TRANSPOSE; op <= QSEP_ADJOINT; op++) {
                q[op] = scratch((int64_t)N * N, sizeof *identity);
                assert_ok(qsep_eigenbasis_multiply_z(basis, op, N, identity, N, q[op], N, &error));
                assert_at_most(relative_difference((int64_t)N * N, q[op], dense_op(N, q[0], op)), 1e-14);
            }
            check_vectors(c, N, values, q[0]);
            assert_status(type == QSEP_REAL ? QSEP_OK : QSEP_INVALID_ARGUMENT,
                          qsep_eigenbasis_multiply_d(basis, QSEP_ADJOINT, 1, values, N, bounds, N, &error));
            qsep_eigenbasis_free(basis);
            qsep_matrix_free(c.matrix);
        }
}

Test(basis, bad_arguments) {
    qsep_matrix *a = path(4, false).matrix;
    double v[16], nan[4] = {NAN};
    qsep_eigenbasis *basis;
    const qsep_spectrum_options dense = with_method(QSEP_EIG_DENSE), qd = with_method(QSEP_EIG_QD);
    const qsep_status invalid[] = {
        qsep_hermitian_eigenbasis(NULL, NULL, v, NULL, &basis, NULL, NULL),
        qsep_hermitian_eigenbasis(a, NULL, NULL, NULL, &basis, NULL, NULL),
        qsep_hermitian_eigenbasis(a, NULL, v, NULL, NULL, NULL, NULL),
        qsep_hermitian_eigenbasis(a, &dense, v, NULL, &basis, NULL, NULL),
        qsep_hermitian_eigenvalues(a, 0, 4, &qd, v, NULL, NULL, NULL),
        qsep_hermitian_eigenpairs_d(a, 0, 2, NULL, v, NULL, NULL, 4, NULL, NULL),
        qsep_hermitian_eigenpairs_d(a, 0, 2, NULL, v, NULL, v + 4, 3, NULL, NULL),
        qsep_hermitian_eigenpairs_d(a, 3, 2, NULL, v, NULL, v + 4, 4, NULL, NULL),
        qsep_eigenbasis_multiply_d(NULL, QSEP_ADJOINT, 1, v, 4, v + 4, 4, NULL),
    };
    for (size_t i = 0; i < sizeof invalid / sizeof *invalid; i++)
        cr_assert(invalid[i] == QSEP_INVALID_ARGUMENT, "call %zu", i);
    assert_ok(qsep_hermitian_eigenbasis(a, NULL, v, NULL, &basis, NULL, &error));
    assert_status(QSEP_NOT_FINITE, qsep_eigenbasis_multiply_d(basis, QSEP_ADJOINT, 1, nan, 4, v, 4, &error));
    qsep_eigenbasis_free(basis);
    qsep_matrix_free(a);
}

enum { FAILING_ROWS = 130 };

static qsep_status attempt_pairs(void *matrix) {
    static double values[FAILING_ROWS], vectors[FAILING_ROWS * FAILING_ROWS];
    const qsep_spectrum_options options = {sizeof options, 1, .method = QSEP_EIG_DIVIDE};
    return qsep_hermitian_eigenpairs_d(matrix, 0, FAILING_ROWS, &options, values, NULL, vectors, FAILING_ROWS,
                                       NULL, NULL);
}

static qsep_status attempt_basis(void *matrix) {
    double values[FAILING_ROWS], product[FAILING_ROWS];
    const qsep_spectrum_options options = {sizeof options, .threads = 1};
    qsep_eigenbasis *basis;
    qsep_status status = qsep_hermitian_eigenbasis(matrix, &options, values, NULL, &basis, NULL, NULL);
    if (status == QSEP_OK)
        status = qsep_eigenbasis_multiply_d(basis, QSEP_ADJOINT, 1, values, FAILING_ROWS, product,
                                            FAILING_ROWS, NULL);
    qsep_eigenbasis_free(basis);
    return status;
}

Test(divide, each_allocation_can_fail) {
    qsep_matrix *matrix = path(FAILING_ROWS, true).matrix;
    fail_each_allocation(attempt_pairs, matrix);
    fail_each_allocation(attempt_basis, matrix);
    qsep_matrix_free(matrix);
}

/* Real vectors in a complex array too, on three threads, in storage that is taller than the matrix. */
Test(pairs, rows_beyond_the_matrix_are_left_alone) {
    enum { N = 800, LD = N + 3, COUNT = 4 };
    const qsep_eig_method methods[] = {QSEP_EIG_BISECTION, QSEP_EIG_DIVIDE, QSEP_EIG_DIVIDE};
    const known_case c = path(N, false);
    for (int k = 0; k < 3; k++) {
        const int64_t count = k < 2 ? COUNT : N;
        double values[N];
        qsep_complex *q = scratch(LD * count, sizeof *q);
        for (int64_t i = 0; i < LD * count; i++)
            q[i] = 7;
        const qsep_spectrum_options options = {sizeof options, 3, .method = methods[k]};
        assert_ok(
            qsep_hermitian_eigenpairs_z(c.matrix, 0, count, &options, values, NULL, q, LD, NULL, &error));
        for (int64_t j = 0; j < count; j++)
            for (int64_t i = 0; i < LD; i++) {
                const double mode = sqrt(2.0 / (N + 1)) * sin(M_PI * (double)((i + 1) * (j + 1)) / (N + 1));
                assert_at_most(fabs(cabs(q[i + j * LD]) - (i < N ? fabs(mode) : 7)), 1e-10);
            }
    }
    qsep_matrix_free(c.matrix);
}
