/* Sweeps over matrices with scalar entries, one row at a time.
 *
 * Every product or substitution with a triangle, transposed or not, is the same chain:
 *
 *     t = out_k . s        s = T_k s + in_k u
 *
 * where u is the row's entry of x (a product) or of the solution (a substitution). */
#ifndef QS_BLOCK_MATRIX_ROW_H
#define QS_BLOCK_MATRIX_ROW_H

#include "block/matrix/sweep.h"
#include "dense/small.h"

typedef enum {
    CHAIN_DENSE,
    CHAIN_DENSE_TRANSPOSED,
    CHAIN_DIAGONAL,
    CHAIN_DIAGONAL_SCALARS, /* the same at order 4, in scalar registers, where the sum is shorter */
    CHAIN_BANDED,
    CHAIN_BANDED_TRANSPOSED,
    CHAIN_SCATTER, /* a band by columns: out = e_0, and T shifts the state up */
    CHAIN_GATHER   /* a band by rows: in = e_0, and T shifts the state down */
} chain_form;

/* The orders before and after one step, in the direction of the sweep. */
typedef struct {
    chain_form form;
    int64_t before, after, width;
} chain_shape;

QS_INLINE chain_form chain_transposed(chain_form form) {
    return form == CHAIN_DIAGONAL  ? form
           : form == CHAIN_DENSE   ? CHAIN_DENSE_TRANSPOSED
           : form == CHAIN_BANDED  ? CHAIN_BANDED_TRANSPOSED
           : form == CHAIN_SCATTER ? CHAIN_GATHER
                                   : CHAIN_SCATTER;
}

QS_INLINE chain_form stored_form(int32_t width) {
    return width == VIEW_DENSE ? CHAIN_DENSE : width == 0 ? CHAIN_DIAGONAL : CHAIN_BANDED;
}

/* Entry (i, j) of a banded T. */
QS_INLINE scalar banded_entry(chain_shape shape, const scalar *t, int64_t i, int64_t j) {
    return shape.form == CHAIN_BANDED ? t[shape.width + i + 2 * shape.width * j]
                                      : t[shape.width + j + 2 * shape.width * i];
}

/* value - out . s */
QS_INLINE scalar chain_subtract(chain_shape shape, scalar value, const scalar *out, const scalar *s) {
    if (shape.form == CHAIN_SCATTER)
        return value - s[0];
    if (shape.form == CHAIN_DIAGONAL_SCALARS)
        return (value - times(out[0], s[0]) - times(out[1], s[1])) -
               (times(out[2], s[2]) + times(out[3], s[3]));
    if (SMALL_IS_SCALAR(shape.before) || (shape.form == CHAIN_GATHER && __builtin_constant_p(shape.before))) {
        /* The newest component of a band's state comes last, which shortens the chain. */
        QS_UNROLL
        for (int64_t i = shape.before - 1; i >= 0; i--)
            value -= times(out[i], s[i]);
        return value;
    }
    return value - small_dot(shape.before, out, s);
}

/* next = T s, for a stored transition. */
QS_INLINE void chain_transition(chain_shape shape, const scalar *t, const scalar *s, scalar *next) {
    const int64_t before = shape.before, after = shape.after;
    if (shape.form == CHAIN_DENSE) {
        small_gemv(after, before, next, PRODUCT_SET, t, s);
    } else if (shape.form == CHAIN_DENSE_TRANSPOSED) {
        QS_UNROLL
        for (int64_t i = 0; i < after; i++)
            next[i] = small_dot(before, t + i * before, s);
    } else if (shape.form == CHAIN_DIAGONAL) {
        small_hadamard(qs_min(before, after), next, t, s);
        for (int64_t i = before; i < after; i++)
            next[i] = 0;
    } else {
        QS_UNROLL
        for (int64_t i = 0; i < after; i++) {
            scalar sum = make_scalar(-0.0, -0.0);
            QS_UNROLL
            for (int64_t offset = -shape.width; offset <= shape.width; offset++)
                if (i + offset >= 0 && i + offset < before)
                    sum += times(banded_entry(shape, t, i, i + offset), s[i + offset]);
            next[i] = sum;
        }
    }
}

/* s = T s + in u; `spare` is as long as the state. */
QS_INLINE void chain_advance(chain_shape shape, const scalar *t, const scalar *in, scalar u, scalar *s,
                             scalar *spare) {
    const int64_t r = shape.after;
    if (shape.form == CHAIN_SCATTER) {
        QS_UNROLL
        for (int64_t i = 0; i < r - 1; i++)
            s[i] = s[i + 1] + times(in[i], u);
        s[r - 1] = times(in[r - 1], u);
    } else if (shape.form == CHAIN_GATHER) {
        QS_UNROLL
        for (int64_t i = r - 1; i > 0; i--)
            s[i] = s[i - 1];
        s[0] = u;
    } else if (shape.form == CHAIN_DIAGONAL_SCALARS) {
        QS_UNROLL
        for (int64_t i = 0; i < r; i++) {
            const scalar moved = times(t[i], s[i]);
            small_axpy(1, s + i, &moved, in + i, u);
        }
    } else {
        chain_transition(shape, t, s, spare);
        small_axpy(r, s, spare, in, u);
    }
}

