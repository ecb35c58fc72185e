/* The differential test of the central promise: success means that the stated error holds. A case is one job
 * on one random problem, and its seed determines both. */
#ifndef TEST_DIFFERENTIAL_H
#define TEST_DIFFERENTIAL_H

#include "support/support.h"

#define ROUNDING 0x1p-53

/* A refusal is needless if LAPACK's expert driver solves the same problem well. */
typedef enum { SUCCESS, REFUSAL, NEEDLESS_REFUSAL, WRONG, OUTCOMES } outcome;

/* Small problems have about 80 rows at most. Large ones reach the shortcuts that eigenvalues take above 512
 * rows. */
enum { SMALL_MAX_ROWS = 80, LARGE_MIN_ROWS = 513, LARGE_MAX_ROWS = 900 };

/* From here up, references in long double would take too long. No small problem comes near it. */
enum { LAPACK_REFERENCE_ROWS = 256 };

/* LAPACK solves a problem well if it bounds the relative error by this: three digits are right. */
#define USEFUL_ERROR 1e-3

/* Adds to the description of the running case, which is printed if the case goes badly. */
__attribute__((format(printf, 1, 2))) void describe(const char *format, ...);

/* Whether value <= limit fails, in which case it describes them. */
bool exceeds(const char *what, double value, double limit);

/* Describes a failed call. Only a numerical status, where no answer is owed, is a refusal with a reason. */
outcome refused(qsep_status status, const qsep_error *error, bool owed);

static inline bool chance(double probability) {
    return random_uniform() < probability;
}

/* Mostly below 25, and now and then up to `largest`. */
int64_t random_size(int64_t largest);

/* Zero for half of the cases; for the others up to ±996, which is 1e±300, and often near there. */
int random_exponent(void);

/* 2^exponent x, as a new array. */
qsep_complex *scaled(int64_t count, const qsep_complex *x, int exponent);

/* How many of n items stay single in the best pairing with n references. allowed[i + j n] admits (i, j). */
int unmatched(int64_t n, const bool *allowed);

/* Whether the values are finite and sorted, and for a real problem closed under conjugation. */
bool has_promised_order(int64_t n, const qsep_complex *values, qsep_type type);

/* The diagonals of R and C in R B C, which hold powers of two. */
typedef struct {
    double *rows, *columns;
    bool mixed; /* unless both are the identity */
} units;

typedef enum { ANY_UNITS, SYMMETRIC_UNITS, SIMILAR_UNITS } units_rule;

/* Whether the units are mixed is drawn first, as the structure depends on it. */
units random_units(int64_t n, bool mixed, units_rule rule);

/* diag(rows)^power x diag(columns)^power as a new array, for a power of 1 or -1. Either list may be NULL. */
qsep_complex *in_units(int64_t n, int64_t m, const qsep_complex *x, const double *rows, const double *columns,
                       int power);

/* A random matrix: the library gets 2^exponent times `dense`, which is R P `natural` C. P holds the
 * penalties. */
typedef struct {
    int64_t n;
    qsep_type type;
    int exponent;
    units units;
    double *penalties; /* powers of two, and 1 for most rows */
    qsep_matrix *matrix;
    qsep_hessenberg *hessenberg; /* the same matrix again, or NULL */
    bool stored_hermitian, dominant;
    bool penalised, explicit_entries, compressed;
    qsep_complex *dense, *natural;
    double norm; /* of dense: the larger of its 1-norm and its infinity norm */
} problem;

/* Runs a job on a new problem. One for eigenvalues is scaled by a similarity, unless it is Hermitian. */
outcome with_problem(bool large, outcome (*job)(const problem *));

/* The jobs. That on roots draws a polynomial of its own. */
outcome solve_job(const problem *p), logdet_job(const problem *p), inverse_job(const problem *p);
outcome eigenvalue_job(const problem *p), root_case(void);

/* From Gaussian elimination with partial pivoting: in long double, or LAPACK's for a large matrix. */
typedef struct {
    qsep_complex *inverse; /* NULL if the condition is infinite */
    qsep_complex sign;
    double log_abs;
    double inverse_norm, condition; /* in the norm of a problem; or infinite */
    double
        sensitivity; /* the trace of |A^-1| |A|, which no scaling changes: the condition of the determinant */
} reference;

reference reference_of(int64_t n, const qsep_complex *a);

/* The same, but done again in 113 bits where long double falls short. */
reference precise_reference_of(int64_t n, const qsep_complex *a);

double larger_norm(int64_t n, const qsep_complex *a);

/* By zgetrf and zgetri, for n > 0. NULL if a pivot is zero. */
qsep_complex *lapack_inverse(int64_t n, const qsep_complex *a);

/* Below this reciprocal condition, 1024 times LAPACK's own limit, estimates of it may fairly disagree. */
#define LEAST_RCOND 0x1p-42

/* The solution of a x = b by zgesvx, or zposvx if `definite`, with equilibration. It is NULL unless they
 * solve it well: the reciprocal condition is above LEAST_RCOND, and each column is in range and has a useful
 * error bound. */
qsep_complex *lapack_solution(int64_t n, const qsep_complex *a, bool definite, int64_t columns,
                              const qsep_complex *b);

/* The largest |b - a x|_i / (|a| |x| + |b|)_i over the rows and columns, in long double. */
double row_error(int64_t n, const qsep_complex *a, int64_t columns, const qsep_complex *x,
                 const qsep_complex *b);

/* Whether zgeevx, with balancing, gives each eigenvalue a useful bound on its relative error. */
bool lapack_finds_eigenvalues(int64_t n, const qsep_complex *a);

#endif
