/* Estimates of the roots by dqds. An LR iteration can deflate numbers that are no eigenvalues, so each run is
 * checked on the polynomial, and a poor one is repeated with other first steps. */
#include "scalar/polynomial/evaluate.h"
#include "scalar/polynomial/solve.h"

#include <string.h>

/* A value's loss is the lesser of its forward and its backward error, in roundings. It counts as delivered if
 * half its digits are right. */
static const double largest_loss = 0x1p27;

/* Without refinement a run is repeated above the loss of a good one: this up to degree 1000, then like n^2.
 */
static const double good_loss = 0x1p19;

typedef struct {
    int64_t delivered; /* values whose loss is at most that */
    double worst_loss;
} quality;

static quality assess(qs_solver *s, int64_t deflated) {
    quality q = {0, deflated < s->zeros.count ? INFINITY : 0};
    for (int64_t i = 0; i < deflated; i++)
        s->indices[i] = i;
    for (int64_t first = 0; first < deflated; first += QS_BATCH) {
        qs_batch batch;
        qs_gather(s->zeros.values, s->indices + first, (int)qs_min(deflated - first, QS_BATCH), &batch);
        qs_newton_plain(s->p, &batch);
        for (int k = 0; k < batch.count; k++) {
            const double noise =
                qs_larger(batch.noise[k] / 4, qs_full_accuracy(s->p, s->zeros.values[first + k]));
            const double loss = modulus(qs_complex(batch.newton_re[k], batch.newton_im[k])) / noise;
            q.delivered += loss <= largest_loss;
            q.worst_loss = isnan(loss) ? INFINITY : qs_larger(q.worst_loss, loss);
        }
    }
    s->report->evaluations += deflated;
    return q;
}

/* The warm-ups that are tried in turn. A run of equal or smooth coefficients needs one that is longer than
 * the run, along a curve within a few times 1/n of the roots. Outside them is the safer side. */
typedef struct {
    bool is_long;
    bool mean_radius; /* monomials: that of all the roots near the median one, or else of that alone */
    double outwards;  /* times 1/n: from that radius or from the basis's interval */
} warmup_plan;

static const warmup_plan plans[] = {{false, false, 0}, {true, true, 3}, {true, false, 0}, {true, true, 8}};

/* log2 of a radius from the Newton polygon. Smooth coefficients give it many short edges, none of which has
 * the radius of the roots, but their geometric mean does. Edges that are far from the median one are left
 * out. */
static double log_radius(const qs_polynomial *p, bool mean) {
    const double far = 2;
    const int64_t *from = p->corners;
    while (2 * from[1] < p->degree)
        from++;
    const int64_t *to = from + 1;
    const double median = qs_edge_radius(p->height, *from, *to);
    while (mean && from > p->corners && qs_edge_radius(p->height, from[-1], from[0]) > median - far)
        from--;
    while (mean && *to < p->degree && qs_edge_radius(p->height, to[0], to[1]) < median + far)
        to++;
    return qs_edge_radius(p->height, *from, *to);
}

static qs_warmup warmup_of(const qs_polynomial *p, warmup_plan plan) {
    const int64_t n = p->degree, steps = plan.is_long ? qs_long_warmup(n) : 24 + n / 16;
    const double outwards = plan.outwards / (double)n;
    if (p->form != FORM_MONOMIAL && p->form != FORM_SZEGO)
        return (qs_warmup){steps, 1, outwards + 1 / (double)n};
    const double radius = exp2((p->form == FORM_SZEGO ? 0 : log_radius(p, plan.mean_radius)) + outwards);
    return (qs_warmup){steps, radius, radius};
}

static qsep_status run(qs_solver *s, const qs_hessenberg_arrays *matrix, qs_warmup warmup,
                       qs_progress progress, quality *q, qsep_error *error) {
    const qs_dqds_options options = {s->options->paper, s->options->no_balancing, progress, warmup};
    qs_dqds_result result;
    QS_TRY(qs_dqds_eigenvalues(matrix, options, s->zeros.values, &result, error));
    s->report->dqds_steps += result.steps;
    *q = assess(s, result.found);
    return QSEP_OK;
}

/* The nodes, not yet in use, keep the best values so far. A long warm-up costs as much as the run itself, so
 * it is tried only while values are missing. */
static qsep_status best_of_runs(qs_solver *s, const qs_hessenberg_arrays *matrix, qs_progress progress,
                                quality *best, qsep_error *error) {
    const int64_t n = s->zeros.count;
    const int repetitions = s->options->paper ? 0 : sizeof plans / sizeof *plans;
    const double usual_loss = good_loss * qs_larger(1, (double)n * (double)n * 1e-6);
    const double enough = s->options->no_refine ? usual_loss : largest_loss;
    const size_t bytes = (size_t)n * sizeof *s->zeros.values;
    QS_TRY(run(s, matrix, (qs_warmup){0}, qs_progress_stage(progress, 0, 0.9), best, error));
    for (int i = 0; i < repetitions && best->worst_loss > (plans[i].is_long ? largest_loss : enough); i++) {
        const double share = 0.1 / repetitions;
        quality q;
        memcpy(s->nodes, s->zeros.values, bytes);
        QS_TRY(run(s, matrix, warmup_of(s->p, plans[i]),
                   qs_progress_stage(progress, 0.9 + share * i, 0.9 + share * (i + 1)), &q, error));
        if (q.delivered > best->delivered ||
            (q.delivered == best->delivered && q.worst_loss < best->worst_loss))
            *best = q;
        else
            memcpy(s->zeros.values, s->nodes, bytes);
    }
    return QSEP_OK;
}

qsep_status qs_polynomial_dqds(qs_solver *s, qs_progress progress, int64_t *delivered, qsep_error *error) {
    qs_hessenberg_arrays matrix;
    void *block;
    quality best = {-1, INFINITY};
    qsep_status status = qs_polynomial_matrix(s->p, &matrix, &block);
    if (status == QSEP_OK)
        status = best_of_runs(s, &matrix, progress, &best, error);
    else
        status = status == QSEP_NO_MEMORY ? qs_no_memory(error) : QSEP_OK;
    qs_free(block);
    *delivered = best.delivered;
    return status;
}
