/* The tree of divide.h, and the steps at its nodes.
 *
 * Node 1 is the root, and node i has the children 2i and 2i + 1. For a node, let O = [p_first; p a_first;
 * ...] take the state at its start to its rows, let R take its columns to the state at its end, and let T be
 * the product of its transitions. Whatever couples the node to the rest of the matrix lies in the span of
 *
 *     [O, R^H] = U F
 *
 * where U is orthonormal. The bases are nested: U = diag(U_1, U_2) N. The cuts above a node have taken U K
 * U^H from it. Since U and N are orthonormal, no step amplifies a rounding error, however nearly dependent
 * the states are. */
#ifndef QS_BLOCK_EIGEN_DIVIDE_TREE_H
#define QS_BLOCK_EIGEN_DIVIDE_TREE_H

#include "block/eigen/divide/divide.h"
#include "block/eigen/divide/update.h"
#include "block/matrix/block.h"

typedef struct {
    int64_t first, end;             /* its leaves */
    int64_t first_block, end_block; /* of the matrix, for a leaf */
    int64_t start, rows;
    int64_t width;      /* of U */
    int64_t rank;       /* of its cut */
    qs_update *updates; /* NULL, or that many */
    double bound;       /* on the perturbations at it and, once it is merged, below it */
} qs_node;

struct qs_divide_tree {
    qsep_matrix *leaves; /* the matrix with a block for each leaf, unsealed; d ends up as its eigenvectors */
    qs_node *nodes;
    int64_t *order; /* the rows that hold the eigenvalues, ascending */
};

/* The columns that go through the Cauchy sums together, so that forming the kernels costs little beside them.
 */
enum { QS_SLAB = 64 };

/* What the steps share. */
typedef struct {
    const qsep_matrix *matrix;
    qs_divide_tree *tree;
    const qs_divide_request *request;
    int64_t order;    /* the largest */
    scalar *matrices; /* QS_NODE_SQUARES squares of that order for each node */
    view bases;       /* in the rows of each node: U for a leaf, and Q^H U once the node is solved */
} qs_division;

/* One thread's room for the nodes of one level. */
typedef struct {
    qs_updater updater;
    scalar *work;
    qs_progress progress; /* of its node; only the calling thread has a callback */
    qsep_status status;
    qsep_error error;
} qs_divide_worker;

/* The order of the state before leaf k, which may be one past the last. */
static inline int64_t qs_order_before(const qs_division *d, int64_t k) {
    return k < d->tree->leaves->layout.blocks ? qs_sizes_at(d->tree->leaves, k).lower0 : 0;
}

/* Where the small matrices of a node start, in squares of the order. */
enum {
    QS_AT_T = 0,
    QS_AT_F = 1,
    QS_AT_N = 5,
    QS_AT_K = 13,
    QS_AT_Y = 17,
    QS_AT_T_LOW = 21,
    QS_NODE_SQUARES = 22
};

static inline view qs_node_matrix(const qs_division *d, int64_t node, int at, int64_t rows, int64_t columns) {
    return view_of(d->matrices + (QS_NODE_SQUARES * node + at) * d->order * d->order, rows, columns);
}

static inline view qs_node_transition(const qs_division *d, int64_t node) {
    const qs_node *x = &d->tree->nodes[node];
    return qs_node_matrix(d, node, QS_AT_T, qs_order_before(d, x->end), qs_order_before(d, x->first));
}

/* The columns of F that give O for side 0, and R^H for side 1. */
static inline view qs_node_end(const qs_division *d, int64_t node, int side) {
    const view t = qs_node_transition(d, node);
    const view f = qs_node_matrix(d, node, QS_AT_F, d->tree->nodes[node].width, t.columns + t.rows);
    return view_part(f, 0, side * t.columns, f.rows, side ? t.rows : t.columns);
}

/* The rows that belong to one half, of a matrix with rows for U_1 and then for U_2. */
static inline view qs_half_rows(const qs_division *d, int64_t node, int side, view x) {
    const qs_node *halves = &d->tree->nodes[2 * node];
    return view_part(x, side * halves[0].width, 0, halves[side].width, x.columns);
}

static inline view qs_node_nesting(const qs_division *d, int64_t node) {
    const qs_node *nodes = d->tree->nodes;
    return qs_node_matrix(d, node, QS_AT_N, nodes[2 * node].width + nodes[2 * node + 1].width,
                          nodes[node].width);
}

static inline view qs_node_correction(const qs_division *d, int64_t node) {
    return qs_node_matrix(d, node, QS_AT_K, d->tree->nodes[node].width, d->tree->nodes[node].width);
}

/* Y in W = diag(U_1, U_2) Y. */
static inline view qs_node_coupling(const qs_division *d, int64_t node) {
    return qs_node_matrix(d, node, QS_AT_Y, qs_node_nesting(d, node).rows, d->tree->nodes[node].rank);
}

static inline view qs_node_basis(const qs_division *d, int64_t node) {
    const qs_node *x = &d->tree->nodes[node];
    return view_part(d->bases, x->start, 0, x->rows, x->width);
}

static inline qs_diagonal qs_node_diagonal(const qs_division *d, int64_t node) {
    const int64_t start = d->tree->nodes[node].start;
    return (qs_diagonal){d->request->values + start, d->tree->order + start};
}

/* The part of the request's vectors in the rows and columns of a node. */
static inline view qs_node_vectors(const qs_division *d, int64_t node) {
    const qs_node *x = &d->tree->nodes[node];
    const view all = view_strided(d->request->vectors, d->bases.rows, d->bases.rows, d->request->ld);
    return view_part(all, x->start, x->start, x->rows, x->rows);
}

/* The matrix in leaves, and the sizes of the nodes. Free it after a failure too. */
qsep_status TYPED(qs_plant_tree)(const qsep_matrix *matrix, qs_divide_tree **tree,
                                 qs_divide_findings *findings, qsep_error *error);

/* In a balanced matrix, a state that transitions have shrunk this far adds little to the rounding errors. */
#define QS_FADED 0x1p-10

/* Sets T for a leaf, or from that of the halves. `work` has four squares of the matrix's order. */
void TYPED(qs_find_transition)(const qs_division *d, int64_t node, scalar *work);

/* Whether the rounding errors of a dense T may add up with those of many others. */
bool TYPED(qs_needs_doubling)(const qsep_matrix *leaves, view t);

/* The four steps, in their order: up the tree, down, at the leaves, and up again. */
typedef qsep_status qs_node_step(const qs_division *d, int64_t node, qs_divide_worker *worker);
qs_node_step TYPED(qs_find_basis), TYPED(qs_cut), TYPED(qs_solve_leaf), TYPED(qs_merge);

/* The scalars of `work` that they need; the first two need as many, and take the matrix's order. */
int64_t TYPED(qs_cut_workspace)(int64_t order);
int64_t TYPED(qs_leaf_workspace)(int64_t rows, int64_t order);
int64_t TYPED(qs_merge_workspace)(int64_t rows, int64_t order);

/* The eigenproblem of a merge, diag(before) + w w^H, as it stood before the updates. */
typedef struct {
    qs_diagonal before;
    view w;
} qs_merge_problem;

/* Turns the vectors of the halves into those of a node that has its updates. */
qsep_status TYPED(qs_merge_vectors)(const qs_division *d, int64_t node, qs_merge_problem problem,
                                    qs_divide_worker *worker);

void qs_free_updates(qs_node *node);

#endif
