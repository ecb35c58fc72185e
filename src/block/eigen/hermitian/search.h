/* The search for a range of eigenvalues of one span of blocks.
 *
 * All that is known is a sorted list of samples. Two neighbours whose counts differ bracket a group of
 * eigenvalues. Each round proposes new shifts in every open bracket, probes them together, and merges them
 * into the list. The search trusts its counts; only pushed ones prove anything, and they fill the enclosures.
 */
#ifndef QS_BLOCK_SEARCH_H
#define QS_BLOCK_SEARCH_H

#include "block/eigen/hermitian/probe.h"

/* One wanted eigenvalue. */
typedef struct {
    double value, spread; /* the estimate, and how far off it may be */
    double low, high;     /* the proven enclosure */
    double step;          /* the last step of the iteration */
    int64_t group;        /* the size of its group in the last round */
    bool settled;
    bool doubtful; /* its value rests on a pushed count that may be wrong */
} qs_target;

typedef struct {
    qs_prober *prober;
    qs_span span;
    bool doubled;
    int64_t size; /* rows of the span */

    int64_t first, count;
    qs_target *targets;

    double tolerance; /* of the values */
    double radius;    /* paired samples lie this far from their guess */
    bool proving;     /* whether they are pushed */

    qs_sample *samples, *proposals;
    int64_t sample_count, proposal_count;
} qs_search;

/* A bracket: the eigenvalues with indices from low->below to high->below - 1, where high = low + 1. Samples
 * up to `before` places before low and `after` places after high lie between the same eigenvalues as they. */
typedef struct {
    const qs_sample *low, *high;
    int64_t before, after;
    int64_t first, end; /* the targets in it */
} qs_bracket;

/* Lengths of `proposals` and `samples` that serve `count` targets and as many guesses. */
static inline int64_t qs_proposal_capacity(int64_t count) {
    return 3 * (count + QS_SHIFTS);
}
static inline int64_t qs_sample_capacity(int64_t count) {
    return 6 * count + 2 + qs_proposal_capacity(count);
}

/* Starts the list with two ends, between which the whole spectrum lies. */
void qs_search_start(qs_search *search, double reach);

/* Probes at `radius` on both sides of each of `count` ascending centres, and merges the results. */
qsep_status qs_search_around(qs_search *search, int64_t count, const double *centres, double radius);

/* Iterates until every target is settled: by bisection alone unless `fast`. */
qsep_status qs_search_run(qs_search *search, bool fast);

typedef struct {
    double x;
    double step;  /* from the nearest sample */
    double error; /* predicted */
} qs_estimate;

/* The Newton step from a pair of samples at an end of a bracket, if that stays near the end. Else NaN. */
qs_estimate qs_estimate_from_pair(const qs_search *search, qs_bracket bracket);

/* Where the group in a bracket would lie if it were one multiple eigenvalue. NaN if the samples do not tell.
 */
qs_estimate qs_interpolate(const qs_search *search, qs_bracket bracket);

#endif
