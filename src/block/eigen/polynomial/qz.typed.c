/* LAPACK's QZ on the companion pencil, whose eigenvectors are v = (x, z x, ..., z^(d-1) x):
 *
 *     v_(k+1) = z v_k  for k < d - 1,     -(C_0 v_0 + ... + C_(d-1) v_(d-1)) = z C_d v_(d-1).
 *
 * The last block of a left eigenvector is the polynomial's own y. To first order, a value is off by its
 * backward error times alpha(z) |x| |y| / |y^H P'(z) x|. */
#include "block/eigen/polynomial/solver.h"

#include "block/eigen/general/stages.h"
#include "dense/vector.h"
#include "dense/view.h"
#include "zeros/iterates.h"

#include <lapacke.h>

/* A value beyond the reciprocal of this is infinite to working precision. */
static const double least_beta = 16 * QS_ROUNDOFF;

/* The first-order error falls short by the size of a Jordan block, and a residual may be below its rounding.
 */
static const double error_margin = 16, least_backward_error = 4 * QS_ROUNDOFF;

/* Stands for zero, where z P'(z) says nothing. */
static const double beside_zero = 0x1p-200;

typedef struct {
    qs_polynomial p; /* trimmed */
    int64_t size;
    scalar *a, *b, *right, *left, *work;
    bool has_left;
    lapack_int work_size;
    qsep_complex *alpha, *room; /* the second has three vectors */
    scalar *beta;
} companion;

static qsep_status fill(const companion *c, qsep_error *error) {
    const int64_t n = c->p.n, degree = c->p.degree, last = c->size - n;
    const view a = view_of(c->a, c->size, c->size), b = view_of(c->b, c->size, c->size);
    double largest = 0;
    qs_weigh(&c->p, 1);
    for (int64_t k = 0; k <= degree; k++)
        if (c->p.coefficients[k].matrix)
            largest = qs_larger(largest, creal(c->p.weights[k]) / c->p.coefficients[k].factor);
    for (int64_t i = 0; i < last; i++)
        *view_at(a, i, i + n) = *view_at(b, i, i) = 1;
    for (int64_t k = 0; k <= degree; k++) {
        const view to = k < degree ? view_part(a, last, k * n, n, n) : view_part(b, last, last, n, n);
        const double weight = creal(c->p.weights[k]) / (k < degree ? -largest : largest);
        if (weight == 0)
            continue;
        QS_TRY(TYPED(qsep_matrix_to_dense)(c->p.coefficients[k].matrix, to.data, c->size, error));
        for (int64_t j = 0; j < n; j++)
            for (int64_t i = 0; i < n; i++)
                *view_at(to, i, j) *= weight;
    }
    return QSEP_OK;
}

/* Of a real pair, the upper value comes first. */
static bool decompose(const companion *c, qsep_complex *values) {
    const lapack_int size = (lapack_int)c->size;
    const char left = c->has_left ? 'V' : 'N';
#if QS_COMPLEX
    const lapack_int info = LAPACKE_zggev_work(LAPACK_COL_MAJOR, left, 'V', size, c->a, size, c->b, size,
                                               c->alpha, c->beta, c->left, size, c->right, size, c->work,
                                               c->work_size, (double *)(c->work + c->work_size));
#else
    double *parts = c->work + c->work_size;
    const lapack_int info =
        LAPACKE_dggev_work(LAPACK_COL_MAJOR, left, 'V', size, c->a, size, c->b, size, parts, parts + size,
                           c->beta, c->left, size, c->right, size, c->work, c->work_size);
    for (int64_t j = 0; j < size; j++)
        c->alpha[j] = qs_complex(parts[j], parts[size + j]);
#endif
    for (int64_t j = 0; j < size && info == 0; j++)
        if (!QS_COMPLEX && cimag(c->alpha[j]) < 0)
            values[j] = qs_is_finite(values[j - 1]) ? conj(values[j - 1]) : INFINITY;
        else
            values[j] =
                modulus(c->beta[j]) > least_beta * cabs(c->alpha[j]) ? c->alpha[j] / c->beta[j] : INFINITY;
    return info == 0;
}

static void take_block(const companion *c, const scalar *vectors, int64_t j, int64_t block, qsep_complex *x) {
    const scalar *v = vectors + j * c->size + block * c->p.n;
    const double side = QS_COMPLEX ? 0 : cimag(c->alpha[j]);
    for (int64_t i = 0; i < c->p.n; i++)
        x[i] = side == 0  ? v[i]
               : side > 0 ? qs_complex(real_part(v[i]), real_part(v[i + c->size]))
                          : qs_complex(real_part(v[i - c->size]), -real_part(v[i]));
}

