#include "core/threads.h"

#include "core/blas.h"
#include "core/fpmode.h"
#include "core/memory.h"
#include "core/resources.h"

#ifdef _OPENMP
#include <omp.h>
#include <pthread.h>

/* OpenMP ends the process if it cannot start a thread, so a request is cut to this many a processor. */
enum { MOST_THREADS_EACH = 4 };

/* The address space that one more thread may take: a stack and a heap of its own, and a buffer of the BLAS.
 */
enum { THREAD_SPACE = (96 << 20) + QS_BLAS_BUFFER };

#if _OPENMP >= 201811 || __GNUC__ >= 9
/* The child of a fork has none of the idle threads, and GCC's OpenMP would wait for them. So they end before
 * the fork, and each process starts its own when it next needs them. */
static void end_idle_threads(void) {
    omp_pause_resource_all(omp_pause_soft);
}

__attribute__((constructor)) static void watch_forks(void) {
    pthread_atfork(end_idle_threads, NULL, NULL);
}
#endif

static int threads_with_room(int threads) {
    while (threads > 1 && !qs_can_map((size_t)(threads - 1) * THREAD_SPACE))
        threads /= 2;
    return threads;
}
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
    threads = jobs > 1 ? threads_with_room(threads) : 1;
    if (threads > 1) {
        /* A new thread inherits the mode of the one that starts it, and lives on to serve the host. */
        const qs_fpmode callers = qs_fpmode_exact();
#pragma omp parallel num_threads(threads)
        {
            const qs_fpmode own = qs_fpmode_set(callers);
#pragma omp for schedule(dynamic) nowait
            for (int64_t job = 0; job < jobs; job++)
                run(context, job, omp_get_thread_num());
            qs_fpmode_set(own);
        }
        qs_fpmode_set(callers);
        qs_blas_note_team(threads);
        return;
    }
#endif
    (void)threads;
    for (int64_t job = 0; job < jobs; job++)
        run(context, job, 0);
}
