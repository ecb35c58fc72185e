/* The sweeps of sweep.kernel.c for one row a step and one column, at a fixed order r. x starts at the front
 * of the first step. The r entries that pass from step to step stay in registers. */
#include "block/factor/ulv/rows.h"
#include "block/factor/ulv/substitute.h"

enum { R = ROWS_ORDER };

typedef struct {
    const scalar *records;
    int64_t count, block;
    padded p, a;
} source;

/* Downwards y_r += p s and s = a s; upwards s = a^H s + p^H y_r. */
QS_INLINE void pass_row(int r, bool down, source *from, int64_t k, scalar *y, scalar *s) {
    const scalar *p = padded_block(&from->p, from->block + k), *a = padded_block(&from->a, from->block + k);
    scalar next[R];
    QS_UNROLL
    for (int i = 0; i < r; i++) {
        next[i] = make_scalar(-0.0, -0.0);
        QS_UNROLL
        for (int j = 0; j < r; j++)
            next[i] += times(down ? a[i + j * r] : conjugate(a[j + i * r]), s[j]);
        if (down)
            y[r] += times(p[i], s[i]);
        else
            next[i] += times(conjugate(p[i]), y[r]);
    }
    move(r, s, next);
}

QS_INLINE void run_steps(int r, source *from, bool adjoint, bool down, scalar *x, scalar *state) {
    const qs_step step = {1, r + 1, r, r};
    const int enters = down ? r : 0, leaves = r - enters;
    scalar y[R + 1], passed[R], ordered[2 * R + 1], *s = ordered + r + 1;
    move(r, passed, down ? x : x + from->count);
    if (adjoint != down)
        move(r, s, state);
    for (int64_t k = down ? 0 : from->count - 1, end = down ? from->count : -1; k != end;
         k += down ? 1 : -1) {
        const scalar *record = from->records + k * qs_record_length(step);
        move(r, down ? y : y + 1, passed);
        y[enters] = x[k + enters];
        if (adjoint == down) {
            apply_w(step, record, adjoint, y);
        } else if (down) {
            pass_row(r, down, from, k, y, s);
            eliminate_down(step, record, y, ordered);
        } else {
            eliminate_up(step, record, y, ordered);
            pass_row(r, down, from, k, y, s);
        }
        x[k + leaves] = y[leaves];
        move(r, passed, down ? y + 1 : y);
    }
    move(r, down ? x + from->count : x, passed);
    if (adjoint != down)
        move(r, state, s);
}

QS_INLINE void sweep(int r, source *from, bool adjoint, bool down, scalar *x, scalar *state) {
    if (down && adjoint)
        run_steps(r, from, true, true, x, state);
    else if (down)
        run_steps(r, from, false, true, x, state);
    else if (adjoint)
        run_steps(r, from, true, false, x, state);
    else
        run_steps(r, from, false, false, x, state);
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
