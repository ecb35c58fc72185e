#include "problem.h"

#include "harness.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>

void scalars_product(const problem *a, int64_t m, int64_t n, int64_t k, double alpha, const void *left,
                     const void *right, double beta, void *result, int64_t ld) {
    const qsep_complex alpha_z = alpha, beta_z = beta;
    const int rows = (int)m, columns = (int)n, inner = (int)k;
    if (n == 1 && a->is_complex)
        cblas_zgemv(CblasColMajor, CblasNoTrans, rows, inner, &alpha_z, left, rows, right, 1, &beta_z, result,
                    1);
    else if (n == 1)
        cblas_dgemv(CblasColMajor, CblasNoTrans, rows, inner, alpha, left, rows, right, 1, beta, result, 1);
    else if (a->is_complex)
        cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, rows, columns, inner, &alpha_z, left, rows,
                    right, inner, &beta_z, result, (int)ld);
    else
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, rows, columns, inner, alpha, left, rows, right,
                    inner, beta, result, (int)ld);
}

/* Folding interleaves the first half of a ring with the second, reversed. */
static int64_t position(const problem *a, int64_t i) {
    return !a->is_ring ? i : 2 * i < a->n ? 2 * i : 2 * (a->n - i) - 1;
}

void problem_reserve(problem *a, int64_t entries_a_row) {
    a->rows = bench_array(a->n * entries_a_row, sizeof *a->rows);
    a->columns = bench_array(a->n * entries_a_row, sizeof *a->columns);
    a->values = scalars(a, a->n * entries_a_row);
    a->systems = 1;
}

/* Zeros, and entries beyond the edge of the matrix, are dropped. */
void problem_add(problem *a, int64_t i, int64_t j, qsep_complex value) {
    if (i < 0 || j < 0 || i >= a->n || j >= a->n || value == 0)
        return;
    const int64_t distance = llabs(position(a, i) - position(a, j));
    a->width = distance > a->width ? distance : a->width;
    a->rows[a->count] = i;
    a->columns[a->count] = j;
    scalar_set(a, a->values, a->count++, value);
}

void problem_add_with_mirror(problem *a, int64_t i, int64_t j, qsep_complex value) {
    problem_add(a, i, j, value);
    if (i != j)
        problem_add(a, j, i, conj(value));
}

void *problem_band(const problem *a, int64_t top, int64_t ld) {
    void *band = scalars(a, a->n * ld);
    for (int64_t k = 0; k < a->count; k++) {
        const int64_t j = position(a, a->columns[k]), row = top + position(a, a->rows[k]) - j;
        if (row >= 0 && row < ld)
            scalar_set(a, band, row + j * ld, scalar_get(a, a->values, k));
    }
    return band;
}

void problem_diagonal(const problem *a, int64_t offset, void *diagonal) {
    for (int64_t k = 0; k < a->count; k++)
        if (a->columns[k] - a->rows[k] == offset)
            scalar_set(a, diagonal, offset > 0 ? a->rows[k] : a->columns[k], scalar_get(a, a->values, k));
}

static qsep_matrix *from_band(const problem *a) {
    const int64_t n = a->n, w = a->width;
    qsep_matrix *matrix;
    if (a->hermitian)
        bench_check(a->is_complex
                        ? qsep_matrix_from_hermitian_band_z(n, w, true, a->band, w + 1, &matrix, NULL)
                        : qsep_matrix_from_hermitian_band_d(n, w, true, a->band, w + 1, &matrix, NULL));
    else
        bench_check(a->is_complex ? qsep_matrix_from_band_z(n, w, w, a->band, 2 * w + 1, &matrix, NULL)
                                  : qsep_matrix_from_band_d(n, w, w, a->band, 2 * w + 1, &matrix, NULL));
    return matrix;
}

problem problem_as_band(problem a) {
    a.band = a.hermitian ? problem_band(&a, 0, a.width + 1) : problem_band(&a, a.width, 2 * a.width + 1);
    a.build = from_band;
    return a;
}

static qsep_matrix *from_blocks(const problem *a) {
    const int64_t m = a->block_size, count = a->n / m;
    const void *lower = a->blocks[0], *diagonal = a->blocks[1], *upper = a->hermitian ? NULL : a->blocks[2];
    const unsigned flags = QSEP_BLOCKS_BORROW | (a->hermitian ? QSEP_BLOCKS_HERMITIAN : 0);
    qsep_matrix *matrix;
    bench_check(
        a->is_complex
            ? qsep_matrix_from_blocks_z(count, m, NULL, lower, diagonal, upper, flags, &matrix, NULL)
            : qsep_matrix_from_blocks_d(count, m, NULL, lower, diagonal, upper, flags, &matrix, NULL));
    return matrix;
}

problem problem_as_blocks(problem a, int64_t block_size) {
    const int64_t m = a.block_size = block_size;
    for (int list = 0; list < 3; list++)
        a.blocks[list] = scalars(&a, a.n * m);
    for (int64_t k = 0; k < a.count; k++) {
        const int64_t i = a.rows[k], j = a.columns[k], block = (i < j ? i : j) / m;
        scalar_set(&a, a.blocks[1 + j / m - i / m], (block * m + j % m) * m + i % m,
                   scalar_get(&a, a.values, k));
    }
    a.build = from_blocks;
    return a;
}

/* The ordering is dropped, so this form serves for eigenvalues only. */
static qsep_matrix *from_entries(const problem *a) {
    qsep_matrix *matrix;
    qsep_ordering *ordering;
    bench_check(a->is_complex ? qsep_matrix_from_triplets_reordered_z(a->n, a->count, a->rows, a->columns,
                                                                      a->values, &matrix, &ordering, NULL)
                              : qsep_matrix_from_triplets_reordered_d(a->n, a->count, a->rows, a->columns,
                                                                      a->values, &matrix, &ordering, NULL));
    qsep_ordering_free(ordering);
    return matrix;
}

