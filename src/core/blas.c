#include "core/blas.h"

#include <qsep/base.h>

#ifdef QS_OPENBLAS
#include "core/fpmode.h"
#include "core/resources.h"
#include "core/threads.h"

#include <cblas.h>
#include <pthread.h>
#include <stdatomic.h>

int qsep_blas_threads(int count) {
    const int before = openblas_get_num_threads();
    if (count > 0 && count != before)
        openblas_set_num_threads(count);
    return before;
}

bool qs_blas_reserve(void) {
    static atomic_bool reserved;
    if (atomic_load_explicit(&reserved, memory_order_relaxed))
        return true;
    if (!qs_can_map(QS_BLAS_BUFFER))
        return false;
    const double one = 1;
    double x = 1; /* a product this small would go without the buffer; a triangular solve does not */
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit, 1, 1, 1, &one, 1, &x, 1);
    atomic_store_explicit(&reserved, true, memory_order_relaxed);
    return true;
}

/* OpenBLAS's own threads start when it is loaded, and end before each fork. If it was built on OpenMP, it
 * uses the team of the calling thread. */
static atomic_bool pool_ended;
static _Thread_local int team;

static void note_fork(void) {
    pool_ended = true;
    team = 0;
}

__attribute__((constructor)) static void watch_forks(void) {
    pthread_atfork(NULL, note_fork, note_fork);
}

void qs_blas_note_team(int threads) {
    team = threads;
}

static void do_nothing(void *context, int64_t job, int worker) {
    (void)context, (void)job, (void)worker;
}

void qs_blas_start_threads(void) {
    const bool on_openmp = openblas_get_parallel() == OPENBLAS_OPENMP;
    const int threads = on_openmp || pool_ended ? openblas_get_num_threads() : 1;
    if (threads <= 1)
        return;
    if (!on_openmp) {
        const qs_fpmode mode = qs_fpmode_exact();
        openblas_set_num_threads(threads);
        qs_fpmode_set(mode);
        pool_ended = false;
    } else if (team < threads) {
        qs_run_jobs(threads, threads, do_nothing, NULL);
        team = threads;
    }
}

#else

int qsep_blas_threads(int count) {
    return (void)count, 0;
}

bool qs_blas_reserve(void) {
    return true;
}

void qs_blas_note_team(int threads) {
    (void)threads;
}

void qs_blas_start_threads(void) {}

#endif
