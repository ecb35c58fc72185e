/* A matrix as its user holds it, and the plain forms of it that LAPACK and the checks take. None of those
 * forms is made by qsep. Every array is a bench_array; a `void *` holds scalars of the problem's type. */
#ifndef BENCH_PROBLEM_H
#define BENCH_PROBLEM_H

#include "bench.h"

#include <complex.h>
#include <lapacke.h>

typedef struct problem problem;
struct problem {
    int64_t n;
    bool is_complex, hermitian, definite;    /* a definite problem is real */
    qsep_matrix *(*build)(const problem *a); /* from the user's arrays */

    /* A sparse matrix has entries, and lies in a band. That of a ring appears when it is folded in two. */
    int64_t count, *rows, *columns, width;
    void *values;
    bool is_ring;
    void *band;      /* LAPACK's storage without fill-in rows; of a Hermitian matrix, the lower triangle */
    int64_t systems; /* the independent systems of one size that lie along the band */
    int64_t block_size;
    void *blocks[3]; /* below, on and above the diagonal */

    /* Any other matrix is dense, and comes from generators or from a covariance function. */
    void *dense;
    qsep_layout layout;
    void *d, *p, *a, *q, *g, *b, *h;
    const double *times;
    int64_t term_count;
    const qsep_term *terms;
    double noise;
};

/* The real or the complex LAPACK routine of a name, which must succeed. */
#define LAPACK_FOR(a, routine, ...)                                                                          \
    bench_check_info((a)->is_complex ? LAPACKE_z##routine##_work(LAPACK_COL_MAJOR, __VA_ARGS__)              \
                                     : LAPACKE_d##routine##_work(LAPACK_COL_MAJOR, __VA_ARGS__))

static inline size_t scalar_size(const problem *a) {
    return a->is_complex ? sizeof(qsep_complex) : sizeof(double);
}

static inline void *scalars(const problem *a, int64_t count) {
    return bench_array(count, scalar_size(a));
}

static inline void *scalar_at(const problem *a, void *array, int64_t i) {
    return (char *)array + (size_t)i * scalar_size(a);
}

static inline qsep_complex scalar_get(const problem *a, const void *array, int64_t i) {
    return a->is_complex ? ((const qsep_complex *)array)[i] : ((const double *)array)[i];
}

static inline void scalar_set(const problem *a, void *array, int64_t i, qsep_complex value) {
    if (a->is_complex)
        ((qsep_complex *)array)[i] = value;
    else
        ((double *)array)[i] = creal(value);
}

/* C = alpha A B + beta C, where C is m x n; A is m x k and B is k x n, both packed. */
void scalars_product(const problem *a, int64_t m, int64_t n, int64_t k, double alpha, const void *left,
                     const void *right, double beta, void *result, int64_t ld);

/* A sparse problem gets room for so many entries a row, then each entry once, then one of three forms. */
void problem_reserve(problem *a, int64_t entries_a_row);
void problem_add(problem *a, int64_t i, int64_t j, qsep_complex value);
void problem_add_with_mirror(problem *a, int64_t i, int64_t j, qsep_complex value);
problem problem_as_band(problem a);
problem problem_as_blocks(problem a, int64_t block_size);
problem problem_as_entries(problem a);

/* A dense problem gets zeroed generators for a layout, and its entries once they are filled. */
void problem_reserve_generators(problem *a, qsep_layout layout);
problem problem_as_generators(problem a);

/* The same matrix, for a user who holds only its dense array. */
problem problem_as_dense(problem a);

/* A[i,j] goes to band[top + i - j + j * ld], if that lies within column j. A ring is folded. */
void *problem_band(const problem *a, int64_t top, int64_t ld);

/* Diagonal `offset` of a sparse problem, positive above the main one, from its first entry on. */
void problem_diagonal(const problem *a, int64_t offset, void *diagonal);

void *problem_dense(const problem *a);

/* The infinity norm, and A x. */
double problem_norm(const problem *a);
qsep_complex *problem_multiply(const problem *a, const qsep_complex *x);

/* One row of a table: make(n, parameter) gives the problem. */
typedef struct {
    const char *name;
    problem (*make)(int64_t n, int64_t parameter);
    int64_t parameter, n;
} problem_case;

/* Runs a comparison on each case at n / shrink rows, with the random numbers seeded anew. */
typedef void problem_comparison(const char *name, const problem *a);
void problem_run(const problem_case *cases, size_t count, int64_t shrink, problem_comparison *compare);

#endif
