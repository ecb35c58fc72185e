/* Sparse matrices whose numbering hides their structure.
 *
 * These constructors number the rows and the columns anew, both alike, if that makes a factorization cheaper.
 * They make the matrix B = P A P^T, with B[i,j] = A[rows[i], rows[j]]. It has the eigenvalues and the
 * determinant of A. To solve A x = b, solve B y = c with c[i] = b[rows[i]]; then x[rows[i]] = y[i].
 * Eigenvectors go back in the same way. */
#ifndef QSEP_ORDERING_H
#define QSEP_ORDERING_H

#include <qsep/io.h>

/* Only the library makes one. */
typedef struct qsep_ordering {
    int64_t size;
    int64_t *rows; /* the caller's number of each row of B */
    int64_t given_bandwidth,
        bandwidth;  /* the largest |i - j| of an entry of A, and of B without its border */
    int64_t border; /* the last rows of B, which are much fuller than the others */
} qsep_ordering;

/* As qsep_matrix_from_triplets, after a reverse Cuthill-McKee ordering of the pattern of A + A^T, which takes
 * O(n + count). *ordering is NULL if the caller's numbering is kept. A matrix that dense LAPACK factors
 * faster than any form that was found keeps its numbering and becomes one block. QSEP_TOO_LARGE says that it
 * has no useful structure and does not fit in the memory. */
QSEP_API qsep_status qsep_matrix_from_triplets_reordered_d(int64_t n, int64_t count, const int64_t *rows,
                                                           const int64_t *columns, const double *values,
                                                           qsep_matrix **matrix, qsep_ordering **ordering,
                                                           qsep_error *error);
QSEP_API qsep_status qsep_matrix_from_triplets_reordered_z(int64_t n, int64_t count, const int64_t *rows,
                                                           const int64_t *columns, const qsep_complex *values,
                                                           qsep_matrix **matrix, qsep_ordering **ordering,
                                                           qsep_error *error);

/* As qsep_matrix_read, but Matrix Market coordinates go through the call above. */
QSEP_API qsep_status qsep_matrix_read_reordered(const char *path, const qsep_read_options *options,
                                                qsep_matrix **matrix, qsep_ordering **ordering,
                                                qsep_error *error);

/* NULL is allowed. */
QSEP_API void qsep_ordering_free(qsep_ordering *ordering);

#endif
