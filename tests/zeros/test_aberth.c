/* The iteration on polynomials given by their zeros, where f'/f is a sum with no rounding trouble. */
#include "support/support.h"
#include "zeros/aberth.h"
#include "zeros/estimate.h"

#include <string.h>

typedef struct {
    int64_t count;
    const qsep_complex *zeros;
} product;

static void evaluate_product(void *context, qs_batch *batch) {
    const product *p = context;
    for (int i = 0; i < batch->count; i++) {
        long double complex sum = 0;
        bool exact = false;
        for (int64_t j = 0; j < p->count; j++) {
            const long double x = batch->re[i] - creal(p->zeros[j]), y = batch->im[i] - cimag(p->zeros[j]);
            exact |= x == 0 && y == 0;
            sum += __builtin_complex(x, -y) * (1 / (x * x + y * y));
        }
        const qsep_complex newton = exact ? 0 : (qsep_complex)(1 / sum);
        batch->newton_re[i] = creal(newton);
        batch->newton_im[i] = cimag(newton);
    }
}

static qs_zeros zeros_from(int64_t n, const qsep_complex *starts) {
    const qs_zeros zeros = {n, scratch(n, sizeof(qsep_complex)), scratch(n, sizeof(double)), scratch(n, 1)};
    memcpy(zeros.values, starts, (size_t)n * sizeof *starts);
    return zeros;
}

/* Runs to convergence and returns the work. */
static qs_aberth_work converge(qs_function f, const qsep_complex *exact, qs_zeros zeros) {
    product p = {zeros.count, exact};
    f.evaluate = evaluate_product;
    f.context = &p;
    qs_aberth_work work = {0};
    assert_ok(qs_aberth(&f, &(qs_aberth_options){.max_sweeps = 200}, zeros, &work, &error));
    cr_assert_null(memchr(zeros.states, ZERO_OPEN, (size_t)zeros.count));
    return work;
}

/* `reals` real numbers, then conjugate pairs. */
static qsep_complex *symmetric_set(int64_t n, int64_t reals) {
    qsep_complex *set = random_array(QSEP_COMPLEX, n);
    for (int64_t i = 0; i < n; i++)
        set[i] = i < reals ? creal(set[i]) : (i - reals) % 2 ? conj(set[i - 1]) : set[i];
    return set;
}

Test(aberth, finds_simple_zeros) {
    for (int64_t n = 1; n < 200; n = 2 * n + 1) {
        const qsep_complex *exact = random_array(QSEP_COMPLEX, n);
        const qs_zeros zeros = zeros_from(n, random_array(QSEP_COMPLEX, n));
        assert_at_most((double)converge((qs_function){0}, exact, zeros).sweeps, 40);
        assert_at_most(matching_distance(n, zeros.values, exact), 2e-15);
    }
}

Test(aberth, real_zeros_and_pairs_come_from_any_mix_of_starts) {
    for (int trial = 0; trial < 100; trial++) {
        const int64_t n = 2 * random_between(1, 20), reals = 2 * random_between(0, n / 2);
        const qsep_complex *exact = symmetric_set(n, reals);
        const qs_zeros zeros = zeros_from(n, symmetric_set(n, 2 * random_between(0, n / 2)));
        converge((qs_function){.real = true}, exact, zeros);
        qs_pair_conjugates(zeros);
        assert_at_most(matching_distance(n, zeros.values, exact), 2e-15);
        int64_t found = 0;
        for (int64_t i = 0; i < n; i++) {
            if (cimag(zeros.values[i]) == 0) {
                found++;
            } else {
                cr_assert(cimag(zeros.values[i]) > 0 && zeros.values[i + 1] == conj(zeros.values[i]));
                i++;
            }
        }
        cr_assert_eq(found, reals);
    }
}

