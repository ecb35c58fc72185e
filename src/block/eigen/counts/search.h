/* Safeguarded bisection for a range of eigenvalues of one span of blocks.
 *
 * All that is known is the inertia at a sorted list of points. Two neighbours whose counts differ bracket a
 * group of eigenvalues. Each round proposes new points in every open bracket, by interpolation or else by
 * multisection, counts at all of them together, and merges them into the list. The search trusts its counts;
 * only directed ones prove anything, and they fill the enclosures. */
#ifndef QS_BLOCK_EIGEN_COUNTS_SEARCH_H
#define QS_BLOCK_EIGEN_COUNTS_SEARCH_H

#include "block/eigen/counts/inertia.h"

/* Unlike fmin, one instruction. */
static inline double qs_smaller(double a, double b) {
    return b < a ? b : a;
}

/* One wanted eigenvalue. */
typedef struct {
    double value, uncertainty; /* the estimate, and how far off it may be */
    double low, high;          /* the proven enclosure */
    double step;               /* the last step of the iteration */
    int64_t group;             /* the size of its group in the last round */
    bool settled;
    bool doubtful; /* its value rests on a directed count that may be wrong */
} qs_eigenvalue;

typedef struct {
    qs_counter *counter;
    qs_span span;
    bool doubled;
    int64_t size; /* rows of the span */

    int64_t first, count;
    qs_eigenvalue *wanted;

    double tolerance; /* of the values */
    double radius;    /* paired points lie this far from their guess */
    bool proving;     /* whether they are directed */

    qs_inertia *points, *proposals;
    int64_t point_count, proposal_count;
} qs_search;

/* A bracket: the eigenvalues with indices from low->below to high->below - 1, where high = low + 1. Points
 * up to `before` places before low and `after` places after high lie between the same eigenvalues as they. */
typedef struct {
    const qs_inertia *low, *high;
    int64_t before, after;
    int64_t first, end; /* the wanted ones among them */
} qs_bracket;

/* Interpolation looks at so many points beyond each end of a bracket, which gives it three on either side. */
enum { QS_OUTER_POINTS = 2 };

/* Lengths of `proposals` and `points` that serve `count` eigenvalues and as many guesses. */
static inline int64_t qs_proposal_capacity(int64_t count) {
    return 3 * (count + QS_SHIFTS);
}
static inline int64_t qs_point_capacity(int64_t count) {
    return (2 + 2 * QS_OUTER_POINTS) * count + 2 + qs_proposal_capacity(count);
}

/* Starts the list with -bound and bound, between which the whole spectrum lies. */
void qs_search_start(qs_search *search, double bound);

/* Counts at `radius` on both sides of each of `count` ascending centres, and merges the results. */
qsep_status qs_search_around(qs_search *search, int64_t count, const double *centres, double radius);

/* Iterates until every eigenvalue is settled: by bisection alone unless `fast`. */
qsep_status qs_search_run(qs_search *search, bool fast);

typedef struct {
    double x;
    double step;  /* from the nearest point */
    double error; /* predicted */
} qs_estimate;

/* The Newton step from a pair of points at an end of a bracket, if that stays near the end. Else NaN. */
qs_estimate qs_estimate_from_pair(const qs_search *search, qs_bracket bracket);

/* Where the group in a bracket would lie as one multiple eigenvalue. NaN if the points do not tell. */
qs_estimate qs_interpolate(const qs_search *search, qs_bracket bracket);

#endif
