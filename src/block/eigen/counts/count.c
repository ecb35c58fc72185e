/* A proved count at one point. */
#include "block/eigen/counts/bisection.h"
#include "block/eigen/counts/inertia.h"

/* On the counter's scale, where the norm is near 1, no eigenvalue is as large as this. */
static const double beyond_spectrum = 0x1p60;

/* The first offset of a count, just above the margins, and the ratio to the next. Neither is a round number,
 * at which pivots vanish. */
static const double first_offset = 8.3 * QS_ROUNDOFF, offset_ratio = 1.6;

/* Counts the eigenvalues below x. Two counts in opposite directions are exact if they agree. They are taken a
 * little below x, so that an eigenvalue at x is not among them, and lower still for as long as they differ:
 * once in working precision, then twice in doubled. */
static qsep_status count_below(qs_counter *counter, double x, int64_t *below) {
    const double scaled = ldexp(x, -counter->exponent);
    if (counter->norm == 0 || fabs(scaled) > beyond_spectrum) {
        *below = x > 0 ? counter->matrix->size : 0;
        return QSEP_OK;
    }
    for (int attempt = 0; attempt < 3; attempt++) {
        qs_inertia points[QS_MAX_LANES];
        for (int i = 0; i < QS_MAX_LANES; i++) {
            const int rung = i / 2 + (attempt == 2 ? QS_MAX_LANES / 2 : 0);
            const double offset = first_offset * counter->norm * pow(offset_ratio, rung);
            points[i] = (qs_inertia){.x = scaled - offset, .direction = (int8_t)(i % 2 ? 1 : -1)};
        }
        const qs_span span = {0, counter->matrix->layout.blocks};
        QS_TRY(qs_count(counter, span, attempt > 0, QS_MAX_LANES, points));
        for (int i = 0; i < QS_MAX_LANES; i += 2)
            if (points[i].below >= 0 && points[i].below == points[i + 1].below) {
                *below = points[i].below;
                return QSEP_OK;
            }
    }
    return qs_fail(counter->error, QSEP_INACCURATE, "matrix",
                   "the count at %.17g cannot be proved: the generators cancel in more than 16 digits", x);
}

qsep_status qs_count_below(const qsep_matrix *matrix, double x, int64_t *below, qsep_error *error) {
    qs_counter counter;
    qsep_status status = qs_counter_make(matrix, 0, 1, (qs_progress){0}, &counter, error);
    if (status == QSEP_OK)
        status = count_below(&counter, x, below);
    qs_counter_free(&counter);
    return status;
}
