/* The LU sweep for determinants. Each lane has a shift of its own. At each block it forms
 *
 *     T = F [h b],     W = phase [d - z I, g; q, 0] + [p; a] T,
 *
 * and eliminates the block's rows from W, a panel at a time; what remains of W is the next F. The loops work
 * on tiles of constant size that stay in registers, so one kernel serves every block size and order. */
#include "block/eigen/general/pivots.h"

enum { TILE = 4, REGISTERS = QS_BATCH / QS_LANES };

typedef struct {
    pairs phase, shift; /* the shift is z times the phase */
    wide determinant;
    pairs *front;
} sweep;

/* One list, or two in a row that have the same indices. */
typedef struct {
    const int32_t *indices;
    const scalar *coefficients;
    int64_t length;
} list;

/* A product with a generator, as T^T = [h b]^T F^T or as W = ... + [p; a] T. Its rows are `across` apart, in
 * the result and in the factor, and the places in a row are `along` apart. */
typedef struct {
    pairs *to;
    const pairs *from;
    int64_t across, along, width;
    const scalar *constants; /* by rows, or NULL */
    pairs phase;
} product;

/* `count` places from `at` in `lists` rows from row i. */
QS_INLINE void combine_tile(int lists, int count, const product *p, int64_t i, int64_t at, list l) {
    pairs sums[2][TILE];
    QS_UNROLL
    for (int t = 0; t < lists * count; t++)
        sums[t / count][t % count] =
            p->constants ? pairs_add_scaled(pairs_zero(), p->phase,
                                            p->constants[(i + t / count) * p->width + at + t % count])
                         : pairs_zero();
    for (int64_t e = 0; e < l.length; e++) {
        const pairs *x = p->from + l.indices[e] * p->across + at * p->along;
        QS_UNROLL
        for (int t = 0; t < lists * count; t++)
            sums[t % lists][t / lists] = pairs_add_scaled(sums[t % lists][t / lists], x[t / lists * p->along],
                                                          l.coefficients[e + t % lists * l.length]);
    }
    QS_UNROLL
    for (int t = 0; t < lists * count; t++)
        p->to[(i + t / count) * p->across + (at + t % count) * p->along] = sums[t / count][t % count];
}

/* Runs `call` for tiles of `count` places from `at` that cover `total`. */
#define FOR_EACH_TILE(total, call)                                                                           \
    do {                                                                                                     \
        int64_t at = 0;                                                                                      \
        for (; at + TILE <= (total); at += TILE) {                                                           \
            const int count = TILE;                                                                          \
            call;                                                                                            \
        }                                                                                                    \
        if ((total)&2) {                                                                                     \
            const int count = 2;                                                                             \
            call;                                                                                            \
            at += 2;                                                                                         \
        }                                                                                                    \
        if ((total)&1) {                                                                                     \
            const int count = 1;                                                                             \
            call;                                                                                            \
        }                                                                                                    \
    } while (0)

/* Two lists with all `depth` indices share their loads, where there are registers enough. Returns the next
 * list. */
QS_INLINE list multiply(const product *p, int64_t rows, int64_t depth, const int32_t *lengths, list l) {
    for (int64_t i = 0, taken; i < rows; i += taken) {
        l.length = lengths[i];
        taken = QS_LANES == 8 && l.length == depth && i + 1 < rows && lengths[i + 1] == depth ? 2 : 1;
        if (taken == 2)
            FOR_EACH_TILE(p->width, combine_tile(2, count, p, i, at, l));
        else
            FOR_EACH_TILE(p->width, combine_tile(1, count, p, i, at, l));
        l.indices += taken * l.length;
        l.coefficients += taken * l.length;
    }
    return l;
}

