/* Banded and block tridiagonal matrices from applications. */
#include "applications.h"

#include <math.h>

/* The place of point i of n in (0, 1). */
static double place(int64_t i, int64_t n) {
    return ((double)i + 0.5) / (double)n;
}

/* -Laplacian + potential by five points on a strip, or by three if its width is 1. */
static problem strip(problem a, int64_t width, qsep_complex (*potential)(double x)) {
    a.n -= a.n % width;
    problem_reserve(&a, width > 1 ? 5 : 3);
    for (int64_t i = 0; i < a.n; i++) {
        problem_add(&a, i, i, (width > 1 ? 4 : 2) + potential(place(i / width, a.n / width)));
        problem_add_with_mirror(&a, i + width, i, -1);
        if ((i + 1) % width != 0)
            problem_add_with_mirror(&a, i + 1, i, -1);
    }
    return a;
}

static qsep_complex nothing(double x) {
    return 0 * x;
}

static qsep_complex heat_capacity(double x) {
    return x < 0.4 ? 0.02 : 0.3;
}

static qsep_complex wave_number(double x) {
    return -0.5 - 0.25 * cos(14 * x);
}

static qsep_complex two_wells(double x) {
    return 16 * pow((x - 0.3) * (x - 0.72), 2);
}

static qsep_complex disorder(double x) {
    return nothing(x) + bench_uniform(-0.75, 0.75);
}

/* Less an energy inside the band, just above the real axis. */
static qsep_complex disorder_at_an_energy(double x) {
    return disorder(x) - (2.7 + 1e-4 * I);
}

static qsep_complex absorbing_ends(double x) {
    return disorder(x) / 5 - 30 * I * pow(fmax(fabs(x - 0.5) - 0.38, 0), 2);
}

/* An implicit step of the heat equation in two materials. */
problem heat_step(int64_t n, int64_t unused) {
    (void)unused;
    return problem_as_band(strip((problem){.n = n, .hermitian = true, .definite = true}, 1, heat_capacity));
}

problem poisson_strip(int64_t n, int64_t width) {
    return problem_as_band(strip((problem){.n = n, .hermitian = true, .definite = true}, width, nothing));
}

problem helmholtz_strip(int64_t n, int64_t width) {
    return problem_as_band(strip((problem){.n = n}, width, wave_number));
}

problem double_well(int64_t n, int64_t unused) {
    (void)unused;
    return problem_as_band(strip((problem){.n = n, .hermitian = true}, 1, two_wells));
}

problem anderson_strip(int64_t n, int64_t width) {
    return problem_as_band(strip((problem){.n = n, .hermitian = true}, width, disorder));
}

/* H - (E + i eta) for a disordered wire, slice by slice. */
problem green_function(int64_t n, int64_t width) {
    return problem_as_blocks(strip((problem){.n = n, .is_complex = true}, width, disorder_at_an_energy),
                             width);
}

problem absorbing_guide(int64_t n, int64_t width) {
    return problem_as_band(strip((problem){.n = n, .is_complex = true}, width, absorbing_ends));
}

/* diag(w) + D^T diag(s) D, where row k of D is the second difference around point k. */
static problem fourth_difference(problem a, const double *w, const double *s) {
    problem_reserve(&a, 5);
    for (int64_t i = 0; i < a.n; i++) {
        const double before = i > 0 ? s[i - 1] : 0, after = i + 1 < a.n ? s[i + 1] : 0;
        problem_add(&a, i, i, w[i] + before + 4 * s[i] + after);
        problem_add_with_mirror(&a, i + 1, i, -2 * (s[i] + after));
        problem_add_with_mirror(&a, i + 2, i, after);
    }
    return problem_as_band(a);
}

/* Smoothing with a penalty on curvature; a tenth of the observations are missing. */
problem whittaker_smoother(int64_t n, int64_t unused) {
    (void)unused;
    double *weights = bench_array(2 * n, sizeof *weights), *penalty = weights + n;
    for (int64_t i = 0; i < n; i++) {
        weights[i] = bench_uniform(0, 1) > 0.1;
        penalty[i] = i > 0 && i + 1 < n ? 1e5 : 0;
    }
    return fourth_difference((problem){.n = n, .hermitian = true, .definite = true}, weights, penalty);
}

