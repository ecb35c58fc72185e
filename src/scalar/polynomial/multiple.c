/* Rounding scatters the approximations of an m-fold root over about the m-th root of the precision, but their
 * mean is well determined: around any c, the mean of (z - c)^2 p'/p on a circle is the sum of the offsets
 * from c of the roots inside. */
#include "scalar/polynomial/evaluate.h"
#include "scalar/polynomial/solve.h"

/* The trapezoidal rule on QS_BATCH points errs by that power of the ratio of a circle's radius to the
 * distance of a root outside, so a quarter of that distance gives full accuracy. In units of the cluster's
 * own radius, the distance must exceed the first number, and need not exceed the second. */
static const double contour_ratio = 0.25, least_gap = 8, ample_gap = 64;

typedef struct {
    int64_t *members, size;
    qsep_complex centre;
} cluster;

/* Moves to the front of the `count` candidates those that a chain of overlaps joins to the first. */
static cluster collect(const qs_zeros *zeros, int64_t *candidates, int64_t count) {
    cluster c = {candidates, 1, 0};
    for (int64_t done = 0; done < c.size; done++) {
        const int64_t i = candidates[done];
        c.centre += zeros->values[i];
        for (int64_t k = c.size; k < count; k++) {
            const int64_t j = candidates[k];
            if (qs_discs_overlap(zeros->values[i], zeros->errors[i], zeros->values[j], zeros->errors[j])) {
                candidates[k] = candidates[c.size];
                candidates[c.size++] = j;
            }
        }
    }
    c.centre /= (double)c.size;
    return c;
}

/* The largest distance of a member from the centre, counting that fraction of its radius. */
static double extent(const qs_zeros *zeros, const cluster *c, double fraction) {
    double largest = 0;
    for (int64_t k = 0; k < c->size; k++) {
        const int64_t i = c->members[k];
        largest = qs_larger(largest, modulus(zeros->values[i] - c->centre) + fraction * zeros->errors[i]);
    }
    return largest;
}

/* A circle well clear of the members and of the other values; zero if there is none. */
static double contour_radius(const qs_solver *s, const cluster *c) {
    const double inner = extent(&s->zeros, c, 0);
    double outer = qs_larger(modulus(c->centre), ample_gap * inner);
    int64_t inside = 0;
    for (int64_t j = 0; j < s->zeros.count; j++) {
        const double distance = modulus(s->zeros.values[j] - c->centre);
        inside += distance <= inner;
        outer = distance > inner && distance < outer ? distance : outer;
    }
    return inside == c->size && outer > least_gap * inner ? contour_ratio * outer : 0;
}

static qsep_complex mean_of_roots(const qs_polynomial *p, const cluster *c, double radius) {
    qs_batch batch = {.count = QS_BATCH};
    for (int k = 0; k < QS_BATCH; k++) {
        batch.re[k] = creal(c->centre) + radius * cos(2 * M_PI * k / QS_BATCH);
        batch.im[k] = cimag(c->centre) + radius * sin(2 * M_PI * k / QS_BATCH);
    }
    qs_newton_doubled((void *)p, &batch);
    qsep_complex sum = 0;
    for (int k = 0; k < QS_BATCH; k++) { /* the mean of m (z - c) is zero, and taking it off saves digits */
        const qsep_complex offset = qs_complex(batch.re[k], batch.im[k]) - c->centre;
        sum += offset * (offset / qs_complex(batch.newton_re[k], batch.newton_im[k]) - (double)c->size);
    }
    const qsep_complex mean = c->centre + sum / (double)(QS_BATCH * c->size);
    const double noise = QS_ROUNDOFF * radius;
    return qs_complex(fabs(creal(mean)) < noise ? 0 : creal(mean),
                      fabs(cimag(mean)) < noise ? 0 : cimag(mean));
}

static bool vanishes_at(const qs_polynomial *p, qsep_complex z) {
    qs_batch batch;
    qs_values values;
    qs_gather(&z, &(int64_t){0}, 1, &batch);
    QS_DISPATCH(qs_evaluate_wide)(p, &batch, &values);
    return modulus(qs_complex(values.re[0], values.im[0])) <= 2 * values.error[0];
}

static void merge(qs_solver *s, cluster c) {
    const double contour = contour_radius(s, &c);
    if (c.size < 2 || !(contour > 0))
        return;
    c.centre = mean_of_roots(s->p, &c, contour);
    s->report->evaluations += QS_BATCH + 1;
    if (!(extent(&s->zeros, &c, 0) < contour) || !vanishes_at(s->p, c.centre))
        return;
    const double radius = extent(&s->zeros, &c, 1) * QS_ROUND_UP;
    for (int64_t k = 0; k < c.size; k++) {
        s->zeros.values[c.members[k]] = c.centre;
        s->zeros.errors[c.members[k]] = radius;
    }
}

void qs_merge_multiple_roots(qs_solver *s) {
    int64_t count = 0;
    for (int64_t i = 0; i < s->zeros.count; i++)
        if (!qs_is_isolated(&s->nodes[i]) && qs_is_unresolved(&s->nodes[i]))
            s->indices[count++] = i;
    for (int64_t first = 0; first < count;) {
        const cluster c = collect(&s->zeros, s->indices + first, count - first);
        merge(s, c);
        first += c.size;
    }
}
