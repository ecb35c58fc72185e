/* Matrices whose entries differ vastly in size. */
#include "common.h"

static const qsep_eig_method METHODS[] = {QSEP_EIG_ABERTH, QSEP_EIG_QD, QSEP_EIG_DENSE};

/* Normal entries on the diagonals j - i whose bits, counted from -2, are set in `offsets`. */
static qsep_complex *random_diagonals(qsep_type type, int64_t n, unsigned offsets) {
    qsep_complex *a = random_array(type, n * n);
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++)
            if (j - i < -2 || j - i > 2 || !(offsets >> (j - i + 2) & 1))
                a[i + j * n] = 0;
    return a;
}

enum { ONE_UNKNOWN, RANDOM_UNITS, GRADED_UNITS, TWO_HALVES, KINDS_OF_UNITS };

/* Powers of two up to 1e±30. */
static double *units(int kind, int64_t n) {
    double *d = scratch(n, sizeof *d);
    for (int64_t i = 0; i < n; i++) {
        const int64_t bits[] = {i == n / 3 ? 100 : 0, random_between(-100, 100), 200 * i / n - 100,
                                2 * i < n ? 100 : -100};
        d[i] = ldexp(1, (int)bits[kind]);
    }
    return d;
}

static qsep_complex *similar(int64_t n, const qsep_complex *b, const double *d) {
    qsep_complex *a = scratch(n * n, sizeof *a);
    for (int64_t e = 0; e < n * n; e++)
        a[e] = b[e] * (d[e % n] / d[e / n]);
    return a;
}

/* The first `methods` of them. `accuracy` is that of the reference too. Frees the matrix. */
static void check_methods(int methods, qsep_matrix *matrix, const qsep_complex *reference, double accuracy) {
    const int64_t n = qsep_matrix_size(matrix);
    double *slack = scratch(n, sizeof *slack), norm;
    for (int64_t i = 0; i < n; i++)
        slack[i] = accuracy;
    assert_ok(qsep_matrix_norm(matrix, QSEP_NORM_ONE, &norm, &error));
    for (int k = 0; k < methods; k++) {
        const spectrum s = spectrum_of(matrix, METHODS[k]);
        assert_at_most(matching_distance(n, s.values, reference), accuracy);
        assert_within_errors(&s, reference, slack);
        if (METHODS[k] != QSEP_EIG_DENSE) /* LAPACK's bounds count the couplings of a reducible matrix */
            assert_at_most(s.report.largest_error, 1e2 * accuracy);
        assert_at_most(fabs(log(s.report.norm / norm)), log((double)n));
    }
    qsep_matrix_free(matrix);
}

static void check_every_method(qsep_matrix *matrix, const qsep_complex *reference, double accuracy) {
    check_methods(3, matrix, reference, accuracy);
}

Test(scaled, a_similarity_costs_no_accuracy) {
    enum { N = 90 };
    const unsigned patterns[] = {0x0e, 0x1f, 0x1b, 0x16};
    for (int i = 0; i < 4 * KINDS_OF_UNITS; i++) {
        const qsep_type type = i % 3 ? QSEP_REAL : QSEP_COMPLEX;
        qsep_complex *b = random_diagonals(type, N, patterns[i / KINDS_OF_UNITS]);
        if (i % 5 == 4)
            b[N - 1] = b[(int64_t)(N - 1) * N] = 1;
        check_every_method(sparse(type, N, similar(N, b, units(i % KINDS_OF_UNITS, N))),
                           dense_eigenvalues(N, b), 1e-11);
    }
}

static qsep_matrix *similar_generators(test_generators g, const double *d) {
    for (int64_t k = 0; k < g.layout.blocks; k++)
        for (int64_t l = 2 * k; l < 2 * k + 2; l++) {
            g.arrays[1][l] *= d[k];
            g.arrays[4][l] *= d[k];
            g.arrays[3][l] /= d[k];
            g.arrays[6][l] /= d[k];
        }
    return matrix_of(&g);
}

Test(scaled, nor_does_one_of_general_generators) {
    enum { N = 70 };
    for (int i = 0; i < 2 * KINDS_OF_UNITS; i++) {
        const test_generators g =
            random_generators(i % 2 ? QSEP_REAL : QSEP_COMPLEX, uniform_layout(N, 1, 2, 2), 0);
        qsep_matrix *b = matrix_of(&g);
        check_every_method(similar_generators(g, units(i / 2, N)), dense_eigenvalues(N, dense_of(b)), 1e-11);
        qsep_matrix_free(b);
    }
}

Test(scaled, companion_matrices_of_butterworth_filters) {
    for (int64_t n = 2; n <= 12; n += 2)
        for (int decade = -6; decade <= 9; decade += 5) {
            const double cutoff = pow(10, decade);
            qsep_complex *poles = scratch(n, sizeof *poles), *c = scratch(n + 1, sizeof *c),
                         *a = scratch(n * n, sizeof *a);
            c[0] = 1;
            for (int64_t k = 0; k < n; k++) {
                poles[k] = cutoff * cexp(I * M_PI * (double)(2 * k + n + 1) / (double)(2 * n));
                for (int64_t i = k + 1; i > 0; i--)
                    c[i] -= poles[k] * c[i - 1];
            }
            for (int64_t k = 0; k < n; k++) {
                a[k * n] = -creal(c[k + 1]);
                if (k > 0)
                    a[k + (k - 1) * n] = 1;
            }
            check_every_method(sparse(QSEP_REAL, n, a), poles,
                               1e-14 * pow(3, (double)n) * cutoff); /* as their conditions grow */
        }
}

