/* Sparse matrices: exact entries, low orders, and no dense copy. */
#include "common.h"

#include <string.h>

typedef struct {
    int64_t n, count, *rows, *columns;
    double *values;
} triplets;

static triplets empty(int64_t n, int64_t room) {
    return (triplets){n, 0, scratch(room, sizeof(int64_t)), scratch(room, sizeof(int64_t)),
                      scratch(room, sizeof(double))};
}

static void put(triplets *t, int64_t row, int64_t column) {
    t->rows[t->count] = row;
    t->columns[t->count] = column;
    t->values[t->count++] = (double)random_between(1, 1000);
}

static qsep_status build(const triplets *t, qsep_matrix **matrix, qsep_error *error) {
    return qsep_matrix_from_triplets_d(t->n, t->count, t->rows, t->columns, t->values, matrix, error);
}

Test(triplets, hold_any_pattern_exactly_and_sum_repeats) {
    for (int trial = 0; trial < 600; trial++) {
        const qsep_type type = (qsep_type)(trial % 2);
        const bool hermitian = trial % 3 == 0;
        const int64_t n = trial % 23, reach = random_between(0, n), count = random_between(0, 5 * n);
        triplets t = empty(n, 2 * count);
        qsep_complex *values = wild_array(type, 2 * count, trial % 5 == 0 ? 1000 : 0);
        qsep_complex *dense = scratch(n * n, sizeof *dense);
        for (int64_t e = 0; e < count; e++) {
            const int64_t i = random_between(0, n - 1), j = i + random_between(-reach, reach);
            if (j < 0 || j >= n)
                continue;
            put(&t, i, j);
            if (hermitian && i == j)
                values[t.count - 1] = creal(values[t.count - 1]);
            if (hermitian && i != j) {
                put(&t, j, i);
                values[t.count - 1] = conj(values[t.count - 2]);
            }
        }
        for (int64_t e = 0; e < t.count; e++)
            dense[t.rows[e] + t.columns[e] * n] += values[e];
        t.values = real_parts(t.count, values);
        qsep_matrix *matrix = NULL;
        assert_ok(type == QSEP_REAL
                      ? build(&t, &matrix, &error)
                      : qsep_matrix_from_triplets_z(n, t.count, t.rows, t.columns, values, &matrix, &error));
        assert_holds_exactly(matrix, dense);
        cr_assert(!hermitian || layout_of(matrix).hermitian);
        qsep_matrix_free(matrix);
    }
}

/* The entries are integers, so that a product with integers is exact. */
static void check_orders(const triplets *t, int64_t lower, int64_t upper) {
    qsep_matrix *matrix = NULL;
    assert_ok(build(t, &matrix, &error));
    const qsep_layout layout = layout_of(matrix);
    cr_assert(layout.lower_order == lower && layout.upper_order == upper, "orders %d and %d, not %d and %d",
              (int)layout.lower_order, (int)layout.upper_order, (int)lower, (int)upper);
    double *x = scratch(2 * t->n, sizeof *x), *y = x + t->n;
    for (int64_t i = 0; i < t->n; i++)
        x[i] = (double)random_between(-1000, 1000);
    assert_ok(qsep_matrix_multiply_d(matrix, QSEP_NO_TRANSPOSE, 1, x, t->n, y, t->n, &error));
    for (int64_t e = 0; e < t->count; e++)
        y[t->rows[e]] -= t->values[e] * x[t->columns[e]];
    for (int64_t i = 0; i < t->n; i++)
        assert_at_most(fabs(y[i]), 0);
    qsep_matrix_free(matrix);
}

static void put_cross(triplets *t, int64_t at) {
    for (int64_t i = 0; i < t->n; i++) {
        put(t, at, i);
        put(t, i, at);
    }
}

static triplets circulant(int64_t n, int64_t first_offset, int64_t last_offset) {
    triplets t = empty(n, (last_offset - first_offset + 5) * n);
    for (int64_t i = 0; i < n; i++)
        for (int64_t offset = first_offset; offset <= last_offset; offset++)
            put(&t, (i + offset + n) % n, i);
    return t;
}

