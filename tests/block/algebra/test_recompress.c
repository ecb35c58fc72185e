/* Recompression, against the singular values of the dense matrix. */
#include "common.h"

/* The singular values above `threshold` of the part below and to the left of the cut. */
static int64_t dense_rank(int64_t n, const qsep_complex *a, int64_t cut, double threshold) {
    const int rows = (int)(n - cut), columns = (int)cut, most = rows < columns ? rows : columns;
    if (most == 0)
        return 0;
    qsep_complex *copy = combination(n * n, 1, a, 0, a);
    double *values = scratch(2 * n, sizeof *values);
    cr_assert_eq(LAPACKE_zgesvd(LAPACK_COL_MAJOR, 'N', 'N', rows, columns, copy + cut, (int)n, values, NULL,
                                1, NULL, 1, values + n),
                 0);
    int64_t rank = 0;
    while (rank < most && values[rank] > threshold)
        rank++;
    return rank;
}

/* The largest order of each triangle lies between the ranks at two thresholds; so does each single order,
 * unless all are padded to the largest. */
static void check_orders(const qsep_matrix *result, const qsep_complex *dense, double low, double high) {
    const qsep_layout layout = layout_of(result);
    const int64_t n = qsep_matrix_size(result);
    for (int upper = 0; upper < 2; upper++) {
        const qsep_complex *side = dense_op(n, dense, (qsep_op)upper);
        const int64_t *orders = upper ? layout.upper_orders : layout.lower_orders;
        const int64_t largest = upper ? layout.upper_order : layout.lower_order;
        int64_t largest_rank = 0;
        for (int64_t k = 0, cut = 0; k + 1 < layout.blocks; k++) {
            cut += layout.block_sizes ? layout.block_sizes[k] : layout.block_size;
            const int64_t order = orders ? orders[k] : largest, most = dense_rank(n, side, cut, low);
            cr_assert(order >= dense_rank(n, side, cut, high) && (order <= most || order == largest));
            largest_rank = most > largest_rank ? most : largest_rank;
        }
        cr_assert(largest <= largest_rank || layout.blocks < 2);
    }
}

Test(recompress, removes_repeated_states) {
    for (int trial = 0; trial < 120; trial++) {
        qsep_matrix *a = any_matrix(any_blocks(trial)), *twice, *result;
        assert_ok(qsep_matrix_sum(a, a, &twice, &error));
        assert_ok(qsep_matrix_recompress(twice, 0, &result, &error));
        const int64_t n = qsep_matrix_size(a);
        const qsep_complex *dense = dense_of(twice);
        const double norm = dense_norm('M', n, n, dense);
        cr_assert_eq(layout_of(result).hermitian, layout_of(a).hermitian);
        check_orders(result, dense, 1e-15 * norm, 1e-13 * norm);
        assert_equals(result, dense, 3e-14);
        qsep_matrix_free(a);
        qsep_matrix_free(twice);
        scratch_release();
    }
}

/* A Cauchy-like matrix, whose singular values fall off gradually. */
Test(recompress, follows_the_tolerance) {
    enum { N = 40 };
    for (int trial = 0; trial < 12; trial++) {
        const double tolerance = pow(1e-3, 1 + trial % 4), size = (double[]){1, 1e290, 1e-280}[trial % 3];
        qsep_complex *dense = scratch((int64_t)N * N, sizeof *dense);
        for (int j = 0; j < N; j++)
            for (int i = 0; i < N; i++)
                dense[i + j * N] = size / qs_complex(i - j + 0.5, 0.1 * j);
        qsep_matrix *a, *result;
        assert_ok(qsep_matrix_from_dense_z(N, dense, N, NULL, &a, &error));
        assert_ok(qsep_matrix_recompress(a, tolerance, &result, &error));
        const double norm = 2 * size;
        cr_assert_lt(layout_of(result).lower_order, layout_of(a).lower_order);
        check_orders(result, dense, tolerance * norm / 4, tolerance * norm * 4);
        assert_equals(result, dense, 4 * tolerance);
        qsep_matrix_free(a);
    }
}

static qsep_matrix *compressed_sum(qsep_matrix *a, const qsep_matrix *b) {
    qsep_matrix *sum, *result;
    assert_ok(qsep_matrix_sum(a, b, &sum, &error));
    assert_ok(qsep_matrix_recompress(sum, 0, &result, &error));
    qsep_matrix_free(a);
    qsep_matrix_free(sum);
    return result;
}

Test(recompress, chains_do_not_grow) {
    enum { N = 100 };
    qsep_matrix *a = random_matrix(QSEP_REAL, uniform_layout(N, 1, 2, 3), 0), *total, *negative;
    assert_ok(qsep_matrix_scale(a, 0.3, &total, &error));
    for (int step = 0; step < 12; step++)
        total = compressed_sum(total, a);
    const qsep_layout layout = layout_of(total);
    cr_assert(layout.lower_order == 2 && layout.upper_order == 3 && !layout.lower_orders);
    assert_equals(total, combination((int64_t)N * N, 12.3, dense_of(a), 0, dense_of(a)), 1e-13);
    assert_ok(qsep_matrix_scale(a, -1, &negative, &error));
    total = compressed_sum(negative, a);
    cr_assert(layout_of(total).lower_order == 0 && layout_of(total).upper_order == 0);
    qsep_matrix_free(total);
    qsep_matrix_free(a);
}

