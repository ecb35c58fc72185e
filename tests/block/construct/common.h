/* What the tests of the constructors share. Arrays are complex; a real constructor gets their real parts. */
#ifndef TEST_BUILD_COMMON_H
#define TEST_BUILD_COMMON_H

#include "support/support.h"

qsep_layout layout_of(const qsep_matrix *matrix);

/* Asserts that qsep_matrix_to_dense gives exactly `dense`. */
void assert_holds_exactly(const qsep_matrix *matrix, const qsep_complex *dense);

/* Overwrites the upper triangle with the adjoint of the lower, and makes the diagonal real. */
void make_hermitian(int64_t n, qsep_complex *dense);

/* Normal numbers, each times its own power of two up to 2^±range. */
qsep_complex *wild_array(qsep_type type, int64_t count, int range);

#endif
