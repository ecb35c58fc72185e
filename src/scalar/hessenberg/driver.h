/* All eigenvalues of a Hessenberg matrix by dqds alone: estimates, for a refinement to finish and check. */
#ifndef QS_HESSENBERG_DRIVER_H
#define QS_HESSENBERG_DRIVER_H

#include "core/number.h"
#include "core/progress.h"

#include <qsep/hessenberg.h>

/* Generators as hessenberg.h lays them out, with no handle around them. They are finite, of any scale. */
typedef struct {
    qsep_type type; /* of the five arrays */
    qsep_hessenberg_form form;
    int64_t n, order; /* the order is 1, 1 and 2 in the tridiagonal, companion and comrade forms */
    const void *s, *d, *g, *b, *h;
} qs_hessenberg_arrays;

/* First steps whose shifts are spread over an ellipse around zero, on which most eigenvalues lie.
 *
 * After m steps a pivot is a ratio of determinants of m neighbouring rows. In a run of equal or periodic
 * coefficients these nearly vanish, unless the shifts so far are far apart and have the modulus at which
 * their effect does not die out along the run. So there should be more such steps than the run is long. */
typedef struct {
    int64_t steps;
    double real_axis, imaginary_axis;
} qs_warmup;

/* Steps that outlast any run in n rows. */
static inline int64_t qs_long_warmup(int64_t n) {
    return 8 + n + n / 8;
}

#define QS_GOLDEN_ANGLE (M_PI * (3 - sqrt(5)))

/* A reproducible point of the square with corners -1 - i and 1 + i. */
static inline qsep_complex qs_random_point(int64_t index) {
    return qs_complex(qs_noise(2 * (uint64_t)index), qs_noise(2 * (uint64_t)index + 1));
}

/* Zero is the default of every field. */
typedef struct {
    /* The paper's setting: a first shift of zero, then the last diagonal entry, and deflation when the entry
     * beside it is below 1e-12 times that. Real input then stays real, unless a step has to be recovered. */
    bool paper;
    bool no_balancing; /* only the paper's deflation test depends on a diagonal similarity */
    qs_progress progress;
    qs_warmup warmup;
} qs_dqds_options;

typedef struct {
    int64_t found; /* the eigenvalues that deflated */
    int64_t steps; /* dqds steps on the matrix, rejected ones included */
} qs_dqds_result;

/* Fills all n `values` with finite numbers. The first result->found have deflated; if the iteration gives up,
 * after O(n) steps at most, the others are rough and may coincide. Real input gives conjugate pairs and real
 * values only approximately. Giving up is no failure: the status is QSEP_OK, QSEP_NO_MEMORY or
 * QSEP_CANCELLED. It sets and restores the floating-point mode. */
qsep_status qs_dqds_eigenvalues(const qs_hessenberg_arrays *matrix, qs_dqds_options options,
                                qsep_complex *values, qs_dqds_result *result, qsep_error *error);

#endif
