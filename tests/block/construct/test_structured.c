/* The structured constructors, against matrices written out entry by entry. */
#include "support/support.h"

#include <fenv.h>

/* Frees the matrix. */
static void check(qsep_matrix *matrix, const qsep_complex *dense, int64_t order, bool hermitian) {
    const int64_t n = qsep_matrix_size(matrix);
    qsep_layout layout = QSEP_INIT(qsep_layout);
    assert_ok(qsep_matrix_get_layout(matrix, &layout, &error));
    cr_assert(layout.lower_order <= order && (layout.hermitian == hermitian || n < 2));
    assert_at_most(relative_difference(n * n, dense_of(matrix), dense), 1e-15);
    qsep_matrix_free(matrix);
    scratch_release();
}

static double *real_or_null(int64_t count, const qsep_complex *x) {
    return x ? real_parts(count, x) : NULL;
}

Test(structured, low_rank) {
    for (int trial = 0; trial < 144; trial++) {
        const qsep_type type = (qsep_type)(trial % 2);
        const int kind = trial / 2 % 3; /* V is unrelated, NULL, or U with signs */
        const int64_t n = trial / 6 % 6, rank = trial / 36, ld = n + 2;
        const qsep_complex *diagonal = trial % 5 ? random_array(kind ? QSEP_REAL : type, n) : NULL;
        qsep_complex *u = random_array(type, ld * rank), *v = random_array(type, ld * rank);
        qsep_complex *dense = scratch(n * n, sizeof *dense);
        for (int64_t i = 0; i < ld * rank; i++) {
            u[i] *= trial % 7 ? 1 : 1e150;
            v[i] = kind == 0 ? v[i] : kind == 2 && i / ld % 2 ? -u[i] : u[i];
        }
        for (int64_t e = 0; e < n * n; e++) {
            dense[e] = diagonal && e % n == e / n ? diagonal[e % n] : 0;
            for (int64_t l = 0; l < rank; l++)
                dense[e] += u[e % n + l * ld] * conj(v[e / n + l * ld]);
        }
        const qsep_complex *given = kind == 1 ? NULL : v;
        qsep_matrix *matrix;
        assert_ok(type == QSEP_COMPLEX
                      ? qsep_matrix_from_low_rank_z(n, rank, diagonal, u, ld, given, ld, &matrix, &error)
                      : qsep_matrix_from_low_rank_d(n, rank, real_or_null(n, diagonal),
                                                    real_parts(ld * rank, u), ld,
                                                    real_or_null(ld * rank, given), ld, &matrix, &error));
        check(matrix, dense, rank, kind > 0 || (rank == 0 && (type == QSEP_REAL || !diagonal)));
    }
}

Test(structured, arrowhead) {
    for (int trial = 0; trial < 36; trial++) {
        const qsep_type type = (qsep_type)(trial % 2);
        const int kind = trial / 2 % 3; /* the column is unrelated, NULL, or the conjugate */
        const int64_t n = trial / 6;
        const bool real_diagonal = type == QSEP_REAL || n != 4;
        qsep_complex *diagonal = random_array(real_diagonal ? QSEP_REAL : type, n),
                     *row = random_array(type, n), *column = random_array(type, n),
                     *dense = scratch(n * n, sizeof *dense);
        for (int64_t i = 0; i < n; i++) {
            dense[n - 1 + i * n] = row[i];
            dense[i + (n - 1) * n] = column[i] = kind ? conj(row[i]) : column[i];
            dense[i + i * n] = diagonal[i];
        }
        const qsep_complex *given = kind == 1 ? NULL : column;
        qsep_matrix *matrix;
        assert_ok(type == QSEP_COMPLEX
                      ? qsep_matrix_from_arrowhead_z(n, diagonal, row, given, &matrix, &error)
                      : qsep_matrix_from_arrowhead_d(n, real_parts(n, diagonal), real_parts(n, row),
                                                     real_or_null(n, given), &matrix, &error));
        check(matrix, dense, 1, kind > 0 && real_diagonal);
    }
}

static void check_periodic(qsep_type type, int64_t n, int64_t kl, int64_t ku, bool hermitian) {
    const int64_t ld = kl + ku + 2;
    qsep_complex *ab = random_array(type, ld * n), *dense = scratch(n * n, sizeof *dense);
    for (int64_t j = 0; hermitian && j < n; j++)
        for (int64_t i = 0; i <= kl; i++)
            ab[ku - i + (j + i) % n * ld] = i ? conj(ab[ku + i + j * ld]) : creal(ab[ku + j * ld]);
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = -ku; i <= kl; i++)
            dense[(j + i + ku * n) % n + j * n] += ab[ku + i + j * ld];
    qsep_matrix *matrix;
    assert_ok(type == QSEP_COMPLEX
                  ? qsep_matrix_from_periodic_band_z(n, kl, ku, ab, ld, &matrix, &error)
                  : qsep_matrix_from_periodic_band_d(n, kl, ku, real_parts(ld * n, ab), ld, &matrix, &error));
    check(matrix, dense, kl + ku, hermitian || (type == QSEP_REAL && kl + ku == 0));
}

Test(structured, periodic_band) {
    for (int64_t n = 0; n <= 11; n++)
        for (int64_t kl = 0; kl <= 4; kl++) {
            check_periodic((qsep_type)((n + kl) % 2), n, kl, kl, true);
            for (int64_t ku = 0; ku <= 4; ku++)
                check_periodic((qsep_type)((n + ku) % 2), n, kl, ku, false);
        }
}

