/* Sparse matrices in a random numbering get their low orders back. */
#include "common.h"

#include <string.h>

typedef struct {
    int64_t n, count, *rows, *columns, *labels;
    qsep_complex *values;
} triplets;

enum { MOST_PER_ROW = 24 };

/* A diagonal matrix, to which entries are added under labels that are shuffled or not. */
static triplets start(int64_t n, bool shuffled) {
    triplets t = {n,
                  n,
                  scratch(MOST_PER_ROW * n, sizeof(int64_t)),
                  scratch(MOST_PER_ROW * n, sizeof(int64_t)),
                  scratch(n, sizeof(int64_t)),
                  scratch(MOST_PER_ROW * n, sizeof(qsep_complex))};
    for (int64_t i = 0; i < n; i++) {
        const int64_t j = shuffled ? random_between(0, i) : i;
        t.labels[i] = t.labels[j];
        t.labels[j] = t.rows[i] = t.columns[i] = i;
        t.values[i] = (double)random_between(1, 1000);
    }
    return t;
}

static void put(triplets *t, int64_t i, int64_t j) {
    t->rows[t->count] = t->labels[i];
    t->columns[t->count] = t->labels[j];
    t->values[t->count++] = (double)random_between(1, 1000) + I * (double)random_between(1, 1000);
}

static void put_pair(triplets *t, int64_t i, int64_t j) {
    put(t, i, j);
    put(t, j, i);
    t->values[t->count - 1] = conj(t->values[t->count - 2]);
}

static void put_band(triplets *t, int64_t first, int64_t end, int64_t width) {
    for (int64_t i = first; i < end; i++)
        for (int64_t j = i + 1; j <= i + width && j < end; j++)
            put_pair(t, i, j);
}

static triplets grid(int64_t width, int64_t length, bool shuffled) {
    triplets t = start(width * length, shuffled);
    for (int64_t i = 0; i < t.n; i++) {
        if (i % width > 0)
            put_pair(&t, i, i - 1);
        if (i >= width)
            put_pair(&t, i, i - width);
    }
    return t;
}

static qsep_status build(const triplets *t, qsep_type type, qsep_matrix **matrix, qsep_ordering **ordering,
                         qsep_error *error) {
    return type == QSEP_REAL ? qsep_matrix_from_triplets_reordered_d(t->n, t->count, t->rows, t->columns,
                                                                     real_parts(t->count, t->values), matrix,
                                                                     ordering, error)
                             : qsep_matrix_from_triplets_reordered_z(t->n, t->count, t->rows, t->columns,
                                                                     t->values, matrix, ordering, error);
}

typedef struct {
    qsep_layout layout;
    bool reordered;
    int64_t order, border;
} outcome;

/* Checks that the ordering is a permutation, and that the matrix is exactly P A P^T. */
static outcome check(const triplets *t, qsep_type type) {
    const int64_t n = t->n;
    qsep_matrix *matrix = NULL;
    qsep_ordering *ordering = NULL;
    assert_ok(build(t, type, &matrix, &ordering, &error));
    int64_t *place = scratch(n, sizeof *place);
    for (int64_t i = 0; i < n; i++) {
        const int64_t row = ordering ? ordering->rows[i] : i;
        assert_at_most((double)place[row], 0);
        place[row] = i + 1;
    }
    qsep_complex *dense = scratch(n * n, sizeof *dense);
    for (int64_t e = 0; e < t->count; e++)
        dense[place[t->rows[e]] - 1 + (place[t->columns[e]] - 1) * n] +=
            type == QSEP_REAL ? creal(t->values[e]) : t->values[e];
    assert_holds_exactly(matrix, dense);
    const qsep_layout layout = layout_of(matrix);
    const outcome found = {layout, ordering != NULL,
                           layout.lower_order > layout.upper_order ? layout.lower_order : layout.upper_order,
                           ordering ? ordering->border : 0};
    qsep_matrix_free(matrix);
    qsep_ordering_free(ordering);
    return found;
}

Test(reordered, hold_any_pattern_exactly) {
    for (int trial = 0; trial < 300; trial++) {
        triplets t = start(trial % 100, true);
        const int64_t reach = random_between(1, 1 + t.n / (1 + trial % 7));
        for (int64_t e = random_between(0, 4 * t.n); e > 0; e--) {
            const int64_t i = random_between(0, t.n - 1);
            (trial % 3 ? put : put_pair)(&t, i, e % 9 ? (i + random_between(1, reach)) % t.n : 0);
        }
        check(&t, (qsep_type)(trial % 2));
        scratch_release();
    }
}

Test(reordered, a_band_gets_its_width_back_and_stays_hermitian) {
    for (int64_t width = 1; width < 10; width++) {
        triplets t = start(300, true);
        put_band(&t, 0, t.n, width);
        const outcome found = check(&t, (qsep_type)(width % 2));
        cr_assert(found.reordered && found.order == width && found.layout.hermitian);
    }
}

