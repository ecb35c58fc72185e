/* The ULV factorization without refinement, against dense arithmetic. */
#include "block/factor/ulv/plan.h"
#include "support/support.h"

#include <string.h>

#define FOR_EACH_TYPE(type) for (qsep_type type = QSEP_REAL; (type) <= QSEP_COMPLEX; (type)++)

static const double few_roundoffs = 8 * QS_ROUNDOFF;

/* The public call would scale the matrix, and give a band to elimination. */
static void refactor(qsep_factor *factor, const qsep_matrix *matrix) {
    assert_ok(qs_factor_scale(factor, matrix, (qs_scaling){0}, &error));
    assert_ok(qs_factor_compute(factor, factor->matrix, QS_BY_TYPE(matrix->type, &qs_ulv), &error));
}

static qsep_factor *stable_factor(const qsep_matrix *matrix) {
    qsep_factor *factor = qs_alloc_zero(1, sizeof *factor);
    refactor(factor, matrix);
    return factor;
}

static void check_solves(const qsep_factor *factor, const qsep_complex *dense, int64_t columns) {
    const int64_t n = qsep_factor_size(factor), ld = n ? n : 1;
    for (qsep_op op = QSEP_NO_TRANSPOSE; op <= QSEP_ADJOINT; op++) {
        const qsep_complex *b = random_array(qsep_factor_type(factor), n * columns);
        qsep_complex *x = scratch(n * columns, sizeof *x);
        if (qsep_factor_type(factor) == QSEP_COMPLEX) {
            assert_ok(qsep_factor_solve_z(factor, op, columns, b, ld, x, ld, &error));
        } else {
            double *both = real_parts(n * columns, b);
            assert_ok(qsep_factor_solve_d(factor, op, columns, both, ld, both, ld, &error));
            x = as_complex(n * columns, both);
        }
        assert_at_most(backward_error(n, dense_op(n, dense, op), columns, x, b), few_roundoffs);
    }
}

static void check_determinant(const qsep_factor *factor, const qsep_complex *dense) {
    qsep_complex sign, expected_sign;
    double log_abs, expected;
    dense_logdet(qsep_factor_size(factor), dense, &expected_sign, &expected);
    assert_ok(qsep_factor_logdet_z(factor, &sign, &log_abs, &error));
    assert_at_most(cabs(sign - expected_sign), 1e-8);
    assert_at_most(fabs(log_abs - expected), 1e-8);
}

/* Frees the matrix. */
static void check_matrix(qsep_matrix *matrix, int64_t columns, bool with_determinant) {
    const qsep_complex *dense = dense_of(matrix);
    qsep_factor *factor = stable_factor(matrix);
    check_solves(factor, dense, columns);
    if (with_determinant)
        check_determinant(factor, dense);
    qsep_factor_free(factor);
    qsep_matrix_free(matrix);
}

static qsep_matrix *sparse(int64_t n, int64_t count, const int64_t *rows, const int64_t *columns,
                           const double *values) {
    qsep_matrix *matrix = NULL;
    assert_ok(qsep_matrix_from_triplets_d(n, count, rows, columns, values, &matrix, &error));
    return matrix;
}

/* A Toeplitz band with one diagonal on each side. */
static qsep_matrix *tridiagonal(int64_t n, double below, double diagonal, double above) {
    double *ab = scratch(3 * n, sizeof *ab);
    for (int64_t i = 0; i < 3 * n; i++)
        ab[i] = (double[]){above, diagonal, below}[i % 3];
    qsep_matrix *matrix = NULL;
    assert_ok(qsep_matrix_from_band_d(n, 1, 1, ab, 3, &matrix, &error));
    return matrix;
}

Test(stable, unequal_blocks_and_orders) {
    for (int trial = 0; trial < 120; trial++) {
        qsep_layout layout = random_layout(trial % 24, 1 + trial % 5, 1 + trial % 7);
        layout.a_form = (qsep_form)random_between(0, 2);
        layout.b_form = (qsep_form)random_between(0, 2);
        layout.a_width = layout.b_width = 1;
        layout.hermitian = trial % 3 == 0;
        check_matrix(random_matrix((qsep_type)random_between(0, 1), layout, 0), 2, true);
    }
}

