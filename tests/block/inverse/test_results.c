/* Inverses, sums and products whose formulas leave states that cancel. Each must be as good to compute with
 * as a matrix from a constructor: every error is measured against its own dense form. */
#include "support/support.h"

enum { N = 200 };

/* What the constructors' matrices reach at this size. */
#define STABLE (256 * QS_ROUNDOFF)

static qsep_layout layout_of(const qsep_matrix *matrix) {
    qsep_layout layout = QSEP_INIT(qsep_layout);
    assert_ok(qsep_matrix_get_layout(matrix, &layout, &error));
    return layout;
}

static qsep_matrix *held[64];
static int holding;

static qsep_matrix *hold(qsep_matrix *matrix) {
    return held[holding++] = matrix;
}

static void release(void) {
    while (holding > 0)
        qsep_matrix_free(held[--holding]);
    scratch_release();
}

static qsep_matrix *inverse(const qsep_matrix *a) {
    qsep_matrix *result;
    assert_ok(qsep_matrix_inverse(a, &result, &error));
    return hold(result);
}

static qsep_matrix *product(const qsep_matrix *a, const qsep_matrix *b) {
    qsep_matrix *result;
    assert_ok(qsep_matrix_product(a, b, &result, &error));
    return hold(result);
}

/* A + factor B */
static qsep_matrix *sum(const qsep_matrix *a, double factor, const qsep_matrix *b) {
    qsep_matrix *multiple, *result;
    assert_ok(qsep_matrix_scale(b, factor, &multiple, &error));
    assert_ok(qsep_matrix_sum(a, hold(multiple), &result, &error));
    return hold(result);
}

/* The difference of order 2 power, plus a shift. A complex one is unitarily similar to the real one. */
static qsep_matrix *difference(qsep_type type, int power, double shift) {
    qsep_complex *band = scratch((int64_t)3 * N, sizeof *band);
    for (int e = 0; e < 3 * N; e++)
        band[e] = e % 3 == 1 ? 2 : type == QSEP_REAL ? -1 : qs_complex(0, e % 3 - 1);
    qsep_matrix *second, *result;
    assert_ok(type == QSEP_REAL
                  ? qsep_matrix_from_band_d(N, 1, 1, real_parts((int64_t)3 * N, band), 3, &second, &error)
                  : qsep_matrix_from_band_z(N, 1, 1, band, 3, &second, &error));
    const qsep_matrix *raised = hold(second);
    for (int i = 1; i < power; i++)
        raised = product(raised, second);
    assert_ok(qsep_matrix_shift(raised, shift, &result, &error));
    return hold(result);
}

static qsep_matrix *definite(qsep_type type) {
    qsep_layout layout = uniform_layout(N, 1, 2, 2);
    layout.hermitian = 1;
    return hold(random_matrix(type, layout, 30));
}

static void check_product(const qsep_matrix *matrix, const qsep_complex *dense) {
    const qsep_complex *x = random_array(QSEP_COMPLEX, N);
    qsep_complex y[N];
    assert_ok(qsep_matrix_multiply_z(matrix, QSEP_NO_TRANSPOSE, 1, x, N, y, N, &error));
    assert_at_most(backward_error(N, dense, 1, x, y), STABLE);
}

static void check_factors(const qsep_matrix *matrix, const qsep_complex *dense, qsep_solve_method method) {
    qsep_factor *factor;
    qsep_matrix *lower, *upper;
    assert_ok(qsep_factorize(matrix, method, &factor, &error));
    assert_ok(qsep_factor_lower(factor, &lower, &error));
    assert_ok(qsep_factor_upper(factor, &upper, &error));
    const qsep_complex *l = dense_of(hold(lower)), *u = dense_of(hold(upper));
    const double growth = dense_norm('M', N, N, l) * dense_norm('M', N, N, u) / dense_norm('M', N, N, dense);
    assert_at_most(relative_difference((int64_t)N * N, dense_product(N, N, N, l, u), dense),
                   STABLE * fmax(growth, 1));
    qsep_factor_free(factor);
}

/* For b = A x the form b^H A^-1 b is x^H b, whatever the condition of A. */
static void check_hermitian(const qsep_matrix *matrix, const qsep_complex *dense) {
    const double *exact = dense_hermitian_eigenvalues(N, dense);
    const qsep_complex *x = random_array(qsep_matrix_type(matrix), N), *b = dense_product(N, N, 1, dense, x);
    double values[N], logdet, form, exact_form = 0;
    assert_ok(qsep_hermitian_eigenvalues(matrix, 0, N, NULL, values, NULL, NULL, &error));
    assert_ok(qsep_logdet_quadratic_z(matrix, 1, b, N, &logdet, &form, &error));
    double sensitivity = 0;
    for (int i = 0; i < N; i++) {
        assert_at_most(fabs(values[i] - exact[i]), STABLE * exact[N - 1]);
        exact_form += creal(conj(x[i]) * b[i]);
        logdet -= log(exact[i]);
        sensitivity += exact[N - 1] / exact[i] + fabs(log(exact[i]));
    }
    assert_at_most(fabs(form - exact_form), STABLE * exact[N - 1] * N);
    assert_at_most(fabs(logdet), STABLE * sensitivity);
    check_factors(matrix, dense, QSEP_SOLVE_CHOLESKY);
}

