/* Products and copies of views: inline kernels for small sizes, CBLAS for large ones. */
#define QS_RUNTIME_SIZES
#include "dense/small.h"

#include <cblas.h>
#include <limits.h>

/* Multiply-adds from which a CBLAS call pays for itself; `qsep_bench --full crossover` measures it. */
enum { BLAS_CROSSOVER = QS_COMPLEX ? 1024 : 2048 };

/* Whether CBLAS can read x, and with which transposition and leading dimension. */
static bool describe(view x, enum CBLAS_TRANSPOSE *op, int *ld) {
    const bool by_columns = x.row_step == 1 && !x.conjugated && (x.columns == 1 || x.column_step >= x.rows);
    const int64_t step = by_columns ? qs_max(x.column_step, x.rows) : x.rows == 1 ? x.columns : x.row_step;
    *op = by_columns ? CblasNoTrans : x.conjugated ? CblasConjTrans : CblasTrans;
    *ld = (int)qs_min(step, INT_MAX);
    return x.width == VIEW_DENSE && (by_columns || (x.column_step == 1 && step >= x.columns)) &&
           qs_max(step, qs_max(x.rows, x.columns)) <= INT_MAX;
}

static bool blas_product(view c, product_mode mode, view a, view b) {
    enum CBLAS_TRANSPOSE op_a, op_b, op_c;
    int lda, ldb, ldc;
    if (!describe(a, &op_a, &lda) || !describe(b, &op_b, &ldb) || !describe(c, &op_c, &ldc) ||
        op_c != CblasNoTrans)
        return false;
    const scalar alpha = mode == PRODUCT_SUBTRACT ? -1 : 1, beta = mode != PRODUCT_SET;
    const int m = (int)c.rows, n = (int)c.columns, k = (int)a.columns;
#if QS_COMPLEX
    cblas_zgemm(CblasColMajor, op_a, op_b, m, n, k, &alpha, a.data, lda, b.data, ldb, &beta, c.data, ldc);
#else
    cblas_dgemm(CblasColMajor, op_a, op_b, m, n, k, alpha, a.data, lda, b.data, ldb, beta, c.data, ldc);
#endif
    return true;
}

QS_INLINE void update(scalar *c, product_mode mode, scalar value) {
    *c = mode == PRODUCT_SET ? value : mode == PRODUCT_ADD ? *c + value : *c - value;
}

/* Any views at all; it visits only the stored entries of compact ones. */
static void general_product(view c, product_mode mode, view a, view b) {
    const view rows = view_transpose(a);
    for (int64_t j = 0; j < c.columns; j++)
        for (int64_t i = 0; i < c.rows; i++) {
            const int64_t end = qs_min(view_end_row(rows, i), view_end_row(b, j));
            scalar sum = 0;
            for (int64_t l = qs_max(view_first_row(rows, i), view_first_row(b, j)); l < end; l++) {
                const scalar x = *view_at(a, i, l), y = *view_at(b, l, j);
                sum += times(a.conjugated ? conjugate(x) : x, b.conjugated ? conjugate(y) : y);
            }
            update(view_at(c, i, j), mode, sum);
        }
}

/* a and c have contiguous columns, and b is compact or conjugated: combine columns of a. */
static void column_product(view c, product_mode mode, view a, view b) {
    for (int64_t j = 0; j < c.columns; j++) {
        scalar *column = view_at(c, 0, j);
        for (int64_t i = 0; mode == PRODUCT_SET && i < c.rows; i++)
            column[i] = 0;
        for (int64_t l = view_first_row(b, j); l < view_end_row(b, j); l++) {
            const scalar weight = view_get(b, l, j);
            if (weight != 0 || b.width == VIEW_DENSE) /* a shift stores two zeros for each one */
                small_axpy(c.rows, column, column, view_at(a, 0, l),
                           mode == PRODUCT_SUBTRACT ? -weight : weight);
        }
    }
}

