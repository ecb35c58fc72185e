#include "block/eigen/hermitian/search.h"

/* From this round on there is only bisection, which ends any search within 60 more. */
enum { LAST_FAST_ROUND = 100 };

/* Interpolation looks at so many samples beyond each end of a bracket. */
enum { MARGIN = 2 };

static double clamp(double x, double low, double high) {
    return x < low ? low : x > high ? high : x;
}

/* The bracket after sample i. False if it holds no target that is still open. */
QS_INLINE bool open_bracket(const qs_search *search, int64_t i, qs_bracket *bracket) {
    const qs_sample *low = &search->samples[i], *high = low + 1;
    const int64_t first = qs_max(low->below - search->first, 0);
    const int64_t end = qs_min(high->below - search->first, search->count);
    int64_t open = first;
    while (open < end && search->targets[open].settled)
        open++;
    if (open >= end)
        return false;
    *bracket = (qs_bracket){low, high, 0, 0, first, end};
    while (bracket->before < qs_min(MARGIN, i) && low[-bracket->before - 1].below == low->below)
        bracket->before++;
    while (bracket->after < qs_min(MARGIN, search->sample_count - i - 2) &&
           high[bracket->after + 1].below == high->below)
        bracket->after++;
    return true;
}

/* Drops the samples that are not near an open bracket. */
static void prune(qs_search *search) {
    int64_t kept = 0, next = 0;
    for (int64_t i = 0; i + 1 < search->sample_count; i++) {
        qs_bracket bracket;
        if (!open_bracket(search, i, &bracket))
            continue;
        const int64_t end = qs_min(i + 2 + MARGIN, search->sample_count);
        for (next = qs_max(next, i - MARGIN); next < end; next++)
            search->samples[kept++] = search->samples[next];
    }
    search->sample_count = kept;
}

/* Merges the proposals into the list. Rounding can make counts fall as x rises; they are made to agree. */
static void merge(qs_search *search) {
    qs_sample *samples = search->samples;
    int64_t old = search->sample_count, above = search->size;
    search->sample_count += search->proposal_count;
    for (int64_t i = search->proposal_count - 1; i >= 0; i--) {
        qs_sample sample = search->proposals[i];
        for (; old > 0 && samples[old - 1].x > sample.x; old--) {
            samples[old + i] = samples[old - 1];
            above = samples[old + i].below;
        }
        above = sample.below = qs_min(qs_max(sample.below, old > 0 ? samples[old - 1].below : 0), above);
        samples[old + i] = sample;
    }
}

/* Narrows the enclosures by what the proposals prove. */
static void enclose(qs_search *search) {
    const bool stable = qs_prober_is_stable(search->prober, search->doubled);
    qs_target *targets = search->targets;
    for (int64_t i = 0; i < search->proposal_count; i++) {
        const qs_sample *sample = &search->proposals[i];
        const int64_t next = sample->below - search->first;
        if (sample->below < 0)
            continue;
        if ((stable || sample->push < 0) && next < search->count) {
            qs_target *target = &targets[qs_max(next, 0)];
            target->low = qs_larger(target->low, sample->x);
        }
        if ((stable || sample->push > 0) && next > 0) {
            qs_target *target = &targets[qs_min(next, search->count) - 1];
            target->high = -qs_larger(-target->high, -sample->x);
        }
    }
    for (int64_t i = 1, j = search->count - 2; i < search->count; i++, j--) {
        targets[i].low = qs_larger(targets[i].low, targets[i - 1].low);
        targets[j].high = -qs_larger(-targets[j].high, -targets[j + 1].high);
    }
}

static qsep_status probe_proposals(qs_search *search) {
    QS_TRY(
        qs_probe(search->prober, search->span, search->doubled, search->proposal_count, search->proposals));
    if (search->proving &&
        (search->proposals[0].push || qs_prober_is_stable(search->prober, search->doubled)))
        enclose(search);
    merge(search);
    prune(search);
    return QSEP_OK;
}

/* Adds a proposal, keeping them sorted; they come nearly in order. */
static void propose(qs_search *search, qs_sample sample) {
    int64_t i = search->proposal_count++;
    for (; i > 0 && search->proposals[i - 1].x > sample.x; i--)
        search->proposals[i] = search->proposals[i - 1];
    search->proposals[i] = sample;
}

void qs_search_start(qs_search *search, double reach) {
    search->samples[0] = (qs_sample){.x = -reach, .level = NAN, .below = 0};
    search->samples[1] = (qs_sample){.x = reach, .level = NAN, .below = search->size};
    search->sample_count = 2;
}

qsep_status qs_search_around(qs_search *search, int64_t count, const double *centres, double radius) {
    search->proposal_count = 0;
    double last = -INFINITY;
    for (int64_t i = 0; i < count; i++) {
        if (centres[i] - last < radius / 4)
            continue;
        last = centres[i];
        for (int side = -1; side <= 1; side += 2)
            propose(search, (qs_sample){.x = last + side * radius,
                                        .push = (int8_t)(search->proving ? side : 0),
                                        .paired = true});
    }
    return search->proposal_count ? probe_proposals(search) : QSEP_OK;
}

