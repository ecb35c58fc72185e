/* The fronts of a matrix with scalar entries and a small order, as ldl_small and sturm read them. */
#include "block/eigen/counts/kernels.h"
#include "core/scalar.h"

#include <string.h>

enum { MAX_ORDER = QS_COMPLEX ? SMALL_COMPLEX_ORDER : SMALL_REAL_ORDER };

/* The least |e|^2 of the Sturm sequence. Raising |e| to 2^-58 changes A by far less than a rounding error. */
static const double least_coupling = 0x1p-116;

/* One front, padded with zeros to order r: the rows of [a; p] and of [q; d]. */
typedef struct {
    scalar c[MAX_ORDER + 1][MAX_ORDER], border[MAX_ORDER + 1];
    double weights[MAX_ORDER + 1];
} small_front;

static small_front front_at(const qs_counter *counter, int64_t k, int64_t r) {
    const qs_front_start start = counter->starts[k];
    const int64_t size = counter->starts[k + 1].row - start.row;
    small_front front = {0};
    for (int64_t i = 0, e = start.entry; i < size; i++) {
        const qs_front_row row = counter->rows[start.row + i];
        const int64_t to = i == size - 1 ? r : i;
        for (; e < start.entry + row.end; e++)
            front.c[to][counter->columns[e]] = ((const scalar *)counter->entries)[e];
        front.border[to] = ((const scalar *)counter->borders)[start.border + i];
        front.weights[to] = row.weight;
    }
    return front;
}

/* The coefficients of the real or the imaginary part of x S y^H in the real numbers that make up S. */
static double *pack_form(int64_t r, const scalar *x, const scalar *y, bool imaginary, double *out) {
    for (int64_t i = 0; i < r; i++)
        for (int64_t j = 0; j <= i; j++) {
            const scalar lower = times(x[i], conjugate(y[j])),
                         upper = j < i ? times(x[j], conjugate(y[i])) : 0;
            *out++ = imaginary ? imaginary_part(lower + upper) : real_part(lower + upper);
            if (QS_COMPLEX && j < i)
                *out++ = imaginary ? real_part(lower - upper) : -imaginary_part(lower - upper);
        }
    return out;
}

static void pack_small(const small_front *front, int64_t r, double *out) {
    for (int64_t i = 0; i <= r; i++)
        for (int64_t j = 0; j <= i; j++) {
            out = pack_form(r, front->c[i], front->c[j], false, out);
            if (QS_COMPLEX && j < i)
                out = pack_form(r, front->c[i], front->c[j], true, out);
        }
    for (int64_t j = 0; j <= r; j++) {
        *out++ = real_part(front->border[j]);
        if (QS_COMPLEX && j < r)
            *out++ = -imaginary_part(front->border[j]);
    }
    memcpy(out, front->weights, (size_t)(r + 1) * sizeof *out);
}

/* Each row holds d_k and |e_{k-1}|^2, where e_{k-1} = p_k q_{k-1}. */
static void pack_tridiagonal(qs_counter *counter) {
    scalar q = 0;
    for (int64_t k = 0; k < counter->matrix->size; k++) {
        const small_front front = front_at(counter, k, 1);
        counter->packed[2 * k] = real_part(front.border[1]);
        counter->packed[2 * k + 1] = qs_larger(squared_modulus(times(front.c[1][0], q)), least_coupling);
        q = front.border[0];
    }
}

static qs_count_kernel choose_kernel(const qs_counter *counter) {
    const qsep_layout *layout = &counter->matrix->layout;
    if (!qs_has_scalar_entries(counter->matrix) || layout->lower_order > MAX_ORDER)
        return COUNT_FRONTS;
    if (layout->lower_order > 1)
        return COUNT_SMALL;
    for (int64_t k = 0; k < layout->blocks; k++)
        if (front_at(counter, k, 1).c[0][0] != 0)
            return COUNT_SMALL;
    return COUNT_STURM;
}

qsep_status TYPED(qs_counter_pack)(qs_counter *counter) {
    counter->kernel = choose_kernel(counter);
    if (counter->kernel == COUNT_FRONTS)
        return QSEP_OK;
    const int64_t n = counter->matrix->size, r = counter->matrix->layout.lower_order;
    const int64_t length = counter->kernel == COUNT_SMALL ? qs_small_length(QS_COMPLEX, r) : 2;
    counter->packed = qs_alloc(n * length, sizeof *counter->packed);
    if (!counter->packed)
        return qs_no_memory(counter->error);
    if (counter->kernel == COUNT_STURM) {
        pack_tridiagonal(counter);
        return QSEP_OK;
    }
    for (int64_t k = 0; k < n; k++) {
        const small_front front = front_at(counter, k, r);
        pack_small(&front, r, counter->packed + k * length);
    }
    return QSEP_OK;
}
