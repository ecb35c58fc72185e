#include "block/factor/ulv/padded.h"

void TYPED(qs_padded_open)(const qsep_matrix *matrix, qsep_op op, qs_generator_name name, int64_t order,
                           padded *x) {
    const qs_block first = block_op(block_at(matrix, 1), op), second = block_op(block_at(matrix, 2), op);
    const view stored = block_generator(&first, name);
    const int64_t rows = name == GEN_D || name == GEN_P || name == GEN_G ? 1 : order;
    const int64_t columns = name == GEN_D || name == GEN_Q || name == GEN_H ? 1 : order;
    *x = (padded){.data = x->block,
                  .conjugated = stored.conjugated,
                  .source = stored.data,
                  .source_stride = block_generator(&second, name).data - stored.data};
    bool as_wanted = !stored.conjugated;
    for (int64_t j = 0; j < stored.columns; j++)
        for (int64_t i = view_first_row(stored, j); i < view_end_row(stored, j); i++, x->count++) {
            x->from[x->count] = view_at(stored, i, j) - stored.data;
            x->to[x->count] = i + j * rows;
            as_wanted = as_wanted && x->from[x->count] == x->to[x->count];
        }
    if (as_wanted && x->count == rows * columns) {
        x->data = x->source;
        x->stride = x->source_stride;
        x->count = 0;
    } else if (x->source_stride == 0) {
        padded_block(x, 0);
        x->count = 0;
    }
}