/* For a matrix that is positive definite, or nearly so, and within `limit` of `expected`. */
static void check(const qsep_matrix *matrix, const qsep_complex *expected, double limit) {
    const qsep_complex *dense = dense_of(matrix);
    assert_at_most(relative_difference((int64_t)N * N, dense, expected), limit);
    check_product(matrix, dense);
    check_factors(matrix, dense, QSEP_SOLVE_LU);
    if (layout_of(matrix).hermitian)
        check_hermitian(matrix, dense);
}

static void check_inverse(const qsep_matrix *matrix) {
    const qsep_complex *dense = dense_of(matrix), *expected = dense_inverse(N, dense);
    const double condition = dense_norm('1', N, N, dense) * dense_norm('1', N, N, expected);
    check(inverse(matrix), expected, 64 * QS_ROUNDOFF * condition);
}

Test(results, inverses_of_differences, .fini = release) {
    const double shifts[] = {0, 1e-9, 1e-6, 1e-3};
    for (int power = 1; power <= 4; power++)
        for (int i = power > 2; i < 4; i++) {
            check_inverse(difference((qsep_type)((i + power) % 2), power, shifts[i]));
            release();
        }
}

Test(results, inverses_of_inverses, .fini = release) {
    for (int power = 1; power <= 3; power++)
        check_inverse(inverse(difference((qsep_type)(power % 2), power, 1e-7)));
}

Test(results, a_matrix_times_its_inverse, .fini = release) {
    qsep_complex *identity = scratch((int64_t)N * N, sizeof *identity);
    for (int i = 0; i < N; i++)
        identity[i + i * N] = 1;
    for (int power = 1; power <= 3; power++) {
        const qsep_matrix *a = difference((qsep_type)(power % 2), power, 1e-7), *x = inverse(a);
        const double limit = STABLE * pow(4, power) / 1e-7;
        check(product(a, x), identity, limit);
    }
}

Test(results, terms_that_cancel, .fini = release) {
    for (int decades = 2; decades <= 11; decades += 3) {
        const double large = pow(10, decades);
        const qsep_matrix *a = definite((qsep_type)(decades % 2)), *b = definite(QSEP_REAL);
        check(sum(sum(a, large, b), -large, b), dense_of(a), 8 * QS_ROUNDOFF * large);
        check(sum(sum(a, 1 / large, a), -1, a), dense_of(sum(sum(a, -1, a), 1 / large, a)),
              8 * QS_ROUNDOFF * large);
        release();
    }
}

Test(results, chains_of_products, .fini = release) {
    const qsep_matrix *a = difference(QSEP_REAL, 1, 1e-3), *x = inverse(a), *chain = x;
    for (int i = 0; i < 4; i++)
        chain = product(product(chain, a), x);
    check(chain, dense_of(x), 1e-10);
    const qsep_matrix *square = product(x, x), *y = inverse(difference(QSEP_REAL, 2, 1e-3));
    check(square, dense_product(N, N, N, dense_of(x), dense_of(x)), STABLE);
    check(product(y, y), dense_product(N, N, N, dense_of(y), dense_of(y)), STABLE);
}

/* The mended states must not mix small rows into large ones. */
Test(results, cancellation_in_mixed_units, .fini = release) {
    for (int decades = 3; decades <= 30; decades += 9) {
        double units[2][N];
        qsep_matrix *sides[2];
        for (int side = 0; side < 2; side++) {
            for (int i = 0; i < N; i++)
                units[side][i] = pow(10, decades * (2 * random_uniform() - 1));
            assert_ok(qsep_matrix_from_band_d(N, 0, 0, units[side], 1, sides + side, &error));
            hold(sides[side]);
        }
        const qsep_matrix *natural = definite(QSEP_REAL), *a = product(product(sides[0], natural), sides[1]),
                          *b = product(product(sides[0], definite(QSEP_REAL)), sides[1]);
        qsep_complex *dense = dense_of(sum(sum(a, 1e4, b), -1e4, b));
        for (int e = 0; e < N * N; e++)
            dense[e] /= units[0][e % N] * units[1][e / N];
        assert_at_most(relative_difference((int64_t)N * N, dense, dense_of(natural)), 1e5 * QS_ROUNDOFF);
        release();
    }
}

Test(results, sums_that_do_not_cancel_keep_diagonal_transitions, .fini = release) {
    for (int trial = 0; trial < 40; trial++) {
        qsep_matrix *terms[2];
        for (int i = 0; i < 2; i++) {
            const double *u = real_parts((int64_t)6 * N, random_array(QSEP_REAL, (int64_t)6 * N));
            assert_ok(qsep_matrix_from_low_rank_d(N, 1 + trial % 3, NULL, u, N, u + (int64_t)3 * N, N,
                                                  terms + i, &error));
        }
        const qsep_layout layout = layout_of(sum(hold(terms[0]), pow(-10, trial % 5), hold(terms[1])));
        cr_assert(layout.a_form == QSEP_FORM_DIAGONAL && layout.b_form == QSEP_FORM_DIAGONAL);
        release();
    }
}

static qsep_status invert_and_free(void *matrix) {
    qsep_matrix *result = NULL;
    const qsep_status status = qsep_matrix_inverse(matrix, &result, NULL);
    qsep_matrix_free(result);
    return status;
}

Test(results, each_allocation_may_fail, .fini = release) {
    fail_each_allocation(invert_and_free, difference(QSEP_REAL, 2, 0));
}
