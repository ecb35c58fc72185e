/* From estimates to proved roots. The Aberth iteration in working precision and one compensated Weierstrass
 * step finish most polynomials. Roots that this does not prove exact to the last digit iterate again in
 * doubled precision. */
#include "scalar/polynomial/solve.h"

#include "scalar/polynomial/evaluate.h"

#include <string.h>

/* Heuristics for the iteration. The radii and the check do not rest on them. */
enum {
    PLAIN_SWEEPS = 200,   /* a limit: simple roots need some tens */
    DOUBLED_SWEEPS = 400, /* twice the digits, where convergence to a multiple root is linear */
    DOUBLED_ROUNDS = 4    /* of iteration and proof */
};

/* In roundings of a value: the radius that the last correction itself leaves, a correction that is not worth
 * another round, and a move that parts two equal values. */
enum { ACCURATE = 3, NEGLIGIBLE = 16, APART = 64 };

/* The plain iteration stops at a step of `plain_step` times the distance to the other values, or
 * `plain_resolution` times the accuracy that is wanted near zero; the Weierstrass step does the rest. */
static const double plain_step = 0x1p-16, plain_resolution = 0x1p32;

/* A correction above this many times its own error calls for another round, and in the end is a failure. */
static const double unfinished_multiple = 16, failed_multiple = 4096;

/* As parts of a value's Weierstrass correction: the distance within which two values share a root, and the
 * move that parts them. */
static const double shared_distance = 0x1p-20, parting_move = 0x1p-4;

/* The backward error that passes with no_refine: half the digits. */
static const double unrefined_tolerance = 0x1p-26;

static qsep_status iterate(qs_solver *s, void (*evaluate)(void *, qs_batch *), qs_progress progress,
                           qsep_error *error) {
    const bool plain = evaluate == qs_newton_plain;
    const qs_function f = {.evaluate = evaluate,
                           .context = s->p,
                           .threads = s->threads,
                           .real = plain && s->p->real,
                           .resolution =
                               QS_ROUNDOFF * qs_polynomial_floor(s->p) * (plain ? plain_resolution : 1)};
    const qs_aberth_options options = {.max_sweeps = plain ? PLAIN_SWEEPS : DOUBLED_SWEEPS,
                                       .coarse = plain ? plain_step : 0,
                                       .first_step_may_stop = plain,
                                       .progress = progress};
    qs_aberth_work work = {0};
    const qsep_status status = qs_aberth(&f, &options, s->zeros, &work, error);
    s->report->evaluations += work.evaluations;
    return status;
}

static void set_states(qs_solver *s, int state) {
    memset(s->zeros.states, state, (size_t)s->zeros.count);
}

static bool is_accurate(const qs_solver *s, int64_t i) {
    return s->zeros.errors[i] <= ACCURATE * qs_full_accuracy(s->p, s->zeros.values[i]);
}

/* Opens the values that are not proved exact; returns their number. */
static int64_t open_unproved(qs_solver *s) {
    int64_t count = 0;
    for (int64_t i = 0; i < s->zeros.count; i++) {
        s->zeros.states[i] = is_accurate(s, i) ? ZERO_CONVERGED : ZERO_OPEN;
        count += s->zeros.states[i] == ZERO_OPEN;
    }
    return count;
}

/* Values that lie closer together than rounding errors can tell apart would get needlessly large discs. If
 * there are any, this opens all that are unresolved. */
static bool open_crowded(qs_solver *s) {
    bool crowded = false;
    for (int64_t i = 0; i < s->zeros.count; i++) {
        crowded |= s->nodes[i].size > s->nodes[i].nearest;
        s->zeros.states[i] = qs_is_unresolved(&s->nodes[i]) ? ZERO_OPEN : ZERO_CONVERGED;
    }
    return crowded;
}

/* Moves values that coincide by a few roundings, since they have no bound at all; false if there are none.
 * Near zero the move is well above the smallest distance that has one. */
static bool part_coincident(qs_solver *s) {
    bool any = false;
    for (int64_t i = 0; i < s->zeros.count; i++) {
        if (s->nodes[i].size < INFINITY)
            continue;
        s->zeros.values[i] +=
            APART * qs_larger(qs_full_accuracy(s->p, s->zeros.values[i]), 0x1p10 * QS_SMALLEST_DISTANCE) *
            qs_random_point(i);
        any = true;
    }
    return any;
}