/* The circulant (-1, 3, -1) has the determinant r^n + r^-n - 2, with r + 1 / r = 3. */
Test(structured, long_periodic_band_solves) {
    enum { N = 100000 };
    double *ab = scratch(3 * (int64_t)N, sizeof *ab), *x = scratch(N, sizeof *x), logdet;
    for (int i = 0; i < 3 * N; i++)
        ab[i] = i % 3 == 1 ? 3 : -1, x[i / 3] = 1;
    qsep_matrix *matrix;
    assert_ok(qsep_matrix_from_periodic_band_d(N, 1, 1, ab, 3, &matrix, &error));
    assert_ok(qsep_logdet_quadratic_d(matrix, 0, NULL, N, &logdet, NULL, &error));
    assert_at_most(fabs(logdet / (N * acosh(1.5)) - 1), 1e-14);
    assert_ok(qsep_solve_d(matrix, QSEP_NO_TRANSPOSE, 1, x, N, NULL, x, N, NULL, &error));
    for (int i = 0; i < N; i++)
        assert_at_most(fabs(x[i] - 1), 1e-14);
    qsep_matrix_free(matrix);
}

Test(structured, bad_arguments) {
    double x[9] = {1, 2, 3, 4, 5, 6, 7, 8, 9};
    const double huge[] = {1e308, 1e308, 1e308}, tiny[] = {1e-200, 1e-200};
    qsep_matrix *matrix;
    const qsep_status invalid[] = {qsep_matrix_from_low_rank_d(3, 1, x, x, 3, x, 3, NULL, NULL),
                                   qsep_matrix_from_low_rank_d(-1, 1, x, x, 3, x, 3, &matrix, NULL),
                                   qsep_matrix_from_low_rank_d(3, -1, x, x, 3, x, 3, &matrix, NULL),
                                   qsep_matrix_from_low_rank_d(3, 1, x, NULL, 3, x, 3, &matrix, NULL),
                                   qsep_matrix_from_low_rank_d(3, 1, x, x, 3, x, 2, &matrix, NULL),
                                   qsep_matrix_from_arrowhead_d(3, x, x, x, NULL, NULL),
                                   qsep_matrix_from_arrowhead_d(-3, x, x, x, &matrix, NULL),
                                   qsep_matrix_from_arrowhead_d(3, NULL, x, x, &matrix, NULL),
                                   qsep_matrix_from_arrowhead_d(3, x, NULL, x, &matrix, NULL),
                                   qsep_matrix_from_periodic_band_d(3, 1, 1, x, 3, NULL, NULL),
                                   qsep_matrix_from_periodic_band_d(3, -1, 1, x, 3, &matrix, NULL),
                                   qsep_matrix_from_periodic_band_d(3, 1, 1, x, 2, &matrix, NULL),
                                   qsep_matrix_from_periodic_band_d(3, 1, 1, NULL, 3, &matrix, NULL)};
    for (size_t i = 0; i < sizeof invalid / sizeof *invalid; i++)
        cr_assert_eq(invalid[i], QSEP_INVALID_ARGUMENT, "call %zu", i);
    assert_status(QSEP_TOO_LARGE, qsep_matrix_from_low_rank_d(3, INT64_MAX, x, x, 3, x, 3, &matrix, &error));
    assert_status(QSEP_TOO_LARGE, qsep_matrix_from_arrowhead_d(INT64_MAX, x, x, x, &matrix, &error));
    assert_status(QSEP_TOO_LARGE, qsep_matrix_from_periodic_band_d(3, INT64_MAX, 1, x, 3, &matrix, &error));
    assert_status(QSEP_OUT_OF_RANGE,
                  qsep_matrix_from_low_rank_d(2, 1, NULL, huge, 2, NULL, 0, &matrix, &error));
    assert_status(QSEP_OUT_OF_RANGE,
                  qsep_matrix_from_low_rank_d(2, 1, NULL, tiny, 2, NULL, 0, &matrix, &error));
    assert_status(QSEP_OUT_OF_RANGE, qsep_matrix_from_periodic_band_d(1, 1, 1, huge, 3, &matrix, &error));
    for (int i = 0; i < 9; i++) {
        x[i] = i % 2 ? NAN : -INFINITY;
        assert_status(QSEP_NOT_FINITE,
                      qsep_matrix_from_low_rank_d(3, 1, x, x + 3, 3, x + 6, 3, &matrix, &error));
        assert_status(QSEP_NOT_FINITE, qsep_matrix_from_arrowhead_d(4, x, x + 4, x + 6, &matrix, &error));
        assert_status(QSEP_NOT_FINITE, qsep_matrix_from_periodic_band_d(3, 1, 1, x, 3, &matrix, &error));
        cr_assert_null(matrix);
        x[i] = 1;
    }
}

static qsep_status make_each(void *context) {
    const qsep_complex *x = context;
    qsep_matrix *made[3] = {0};
    qsep_status status = qsep_matrix_from_low_rank_z(5, 2, x, x, 5, x + 1, 5, &made[0], NULL);
    status = status ? status : qsep_matrix_from_arrowhead_z(5, x, x, NULL, &made[1], NULL);
    status = status ? status : qsep_matrix_from_periodic_band_z(5, 2, 1, x, 4, &made[2], NULL);
    for (int i = 0; i < 3; i++)
        qsep_matrix_free(made[i]);
    return status;
}

Test(structured, each_allocation_and_the_callers_mode) {
    volatile double tiny = DBL_MIN;
    fesetround(FE_UPWARD);
    fail_each_allocation(make_each, random_array(QSEP_COMPLEX, 20));
    cr_assert(fegetround() == FE_UPWARD && tiny / 4 > 0 && 1 + tiny > 1);
}
