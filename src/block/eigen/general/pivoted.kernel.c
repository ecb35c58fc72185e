/* f or f'/f by elimination with partial pivoting, which each lane does for itself.
 *
 * With the states s_k = a s_{k-1} + q x_k and t_{k-1} = b t_k + h x_k as unknowns beside x, A - z I becomes a
 * banded matrix with the same determinant. The blocks before k leave equations C s_{k-1} + D t_{k-1} = 0, so
 * the front has the rows
 *
 *       s_{k-1}    x_k     s_k   t_k
 *     [    C       D h      0    D b ]
 *     [    p     d - z I    0     g  ]
 *     [    a        q      -I     0  ]
 *
 * and eliminating its first two block columns leaves the next [C D]. The sweep without pivoting is the case
 * in which C stays the identity; it needs a much smaller front. */
#include "block/eigen/general/pivots.h"
#include "block/matrix/block.h"

/* row = from x, for a row `from` with x.rows entries. */
static void multiply_row(dual *row, const dual *from, view x) {
    for (int64_t j = 0; j < x.columns; j++) {
        dual sum = dual_zero();
        for (int64_t i = view_first_row(x, j); i < view_end_row(x, j); i++)
            sum = dual_add_scaled(sum, from[i], view_get(x, i, j));
        row[j] = sum;
    }
}

static void put_row(dual *row, const shift_lanes *s, view x, int64_t i) {
    for (int64_t j = 0; j < x.columns; j++)
        row[j] = dual_entry(s, view_get(x, i, j));
}

static void assemble(const qs_block *x, const shift_lanes *s, const dual *carried, dual *front) {
    const int64_t l = x->a.columns, own = l + x->m, upper = own + x->a.rows, width = upper + x->b.columns;
    for (int64_t i = 0; i < upper; i++) {
        dual *row = front + i * width;
        for (int64_t j = own; j < width; j++)
            row[j] = dual_zero();
        if (i < l) {
            const dual *from = carried + i * (l + x->b.rows);
            for (int64_t j = 0; j < l; j++)
                row[j] = from[j];
            multiply_row(row + l, from + l, x->h);
            multiply_row(row + upper, from + l, x->b);
        } else if (i < own) {
            put_row(row, s, x->p, i - l);
            put_row(row + l, s, x->d, i - l);
            row[i] = dual_shifted_entry(s, view_get(x->d, i - l, i - l));
            put_row(row + upper, s, x->g, i - l);
        } else {
            put_row(row, s, x->a, i - own);
            put_row(row + l, s, x->q, i - own);
            row[i] = dual_entry(s, -1);
        }
    }
}

/* Brings the largest entry of the first column to the top, and changes the sign where that is an exchange. */
QS_INLINE void exchange(bool derivatives, wide *determinant, dual *top, int64_t rows, int64_t columns,
                        int64_t step) {
    lanes largest = pairs_size(top->value), best = {0};
    for (int64_t i = 1; i < rows; i++) {
        const lanes size = pairs_size(top[i * step].value);
        best = lanes_select((lane_mask)(size > largest), lanes_all((double)i), best);
        largest = lanes_max(largest, size);
    }
    determinant->value =
        pairs_scale(determinant->value, lanes_select((lane_mask)(best > 0), lanes_all(-1), lanes_all(1)));
    for (int lane = 0; lane < QS_LANES; lane++) {
        if (best[lane] == 0)
            continue;
        dual *row = top + (int64_t)best[lane] * step;
        const lane_mask chosen = (lane_mask)(best == best[lane]);
        best = lanes_select(chosen, lanes_all(0), best);
        for (int64_t j = 0; j < columns; j++) {
            swap_lanes(chosen, &top[j].value, &row[j].value);
            if (derivatives)
                swap_lanes(chosen, &top[j].derivative, &row[j].derivative);
        }
    }
}

