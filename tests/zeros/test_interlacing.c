/* The multipole sums, the secular roots and Loewner's weights, against direct sums in long double. */
#include "support/support.h"
#include "zeros/interlacing.h"

typedef enum { EVEN, RANDOM, CHEBYSHEV, GRADED, CLUSTERS, CANTOR, SPACINGS } spacing;

static double gap_before(spacing kind, int64_t i, int64_t n) {
    switch (kind) {
    case EVEN:
        return 1 / (double)n;
    case RANDOM:
        return -log(random_uniform()) / (double)n;
    case CHEBYSHEV:
        return sin(M_PI * ((double)i + 0.5) / (double)n) / (double)n;
    case GRADED:
        return exp2(-50 * (1 - (double)i / (double)n)) * 30 / (double)n;
    case CLUSTERS:
        return i % 131 ? 4e-16 : 0.1;
    default:
        return 1e-9 * pow(5, __builtin_ctzll((uint64_t)i + 1));
    }
}

typedef struct {
    qs_multipole tree;
    double *weights;
} equation;

/* The weights spread over so many binary orders. */
static equation solved(spacing kind, int64_t n, double spread, int threads) {
    equation e = {.weights = scratch(n, sizeof(double))};
    double *poles = scratch(n, sizeof *poles), sum = 0;
    for (int64_t i = 0; i < n; i++) {
        poles[i] = (i ? poles[i - 1] : kind == GRADED ? 0 : -0.4) + gap_before(kind, i, n);
        sum += e.weights[i] = exp2(-spread * random_uniform()) / (double)n;
    }
    assert_ok(qs_multipole_open(n, 11, threads, &e.tree, &error));
    assert_ok(qs_multipole_plan(&e.tree, n, poles, qs_interlacing_reach(sum), &error));
    QS_DISPATCH(qs_interlacing_roots)(&e.tree, e.weights);
    return e;
}

static long double distance(qs_points sources, int64_t s, qs_points targets, int64_t t) {
    return ((long double)sources.base[s] - targets.base[t]) + sources.offset[s] - targets.offset[t];
}

static void check_roots(const equation *e) {
    const qs_multipole *tree = &e->tree;
    for (int64_t i = 0; i < tree->count; i++) {
        long double f = 1, size = 1;
        for (int64_t j = 0; j < tree->count; j++) {
            const long double term = e->weights[j] / distance(tree->poles, j, tree->roots, i);
            f += term;
            size += fabsl(term);
        }
        assert_at_most((double)fabsl(f / size), 16 * QS_ROUNDOFF);
        assert_at_most((double)distance(tree->poles, i, tree->roots, i), -DBL_MIN);
        if (i > 0)
            assert_at_most((double)distance(tree->roots, i - 1, tree->poles, i), -DBL_MIN);
    }
}

static void check_weights(const qs_multipole *tree) {
    double *weights = scratch(tree->count, sizeof *weights);
    QS_DISPATCH(qs_loewner_weights)(tree, weights);
    const double *poles = tree->poles.base, span = poles[tree->count - 1] - poles[0] + tree->reach;
    double least_gap = span;
    for (int64_t j = 1; j < tree->count; j++)
        least_gap = fmin(least_gap, poles[j] - poles[j - 1]);
    for (int64_t j = 0; j < tree->count; j++) {
        long double exact = 1;
        for (int64_t i = 0; i < tree->count; i++)
            exact *= distance(tree->roots, i, tree->poles, j) /
                     (i == j ? 1 : distance(tree->poles, i, tree->poles, j));
        assert_at_most((double)fabsl(weights[j] / exact - 1), 8 * (1 + log(span / least_gap)) * QS_ROUNDOFF);
    }
}

static void check_sums(const qs_multipole *tree, qs_multipole_job job) {
    const int64_t n = tree->count, columns = job.columns;
    for (int64_t at = 0; at < qs_leaf_count(tree) * QS_PANEL * columns; at++)
        tree->charges[at] = at / (QS_PANEL * columns) * QS_PANEL + at % QS_PANEL < n ? random_normal() : 0;
    QS_DISPATCH(qs_multipole_sum)(tree, &job);
    for (int64_t t = 0; t < n; t++) {
        const int64_t c = t % columns;
        long double exact = 0, size = 0;
        for (int64_t s = 0; s < n; s++) {
            const long double x = distance(job.sources, s, job.targets, t);
            const long double term = tree->charges[(s / QS_PANEL * columns + c) * QS_PANEL + s % QS_PANEL] /
                                     (job.squared_last && c == columns - 1 ? x * x : x);
            exact += term;
            size += fabsl(term);
        }
        const double fast = tree->potentials[(t / QS_PANEL * columns + c) * QS_PANEL + t % QS_PANEL];
        assert_at_most((double)(fabsl(fast - exact) / size), 16 * QS_ROUNDOFF);
    }
}

Test(interlacing, fast_sums_agree_with_direct_ones) {
    const int64_t sizes[] = {1, 2, 24, 25, 145, 700};
    for (spacing kind = EVEN; kind < SPACINGS; kind++)
        for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
            for (int spread = 0; spread <= 100; spread += 100) {
                equation e = solved(kind, sizes[i], spread, 1);
                check_roots(&e);
                check_weights(&e.tree);
                check_sums(&e.tree, (qs_multipole_job){e.tree.poles, e.tree.roots, 3, .squared_last = true});
                check_sums(&e.tree, (qs_multipole_job){e.tree.roots, e.tree.poles, .columns = 11});
                qs_multipole_close(&e.tree);
            }
}

Test(interlacing, links_grow_in_proportion_for_any_spacing) {
    for (spacing kind = EVEN; kind < SPACINGS; kind++) {
        equation e = solved(kind, kind == CLUSTERS ? 3000 : 20000, 10, 1);
        assert_at_most((double)e.tree.link_count, 16 * (double)qs_leaf_count(&e.tree));
        qs_multipole_close(&e.tree);
    }
}

Test(interlacing, threads_change_nothing) {
    enum { N = 3000 };
    equation e[2];
    for (int t = 0; t < 2; t++) {
        random_seed(1);
        e[t] = solved(RANDOM, N, 20, 1 + 2 * t);
    }
    for (int i = 0; i < N; i++)
        assert_at_most(fabs(e[0].tree.roots.offset[i] - e[1].tree.roots.offset[i]), 0);
    qs_multipole_close(&e[0].tree);
    qs_multipole_close(&e[1].tree);
}
