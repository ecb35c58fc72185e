/* Tests 1 to 5 of the paper (Zhlobich, "Differential qd algorithm with shifts for rank-structured matrices").
 *
 * An error is the largest relative error of a root. Unrefined dqds and LAPACK are judged as in the paper,
 * against the roots that the polynomial was made from. The default is judged against the exact roots of the
 * rounded coefficients, in binary128; the column "rounding" shows how far apart these two sets are. */
#include "bench.h"

#include <complex.h>
#include <float.h>
#include <lapacke.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#if LDBL_MANT_DIG >= 113
typedef long double quad;
#else
__extension__ typedef __float128 quad;
#endif

enum { LARGEST = 50, MOST_ROWS = 11, RANDOM_TRIALS = 1000, REPETITIONS = 9 };

/* The error of dqds and its steps per root, with balancing and without, and the error of dense QR. */
typedef struct {
    int n;
    double error, steps, unbalanced_error, unbalanced_steps, dense_error;
} figures;

// clang-format off
static const struct {
    const char *title;
    figures rows[MOST_ROWS];
} tables[] = {
    {"roots 1, 2, ..., n",
     {{10, 1.6e-11, 3.4, 2.1e-11, 3.3, 5.6e-10}, {11, 9.3e-11, 3.4, 7.5e-11, 3.3, 2.4e-09},
      {12, 2.5e-09, 3.4, 2.4e-09, 3.3, 2.7e-08}, {13, 1.2e-08, 3.4, 1.2e-08, 3.3, 4.6e-08},
      {14, 1.1e-08, 3.4, 1.1e-08, 3.3, 3.8e-07}, {15, 7.3e-08, 3.4, 7.3e-08, 3.3, 2.5e-06},
      {16, 8.8e-08, 3.4, 8.8e-08, 3.3, 8.8e-06}, {17, 7.6e-06, 3.5, 7.6e-06, 3.4, 4.5e-05},
      {18, 2.2e-05, 3.4, 2.2e-05, 3.3, 2.7e-04}, {19, 1.2e-04, 3.4, 1.2e-04, 3.3, 6.1e-04},
      {20, 9.4e-04, 3.4, 9.4e-04, 3.4, 4.7e-03}}},
    {"roots 1, 1/2, ..., 1/n",
     {{10, 1.6e-10, 3.3, 1.6e-10, 3.3, 2.4e-09}, {11, 1.1e-10, 3.3, 1.1e-10, 3.3, 1.8e-08},
      {12, 1.6e-09, 3.3, 1.6e-09, 3.3, 1.8e-07}, {13, 3.0e-09, 3.2, 3.0e-09, 3.2, 1.4e-06},
      {14, 5.5e-08, 3.3, 5.5e-08, 3.3, 1.0e-05}, {15, 6.6e-08, 3.3, 6.6e-08, 3.3, 1.9e-04},
      {16, 2.0e-06, 3.2, 2.0e-06, 3.3, 1.0e-03}, {17, 6.5e-06, 3.2, 6.5e-06, 3.2, 1.3e-02},
      {18, 5.3e-05, 3.2, 5.3e-05, 3.3, 1.6e-01}, {19, 1.5e-04, 3.2, 1.5e-04, 3.2, 1.8e-01},
      {20, 3.7e-03, 3.2, 3.7e-03, 3.3, 2.7e-01}}},
    {"roots 0.6, 0.6^2, ..., 0.6^n",
     {{10, 4.6e-13, 2.7, 4.8e-14, 2.8, 3.7e-13}, {20, 8.2e-13, 2.4, 6.4e-14, 2.5, 2.8e-09},
      {30, 8.1e-13, 2.0, 2.1e-13, 2.2, 3.2e-04}, {40, 8.4e-13, 1.8, 1.8e-13, 2.0, 2.4e+00},
      {50, 1.6e-11, 1.6, 2.5e-13, 1.9, 1.3e+01}}},
    {"roots X 10^(5Y), X and Y uniform on [-1, 1]; means over 1000 polynomials.\n"
     "The paper prints only exponents, for which the middle of the decade stands here. A few outliers decide\n"
     "a mean, so that of dqds is the median of 9 repetitions",
     {{10, 3e-13, 2.2, 3e-09, 2.3, 3e-12}, {20, 3e-12, 2.4, 3e-08, 2.4, 3e-09},
      {30, 3e-11, 2.4, 3e-08, 2.4, 3e-07}}},
    {"roots 1, 2, ..., n in monic Chebyshev polynomials of the second kind on [0, n + 1]",
     {{10, 6.5e-13, 4.1, 6.5e-13, 4.1, 4.4e-15}, {12, 1.5e-12, 3.9, 1.5e-12, 3.9, 6.5e-15},
      {14, 5.9e-13, 3.9, 5.9e-13, 3.9, 1.6e-13}, {16, 7.0e-12, 4.3, 7.0e-12, 4.3, 6.9e-12},
      {18, 5.8e-11, 4.4, 5.8e-11, 4.4, 5.8e-11}, {20, 1.8e-09, 4.8, 1.8e-09, 4.8, 1.8e-09},
      {22, 7.0e-09, 4.7, 7.0e-09, 5.1, 7.0e-09}, {24, 1.0e-07, 5.0, 1.0e-07, 5.0, 1.0e-07},
      {26, 7.8e-07, 4.1, 7.8e-07, 4.1, 7.8e-07}, {28, 1.1e-05, 3.5, 1.1e-05, 3.5, 1.1e-05},
      {30, 3.5e-05, 4.3, 3.5e-05, 4.3, 3.5e-05}}}};
