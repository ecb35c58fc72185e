/* Matrices from generators: ownership, what is read back, and what is refused. */
#include "support/support.h"

#include <fenv.h>
#include <string.h>

static qsep_generators_z arrays_of(const test_generators *x) {
    qsep_complex *const *z = x->arrays;
    return (qsep_generators_z){z[0], z[1], z[2], z[3], z[4], z[5], z[6]};
}

static qsep_status make(const test_generators *x, qsep_ownership ownership, qsep_matrix **matrix,
                        qsep_error *error) {
    const qsep_generators_z arrays = arrays_of(x);
    return qsep_matrix_from_generators_z(&x->layout, &arrays, ownership, matrix, error);
}

Test(generators, a_copy_outlives_the_callers_arrays_and_a_borrower_shares_them) {
    const test_generators x = random_generators(QSEP_COMPLEX, random_layout(9, 3, 3), 0);
    qsep_matrix *copy = NULL, *borrower = NULL;
    assert_ok(make(&x, QSEP_COPY, &copy, &error));
    assert_ok(make(&x, QSEP_BORROW, &borrower, &error));
    qsep_generators_z shared;
    assert_ok(qsep_matrix_get_generators_z(borrower, &shared, &error));
    cr_assert(shared.d == x.arrays[0] && shared.a == x.arrays[2] && shared.h == x.arrays[6]);
    const int64_t n = qsep_matrix_size(copy);
    const qsep_complex *before = dense_of(borrower);
    qsep_matrix_free(borrower);
    for (int name = 0; name < 7; name++)
        memset(x.arrays[name], 0, (size_t)x.lengths[name] * sizeof(qsep_complex));
    memset((void *)x.layout.block_sizes, 0, 27 * sizeof(int64_t));
    assert_at_most(relative_difference(n * n, dense_of(copy), before), 0);
    qsep_matrix_free(copy);
}

Test(generators, compact_transitions_take_the_documented_room) {
    qsep_layout layout = uniform_layout(10, 2, 6, 5);
    layout.a_form = QSEP_FORM_DIAGONAL;
    layout.b_form = QSEP_FORM_BANDED;
    layout.b_width = 1;
    layout.constant = QSEP_CONSTANT_H;
    int64_t lengths[7];
    assert_ok(qsep_layout_lengths(&layout, lengths, &error));
    cr_assert_arr_eq(lengths, ((int64_t[]){40, 120, 60, 120, 100, 150, 10}), sizeof lengths);
}

Test(generators, every_entry_that_is_read_must_be_finite) {
    for (int listed = 0; listed < 2; listed++) {
        qsep_layout layout = listed ? random_layout(4, 2, 3) : uniform_layout(4, 2, 3, 2);
        layout.a_form = QSEP_FORM_BANDED;
        layout.a_width = 1;
        const test_generators x = random_generators(QSEP_COMPLEX, layout, 0);
        for (int name = 0; name < 7; name++)
            for (int64_t i = 0; i < x.lengths[name]; i++) {
                const qsep_complex kept = x.arrays[name][i];
                if (isnan(creal(kept)))
                    continue;
                x.arrays[name][i] = i % 2 ? qs_complex(1, NAN) : INFINITY;
                qsep_matrix *matrix;
                qsep_error error;
                cr_assert_eq(make(&x, (qsep_ownership)(i % 2), &matrix, &error), QSEP_NOT_FINITE);
                cr_assert(!matrix && error.argument[0] == "dpaqgbh"[name]);
                cr_assert(listed || error.block == i / (x.lengths[name] / 4));
                x.arrays[name][i] = kept;
            }
    }
}

Test(generators, a_hermitian_diagonal_block_is_rounded_off_or_refused) {
    qsep_layout layout = uniform_layout(1, 2, 0, 0);
    layout.hermitian = 1;
    double d[] = {1, 2, 2 + 0x1p-50, 3}, dense[4];
    qsep_matrix *matrix = NULL;
    assert_ok(
        qsep_matrix_from_generators_d(&layout, &(qsep_generators_d){.d = d}, QSEP_BORROW, &matrix, &error));
    assert_ok(qsep_matrix_to_dense_d(matrix, dense, 2, &error));
    cr_assert(dense[1] == 2 + 0x1p-51 && dense[2] == dense[1] && d[1] == 2);
    qsep_matrix_free(matrix);
    d[2] = 2.001;
    assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_from_generators_d(&layout, &(qsep_generators_d){.d = d},
                                                                       QSEP_COPY, &matrix, &error));
}

