#include "eigensolvers.h"

#include <math.h>
#include <string.h>

/* A routine overwrites `work`, a copy of `input`. LAPACKE allocates its workspace, as qsep does its own. */
typedef struct {
    const eigensystem *e;
    lapack_int n, *support;
    char job;
    int64_t length;
    void *input, *work;
    double *re, *im;
} call;

eigensystem eigensystem_make(const problem *a, int64_t count, bool with_vectors) {
    return (eigensystem){a, count, bench_array(a->n, sizeof(qsep_complex)),
                         with_vectors ? scalars(a, a->n * count) : NULL};
}

static void restore(void *context) {
    const call *c = context;
    memcpy(c->work, c->input, (size_t)c->length * scalar_size(c->e->a));
}

/* Without vectors this is sterf. */
static void stevd(void *context) {
    const call *c = context;
    double *d = c->work;
    bench_check_info(LAPACKE_dstevd(LAPACK_COL_MAJOR, c->job, c->n, d, d + c->n, c->e->vectors, c->n));
    memcpy(c->re, d, (size_t)c->n * sizeof *d);
}

static void stemr(void *context) {
    const call *c = context;
    const lapack_int count = (lapack_int)c->e->count;
    double *d = c->work;
    lapack_int found;
    lapack_logical relative_accuracy = 0;
    bench_check_info(LAPACKE_dstemr(LAPACK_COL_MAJOR, c->job, count < c->n ? 'I' : 'A', c->n, d, d + c->n, 0,
                                    0, 1, count, &found, c->re, c->e->vectors, c->n, count, c->support,
                                    &relative_accuracy));
}

static void stevx(void *context) {
    const call *c = context;
    double *d = c->work;
    lapack_int found;
    bench_check_info(LAPACKE_dstevx(LAPACK_COL_MAJOR, c->job, 'I', c->n, d, d + c->n, 0, 0, 1,
                                    (lapack_int)c->e->count, 0, &found, c->re, c->e->vectors, c->n,
                                    c->support));
}

static void sbevd(void *context) {
    const call *c = context;
    const lapack_int w = (lapack_int)c->e->a->width;
    bench_check_info(c->e->a->is_complex ? LAPACKE_zhbevd(LAPACK_COL_MAJOR, c->job, 'L', c->n, w, c->work,
                                                          w + 1, c->re, c->e->vectors, c->n)
                                         : LAPACKE_dsbevd(LAPACK_COL_MAJOR, c->job, 'L', c->n, w, c->work,
                                                          w + 1, c->re, c->e->vectors, c->n));
}

static void syevd(void *context) {
    const call *c = context;
    bench_check_info(c->e->a->is_complex
                         ? LAPACKE_zheevd(LAPACK_COL_MAJOR, c->job, 'L', c->n, c->work, c->n, c->re)
                         : LAPACKE_dsyevd(LAPACK_COL_MAJOR, c->job, 'L', c->n, c->work, c->n, c->re));
}

static void syevr(void *context) {
    const call *c = context;
    lapack_int found;
    bench_check_info(LAPACKE_dsyevr(LAPACK_COL_MAJOR, c->job, 'I', 'L', c->n, c->work, c->n, 0, 0, 1,
                                    (lapack_int)c->e->count, 0, &found, c->re, c->e->vectors, c->n,
                                    c->support));
}

static void geev(void *context) {
    const call *c = context;
    const eigensystem *e = c->e;
    bench_check_info(e->a->is_complex ? LAPACKE_zgeev(LAPACK_COL_MAJOR, 'N', c->job, c->n, c->work, c->n,
                                                      e->values, NULL, 1, e->vectors, c->n)
                                      : LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', c->job, c->n, c->work, c->n,
                                                      c->re, c->im, NULL, 1, e->vectors, c->n));
}

static void hseqr(void *context) {
    const call *c = context;
    lapack_int low, high;
    bench_check_info(LAPACKE_dgebal_work(LAPACK_COL_MAJOR, 'S', c->n, c->work, c->n, &low, &high, c->re));
    bench_check_info(
        LAPACKE_dhseqr(LAPACK_COL_MAJOR, 'E', 'N', c->n, low, high, c->work, c->n, c->re, c->im, NULL, 1));
}

static void race(bench_row *row, const eigensystem *e, const char *peer, void (*run)(void *), void *input,
                 int64_t a_row) {
    const problem *a = e->a;
    call c = {.e = e,
              .n = (lapack_int)a->n,
              .support = bench_array(2 * a->n, sizeof *c.support),
              .job = e->vectors ? 'V' : 'N',
              .length = a_row * a->n,
              .input = input,
              .work = run == syevd && e->vectors ? e->vectors : scalars(a, a_row * a->n),
              .re = bench_array(a->n, sizeof *c.re),
              .im = bench_array(a->n, sizeof *c.im)};
    LAPACKE_set_nancheck(0);
    bench_race(row, peer, restore, run, &c);
    for (int64_t i = 0; !(run == geev && a->is_complex) && i < e->count; i++)
        e->values[i] = c.re[i] + I * c.im[i];
}

static void race_tridiagonal(bench_row *row, const eigensystem *e) {
    double *diagonals = scalars(e->a, 2 * e->a->n);
    problem_diagonal(e->a, 0, diagonals);
    problem_diagonal(e->a, -1, diagonals + e->a->n);
    race(row, e, "stemr", stemr, diagonals, 2);
    if (e->count < e->a->n)
        race(row, e, "stevx", stevx, diagonals, 2);
    else
        race(row, e, "stevd", stevd, diagonals, 2);
}

void race_hessenberg_qr(bench_row *row, const eigensystem *e) {
    race(row, e, "hseqr", hseqr, problem_dense(e->a), e->a->n);
}

/* With vectors, the dense routine can beat that of a band, which applies its rotations one by one. */
void race_eigensolvers(bench_row *row, const eigensystem *e) {
    const problem *a = e->a;
    const bool is_tridiagonal = !a->dense && !a->is_complex && a->width == 1;
    if (!a->hermitian && is_tridiagonal && !e->vectors)
        race_hessenberg_qr(row, e);
    else if (!a->hermitian)
        race(row, e, "geev", geev, problem_dense(a), a->n);
    else if (is_tridiagonal)
        race_tridiagonal(row, e);
    else if (e->count < a->n)
        race(row, e, "syevr", syevr, problem_dense(a), a->n);
    else {
        if (!a->dense)
            race(row, e, a->is_complex ? "hbevd" : "sbevd", sbevd, problem_band(a, 0, a->width + 1),
                 a->width + 1);
        if (a->dense || e->vectors)
            race(row, e, a->is_complex ? "heevd" : "syevd", syevd, problem_dense(a), a->n);
    }
}

double spectral_distance(int64_t count, const qsep_complex *x, const qsep_complex *y) {
    bool *taken = bench_array(count, sizeof *taken);
    double largest = 0;
    for (int64_t i = 0; i < count; i++) {
        int64_t best = 0;
        double nearest = INFINITY;
        for (int64_t j = 0; j < count; j++) {
            const double re = creal(x[i] - y[j]), im = cimag(x[i] - y[j]);
            if (!taken[j] && re * re + im * im < nearest) {
                nearest = re * re + im * im;
                best = j;
            }
        }
        taken[best] = true;
        largest = fmax(largest, sqrt(nearest));
    }
    return largest;
}
