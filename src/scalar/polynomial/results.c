/* The roots in the caller's variable and order, and the clusters that their discs form. */
#include "scalar/polynomial/solve.h"

#include <string.h>

qs_root qs_root_of(const qs_solver *s, const qsep_basis *basis, int64_t i) {
    qsep_complex x = qs_scale_complex(s->zeros.values[i], s->p->scale);
    double radius = qs_scale(s->zeros.errors[i], s->p->scale);
    if (radius <
        8 * DBL_MIN / QS_ROUNDOFF) /* subnormal parts are rounded; this would not change a larger radius */
        radius += 2 * DBL_TRUE_MIN;
    if (basis->lower != -1 || basis->upper != 1) {
        const double middle = basis->lower / 2 + basis->upper / 2, half = basis->upper / 2 - basis->lower / 2;
        const double size = modulus(x), rounding = 3 * QS_ROUNDOFF;
        radius = (radius + rounding * size) * (half + DBL_TRUE_MIN) + rounding * fabs(middle);
        radius = radius * (1 + 4 * rounding) + 4 * DBL_TRUE_MIN * (1 + size);
        x = qs_complex(middle + half * creal(x), half * cimag(x));
    }
    int64_t flags = s->zeros.states[i] == ZERO_OPEN ? QSEP_ROOT_INACCURATE : 0;
    if (!is_finite(x)) {
        flags |= QSEP_ROOT_OVERFLOW;
        radius = INFINITY;
    } else if (s->p->form == FORM_MONOMIAL && magnitude(x) < DBL_MIN) {
        flags |= QSEP_ROOT_UNDERFLOW;
    }
    return (qs_root){qs_complex(creal(x) + 0.0, cimag(x) + 0.0), {.radius = radius, .flags = flags}};
}

static bool precedes(const qs_root *a, const qs_root *b) {
    return creal(a->value) < creal(b->value) ||
           (creal(a->value) == creal(b->value) && cimag(a->value) < cimag(b->value));
}

/* qsort would allocate, and take a tenth of the time at low degrees. */
static void merge_sort(int64_t n, qs_root **items, qs_root **spare) {
    if (n < 2)
        return;
    const int64_t half = n / 2;
    merge_sort(half, items, spare);
    merge_sort(n - half, items + half, spare);
    memcpy(spare, items, (size_t)half * sizeof(qs_root *));
    for (int64_t i = 0, j = half, k = 0; i < half; k++)
        items[k] = j < n && precedes(items[j], spare[i]) ? items[j++] : spare[i++];
}

/* Clusters are trees of indices, each with its least index at the top. */
static int64_t top_of(qs_root **order, int64_t i) {
    while (order[i]->info.cluster != i)
        i = order[i]->info.cluster = order[order[i]->info.cluster]->info.cluster;
    return i;
}

/* Joins disc i to those on one side of it. Of two discs that overlap, the larger finds the smaller,
 * within twice its radius and a margin. */
static void join_neighbours(int64_t n, qs_root **order, int64_t i, int64_t direction) {
    const qs_root *const a = order[i];
    if (a->info.flags & QSEP_ROOT_OVERFLOW)
        return;
    for (int64_t j = i + direction; j >= 0 && j < n; j += direction) {
        const qs_root *const b = order[j];
        if (!(fabs(creal(b->value) - creal(a->value)) <= 2.5 * a->info.radius))
            return;
        if (!(b->info.flags & QSEP_ROOT_OVERFLOW) &&
            qs_discs_overlap(a->value, a->info.radius, b->value, b->info.radius)) {
            const int64_t own = top_of(order, i), other = top_of(order, j);
            order[qs_max(own, other)]->info.cluster = qs_min(own, other);
        }
    }
}

int64_t qs_arrange_roots(int64_t n, qs_root *roots, qs_root **order) {
    for (int64_t i = 0; i < n; i++)
        order[i] = &roots[i];
    merge_sort(n, order, order + n);
    for (int64_t i = 0; i < n; i++)
        order[i]->info.cluster = i;
    for (int64_t i = 0; i < n; i++) {
        if (i > 0 && order[i]->value == order[i - 1]->value &&
            order[i]->info.radius == order[i - 1]->info.radius &&
            !(order[i]->info.flags & QSEP_ROOT_OVERFLOW))
            continue; /* the same disc again, of which there may be very many */
        join_neighbours(n, order, i, -1);
        join_neighbours(n, order, i, 1);
    }
    int64_t clusters = 0;
    for (int64_t i = 0; i < n; i++) {
        order[i]->info.cluster = top_of(order, i);
        clusters += ++order[order[i]->info.cluster]->info.multiplicity == 2;
    }
    for (int64_t i = 0; i < n; i++)
        order[i]->info.multiplicity = order[order[i]->info.cluster]->info.multiplicity;
    return clusters;
}
