/* LU of one block: inline below a crossover, LAPACK above it. */
#define QS_RUNTIME_SIZES
#include "dense/small_lu.h"

#include <lapacke.h>

/* The block size from which LAPACK is used, for its threads. On one thread `qsep_bench --full crossover`
 * finds it slower up to here. The recursive xGETRF2 is as fast as xGETRF, whose threaded form in OpenBLAS
 * needs megabytes of stack. */
enum { LAPACK_CROSSOVER = 256 };

/* Triangles and panels up to this width are done column by column, and wider ones by halves. */
enum { LEAF = 8 };

/* From this length a vector fills enough registers to be solved for by whole columns. */
enum { LONG_COLUMN = 12 };

static int64_t left_half(int64_t m) {
    return (m / 2 + LEAF - 1) / LEAF * LEAF;
}

/* x = x T^-1 for the unit lower or the upper triangle T of t. */
static void divide_right(view x, view t, bool lower) {
    const int64_t m = t.rows, rows = x.rows, ld = x.column_step;
    if (m > LEAF) {
        const int64_t half = left_half(m);
        const int64_t first = lower ? half : 0, size = lower ? m - half : half, second = half - first;
        divide_right(view_part(x, 0, first, rows, size), view_part(t, first, first, size, size), lower);
        view_subtract_product(view_part(x, 0, second, rows, m - size), view_part(x, 0, first, rows, size),
                              view_part(t, first, second, size, m - size));
        divide_right(view_part(x, 0, second, rows, m - size),
                     view_part(t, second, second, m - size, m - size), lower);
        return;
    }
    for (int64_t done = 0; done < m; done++) {
        const int64_t j = lower ? m - 1 - done : done, from = lower ? j + 1 : 0;
        scalar *column = x.data + j * ld;
        if (done > 0)
            small_panel(rows, 1, done, column, ld, PRODUCT_SUBTRACT, x.data + from * ld, ld,
                        view_at(t, from, j), 1, 0);
        if (!lower)
            small_scale(rows, column, column, reciprocal(*view_at(t, j, j)));
    }
}

/* x = T^-1 x for the unit lower triangle T of t. */
static void divide_left(view t, view x) {
    const int64_t m = t.rows, half = left_half(m);
    if (m > LEAF) {
        const view top = view_part(x, 0, 0, half, x.columns),
                   bottom = view_part(x, half, 0, m - half, x.columns);
        divide_left(view_part(t, 0, 0, half, half), top);
        view_subtract_product(bottom, view_part(t, half, 0, m - half, half), top);
        divide_left(view_part(t, half, half, m - half, m - half), bottom);
        return;
    }
    for (int64_t c = 0; c < x.columns; c++) { /* left_half makes every leaf full */
        scalar v[LEAF], *column = view_at(x, 0, c);
        QS_ALWAYS_UNROLL
        for (int64_t i = 0; i < LEAF; i++) {
            v[i] = column[i];
            QS_ALWAYS_UNROLL
            for (int64_t j = 0; j < i; j++)
                v[i] -= times(t.data[i + j * t.column_step], v[j]);
            column[i] = v[i];
        }
    }
}

/* Eliminates `count` columns from column `first` of the whole block, exchanging whole rows. */
static bool eliminate(view lu, int64_t first, int64_t count, int32_t *pivots) {
    const int64_t m = lu.rows, half = left_half(count), middle = first + half;
    if (count > LEAF) {
        if (!eliminate(lu, first, half, pivots))
            return false;
        const view beside = view_part(lu, first, middle, half, count - half);
        divide_left(view_part(lu, first, first, half, half), beside);
        view_subtract_product(view_part(lu, middle, middle, m - middle, count - half),
                              view_part(lu, middle, first, m - middle, half), beside);
        return eliminate(lu, middle, count - half, pivots);
    }
    for (int64_t j = first; j < first + count; j++) {
        scalar *column = view_at(lu, 0, j);
        if (!small_pivot(m, j, lu.data, pivots))
            return false;
        small_scale(m - j - 1, column + j + 1, column + j + 1, reciprocal(column[j]));
        for (scalar *next = column + m; next < lu.data + (first + count) * m; next += m)
            small_axpy(m - j - 1, next + j + 1, next + j + 1, column + j + 1, -next[j]);
    }
    return true;
}

