/* Hermitian bands: sizes that take too long for the page, and the choice among the methods. */
#include "bench.h"

#include <lapacke.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    qsep_eig_method method;
    int64_t n, width;    /* the half-bandwidth */
    const double *input; /* the lower triangle in band storage */
    double *copy, *values, *peer_values;
} problem;

static int64_t input_length(const problem *p) {
    return p->n * (p->width + 1);
}

static void run_qsep(void *context) {
    const problem *p = context;
    const qsep_spectrum_options options = {sizeof options, .method = p->method};
    qsep_matrix *built;
    bench_check(
        qsep_matrix_from_hermitian_band_d(p->n, p->width, true, p->input, p->width + 1, &built, NULL));
    bench_check(qsep_hermitian_eigenvalues(built, 0, p->n, &options, p->values, NULL, NULL, NULL));
    qsep_matrix_free(built);
}

static void restore(void *context) {
    const problem *p = context;
    memcpy(p->copy, p->input, (size_t)input_length(p) * sizeof *p->copy);
}

static void run_lapack(void *context) {
    const problem *p = context;
    const lapack_int n = (lapack_int)p->n, kd = (lapack_int)p->width;
    bench_check_info(
        LAPACKE_dsbevd(LAPACK_COL_MAJOR, 'N', 'L', n, kd, p->copy, kd + 1, p->peer_values, NULL, 1));
}

static problem with_room(problem p) {
    p.values = bench_array(p.n, sizeof(double));
    p.peer_values = bench_array(p.n, sizeof(double));
    return p;
}

/* The largest distance between the two answers, over the norm. */
static double distance(const problem *p) {
    const double norm = fmax(-p->peer_values[0], p->peer_values[p->n - 1]);
    double largest = 0;
    for (int64_t i = 0; i < p->n; i++)
        largest = fmax(largest, fabs(p->values[i] - p->peer_values[i]) / norm);
    return largest;
}

/* Over the norm, from proved values at evenly spaced indices. LAPACK's own errors pass 1e-13 in a long band.
 */
static double sampled_error(const problem *p, const double *values) {
    enum { SAMPLES = 50 };
    const qsep_spectrum_options options = {sizeof options, .method = QSEP_EIG_BISECTION};
    qsep_matrix *matrix;
    bench_check(
        qsep_matrix_from_hermitian_band_d(p->n, p->width, true, p->input, p->width + 1, &matrix, NULL));
    double largest = 0, proved;
    for (int64_t k = 0; k < SAMPLES; k++) {
        const int64_t i = k * (p->n - 1) / (SAMPLES - 1);
        bench_check(qsep_hermitian_eigenvalues(matrix, i, 1, &options, &proved, NULL, NULL, NULL));
        largest = fmax(largest, fabs(values[i] - proved));
    }
    qsep_matrix_free(matrix);
    return largest / fmax(-values[0], values[p->n - 1]);
}

static void compare(const char *name, problem p) {
    p.copy = bench_array(input_length(&p), sizeof(double));
    bench_row row = {.name = name, .n = p.n, .error_limit = 1e-14};
    row.time = bench_measure(NULL, run_qsep, &p);
    bench_race(&row, "dsbevd", restore, run_lapack, &p);
    row.error = sampled_error(&p, p.values);
    row.peer_error = sampled_error(&p, p.peer_values);
    bench_record(row);
    bench_release();
}

/* The five-point Laplacian on a strip, in a potential that is too weak to confine any eigenvector. */
static problem strip(int64_t n, int64_t width) {
    double *band = bench_array(n * (width + 1), sizeof *band);
    for (int64_t j = 0; j < n; j++) {
        band[j * (width + 1)] = 4 + bench_normal() / (double)n;
        band[j * (width + 1) + 1] = (j + 1) % width ? -1 : 0;
        band[j * (width + 1) + width] = -1;
    }
    return with_room((problem){.n = n, .width = width, .input = band});
}

/* The square of tridiag(-1, 2, -1), against its closed form. The peer is a time for each row, if given. */
static double beam(int64_t n, double each_row) {
    double *band = bench_array(3 * n, sizeof *band);
    problem p = with_room((problem){.n = n, .width = 2, .input = band});
    for (int64_t j = 0; j < n; j++) {
        band[3 * j] = j == 0 || j == n - 1 ? 5 : 6;
        band[3 * j + 1] = -4;
        band[3 * j + 2] = 1;
        p.peer_values[j] = 16 * pow(sin(M_PI / 2 * (double)(j + 1) / (double)(n + 1)), 4);
    }
    const bench_time time = bench_measure(NULL, run_qsep, &p);
    static char note[64];
    snprintf(note, sizeof note, "%.0f MB", bench_peak_memory(run_qsep, &p) / 1e6);
    const bench_time linear = {each_row > 0 ? each_row * (double)n : time.median, 0};
    bench_record((bench_row){"all values of a beam", n, "linear growth", time, linear, .error = distance(&p),
                             .peer_error = NAN, .error_limit = 1e-14, .note = note});
    bench_release();
    return time.median;
}

BENCH_GROUP(hermitian_scaling) {
    for (int64_t n = 50; n <= (full ? 50000 : 5000); n *= 10)
        compare("symmetric eigenvalues, half-bandwidth 4", strip(n, 4));
    const double each_row = beam(20000, 0) / 20000;
    beam(200000, each_row);
    if (full)
        beam(1000000, each_row);
}

/* The default beside each method, on both sides of the crossovers. */
BENCH_GROUP(hermitian_choice) {
    const qsep_eig_method methods[] = {QSEP_EIG_BISECTION, QSEP_EIG_DENSE, QSEP_EIG_DIVIDE};
    const char *const names[] = {"choice, tridiagonal", "choice, half-bandwidth 4",
                                 "choice, half-bandwidth 16"};
    for (int k = 0; k < 3; k++)
        for (int64_t n = 100; n <= (full ? 1600 : 400); n *= 4) {
            problem p = strip(n, (int64_t)1 << 2 * k);
            bench_row row = {names[k], n, .time = bench_measure(NULL, run_qsep, &p), .peer_error = NAN,
                             .error_limit = 1e-13};
            memcpy(p.peer_values, p.values, (size_t)n * sizeof *p.values);
            for (int m = 0; m < 3; m++) {
                p.method = methods[m];
                const bench_time time = bench_measure(NULL, run_qsep, &p);
                row.error = fmax(row.error, distance(&p));
                if (m == 0 || time.median < row.peer_time.median)
                    row.peer_time = time, row.peer = qsep_eig_method_name(p.method);
            }
            bench_record(row);
        }
}
