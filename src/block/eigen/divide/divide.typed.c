/* The order of the work: the bases from the leaves up, the cuts from the root down, the leaves, and the
 * merges back up. Where a level has many nodes, threads take whole nodes; where it has few, they share the
 * boxes of each Cauchy sum. */
#include "block/eigen/divide/tree.h"

#include "core/threads.h"

#include <string.h>

/* A thread pays for itself from so many rows on. */
enum { ROWS_PER_THREAD = 256 };

/* A thread takes at most so many rows between two reports of progress, which is a fraction of a second. */
enum { ROWS_PER_REPORT = 1 << 14 };

/* The share of the time that the leaves take, for the progress alone. */
static const double leaves_end = 0.2;

/* The nodes first <= i < 2 first. */
typedef struct {
    const qs_division *d;
    qs_node_step *step;
    int64_t first;
    int64_t next; /* the node of job 0 */
    qs_divide_worker *workers;
} level;

/* Close it after a failure too. */
static qsep_status open_worker(const level *l, int64_t rows, int threads, qs_divide_worker *worker,
                               qsep_error *error) {
    const qs_division *d = l->d;
    const int64_t length = l->step == TYPED(qs_merge) ? TYPED(qs_merge_workspace)(rows, d->order)
                           : l->step == TYPED(qs_solve_leaf)
                               ? TYPED(qs_leaf_workspace)(rows, d->order)
                               : TYPED(qs_cut_workspace)(d->matrix->layout.lower_order);
    worker->work = qs_alloc(length, sizeof *worker->work);
    if (!worker->work)
        return qs_no_memory(error);
    if (l->step != TYPED(qs_merge))
        return QSEP_OK;
    qs_updater *u = &worker->updater;
    const int64_t columns = qs_max(3 * d->order * SCALAR_PARTS, d->request->vectors ? QS_SLAB : 0);
    QS_TRY(qs_multipole_open(rows, columns, qs_team_size(threads, rows / ROWS_PER_THREAD), &u->sums, error));
    QS_TRY(TYPED(qs_update_create)(rows, rows, &u->update, error));
    u->norm = d->request->norm;
    u->list = qs_alloc(rows, sizeof *u->list);
    return u->list ? QSEP_OK : qs_no_memory(error);
}

static void close_worker(qs_divide_worker *worker) {
    qs_free(worker->work);
    qs_multipole_close(&worker->updater.sums);
    qs_free(worker->updater.update.rotations);
    qs_free(worker->updater.list);
}

static void run_node(void *context, int64_t job, int worker) {
    const level *l = context;
    qs_divide_worker *w = &l->workers[worker];
    if (w->status == QSEP_OK)
        w->status = l->step(l->d, l->next + job, w);
}

static qsep_status run_batches(level *l, int team, int64_t batch, qs_progress progress, qsep_error *error) {
    const double count = (double)l->first;
    for (int64_t done = 0; done < l->first; done += batch) {
        const int64_t jobs = qs_min(batch, l->first - done);
        l->next = l->first + done;
        if (batch == 1)
            l->workers->progress =
                qs_progress_stage(progress, (double)done / count, (double)(done + 1) / count);
        qs_run_jobs(team, jobs, run_node, l);
        for (int i = 0; i < team; i++)
            if (l->workers[i].status != QSEP_OK) {
                if (error)
                    *error = l->workers[i].error;
                return l->workers[i].status;
            }
        QS_TRY(qs_progress_report(progress, (double)(done + jobs) / count, error));
    }
    return QSEP_OK;
}

static qsep_status run_level(const qs_division *d, qs_node_step *step, int64_t first, qs_progress progress,
                             qsep_error *error) {
    int64_t rows = 1;
    for (int64_t i = first; i < 2 * first; i++)
        rows = qs_max(rows, d->tree->nodes[i].rows);
    const int threads = qs_team_size(d->request->threads, d->bases.rows / ROWS_PER_THREAD);
    const bool whole_nodes = first >= qs_max(threads, 2) && rows <= ROWS_PER_REPORT;
    const int team = whole_nodes ? threads : 1;
    level l = {d, step, first, .workers = qs_alloc_zero(team, sizeof(qs_divide_worker))};
    if (!l.workers)
        return qs_no_memory(error);
    qsep_status status = QSEP_OK;
    for (int i = 0; status == QSEP_OK && i < team; i++)
        status = open_worker(&l, rows, whole_nodes ? 1 : threads, &l.workers[i], error);
    if (status == QSEP_OK)
        status = run_batches(&l, team, whole_nodes ? team * (ROWS_PER_REPORT / rows) : 1, progress, error);
    for (int i = 0; i < team; i++)
        close_worker(&l.workers[i]);
    qs_free(l.workers);
    return status;
}

