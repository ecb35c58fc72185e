#include "block/covariance/series.h"

#include "core/memory.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* How many times come before the first that is earlier than its neighbour, or NaN. */
static int64_t sorted_length(int64_t n, const double *times) {
    enum { RUN = 256 };
    int64_t sorted = qs_min(n, 1);
    for (; sorted + RUN <= n; sorted += RUN) {
        double faults = 0;
#pragma omp simd reduction(+ : faults)
        for (int64_t k = sorted; k < sorted + RUN; k++)
            faults += times[k] >= times[k - 1] ? 0.0 : 1.0;
        if (faults > 0)
            break;
    }
    while (sorted < n && times[sorted] >= times[sorted - 1])
        sorted++;
    return sorted;
}

static qsep_status check_finite(const char *name, int64_t n, const double *times, int64_t *sorted,
                                qsep_error *error) {
    QS_TRY(qs_check_array(name, n, 1, times, n, error));
    *sorted = sorted_length(n, times);
    if (*sorted == n && isfinite(series_span(n, times)))
        return QSEP_OK;
    double earliest = INFINITY, latest = -INFINITY;
    for (int64_t k = 0; k < n; k++) {
        if (!isfinite(times[k]))
            return qs_fail_at(error, QSEP_NOT_FINITE, name, ((qs_place){k, k, 0, -1}),
                              "%s[%" PRId64 "] is NaN or infinity", name, k);
        earliest = times[k] < earliest ? times[k] : earliest;
        latest = times[k] > latest ? times[k] : latest;
    }
    if (!isfinite(latest - earliest))
        return qs_fail(error, QSEP_OUT_OF_RANGE, name, "the distance between the %s overflows", name);
    return QSEP_OK;
}

qsep_status qs_check_times(int64_t n, const double *times, qsep_error *error) {
    int64_t sorted;
    QS_TRY(qs_check_size("n", n, error));
    QS_TRY(check_finite("times", n, times, &sorted, error));
    if (sorted == n)
        return QSEP_OK;
    return qs_fail_at(error, QSEP_INVALID_ARGUMENT, "times", ((qs_place){sorted, sorted, 0, -1}),
                      "the times must be sorted, but times[%" PRId64 "] = %.17g comes after %.17g", sorted,
                      times[sorted], times[sorted - 1]);
}

qsep_status qs_check_per_time(const char *name, int64_t count, int64_t n, qsep_error *error) {
    if (count == 0 || count == 1 || count == n)
        return QSEP_OK;
    return qs_invalid(error, name, "%s is %" PRId64 "; it must be 0, 1 or the number of times, %" PRId64,
                      name, count, n);
}

/* An integer that is ordered as the time is; both zeros have the same. */
static uint64_t key_of(double time) {
    uint64_t bits;
    time += 0.0;
    memcpy(&bits, &time, sizeof bits);
    return bits >> 63 ? ~bits : bits | (uint64_t)1 << 63;
}

typedef struct {
    double *times;
    int64_t *places;
} records;

static records records_from(records x, int64_t first) {
    return (records){x.times + first, x.places + first};
}

static void insertion_sort(int64_t n, records x) {
    for (int64_t k = 1; k < n; k++) {
        const double time = x.times[k];
        const int64_t place = x.places[k];
        int64_t i = k;
        for (; i > 0 && x.times[i - 1] > time; i--)
            x.times[i] = x.times[i - 1], x.places[i] = x.places[i - 1];
        x.times[i] = time, x.places[i] = place;
    }
}

/* A stable radix sort from the most significant digit of the keys' range, so each level takes at least
 * FEWEST_BITS bits off that range. */
static void radix_sort(int64_t n, records x, records spare) {
    enum { FEWEST_BITS = 5, MOST_BITS = 10 };
    if (n <= 1 << FEWEST_BITS) {
        insertion_sort(n, x);
        return;
    }
    uint64_t low = UINT64_MAX, high = 0;
    for (int64_t k = 0; k < n; k++) {
        const uint64_t key = key_of(x.times[k]);
        low = key < low ? key : low;
        high = key > high ? key : high;
    }
    if (low == high)
        return;
    const int bits = (int)qs_min(64 - __builtin_clzll((uint64_t)n), MOST_BITS);
    const int shift = (int)qs_max(64 - __builtin_clzll(high - low) - bits, 0);
    int64_t ends[(1 << MOST_BITS) + 1];
    memset(ends, 0, (((size_t)1 << bits) + 1) * sizeof *ends);
    for (int64_t k = 0; k < n; k++)
        ends[((key_of(x.times[k]) - low) >> shift) + 1]++;
    for (int digit = 1; digit < 1 << bits; digit++)
        ends[digit] += ends[digit - 1];
    for (int64_t k = 0; k < n; k++) {
        const int64_t to = ends[(key_of(x.times[k]) - low) >> shift]++;
        spare.times[to] = x.times[k], spare.places[to] = x.places[k];
    }
    memcpy(x.times, spare.times, (size_t)n * sizeof *x.times);
    memcpy(x.places, spare.places, (size_t)n * sizeof *x.places);
    for (int64_t digit = 0, first = 0; first < n; first = ends[digit++])
        if (ends[digit] - first > 1 << FEWEST_BITS)
            radix_sort(ends[digit] - first, records_from(x, first), spare);
    insertion_sort(n, x); /* the short runs that are left */
}

qsep_status qs_sort_times(const char *name, int64_t n, const double *times, sorted_times *sorted,
                          qsep_error *error) {
    int64_t length;
    *sorted = (sorted_times){times, NULL};
    QS_TRY(check_finite(name, n, times, &length, error));
    if (length == n)
        return QSEP_OK;
    int64_t *places = qs_alloc(n, sizeof(int64_t) + sizeof(double)),
            *spare = qs_alloc(n, sizeof(int64_t) + sizeof(double));
    if (places && spare) {
        const records x = {(double *)(places + n), places};
        for (int64_t k = 0; k < n; k++)
            x.times[k] = times[k], x.places[k] = k;
        radix_sort(n, x, (records){(double *)(spare + n), spare});
        sorted->times = x.times;
    }
    sorted->places = places;
    qs_free(spare);
    return sorted->times == times ? qs_no_memory(error) : QSEP_OK;
}
