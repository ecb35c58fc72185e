/* Error estimates from evaluations of f'/f, for a function that has no bound on its own rounding errors. */
#ifndef QS_ZEROS_ESTIMATE_H
#define QS_ZEROS_ESTIMATE_H

#include "zeros/aberth.h"

typedef struct {
    double first_radius; /* the smallest error given; positive */
    /* If positive, one evaluation at this offset tries to confirm each value, which then gets the first
     * radius without a circle: a third of the work, for values that are accurate and far apart. */
    double offset;
    bool from_errors; /* the first circle of a value is at least its error */
    bool evict;       /* a value that is surplus to the zeros in its circle is moved away and opened */
    qs_progress progress;
} qs_estimate_options;

/* Makes the converged and the confirmed values ZERO_ESTIMATED, with errors of at most 4 f->bound, which must
 * be positive. For a real f the values must be paired. */
qsep_status qs_estimate_errors(const qs_function *f, const qs_estimate_options *options, qs_zeros zeros,
                               qs_aberth_work *work, qsep_error *error);

#endif
