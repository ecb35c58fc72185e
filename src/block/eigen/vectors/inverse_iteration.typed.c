/* Inverse iteration for one eigenvector, with B = A - value I.
 *
 * The unit vector of least residual is the last right singular vector of B. So from the second step on, a
 * matrix that is not Hermitian is iterated with (B^H B)^-1: plain steps would head for the exact eigenvector,
 * whose residual is far larger if the eigenvalue is ill-conditioned.
 *
 * A Hermitian shift lies a small offset below its value. The values come in ascending order, so in a tight
 * cluster each takes the lowest part of the space that is left, and none is stranded behind.
 *
 * The bounded (B^H B + mu^2 I)^-1 serves in two cases. B^-1 can be beyond any range, as for a long Jordan
 * block. And a shift among the values of the basis would amplify their vectors most: removing those again
 * would bring in their errors, magnified, and more so with each vector of the cluster. */
#include "block/algebra/algebra.h"
#include "block/eigen/vectors/vectors.h"
#include "block/factor/ulv/ulv.h"
#include "block/solve/factorize.h"

#include <string.h>

/* Two steps and one or two passes of Gram-Schmidt are the rule; these limits only end a failure. */
enum { MAX_STEPS = 8, MAX_PASSES = 4 };

/* Multiples of the norm. */
#define OFFSET (64 * QS_ROUNDOFF)       /* more than the error of an accurate value */
#define NUDGE (4 * QS_ROUNDOFF)         /* keeps elimination from a pivot that is exactly zero */
#define MU (32 * QS_ROUNDOFF)           /* more than the backward error of the factorization */
#define CONVERGED (32 * QS_ROUNDOFF)    /* a residual at the level of its own rounding errors */
#define ACCEPTABLE (2048 * QS_ROUNDOFF) /* one that needs no second attempt: a quarter of the limit */
#define BEYOND_SPECTRUM 0x1p60          /* beside such a value the matrix is less than a rounding error */

/* A pass of Gram-Schmidt that leaves this much of a vector is the last (Daniel, Gragg, Kaufman and Stewart).
 * So is a step that leaves this much of the residual. */
#define LITTLE_CHANGE 0.7

/* Between these and their reciprocals a vector can be scaled, and its squares can be summed. */
#define SCALABLE 0x1p1000
#define SQUARABLE 0x1p400

/* Makes x a unit vector that is orthogonal to the basis. False if nothing is left of it. */
static bool orthonormalise(const vector_finder *finder, scalar *x) {
    const int64_t n = finder->matrix->size;
    const double largest = largest_magnitude(n, x);
    if (!(largest > 1 / SCALABLE && largest < SCALABLE))
        return false;
    if (largest > SQUARABLE || largest < 1 / SQUARABLE)
        for (int64_t i = 0; i < n; i++)
            x[i] /= largest;
    vector_normalize(n, x);
    if (finder->basis_count == 0)
        return true;
    for (int pass = 0; pass < MAX_PASSES; pass++) {
        QS_DISPATCH(TYPED(qs_project_out))(n, finder->basis_count, finder->basis, x, finder->work + 2 * n);
        if (vector_normalize(n, x) > LITTLE_CHANGE)
            return true;
    }
    return false;
}

double TYPED(qs_vector_residual)(const vector_finder *finder, scalar value, const scalar *x) {
    const int64_t n = finder->matrix->size;
    scalar *y = finder->work + n;
    TYPED(qs_multiply)(finder->matrix, QSEP_NO_TRANSPOSE, view_of(x, n, 1), view_of(y, n, 1), y + n);
    for (int64_t i = 0; i < n; i++)
        y[i] -= times(value, x[i]);
    return vector_norm(n, y);
}

/* One step on x. */
static qsep_status advance(vector_finder *finder, int step, scalar *x) {
    const qsep_matrix *matrix = finder->matrix;
    const int64_t n = matrix->size;
    finder->solves++;
    if (finder->regularised)
        return TYPED(qs_regularised_solve)(matrix, finder->factor, x, finder->work + n, &finder->error);
    if (step > 0 && !matrix->layout.hermitian) {
        finder->solves++;
        QS_TRY(TYPED(qsep_factor_solve)(finder->factor, QSEP_ADJOINT, 1, x, n, x, n, &finder->error));
    }
    return TYPED(qsep_factor_solve)(finder->factor, QSEP_NO_TRANSPOSE, 1, x, n, x, n, &finder->error);
}

/* Iterates until the residual is at rounding level or falls no further. Each better vector goes to `best`.
 * A Hermitian matrix takes two steps at least: the first leaves too much of the other eigenvectors. */
static qsep_status iterate(vector_finder *finder, scalar value, int64_t seed, scalar *best, double *least) {
    const int64_t n = finder->matrix->size;
    scalar *x = finder->work;
    vector_random(n, seed, x);
    double previous = INFINITY;
    for (int step = 0; step < MAX_STEPS; step++) {
        QS_TRY(advance(finder, step, x));
        if (!orthonormalise(finder, x))
            break;
        if (step == 0 && finder->matrix->layout.hermitian)
            continue;
        const double residual = TYPED(qs_vector_residual)(finder, value, x);
        if (residual < *least) {
            *least = residual;
            memcpy(best, x, (size_t)n * sizeof *x);
        }
        if (residual <= CONVERGED * finder->norm || !(residual < LITTLE_CHANGE * previous))
            break;
        previous = residual;
    }
    return QSEP_OK;
}

