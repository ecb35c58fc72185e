/* The argument principle, for the zeros that a list lacks. With the listed values divided out of f, what is
 * left, g, has the moments
 *
 *     mean over the circle of u^p (z - c) g'(z) / g(z) = sum of ((zero - c) / r)^p over the zeros of g
 * inside,
 *
 * where z = c + r u. The trapezoidal rule with m points sees a zero at a distance d > r as about (r / d)^m,
 * and a zero inside as at least 1/2 in the real part, however near the circle it is. So small moments show
 * that none is missing. The higher ones keep a wrong value in the list from hiding a missed zero. */
#include "block/eigen/nearest/nearest.h"

#include "zeros/iterates.h"

enum { FEWEST_POINTS = 32, AT_ONCE = 4 * QS_BATCH, MOMENTS = 4 };

static const double tolerance = 0x1p-4;

typedef struct {
    qsep_complex centre;
    double radius;
    int points;
    bool mirrored;
    int64_t count;
    const qsep_complex *values;
} circle;

/* For a real function and centre, each point of the upper half stands for its mirror image too. */
static void add_moments(qs_polynomial_solver *solver, const circle *c, int first, int taken,
                        qsep_complex *moments) {
    qsep_complex points[AT_ONCE] = {0}, found[AT_ONCE];
    for (int j = 0; j < taken; j++)
        points[j] = c->centre + c->radius * qs_turn((first + j + 0.5) / c->points);
    qs_log_derivatives(&solver->frontal, taken, points, 0, found);
    solver->work.evaluations += taken;
    for (int j = 0; j < taken << c->mirrored; j++) {
        const qsep_complex z = j < taken ? points[j] : conj(points[j - taken]);
        const qsep_complex whole = j < taken ? found[j] : conj(found[j - taken]);
        qsep_complex term =
            (z - c->centre) * (whole / z - qs_sum_of_poles(c->count, c->values, z)) / c->points;
        for (int p = 0; p < MOMENTS; p++, term *= (z - c->centre) / c->radius)
            moments[p] += term;
    }
}

static int64_t count_of(const qsep_complex *moments) {
    const double zeros = round(creal(moments[0]));
    if (!(cabs(moments[0] - zeros) < tolerance && zeros >= 0 && zeros < 0x1p53))
        return -1;
    for (int p = 1; p < MOMENTS && zeros == 0; p++)
        if (!(cabs(moments[p]) < tolerance))
            return -1;
    return (int64_t)zeros;
}

qsep_status qs_count_missed(qs_polynomial_solver *solver, qsep_complex centre, double radius, int64_t count,
                            const qsep_complex *values, int most_points, int64_t *missed) {
    QS_TRY(qs_need_determinant(solver));
    *missed = -1;
    const bool mirrored = solver->problem->scaled.type == QSEP_REAL && cimag(centre) == 0;
    for (circle c = {centre, radius, FEWEST_POINTS, mirrored, count, values};
         c.points <= most_points && *missed < 0; c.points *= 2) {
        qsep_complex moments[MOMENTS] = {0};
        for (int first = 0, end = c.points >> mirrored; first < end; first += AT_ONCE) {
            QS_TRY(qs_progress_report(solver->progress, 0.7, solver->error));
            add_moments(solver, &c, first, (int)qs_min(end - first, AT_ONCE), moments);
        }
        *missed = count_of(moments);
    }
    return QSEP_OK;
}
