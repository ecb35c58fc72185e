#include "block/construct/compress.h"

#include "dense/svd.h"

/* Scalar rows between two reports of progress, so that the callback costs less than they do. */
enum { PROGRESS_ROWS = 16 };

/* Arrays for an M of up to `capacity` columns. M and its copy have n rows. */
typedef struct {
    int64_t n, capacity;
    scalar *m, *copy, *work;
} workspace;

/* Makes room for `columns`, keeping the first `kept` of M. */
static qsep_status reserve(workspace *w, int64_t columns, int64_t kept, qsep_error *error) {
    if (columns <= w->capacity)
        return QSEP_OK;
    const int64_t c = qs_min(columns + columns / 2 + 4, w->n);
    scalar *arrays = qs_alloc(2 * w->n * c + qs_svd_workspace(w->n, c), sizeof *arrays);
    if (!arrays)
        return qs_no_memory(error);
    view_copy(view_of(arrays, w->n, kept), view_of(w->m, w->n, kept));
    qs_free(w->m);
    *w = (workspace){w->n, c, arrays, arrays + w->n * c, arrays + 2 * w->n * c};
    return QSEP_OK;
}

static qsep_status append(qs_compressed *result, view x, qsep_error *error) {
    const int64_t length = result->length + x.rows * x.columns;
    if (length >= result->capacity) {
        scalar *numbers = qs_realloc(result->numbers, 2 * length + 64, sizeof *numbers);
        if (!numbers)
            return qs_no_memory(error);
        result->numbers = numbers;
        result->capacity = 2 * length + 64;
    }
    view_copy(view_of(result->numbers + result->length, x.rows, x.columns), x);
    result->length = length;
    return QSEP_OK;
}

static qsep_status compress(view dense, const qs_compression *job, workspace *w, qs_compressed *result,
                            qsep_error *error) {
    const int64_t n = dense.rows;
    for (int64_t k = 0, start = 0, order = 0; k < job->blocks; start += job->sizes[k++]) {
        const int64_t size = job->sizes[k], end = start + size, below = n - end;
        if (k % PROGRESS_ROWS == 0 || size > 1)
            QS_TRY(qs_progress_report(
                job->progress, 1 - (double)(n - start) * (double)(n - start) / ((double)n * (double)n + 1),
                error));
        QS_TRY(reserve(w, qs_max(order + size, 1), order, error));
        const view whole = view_of(w->m, n, order + size), m = view_part(whole, end, 0, below, order + size);
        QS_TRY(append(result, view_part(whole, start, 0, size, order), error));
        view_copy(view_part(m, 0, order, below, size), view_part(dense, end, start, below, size));
        view basis;
        view_copy(view_of(w->copy, below, m.columns), m);
        QS_TRY(TYPED(qs_leading_rows)(view_of(w->copy, below, m.columns), job->threshold, w->work, &basis,
                                      error));
        if (basis.rows > job->max_order)
            return QSEP_OK;
        QS_TRY(append(result, basis, error));
        order = result->orders[k] = basis.rows;
        view_product(view_of(w->copy, below, order), m, view_adjoint(basis));
        view_copy(view_part(m, 0, 0, below, order), view_of(w->copy, below, order));
    }
    result->complete = true;
    return QSEP_OK;
}

qsep_status TYPED(qs_compress_lower)(view dense, const qs_compression *job, qs_compressed *result,
                                     qsep_error *error) {
    *result = (qs_compressed){.orders = qs_alloc(job->blocks, sizeof *result->orders)};
    if (!result->orders)
        return qs_no_memory(error);
    workspace w = {.n = qs_max(dense.rows, 1)};
    const qsep_status status = compress(dense, job, &w, result, error);
    qs_free(w.m);
    return status;
}
