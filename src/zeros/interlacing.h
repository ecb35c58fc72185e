/* The real secular equation, whose roots interlace its poles d_j when the weights w_j are positive:
 *
 *     f(x) = 1 + sum of w_j / (d_j - x) = 0
 *
 * Its roots are the eigenvalues of diag(d) + z z^T, where w = z^2. Both calls take O(n) on a planned tree. */
#ifndef QS_ZEROS_INTERLACING_H
#define QS_ZEROS_INTERLACING_H

#include "zeros/multipole.h"

/* The reach to plan with. No root lies further above the last pole than the sum of the weights, and the
 * search looks only in the nearer half of a gap. */
static inline double qs_interlacing_reach(double sum_of_weights) {
    return 2.5 * sum_of_weights;
}

/* Sets the roots of the tree, each to a few roundoffs of its distance from the nearer pole, as far as the
 * rounding errors of f allow. The weights lie between 2^-160 and 2^80. */
QS_DECLARE_KERNEL(void, qs_interlacing_roots, (const qs_multipole *tree, const double *weights));

/* The weights for which the roots of the tree are exact. Eigenvectors that are formed from them are
 * orthogonal, however close the roots are (Gu and Eisenstat, 1994). The relative error of each is a few
 * roundoffs times the logarithm of the whole span over the least gap. */
QS_DECLARE_KERNEL(void, qs_loewner_weights, (const qs_multipole *tree, double *weights));

#endif
