/* The generators of one component: those of the matrix, in the rows and states that the component has. */
#include "block/algebra/algebra.h"
#include "block/eigen/general/components.h"
#include "block/matrix/block.h"

/* Some of the rows of a block, or of the entries of a state: nodes[i] - first for i < count. */
typedef struct {
    const int64_t *nodes;
    int64_t first, count;
} selection;

/* Of x_k, s_k and t_{k-1}. */
typedef struct {
    selection rows, lower, upper;
} block_selection;

static selection select_nodes(const int64_t **next, const int64_t *end, int64_t first, int64_t length) {
    selection s = {*next, first, 0};
    for (; *next < end && **next < first + length; ++*next)
        s.count++;
    return s;
}

static scalar selected(view x, selection rows, selection columns, int64_t i, int64_t j) {
    return view_get(x, rows.nodes[i] - rows.first, columns.nodes[j] - columns.first);
}

static void copy_selected(view to, view from, selection rows, selection columns) {
    for (int64_t j = 0; j < to.columns; j++)
        for (int64_t i = view_first_row(to, j); i < view_end_row(to, j); i++)
            *view_at(to, i, j) = selected(from, rows, columns, i, j);
}

/* Raises `width` to the farthest that a selected nonzero entry lies from the diagonal. */
static void widen(int64_t *width, view x, selection rows, selection columns) {
    for (int64_t j = 0; j < columns.count; j++)
        for (int64_t i = 0; i < rows.count; i++)
            if (qs_max(i - j, j - i) > *width && selected(x, rows, columns, i, j) != 0)
                *width = qs_max(i - j, j - i);
}

/* `s` has an empty selection before the first block and after the last. `lists` has room for three lists. */
static qsep_layout layout_of(const qsep_matrix *whole, int64_t first, int64_t blocks,
                             const block_selection *s, int64_t *lists) {
    qsep_layout layout = {.struct_size = sizeof layout, .blocks = blocks};
    int64_t *sizes = lists, *lower = sizes + blocks, *upper = lower + blocks;
    bool uniform = true;
    for (int64_t k = 0; k < blocks; k++) {
        const qs_block x = block_at(whole, first + k);
        layout.block_size = sizes[k] = s[k].rows.count;
        lower[k] = s[k].lower.count;
        upper[k] = s[k + 1].upper.count;
        layout.lower_order = qs_max(layout.lower_order, lower[k]);
        layout.upper_order = qs_max(layout.upper_order, upper[k]);
        widen(&layout.a_width, x.a, s[k].lower, s[k - 1].lower);
        widen(&layout.b_width, x.b, s[k].upper, s[k + 1].upper);
        uniform &=
            sizes[k] == sizes[0] && (k == blocks - 1 || (lower[k] == lower[0] && upper[k] == upper[0]));
    }
    layout.a_form = qs_form_for(layout.lower_order, layout.a_width);
    layout.b_form = qs_form_for(layout.upper_order, layout.b_width);
    if (!uniform) {
        layout.block_sizes = sizes;
        layout.lower_orders = lower;
        layout.upper_orders = upper;
    }
    return layout;
}

static void copy_block(const qs_block *to, const qs_block *from, const block_selection *s) {
    copy_selected(to->d, from->d, s->rows, s->rows);
    copy_selected(to->p, from->p, s->rows, s[-1].lower);
    copy_selected(to->a, from->a, s->lower, s[-1].lower);
    copy_selected(to->q, from->q, s->lower, s->rows);
    copy_selected(to->g, from->g, s->rows, s[1].upper);
    copy_selected(to->b, from->b, s->upper, s[1].upper);
    copy_selected(to->h, from->h, s->upper, s->rows);
}

qsep_status TYPED(qs_component_matrix)(const qs_components *components, int64_t c, qsep_matrix **matrix,
                                       qsep_error *error) {
    const qsep_matrix *whole = components->matrix;
    const int64_t *next = components->nodes + components->starts[c],
                  *end = components->nodes + components->starts[c + 1];
    const int64_t first = qs_block_of_node(components, *next),
                  blocks = qs_block_of_node(components, end[-1]) + 1 - first;
    *matrix = NULL;
    block_selection *storage = qs_alloc_zero(blocks + 2, sizeof *storage + 3 * sizeof(int64_t));
    if (!storage)
        return qs_no_memory(error);
    block_selection *s = storage + 1;
    for (int64_t k = 0; k < blocks; k++) {
        const qs_sizes sizes = qs_sizes_at(whole, first + k);
        const int64_t node = components->first_node[first + k];
        s[k].rows = select_nodes(&next, end, node, sizes.m);
        s[k].lower = select_nodes(&next, end, node + sizes.m, sizes.lower1);
        s[k].upper = select_nodes(&next, end, node + sizes.m + sizes.lower1, sizes.upper0);
    }
    const qsep_layout layout = layout_of(whole, first, blocks, s, (int64_t *)(s + blocks + 1));
    qsep_matrix *made;
    const qsep_status status = qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, &made, error);
    for (int64_t k = 0; status == QSEP_OK && k < blocks; k++) {
        const qs_block from = block_at(whole, first + k), to = block_at(made, k);
        copy_block(&to, &from, s + k);
    }
    qs_free(storage);
    QS_TRY(qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, matrix, error));
    (*matrix)->explicit_entries |= whole->explicit_entries;
    return QSEP_OK;
}

qsep_complex TYPED(qs_component_entry)(const qs_components *components, int64_t c, const qsep_matrix *given) {
    const int64_t node = components->nodes[components->starts[c]], k = qs_block_of_node(components, node);
    const int64_t i = node - components->first_node[k];
    return view_get(block_at(given, k).d, i, i);
}
