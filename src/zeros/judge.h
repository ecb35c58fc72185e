/* Error estimates from samples of f'/f, for a function that has no bound on its own rounding errors. */
#ifndef QS_REFINE_JUDGE_H
#define QS_REFINE_JUDGE_H

#include "zeros/aberth.h"

/* If the z_j are the zeros of f, then f'/f is the sum of 1 / (z - z_j). The two are compared at three points
 * of a circle around a value, and the circle grows until they agree to 1 / (8 radius). They cannot agree if
 * the value is off by the radius, if the circle holds more values than zeros, or if rounding errors move the
 * zero that far. So that radius becomes the value's error. It is at least `first_radius`, and at most
 * 4 f->bound; both must be positive, and for a real f the values must be paired.
 *
 * Only converged values whose error is infinite are judged. With `evict`, one that is surplus to the zeros in
 * its circle is moved away and opened instead. */
qsep_status qs_judge(const qs_function *f, qs_zeros zeros, double first_radius, bool evict,
                     qs_progress progress, qs_aberth_work *work, qsep_error *error);

/* A third of the work, for values that are accurate and far apart: one sample at this offset from each value
 * that awaits the judge. Where it points back at the value to a few resolutions, the error becomes zero. */
qsep_status qs_confirm(const qs_function *f, qs_zeros zeros, double offset, qs_progress progress,
                       qs_aberth_work *work, qsep_error *error);

#endif