Test(recompress, nothing_is_left_of_a_matrix_less_itself) {
    for (int trial = 0; trial < 12; trial++) {
        qsep_matrix *a = random_matrix((qsep_type)(trial % 2), uniform_layout(100, 1 + trial / 8, 2, 3), 0),
                    *negative;
        assert_ok(qsep_matrix_scale(a, -1, &negative, &error));
        qsep_matrix *total = compressed_sum(negative, a);
        cr_assert(layout_of(total).lower_order == 0 && layout_of(total).upper_order == 0, "trial %d", trial);
        qsep_matrix_free(total);
        qsep_matrix_free(a);
    }
}

/* Nothing decays, so rounding errors have the whole length in which to pass for a further state. */
Test(recompress, long_matrix_of_low_rank) {
    enum { N = 20000 };
    const double *u = real_parts(2 * (int64_t)N, random_array(QSEP_REAL, 2 * (int64_t)N));
    qsep_matrix *a, *square, *result;
    assert_ok(qsep_matrix_from_low_rank_d(N, 2, NULL, u, N, NULL, 0, &a, &error));
    assert_ok(qsep_matrix_product(a, a, &square, &error));
    assert_ok(qsep_matrix_recompress(square, 0, &result, &error));
    cr_assert_eq(layout_of(result).lower_order, 2);
    const qsep_complex *x = as_complex(N, u);
    qsep_complex *y = scratch(3 * (int64_t)N, sizeof *y), *once = y + N, *twice = once + N;
    assert_ok(qsep_matrix_multiply_z(a, QSEP_NO_TRANSPOSE, 1, x, N, once, N, &error));
    assert_ok(qsep_matrix_multiply_z(a, QSEP_NO_TRANSPOSE, 1, once, N, twice, N, &error));
    assert_ok(qsep_matrix_multiply_z(result, QSEP_NO_TRANSPOSE, 1, x, N, y, N, &error));
    assert_at_most(relative_difference(N, y, twice), 1e-12);
    qsep_matrix_free(a);
    qsep_matrix_free(square);
    qsep_matrix_free(result);
}

Test(recompress, minimal_band_keeps_its_form) {
    qsep_matrix *band = random_band(QSEP_COMPLEX, 60, 2, 1, 0), *result;
    assert_ok(qsep_matrix_recompress(band, 0, &result, &error));
    cr_assert_eq(layout_of(result).constant, layout_of(band).constant);
    assert_equals(result, dense_of(band), 0);
    qsep_matrix_free(band);
}

/* R B C for a random B of order 2, with units up to 2^±60 and perhaps penalties. The exponents of R and then
 * of C go into `units`. */
static qsep_matrix *in_mixed_units(int trial, int64_t n, int *units) {
    enum { D, P, A, Q, G, B, H, ORDER = 2 };
    const int sides = trial % 5; /* none, the rows, the columns, both, or both alike */
    qsep_layout layout = uniform_layout(n, 1, ORDER, ORDER);
    layout.hermitian = sides == 4;
    const test_generators x = random_generators(trial % 2 ? QSEP_COMPLEX : QSEP_REAL, layout, 0);
    for (int64_t k = 0; k < n; k++) {
        const int row = units[k] = sides == 0 || sides == 2 ? 0 : (int)random_between(-60, 60);
        const int column = units[n + k] = sides == 4 ? row : sides < 2 ? 0 : (int)random_between(-60, 60);
        const bool pinned = (sides == 0 || trial % 3 == 0) && k % 7 == 0;
        x.arrays[D][k] *= ldexp(pinned ? 1e30 : 1, row + column);
        for (int64_t i = k * ORDER; i < (k + 1) * ORDER; i++) {
            x.arrays[P][i] *= ldexp(1, row);
            x.arrays[Q][i] *= ldexp(1, column);
            if (!layout.hermitian) {
                x.arrays[G][i] *= ldexp(1, row);
                x.arrays[H][i] *= ldexp(1, column);
            }
        }
    }
    return matrix_of(&x);
}

Test(recompress, keeps_small_rows_and_columns) {
    enum { N = 30 };
    for (int trial = 0; trial < 60; trial++) {
        int units[2 * N];
        qsep_matrix *a = in_mixed_units(trial, N, units), *twice, *result;
        assert_ok(qsep_matrix_sum(a, a, &twice, &error));
        assert_ok(qsep_matrix_recompress(twice, 0, &result, &error));
        cr_assert(layout_of(result).lower_order == 2 && layout_of(result).upper_order == 2);
        const qsep_complex *exact = dense_of(a), *found = dense_of(result);
        for (int64_t j = 0; j < N; j++)
            for (int64_t i = 0; i < N; i++)
                assert_at_most(ldexp(cabs(found[i + j * N] - 2 * exact[i + j * N]), -units[i] - units[N + j]),
                               1e-12);
        qsep_matrix_free(a);
        qsep_matrix_free(twice);
        qsep_matrix_free(result);
        scratch_release();
    }
}
