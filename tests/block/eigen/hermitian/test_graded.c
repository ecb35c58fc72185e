/* Small eigenvalues that the entries determine well, against counts in long double that are run to the end.
 */
#include "support/hermitian_cases.h"

enum { WIDTH = 2, DIAGONALS = WIDTH + 1 };

/* A[j + i, j] = entries[i + DIAGONALS j] */
typedef struct {
    int64_t n;
    double *entries;
} band;

/* The pivots of a band that is dominant once it is scaled are accurate whatever the scaling. */
static int64_t count_below(band a, long double x) {
    long double front[DIAGONALS][DIAGONALS] = {{0}};
    int64_t below = 0;
    for (int64_t j = 0; j < a.n; j++) {
        long double column[DIAGONALS];
        for (int i = 0; i < DIAGONALS; i++)
            column[i] = front[i][0] + (j + i < a.n ? a.entries[i + DIAGONALS * j] : 0) - (i ? 0 : x);
        below += column[0] < 0;
        for (int i = 1; i < DIAGONALS; i++)
            for (int k = 1; k <= i; k++)
                front[i - 1][k - 1] = front[i][k] - column[i] * column[k] / column[0];
    }
    return below;
}

/* By bisection on the logarithm of the modulus. */
static double exact_value(band a, int64_t index) {
    const bool negative = count_below(a, 0) > index;
    long double low = 1e-290L, high = 3e290L; /* no pivot vanishes in the middle */
    for (int step = 0; step < 70; step++) {
        const long double middle = sqrtl(low) * sqrtl(high);
        if ((count_below(a, negative ? -middle : middle) > index) == negative)
            low = middle;
        else
            high = middle;
    }
    return (double)(negative ? -low : low);
}

static qsep_matrix *matrix_of_band(band a) {
    qsep_matrix *matrix;
    assert_ok(qsep_matrix_from_hermitian_band_d(a.n, WIDTH, true, a.entries, DIAGONALS, &matrix, &error));
    return matrix;
}

typedef enum { FALLING, RISING, SCATTERED, GRADINGS } grading;

static band graded(int64_t n, grading kind, double decades, bool definite) {
    const band a = {n, scratch(n * DIAGONALS, sizeof(double))};
    double *sizes = scratch(n + WIDTH, sizeof *sizes);
    for (int64_t i = 0; i < n; i++) {
        const double place = kind == SCATTERED ? random_uniform() : (double)i / (double)n;
        sizes[i] = pow(10, -decades / 2 * (kind == RISING ? 1 - place : place));
    }
    for (int64_t j = 0; j < n; j++)
        for (int i = 0; i < DIAGONALS; i++)
            a.entries[i + DIAGONALS * j] = sizes[j] * sizes[j + i] *
                                           (i ? 0.4 * random_uniform() - 0.2
                                            : definite || random_uniform() < 0.5 ? 1
                                                                                 : -1);
    return a;
}

static void check_relative(band a, int64_t first, int64_t count, qsep_eig_method method) {
    qsep_matrix *matrix = matrix_of_band(a);
    double *values = scratch(count, sizeof *values), *bounds = scratch(count, sizeof *bounds);
    const qsep_spectrum_options options = {sizeof options, .method = method};
    assert_ok(qsep_hermitian_eigenvalues(matrix, first, count, &options, values, bounds, NULL, &error));
    for (int64_t i = 0; i < count; i++) {
        const double exact = exact_value(a, first + i);
        assert_at_most(fabs(values[i] - exact), fmin(bounds[i], 1e-10 * fabs(exact)));
        assert_at_most(bounds[i], 1e-7 * fabs(exact));
    }
    int64_t below;
    const double x = values[count / 2] + 1e-6 * fabs(values[count / 2]);
    assert_ok(qsep_hermitian_count(matrix, -INFINITY, x, NULL, &below, &error));
    cr_assert(below == count_below(a, x));
    qsep_matrix_free(matrix);
}

Test(graded, values_have_relative_accuracy) {
    for (grading kind = FALLING; kind < GRADINGS; kind++)
        for (int definite = 0; definite < 2; definite++) {
            check_relative(graded(40, kind, 25, definite), 0, 40, QSEP_EIG_AUTO);
            check_relative(graded(40, kind, 120, definite), 15, 10, QSEP_EIG_BISECTION);
            check_relative(graded(80, kind, 30, definite), 0, 80, QSEP_EIG_DIVIDE);
        }
}

Test(graded, a_diagonal_keeps_its_entries) {
    enum { N = 50 };
    const band a = graded(N, RISING, 40, true);
    for (int64_t j = 0; j < N; j++)
        a.entries[DIAGONALS * j + 1] = a.entries[DIAGONALS * j + 2] = 0;
    qsep_matrix *matrix = matrix_of_band(a);
    double values[N];
    assert_ok(qsep_hermitian_eigenvalues(matrix, 0, N, NULL, values, NULL, NULL, &error));
    for (int64_t j = 0; j < N; j++)
        assert_at_most(fabs(values[j] / a.entries[DIAGONALS * j] - 1), 4 * QS_ROUNDOFF);
    qsep_matrix_free(matrix);
}

/* tridiag(-1, 2, -1), whose ends are held by a penalty. */
static qsep_matrix *string(int64_t n, double penalty) {
    const band a = {n, scratch(n * DIAGONALS, sizeof(double))};
    for (int64_t j = 0; j < n; j++) {
        a.entries[DIAGONALS * j] = j == 0 || j == n - 1 ? penalty : 2;
        a.entries[DIAGONALS * j + 1] = -1;
    }
    return matrix_of_band(a);
}

Test(graded, penalty_ends_leave_the_modes_of_the_rest) {
    enum { N = 300 };
    const double penalties[] = {1e18, 1e30, 1e200};
    double values[N], bounds[N], *vectors = scratch((int64_t)N * N, sizeof *vectors);
    for (int k = 0; k < 3; k++)
        for (int64_t count = 3; count <= N; count += N - 3) {
            qsep_matrix *matrix = string(N, penalties[k]);
            assert_ok(qsep_hermitian_eigenpairs_d(matrix, 0, count, NULL, values, bounds, vectors, N, NULL,
                                                  &error));
            for (int64_t j = 0; j < count && j < N - 2; j++) {
                const double angle = M_PI * (double)(j + 1) / (N - 1);
                assert_at_most(fabs(values[j] - 4 * pow(sin(angle / 2), 2)), fmin(bounds[j], 1e-13));
                for (int64_t i = 0; i < N; i++)
                    assert_at_most(
                        fabs(fabs(vectors[i + j * N]) - sqrt(2.0 / (N - 1)) * fabs(sin(angle * (double)i))),
                        1e-10);
            }
            qsep_matrix_free(matrix);
        }
}

static qsep_status attempt(void *matrix) {
    double values[12], vectors[12 * 12];
    return qsep_hermitian_eigenpairs_d(matrix, 0, 12, NULL, values, NULL, vectors, 12, NULL, NULL);
}

Test(graded, each_allocation_can_fail) {
    qsep_matrix *matrix = string(12, 1e20);
    fail_each_allocation(attempt, matrix);
    qsep_matrix_free(matrix);
}
