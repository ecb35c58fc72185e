/* The inverse of R B C is C^-1 B^-1 R^-1, and must be as accurate as that of B. */
#include "support/scaled_cases.h"

#include <float.h>

static void check_inverse(const scaled_case *s, double condition) {
    const qsep_complex *exact = dense_inverse(N, s->natural);
    const double limit = 64 * QS_ROUNDOFF * condition * dense_norm('I', N, N, exact);
    qsep_layout layout = QSEP_INIT(qsep_layout), made = QSEP_INIT(qsep_layout);
    qsep_matrix *inverse;
    assert_ok(qsep_matrix_get_layout(s->matrix, &layout, &error));
    qsep_complex diagonal[N], *blocks = scratch(N * layout.block_size, sizeof *blocks);
    assert_ok(qsep_matrix_inverse(s->matrix, &inverse, &error));
    assert_ok(qsep_matrix_inverse_diagonal_z(s->matrix, diagonal, &error));
    assert_ok(qsep_matrix_inverse_blocks_z(s->matrix, blocks, &error));
    assert_ok(qsep_matrix_get_layout(inverse, &made, &error));
    cr_assert_eq(made.hermitian, layout.hermitian);
    const qsep_complex *x = dense_of(inverse);
    for (int j = 0; j < N; j++) {
        assert_at_most(cabs(diagonal[j] * s->c[j] * s->r[j] - exact[j + j * N]), limit);
        for (int i = 0; i < N; i++) {
            assert_at_most(cabs(x[i + j * N] * s->c[i] * s->r[j] - exact[i + j * N]), limit);
            if (i / layout.block_size == j / layout.block_size)
                assert_at_most(cabs(*blocks++ * s->c[i] * s->r[j] - exact[i + j * N]), limit);
        }
    }
    qsep_matrix_free(inverse);
}

Test(scale, rescaling_the_matrix_rescales_the_inverse) {
    each_case(check_inverse);
}

/* The Toeplitz matrix with these three diagonals and `end` in its corners, in random units. */
static scaled_case tridiagonal(double below, double diagonal, double above, double end, double decades,
                               bool symmetric) {
    scaled_case s = {.natural = scratch((int64_t)N * N, sizeof *s.natural)};
    double band[3 * N] = {0};
    for (int i = 0; i < N; i++) {
        s.r[i] = ldexp(1, (int)(decades * log2(10) * (2 * random_uniform() - 1)));
        s.c[i] = symmetric ? s.r[i] : ldexp(1, (int)(decades * log2(10) * (2 * random_uniform() - 1)));
    }
    for (int j = 0; j < N; j++)
        for (int i = j - (j > 0); i <= j + (j < N - 1); i++) {
            const double entry = i > j ? below : i < j ? above : i % (N - 1) ? diagonal : end;
            s.natural[i + j * N] = entry;
            band[1 + i + 2 * j] = s.r[i] * entry * s.c[j];
        }
    assert_ok(qsep_matrix_from_band_d(N, 1, 1, band, 3, &s.matrix, &error));
    return s;
}

Test(scale, indefinite_hermitian_matrices) {
    for (int trial = 0; trial < 8; trial++) {
        const scaled_case s = tridiagonal(1, 0.25 * trial, 1, 0.25 * trial, 30, true);
        check_inverse(&s,
                      dense_norm('1', N, N, s.natural) * dense_norm('1', N, N, dense_inverse(N, s.natural)));
        qsep_matrix_free(s.matrix);
    }
}

/* Frees the matrix. Every entry of its inverse must have its own digits. */
static void check_entries(scaled_case s, double limit) {
    const qsep_complex *exact = dense_inverse(N, s.natural);
    qsep_matrix *inverse;
    double diagonal[N];
    assert_ok(qsep_matrix_inverse(s.matrix, &inverse, &error));
    assert_ok(qsep_matrix_inverse_diagonal_d(s.matrix, diagonal, &error));
    const qsep_complex *x = dense_of(inverse);
    for (int e = 0; e < N * N; e++)
        assert_at_most(cabs(x[e] - exact[e]), limit * cabs(exact[e]));
    for (int i = 0; i < N; i++)
        assert_at_most(cabs(diagonal[i] - exact[i + i * N]), limit * cabs(exact[i + i * N]));
    qsep_matrix_free(inverse);
    qsep_matrix_free(s.matrix);
}

Test(scale, penalty_rows) {
    for (int decades = 10; decades <= 100; decades += 30) {
        check_entries(tridiagonal(-1, 2, -1, pow(10, decades), 0, true), 1e-12);
        check_entries(tridiagonal(-0.75, 2, -1.25, pow(10, decades), 0, true), 1e-12);
    }
}

/* Rows and columns are alike, but the scaling by 2^i takes the condition number from 1e29 to about 100. */
Test(scale, a_similarity_that_norms_do_not_see) {
    check_entries(tridiagonal(0, 1, 2, 1, 0, true), 1e-14);
    check_entries(tridiagonal(-0.25, 2.5, -4, 2.5, 0, true), 1e-13);
}

/* A tridiagonal matrix of even size is well conditioned however small its diagonal is, but a fit takes a
 * small one for units. */
