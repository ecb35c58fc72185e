/* The parts of qsep_polyeig. */
#ifndef QS_BLOCK_EIGEN_POLYEIG_POLYEIG_H
#define QS_BLOCK_EIGEN_POLYEIG_POLYEIG_H

#include "block/eigen/polynomial/solver.h"

#include <qsep/pencil.h>

typedef struct {
    qs_polynomial_solver solver;
    const qsep_matrix *a, *b; /* of a pencil, and else NULL */
    bool is_standard;         /* b is the identity */
    bool is_nearest;
    qsep_complex point; /* in the scaled variable */
    int64_t count;      /* of the results */
    qsep_complex *vectors;
    int64_t ld;
    qsep_polyeig_report report;
} qs_polyeig_job;

/* Leaves the results in the first `count` zeros of the solver, in order, and fills the vectors. */
qsep_status qs_polyeig_run(qs_polyeig_job *job, qsep_polyeig_method method);

/* Makes the zeros of a Hermitian definite pencil: all, or some that include the nearest. */
qsep_status qs_polyeig_definite(qs_polyeig_job *job);

#endif
