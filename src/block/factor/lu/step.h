/* One row of Algorithm 1 for scalar entries and a constant order r, with the state in registers. */
#ifndef QS_BLOCK_FACTOR_LU_STEP_H
#define QS_BLOCK_FACTOR_LU_STEP_H

#include "block/matrix/layout.h"
#include "block/matrix/row.h"

/* The forms and orders that have kernels of their own. CHAIN_SCATTER stands for a band, which has no fused
 * solve. */
// clang-format off
#if QS_COMPLEX
enum { STEP_ORDER = 2 };
#define EACH_FUSED_SHAPE(X) X(CHAIN_DIAGONAL, 1) X(CHAIN_DIAGONAL, 2) X(CHAIN_DENSE, 2)
#define EACH_SHAPE(X) EACH_FUSED_SHAPE(X) X(CHAIN_SCATTER, 1) X(CHAIN_SCATTER, 2)
#else
enum { STEP_ORDER = 8 };
#define EACH_FUSED_SHAPE(X)                                                                                  \
    X(CHAIN_DIAGONAL, 1) X(CHAIN_DIAGONAL, 2) X(CHAIN_DIAGONAL, 3) X(CHAIN_DIAGONAL, 4) X(CHAIN_DIAGONAL, 8) \
    X(CHAIN_DENSE, 2) X(CHAIN_DENSE, 3) X(CHAIN_DENSE, 4) X(CHAIN_DENSE, 8)
#define EACH_SHAPE(X)                                                                                        \
    EACH_FUSED_SHAPE(X)                                                                                      \
    X(CHAIN_SCATTER, 1) X(CHAIN_SCATTER, 2) X(CHAIN_SCATTER, 3) X(CHAIN_SCATTER, 4)                          \
    X(CHAIN_SCATTER, 5) X(CHAIN_SCATTER, 6) X(CHAIN_SCATTER, 7) X(CHAIN_SCATTER, 8)
#endif
// clang-format on
#define SHAPE_KEY(form, order) ((order)*8 + (form))

/* The key of a matrix, which may have no kernel. A symmetric one needs b = a. */
static inline int64_t shape_key(const qsep_matrix *matrix) {
    const int64_t order = matrix->layout.lower_order;
    const int32_t width = matrix->generators[GEN_A].width;
    const chain_form form = matrix->banded             ? CHAIN_SCATTER
                            : order == 1 && width <= 0 ? CHAIN_DIAGONAL
                                                       : stored_form(width);
    if (matrix->start || !qs_has_scalar_entries(matrix) || matrix->size < 3 ||
        order != matrix->layout.upper_order)
        return -1;
    if (matrix->layout.hermitian)
        return QS_COMPLEX || form == CHAIN_DENSE ? -1 : SHAPE_KEY(form, order);
    return matrix->banded || width == matrix->generators[GEN_B].width ? SHAPE_KEY(form, order) : -1;
}

/* The generators of consecutive rows, downwards or upwards. */
typedef struct {
    int64_t first, count;
    cursor d, p, a, q, g, b, h;
} row_run;

/* A sweep has three runs: its first row, the middle, and its last row. Zeros stand in for the generators that
 * the outer rows lack. */
enum { RUNS = 3 };

static inline row_run run_of(const qsep_matrix *matrix, int part, bool down) {
    static const scalar zeros[STEP_ORDER * STEP_ORDER];
    const int64_t n = matrix->size, done = part == 2 ? n - 1 : part, k = down ? done : n - 1 - done;
    cursor all[GENERATORS];
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++) {
        const bool mirrored = matrix->layout.hermitian && name >= GEN_G;
        const bool lacking = k < qs_first_read(name) || k >= qs_end_read(name, n);
        all[name] = lacking ? (cursor){(scalar *)zeros, 0}
                            : cursor_at(matrix, mirrored ? GENERATORS - name : name, k, down);
    }
    return (row_run){k,          part == 1 ? n - 2 : 1,
                     all[GEN_D], all[GEN_P],
                     all[GEN_A], all[GEN_Q],
                     all[GEN_G], all[GEN_B],
                     all[GEN_H]};
}

