/* Hermitian definite pencils. With B = L L^H, the pencil has the eigenvalues of L^-1 A L^-H, which is
 * quasiseparable of the sum of the two orders, and the eigenvectors L^-H y. By Sylvester's law, the negative
 * eigenvalues of A - x B count those of the pencil below x. All here runs with subnormals kept. */
#ifndef QS_BLOCK_EIGEN_DEFINITE_H
#define QS_BLOCK_EIGEN_DEFINITE_H

#include "block/eigen/hermitian/methods.h"
#include "block/matrix/scaling.h"

/* The pencil D A D - z D B D in one type, with eigenvalues that are 2^-exponent times the caller's. */
typedef struct {
    qs_definite_pencil pencil;
    qs_scaling scaling; /* D */
    int exponent, exponent_b;
    qsep_factor *factor; /* of pencil.b */
} qs_definite;

/* Checks the matrices, which have one size, and names them a and b. Close it after a failure too. */
qsep_status qs_definite_open(const qsep_matrix *a, const qsep_matrix *b, qs_definite *problem,
                             qsep_error *error);
void qs_definite_close(qs_definite *problem);

/* As qs_hermitian_spectrum. The job has bounds, and its vectors are of the type of problem->pencil.a. */
QS_DECLARE_BOTH(qsep_status, qs_definite_spectrum,
                (qs_definite * problem, const qs_spectrum_job *job, qsep_spectrum_report *report,
                 qsep_error *error));

/* Refuses NULL and unequal sizes. */
qsep_status qs_check_pencil(const qsep_matrix *a, const qsep_matrix *b, qsep_error *error);

static inline qsep_status qs_fail_not_definite(qsep_error *error) {
    return qs_fail(error, QSEP_NOT_POSITIVE_DEFINITE, "b", "b is not positive definite to working precision");
}

#endif
