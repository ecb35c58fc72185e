/* Merging two halves. In their eigenvectors the node is diagonal but for W W^H, and with G = Q^H U for each
 * half
 *
 *     [W, U] = diag(G_1, G_2) [Y, N]
 *
 * Each column of W is one update, through which the later columns and U are carried. */
#include "block/eigen/divide/tree.h"

#include <string.h>

/* An odd leading dimension keeps the entries of a row from sharing one set of the cache. */
static int64_t leading_dimension(int64_t rows) {
    return rows | 1;
}

int64_t TYPED(qs_merge_workspace)(int64_t rows, int64_t order) {
    return leading_dimension(rows) * (4 * order + 2);
}

static void start_half(const qs_division *d, int64_t node, int side, view carried) {
    const qs_node *x = &d->tree->nodes[node];
    const view g = qs_node_basis(d, 2 * node + side);
    const int64_t top = side * (x->rows - g.rows);
    view_product(view_part(carried, top, 0, g.rows, x->rank), g,
                 qs_half_rows(d, node, side, qs_node_coupling(d, node)));
    view_product(view_part(carried, top, x->rank, g.rows, x->width), g,
                 qs_half_rows(d, node, side, qs_node_nesting(d, node)));
}

static void merge_orders(qs_diagonal diagonal, int64_t first_rows, int64_t rows, int64_t *list) {
    memcpy(list, diagonal.order, (size_t)first_rows * sizeof *list);
    for (int64_t i = first_rows; i < rows; i++)
        diagonal.order[i] += first_rows;
    qs_merge_rows(diagonal.values, first_rows, list, rows - first_rows, diagonal.order + first_rows,
                  diagonal.order);
}

static qs_merge_problem save_problem(qs_diagonal diagonal, view w, scalar *work) {
    const view copy = view_take(&work, w.rows, w.columns);
    const qs_diagonal before = {(double *)work, (int64_t *)(work + w.rows)};
    view_copy(copy, w);
    memcpy(before.values, diagonal.values, (size_t)w.rows * sizeof *before.values);
    memcpy(before.order, diagonal.order, (size_t)w.rows * sizeof *before.order);
    return (qs_merge_problem){before, copy};
}

/* The perturbations of the updates are independent, so their squares add. */
static qsep_status run_updates(qs_node *node, qs_diagonal diagonal, view carried, qs_progress progress,
                               qs_divide_worker *worker) {
    double sum = 0;
    for (int64_t i = 0; i < node->rank; i++) {
        double square = 0;
        const view rest = view_part(carried, 0, i, carried.rows, carried.columns - i);
        QS_TRY(TYPED(qs_update_diagonal)(&worker->updater, diagonal, rest, &square, &worker->error));
        sum += square;
        if (node->updates)
            QS_TRY(TYPED(qs_update_copy)(&worker->updater.update, &node->updates[i], &worker->error));
        QS_TRY(qs_progress_report(progress, (double)(i + 1) / (double)node->rank, &worker->error));
    }
    node->bound += sqrt(sum);
    return QSEP_OK;
}

qsep_status TYPED(qs_merge)(const qs_division *d, int64_t node, qs_divide_worker *worker) {
    const qs_divide_request *request = d->request;
    qs_node *x = &d->tree->nodes[node], *halves = &d->tree->nodes[2 * node];
    const qs_diagonal diagonal = qs_node_diagonal(d, node);
    const view carried = view_strided(worker->work, x->rows, x->rank + x->width, leading_dimension(x->rows));
    scalar *work = view_at(carried, 0, carried.columns);
    for (int side = 0; side < 2; side++)
        start_half(d, node, side, carried);
    merge_orders(diagonal, halves[0].rows, x->rows, worker->updater.list);
    x->bound += qs_larger(halves[0].bound, halves[1].bound);

    if ((request->vectors || request->tree) && !(x->updates = qs_alloc_zero(x->rank, sizeof *x->updates)))
        return qs_no_memory(&worker->error);
    qs_merge_problem problem = {0};
    if (request->vectors)
        problem = save_problem(diagonal, view_part(carried, 0, 0, x->rows, x->rank), work);
    QS_TRY(
        run_updates(x, diagonal, carried, qs_progress_stage(worker->progress, 0, !request->vectors), worker));
    view_copy(qs_node_basis(d, node), view_part(carried, 0, x->rank, x->rows, x->width));
    if (request->vectors)
        QS_TRY(TYPED(qs_merge_vectors)(d, node, problem, worker));
    if (!request->tree)
        qs_free_updates(x);
    return QSEP_OK;
}