Test(scaled, huge_couplings_of_a_reducible_matrix) {
    enum { N = 60, CUT = 25 };
    for (int far = 0; far < 2; far++) {
        qsep_complex *a = random_diagonals(QSEP_REAL, N, 0x1f);
        for (int64_t e = 0; e < (int64_t)N * N; e++)
            if ((e % N < CUT) != (e / N < CUT))
                a[e] = 0;
        const qsep_complex *reference = dense_eigenvalues(N, a);
        a[far ? 3 + (N - 2) * N : CUT - 1 + CUT * N] = 1e30;
        a[CUT - 1 + (CUT + 1) * N] = -1e12;
        /* LAPACK's balancing spreads a far coupling over the blocks, and loses digits. */
        check_methods(far ? 2 : 3, sparse(QSEP_REAL, N, a), reference, 1e-11);
    }
}

/* A row with a diagonal entry P leaves the rest of the matrix to itself, but for terms in 1 / P. */
Test(scaled, penalty_rows_leave_the_small_values_accurate) {
    for (int i = 0; i < 8; i++) {
        const int64_t n = i < 6 ? 50 : 250, places[] = {0, n / 3, n - 1};
        const qsep_type type = i % 2 ? QSEP_COMPLEX : QSEP_REAL;
        const double penalty = (const double[]){1e16, 1e30, -1e45, 1e30}[i / 2];
        qsep_complex *a = random_diagonals(type, n, 0x1f), *rest = scratch(n * n, sizeof *rest);
        for (int64_t e = 0; e < n * n; e++)
            rest[e] = a[e];
        for (int k = 0; k < 3; k++) {
            for (int64_t j = 0; j < n; j++)
                rest[places[k] + j * n] = rest[j + places[k] * n] = 0;
            a[places[k] * (n + 1)] = penalty;
        }
        qsep_complex *reference = dense_eigenvalues(n, rest);
        qsep_matrix *matrix = sparse(type, n, a);
        for (int k = 0; k < 2; k++) {
            const spectrum s = spectrum_of(matrix, METHODS[k]);
            for (int64_t j = 0; j < n; j++)
                if (cabs(s.values[j] / penalty - 1) < 1e-12)
                    s.values[j] = 0;
                else
                    assert_at_most(s.errors[j], 1e-8);
            assert_at_most(matching_distance(n, s.values, reference), 1e-11);
        }
        qsep_matrix_free(matrix);
    }
}

/* Watkins's example: balancing the Hessenberg form of a good matrix makes its eigenvalues ill conditioned. */
Test(scaled, a_hessenberg_form_is_not_made_worse) {
    enum { N = 60 };
    double *a = real_parts((int64_t)N * N, random_diagonals(QSEP_REAL, N, 0x1f)), reflectors[N];
    const qsep_complex *reference = dense_eigenvalues(N, as_complex((int64_t)N * N, a));
    cr_assert_eq(LAPACKE_dgehrd(LAPACK_COL_MAJOR, N, 1, N, a, N, reflectors), 0);
    for (int e = 0; e < N * N; e++)
        a[e] = e % N > e / N + 1 ? 0 : a[e];
    check_every_method(sparse(QSEP_REAL, N, as_complex((int64_t)N * N, a)), reference, 1e-11);
}

/* Each vector is D times one of B, in its small components too. */
Test(scaled, eigenvectors_are_rescaled) {
    enum { N = 80 };
    for (int i = 0; i < 2 * KINDS_OF_UNITS; i++) {
        const qsep_type type = i % 2 ? QSEP_REAL : QSEP_COMPLEX;
        const double *d = units(i / 2, N);
        const qsep_complex *b = random_diagonals(type, N, i % 2 ? 0x0e : 0x1f), *a = similar(N, b, d);
        qsep_matrix *matrix = sparse(type, N, a);
        const spectrum s = spectrum_of(matrix, QSEP_EIG_ABERTH);
        qsep_complex *x = scratch((int64_t)N * N, sizeof *x);
        assert_ok(qsep_eigenvectors_z(matrix, N, s.values, NULL, x, N, NULL, NULL, &error));
        for (int64_t j = 0; j < N; j++) {
            qsep_complex *y = x + j * N;
            assert_at_most(fabs(dense_norm('F', N, 1, y) - 1), 1e-14);
            for (int side = 0; side < 2; side++) {
                qsep_complex *r = dense_product(N, N, 1, side ? b : a, y);
                for (int k = 0; k < N; k++)
                    r[k] -= s.values[j] * y[k];
                assert_at_most(dense_norm('F', N, 1, r) / dense_norm('F', N, 1, y),
                               side ? 1e-10 : 1e-12 * s.report.norm);
                for (int k = 0; k < N; k++)
                    y[k] /= d[k];
            }
        }
        qsep_matrix_free(matrix);
    }
}

static qsep_status values_and_vectors(void *matrix) {
    enum { N = 12 };
    qsep_complex values[N], vectors[N * 2];
    const qsep_eig_options options = {.struct_size = sizeof options, .method = QSEP_EIG_ABERTH, .threads = 1};
    const qsep_status status = qsep_eigenvalues(matrix, &options, values, NULL, NULL, NULL, NULL);
    return status == QSEP_OK ? qsep_eigenvectors_z(matrix, 2, values, NULL, vectors, N, NULL, NULL, NULL)
                             : status;
}

Test(scaled, every_allocation_may_fail) {
    enum { N = 12 };
    qsep_complex *b = random_diagonals(QSEP_REAL, N, 0x0e);
    b[N * N - 1] = 1e9;
    qsep_matrix *matrix = sparse(QSEP_REAL, N, similar(N, b, units(RANDOM_UNITS, N)));
    fail_each_allocation(values_and_vectors, matrix);
    qsep_matrix_free(matrix);
}
