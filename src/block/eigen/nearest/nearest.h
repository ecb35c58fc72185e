/* The eigenvalues of a polynomial that are nearest a point, in O(n) for a fixed number. */
#ifndef QS_BLOCK_EIGEN_NEAREST_NEAREST_H
#define QS_BLOCK_EIGEN_NEAREST_NEAREST_H

#include "block/eigen/polynomial/solver.h"

/* The Krylov basis for so many values. The problem must have at least twice as many eigenvalues. */
static inline int64_t qs_krylov_capacity(int64_t count) {
    return 2 * count + 16;
}

/* Makes `count` zeros with their known pairs. They are all open unless the count has confirmed them. */
qsep_status qs_polynomial_nearest(qs_polynomial_solver *solver, qsep_complex point, int64_t count);

/* How many zeros of det P inside the circle are not among the values, or -1 if that stays unclear. The values
 * may lie anywhere, and the count is the cheaper the more of the zeros just outside are among them. */
qsep_status qs_count_missed(qs_polynomial_solver *solver, qsep_complex centre, double radius, int64_t count,
                            const qsep_complex *values, int most_points, int64_t *missed);

#endif
