/* Each way to the inverse on its own, where no check could replace a wrong result. */
#define QS_COMPLEX 0
#include "block/inverse/inverse.h"
#include "block/matrix/normalise.h"
#include "block/solve/factorize.h"
#include "support/support.h"

qsep_status qs_inverse_of_factors_z(const qsep_factor *factor, bool tuned, inverse_target *target,
                                    qsep_error *error);
qsep_status qs_inverse_twisted_z(const qsep_matrix *matrix, qsep_matrix *inverse, qsep_error *error);

static qsep_matrix *zeros_like(const qsep_matrix *matrix, bool hermitian) {

    qsep_matrix *zeros = NULL;
    assert_ok(qs_create_dense_like(matrix, hermitian, &zeros, &error));
    qs_matrix_clear(zeros);
    return zeros;
}

static void check_elimination(const qsep_matrix *matrix, qsep_solve_method method,
                              const qsep_complex *expected) {
    const int64_t n = matrix->size;
    qsep_factor *kept = NULL;
    assert_ok(qsep_factorize(matrix, method, &kept, &error));
    const qsep_factor *factor;
    assert_ok(qs_triangular_factors(kept, &factor, &error));
    qsep_complex *diagonal = scratch(n, sizeof *diagonal);
    for (int64_t i = 0; i < n; i++)
        diagonal[i] = expected[i + i * n];
    inverse_target parts[2];
    for (int tuned = 0; tuned < 2; tuned++) {
        inverse_target whole = {.inverse = zeros_like(matrix, matrix->layout.hermitian)};
        parts[tuned] = (inverse_target){.values = scratch(n, sizeof *diagonal)};
        assert_ok(QS_BY_TYPE(matrix->type, qs_inverse_of_factors)(factor, tuned, &whole, &error));
        assert_ok(QS_BY_TYPE(matrix->type, qs_inverse_of_factors)(factor, tuned, parts + tuned, &error));
        assert_at_most(relative_difference(n * n, dense_of(whole.inverse), expected), 1e-14);
        const double *values = parts[tuned].values;
        assert_at_most(relative_difference(n,
                                           matrix->type == QSEP_REAL ? as_complex(n, values)
                                                                     : (const qsep_complex *)values,
                                           diagonal),
                       1e-14);
        qsep_matrix_free(whole.inverse);
    }
    assert_at_most(fabs(parts[0].inverse_pivot - parts[1].inverse_pivot), 1e-14 * parts[0].inverse_pivot);
    assert_at_most(fabs(parts[0].product - parts[1].product), 0.7 * fmax(parts[0].product, parts[1].product));
    qsep_factor_free(kept);
}

/* Frees the matrix, which is dominant. */
static void check_methods(qsep_matrix *matrix) {
    const qsep_complex *expected = dense_inverse(matrix->size, dense_of(matrix));
    check_elimination(matrix, QSEP_SOLVE_LU, expected);
    if (matrix->layout.hermitian)
        check_elimination(matrix, QSEP_SOLVE_CHOLESKY, expected);
    qsep_matrix *inverse = zeros_like(matrix, false);
    assert_ok(QS_BY_TYPE(matrix->type, qs_inverse_twisted)(matrix, inverse, &error));
    assert_at_most(relative_difference(matrix->size * matrix->size, dense_of(inverse), expected), 1e-14);
    qsep_matrix_free(inverse);
    qsep_matrix_free(matrix);
}

Test(methods, every_kernel) {
    for (int64_t order = 1; order <= 9; order++)
        for (int variant = 0; variant < 16; variant++) {
            const qsep_type type = (qsep_type)(variant / 8);
            const double shift = 40 * (double)(order + 1);
            qsep_layout layout = uniform_layout(14, 1, order, order);
            layout.a_form = layout.b_form = (qsep_form)(variant % 4 % 3);
            layout.a_width = layout.b_width = 1;
            layout.hermitian = variant / 4 % 2;
            if (variant % 4 < 3) {
                check_methods(random_matrix(type, layout, shift));
                continue;
            }
            qsep_matrix *band = random_band(type, 14, order, order, shift);
            if (layout.hermitian) {
                layout = band->layout;
                layout.hermitian = 1;
                test_generators generators = random_generators(type, layout, shift);
                for (qs_generator_name name = GEN_P; name <= GEN_A; name++)
                    generators.arrays[name] = type == QSEP_REAL ? as_complex(band->generators[name].length,
                                                                             band->generators[name].data)
                                                                : band->generators[name].data;
                qsep_matrix *hermitian = matrix_of(&generators);
                cr_assert(hermitian->banded);
                check_methods(hermitian);
            }
            check_methods(band);
        }
}

Test(methods, blocks) {
    for (int trial = 0; trial < 24; trial++) {
        qsep_layout layout = trial % 3 ? random_layout(9, 4, 5) : uniform_layout(6, 3, 2, 4);
        layout.hermitian = trial % 2;
        check_methods(random_matrix((qsep_type)(trial / 12), layout, 400));
    }
}
