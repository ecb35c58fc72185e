/* The leaves of the tree: runs of blocks, each joined into one, and solved by LAPACK. */
#include "block/eigen/divide/tree.h"

#include "block/algebra/algebra.h"
#include "dense/hermitian.h"
#include "dense/vector.h"

/* The backward error of a leaf, over the norm, grows like a random walk with steps of this size. */
static const double leaf_error = 12 * QS_ROUNDOFF;

#if !QS_COMPLEX
/* LAPACK's time for a row doubles with the leaf, and that of a level grows with the order. They meet here. */
enum { LEAST_LEAF = 16, LEAF_PER_ORDER = 8 };

int64_t qs_leaf_rows(const qsep_matrix *matrix) {
    return qs_max(LEAST_LEAF + LEAF_PER_ORDER * matrix->layout.lower_order, 2 * matrix->layout.block_size);
}

void qs_free_updates(qs_node *node) {
    for (int64_t i = 0; node->updates && i < node->rank; i++)
        qs_free(node->updates[i].rotations);
    qs_free(node->updates);
    node->updates = NULL;
}

void qs_divide_tree_free(qs_divide_tree *tree) {
    if (!tree)
        return;
    for (int64_t i = 1; tree->nodes && i < tree->leaves->layout.blocks; i++)
        qs_free_updates(&tree->nodes[i]);
    qs_free(tree->nodes);
    qs_free(tree->order);
    qsep_matrix_free(tree->leaves);
    qs_free(tree);
}
#endif

/* The leaves are a power of two in number, and end where blocks do. */
static qsep_status join_blocks(const qsep_matrix *matrix, qsep_matrix **leaves, qsep_error *error) {
    int64_t count = 1;
    while (count * qs_leaf_rows(matrix) < matrix->size)
        count *= 2;
    int64_t *sizes = qs_alloc(count, sizeof *sizes);
    if (!sizes)
        return qs_no_memory(error);
    for (int64_t leaf = 0, k = 0, start = 0; leaf < count; start += sizes[leaf++]) {
        while ((double)qs_first_row(matrix, k) < (double)matrix->size * ((double)(leaf + 1) / (double)count))
            k++;
        sizes[leaf] = qs_first_row(matrix, k) - start;
    }
    const qsep_layout layout = {.struct_size = sizeof layout, .blocks = count, .block_sizes = sizes};
    qsep_matrix *pattern = NULL;
    qsep_status status = qs_matrix_create(SCALAR_TYPE, &layout, 0, &pattern, error);
    if (status == QSEP_OK)
        status = TYPED(qs_reblock)(matrix, pattern, leaves, error);
    qsep_matrix_free(pattern);
    qs_free(sizes);
    return status;
}

/* The part of a block row left of the diagonal has the squared norm trace(p G p^H), where G = R R^H. Each
 * row that a state outlasts may round G in the same direction. */
static qsep_status sum_entries(const qsep_matrix *leaves, qs_divide_findings *findings, qsep_error *error) {
    const int64_t order = leaves->layout.lower_order;
    scalar *work = qs_alloc(order * (order + qs_widest(leaves)), sizeof *work);
    if (!work)
        return qs_no_memory(error);
    long double trace = 0, squares = 0;
    int64_t lasting = 0;
    view gramian = view_of(work, 0, 0);
    for (int64_t k = 0; k < leaves->layout.blocks; k++) {
        const qs_block x = block_at(leaves, k);
        view product = view_of(work + order * order, x.m, gramian.columns);
        view_product(product, x.p, gramian);
        for (int64_t i = 0; i < x.m * product.columns; i++)
            squares += 2 * real_part(times(product.data[i], conjugate(x.p.data[i])));
        squares += vector_squared_norm(x.m * x.m, x.d.data);
        for (int64_t i = 0; i < x.m; i++)
            trace += real_part(view_get(x.d, i, i));
        product = view_of(product.data, x.a.rows, gramian.columns);
        view_product(product, x.a, gramian);
        gramian = view_of(work, x.a.rows, x.a.rows);
        view_product(gramian, product, x.b);
        view_add_product(gramian, x.q, x.g);
        lasting += TYPED(qs_needs_doubling)(leaves, x.a) ? x.m : 0;
    }
    qs_free(work);
    findings->trace = (double)trace;
    findings->sum_of_squares = (double)squares;
    findings->squares_error = (double)lasting * QS_ROUNDOFF * findings->sum_of_squares;
    return QSEP_OK;
}

qsep_status TYPED(qs_plant_tree)(const qsep_matrix *matrix, qs_divide_tree **tree,
                                 qs_divide_findings *findings, qsep_error *error) {
    qs_divide_tree *t = *tree = qs_alloc_zero(1, sizeof **tree);
    if (!t)
        return qs_no_memory(error);
    QS_TRY(join_blocks(matrix, &t->leaves, error));
    const int64_t count = t->leaves->layout.blocks;
    t->nodes = qs_alloc_zero(2 * count, sizeof *t->nodes);
    t->order = qs_alloc(matrix->size, sizeof *t->order);
    if (!t->nodes || !t->order)
        return qs_no_memory(error);
    for (int64_t i = 2 * count - 1; i >= 1; i--) {
        qs_node *node = &t->nodes[i];
        node->first = i < count ? t->nodes[2 * i].first : i - count;
        node->end = i < count ? t->nodes[2 * i + 1].end : node->first + 1;
        node->start = qs_first_row(t->leaves, node->first);
        node->rows = qs_first_row(t->leaves, node->end) - node->start;
    }
    for (int64_t i = count, k = 0; i < 2 * count; i++) {
        qs_node *leaf = &t->nodes[i];
        leaf->first_block = k;
        while (k < matrix->layout.blocks && qs_first_row(matrix, k + 1) <= leaf->start + leaf->rows)
            k++;
        leaf->end_block = k;
    }
    return sum_entries(t->leaves, findings, error);
}

int64_t TYPED(qs_leaf_workspace)(int64_t rows, int64_t order) {
    return qs_max(TYPED(qs_hermitian_workspace)(rows, true), 2 * order * rows);
}

qsep_status TYPED(qs_solve_leaf)(const qs_division *d, int64_t node, qs_divide_worker *worker) {
    qs_node *leaf = &d->tree->nodes[node];
    const qs_block x = block_at(d->tree->leaves, leaf->first);
    const qs_diagonal diagonal = qs_node_diagonal(d, node);
    const view basis = qs_node_basis(d, node), product = view_of(worker->work, x.m, leaf->width);
    view_product(product, basis, qs_node_correction(d, node));
    view_subtract_product(x.d, product, view_adjoint(basis));
    QS_TRY(TYPED(qs_dense_hermitian)(x.d, true, diagonal.values, worker->work, &worker->error));
    for (int64_t i = 0; i < x.m; i++)
        diagonal.order[i] = i;
    view_copy(product, basis);
    view_product(basis, view_adjoint(x.d), product);
    if (d->request->vectors)
        view_copy(qs_node_vectors(d, node), x.d);
    const double largest = x.m > 0 ? qs_larger(-diagonal.values[0], diagonal.values[x.m - 1]) : 0;
    leaf->bound = leaf_error * sqrt((double)x.m + 16) * qs_larger(d->request->norm, largest);
    return QSEP_OK;
}