static qsep_status run_levels(const qs_division *d, qsep_error *error) {
    const int64_t leaves = d->tree->leaves->layout.blocks;
    const qs_progress progress = d->request->progress;
    const double levels = log2((double)leaves);
    for (int64_t first = leaves; first >= 1; first /= 2)
        QS_TRY(run_level(d, TYPED(qs_find_basis), first, qs_progress_stage(progress, 0, 0), error));
    for (int64_t first = 1; first < leaves; first *= 2)
        QS_TRY(run_level(d, TYPED(qs_cut), first, qs_progress_stage(progress, 0, 0), error));
    QS_TRY(run_level(d, TYPED(qs_solve_leaf), leaves, qs_progress_stage(progress, 0, leaves_end), error));
    const qs_progress merges = qs_progress_stage(progress, leaves_end, 1);
    double start = 0;
    for (int64_t first = leaves / 2; first >= 1; first /= 2) {
        /* Vectors make each level twice as dear as the last. */
        const double end = d->request->vectors ? 1 / (double)first : 1 - log2((double)first) / levels;
        QS_TRY(run_level(d, TYPED(qs_merge), first, qs_progress_stage(merges, start, end), error));
        start = end;
    }
    return QSEP_OK;
}

/* Puts the values, and the columns of the vectors, in order: along each cycle of the permutation. */
static qsep_status sort_results(const qs_division *d, qsep_error *error) {
    const qs_divide_request *request = d->request;
    const int64_t n = d->bases.rows, *order = d->tree->order;
    const size_t bytes = request->vectors ? (size_t)n * sizeof(scalar) : 0;
    scalar *held = qs_alloc_zero(n, sizeof *held + sizeof(bool)), *q = request->vectors;
    if (!held)
        return qs_no_memory(error);
    bool *placed = (bool *)(held + n);
    for (int64_t first = 0; first < n; first++) {
        if (placed[first])
            continue;
        const double value = request->values[first];
        if (q)
            memcpy(held, q + first * request->ld, bytes);
        for (int64_t i = first; !placed[i]; i = order[i]) {
            placed[i] = true;
            request->values[i] = order[i] == first ? value : request->values[order[i]];
            if (q)
                memcpy(q + i * request->ld, order[i] == first ? held : q + order[i] * request->ld, bytes);
        }
    }
    qs_free(held);
    return QSEP_OK;
}

static qsep_status conquer(const qsep_matrix *matrix, qs_divide_tree *tree, const qs_divide_request *request,
                           qsep_error *error) {
    const int64_t n = tree->leaves->size, order = tree->leaves->layout.lower_order;
    const qs_division d = {
        matrix,
        tree,
        request,
        order,
        qs_alloc(2 * tree->leaves->layout.blocks * QS_NODE_SQUARES * order * order, sizeof(scalar)),
        view_of(qs_alloc(2 * order * n, sizeof(scalar)), n, 2 * order)};
    const qsep_status status = d.matrices && d.bases.data ? run_levels(&d, error) : qs_no_memory(error);
    qs_free(d.matrices);
    qs_free(d.bases.data);
    return status == QSEP_OK ? sort_results(&d, error) : status;
}

qsep_status TYPED(qs_divide)(const qsep_matrix *matrix, const qs_divide_request *request,
                             qs_divide_findings *findings, qsep_error *error) {
    qs_divide_tree *tree;
    qsep_status status = TYPED(qs_plant_tree)(matrix, &tree, findings, error);
    if (status == QSEP_OK)
        status = conquer(matrix, tree, request, error);
    if (status == QSEP_OK)
        findings->bound = tree->nodes[1].bound;
    if (status == QSEP_OK && request->tree)
        *request->tree = tree;
    else
        qs_divide_tree_free(tree);
    return status;
}
