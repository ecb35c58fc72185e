/* The ways in which an expert finds eigenvalues with LAPACK, and the checks of an answer. */
#ifndef BENCH_EIGENSOLVERS_H
#define BENCH_EIGENSOLVERS_H

#include "problem.h"

/* The lowest `count` eigenvalues of a Hermitian problem, or all of any problem. `vectors` is NULL unless they
 * are wanted; it has the problem's type. */
typedef struct {
    const problem *a;
    int64_t count;
    qsep_complex *values;
    void *vectors;
} eigensystem;

eigensystem eigensystem_make(const problem *a, int64_t count, bool with_vectors);

/* Races each routine that suits the problem, and leaves an answer of LAPACK's in e. Only those of a Hermitian
 * problem come with usable vectors. */
void race_eigensolvers(bench_row *row, const eigensystem *e);

/* The same by balancing and the QR iteration, for an upper Hessenberg problem. */
void race_hessenberg_qr(bench_row *row, const eigensystem *e);

/* The largest distance when each value of x takes the nearest of y that is still free. */
double spectral_distance(int64_t count, const qsep_complex *x, const qsep_complex *y);

/* All eigenvalues as a whole job, for problem_run. */
problem_comparison compare_eigenvalues;

#endif
