/* One run of a method, from the caller's matrix to unsorted values on the scale of a balanced copy. */
#ifndef QS_BLOCK_EIGEN_METHODS_H
#define QS_BLOCK_EIGEN_METHODS_H

#include "block/eigen/general/stages.h"

typedef struct {
    const qsep_matrix *matrix; /* balanced, with at least one row */
    qs_zeros zeros;            /* values that fall short end open, and missing ones NaN */
    int64_t found; /* QSEP_EIG_QD: the values that a caller's LR iteration gave, or -1 to run ours */
    bool no_refine, estimates;
    int threads;
    qs_progress progress;
    qsep_eig_report report; /* its method says what to run */
} qs_eig_job;

/* The fastest method for the shape of the matrix. */
qsep_eig_method qs_eig_cheapest(const qsep_matrix *matrix, bool estimates);

qsep_status qs_eig_run(qs_eig_job *job, qsep_error *error);

#endif
