/* The chain of row.h on several real columns at once, one in each lane of a vector register. It pays in
 * the benchmark of 64 right-hand sides. */
#define QS_COMPLEX 0
#include "block/matrix/row.h"

/* Above this order, or if T does not store every entry, lanes gain little on one column at a time. */
enum { MAX_ORDER = 4 };

/* Rows before the first whole tile: the first row is special, and tiles should start at cache lines. */
enum { LEAD = QS_LANES };

/* One row or QS_LANES rows of the columns, as one register for each row. */
QS_INLINE void load_rows(int64_t count, const double *x, int64_t ld, lanes *rows) {
    if (count == 1) {
        lanes gathered = {0};
        QS_ALWAYS_UNROLL
        for (int64_t j = 0; j < QS_LANES; j++)
            gathered[j] = x[j * ld];
        *rows = gathered;
        return;
    }
    QS_ALWAYS_UNROLL
    for (int64_t j = 0; j < QS_LANES; j++)
        rows[j] = lanes_load(x + j * ld);
    lanes_transpose(rows);
}

QS_INLINE void store_rows(int64_t count, lanes *rows, double *y, int64_t ld) {
    if (count == 1) {
        QS_ALWAYS_UNROLL
        for (int64_t j = 0; j < QS_LANES; j++)
            y[j * ld] = (*rows)[j];
        return;
    }
    lanes_transpose(rows);
    QS_ALWAYS_UNROLL
    for (int64_t j = 0; j < QS_LANES; j++)
        lanes_store(y + j * ld, rows[j]);
}

/* The generators of consecutive rows, and the vectors. */
typedef struct {
    cursor d, out, t, in;
    int64_t row_step, column_step; /* of T */
    qs_sweep_mode mode;
    const double *x;
    double *y;
    int64_t ldx, ldy;
} walk;

/* Returns the next row of y, given those of x and, to add to, of y. */
QS_INLINE lanes next_row(int64_t before, int64_t after, walk *w, lanes u, lanes y, lanes *s) {
    const double *d = cursor_next(&w->d), *out = cursor_next(&w->out), *t = cursor_next(&w->t),
                 *in = cursor_next(&w->in);
    lanes result = sweep_solves(w->mode) ? u : w->mode == SWEEP_ADD ? -y : u * -*d;
    const lanes old[MAX_ORDER] = {s[0], s[1], s[2], s[3]};
#pragma GCC unroll 4
    for (int64_t i = 0; i < before; i++)
        result -= s[i] * out[i];
    if (w->mode == SWEEP_SOLVE)
        result *= 1 / *d;
    if (sweep_solves(w->mode))
        u = result;
#pragma GCC unroll 4
    for (int64_t i = 0; i < after; i++) {
        lanes moved = -(lanes){0};
#pragma GCC unroll 4
        for (int64_t j = 0; j < before; j++)
            moved += old[j] * t[i * w->row_step + j * w->column_step];
        s[i] = moved + u * in[i];
    }
    return sweep_solves(w->mode) ? result : -result;
}

/* `count` rows from row `top`. */
QS_INLINE void tile(int64_t before, int64_t after, bool forward, int64_t top, int64_t count, walk *w,
                    lanes *s) {
    lanes given[QS_LANES], results[QS_LANES];
    load_rows(count, w->x + top, w->ldx, given);
    if (w->mode == SWEEP_ADD)
        load_rows(count, w->y + top, w->ldy, results);
#pragma GCC unroll 1
    for (int64_t k = forward ? 0 : count - 1; k >= 0 && k < count; k += forward ? 1 : -1)
        results[k] = next_row(before, after, w, given[k], w->mode == SWEEP_ADD ? results[k] : given[k], s);
    store_rows(count, results, w->y + top, w->ldy);
}

/* Whole tiles at a constant order, from LEAD rows in. Returns how many rows are then done. */
QS_INLINE int64_t fixed_tiles(int64_t order, qs_sweep_mode mode, bool forward, int64_t n, walk *kept,
                              lanes *state) {
    walk w = *kept;
    w.mode = mode;
    lanes s[MAX_ORDER] = {state[0], state[1], state[2], state[3]};
    int64_t done = LEAD;
    for (; done + QS_LANES < n; done += QS_LANES)
        tile(order, order, forward, forward ? done : n - done - QS_LANES, QS_LANES, &w, s);
    QS_UNROLL
    for (int64_t i = 0; i < order; i++)
        state[i] = s[i];
    *kept = w;
    return done;
}

QS_INLINE int64_t tiles_of_order(int64_t order, bool forward, int64_t n, walk *w, lanes *s) {
    if (w->mode == SWEEP_SOLVE_UNIT && forward)
        return fixed_tiles(order, SWEEP_SOLVE_UNIT, true, n, w, s);
    if (w->mode == SWEEP_SOLVE && !forward)
        return fixed_tiles(order, SWEEP_SOLVE, false, n, w, s);
    return fixed_tiles(order, w->mode, forward, n, w, s);
}

static void run(const qs_sweep *sweep, const chain_plan *plan, const double *x, int64_t ldx, double *y,
                int64_t ldy) {
    const qsep_matrix *matrix = sweep->matrix;
    const bool forward = plan->forward;
    const int64_t n = matrix->size, start = forward ? 0 : n - 1, r = plan->order;
    const cursor t = cursor_at(matrix, plan->transition, start, forward);
    const view shape = view_op(view_transition(t.at, r, r, (int32_t)plan->width), sweep->op);
    walk w = {cursor_at(matrix, GEN_D, start, forward),
              cursor_at(matrix, plan->out, start, forward),
              {shape.data, t.step},
              cursor_at(matrix, plan->in, start, forward),
              shape.row_step,
              shape.column_step,
              sweep->mode,
              x,
              y,
              ldx,
              ldy};
    lanes s[MAX_ORDER] = {{0}};
    for (int64_t done = 0; done < n; done++) {
        if (done == LEAD)
            done = r == 1   ? tiles_of_order(1, forward, n, &w, s)
                   : r == 2 ? tiles_of_order(2, forward, n, &w, s)
                   : r == 3 ? tiles_of_order(3, forward, n, &w, s)
                            : tiles_of_order(4, forward, n, &w, s);
        tile(done == 0 ? 0 : r, done == n - 1 ? 0 : r, forward, forward ? done : n - 1 - done, 1, &w, s);
    }
}

int64_t QS_KERNEL(qs_sweep_lanes)(const qs_sweep *sweep, int64_t columns, const double *x, int64_t ldx,
                                  double *y, int64_t ldy) {
    const chain_plan plan = plan_chain(sweep->matrix, sweep->triangle, sweep->op != QSEP_NO_TRANSPOSE);
    const bool full = plan.width == VIEW_DENSE || plan.width >= plan.order - 1;
    if (sweep->matrix->start || sweep->matrix->size < 2 || !full || plan.order < 1 || plan.order > MAX_ORDER)
        return 0;
    int64_t done = 0;
    for (; done + QS_LANES <= columns; done += QS_LANES)
        run(sweep, &plan, x + done * ldx, ldx, y + done * ldy, ldy);
    return done;
}
