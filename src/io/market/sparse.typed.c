/* The nonzero entries of a quasiseparable matrix, in time that follows their number.
 *
 * Block row k of the lower triangle is p_k S_{k-1}, where S_k = [a_k S_{k-1}, q_k]. The rows of S are kept as
 * sparse vectors, and one that a_k merely moves is not copied, so an arrowhead costs as little as a band. The
 * upper triangle is the lower one of the transpose. Where long double has the wider range, badly scaled
 * generators do no harm. */
#include "block/matrix/block.h"
#include "io/market/market.h"

#if QS_COMPLEX
typedef long double _Complex wide;
#else
typedef long double wide;
#endif

enum {
    REPORT_EVERY = 256,   /* blocks */
    BYTES_PER_ENTRY = 48, /* roughly what a reader needs: its line of text and its triplet */
    SMALL_SIZE = 64       /* up to here any pattern is cheap; above, at most a quarter may be nonzero */
};

typedef struct {
    wide value;
    int64_t column;
} entry;

/* Sorted by column, without zeros. */
typedef struct {
    entry *entries;
    int64_t count, capacity;
} sparse_row;

typedef struct {
    qs_sink *sink;
    bool writing; /* else only counting, up to `limit` */
    int64_t count, limit;
    sparse_row *state, *next, sum, spare;
} walk;

static void swap_rows(sparse_row *a, sparse_row *b) {
    const sparse_row kept = *a;
    *a = *b;
    *b = kept;
}

static qsep_status reserve(sparse_row *row, int64_t count, qsep_error *error) {
    if (count <= row->capacity)
        return QSEP_OK;
    entry *entries = qs_realloc(row->entries, 2 * count, sizeof *entries);
    if (!entries)
        return qs_no_memory(error);
    row->entries = entries;
    row->capacity = 2 * count;
    return QSEP_OK;
}

/* sum += factor * x */
static qsep_status add_multiple(walk *w, sparse_row *sum, scalar factor, const sparse_row *x) {
    QS_TRY(reserve(&w->spare, sum->count + x->count, w->sink->error));
    int64_t count = 0;
    for (int64_t i = 0, j = 0; i < sum->count || j < x->count;) {
        const int64_t own = i < sum->count ? sum->entries[i].column : INT64_MAX;
        const int64_t other = j < x->count ? x->entries[j].column : INT64_MAX;
        wide value = own <= other ? sum->entries[i++].value : 0;
        if (other <= own)
            value += factor * x->entries[j++].value;
        if (value != 0)
            w->spare.entries[count++] = (entry){value, qs_min(own, other)};
    }
    w->spare.count = count;
    swap_rows(sum, &w->spare);
    return QSEP_OK;
}

/* Appends the first `count` entries of row i of x, which begins at column `start`. */
static qsep_status append(sparse_row *row, view x, int64_t i, int64_t count, int64_t start,
                          qsep_error *error) {
    QS_TRY(reserve(row, row->count + count, error));
    for (int64_t j = 0; j < count; j++)
        if (view_get(x, i, j) != 0)
            row->entries[row->count++] = (entry){view_get(x, i, j), start + j};
    return QSEP_OK;
}

static qsep_status emit(walk *w, int64_t row, bool transposed) {
    for (int64_t k = 0; k < w->sum.count; k++) {
        const scalar value = (scalar)w->sum.entries[k].value;
        const int64_t i = transposed ? w->sum.entries[k].column : row;
        const int64_t j = transposed ? row : w->sum.entries[k].column;
        if (!is_finite(value))
            return qs_fail_at(w->sink->error, QSEP_OUT_OF_RANGE, "matrix", qs_at_entry(i, j),
                              "entry (%" PRId64 ", %" PRId64 ") is too large for double precision", i, j);
        w->count += value != 0;
        if (value != 0 && w->writing) {
            qs_put_count(w->sink, i + 1, ' ');
            qs_put_count(w->sink, j + 1, ' ');
            qs_put_scalar(w->sink, SCALAR_TYPE, (const double *)&value, '\n');
        }
    }
    return w->sink->status;
}

