/* The chain of row.h on several real columns at once, one in each lane of a vector register. It pays in
 * the benchmark of 64 right-hand sides. */
#define QS_COMPLEX 0
#include "block/matrix/row.h"

/* Above this order the states do not fit the registers. */
enum { MAX_ORDER = 8 };

/* Rows before the first whole tile: the first row is special, and tiles should start at cache lines. */
enum { LEAD = QS_LANES };

/* One row's generators. T is read as a dense matrix, or as a band when `width` is not VIEW_DENSE. */
typedef struct {
    const double *d, *out, *t, *in;
    int64_t row_step, column_step, width;
} row;

/* Returns the row of y, given those of x and, to add to, of y. */
QS_INLINE lanes lanes_row(int64_t before, int64_t after, qs_sweep_mode mode, row g, lanes u, lanes y,
                          lanes *s) {
    lanes result = sweep_solves(mode) ? u : mode == SWEEP_ADD ? -y : u * -*g.d, next[MAX_ORDER];
#pragma GCC unroll 4
    for (int64_t i = 0; i < before; i++)
        result -= s[i] * g.out[i];
    if (mode == SWEEP_SOLVE)
        result *= 1 / *g.d;
    if (sweep_solves(mode))
        u = result;
#pragma GCC unroll 4
    for (int64_t i = 0; i < after; i++) {
        next[i] = -(lanes){0};
        const int64_t end = g.width == VIEW_DENSE ? before : qs_min(before, i + g.width + 1);
#pragma GCC unroll 4
        for (int64_t j = g.width == VIEW_DENSE ? 0 : qs_max(0, i - g.width); j < end; j++)
            next[i] += s[j] * g.t[i * g.row_step + j * g.column_step];
    }
#pragma GCC unroll 4
    for (int64_t i = 0; i < after; i++)
        s[i] = next[i] + u * g.in[i];
    return sweep_solves(mode) ? result : -result;
}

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
    view shape;
    qs_sweep_mode mode;
    const double *x;
    double *y;
    int64_t ldx, ldy;
} walk;

/* `count` rows from row `top`. */
QS_INLINE void tile(int64_t before, int64_t after, bool forward, int64_t top, int64_t count, walk *w,
                    lanes *s) {
    lanes given[QS_LANES], results[QS_LANES];
    load_rows(count, w->x + top, w->ldx, given);
    if (w->mode == SWEEP_ADD)
        load_rows(count, w->y + top, w->ldy, results);
    const int64_t step = forward ? 1 : -1, width = w->shape.width;
#pragma GCC unroll 1
    for (int64_t k = forward ? 0 : count - 1; k >= 0 && k < count; k += step) {
        const row g = {cursor_next(&w->d),
                       cursor_next(&w->out),
                       cursor_next(&w->t) + qs_max(width, 0),
                       cursor_next(&w->in),
                       w->shape.row_step,
                       w->shape.column_step,
                       width};
        results[k] =
            lanes_row(before, after, w->mode, g, given[k], w->mode == SWEEP_ADD ? results[k] : given[k], s);
    }
    store_rows(count, results, w->y + top, w->ldy);
}

/* Whole tiles at a constant order, from LEAD rows in. Returns how many rows are then done. */
QS_INLINE int64_t fixed_tiles(int64_t order, qs_sweep_mode mode, bool forward, int64_t n, walk *kept,
                              lanes *state) {
    walk w = *kept;
    const int64_t skipped = qs_max(w.shape.width, 0);
    w.t.at += skipped;
    w.shape.width = VIEW_DENSE;
    w.mode = mode;
    lanes s[4] = {state[0], state[1], state[2], state[3]};
    int64_t done = LEAD;
    for (; done + QS_LANES < n; done += QS_LANES)
        tile(order, order, forward, forward ? done : n - done - QS_LANES, QS_LANES, &w, s);
    QS_UNROLL
    for (int64_t i = 0; i < order; i++)
        state[i] = s[i];
    w.shape = kept->shape;
    w.t.at -= skipped;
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

static int64_t whole_tiles(int64_t order, bool forward, int64_t n, walk *w, lanes *s) {
    switch (order) {
    case 1:
        return tiles_of_order(1, forward, n, w, s);
    case 2:
        return tiles_of_order(2, forward, n, w, s);
    case 3:
        return tiles_of_order(3, forward, n, w, s);
    case 4:
        return tiles_of_order(4, forward, n, w, s);
    default:
        return LEAD;
    }
}

static void run(const qs_sweep *sweep, const chain_plan *plan, const double *x, int64_t ldx, double *y,
                int64_t ldy) {
    const qsep_matrix *matrix = sweep->matrix;
    const bool forward = plan->forward;
    const int64_t n = matrix->size, start = forward ? 0 : n - 1, r = plan->order;
    const cursor t = cursor_at(matrix, plan->transition, start, forward);
    walk w = {cursor_at(matrix, GEN_D, start, forward),
              cursor_at(matrix, plan->out, start, forward),
              t,
              cursor_at(matrix, plan->in, start, forward),
              view_op(view_transition(t.at, r, r, (int32_t)plan->width), sweep->op),
              sweep->mode,
              x,
              y,
              ldx,
              ldy};
    /* Whether T stores every entry. */
    const bool full = plan->width == VIEW_DENSE || plan->width >= r - 1;
    lanes s[MAX_ORDER] = {{0}};
    for (int64_t done = 0; done < n; done++) {
        if (done == LEAD && full)
            done = whole_tiles(r, forward, n, &w, s);
        tile(done == 0 ? 0 : r, done == n - 1 ? 0 : r, forward, forward ? done : n - 1 - done, 1, &w, s);
    }
}

int64_t QS_KERNEL(qs_sweep_lanes)(const qs_sweep *sweep, int64_t columns, const double *x, int64_t ldx,
                                  double *y, int64_t ldy) {
    const chain_plan plan = plan_chain(sweep->matrix, sweep->triangle, sweep->op != QSEP_NO_TRANSPOSE);
    if (sweep->matrix->start || sweep->matrix->size < 2 || plan.order > MAX_ORDER)
        return 0;
    int64_t done = 0;
    for (; done + QS_LANES <= columns; done += QS_LANES)
        run(sweep, &plan, x + done * ldx, ldx, y + done * ldy, ldy);
    return done;
}