/* Copies a state in the pieces in which the chain uses it, so that a local one stays in registers. */
QS_INLINE void state_copy(chain_form form, int64_t count, scalar *to, const scalar *from) {
    if (form != CHAIN_SCATTER && form != CHAIN_GATHER && form != CHAIN_DIAGONAL_SCALARS) {
        small_copy(count, to, from);
        return;
    }
    QS_UNROLL
    for (int64_t i = 0; i < count; i++)
        to[i] = from[i];
}

/* The generators that play each part of the chain, and its direction. */
typedef struct {
    qs_generator_name out, transition, in;
    bool forward;
    chain_form stored; /* the form of the transition as stored */
    chain_form form;   /* the same, or that of a band, which holds between the first and the last row */
    int64_t order, width;
} chain_plan;

QS_INLINE chain_plan plan_chain(const qsep_matrix *matrix, qs_triangle triangle, bool transposed) {
    const bool lower = triangle == TRIANGLE_LOWER;
    const qs_generator_name left = lower ? GEN_P : GEN_G, middle = lower ? GEN_A : GEN_B,
                            right = lower ? GEN_Q : GEN_H;
    const int32_t width = matrix->generators[middle].width;
    const int64_t order = lower ? matrix->layout.lower_order : matrix->layout.upper_order;
    const chain_form stored = stored_form(width);
    const chain_form form = !matrix->banded || order == 0 ? stored : lower ? CHAIN_SCATTER : CHAIN_GATHER;
    if (transposed)
        return (chain_plan){right, middle, left, !lower, chain_transposed(stored), chain_transposed(form),
                            order, width};
    return (chain_plan){left, middle, right, lower, stored, form, order, width};
}

/* A generator of a uniform matrix, as a pointer that moves from row to row. */
typedef struct {
    scalar *at;
    int64_t step;
} cursor;

QS_INLINE cursor cursor_at(const qsep_matrix *matrix, qs_generator_name name, int64_t k, bool forward) {
    const int64_t stride = matrix->generators[name].stride;
    return (cursor){generator_at(matrix, name, k), forward ? stride : -stride};
}

/* Asks for the transition of row k ahead of its use. The processor looks ahead by itself only within a page,
 * which large transitions cross at every row or two. Beyond PREFETCH_TO entries a transition spans pages
 * itself. */
enum { PREFETCH_FROM = 32, PREFETCH_TO = 1024 };

QS_INLINE void prefetch_transition(const qsep_matrix *matrix, qs_generator_name name, int64_t k) {
    const int64_t length = matrix->generators[name].stride;
    if (length >= PREFETCH_FROM && length <= PREFETCH_TO && k >= 0 && k < matrix->size)
        for (int64_t i = 0; i < length; i += 8 / SCALAR_PARTS)
            __builtin_prefetch(generator_at(matrix, name, k) + i, 0, 2);
}

QS_INLINE scalar *cursor_next(cursor *x) {
    scalar *at = x->at;
    x->at += x->step;
    return at;
}

QS_INLINE bool sweep_solves(qs_sweep_mode mode) {
    return mode == SWEEP_SOLVE_UNIT || mode == SWEEP_SOLVE;
}

/* Row k of a sweep, given its chain. An adjoint sweep is the transposed one on conjugated vectors. */
QS_INLINE void sweep_row(chain_shape shape, qs_sweep_mode mode, bool conjugated, const scalar *d,
                         const scalar *out, const scalar *t, const scalar *in, const scalar *x, scalar *y,
                         scalar *s, scalar *spare) {
    scalar u = conjugated ? conjugate(*x) : *x, result;
    if (sweep_solves(mode)) {
        u = chain_subtract(shape, u, out, s);
        if (mode == SWEEP_SOLVE)
            u = times(u, reciprocal(*d));
        result = u;
    } else {
        result = mode == SWEEP_WITH_DIAGONAL ? times(*d, u) : conjugated ? conjugate(*y) : *y;
        result = -chain_subtract(shape, -result, out, s);
    }
    *y = conjugated ? conjugate(result) : result;
    chain_advance(shape, t, in, u, s, spare);
}

/* Steps first <= i < end of a sweep over one vector, counted in its own direction, at any orders. `state`
 * carries the state in and out, and has room for two. */
QS_DECLARE_KERNEL(void, TYPED(qs_sweep_rows),
                  (const qs_sweep *sweep, int64_t first, int64_t end, const scalar *x, scalar *y,
                   scalar *state));

/* The same for all but the first and the last row. False if no fixed-size kernel has the shape. */
QS_DECLARE_KERNEL(bool, TYPED(qs_sweep_fixed),
                  (const qs_sweep *sweep, const scalar *x, scalar *y, scalar *state));

/* A whole sweep over one vector. False unless the matrix is block tridiagonal and a kernel has its size. */
QS_DECLARE_KERNEL(bool, TYPED(qs_sweep_tridiagonal), (const qs_sweep *sweep, const scalar *x, scalar *y));

/* Sweeps as many leading columns as fill whole vector registers, and returns their number. Real only. */
QS_DECLARE_KERNEL(int64_t, qs_sweep_lanes,
                  (const qs_sweep *sweep, int64_t columns, const double *x, int64_t ldx, double *y,
                   int64_t ldy));

/* The largest size that a state reaches when noise enters each of its components at every block, or infinity.
 * Any block size; `work` has room for three states. */
QS_DECLARE_KERNEL(double, TYPED(qs_transition_growth),
                  (const qsep_matrix *matrix, qs_triangle triangle, scalar *work));

#endif
