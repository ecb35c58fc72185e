#include "core/threads.h"
#include "support/support.h"

#include <fenv.h>

enum { THREADS = 3, JOBS = 200 };

typedef struct {
    int runs, worker;
    double third;
} record;

static void divide(void *context, int64_t job, int worker) {
    record *own = (record *)context + job;
    const volatile double three = 3;
    *own = (record){own->runs + 1, worker, 1 / three};
}

Test(threads, each_job_runs_once_in_the_mode_of_the_caller) {
    record nearest[JOBS] = {0}, upward[JOBS] = {0};
    qs_run_jobs(THREADS, JOBS, divide, nearest); /* a new thread would inherit the mode anyway */
    fesetround(FE_UPWARD);
    qs_run_jobs(THREADS, JOBS, divide, upward);
    cr_assert_eq(fegetround(), FE_UPWARD);
    fesetround(FE_TONEAREST);
    for (int job = 0; job < JOBS; job++) {
        cr_assert(upward[job].runs == 1 && upward[job].worker >= 0 && upward[job].worker < THREADS);
        cr_assert_gt(upward[job].third, nearest[job].third);
    }
}
