/* The LR driver alone, with no refinement: its speed and accuracy beside dgeev, and one run step by step. */
#define QS_COMPLEX 1
#include "block/qd/lr.h"
#include "bench.h"
#include "block/qd/driver.h"

#include <lapacke.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    qsep_matrix *matrix;
    qsep_complex *values;
    int64_t n, found, steps;
    double *dense, *copy, *re, *im;
} problem;

static void run_qd(void *context) {
    problem *p = context;
    bench_check(
        qs_qd_audited_eigenvalues(p->matrix, p->values, &p->found, &p->steps, (qs_progress){0}, NULL));
}

static void restore(void *context) {
    const problem *p = context;
    memcpy(p->copy, p->dense, (size_t)(p->n * p->n) * sizeof *p->copy);
}

static void run_dgeev(void *context) {
    const problem *p = context;
    const lapack_int n = (lapack_int)p->n;
    if (LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', n, p->copy, n, p->re, p->im, NULL, 1, NULL, 1) != 0)
        bench_check(QSEP_NOT_CONVERGED);
}

static int ascending(const void *x, const void *y) {
    return (*(const double *)x > *(const double *)y) - (*(const double *)x < *(const double *)y);
}

/* The distance within which 95% of LAPACK's eigenvalues have a value of qd, over the spectral radius. */
static double usual_error(const problem *p) {
    double *distances = bench_array(p->n, sizeof *distances), radius = 0;
    for (int64_t i = 0; i < p->n; i++) {
        const qsep_complex exact = qs_complex(p->re[i], p->im[i]);
        radius = fmax(radius, modulus(exact));
        distances[i] = INFINITY;
        for (int64_t j = 0; j < p->found; j++)
            distances[i] = fmin(distances[i], modulus(p->values[j] - exact));
    }
    qsort(distances, (size_t)p->n, sizeof *distances, ascending);
    return distances[p->n * 95 / 100] / radius;
}

static void record(const char *name, qsep_matrix *matrix) {
    const int64_t n = matrix->size;
    problem p = {matrix, bench_array(n, sizeof *p.values), n, .dense = bench_dense(matrix)};
    p.copy = bench_array(n * n, sizeof *p.copy);
    p.re = bench_array(n, sizeof *p.re);
    p.im = bench_array(n, sizeof *p.im);
    char note[64];
    bench_row row = {
        .name = name, .n = n, .peer = "dgeev", .peer_error = NAN, .error_limit = 1e-8, .note = note};
    row.peer_time = bench_measure(restore, run_dgeev, &p);
    row.time = bench_measure(NULL, run_qd, &p);
    row.error = usual_error(&p);
    snprintf(note, sizeof note, "95th percentile of the errors; %.1f steps a value",
             (double)p.steps / (double)n);
    bench_record(row);
    qsep_matrix_free(matrix);
    bench_release();
}

/* Two species that react and diffuse along a line: the Jacobian of the Brusselator. Its eigenvalues lie on
 * two curved arcs, along which one run goes astray. */
static qsep_matrix *reaction_diffusion(int64_t n) {
    const int64_t points = n / 2;
    const double diffusion = 3e-6 * (double)(points * points), reaction[] = {4.5, -5.5, 4, -4};
    double *diagonal = bench_array(4 * points, sizeof *diagonal),
           *beside = bench_array(4 * points, sizeof *beside);
    for (int64_t i = 0; i < 4 * points; i++) {
        beside[i] = i % 4 == 0 ? diffusion : i % 4 == 3 ? diffusion / 2 : 0;
        diagonal[i] = reaction[i % 4] - 2 * beside[i];
    }
    qsep_matrix *matrix;
    bench_check(
        qsep_matrix_from_block_tridiagonal_d(points, 2, NULL, beside, diagonal, beside, &matrix, NULL));
    return matrix;
}

BENCH_GROUP(lr) {
    const int64_t n = full ? 2000 : 600;
    record("qd alone, order 2", bench_matrix(bench_layout(n, 1, 2), 0));
    record("qd alone, 4 x 4 blocks, order 4", bench_matrix(bench_layout(n / 4, 4, 4), 0));
    record("qd alone, order 8", bench_matrix(bench_layout(n, 1, 8), 0));
    record("qd alone, reaction and diffusion", reaction_diffusion(n));
}

/* The table that bench/plot_lr.py draws. */
BENCH_GROUP(lr_trace) {
    enum { BLOCKS = 24, WIDTH = 4 };
    (void)full;
    qsep_matrix *real = bench_matrix(bench_layout(BLOCKS, WIDTH, WIDTH), 0), *matrix;
    bench_check(qs_matrix_complex(real, &matrix, NULL));
    qd_driver lr;
    bench_check(qs_qd_open_z(matrix, &lr, NULL));
    qs_qd_start_z(&lr, NULL);
    printf("The coupling is that of the last row, over the squared norm.\n"
           "block  row  eigenvalue             coupling after each step\n");
    char steps[256] = "";
    int row = BLOCKS * WIDTH;
    scalar value;
    for (qd_event event; (event = qs_qd_advance_z(&lr, &value)) != LR_FINISHED;) {
        const qd_active *x = &lr.active;
        if (event == LR_STEPPED && x->matrix.blocks > 0) {
            const size_t used = strlen(steps);
            snprintf(steps + used, sizeof steps - used, " %.0e",
                     qs_qd_last_coupling_z(&x->matrix, x->work) / (x->size * x->size));
        } else if (event == LR_DEFLATED) {
            row--;
            value = times_power_of_two(value, lr.exponent);
            printf("%5d  %3d  %9.5f %+9.5fi  %s\n", row / WIDTH + 1, row % WIDTH + 1, creal(value),
                   cimag(value), steps);
            steps[0] = 0;
        }
    }
    qs_qd_close_z(&lr);
    qsep_matrix_free(matrix);
    qsep_matrix_free(real);
}
