#include "common.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { LOWER, DIAGONAL, UPPER, MOST_BLOCKS = 80 };

typedef struct {
    qsep_type type;
    int64_t blocks, size, sizes[MOST_BLOCKS], starts[MOST_BLOCKS + 1], n;
    qsep_complex *dense;
    const void *lists[3];
} problem;

/* A size of 0 gives unequal blocks. */
static problem random_problem(qsep_type type, int64_t blocks, int64_t size, bool hermitian) {
    problem p = {.type = type, .blocks = blocks, .size = size};
    for (int64_t k = 0; k < blocks; k++)
        p.starts[k + 1] = p.starts[k] + (p.sizes[k] = size ? size : random_between(0, 7));
    p.n = p.starts[blocks];
    p.dense = scratch(p.n * p.n, sizeof *p.dense);
    for (int64_t k = 0; k < blocks; k++)
        for (int64_t j = p.starts[k]; j < p.starts[k + 1]; j++) {
            const int64_t top = p.starts[k - (k > 0)], rows = p.starts[k + 1 + (k + 1 < blocks)] - top;
            memcpy(p.dense + top + j * p.n, random_array(type, rows), (size_t)rows * sizeof *p.dense);
            p.dense[j + j * p.n] += 100;
        }
    if (hermitian)
        make_hermitian(p.n, p.dense);
    return p;
}

/* A copy that cannot be written, and that ends where memory does. */
static const void *guarded(const void *data, size_t bytes) {
    const size_t page = (size_t)sysconf(_SC_PAGESIZE), room = (bytes / page + 1) * page;
    const int zeros = open("/dev/zero", O_RDONLY);
    char *start = mmap(NULL, room + page, PROT_READ | PROT_WRITE, MAP_PRIVATE, zeros, 0);
    cr_assert(start != MAP_FAILED && close(zeros) == 0);
    memcpy(start + room - bytes, data, bytes);
    cr_assert(mprotect(start, room, PROT_READ) == 0 && mprotect(start + room, page, PROT_NONE) == 0);
    return start + room - bytes;
}

static void pack(problem *p, bool by_rows) {
    for (int list = LOWER; list <= UPPER; list++) {
        qsep_complex *packed = scratch(p->n * (p->size ? p->size : 7), sizeof *packed);
        int64_t length = 0;
        for (int64_t k = 0; k + (list != DIAGONAL) < p->blocks; k++) {
            const int64_t down = k + (list == LOWER), right = k + (list == UPPER), rows = p->sizes[down],
                          columns = p->sizes[right];
            for (int64_t j = 0; j < columns; j++)
                for (int64_t i = 0; i < rows; i++)
                    packed[length + (by_rows ? j + i * columns : i + j * rows)] =
                        p->dense[p->starts[down] + i + (p->starts[right] + j) * p->n];
            length += rows * columns;
        }
        p->lists[list] = p->type == QSEP_REAL
                             ? guarded(real_parts(length, packed), (size_t)length * sizeof(double))
                             : guarded(packed, (size_t)length * sizeof *packed);
    }
}

static qsep_status build(const problem *p, unsigned flags, qsep_matrix **matrix, qsep_error *error) {
    const int64_t *sizes = p->size ? NULL : p->sizes;
    const void *const *x = p->lists;
    return p->type == QSEP_REAL
               ? qsep_matrix_from_blocks_d(p->blocks, p->size, sizes, x[0], x[1], x[2], flags, matrix, error)
               : qsep_matrix_from_blocks_z(p->blocks, p->size, sizes, x[0], x[1], x[2], flags, matrix, error);
}

static bool is_hermitian(const problem *p) {
    return p->n == 0 ||
           relative_difference(p->n * p->n, p->dense, dense_op(p->n, p->dense, QSEP_ADJOINT)) == 0;
}

static void assert_builds(const problem *p, unsigned flags) {
    qsep_matrix *matrix;
    assert_ok(build(p, flags, &matrix, &error));
    assert_holds_exactly(matrix, p->dense);
    cr_assert_eq(layout_of(matrix).hermitian, is_hermitian(p));
    qsep_matrix_free(matrix);
}

