/* Products with Q in factored form: Q is diag(Q_1, Q_2) C_1 ... C_r at every node, and at last a permutation
 * that sorts the eigenvalues. A column costs O(n r log n). */
#include "block/eigen/divide/tree.h"

#include "core/threads.h"

/* The slab narrows for long columns, to keep its workspace near this many scalars. */
enum { SLAB_SCALARS = 1 << 22, NARROWEST_SLAB = 4 };

typedef struct {
    const qs_divide_tree *tree;
    qsep_op op;
    qs_multipole sums;
    scalar *work; /* as large as the slab */
    qsep_error *error;
} product;

static qsep_status multiply_node(product *p, int64_t node, view x) {
    const qs_node *at = &p->tree->nodes[node];
    const view rows = view_part(x, at->start, 0, at->rows, x.columns);
    if (node >= p->tree->leaves->layout.blocks) {
        const view copy = view_of(p->work, rows.rows, rows.columns);
        view_copy(copy, rows);
        view_product(rows, view_op(block_at(p->tree->leaves, at->first).d, p->op), copy);
        return QSEP_OK;
    }
    const bool forward = p->op == QSEP_NO_TRANSPOSE;
    for (int side = 0; !forward && side < 2; side++)
        QS_TRY(multiply_node(p, 2 * node + side, x));
    QS_TRY(
        TYPED(qs_updates_multiply)(at->rank, at->updates, &p->sums, p->op, rows, (qs_progress){0}, p->error));
    for (int side = 0; forward && side < 2; side++)
        QS_TRY(multiply_node(p, 2 * node + side, x));
    return QSEP_OK;
}

static void permute(const product *p, view x) {
    const int64_t *order = p->tree->order;
    for (int64_t j = 0; j < x.columns; j++) {
        const view column = view_part(x, 0, j, x.rows, 1);
        view_copy(view_of(p->work, x.rows, 1), column);
        for (int64_t i = 0; i < x.rows; i++)
            if (p->op == QSEP_NO_TRANSPOSE)
                column.data[order[i]] = p->work[i];
            else
                column.data[i] = p->work[order[i]];
    }
}

static qsep_status multiply_slabs(product *p, view x, int64_t width, qs_progress progress) {
    for (int64_t done = 0; done < x.columns; done += width) {
        const view slab = view_part(x, 0, done, x.rows, qs_min(width, x.columns - done));
        if (p->op == QSEP_NO_TRANSPOSE)
            permute(p, slab);
        QS_TRY(multiply_node(p, 1, slab));
        if (p->op != QSEP_NO_TRANSPOSE)
            permute(p, slab);
        QS_TRY(qs_progress_report(progress, (double)(done + slab.columns) / (double)x.columns, p->error));
    }
    return QSEP_OK;
}

qsep_status TYPED(qs_tree_multiply)(const qs_divide_tree *tree, const qs_tree_product *job,
                                    qsep_error *error) {
    const int64_t n = tree->leaves->size;
    const int64_t width =
        qs_min(qs_min(job->columns, QS_SLAB / SCALAR_PARTS), qs_max(SLAB_SCALARS / n, NARROWEST_SLAB));
    product p = {tree, job->op, .work = qs_alloc(n * width, sizeof(scalar)), .error = error};
    qsep_status status =
        qs_multipole_open(n, width * SCALAR_PARTS, qs_team_size(job->threads, n), &p.sums, error);
    if (status == QSEP_OK)
        status =
            p.work ? multiply_slabs(&p, view_strided(job->x, n, job->columns, job->ld), width, job->progress)
                   : qs_no_memory(error);
    qs_multipole_close(&p.sums);
    qs_free(p.work);
    return status;
}