problem tapered_beam(int64_t n, int64_t unused) {
    (void)unused;
    double *support = bench_array(2 * n, sizeof *support), *stiffness = support + n;
    for (int64_t i = 0; i < n; i++)
        stiffness[i] = pow(1 - 0.4 * place(i, n), 3);
    return fourth_difference((problem){.n = n, .hermitian = true, .definite = true}, support, stiffness);
}

/* The normal equations of x' = F x + noise with the first state observed. F is orthogonal and changes. */
problem kalman_smoother(int64_t n, int64_t states) {
    const double precision = 100; /* of the model, beside that of an observation */
    problem a = {.n = n - n % states, .hermitian = true, .definite = true};
    double *f = bench_array(states * states, sizeof *f);
    problem_reserve(&a, 2 * states + 1);
    for (int64_t k = 0; k < a.n; k += states) {
        bench_orthogonal(states, 1, f);
        for (int64_t j = 0; j < states; j++) {
            problem_add(&a, k + j, k + j, (k + states < a.n ? 2 : 1) * precision + (j == 0));
            for (int64_t i = 0; i < states; i++)
                problem_add_with_mirror(&a, k + states + i, k + j, -precision * f[i + j * states]);
        }
    }
    return problem_as_blocks(a, states);
}

/* The conditions of optimality for x' = A x + B u with a quadratic cost. A stage holds the input u, the
 * multipliers and the new state x', so a third of the diagonal or more is zero. */
problem optimal_control(int64_t n, int64_t states) {
    const int64_t inputs = states / 2, m = inputs + 2 * states;
    problem a = {.n = n - n % m, .hermitian = true};
    double *plant = bench_array(states * states, sizeof *plant), *drive = bench_normals(states * inputs);
    bench_orthogonal(states, 1.02, plant);
    problem_reserve(&a, m);
    for (int64_t u = 0; u < a.n; u += m) {
        const int64_t multiplier = u + inputs, x = multiplier + states;
        for (int64_t j = 0; j < inputs; j++)
            problem_add(&a, u + j, u + j, 0.1);
        for (int64_t i = 0; i < states; i++) {
            problem_add(&a, x + i, x + i, bench_uniform(1, 3));
            problem_add_with_mirror(&a, multiplier + i, x + i, -1);
            for (int64_t j = 0; j < inputs; j++)
                problem_add_with_mirror(&a, multiplier + i, u + j, drive[i + j * states]);
            for (int64_t j = 0; j < states; j++)
                problem_add_with_mirror(&a, multiplier + i, x - m + j, plant[i + j * states]);
        }
    }
    return problem_as_blocks(a, m);
}

/* Sites on a ring, with a potential of irrational period, threaded by a magnetic flux. */
problem flux_ring(int64_t n, int64_t unused) {
    (void)unused;
    problem a = {.n = n, .is_complex = true, .hermitian = true, .is_ring = true};
    problem_reserve(&a, 3);
    for (int64_t i = 0; i < n; i++) {
        problem_add(&a, i, i, 1.5 * cos(2 * M_PI * M_SQRT2 * (double)i));
        problem_add_with_mirror(&a, (i + 1) % n, i, cexp(I / (double)n));
    }
    return problem_as_entries(a);
}

/* Such a ring with hops that favour one direction. */
problem hatano_nelson_ring(int64_t n, int64_t unused) {
    (void)unused;
    problem a = {.n = n, .is_ring = true};
    problem_reserve(&a, 3);
    for (int64_t i = 0; i < n; i++) {
        problem_add(&a, i, i, 1.5 * cos(2 * M_PI * M_SQRT2 * (double)i));
        problem_add(&a, i, (i + 1) % n, exp(0.25));
        problem_add(&a, (i + 1) % n, i, exp(-0.25));
    }
    return problem_as_entries(a);
}

