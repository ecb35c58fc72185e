/* Running qsep_eigenvalues, and checking what it promises. */
#ifndef TEST_EIG_COMMON_H
#define TEST_EIG_COMMON_H

#include "support/support.h"

typedef struct {
    int64_t n;
    qsep_complex *values;
    double *errors;
    uint8_t *unconverged;
    qsep_eig_report report;
    qsep_status status;
} spectrum;

spectrum empty_spectrum(int64_t n);
spectrum spectrum_with(const qsep_matrix *matrix, qsep_eig_options options);

/* On one thread. Asserts success, the order, the symmetry and the report. */
spectrum spectrum_of(const qsep_matrix *matrix, qsep_eig_method method);

/* Asserts that each value has a reference of its own within its error plus that reference's `slack`, which
 * may be NULL. */
void assert_within_errors(const spectrum *s, const qsep_complex *reference, const double *slack);

/* The same against LAPACK, with its own error bounds as the slack. Also asserts that the values are about as
 * accurate as their conditions allow. */
void assert_matches_lapack(const qsep_matrix *matrix, const spectrum *s);

qsep_matrix *toeplitz_tridiagonal(int64_t n, double below, double diagonal, double above);

/* Compresses a dense matrix; a real one is given by the real parts. */
qsep_matrix *compressed(qsep_type type, int64_t n, const qsep_complex *dense);

/* The same from its nonzero entries, which it keeps exactly. */
qsep_matrix *sparse(qsep_type type, int64_t n, const qsep_complex *a);

#endif