/* `f` lies within the front, which this overwrites. */
static void form_front(const qs_fronts *fronts, const qs_front_plan *plan, const pairs *f, pairs *t,
                       const sweep *s) {
    const int64_t step = fronts->columns;
    const int32_t *lengths = fronts->lengths + plan->lists;
    const scalar *constants = (const scalar *)fronts->constants + plan->constants;
    if (!constants) /* so that the tiles need not ask */
        __builtin_unreachable();
    list l = {fronts->indices + plan->entries, (const scalar *)fronts->coefficients + plan->entries, 0};
    l = multiply(&(product){t, f, 1, step, plan->lower, NULL, s->phase}, plan->columns, plan->upper, lengths,
                 l);
    multiply(&(product){s->front, t, step, 1, plan->columns, constants, s->phase}, plan->rows, plan->lower,
             lengths + plan->columns, l);
    for (int64_t i = 0; i < plan->m; i++) {
        s->front[i * (step + 1)].re -= s->shift.re;
        s->front[i * (step + 1)].im -= s->shift.im;
    }
}

/* Entry j of a row, less its multiples of the first `rank` rows of the unit U. */
QS_INLINE pairs reduced(int rank, const pairs *row, const pairs *multipliers, const pairs *upper,
                        int64_t step, int64_t j) {
    pairs entry = row[j];
    QS_UNROLL
    for (int c = 0; c < rank; c++)
        entry = pairs_subtract_product(entry, multipliers[c], upper[c * step + j]);
    return entry;
}

/* Eliminates the first `count` rows of a front. */
QS_INLINE void eliminate_panel(int count, pairs *top, int64_t step, int64_t rows, int64_t columns,
                               wide *determinant) {
    pairs multipliers[TILE];
    QS_UNROLL
    for (int i = 0; i < count; i++) {
        pairs *row = top + i * step;
        QS_UNROLL
        for (int c = 0; c < i; c++)
            multipliers[c] = reduced(c, row, multipliers, top, step, c);
        const pairs inverse = take_pivot(determinant, reduced(i, row, multipliers, top, step, i));
        for (int64_t j = i + 1; j < columns; j++)
            row[j] = pairs_times(reduced(i, row, multipliers, top, step, j), inverse);
    }
    normalise(determinant);
    for (pairs *row = top + count * step; row < top + rows * step; row += step) {
        QS_UNROLL
        for (int c = 0; c < count; c++)
            multipliers[c] = reduced(c, row, multipliers, top, step, c);
        for (int64_t j = count; j < columns; j++)
            row[j] = reduced(count, row, multipliers, top, step, j);
    }
}

static void eliminate(const qs_front_plan *plan, int64_t step, sweep *s) {
    wide determinant = s->determinant;
    FOR_EACH_TILE(plan->m, eliminate_panel(count, s->front + at * (step + 1), step, plan->rows - at,
                                           plan->columns - at, &determinant));
    s->determinant = determinant;
}

static sweep begin(const qs_batch *points, int64_t first, int64_t n, pairs *front) {
    const pairs phase = phase_at(points, first, 0);
    return (sweep){phase, pairs_times(pairs_load(points->re + first, points->im + first), phase),
                   without_phase(phase, n), front};
}

void QS_KERNEL(TYPED(qs_determinants))(const qs_span *span, const qs_batch *points, qs_values *values) {
    const qs_fronts *fronts = span->fronts;
    const int64_t step = fronts->columns, area = fronts->rows * step;
    const int64_t n = qs_first_row(fronts->joined, span->end) - qs_first_row(fronts->joined, span->first);
    const int64_t registers = (points->count + QS_LANES - 1) / QS_LANES;
    const int64_t together = area <= QS_SMALL_FRONT ? registers : 1;
    pairs *work = (pairs *)qs_workspace_of(span, points);
    for (int64_t first = 0; first < registers; first += together) {
        sweep sweeps[REGISTERS];
        memset(work + area, 0, (size_t)(together * area) * sizeof *work);
        for (int64_t v = 0; v < together; v++)
            sweeps[v] = begin(points, (first + v) * QS_LANES, n, work + (v + 1) * area);
        for (int64_t k = span->first, done = 0; k < span->end; done = fronts->plans[k++].m)
            for (sweep *s = sweeps; s < sweeps + together; s++) {
                form_front(fronts, &fronts->plans[k], s->front + done * (step + 1), work, s);
                eliminate(&fronts->plans[k], step, s);
            }
        for (int64_t v = 0, at = first * QS_LANES; v < together; v++, at += QS_LANES)
            wide_store(values, at, sweeps[v].determinant);
    }
}
