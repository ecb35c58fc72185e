/* Backward errors on the polynomial, and eigenvectors.
 *
 * A value with a small error needs no test: P moves by at most alpha'(z) times that error. Any other gets the
 * vector of least residual, by inverse iteration with P(z). Copies of a value get theirs together, so that
 * they are independent as far as that is possible. */
#define QS_COMPLEX 1
#include "block/eigen/polynomial/solver.h"

#include "core/exponent.h"
#include "dense/vector.h"
#include "dense/view.h"
#include "zeros/iterates.h"

#include <qsep/spectrum.h>

/* The backward error below which a point that is no eigenvalue shows P to be singular. */
static const double singular_limit = 128 * QS_ROUNDOFF;

/* For a unit vector. `work` holds two vectors. */
static qsep_status backward_error(const qs_polynomial *p, qsep_complex z, const qsep_complex *x,
                                  qsep_complex *work, double *found, qsep_error *error) {
    qs_weigh(p, z);
    QS_TRY(qs_weighted_product(p, x, work, work + p->n, error));
    *found = vector_norm(p->n, work);
    return QSEP_OK;
}

/* False if x is zero or not finite, and then it becomes the first unit vector. */
static bool normalise(int64_t n, qsep_complex *x) {
    const double largest = largest_magnitude(n, x);
    const bool usable = largest > 0 && isfinite(largest);
    for (int64_t i = 0; i < n && !usable; i++)
        x[i] = i == 0;
    if (usable && !is_safe_square(largest * largest))
        view_times_power_of_two(view_of(x, n, 1), -ilogb(largest));
    vector_normalize(n, x);
    vector_fix_phase(n, x);
    return usable;
}

/* From the scaled polynomial to the given one. Its backward error there is added to the largest so far. */
static qsep_status unscale(const qs_polynomial_problem *problem, qsep_complex z, qsep_complex *x,
                           qsep_complex *work, double *largest, qsep_error *error) {
    if (!problem->scaling.rows)
        return QSEP_OK;
    for (int64_t i = 0; i < problem->given.n; i++)
        x[i] = qs_scale_complex(x[i], problem->scaling.columns[i]);
    double found = INFINITY;
    if (normalise(problem->given.n, x))
        QS_TRY(backward_error(&problem->given, z, x, work, &found, error));
    *largest = qs_larger(*largest, found);
    return QSEP_OK;
}

qsep_status qs_measure_known_pairs(qs_polynomial_solver *solver) {
    const qs_polynomial_problem *problem = solver->problem;
    const qs_known_pairs known = solver->known;
    const int64_t n = problem->given.n;
    qsep_complex *work = qs_alloc(2 * n, sizeof *work);
    qsep_status status = work ? QSEP_OK : qs_no_memory(solver->error);
    for (int64_t j = 0; j < known.count && status == QSEP_OK; j++) {
        qsep_complex *x = known.vectors + j * n;
        known.backward_errors[j] = INFINITY;
        if (!normalise(n, x))
            continue;
        status = backward_error(&problem->scaled, known.values[j], x, work, &known.backward_errors[j],
                                solver->error);
        if (status == QSEP_OK)
            status = unscale(problem, known.values[j], x, work, &known.backward_errors[j], solver->error);
    }
    qs_free(work);
    return status;
}

/* The `count` <= n packed unit vectors that P(z) shrinks most. If P(z) is below `negligible`, any will do. */
static qsep_status null_vectors(const qs_polynomial *p, qsep_complex z, double negligible, int64_t count,
                                qsep_complex *vectors, qsep_error *error) {
    qsep_matrix *value;
    qsep_complex *zeros = qs_alloc_zero(count, sizeof *zeros);
    if (!zeros)
        return qs_no_memory(error);
    memset(vectors, 0, (size_t)(count * p->n) * sizeof *vectors);
    for (int64_t j = 0; j < count; j++)
        vectors[j * p->n + j] = 1;
    qs_weigh(p, z);
    qsep_error detail;
    qsep_status status = qs_weighted_sum(p, &value, &detail);
    const qsep_spectrum_options options = {sizeof options, .threads = 1};
    if (status == QSEP_OK && ldexp(qs_working(value)->norm_bound, value->exponent) > negligible)
        status = qsep_eigenvectors_z(value, count, zeros, &options, vectors, p->n, NULL, NULL, &detail);
    qsep_matrix_free(value);
    qs_free(zeros);
    if (status == QSEP_OK || qsep_status_is_numerical(status)) /* the caller measures them */
        return QSEP_OK;
    if (error)
        *error = detail;
    return status;
}

