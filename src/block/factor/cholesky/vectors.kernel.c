/* What the tuned algorithm does with a vector once the rows are eliminated. */
#define QS_RUNTIME_SIZES
#include "block/factor/cholesky/rows.h"
#include "block/matrix/row.h"

QS_INLINE void substitute(chain_form form, const cholesky_rows *rows, const cholesky_state *state,
                          cholesky_column *column) {
    const int64_t r = rows->order;
    const chain_shape shape = {form, r, r, rows->width};
    double sum = 0;
    for (int64_t k = 0; k < rows->count; k++) {
        const scalar z = chain_subtract(shape, column->x[k], rows->p + k * rows->p_step, column->state);
        chain_advance(shape, rows->a + k * rows->a_step, state->multipliers + k * r, z, column->state,
                      column->state + r);
        sum += real_part(times(conjugate(z), z / real_part(state->pivots[k])));
    }
    column->form = sum;
}

void QS_KERNEL(TYPED(qs_cholesky_substitute))(const cholesky_rows *rows, const cholesky_state *state,
                                              cholesky_column *column) {
    if (rows->banded)
        substitute(CHAIN_SCATTER, rows, state, column);
    else
        substitute(stored_form(rows->width), rows, state, column);
}

double QS_KERNEL(TYPED(qs_cholesky_cancellation))(const cholesky_rows *rows, const scalar *pivots) {
    const scalar *d = rows->d;
    double sum = 0;
    int64_t k = 0;
    if (!QS_COMPLEX && rows->d_step <= 1) {
        lanes sums = {0};
        for (; k + QS_LANES <= rows->count; k += QS_LANES)
            sums += (rows->d_step ? lanes_load((const double *)(d + k)) : lanes_all(real_part(*d))) /
                    lanes_load((const double *)(pivots + k));
        sum = lanes_sum(sums);
    }
    for (; k < rows->count; k++)
        sum += real_part(d[k * rows->d_step]) / real_part(pivots[k]);
    return sum;
}

view QS_KERNEL(TYPED(qs_cholesky_diagonal))(const cholesky_rows *rows, const cholesky_state *state) {
    const view f =
        is_compact(rows) ? compact_state(rows, state->work) : view_of(state->work, rows->order, rows->order);
    return view_strided(f.data, 1, f.columns, f.column_step + 1);
}

/* Each lane multiplies mantissas and adds exponents. The lanes of imaginary parts are left out at the end. */
void QS_KERNEL(TYPED(qs_times_pivots))(qs_determinant *determinant, int64_t count, const scalar *pivots) {
    /* RUN mantissas below 2 in each of 8 lanes have a product below 2^500. */
    enum { BIAS = DBL_MAX_EXP - 1, FRACTION = DBL_MANT_DIG - 1, RUN = 60 };
    const int64_t fraction = ((int64_t)1 << FRACTION) - 1;
    int64_t k = 0;
    while (count - k >= SCALAR_LANES) {
        lanes mantissas = lanes_all(1);
        lane_mask exponents = {0};
        for (int i = 0; i < RUN && count - k >= SCALAR_LANES; i++, k += SCALAR_LANES) {
            const lane_mask bits = (lane_mask)lanes_load((const double *)(pivots + k));
            mantissas *= (lanes)((bits & fraction) | (lane_mask)lanes_all(1));
            exponents += (bits >> FRACTION) - BIAS;
        }
        scalar product = 1;
        for (int lane = 0; lane < QS_LANES; lane += SCALAR_PARTS) {
            product *= mantissas[lane];
            determinant->exponent += exponents[lane];
        }
        TYPED(qs_determinant_times)(determinant, 1, &product, 1);
    }
    TYPED(qs_determinant_times)(determinant, count - k, pivots + k, 1);
}
