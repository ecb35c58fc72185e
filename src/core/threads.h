/* The library's one thread loop: OpenMP threads, or the calling thread in a build without them. */
#ifndef QS_CORE_THREADS_H
#define QS_CORE_THREADS_H

#include <stdint.h>

/* The threads to use for `jobs` jobs when `asked` for so many; 0 asks for the default. */
int qs_team_size(int asked, int64_t jobs);

/* `worker` is below the number of threads, and no two jobs have it at once: it can index a workspace. */
typedef void qs_job(void *context, int64_t job, int worker);

/* Runs the jobs 0 <= job < jobs in any order, on at most `threads` threads. Each thread works in the caller's
 * floating-point mode, and gets its own back afterwards. With fewer than two threads or jobs it is a loop. */
void qs_run_jobs(int threads, int64_t jobs, qs_job *run, void *context);

#endif
