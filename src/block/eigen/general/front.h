/* One block of the LU sweep of characteristic.h, a row of the front at a time:
 *
 *     D = d - z I + p F h,     next F = a F b - (q + a F h) D^-1 (g + p F b),     f'/f += trace(D^-1 D').
 *
 * The source that includes this says how the generators are read, by defining the three functions below. */
#ifndef QS_BLOCK_EIGEN_GENERAL_FRONT_H
#define QS_BLOCK_EIGEN_GENERAL_FRONT_H

#include "block/eigen/general/dual.h"

typedef struct {
    const void *block;
    int64_t m, rows, before, after; /* F has `before` columns; the next F is `rows` by `after` */
    dual *product;                  /* one row of [p; a] F */
    dual *row;                      /* one row of the front */
    dual *upper;                    /* the front's unit U, by rows */
} front;

/* Row i of [p; a] times a column of F, whose entries are `before` apart. */
QS_INLINE dual left_product(const front *w, int64_t i, const dual *column);

/* `sum` plus w->product times column j of [h b]. */
QS_INLINE dual add_right_product(const front *w, dual sum, int64_t j);

/* Entry (i, j) of [d g; q], which is outside the zero block. */
QS_INLINE scalar constant_term(const front *w, int64_t i, int64_t j);

/* Row i of the front before any elimination. `rank` = min(i, m) can be a constant where i is none. */
QS_INLINE void form_row(const front *w, int64_t i, int64_t rank, const shift_lanes *s, const dual *f) {
    QS_UNROLL
    for (int64_t j = 0; j < w->before; j++)
        w->product[j] = left_product(w, i, f + j);
    QS_UNROLL
    for (int64_t j = 0; j < w->m + w->after; j++) {
        const dual entry = rank == w->m && j >= w->m ? dual_zero()
                           : j == rank               ? dual_shifted_entry(s, constant_term(w, i, j))
                                                     : dual_entry(s, constant_term(w, i, j));
        w->row[j] = add_right_product(w, entry, j);
    }
}

/* Subtracts the first `rank` rows of U from the row, which keeps the multipliers; the rest goes to `to`. */
QS_INLINE void reduce_row(const front *w, int64_t rank, dual *to) {
    const int64_t width = w->m + w->after;
    QS_UNROLL
    for (int64_t j = 0; j < width; j++) {
        dual entry = w->row[j];
        QS_UNROLL
        for (int64_t c = 0; c < rank; c++)
            if (c < j)
                entry = dual_subtract_product(entry, w->row[c], w->upper[c * width + j]);
        *(j < rank ? &w->row[j] : &to[j - rank]) = entry;
    }
}

/* Each row is formed while the division for the pivot before it is under way. */
QS_INLINE void eliminate(const front *w, shift_lanes *s, const dual *f, dual *next) {
    const int64_t m = w->m, width = m + w->after;
    if (m + w->rows > 0)
        form_row(w, 0, 0, s, f);
    QS_UNROLL
    for (int64_t i = 0; i < m; i++) {
        dual *own = w->upper + i * width;
        reduce_row(w, i, own + i);
        const pairs inverse = pivot_inverse(s, own[i].value);
        if (i + 1 < m + w->rows)
            form_row(w, i + 1, i + 1, s, f);
        const pivot divisor = pivot_of(s, own[i], inverse);
        QS_UNROLL
        for (int64_t j = i + 1; j < width; j++)
            own[j] = dual_divide(own[j], divisor);
    }
    if (w->rows > 0)
        reduce_row(w, m, next);
    for (int64_t i = 1; i < w->rows; i++) {
        form_row(w, m + i, m, s, f);
        reduce_row(w, m, next + i * w->after);
    }
}

#endif
