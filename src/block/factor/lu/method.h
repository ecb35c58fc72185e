/* The LU method of a factorization handle. */
#ifndef QS_BLOCK_FACTOR_LU_METHOD_H
#define QS_BLOCK_FACTOR_LU_METHOD_H

#include "block/factor/factor.h"

extern const qs_method qs_lu_d, qs_lu_z;

QS_DECLARE_BOTH(qsep_status, qs_lu_triangle,
                (const qsep_factor *factor, bool upper, qsep_matrix **result, qsep_error *error));

/* The product LU of factor->factors as a new sealed matrix, times 2^exponent. */
QS_DECLARE_BOTH(qsep_status, qs_lu_product,
                (const qsep_factor *factor, int exponent, qsep_matrix **product, qsep_error *error));

/* A reference to factor->matrix, or to the product of the factors where a qd step has left none. */
static inline qsep_status qs_lu_matrix(const qsep_factor *factor, qsep_matrix **matrix, qsep_error *error) {
    if (!factor->matrix)
        return QS_BY_TYPE(factor->type, qs_lu_product)(factor, 0, matrix, error);
    *matrix = qs_matrix_retain(factor->matrix);
    return QSEP_OK;
}

#endif
