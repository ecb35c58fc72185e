/* The sweeps of sweep.kernel.c for one row a step and one column, at a fixed order r. x starts at the front
 * of the first step. The r entries that pass from step to step stay in y. */
#include "block/factor/ulv/reflect.h"
#include "block/factor/ulv/rows.h"

enum { R = ROWS_ORDER };

typedef struct {
    const scalar *records;
    int64_t count, block;
    padded p, a;
} source;

QS_INLINE qs_step row_step(int r) {
    return (qs_step){1, r + 1, r, r};
}

QS_INLINE void move(int count, scalar *to, const scalar *from) {
    QS_UNROLL
    for (int i = 0; i < count; i++)
        to[i] = from[i];
}

/* x = L^-1 U^H x */
QS_INLINE void eliminate_down(int r, source *from, scalar *x, scalar *state) {
    scalar y[R + 1], s[R], next[R];
    move(r, y, x);
    move(r, s, state);
    for (int64_t k = 0; k < from->count; k++) {
        const scalar *record = from->records + k * qs_record_length(row_step(r));
        const scalar *p = padded_block(&from->p, from->block + k),
                     *a = padded_block(&from->a, from->block + k);
        const scalar *l = record + record_pivot(row_step(r), 0);
        y[r] = x[k + r];
        QS_UNROLL
        for (int i = 0; i < r; i++) {
            y[r] += times(p[i], s[i]);
            next[i] = times(a[i], s[0]);
            QS_UNROLL
            for (int j = 1; j < r; j++)
                next[i] += times(a[i + j * r], s[j]);
        }
        QS_UNROLL
        for (int j = 0; j < r; j++)
            reflect_fixed(r + 1 - j, record + qs_staircase(r + 1, j), true, y + j, 1);
        const scalar z = y[r] * (1 / real_part(l[0]));
        QS_UNROLL
        for (int i = 0; i < r; i++) {
            y[i] -= times(l[1 + i], z);
            s[i] = next[i] - times(l[1 + r + i], z);
        }
        x[k] = z;
    }
    move(r, x + from->count, y);
    move(r, state, s);
}

/* x = U L^-H x */
QS_INLINE void eliminate_up(int r, source *from, scalar *x, scalar *state) {
    scalar y[R + 1], s[R], next[R];
    move(r, y, x + from->count);
    move(r, s, state);
    for (int64_t k = from->count - 1; k >= 0; k--) {
        const scalar *record = from->records + k * qs_record_length(row_step(r));
        const scalar *p = padded_block(&from->p, from->block + k),
                     *a = padded_block(&from->a, from->block + k);
        const scalar *l = record + record_pivot(row_step(r), 0);
        y[r] = x[k];
        QS_UNROLL
        for (int i = 0; i < r; i++) {
            y[r] -= times(conjugate(l[1 + i]), y[i]) + times(conjugate(l[1 + r + i]), s[i]);
            next[i] = times(conjugate(a[(int64_t)i * r]), s[0]);
            QS_UNROLL
            for (int j = 1; j < r; j++)
                next[i] += times(conjugate(a[j + i * r]), s[j]);
        }
        y[r] *= 1 / real_part(l[0]);
        QS_UNROLL
        for (int j = r - 1; j >= 0; j--)
            reflect_fixed(r + 1 - j, record + qs_staircase(r + 1, j), false, y + j, 1);
        QS_UNROLL
        for (int i = 0; i < r; i++)
            s[i] = next[i] + times(conjugate(p[i]), y[r]);
        x[k + r] = y[r];
    }
    move(r, x, y);
    move(r, state, s);
}

/* x = W^H x */
QS_INLINE void rotate_down(int r, const source *from, scalar *x) {
    scalar y[R + 1];
    move(r, y, x);
    for (int64_t k = 0; k < from->count; k++) {
        y[r] = x[k + r];
        reflect_fixed(r + 1, from->records + k * qs_record_length(row_step(r)) + record_w(row_step(r), 0),
                      true, y, 1);
        x[k] = y[0];
        move(r, y, y + 1);
    }
    move(r, x + from->count, y);
}

/* x = W x */
QS_INLINE void rotate_up(int r, const source *from, scalar *x) {
    scalar y[R + 1];
    move(r, y + 1, x + from->count);
    for (int64_t k = from->count - 1; k >= 0; k--) {
        y[0] = x[k];
        reflect_fixed(r + 1, from->records + k * qs_record_length(row_step(r)) + record_w(row_step(r), 0),
                      false, y, 1);
        x[k + r] = y[r];
        QS_UNROLL
        for (int i = r; i > 0; i--)
            y[i] = y[i - 1];
    }
    move(r, x, y + 1);
}

QS_INLINE void sweep(int r, source *from, bool adjoint, bool down, scalar *x, scalar *state) {
    if (down && adjoint)
        rotate_down(r, from, x);
    else if (down)
        eliminate_down(r, from, x, state);
    else if (adjoint)
        eliminate_up(r, from, x, state);
    else
        rotate_up(r, from, x);
}

void QS_KERNEL(TYPED(qs_ulv_solve_rows))(const qsep_factor *factor, const qs_run *run, bool adjoint,
                                         bool down, scalar *x, scalar *state) {
    const int64_t r = run->step.kept;
    source from = {.records = (const scalar *)factor->ulv->records + run->offset,
                   .count = run->count,
                   .block = run->block - 1};
    TYPED(qs_padded_open)(factor->matrix, factor->ulv->op, GEN_P, r, &from.p);
    TYPED(qs_padded_open)(factor->matrix, factor->ulv->op, GEN_A, r, &from.a);
    x += run->row;
    if (r == 1)
        sweep(1, &from, adjoint, down, x, state);
    else if (r == 2)
        sweep(2, &from, adjoint, down, x, state);
    else if (r == 3)
        sweep(3, &from, adjoint, down, x, state);
    else
        sweep(4, &from, adjoint, down, x, state);
}