typedef struct {
    const scalar *d, *p, *a, *q, *g, *b, *h;
} row;

QS_INLINE row next_row(row_run *x) {
    return (row){cursor_next(&x->d), cursor_next(&x->p), cursor_next(&x->a), cursor_next(&x->q),
                 cursor_next(&x->g), cursor_next(&x->b), cursor_next(&x->h)};
}

/* The state between two rows, all zero before the first. A band's f lacks the term corner * inverse in its
 * first entry, so that one fused operation lies between two divisions. */
typedef struct {
    _Alignas(64) scalar f[STEP_ORDER * STEP_ORDER];
    scalar corner, inverse;
} lu_state;

QS_INLINE void lu_state_copy(chain_form form, int r, lu_state *to, const lu_state *from) {
    QS_UNROLL
    for (int64_t j = 0; j < r; j++)
        state_copy(form, r, to->f + j * r, from->f + j * r);
    to->corner = from->corner;
    to->inverse = from->inverse;
}

/* In a band, p and h take the first component of a state and a and b move the others up: f is what has been
 * subtracted so far from the next r x r window of the matrix. */
QS_INLINE scalar band_step(int r, row x, lu_state *s, scalar *multipliers, scalar *g) {
    scalar *f = s->f, q[STEP_ORDER];
    const scalar pivot = (r > 1 ? *x.d - f[0] : *x.d) - times(s->corner, s->inverse);
    s->inverse = reciprocal(pivot);
    QS_UNROLL
    for (int64_t i = 0; i < r; i++) {
        q[i] = i + 1 < r ? x.q[i] - f[i + 1] : x.q[i];
        g[i] = i + 1 < r ? x.g[i] - f[(i + 1) * r] : x.g[i];
        multipliers[i] = times(q[i], s->inverse);
    }
    s->corner = times(q[0], g[0]);
    QS_UNROLL
    for (int64_t j = 0; j < r; j++) {
        QS_UNROLL
        for (int64_t i = 0; i < r; i++) {
            const scalar moved = i + 1 < r && j + 1 < r ? f[i + 1 + (j + 1) * r] : make_scalar(-0.0, -0.0);
            f[i + j * r] = i + j == 0 ? moved : moved + times(multipliers[i], g[j]);
        }
    }
    return pivot;
}

/* Returns d~, writes q~ and g~, and leaves 1 / d~ in the state. */
QS_INLINE scalar lu_step(chain_form form, int r, row x, lu_state *s, scalar *multipliers, scalar *g) {
    if (form == CHAIN_SCATTER)
        return band_step(r, x, s, multipliers, g);
    const chain_shape shape = {form, r, r, 0};
    _Alignas(64) scalar fb[STEP_ORDER * STEP_ORDER], fh[STEP_ORDER], moved[STEP_ORDER], q[STEP_ORDER];
    scalar *f = s->f;
    small_gemv(r, r, fh, PRODUCT_SET, f, x.h);
    const scalar pivot = chain_subtract(shape, *x.d, x.p, fh);
    s->inverse = reciprocal(pivot);
    chain_transition(shape, x.a, fh, moved);
    small_axpy(r, q, x.q, moved, -1);
    small_scale(r, multipliers, q, s->inverse);
    QS_UNROLL
    for (int64_t j = 0; j < r; j++) {
        if (form == CHAIN_DENSE)
            small_gemv(r, r, fb + j * r, PRODUCT_SET, f, x.b + j * r);
        else
            small_scale(r, fb + j * r, f + j * r, x.b[j]);
    }
    QS_UNROLL
    for (int64_t j = 0; j < r; j++) {
        g[j] = chain_subtract(shape, x.g[j], x.p, fb + j * r);
        chain_transition(shape, x.a, fb + j * r, f + j * r);
        if (r <= 2) { /* all but one operation is done while the division runs */
            small_scale(r, moved, q, g[j]);
            small_axpy(r, f + j * r, f + j * r, moved, s->inverse);
        } else {
            small_axpy(r, f + j * r, f + j * r, multipliers, g[j]);
        }
    }
    return pivot;
}

#endif