/* Orders up to 4 have kernels, from order + 3 rows on. */
Test(stable, scalar_entries_at_every_pair_of_orders) {
    FOR_EACH_TYPE(type)
    for (int64_t lower = 0; lower <= 5; lower++)
        for (int64_t upper = 0; upper <= 5; upper++)
            for (qsep_form form = QSEP_FORM_DENSE; form <= QSEP_FORM_BANDED; form++) {
                const int64_t n = form == QSEP_FORM_DENSE ? random_between(0, 9) : random_between(20, 30);
                qsep_layout layout = uniform_layout(n, 1, lower, upper);
                layout.a_form = form;
                layout.b_form = (qsep_form)random_between(0, 2);
                layout.a_width = layout.b_width = 1;
                check_matrix(random_matrix(type, layout, 0), 2, lower && upper);
            }
}

Test(stable, hermitian_constant_and_banded) {
    FOR_EACH_TYPE(type)
    for (int64_t order = 1; order <= 9; order++) {
        qsep_layout layout = uniform_layout(31, 1, order, order);
        check_matrix(random_matrix(type, layout, 0), 1, true);
        layout.hermitian = 1;
        check_matrix(random_matrix(type, layout, 0), 1, true);
        layout.constant = QSEP_CONSTANT_A | QSEP_CONSTANT_P;
        check_matrix(random_matrix(type, layout, 0), 1, true);
        check_matrix(random_band(type, 40, order, order, 0), 1, true);
        check_matrix(random_band(type, 40, 2, order, 0), 1, false);
    }
}

Test(stable, both_sides_of_the_lapack_crossover) {
    FOR_EACH_TYPE(type) {
        check_matrix(random_matrix(type, uniform_layout(2, 63, 63, 63), 0), 1, true);
        check_matrix(random_matrix(type, uniform_layout(3, 70, 64, 75), 0), 1, true);
    }
}

Test(stable, more_columns_than_one_panel) {
    FOR_EACH_TYPE(type) {
        check_matrix(random_matrix(type, uniform_layout(20, 1, 2, 2), 0), 2 * QS_ULV_COLUMNS + 1, false);
        check_matrix(random_matrix(type, random_layout(10, 3, 4), 0), 2 * QS_ULV_COLUMNS + 1, false);
    }
}

Test(stable, zero_diagonal) {
    FOR_EACH_TYPE(type)
    for (int64_t order = 1; order <= 6; order++) {
        test_generators generators = random_generators(type, uniform_layout(40, 1, order, order), 0);
        memset(generators.arrays[0], 0, 40 * sizeof(qsep_complex));
        check_matrix(matrix_of(&generators), 1, true);
    }
    check_matrix(tridiagonal(50, 1, 0, -1), 1, true);
}

Test(stable, permutations) {
    enum { N = 61 };
    int64_t rows[N], columns[N];
    double ones[N];
    for (int64_t multiplier = 1; multiplier < N; multiplier += 59) /* the cyclic shift, and the reversal */
        for (int transposed = 0; transposed < 2; transposed++) {
            for (int64_t i = 0; i < N; i++)
                rows[i] = i, columns[i] = (multiplier * (i + 1)) % N, ones[i] = 1;
            check_matrix(sparse(N, N, transposed ? columns : rows, transposed ? rows : columns, ones), 1,
                         true);
        }
}

/* The smaller ranges leave the generators as they are; the larger make the matrix balance them. */
Test(stable, badly_scaled_states) {
    for (int trial = 0; trial < 60; trial++) {
        const int64_t order = 1 + trial % 6;
        test_generators generators = random_generators(
            (qsep_type)random_between(0, 1),
            trial % 5 ? uniform_layout(30, 1, order, order) : random_layout(15, 3, order), 0);
        scale_states(&generators, trial < 40 ? 45 : 400);
        check_matrix(matrix_of(&generators), 1, true);
    }
}

