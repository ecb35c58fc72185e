/* Counting the zeros at a crowd of values that are close together.
 *
 * If the crowd at c has k more values than f has zeros there, then R(z) is about K / (z - c)^k around it. Two
 * points at different distances give k and K. What they leave unexplained is, to first order, the sum of the
 * errors of the values times the change in 1 / (z - c). */
#ifndef QS_ZEROS_CROWD_H
#define QS_ZEROS_CROWD_H

#include "zeros/quotient.h"

enum {
    CROWD_POINTS = 3, /* the third, a quarter turn from the first, guards against chance */
    CROWD_NEAR = 4,   /* the first point, in radii of the crowd */
    CROWD_FAR = 16,   /* the second, in distances of the first */
    CROWD_SMALL = 8   /* up to this size a crowd converges again quickly if it is spread out */
};

/* As a fraction of the size: values this close cannot serve as nodes. */
#define CROWD_TIGHT 0x1p-44

typedef struct {
    int64_t *members, size;
    qsep_complex centre;
    double radius;
    double near; /* the distance of the first point */

    double surplus;      /* k */
    qsep_complex outer;  /* log R at the second point */
    qsep_complex misfit; /* what k leaves of the difference of the logarithms */
    bool clear;          /* that is small */
} qs_crowd;

/* Reads the crowds from `*first` up to `end`, by the stable method of f where the other is not clear. It
 * moves the clear ones to the front of them, and `*first` past those. `points` has room for CROWD_POINTS a
 * crowd. */
qsep_status qs_read_crowds(qs_divisor by, qs_crowd **first, qs_crowd *end, qs_quotient *points);

/* The rounding errors of f grow with the multiplicity, so a large crowd is counted from farther away. */
static inline double qs_counting_distance(const qs_crowd *crowd, double radius) {
    return CROWD_NEAR * radius * fmax((double)crowd->size / CROWD_SMALL, 1);
}

/* The mean of the zeros, for a crowd whose values have the mean `centre`. */
static inline qsep_complex qs_corrected_centre(const qs_crowd *crowd) {
    return crowd->centre -
           crowd->misfit * crowd->near / (1 + 1.0 / CROWD_FAR) / ((double)crowd->size - crowd->surplus);
}

/* Puts each crowd on one point if that is a multiple zero. `*collapsed` gets the number of values in those.
 */
qsep_status qs_collapse_crowds(const qs_monic *f, qs_zeros zeros, int64_t count, const qs_crowd *crowds,
                               int64_t *collapsed, qs_aberth_work *work, qsep_error *error);

/* Makes the centre the mean of the values. */
void qs_recentre(qs_crowd *crowd, const qsep_complex *values);

#endif