Test(generators, bad_layouts_are_refused) {
    const size_t size = sizeof(qsep_layout);
    const int64_t list[] = {1, -1, 1}, ones[] = {1, 1, 1};
    const qsep_layout invalid[] = {{.blocks = 3},
                                   {size, .blocks = -1},
                                   {size, 3, .block_size = -1},
                                   {size, 3, .lower_order = -1},
                                   {size, 3, .upper_orders = list},
                                   {size, 3, .block_sizes = list},
                                   {size, 3, .a_form = (qsep_form)3},
                                   {size, 3, .b_form = QSEP_FORM_BANDED, .b_width = -1},
                                   {size, 3, .constant = 128},
                                   {size, 3, .block_sizes = ones, .constant = QSEP_CONSTANT_D}};
    const qsep_layout large[] = {{size, .blocks = INT64_MAX},
                                 {size, 3, .block_size = INT64_MAX},
                                 {size, 3, .lower_order = 32769},
                                 {size, (int64_t)1 << 40, .block_size = 1 << 15},
                                 {size, (int64_t)1 << 40, .upper_order = 1 << 15}};
    test_generators x = random_generators(QSEP_COMPLEX, uniform_layout(3, 1, 1, 1), 0);
    qsep_matrix *matrix;
    assert_status(QSEP_INVALID_ARGUMENT, make(&x, (qsep_ownership)2, &matrix, &error));
    assert_status(QSEP_INVALID_ARGUMENT, make(&x, QSEP_COPY, NULL, &error));
    assert_status(QSEP_INVALID_ARGUMENT,
                  qsep_matrix_from_generators_z(&x.layout, NULL, QSEP_COPY, &matrix, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_layout_lengths(NULL, x.lengths, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_layout_lengths(&x.layout, NULL, &error));
    x.arrays[3] = NULL;
    assert_status(QSEP_INVALID_ARGUMENT, make(&x, QSEP_COPY, &matrix, &error));
    for (size_t i = 0; i < sizeof invalid / sizeof *invalid; i++) {
        x.layout = invalid[i];
        assert_status(QSEP_INVALID_ARGUMENT, make(&x, QSEP_COPY, &matrix, &error));
    }
    for (size_t i = 0; i < 2 * sizeof large / sizeof *large; i++) {
        x.layout = large[i / 2];
        assert_status(QSEP_TOO_LARGE, make(&x, (qsep_ownership)(i % 2), &matrix, &error));
    }
}

Test(generators, calls_on_a_matrix_refuse_bad_arguments) {
    qsep_matrix *real = random_matrix(QSEP_REAL, uniform_layout(3, 1, 1, 1), 0);
    qsep_matrix *other = random_matrix(QSEP_COMPLEX, uniform_layout(3, 1, 1, 1), 0);
    double x[9] = {0}, y[3];
    const qsep_status statuses[] = {qsep_matrix_to_dense_d(NULL, x, 3, NULL),
                                    qsep_matrix_to_dense_d(other, x, 3, NULL),
                                    qsep_matrix_to_dense_d(real, NULL, 3, NULL),
                                    qsep_matrix_to_dense_d(real, x, 2, NULL),
                                    qsep_matrix_multiply_d(real, (qsep_op)3, 1, x, 3, y, 3, NULL),
                                    qsep_matrix_multiply_d(real, QSEP_ADJOINT, -1, x, 3, y, 3, NULL),
                                    qsep_matrix_multiply_d(real, QSEP_ADJOINT, 1, x, 3, NULL, 3, NULL),
                                    qsep_matrix_norm(NULL, QSEP_NORM_ONE, y, NULL),
                                    qsep_matrix_norm(real, (qsep_norm)2, y, NULL),
                                    qsep_matrix_norm(real, QSEP_NORM_ONE, NULL, NULL),
                                    qsep_matrix_get_layout(real, NULL, NULL),
                                    qsep_matrix_get_layout(real, &(qsep_layout){0}, NULL),
                                    qsep_matrix_get_generators_d(other, &(qsep_generators_d){0}, NULL),
                                    qsep_matrix_get_generators_z(real, &(qsep_generators_z){0}, NULL)};
    for (size_t i = 0; i < sizeof statuses / sizeof *statuses; i++)
        cr_assert_eq(statuses[i], QSEP_INVALID_ARGUMENT, "call %zu", i);
    qsep_matrix_free(real);
    qsep_matrix_free(other);
}

Test(generators, entries_beyond_the_range_give_a_status) {
    const double ones[] = {1, 1}, huge[] = {1e200, 1e200};
    const qsep_layout layout = uniform_layout(2, 1, 1, 0);
    const qsep_generators_d arrays = {.d = ones, .p = huge, .a = ones, .q = huge};
    qsep_matrix *matrix = NULL;
    double dense[4];
    assert_ok(qsep_matrix_from_generators_d(&layout, &arrays, QSEP_COPY, &matrix, &error));
    assert_status(QSEP_OUT_OF_RANGE, qsep_matrix_to_dense_d(matrix, dense, 2, &error));
    assert_status(QSEP_OUT_OF_RANGE, qsep_matrix_norm(matrix, QSEP_NORM_ONE, dense, &error));
    qsep_matrix_free(matrix);
}

/* The states of this matrix pass through 2e308, though its transitions only add and move them. */
Test(generators, the_dense_form_survives_states_that_overflow) {
    const double d[] = {1, 1, 1}, p[] = {0, 0, 0, 0, 1e-300, 0}, a[] = {0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0},
                 q[] = {1e308, 1e308, 0, 0, 0, 0};
    const qsep_layout layout = uniform_layout(3, 1, 2, 0);
    qsep_matrix *matrix = NULL;
    double dense[9];
    assert_ok(qsep_matrix_from_generators_d(&layout, &(qsep_generators_d){.d = d, .p = p, .a = a, .q = q},
                                            QSEP_COPY, &matrix, &error));
    assert_ok(qsep_matrix_to_dense_d(matrix, dense, 3, &error));
    assert_at_most(fabs(dense[2] - 2e8), 1e-7);
    qsep_matrix_free(matrix);
}

Test(generators, the_dense_form_has_no_negative_zeros_off_the_diagonal) {
    qsep_matrix *matrix = random_band(QSEP_REAL, 6, 1, 0, 0);
    double dense[36];
    assert_ok(qsep_matrix_to_dense_d(matrix, dense, 6, &error));
    for (int i = 0; i < 36; i++)
        cr_assert(dense[i] != 0 || !signbit(dense[i]));
    qsep_matrix_free(matrix);
}

static qsep_status use_matrix(void *generators) {
    qsep_matrix *matrix;
    qsep_complex dense[15 * 15], product[15];
    double norm;
    qsep_status status = make(generators, QSEP_BORROW, &matrix, NULL);
    if (status == QSEP_OK)
        status = qsep_matrix_to_dense_z(matrix, dense, 15, NULL);
    if (status == QSEP_OK)
        status = qsep_matrix_multiply_z(matrix, QSEP_TRANSPOSE, 1, dense, 15, product, 15, NULL);
    if (status == QSEP_OK)
        status = qsep_matrix_norm(matrix, QSEP_NORM_ONE, &norm, NULL);
    qsep_matrix_free(matrix);
    return status;
}

Test(generators, failed_allocations_leak_nothing_and_keep_the_callers_rounding) {
    test_generators plain = random_generators(QSEP_COMPLEX, random_layout(5, 3, 3), 0),
                    wild = random_generators(QSEP_COMPLEX, random_layout(5, 3, 3), 0);
    scale_states(&wild, 400);
    fesetround(FE_UPWARD);
    fail_each_allocation(use_matrix, &plain);
    fail_each_allocation(use_matrix, &wild);
    volatile double one = 1, tiny = 0x1p-1060;
    cr_assert(one + 0x1p-60 > 1 && tiny * 0.5 > 0);
}
