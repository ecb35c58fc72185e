/* The ways in which an expert solves a system with LAPACK. */
#ifndef BENCH_SOLVERS_H
#define BENCH_SOLVERS_H

#include "problem.h"

typedef struct solver solver;

/* A solver at work on a problem. It overwrites `work`, a copy of `input`, with its factors, and x with the
 * solution. */
typedef struct {
    const solver *method;
    const problem *a;
    int64_t length;
    void *input, *work, *b, *x;
    lapack_int *pivots;
} elimination;

struct solver {
    const char *name, *substitution_name;
    bool is_stable; /* block LU is not, as it exchanges no rows between blocks */
    bool (*applies)(const problem *a);
    void (*pack)(elimination *e);
    void (*factor)(const elimination *e), (*substitute)(const elimination *e);
    void (*solve)(const elimination *e); /* or NULL, where the driver only calls those two */
};

extern const solver solvers[];
extern const size_t solver_count;

elimination elimination_start(const solver *method, const problem *a, void *b, void *x);

/* For bench_race, on an elimination. */
void elimination_restore(void *context);
void elimination_solve(void *context);
void elimination_restore_x(void *context);
void elimination_substitute(void *context);

/* The whole job of solving a system, for problem_run. */
problem_comparison compare_solve;

#endif
