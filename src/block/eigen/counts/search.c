/* The rounds of the search that search.h describes. */
#include "block/eigen/counts/search.h"

/* From this round on there is only bisection, which ends any search within 60 more. */
enum { LAST_FAST_ROUND = 100 };

/* As in Brent's method, a step above this fraction of the last gives way to bisection, which gains a half. */
static const double least_contraction = 0.6;

/* Multisection is off by this fraction of a part, to miss the round numbers at which pivots vanish. */
static const double skew = 0.0123456789;

/* A cluster is flanked by two points once their offset is below this fraction of the bracket. They lie at
 * least this fraction of the tolerance from the estimate, so that the bracket between them is narrow. */
static const double flanking_offset = 1.0 / 64, least_offset = 0.9;

static double clamp(double x, double low, double high) {
    return x < low ? low : x > high ? high : x;
}

/* The bracket after point i. False if it holds no eigenvalue that is still open. */
QS_INLINE bool open_bracket(const qs_search *search, int64_t i, qs_bracket *bracket) {
    const qs_inertia *low = &search->points[i], *high = low + 1;
    const int64_t first = qs_max(low->below - search->first, 0);
    const int64_t end = qs_min(high->below - search->first, search->count);
    int64_t open = first;
    while (open < end && search->wanted[open].settled)
        open++;
    if (open >= end)
        return false;
    *bracket = (qs_bracket){low, high, 0, 0, first, end};
    while (bracket->before < qs_min(QS_OUTER_POINTS, i) && low[-bracket->before - 1].below == low->below)
        bracket->before++;
    while (bracket->after < qs_min(QS_OUTER_POINTS, search->point_count - i - 2) &&
           high[bracket->after + 1].below == high->below)
        bracket->after++;
    return true;
}

/* Drops the points that are not near an open bracket. */
static void prune(qs_search *search) {
    int64_t kept = 0, next = 0;
    for (int64_t i = 0; i + 1 < search->point_count; i++) {
        qs_bracket bracket;
        if (!open_bracket(search, i, &bracket))
            continue;
        const int64_t end = qs_min(i + 2 + QS_OUTER_POINTS, search->point_count);
        for (next = qs_max(next, i - QS_OUTER_POINTS); next < end; next++)
            search->points[kept++] = search->points[next];
    }
    search->point_count = kept;
}

/* Merges the proposals into the list. Rounding can make counts fall as x rises; they are made to agree. */
static void merge(qs_search *search) {
    qs_inertia *points = search->points;
    int64_t old = search->point_count, above = search->size;
    search->point_count += search->proposal_count;
    for (int64_t i = search->proposal_count - 1; i >= 0; i--) {
        qs_inertia point = search->proposals[i];
        for (; old > 0 && points[old - 1].x > point.x; old--) {
            points[old + i] = points[old - 1];
            above = points[old + i].below;
        }
        above = point.below = qs_min(qs_max(point.below, old > 0 ? points[old - 1].below : 0), above);
        points[old + i] = point;
    }
}

/* Narrows the enclosures by what the proposals prove. */
static void enclose(qs_search *search) {
    const bool stable = qs_count_is_stable(search->counter, search->doubled);
    qs_eigenvalue *wanted = search->wanted;
    for (int64_t i = 0; i < search->proposal_count; i++) {
        const qs_inertia *point = &search->proposals[i];
        const int64_t next = point->below - search->first;
        if (point->below < 0)
            continue;
        const int64_t above = qs_max(next, 0), below = qs_min(next, search->count) - 1;
        if ((stable || point->direction < 0) && above < search->count)
            wanted[above].low = qs_larger(wanted[above].low, point->x);
        if ((stable || point->direction > 0) && below >= 0)
            wanted[below].high = qs_smaller(wanted[below].high, point->x);
    }
    for (int64_t i = 1, j = search->count - 2; i < search->count; i++, j--) {
        wanted[i].low = qs_larger(wanted[i].low, wanted[i - 1].low);
        wanted[j].high = qs_smaller(wanted[j].high, wanted[j + 1].high);
    }
}