static void check_tiny_pivots(int n, bool symmetric) {
    enum { WIDEST_UNITS = 100, TINIEST_PIVOT = 66 };
    qsep_complex *natural = scratch((int64_t)n * n, sizeof *natural);
    double r[N], c[N], band[3 * N] = {0}, diagonal[N];
    for (int i = 0; i < n; i++) {
        r[i] = ldexp(1, (int)(WIDEST_UNITS * (2 * random_uniform() - 1)));
        c[i] = symmetric ? r[i] : ldexp(1, (int)(WIDEST_UNITS * (2 * random_uniform() - 1)));
    }
    for (int j = 0; j < n; j++)
        for (int i = j - (j > 0); i <= j + (j < n - 1); i++) {
            const double entry = i == j
                                     ? ldexp(random_uniform() - 0.5, -(int)(TINIEST_PIVOT * random_uniform()))
                                 : symmetric && i < j ? creal(natural[j + i * n])
                                                      : 1 + random_uniform() / 4;
            natural[i + j * n] = entry;
            band[1 + i + 2 * j] = r[i] * entry * c[j];
        }
    qsep_matrix *matrix, *inverse;
    assert_ok(qsep_matrix_from_band_d(n, 1, 1, band, 3, &matrix, &error));
    assert_ok(qsep_matrix_inverse(matrix, &inverse, &error));
    assert_ok(qsep_matrix_inverse_diagonal_d(matrix, diagonal, &error));
    const qsep_complex *exact = dense_inverse(n, natural), *x = dense_of(inverse);
    const double size = dense_norm('I', n, n, exact),
                 limit = 64 * QS_ROUNDOFF * dense_norm('I', n, n, natural) * size * size;
    for (int j = 0; j < n; j++) {
        assert_at_most(cabs(diagonal[j] * c[j] * r[j] - exact[j + j * n]), limit);
        for (int i = 0; i < n; i++)
            assert_at_most(cabs(x[i + j * n] * c[i] * r[j] - exact[i + j * n]), limit);
    }
    qsep_matrix_free(inverse);
    qsep_matrix_free(matrix);
}

Test(scale, tiny_pivots_are_no_units) {
    for (int trial = 0; trial < 200; trial++)
        check_tiny_pivots(2 + 2 * (trial % 5), trial % 2);
}

Test(scale, singular_in_any_units) {
    for (int trial = 0; trial < 24; trial++) {
        const double shift = 2 * cos(M_PI * (1 + trial) / (N + 1));
        const scaled_case s = trial % 3 ? tridiagonal(-1, shift, -1, shift, 30, trial % 2)
                                        : tridiagonal(-1, 2, -1, 1, 30, trial % 2);
        qsep_matrix *inverse;
        double diagonal[N];
        const qsep_status whole = qsep_matrix_inverse(s.matrix, &inverse, NULL),
                          part = qsep_matrix_inverse_diagonal_d(s.matrix, diagonal, NULL);
        cr_assert(whole == QSEP_SINGULAR || whole == QSEP_ILL_CONDITIONED, "trial %d", trial);
        cr_assert(part == QSEP_SINGULAR || part == QSEP_ILL_CONDITIONED, "trial %d", trial);
        qsep_matrix_free(s.matrix);
    }
}

Test(scale, a_diagonal_matrix_is_good_over_the_whole_range) {
    const double entries[] = {1e300, 1, -1e-20, 1e-300};
    qsep_matrix *matrix, *inverse;
    double direct[4], formed[4];
    assert_ok(qsep_matrix_from_band_d(4, 0, 0, entries, 1, &matrix, &error));
    assert_ok(qsep_matrix_inverse(matrix, &inverse, &error));
    assert_ok(qsep_matrix_diagonal_d(inverse, formed, &error));
    assert_ok(qsep_matrix_inverse_diagonal_d(matrix, direct, &error));
    for (int i = 0; i < 4; i++)
        assert_at_most(fabs(direct[i] * entries[i] - 1) + fabs(formed[i] * entries[i] - 1), 8 * QS_ROUNDOFF);
    qsep_matrix_free(inverse);
    qsep_matrix_free(matrix);
}

/* The inverse of [t, -w t; 0, t] is [1, w; 0, 1] / t. Its norm overflows for both w, an entry for one. */
Test(scale, the_range_is_that_of_the_entries) {
    for (int w = 1; w <= 2; w++) {
        const double t = 1.5 / DBL_MAX, band[] = {0, t, -w * t, t};
        qsep_matrix *matrix, *inverse;
        assert_ok(qsep_matrix_from_band_d(2, 0, 1, band, 2, &matrix, &error));
        assert_status(w == 1 ? QSEP_OK : QSEP_OUT_OF_RANGE, qsep_matrix_inverse(matrix, &inverse, &error));
        assert_at_most(inverse ? cabs(dense_of(inverse)[2] * t - 1) : 0, 8 * QS_ROUNDOFF);
        qsep_matrix_free(inverse);
        qsep_matrix_free(matrix);
    }
}

static qsep_status invert_both_ways(void *matrix) {
    qsep_matrix *inverse = NULL;
    double diagonal[N];
    const qsep_status status = qsep_matrix_inverse(matrix, &inverse, NULL);
    qsep_matrix_free(inverse);
    return status ? status : qsep_matrix_inverse_diagonal_d(matrix, diagonal, NULL);
}

Test(scale, each_allocation_may_fail) {
    const scaled_case s = make_case(HOLLOW_BAND, BOTH, 30, QSEP_REAL);
    fail_each_allocation(invert_both_ways, s.matrix);
    qsep_matrix_free(s.matrix);
}
