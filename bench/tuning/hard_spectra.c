/* General matrices whose eigenvalues are multiple, defective or far from those of their halves. The default
 * should take at most twice the time of LAPACK on each. */
#include "eigensolvers.h"

#include <math.h>

static problem circulant(int64_t n, const double weights[5]) {
    problem a = {.n = n, .is_ring = true};
    problem_reserve(&a, 5);
    for (int64_t i = 0; i < n; i++)
        for (int k = 0; k < 5; k++)
            if (weights[k] != 0)
                problem_add(&a, i, (i + n + k - 2) % n, weights[k]);
    return problem_as_entries(a);
}

static problem upwind_ring(int64_t n, int64_t unused) {
    return (void)unused, circulant(n, (const double[]){1, -6, 3, 2, 0});
}

static problem looped_ring(int64_t n, int64_t unused) {
    return (void)unused, circulant(n, (const double[]){1, 0, 0, 0.5, 0.3});
}

static problem zeros_and_ones(int64_t n, int64_t width) {
    problem a = {.n = n};
    problem_reserve(&a, 2 * width + 1);
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = i - width; j <= i + width; j++)
            if (j >= 0 && j < n && bench_uniform(0, 1) < 0.35)
                problem_add(&a, i, j, 1);
    return problem_as_entries(a);
}

static problem defective_pairs(int64_t n, int64_t unused) {
    (void)unused;
    problem a = {.n = n - n % 2};
    problem_reserve(&a, 2);
    for (int64_t i = 0; i < a.n; i++) {
        problem_add(&a, i, i, i % 2 ? 1 : 3);
        problem_add(&a, i, i ^ 1, i % 2 ? -1 : 1);
    }
    return problem_as_entries(a);
}

static problem low_rank(int64_t n, int64_t rank) {
    problem a = {0};
    problem_reserve_generators(&a, bench_layout(n, 1, rank));
    double *d = a.d, *p = a.p, *below = a.a, *q = a.q, *g = a.g, *above = a.b, *h = a.h;
    for (int64_t e = 0; e < n * rank; e++) {
        p[e] = g[e] = bench_normal();
        q[e] = h[e] = bench_normal();
        below[e * rank + e % rank] = above[e * rank + e % rank] = 1;
        d[e / rank] += p[e] * q[e];
    }
    return problem_as_generators(a);
}

static void run_default(void *context) {
    const eigensystem *e = context;
    qsep_matrix *matrix = e->a->build(e->a);
    qsep_eig_report report = QSEP_INIT(qsep_eig_report);
    bench_check(qsep_eigenvalues(matrix, NULL, e->values, NULL, NULL, &report, NULL));
    qsep_matrix_free(matrix);
}

/* Defective eigenvalues cannot be compared one by one, so the error is that of their sum. */
static void compare(const char *name, const problem *a) {
    eigensystem ours = eigensystem_make(a, a->n, false);
    const eigensystem theirs = eigensystem_make(a, a->n, false);
    bench_row row = {.name = name, .n = a->n, .peer_error = NAN, .error_limit = 1e-10};
    row.time = bench_measure(NULL, run_default, &ours);
    race_eigensolvers(&row, &theirs);
    qsep_complex difference = 0;
    for (int64_t i = 0; i < a->n; i++)
        difference += ours.values[i] - theirs.values[i];
    row.error = cabs(difference) / problem_norm(a);
    bench_record(row);
}

BENCH_GROUP(eig_hard) {
    static const problem_case cases[] = {
        {"circulant: one curve", upwind_ring, 0, 900},
        {"circulant: a curve with loops", looped_ring, 0, 900},
        {"band of zeros and ones", zeros_and_ones, 3, 900},
        {"repeated defective blocks", defective_pairs, 0, 900},
        {"rank 4", low_rank, 4, 900},
    };
    problem_run(cases, BENCH_COUNT(cases), full ? 1 : 2, compare);
}