/* Generators of widely different sizes make the factor R of a QR factorization cancel. */
Test(stable, generators_of_every_size) {
    for (int trial = 0; trial < 200; trial++) {
        test_generators generators = random_generators(QSEP_REAL, uniform_layout(4 + trial % 8, 1, 1, 1), 0);
        for (int name = 0; name < 7; name++)
            for (int64_t i = 0; i < generators.lengths[name]; i++)
                generators.arrays[name][i] *= pow(10, 8 * random_uniform() - 4);
        check_matrix(matrix_of(&generators), 1, false);
    }
}

Test(stable, pivots_whose_squares_underflow) {
    const double ab[] = {1, 1e-200, -1, 1e-250, 1, 1, 1, 1};
    for (int64_t order = 0; order <= 1; order++) {
        double *band = scratch(16, sizeof *band), sign, log_abs;
        for (int64_t j = 0; j < 8; j++)
            band[j * (order + 1)] = ab[j];
        qsep_matrix *matrix = NULL;
        assert_ok(qsep_matrix_from_band_d(8, order, 0, band, order + 1, &matrix, &error));
        qsep_factor *factor = stable_factor(matrix);
        assert_ok(qsep_factor_logdet_d(factor, &sign, &log_abs, &error));
        cr_assert(sign == -1);
        assert_at_most(fabs(log_abs + 450 * log(10)), 1e-12);
        qsep_factor_free(factor);
        qsep_matrix_free(matrix);
    }
}

/* Inverse iteration solves with such a factorization. */
Test(stable, zero_pivot_gives_a_null_vector) {
    for (int64_t n = 3; n <= 21; n += 18) {
        qsep_matrix *matrix = tridiagonal(n, 1, 0, 1);
        qsep_factor *factor = stable_factor(matrix);
        cr_assert(factor->singular);
        double *x = real_parts(n, random_array(QSEP_REAL, n));
        factor->method->solve(factor, QSEP_NO_TRANSPOSE, 1, x, n, x, n,
                              scratch(qs_ulv_workspace(factor), sizeof *x));
        cr_assert(isfinite(x[0]) && fabs(x[0]) > 1e12);
        for (int64_t i = 0; i < n; i++)
            assert_at_most(fabs(x[i] / x[0] - (double[]){1, 0, -1, 0}[i % 4]), 1e-12);
        qsep_factor_free(factor);
        qsep_matrix_free(matrix);
    }
}

Test(stable, zero_matrix_is_singular) {
    qsep_matrix *matrix = tridiagonal(12, 0, 0, 0);
    qsep_factor *factor = stable_factor(matrix);
    double x[12] = {1}, sign, log_abs;
    assert_status(QSEP_SINGULAR, qsep_factor_solve_d(factor, QSEP_NO_TRANSPOSE, 1, x, 12, x, 12, &error));
    assert_ok(qsep_factor_logdet_d(factor, &sign, &log_abs, &error));
    cr_assert(sign == 0 && log_abs == -INFINITY);
    qsep_factor_free(factor);
    qsep_matrix_free(matrix);
}

Test(stable, refactoring_keeps_storage_of_the_same_shape) {
    qsep_matrix *singular = tridiagonal(21, 1, 0, 1);
    qsep_factor *factor = stable_factor(singular);
    const void *records = factor->ulv->records;
    qsep_matrix *others[] = {tridiagonal(21, 1, 0.3, 1),
                             random_matrix(QSEP_COMPLEX, random_layout(9, 3, 3), 0),
                             random_band(QSEP_REAL, 50, 2, 7, 0)};
    for (int i = 0; i < 3; i++) {
        refactor(factor, others[i]);
        cr_assert(i > 0 || factor->ulv->records == records);
        check_solves(factor, dense_of(others[i]), 1);
        qsep_matrix_free(others[i]);
    }
    qsep_factor_free(factor);
    qsep_matrix_free(singular);
}

static qsep_status factor_and_free(void *matrix) {
    qsep_factor *factor = NULL;
    const qsep_status status = qsep_factorize(matrix, QSEP_SOLVE_STABLE, &factor, NULL);
    qsep_factor_free(factor);
    return status;
}

Test(stable, each_allocation_may_fail) {
    qsep_matrix *matrix = random_matrix(QSEP_COMPLEX, random_layout(9, 3, 3), 0);
    fail_each_allocation(factor_and_free, matrix);
    qsep_matrix_free(matrix);
}
