/* Matrix polynomials for the tests, and an independent check of their eigenpairs. */
#ifndef TEST_POLYEIG_COMMON_H
#define TEST_POLYEIG_COMMON_H

#include "support/support.h"

enum { MOST_DEGREE = 40 };

typedef struct {
    int64_t degree;
    qsep_matrix *c[MOST_DEGREE + 1];
} polynomial;

void polynomial_free(polynomial p);

/* A band that is constant along its 2 width + 1 diagonals, given from the lowest; with `ring` it wraps
 * around. */
qsep_matrix *toeplitz(int64_t n, int64_t width, const qsep_complex *diagonals, bool ring);
qsep_matrix *diagonal_matrix(int64_t n, double (*entry)(int64_t i));

/* Real if the entries are. */
qsep_matrix *matrix_from(int64_t n, const qsep_complex *dense);

/* From the NLEVP collection (Betcke, Higham, Mehrmann, Schroeder and Tisseur, 2013). Those with `values` fill
 * it with their 2 n eigenvalues in closed form. The beam has n / 2 elements, and without `supported` no
 * supports. */
polynomial spring(int64_t n, qsep_complex *values);
polynomial sleeper(int64_t n, qsep_complex *values);
polynomial damped_beam(int64_t n, bool supported);
polynomial acoustic_wave(int64_t n, qsep_complex impedance);

/* The frequency of mode k = 1, 2, ... of the supported beam without its damper. */
double beam_frequency(int k);

typedef struct {
    int64_t count;
    qsep_complex *values, *vectors;
    double *errors;
    qsep_polyeig_report report;
} solution;

/* Asserts success, and the backward error and the norm of each pair. A count of 0 asks for all values. */
solution solve_checked(polynomial p, qsep_polyeig_method method, int64_t count, qsep_complex point);

/* By LAPACK's QR algorithm on the monic companion matrix. */
qsep_complex *companion_eigenvalues(polynomial p);

/* Asserts that the values are the nearest of `total` expected ones, each within its error and `slack`. */
void assert_matches(solution s, qsep_complex point, int64_t total, const qsep_complex *expected,
                    double slack);

#endif