/* The rows of one block, up to the diagonal, which the transposed pass leaves out. */
static qsep_status emit_block(walk *w, const qs_block *x, bool transposed) {
    for (int64_t i = 0; i < x->m; i++) {
        w->sum.count = 0;
        for (int64_t j = 0; j < x->p.columns; j++)
            if (view_get(x->p, i, j) != 0)
                QS_TRY(add_multiple(w, &w->sum, view_get(x->p, i, j), &w->state[j]));
        QS_TRY(append(&w->sum, x->d, i, i + !transposed, x->start, w->sink->error));
        QS_TRY(emit(w, x->start + i, transposed));
    }
    return QSEP_OK;
}

/* S_k from S_{k-1}. */
static qsep_status advance(walk *w, const qs_block *x) {
    for (int64_t i = 0; i < x->a.rows; i++)
        w->next[i].count = 0;
    for (int64_t j = 0; j < x->a.columns; j++) {
        int64_t last = view_end_row(x->a, j) - 1;
        const int64_t first = view_first_row(x->a, j);
        while (last >= first && view_get(x->a, last, j) == 0)
            last--;
        for (int64_t i = first; i <= last; i++) {
            const scalar factor = view_get(x->a, i, j);
            if (factor == 1 && i == last && w->next[i].count == 0)
                swap_rows(&w->next[i], &w->state[j]);
            else if (factor != 0)
                QS_TRY(add_multiple(w, &w->next[i], factor, &w->state[j]));
        }
    }
    for (int64_t i = 0; i < x->q.rows; i++)
        QS_TRY(append(&w->next[i], x->q, i, x->m, x->start, w->sink->error));
    sparse_row *old = w->state;
    w->state = w->next;
    w->next = old;
    return QSEP_OK;
}

/* Counting is the first half of the progress, and writing the second. */
static qsep_status pass(walk *w, const qsep_matrix *matrix) {
    const int triangles = matrix->layout.hermitian ? 1 : 2;
    const int64_t blocks = matrix->layout.blocks;
    w->count = 0;
    for (int transposed = 0; transposed < triangles; transposed++)
        for (int64_t k = 0; k < blocks && w->count <= w->limit; k++) {
            const qs_block x = block_op(block_at(matrix, k), transposed ? QSEP_TRANSPOSE : QSEP_NO_TRANSPOSE);
            w->sink->fraction = (w->writing + (transposed + (double)k / (double)blocks) / triangles) / 2;
            if (k % REPORT_EVERY == 0)
                QS_TRY(qs_progress_report(w->sink->progress, w->sink->fraction, w->sink->error));
            QS_TRY(emit_block(w, &x, transposed));
            QS_TRY(advance(w, &x));
            if (!w->writing && k % REPORT_EVERY == 0) /* a file that could not be read back is of no use */
                QS_TRY(qs_check_memory("a list of the entries, even of the first rows alone,",
                                       (double)w->count * BYTES_PER_ENTRY, w->sink->error));
        }
    return QSEP_OK;
}

qsep_status TYPED(qs_market_write_sparse)(qs_sink *sink, qs_market market, const qsep_matrix *matrix,
                                          bool *sparse) {
    const int64_t n = matrix->size, order = qs_widest(matrix);
    const int64_t all = matrix->layout.hermitian ? qs_size_mul(n, n + 1) / 2 : qs_size_mul(n, n);
    sparse_row *rows = qs_alloc_zero(2 * order, sizeof *rows);
    if (!rows)
        return qs_no_memory(sink->error);
    /* Coordinates are read back exactly, but with orders as wide as the pattern; arrays are compressed. */
    walk w = {
        .sink = sink, .limit = n <= SMALL_SIZE ? all - 1 : all / 4, .state = rows, .next = rows + order};
    qsep_status status = pass(&w, matrix);
    *sparse = w.count <= w.limit;
    if (status == QSEP_OK && *sparse) {
        market.coordinate = w.writing = true;
        market.count = w.count;
        qs_market_write_header(sink, &market);
        status = pass(&w, matrix);
    }
    for (int64_t i = 0; i < 2 * order; i++)
        qs_free(rows[i].entries);
    qs_free(rows);
    qs_free(w.sum.entries);
    qs_free(w.spare.entries);
    return status;
}
