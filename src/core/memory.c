#include "core/memory.h"

#include "core/blas.h"
#include "core/error.h"
#include "core/resources.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* In bytes, on x86-64 and most arm64 systems. */
enum { CACHE_LINE = 64, HUGE_PAGE = 1 << 21 };

/* A request below this is not worth the system calls of a check. */
enum { ALWAYS_FITS = 1 << 24 };

/* Zero stands for a size that cannot be allocated. */
static size_t byte_count(int64_t count, size_t item_size) {
    const int64_t bytes = qs_size_mul(qs_max(count, 1), (int64_t)item_size);
    return count < 0 || bytes > QS_MAX_SIZE || (uint64_t)bytes > SIZE_MAX ? 0 : (size_t)bytes;
}

void *qs_alloc(int64_t count, size_t item_size) {
    const size_t bytes = byte_count(count, item_size);
    const bool huge = bytes >= (size_t)2 * HUGE_PAGE;
    void *array = NULL;
    /* The BLAS is served first, because it cannot report that memory has run out. */
    if (bytes == 0 || !qs_blas_reserve() || posix_memalign(&array, huge ? HUGE_PAGE : CACHE_LINE, bytes) != 0)
        return NULL;
#ifdef MADV_HUGEPAGE
    /* Faulting in small pages costs more than the sweep that fills them. */
    if (huge)
        madvise(array, bytes, MADV_HUGEPAGE);
#endif
    return array;
}

void *qs_alloc_zero(int64_t count, size_t item_size) {
    void *array = qs_alloc(count, item_size);
    return array ? memset(array, 0, byte_count(count, item_size)) : NULL;
}

void *qs_realloc(void *array, int64_t count, size_t item_size) {
    const size_t bytes = byte_count(count, item_size);
    return bytes ? realloc(array, bytes) : NULL;
}

void qs_free(void *array) {
    free(array);
}

qsep_status qs_check_memory(const char *what, double bytes, qsep_error *error) {
    if (bytes <= ALWAYS_FITS)
        return QSEP_OK;
    const double available = fmin(qs_memory_limit(), (double)QS_MAX_SIZE);
    if (bytes <= available)
        return QSEP_OK;
    return qs_fail(error, QSEP_TOO_LARGE, NULL,
                   "%s would need about %.0f MB of memory; the limit here is %.0f MB", what, bytes / 1e6,
                   available / 1e6);
}
