/* Compression of dense matrices: minimal orders, at working precision. */
#include "common.h"

#include <fenv.h>

static qsep_status try_compress(qsep_type type, int64_t n, const qsep_complex *dense,
                                const qsep_compress_options *options, qsep_matrix **matrix,
                                qsep_error *error) {
    return type == QSEP_REAL
               ? qsep_matrix_from_dense_d(n, real_parts(n * n, dense), n, options, matrix, error)
               : qsep_matrix_from_dense_z(n, dense, n, options, matrix, error);
}

/* Asserts that the error, relative and in the infinity norm, is within `limit`. */
static qsep_matrix *compress(qsep_type type, int64_t n, const qsep_complex *dense,
                             const qsep_compress_options *options, double limit) {
    qsep_matrix *matrix = NULL;
    assert_ok(try_compress(type, n, dense, options, &matrix, &error));
    qsep_complex *gap = scratch(n * n, sizeof *gap);
    assert_ok(qsep_matrix_to_dense_z(matrix, gap, n, &error));
    for (int64_t i = 0; i < n * n; i++)
        gap[i] -= dense[i];
    assert_at_most(dense_norm('I', n, n, gap), limit * dense_norm('I', n, n, dense));
    return matrix;
}

static void check_orders(qsep_type type, int64_t n, const qsep_complex *dense, int64_t lower, int64_t upper) {
    qsep_matrix *matrix = compress(type, n, dense, NULL, 2e-14);
    const qsep_layout layout = layout_of(matrix);
    cr_assert(layout.lower_order == lower && layout.upper_order == upper, "orders %d and %d, not %d and %d",
              (int)layout.lower_order, (int)layout.upper_order, (int)lower, (int)upper);
    qsep_matrix_free(matrix);
}

static qsep_complex *random_dense(qsep_type type, qsep_layout layout, int64_t *n) {
    qsep_matrix *source = random_matrix(type, layout, 0);
    qsep_complex *dense = dense_of(source);
    *n = qsep_matrix_size(source);
    qsep_matrix_free(source);
    return dense;
}

/* The rank of the part of `a` below and to the left of row `cut`, by LAPACK. */
static int64_t rank_at(int64_t n, const qsep_complex *a, int64_t cut) {
    if (cut == 0 || cut == n)
        return 0;
    qsep_complex *part = scratch(n * (cut + 2), sizeof *part); /* OpenBLAS reads beyond the last column */
    for (int64_t i = 0; i < n * cut; i++)
        part[i] = a[i];
    double *values = scratch(2 * n, sizeof *values);
    cr_assert_eq(LAPACKE_zgesvd(LAPACK_COL_MAJOR, 'N', 'N', (int)(n - cut), (int)cut, part + cut, (int)n,
                                values, NULL, 1, NULL, 1, values + n),
                 0);
    int64_t rank = 0;
    while (values[rank] > 1e-13)
        rank++;
    return rank;
}

Test(dense, every_order_is_the_rank_of_its_part) {
    for (int trial = 0; trial < 96; trial++) {
        const qsep_type type = (qsep_type)(trial % 2);
        qsep_layout given = random_layout(trial % 11, trial % 4 < 2 ? 1 : 4, 4);
        given.hermitian = trial % 3 == 0;
        int64_t n;
        qsep_complex *dense = random_dense(type, given, &n);
        if (given.hermitian)
            make_hermitian(n, dense);
        const qsep_compress_options options = {
            .struct_size = sizeof options, .blocks = given.blocks, .block_sizes = given.block_sizes};
        qsep_matrix *matrix = compress(type, n, dense, &options, 4e-15);
        const qsep_layout layout = layout_of(matrix);
        cr_assert(layout.blocks == given.blocks && layout.hermitian >= given.hermitian);
        for (int64_t k = 0, cut = 0; k + 1 < layout.blocks; k++) {
            cut += layout.block_sizes[k];
            cr_assert_eq(layout.lower_orders[k], rank_at(n, dense, cut));
            cr_assert_eq(layout.upper_orders[k], rank_at(n, dense_op(n, dense, QSEP_TRANSPOSE), cut));
        }
        qsep_matrix_free(matrix);
    }
}

Test(dense, known_orders_are_found) {
    enum { N = 300, KINDS = 5 };
    static const int orders[KINDS] = {0, 1, 1, 2, 4};
    for (int kind = 0; kind < KINDS; kind++) {
        qsep_complex *dense = scratch((int64_t)N * N, sizeof *dense);
        for (int j = 0; j < N; j++)
            for (int i = 0; i < N; i++) {
                const double lag = fabs((double)(i - j)) / 8;
                const double entries[KINDS] = {0, 1, fmin(i, j) + 1, (1 + lag) * exp(-lag),
                                               cos(lag) + cos(4 * lag)};
                dense[i + j * N] = entries[kind];
            }
        check_orders(QSEP_REAL, N, dense, orders[kind], orders[kind]);
    }
}

