/* The roots of one scaled polynomial, and the proof of their radii. */
#ifndef QS_POLYNOMIAL_SOLVE_H
#define QS_POLYNOMIAL_SOLVE_H

#include "scalar/polynomial/polynomial.h"
#include "zeros/aberth.h"

/* What is known at one approximation z_i. The Weierstrass correction is W_i = p(z_i) / q'(z_i), where q has
 * the z_j for roots and the leading coefficient of p. */
typedef struct {
    qsep_complex correction;
    double error;   /* of that */
    double size;    /* at least |W_i|; infinite if z_i coincides with another */
    double nearest; /* at most the distance to any other z_j */
    double others;  /* at least the sum of the other |W_j| / |x - z_j| within 2 |W_i| of z_i */
} qs_node;

/* Whether its disc is proved to hold exactly one root: at a distance of 2 |W_i| its own term is 1/2. */
static inline bool qs_is_isolated(const qs_node *node) {
    return node->others < 0.5;
}

/* Whether its uncertainty is a noticeable part of the distance to a neighbour, so that they may be copies of
 * a multiple root. */
static inline bool qs_is_unresolved(const qs_node *node) {
    const double noticeable = 1.0 / 32; /* a heuristic: no radius rests on it */
    return node->size > noticeable * node->nearest;
}

typedef struct {
    qs_polynomial *p;
    const qsep_roots_options *options;
    int threads;
    qs_zeros zeros; /* in the end, errors are the radii and ZERO_OPEN marks a value that failed its check */
    qs_node *nodes;
    int64_t *indices; /* scratch for `degree` */
    qsep_roots_report *report;
} qs_solver;

/* The accuracy that counts as full at z. */
static inline double qs_full_accuracy(const qs_polynomial *p, qsep_complex z) {
    return QS_ROUNDOFF * qs_larger(modulus(z), qs_polynomial_floor(p));
}

/* Fills zeros and adds to the report. Values that fail their check are no failure of this call. */
qsep_status qs_solve_polynomial(qs_solver *s, qs_progress progress, qsep_error *error);

/* Fills the values with estimates by dqds, and counts those that are near a root: -1 if the matrix overflows.
 */
qsep_status qs_polynomial_dqds(qs_solver *s, qs_progress progress, int64_t *delivered, qsep_error *error);

/* Fills the nodes from the values. `symmetric` says that qs_pair_conjugates has arranged those. */
qsep_status qs_weierstrass(qs_solver *s, bool symmetric, qs_progress progress, qsep_error *error);

/* Turns the nodes into radii. With `improve`, a value that is isolated also takes its correction. */
void qs_include(qs_solver *s, bool improve);

/* Gives all values of a cluster their centre, where that is a multiple root to doubled precision. */
void qs_merge_multiple_roots(qs_solver *s);

/* Whether two discs may overlap, allowing for the roundings of this test. */
static inline bool qs_discs_overlap(qsep_complex a, double radius_a, qsep_complex b, double radius_b) {
    return modulus(a - b) <= (radius_a + radius_b) * QS_ROUND_UP;
}

/* A root in the caller's variable. */
typedef struct {
    qsep_complex value;
    qsep_root_info info;
} qs_root;

/* Root i of a solved annulus, unscaled and moved to the basis's interval, with a radius that allows for both.
 */
qs_root qs_root_of(const qs_solver *s, const qsep_basis *basis, int64_t i);

/* Sorts the roots and fills in their clusters; returns the number that have more than one root. `order` gets
 * the sorted sequence of pointers, and has room for twice as many. */
int64_t qs_arrange_roots(int64_t n, qs_root *roots, qs_root **order);

#endif