static qsep_status count_proposals(qs_search *search) {
    QS_TRY(
        qs_count(search->counter, search->span, search->doubled, search->proposal_count, search->proposals));
    if (search->proving &&
        (search->proposals[0].direction || qs_count_is_stable(search->counter, search->doubled)))
        enclose(search);
    merge(search);
    prune(search);
    return QSEP_OK;
}

/* Adds a proposal, keeping them sorted; they come nearly in order. */
static void propose(qs_search *search, qs_inertia point) {
    int64_t i = search->proposal_count++;
    for (; i > 0 && search->proposals[i - 1].x > point.x; i--)
        search->proposals[i] = search->proposals[i - 1];
    search->proposals[i] = point;
}

void qs_search_start(qs_search *search, double bound) {
    search->points[0] = (qs_inertia){.x = -bound, .log_det = NAN, .below = 0};
    search->points[1] = (qs_inertia){.x = bound, .log_det = NAN, .below = search->size};
    search->point_count = 2;
}

qsep_status qs_search_around(qs_search *search, int64_t count, const double *centres, double radius) {
    search->proposal_count = 0;
    double last = -INFINITY;
    for (int64_t i = 0; i < count; i++) {
        if (centres[i] - last < radius / 4) /* the last pair serves this centre too */
            continue;
        last = centres[i];
        for (int side = -1; side <= 1; side += 2)
            propose(search, (qs_inertia){.x = last + side * radius,
                                         .direction = (int8_t)(search->proving ? side : 0),
                                         .paired = true});
    }
    return search->proposal_count ? count_proposals(search) : QSEP_OK;
}

/* Moves the estimates of a bracket into it, since their neighbours are about to use them. */
static void place_eigenvalues(qs_search *search, qs_bracket bracket) {
    const double low = bracket.low->x, width = bracket.high->x - low;
    const int64_t group = bracket.high->below - bracket.low->below;
    for (int64_t i = bracket.first; i < bracket.end; i++) {
        qs_eigenvalue *eigenvalue = &search->wanted[i];
        if (eigenvalue->settled)
            continue;
        if (eigenvalue->group == group && eigenvalue->uncertainty < width) {
            eigenvalue->value = clamp(eigenvalue->value, low, bracket.high->x);
            continue;
        }
        const double rank = (double)(search->first + i - bracket.low->below);
        eigenvalue->value = low + width * (rank + 0.5) / (double)group;
        eigenvalue->uncertainty = width;
        if (eigenvalue->group == 0 && group == 1) {
            const qs_estimate estimate = qs_estimate_from_pair(search, bracket);
            if (!isnan(estimate.x)) {
                eigenvalue->value = estimate.x;
                eigenvalue->uncertainty = estimate.error;
            }
        }
    }
}

/* The tolerance, which is never below the spacing of the doubles in a bracket. */
static double tolerance_in(const qs_search *search, qs_bracket bracket) {
    return qs_larger(search->tolerance, 2 * QS_ROUNDOFF * qs_larger(-bracket.low->x, bracket.high->x));
}

static void propose_inside(qs_search *search, qs_bracket bracket, double x) {
    const double margin = tolerance_in(search, bracket) / 2;
    propose(search, (qs_inertia){.x = clamp(x, bracket.low->x + margin, bracket.high->x - margin)});
}

/* Shifts that cut a bracket into nearly equal parts. */
static void propose_section(qs_search *search, qs_bracket bracket, int64_t shifts) {
    const double low = bracket.low->x, part = (bracket.high->x - low) / (double)(shifts + 1);
    for (int64_t i = 1; i <= shifts; i++)
        propose(search, (qs_inertia){.x = low + part * ((double)i - skew)});
}

/* A directed count bounds an eigenvalue from one side only. As the other end of a bracket it may be wrong, if
 * the search has run up against it, or if it splits a cluster. */
static bool is_doubtful(const qs_search *search, qs_bracket bracket, double x) {
    if (search->doubled || qs_count_is_stable(search->counter, false))
        return false;
    const double touching = 2 * tolerance_in(search, bracket), near = 2 * search->radius;
    const double low = bracket.low->x, high = bracket.high->x;
    const bool alone_below = bracket.first > 0 && search->wanted[bracket.first - 1].value < low - near;
    const bool alone_above = bracket.end < search->count && search->wanted[bracket.end].value > high + near;
    return (bracket.low->direction > 0 && x - low <= (alone_below ? touching : near)) ||
           (bracket.high->direction < 0 && high - x <= (alone_above ? touching : near));
}