static qsep_status condition_of(const companion *c, int64_t j, qsep_complex z, const qsep_complex *x,
                                double *condition, qsep_error *error) {
    const int64_t n = c->p.n;
    qsep_complex *y = c->room, *product = y + n, sum = 0;
    double x_square = 0, y_square = 0;
    z = z == 0 ? beside_zero : z;
    take_block(c, c->left, j, c->p.degree - 1, y);
    qs_weigh(&c->p, z);
    for (int64_t k = 0; k <= c->p.degree; k++)
        c->p.weights[k] *= (double)k;
    QS_TRY(qs_weighted_product(&c->p, x, product, product + n, error));
    for (int64_t i = 0; i < n; i++) {
        sum += conj(y[i]) * product[i];
        x_square += creal(conj(x[i]) * x[i]);
        y_square += creal(conj(y[i]) * y[i]);
    }
    *condition = cabs(z) * sqrt(x_square) * sqrt(y_square) / cabs(sum);
    return QSEP_OK;
}

static qsep_status solve(const companion *c, qs_polynomial_solver *solver) {
    const qs_zeros zeros = solver->zeros;
    QS_TRY(fill(c, solver->error));
    if (!decompose(c, zeros.values)) {
        for (int64_t j = 0; j < c->size; j++)
            zeros.values[j] = NAN;
        return QSEP_OK;
    }
    QS_TRY(qs_make_known_pairs(solver, c->size));
    for (int64_t j = 0; j < c->size; j++) {
        const qsep_complex z = solver->known.values[j] = zeros.values[j];
        qsep_complex *x = solver->known.vectors + j * c->p.n;
        take_block(c, c->right, j, cabs(z) <= 1 ? 0 : c->p.degree - 1, x);
        zeros.states[j] = ZERO_ESTIMATED;
        if (c->has_left && qs_is_finite(z))
            QS_TRY(condition_of(c, j, z, x, &zeros.errors[j], solver->error));
    }
    QS_TRY(qs_measure_known_pairs(solver));
    const double reach = 4 * qs_largest_tropical_root(&c->p);
    for (int64_t j = 0; j < c->size && c->has_left; j++) {
        const double backward = qs_larger(solver->known.backward_errors[j], least_backward_error);
        zeros.errors[j] = fmin(error_margin * backward * zeros.errors[j], reach + cabs(zeros.values[j]));
    }
    return QSEP_OK;
}

qsep_status TYPED(qs_polynomial_qz)(qs_polynomial_solver *solver) {
    const qs_polynomial *whole = &solver->problem->scaled;
    int64_t low;
    companion c = {.p = qs_trimmed(whole, &low), .has_left = solver->wants_errors};
    const int64_t size = c.size = c.p.n * c.p.degree;
    if (size > QS_EIG_DENSE_ROWS)
        return qs_fail(solver->error, QSEP_TOO_LARGE, NULL, "the dense method takes at most %d eigenvalues",
                       QS_EIG_DENSE_ROWS);
    QS_TRY(qs_make_zeros(solver, whole->n * whole->degree));
    for (int64_t j = size; j < solver->zeros.count; j++) {
        solver->zeros.values[j] = j < size + low * whole->n ? 0 : INFINITY;
        solver->zeros.errors[j] = 0;
        solver->zeros.states[j] = ZERO_ESTIMATED;
    }
    if (size == 0)
        return QSEP_OK;
    c.work_size = (lapack_int)(72 * size); /* blocked algorithms, with panels of up to 64 columns */
    const int64_t squares = (solver->wants_errors ? 4 : 3) * size * size,
                  scalars = squares + c.work_size + 13 * size;
    QS_TRY(qs_check_memory("the dense method", (double)scalars * sizeof(scalar), solver->error));
    c.alpha = qs_alloc_zero(scalars + 4 * size, sizeof(scalar));
    if (!c.alpha)
        return qs_no_memory(solver->error);
    c.room = c.alpha + size;
    c.beta = (scalar *)(c.room + 3 * size);
    c.a = c.beta + size;
    c.b = c.a + size * size;
    c.right = c.b + size * size;
    c.left = c.right + size * size;
    c.work = c.a + squares;
    const qsep_status status = solve(&c, solver);
    qs_free(c.alpha);
    return status;
}
