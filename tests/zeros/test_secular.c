/* The secular iteration and the check of completeness, on polynomials with known zeros. */
#include "support/support.h"
#include "zeros/secular.h"

#include <string.h>

/* The product of z - zeros[j]. */
typedef struct {
    int64_t count;
    qsep_complex *zeros;
} product;

static void evaluate(void *context, const qs_batch *points, qs_values *values) {
    const product *p = context;
    for (int i = 0; i < points->count; i++) {
        const qsep_complex z = qs_complex(points->re[i], points->im[i]);
        qsep_complex value = 1;
        int exponent = 0;
        for (int64_t j = 0; j < p->count; j++) {
            int gained;
            value *= z - p->zeros[j];
            frexp(fabs(creal(value)) + fabs(cimag(value)), &gained);
            value *= ldexp(1, -gained);
            exponent += gained;
        }
        values->re[i] = creal(value);
        values->im[i] = cimag(value);
        values->exponent[i] = exponent;
    }
}

static qs_monic polynomial_of(product *p, bool real) {
    return (qs_monic){.evaluate = evaluate, .context = p, .real = real, .scale = 1, .least = 1, .cost = 1};
}

/* In the unit square. A real set has half of them on the axis. */
static product random_product(int64_t n, bool real) {
    product p = {n, scratch(n, sizeof *p.zeros)};
    for (int64_t j = 0; j < n; j++) {
        p.zeros[j] = qs_complex(random_uniform() - 0.5, real && j >= n / 4 * 2 ? 0 : random_uniform() - 0.5);
        if (real && j < n / 4 * 2 && j % 2)
            p.zeros[j] = conj(p.zeros[j - 1]);
    }
    return p;
}

/* Open values, each so far from a zero. */
static qs_zeros starts_near(const product *p, double distance) {
    const int64_t n = p->count;
    const qs_zeros zeros = {n, scratch(n, sizeof(qsep_complex)), scratch(n, sizeof(double)), scratch(n, 1)};
    for (int64_t j = 0; j < n; j++)
        zeros.values[j] = p->zeros[j] + distance * qs_complex(random_normal(), random_normal());
    return zeros;
}

/* Asserts that every value is accurate and the set complete. Returns the evaluations for each value. */
static double solve(const qs_monic *f, qs_zeros zeros) {
    const product *p = f->context;
    qs_aberth_work work = {0};
    assert_ok(qs_secular(f, &(qs_secular_options){0}, zeros, &work, &error));
    double largest = 0;
    for (int64_t j = 0; j < zeros.count; j++) {
        cr_assert_eq(zeros.states[j], ZERO_ESTIMATED);
        largest = fmax(largest, zeros.errors[j]);
    }
    assert_at_most(largest, QS_ACCURATE);
    assert_at_most(matching_distance(zeros.count, zeros.values, p->zeros), largest);
    bool complete;
    assert_ok(qs_complete(f, zeros, &complete, &error));
    cr_assert(complete);
    return (double)work.evaluations / (double)zeros.count;
}

Test(secular, near_starts_take_two_or_three_values_each) {
    for (int real = 0; real < 2; real++) {
        product p = random_product(101, real);
        const qs_monic f = polynomial_of(&p, real);
        assert_at_most(solve(&f, starts_near(&p, 0.003)), 3);
        assert_at_most(solve(&f, starts_near(&p, 0)), 1);
    }
}

Test(secular, coincident_starts_spread_out) {
    product p = random_product(40, false);
    const qs_monic f = polynomial_of(&p, false);
    const qs_zeros zeros = starts_near(&p, 0);
    for (int64_t j = 10; j < zeros.count; j++)
        zeros.values[j] = j < 30 ? 0 : p.zeros[j % 2];
    solve(&f, zeros);
}

Test(secular, a_multiple_zero_sheds_and_fetches_values) {
    for (int64_t there = 50; there <= 70; there += 10) {
        product p = random_product(80, false);
        const qs_monic f = polynomial_of(&p, false);
        const qs_zeros zeros = starts_near(&p, 0.001);
        for (int64_t j = 0; j < 60; j++)
            p.zeros[j] = 0.25;
        for (int64_t j = 0; j < there; j++)
            zeros.values[j] = 0.25;
        assert_at_most(solve(&f, zeros), 2);
    }
}

