/* Starting values. Cutting P between two rows changes it by a polynomial of low rank, which moves few
 * eigenvalues far. So those of the two halves start a coarse iteration on the whole, as for a matrix. A part
 * that is hardly larger than its front, as small dense coefficients are, starts on the circles of the
 * tropical roots (Bini and Noferini, 2013). */
#include "block/eigen/polynomial/solver.h"

#include "core/exponent.h"
#include "zeros/iterates.h"

enum { LEAF_ROWS = 12, LEAF_SWEEPS = 40 };

/* Equal halves of a Toeplitz matrix would give each start twice, so the first has this share of the rows. */
static const double first_share = 0.53;

/* A step below this fraction of the gap ends a coarse value. */
static const double coarse_step = 0x1p-5;

qsep_status qs_polynomial_secular(const qs_frontal *frontal, qs_zero_census census,
                                  qs_secular_options options, qs_zeros zeros, bool *complete,
                                  qs_aberth_work *work, qsep_error *error) {
    double largest = 0;
    for (int64_t i = 0; i < zeros.count; i++)
        largest = qs_larger(largest, cabs(zeros.values[i]));
    const int exponent = ilogb(complete && largest > 0 ? 2 * largest : qs_larger(census.largest, largest));
    for (int64_t i = 0; i < zeros.count; i++) {
        zeros.values[i] = qs_scale_complex(zeros.values[i], -exponent);
        zeros.errors[i] = qs_scale(zeros.errors[i], -exponent);
    }
    const qs_fpmode mode = qs_fpmode_flush();
    qs_normalised_determinant context;
    qs_monic f = qs_frontal_monic(frontal, zeros.count, exponent, &context);
    f.least = fmin(fmax(ldexp(census.least, -exponent), ldexp(1, -QS_RELATIVE_RANGE)), 1);
    const qsep_status status =
        complete ? qs_complete(&f, zeros, complete, error) : qs_secular(&f, &options, zeros, work, error);
    qs_fpmode_set(mode);
    for (int64_t i = 0; i < zeros.count; i++) {
        zeros.values[i] = qs_scale_complex(zeros.values[i], exponent);
        zeros.errors[i] = qs_scale(zeros.errors[i], exponent);
    }
    return status;
}

/* The `count` starts that the norms suggest for n rows, after those that stand for `skipped` zeros.
 * Conjugates are neighbours. */
static void place_on_circles(const qs_polynomial *whole, int64_t n, int64_t skipped, int64_t count,
                             qsep_complex *values) {
    int64_t low, done = 0;
    const qs_polynomial p = qs_trimmed(whole, &low);
    skipped -= n * low;
    for (qs_tropical_root root = {0}; done < count;) {
        root = qs_tropical_root_from(&p, root.end);
        const int64_t end = root.end < p.degree ? qs_min(n * root.end - skipped, count) : count,
                      share = end - done;
        const double turn = 0.5 + qs_noise((uint64_t)root.end) / 4;
        for (int64_t i = 0; i < share; i++, done++) {
            const int64_t pair = i / 2;
            values[done] = i % 2 ? conj(values[done - 1])
                                 : root.modulus * qs_turn(((double)pair + turn) / (double)share);
        }
    }
}

/* Gives the `found` values the number that the census has, and opens all but its exact zeros. */
static void fit_to_census(const qs_frontal *frontal, qs_zero_census census, int64_t found, qs_zeros zeros) {
    const int64_t others = zeros.count - census.at_zero;
    if (found < others)
        place_on_circles(frontal->polynomial, frontal->n, census.at_zero + found / 2, others - found,
                         zeros.values + found);
    for (int64_t i = 0; i < zeros.count; i++) {
        zeros.values[i] = i < others ? zeros.values[i] : 0;
        zeros.errors[i] = i < others ? INFINITY : 0;
        zeros.states[i] = i < others ? ZERO_OPEN : ZERO_ESTIMATED;
    }
}