/* Eliminates the first column of a front. */
QS_INLINE void eliminate_column(bool derivatives, shift_lanes *s, wide *determinant, dual *top, int64_t rows,
                                int64_t columns, int64_t step) {
    exchange(derivatives, determinant, top, rows, columns, step);
    const pairs inverse = take_pivot(determinant, top->value);
    normalise(determinant);
    const pivot divisor = derivatives ? pivot_of(s, *top, inverse) : (pivot){.inverse = inverse};
    for (dual *row = top + step; row < top + rows * step; row += step) {
        if (!any_lane((lane_mask)(pairs_size(row->value) + pairs_size(row->derivative) != 0)))
            continue;
        const dual factor = dual_divide(*row, divisor);
        for (int64_t j = 1; j < columns; j++)
            if (derivatives)
                row[j] = dual_subtract_product(row[j], factor, top[j]);
            else
                row[j].value = pairs_subtract_product(row[j].value, factor.value, top[j].value);
    }
}

/* A row that is never the pivot may shrink at every block. Scaling it up changes neither f'/f nor the bound
 * on the backward error. */
static void carry_row(dual *to, const dual *from, int64_t count, wide *determinant) {
    const double least_size = 0x1p-300; /* so that a row of zeros gets a finite factor */
    lanes size = lanes_all(least_size);
    for (int64_t j = 0; j < count; j++)
        size += pairs_size(from[j].value);
    const lane_mask bits = exponent_max(-exponent_of(size), (lane_mask){0});
    const lanes c = power_of_two(bits);
    determinant->exponent -= bits;
    for (int64_t j = 0; j < count; j++)
        to[j] = (dual){pairs_scale(from[j].value, c), pairs_scale(from[j].derivative, c)};
}

/* Block k without the states that lead out of the span. */
static qs_block block_within(const qs_span *span, int64_t k) {
    qs_block x = block_at(span->fronts->joined, k);
    if (k == span->first)
        x.p.columns = x.a.columns = x.h.rows = x.b.rows = 0;
    if (k == span->end - 1)
        x.q.rows = x.a.rows = x.g.columns = x.b.columns = 0;
    return x;
}

QS_INLINE wide sweep(bool derivatives, const qs_span *span, shift_lanes *s, dual *carried) {
    const qsep_layout *layout = &span->fronts->joined->layout;
    dual *front = carried + layout->lower_order * (layout->lower_order + layout->upper_order);
    wide determinant = {.value = pairs_all(1, 0)};
    int64_t unknowns = 0;
    for (int64_t k = span->first; k < span->end; k++) {
        const qs_block x = block_within(span, k);
        const int64_t own = x.a.columns + x.m, rows = own + x.a.rows, width = rows + x.b.columns;
        assemble(&x, s, carried, front);
        for (int64_t c = 0; c < own; c++)
            eliminate_column(derivatives, s, &determinant, front + c * width + c, rows - c, width - c, width);
        for (int64_t i = own; i < rows; i++)
            carry_row(carried + (i - own) * (width - own), front + i * width + own, width - own,
                      &determinant);
        unknowns += own;
    }
    determinant.value = pairs_times(determinant.value, without_phase(s->phase, unknowns).value);
    return determinant;
}

void QS_KERNEL(TYPED(qs_log_derivative_pivoted))(const qs_characteristic *whole, qs_shift_batch *shifts,
                                                 double *work) {
    const qs_span span = {&whole->fronts, 0, whole->fronts.joined->layout.blocks, 0};
    for (int64_t first = 0; first < shifts->count; first += QS_LANES) {
        shift_lanes s = shifts_load(shifts, first);
        sweep(true, &span, &s, (dual *)work);
        shifts_store(shifts, first, &s);
    }
}

void QS_KERNEL(TYPED(qs_determinants_pivoted))(const qs_span *span, const qs_batch *points,
                                               qs_values *values) {
    dual *work = (dual *)qs_workspace_of(span, points);
    for (int64_t first = 0; first < points->count; first += QS_LANES) {
        shift_lanes s = {.z = pairs_load(points->re + first, points->im + first),
                         .phase = phase_at(points, first, 0)};
        wide_store(values, first, sweep(false, span, &s, work));
    }
}