Test(dense, the_scale_does_not_matter) {
    for (qsep_type type = QSEP_REAL; type <= QSEP_COMPLEX; type++)
        for (int power = -300; power <= 300; power += 100) {
            int64_t n;
            qsep_complex *dense = random_dense(type, uniform_layout(40, 1, 3, 2), &n);
            for (int64_t i = 0; i < n * n; i++)
                dense[i] *= pow(10, power);
            check_orders(type, n, dense, 3, 2);
        }
    check_orders(QSEP_REAL, 2, (qsep_complex[]){0, 0x1p-1074, 0x3p-1074, 0}, 1, 1);
    check_orders(QSEP_REAL, 2, (qsep_complex[]){0, DBL_MAX, -DBL_MAX, 0}, 1, 1);
}

Test(dense, a_tolerance_drops_noise) {
    int64_t n;
    qsep_complex *dense = random_dense(QSEP_REAL, uniform_layout(60, 1, 2, 2), &n);
    for (int64_t i = 0; i < n * n; i++)
        dense[i] += 1e-10 * random_normal();
    const qsep_compress_options options = {.struct_size = sizeof options, .tolerance = 1e-8};
    qsep_matrix *matrix = compress(QSEP_REAL, n, dense, &options, 1e-8);
    cr_assert(layout_of(matrix).lower_order == 2 && layout_of(matrix).upper_order == 2);
    qsep_matrix_free(matrix);
    check_orders(QSEP_REAL, n, dense, 30, 30);
}

Test(dense, a_matrix_without_structure_gets_larger_blocks) {
    const int64_t n = 100;
    const qsep_complex *dense = random_array(QSEP_COMPLEX, n * n);
    qsep_matrix *matrix = compress(QSEP_COMPLEX, n, dense, NULL, 1e-14);
    cr_assert_eq(layout_of(matrix).block_size, 32);
    qsep_matrix_free(matrix);
    const qsep_compress_options options = {.struct_size = sizeof options, .block_size = 30};
    matrix = compress(QSEP_COMPLEX, n, dense, &options, 1e-14);
    cr_assert(layout_of(matrix).blocks == 4 && layout_of(matrix).block_sizes[3] == 10);
    qsep_matrix_free(matrix);
}

Test(dense, reads_only_within_the_leading_dimension) {
    const double padded[] = {1, 2, NAN, 3, 4, NAN};
    qsep_matrix *matrix = NULL;
    assert_ok(qsep_matrix_from_dense_d(2, padded, 3, NULL, &matrix, &error));
    assert_holds_exactly(matrix, (qsep_complex[]){1, 2, 3, 4});
    qsep_matrix_free(matrix);
}

Test(dense, refuses_bad_arguments) {
    double x[9] = {0};
    qsep_matrix *matrix;
    assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_from_dense_d(3, x, 3, NULL, NULL, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_from_dense_d(3, NULL, 3, NULL, &matrix, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_from_dense_d(-3, x, 3, NULL, &matrix, &error));
    assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_from_dense_d(3, x, 2, NULL, &matrix, &error));
    assert_status(QSEP_TOO_LARGE, qsep_matrix_from_dense_d(INT64_MAX, x, INT64_MAX, NULL, &matrix, &error));
    const size_t size = sizeof(qsep_compress_options);
    const qsep_compress_options bad[] = {{0},
                                         {size, .tolerance = -1},
                                         {size, .tolerance = 1},
                                         {size, .tolerance = NAN},
                                         {size, .block_size = -1},
                                         {size, .blocks = -1, .block_sizes = (int64_t[]){3}},
                                         {size, .blocks = 2, .block_sizes = (int64_t[]){4, -1}},
                                         {size, .blocks = 2, .block_sizes = (int64_t[]){1, 1}}};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        assert_status(QSEP_INVALID_ARGUMENT, qsep_matrix_from_dense_d(3, x, 3, &bad[i], &matrix, &error));
    for (int at = 0; at < 9; at++) {
        qsep_error error;
        x[at] = at % 2 ? NAN : INFINITY;
        cr_assert_eq(qsep_matrix_from_dense_d(3, x, 3, NULL, &matrix, &error), QSEP_NOT_FINITE);
        cr_assert(!matrix && error.row == at % 3 && error.column == at / 3);
        x[at] = 0;
    }
}

static int cancel_halfway(double fraction, void *last) {
    cr_assert(fraction >= *(double *)last && fraction <= 1 && fegetround() == FE_UPWARD);
    *(double *)last = fraction;
    return fraction > 0.6;
}

Test(dense, can_be_cancelled_and_keeps_the_callers_rounding) {
    int64_t n;
    const qsep_complex *dense = random_dense(QSEP_REAL, uniform_layout(80, 1, 2, 2), &n);
    double last = 0;
    const qsep_compress_options options = {
        .struct_size = sizeof options, .progress = cancel_halfway, .progress_context = &last};
    qsep_matrix *matrix;
    fesetround(FE_UPWARD);
    assert_status(QSEP_CANCELLED, try_compress(QSEP_REAL, n, dense, &options, &matrix, &error));
    volatile double one = 1;
    cr_assert(!matrix && one + 0x1p-60 > 1);
}

static qsep_status compress_and_free(void *dense) {
    qsep_matrix *matrix;
    const qsep_status status = qsep_matrix_from_dense_z(16, dense, 16, NULL, &matrix, NULL);
    qsep_matrix_free(matrix);
    return status;
}

Test(dense, survives_each_failed_allocation) {
    fail_each_allocation(compress_and_free, random_array(QSEP_COMPLEX, 256));
}
