/* Views of small matrices, and the operations in which the plain algorithms are written. Any size may be
 * zero. Nothing here allocates. Products use inline kernels below a crossover and CBLAS above it. */
#ifndef QS_DENSE_VIEW_H
#define QS_DENSE_VIEW_H

#include "core/memory.h"
#include "core/scalar.h"

#include <qsep/matrix.h>

/* A rows x columns matrix. Entry (i, j) is data[i * row_step + j * column_step], conjugated if the flag says
 * so. A compact transition has zeros, which are not stored, where |i - j| exceeds its width. A view that is
 * written to is dense and not conjugated. */
typedef struct {
    scalar *data;
    int64_t rows, columns, row_step, column_step;
    int32_t width; /* VIEW_DENSE, or the half-bandwidth */
    bool conjugated;
} view;

enum { VIEW_DENSE = -1 };

QS_INLINE view view_strided(const scalar *data, int64_t rows, int64_t columns, int64_t ld) {
    return (view){(scalar *)data, rows, columns, 1, ld, VIEW_DENSE, false};
}

QS_INLINE view view_of(const scalar *data, int64_t rows, int64_t columns) {
    return view_strided(data, rows, columns, rows);
}

/* A transition in its stored form; `width` is VIEW_DENSE, 0 for a diagonal, or the half-bandwidth. */
QS_INLINE view view_transition(const scalar *data, int64_t rows, int64_t columns, int32_t width) {
    if (width == VIEW_DENSE)
        return view_of(data, rows, columns);
    return (view){(scalar *)data + width, rows, columns, 1, 2 * (int64_t)width, width, false};
}

QS_INLINE view view_transpose(view x) {
    return (view){x.data, x.columns, x.rows, x.column_step, x.row_step, x.width, x.conjugated};
}

QS_INLINE view view_adjoint(view x) {
    x.conjugated = QS_COMPLEX && !x.conjugated;
    return view_transpose(x);
}

QS_INLINE view view_op(view x, qsep_op op) {
    return op == QSEP_NO_TRANSPOSE ? x : op == QSEP_TRANSPOSE ? view_transpose(x) : view_adjoint(x);
}

/* The address of a stored entry. */
QS_INLINE scalar *view_at(view x, int64_t i, int64_t j) {
    return x.data + i * x.row_step + j * x.column_step;
}

QS_INLINE scalar view_get(view x, int64_t i, int64_t j) {
    if (x.width != VIEW_DENSE && (i - j > x.width || j - i > x.width))
        return 0;
    return x.conjugated ? conjugate(*view_at(x, i, j)) : *view_at(x, i, j);
}

/* The stored rows of column j are first <= i < end. */
QS_INLINE int64_t view_first_row(view x, int64_t j) {
    return x.width == VIEW_DENSE ? 0 : qs_max(j - x.width, 0);
}
QS_INLINE int64_t view_end_row(view x, int64_t j) {
    return x.width == VIEW_DENSE ? x.rows : qs_min(j + x.width + 1, x.rows);
}

/* The rows x columns part of a dense view that starts at (i, j). */
QS_INLINE view view_part(view x, int64_t i, int64_t j, int64_t rows, int64_t columns) {
    x.data = view_at(x, i, j);
    x.rows = rows;
    x.columns = columns;
    return x;
}

typedef enum { PRODUCT_SET, PRODUCT_ADD, PRODUCT_SUBTRACT } product_mode;

QS_DECLARE_KERNEL(void, TYPED(qs_product), (const view *c, product_mode mode, const view *a, const view *b));
/* The product without the BLAS, for dense views that are not conjugated; c and a have contiguous columns. */
QS_DECLARE_KERNEL(void, TYPED(qs_inline_product),
                  (const view *c, product_mode mode, const view *a, const view *b));
QS_DECLARE_KERNEL(void, TYPED(qs_copy), (const view *to, const view *from));
QS_DECLARE_KERNEL(double, TYPED(qs_largest), (int64_t count, const scalar *x));

