/* The times of a series: checks, and their order. These run with subnormals kept. */
#ifndef QS_BLOCK_COVARIANCE_SERIES_H
#define QS_BLOCK_COVARIANCE_SERIES_H

#include "core/error.h"

/* The times are finite and never decrease, and so is the distance from the first to the last. */
qsep_status qs_check_times(int64_t n, const double *times, qsep_error *error);

/* A count of items for the n times is 0, 1 or n. */
qsep_status qs_check_per_time(const char *name, int64_t count, int64_t n, qsep_error *error);

static inline double series_span(int64_t n, const double *times) {
    return n > 0 ? times[n - 1] - times[0] : 0;
}

/* times[k] is the caller's times[places[k]]; equal times keep their order. Times that were sorted are
 * borrowed, and have no places. */
typedef struct {
    const double *times;
    int64_t *places;
} sorted_times;

/* Checks finite times in any order, and sorts them in O(n). The caller frees sorted->places. */
qsep_status qs_sort_times(const char *name, int64_t n, const double *times, sorted_times *sorted,
                          qsep_error *error);

/* Item i of a caller's array of structs that start with their size. */
static inline void *struct_at(const void *array, int64_t i) {
    return (char *)array + (size_t)i * *(const size_t *)array;
}

#endif
