/* The typed halves of the functions in matrix.h. */
#ifndef QS_BLOCK_MATRIX_TYPED_H
#define QS_BLOCK_MATRIX_TYPED_H

#include "block/matrix/matrix.h"

/* Seals in place; one outside the safe range gets a balanced copy only if `may_balance`. `survey` may be
 * NULL. */
QS_DECLARE_BOTH(qsep_status, qs_seal,
                (qsep_matrix * matrix, const qs_survey *survey, bool may_balance, qsep_error *error));

/* This leaves an unsealed matrix, or one to free after a failure. */
QS_DECLARE_BOTH(qsep_status, qs_balance,
                (const qsep_matrix *matrix, qsep_matrix **balanced, int *exponent, qsep_error *error));

#endif
