/* f'/f by the LU sweep of front.h, for any block sizes and orders. It passes over the zeros of the
 * generators, so that a band, or diagonal transitions, cost the square of the order and not its cube. */
#define QS_RUNTIME_SIZES
#include "block/eigen/general/front.h"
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

QS_INLINE dual left_product(const front *w, int64_t i, const dual *column) {
    return add_terms(dual_zero(), ((const sparse_block *)w->block)->left, i, column, w->before);
}

QS_INLINE dual add_right_product(const front *w, dual sum, int64_t j) {
    return add_terms(sum, ((const sparse_block *)w->block)->right, j, w->product, 1);
}

QS_INLINE scalar constant_term(const front *w, int64_t i, int64_t j) {
    const qs_block *x = &((const sparse_block *)w->block)->x;
    return i >= w->m  ? view_get(x->q, i - w->m, j)
           : j < w->m ? view_get(x->d, i, j)
                      : view_get(x->g, i, j - w->m);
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
    dual *product = spare + (REGISTERS + 1) * l * u, *row = product + u, *upper = row + m + u;
    sparse_block b = {.left.terms = (term *)(upper + m * (m + u))};
    b.right.terms = b.left.terms + (m + l) * l;
    b.left.starts = (int64_t *)(b.right.terms + (m + u) * u);
    b.right.starts = b.left.starts + m + l + 1;

    for (int64_t k = section->first; k < section->end; k++) {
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
