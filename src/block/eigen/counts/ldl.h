/* The frontal LDL^H recurrence of inertia.h, for every shape of matrix, written once for both precisions.
 *
 * The source that includes this defines the type `real`, one register of numbers, with:
 *
 *     COUNT, MARGIN                  the name of the kernel, and the margin for its precision
 *     real_head(a)                   a as plain lanes
 *     real_negate(a), real_invert(a)
 *     real_add(sum, x)               sum + x, for plain lanes x
 *     real_add_scaled(sum, a, c)     sum + a c, for a double c
 *     real_add_product(sum, a, b)    sum + a b
 *     real_finish(sum)               makes a sum fit to be a factor */
#ifndef QS_BLOCK_EIGEN_COUNTS_LDL_H
#define QS_BLOCK_EIGEN_COUNTS_LDL_H

#include "block/eigen/counts/minor.h"
#include "core/scalar.h"

typedef struct {
    real re;
#if QS_COMPLEX
    real im;
#endif
} number;

QS_INLINE number number_finish(number x) {
    x.re = real_finish(x.re);
#if QS_COMPLEX
    x.im = real_finish(x.im);
#endif
    return x;
}

QS_INLINE number number_conjugate(number x) {
#if QS_COMPLEX
    x.im = real_negate(x.im);
#endif
    return x;
}

QS_INLINE number number_add(number x, scalar c) {
    x.re = real_add(x.re, lanes_all(real_part(c)));
#if QS_COMPLEX
    x.im = real_add(x.im, lanes_all(imaginary_part(c)));
#endif
    return number_finish(x);
}

/* x c, for a real c */
QS_INLINE number number_times(number x, real c) {
    const real zero = {0};
    x.re = real_add_product(zero, x.re, c);
#if QS_COMPLEX
    x.im = real_add_product(zero, x.im, c);
#endif
    return number_finish(x);
}

/* sum + x c */
QS_INLINE number number_add_scaled(number sum, number x, scalar c) {
    sum.re = real_add_scaled(sum.re, x.re, real_part(c));
#if QS_COMPLEX
    sum.re = real_add_scaled(sum.re, x.im, -imaginary_part(c));
    sum.im = real_add_scaled(real_add_scaled(sum.im, x.re, imaginary_part(c)), x.im, real_part(c));
#endif
    return sum;
}

/* sum + conj(x) y */
QS_INLINE number number_add_product(number sum, number x, number y) {
    sum.re = real_add_product(sum.re, x.re, y.re);
#if QS_COMPLEX
    sum.re = real_add_product(sum.re, x.im, y.im);
    sum.im = real_add_product(real_add_product(sum.im, x.re, y.im), real_negate(x.im), y.re);
#endif
    return sum;
}

/* A Hermitian matrix of numbers, by rows. */
typedef struct {
    number *entries;
    int64_t ld;
} front;

QS_INLINE number *front_row(front w, int64_t i) {
    return w.entries + i * w.ld;
}

/* The Frobenius norm of the leading lower triangle. */
static lanes front_norm(front w, int64_t size) {
    lanes sum = lanes_all(0);
    for (int64_t i = 0; i < size; i++) {
        const number *row = front_row(w, i);
        lanes part = lanes_all(0);
        for (int64_t j = 0; j <= i; j++) {
            part += real_head(row[j].re) * real_head(row[j].re);
#if QS_COMPLEX
            part += real_head(row[j].im) * real_head(row[j].im);
#endif
        }
        sum += part;
    }
    return lanes_sqrt(sum);
}

/* Fills the upper triangle from the lower, and makes the diagonal real. */
QS_INLINE void front_mirror(front s, int64_t size) {
    for (int64_t i = 0; i < size; i++) {
        number *row = front_row(s, i);
        for (int64_t j = 0; j < i; j++)
            front_row(s, j)[i] = number_conjugate(row[j]);
        row[i] = (number){.re = row[i].re};
    }
}

/* One compressed row of C. */
typedef struct {
    const int32_t *columns;
    const scalar *entries;
    int64_t count;
} sparse_row;

/* So many sums are formed side by side, so that none waits for the last. */
enum { MOST_SUMS = sizeof(number) == sizeof(lanes) ? 4 : sizeof(number) == 2 * sizeof(lanes) ? 2 : 1 };

/* Entries of the row c x from `first` on, into the column `out`. `sums` is a constant. */
QS_INLINE void combine_some(int64_t sums, sparse_row c, bool conjugated, front x, int64_t first,
                            number *out) {
    number sum[MOST_SUMS];
    QS_UNROLL
    for (int64_t t = 0; t < sums; t++)
        sum[t] = (number){0};
    for (int64_t e = 0; e < c.count; e++) {
        const number *row = front_row(x, c.columns[e]) + first;
        QS_UNROLL
        for (int64_t t = 0; t < sums; t++)
            sum[t] = number_add_scaled(sum[t], row[t], conjugated ? conjugate(c.entries[e]) : c.entries[e]);
    }
    QS_UNROLL
    for (int64_t t = 0; t < sums; t++)
        out[(first + t) * x.ld] = number_finish(sum[t]);
}

