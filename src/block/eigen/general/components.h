/* The irreducible diagonal blocks of a matrix under a permutation. Their eigenvalues together are its own.
 *
 * With the states s_k = a s_{k-1} + q x_k and t_{k-1} = b t_k + h x_k, the product A x is d x_k + p s_{k-1} +
 * g t_k. So each row and each entry of a state is a node of a graph, whose edges are the nonzero entries of
 * the generators. A strongly connected component of it (Tarjan, 1972) is an irreducible block with just the
 * states that it needs. That finds a coupling that vanishes on one side only or inside a block, and systems
 * whose rows are interleaved, in the time that it takes to read the generators. */
#ifndef QS_BLOCK_EIGEN_GENERAL_COMPONENTS_H
#define QS_BLOCK_EIGEN_GENERAL_COMPONENTS_H

#include "block/matrix/matrix.h"
#include "core/number.h"

/* Block k has the nodes first_node[k] and up: its rows, then s_k, then t_{k-1}. */
typedef struct {
    const qsep_matrix *matrix;
    int64_t count; /* of the components that have a row */
    int64_t *first_node;
    int64_t *starts, *nodes; /* component c has nodes[starts[c] <= i < starts[c + 1]], in ascending order */
    int64_t *rows;           /* the number in each component */
} qs_components;

/* Close it even after a failure. */
QS_DECLARE_BOTH(qsep_status, qs_components_open,
                (const qsep_matrix *matrix, qs_components *components, qsep_error *error));

static inline void qs_components_close(qs_components *components) {
    qs_free(components->first_node);
    qs_free(components->nodes);
}

/* The block that a node belongs to. */
static inline int64_t qs_block_of_node(const qs_components *components, int64_t node) {
    int64_t low = 0;
    for (int64_t high = components->matrix->layout.blocks; high - low > 1;) {
        const int64_t middle = (low + high) / 2;
        *(components->first_node[middle] <= node ? &low : &high) = middle;
    }
    return low;
}

/* The principal submatrix of a component, sealed. */
QS_DECLARE_BOTH(qsep_status, qs_component_matrix,
                (const qs_components *components, int64_t c, qsep_matrix **matrix, qsep_error *error));

/* The entry of a component of one row. It is read from `given`, which has the shape of the matrix. */
QS_DECLARE_BOTH(qsep_complex, qs_component_entry,
                (const qs_components *components, int64_t c, const qsep_matrix *given));

#endif