Test(reordered, components_and_isolated_rows_keep_the_widest_band) {
    triplets t = start(400, true);
    put_band(&t, 0, 100, 1);
    put_band(&t, 100, 250, 4);
    put_band(&t, 300, 303, 2);
    cr_assert_eq(check(&t, QSEP_REAL).order, 4);
}

Test(reordered, a_directed_cycle_becomes_a_narrow_band) {
    triplets t = start(400, true);
    for (int64_t i = 0; i < t.n; i++)
        put(&t, i, (i + 1) % t.n);
    assert_at_most((double)check(&t, QSEP_COMPLEX).order, 2);
}

Test(reordered, a_grid_becomes_a_band_as_wide_as_its_short_side) {
    const triplets t = grid(12, 40, true), long_side_first = grid(40, 12, false);
    const outcome found = check(&t, QSEP_REAL);
    cr_assert(found.order <= 13 && found.layout.a_form == QSEP_FORM_BANDED);
    assert_at_most((double)check(&long_side_first, QSEP_REAL).order, 13);
}

Test(reordered, dense_rows_and_columns_become_a_border) {
    triplets t = start(500, true);
    put_band(&t, 3, t.n, 2);
    for (int64_t i = 3; i < t.n; i++) {
        put(&t, 0, i);
        put(&t, i, 1);
        if (i % 10 == 0)
            put_pair(&t, i, 2);
    }
    const outcome found = check(&t, QSEP_REAL);
    cr_assert(found.border == 3 && found.order <= 5, "border %d, order %d", (int)found.border,
              (int)found.order);
}

Test(reordered, a_good_numbering_is_kept) {
    triplets band = start(200, false), arrow = start(200, true);
    put_band(&band, 0, band.n, 5);
    for (int64_t i = 1; i < arrow.n; i++)
        put_pair(&arrow, 0, i);
    const triplets strip = grid(10, 30, false);
    cr_assert(!check(&band, QSEP_REAL).reordered && !check(&arrow, QSEP_REAL).reordered &&
              !check(&strip, QSEP_REAL).reordered);
}

static triplets scattered(int64_t n) {
    triplets t = start(n, false);
    for (int64_t e = 0; e < 5 * n; e++)
        put(&t, e % n, random_between(0, n - 1));
    return t;
}

Test(reordered, a_matrix_without_structure_is_one_block) {
    const triplets t = scattered(300);
    const outcome found = check(&t, QSEP_COMPLEX);
    cr_assert(!found.reordered && found.layout.blocks == 1);
}

Test(reordered, a_large_matrix_without_structure_is_refused, .disabled = TOO_LONG_FOR_SANITIZERS) {
    const triplets t = scattered(200000);
    qsep_matrix *matrix;
    qsep_ordering *ordering;
    qsep_error error;
    cr_assert(build(&t, QSEP_REAL, &matrix, &ordering, &error) == QSEP_TOO_LARGE && !matrix && !ordering);
    cr_assert(strstr(error.message, "no useful structure"), "%s", error.message);
}

Test(reordered, faults_are_named_in_the_given_numbering) {
    triplets t = grid(5, 20, true);
    t.values[t.count - 1] = NAN;
    qsep_matrix *matrix;
    qsep_ordering *ordering;
    qsep_error error;
    cr_assert_eq(build(&t, QSEP_REAL, &matrix, &ordering, &error), QSEP_NOT_FINITE);
    cr_assert(error.row == t.rows[t.count - 1] && error.column == t.columns[t.count - 1]);
    cr_assert_eq(build(&t, QSEP_REAL, &matrix, NULL, NULL), QSEP_INVALID_ARGUMENT);
}

/* Every third row reaches far, so that carriers would have a third of the order. */
Test(triplets, a_wide_band_with_gaps_is_stored_as_a_band) {
    triplets t = start(600, false);
    for (int64_t i = 60; i < t.n; i += 3)
        put_pair(&t, i, i - 60);
    qsep_matrix *matrix = NULL;
    assert_ok(qsep_matrix_from_triplets_z(t.n, t.count, t.rows, t.columns, t.values, &matrix, &error));
    cr_assert(layout_of(matrix).a_form == QSEP_FORM_BANDED && layout_of(matrix).lower_order == 60);
    qsep_matrix_free(matrix);
}

static qsep_status build_and_free(void *t) {
    qsep_matrix *matrix;
    qsep_ordering *ordering;
    const qsep_status status = build(t, QSEP_COMPLEX, &matrix, &ordering, NULL);
    qsep_matrix_free(matrix);
    qsep_ordering_free(ordering);
    return status;
}

Test(reordered, survive_each_failed_allocation) {
    triplets bordered = grid(3, 30, true), dense = scattered(60);
    for (int64_t i = 1; i < bordered.n; i++)
        put(&bordered, 0, i);
    fail_each_allocation(build_and_free, &bordered);
    fail_each_allocation(build_and_free, &dense);
}
