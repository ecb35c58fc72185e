/* The recurrence of ldl.h for scalar entries and a small order, which pays in the benchmark group
 * hermitian_choice. The front is a real linear function of the state, with coefficients that
 * all shifts share. Several registers of shifts are in flight, to hide the division. */
#include "block/eigen/counts/minor.h"
#include "core/scalar.h"

/* The real numbers in a real state of order 4, and in a complex front of order 3. */
enum { MAX_STATE = 10, MAX_FRONT = 16, MAX_FLIGHT = QS_SHIFTS / QS_MAX_LANES };

/* One register of shifts, held between the division by a pivot and its use. */
typedef struct {
    lanes w[MAX_FRONT], inverse;
    leading_minor minor;
} in_flight;

/* Where entry (i, j) of a Hermitian matrix starts in its list, for j <= i. */
QS_INLINE int64_t place(int64_t i, int64_t j) {
    return qs_hermitian_length(QS_COMPLEX, i) + SCALAR_PARTS * j;
}

/* w = [0, q; q^H, d - x] + C S C^H. The pivot comes first, since everything waits for it. */
QS_INLINE void assemble(int64_t r, const double *row, lanes x, const lanes *s, lanes *w) {
    const int64_t state = place(r, 0), front = place(r + 1, 0);
    const double *border = row + front * state;
    QS_UNROLL
    for (int64_t i = front - 1; i >= 0; i--) {
        if (i < state)
            w[i] = row[i * state] * s[0];
        else if (i < front - 1)
            w[i] = border[i - state] + row[i * state] * s[0];
        else
            w[i] = (border[i - state] - x) + row[i * state] * s[0];
        QS_UNROLL
        for (int64_t j = 1; j < state; j++)
            w[i] += row[i * state + j] * s[j];
    }
}

QS_INLINE lanes state_size(int64_t r, const lanes *s) {
    lanes size = lanes_abs(s[0]);
    QS_UNROLL
    for (int64_t j = 1; j < place(r, 0); j++)
        size += lanes_abs(s[j]);
    return size;
}

/* s = the Schur complement of the last entry of w. */
QS_INLINE void eliminate(int64_t r, const lanes *w, lanes inverse, lanes *s) {
    const lanes *last = w + place(r, 0);
    QS_UNROLL
    for (int64_t i = 0; i < r; i++) {
        const lanes re = last[SCALAR_PARTS * i] * inverse;
        QS_UNROLL
        for (int64_t j = 0; j <= i; j++) {
            const int64_t at = place(i, j);
            s[at] = w[at] - re * last[SCALAR_PARTS * j];
#if QS_COMPLEX
            const lanes im = last[2 * i + 1] * inverse;
            s[at] -= im * last[2 * j + 1];
            if (j < i)
                s[at + 1] = w[at + 1] - re * last[2 * j + 1] + im * last[2 * j];
#endif
        }
    }
}

/* Finishes the row before, and takes this one as far as its division. */
QS_INLINE void step(int64_t r, bool directed, const double *row, lanes x, lanes margin, in_flight *f) {
    /* Hides that all registers read the same row; sharing its numbers would only spill them. */
    __asm__ volatile("" : "+r"(row));
    lanes s[MAX_STATE];
    eliminate(r, f->w, f->inverse, s);
    assemble(r, row, x, s, f->w);
    if (directed) {
        const double *weights = row + qs_small_length(QS_COMPLEX, r) - r - 1;
        const lanes amount = margin * state_size(r, s);
        QS_UNROLL
        for (int64_t i = r; i >= 0; i--)
            f->w[place(i, i)] += weights[i] * amount;
    }
    const lanes pivot = f->w[place(r, r)] + QS_LEAST_PIVOT;
    f->inverse = 1 / pivot;
    minor_extend(&f->minor, pivot);
}

QS_INLINE void sweep(int64_t r, int64_t flight, bool directed, const double *rows, qs_span span,
                     qs_shifts *batch) {
    for (int64_t first = 0; first < batch->used; first += flight * QS_LANES) {
        lanes x[MAX_FLIGHT], margin[MAX_FLIGHT];
        in_flight f[MAX_FLIGHT];
        QS_UNROLL
        for (int64_t v = 0; v < flight; v++) {
            x[v] = lanes_load(batch->x + first + v * QS_LANES);
            margin[v] = QS_MARGIN * lanes_load(batch->direction + first + v * QS_LANES);
            f[v] = (in_flight){.minor = minor_start()};
        }
        for (int64_t k = span.first; k < span.end;) {
            for (const int64_t stop = qs_min(k + MINOR_PERIOD, span.end); k < stop; k++) {
                QS_UNROLL
                for (int64_t v = 0; v < flight; v++)
                    step(r, directed, rows + k * qs_small_length(QS_COMPLEX, r), x[v], margin[v], &f[v]);
            }
            QS_UNROLL
            for (int64_t v = 0; v < flight; v++)
                minor_rescale(&f[v].minor, f[v].minor.product);
        }
        QS_UNROLL
        for (int64_t v = 0; v < flight; v++)
            minor_store(f[v].minor, batch, first + v * QS_LANES);
    }
}

void QS_KERNEL(TYPED(qs_count_small))(const qs_counter *counter, qs_span span, qs_shifts *batch, void *work) {
    (void)work;
    const int64_t order = counter->matrix->layout.lower_order;
    if (order == 1)
        sweep(1, 4, true, counter->packed, span, batch);
    else if (order == 2 && !QS_COMPLEX && !batch->directed)
        sweep(2, 4, false, counter->packed, span, batch);
    else if (order == 2)
        sweep(2, QS_COMPLEX ? 2 : 4, true, counter->packed, span, batch);
    else if (order == 3 || QS_COMPLEX)
        sweep(3, QS_COMPLEX ? 1 : 2, true, counter->packed, span, batch);
    else
        sweep(SMALL_REAL_ORDER, 1, true, counter->packed, span, batch);
}
