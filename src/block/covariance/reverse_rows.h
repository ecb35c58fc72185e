/* The rows of a reverse sweep, written once for the kernels of constant and of any order. */
#ifndef QS_BLOCK_COVARIANCE_REVERSE_ROWS_H
#define QS_BLOCK_COVARIANCE_REVERSE_ROWS_H

#include "block/covariance/reverse.h"
#include "block/matrix/row.h"

typedef struct {
    chain_shape shape;
    const double *a, *transposed; /* the second only if dense */
} transition;

/* y = a^T x */
QS_INLINE void transposed_times(transition t, const double *x, double *y) {
    chain_shape shape = t.shape;
    shape.form = shape.form == CHAIN_BANDED ? CHAIN_BANDED_TRANSPOSED : shape.form;
    chain_transition(shape, shape.form == CHAIN_DENSE ? t.transposed : t.a, x, y);
}

/* y = x a + u v^T for square x and y. */
QS_INLINE void times_transition(transition t, const double *x, const double *u, const double *v, double *y) {
    const int64_t r = t.shape.before, w = t.shape.width;
    if (t.shape.form == CHAIN_DENSE)
        small_gemm(r, r, r, y, r, PRODUCT_SET, x, r, t.a, 1, r);
    QS_UNROLL
    for (int64_t j = 0; j < r; j++) {
        double *column = y + j * r;
        if (t.shape.form != CHAIN_DENSE)
            small_scale(r, column, x + j * r, t.a[w + (2 * w + 1) * j]);
        for (int64_t i = qs_max(j - w, 0); t.shape.form == CHAIN_BANDED && i < qs_min(j + w + 1, r); i++)
            if (i != j && banded_entry(t.shape, t.a, i, j) != 0)
                small_axpy(r, column, column, x + i * r, banded_entry(t.shape, t.a, i, j));
        small_axpy(r, column, column, u, v[j]);
    }
}

/* The stored entries of x f + u v^T + n w^T; f is symmetric, and a band has x transposed. */
QS_INLINE void fill_by_a(chain_shape shape, const double *x, const double *f, const double *u,
                         const double *v, const double *n, const double *w, double *spare, double *by_a) {
    const int64_t r = shape.before;
    if (shape.form == CHAIN_DENSE) {
        QS_UNROLL
        for (int64_t j = 0; j < r; j++) {
            small_scale(r, spare, u, v[j]);
            small_axpy(r, spare, spare, n, w[j]);
            small_gemv(r, r, spare, PRODUCT_ADD, x, f + j * r);
            small_copy(r, by_a + j * r, spare);
        }
    } else if (shape.form == CHAIN_DIAGONAL) {
        small_hadamard(r, spare, u, v);
        small_combine(r, spare, n, w, 1, spare, 1);
        QS_UNROLL
        for (int64_t j = 0; j < r; j++)
            small_combine(r, spare, x + j * r, f + j * r, 1, spare, 1);
        small_copy(r, by_a, spare);
    } else {
        for (int64_t j = 0; j < r; j++)
            for (int64_t i = qs_max(j - shape.width, 0); i < qs_min(j + shape.width + 1, r); i++)
                by_a[shape.width + i + 2 * shape.width * j] =
                    small_dot(r, x + i * r, f + j * r) + u[i] * v[j] + n[i] * w[j];
    }
}

/* The arrays of one sweep: vectors, and from `covariance` on squares. */
typedef struct {
    double *r, *moved, *t, *n, *moved_n, *by_w, *spare;
    double *covariance, *closed, *flipped; /* N, N L, and for a band its transpose */
} reverse_arrays;

/* N <- L^T (N L) + p^T p / d~, where the rest of L^T comes in `spare` as D p^T - a^T N q~. */
QS_INLINE void close_covariance(transition t, const double *p, reverse_arrays v) {
    const int64_t r = t.shape.before;
    if (t.shape.form == CHAIN_BANDED) {
        times_transition(t, v.flipped, v.spare, p, v.covariance);
        return;
    }
    QS_UNROLL
    for (int64_t j = 0; j < r; j++) {
        transposed_times(t, v.closed + j * r, v.covariance + j * r);
        small_axpy(r, v.covariance + j * r, v.covariance + j * r, p, v.spare[j]);
    }
}

QS_INLINE void reverse_rows(const chain_shape shape, const piece_sweep *sweep, reverse_job job,
                            reverse_arrays v) {
    const int64_t r = shape.before, a_step = sweep->rows.a_step;
    const double *p = sweep->source.p, *w = sweep->source.weights, *y = sweep->y;
    const cholesky_state factors = sweep->fused.state;
    for (int64_t k = sweep->rows.count - 1; k >= 0; k--) {
        const transition t = {shape, sweep->rows.a + k * a_step, sweep->transposed + k * a_step};
        const double *f = sweep->history + k * r * (r + 1), *s = f + r * r, *q = factors.multipliers + k * r;
        const double inverse = 1 / factors.pivots[k];
        const double x = (y[k] - small_dot(r, p, s)) * inverse - small_dot(r, q, v.r);
        transposed_times(t, v.r, v.moved);
        small_axpy(r, v.spare, v.moved, p, x);
        small_axpy(r, v.t, s, w, x);
        small_gemv(r, r, v.t, PRODUCT_SUBTRACT, f, v.spare);
        if (job.later) {
            double *later = job.later + k * later_length(r, job.covariances);
            small_copy(r, later, v.t);
            small_copy(r, later + r, v.r);
            QS_UNROLL
            for (int64_t j = 0; j < r; j++)
                if (job.covariances)
                    small_copy(r, later + (2 + j) * r, v.covariance + j * r);
        }
        if (job.covariances) {
            small_gemv(r, r, v.n, PRODUCT_SET, v.covariance, q);
            const double diagonal = inverse + small_dot(r, q, v.n);
            transposed_times(t, v.n, v.moved_n);
            small_scale(r, v.spare, v.n, -1);
            times_transition(t, v.covariance, v.spare, p, v.closed);
            for (int64_t j = 0; shape.form == CHAIN_BANDED && j < r; j++)
                for (int64_t i = 0; i < r; i++)
                    v.flipped[j + i * r] = v.closed[i + j * r];
            if (job.x) {
                job.x[k] = x;
                job.by_d[k] = (x * x - diagonal) / 2;
                fill_by_a(shape, shape.form == CHAIN_BANDED ? v.flipped : v.closed, f, v.r, v.t, v.n, w,
                          v.spare, job.by_a + k * a_step);
                small_axpy(r, v.spare, v.moved_n, v.moved, x);
                small_axpy(r, v.by_w, v.by_w, v.spare, 1);
            }
            small_scale(r, v.spare, p, diagonal);
            small_axpy(r, v.spare, v.spare, v.moved_n, -1);
            close_covariance(t, p, v);
        }
        small_axpy(r, v.r, v.moved, p, x);
    }
    if (job.x)
        small_axpy(r, job.by_w, job.by_w, v.by_w, 1);
}

#endif
