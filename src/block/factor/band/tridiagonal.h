/* Solving tridiagonal systems with row exchanges, and measuring the result, without storing any factors. */
#ifndef QS_BLOCK_FACTOR_BAND_TRIDIAGONAL_H
#define QS_BLOCK_FACTOR_BAND_TRIDIAGONAL_H

#include "block/matrix/band_rows.h"

/* The findings hold for rows and right-hand sides between this size and its reciprocal. */
#define QS_BAND_RANGE 0x1p120

/* What the solution of a band shows, beside its residual. With S the diagonal matrix of the sizes of the
 * rows, the gain is the largest magnitude in A^-1 S w for noise w. */
typedef struct {
    qs_residual_sizes sizes;
    double norm, least_row, gain;
    bool exchanged, positive; /* whether any rows were exchanged; whether every pivot is positive */
    int probes;               /* the vectors w that were tried */
} qs_band_findings;

/* x must not be b. */
typedef struct {
    qs_band a; /* with m = 1, and kl and ku at most 1 */
    const scalar *b;
    scalar *x;
    qs_band_findings found;
} qs_tridiagonal_system;

/* The systems that fit in one register, each from both of its ends. */
enum { TRIDIAGONAL_SYSTEMS = 2 };

/* Scalars of workspace for systems of n rows. */
QS_DECLARE_KERNEL(int64_t, TYPED(qs_tridiagonal_workspace), (int64_t n));

/* Solves one or two systems of one size and layout. No pivot is checked: if one is zero, or anything is not
 * finite, so is the residual. */
QS_DECLARE_KERNEL(void, TYPED(qs_tridiagonal_solve),
                  (int count, qs_tridiagonal_system *systems, scalar *work));

#endif
