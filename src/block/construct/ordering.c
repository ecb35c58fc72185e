/* The reverse Cuthill-McKee ordering.
 *
 * A breadth-first search splits a connected graph into levels, and an edge joins vertices of one level or of
 * two adjacent ones. Numbered level by level, the matrix has a bandwidth below twice the largest level.
 * Levels are small where they are many, so the search starts at a pseudo-peripheral vertex, found as George
 * and Liu do: search again from the last level for as long as that adds levels. Cuthill and McKee visit
 * neighbours by rising degree. Reversing their order keeps the band, and never widens the envelope (Liu and
 * Sherman).
 *
 * A dense row would put all its neighbours within three levels. Set aside as a border, it adds 1 to the
 * orders. */
#include "block/construct/ordering.h"

#include "core/memory.h"

#include <string.h>

/* A vertex is dense above this many times the median degree. The degrees in a mesh stay below that. */
enum { DENSE_DEGREE = 3 };

/* Two or three searches are usual. The limit keeps the time linear. */
enum { MOST_SEARCHES = 6 };

static int64_t degree(const qs_graph *graph, int64_t v) {
    return graph->start[v + 1] - graph->start[v];
}

/* Lists the neighbours of each vertex once, in any order. `work` holds n numbers. */
static void list_neighbours(qs_graph *graph, int64_t count, const qs_position *entries, int64_t *lists,
                            int64_t *work) {
    int64_t *start = graph->start;
    for (int64_t e = 0; e < count; e++) {
        start[entries[e].row]++;
        start[entries[e].column]++;
    }
    for (int64_t v = 0; v < graph->n; v++) {
        start[v + 1] += start[v];
        work[v] = -1;
    }
    for (int64_t e = 0; e < count; e++) {
        lists[--start[entries[e].row]] = entries[e].column;
        lists[--start[entries[e].column]] = entries[e].row;
    }
    int64_t kept = 0;
    for (int64_t v = 0; v < graph->n; v++) {
        const int64_t first = start[v];
        start[v] = kept;
        for (int64_t e = first; e < start[v + 1]; e++)
            if (work[lists[e]] != v) {
                work[lists[e]] = v;
                lists[kept++] = lists[e];
            }
    }
    start[graph->n] = kept;
}

/* Sorts the vertices by counting. Entering each in turn in the lists of its neighbours then sorts those. */
static void sort_by_degree(qs_graph *graph, const int64_t *lists, int64_t *next) {
    const int64_t n = graph->n;
    memset(next, 0, (size_t)(n + 1) * sizeof *next);
    for (int64_t v = 0; v < n; v++)
        next[degree(graph, v) + 1]++;
    for (int64_t k = 0; k < n; k++)
        next[k + 1] += next[k];
    for (int64_t v = 0; v < n; v++)
        graph->by_degree[next[degree(graph, v)]++] = v;
    memcpy(next, graph->start, (size_t)n * sizeof *next);
    for (int64_t k = 0; k < n; k++) {
        const int64_t v = graph->by_degree[k];
        for (int64_t e = graph->start[v]; e < graph->start[v + 1]; e++)
            graph->neighbours[next[lists[e]]++] = v;
    }
}

qsep_status qs_graph_create(qs_graph *graph, int64_t n, int64_t count, const qs_position *entries,
                            qsep_error *error) {
    *graph = (qs_graph){n, qs_alloc_zero(n + 1, sizeof(int64_t)), qs_alloc(2 * count, sizeof(int64_t)),
                        qs_alloc(n, sizeof(int64_t))};
    int64_t *work = qs_alloc(n + 1 + 2 * count, sizeof *work);
    const bool allocated = graph->start && graph->neighbours && graph->by_degree && work;
    if (allocated) {
        list_neighbours(graph, count, entries, work + n + 1, work);
        sort_by_degree(graph, work + n + 1, work);
    }
    qs_free(work);
    return allocated ? QSEP_OK : qs_no_memory(error);
}

void qs_graph_release(qs_graph *graph) {
    qs_free(graph->start);
    qs_free(graph->neighbours);
    qs_free(graph->by_degree);
}

int64_t qs_graph_dense_vertices(const qs_graph *graph) {
    const int64_t n = graph->n, *sorted = graph->by_degree;
    int64_t isolated = 0, dense = 0;
    while (isolated < n && degree(graph, sorted[isolated]) == 0)
        isolated++;
    while (isolated < n &&
           degree(graph, sorted[n - 1 - dense]) > DENSE_DEGREE * degree(graph, sorted[(isolated + n) / 2]))
        dense++;
    return dense;
}

typedef struct {
    int64_t count, depth;
    int64_t last; /* where the last level starts */
} levels;

/* Lists and marks the vertices that can be reached from the root without passing a marked one. */
static levels search(const qs_graph *graph, int64_t root, bool *marked, int64_t *queue) {
    levels found = {.count = 1};
    queue[0] = root;
    marked[root] = true;
    for (int64_t k = 0, level_end = 1; k < found.count; k++) {
        if (k == level_end) {
            found.depth++;
            found.last = k;
            level_end = found.count;
        }
        for (int64_t e = graph->start[queue[k]], end = graph->start[queue[k] + 1]; e < end; e++)
            if (!marked[graph->neighbours[e]]) {
                marked[graph->neighbours[e]] = true;
                queue[found.count++] = graph->neighbours[e];
            }
    }
    return found;
}

/* The Cuthill-McKee order of the component of a vertex. It returns the number of vertices. */
static int64_t order_component(const qs_graph *graph, int64_t root, bool *marked, int64_t *queue) {
    levels found = search(graph, root, marked, queue);
    for (int64_t searches = 1, depth = 0; searches < MOST_SEARCHES && found.depth > depth; searches++) {
        depth = found.depth;
        root = queue[found.last];
        for (int64_t k = found.last; k < found.count; k++)
            root = degree(graph, queue[k]) < degree(graph, root) ? queue[k] : root;
        for (int64_t k = 0; k < found.count; k++)
            marked[queue[k]] = false;
        found = search(graph, root, marked, queue);
    }
    return found.count;
}

qsep_status qs_reverse_cuthill_mckee(const qs_graph *graph, int64_t border, qsep_ordering **ordering,
                                     qsep_error *error) {
    const int64_t n = graph->n, inner = n - border;
    qsep_ordering *made = qs_alloc(1, sizeof *made + (size_t)n * sizeof(int64_t));
    bool *marked = qs_alloc_zero(n, sizeof *marked);
    if (!made || !marked) {
        qs_free(made);
        qs_free(marked);
        return qs_no_memory(error);
    }
    int64_t *rows = (int64_t *)(made + 1);
    *made = (qsep_ordering){.size = n, .rows = rows, .border = border};
    for (int64_t k = inner; k < n; k++) {
        rows[k] = graph->by_degree[k];
        marked[rows[k]] = true;
    }
    for (int64_t k = 0, done = 0; done < inner; k++)
        if (!marked[graph->by_degree[k]])
            done += order_component(graph, graph->by_degree[k], marked, rows + done);
    for (int64_t i = 0, j = inner - 1; i < j; i++, j--) {
        const int64_t row = rows[i];
        rows[i] = rows[j];
        rows[j] = row;
    }
    qs_free(marked);
    *ordering = made;
    return QSEP_OK;
}

void qsep_ordering_free(qsep_ordering *ordering) {
    qs_free(ordering);
}
