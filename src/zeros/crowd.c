#include "zeros/crowd.h"

#include "zeros/iterates.h"

/* Of log R at the two points. A value that is off by e makes them differ by about e over the first distance.
 */
static const double AGREEMENT = 0.125;

/* Where f cannot be evaluated, no value counts as a zero. */
static void interpret(qs_crowd *crowd, const qs_quotient *points) {
    crowd->outer = qs_log_quotient(&points[1]);
    const qsep_complex difference = qs_log_quotient(&points[0]) - crowd->outer;
    crowd->surplus =
        qs_is_finite(difference) ? round(creal(difference) / log(CROWD_FAR)) : (double)crowd->size;
    crowd->misfit = qs_complex(creal(difference) - crowd->surplus * log(CROWD_FAR),
                               remainder(cimag(difference) - crowd->surplus * M_PI, 2 * M_PI));
    const qsep_complex turn = qs_log_quotient(&points[2]) - qs_log_quotient(&points[0]);
    crowd->clear = qs_is_finite(difference) && qs_extent(crowd->misfit) < AGREEMENT &&
                   fabs(creal(turn)) < AGREEMENT &&
                   fabs(remainder(cimag(turn) + crowd->surplus * M_PI / 2, 2 * M_PI)) < AGREEMENT;
}

/* With `strict`, a large crowd must also be as clear as a small one would be at its own distance. */
static qsep_status read_crowds(qs_divisor by, bool strict, qs_crowd **first, qs_crowd *end,
                               qs_quotient *points) {
    qs_crowd *crowds = *first;
    const qsep_complex directions[CROWD_POINTS] = {1, -CROWD_FAR, I};
    for (int64_t i = 0; i < end - crowds; i++)
        for (int k = 0; k < CROWD_POINTS; k++)
            points[CROWD_POINTS * i + k] =
                (qs_quotient){.point = crowds[i].centre + crowds[i].near * directions[k], .self = -1};
    QS_TRY(qs_quotients(by, CROWD_POINTS * (end - crowds), points, (qs_progress){0}, NULL));
    for (int64_t i = 0; i < end - crowds; i++) {
        interpret(&crowds[i], points + CROWD_POINTS * i);
        const qs_crowd crowd = crowds[i];
        const double closer = CROWD_NEAR * crowd.radius / crowd.near;
        if (crowd.clear && (!strict || qs_extent(crowd.misfit) <= AGREEMENT * closer * closer)) {
            crowds[i] = **first;
            *(*first)++ = crowd;
        }
    }
    return QSEP_OK;
}

qsep_status qs_read_crowds(qs_divisor by, qs_crowd **first, qs_crowd *end, qs_quotient *points) {
    const qs_monic stable = qs_stable(*by.f);
    if (by.f->evaluate_stably)
        QS_TRY(read_crowds(by, true, first, end, points));
    by.f = &stable;
    return read_crowds(by, false, first, end, points);
}

void qs_recentre(qs_crowd *crowd, const qsep_complex *values) {
    qsep_complex sum = 0;
    for (int64_t k = 0; k < crowd->size; k++)
        sum += values[crowd->members[k]] - crowd->centre;
    crowd->centre += sum / (double)crowd->size;
}
