/* Gradients by the generators of any nonsingular matrix, in O(n): the reverse-mode rules that a wrapper for
 * automatic differentiation needs. A _z call takes a real or a complex matrix, and a _d call a real one.
 *
 * The gradient G of a real function by an array X is such that a change dX changes the function by the real
 * part of the sum of conj(G[i]) dX[i]. */
#ifndef QSEP_GRADIENT_H
#define QSEP_GRADIENT_H

#include <qsep/matrix.h>

/* Room for a gradient: the arrays of the matrix's layout with `constant` set to 0, so that a constant
 * generator gets a derivative for each block. An array without entries may be NULL, and slots that are never
 * read get zeros. For a Hermitian matrix p, a and q account for both triangles, and the blocks of d are
 * Hermitian. */
typedef struct qsep_gradient_d {
    double *d, *p, *a, *q, *g, *b, *h;
} qsep_gradient_d;
typedef struct qsep_gradient_z {
    qsep_complex *d, *p, *a, *q, *g, *b, *h;
} qsep_gradient_z;

/* The gradient of log |det A|. It comes from qsep_matrix_inverse, whose checks and statuses it shares. */
QSEP_API qsep_status qsep_logdet_gradient_d(const qsep_matrix *matrix, const qsep_gradient_d *gradient,
                                            qsep_error *error);
QSEP_API qsep_status qsep_logdet_gradient_z(const qsep_matrix *matrix, const qsep_gradient_z *gradient,
                                            qsep_error *error);

/* form = y^H A^-1 y for one vector, and the gradient of its real part by the generators and by y. `form` and
 * `by_y` may be NULL. They come from qsep_solve, whose checks and statuses they share. */
QSEP_API qsep_status qsep_quadratic_gradient_d(const qsep_matrix *matrix, const double *y, double *form,
                                               const qsep_gradient_d *gradient, double *by_y,
                                               qsep_error *error);
QSEP_API qsep_status qsep_quadratic_gradient_z(const qsep_matrix *matrix, const qsep_complex *y,
                                               qsep_complex *form, const qsep_gradient_z *gradient,
                                               qsep_complex *by_y, qsep_error *error);

#endif
