/* Checks on the arguments that describe a series. */
#ifndef QS_BLOCK_COVARIANCE_SERIES_H
#define QS_BLOCK_COVARIANCE_SERIES_H

#include "core/error.h"

/* The times are finite and never decrease, and so is the distance from the first to the last. Run it with
 * subnormals kept. */
qsep_status qs_check_times(int64_t n, const double *times, qsep_error *error);

/* A count of items for the n times is 0, 1 or n. */
qsep_status qs_check_per_time(const char *name, int64_t count, int64_t n, qsep_error *error);

#endif
