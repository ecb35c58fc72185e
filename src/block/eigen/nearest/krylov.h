/* The Krylov-Schur iteration (Stewart, 2001) for the eigenvalues z of a polynomial near a shift s.
 *
 * It keeps an orthonormal V with T V = V H + v b^T, where T is the shifted and inverted companion matrix,
 * which has the eigenvalues 1 / (z - s). When V is full, the Schur vectors of the nearest values of H stay,
 * and the rest is dropped. Lengths here are in units of `modulus`, which should be that of the values wanted.
 */
#ifndef QS_BLOCK_EIGEN_NEAREST_KRYLOV_H
#define QS_BLOCK_EIGEN_NEAREST_KRYLOV_H

#include "block/eigen/polynomial/solver.h"

#include <qsep/solve.h>

typedef struct {
    qsep_complex step; /* z - s */
    double distance;   /* of z from the point */
    double residual;   /* over the eigenvalue of T */
    bool converged;
    int64_t column; /* of its vector */
} qs_ritz_value;

typedef struct {
    qs_polynomial_solver *solver;
    qsep_type type; /* real if the polynomial and the point are */
    double modulus;
    qsep_complex point, shift;
    qsep_factor *factor;   /* of P(s) */
    qsep_complex *weights; /* of the matrices, in the variable z / modulus */

    int64_t length, capacity, size; /* V has `size` columns of `length` rows, and v follows them */
    void *basis, *projection, *work;
    qs_ritz_value *ritz;   /* `size` of them, the nearest first */
    qsep_complex *vectors; /* of H, packed */
} qs_krylov;

/* y = T x. `work` holds two vectors of n. A numerical failure means that s is too near an eigenvalue. */
QS_DECLARE_BOTH(qsep_status, qs_shift_invert, (const qs_krylov *k, const void *x, void *y, void *work));

/* For the solver, type and capacity that it has. Close it after a failure too. */
QS_DECLARE_BOTH(qsep_status, qs_krylov_open, (qs_krylov * k));
void qs_krylov_close(qs_krylov *k);

/* Keeps only the `locked` nearest values, which have converged, and goes on from a new random vector. */
QS_DECLARE_BOTH(qsep_status, qs_krylov_lock, (qs_krylov * k, int64_t locked));

/* Takes from `least` to `most` steps, until the `wanted` nearest values have converged. */
QS_DECLARE_BOTH(qsep_status, qs_krylov_run,
                (qs_krylov * k, int64_t wanted, int64_t least, int64_t most, bool *converged));

/* The polynomial's vectors for the `count` nearest values, packed. They overwrite the basis, whose array the
 * caller takes over. */
qsep_complex *qs_krylov_vectors_d(qs_krylov *k, int64_t count);
qsep_complex *qs_krylov_vectors_z(qs_krylov *k, int64_t count);

/* A value with a residual below this is near enough to a zero to stand for it from afar. */
#define QS_ROUGH_RESIDUAL 0x1p-8

#endif
