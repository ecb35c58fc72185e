#include "solvers.h"

#include <cblas.h>
#include <string.h>

static lapack_int size(const elimination *e) {
    return (lapack_int)e->a->n;
}

/* Part k of the work array, where a part has so many scalars for each row. */
static void *part(const elimination *e, int64_t k, int64_t a_row) {
    return scalar_at(e->a, e->work, k * a_row * e->a->n);
}

static bool is_band(const problem *a) {
    return !a->dense;
}

static bool is_tridiagonal(const problem *a) {
    return is_band(a) && a->width == 1;
}

static bool takes_pt(const problem *a) {
    return is_tridiagonal(a) && a->definite;
}

static bool takes_gt(const problem *a) {
    return is_tridiagonal(a) && !a->definite;
}

static bool takes_pb(const problem *a) {
    return is_band(a) && a->width > 1 && a->definite;
}

static bool takes_gb(const problem *a) {
    return is_band(a) && a->width > 1 && !a->definite;
}

static bool takes_block_cholesky(const problem *a) {
    return a->block_size > 0 && a->definite;
}

static bool takes_block_lu(const problem *a) {
    return a->block_size > 0 && !a->definite;
}

static bool takes_po(const problem *a) {
    return a->dense && a->definite;
}

static bool takes_ge(const problem *a) {
    return a->dense && !a->definite;
}

/* Below, on and above the diagonal, and room for the fill-in. Systems that lie along one band need no loop.
 */
static void pack_diagonals(elimination *e) {
    e->input = scalars(e->a, e->length = 4 * e->a->n);
    for (int64_t k = 0; k < 3; k++)
        problem_diagonal(e->a, k - 1, scalar_at(e->a, e->input, k * e->a->n));
}

static void pttrf(const elimination *e) {
    bench_check_info(LAPACKE_dpttrf_work(size(e), part(e, 1, 1), e->work));
}

static void pttrs(const elimination *e) {
    bench_check_info(
        LAPACKE_dpttrs_work(LAPACK_COL_MAJOR, size(e), 1, part(e, 1, 1), e->work, e->x, size(e)));
}

static void gtsv(const elimination *e) {
    LAPACK_FOR(e->a, gtsv, size(e), 1, e->work, part(e, 1, 1), part(e, 2, 1), e->x, size(e));
}

static void gttrf(const elimination *e) {
    void *d = part(e, 1, 1), *above = part(e, 2, 1), *fill = part(e, 3, 1);
    bench_check_info(e->a->is_complex ? LAPACKE_zgttrf_work(size(e), e->work, d, above, fill, e->pivots)
                                      : LAPACKE_dgttrf_work(size(e), e->work, d, above, fill, e->pivots));
}

static void gttrs(const elimination *e) {
    LAPACK_FOR(e->a, gttrs, 'N', size(e), 1, e->work, part(e, 1, 1), part(e, 2, 1), part(e, 3, 1), e->pivots,
               e->x, size(e));
}

static void pack_band(elimination *e) {
    const int64_t w = e->a->width, top = e->a->definite ? 0 : 2 * w;
    e->input = problem_band(e->a, top, top + w + 1);
    e->length = e->a->n * (top + w + 1);
}

static void pbtrf(const elimination *e) {
    const lapack_int w = (lapack_int)e->a->width;
    LAPACK_FOR(e->a, pbtrf, 'L', size(e), w, e->work, w + 1);
}

static void pbtrs(const elimination *e) {
    const lapack_int w = (lapack_int)e->a->width;
    LAPACK_FOR(e->a, pbtrs, 'L', size(e), w, 1, e->work, w + 1, e->x, size(e));
}

static void gbtrf(const elimination *e) {
    const lapack_int w = (lapack_int)e->a->width;
    LAPACK_FOR(e->a, gbtrf, size(e), size(e), w, w, e->work, 3 * w + 1, e->pivots);
}

static void gbtrs(const elimination *e) {
    const lapack_int w = (lapack_int)e->a->width;
    LAPACK_FOR(e->a, gbtrs, 'N', size(e), w, w, 1, e->work, 3 * w + 1, e->pivots, e->x, size(e));
}

static void pack_blocks(elimination *e) {
    const int64_t list = e->a->n * e->a->block_size;
    e->input = scalars(e->a, e->length = 3 * list);
    for (int64_t k = 0; k < 3; k++)
        memcpy(scalar_at(e->a, e->input, k * list), e->a->blocks[k], (size_t)list * scalar_size(e->a));
}

enum { BELOW, ON, ABOVE };

/* The block of a list that starts at row and column k. */
static void *block(const elimination *e, int list, int64_t k) {
    return scalar_at(e->a, part(e, list, e->a->block_size), k * e->a->block_size);
}

static void block_cholesky(const elimination *e) {
    const int m = (int)e->a->block_size;
    for (int64_t k = 0; k < e->a->n; k += m) {
        if (k > 0) {
            double *below = block(e, BELOW, k - m);
            cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, m, m, 1,
                        block(e, ON, k - m), m, below, m);
            cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, m, m, -1, below, m, 1, block(e, ON, k), m);
        }
        LAPACK_FOR(e->a, potrf, 'L', m, block(e, ON, k), m);
    }
}

