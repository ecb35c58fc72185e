/* The product T of the transitions of a node.
 *
 * A constant transition is rounded alike in every leaf, so the errors of a plain product add up in proportion
 * to the rows that a state passes before it fades. Where those may be many, T is formed in doubled precision,
 * and each node sees it rounded only once. */
#include "block/eigen/divide/tree.h"

#include "core/doubled.h"

/* Each leaf adds a roundoff or two, which fewer leaves than this keep below the other errors. */
enum { MANY_LEAVES = 64 };

/* hi + lo, where a `lo` without data is zero. */
typedef struct {
    view hi, lo;
} doubled_view;

static TYPED(doubled) entry(doubled_view x, int64_t i, int64_t j) {
    return (TYPED(doubled)){view_get(x.hi, i, j), x.lo.data ? view_get(x.lo, i, j) : 0};
}

static void multiply(doubled_view product, doubled_view a, doubled_view x) {
    const view rows = view_transpose(a.hi);
    for (int64_t j = 0; j < product.hi.columns; j++)
        for (int64_t i = 0; i < product.hi.rows; i++) {
            TYPED(doubled) sum = {0};
            for (int64_t k = view_first_row(rows, i); k < view_end_row(rows, i); k++)
                sum = TYPED(doubled_add)(sum, TYPED(doubled_product)(entry(a, i, k), entry(x, k, j)));
            sum = TYPED(doubled_renormalise)(sum);
            *view_at(product.hi, i, j) = sum.hi;
            *view_at(product.lo, i, j) = sum.lo;
        }
}

static doubled_view transition(const qs_division *d, int64_t node) {
    const view t = qs_node_transition(d, node);
    return (doubled_view){t, qs_node_matrix(d, node, QS_AT_T_LOW, t.rows, t.columns)};
}

/* Along the blocks of a leaf, from one half of `work` to the other. */
static void multiply_blocks(const qs_division *d, const qs_node *leaf, doubled_view t, scalar *work) {
    const int64_t columns = t.hi.columns, area = d->matrix->layout.lower_order * columns;
    doubled_view x = {.hi = block_at(d->matrix, leaf->first_block).a};
    for (int64_t k = leaf->first_block + 1; k < leaf->end_block; k++) {
        const view a = block_at(d->matrix, k).a;
        scalar *half = work + k % 2 * 2 * area;
        const doubled_view next = {view_of(half, a.rows, columns), view_of(half + area, a.rows, columns)};
        const doubled_view product = k + 1 < leaf->end_block ? next : t;
        multiply(product, (doubled_view){.hi = a}, x);
        x = product;
    }
}

bool TYPED(qs_needs_doubling)(const qsep_matrix *leaves, view t) {
    return leaves->layout.blocks >= MANY_LEAVES && largest_magnitude(t.rows * t.columns, t.data) > QS_FADED;
}

void TYPED(qs_find_transition)(const qs_division *d, int64_t node, scalar *work) {
    const qs_node *x = &d->tree->nodes[node];
    const doubled_view t = transition(d, node);
    const bool is_leaf = x->end == x->first + 1;
    view_zero(t.lo);
    if (is_leaf)
        view_copy(t.hi, block_at(d->tree->leaves, x->first).a);
    else
        view_product(t.hi, qs_node_transition(d, 2 * node + 1), qs_node_transition(d, 2 * node));
    if (!TYPED(qs_needs_doubling)(d->tree->leaves, t.hi))
        return;
    if (is_leaf)
        multiply_blocks(d, x, t, work);
    else
        multiply(t, transition(d, 2 * node + 1), transition(d, 2 * node));
}
