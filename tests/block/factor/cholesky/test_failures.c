/* Matrices that are not positive definite, bad arguments, and lack of memory. */
#include "block/matrix/matrix.h"
#include "support/support.h"

#include <fenv.h>

/* A layout for each kernel, and one for the plain algorithm. */
enum { SHAPES = 6 };

static test_generators dominant(qsep_type type, int shape, int64_t blocks) {
    qsep_layout layout = uniform_layout(blocks, shape == 5 ? 49 : shape == 4 ? 3 : 1, shape == 3 ? 10 : 2, 0);
    layout.hermitian = 1;
    layout.a_form = shape < 3 ? (qsep_form)shape : QSEP_FORM_DIAGONAL;
    layout.a_width = 1;
    return random_generators(type, layout, 1000);
}

static void check_refusal(const qsep_matrix *matrix, int64_t block) {
    qsep_error factored = {0}, fused = {0};
    qsep_factor *factor;
    double logdet;
    cr_assert_eq(qsep_factorize(matrix, QSEP_SOLVE_CHOLESKY, &factor, &factored), QSEP_NOT_POSITIVE_DEFINITE);
    cr_assert_eq(qsep_logdet_quadratic_z(matrix, 0, NULL, qsep_matrix_size(matrix), &logdet, NULL, &fused),
                 QSEP_NOT_POSITIVE_DEFINITE);
    cr_assert(!factor && factored.block == block && fused.block == block);
}

static void check_default_solve(const qsep_matrix *matrix) {
    const int64_t n = qsep_matrix_size(matrix);
    const qsep_complex *b = random_array(QSEP_COMPLEX, n);
    qsep_complex *x = scratch(n, sizeof *x);
    qsep_solve_report report = QSEP_INIT(qsep_solve_report);
    assert_ok(qsep_solve_z(matrix, QSEP_NO_TRANSPOSE, 1, b, n, NULL, x, n, &report, &error));
    cr_assert_neq(report.method, QSEP_SOLVE_CHOLESKY);
    assert_at_most(backward_error(n, dense_of(matrix), 1, x, b), 1e-14);
}

Test(cholesky_failure, names_the_block_and_the_default_solve_goes_on) {
    for (int trial = 0; trial < 6 * SHAPES; trial++) {
        const int shape = trial % SHAPES;
        const int64_t blocks = shape < 2 ? 135 : 4,
                      bad = (int64_t[]){0, blocks - 3, blocks - 1}[trial / SHAPES % 3];
        test_generators x = dominant((qsep_type)(trial / (3 * SHAPES)), shape, blocks);
        x.arrays[0][bad * x.layout.block_size * x.layout.block_size] = trial % 4 < 2 ? 0 : -1000;
        qsep_matrix *matrix = matrix_of(&x);
        check_refusal(matrix, bad);
        check_default_solve(matrix);
        qsep_matrix_free(matrix);
        scratch_release();
    }
}

/* Every constructor refuses NaN, so it is put into the finished matrix. */
Test(cholesky_failure, pivot_that_is_not_finite) {
    for (int trial = 0; trial < 3 * SHAPES; trial++) {
        const test_generators x = dominant(QSEP_REAL, trial % SHAPES, 5);
        qsep_matrix *matrix = matrix_of(&x);
        const qs_generator *spoiled = &matrix->generators[trial / SHAPES == 2 ? GEN_Q : GEN_D];
        ((double *)spoiled->data)[2 * spoiled->stride] = trial / SHAPES == 1 ? INFINITY : NAN;
        check_refusal(matrix, trial / SHAPES == 2 ? 3 : 2);
        qsep_matrix_free(matrix);
    }
}

/* With ones beside the diagonal, a diagonal of 1, 2, 2, ... has the pivots 1, and a further 1 gives 0. */
Test(cholesky_failure, singular_bands) {
    for (int64_t width = 1; width <= 10; width += 9) {
        const int64_t n = 14, ld = 2 * width + 1;
        double *ab = scratch(n * ld, sizeof *ab), logdet;
        for (int64_t j = 0; j < n; j++) {
            ab[width + j * ld] = j == 0 || j == 6 ? 1 : 2;
            ab[width - 1 + j * ld] = ab[width + 1 + j * ld] = 1;
        }
        qsep_matrix *band;
        assert_ok(qsep_matrix_from_band_d(n, width, width, ab, ld, &band, &error));
        check_refusal(band, 6);
        qsep_matrix_free(band);
        ab[width + 6 * ld] += 0x1p-52; /* positive, but of the size of a rounding error */
        assert_ok(qsep_matrix_from_band_d(7, width, width, ab, ld, &band, &error));
        assert_status(QSEP_NOT_POSITIVE_DEFINITE,
                      qsep_logdet_quadratic_d(band, 0, NULL, 7, &logdet, NULL, &error));
        qsep_matrix_free(band);
    }
}

