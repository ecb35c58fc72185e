/* The same matrix in blocks as wide as its order. A step costs O(w^3) a block of w rows, and so O(r^2) a row.
 *
 * Joining block 2 to block 1 before it leaves the states at the outer cuts as they are:
 *
 *     d = [d_1, g_1 h_2; p_2 q_1, d_2]     p = [p_1; p_2 a_1]     a = a_2 a_1     q = [a_2 q_1, q_2]
 *
 * and the upper triangle is the lower one of the transpose. */
#include "block/matrix/block.h"
#include "block/qd/iterate.h"

/* The widths with kernels of their own are the powers of two between these: single rows would be no faster
 * than pairs. Wider tiles hold whole registers. */
enum { NARROWEST_KERNEL = 2, WIDEST_KERNEL = 8, WIDTH_STEP = 4 };

/* The end of the longest run of blocks from `first` on that fits in a tile. */
static int64_t end_of_run(const qsep_matrix *matrix, int64_t first, int64_t width) {
    int64_t end = first;
    while (end < matrix->layout.blocks &&
           qs_first_row(matrix, end + 1) - qs_first_row(matrix, first) <= width)
        end++;
    return end;
}

qd_iterate TYPED(qs_qd_joined_shape)(const qsep_matrix *matrix) {
    qd_iterate x = {.width = NARROWEST_KERNEL, .hermitian = matrix->layout.hermitian};
    while (x.width < qs_widest(matrix))
        x.width += x.width < WIDEST_KERNEL ? x.width : WIDTH_STEP;
    for (int64_t k = 0; qs_first_row(matrix, k) < matrix->size; k = end_of_run(matrix, k, x.width))
        x.blocks++;
    return x;
}

/* Joins one triangle of the old block x to the first `rows` rows of the new block `to`. */
static void append(const qs_block *x, const qs_block *to, int64_t rows, scalar *work) {
    const int64_t w = to->m, before = x->a.columns;
    const view a = view_part(to->a, 0, 0, before, w), q = view_part(to->q, 0, 0, before, rows);
    view_product(view_part(to->p, rows, 0, x->m, w), x->p, a);
    view_product(view_part(to->d, rows, 0, x->m, rows), x->p, q);

    const view next = view_of(work, w, w);
    view_zero(next);
    view_product(view_part(next, 0, 0, x->a.rows, w), x->a, a);
    view_copy(to->a, next);
    view_zero(next);
    view_product(view_part(next, 0, 0, x->a.rows, rows), x->a, q);
    view_copy(view_part(next, 0, rows, x->a.rows, x->m), x->q);
    view_copy(to->q, next);
}

static qs_block whole_tiles(const qd_iterate *x, int64_t k) {
    const qd_iterate block = iterate_part(*x, k, k + 1);
    const int64_t w = x->width;
    return (qs_block){.m = w,
                      .d = view_of(block.d, w, w),
                      .p = view_of(block.p, w, w),
                      .a = view_of(block.a, w, w),
                      .q = view_of(block.q, w, w),
                      .g = view_of(block.g, w, w),
                      .b = view_of(block.b, w, w),
                      .h = view_of(block.h, w, w)};
}

/* With a = b = 0 only the products p_k q_{k-1} and g_{k-1} h_k matter. */
static void make_tridiagonal(qd_iterate *x, scalar *work) {
    const view product = view_of(work, x->width, x->width);
    for (int64_t k = 1; k < x->blocks; k++) {
        const qs_block before = whole_tiles(x, k - 1), block = whole_tiles(x, k);
        view_product(product, block.p, before.q);
        view_copy(block.p, product);
        view_product(product, before.g, block.h);
        view_copy(block.h, product);
    }
    x->tridiagonal = true;
}

void TYPED(qs_qd_join)(const qsep_matrix *matrix, qd_iterate *x, scalar *work) {
    for (int64_t k = 0, old = 0; k < x->blocks; k++) {
        const qs_block lower = whole_tiles(x, k), upper = block_op(lower, QSEP_TRANSPOSE);
        view_set_diagonal(lower.a, 1);
        view_set_diagonal(upper.a, 1);
        x->rows[k] = 0;
        for (const int64_t end = end_of_run(matrix, old, x->width); old < end; old++) {
            const qs_block block = block_at(matrix, old), transposed = block_op(block, QSEP_TRANSPOSE);
            view_copy(view_part(lower.d, x->rows[k], x->rows[k], block.m, block.m), block.d);
            append(&block, &lower, x->rows[k], work);
            append(&transposed, &upper, x->rows[k], work);
            x->rows[k] += block.m;
        }
    }
    const int64_t length = x->blocks * x->width * x->width;
    if (largest_magnitude(length, x->a) == 0 && largest_magnitude(length, x->b) == 0)
        make_tridiagonal(x, work);
}
