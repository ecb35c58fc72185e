/* f'/f by the LU sweep of characteristic.h, a row of the front at a time:
 *
 *     D = d - z I + p F h,     next F = a F b - (q + a F h) D^-1 (g + p F b),     f'/f += trace(D^-1 D').
 *
 * It passes over the zeros of the generators, so that a band, or diagonal transitions, cost the square of the
 * order and not its cube. */
#include "block/eigen/general/dual.h"
#include "block/matrix/block.h"

enum { REGISTERS = QS_BATCH / QS_LANES };

typedef struct {
    int64_t index;
    scalar value;
} term;

/* The nonzero entries of the rows of [p; a]: those of row i are starts[i] <= t < starts[i + 1]. */
typedef struct {
    int64_t *starts;
    term *terms;
} sparse_rows;

static void list_terms(const qs_block *x, sparse_rows rows) {
    int64_t count = 0;
    for (int64_t i = 0; i < x->m + x->a.rows; i++) {
        const view columns = view_transpose(i < x->m ? x->p : x->a);
        const int64_t row = i < x->m ? i : i - x->m;
        rows.starts[i] = count;
        for (int64_t j = view_first_row(columns, row); j < view_end_row(columns, row); j++) {
            rows.terms[count] = (term){j, view_get(columns, j, row)};
            count += rows.terms[count].value != 0;
        }
    }
    rows.starts[x->m + x->a.rows] = count;
}

QS_INLINE dual add_terms(dual sum, sparse_rows rows, int64_t i, const dual *x, int64_t step) {
    for (const term *t = rows.terms + rows.starts[i]; t < rows.terms + rows.starts[i + 1]; t++)
        sum = dual_add_scaled(sum, x[t->index * step], t->value);
    return sum;
}

typedef struct {
    qs_block x;
    sparse_rows left, right;
} sparse_block;

typedef struct {
    const sparse_block *block;
    int64_t m, rows, before, after; /* F has `before` columns; the next F is `rows` by `after` */
    dual *product;                  /* one row of [p; a] F */
    dual *row;                      /* one row of the front */
    dual *upper;                    /* the front's unit U, by rows */
} front;

/* Entry (i, j) of [d g; q], which is outside the zero block. */
QS_INLINE scalar constant_term(const front *w, int64_t i, int64_t j) {
    const qs_block *x = &w->block->x;
    return i >= w->m  ? view_get(x->q, i - w->m, j)
           : j < w->m ? view_get(x->d, i, j)
                      : view_get(x->g, i, j - w->m);
}

/* Row i of the front before any elimination. `rank` is min(i, m). */
QS_INLINE void form_row(const front *w, int64_t i, int64_t rank, const shift_lanes *s, const dual *f) {
    for (int64_t j = 0; j < w->before; j++)
        w->product[j] = add_terms(dual_zero(), w->block->left, i, f + j, w->before);
    for (int64_t j = 0; j < w->m + w->after; j++) {
        const dual entry = rank == w->m && j >= w->m ? dual_zero()
                           : j == rank               ? dual_shifted_entry(s, constant_term(w, i, j))
                                                     : dual_entry(s, constant_term(w, i, j));
        w->row[j] = add_terms(entry, w->block->right, j, w->product, 1);
    }
}

/* Subtracts the first `rank` rows of U from the row, which keeps the multipliers; the rest goes to `to`. */
QS_INLINE void reduce_row(const front *w, int64_t rank, dual *to) {
    const int64_t width = w->m + w->after;
    for (int64_t j = 0; j < width; j++) {
        dual entry = w->row[j];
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
    for (int64_t i = 0; i < m; i++) {
        dual *own = w->upper + i * width;
        reduce_row(w, i, own + i);
        const pairs inverse = pivot_inverse(s, own[i].value);
        if (i + 1 < m + w->rows)
            form_row(w, i + 1, i + 1, s, f);
        const pivot divisor = pivot_of(s, own[i], inverse);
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

void QS_KERNEL(TYPED(qs_log_derivative))(const qs_characteristic *whole, qs_shift_batch *shifts,
                                         double *work) {
    const qsep_matrix *matrix = whole->matrix;
    const int64_t m = matrix->layout.block_size, l = matrix->layout.lower_order,
                  u = matrix->layout.upper_order;
    const int64_t registers = (shifts->count + QS_LANES - 1) / QS_LANES;
    shift_lanes s[REGISTERS];
    dual *states[REGISTERS], *spare = (dual *)work;
    for (int64_t v = 0; v < registers; v++) {
        s[v] = shifts_load(shifts, v * QS_LANES);
        states[v] = spare + (v + 1) * l * u;
        for (int64_t i = 0; i < l * u; i++)
            states[v][i] = dual_zero();
    }
    dual *product = spare + (REGISTERS + 1) * l * u, *row = product + u, *upper = row + m + u;
    sparse_block b = {.left.terms = (term *)(upper + m * (m + u))};
    b.right.terms = b.left.terms + (m + l) * l;
    b.left.starts = (int64_t *)(b.right.terms + (m + u) * u);
    b.right.starts = b.left.starts + m + l + 1;

    for (int64_t k = 0; k < matrix->layout.blocks; k++) {
        b.x = block_at(matrix, k);
        const qs_block transposed = block_op(b.x, QSEP_TRANSPOSE);
        list_terms(&b.x, b.left);
        list_terms(&transposed, b.right);
        const front w = {&b, b.x.m, b.x.a.rows, b.x.b.rows, b.x.b.columns, product, row, upper};
        for (int64_t v = 0; v < registers; v++) {
            dual *next = spare;
            eliminate(&w, &s[v], states[v], next);
            spare = states[v];
            states[v] = next;
        }
    }
    for (int64_t v = 0; v < registers; v++)
        shifts_store(shifts, v * QS_LANES, &s[v]);
}
