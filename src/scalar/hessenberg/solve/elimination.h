/* Gaussian elimination on H - sigma I that pivots between neighbouring rows. The kernels need n >= 1, run in
 * the floating-point mode that they find, and allocate nothing. A zero pivot yields NaN. */
#ifndef QS_HESSENBERG_ELIMINATION_H
#define QS_HESSENBERG_ELIMINATION_H

#include "core/lanes.h"
#include "scalar/hessenberg/generators.h"

/* One system (H - shift I) x = y. The kernels fill the sizes, which are infinity norms of magnitudes. */
typedef struct {
    scalar shift;
    const scalar *y;
    scalar *x;
    double y_size, x_size;
    double residual; /* NaN if x or y is not finite */
    double norm;     /* a lower bound on that of H - shift I, from its three middle diagonals */
} shifted_system;

/* Scalars of aligned workspace for this many systems at once: 1 or QS_MAX_LANES. */
static inline int64_t elimination_workspace(generators m, int64_t systems) {
    const int64_t stored = m.r + 1 + (systems > 1);
    return qs_size_mul(systems, qs_size_add(qs_size_mul(m.n, stored), 2 * m.r));
}

QS_DECLARE_KERNEL(void, TYPED(qs_hessenberg_solve_one),
                  (const generators *m, shifted_system *system, scalar *work));

/* Up to QS_MAX_LANES systems side by side. Complex pivots beyond 2^±500 spoil an answer, as its residual
 * shows. */
QS_DECLARE_KERNEL(void, TYPED(qs_hessenberg_solve_lanes),
                  (const generators *m, int64_t count, shifted_system *systems, scalar *work));

#if !QS_COMPLEX
/* The same for one tridiagonal system of at least 4 rows, in the workspace of one. */
QS_DECLARE_KERNEL(void, qs_hessenberg_solve_both_ends,
                  (const generators *m, shifted_system *system, double *work));
#endif

/* The sizes for the x that is there, and y - (H - shift I) x. `states` has 2r scalars. */
QS_DECLARE_KERNEL(void, TYPED(qs_hessenberg_residual),
                  (const generators *m, shifted_system *system, scalar *residual, scalar *states));

/* The n pivots, negated where rows change places, so that their product is the determinant. Returns their
 * smallest magnitude up to the first zero, or NaN if one before that has overflowed. */
QS_DECLARE_KERNEL(double, TYPED(qs_hessenberg_pivots),
                  (const generators *m, scalar shift, scalar *pivots, scalar *states));

/* Whether H - shift I is -shift I to working precision, for a working matrix of this magnitude. The limit
 * lies far above any working matrix, and the square of a shift below it is still in range. */
static inline bool shift_swamps_matrix(scalar shift, double matrix_magnitude) {
    return matrix_magnitude == 0 || magnitude(shift) > 0x1p480;
}

#endif
