/* The eigenproblem of a Hermitian matrix by divide and conquer on its generators (after Cuppen, 1981, and Gu
 * and Eisenstat, 1995), in O(n r^2 log n) for order r.
 *
 * Write the block below a cut as U s V^H, with orthonormal U and V, and let W = [V; U] s^(1/2). Then
 *
 *     A = diag(A_1 - V s V^H, A_2 - U s U^H) + W W^H
 *
 * and both halves still have order r. Given their eigenvalues, each column of W is a rank-one update of a
 * diagonal matrix: a secular equation gives the new eigenvalues, and the eigenvectors form a Cauchy matrix.
 * So the eigenvectors Q of A are a product of small dense matrices at the leaves of a tree, and of r Cauchy
 * matrices at every other node. The next merge needs only the products of Q with a basis of the states at
 * the two ends of a node. */
#ifndef QS_BLOCK_EIGEN_DIVIDE_H
#define QS_BLOCK_EIGEN_DIVIDE_H

#include "block/matrix/matrix.h"
#include "core/progress.h"

/* Q in factored form. */
typedef struct qs_divide_tree qs_divide_tree;

typedef struct {
    double norm; /* about that of the matrix, and not zero */
    int threads; /* 0 means OpenMP's default */
    qs_progress progress;

    double *values;        /* all of them, ascending */
    void *vectors;         /* NULL, or room for Q, of the matrix's type */
    int64_t ld;            /* of the vectors */
    qs_divide_tree **tree; /* NULL, or gets Q in factored form */
} qs_divide_request;

typedef struct {
    double bound;                 /* on the error of every value, from the perturbations that were made */
    double trace, sum_of_squares; /* of the entries of the matrix, for a check */
    double squares_error;         /* what rounding may have added to that sum beyond a few roundoffs */
} qs_divide_findings;

/* For a matrix from qs_matrix_balance that is stored as Hermitian. The results do not depend on the threads.
 * It runs with subnormals flushed, as do the calls below. */
QS_DECLARE_BOTH(qsep_status, qs_divide,
                (const qsep_matrix *matrix, const qs_divide_request *request, qs_divide_findings *findings,
                 qsep_error *error));

/* The rows of a leaf are at most about this many, unless the blocks are larger. */
int64_t qs_leaf_rows(const qsep_matrix *matrix);

/* Columns of the tree's type, to be replaced by their products with op(Q). */
typedef struct {
    qsep_op op;
    void *x;
    int64_t columns, ld;
    int threads;
    qs_progress progress;
} qs_tree_product;

QS_DECLARE_BOTH(qsep_status, qs_tree_multiply,
                (const qs_divide_tree *tree, const qs_tree_product *product, qsep_error *error));

void qs_divide_tree_free(qs_divide_tree *tree);

#endif