/* -u'' + v u' by central differences on separate lines. Above a cell Peclet number of 1 it is not dominant.
 */
static problem convect(int64_t n, int64_t length, double peclet) {
    problem a = {.n = n - n % length};
    problem_reserve(&a, 3);
    a.systems = n / length;
    for (int64_t i = 0; i < a.n; i++) {
        const double v = peclet * (1.5 + cos(5 * place(i, a.n)));
        problem_add(&a, i, i - 1, i % length > 0 ? -1 - v : 0);
        problem_add(&a, i, i, 2);
        problem_add(&a, i, i + 1, (i + 1) % length > 0 ? -1 + v : 0);
    }
    return problem_as_band(a);
}

problem convection(int64_t n, int64_t unused) {
    (void)unused;
    return convect(n, n, 8);
}

problem convection_lines(int64_t n, int64_t rows_a_line) {
    return convect(n, rows_a_line, 2);
}

/* Stronger convection would make the eigenvalues too sensitive for LAPACK's to serve as a check. */
problem mild_convection(int64_t n, int64_t unused) {
    (void)unused;
    return convect(n, n, 2 / (double)n);
}

/* The Jacobian of the Brusselator at its uniform state; the two concentrations alternate. */
problem brusselator(int64_t n, int64_t unused) {
    (void)unused;
    const double feed = 1.5, rate = 3.3, cells = (double)n / 2;
    const double reaction[2][2] = {{rate - 1, feed * feed}, {-rate, -feed * feed}},
                 diffusion[2] = {4e-6, 1e-6};
    problem a = {.n = n - n % 2};
    problem_reserve(&a, 4);
    for (int64_t i = 0; i < a.n; i++) {
        const double coupling = diffusion[i % 2] * cells * cells;
        problem_add(&a, i, i, reaction[i % 2][i % 2] - 2 * coupling);
        problem_add(&a, i, i ^ 1, reaction[i % 2][1 - i % 2]);
        problem_add_with_mirror(&a, i + 2, i, coupling);
    }
    return problem_as_band(a);
}

/* Unequal masses joined by springs, each with a damper; positions and velocities alternate. */
problem damped_chain(int64_t n, int64_t unused) {
    (void)unused;
    problem a = {.n = n - n % 2};
    problem_reserve(&a, 3);
    for (int64_t x = 0; x < a.n; x += 2) {
        const double mass = 1 + place(x, a.n);
        problem_add(&a, x, x + 1, 1);
        problem_add(&a, x + 1, x + 1, -bench_uniform(0, 0.3) / mass);
        for (int64_t j = -2; j <= 2; j += 2)
            problem_add(&a, x + 1, x + j, (j == 0 ? -2 : 1) / mass);
    }
    return problem_as_band(a);
}

/* The generator of a queue whose rates follow a phase. Arrivals and services balance in each phase, as a
 * drift would make the eigenvalues too sensitive to compare. */
problem modulated_queue(int64_t n, int64_t phases) {
    problem a = {.n = n - n % phases};
    problem_reserve(&a, phases + 2);
    for (int64_t i = 0; i < a.n; i++) {
        const double pace = 2 * place(i % phases, phases), arrival = i + phases < a.n ? pace : 0,
                     service = i >= phases ? pace : 0;
        double leaving = arrival + service;
        problem_add(&a, i, i + phases, arrival);
        problem_add(&a, i, i - phases, service);
        for (int64_t j = i - i % phases; j < i - i % phases + phases; j++) {
            const double change = j == i ? 0 : bench_uniform(0.2, 1);
            problem_add(&a, i, j, change);
            leaving += change;
        }
        problem_add(&a, i, i, -leaving);
    }
    return problem_as_blocks(a, phases);
}

/* Normal entries, so rows are exchanged all along. */
problem random_band(int64_t n, int64_t width) {
    problem a = {.n = n};
    problem_reserve(&a, 2 * width + 1);
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = j - width; i <= j + width; i++)
            problem_add(&a, i, j, bench_normal());
    return problem_as_band(a);
}
