/* Lower bounds on the norms of an operator B, usually close, from a few products with it. */
#ifndef QS_DENSE_ESTIMATE_H
#define QS_DENSE_ESTIMATE_H

#include "core/error.h"
#include "core/scalar.h"

/* y = op(B) x for one vector; op is QSEP_NO_TRANSPOSE or QSEP_ADJOINT. */
typedef void qs_operator(void *context, qsep_op op, const scalar *x, scalar *y);

/* |B|_1 by LAPACK's xLACN2 (Hager, Higham), or infinity if a product overflows. */
qsep_status TYPED(qs_estimate_norm)(int64_t n, qs_operator *apply, void *context, double *norm,
                                    qsep_error *error);

/* |B|_2 by the power method on B^H B. The squares of the products must stay in range. */
qsep_status TYPED(qs_estimate_two_norm)(int64_t n, qs_operator *apply, void *context, double *norm,
                                        qsep_error *error);

#endif