Test(aberth, spans_the_range_of_doubles) {
    enum { N = 61 };
    qsep_complex exact[N], starts[N];
    for (int i = 0; i < N; i++) {
        exact[i] = pow(10, 10 * i - 300) * cexp(I * (double)i);
        starts[i] = 2 * cabs(exact[i]);
    }
    const qs_zeros zeros = zeros_from(N, starts);
    converge((qs_function){0}, exact, zeros);
    for (int i = 0; i < N; i++)
        assert_at_most(cabs(zeros.values[i] - exact[i]) / cabs(exact[i]), 1e-15);
}

Test(aberth, a_ring_closes_on_a_multiple_zero) {
    enum { N = 120 };
    qsep_complex *exact = random_array(QSEP_COMPLEX, N);
    for (int i = 20; i < N; i++)
        exact[i] = i < 90 ? 0.5 : -I;
    const qs_zeros zeros = zeros_from(N, random_array(QSEP_COMPLEX, N));
    assert_at_most((double)converge((qs_function){.bound = 8}, exact, zeros).sweeps, 120);
    assert_at_most(matching_distance(N, zeros.values, exact), 1e-13);
}

Test(aberth, coincident_starts_open_onto_a_ring) {
    enum { N = 150 };
    qsep_complex exact[N], starts[N] = {0};
    for (int i = 0; i < N; i++)
        exact[i] = cexp(2 * M_PI * I * i / N);
    const qs_zeros zeros = zeros_from(N, starts);
    assert_at_most((double)converge((qs_function){.bound = 2}, exact, zeros).sweeps, 70);
    assert_at_most(matching_distance(N, zeros.values, exact), 1e-15);
}

Test(aberth, threads_do_not_change_a_bit) {
    enum { N = 100 };
    const qsep_complex *exact = symmetric_set(N, 10), *starts = symmetric_set(N, 20);
    const qs_zeros one = zeros_from(N, starts), three = zeros_from(N, starts);
    converge((qs_function){.real = true}, exact, one);
    converge((qs_function){.real = true, .threads = 3}, exact, three);
    cr_assert(relative_difference(N, one.values, three.values) == 0);
}

Test(estimate, admits_errors_and_evicts_a_surplus_value) {
    enum { N = 6 };
    const qsep_complex exact[N] = {1, 1, 2, 3, I, -1};
    const qs_zeros zeros = zeros_from(N, (qsep_complex[N]){1, 1, 1, 3 + 1e-9, I + 1e-4 * I, -1});
    memset(zeros.states, ZERO_CONVERGED, N);
    product p = {N, exact};
    const qs_function f = {evaluate_product, &p, .bound = 4, .resolution = 1e-15};
    qs_aberth_work work = {0};
    assert_ok(qs_estimate_errors(&f, &(qs_estimate_options){1.6e-14, .evict = true}, zeros, &work, &error));
    for (int i = 0; i < N; i++)
        cr_assert_eq(zeros.states[i], i == 0 ? ZERO_OPEN : ZERO_ESTIMATED);
    for (int i = 1; i < N; i++) {
        const double wrong = i < 3 ? 0 : cabs(zeros.values[i] - exact[i]);
        assert_at_most(wrong, zeros.errors[i]);
        assert_at_most(zeros.errors[i], 100 * wrong + 1e-13);
    }
}

Test(conjugates, a_confirmed_value_that_moves_is_only_converged) {
    enum { N = 6 };
    const qs_zeros zeros = zeros_from(N, (qsep_complex[N]){1, 2 + I, 2 - I, 3 + 1e-20 * I, I, 1e-15 - I});
    memset(zeros.states, ZERO_CONFIRMED, N);
    qs_pair_conjugates(zeros);
    for (int i = 0; i < N; i++) {
        const bool stayed = creal(zeros.values[i]) == 1 || creal(zeros.values[i]) == 2;
        cr_assert_eq(zeros.states[i], stayed ? ZERO_CONFIRMED : ZERO_CONVERGED);
    }
}
