/* Choosing the scaling and the method of a factorization. */
#ifndef QS_BLOCK_SOLVE_FACTORIZE_H
#define QS_BLOCK_SOLVE_FACTORIZE_H

#include "block/factor/band/method.h"

/* Factors a working matrix by what a name other than QSEP_SOLVE_AUTO means for it. Like all here, it runs
 * with subnormals flushed. */
qsep_status qs_factor_by(qsep_factor *factor, const qsep_matrix *matrix, qsep_solve_method name,
                         qsep_error *error);

/* The same for factor->matrix. If QSEP_SOLVE_AUTO was requested, LU stops with QSEP_INACCURATE at the first
 * pivot that has grown too much for refinement to pay. */
qsep_status qs_factor_try(qsep_factor *factor, qsep_solve_method name, qsep_error *error);

/* Factors a working matrix into generators, by Cholesky or else by LU. */
qsep_status qs_factor_unpivoted(qsep_factor *factor, const qsep_matrix *matrix, qsep_error *error);

/* Whether QSEP_SOLVE_AUTO tries LU before the stable method. In a band, exchanges cost nothing until they are
 * needed. Only blocks too large for tiles are faster without, as products by the BLAS. */
static inline bool qs_tries_lu(const qsep_matrix *matrix) {
    return !qs_is_tiled(matrix) && !(matrix->banded && qs_has_scalar_entries(matrix));
}

/* The factors L and U of the caller's matrix as generators, if the factorization has any. */
qsep_status qs_triangular_factors(const qsep_factor *factor, const qsep_factor **plain, qsep_error *error);

/* Scales a caller's matrix and factors it by factor->requested. `condition` (or NULL) gets a rough estimate
 * of the condition number of the scaled matrix. Release the factorization after a failure too. */
qsep_status qs_factorize(qsep_factor *factor, const qsep_matrix *matrix, double *condition,
                         qsep_error *error);

static inline qsep_status qs_check_solve_method(qsep_solve_method method, qsep_error *error) {
    return qsep_solve_method_name(method)
               ? QSEP_OK
               : qs_invalid(error, "method", "method is %d, which is no qsep_solve_method", (int)method);
}

#endif