Test(triplets, an_arrowhead_too_large_for_a_dense_copy_has_order_one) {
    triplets t = circulant(200000, 0, 0);
    put_cross(&t, t.n - 1);
    check_orders(&t, 1, 1);
}

Test(triplets, common_patterns_get_their_minimal_orders) {
    const int64_t n = 500;
    for (int64_t at = 0; at < n; at += 249) {
        triplets arrow = circulant(n, 0, 0);
        put_cross(&arrow, at);
        check_orders(&arrow, 1, 1);
    }
    triplets framed = circulant(n, 0, 0);
    put_cross(&framed, 0);
    put_cross(&framed, n - 1);
    check_orders(&framed, 2, 2);
    const triplets shift = circulant(n, 1, 1), periodic = circulant(n, -2, 2);
    check_orders(&shift, 1, 1);
    check_orders(&periodic, 4, 4);
    triplets bordered = circulant(n, -1, 1);
    put_cross(&bordered, n - 1);
    check_orders(&bordered, 2, 2);
}

Test(triplets, zeros_and_cancelled_entries_cost_no_order) {
    qsep_matrix *matrix = NULL;
    assert_ok(qsep_matrix_from_triplets_d(9, 4, (int64_t[]){8, 0, 8, 4}, (int64_t[]){0, 7, 0, 4},
                                          (double[]){1.5, 0, -1.5, 2}, &matrix, &error));
    cr_assert(layout_of(matrix).lower_order == 0 && layout_of(matrix).upper_order == 0);
    qsep_matrix_free(matrix);
}

Test(triplets, orders_beyond_the_memory_are_refused_with_the_estimate) {
    triplets t = empty(400000, 400000);
    for (int64_t i = 0; i < t.n; i++)
        put(&t, i, t.n - 1 - i);
    qsep_matrix *matrix;
    qsep_error error;
    cr_assert_eq(build(&t, &matrix, &error), QSEP_TOO_LARGE);
    cr_assert(strstr(error.message, "orders 200000") && strstr(error.message, " MB"), "%s", error.message);
}

Test(triplets, refuse_bad_arguments) {
    int64_t rows[] = {2, 2}, columns[] = {1, 1}, outside[] = {1, 3}, negative[] = {-1, 0};
    double values[] = {1, 2};
    const struct {
        qsep_status status;
        triplets t;
    } cases[] = {{QSEP_INVALID_ARGUMENT, {-1, 2, rows, columns, values}},
                 {QSEP_INVALID_ARGUMENT, {3, -1, rows, columns, values}},
                 {QSEP_INVALID_ARGUMENT, {3, 2, NULL, columns, values}},
                 {QSEP_INVALID_ARGUMENT, {3, 2, rows, NULL, values}},
                 {QSEP_INVALID_ARGUMENT, {3, 2, rows, columns, NULL}},
                 {QSEP_INVALID_ARGUMENT, {3, 2, outside, columns, values}},
                 {QSEP_INVALID_ARGUMENT, {3, 2, rows, negative, values}},
                 {QSEP_TOO_LARGE, {1000000000000, 2, rows, columns, values}},
                 {QSEP_TOO_LARGE, {3, INT64_MAX, rows, columns, values}},
                 {QSEP_NOT_FINITE, {3, 2, rows, columns, (double[]){1, NAN}}},
                 {QSEP_NOT_FINITE, {3, 2, rows, columns, (double[]){1e308, 1e308}}}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        qsep_matrix *matrix;
        qsep_error error;
        cr_assert(build(&cases[i].t, &matrix, &error) == cases[i].status && !matrix, "case %zu", i);
        cr_assert(cases[i].status != QSEP_NOT_FINITE || (error.row == 2 && error.column == 1));
    }
    assert_status(QSEP_INVALID_ARGUMENT, build(&(triplets){0}, NULL, &error));
}

static qsep_status build_and_free(void *t) {
    qsep_matrix *matrix;
    const qsep_status status = build(t, &matrix, NULL);
    qsep_matrix_free(matrix);
    return status;
}

Test(triplets, survive_each_failed_allocation) {
    triplets band = circulant(9, 0, 0), periodic = circulant(30, -1, 1);
    fail_each_allocation(build_and_free, &band);
    fail_each_allocation(build_and_free, &periodic);
}