/* A small residual leaves each component with an error of a rounding of the largest, which a similarity may
 * magnify. Plain steps clear the other eigenvectors out of the small ones. */
static qsep_status clear_tails(vector_finder *finder, scalar value, scalar *best, double *least) {
    const int64_t n = finder->matrix->size;
    scalar *x = finder->work;
    for (int step = 0; step < finder->tail_steps; step++) {
        memcpy(x, best, (size_t)n * sizeof *x);
        QS_TRY(advance(finder, 0, x));
        const double residual =
            orthonormalise(finder, x) ? TYPED(qs_vector_residual)(finder, value, x) : INFINITY;
        if (!(residual <= ACCEPTABLE * finder->norm))
            break;
        *least = residual;
        memcpy(best, x, (size_t)n * sizeof *x);
    }
    return QSEP_OK;
}

/* A residual is measured against the norm, for which the ULV factorization of the matrix as it stands is
 * stable. Small components need elimination, which does not spread the rounding errors of the large ones. */
static qsep_status factor_unscaled(vector_finder *finder, const qsep_matrix *matrix) {
    if (!finder->factor && !(finder->factor = qs_alloc_zero(1, sizeof *finder->factor)))
        return qs_no_memory(&finder->error);
    QS_TRY(qs_factor_scale(finder->factor, matrix, (qs_scaling){0}, &finder->error));
    if (finder->tail_steps > 0)
        return qs_factor_by(finder->factor, finder->factor->matrix, QSEP_SOLVE_STABLE, &finder->error);
    return qs_factor_compute(finder->factor, finder->factor->matrix, &TYPED(qs_ulv), &finder->error);
}

/* The factors of the last value serve again if the shift has moved by much less than mu. */
static qsep_status factor_at(vector_finder *finder, scalar shift, bool regularised) {
    const double mu = MU * finder->norm;
    if (finder->reusable && finder->regularised == regularised && magnitude(shift - finder->shift) <= mu / 8)
        return QSEP_OK;
    finder->reusable = false;
    const scalar minus_shift = -shift;
    const qs_addend addend = {SCALAR_TYPE, (const double *)&minus_shift, 0};
    qsep_matrix *matrix = NULL;
    qsep_status status = regularised
                             ? TYPED(qs_regularised)(finder->matrix, shift, mu, &matrix, &finder->error)
                             : TYPED(qs_add_to_diagonal)(finder->matrix, addend, &matrix, &finder->error);
    QS_TRY(qs_matrix_finish(status, matrix, QSEP_OUT_OF_RANGE, &matrix, &finder->error));
    status = factor_unscaled(finder, matrix);
    qsep_matrix_free(matrix);
    finder->shift = shift;
    finder->regularised = regularised;
    finder->reusable = status == QSEP_OK;
    return status;
}

/* A singular matrix or an overflow only ends the attempt. */
static qsep_status attempt(vector_finder *finder, bool regularised, scalar value, int64_t seed, scalar *x,
                           double *residual) {
    const scalar shift = finder->matrix->layout.hermitian
                             ? real_part(value) - OFFSET * finder->norm
                             : value + (finder->tail_steps > 0 ? NUDGE * finder->norm : 0);
    qsep_status status = factor_at(finder, shift, regularised);
    if (status == QSEP_OK)
        status = iterate(finder, value, seed, x, residual);
    if (status == QSEP_OK && isfinite(*residual))
        status = clear_tails(finder, value, x, residual);
    return qsep_status_is_numerical(status) ? QSEP_OK : status;
}

/* Whether a value of the basis lies about one offset below this one, where the shift will be. */
static bool shift_meets_basis(const vector_finder *finder, scalar value) {
    const double offset = OFFSET * finder->norm;
    for (int64_t i = 0; finder->matrix->layout.hermitian && i < finder->basis_count; i++) {
        const double behind = real_part(value - finder->basis[i].value);
        if (behind > offset / 4 && behind < 4 * offset)
            return true;
    }
    return false;
}

qsep_status TYPED(qs_find_vector)(vector_finder *finder, scalar value, int64_t seed, scalar *x,
                                  double *residual) {
    *residual = INFINITY;
    const bool in_range = magnitude(value) <= BEYOND_SPECTRUM * finder->norm;
    if (in_range && !shift_meets_basis(finder, value))
        QS_TRY(attempt(finder, false, value, seed, x, residual));
    if (in_range && *residual > ACCEPTABLE * finder->norm)
        QS_TRY(attempt(finder, true, value, seed, x, residual));
    if (isinf(*residual)) /* any unit vector */
        vector_random(finder->matrix->size, seed, x);
    return QSEP_OK;
}
