/* OpenMP threads, or one thread in a build without them. */
#ifndef QS_BLOCK_SPECTRUM_THREADS_H
#define QS_BLOCK_SPECTRUM_THREADS_H

#include "core/dispatch.h"
#include "core/memory.h"

#ifdef _OPENMP
#include <omp.h>

#define QS_PARALLEL_FOR(threads)                                                                             \
    (void)(threads); /* the static analyzer does not see the use in the pragma */                            \
    _Pragma(QS_STRINGIZE(omp parallel for schedule(dynamic) num_threads(threads)))

/* The threads to use for `jobs` jobs when `asked` for so many; 0 asks for the default. */
static inline int qs_team_size(int asked, int64_t jobs) {
    const int64_t allowed =
        asked > 0 ? qs_min(asked, 4 * (int64_t)omp_get_num_procs()) : omp_get_max_threads();
    return (int)qs_max(qs_min(allowed, jobs), 1);
}

static inline int64_t qs_team_member(void) {
    return omp_get_thread_num();
}

#else

#define QS_PARALLEL_FOR(threads) (void)(threads);

static inline int qs_team_size(int asked, int64_t jobs) {
    return (void)asked, (void)jobs, 1;
}

static inline int64_t qs_team_member(void) {
    return 0;
}

#endif

#endif
