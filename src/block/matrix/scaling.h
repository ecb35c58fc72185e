/* Scaling rows and columns by powers of two: B = R A C, which changes no digit of any entry.
 *
 * A backward error or a condition number that is measured against |A| alone means little if the rows or
 * columns of A differ in size. Measured on a B whose rows and columns are alike, it speaks of each. */
#ifndef QS_BLOCK_MATRIX_SCALING_H
#define QS_BLOCK_MATRIX_SCALING_H

#include "block/matrix/matrix.h"

/* R = diag(2^rows) and C = diag(2^columns), in one allocation. Both are NULL for no scaling, and they are the
 * same array for a symmetric one. */
typedef struct {
    int32_t *rows, *columns;
    bool fitted; /* to the entries or to a solution, so that it may be far from the caller's units */
} qs_scaling;

/* The largest exponent of a scaling, so that its power of two and the reciprocal are normal numbers. */
enum { QS_SCALING_RANGE = 1020 };

/* The widest range of exponents that leaves a scaled vector room for its own digits above the subnormal
 * numbers. */
enum { QS_WIDEST_SPREAD = 850 };

/* Rows this far below the largest entry count as its like. Of a million rows of random numbers, none is
 * smaller. */
#define QS_ALIKE 0x1p-12

/* All exponents zero. */
qsep_status qs_scaling_create(int64_t n, bool symmetric, qs_scaling *scaling, qsep_error *error);

static inline void qs_scaling_free(qs_scaling *scaling) {
    qs_free(scaling->rows);
    *scaling = (qs_scaling){0};
}

/* The same scaling, seen from op(A). */
static inline qs_scaling qs_scaling_op(qs_scaling scaling, qsep_op op) {
    return op == QSEP_NO_TRANSPOSE ? scaling : (qs_scaling){scaling.columns, scaling.rows, scaling.fitted};
}

/* The larger of the ranges of the exponents on the two sides. */
int qs_scaling_spread(int64_t n, qs_scaling scaling);

/* Whether the exponents of the rows, or else those of the columns, are alike. Norms have then found the
 * units, and a fit has nothing to add. */
bool qs_is_one_sided(int64_t n, qs_scaling scaling);

/* A fit may gain by making |A| symmetric, with exponents that drift far from the caller's units. This is how
 * far it needs to spread to finish what a scaling by norms has begun. */
int qs_modest_spread(int64_t n, qs_scaling by_norms);

/* Each of the next four makes a scaling after which the rows and the columns have norms near 1. It is
 * symmetric for a Hermitian matrix, unless weights are given. Free it after a failure too. */

/* From the norms of the rows and columns. There is none if they are alike already, which for most such
 * matrices takes one look at the diagonal to see. */
qsep_status qs_equilibrate(const qsep_matrix *matrix, qs_scaling *scaling, qsep_error *error);

/* The same, however alike they seem. What that leaves can decide whether a matrix counts as singular. */
qsep_status qs_equilibrate_fully(const qsep_matrix *matrix, qs_scaling *scaling, qsep_error *error);

/* From a fit to the entries, which also undoes scalings on both sides at once. It costs a few banded
 * factorizations. The fit gives way until its exponents are within about `spread` of each other. */
qsep_status qs_fit_scaling(const qsep_matrix *matrix, int spread, qs_scaling *scaling, qsep_error *error);

/* From the sizes |op(A)| |x| of the rows at one solution x (Skeel, 1979), given as the exponents of |x|. */
qsep_status qs_scale_for_solution(const qsep_matrix *matrix, qsep_op op, const int32_t *exponents,
                                  qs_scaling *scaling, qsep_error *error);

/* log2 of the magnitudes within `width` of the diagonal, in band storage, with -infinity for zero. `logs`
 * needs room for the entries themselves. */
qsep_status qs_read_logarithms(const qsep_matrix *matrix, int64_t width, double *logs, qsep_error *error);

/* Brings the norms near 1, starting from the exponents that the scaling has. */
qsep_status qs_equilibrate_from(const qsep_matrix *matrix, qs_scaling scaling, qsep_error *error);

/* Whether every row and column has an entry near the diagonal that is not far below the largest entry of all.
 */
QS_DECLARE_BOTH(bool, qs_is_equilibrated, (const qsep_matrix *matrix));

/* An unsealed copy of R A C from the generators as they stand. A band stays one. */
QS_DECLARE_BOTH(qsep_status, qs_scaled_copy,
                (const qsep_matrix *matrix, qs_scaling scaling, qsep_matrix **scaled, qsep_error *error));

/* R A C = 2^exponent `scaled`, a new reference to a working matrix. It is stored as Hermitian if A is and the
 * scaling is symmetric. */
qsep_status qs_matrix_rescale(const qsep_matrix *matrix, qs_scaling scaling, qsep_matrix **scaled,
                              int *exponent, qsep_error *error);

/* 2^exponent R^sign X C^sign for a computed X, sealed; sign is 1 or -1. */
qsep_status qs_matrix_unscale(const qsep_matrix *matrix, qs_scaling scaling, int sign, int exponent,
                              qsep_matrix **result, qsep_error *error);

#endif
