/* What the algorithms on a qs_monic share: the quotient of f by the factors of n nodes,
 *
 *     R(z) = f(z) / product of (z - x_j).
 *
 * It is 1 if the nodes are the zeros. Without the factor of x_j, its value at x_j is the weight of that node.
 */
#ifndef QS_ZEROS_QUOTIENT_H
#define QS_ZEROS_QUOTIENT_H

#include "zeros/secular.h"

typedef struct {
    qsep_complex point;
    int64_t self; /* the node that is left out, or -1; these ascend through a list of points */

    qsep_complex mantissa; /* R = mantissa 2^exponent */
    int64_t exponent;
    double gap; /* about the distance to the nearest other node */
} qs_quotient;

typedef struct {
    const qs_monic *f;
    int64_t count;
    const qsep_complex *nodes;
    qs_aberth_work *work;
} qs_divisor;

/* Fills the outputs of `count` points. It fails as qs_charge and qs_progress_report do. */
qsep_status qs_quotients(qs_divisor by, int64_t count, qs_quotient *points, qs_progress progress,
                         qsep_error *error);

/* Fills only the gaps, without evaluating f. */
qsep_status qs_gaps(qs_divisor by, int64_t count, qs_quotient *points);

/* The same polynomial by its stable method, if it has another. */
static inline qs_monic qs_stable(qs_monic f) {
    if (f.evaluate_stably) {
        f.evaluate = f.evaluate_stably;
        f.cost = f.stable_cost;
        f.evaluate_stably = NULL;
    }
    return f;
}

static inline qsep_complex qs_log_quotient(const qs_quotient *q) {
    return clog(q->mantissa) + M_LN2 * (double)q->exponent;
}

/* The size against which a value's error is measured. */
static inline double qs_size_at(const qs_monic *f, qsep_complex z) {
    return qs_larger(f->least, qs_larger(fabs(creal(z)), fabs(cimag(z))));
}

typedef enum {
    CROWDS_TIGHT, /* of values that are too close to serve as nodes */
    CROWDS_LOOSE, /* wider ones first, and then those */
    CROWDS_NOISY  /* values that are no farther apart than they move count as tight too */
} qs_crowd_kind;

/* Looks at the crowds of open values. Values that are surplus to the zeros there move away. The rest of a
 * tight crowd becomes ZERO_ESTIMATED if it is a multiple zero, and else ZERO_CONVERGED. `gaps` has an entry
 * for each value. `*found` says if anything changed. */
qsep_status qs_thin_crowds(const qs_monic *f, qs_zeros zeros, double *gaps, qs_crowd_kind kind, bool *found,
                           qs_aberth_work *work, qsep_error *error);

/* Puts each cloud among the `count` slow values on one point if that is a multiple zero. Their errors are
 * their last steps. It reorders the list. `*collapsed` gets the number of values that it has moved. */
qsep_status qs_collapse_clouds(const qs_monic *f, qs_zeros zeros, int64_t count, int64_t *slow,
                               int64_t *collapsed, qs_aberth_work *work, qsep_error *error);

typedef struct {
    int64_t index;
    double bits; /* log2 of its weight */
} qs_far_value;

/* If the zeros that the `count` far values stand for lie on closed curves, moves those with the largest
 * weights there. It reorders the list. */
qsep_status qs_trace_curve(const qs_monic *f, qs_zeros zeros, int64_t count, qs_far_value *far, bool *traced,
                           qs_aberth_work *work, qsep_error *error);

/* The secular function 1 + sum of w_j / (z - x_j). The count is even; a spare node has no weight. */
typedef struct {
    int64_t count;
    double *re, *im, *weight_re, *weight_im;
} qs_secular_terms;

/* The Newton correction, with its noise, of that function times the product of the z - x_j. */
QS_DECLARE_KERNEL(void, qs_secular_newton, (const qs_secular_terms *terms, qs_batch *batch));

#endif
