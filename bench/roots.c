/* All roots, refinement and radii included, beside balancing and the QR iteration on the companion or
 * colleague matrix. The error is |p(z)| / (n sum |c_k phi_k(z)|), in long double. */
#include "bench.h"

#include <complex.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

/* Low degrees run several polynomials in turn, so that the processor cannot learn the branches of one. */
typedef struct {
    int64_t n, samples;
    qsep_basis basis;
    qsep_roots_options options;
    double *coefficients;
    qsep_complex *roots; /* of the last sample, as are the info and the eigenvalues */
    qsep_root_info *info;
    double *matrices, *re, *im, *work;
    lapack_int work_size;
} problem;

typedef void filler(int64_t degree, double *c);

static void normal(int64_t degree, double *c) {
    for (int64_t k = 0; k <= degree; k++)
        c[k] = bench_normal();
}

/* The taps of a low-pass filter: a sinc under a Hamming window. The degree is odd. */
static void low_pass(int64_t degree, double *c) {
    for (int64_t k = 0; k <= degree; k++) {
        const double t = (double)k - (double)degree / 2;
        c[k] = sin(0.9 * t) / t * (0.54 + 0.46 * cos(2 * M_PI * t / (double)degree));
    }
}

/* The Chebyshev series of a chirp that the degree just resolves, from its values at the Chebyshev points. */
static void chirp(int64_t degree, double *c) {
    const double points = (double)degree + 1;
    for (int64_t j = 0; j <= degree; j++) {
        const double angle = M_PI * ((double)j + 0.5) / points, x = cos(angle);
        const double value = sin(0.8 * points * (x + x * x / 4)) - x / 3;
        for (int64_t k = 0; k <= degree; k++)
            c[k] += (k > 0 ? 2 : 1) * value * cos((double)k * angle) / points;
    }
}

static problem make_problem(qsep_basis_kind kind, filler *fill, int64_t n) {
    problem p = {.n = n,
                 .samples = n <= 50 ? 32 : 1,
                 .basis = {.struct_size = sizeof p.basis, .kind = kind},
                 .options = {.struct_size = sizeof p.options, .threads = 1},
                 .roots = bench_array(n, sizeof *p.roots),
                 .info = bench_array(n, sizeof *p.info)};
    p.coefficients = bench_array(p.samples * (n + 1), sizeof(double));
    for (int64_t s = 0; s < p.samples; s++)
        fill(n, p.coefficients + s * (n + 1));
    return p;
}

static void run_qsep(void *context) {
    problem *const p = context;
    for (int64_t s = 0; s < p->samples; s++)
        bench_check(qsep_roots_d(p->n + 1, p->coefficients + s * (p->n + 1), &p->basis, &p->options, p->roots,
                                 p->info, NULL, NULL));
}

static void fill_matrices(void *context) {
    const problem *const p = context;
    const int64_t n = p->n;
    const bool colleague = p->basis.kind == QSEP_BASIS_CHEBYSHEV;
    memset(p->matrices, 0, (size_t)(p->samples * n * n) * sizeof(double));
    for (int64_t s = 0; s < p->samples; s++) {
        const double *const c = p->coefficients + s * (n + 1);
        double *const a = p->matrices + s * n * n;
        for (int64_t j = 0; j + 1 < n; j++) {
            a[j + 1 + j * n] = colleague && j + 2 < n ? 0.5 : 1;
            a[j + (j + 1) * n] = colleague ? 0.5 : 0;
        }
        for (int64_t j = 0; j < n; j++)
            a[j * n] -= c[n - 1 - j] / c[n] / (colleague ? 2 : 1);
    }
}

static void run_hseqr(void *context) {
    const problem *const p = context;
    const lapack_int n = (lapack_int)p->n;
    for (int64_t s = 0; s < p->samples; s++) {
        double *const a = p->matrices + s * p->n * p->n;
        lapack_int low, high;
        bench_check_info(LAPACKE_dgebal_work(LAPACK_COL_MAJOR, 'S', n, a, n, &low, &high, p->work));
        bench_check_info(LAPACKE_dhseqr_work(LAPACK_COL_MAJOR, 'E', 'N', n, low, high, a, n, p->re, p->im,
                                             NULL, 1, p->work, p->work_size));
    }
}