// clang-format on

/* Its basis is phi_{k+1} = (x - alpha) phi_k - beta phi_{k-1}; two zeros give the monomials. */
typedef struct {
    int n;
    double alpha, beta;
    double wanted[LARGEST], coefficients[LARGEST + 1];
    double a[LARGEST], b[LARGEST], c[LARGEST];
    qsep_basis basis;
} polynomial;

static double uniform(void) {
    return erf(bench_normal() / sqrt(2));
}

/* Multiplies out the factors in double precision, as MATLAB's poly does. */
static void make_polynomial(int test, int n, polynomial *p) {
    *p = (polynomial){.n = n, .coefficients = {1}, .basis = QSEP_INIT(qsep_basis)};
    if (test == 5) {
        p->alpha = (n + 1) / 2.0;
        p->beta = p->alpha * p->alpha / 4;
        p->basis = (qsep_basis){sizeof p->basis, QSEP_BASIS_RECURRENCE, .a = p->a, .b = p->b, .c = p->c};
    }
    for (int i = 0; i < n; i++) {
        double root = test == 2 ? 1.0 / (i + 1) : test == 3 ? pow(0.6, i + 1) : test == 4 ? uniform() : i + 1;
        if (test == 4)
            root *= pow(10, 5 * uniform());
        p->wanted[i] = root;
        p->a[i] = 1;
        p->b[i] = -p->alpha;
        p->c[i] = p->beta;
        double *const c = p->coefficients, below = 0;
        for (int k = 0; k <= i + 1; k++) {
            const double own = c[k];
            c[k] = below + (p->alpha - root) * own + (k < i ? p->beta * c[k + 1] : 0);
            below = own;
        }
    }
}

static double gap(qsep_complex value, double root) {
    return fabs(creal(value) - root) + fabs(cimag(value));
}

/* Each root is given the nearest value that is left. */
static double error_against_wanted(const polynomial *p, const qsep_complex *values) {
    bool taken[LARGEST] = {false};
    double largest = 0;
    for (int i = 0; i < p->n; i++) {
        int best = -1;
        for (int j = 0; j < p->n; j++)
            if (!taken[j] && (best < 0 || gap(values[j], p->wanted[i]) < gap(values[best], p->wanted[i])))
                best = j;
        taken[best] = true;
        largest = fmax(largest, cabs(values[best] / p->wanted[i] - 1));
    }
    return largest;
}

typedef struct {
    quad re, im;
} precise;

/* t x - beta y + c */
static precise clenshaw_step(precise t, precise x, double beta, precise y, precise c) {
    return (precise){t.re * x.re - t.im * x.im - beta * y.re + c.re,
                     t.re * x.im + t.im * x.re - beta * y.im + c.im};
}

/* |p / p'| in binary128: to first order, the distance from a value that is right to most digits to its root.
 */
static double distance_to_exact_root(const polynomial *p, qsep_complex z) {
    const precise t = {(quad)creal(z) - p->alpha, cimag(z)};
    precise value[2] = {{0, 0}, {0, 0}}, slope[2] = {{0, 0}, {0, 0}};
    for (int k = p->n; k >= 0; k--) {
        const int now = k % 2, last = 1 - now;
        slope[now] = clenshaw_step(t, slope[last], p->beta, slope[now], value[last]);
        value[now] = clenshaw_step(t, value[last], p->beta, value[now], (precise){p->coefficients[k], 0});
    }
    return (double)(hypotl((long double)value[0].re, (long double)value[0].im) /
                    hypotl((long double)slope[0].re, (long double)slope[0].im));
}

static int ascending(const void *x, const void *y) {
    return (*(const double *)x > *(const double *)y) - (*(const double *)x < *(const double *)y);
}

static void run_unrefined(int test, int n, bool balanced, double *error, double *steps) {
    const qsep_roots_options options = {sizeof options, QSEP_ROOTS_DQDS, .no_refine = 1, .paper = 1,
                                        .no_balancing = !balanced};
    const int trials = test == 4 ? RANDOM_TRIALS : 1, repetitions = test == 4 ? REPETITIONS : 1;
    double means[REPETITIONS] = {0};
    for (int i = 0; i < trials * repetitions; i++) {
        polynomial p;
        make_polynomial(test, n, &p);
        qsep_roots_report report = QSEP_INIT(qsep_roots_report);
        qsep_complex values[LARGEST];
        const qsep_status status =
            qsep_roots_d(n + 1, p.coefficients, &p.basis, &options, values, NULL, &report, NULL);
        bench_check(status == QSEP_INACCURATE ? QSEP_OK : status);
        means[i / trials] += error_against_wanted(&p, values) / trials;
        *steps += (double)report.dqds_steps / (n * trials * repetitions);
    }
    qsort(means, (size_t)repetitions, sizeof *means, ascending);
    *error = means[repetitions / 2];
}

