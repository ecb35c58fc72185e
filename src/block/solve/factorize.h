/* Choosing the method of a factorization. */
#ifndef QS_BLOCK_SOLVE_FACTORIZE_H
#define QS_BLOCK_SOLVE_FACTORIZE_H

#include "block/factor/factor.h"

/* What a name other than QSEP_SOLVE_AUTO means for this matrix. */
const qs_method *qs_method_for(const qsep_matrix *matrix, qsep_solve_method name);

/* Factors a working matrix by Cholesky, or else by LU. */
qsep_status qs_factor_unpivoted(qsep_factor *factor, const qsep_matrix *matrix, qsep_error *error);

/* Whether an LU factorization solves a test system to working precision. */
QS_DECLARE_BOTH(qsep_status, qs_factor_test, (const qsep_factor *factor, bool *accurate, qsep_error *error));

static inline qsep_status qs_check_solve_method(qsep_solve_method method, qsep_error *error) {
    return qsep_solve_method_name(method)
               ? QSEP_OK
               : qs_invalid(error, "method", "method is %d, which is no qsep_solve_method", (int)method);
}

#endif
