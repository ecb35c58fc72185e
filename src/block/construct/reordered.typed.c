/* A sparse matrix in the numbering and the form that are the fastest to factor. The caller's numbering
 * competes with reverse Cuthill-McKee, with and without a border of dense rows, and with dense storage. All
 * are judged by their patterns, and only the winner is built. */
#include "block/construct/ordering.h"
#include "block/construct/triplets.h"
#include "core/fpmode.h"

/* Below this size any form takes microseconds. */
enum { FEWEST_ROWS = 32 };

/* Orders up to this have kernels of their own, which leave a new numbering nothing to gain. */
enum { LOW_ORDER = 2 };

/* A new numbering must save this share of the work, to pay for moving vectors there and back. */
#define LEAST_SAVING 0.25

/* A band that is half full cannot be made much narrower. */
static bool fills_band(const qs_sparse *s) {
    return (double)s->n * (double)(s->bandwidth[LOWER] + s->bandwidth[UPPER]) <=
           2 * (double)(s->count[LOWER] + s->count[UPPER]);
}

static qsep_status choose_form(qs_sparse *s, qsep_error *error) {
    s->form = AS_BAND;
    return fills_band(s) && s->n >= FEWEST_ROWS ? QSEP_OK : TYPED(qs_sparse_plan)(s, error);
}

static double work_of(const qs_sparse *s) {
    return TYPED(qs_sparse_work)(s, s->form);
}

/* Also sets the bandwidths of the ordering. Release `s` after a failure too. */
static qsep_status renumber(const qs_sparse *given, qsep_ordering *ordering, qs_sparse *s,
                            qsep_error *error) {
    const int64_t n = given->n, off_diagonal = given->count[LOWER] + given->count[UPPER];
    *s = (qs_sparse){.n = n,
                     .count[DIAGONAL] = given->count[DIAGONAL],
                     .positions = qs_alloc(off_diagonal + given->count[DIAGONAL], sizeof *s->positions),
                     .sums = given->sums,
                     .hermitian = given->hermitian};
    int64_t *place = s->positions ? qs_alloc(n, sizeof *place) : NULL;
    if (!place)
        return qs_no_memory(error);
    for (int64_t k = 0; k < n; k++)
        place[ordering->rows[k]] = k;
    /* The two triangles grow towards each other. */
    qs_position *lower = s->positions, *upper = s->positions + off_diagonal, *diagonal = upper;
    for (int part = LOWER; part < PARTS; part++)
        for (int64_t e = 0; e < given->count[part]; e++) {
            const qs_position from = given->part[part][e];
            const int64_t i = place[part == UPPER ? from.column : from.row],
                          j = place[part == UPPER ? from.row : from.column];
            const qs_position to = {qs_max(i, j), qs_min(i, j), from.source};
            *(i > j ? lower++ : i < j ? --upper : diagonal++) = to;
            s->bandwidth[i < j] = qs_max(s->bandwidth[i < j], to.row - to.column);
            if (to.row < n - ordering->border)
                ordering->bandwidth = qs_max(ordering->bandwidth, to.row - to.column);
        }
    qs_free(place);
    s->count[LOWER] = lower - s->positions;
    s->count[UPPER] = off_diagonal - s->count[LOWER];
    s->part[LOWER] = s->positions;
    s->part[UPPER] = upper;
    s->part[DIAGONAL] = s->positions + off_diagonal;
    ordering->given_bandwidth = qs_max(given->bandwidth[LOWER], given->bandwidth[UPPER]);
    return QSEP_OK;
}

typedef struct {
    qsep_ordering *ordering; /* NULL if there is none */
    qs_sparse sparse;
} candidate;

static void drop(candidate *c) {
    qsep_ordering_free(c->ordering);
    qs_sparse_release(&c->sparse);
    *c = (candidate){0};
}

/* Replaces `best` if the ordering with this border is better. */
static qsep_status try_ordering(const qs_sparse *given, const qs_graph *graph, int64_t border,
                                candidate *best, qsep_error *error) {
    candidate next = {0};
    qsep_status status = qs_reverse_cuthill_mckee(graph, border, &next.ordering, error);
    if (status == QSEP_OK)
        status = renumber(given, next.ordering, &next.sparse, error);
    if (status == QSEP_OK)
        status = choose_form(&next.sparse, error);
    if (status == QSEP_OK && work_of(&next.sparse) < (best->ordering ? work_of(&best->sparse)
                                                                     : (1 - LEAST_SAVING) * work_of(given))) {
        drop(best);
        *best = next;
    } else {
        drop(&next);
    }
    return status;
}

static qsep_status find_ordering(const qs_sparse *given, candidate *best, qsep_error *error) {
    if (given->n < FEWEST_ROWS || fills_band(given) ||
        qs_max(given->pattern[LOWER].order, given->pattern[UPPER].order) <= LOW_ORDER)
        return QSEP_OK;
    const int64_t edges = given->count[LOWER] + (given->hermitian ? 0 : given->count[UPPER]);
    qs_graph graph;
    qsep_status status = qs_graph_create(&graph, given->n, edges, given->positions, error);
    const int64_t border = status == QSEP_OK ? qs_graph_dense_vertices(&graph) : 0;
    if (status == QSEP_OK)
        status = try_ordering(given, &graph, 0, best, error);
    if (status == QSEP_OK && border > 0)
        status = try_ordering(given, &graph, border, best, error);
    qs_graph_release(&graph);
    return status;
}

static qsep_status build_fastest(qs_sparse *given, candidate *best, qsep_matrix **matrix, qsep_error *error) {
    QS_TRY(choose_form(given, error));
    QS_TRY(find_ordering(given, best, error));
    if (given->n >= FEWEST_ROWS && given->n <= QS_MAX_BLOCK &&
        TYPED(qs_sparse_work)(given, AS_DENSE) < work_of(best->ordering ? &best->sparse : given)) {
        drop(best);
        given->form = AS_DENSE;
    }
    return TYPED(qs_sparse_build)(
        best->ordering ? &best->sparse : given,
        "this sparse matrix has no useful structure. In the best numbering found it", matrix, error);
}

qsep_status TYPED(qsep_matrix_from_triplets_reordered)(int64_t n, int64_t count, const int64_t *rows,
                                                       const int64_t *columns, const scalar *values,
                                                       qsep_matrix **matrix, qsep_ordering **ordering,
                                                       qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    QS_REQUIRE(ordering, error);
    *ordering = NULL;
    qs_sparse given;
    candidate best = {0};
    qsep_matrix *made = NULL;
    const qs_fpmode mode = qs_fpmode_exact();
    qsep_status status = TYPED(qs_sparse_gather)(&given, n, count, rows, columns, values, error);
    if (status == QSEP_OK)
        status = build_fastest(&given, &best, &made, error);
    qs_fpmode_set(mode);
    qs_sparse_release(&given);
    qs_sparse_release(&best.sparse);
    qs_free(given.sums);
    status = qs_matrix_finish(status, made, QSEP_NOT_FINITE, matrix, error);
    if (status == QSEP_OK)
        *ordering = best.ordering;
    else
        qsep_ordering_free(best.ordering);
    return status;
}
