/* The kernels of the solvers beside one another: the stable factorization, many right-hand sides, and growth
 * beyond the cache. */
#include "system.h"

#include <stdio.h>

/* A shift that keeps elimination without pivoting accurate. */
static linear_system dominant(int64_t n, int64_t order, int64_t columns) {
    return system_make(bench_matrix(bench_layout(n, 1, order), 20.0 * (double)order), columns);
}

static void compare_stable(int64_t n, int order) {
    linear_system system = dominant(n, order, 1), stable = system;
    stable.method = QSEP_SOLVE_STABLE;
    char name[64];
    snprintf(name, sizeof name, "stable solve, order %d", order);
    system_compare(system_row(name, &stable, system_factor_and_solve), &system, "LU and solve", NULL,
                   system_factor_and_solve, &system);
    qsep_factor_free(stable.factor);
    system_free(&system);
}

static void substitute_together(void *system) {
    const linear_system *s = system;
    bench_check(qsep_factor_solve_d(s->factor, QSEP_NO_TRANSPOSE, s->columns, s->b, s->n, s->x, s->n, NULL));
}

static void substitute_singly(void *system) {
    const linear_system *s = system;
    for (int64_t j = 0; j < s->columns; j++)
        bench_check(qsep_factor_solve_d(s->factor, QSEP_NO_TRANSPOSE, 1, s->b + j * s->n, s->n,
                                        s->x + j * s->n, s->n, NULL));
}

static void compare_columns(int64_t n) {
    linear_system system = dominant(n, 2, 64);
    system_factor(&system);
    system_compare(system_row("64 right-hand sides, order 2", &system, substitute_together), &system,
                   "64 single solves", NULL, substitute_singly, &system);
    system_free(&system);
}

/* The time of 10^7 rows beside ten times that of 10^6, and the memory beside that of the problem. */
static void compare_scaling(void) {
    linear_system small = dominant(1000000, 2, 1);
    const bench_row base = system_row("checked solve, order 2, scaling", &small, system_solve);
    bench_record(base);
    system_free(&small);
    linear_system large = dominant(10000000, 2, 1);
    const double own = (17.0 + 2) * (double)large.n * sizeof(double),
                 extra = bench_peak_memory(system_solve, &large);
    char note[96];
    snprintf(note, sizeof note, "peak memory %.2f x generators and vectors", 1 + extra / own);
    bench_row row = system_row(base.name, &large, system_solve);
    row.peer = "10 times N = 10^6";
    row.peer_time = (bench_time){10 * base.time.median, base.time.spread};
    row.note = note;
    bench_record(row);
    system_free(&large);
}

BENCH_GROUP(kernels) {
    for (int order = 1; order <= 4; order++)
        compare_stable(1000000, order);
    compare_columns(10000);
    if (full)
        compare_columns(1000000);
    compare_scaling();
}
