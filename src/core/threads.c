#include "core/threads.h"

#include "core/fpmode.h"
#include "core/memory.h"

#ifdef _OPENMP
#include <omp.h>

/* OpenMP ends the process if it cannot start a thread, so a request is cut to this many a processor. */
enum { MOST_THREADS_EACH = 4 };
#endif

int qs_team_size(int asked, int64_t jobs) {
#ifdef _OPENMP
    const int64_t allowed =
        asked > 0 ? qs_min(asked, MOST_THREADS_EACH * (int64_t)omp_get_num_procs()) : omp_get_max_threads();
    return (int)qs_max(qs_min(allowed, jobs), 1);
#else
    return (void)asked, (void)jobs, 1;
#endif
}

void qs_run_jobs(int threads, int64_t jobs, qs_job *run, void *context) {
#ifdef _OPENMP
    if (threads > 1 && jobs > 1) {
        const qs_fpmode callers = qs_fpmode_exact(); /* a mode is read by replacing it */
        qs_fpmode_set(callers);
#pragma omp parallel num_threads(threads)
        {
            const qs_fpmode own = qs_fpmode_set(callers);
#pragma omp for schedule(dynamic) nowait
            for (int64_t job = 0; job < jobs; job++)
                run(context, job, omp_get_thread_num());
            qs_fpmode_set(own);
        }
        return;
    }
#endif
    (void)threads;
    for (int64_t job = 0; job < jobs; job++)
        run(context, job, 0);
}