qsep_status qs_check_regular(const qs_polynomial_solver *solver) {
    const qs_polynomial *p = &solver->problem->scaled;
    int64_t low;
    const qs_polynomial trimmed = qs_trimmed(p, &low);
    const double large = qs_largest_tropical_root(&trimmed),
                 small = qs_tropical_root_from(&trimmed, 0).modulus;
    const double moduli[] = {4 * large, small / 4, 1, 0x1p20 * large, 0x1p-20 * small};
    qsep_complex *x = qs_alloc(3 * p->n, sizeof *x);
    qsep_status status = x ? QSEP_OK : qs_no_memory(solver->error);
    double found = 0;
    for (size_t k = 0; k < sizeof moduli / sizeof *moduli && status == QSEP_OK && found <= singular_limit;
         k++) {
        const qsep_complex z = moduli[k] * qs_turn(qs_noise(k));
        status = null_vectors(p, z, 0, 1, x, solver->error);
        if (status == QSEP_OK)
            status = backward_error(p, z, x, x + p->n, &found, solver->error);
    }
    qs_free(x);
    return status == QSEP_OK && found <= singular_limit ? qs_fail_singular_polynomial(solver->error) : status;
}

typedef struct {
    qs_polynomial_solver *solver;
    const qs_polynomial_problem *problem;
    int64_t count;
    qsep_complex *vectors;
    int64_t ld;
    double *found;  /* for each value: its backward error, or NaN before it has one */
    int64_t *group; /* the copies of one value */
    bool *taken;    /* for each known pair */
} checker;

/* The backward error that a value has from being within `distance` of an eigenvalue. */
static double implied_error(const qs_polynomial_problem *problem, qsep_complex z, double distance) {
    if (distance == 0)
        return 0;
    const double relative = qs_is_finite(z) ? distance / cabs(z) : INFINITY;
    const double at_most = relative * (double)problem->scaled.degree;
    if (at_most <= problem->limit)
        return at_most;
    return at_most < 0.25 ? relative * qs_weigh(&problem->scaled, z) : INFINITY;
}

static bool take_known_pair(const checker *c, int64_t i) {
    const qs_known_pairs known = c->solver->known;
    const int64_t n = c->problem->given.n;
    for (int64_t j = 0; j < known.count; j++)
        if (known.values[j] == c->solver->zeros.values[i] && !c->taken[j] &&
            known.backward_errors[j] <= c->problem->limit) {
            c->taken[j] = true;
            c->found[i] = known.backward_errors[j];
            if (c->vectors)
                memcpy(c->vectors + i * c->ld, known.vectors + j * n, (size_t)n * sizeof *c->vectors);
            return true;
        }
    return false;
}

static int64_t gather_copies(const checker *c, int64_t i) {
    const qs_zeros zeros = c->solver->zeros;
    int64_t count = 0;
    for (int64_t j = i; j < c->count; j++) {
        const double distance =
            zeros.values[j] == zeros.values[i] ? 0 : qs_extent(zeros.values[j] - zeros.values[i]);
        if (isnan(c->found[j]) && distance <= zeros.errors[i] + zeros.errors[j] &&
            implied_error(c->problem, zeros.values[i], distance) <= c->problem->limit / 4)
            c->group[count++] = j;
    }
    return count;
}

/* Tries vectors of one of the two polynomials for each copy that has none yet. A defective value has too few,
 * and its last copies repeat the first. `room` holds three vectors beyond the `columns`. */