Test(blocks, hold_their_entries_under_every_flag) {
    const int64_t counts[] = {0, 1, 2, 3, 6};
    for (int trial = 0; trial < 2 * 2 * 2 * 5 * 10; trial++) {
        const bool by_rows = trial / 2 % 2, hermitian = trial / 4 % 2;
        problem p = random_problem((qsep_type)(trial % 2), counts[trial / 8 % 5], trial / 40, hermitian);
        pack(&p, by_rows);
        for (unsigned borrow = 0; borrow <= QSEP_BLOCKS_BORROW; borrow++) {
            const unsigned flags = borrow | (by_rows ? QSEP_BLOCKS_ROW_MAJOR : 0);
            assert_builds(&p, flags);
            for (int missing = LOWER; hermitian && missing <= UPPER; missing += UPPER) {
                problem half = p;
                half.lists[missing] = NULL;
                assert_builds(&half, flags | QSEP_BLOCKS_HERMITIAN);
            }
        }
        scratch_release();
    }
}

Test(blocks, one_entry_anywhere_breaks_the_symmetry_or_is_named) {
    for (int trial = 0; trial < 240; trial++) {
        const int64_t sizes[] = {0, 3, 4, 6, 9}, size = sizes[trial / 4 % 5];
        const unsigned flags =
            (trial / 2 % 2 ? QSEP_BLOCKS_ROW_MAJOR : 0) | (trial % 3 ? QSEP_BLOCKS_BORROW : 0);
        problem p = random_problem((qsep_type)(trial % 2), size ? 600 / (size * size) + 1 : 6, size, true);
        const int64_t list = random_between(LOWER, UPPER),
                      k = random_between(0, p.blocks - 1 - (list != DIAGONAL)), down = k + (list == LOWER),
                      right = k + (list == UPPER);
        if (p.sizes[down] * p.sizes[right] == 0)
            continue;
        const int64_t i = random_between(0, p.sizes[down] - 1), j = random_between(0, p.sizes[right] - 1);
        qsep_complex *entry = p.dense + p.starts[down] + i + (p.starts[right] + j) * p.n;
        *entry += p.type == QSEP_COMPLEX && trial % 7 < 4 ? 0x1p-30 * I : 0x1p-30;
        pack(&p, flags & QSEP_BLOCKS_ROW_MAJOR);
        assert_builds(&p, flags);

        *entry = trial % 7 % 2 ? NAN : INFINITY;
        pack(&p, flags & QSEP_BLOCKS_ROW_MAJOR);
        qsep_matrix *matrix;
        qsep_error error;
        cr_assert_eq(build(&p, flags, &matrix, &error), QSEP_NOT_FINITE);
        cr_assert(!matrix && error.block == k && error.row == i && error.column == j);
        cr_assert_eq(error.argument[0], "ldu"[list]);
        scratch_release();
    }
}

Test(blocks, a_declared_diagonal_may_be_off_by_rounding_only) {
    const unsigned flags = QSEP_BLOCKS_HERMITIAN | QSEP_BLOCKS_BORROW;
    problem p = random_problem(QSEP_REAL, 4, 5, true);
    qsep_complex *below = p.dense + 11 + 10 * p.n, *above = p.dense + 10 + 11 * p.n;
    qsep_matrix *matrix;
    *below = 1 + 0x1p-44, *above = 1 - 0x1p-44;
    pack(&p, false);
    assert_status(QSEP_INVALID_ARGUMENT, build(&p, flags, &matrix, &error));
    assert_status(QSEP_INVALID_ARGUMENT, build(&p, 8, &matrix, &error));
    p.lists[UPPER] = NULL;
    *below = *above = 1;
    assert_builds(&p, flags);
    p.lists[LOWER] = NULL;
    assert_status(QSEP_INVALID_ARGUMENT, build(&p, flags, &matrix, &error));

    *below = 1.001;
    pack(&p, false);
    p.lists[UPPER] = NULL;
    qsep_error error;
    cr_assert_eq(build(&p, flags, &matrix, &error), QSEP_INVALID_ARGUMENT);
    cr_assert(!matrix && error.block == 2 && strcmp(error.argument, "diagonal") == 0);
}

static void assert_same_and_free(qsep_matrix *matrix, const problem *p, const qsep_complex *dense) {
    assert_at_most(relative_difference(p->n * p->n, dense_of(matrix), dense), 1e-12);
    qsep_matrix_free(matrix);
}

