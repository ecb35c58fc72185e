/* f'/f by the LU sweep of characteristic.h, for any block sizes and orders:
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
    sparse_rows left, right;
    dual *product; /* one row of [p; a] F */
    dual *lower;   /* one row of the front's L */
    dual *upper;   /* the front's unit U, by columns */
} front;

QS_INLINE dual constant_term(const qs_block *x, const shift_lanes *s, int64_t i, int64_t j) {
    const int64_t m = x->m;
    if (i >= m)
        return j < m ? dual_entry(s, view_get(x->q, i - m, j)) : dual_zero();
    if (i == j)
        return dual_shifted_entry(s, view_get(x->d, i, i));
    return dual_entry(s, j < m ? view_get(x->d, i, j) : view_get(x->g, i, j - m));
}

/* Crout's order: each entry of the front is finished in registers. */
static void eliminate(const qs_block *x, const front *w, shift_lanes *s, const dual *f, dual *next) {
    const int64_t m = x->m, before = x->b.rows, after = x->b.columns;
    for (int64_t i = 0; i < m + x->a.rows; i++) {
        for (int64_t j = 0; j < before; j++)
            w->product[j] = add_terms(dual_zero(), w->left, i, f + j, before);
        pivot divisor = {0};
        for (int64_t j = 0; j < m + after; j++) {
            dual entry = add_terms(constant_term(x, s, i, j), w->right, j, w->product, 1);
            for (int64_t c = 0; c < qs_min(qs_min(i, j), m); c++)
                entry = dual_subtract_product(entry, w->lower[c], w->upper[j * m + c]);
            if (i >= m && j >= m)
                next[(i - m) * after + j - m] = entry;
            else if (j < i)
                w->lower[j] = entry;
            else if (j == i)
                divisor = take_pivot(s, entry);
            else
                w->upper[j * m + i] = dual_divide(entry, divisor);
        }
    }
}

void QS_KERNEL(TYPED(qs_log_derivative))(const qs_section *section, qs_shift_batch *shifts, double *work) {
    const qsep_matrix *matrix = section->whole->matrix;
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
    front w = {.product = spare + (REGISTERS + 1) * l * u};
    w.lower = w.product + u;
    w.upper = w.lower + m;
    w.left.terms = (term *)(w.upper + m * (m + u));
    w.right.terms = w.left.terms + (m + l) * l;
    w.left.starts = (int64_t *)(w.right.terms + (m + u) * u);
    w.right.starts = w.left.starts + m + l + 1;

    for (int64_t k = section->first; k < section->end; k++) {
        const qs_block x = block_at(matrix, k), transposed = block_op(x, QSEP_TRANSPOSE);
        list_terms(&x, w.left);
        list_terms(&transposed, w.right);
        for (int64_t v = 0; v < registers; v++) {
            dual *next = spare;
            eliminate(&x, &w, &s[v], states[v], next);
            spare = states[v];
            states[v] = next;
        }
    }
    for (int64_t v = 0; v < registers; v++)
        shifts_store(shifts, v * QS_LANES, &s[v]);
}
