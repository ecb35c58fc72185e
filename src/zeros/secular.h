/* All n zeros of a monic polynomial f that is known only by its values, such as det(z I - A), and a check
 * that a set of n values is complete. */
#ifndef QS_ZEROS_SECULAR_H
#define QS_ZEROS_SECULAR_H

#include "zeros/values.h"

typedef struct {
    /* Fills re, im and exponent with f at the points, or with NaN where it cannot. Rounding errors should be
     * complex, and independent from point to point: the error estimates are samples of them. It is called
     * from several threads at once if threads > 1, and no output may depend on the other points. */
    void (*evaluate)(void *context, const qs_batch *points, qs_values *values);
    /* NULL, or the same by a dearer method whose rounding errors do not grow, for where those of the first
     * do. */
    void (*evaluate_stably)(void *context, const qs_batch *points, qs_values *values);
    void *context;
    int threads; /* the results do not depend on it */
    bool real;   /* f has real coefficients */
    /* Errors are measured against `scale`, which is within 2^±20 of 1, and no zero is above 3 times that.
     * Zeros down to `least`, from 2^-QS_RELATIVE_RANGE scale up to scale, are sought to relative accuracy. */
    double scale, least;
    double cost, stable_cost; /* of one point, in the unit of qs_aberth_work */
} qs_monic;

/* The product of two squared distances must not underflow. */
enum { QS_RELATIVE_RANGE = 180 };

/* A value whose error is below this multiple of the scale is accurate. */
#define QS_ACCURATE 0x1p-40

typedef struct {
    /* For values that only start another iteration: they end as ZERO_CONVERGED, or as ZERO_CONFIRMED if they
     * were zeros from the start, and their errors mean nothing. */
    bool coarse;
    int64_t *unstable; /* NULL, or it gets the number of values that go on with evaluate_stably, if any do */
    qs_progress progress; /* may be all zero */
} qs_secular_options;

/* Improves the open values, which must be finite and may coincide. The others are taken for zeros and stay.
 * It reorders the values of a real f, and leaves them paired.
 *
 * A value ends as ZERO_ESTIMATED once independent evaluations agree on it; if rounding errors keep them
 * apart, its error is above QS_ACCURATE. Values stay open, which is no failure, around a defective zero or
 * one of high multiplicity that they did not start on, and if they start very far from their zeros.
 *
 * It counts the values of f in work->evaluations. It runs in the floating-point mode that it finds. The
 * statuses are QSEP_OK, QSEP_NO_MEMORY, QSEP_CANCELLED and that of qs_charge. */
qsep_status qs_secular(const qs_monic *f, const qs_secular_options *options, qs_zeros zeros,
                       qs_aberth_work *work, qsep_error *error);

/* Whether the values, as a set, have the power sums of the zeros to well within QS_ACCURATE a value. Those
 * whose errors are larger than that are first moved within their errors to make it so, and their errors grow
 * by the move; the caller should then check that they are still zeros for its purpose. None may be open. */
qsep_status qs_complete(const qs_monic *f, qs_zeros zeros, bool *complete, qsep_error *error);

#endif
