/* A linear system, and the ways to solve it that the groups of kernels time. */
#ifndef BENCH_TUNING_SYSTEM_H
#define BENCH_TUNING_SYSTEM_H

#include "bench.h"

typedef struct {
    qsep_matrix *matrix;
    qsep_factor *factor; /* made by the first timed call, and then used again */
    qsep_solve_method method;
    int64_t n, columns;
    double *b, *x;
} linear_system;

/* It takes over the matrix, and draws the right-hand sides. */
linear_system system_make(qsep_matrix *matrix, int64_t columns);

/* Frees the system and every bench_array. */
void system_free(linear_system *system);

/* qsep_solve_d, with all its checks and allocations. */
void system_solve(void *system);

/* A factorization into storage that exists, as LAPACK's is; and that with one substitution. */
void system_factor(void *system);
void system_factor_and_solve(void *system);

/* |b - A x| / (|A| |x| + |b|) for the solution in system->x, which is then erased. */
double system_error(const linear_system *system);

/* The row of run(system), without a peer. */
bench_row system_row(const char *name, linear_system *system, void (*run)(void *system));

/* Times a peer that leaves its solution in system->x, and records the row. */
void system_compare(bench_row row, const linear_system *system, const char *peer,
                    void (*prepare)(void *context), void (*run)(void *context), void *context);

#endif
