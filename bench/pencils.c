/* All eigenvalues of pencils and of matrix polynomials. The error is the distance from LAPACK's values, over
 * the largest of them. */
#include "eigensolvers.h"

#include <math.h>
#include <string.h>

/* Real coefficients, constant first; or A and B of the pencil A - z B. */
typedef struct {
    const problem *c;
    int64_t degree;
    bool is_pencil;
    qsep_complex *values;
    double *input, *work, *re, *im;
    int64_t length;
    lapack_int *pivots;
    qsep_matrix **matrices;
} job;

static void run_qsep(void *context) {
    const job *j = context;
    qsep_matrix **matrices = j->matrices;
    for (int64_t k = 0; k <= j->degree; k++)
        matrices[k] = j->c[k].build(j->c + k);
    const qsep_polyeig_options options = {.struct_size = sizeof options, .pencil = j->is_pencil};
    bench_check(qsep_polyeig(j->degree, (const qsep_matrix *const *)matrices, &options, j->values, NULL, NULL,
                             NULL, 1, NULL, NULL));
    for (int64_t k = 0; k <= j->degree; k++)
        qsep_matrix_free(matrices[k]);
}

static void restore(void *context) {
    const job *j = context;
    memcpy(j->work, j->input, (size_t)j->length * sizeof *j->work);
}

static void pack_bands(job *j) {
    const int64_t each = j->c->n * (j->c->width + 1);
    j->input = bench_array(j->length = 2 * each, sizeof *j->input);
    for (int64_t k = 0; k < 2; k++)
        memcpy(j->input + k * each, j->c[k].band, (size_t)each * sizeof *j->input);
}

static void run_sbgv(void *context) {
    const job *j = context;
    const lapack_int n = (lapack_int)j->c->n, w = (lapack_int)j->c->width;
    bench_check_info(LAPACKE_dsbgv(LAPACK_COL_MAJOR, 'N', 'L', n, w, w, j->work, w + 1,
                                   j->work + j->length / 2, w + 1, j->re, NULL, 1));
}

/* The block companion matrix before its first rows are divided by the leading coefficient, which follows. */
static void pack_companion(job *j) {
    const int64_t n = j->c->n, size = n * j->degree;
    j->input = bench_array(j->length = size * size + n * n, sizeof *j->input);
    for (int64_t k = 0; k < j->degree; k++) {
        const double *c = problem_dense(j->c + j->degree - 1 - k);
        for (int64_t i = 0; i < n * n; i++)
            j->input[i % n + (k * n + i / n) * size] = j->is_pencil ? c[i] : -c[i];
    }
    for (int64_t i = n; i < size; i++)
        j->input[i + (i - n) * size] = 1;
    memcpy(j->input + size * size, problem_dense(j->c + j->degree), (size_t)(n * n) * sizeof *j->input);
}

