/* Hermitian matrices on which elimination without pivoting meets tiny pivots, and their spectra. */
#ifndef TEST_HERMITIAN_CASES_H
#define TEST_HERMITIAN_CASES_H

#include "support/support.h"

typedef struct {
    qsep_matrix *matrix;
    double *exact; /* ascending */
} known_case;

qsep_layout hermitian(qsep_layout layout);

/* With the spectrum from dense LAPACK. */
known_case known_by_lapack(qsep_matrix *matrix);

/* The five-point Laplacian of a side x side grid, minus 4 I, from a band or from triplets. */
known_case grid(int64_t side, bool from_band);

/* Every entry is 1. */
known_case all_ones(int64_t n);

/* tridiag(1, 0, 1), squared if asked. */
known_case path(int64_t n, bool squared);

/* Copies of Wilkinson's W21+, joined by `glue`. With `corner`, the order is 2. */
known_case glued_wilkinson(int64_t copies, double glue, bool corner);

/* I + u u^H - v v^H, with two simple eigenvalues and one of multiplicity n - 2. */
known_case identity_plus_rank_two(qsep_type type, int64_t n);

double spectral_norm(known_case c);

typedef struct {
    int64_t calls, cancel_at;
    double last;
} progress_log;

/* Options whose callback asserts that the fraction rises, and cancels at call `cancel_at` (from 0). */
qsep_spectrum_options logging_to(progress_log *log);

#endif