/* From far enough they look like one multiple zero, and their mean is one of them. */
Test(secular, close_zeros_are_told_apart) {
    for (int64_t count = 3; count < 20; count += 3) {
        product p = random_product(30, false);
        const qs_monic f = polynomial_of(&p, false);
        const qs_zeros zeros = starts_near(&p, 0);
        for (int64_t j = 0; j < count; j++) {
            zeros.values[j] = 0.25;
            p.zeros[j] = 0.25 + 1e-11 * (double)(2 * j + 1 - count);
        }
        qs_monic twice = f;
        twice.evaluate_stably = evaluate;
        solve(&twice, zeros);
    }
}

Test(secular, a_cloud_around_a_multiple_zero_collapses) {
    product p = random_product(24, false);
    const qs_monic f = polynomial_of(&p, false);
    for (int64_t j = 0; j < 12; j++)
        p.zeros[j] = p.zeros[j % 2];
    assert_at_most(solve(&f, starts_near(&p, 0.01)), 6);
}

Test(secular, small_zeros_get_relative_accuracy) {
    product p = random_product(30, false);
    qs_monic f = polynomial_of(&p, false);
    const qs_zeros zeros = starts_near(&p, 0.001);
    for (int64_t j = 0; j < 15; j++) {
        p.zeros[j] *= 1e-30;
        zeros.values[j] *= 1e-30;
    }
    f.least = 1e-32;
    solve(&f, zeros);
    for (int64_t j = 0; j < 30; j++)
        assert_at_most(zeros.errors[j], 1e-11 * cabs(zeros.values[j]));
}

/* The zeros of the Chebyshev polynomial start those of itself plus a huge constant. */
Test(secular, far_zeros_on_a_curve_are_traced) {
    enum { N = 400 };
    product p = {N, scratch(N, sizeof *p.zeros)};
    const qs_zeros zeros = starts_near(&p, 0);
    for (int j = 0; j < N; j++) {
        p.zeros[j] = 0.5 * ccos(qs_complex(2 * M_PI * (j + 0.3) / N, 1));
        zeros.values[j] = 0.5 * cos(M_PI * (j + 0.5) / N);
    }
    const qs_monic f = polynomial_of(&p, false);
    assert_at_most(solve(&f, zeros), 10);
}

Test(secular, a_budget_stops_it) {
    product p = random_product(100, false);
    const qs_monic f = polynomial_of(&p, false);
    qs_aberth_work work = {.budget = 5e4};
    cr_assert_eq(qs_secular(&f, &(qs_secular_options){0}, starts_near(&p, 0.01), &work, NULL),
                 QSEP_NOT_CONVERGED);
    assert_at_most(work.spent, 2 * work.budget);
}

static qs_zeros finished(const product *p) {
    const qs_zeros zeros = starts_near(p, 0);
    memset(zeros.states, ZERO_ESTIMATED, (size_t)zeros.count);
    return zeros;
}

Test(complete, sees_a_repeated_value_and_errors_that_cancel_in_the_sum) {
    product p = random_product(50, false);
    const qs_monic f = polynomial_of(&p, false);
    for (int fault = 0; fault < 3; fault++) {
        const qs_zeros zeros = finished(&p);
        zeros.values[0] = fault == 0 ? zeros.values[1] : zeros.values[0] + 1e-8;
        zeros.values[1] -= fault == 2 ? 1e-8 : 0;
        zeros.errors[0] = fault == 0 ? 1e-6 : 0;
        bool complete;
        assert_ok(qs_complete(&f, zeros, &complete, &error));
        cr_assert_not(complete, "fault %d", fault);
    }
}

Test(complete, moves_the_values_of_a_noisy_cluster_until_their_sums_are_right) {
    for (int real = 0; real < 2; real++) {
        product p = random_product(20, real);
        for (int j = 16; j < 20; j++)
            p.zeros[j] = 0.125;
        const qs_monic f = polynomial_of(&p, real);
        const qs_zeros zeros = finished(&p);
        const qsep_complex noise[] = {1.3e-4, -0.8e-4, 0.2e-4 + 1e-4 * I,
                                      0.2e-4 - (real ? 1e-4 : 0.7e-4) * I};
        for (int j = 0; j < 4; j++) {
            zeros.values[16 + j] += noise[j];
            zeros.errors[16 + j] = 2e-3;
        }
        bool complete;
        assert_ok(qs_complete(&f, zeros, &complete, &error));
        cr_assert(complete);
        assert_at_most(matching_distance(20, zeros.values, p.zeros), 3e-4);
        for (int power = 1; power <= 3; power++) {
            qsep_complex sum = 0;
            for (int j = 0; j < 20; j++)
                sum += cpow(zeros.values[j], power) - cpow(p.zeros[j], power);
            assert_at_most(cabs(sum), 1e-10);
        }
    }
}
