/* What `make demo` runs. Given a folder, it leaves the matrix and the polynomial there for the command.
 *
 * Each time is that of one call on one thread. qsep's includes making its matrix and checking its answer;
 * LAPACK is given its dense matrix for free. */
#include <qsep/qsep.h>

#include <complex.h>
#include <lapacke.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static qsep_error error;

static void check(qsep_status status) {
    if (status != QSEP_OK) {
        fprintf(stderr, "demo: %s\n", error.message);
        exit(1);
    }
}

static void require(int condition, const char *otherwise) {
    if (!condition) {
        fprintf(stderr, "demo: %s\n", otherwise);
        exit(1);
    }
}

static void *array(int64_t count, size_t item_size) {
    void *items = calloc((size_t)count, item_size);
    require(items != NULL, "out of memory");
    return items;
}

static double milliseconds(void) {
    struct timespec time;
    timespec_get(&time, TIME_UTC);
    return 1e3 * (double)time.tv_sec + 1e-6 * (double)time.tv_nsec;
}

/* In [-1, 1), and the same on every system. */
static double uniform(void) {
    static uint64_t state = 1;
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (double)(int64_t)state * 0x1p-63;
}

/* u(x) + 10 * integral from 0 to 1 of exp(-|x - y|) u(y) dy = f(x), by the midpoint rule on cells that grow
 * from left to right. No entry of the matrix is zero, yet it has order 1, because the exponential across
 * several cells is the product of those across each. f is chosen so that u(x) = cos 20x. */
static qsep_generators_d integral_equation(int64_t n, double *f, double *u, double *room) {
    double *d = room, *before = d + n, *after = before + n, *weight = after + n;
    for (int64_t k = 0; k < n; k++) {
        const double h = 1 / (double)n, t = ((double)k + 0.5) * h, x = t * (1 + t) / 2;
        before[k] = exp(-h * (0.5 + t - h / 2)); /* the kernel between points k - 1 and k */
        after[k] = exp(-h * (0.5 + t + h / 2));
        weight[k] = 10 * h * (0.5 + t);
        d[k] = 1 + weight[k];
        u[k] = cos(20 * x);
        f[k] = u[k] + 10 * (2 * u[k] - exp(-x) + exp(x - 1) * (20 * sin(20) - cos(20))) / 401;
    }
    return (qsep_generators_d){
        .d = d, .p = before, .a = before, .q = weight, .g = after, .b = after, .h = weight};
}

static double largest(int64_t n, const double *x, const double *minus) {
    double size = 0;
    for (int64_t i = 0; i < n; i++)
        size = fmax(size, fabs(x[i] - (minus ? minus[i] : 0)));
    return size;
}

static void solve_with_lapack(const qsep_matrix *matrix, const double *f, double qsep_time) {
    const lapack_int n = (lapack_int)qsep_matrix_size(matrix);
    double *x = array((int64_t)n * (n + 2), sizeof *x), *product = x + n, *dense = product + n, norm;
    lapack_int *pivots = array(n, sizeof *pivots);
    check(qsep_matrix_to_dense_d(matrix, dense, n, &error));
    memcpy(x, f, (size_t)n * sizeof *x);
    const double start = milliseconds();
    require(LAPACKE_dgesv_work(LAPACK_COL_MAJOR, n, 1, dense, n, pivots, x, n) == 0, "dgesv failed");
    const double time = milliseconds() - start;
    check(qsep_matrix_multiply_d(matrix, QSEP_NO_TRANSPOSE, 1, x, n, product, n, &error));
    check(qsep_matrix_norm(matrix, QSEP_NORM_INFINITY, &norm, &error));
    printf("  dgesv   %9.3f ms   backward error %.1e   %.0f times as long\n", time,
           largest(n, f, product) / (norm * largest(n, x, NULL) + largest(n, f, NULL)), time / qsep_time);
    free(pivots);
    free(x);
}

static void solve(int64_t n, int beside_lapack) {
    double *f = array(7 * n, sizeof *f), *u = f + n, *x = u + n;
    const qsep_generators_d generators = integral_equation(n, f, u, x + n);
    qsep_layout layout = QSEP_INIT(qsep_layout);
    layout.blocks = n;
    layout.lower_order = layout.upper_order = 1;
    qsep_matrix *matrix;
    qsep_solve_report report = QSEP_INIT(qsep_solve_report);
    const double start = milliseconds();
    check(qsep_matrix_from_generators_d(&layout, &generators, QSEP_BORROW, &matrix, &error));
    check(qsep_solve_d(matrix, QSEP_NO_TRANSPOSE, 1, f, n, NULL, x, n, &report, &error));
    const double time = milliseconds() - start, distance = largest(n, x, u);
    printf("  qsep    %9.3f ms   backward error %.1e   %.1e from the equation's exact solution\n", time,
           report.backward_error, distance);
    require(distance < 10 / (double)(n * n) + 1e-9, "the solution is wrong");
    if (beside_lapack)
        solve_with_lapack(matrix, f, time);
    qsep_matrix_free(matrix);
    free(f);
}

