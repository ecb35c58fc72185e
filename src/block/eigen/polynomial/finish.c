/* All zeros of det P: the secular iteration settles most, the Aberth iteration the rest, and a check
 * compares the set with the function. */
#include "block/eigen/polynomial/solver.h"

#include "zeros/estimate.h"
#include "zeros/iterates.h"

enum {
    SWEEPS = 300, /* a defective zero converges only linearly */
    ROUNDS = 4,   /* of iteration and estimate; each but the first follows an eviction */
    POINTS = QS_BATCH,
    FAR_LARGER = 4,   /* of two errors: more than the margin of either explains */
    NOISE_MARGIN = 16 /* two evaluations may by chance differ by much less than their errors */
};

/* The first circle of an estimate is a few roundings of its value, unless that is below this. */
static const double least_radius = 0x1p-200;

/* Of the smallest tropical root. */
static const double as_good_as_zero = 0x1p-80;

/* In counts of zeros: what one value may add to the misfit at a point, however large its error; and what all
 * may add beyond their errors, which covers values that count as infinite. */
static const double largest_share = 0x1p-12, spare_misfit = 0x1p-24;

static double largest_modulus(qs_zeros zeros) {
    double largest = 0;
    for (int64_t i = 0; i < zeros.count; i++)
        largest = qs_larger(largest, cabs(zeros.values[i]));
    return largest;
}

/* A zero that only some evaluations have exactly is in no census, and a value approaches it for ever. */
static void stop_at_zero(const qs_polynomial *whole, qs_zeros zeros) {
    int64_t low;
    const qs_polynomial p = qs_trimmed(whole, &low);
    const double radius = as_good_as_zero * qs_tropical_root_from(&p, 0).modulus;
    for (int64_t i = 0; i < zeros.count; i++)
        if (zeros.states[i] == ZERO_OPEN && qs_extent(zeros.values[i]) < radius) {
            zeros.errors[i] = radius;
            zeros.states[i] = ZERO_ESTIMATED;
        }
}

static qsep_status settle(qs_polynomial_solver *solver, qs_zeros zeros, bool all) {
    const qs_progress progress = qs_progress_stage(solver->progress, 0.8, 0.8);
    qs_function f = qs_frontal_function(&solver->frontal);
    f.real &= all;
    for (int round = 0; round < ROUNDS; round++) {
        const qs_aberth_options options = {.max_sweeps = SWEEPS, .progress = progress};
        f.bound = 0;
        QS_TRY(qs_aberth(&f, &options, zeros, &solver->work, solver->error));
        stop_at_zero(&solver->problem->scaled, zeros);
        if (f.real)
            qs_pair_conjugates(zeros);
        const int64_t open = qs_count_open(zeros);
        f.bound = qs_larger(largest_modulus(zeros), 1);
        const qs_estimate_options estimate = {
            .first_radius = least_radius, .evict = all, .progress = progress};
        QS_TRY(qs_estimate_errors(&f, &estimate, zeros, &solver->work, solver->error));
        if (qs_count_open(zeros) == open)
            break;
    }
    return QSEP_OK;
}

qsep_status qs_polynomial_settle(qs_polynomial_solver *solver, qs_zeros zeros, bool all) {
    QS_TRY(qs_need_determinant(solver));
    const qs_fpmode mode = qs_fpmode_flush();
    const qsep_status status = settle(solver, zeros, all);
    qs_fpmode_set(mode);
    return status;
}

/* Compares f'/f with the sum over the values, at moduli that span theirs. Unlike the power sums, that sees
 * small values too, and needs no leading coefficient. One point may fail by chance. */
static bool matches_function(qs_polynomial_solver *solver, qs_zeros zeros) {
    const double high = 2 * qs_larger(largest_modulus(zeros), 1);
    double low = 1;
    for (int64_t i = 0; i < zeros.count; i++)
        if (largest_share * cabs(zeros.values[i]) > zeros.errors[i])
            low = fmin(low, cabs(zeros.values[i]));
    qsep_complex points[POINTS], first[POINTS], second[POINTS];
    for (int k = 0; k < POINTS; k++)
        points[k] = low * pow(high / low, (k + 1.0) / POINTS) * qs_turn(qs_noise((uint64_t)k));
    qs_log_derivatives(&solver->frontal, POINTS, points, 0, first);
    qs_log_derivatives(&solver->frontal, POINTS, points, 1, second);
    solver->work.evaluations += (int64_t)2 * POINTS;
    int failures = 0;
    for (int k = 0; k < POINTS; k++) {
        const qsep_complex z = points[k];
        double allowed = spare_misfit + NOISE_MARGIN * cabs(first[k] - second[k]);
        for (int64_t i = 0; i < zeros.count; i++) {
            const double over = 1 / qs_extent(z - zeros.values[i]);
            allowed += 2 * qs_extent(z) * over * fmin(zeros.errors[i] * over, largest_share);
        }
        failures += cabs(first[k] - z * qs_sum_of_poles(zeros.count, zeros.values, z)) > allowed;
    }
    return failures <= 1;
}