/* The phi_k are rescaled as they grow. Near the ends of the interval, where Chebyshev series are steep, the
 * nearest double to a root leaves a residual up to n times larger than elsewhere. */
static double residual(const problem *p, qsep_complex z) {
    const double *const c = p->coefficients + (p->samples - 1) * (p->n + 1);
    long double complex phi = 1, before = z, sum = 0;
    long double size = 0;
    for (int64_t k = 0; k <= p->n; k++) {
        const long double magnitude = fabsl(creall(phi)) + fabsl(cimagl(phi));
        if (magnitude > 1e100L)
            phi /= 1e100L, before /= 1e100L, sum /= 1e100L, size /= 1e100L;
        else if (magnitude < 1e-100L && p->basis.kind == QSEP_BASIS_MONOMIAL)
            break;
        sum += c[k] * phi;
        size += fabs(c[k]) * sqrtl(creall(phi * conjl(phi)));
        const long double complex next =
            p->basis.kind == QSEP_BASIS_MONOMIAL ? z * phi : 2 * z * phi - before;
        before = phi;
        phi = next;
    }
    return (double)(cabsl(sum) / size) / (double)p->n;
}

static double largest_residual(const problem *p, bool of_peer) {
    double largest = 0;
    for (int64_t i = 0; i < p->n; i++)
        largest = bench_worse(largest, residual(p, of_peer ? p->re[i] + I * p->im[i] : p->roots[i]));
    return largest;
}

static void record(problem *p, bench_row row, const char *name, qsep_roots_method method) {
    p->options.method = method;
    row.name = name;
    row.time = bench_measure(NULL, run_qsep, p);
    row.time.median /= (double)p->samples;
    row.error = largest_residual(p, false);
    row.error_limit = 0x1p-53 * (p->basis.kind == QSEP_BASIS_MONOMIAL ? 4 : (double)p->n);
    bench_record(row);
}

/* dqds gets a row too if it has a name. */
static void compare(const char *name, const char *dqds_name, qsep_basis_kind kind, filler *fill, int64_t n) {
    problem p = make_problem(kind, fill, n);
    p.matrices = bench_array(p.samples * n * n, sizeof(double));
    p.work_size = (lapack_int)(128 * n + 8192);
    p.work = bench_array(p.work_size + 2 * n, sizeof(double));
    p.re = p.work + p.work_size;
    p.im = p.re + n;
    bench_row row = {.n = n};
    bench_race(&row, "hseqr", fill_matrices, run_hseqr, &p);
    row.peer_time.median /= (double)p.samples;
    row.peer_error = largest_residual(&p, true);
    record(&p, row, name, QSEP_ROOTS_AUTO);
    if (dqds_name)
        record(&p, row, dqds_name, QSEP_ROOTS_DQDS);
    bench_release();
}

BENCH_JOB(roots) {
    const int64_t n = full ? 1000 : 400;
    compare("normal coefficients", NULL, QSEP_BASIS_MONOMIAL, normal, 20);
    compare("normal coefficients", NULL, QSEP_BASIS_MONOMIAL, normal, n);
    compare("low-pass filter", NULL, QSEP_BASIS_MONOMIAL, low_pass, n - 1);
    compare("Chebyshev series, normal coefficients", NULL, QSEP_BASIS_CHEBYSHEV, normal, n);
    compare("Chebyshev series of a chirp", NULL, QSEP_BASIS_CHEBYSHEV, chirp, n);
}

/* For the plot. */
BENCH_JOB(degrees) {
    for (int64_t n = 5; n <= (full ? 1280 : 320); n *= 4) {
        compare("roots", "roots by dqds", QSEP_BASIS_MONOMIAL, normal, n);
        compare("Chebyshev roots", "Chebyshev roots by dqds", QSEP_BASIS_CHEBYSHEV, normal, n);
    }
}
