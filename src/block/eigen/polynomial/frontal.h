/* f(z) = det P(z) and z f'/f, by frontal elimination with partial pivoting (Irons, 1970).
 *
 * P is first written as a sparse matrix of terms c z^k. The entries of a band or a sparse coefficient are
 * such terms. For any other, the states at every few blocks become unknowns beside x, which leaves the
 * determinant as it is. The columns are then eliminated in turn. A row enters the front at its first term,
 * and a column has a slot there from its first term until its turn, so a ring costs no more than a band. */
#ifndef QS_BLOCK_EIGEN_POLYNOMIAL_FRONTAL_H
#define QS_BLOCK_EIGEN_POLYNOMIAL_FRONTAL_H

#include "block/eigen/polynomial/polynomial.h"
#include "zeros/secular.h"

/* The term of coefficient k has the value of factor * matrix. A power of degree + 1 marks a constant in the
 * equation of a state. */
typedef struct {
    int32_t row, column, power;
} qs_term_place;

typedef struct {
    const qs_polynomial *polynomial;
    int64_t count, capacity;
    qs_term_place *places;
    void *values;
    int32_t *positions; /* of each row of P among all the unknowns, and then their number */
} qs_terms;

/* Close them after a failure too. */
QS_DECLARE_BOTH(qsep_status, qs_terms_open, (const qs_polynomial *p, qs_terms *terms, qsep_error *error));
void qs_terms_close(qs_terms *terms);

/* The elimination of one column: the size of the front once the terms are in, and the column's slot. The last
 * row becomes the pivot row and leaves, and the last column moves into the slot. */
typedef struct {
    int32_t terms, rows, columns, slot;
} qs_frontal_step;

/* The principal submatrix of n rows of P. */
typedef struct {
    const qs_polynomial *polynomial;
    int64_t n, size;
    bool singular; /* by its pattern; it then cannot be evaluated */
    qs_frontal_step *steps;
    qs_term_place *places; /* in the front, in the order of the steps */
    void *values;
    int64_t rows, columns; /* of the largest front */
    double cost;           /* of one determinant, in the unit of qs_aberth_work */
    int threads;
    double *work;
    int64_t work_size; /* for each thread, in doubles */
} qs_frontal;

/* Close it after a failure too. */
qsep_status qs_frontal_open(const qs_terms *terms, int64_t first, int64_t end, int threads,
                            qs_frontal *frontal, qsep_error *error);
void qs_frontal_close(qs_frontal *frontal);

/* That cost for the whole polynomial, roughly, from its orders alone. */
double qs_frontal_cost(const qs_polynomial *p);

/* These fill re, im and exponent with f times a constant, or re and im with z f'/f, which is infinite where f
 * is zero. The rounding errors depend on the last bits of the point and on `seed`. Subnormals must be
 * flushed. */
QS_DECLARE_KERNEL(void, qs_frontal_sweep_d,
                  (const qs_frontal *frontal, const qs_batch *points, bool derivative, uint64_t seed,
                   qs_values *values));
QS_DECLARE_KERNEL(void, qs_frontal_sweep_z,
                  (const qs_frontal *frontal, const qs_batch *points, bool derivative, uint64_t seed,
                   qs_values *values));

/* z f'/f at any number of points, none of which is zero. */
void qs_log_derivatives(const qs_frontal *frontal, int64_t count, const qsep_complex *points, uint64_t seed,
                        qsep_complex *results);

/* f for the Aberth iteration, to relative accuracy. It points at `frontal`. */
qs_function qs_frontal_function(const qs_frontal *frontal);

/* f(2^exponent u) over its leading coefficient, for the secular iteration in u. */
typedef struct {
    const qs_frontal *frontal;
    int exponent;
    qsep_complex reciprocal; /* of that coefficient, times 2^-lead */
    int64_t lead;
} qs_normalised_determinant;

/* For an f of this degree, whose zeros are all below 2^exponent. The result points at `context`. */
qs_monic qs_frontal_monic(const qs_frontal *frontal, int64_t degree, int exponent,
                          qs_normalised_determinant *context);

#endif
