/* The approximations as a field of unit charges, and samples of f and of that field at any points. */
#ifndef QS_REFINE_FIELD_H
#define QS_REFINE_FIELD_H

#include "core/dispatch.h"
#include "zeros/aberth.h"

/* The arrays of a field are padded to a multiple of FIELD_GROUP with points at FIELD_FAR. */
enum { FIELD_GROUP = 32 };
#define FIELD_FAR 0x1p120

typedef struct {
    qsep_complex point;
    int64_t self; /* the approximation that the sum leaves out, or -1 */

    qsep_complex newton;
    double noise;

    /* The sum of 1 / (point - z_j) is pull / gap, which cannot overflow. The gap is about the distance to the
     * nearest z_j. Those that coincide with the point are left out. */
    qsep_complex pull;
    double gap;
    bool coincides;
} qs_sample;

typedef struct {
    const qs_function *f;
    qs_zeros zeros;
    double *re, *im; /* the values again, for the kernels */
    double largest;  /* at least every |re| and |im| */
    qs_sample *samples;
    int64_t capacity; /* of `samples`; it depends only on the number of zeros */
} qs_field;

/* False for lack of memory. Close it either way. */
bool qs_field_open(qs_field *field, const qs_function *f, qs_zeros zeros);
void qs_field_close(qs_field *field);

/* Fills `newton` and `noise` of the first `count` samples. In a large field it fills their sums too, on the
 * same threads, and returns true; otherwise the caller takes each sum when the points before it have moved.
 */
bool qs_field_sample(const qs_field *field, int64_t count, int sweep);

QS_DECLARE_KERNEL(void, qs_field_sum, (const qs_field *field, qs_sample *sample));

/* Moves the slow clusters among the `count` approximations in `open`, and reorders that list. Their errors
 * are their last steps. Returns the number of evaluations. */
int64_t qs_move_clusters(qs_field *field, int64_t count, int64_t *open);

/* If the zeros that the `count` approximations in `open` are looking for lie on one closed curve, puts them
 * on it and returns true. Only for an f with a bound and a resolution. */
bool qs_move_to_outline(qs_field *field, int64_t count, const int64_t *open, int64_t *evaluations);

/* The larger of |re| and |im|. */
static inline double qs_extent(qsep_complex z) {
    return qs_larger(fabs(creal(z)), fabs(cimag(z)));
}

static inline bool qs_is_finite(qsep_complex z) {
    return isfinite(creal(z)) && isfinite(cimag(z));
}

static inline void qs_field_move(qs_field *field, int64_t i, qsep_complex to) {
    field->zeros.values[i] = to;
    field->re[i] = creal(to);
    field->im[i] = cimag(to);
    field->largest = qs_larger(field->largest, qs_extent(to));
}

/* Whether value i + 1 is the conjugate of value i, which is not real. */
static inline bool qs_starts_pair(qs_zeros zeros, int64_t i) {
    return i + 1 < zeros.count && cimag(zeros.values[i]) != 0 && zeros.values[i + 1] == conj(zeros.values[i]);
}

/* The point of the unit circle at this fraction of a turn. */
static inline qsep_complex qs_turn(double fraction) {
    return qs_complex(cos(2 * M_PI * fraction), sin(2 * M_PI * fraction));
}

/* With w = point - centre: w f'/f, and w times the sum. On a circle around the centre that passes close to no
 * zero or approximation, they are about the numbers of zeros and of approximations inside it. */
static inline qsep_complex qs_zeros_seen(const qs_sample *sample, qsep_complex centre) {
    return qs_is_finite(sample->newton) ? (sample->point - centre) / sample->newton : 0;
}
static inline qsep_complex qs_values_seen(const qs_sample *sample, qsep_complex centre) {
    return (sample->point - centre) / sample->gap * sample->pull;
}

/* A zero that is found again to within this many resolutions, by an evaluation at an offset, is confirmed. */
enum { CONFIRMATION = 16 };

static inline bool qs_is_alone(const qs_sample *sample, double offset) {
    return sample->gap > 16 * offset;
}

/* Whether a sample beside its own value, and far from the others, points back at that value. */
static inline bool qs_confirms(const qs_field *field, const qs_sample *sample) {
    const qsep_complex value = field->zeros.values[sample->self];
    const double offset = qs_extent(sample->point - value);
    const qsep_complex misfit = qs_zeros_seen(sample, value) - qs_values_seen(sample, value) - 1;
    return qs_is_alone(sample, offset) && qs_is_finite(misfit) &&
           qs_extent(misfit) * offset <= CONFIRMATION * field->f->resolution;
}

#endif
