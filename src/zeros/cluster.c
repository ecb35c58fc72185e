/* A ring of m approximations changes its radius by only 2/m a sweep, whether it closes in on a multiple zero
 * or opens towards zeros far outside. Such a ring is moved in one go.
 *
 * Let g be f divided by the factors of all approximations outside the cluster. On a circle of centre c,
 * (z - c) g'/g is about the number of zeros of g inside, and the mean of (z - c)^2 g'/g is the sum of their
 * offsets from c. The second gives the centre, and a search on the first the radius that holds them. */
#include "zeros/iterates.h"

enum {
    SMALLEST_CLUSTER = 4, /* a smaller ring at least halves its radius in a sweep */
    POINTS = 8,           /* of one round of evaluations: the widest register */
    SEARCH_ROUNDS = 4     /* they narrow a factor of SEARCH_RANGE down to 1 percent */
};

static const double SEARCH_RANGE =
    0x1p48; /* the most that a radius changes in one move, if f sets no limit */
static const double LARGEST_RADIUS = 0x1p1020; /* a few of them add up without overflow */
static const double MOST_ZEROS = 0.9;          /* the share that a shrunk ring still holds */
static const double WORTH_SHRINKING = 8;       /* a smaller factor is left to the steps */

typedef struct {
    qs_iterates *set;
    int64_t *members;
    int64_t size, evaluations;
    qsep_complex centre;
} cluster;

/* (z - c) g'/g at POINTS points around the centre, the k-th at radius * ratio^k. */
static void count_inside(cluster *c, double radius, double ratio, qsep_complex counts[POINTS]) {
    qs_evaluation *points = c->set->points;
    for (int k = 0; k < POINTS; k++) {
        points[k].point = c->centre + radius * pow(ratio, k) * qs_circle_point(k, POINTS);
        points[k].self = -1;
        if (!qs_is_finite(points[k].point))
            points[k].point = c->centre;
    }
    qs_evaluate_points(c->set, POINTS, -1);
    c->evaluations += POINTS;
    for (int k = 0; k < POINTS; k++) {
        qs_evaluation *e = &points[k];
        qs_complete_sum(c->set, e);
        counts[k] = qs_zeros_inside(e, c->centre) - qs_values_inside(e, c->centre);
        for (int64_t j = 0; j < c->size; j++)
            counts[k] += (e->point - c->centre) / (e->point - c->set->zeros.values[c->members[j]]);
    }
}

/* Goes from one radius towards another, and returns about where the count first crosses `level`. */
static double crossing_radius(cluster *c, double level, double from, double to) {
    const bool outwards = to > from;
    for (int round = 0; round < SEARCH_ROUNDS; round++) {
        qsep_complex counts[POINTS];
        const double ratio = pow(to / from, 1.0 / POINTS);
        count_inside(c, from * ratio, ratio, counts);
        int passed = 0;
        while (passed < POINTS && (creal(counts[passed]) > level) != outwards)
            passed++;
        if (passed == POINTS)
            return to;
        from *= pow(ratio, passed);
        to = from * ratio;
    }
    return outwards ? to : from;
}

/* Leaves out a member for which the cluster has no zero. */
static void drop_farthest(cluster *c) {
    const qsep_complex *values = c->set->zeros.values;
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
    const qs_function *f = c->set->f;
    const qs_zeros zeros = c->set->zeros;
    const double size = (double)c->size;
    double radius = 0;
    for (int64_t j = 0; j < c->size; j++)
        c->centre += zeros.values[c->members[j]] / size;
    for (int64_t j = 0; j < c->size; j++)
        radius = qs_larger(radius, cabs(zeros.values[c->members[j]] - c->centre));

    qsep_complex counts[POINTS], inside = 0, moment = 0;
    count_inside(c, 2 * radius, 1, counts);
    for (int k = 0; k < POINTS; k++) {
        inside += counts[k] / POINTS;
        moment += counts[k] * qs_circle_point(k, POINTS) / POINTS;
    }
    if (!qs_is_finite(inside) || radius == 0)
        return;

    double target;
    if (creal(inside) < size / 2) {
        target = crossing_radius(c, size / 2, 2 * radius,
                                 f->bound > 0 ? 4 * f->bound : fmin(SEARCH_RANGE * radius, LARGEST_RADIUS));
    } else {
        c->centre += 2 * radius * moment / inside;
        const double finest = qs_larger(f->resolution, 4 * QS_ROUNDOFF * qs_extent(c->centre));
        target = crossing_radius(c, MOST_ZEROS * creal(inside), 2 * radius,
                                 fmin(qs_larger(finest, radius / SEARCH_RANGE), radius));
        if (target > radius / WORTH_SHRINKING)
            return;
        while ((double)c->size > creal(inside) + 0.5)
            drop_farthest(c);
    }
    for (int64_t j = 0; j < c->size && qs_extent(c->centre) + target < DBL_MAX; j++) {
        qs_move(c->set, c->members[j], c->centre + target * qs_circle_point(j, c->size));
        zeros.errors[c->members[j]] = target;
    }
}

int64_t qs_gather_linked(qs_zeros zeros, int64_t total, int64_t first, int64_t *list) {
    /* In a ring the step is about a third of the spacing; in a cloud, less by the square root of the size. */
    const double reach = 8 + 4 * sqrt((double)total);
    const int64_t count = total - first;
    int64_t *open = list + first;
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

int64_t qs_move_clusters(qs_iterates *set, int64_t count, int64_t *open) {
    int64_t evaluations = 0;
    for (int64_t first = 0; first < count;) {
        cluster c = {set, open + first, qs_gather_linked(set->zeros, count, first, open), 0, 0};
        first += c.size;
        if (c.size >= SMALLEST_CLUSTER)
            move_cluster(&c);
        evaluations += c.evaluations;
    }
    return evaluations;
}