static void block_cholesky_substitute(const elimination *e) {
    const int m = (int)e->a->block_size;
    double *x = e->x;
    for (int64_t k = 0; k < e->a->n; k += m) {
        if (k > 0)
            cblas_dgemv(CblasColMajor, CblasNoTrans, m, m, -1, block(e, BELOW, k - m), m, x + k - m, 1, 1,
                        x + k, 1);
        cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, m, block(e, ON, k), m, x + k, 1);
    }
    for (int64_t k = e->a->n - m; k >= 0; k -= m) {
        if (k + m < e->a->n)
            cblas_dgemv(CblasColMajor, CblasTrans, m, m, -1, block(e, BELOW, k), m, x + k + m, 1, 1, x + k,
                        1);
        cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, m, block(e, ON, k), m, x + k, 1);
    }
}

static void block_lu(const elimination *e) {
    const int m = (int)e->a->block_size;
    for (int64_t k = 0; k < e->a->n; k += m) {
        if (k > 0) {
            void *above = block(e, ABOVE, k - m);
            LAPACK_FOR(e->a, getrs, 'N', m, m, block(e, ON, k - m), m, e->pivots + k - m, above, m);
            scalars_product(e->a, m, m, m, -1, block(e, BELOW, k - m), above, 1, block(e, ON, k), m);
        }
        LAPACK_FOR(e->a, getrf, m, m, block(e, ON, k), m, e->pivots + k);
    }
}

static void block_lu_substitute(const elimination *e) {
    const problem *a = e->a;
    const int m = (int)a->block_size;
    for (int64_t k = 0; k < a->n; k += m) {
        void *x = scalar_at(a, e->x, k);
        if (k > 0)
            scalars_product(a, m, 1, m, -1, block(e, BELOW, k - m), scalar_at(a, e->x, k - m), 1, x, m);
        LAPACK_FOR(a, getrs, 'N', m, 1, block(e, ON, k), m, e->pivots + k, x, m);
    }
    for (int64_t k = a->n - m; k > 0; k -= m)
        scalars_product(a, m, 1, m, -1, block(e, ABOVE, k - m), scalar_at(a, e->x, k), 1,
                        scalar_at(a, e->x, k - m), m);
}

static void pack_dense(elimination *e) {
    e->input = e->a->dense;
    e->length = e->a->n * e->a->n;
}

static void potrf(const elimination *e) {
    LAPACK_FOR(e->a, potrf, 'L', size(e), e->work, size(e));
}

static void potrs(const elimination *e) {
    LAPACK_FOR(e->a, potrs, 'L', size(e), 1, e->work, size(e), e->x, size(e));
}

static void getrf(const elimination *e) {
    LAPACK_FOR(e->a, getrf, size(e), size(e), e->work, size(e), e->pivots);
}

static void getrs(const elimination *e) {
    LAPACK_FOR(e->a, getrs, 'N', size(e), 1, e->work, size(e), e->pivots, e->x, size(e));
}

const solver solvers[] = {
    {"ptsv", "pttrs", true, takes_pt, pack_diagonals, pttrf, pttrs, NULL},
    {"gtsv", "gttrs", true, takes_gt, pack_diagonals, gttrf, gttrs, gtsv},
    {"pbsv", "pbtrs", true, takes_pb, pack_band, pbtrf, pbtrs, NULL},
    {"gbsv", "gbtrs", true, takes_gb, pack_band, gbtrf, gbtrs, NULL},
    {"block Cholesky", "block Cholesky", true, takes_block_cholesky, pack_blocks, block_cholesky,
     block_cholesky_substitute, NULL},
    {"block LU", "block LU", false, takes_block_lu, pack_blocks, block_lu, block_lu_substitute, NULL},
    {"posv", "potrs", true, takes_po, pack_dense, potrf, potrs, NULL},
    {"gesv", "getrs", true, takes_ge, pack_dense, getrf, getrs, NULL},
};
const size_t solver_count = BENCH_COUNT(solvers);

elimination elimination_start(const solver *method, const problem *a, void *b, void *x) {
    elimination e = {.method = method, .a = a, .b = b, .x = x, .pivots = bench_array(a->n, sizeof *e.pivots)};
    method->pack(&e);
    e.work = scalars(a, e.length);
    return e;
}

void elimination_restore_x(void *context) {
    const elimination *e = context;
    memcpy(e->x, e->b, (size_t)e->a->n * scalar_size(e->a));
}

void elimination_restore(void *context) {
    const elimination *e = context;
    memcpy(e->work, e->input, (size_t)e->length * scalar_size(e->a));
    elimination_restore_x(context);
}

void elimination_solve(void *context) {
    const elimination *e = context;
    if (e->method->solve)
        e->method->solve(e);
    else {
        e->method->factor(e);
        e->method->substitute(e);
    }
}

void elimination_substitute(void *context) {
    const elimination *e = context;
    e->method->substitute(e);
}