QS_INLINE bool has_plain_columns(const view *x) {
    return x->width == VIEW_DENSE && !x->conjugated && x->row_step == 1;
}

void QS_KERNEL(TYPED(qs_inline_product))(const view *c, product_mode mode, const view *a, const view *b) {
    small_gemm(c->rows, c->columns, a->columns, c->data, c->column_step, mode, a->data, a->column_step,
               b->data, b->row_step, b->column_step);
}

void QS_KERNEL(TYPED(qs_product))(const view *c, product_mode mode, const view *a, const view *b) {
    const int64_t m = c->rows, n = c->columns, k = a->columns;
    if (m == 0 || n == 0)
        return;
    const view rows = view_transpose(*a);
    const bool plain_b = b->width == VIEW_DENSE && !b->conjugated;
    const bool by_columns = has_plain_columns(a) && c->row_step == 1;
    const bool by_rows = has_plain_columns(&rows) && has_plain_columns(b);
    /* A product with one vector is bound by memory, and gemm would copy the matrix first. */
    const bool is_gemv = (n == 1 && by_columns) || (qs_min(m, n) == 1 && by_rows);
    if (!is_gemv && (double)m * (double)n * (double)k >= BLAS_CROSSOVER && blas_product(*c, mode, *a, *b))
        return;
    if (by_rows && (m == 1 || !by_columns)) {
        for (int64_t j = 0; j < n; j++)
            for (int64_t i = 0; i < m; i++)
                update(view_at(*c, i, j), mode, small_dot(k, view_at(*a, i, 0), view_at(*b, 0, j)));
    } else if (by_columns && plain_b) {
        QS_KERNEL(TYPED(qs_inline_product))(c, mode, a, b);
    } else if (by_columns) {
        column_product(*c, mode, *a, *b);
    } else {
        general_product(*c, mode, *a, *b);
    }
}

void QS_KERNEL(TYPED(qs_copy))(const view *to, const view *from) {
    const view x = *to, y = *from;
    if (has_plain_columns(&x) && has_plain_columns(&y)) {
        if (x.column_step == x.rows && y.column_step == x.rows)
            small_copy(x.rows * x.columns, x.data, y.data);
        else
            for (int64_t j = 0; j < x.columns; j++)
                small_copy(x.rows, view_at(x, 0, j), view_at(y, 0, j));
        return;
    }
    for (int64_t j = 0; j < x.columns; j++)
        for (int64_t i = view_first_row(x, j); i < view_end_row(x, j); i++)
            *view_at(x, i, j) = view_get(y, i, j);
}

double QS_KERNEL(TYPED(qs_largest))(int64_t count, const scalar *x) {
    const double *parts = (const double *)x;
    count *= SCALAR_PARTS;
    /* 0 * x is NaN exactly when x is not finite. */
    enum { STREAMS = 4, STEP = STREAMS * QS_LANES };
    double largest = 0, poison = 0;
    int64_t i = 0;
    if (count >= STEP) {
        lanes top[STREAMS] = {{0}}, bad[STREAMS] = {{0}};
        for (; i + STEP <= count; i += STEP) {
            QS_ALWAYS_UNROLL
            for (int64_t s = 0; s < STREAMS; s++) {
                const lanes value = lanes_load(parts + i + s * QS_LANES);
                top[s] = lanes_max(top[s], lanes_abs(value));
                bad[s] += value * 0;
            }
        }
        top[0] = lanes_max(lanes_max(top[0], top[1]), lanes_max(top[2], top[3]));
        poison = lanes_sum(bad[0] + bad[1] + bad[2] + bad[3]);
        for (int lane = 0; lane < QS_LANES; lane++)
            largest = qs_larger(largest, top[0][lane]);
    }
    for (; i < count; i++) {
        largest = qs_larger(largest, fabs(parts[i]));
        poison += parts[i] * 0;
    }
    return isnan(poison) ? INFINITY : largest;
}