/* Gives the targets of a bracket estimates that lie in it, since their neighbours are about to use them. */
static void place_targets(qs_search *search, qs_bracket bracket) {
    const double low = bracket.low->x, width = bracket.high->x - low;
    const int64_t group = bracket.high->below - bracket.low->below;
    for (int64_t i = bracket.first; i < bracket.end; i++) {
        qs_target *target = &search->targets[i];
        if (target->settled)
            continue;
        if (target->group == group && target->spread < width) {
            target->value = clamp(target->value, low, bracket.high->x);
            continue;
        }
        const double rank = (double)(search->first + i - bracket.low->below);
        target->value = low + width * (rank + 0.5) / (double)group;
        target->spread = width;
        if (target->group == 0 && group == 1) {
            const qs_estimate estimate = qs_estimate_from_pair(search, bracket);
            if (!isnan(estimate.x)) {
                target->value = estimate.x;
                target->spread = estimate.error;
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
    propose(search, (qs_sample){.x = clamp(x, bracket.low->x + margin, bracket.high->x - margin)});
}

/* Shifts that cut a bracket into nearly equal parts. They are a little off, to miss the round numbers at
 * which pivots vanish. */
static void propose_section(qs_search *search, qs_bracket bracket, int64_t shifts) {
    const double low = bracket.low->x, part = (bracket.high->x - low) / (double)(shifts + 1);
    for (int64_t i = 1; i <= shifts; i++)
        propose(search, (qs_sample){.x = low + part * ((double)i - 0.0123456789)});
}

/* A pushed count bounds an eigenvalue from one side only. As the other end of a bracket it may be wrong, if
 * the search has run up against it, or if it splits a cluster. */
static bool is_doubtful(const qs_search *search, qs_bracket bracket, double x) {
    if (search->doubled || qs_prober_is_stable(search->prober, false))
        return false;
    const double touching = 2 * tolerance_in(search, bracket), near = 2 * search->radius;
    const double low = bracket.low->x, high = bracket.high->x;
    const bool alone_below = bracket.first > 0 && search->targets[bracket.first - 1].value < low - near;
    const bool alone_above = bracket.end < search->count && search->targets[bracket.end].value > high + near;
    return (bracket.low->push > 0 && x - low <= (alone_below ? touching : near)) ||
           (bracket.high->push < 0 && high - x <= (alone_above ? touching : near));
}

static void update_targets(qs_search *search, qs_bracket bracket, qs_estimate estimate, bool settled) {
    const bool doubtful = settled && is_doubtful(search, bracket, estimate.x);
    for (int64_t i = bracket.first; i < bracket.end; i++) {
        qs_target *target = &search->targets[i];
        if (target->settled)
            continue;
        if (!isnan(estimate.x))
            target->value = clamp(estimate.x, bracket.low->x, bracket.high->x);
        target->spread = clamp(estimate.error, search->tolerance, bracket.high->x - bracket.low->x);
        target->step = estimate.step;
        target->group = bracket.high->below - bracket.low->below;
        target->settled = settled;
        target->doubtful = doubtful;
    }
}

/* Settles a bracket, or proposes shifts in it: as many as it needs, and `share` if that is more. */
static void advance(qs_search *search, qs_bracket bracket, int64_t share, bool fast) {
    const qs_target *lead = &search->targets[bracket.first];
    int64_t open = 0;
    for (int64_t i = bracket.end - 1; i >= bracket.first; i--)
        if (!search->targets[i].settled) {
            lead = &search->targets[i];
            open++;
        }
    const int64_t group = bracket.high->below - bracket.low->below;
    const double width = bracket.high->x - bracket.low->x, tolerance = tolerance_in(search, bracket);
    const bool fresh = lead->group != group, narrow = width <= 2 * tolerance;

    /* A group that the last round did not split may be a cluster, and is then treated as one eigenvalue. */
    qs_estimate estimate = {NAN, INFINITY, INFINITY};
    if (fresh && lead->spread < width)
        estimate = (qs_estimate){lead->value, INFINITY, qs_larger(lead->spread, 2 * tolerance)};
    else if (fast && (group == 1 || !fresh))
        estimate = qs_interpolate(search, bracket);

    if (narrow || (group == 1 && estimate.error <= tolerance)) {
        if (isnan(estimate.x))
            estimate.x = bracket.low->x + width / 2;
        update_targets(search, bracket, (qs_estimate){estimate.x, 0, tolerance}, true);
        return;
    }
    /* As in Brent's method, steps that do not shrink give way to bisection. */
    if (isnan(estimate.x) || (!fresh && estimate.step > 0.6 * lead->step)) {
        propose_section(search, bracket, qs_max(share, (open + 2) / 3));
        update_targets(search, bracket, (qs_estimate){NAN, INFINITY, width}, false);
        return;
    }
    /* A cluster is settled only by a narrow bracket, so it is approached from both sides. */
    const double offset = qs_larger(fmin(estimate.error, estimate.step / 4), 0.9 * tolerance);
    const bool flanks = share >= 3 || (group > 1 && offset < width / 64);
    const int64_t before = search->proposal_count;
    if (group == 1 || !flanks)
        propose_inside(search, bracket, estimate.x);
    for (int side = -1; flanks && side <= 1; side += 2)
        propose_inside(search, bracket, estimate.x + side * offset);
    propose_section(search, bracket, share - (search->proposal_count - before));
    update_targets(search, bracket, estimate, false);
}

qsep_status qs_search_run(qs_search *search, bool fast) {
    for (int round = 0;; round++) {
        qs_bracket bracket;
        int64_t brackets = 0;
        for (int64_t i = 0; i + 1 < search->sample_count; i++)
            if (open_bracket(search, i, &bracket)) {
                place_targets(search, bracket);
                brackets++;
            }
        /* When few brackets are left, each gets a share of the lanes that would idle. */
        const int64_t share = qs_prober_width(search->prober, search->doubled) / qs_max(brackets, 1);
        search->proposal_count = 0;
        for (int64_t i = 0; i + 1 < search->sample_count; i++)
            if (open_bracket(search, i, &bracket))
                advance(search, bracket, share, fast && round < LAST_FAST_ROUND);
        if (search->proposal_count == 0)
            return QSEP_OK;
        QS_TRY(probe_proposals(search));
    }
}
