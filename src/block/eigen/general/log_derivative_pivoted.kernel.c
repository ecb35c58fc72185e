/* f'/f by elimination with partial pivoting, which each lane does for itself.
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
 * in which C stays the identity; front.h does that on a much smaller front. */
#include "block/eigen/general/dual.h"
#include "block/matrix/block.h"

QS_INLINE bool any_lane(lane_mask mask) {
    int64_t any = 0;
    QS_UNROLL
    for (int i = 0; i < QS_LANES; i++)
        any |= mask[i];
    return any != 0;
}

QS_INLINE pairs pairs_select(lane_mask mask, pairs a, pairs b) {
    return (pairs){lanes_select(mask, a.re, b.re), lanes_select(mask, a.im, b.im)};
}

QS_INLINE dual dual_select(lane_mask mask, dual a, dual b) {
    return (dual){pairs_select(mask, a.value, b.value), pairs_select(mask, a.derivative, b.derivative)};
}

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

/* Eliminates the first column of a front. */
static void eliminate_column(shift_lanes *s, dual *top, int64_t rows, int64_t columns, int64_t step) {
    for (dual *row = top + step; row < top + rows * step; row += step) {
        const lane_mask larger = (lane_mask)(pairs_size(row->value) > pairs_size(top->value));
        if (!any_lane(larger))
            continue;
        for (int64_t j = 0; j < columns; j++) {
            const dual old = top[j];
            top[j] = dual_select(larger, row[j], old);
            row[j] = dual_select(larger, old, row[j]);
        }
    }
    const pivot divisor = pivot_of(s, *top, pivot_inverse(s, top->value));
    for (dual *row = top + step; row < top + rows * step; row += step) {
        if (!any_lane((lane_mask)(pairs_size(row->value) + pairs_size(row->derivative) != 0)))
            continue;
        const dual factor = dual_divide(*row, divisor);
        for (int64_t j = 1; j < columns; j++)
            row[j] = dual_subtract_product(row[j], factor, top[j]);
    }
}

/* A row that is never the pivot may shrink at every block. Scaling it up changes neither f'/f nor the bound
 * on the backward error. */
static void carry_row(dual *to, const dual *from, int64_t count) {
    const double least_size = 0x1p-300; /* so that a row of zeros gets a finite factor */
    lanes size = lanes_all(least_size);
    for (int64_t j = 0; j < count; j++)
        size += pairs_size(from[j].value);
    const lanes c = lanes_max(1 / size, lanes_all(1));
    for (int64_t j = 0; j < count; j++)
        to[j] = (dual){pairs_scale(from[j].value, c), pairs_scale(from[j].derivative, c)};
}

static void sweep(const qs_section *section, shift_lanes *s, dual *carried) {
    const qsep_matrix *matrix = section->whole->matrix;
    const qsep_layout *layout = &matrix->layout;
    dual *front = carried + layout->lower_order * (layout->lower_order + layout->upper_order);
    for (int64_t k = 0; k < layout->blocks; k++) {
        const qs_block x = block_at(matrix, k);
        const int64_t own = x.a.columns + x.m, rows = own + x.a.rows, width = rows + x.b.columns;
        assemble(&x, s, carried, front);
        for (int64_t c = 0; c < own; c++)
            eliminate_column(s, front + c * width + c, rows - c, width - c, width);
        for (int64_t i = own; i < rows; i++)
            carry_row(carried + (i - own) * (width - own), front + i * width + own, width - own);
    }
}

/* Only for the whole matrix. */
void QS_KERNEL(TYPED(qs_log_derivative_pivoted))(const qs_section *section, qs_shift_batch *shifts,
                                                 double *work) {
    for (int64_t first = 0; first < shifts->count; first += QS_LANES) {
        shift_lanes s = shifts_load(shifts, first);
        sweep(section, &s, (dual *)work);
        shifts_store(shifts, first, &s);
    }
}
