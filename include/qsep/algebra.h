/* Arithmetic that stays quasiseparable, and entries of a matrix and of its inverse, each in O(n).
 *
 * A result is a new handle that depends neither on its operands nor on arrays that they borrow. It is complex
 * if an operand is, or a number that is not real. It keeps Hermitian storage and compact transitions where
 * the mathematics allows. A result beyond the range of double precision gives QSEP_OUT_OF_RANGE. */
#ifndef QSEP_ALGEBRA_H
#define QSEP_ALGEBRA_H

#include <qsep/matrix.h>

/* factor A */
QSEP_API qsep_status qsep_matrix_scale(const qsep_matrix *matrix, qsep_complex factor, qsep_matrix **result,
                                       qsep_error *error);

/* A + shift I */
QSEP_API qsep_status qsep_matrix_shift(const qsep_matrix *matrix, qsep_complex shift, qsep_matrix **result,
                                       qsep_error *error);

/* A + diag(diagonal), for n numbers. Either call takes a matrix of either type. */
QSEP_API qsep_status qsep_matrix_add_diagonal_d(const qsep_matrix *matrix, const double *diagonal,
                                                qsep_matrix **result, qsep_error *error);
QSEP_API qsep_status qsep_matrix_add_diagonal_z(const qsep_matrix *matrix, const qsep_complex *diagonal,
                                                qsep_matrix **result, qsep_error *error);

/* A + B and A B, for matrices of one size. The orders add up; qsep_matrix_recompress lowers them again. If
 * the block sizes differ, the result has those of the operand with fewer blocks. */
QSEP_API qsep_status qsep_matrix_sum(const qsep_matrix *a, const qsep_matrix *b, qsep_matrix **result,
                                     qsep_error *error);
QSEP_API qsep_status qsep_matrix_product(const qsep_matrix *a, const qsep_matrix *b, qsep_matrix **result,
                                         qsep_error *error);

QSEP_API qsep_status qsep_matrix_transpose(const qsep_matrix *matrix, qsep_matrix **result,
                                           qsep_error *error);
QSEP_API qsep_status qsep_matrix_adjoint(const qsep_matrix *matrix, qsep_matrix **result, qsep_error *error);

/* The inverse, with the same block sizes and orders, of any nonsingular matrix. Success means that its
 * relative error is of the order of the roundoff times the condition number, as a residual on random vectors
 * has shown. A Hermitian result may mirror one triangle of the inverse that was checked; its own residual can
 * then be larger by the condition number. QSEP_SINGULAR, QSEP_ILL_CONDITIONED (a condition number above 2^52)
 * and QSEP_INACCURATE give no matrix. Errors and conditions are those after scaling the rows and columns. */
QSEP_API qsep_status qsep_matrix_inverse(const qsep_matrix *matrix, qsep_matrix **result, qsep_error *error);

/* The same matrix with minimal orders: singular values of its off-diagonal parts below tolerance * |A| are
 * dropped. A tolerance of 0 means working precision. */
QSEP_API qsep_status qsep_matrix_recompress(const qsep_matrix *matrix, double tolerance, qsep_matrix **result,
                                            qsep_error *error);

/* From here on a _z call takes a real or a complex matrix, and a _d call a real one. */

/* values[i] = A[rows[i], columns[i]]. An entry costs time in proportion to its distance from the diagonal. */
QSEP_API qsep_status qsep_matrix_entries_d(const qsep_matrix *matrix, int64_t count, const int64_t *rows,
                                           const int64_t *columns, double *values, qsep_error *error);
QSEP_API qsep_status qsep_matrix_entries_z(const qsep_matrix *matrix, int64_t count, const int64_t *rows,
                                           const int64_t *columns, qsep_complex *values, qsep_error *error);

/* The n diagonal entries, and their sum. */
QSEP_API qsep_status qsep_matrix_diagonal_d(const qsep_matrix *matrix, double *diagonal, qsep_error *error);
QSEP_API qsep_status qsep_matrix_diagonal_z(const qsep_matrix *matrix, qsep_complex *diagonal,
                                            qsep_error *error);
QSEP_API qsep_status qsep_matrix_trace_d(const qsep_matrix *matrix, double *trace, qsep_error *error);
QSEP_API qsep_status qsep_matrix_trace_z(const qsep_matrix *matrix, qsep_complex *trace, qsep_error *error);

/* The n diagonal entries of the inverse, or its m_k x m_k diagonal blocks, column-major and packed in turn.
 * Where elimination is stable the inverse is not formed; elsewhere they come from qsep_matrix_inverse, whose
 * statuses these calls share. */
QSEP_API qsep_status qsep_matrix_inverse_diagonal_d(const qsep_matrix *matrix, double *diagonal,
                                                    qsep_error *error);
QSEP_API qsep_status qsep_matrix_inverse_diagonal_z(const qsep_matrix *matrix, qsep_complex *diagonal,
                                                    qsep_error *error);
QSEP_API qsep_status qsep_matrix_inverse_blocks_d(const qsep_matrix *matrix, double *blocks,
                                                  qsep_error *error);
QSEP_API qsep_status qsep_matrix_inverse_blocks_z(const qsep_matrix *matrix, qsep_complex *blocks,
                                                  qsep_error *error);

#endif
