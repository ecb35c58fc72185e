/* A checked solve under one scaling. `factor` has been through qs_factor_scale, and b and x are the caller's.
 */
#ifndef QS_BLOCK_SOLVE_ATTEMPT_H
#define QS_BLOCK_SOLVE_ATTEMPT_H

#include "block/solve/check.h"

/* Factors by the method of the check's options: for QSEP_SOLVE_AUTO the fastest first, and another whenever
 * the check fails. With `from_x` it refines x instead of starting from nothing. */
qsep_status TYPED(qs_attempt_solve)(qs_check *check, qsep_factor *factor, bool from_x, view b, view x,
                                    qsep_error *error);

/* Refines x with the factors that there are. */
qsep_status TYPED(qs_attempt_refinement)(qs_check *check, const qsep_factor *factor, view b, view x,
                                         qsep_error *error);

#endif
