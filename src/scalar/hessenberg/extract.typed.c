/* The Hessenberg part of a block matrix, row by row.
 *
 * Inside a block the upper state has the block's outgoing state in its first u places, and in place u + j - 1
 * what has gathered for the block's column j > 0. */
#include "block/matrix/sweep.h"
#include "block/solve/check.h"
#include "scalar/hessenberg/generators.h"
#include "scalar/hessenberg/handle.h"

#include <inttypes.h>

/* Adds the rows of one block. `entering` maps the upper state after the last block that had rows
 * to the state before this one, and `leaving` is the last column of that block's q, carried here. */
static void add_block(generators x, const qs_block *block, int64_t u, view entering, view leaving) {
    const int64_t k = block->start, m = block->m, r = x.r;
    const view b = view_of(b_at(x, k, 0, 0), r, r), h = view_of(h_at(x, k), r, 1);
    if (k > 0) {
        view_product(view_of(x.s + k - 1, 1, 1), view_part(block->p, 0, 0, 1, leaving.rows), leaving);
        view_product(view_part(h, 0, 0, entering.rows, 1), entering,
                     view_part(block->h, 0, 0, entering.columns, 1));
        view_product(view_part(b, 0, 0, entering.rows, block->b.columns), entering, block->b);
        view_product(view_part(b, 0, u, entering.rows, m - 1), entering,
                     view_part(block->h, 0, 1, entering.columns, m - 1));
    }
    for (int64_t i = 0; i < m; i++) {
        x.d[k + i] = view_get(block->d, i, i);
        for (int64_t j = 0; j < block->g.columns; j++)
            g_at(x, k + i)[j] = view_get(block->g, i, j);
        for (int64_t j = i + 1; j < m; j++)
            g_at(x, k + i)[u + j - 1] = view_get(block->d, i, j);
        if (i == 0)
            continue;
        x.s[k + i - 1] = view_get(block->d, i, i - 1);
        h_at(x, k + i)[u + i - 1] = 1;
        for (int64_t j = 0; j < r; j++)
            *b_at(x, k + i, j, j) = j < u || j >= u + i;
    }
}

/* `work` has two squares and two vectors of the largest order, which carry the states over empty blocks. */
static void fill(const qsep_matrix *source, generators x, scalar *work) {
    const int64_t u = source->layout.upper_order, l = source->layout.lower_order;
    scalar *square[2] = {work, work + u * u}, *vector[2] = {work + 2 * u * u, work + 2 * u * u + l};
    view entering = view_of(square[0], 0, 0), leaving = view_of(vector[0], 0, 1);
    for (int64_t k = 0; k < source->layout.blocks; k++) {
        const qs_block block = block_at(source, k);
        const view next_entering =
            view_of(square[~k & 1], block.m ? block.b.columns : entering.rows, block.b.columns);
        const view next_leaving = view_of(vector[~k & 1], block.a.rows, 1);
        if (block.m == 0) {
            view_product(next_entering, entering, block.b);
            view_product(next_leaving, block.a, leaving);
        } else {
            add_block(x, &block, u, entering, leaving);
            view_set_diagonal(next_entering, 1);
            view_copy(next_leaving, view_part(block.q, 0, block.m - 1, block.q.rows, 1));
        }
        entering = next_entering;
        leaving = next_leaving;
    }
}

/* Compares the products of both matrices with a random vector. `work` has 3n scalars. */
static qsep_status check_nothing_lost(const qsep_matrix *source, const qsep_matrix *part, scalar *work,
                                      qsep_error *error) {
    const int64_t n = source->size;
    scalar *probe = work, *whole = work + n, *kept = work + 2 * n;
    const double size = ldexp(1, -source->exponent / 2);
    for (int64_t i = 0; i < n; i++)
        probe[i] = size * (qs_noise((uint64_t)i) + copysign(1, qs_noise((uint64_t)i)));
    QS_TRY(TYPED(qsep_matrix_multiply)(source, QSEP_NO_TRANSPOSE, 1, probe, n, whole, n, error));
    QS_TRY(TYPED(qsep_matrix_multiply)(part, QSEP_NO_TRANSPOSE, 1, probe, n, kept, n, error));
    const double scale = qs_larger(source->magnitude * size, largest_magnitude(n, whole));
    const double limit = 2 * qs_solve_tolerance(n) * scale; /* the rounding of two products */
    for (int64_t i = 0; i < n; i++)
        if (magnitude(whole[i] - kept[i]) > limit)
            return qs_fail_at(error, QSEP_INVALID_ARGUMENT, "source", qs_at_entry(i, -1),
                              "the matrix is not upper Hessenberg: row %" PRId64
                              " (counting from 0) has entries before its subdiagonal",
                              i);
    return QSEP_OK;
}

qsep_status TYPED(qs_hessenberg_extract)(const qsep_matrix *source, qsep_hessenberg **matrix,
                                         qsep_error *error) {
    const int64_t n = source->size, widest = qs_widest(source);
    const int64_t r = source->layout.upper_order + qs_max(source->layout.block_size - 1, 0);
    const int64_t length = generators_length(QSEP_HESSENBERG_GENERAL, n, r);
    const int64_t spare = 3 * n + 2 * widest * (widest + 1);
    QS_TRY(qs_check_memory("the Hessenberg generators", 2 * (double)length * sizeof(scalar), error));
    scalar *s = qs_alloc_zero(qs_size_add(length, spare), sizeof *s);
    if (!s)
        return qs_no_memory(error);
    const qs_hessenberg_arrays arrays = arrays_in(s, QSEP_HESSENBERG_GENERAL, n, r);
    fill(source, generators_of(&arrays), s + length);
    qsep_status status = TYPED(qs_hessenberg_make)(arrays, QSEP_COPY, matrix, error);
    if (status == QSEP_NOT_FINITE)
        status = qs_fail(error, QSEP_OUT_OF_RANGE, "source", "an entry of the matrix overflows");
    if (status == QSEP_OK)
        status = check_nothing_lost(source, (*matrix)->block, s + length, error);
    if (status != QSEP_OK) {
        qsep_hessenberg_free(*matrix);
        *matrix = NULL;
    }
    qs_free(s);
    return status;
}