static void eigenvalues_with_lapack(const qsep_matrix *matrix, const qsep_complex *values, double qsep_time) {
    const lapack_int n = (lapack_int)qsep_matrix_size(matrix);
    double *re = array((int64_t)n * (n + 2), sizeof *re), *im = re + n, *dense = im + n, distance = 0;
    check(qsep_matrix_to_dense_d(matrix, dense, n, &error));
    const double start = milliseconds();
    require(LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', n, dense, n, re, im, NULL, 1, NULL, 1) == 0,
            "dgeev failed");
    const double time = milliseconds() - start;
    for (lapack_int i = 0; i < n; i++) {
        double nearest = INFINITY;
        for (lapack_int j = 0; j < n; j++)
            nearest = fmin(nearest, hypot(creal(values[j]) - re[i], cimag(values[j]) - im[i]));
        distance = fmax(distance, nearest);
    }
    printf("  dgeev   %9.3f ms   within %.1e of those values   %.0f times as long\n", time, distance,
           time / qsep_time);
    require(distance < 1e-9, "the eigenvalues are wrong");
    free(re);
}

/* Hatano and Nelson's model: a particle hops around a ring, more readily one way. The potential has the
 * golden ratio for its period, which splits the spectrum into loops. */
static void eigenvalues(const char *path) {
    enum { N = 1000, ENTRIES = 3 * N };
    static int64_t rows[ENTRIES], columns[ENTRIES];
    static double entries[ENTRIES];
    static qsep_complex values[N];
    for (int i = 0; i < ENTRIES; i++) {
        const int hop = i % 3 - 1;
        rows[i] = i / 3;
        columns[i] = (i / 3 + hop + N) % N;
        entries[i] = hop ? exp(0.5 * hop) : 2.2 * cos(M_PI * (sqrt(5) - 1) * (double)rows[i]);
    }
    qsep_matrix *matrix;
    qsep_eig_report report = QSEP_INIT(qsep_eig_report);
    const qsep_eig_options options = {.struct_size = sizeof options, .threads = 1};
    const double start = milliseconds();
    check(qsep_matrix_from_triplets_d(N, ENTRIES, rows, columns, entries, &matrix, &error));
    check(qsep_eigenvalues(matrix, &options, values, NULL, NULL, &report, &error));
    const double time = milliseconds() - start;
    printf("  qsep    %9.3f ms   largest error estimate %.1e\n", time, report.largest_error);
    eigenvalues_with_lapack(matrix, values, time);
    if (path)
        check(qsep_matrix_write(matrix, path, NULL, &error));
    qsep_matrix_free(matrix);
}

static void roots(const char *path) {
    enum { DEGREE = 1000 };
    static double coefficients[DEGREE + 1];
    static qsep_complex values[DEGREE];
    for (int k = 0; k <= DEGREE; k++)
        coefficients[k] = uniform();
    qsep_roots_report report = QSEP_INIT(qsep_roots_report);
    const qsep_roots_options options = {.struct_size = sizeof options, .threads = 1};
    const double start = milliseconds();
    check(qsep_roots_d(DEGREE + 1, coefficients, NULL, &options, values, NULL, &report, &error));
    printf("  qsep    %9.3f ms   each proved to a relative error of %.1e\n", milliseconds() - start,
           report.largest_radius);
    if (path)
        check(qsep_array_write_d(DEGREE + 1, 1, coefficients, DEGREE + 1, path, NULL, &error));
}

static const char *path_in(const char *folder, const char *name) {
    static char path[4096];
    if (!folder)
        return NULL;
    require(snprintf(path, sizeof path, "%s/%s", folder, name) < (int)sizeof path, "the path is too long");
    return path;
}

int main(int argc, char **argv) {
    const char *folder = argc > 1 ? argv[1] : NULL;
    qsep_blas_threads(1);
    printf("qsep %s, %s kernels, one thread\n", qsep_version(), qsep_kernel_set());
    printf("\nAn integral equation in 1,000,000 unknowns, whose dense matrix would fill 8 TB:\n");
    solve(1000000, 0);
    printf("\nThe same equation in 3,000 unknowns, beside LAPACK:\n");
    solve(3000, 1);
    printf("\nAll 1,000 eigenvalues of a non-Hermitian ring, beside LAPACK:\n");
    eigenvalues(path_in(folder, "ring.mtx"));
    printf("\nAll roots of a random polynomial of degree 1,000:\n");
    roots(path_in(folder, "polynomial.txt"));
    printf("\nThese problems have order 1 or 2, where qsep gains most. docs/benchmarks.md shows where it "
           "loses.\n\n");
    return 0;
}
