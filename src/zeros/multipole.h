/* Cauchy sums on the real line in O(n), by the fast multipole method in its interpolating form (Dutt, Gu and
 * Rokhlin, 1996). The sums run between n ascending poles and n roots, where root i lies between poles i and
 * i + 1:
 *
 *     potential(t) = sum over the sources s of charge(s) / (s - t)
 *
 * A leaf of the tree holds one panel of consecutive poles and their roots. Every other box holds one panel of
 * proxies, the Chebyshev points of its interval. Seen from far enough, the kernel is a polynomial on that
 * interval, so the proxies can stand for all that is in the box, as sources and as targets. Two boxes are
 * linked if each is a leaf or far enough from the other, and every pair of points is covered by one link.
 *
 * The error is a few roundoffs of the sum of the moduli of the terms, however the points cluster. */
#ifndef QS_ZEROS_MULTIPOLE_H
#define QS_ZEROS_MULTIPOLE_H

#include "core/dispatch.h"
#include "core/error.h"
#include "core/memory.h"

/* The points in a box: three registers of the widest kernel set, and enough for working precision. */
enum { QS_PANEL = 24 };

/* Each level halves the number of boxes, which starts below QS_MAX_SIZE. */
enum { QS_MOST_LEVELS = 48 };

/* Point i of box b is base[b QS_PANEL + i] + offset[b QS_PANEL + i]. A root is based on its nearer pole, so
 * that its distance from every pole is accurate. The last leaf is filled up with copies of its last point. */
typedef struct {
    double *base, *offset;
} qs_points;

typedef struct {
    double low, high, length; /* `high` is the first pole of the next box; the last box has only a length */
    int64_t first_link;
} qs_box;

typedef struct {
    int64_t source, next; /* a box, and another link or -1 */
} qs_link;

typedef struct {
    int64_t count; /* of the poles */
    double reach;  /* the last root is less than this above the last pole */
    int levels;
    int64_t level_start[QS_MOST_LEVELS + 1]; /* in `boxes`; the leaves come first */
    qs_box *boxes;
    qs_link *links;
    int64_t link_count, link_capacity;
    qs_points poles, roots; /* both have the proxies */

    /* Each box has QS_PANEL numbers for each column of a sum, one column after the other. */
    double *charges, *potentials;
    int64_t most_columns;
    int threads;

    double nodes[QS_PANEL], barycentric_weights[QS_PANEL]; /* on [-1, 1] */
    double transform[QS_PANEL][QS_PANEL];                  /* [k][m]: of T_m in the Lagrange polynomial k */
} qs_multipole;

/* Room for so many poles and columns. Close it after a failure too. */
qsep_status qs_multipole_open(int64_t most_poles, int64_t most_columns, int threads, qs_multipole *tree,
                              qsep_error *error);
void qs_multipole_close(qs_multipole *tree);

/* Builds the tree on one or more poles that ascend strictly, with gaps above 2^-80 and none above 2^80. The
 * roots are left to the caller. */
qsep_status qs_multipole_plan(qs_multipole *tree, int64_t count, const double *poles, double reach,
                              qsep_error *error);

void qs_multipole_set_roots(qs_multipole *tree, const double *origins, const double *offsets);

static inline int64_t qs_leaf_count(const qs_multipole *tree) {
    return tree->level_start[1];
}

/* Calls `visit` for the boxes of one level, on the tree's threads. */
typedef void qs_box_visitor(const qs_multipole *tree, const void *context, int level, int64_t box);
void qs_each_box(const qs_multipole *tree, int level, qs_box_visitor *visit, const void *context);

static inline int64_t qs_parent_box(const qs_multipole *tree, int level, int64_t box) {
    return tree->level_start[level + 1] + (box - tree->level_start[level]) / 2;
}

typedef struct {
    qs_points sources, targets;
    int64_t columns;
    bool squared_last; /* the last column has the kernel 1 / (s - t)^2 */

    /* Leaves are no sources: the caller gives the charges of their parents, and a potential to add to for
     * every box. */
    bool from_parents;
    bool to_parents; /* leaves are no targets */
} qs_multipole_job;

/* From the charges of the leaves to their potentials. The result does not depend on the threads. */
QS_DECLARE_KERNEL(void, qs_multipole_sum, (const qs_multipole *tree, const qs_multipole_job *job));

#endif
