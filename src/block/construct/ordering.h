/* A numbering of the rows that brings the entries of a sparse matrix near its diagonal. */
#ifndef QS_BLOCK_CONSTRUCT_ORDERING_H
#define QS_BLOCK_CONSTRUCT_ORDERING_H

#include "block/construct/pattern.h"

#include <qsep/ordering.h>

/* The pattern of A + A^T without its diagonal. Vertex v has the neighbours from start[v] to start[v + 1]. */
typedef struct {
    int64_t n, *start;
    int64_t *neighbours; /* by rising degree */
    int64_t *by_degree;  /* all vertices, likewise */
} qs_graph;

/* From entries off the diagonal, which may repeat, in O(n + count). Release it after a failure too. */
qsep_status qs_graph_create(qs_graph *graph, int64_t n, int64_t count, const qs_position *entries,
                            qsep_error *error);
void qs_graph_release(qs_graph *graph);

/* How many vertices have far more neighbours than is usual in this graph. */
int64_t qs_graph_dense_vertices(const qs_graph *graph);

/* Puts the `border` vertices of highest degree last, and orders the others, in O(n + count). It leaves the
 * bandwidths to the caller. */
qsep_status qs_reverse_cuthill_mckee(const qs_graph *graph, int64_t border, qsep_ordering **ordering,
                                     qsep_error *error);

#endif
