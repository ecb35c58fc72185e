/* Gaussian elimination on H - sigma I that pivots between neighbouring rows. The kernels need n >= 1, run in
 * the floating-point mode that they find, and allocate nothing. A zero pivot yields NaN. */
#ifndef QS_HESSENBERG_ELIMINATION_H
#define QS_HESSENBERG_ELIMINATION_H

#include "block/matrix/scaling.h"
#include "core/lanes.h"
#include "scalar/hessenberg/generators.h"

/* One system (H - shift I) x = y. The kernels fill the sizes, which are infinity norms of magnitudes. */
typedef struct {
    scalar shift;
    const scalar *y;
    scalar *x;
    double y_size, x_size;
    double residual;    /* NaN if x or y is not finite */
    double norm;        /* a lower bound on that of H - shift I, from its three middle diagonals */
    double row_error;   /* the largest residual of a row, over the magnitudes of its terms */
    double sensitivity; /* the relative change of the determinant under a unit of noise in the elimination */
} shifted_system;

/* Added to the terms of a row, times 1 + its norm: what flushing subnormals loses is a rounding error of
 * this. */
#define FLUSHED_TERMS 0x1p-960

/* The noise of step k. A short table costs a tight loop less than qs_firm_noise does. */
static inline double elimination_noise(int64_t k) {
    static const double noise[] = {0.93, -0.58, 0.71, 0.86,  -0.99, -0.64, 0.53,  -0.79,
                                   0.61, 0.97,  0.76, -0.51, -0.89, 0.68,  -0.73, -0.83};
    return noise[(uint64_t)k % (sizeof noise / sizeof *noise)];
}

/* Whether each row and column of H - shift I has an entry in the three middle diagonals that is not far below
 * `largest`, the largest entry of H. */
static inline bool shifted_is_equilibrated(generators m, scalar shift, double largest) {
    const double size = QS_ALIKE * largest;
    for (int64_t k = 0; k < m.n; k++) {
        if (magnitude(m.d[k] - shift) >= size)
            continue;
        const bool first = k == 0, last = k == m.n - 1;
        const double left = first ? 0 : magnitude(m.s[k - 1]), below = last ? 0 : magnitude(m.s[k]);
        if ((left < size && (last || magnitude(row_times_h(g_at(m, k), m, k + 1)) < size)) ||
            (below < size && (first || magnitude(row_times_h(g_at(m, k - 1), m, k)) < size)))
            return false;
    }
    return true;
}

/* A sweep keeps a state before and after a transition, and the derivatives of both. */
enum { STATE_VECTORS = 4 };

/* Scalars of aligned workspace for this many systems at once: 1 or QS_MAX_LANES. */
static inline int64_t elimination_workspace(generators m, int64_t systems) {
    const int64_t stored = m.r + 1 + (systems > 1);
    return qs_size_mul(systems, qs_size_add(qs_size_mul(m.n, stored), STATE_VECTORS * m.r));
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