static qsep_status try_vectors(const checker *c, const qs_polynomial *p, int64_t copies, int64_t columns,
                               qsep_complex *room) {
    const qsep_complex *values = c->solver->zeros.values;
    const int64_t n = p->n;
    qsep_complex *x = room + columns * n, *work = x + n;
    QS_TRY(null_vectors(p, values[c->group[0]], c->problem->limit / 4, columns, room, c->solver->error));
    for (int64_t k = 0; k < 2 * copies; k++) {
        const int64_t i = c->group[k % copies];
        if (c->found[i] <= c->problem->limit || (k >= columns && k < copies))
            continue;
        memcpy(x, room + (k < copies ? k * n : 0), (size_t)n * sizeof *x);
        QS_TRY(backward_error(p, values[i], x, work, &c->found[i], c->solver->error));
        if (c->vectors && p == &c->problem->scaled && c->found[i] <= c->problem->limit) {
            QS_TRY(unscale(c->problem, values[i], x, work, &c->found[i], c->solver->error));
            c->found[i] = c->found[i] <= c->problem->limit ? c->found[i] : NAN;
        }
        if (c->vectors)
            memcpy(c->vectors + i * c->ld, x, (size_t)n * sizeof *x);
    }
    return QSEP_OK;
}

/* A vector that is good only until it is scaled back is sought again on the given polynomial. */
static qsep_status test_copies(const checker *c, int64_t i) {
    const int64_t n = c->problem->given.n, copies = gather_copies(c, i),
                  columns = c->vectors ? qs_min(copies, n) : 1;
    qsep_complex *room = qs_alloc(qs_size_mul(columns + 3, n), sizeof *room);
    if (!room)
        return qs_no_memory(c->solver->error);
    qsep_status status = try_vectors(c, &c->problem->scaled, copies, columns, room);
    int64_t again = 0;
    for (int64_t k = 0; k < copies; k++)
        if (isnan(c->found[c->group[k]]))
            c->group[again++] = c->group[k];
    if (status == QSEP_OK && again > 0)
        status = try_vectors(c, &c->problem->given, again, qs_min(again, columns), room);
    qs_free(room);
    return status;
}

/* Of a real polynomial, the conjugate of a value before this one. */
static bool take_conjugate(const checker *c, int64_t i) {
    const qsep_complex *values = c->solver->zeros.values;
    if (c->problem->given.type != QSEP_REAL || i == 0 || cimag(values[i]) == 0 ||
        values[i] != conj(values[i - 1]) || (i + 1 < c->count && values[i + 1] == values[i]) ||
        !(c->found[i - 1] <= c->problem->limit))
        return false;
    c->found[i] = c->found[i - 1];
    for (int64_t k = 0; c->vectors && k < c->problem->given.n; k++)
        c->vectors[i * c->ld + k] = conj(c->vectors[(i - 1) * c->ld + k]);
    return true;
}

static qsep_status check(const checker *c, double *largest) {
    const qs_zeros zeros = c->solver->zeros;
    const qs_progress progress = qs_progress_stage(c->solver->progress, 0.8, 1);
    for (int64_t i = 0; i < c->count; i++) {
        c->found[i] = zeros.states[i] == ZERO_OPEN ? INFINITY : NAN;
        if (c->vectors && zeros.states[i] == ZERO_OPEN)
            memset(c->vectors + i * c->ld, 0, (size_t)c->problem->given.n * sizeof *c->vectors);
        if (zeros.states[i] == ZERO_OPEN || take_known_pair(c, i) || c->vectors)
            continue;
        const double implied = implied_error(c->problem, zeros.values[i], zeros.errors[i]);
        c->found[i] = implied <= c->problem->limit ? implied : NAN;
    }
    *largest = 0;
    for (int64_t i = 0; i < c->count; i++) {
        if (isnan(c->found[i]) && !take_conjugate(c, i)) {
            QS_TRY(qs_progress_report(progress, (double)i / (double)c->count, c->solver->error));
            QS_TRY(test_copies(c, i));
        }
        if (c->found[i] <= c->problem->limit)
            *largest = qs_larger(*largest, c->found[i]);
        else
            zeros.states[i] = ZERO_OPEN;
    }
    return QSEP_OK;
}

qsep_status qs_check_backward_errors(qs_polynomial_solver *solver, int64_t count, qsep_complex *vectors,
                                     int64_t ld, double *largest) {
    double *found = qs_alloc_zero(2 * count + solver->known.count, sizeof(double));
    if (!found)
        return qs_no_memory(solver->error);
    const checker c = {solver,
                       solver->problem,
                       count,
                       vectors,
                       ld,
                       found,
                       (int64_t *)(found + count),
                       (bool *)(found + 2 * count)};
    const qsep_status status = check(&c, largest);
    qs_free(found);
    return status;
}
