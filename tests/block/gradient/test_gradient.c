/* Gradients by the generators. A is linear in each number of a generator, or of degree two if it is
 * Hermitian, so a central difference of the dense matrix is exact; dense LAPACK gives the derivatives by its
 * entries. */
#include "support/support.h"

typedef struct {
    qsep_complex *arrays[7];
} gradient;

static gradient room_for(const test_generators *x) {
    gradient g;
    for (int name = 0; name < 7; name++) {
        g.arrays[name] = scratch(x->lengths[name], sizeof(qsep_complex));
        for (int64_t i = 0; i < x->lengths[name]; i++)
            g.arrays[name][i] = qs_complex(NAN, NAN);
    }
    return g;
}

/* Of the log-determinant if y is NULL. Real results are widened afterwards. */
static gradient gradient_of(const test_generators *x, bool real, const qsep_matrix *matrix,
                            const qsep_complex *y, qsep_complex *form, qsep_complex **by_y) {
    gradient g = room_for(x);
    qsep_complex **a = g.arrays;
    const int64_t n = qsep_matrix_size(matrix);
    if (!real) {
        const qsep_gradient_z arrays = {a[0], a[1], a[2], a[3], a[4], a[5], a[6]};
        *by_y = scratch(n, sizeof **by_y);
        assert_ok(y ? qsep_quadratic_gradient_z(matrix, y, form, &arrays, *by_y, &error)
                    : qsep_logdet_gradient_z(matrix, &arrays, &error));
        return g;
    }
    const qsep_gradient_d arrays = {(double *)a[0], (double *)a[1], (double *)a[2], (double *)a[3],
                                    (double *)a[4], (double *)a[5], (double *)a[6]};
    double value = 0, *by = scratch(n, sizeof *by);
    assert_ok(y ? qsep_quadratic_gradient_d(matrix, real_parts(n, y), &value, &arrays, by, &error)
                : qsep_logdet_gradient_d(matrix, &arrays, &error));
    for (int name = 0; name < 7; name++)
        a[name] = as_complex(x->lengths[name], (double *)a[name]);
    *form = value, *by_y = as_complex(n, by);
    return g;
}

static qsep_complex *dense_with(test_generators *x, qsep_complex *entry, qsep_complex change) {
    const qsep_complex kept = *entry;
    *entry += change;
    qsep_matrix *matrix = matrix_of(x);
    qsep_complex *dense = dense_of(matrix);
    qsep_matrix_free(matrix);
    *entry = kept;
    return dense;
}

static void check(test_generators x, bool real) {
    qsep_matrix *matrix = matrix_of(&x);
    const int64_t n = qsep_matrix_size(matrix);
    const qsep_complex *inverse = dense_inverse(n, dense_of(matrix)),
                       *y = random_array(real ? QSEP_REAL : QSEP_COMPLEX, n);
    const qsep_complex *right = dense_product(n, n, 1, inverse, y),
                       *left = dense_product(n, n, 1, dense_op(n, inverse, QSEP_ADJOINT), y);
    qsep_complex form, expected = 0, *by_y;
    const gradient of_logdet = gradient_of(&x, real, matrix, NULL, &form, &by_y),
                   of_form = gradient_of(&x, real, matrix, y, &form, &by_y);
    const double size = 1 + dense_norm('1', n, n, inverse), limit = 1e-11 * size * size * size;
    for (int64_t i = 0; i < n; i++) {
        expected += conj(y[i]) * right[i];
        assert_at_most(cabs(by_y[i] - left[i] - right[i]), limit);
    }
    assert_at_most(cabs(form - expected), limit);
    for (int name = 0; name < 7; name++)
        for (int64_t i = 0; i < x.lengths[name]; i++) {
            const bool mirrored = name == 0 && x.layout.hermitian && x.layout.block_size > 1;
            if (mirrored && i % (x.layout.block_size * x.layout.block_size) % (x.layout.block_size + 1) != 0)
                continue;
            const qsep_complex change = name == 0 && x.layout.hermitian ? 1 : *random_array(x.type, 1);
            const qsep_complex *up = dense_with(&x, x.arrays[name] + i, change),
                               *down = dense_with(&x, x.arrays[name] + i, -change);
            qsep_complex by_logdet = 0, by_form = 0;
            for (int64_t k = 0; k < n * n; k++) {
                by_logdet += inverse[k / n + k % n * n] * (up[k] - down[k]) / 2;
                by_form -= conj(left[k % n]) * (up[k] - down[k]) / 2 * right[k / n];
            }
            assert_at_most(fabs(creal(conj(of_logdet.arrays[name][i]) * change - by_logdet)), limit);
            assert_at_most(fabs(creal(conj(of_form.arrays[name][i]) * change - by_form)), limit);
        }
    qsep_matrix_free(matrix);
    scratch_release();
}

Test(gradient, uniform_matrices_in_each_form) {
    for (int trial = 0; trial < 24; trial++) {
        qsep_layout layout = uniform_layout(1 + trial % 5, 1 + trial / 12, 3, trial % 7 % 3);
        layout.hermitian = trial / 2 % 2;
        layout.a_form = layout.b_form = (qsep_form)(trial / 4 % 3);
        layout.a_width = layout.b_width = 1;
        check(random_generators((qsep_type)(trial % 2), layout, 1), trial % 2 == 0 && trial % 3 > 0);
    }
}

Test(gradient, unequal_sizes_and_orders) {
    for (int trial = 0; trial < 8; trial++)
        check(random_generators((qsep_type)(trial % 2), random_layout(5, 2, 3), 1), trial % 2 == 0);
}

Test(gradient, a_zero_pivot_and_a_singular_matrix) {
    test_generators x = random_generators(QSEP_REAL, uniform_layout(5, 1, 2, 2), 0);
    x.arrays[0][0] = 0;
    check(x, true);
    double d[2];
    qsep_matrix *matrix;
    const qsep_gradient_d room = {.d = d};
    assert_ok(qsep_matrix_from_band_d(2, 0, 0, (double[]){1, 0}, 1, &matrix, &error));
    assert_status(QSEP_SINGULAR, qsep_logdet_gradient_d(matrix, &room, &error));
    assert_status(QSEP_SINGULAR,
                  qsep_quadratic_gradient_d(matrix, (double[]){1, 1}, NULL, &room, NULL, &error));
    assert_status(QSEP_NOT_FINITE,
                  qsep_quadratic_gradient_d(matrix, (double[]){1, NAN}, NULL, &room, NULL, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_logdet_gradient_d(matrix, &(qsep_gradient_d){0}, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_logdet_gradient_d(matrix, NULL, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_logdet_gradient_d(NULL, &room, &error));
    qsep_matrix_free(matrix);
}

static qsep_status use_both(void *matrix) {
    qsep_complex room[7][16];
    const qsep_complex y[4] = {1, I};
    const qsep_gradient_z arrays = {room[0], room[1], room[2], room[3], room[4], room[5], room[6]};
    const qsep_status status = qsep_logdet_gradient_z(matrix, &arrays, NULL);
    return status ? status : qsep_quadratic_gradient_z(matrix, y, NULL, &arrays, NULL, NULL);
}

Test(gradient, each_allocation) {
    qsep_matrix *matrix = random_matrix(QSEP_REAL, uniform_layout(4, 1, 2, 1), 9);
    fail_each_allocation(use_both, matrix);
    qsep_matrix_free(matrix);
}