static double dense_error(const polynomial *p) {
    qsep_hessenberg *matrix;
    qsep_matrix *block;
    bench_check(qsep_polynomial_matrix_d(p->n + 1, p->coefficients, &p->basis, &matrix, NULL));
    bench_check(qsep_hessenberg_to_matrix(matrix, &block, NULL));
    double re[LARGEST], im[LARGEST];
    if (LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', p->n, bench_dense(block), p->n, re, im, NULL, 1, NULL, 1) !=
        0)
        bench_check(QSEP_NOT_CONVERGED);
    qsep_matrix_free(block);
    qsep_hessenberg_free(matrix);
    bench_release();
    qsep_complex values[LARGEST];
    for (int k = 0; k < p->n; k++)
        values[k] = re[k] + im[k] * I;
    return error_against_wanted(p, values);
}

typedef struct {
    figures ours;
    double refined_error, rounding; /* the first is the largest over the trials; the rest are means */
} outcome;

static outcome run_row(int test, int n) {
    outcome row = {.ours.n = n};
    run_unrefined(test, n, true, &row.ours.error, &row.ours.steps);
    run_unrefined(test, n, false, &row.ours.unbalanced_error, &row.ours.unbalanced_steps);
    const int trials = test == 4 ? RANDOM_TRIALS : 1;
    for (int trial = 0; trial < trials; trial++) {
        polynomial p;
        make_polynomial(test, n, &p);
        row.ours.dense_error += dense_error(&p) / trials;
        qsep_complex values[LARGEST];
        bench_check(qsep_roots_d(n + 1, p.coefficients, &p.basis, NULL, values, NULL, NULL, NULL));
        for (int k = 0; k < n; k++)
            row.refined_error =
                fmax(row.refined_error, distance_to_exact_root(&p, values[k]) / cabs(values[k]));
        row.rounding += error_against_wanted(&p, values) / trials;
    }
    return row;
}

/* The mean of the logs may be 10 times the paper's error, and the mean count half a step from the paper's. */
static void judge(const char *setting, double log_ratio, double step_difference) {
    const bool met = log_ratio <= 1 && fabs(step_difference) <= 0.5;
    printf("%s: %.2g x the paper's error, %+.2f steps a root: %s\n", setting, pow(10, log_ratio),
           step_difference, met ? "met" : "MISSED");
}

static void run_table(int test) {
    const figures *const rows = tables[test - 1].rows;
    printf("\nTest %d: %s\n"
           "      dqds with balancing           dqds without balancing        dense QR\n"
           "  n   paper         qsep            paper         qsep            paper    dgeev     rounding  "
           "default\n",
           test, tables[test - 1].title);
    figures total = {0};
    double refined_error = 0;
    for (; total.n < MOST_ROWS && rows[total.n].n > 0; total.n++) {
        const figures paper = rows[total.n];
        const outcome row = run_row(test, paper.n);
        const figures ours = row.ours;
        printf("%3d   %.1e %.1f   %.1e %.1f     %.1e %.1f   %.1e %.1f     %.1e  %.1e   %.1e   %.1e\n",
               paper.n, paper.error, paper.steps, ours.error, ours.steps, paper.unbalanced_error,
               paper.unbalanced_steps, ours.unbalanced_error, ours.unbalanced_steps, paper.dense_error,
               ours.dense_error, row.rounding, row.refined_error);
        total.error += log10(ours.error / paper.error);
        total.steps += ours.steps - paper.steps;
        total.unbalanced_error += log10(ours.unbalanced_error / paper.unbalanced_error);
        total.unbalanced_steps += ours.unbalanced_steps - paper.unbalanced_steps;
        refined_error = fmax(refined_error, row.refined_error);
    }
    judge("with balancing", total.error / total.n, total.steps / total.n);
    judge("without balancing", total.unbalanced_error / total.n, total.unbalanced_steps / total.n);
    bench_check(refined_error <= DBL_EPSILON ? QSEP_OK : QSEP_INACCURATE);
}

BENCH_GROUP(paper) {
    (void)full;
    printf(
        "The largest relative error of a root, and dqds steps a root. dqds is not refined, and has the "
        "paper's\n"
        "shifts and deflation. It and dense QR are judged against the roots named. The default is judged "
        "against\n"
        "the exact roots of the rounded coefficients; \"rounding\" is the distance between the two sets.\n");
    for (int test = 1; test <= 5; test++)
        run_table(test);
}