static void update_eigenvalues(qs_search *search, qs_bracket bracket, qs_estimate estimate, bool settled) {
    const bool doubtful = settled && is_doubtful(search, bracket, estimate.x);
    for (int64_t i = bracket.first; i < bracket.end; i++) {
        qs_eigenvalue *eigenvalue = &search->wanted[i];
        if (eigenvalue->settled)
            continue;
        if (!isnan(estimate.x))
            eigenvalue->value = clamp(estimate.x, bracket.low->x, bracket.high->x);
        eigenvalue->uncertainty = clamp(estimate.error, search->tolerance, bracket.high->x - bracket.low->x);
        eigenvalue->step = estimate.step;
        eigenvalue->group = bracket.high->below - bracket.low->below;
        eigenvalue->settled = settled;
        eigenvalue->doubtful = doubtful;
    }
}

/* Settles a bracket, or proposes shifts in it: as many as it needs, and `share` if that is more. */
static void advance(qs_search *search, qs_bracket bracket, int64_t share, bool fast) {
    const qs_eigenvalue *lead = &search->wanted[bracket.first];
    int64_t open = 0;
    for (int64_t i = bracket.end - 1; i >= bracket.first; i--)
        if (!search->wanted[i].settled) {
            lead = &search->wanted[i];
            open++;
        }
    const int64_t group = bracket.high->below - bracket.low->below;
    const double width = bracket.high->x - bracket.low->x, tolerance = tolerance_in(search, bracket);
    const bool fresh = lead->group != group, narrow = width <= 2 * tolerance;

    /* A group that the last round did not split may be a cluster, and is then treated as one eigenvalue. */
    qs_estimate estimate = {NAN, INFINITY, INFINITY};
    if (fresh && lead->uncertainty < width)
        estimate = (qs_estimate){lead->value, INFINITY, qs_larger(lead->uncertainty, 2 * tolerance)};
    else if (fast && (group == 1 || !fresh))
        estimate = qs_interpolate(search, bracket);

    if (narrow || (group == 1 && estimate.error <= tolerance)) {
        if (isnan(estimate.x))
            estimate.x = bracket.low->x + width / 2;
        update_eigenvalues(search, bracket, (qs_estimate){estimate.x, 0, tolerance}, true);
        return;
    }
    if (isnan(estimate.x) || (!fresh && estimate.step > least_contraction * lead->step)) {
        propose_section(search, bracket, qs_max(share, (open + 2) / 3));
        update_eigenvalues(search, bracket, (qs_estimate){NAN, INFINITY, width}, false);
        return;
    }
    /* A cluster is settled only by a narrow bracket, so it is approached from both sides. */
    const double offset = qs_larger(fmin(estimate.error, estimate.step / 4), least_offset * tolerance);
    const bool flanks = share >= 3 || (group > 1 && offset < flanking_offset * width);
    const int64_t before = search->proposal_count;
    if (group == 1 || !flanks)
        propose_inside(search, bracket, estimate.x);
    for (int side = -1; flanks && side <= 1; side += 2)
        propose_inside(search, bracket, estimate.x + side * offset);
    propose_section(search, bracket, share - (search->proposal_count - before));
    update_eigenvalues(search, bracket, estimate, false);
}

qsep_status qs_search_run(qs_search *search, bool fast) {
    for (int round = 0;; round++) {
        qs_bracket bracket;
        int64_t brackets = 0;
        for (int64_t i = 0; i + 1 < search->point_count; i++)
            if (open_bracket(search, i, &bracket)) {
                place_eigenvalues(search, bracket);
                brackets++;
            }
        /* When few brackets are left, each gets a share of the lanes that would idle. */
        const int64_t share = qs_count_width(search->counter, search->doubled) / qs_max(brackets, 1);
        search->proposal_count = 0;
        for (int64_t i = 0; i + 1 < search->point_count; i++)
            if (open_bracket(search, i, &bracket))
                advance(search, bracket, share, fast && round < LAST_FAST_ROUND);
        if (search->proposal_count == 0)
            return QSEP_OK;
        QS_TRY(count_proposals(search));
    }
}
