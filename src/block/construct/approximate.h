/* One compression of a whole dense matrix, in given units. */
#ifndef QS_BLOCK_CONSTRUCT_APPROXIMATE_H
#define QS_BLOCK_CONSTRUCT_APPROXIMATE_H

#include "block/construct/units.h"
#include "core/progress.h"

/* A step costs (order + block size)^2 n, so with 1 x 1 blocks a matrix without structure would take O(n^4).
 * Blocks of automatic size grow until the orders are at most ORDERS_PER_ROW times as large. */
enum { SCALAR_ORDERS = 32, ORDERS_PER_ROW = 4 };

typedef struct {
    view dense, copy; /* the second is workspace of the same size */
    bool hermitian;
    qsep_compress_options options;
    int64_t *sizes; /* workspace of n places */
} qs_dense_input;

static inline bool qs_has_automatic_blocks(const qsep_compress_options *options) {
    return !options->block_sizes && options->block_size == 0;
}

/* The blocks that the options list, or else those of this size. */
static inline qsep_layout qs_dense_layout(const qs_dense_input *input, int64_t size) {
    const int64_t n = input->dense.rows, *listed = input->options.block_sizes;
    const int64_t blocks = listed ? input->options.blocks : n > 0 ? (n - 1) / size + 1 : 0;
    for (int64_t k = 0; !listed && k < blocks; k++)
        input->sizes[k] = qs_min(size, n - k * size);
    return (qsep_layout){.struct_size = sizeof(qsep_layout),
                         .blocks = blocks,
                         .block_sizes = listed ? listed : input->sizes,
                         .hermitian = input->hermitian};
}

/* Drops the singular values below tolerance |R A C| from the triangles of R A C, and scales back. The result
 * is sealed. */
qsep_status TYPED(qs_approximate)(const qs_dense_input *input, const qs_units *units, qs_progress progress,
                                  qsep_matrix **matrix, qsep_error *error);

#endif
