/* Large orders and blocks beside the machine's limits: the speed of memory, and the rate of dgemm. */
#include "system.h"

#include <cblas.h>
#include <stdio.h>

enum { GEMM_SIZE = 1000 };

static void run_dgemm(void *context) {
    const int n = GEMM_SIZE;
    double *a = context, *b = a + (int64_t)n * n, *c = b + (int64_t)n * n;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, a, n, b, n, 0, c, n);
}

static double seconds_per_operation(void) {
    double *arrays = bench_array((int64_t)3 * GEMM_SIZE * GEMM_SIZE, sizeof *arrays);
    for (int64_t i = 0; i < (int64_t)2 * GEMM_SIZE * GEMM_SIZE; i++)
        arrays[i] = bench_normal();
    return bench_measure(NULL, run_dgemm, arrays).median / (2.0 * GEMM_SIZE * GEMM_SIZE * GEMM_SIZE);
}

/* Reads and writes as many numbers as a factorization and a substitution must. */
typedef struct {
    int64_t read, written;
    double *array, sum;
} traffic;

static void run_traffic(void *context) {
    traffic *t = context;
    const int half = (int)(t->read / 2);
    t->sum = cblas_ddot(half, t->array, 1, t->array + half, 1);
    for (int64_t i = 0; i < t->written; i++)
        t->array[t->read + i] = t->sum + 1;
}

static void compare_traffic(int64_t r, double operation) {
    const int64_t per_row = 2 * r * r + 4 * r + 1, n = 40000000 / per_row;
    linear_system system = system_make(bench_matrix(bench_layout(n, 1, r), 20.0 * (double)r), 1);
    /* The factorization reads the generators and writes d, q and g. The two substitutions read as many again,
     * and each reads and writes a vector. */
    traffic t = {.read = n * (2 * per_row + 2), .written = n * (2 * r + 3)};
    t.array = bench_array(t.read + t.written, sizeof(double));
    char name[64], note[64];
    snprintf(name, sizeof name, "LU and solve beyond the cache, order %d", (int)r);
    bench_row row = system_row(name, &system, system_factor_and_solve);
    const double operations = (double)(n * (4 * r * r * r + 12 * r * r + 11 * r));
    snprintf(note, sizeof note, "%.0f%% of dgemm's rate", 100 * operations * operation / row.time.median);
    row.peer = "streaming its bytes";
    row.peer_time = bench_measure(NULL, run_traffic, &t);
    row.note = note;
    bench_record(row);
    system_free(&system);
}

static void compare_rate(int64_t blocks, int64_t m, double operation) {
    linear_system system = system_make(bench_matrix(bench_layout(blocks, m, m), 40.0 * (double)m), 1);
    char name[64];
    snprintf(name, sizeof name, "LU and solve, blocks and orders of %d", (int)m);
    bench_row row = system_row(name, &system, system_factor_and_solve);
    /* Seven products, one division and one LU for each inner block, and the substitutions. */
    const double size = (double)m,
                 operations = (double)(blocks - 2) * size * size * ((14 + 2 + 2.0 / 3) * size + 14);
    row.peer = "as many operations in dgemm";
    row.peer_time = (bench_time){operations * operation, 0};
    bench_record(row);
    system_free(&system);
}

BENCH_GROUP(limits) {
    const double operation = seconds_per_operation();
    for (int64_t r = 4; r <= 16; r = full ? r + 2 : 2 * r)
        compare_traffic(r, operation);
    for (int64_t m = full ? 16 : 64; m <= (full ? 128 : 64); m *= 2)
        compare_rate(100, m, operation);
}
