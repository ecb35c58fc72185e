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

enum { FEWEST_POINTS = 32, MOST_POINTS = 512, MOMENTS = 4 };

static const double tolerance = 0x1p-4;

static int64_t count_with(qs_polynomial_solver *solver, qsep_complex centre, double radius, int64_t count,
                          const qsep_complex *values, int m) {
    qsep_complex points[MOST_POINTS] = {0}, found[MOST_POINTS], moments[MOMENTS] = {0};
    for (int j = 0; j < m; j++)
        points[j] = centre + radius * qs_turn((j + 0.5) / m);
    const int evaluated = solver->problem->scaled.type == QSEP_REAL && cimag(centre) == 0 ? m / 2 : m;
    qs_log_derivatives(&solver->frontal, evaluated, points, 0, found);
    solver->work.evaluations += evaluated;
    for (int j = 0; j < m; j++) {
        const qsep_complex z = points[j], whole = j < evaluated ? found[j] : conj(found[m - 1 - j]);
        qsep_complex term = (z - centre) * (whole / z - qs_sum_of_poles(count, values, z)) / m;
        for (int p = 0; p < MOMENTS; p++, term *= (z - centre) / radius)
            moments[p] += term;
    }
    const double zeros = round(creal(moments[0]));
    if (!(cabs(moments[0] - zeros) < tolerance && zeros >= 0 && zeros < 0x1p53))
        return -1;
    for (int p = 1; p < MOMENTS && zeros == 0; p++)
        if (!(cabs(moments[p]) < tolerance))
            return -1;
    return (int64_t)zeros;
}

qsep_status qs_count_missed(qs_polynomial_solver *solver, qsep_complex centre, double radius, int64_t count,
                            const qsep_complex *values, int64_t *missed) {
    QS_TRY(qs_need_determinant(solver));
    *missed = -1;
    for (int m = FEWEST_POINTS; m <= MOST_POINTS && *missed < 0; m *= 2) {
        QS_TRY(qs_progress_report(solver->progress, 0.7, solver->error));
        *missed = count_with(solver, centre, radius, count, values, m);
    }
    return QSEP_OK;
}