static void assert_solves(const qsep_matrix *matrix, const problem *p, qsep_solve_method method) {
    const int64_t n = p->n;
    qsep_complex *b = random_array(p->type, 2 * n), *x = scratch(2 * n, sizeof *x);
    qsep_solve_options options = QSEP_INIT(qsep_solve_options);
    options.method = method;
    for (int trial = 0; trial < 4; trial++) {
        const qsep_op op = trial % 2 ? QSEP_ADJOINT : QSEP_NO_TRANSPOSE;
        options.estimate_forward_error = trial / 2;
        assert_ok(qsep_solve_z(matrix, op, 2, b, n, &options, x, n, NULL, &error));
        assert_at_most(backward_error(n, dense_op(n, p->dense, op), 2, x, b), 1e-14);
    }
}

/* The guard pages catch a look at the slot that a borrowed q or g lacks. */
Test(blocks, a_borrowed_matrix_serves_every_call) {
    const int64_t sizes[] = {1, 2, 4, 5, 8};
    for (int trial = 0; trial < 2 * 2 * 2 * 5; trial++) {
        const bool hermitian = trial / 2 % 2;
        problem p =
            random_problem((qsep_type)(trial % 2), trial / 4 % 2 ? 5 : 2, sizes[trial / 8], hermitian);
        const int64_t n = p.n;
        qsep_matrix *a, *other;
        pack(&p, false);
        assert_ok(build(&p, QSEP_BLOCKS_BORROW, &a, &error));
        for (qsep_solve_method method = QSEP_SOLVE_AUTO; method <= QSEP_SOLVE_STABLE; method++)
            if (hermitian || method != QSEP_SOLVE_CHOLESKY)
                assert_solves(a, &p, method);
        assert_ok(qsep_matrix_inverse(a, &other, &error));
        assert_same_and_free(other, &p, dense_inverse(n, p.dense));
        assert_ok(qsep_matrix_product(a, a, &other, &error));
        assert_same_and_free(other, &p, dense_product(n, n, n, p.dense, p.dense));
        assert_ok(qsep_matrix_transpose(a, &other, &error));
        assert_same_and_free(other, &p, dense_op(n, p.dense, QSEP_TRANSPOSE));
        assert_ok(qsep_matrix_recompress(a, 0, &other, &error));
        assert_same_and_free(other, &p, p.dense);
        assert_ok(qsep_matrix_scale(a, I, &other, &error));
        qsep_matrix_free(other);

        qsep_factor *factor;
        assert_ok(qsep_factorize(a, QSEP_SOLVE_LU, &factor, &error));
        assert_ok(qsep_factor_product_lu(factor, &other, &error));
        assert_same_and_free(other, &p, p.dense);
        assert_ok(qsep_factor_qds(factor, 1, &error));
        qsep_factor_free(factor);

        qsep_complex *values = scratch(n, sizeof *values);
        qsep_eig_options options = QSEP_INIT(qsep_eig_options);
        options.method = QSEP_EIG_ABERTH;
        assert_ok(qsep_eigenvalues(a, &options, values, NULL, NULL, NULL, &error));
        assert_at_most(matching_distance(n, values, dense_eigenvalues(n, p.dense)), 1e-9);

        char *text;
        size_t size;
        assert_ok(qsep_matrix_to_text(a, NULL, &text, &size, &error));
        assert_ok(qsep_matrix_from_text(text, size, NULL, &other, &error));
        assert_same_and_free(other, &p, p.dense);
        qsep_text_free(text);
        qsep_matrix_free(a);
        scratch_release();
    }
}

/* Builds a borrowing matrix, and a second from the generators that it gives. */
static qsep_status read_back(void *context) {
    const problem *p = context;
    qsep_matrix *a, *copy = NULL;
    qsep_generators_z x;
    qsep_status status = build(p, QSEP_BLOCKS_BORROW, &a, NULL);
    if (status == QSEP_OK)
        status = qsep_matrix_get_generators_z(a, &x, NULL);
    if (status == QSEP_OK) {
        const qsep_layout layout = layout_of(a);
        status = qsep_matrix_from_generators_z(&layout, &x, QSEP_COPY, &copy, NULL);
    }
    qsep_matrix_free(a);
    qsep_matrix_free(copy);
    return status;
}

Test(blocks, generators_are_read_back_whole_and_each_allocation_may_fail) {
    problem p = random_problem(QSEP_COMPLEX, 6, 3, true);
    p.dense[7 + 6 * p.n] = 0; /* seen only after the matrix was taken for Hermitian */
    pack(&p, false);
    fail_each_allocation(read_back, &p);
}
