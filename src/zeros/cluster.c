/* A ring of m approximations changes its radius by only 2/m a sweep, whether it closes in on a multiple zero
 * or opens towards zeros far outside. Such a ring is moved in one go.
 *
 * Let g be f divided by the factors of all approximations outside the cluster. On a circle of centre c,
 * (z - c) g'/g is about the number of zeros of g inside, and the mean of (z - c)^2 g'/g is the sum of their
 * offsets from c. The second gives the centre, and a search on the first the radius that holds them. */
#include "zeros/field.h"

enum { SMALLEST_CLUSTER = 4, PROBES = 8, SEARCH_ROUNDS = 4 };

typedef struct {
    qs_field *field;
    int64_t *members;
    int64_t size, evaluations;
    qsep_complex centre;
} cluster;

/* (z - c) g'/g at PROBES points around the centre, the k-th at radius * ratio^k. */
static void count_inside(cluster *c, double radius, double ratio, qsep_complex counts[PROBES]) {
    qs_sample *samples = c->field->samples;
    for (int k = 0; k < PROBES; k++) {
        samples[k].point = c->centre + radius * pow(ratio, k) * qs_turn((k + 0.3) / PROBES);
        samples[k].self = -1;
        if (!qs_is_finite(samples[k].point))
            samples[k].point = c->centre;
    }
    qs_field_sample(c->field, PROBES, -1);
    c->evaluations += PROBES;
    for (int k = 0; k < PROBES; k++) {
        qs_sample *s = &samples[k];
        QS_DISPATCH(qs_field_sum)(c->field, s);
        counts[k] = qs_zeros_seen(s, c->centre) - qs_values_seen(s, c->centre);
        for (int64_t j = 0; j < c->size; j++)
            counts[k] += (s->point - c->centre) / (s->point - c->field->zeros.values[c->members[j]]);
    }
}

/* Goes from one radius towards another, and returns about where the count first crosses `level`. */
static double crossing_radius(cluster *c, double level, double from, double to) {
    const bool outwards = to > from;
    for (int round = 0; round < SEARCH_ROUNDS; round++) {
        qsep_complex counts[PROBES];
        const double ratio = pow(to / from, 1.0 / PROBES);
        count_inside(c, from * ratio, ratio, counts);
        int passed = 0;
        while (passed < PROBES && (creal(counts[passed]) > level) != outwards)
            passed++;
        if (passed == PROBES)
            return to;
        from *= pow(ratio, passed);
        to = from * ratio;
    }
    return outwards ? to : from;
}

/* Leaves out a member for which the cluster has no zero. */
static void drop_farthest(cluster *c) {
    const qsep_complex *values = c->field->zeros.values;
    int64_t *last = &c->members[--c->size];
    for (int64_t *member = c->members; member < last; member++) {
        const int64_t i = *member;
        if (qs_extent(values[i] - c->centre) > qs_extent(values[*last] - c->centre)) {
            *member = *last;
            *last = i;
        }
    }
}

static void move_cluster(cluster *c) {
    const qs_function *f = c->field->f;
    const qs_zeros zeros = c->field->zeros;
    const double size = (double)c->size;
    double radius = 0;
    for (int64_t j = 0; j < c->size; j++)
        c->centre += zeros.values[c->members[j]] / size;
    for (int64_t j = 0; j < c->size; j++)
        radius = qs_larger(radius, cabs(zeros.values[c->members[j]] - c->centre));

    qsep_complex counts[PROBES], inside = 0, moment = 0;
    count_inside(c, 2 * radius, 1, counts);
    for (int k = 0; k < PROBES; k++) {
        inside += counts[k] / PROBES;
        moment += counts[k] * qs_turn((k + 0.3) / PROBES) / PROBES;
    }
    if (!qs_is_finite(inside) || radius == 0)
        return;

    double target;
    if (creal(inside) < size / 2) {
        target = crossing_radius(c, size / 2, 2 * radius,
                                 f->bound > 0 ? 4 * f->bound : fmin(0x1p48 * radius, 0x1p1020));
    } else {
        c->centre += 2 * radius * moment / inside;
        const double finest = qs_larger(f->resolution, 4 * QS_ROUNDOFF * qs_extent(c->centre));
        target = crossing_radius(c, 0.9 * creal(inside), 2 * radius,
                                 fmin(qs_larger(finest, 0x1p-48 * radius), radius));
        if (target > radius / 8)
            return;
        while ((double)c->size > creal(inside) + 0.5)
            drop_farthest(c);
    }
    for (int64_t j = 0; j < c->size && qs_extent(c->centre) + target < DBL_MAX; j++) {
        qs_field_move(c->field, c->members[j],
                      c->centre + target * qs_turn(((double)j + 0.3) / (double)c->size));
        zeros.errors[c->members[j]] = target;
    }
}

/* Brings to the front of `open` the values that are linked with its first, and returns their number. In a
 * ring the step is about a third of the spacing; in a cloud it is smaller by the square root of the size. */
static int64_t gather(qs_zeros zeros, int64_t count, int64_t *open, double reach) {
    int64_t size = 1;
    for (int64_t k = 0; k < size; k++) {
        const int64_t i = open[k];
        for (int64_t next = size; next < count; next++) {
            const int64_t j = open[next];
            const double step = zeros.errors[i] < zeros.errors[j] ? zeros.errors[i] : zeros.errors[j];
            if (qs_extent(zeros.values[i] - zeros.values[j]) <= reach * step) {
                open[next] = open[size];
                open[size++] = j;
            }
        }
    }
    return size;
}

int64_t qs_move_clusters(qs_field *field, int64_t count, int64_t *open) {
    const double reach = 8 + 4 * sqrt((double)count);
    int64_t evaluations = 0;
    for (int64_t first = 0; first < count;) {
        cluster c = {field, open + first, gather(field->zeros, count - first, open + first, reach), 0, 0};
        first += c.size;
        if (c.size >= SMALLEST_CLUSTER)
            move_cluster(&c);
        evaluations += c.evaluations;
    }
    return evaluations;
}