/* Opens the values at which |p| exceeds `tolerance` times the sum of |z p'| and the size of the partial sums.
 * Returns the number that are open then. */
static int64_t check(qs_solver *s, double tolerance) {
    int64_t count = 0, failed = 0;
    for (int64_t i = 0; i < s->zeros.count; i++) {
        if (s->zeros.states[i] == ZERO_OPEN)
            failed++;
        else if (!is_accurate(s, i))
            s->indices[count++] = i;
    }
    for (int64_t first = 0; first < count; first += QS_BATCH) {
        qs_batch batch;
        qs_values v;
        qs_gather(s->zeros.values, s->indices + first, (int)qs_min(count - first, QS_BATCH), &batch);
        QS_DISPATCH(qs_evaluate_wide)(s->p, &batch, &v);
        for (int k = 0; k < batch.count; k++) {
            const int64_t i = s->indices[first + k];
            const double span = qs_full_accuracy(s->p, s->zeros.values[i]) / v.unit[k] / QS_ROUNDOFF;
            const double scale = v.error[k] / QS_WIDE_ERROR +
                                 span * modulus(qs_complex(v.derivative_re[k], v.derivative_im[k]));
            const bool passes = modulus(qs_complex(v.re[k], v.im[k])) <= tolerance * scale;
            s->zeros.states[i] = passes ? ZERO_CONVERGED : ZERO_OPEN;
            failed += !passes;
        }
    }
    s->report->evaluations += count;
    return failed;
}

/* qs_pair_conjugates adds the larger part of each move to the error, and sqrt(2) < 1.5 times that bounds
 * its modulus. */
static void pair_discs(qs_zeros zeros) {
    for (int64_t i = 0; i < zeros.count; i++)
        zeros.errors[i] /= 1.5;
    qs_pair_conjugates(zeros);
    for (int64_t i = 0; i < zeros.count; i++)
        zeros.errors[i] *= 1.5 + 8 * QS_ROUNDOFF;
}

/* Discs for values in no special order. */
static qsep_status prove(qs_solver *s, qs_progress progress, qsep_error *error) {
    const bool refine = !s->options->no_refine;
    QS_TRY(qs_weierstrass(s, false, qs_progress_stage(progress, 0, 0.5), error));
    const qs_progress rest = qs_progress_stage(progress, 0.5, 1);
    if (refine && open_crowded(s)) {
        QS_TRY(iterate(s, qs_newton_perturbed, qs_progress_stage(rest, 0, 0.5), error));
        QS_TRY(qs_weierstrass(s, false, qs_progress_stage(rest, 0.5, 0.75), error));
    }
    if (part_coincident(s))
        QS_TRY(qs_weierstrass(s, false, qs_progress_stage(rest, 0.75, 1), error));
    qs_include(s, refine);
    return QSEP_OK;
}

/* The size of a Weierstrass correction, but no more than the value's own scale. */
static double capped_correction(const qs_solver *s, int64_t i) {
    return fmin(s->nodes[i].size, qs_larger(modulus(s->zeros.values[i]), s->p->form != FORM_MONOMIAL));
}

/* Two values on one simple root both pass for converged, and another root is left without any. Their
 * Weierstrass corrections, about the distance to that root, then dwarf their distance and their Newton
 * corrections. */
static bool shares_simple_root(const qs_solver *s, int64_t i) {
    const double limit = shared_distance * capped_correction(s, i);
    if (!(s->nodes[i].nearest < limit))
        return false;
    qs_batch batch;
    qs_gather(s->zeros.values, &i, 1, &batch);
    qs_newton_doubled(s->p, &batch);
    return modulus(qs_complex(batch.newton_re[0], batch.newton_im[0])) + batch.noise[0] < limit;
}

/* Opens the values whose corrections, at this multiple of their errors, show that the iteration stopped
 * short. Returns their number. */