/* It is several times as fast as QZ, and safe while the leading coefficient is well conditioned. */
static void run_geev(void *context) {
    const job *j = context;
    const lapack_int n = (lapack_int)j->c->n, size = n * (lapack_int)j->degree;
    LAPACK_FOR(j->c, gesv, n, size, (void *)(j->work + (int64_t)size * size), n, j->pivots, (void *)j->work,
               size);
    bench_check_info(
        LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', size, j->work, size, j->re, j->im, NULL, 1, NULL, 1));
}

static void compare(const char *name, const problem *c, int64_t degree, bool is_pencil) {
    const int64_t size = c->n * degree;
    const bool definite = is_pencil && c[0].hermitian && c[1].definite;
    job j = {c,
             degree,
             is_pencil,
             bench_array(size, sizeof *j.values),
             .re = bench_array(size, sizeof *j.re),
             .im = bench_array(size, sizeof *j.im),
             .pivots = bench_array(c->n, sizeof *j.pivots),
             .matrices = bench_array(degree + 1, sizeof(qsep_matrix *))};
    bench_row row = {.name = name, .n = size, .peer_error = NAN, .error_limit = definite ? 1e-12 : 1e-9};
    row.time = bench_measure(NULL, run_qsep, &j);
    (definite ? pack_bands : pack_companion)(&j);
    j.work = bench_array(j.length, sizeof *j.work);
    bench_race(&row, definite ? "sbgv" : "gesv, geev", restore, definite ? run_sbgv : run_geev, &j);
    qsep_complex *expected = bench_array(size, sizeof *expected);
    double largest = 0;
    for (int64_t i = 0; i < size; i++)
        largest = fmax(largest, cabs(expected[i] = j.re[i] + I * j.im[i]));
    row.error = spectral_distance(size, j.values, expected) / largest;
    bench_record(row);
    bench_release();
}

/* Linear elements on a rod with fixed ends. Element e adds (1 + slope e / n) [own, above; below, own]. */
static problem rod(int64_t n, double slope, double own, double below, double above) {
    problem a = {.n = n, .hermitian = below == above, .definite = below == above};
    problem_reserve(&a, 3);
    for (int64_t i = 0; i < n; i++) {
        const double before = 1 + slope * (double)i / (double)n, after = before + slope / (double)n;
        problem_add(&a, i, i, own * (before + after));
        problem_add(&a, i + 1, i, below * after);
        problem_add(&a, i, i + 1, above * after);
    }
    return problem_as_band(a);
}

static problem stiffness(int64_t n, double drift) {
    return rod(n, 2, 1, -1 - drift, -1 + drift);
}

static problem mass(int64_t n) {
    return rod(n, -0.5, 1.0 / 3, 1.0 / 6, 1.0 / 6);
}

static problem dampers(int64_t n) {
    problem a = {.n = n, .hermitian = true};
    problem_reserve(&a, 1);
    for (int64_t i = 0; i < n; i++)
        problem_add(&a, i, i, bench_uniform(0, 0.25));
    return problem_as_band(a);
}

/* Every coefficient keeps its numbering. */
static qsep_matrix *from_triplets(const problem *a) {
    qsep_matrix *matrix;
    bench_check(qsep_matrix_from_triplets_d(a->n, a->count, a->rows, a->columns, a->values, &matrix, NULL));
    return matrix;
}

/* A symmetric matrix with constant diagonals, which wrap around in a ring. */
static problem toeplitz(int64_t n, bool is_ring, double own, double first, double second) {
    problem a = {.n = n, .hermitian = true, .build = from_triplets};
    problem_reserve(&a, 5);
    for (int64_t i = 0; i < n; i++) {
        problem_add(&a, i, i, own);
        problem_add_with_mirror(&a, is_ring ? (i + 1) % n : i + 1, i, first);
        problem_add_with_mirror(&a, is_ring ? (i + 2) % n : i + 2, i, second);
    }
    return a;
}

/* Spring and sleeper are from the NLEVP collection of Betcke, Higham, Mehrmann, Schroeder and Tisseur. */
BENCH_JOB(pencils) {
    const int64_t n = full ? 3000 : 1000, size = full ? 2000 : 500, half = size / 2;
    compare("rod: definite pencil, tridiagonal", (problem[]){stiffness(n, 0), mass(n)}, 1, true);
    compare("convection: general pencil, tridiagonal",
            (problem[]){stiffness(size, 2 / (double)size), mass(size)}, 1, true);
    compare("damped rod: quadratic, tridiagonal", (problem[]){stiffness(half, 0), dampers(half), mass(half)},
            2, false);
    compare("spring: quadratic, tridiagonal",
            (problem[]){toeplitz(half, false, 15, -5, 0), toeplitz(half, false, 30, -10, 0),
                        toeplitz(half, false, 1, 0, 0)},
            2, false);
    compare("sleeper: quadratic, periodic, double values",
            (problem[]){toeplitz(half, true, 5, -3, 1), toeplitz(half, true, 7, -4, 1),
                        toeplitz(half, true, 1, 0, 0)},
            2, false);
    const int64_t channels = 4, degree = size / channels;
    problem *lags = bench_array(degree + 1, sizeof *lags);
    for (int64_t k = 0; k <= degree; k++)
        lags[k] = problem_as_dense((problem){.n = channels, .dense = bench_normals(channels * channels)});
    compare("filter of 4 channels: 4 x 4, degree N / 4", lags, degree, false);
}
