/* Banded and block tridiagonal systems beside LAPACK's dgtsv and dgbsv. All are diagonally dominant, so that
 * LAPACK exchanges no rows, which is its fastest case. */
#include "banded.h"
#include "problem.h"

#include <stdio.h>

static problem problem_of(const banded *a) {
    return (problem){banded_matrix(a), .method = QSEP_SOLVE_LU, .n = a->n, .columns = 1, .b = a->b,
                     .x = a->x};
}

static void compare(bench_row row, const problem *system, banded *a, bool by_diagonals, double target) {
    problem_compare(row, system, banded_choose_driver(a, by_diagonals), target, banded_restore,
                    banded_run_driver, a);
}

static void compare_band(int64_t n, int64_t width) {
    banded a = banded_draw((banded){DOMINANT, .count = 1, .n = n, .width = width});
    problem system = problem_of(&a);
    const bool main_size = n == 1000000;

    char factored_name[64], checked_name[64];
    snprintf(factored_name, sizeof factored_name, "LU and solve, half-bandwidth %d", (int)width);
    snprintf(checked_name, sizeof checked_name, "checked solve, half-bandwidth %d", (int)width);
    const bench_row factored = problem_row(factored_name, &system, problem_factor_and_solve);
    bench_row checked = problem_row(checked_name, &system, problem_solve);
    const bool has_target = main_size && width <= 8;
    compare(factored, &system, &a, false, has_target ? 2 : 0);
    compare(checked, &system, &a, false, has_target ? 1.5 : 0);
    if (width == 1) {
        bench_row row = factored;
        row.name = "LU and solve, tridiagonal";
        compare(row, &system, &a, true, 0);
        checked.name = "checked solve, tridiagonal";
        compare(checked, &system, &a, true, main_size ? 1.5 : 0);
    }
    problem_free(&system);
}

static void compare_blocks(int64_t blocks, int64_t m) {
    banded a = banded_draw((banded){DOMINANT, .count = 1, .n = blocks * m, .block_size = m});
    problem system = problem_of(&a);
    char name[64];
    snprintf(name, sizeof name, "LU and solve, tridiagonal in blocks of %d", (int)m);
    compare(problem_row(name, &system, problem_factor_and_solve), &system, &a, false, 2);
    problem_free(&system);
}

BENCH_GROUP(band) {
    for (int64_t width = 1; width <= 8; width = full ? width + 1 : 2 * width)
        compare_band(1000000, width);
    for (int64_t n = 10; full && n < 1000000; n *= 10)
        compare_band(n, 1);
    for (int64_t width = 16; full && width <= 128; width *= 2)
        compare_band(20000, width);
    for (int64_t m = 4; m <= 32; m *= 2)
        compare_blocks(400000 / (m * m), m);
}
