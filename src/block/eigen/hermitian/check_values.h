/* The checks of a whole spectrum from divide and conquer. */
#ifndef QS_BLOCK_EIGEN_HERMITIAN_CHECK_VALUES_H
#define QS_BLOCK_EIGEN_HERMITIAN_CHECK_VALUES_H

#include "block/eigen/counts/inertia.h"
#include "block/eigen/divide/divide.h"

/* The values ascend, on the scale of the counter's matrix, which is not zero. The bound is widened until the
 * checks pass; if that takes it beyond QS_SPECTRUM_LIMIT the status is QSEP_INACCURATE. */
qsep_status qs_check_values(qs_counter *counter, const double *values, qs_divide_findings *found);

#endif