bool QS_KERNEL(TYPED(qs_inline_getrf))(int64_t m, scalar *lu, int32_t *pivots) {
    return eliminate(view_of(lu, m, m), 0, m, pivots);
}

bool QS_KERNEL(TYPED(qs_getrf))(int64_t m, scalar *lu, int32_t *pivots) {
    if (m < LAPACK_CROSSOVER)
        return QS_KERNEL(TYPED(qs_inline_getrf))(m, lu, pivots);
#if QS_COMPLEX
    bool usable = LAPACKE_zgetrf2_work(LAPACK_COL_MAJOR, (int)m, (int)m, lu, (int)m, pivots) == 0;
#else
    bool usable = LAPACKE_dgetrf2_work(LAPACK_COL_MAJOR, (int)m, (int)m, lu, (int)m, pivots) == 0;
#endif
    for (int64_t j = 0; j < m; j++)
        usable = usable && is_usable_pivot(lu[j + j * m]);
    return usable;
}

static void solve_right(int64_t m, const scalar *lu, const int32_t *pivots, int64_t rows, scalar *x,
                        int64_t ld) {
    divide_right(view_strided(x, rows, m, ld), view_of(lu, m, m), false);
    divide_right(view_strided(x, rows, m, ld), view_of(lu, m, m), true);
    small_exchange_columns(m, pivots, rows, x, ld);
}

/* x = d^-1 x for one contiguous vector, by columns of the factors. */
static void solve_column(int64_t m, const scalar *lu, const int32_t *pivots, scalar *x) {
    for (int64_t j = 0; j < m; j++)
        swap_scalars(x + j, x + pivots[j] - 1);
    for (int64_t j = 0; j < m; j++)
        small_axpy(m - j - 1, x + j + 1, x + j + 1, lu + j + 1 + j * m, -x[j]);
    for (int64_t j = m - 1; j >= 0; j--) {
        x[j] = times(x[j], reciprocal(lu[j + j * m]));
        small_axpy(j, x, x, lu + j * m, -x[j]);
    }
}

/* x = d^-T x for one contiguous vector. */
static void solve_row(int64_t m, const scalar *lu, const int32_t *pivots, scalar *x) {
    for (int64_t j = 0; j < m; j++)
        x[j] = times(x[j] - small_dot(j, x, lu + j * m), reciprocal(lu[j + j * m]));
    for (int64_t j = m - 2; j >= 0; j--)
        x[j] -= small_dot(m - j - 1, x + j + 1, lu + j + 1 + j * m);
    for (int64_t j = m - 1; j >= 0; j--)
        swap_scalars(x + j, x + pivots[j] - 1);
}

void QS_KERNEL(TYPED(qs_getrs))(const scalar *lu, const int32_t *pivots, bool transposed, const view *x) {
    const int64_t m = x->rows;
    if (m == 1) {
        const scalar inverse = reciprocal(*lu);
        for (int64_t j = 0; j < x->columns; j++)
            *view_at(*x, 0, j) = times(*view_at(*x, 0, j), inverse);
    } else if (transposed && x->column_step == 1 && x->columns > 1) {
        solve_right(m, lu, pivots, x->columns, x->data, x->row_step);
    } else {
        for (int64_t j = 0; j < x->columns; j++) {
            scalar *column = view_at(*x, 0, j);
            if (x->row_step == 1 && m >= LONG_COLUMN)
                (transposed ? solve_row : solve_column)(m, lu, pivots, column);
            else if (transposed)
                solve_right(m, lu, pivots, 1, column, x->row_step);
            else
                small_getrs(m, lu, pivots, column, x->row_step);
        }
    }
}