/* c = a b, c += a b and c -= a b; c overlaps neither. */
QS_INLINE void view_product(view c, view a, view b) {
    QS_DISPATCH(TYPED(qs_product))(&c, PRODUCT_SET, &a, &b);
}
QS_INLINE void view_add_product(view c, view a, view b) {
    QS_DISPATCH(TYPED(qs_product))(&c, PRODUCT_ADD, &a, &b);
}
QS_INLINE void view_subtract_product(view c, view a, view b) {
    QS_DISPATCH(TYPED(qs_product))(&c, PRODUCT_SUBTRACT, &a, &b);
}

/* to = from; `to` may be compact too, and then takes the entries that it stores. */
QS_INLINE void view_copy(view to, view from) {
    QS_DISPATCH(TYPED(qs_copy))(&to, &from);
}

/* x = value * I, for any shape. */
static inline void view_set_diagonal(view x, scalar value) {
    for (int64_t j = 0; j < x.columns; j++)
        for (int64_t i = view_first_row(x, j); i < view_end_row(x, j); i++)
            *view_at(x, i, j) = i == j ? value : 0;
}

static inline void view_zero(view x) {
    view_set_diagonal(x, 0);
}

/* Conjugates the entries of a dense view in place. */
static inline void view_conjugate(view x) {
    for (int64_t j = 0; QS_COMPLEX && j < x.columns; j++)
        for (int64_t i = 0; i < x.rows; i++)
            *view_at(x, i, j) = conjugate(*view_at(x, i, j));
}

/* x = x 2^exponent for a dense view. */
static inline void view_times_power_of_two(view x, int exponent) {
    for (int64_t j = 0; exponent && j < x.columns; j++)
        for (int64_t i = 0; i < x.rows; i++)
            *view_at(x, i, j) = times_power_of_two(*view_at(x, i, j), exponent);
}

/* Adds `part` to `to` from entry (row, column) on. Either may be compact, if `to` stores those entries. */
static inline void view_add_part(view to, int64_t row, int64_t column, view part) {
    for (int64_t j = 0; j < part.columns; j++)
        for (int64_t i = view_first_row(part, j); i < view_end_row(part, j); i++)
            *view_at(to, row + i, column + j) += view_get(part, i, j);
}

/* Makes a square view Hermitian from its lower triangle. */
static inline void view_mirror_lower(view x) {
    for (int64_t j = 0; j < x.columns; j++) {
        *view_at(x, j, j) = real_part(*view_at(x, j, j));
        for (int64_t i = j + 1; i < x.rows; i++)
            *view_at(x, j, i) = conjugate(*view_at(x, i, j));
    }
}

/* Whether a square view equals its adjoint exactly, up to `width` from the diagonal. */
static inline bool view_is_hermitian(view x, int64_t width) {
    for (int64_t j = 0; j < x.rows; j++)
        for (int64_t i = j; i < qs_min(x.rows, j + width + 1); i++)
            if (*view_at(x, i, j) != conjugate(*view_at(x, j, i)))
                return false;
    return true;
}

/* The next rows x columns part of a workspace. */
QS_INLINE view view_take(scalar **work, int64_t rows, int64_t columns) {
    const view part = view_of(*work, rows, columns);
    *work += rows * columns;
    return part;
}

/* The largest magnitude() among `count` scalars, or infinity if any is NaN or infinite. */
QS_INLINE double largest_magnitude(int64_t count, const scalar *x) {
    return QS_DISPATCH(TYPED(qs_largest))(count, x);
}

/* Refuses NaN and infinity in a caller's array, with the position. `largest` (or NULL) gets the largest
 * magnitude. */
qsep_status TYPED(qs_check_block_finite)(const char *name, int64_t block, view x, double *largest,
                                         qsep_error *error);
qsep_status TYPED(qs_check_finite)(const char *name, view x, double *largest, qsep_error *error);

#endif
