/* Tarjan's search for strongly connected components, with a stack of its own, on the graph of components.h.
 */
#include "block/eigen/general/components.h"

#include "block/matrix/block.h"

/* The edges of a node are the nonzero entries in its row of up to three generators. */
typedef struct {
    int64_t node, block;
    int64_t column;
    int32_t part;
    bool is_root; /* no edge from it or below it has led further back */
} visit;

typedef struct {
    view generator;
    int64_t row;
    int64_t block, first_node; /* where its columns lead */
} edges;

typedef struct {
    qs_components *found;
    int64_t total;
    /* 0 before the visit; then the least number of a visit that it reaches; at last -1 - its component, or
     * NO_ROWS. */
    int64_t *marks;
    int64_t visits;
    visit *path;
    int64_t depth;
    int64_t *waiting, waiting_count; /* visited nodes whose component is not finished */
} search;

#define NO_ROWS INT64_MIN

static edges edges_of(const search *s, const qs_block *x, const visit *v) {
    const int64_t *first = s->found->first_node, k = v->block;
    const int64_t i = v->node - first[k], lower = i - x->m, upper = lower - x->q.rows;
    if (v->part == 0)
        return (edges){lower < 0   ? x->d
                       : upper < 0 ? x->q
                                   : x->h,
                       lower < 0   ? i
                       : upper < 0 ? lower
                                   : upper,
                       k, first[k]};
    if (v->part == 1 && upper < 0 && k > 0)
        return (edges){lower < 0 ? x->p : x->a, lower < 0 ? i : lower, k - 1,
                       first[k - 1] + qs_sizes_at(s->found->matrix, k - 1).m};
    if (v->part == 2 && (lower < 0 || upper >= 0) && x->g.columns > 0)
        return (edges){lower < 0 ? x->g : x->b, lower < 0 ? i : upper, k + 1, first[k + 2] - x->g.columns};
    return (edges){.generator = view_of(NULL, 0, 0)};
}

static void enter(search *s, int64_t node, int64_t block) {
    s->marks[node] = ++s->visits;
    s->path[s->depth++] = (visit){.node = node, .block = block, .is_root = true};
    s->waiting[s->waiting_count++] = node;
}

/* Follows the edges of the last visit up to one that leads to a new node, and enters that. It stays on that
 * edge, to read the node's mark when it comes back. */
static bool descend(search *s) {
    visit *v = &s->path[s->depth - 1];
    const qs_block x = block_at(s->found->matrix, v->block);
    for (; v->part < 3; v->part++, v->column = 0) {
        const edges e = edges_of(s, &x, v);
        const view columns = view_transpose(e.generator);
        for (v->column = qs_max(v->column, view_first_row(columns, e.row));
             v->column < view_end_row(columns, e.row); v->column++) {
            if (view_get(columns, v->column, e.row) == 0)
                continue;
            const int64_t next = e.first_node + v->column;
            if (s->marks[next] == 0) {
                enter(s, next, e.block);
                return true;
            }
            if (s->marks[next] > 0 && s->marks[next] < s->marks[v->node]) {
                s->marks[v->node] = s->marks[next];
                v->is_root = false;
            }
        }
    }
    return false;
}

/* Every cycle has a row, so a component without one is a single entry of a state. */
static void leave(search *s) {
    const visit v = s->path[--s->depth];
    if (!v.is_root)
        return;
    const bool is_row = v.node - s->found->first_node[v.block] < qs_sizes_at(s->found->matrix, v.block).m;
    const int64_t mark =
        is_row || s->waiting[s->waiting_count - 1] != v.node ? -1 - s->found->count++ : NO_ROWS;
    do
        s->marks[s->waiting[--s->waiting_count]] = mark;
    while (s->waiting[s->waiting_count] != v.node);
}

static void find_marks(search *s) {
    const qsep_matrix *matrix = s->found->matrix;
    for (int64_t k = 0; k < matrix->layout.blocks; k++)
        for (int64_t i = 0; i < qs_sizes_at(matrix, k).m; i++) {
            if (s->marks[s->found->first_node[k] + i] == 0)
                enter(s, s->found->first_node[k] + i, k);
            while (s->depth > 0)
                if (!descend(s))
                    leave(s);
        }
}

static bool is_listed(int64_t mark) {
    return mark < 0 && mark != NO_ROWS;
}

/* A counting sort by component. */
static void list_nodes(const search *s) {
    qs_components *found = s->found;
    for (int64_t k = 0; k < found->matrix->layout.blocks; k++)
        for (int64_t node = found->first_node[k]; node < found->first_node[k + 1]; node++)
            if (is_listed(s->marks[node])) {
                found->starts[-1 - s->marks[node]]++;
                found->rows[-1 - s->marks[node]] +=
                    node - found->first_node[k] < qs_sizes_at(found->matrix, k).m;
            }
    for (int64_t c = 0; c < found->count; c++)
        found->starts[c + 1] += found->starts[c];
    for (int64_t node = s->total - 1; node >= 0; node--)
        if (is_listed(s->marks[node]))
            found->nodes[--found->starts[-1 - s->marks[node]]] = node;
}

qsep_status TYPED(qs_components_open)(const qsep_matrix *matrix, qs_components *components,
                                      qsep_error *error) {
    const int64_t blocks = matrix->layout.blocks, n = matrix->size;
    *components =
        (qs_components){.matrix = matrix, .first_node = qs_alloc_zero(blocks + 2 * n + 2, sizeof(int64_t))};
    if (!components->first_node)
        return qs_no_memory(error);
    components->rows = components->first_node + blocks + 1;
    components->starts = components->rows + n;
    for (int64_t k = 0; k < blocks; k++) {
        const qs_sizes sizes = qs_sizes_at(matrix, k);
        components->first_node[k + 1] = components->first_node[k] + sizes.m + sizes.lower1 + sizes.upper0;
    }
    search s = {.found = components, .total = components->first_node[blocks]};
    s.waiting = components->nodes = qs_alloc(s.total, sizeof *s.waiting);
    if (!s.waiting || !(s.marks = qs_alloc_zero(s.total, sizeof *s.marks + sizeof *s.path)))
        return qs_no_memory(error);
    s.path = (visit *)(s.marks + s.total);
    find_marks(&s);
    list_nodes(&s);
    qs_free(s.marks);
    return QSEP_OK;
}
