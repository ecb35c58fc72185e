/* Units in which to compress a dense matrix: powers of two R and C after which the largest entry of R A C is
 * near 1, and those of all its rows and columns are alike. Rows and columns of zeros do not count. */
#ifndef QS_BLOCK_CONSTRUCT_UNITS_H
#define QS_BLOCK_CONSTRUCT_UNITS_H

#include "block/matrix/scaling.h"
#include "dense/view.h"

typedef struct {
    qs_scaling scaling; /* not symmetric, and of any range */
    bool diagonal;      /* whether the diagonal counts */
} qs_units;

/* Scales the whole matrix by one factor, or else only its rows, or only its columns, if that brings them
 * within 2^alike of each other, and says whether it does. Units without the diagonal must not leave a coupled
 * pair of rows far below the rest either. `work` has 2 n places. */
bool TYPED(qs_plain_units)(view dense, int alike, qs_units *units, int32_t *work);

/* Unknowns in large units that are not coupled to each other, such as a single one, give every row and column
 * the same top level. The others then show as coupled pairs that lie far below it, diagonal and all, right
 * beside entries at the top. The entries of a distance matrix rise more slowly. */
bool TYPED(qs_has_sunken_pair)(view dense, qs_scaling scaling);

/* Scales both sides by a fit to the entries off the diagonal. Every rescaled copy of A gives about the same
 * R A C. `work` is as above, and `levels` has n places. */
void TYPED(qs_fitted_units)(view dense, qs_units *units, int32_t *work, double *levels);

/* The size of E = approximation - dense. */
typedef struct {
    double in_norm; /* |R E C| / |R A C| in the infinity norm */
    double by_row;  /* the largest such ratio for one row that is not zero */
} qs_distance;

/* Only entries up to `width` from the diagonal count. `sums` has 2 n places. */
qs_distance TYPED(qs_distance_in)(const qs_units *units, int64_t width, view dense, view approximation,
                                  double *sums);

#endif
