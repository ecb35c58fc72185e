/* What the parts of the LR driver share. */
#ifndef QS_BLOCK_QD_DRIVER_H
#define QS_BLOCK_QD_DRIVER_H

#include "block/qd/iterate.h"
#include "core/progress.h"

/* The unreduced part of the iterate on which the driver is working. */
typedef struct {
    qd_iterate matrix;  /* the iterate minus total_shift * I */
    qd_iterate window;  /* room for a copy of its last blocks */
    qd_factors factors; /* of either */
    qd_pivots pivots;   /* of the last step on the matrix */
    scalar total_shift; /* the sum of the shifts so far */
    scalar *work;
    double size;       /* about the norm of the whole original matrix */
    double negligible; /* a coupling that counts as zero */
    double ceiling;    /* Hermitian: an upper bound on the least eigenvalue of `matrix` */
    scalar target;     /* the first shifts of a run, while `aiming` counts down to zero */
    int64_t aiming;
    int64_t rejected; /* general: shifts lately, less one for each that was accepted */
    int64_t grown;    /* steps in a row that found the diagonal far above `size` */
    int64_t steps;    /* in all, rejected ones included */
    int64_t stalled;  /* steps since the last deflation */
} qd_active;

/* The iteration on a matrix divided by 2^exponent. All its numbers are on that scale. */
typedef struct {
    qd_iterate original, iterate;
    int exponent;
    scalar *total_shift; /* of the part that holds each block */
    double *coupling;    /* between each block and the next; see qs_qd_balance */
    int64_t first;       /* the active part starts at this block; those before it are waiting */
    int64_t unbalanced;  /* steps since that part was selected */
    int64_t last_step;   /* the run ends when `steps` reaches this */
    qd_active active;
} qd_driver;

/* Joins, balances and scales the matrix. */
qsep_status TYPED(qs_qd_open)(const qsep_matrix *matrix, qd_driver *lr, qsep_error *error);
void TYPED(qs_qd_close)(qd_driver *lr);

/* Starts a run from the original. If `target` is not NULL, the eigenvalues near it come first. */
void TYPED(qs_qd_start)(qd_driver *lr, const scalar *target);

/* Deflates one row into *value if it can, or else takes one step. */
typedef enum { LR_STEPPED, LR_DEFLATED, LR_FINISHED } qd_event;
qd_event TYPED(qs_qd_advance)(qd_driver *lr, scalar *value);

/* Advances until a finite value deflates. False at the end of the run. */
bool TYPED(qs_qd_next_value)(qd_driver *lr, scalar *value);

/* Adds to the *found values of a first run, and replaces those that have gone astray, by further runs. The
 * matrix has `size` rows and is not Hermitian; it may be `real` in all but its type. */
qsep_status TYPED(qs_qd_restart)(qd_driver *lr, bool real, int64_t size, scalar *values, int64_t *found,
                                 qs_progress progress, qsep_error *error);

/* The blocks of the window on a matrix of this shape. A part of that matrix needs no more. */
int64_t TYPED(qs_qd_window_blocks)(const qd_iterate *x);

/* The product of the norms of the last row and the last column, without their diagonal entry. */
double TYPED(qs_qd_last_coupling)(const qd_iterate *x, scalar *work);

/* An estimate of the eigenvalue that is to deflate next. It overwrites the factors. */
scalar TYPED(qs_qd_window_shift)(const qd_active *x);

/* Each tries one shift after another until `factors` are usable factors of `matrix` - shift I, and adds that
 * shift to `total_shift`. False if there was none. The second needs a Hermitian matrix. */
bool TYPED(qs_qd_shift_general)(qd_active *x);
bool TYPED(qs_qd_shift_definite)(qd_active *x);

#endif
