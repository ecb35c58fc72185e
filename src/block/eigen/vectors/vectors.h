/* What the parts of inverse iteration share. All of it works on a working matrix. */
#ifndef QS_BLOCK_EIGEN_VECTORS_H
#define QS_BLOCK_EIGEN_VECTORS_H

#include "block/eigen/vectors/request.h"
#include "block/matrix/norm.h"

#include <qsep/solve.h>

/* [B, -mu I; mu I, B^H] for B = A - shift I, unsealed. */
qsep_status TYPED(qs_regularised)(const qsep_matrix *matrix, scalar shift, double mu, qsep_matrix **augmented,
                                  qsep_error *error);

/* Replaces b by mu (B^H B + mu^2 I)^-1 b, given the factors of that augmented matrix. `work` holds 2n. */
qsep_status TYPED(qs_regularised_solve)(const qsep_matrix *matrix, const qsep_factor *factor, scalar *b,
                                        scalar *work, qsep_error *error);

typedef struct {
    scalar value;
    const scalar *vector;
} eigenpair;

/* One pass of classical Gram-Schmidt: removes from x its components along `count` orthonormal vectors. `work`
 * holds n + count. */
QS_DECLARE_KERNEL(void, TYPED(qs_project_out),
                  (int64_t n, int64_t count, const eigenpair *basis, scalar *x, scalar *work));

/* One thread's means of finding vectors. */
typedef struct {
    const qsep_matrix *matrix;
    double norm;    /* about the 2-norm, and not zero */
    int tail_steps; /* further solves, for the small components of a vector that will be rescaled */

    qsep_factor *factor; /* NULL, or that of A - shift I, or of its regularised form */
    scalar shift;
    bool regularised;
    bool reusable; /* whether the next value may use it, if it is close enough */

    eigenpair *basis; /* the orthonormal vectors of nearby values */
    int64_t basis_count;

    scalar *work; /* of qs_finder_workspace scalars */
    int64_t solves;
    qsep_error error;
} vector_finder;

/* For a basis of at most `count` vectors. */
static inline int64_t qs_finder_workspace(const qsep_matrix *matrix, int64_t count) {
    return 3 * matrix->size + count + qs_sweep_workspace(matrix);
}

/* |A x - value x|; x must not be in the finder's workspace beyond its first n scalars. */
double TYPED(qs_vector_residual)(const vector_finder *finder, scalar value, const scalar *x);

/* The unit vector x, orthogonal to the basis, with the least residual |A x - value x| that was found from
 * the start that `seed` names. The residual is infinite if every attempt failed, or if the value is
 * vastly above the norm. It fails only for lack of memory. */
qsep_status TYPED(qs_find_vector)(vector_finder *finder, scalar value, int64_t seed, scalar *x,
                                  double *residual);

#endif