/* Whether some value lies within the error of an inaccurate one, as around a defective zero. In that noise
 * two evaluations can agree by chance, so where the first error is far smaller it is to be estimated again.
 */
static bool doubt_clusters(qs_zeros zeros) {
    bool any = false;
    for (int64_t i = 0; i < zeros.count; i++)
        for (int64_t j = 0; j < zeros.count && zeros.errors[i] > QS_ACCURATE * qs_extent(zeros.values[i]);
             j++)
            if (j != i && zeros.errors[j] > 0 &&
                qs_extent(zeros.values[j] - zeros.values[i]) < zeros.errors[i]) {
                if (FAR_LARGER * zeros.errors[j] < zeros.errors[i])
                    zeros.states[j] = ZERO_CONVERGED;
                any = true;
            }
    return any;
}

/* qs_complete gives a cluster the right power sums. Its verdict assumes a determinant that is accurate far
 * out, which an ill-conditioned leading coefficient spoils, so the comparison above decides. */
static qsep_status finish(qs_polynomial_solver *solver, qs_zero_census census, qs_zeros zeros) {
    QS_TRY(qs_polynomial_settle(solver, zeros, true));
    const bool has_clusters = qs_count_open(zeros) == 0 && doubt_clusters(zeros);
    if (has_clusters)
        QS_TRY(qs_polynomial_settle(solver, zeros, true));
    if (qs_count_open(zeros) > 0)
        return QSEP_OK;
    bool complete;
    if (has_clusters && census.exact)
        QS_TRY(qs_polynomial_secular(&solver->frontal, census, (qs_secular_options){0}, zeros, &complete,
                                     &solver->work, solver->error));
    if (!matches_function(solver, zeros))
        memset(solver->zeros.states, ZERO_OPEN, (size_t)solver->zeros.count);
    return QSEP_OK;
}

qsep_status qs_polynomial_aberth(qs_polynomial_solver *solver) {
    const qs_polynomial *p = &solver->problem->scaled;
    QS_TRY(qs_make_zeros(solver, p->n * p->degree));
    QS_TRY(qs_need_determinant(solver));
    const qs_zero_census census = qs_count_zeros(&solver->frontal, &solver->work);
    qs_zeros finite = solver->zeros;
    finite.count = qs_max(census.degree, 0);
    if (census.degree >= 0) /* the halves may have more finite values than the whole, and use all the room */
        QS_TRY(qs_rough_eigenvalues(solver, census, finite));
    for (int64_t i = finite.count; i < solver->zeros.count; i++) {
        solver->zeros.values[i] = census.degree < 0 ? NAN : INFINITY;
        solver->zeros.errors[i] = census.exact ? 0 : INFINITY;
        solver->zeros.states[i] = census.degree < 0 ? ZERO_OPEN : ZERO_ESTIMATED;
    }
    if (census.degree < 0)
        return QSEP_OK;
    const qs_secular_options options = {.progress = qs_progress_stage(solver->progress, 0.4, 0.8)};
    if (census.exact)
        QS_TRY(qs_polynomial_secular(&solver->frontal, census, options, finite, NULL, &solver->work,
                                     solver->error));
    return finish(solver, census, finite);
}

/* A value that was wrongly taken for infinite starts again beyond the tropical roots. */
qsep_status qs_polynomial_repair(qs_polynomial_solver *solver) {
    QS_TRY(qs_need_determinant(solver));
    const qs_zero_census census = qs_count_zeros(&solver->frontal, &solver->work);
    qs_zeros finite = solver->zeros;
    finite.count = 0;
    for (int64_t i = 0; i < solver->zeros.count; i++)
        if (qs_is_finite(finite.values[i]))
            qs_exchange_zeros(finite, finite.count++, i);
    for (; finite.count < census.degree; finite.count++) {
        finite.values[finite.count] = census.largest * qs_turn(qs_noise((uint64_t)finite.count));
        finite.states[finite.count] = ZERO_OPEN;
    }
    return finite.count == census.degree ? finish(solver, census, finite) : QSEP_OK;
}
