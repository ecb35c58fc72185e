/* What the algorithms of this folder share: the approximations z_j, and the evaluation at any points z of the
 * Newton correction f / f' and of the Cauchy sum of 1 / (z - z_j). If the z_j are the zeros of f, that sum is
 * f'/f. */
#ifndef QS_ZEROS_ITERATES_H
#define QS_ZEROS_ITERATES_H

#include "core/dispatch.h"
#include "zeros/aberth.h"

/* The kernel reads four registers of up to 8 lanes at a time, so its arrays are padded to a multiple of this,
 * with points so far away that they add nothing, and yet the product of four squared distances is finite. */
enum { QS_SUM_GROUP = 32 };
#define QS_FAR_AWAY 0x1p120

/* A zero that is found again to within this many resolutions, by an evaluation at an offset, is confirmed.
 * That needs the other values to be so many offsets away that they hardly bend f'/f. */
enum { QS_CONFIRMATION = 16, QS_ISOLATION = 16 };

typedef struct {
    qsep_complex point;
    int64_t self; /* the approximation that the sum leaves out, or -1 */

    qsep_complex newton;
    double noise;

    /* The sum of 1 / (point - z_j) is scaled_sum / gap, which cannot overflow. The gap is about the distance
     * to the nearest z_j. Those that coincide with the point are left out. */
    qsep_complex scaled_sum;
    double gap;
    bool coincides;
} qs_evaluation;

typedef struct {
    const qs_function *f;
    qs_zeros zeros;
    double *re, *im; /* the values again, for the kernels */
    double largest;  /* at least every |re| and |im| */
    qs_evaluation *points;
    int64_t capacity; /* of `points`; it depends only on the number of zeros */
    bool sums_ahead;  /* the sums are taken with f, on the same threads, and so miss the latest moves */
} qs_iterates;

/* False for lack of memory. Close it either way. */
bool qs_iterates_open(qs_iterates *set, const qs_function *f, qs_zeros zeros);
void qs_iterates_close(qs_iterates *set);

/* Fills `newton` and `noise` of the first `count` points; `sweep` goes into each qs_batch. */
void qs_evaluate_points(const qs_iterates *set, int64_t count, int sweep);

QS_DECLARE_KERNEL(void, qs_cauchy_sum, (const qs_iterates *set, qs_evaluation *e));

/* Completes an evaluation, as late as possible: a sum that sees the latest moves makes a better step. */
static inline void qs_complete_sum(const qs_iterates *set, qs_evaluation *e) {
    if (!set->sums_ahead)
        QS_DISPATCH(qs_cauchy_sum)(set, e);
}

/* Brings the values that are linked with list[first] to the places from there on, and returns their number.
 * Two are linked if they are a few of their last steps apart, which are their errors. The list has `total`
 * entries. */
int64_t qs_gather_linked(qs_zeros zeros, int64_t total, int64_t first, int64_t *list);

/* Moves the slow clusters among the `count` approximations in `open`, and reorders that list. Their errors
 * are their last steps. Returns the number of evaluations. */
int64_t qs_move_clusters(qs_iterates *set, int64_t count, int64_t *open);

/* The larger of |re| and |im|. */
static inline double qs_extent(qsep_complex z) {
    return qs_larger(fabs(creal(z)), fabs(cimag(z)));
}

static inline bool qs_is_finite(qsep_complex z) {
    return isfinite(creal(z)) && isfinite(cimag(z));
}

static inline void qs_move(qs_iterates *set, int64_t i, qsep_complex to) {
    set->zeros.values[i] = to;
    set->re[i] = creal(to);
    set->im[i] = cimag(to);
    set->largest = qs_larger(set->largest, qs_extent(to));
}

static inline void qs_exchange_zeros(qs_zeros zeros, int64_t i, int64_t j) {
    const qsep_complex value = zeros.values[i];
    const double error = zeros.errors[i];
    const uint8_t state = zeros.states[i];
    zeros.values[i] = zeros.values[j];
    zeros.errors[i] = zeros.errors[j];
    zeros.states[i] = zeros.states[j];
    zeros.values[j] = value;
    zeros.errors[j] = error;
    zeros.states[j] = state;
}

/* Makes value `to` the conjugate of value i, with its error and state. */
static inline void qs_mirror(qs_iterates *set, int64_t i, int64_t to) {
    qs_move(set, to, conj(set->zeros.values[i]));
    set->zeros.errors[to] = set->zeros.errors[i];
    set->zeros.states[to] = set->zeros.states[i];
}

/* Whether value i + 1 is the conjugate of value i, which is not real. */
static inline bool qs_starts_pair(qs_zeros zeros, int64_t i) {
    return i + 1 < zeros.count && cimag(zeros.values[i]) != 0 && zeros.values[i + 1] == conj(zeros.values[i]);
}

/* The point of the unit circle at this fraction of a turn. */
static inline qsep_complex qs_turn(double fraction) {
    return qs_complex(cos(2 * M_PI * fraction), sin(2 * M_PI * fraction));
}

/* The k-th of `count` equally spaced points of the unit circle. They are turned so that none is real and no
 * two are conjugate, since an iteration cannot leave a symmetry of f. */
static inline qsep_complex qs_circle_point(int64_t k, int64_t count) {
    return qs_turn(((double)k + 0.3) / (double)count);
}

/* With w = point - centre: w f'/f, and w times the sum. On a circle around the centre that passes close to no
 * zero or approximation, they are about the numbers of zeros and of approximations inside it, by the
 * argument principle. */
static inline qsep_complex qs_zeros_inside(const qs_evaluation *e, qsep_complex centre) {
    return qs_is_finite(e->newton) ? (e->point - centre) / e->newton : 0;
}
static inline qsep_complex qs_values_inside(const qs_evaluation *e, qsep_complex centre) {
    return (e->point - centre) / e->gap * e->scaled_sum;
}

/* Whether an evaluation beside its own value, and far from the others, points back at that value. */
static inline bool qs_confirms(const qs_iterates *set, const qs_evaluation *e) {
    const qsep_complex value = set->zeros.values[e->self];
    const double offset = qs_extent(e->point - value);
    const qsep_complex misfit = qs_zeros_inside(e, value) - qs_values_inside(e, value) - 1;
    return e->gap > QS_ISOLATION * offset && qs_is_finite(misfit) &&
           qs_extent(misfit) * offset <= QS_CONFIRMATION * set->f->resolution;
}

#endif