Test(cholesky_failure, bad_arguments) {
    const test_generators generators = dominant(QSEP_REAL, 0, 4);
    qsep_matrix *matrix = matrix_of(&generators),
                *general = random_matrix(QSEP_REAL, uniform_layout(4, 1, 1, 1), 99);
    qsep_factor *factor, *lu;
    double x[4] = {1, 2, 3, 4}, y[4], logdet, form;
    assert_status(QSEP_INVALID_ARGUMENT, qsep_factorize(general, QSEP_SOLVE_CHOLESKY, &lu, &error));
    assert_ok(qsep_factorize(matrix, QSEP_SOLVE_CHOLESKY, &factor, &error));
    assert_ok(qsep_factorize(matrix, QSEP_SOLVE_LU, &lu, &error));
    const qsep_status invalid[] = {qsep_cholesky_multiply_d(lu, QSEP_NO_TRANSPOSE, 1, x, 4, y, 4, NULL),
                                   qsep_cholesky_multiply_d(NULL, QSEP_NO_TRANSPOSE, 1, x, 4, y, 4, NULL),
                                   qsep_cholesky_multiply_d(factor, (qsep_op)7, 1, x, 4, y, 4, NULL),
                                   qsep_cholesky_divide_d(factor, QSEP_ADJOINT, -1, x, 4, y, 4, NULL),
                                   qsep_cholesky_divide_d(factor, QSEP_ADJOINT, 1, x, 4, NULL, 4, NULL),
                                   qsep_cholesky_quadratic_d(factor, 1, x, 3, &form, NULL),
                                   qsep_cholesky_quadratic_d(factor, 1, x, 4, NULL, NULL),
                                   qsep_logdet_quadratic_d(NULL, 1, x, 4, &logdet, &form, NULL),
                                   qsep_logdet_quadratic_d(general, 1, x, 4, &logdet, &form, NULL),
                                   qsep_logdet_quadratic_d(matrix, 1, NULL, 4, &logdet, &form, NULL),
                                   qsep_logdet_quadratic_d(matrix, 1, x, 4, NULL, &form, NULL),
                                   qsep_logdet_quadratic_d(matrix, 1, x, 4, &logdet, NULL, NULL)};
    for (size_t i = 0; i < sizeof invalid / sizeof *invalid; i++)
        cr_assert_eq(invalid[i], QSEP_INVALID_ARGUMENT, "call %zu", i);
    assert_status(QSEP_TOO_LARGE, qsep_logdet_quadratic_d(matrix, INT64_MAX, x, 4, &logdet, &form, &error));
    for (int i = 0; i < 12; i++) {
        const qsep_status expected = i < 8 ? QSEP_NOT_FINITE : QSEP_OUT_OF_RANGE;
        x[i % 4] = (double[]){NAN, -INFINITY, 1e300}[i / 4];
        assert_status(expected, qsep_logdet_quadratic_d(matrix, 1, x, 4, &logdet, &form, &error));
        assert_status(expected, qsep_cholesky_quadratic_d(factor, 1, x, 4, &form, &error));
        assert_status(i < 8 ? expected : QSEP_OK,
                      qsep_cholesky_divide_d(factor, QSEP_ADJOINT, 1, x, 4, y, 4, &error));
        x[i % 4] = 1;
    }
    qsep_factor_free(factor);
    qsep_factor_free(lu);
    qsep_matrix_free(matrix);
    qsep_matrix_free(general);
}

static qsep_status use_everything(void *matrix) {
    const qsep_complex x[12] = {1, 2, I};
    const int64_t n = qsep_matrix_size(matrix);
    qsep_complex y[12];
    qsep_factor *factor;
    qsep_matrix *lower = NULL;
    double logdet, form;
    qsep_status status = qsep_factorize(matrix, QSEP_SOLVE_CHOLESKY, &factor, NULL);
    status = status ? status : qsep_cholesky_multiply_z(factor, QSEP_NO_TRANSPOSE, 1, x, n, y, n, NULL);
    status = status ? status : qsep_cholesky_divide_z(factor, QSEP_NO_TRANSPOSE, 1, x, n, y, n, NULL);
    status = status ? status : qsep_cholesky_quadratic_z(factor, 1, x, n, &form, NULL);
    status = status ? status : qsep_logdet_quadratic_z(matrix, 1, x, n, &logdet, &form, NULL);
    status = status ? status : qsep_factor_lower(factor, &lower, NULL);
    qsep_matrix_free(lower);
    qsep_factor_free(factor);
    return status;
}

Test(cholesky_failure, each_allocation_and_the_callers_mode) {
    volatile double tiny = DBL_MIN;
    fesetround(FE_UPWARD);
    for (int trial = 0; trial < 4; trial++) {
        const test_generators x = dominant((qsep_type)(trial % 2), trial / 2 * 4, 4);
        qsep_matrix *matrix = matrix_of(&x);
        fail_each_allocation(use_everything, matrix);
        qsep_matrix_free(matrix);
    }
    cr_assert(fegetround() == FE_UPWARD && tiny / 4 > 0 && 1 + tiny > 1);
}