/* The same up to entry `end`. */
QS_INLINE void combine(sparse_row c, bool conjugated, front x, int64_t first, int64_t end, number *out) {
    for (; first + MOST_SUMS <= end; first += MOST_SUMS)
        combine_some(MOST_SUMS, c, conjugated, x, first, out);
    if (MOST_SUMS > 2 && first + 2 <= end) {
        combine_some(2, c, conjugated, x, first, out);
        first += 2;
    }
    if (MOST_SUMS > 1 && first < end)
        combine_some(1, c, conjugated, x, first, out);
}

/* The lower triangle of w = [0, q; q^H, d] + C S C^H at block k, by way of b = (C S)^T. */
QS_INLINE void front_assemble(const qs_counter *counter, int64_t k, qs_sizes sizes, front s, front b,
                              front w) {
    const qs_front_start start = counter->starts[k];
    const qs_front_row *rows = counter->rows + start.row;
    const int32_t *columns = counter->columns + start.entry;
    const scalar *entries = (const scalar *)counter->entries + start.entry;
    const scalar *border = (const scalar *)counter->borders + start.border;
    const int64_t r = sizes.lower1, size = r + sizes.m;
    for (int64_t i = 0, begin = 0; i < size; begin = rows[i++].end) {
        const sparse_row c = {columns + begin, entries + begin, rows[i].end - begin};
        combine(c, false, s, 0, sizes.lower0, b.entries + i);
    }
    for (int64_t j = 0, begin = 0; j < size; begin = rows[j++].end) {
        const sparse_row c = {columns + begin, entries + begin, rows[j].end - begin};
        combine(c, true, b, j, size, w.entries + j);
        for (int64_t i = qs_max(j, r); i < size; i++)
            front_row(w, i)[j] = number_add(front_row(w, i)[j], conjugate(border[j * sizes.m + i - r]));
    }
}

QS_INLINE void front_add_to_diagonal(front w, int64_t i, lanes x) {
    real *entry = &front_row(w, i)[i].re;
    *entry = real_finish(real_add(*entry, x));
}

/* Eliminates variable `last` from those before it, and returns its pivot. */
QS_INLINE lanes front_eliminate(front w, int64_t last) {
    front_add_to_diagonal(w, last, lanes_all(QS_LEAST_PIVOT));
    const number *row = front_row(w, last);
    const real inverse = real_invert(real_negate(row[last].re));
    for (int64_t i = 0; i < last; i++) {
        const number multiplier = number_times(row[i], inverse);
        number *out = front_row(w, i);
        for (int64_t j = 0; j <= i; j++)
            out[j] = number_finish(number_add_product(out[j], multiplier, row[j]));
    }
    return real_head(row[last].re);
}

static leading_minor front_sweep(const qs_counter *counter, qs_span span, lanes x, lanes margin,
                                 bool directed, number *work) {
    const int64_t ld = counter->widest_front;
    const front b = {work, ld};
    front s = {work + ld * ld, ld}, w = {work + 2 * ld * ld, ld};
    __builtin_memset(s.entries, 0, (size_t)(ld * ld) * sizeof(number));
    leading_minor t = minor_start();
    for (int64_t k = span.first; k < span.end; k++) {
        const qs_sizes sizes = qs_sizes_at(counter->matrix, k);
        const int64_t r = sizes.lower1, size = r + sizes.m;
        front_mirror(s, sizes.lower0);
        front_assemble(counter, k, sizes, s, b, w);
        for (int64_t i = r; i < size; i++)
            front_add_to_diagonal(w, i, -x);
        if (directed) {
            const qs_front_row *rows = counter->rows + counter->starts[k].row;
            const lanes norm = front_norm(s, sizes.lower0);
            for (int64_t i = 0; i < size; i++)
                front_add_to_diagonal(w, i, margin * (rows[i].weight * norm + rows[i].size));
        }
        for (int64_t last = size - 1; last >= r; last--) {
            minor_extend(&t, front_eliminate(w, last));
            minor_rescale(&t, t.product);
            if (directed && last > r) { /* the next block answers for the errors of the final elimination */
                const lanes amount = margin * front_norm(w, last);
                for (int64_t i = 0; i < last; i++)
                    front_add_to_diagonal(w, i, amount);
            }
        }
        const front spent = s;
        s = w;
        w = spent;
    }
    return t;
}

void QS_KERNEL(COUNT)(const qs_counter *counter, qs_span span, qs_shifts *batch, void *work) {
    for (int64_t first = 0; first < batch->used; first += QS_LANES) {
        const lanes x = lanes_load(batch->x + first), margin = MARGIN * lanes_load(batch->direction + first);
        minor_store(front_sweep(counter, span, x, margin, batch->directed, work), batch, first);
    }
}

#endif
