/* The same jobs over sizes and orders, for the plots of where qsep wins and where it loses. report.py takes
 * the order from the end of the name of a row. */
#include "applications.h"
#include "eigensolvers.h"
#include "solvers.h"

#include <stdio.h>

/* Four sizes, each `step` times the one before; the quick set leaves out the last. */
static void sweep(const char *job, problem (*make)(int64_t n, int64_t order), problem_comparison *compare,
                  int64_t first, int64_t step, bool full) {
    for (int64_t order = 1; order <= 32; order *= 2) {
        char name[64];
        snprintf(name, sizeof name, "%s %d", job, (int)order);
        for (int64_t k = 0, n = first; k < (full ? 4 : 3); k++, n *= step)
            if (2 * order <= n)
                problem_run(&(problem_case){name, make, order, n}, 1, 1, compare);
    }
}

BENCH_JOB(sweep) {
    sweep("banded solve, half-width", random_band, compare_solve, 100, 10, full);
    sweep("dense solve, order", lossless_system, compare_solve, 32, 4, full);
    sweep("Hermitian band, half-width", anderson_strip, compare_eigenvalues, 64, 4, full);
    sweep("Hermitian dense, order", lossless_symmetric, compare_eigenvalues, 32, 4, full);
    sweep("general dense, order", lossless_system, compare_eigenvalues, 32, 4, full);
}
