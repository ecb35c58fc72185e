/* One rank-one update: diag(d) + z z^H = C diag(x) C^H.
 *
 * No row ever moves. A root takes the row of the pole below it, and a list of the rows keeps the order. */
#ifndef QS_BLOCK_EIGEN_DIVIDE_UPDATE_H
#define QS_BLOCK_EIGEN_DIVIDE_UPDATE_H

#include "core/progress.h"
#include "dense/view.h"
#include "zeros/multipole.h"

/* It gathers the weight of two close poles in the row `kept`. */
typedef struct {
    int64_t kept, dropped;
    qsep_complex along_kept, along_dropped; /* the unit vector along z in those rows */
} qs_rotation;

/* C is the rotations, times a matrix that differs from I only in the rows and columns that did not deflate:
 *
 *     C[rows[j], rows[i]] = weights[j] scales[i] / (poles[j] - origins[i] - offsets[i]) */
typedef struct {
    int64_t count, rotation_count;
    double reach;
    qs_rotation *rotations; /* the start of the one allocation */
    void *weights;          /* scalars */
    double *poles, *origins, *offsets, *scales;
    int64_t *rows;
} qs_update;

qsep_status TYPED(qs_update_create)(int64_t count, int64_t rotations, qs_update *update, qsep_error *error);
qsep_status TYPED(qs_update_copy)(const qs_update *update, qs_update *copy, qsep_error *error);

typedef struct {
    double *values; /* by row */
    int64_t *order; /* the rows by ascending value */
} qs_diagonal;

/* What an update of n rows works with. */
typedef struct {
    qs_multipole sums; /* for one column more than there are real ones to carry */
    qs_update update;  /* for n roots and n rotations */
    int64_t *list;     /* of n rows */
    double norm;       /* of the whole matrix, to which deflation is relative */
} qs_updater;

/* z is the first column of `carried`. The diagonal becomes x, and the other columns are multiplied by C^H.
 * `*perturbation` gets the square of the change in the matrix for which this is exact. */
qsep_status TYPED(qs_update_diagonal)(qs_updater *u, qs_diagonal diagonal, view carried, double *perturbation,
                                      qsep_error *error);

/* Merges two lists of rows that ascend in `values`. `merged` may end where `second` does. */
void qs_merge_rows(const double *values, int64_t first_count, const int64_t *first, int64_t second_count,
                   const int64_t *second, int64_t *merged);

/* x = C^H x, on the sums as the update has left them. It finds the scales on the way. */
void TYPED(qs_update_carry)(const qs_update *update, const qs_multipole *sums, view x);

/* x = op(C_1 ... C_count) x, for any number of columns. */
qsep_status TYPED(qs_updates_multiply)(int64_t count, const qs_update *updates, qs_multipole *sums,
                                       qsep_op op, view x, qs_progress progress, qsep_error *error);

#endif