static int64_t open_unfinished(qs_solver *s, double multiple) {
    int64_t count = 0;
    for (int64_t i = 0; i < s->zeros.count; i++) {
        const qs_node *const node = &s->nodes[i];
        const double limit =
            qs_larger(multiple * node->error, NEGLIGIBLE * qs_full_accuracy(s->p, s->zeros.values[i]));
        const bool unfinished = !is_accurate(s, i) && (node->size > limit || shares_simple_root(s, i));
        s->zeros.states[i] = unfinished ? ZERO_OPEN : ZERO_CONVERGED;
        count += unfinished;
    }
    return count;
}

/* Moves such values far enough for the iteration to be drawn to both roots. */
static void leave_shared_roots(qs_solver *s) {
    for (int64_t i = 0; i < s->zeros.count; i++)
        if (s->zeros.states[i] == ZERO_OPEN && shares_simple_root(s, i))
            s->zeros.values[i] += parting_move * capped_correction(s, i) * qs_random_point(i);
}

static qsep_status finish_in_doubled_precision(qs_solver *s, qs_progress progress, qsep_error *error) {
    for (int round = 0; round < DOUBLED_ROUNDS && (round == 0 || open_unfinished(s, unfinished_multiple) > 0);
         round++) {
        if (round > 0)
            leave_shared_roots(s);
        QS_TRY(iterate(s, qs_newton_doubled, qs_progress_stage(progress, 0, 0.5), error));
        QS_TRY(prove(s, qs_progress_stage(progress, 0.5, 0.9), error));
        progress = qs_progress_stage(progress, 0.9, 1);
    }
    open_unfinished(s, failed_multiple); /* these have failed */
    qs_merge_multiple_roots(s);
    return QSEP_OK;
}

/* Finishes the estimates, and counts those that fail the check. */
static qsep_status finish(qs_solver *s, bool by_dqds, qs_progress progress, int64_t *failed,
                          qsep_error *error) {
    const bool refine = !s->options->no_refine;
    *failed = 0;
    set_states(s, ZERO_OPEN);
    if (refine || !by_dqds)
        QS_TRY(iterate(s, qs_newton_plain, qs_progress_stage(progress, 0, 0.75), error));
    if (refine) {
        if (s->p->real)
            qs_pair_conjugates(s->zeros);
        QS_TRY(qs_weierstrass(s, s->p->real, qs_progress_stage(progress, 0.75, 0.94), error));
        qs_include(s, true);
        if (open_unproved(s) == 0)
            return QSEP_OK;
        QS_TRY(finish_in_doubled_precision(s, qs_progress_stage(progress, 0.94, 1), error));
    } else {
        QS_TRY(prove(s, qs_progress_stage(progress, 0.75, 1), error));
        set_states(s, ZERO_CONVERGED);
    }
    if (s->p->real)
        pair_discs(s->zeros);
    *failed = check(s, refine ? 2 * QS_ROUNDOFF : unrefined_tolerance);
    return QSEP_OK;
}

/* Sets `*done` unless the roots are better sought from the Newton polygon. */
static qsep_status solve_by_dqds(qs_solver *s, qs_progress progress, bool *done, qsep_error *error) {
    const bool refine = !s->options->no_refine;
    int64_t delivered, failed;
    QS_TRY(qs_polynomial_dqds(s, qs_progress_stage(progress, 0, 0.9), &delivered, error));
    if (delivered < 0)
        return refine ? QSEP_OK : qs_fail(error, QSEP_BREAKDOWN, NULL, "the matrix for dqds overflows");
    if (refine && 2 * delivered <= s->zeros.count)
        return QSEP_OK;
    QS_TRY(finish(s, true, qs_progress_stage(progress, 0.9, 1), &failed, error));
    *done = failed == 0 || !refine;
    s->report->dqds_roots += *done ? delivered : 0;
    return QSEP_OK;
}

qsep_status qs_solve_polynomial(qs_solver *s, qs_progress progress, qsep_error *error) {
    if (s->report->method == QSEP_ROOTS_DQDS) {
        bool done = false;
        QS_TRY(solve_by_dqds(s, qs_progress_stage(progress, 0, 0.9), &done, error));
        if (done)
            return QSEP_OK;
        progress = qs_progress_stage(progress, 0.9, 1);
    }
    if (!qs_polynomial_starts(s->p, s->zeros.values, (double *)s->nodes))
        return qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "a root lies beyond 1e307 times the basis's scale");
    int64_t failed;
    return finish(s, false, progress, &failed, error);
}
