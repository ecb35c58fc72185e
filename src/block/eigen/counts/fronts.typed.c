/* Lays a matrix out as the fronts of inertia.h. Every scaling is by a power of two, so they hold it exactly.
 */
#include "block/eigen/counts/kernels.h"
#include "block/matrix/norm.h"

/* Enough to tell the size of a state to about a factor of two. */
enum { RANDOM_VECTORS = 8 };

/* A state that is smaller carries less than a rounding error, and is scaled no further. */
static const double least_state = 0x1p-60;

/* One state of a balanced matrix is within a few binary orders of size 1. The margin is as large as the worst
 * of them makes it, so they are scaled once more, by the root mean square of their response to noise. */
typedef struct {
    double size; /* a power of two */
    scalar response[RANDOM_VECTORS];
} state;

static state next_state(const qs_block *block, int64_t i, const state *before) {
    const view a = view_transpose(block->a);
    state after = {0};
    for (int64_t j = view_first_row(a, i); j < view_end_row(a, i); j++)
        for (int c = 0; c < RANDOM_VECTORS; c++)
            after.response[c] += times(view_get(a, j, i), before[j].response[c]);
    for (int64_t j = 0; j < block->m; j++)
        for (int c = 0; c < RANDOM_VECTORS; c++)
            after.response[c] +=
                view_get(block->q, i, j) * qs_noise((uint64_t)((block->start + j) * RANDOM_VECTORS + c));
    const double size = vector_norm(RANDOM_VECTORS, after.response);
    after.size = ldexp(1, ilogb(qs_larger(least_state, size)));
    return after;
}

/* Adds row i of x, times `factor`, to the entries of the block that starts at `start`. */
static void add_row(qs_counter *counter, qs_front_start start, view x, int64_t i, double factor,
                    const state *before, qs_front_row *row) {
    const view column = view_transpose(x);
    for (int64_t j = view_first_row(column, i); j < view_end_row(column, i); j++) {
        const scalar entry = view_get(x, i, j) * (factor * before[j].size);
        if (entry == 0)
            continue;
        counter->columns[start.entry + row->end] = (int32_t)j;
        ((scalar *)counter->entries)[start.entry + row->end++] = entry;
        row->weight += squared_modulus(entry);
    }
}

/* Entry (i, j) of the Hermitian matrix that has the lower triangle of d. */
static scalar hermitian_entry(view d, int64_t i, int64_t j) {
    return i > j ? view_get(d, i, j) : i < j ? conjugate(view_get(d, j, i)) : real_part(view_get(d, i, i));
}

static void add_block(qs_counter *counter, int64_t k, double factor, const state *before, state *after) {
    const qs_block block = block_at(counter->matrix, k);
    const qs_front_start start = counter->starts[k];
    const int64_t r = block.q.rows, m = block.m;
    int64_t end = 0;
    for (int64_t i = 0; i < r + m; i++) {
        if (i < r)
            after[i] = next_state(&block, i, before);
        const double scale = i < r ? 1 / after[i].size : factor;
        scalar *border = (scalar *)counter->borders + start.border + i * m;
        for (int64_t j = 0; j < m; j++)
            border[j] = (i < r ? view_get(block.q, i, j) : hermitian_entry(block.d, i - r, j)) * scale;
        qs_front_row row = {.end = end, .size = vector_norm(m, border)};
        add_row(counter, start, i < r ? block.a : block.p, i < r ? i : i - r, scale, before, &row);
        counter->rows[start.row + i] = row;
        end = row.end;
    }
    counter->starts[k + 1] =
        (qs_front_start){start.row + r + m, start.entry + end, start.border + (r + m) * m};
}

static qsep_status make_fronts(qs_counter *counter, double factor, qsep_error *error) {
    const qsep_matrix *matrix = counter->matrix;
    const int64_t blocks = matrix->layout.blocks, width = matrix->generators[GEN_A].width;
    qs_front_start total = {0};
    for (int64_t k = 0; k < blocks; k++) {
        const qs_sizes s = qs_sizes_at(matrix, k);
        const int64_t size = s.lower1 + s.m;
        total.row += size;
        total.entry += s.m * s.lower0 + s.lower1 * (width < 0 ? s.lower0 : qs_min(2 * width + 1, s.lower0));
        total.border += size * s.m;
        counter->widest_front = qs_max(counter->widest_front, size);
    }
    counter->starts = qs_alloc(blocks + 1, sizeof *counter->starts);
    counter->rows = qs_alloc(total.row, sizeof *counter->rows);
    counter->columns = qs_alloc(total.entry, sizeof *counter->columns);
    counter->entries = qs_alloc(total.entry, sizeof(scalar));
    counter->borders = qs_alloc(total.border, sizeof(scalar));
    if (!counter->starts || !counter->rows || !counter->columns || !counter->entries || !counter->borders)
        return qs_no_memory(error);
    const int64_t order = matrix->layout.lower_order;
    state *states = qs_alloc(2 * order, sizeof *states);
    if (!states)
        return qs_no_memory(error);
    counter->starts[0] = (qs_front_start){0};
    for (int64_t k = 0; k < blocks; k++)
        add_block(counter, k, factor, states + k % 2 * order, states + (k + 1) % 2 * order);
    qs_free(states);
    return QSEP_OK;
}

qsep_status TYPED(qs_counter_fill)(const qsep_matrix *matrix, qs_counter *counter) {
    qsep_error *error = counter->error;
    /* The margin compares states with each other and with A, so all of them must be of one size. */
    QS_TRY(qs_matrix_balance(matrix, &counter->matrix, &counter->matrix_exponent, error));
    qs_norms norms;
    QS_TRY(TYPED(qs_measure)(counter->matrix, &norms, error));
    const int exponent = norms.norm > 0 ? ilogb(norms.norm) : 0;
    counter->exponent = counter->matrix_exponent + exponent;
    counter->norm = ldexp(norms.norm, -exponent);
    return make_fronts(counter, ldexp(1, -exponent), error);
}