problem problem_as_entries(problem a) {
    a.build = from_entries;
    return a;
}

void problem_reserve_generators(problem *a, qsep_layout layout) {
    void **const arrays[] = {&a->d, &a->p, &a->a, &a->q, &a->g, &a->b, &a->h};
    int64_t lengths[7];
    layout.hermitian = a->hermitian;
    a->layout = layout;
    a->n = layout.blocks * layout.block_size;
    bench_check(qsep_layout_lengths(&layout, lengths, NULL));
    for (int k = 0; k < 7; k++)
        *arrays[k] = scalars(a, lengths[k]);
}

static qsep_matrix *from_generators(const problem *a) {
    const qsep_generators_d real = {a->d, a->p, a->a, a->q, a->g, a->b, a->h};
    const qsep_generators_z others = {a->d, a->p, a->a, a->q, a->g, a->b, a->h};
    qsep_matrix *matrix;
    bench_check(a->is_complex ? qsep_matrix_from_generators_z(&a->layout, &others, QSEP_BORROW, &matrix, NULL)
                              : qsep_matrix_from_generators_d(&a->layout, &real, QSEP_BORROW, &matrix, NULL));
    return matrix;
}

/* One triangle, by block rows away from its corner. The state has a column for each column passed so far. */
static void expand_triangle(const problem *a, bool lower) {
    const int64_t n = a->n, m = a->layout.block_size,
                  r = lower ? a->layout.lower_order : a->layout.upper_order;
    void *out = lower ? a->p : a->g, *across = lower ? a->a : a->b, *in = lower ? a->q : a->h;
    void *states[2] = {scalars(a, r * n), scalars(a, r * n)}, *row = scalars(a, m * n);
    for (int64_t passed = 0; passed < n; passed += m) {
        const int64_t k = lower ? passed : n - m - passed, first = lower ? 0 : k + m;
        void *state = scalar_at(a, states[passed / m % 2], first * r), *next = states[1 - passed / m % 2];
        if (passed > 0) {
            scalars_product(a, m, passed, r, 1, scalar_at(a, out, k * r), state, 0, row, m);
            scalars_product(a, r, passed, r, 1, scalar_at(a, across, k / m * r * r), state, 0,
                            scalar_at(a, next, first * r), r);
        }
        for (int64_t i = 0; i < m * passed; i++)
            scalar_set(a, a->dense, k + i % m + (first + i / m) * n, scalar_get(a, row, i));
        for (int64_t i = k * r; i < (k + m) * r; i++)
            scalar_set(a, next, i, scalar_get(a, in, i));
    }
}

problem problem_as_generators(problem a) {
    const int64_t n = a.n, m = a.layout.block_size;
    a.dense = scalars(&a, n * n);
    for (int64_t i = 0; i < n * m; i++)
        scalar_set(&a, a.dense, i / (m * m) * m + i % m + i / m * n, scalar_get(&a, a.d, i));
    expand_triangle(&a, true);
    if (!a.hermitian)
        expand_triangle(&a, false);
    for (int64_t j = 0; a.hermitian && j < n; j++)
        for (int64_t i = 0; i < j; i++)
            scalar_set(&a, a.dense, i + j * n, conj(scalar_get(&a, a.dense, j + i * n)));
    a.build = from_generators;
    return a;
}

static qsep_matrix *from_dense(const problem *a) {
    qsep_matrix *matrix;
    bench_check(a->is_complex ? qsep_matrix_from_dense_z(a->n, a->dense, a->n, NULL, &matrix, NULL)
                              : qsep_matrix_from_dense_d(a->n, a->dense, a->n, NULL, &matrix, NULL));
    return matrix;
}

problem problem_as_dense(problem a) {
    a.build = from_dense;
    return a;
}

void *problem_dense(const problem *a) {
    void *dense = a->dense ? a->dense : scalars(a, a->n * a->n);
    for (int64_t k = 0; k < a->count; k++)
        scalar_set(a, dense, a->rows[k] + a->columns[k] * a->n, scalar_get(a, a->values, k));
    return dense;
}

double problem_norm(const problem *a) {
    double *sums = bench_array(a->n, sizeof *sums);
    for (int64_t k = 0; k < a->count; k++)
        sums[a->rows[k]] += cabs(scalar_get(a, a->values, k));
    for (int64_t j = 0; a->dense && j < a->n; j++)
        for (int64_t i = 0; i < a->n; i++)
            sums[i] += cabs(scalar_get(a, a->dense, i + j * a->n));
    return sums[cblas_idamax((int)a->n, sums, 1)];
}

qsep_complex *problem_multiply(const problem *a, const qsep_complex *x) {
    qsep_complex *y = bench_array(a->n, sizeof *y);
    for (int64_t k = 0; k < a->count; k++)
        y[a->rows[k]] += scalar_get(a, a->values, k) * x[a->columns[k]];
    for (int64_t j = 0; a->dense && j < a->n; j++)
        for (int64_t i = 0; i < a->n; i++)
            y[i] += scalar_get(a, a->dense, i + j * a->n) * x[j];
    return y;
}

void problem_run(const problem_case *cases, size_t count, int64_t shrink, problem_comparison *compare) {
    for (const problem_case *c = cases; c < cases + count; c++) {
        bench_reseed();
        const problem a = c->make(c->n / shrink, c->parameter);
        compare(c->name, &a);
        bench_release();
    }
}