static qsep_status iterate_coarsely(const qs_frontal *frontal, qs_zero_census census, bool from_halves,
                                    qs_zeros zeros, qs_progress progress, qs_aberth_work *work,
                                    qsep_error *error) {
    if (from_halves && census.exact)
        return qs_polynomial_secular(frontal, census,
                                     (qs_secular_options){.coarse = true, .progress = progress}, zeros, NULL,
                                     work, error);
    const qs_function f = qs_frontal_function(frontal);
    const qs_aberth_options options = {
        .max_sweeps = LEAF_SWEEPS, .coarse = coarse_step, .progress = progress};
    const qs_fpmode mode = qs_fpmode_flush();
    const qsep_status status = qs_aberth(&f, &options, zeros, work, error);
    qs_fpmode_set(mode);
    return status;
}

static qsep_status solve_part(qs_polynomial_solver *solver, int64_t first, int64_t end, qs_progress progress,
                              qs_zeros *zeros);

static qs_zeros after(qs_zeros zeros, int64_t count) {
    return (qs_zeros){0, zeros.values + count, zeros.errors + count, zeros.states + count};
}

static bool is_leaf(const qs_polynomial_solver *solver, int64_t rows) {
    return rows <= qs_max(LEAF_ROWS, 2 * solver->frontal.rows);
}

/* The arrays have room for degree values a row. */
static qsep_status solve_halves(qs_polynomial_solver *solver, int64_t first, int64_t end,
                                qs_progress progress, qs_zeros *zeros) {
    zeros->count = 0;
    if (is_leaf(solver, end - first))
        return QSEP_OK;
    const int64_t middle = first + (int64_t)(first_share * (double)(end - first));
    QS_TRY(solve_part(solver, first, middle, qs_progress_stage(progress, 0, 0.5), zeros));
    qs_zeros second = after(*zeros, zeros->count);
    QS_TRY(solve_part(solver, middle, end, qs_progress_stage(progress, 0.5, 1), &second));
    zeros->count += second.count;
    return QSEP_OK;
}

/* Leaves the zeros that are not zero. A part that is singular passes on those of its halves. */
static qsep_status solve_part(qs_polynomial_solver *solver, int64_t first, int64_t end, qs_progress progress,
                              qs_zeros *zeros) {
    QS_TRY(solve_halves(solver, first, end, qs_progress_stage(progress, 0, 0.5), zeros));
    qs_frontal part;
    qs_aberth_work work = {0, 0, solver->work.spent, solver->work.budget};
    qsep_status status = qs_frontal_open(&solver->terms, first, end, solver->threads, &part, solver->error);
    const qs_zero_census census =
        status == QSEP_OK ? qs_count_zeros(&part, &work) : (qs_zero_census){.degree = -1};
    if (census.degree >= 0) {
        const int64_t found = zeros->count;
        zeros->count = census.degree;
        fit_to_census(&part, census, found, *zeros);
        status = iterate_coarsely(&part, census, found > 0, *zeros, qs_progress_stage(progress, 0.5, 1),
                                  &work, solver->error);
        zeros->count = 0;
        for (int64_t i = 0; i < census.degree; i++)
            if (zeros->values[i] != 0)
                zeros->values[zeros->count++] = zeros->values[i];
    }
    qs_frontal_close(&part);
    solver->work.spent = work.spent;
    solver->work.evaluations += work.evaluations * (end - first) / solver->frontal.n;
    return status;
}

qsep_status qs_rough_eigenvalues(qs_polynomial_solver *solver, qs_zero_census census, qs_zeros zeros) {
    const qs_progress progress = qs_progress_stage(solver->progress, 0, 0.4);
    qs_zeros found = zeros;
    QS_TRY(solve_halves(solver, 0, solver->frontal.n, progress, &found));
    fit_to_census(&solver->frontal, census, found.count, zeros);
    if (found.count > 0)
        return QSEP_OK;
    QS_TRY(iterate_coarsely(&solver->frontal, census, false, zeros, progress, &solver->work, solver->error));
    fit_to_census(&solver->frontal, census, zeros.count, zeros);
    return QSEP_OK;
}
