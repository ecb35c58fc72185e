/* The differential test of the central promise: success means that the stated error holds. A case is one job
 * on one random problem, and its seed determines both. */
#ifndef TEST_DIFFERENTIAL_H
#define TEST_DIFFERENTIAL_H

#include "support/support.h"

#define ROUNDING 0x1p-53

/* A refusal is needless if LAPACK's expert driver solves the same problem well. */
typedef enum { SUCCESS, REFUSAL, KNOWN_NEEDLESS_REFUSAL, NEEDLESS_REFUSAL, WRONG, OUTCOMES } outcome;

/* How hard a problem is. All but the last are owed an answer. */
typedef enum {
    ORDINARY,
    BADLY_SCALED,  /* well conditioned only once its rows and columns are equilibrated */
    EXTREME_RANGE, /* the result, or a ratio of coefficients, is near an end of the range of double */
    UNSOLVED,      /* LAPACK does not solve it well either */
    DIFFICULTIES
} difficulty;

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

/* Describes a failed call. Only a numerical status, for an UNSOLVED problem, is a refusal with a reason. */
outcome refused(qsep_status status, const qsep_error *error, difficulty level);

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

/* A random matrix: the library gets 2^exponent times `dense`, whose norm is moderate. */
typedef struct {
    int64_t n;
    qsep_type type;
    int exponent;
    qsep_matrix *matrix;
    qsep_hessenberg *hessenberg; /* the same matrix again, or NULL */
    bool stored_hermitian, dominant;
    qsep_complex *dense;
    double norm; /* of dense: the larger of its 1-norm and its infinity norm */
} problem;

/* Runs a job on a new problem. */
outcome with_problem(bool large, outcome (*job)(const problem *));

/* The jobs. That on roots draws a polynomial of its own. */
outcome solve_job(const problem *p), logdet_job(const problem *p), inverse_job(const problem *p);
outcome eigenvalue_job(const problem *p), root_case(void);

/* From Gaussian elimination with partial pivoting: in long double, or LAPACK's for a large matrix. */
typedef struct {
    qsep_complex *inverse; /* NULL if the condition is infinite */
    qsep_complex sign;
    double log_abs;
    double inverse_norm, condition; /* in the norm of a problem; infinite from 1e30 up */
} reference;

reference reference_of(int64_t n, const qsep_complex *a);
double larger_norm(int64_t n, const qsep_complex *a);

/* Below this reciprocal condition, 1024 times LAPACK's own limit, estimates of it may fairly disagree. */
#define LEAST_RCOND 0x1p-42

/* Whether zgesvx, or zposvx if `definite`, solves a x = b well with equilibration: the reciprocal condition
 * is above LEAST_RCOND, and each column is in range and has a useful error bound. */
bool lapack_solves(int64_t n, const qsep_complex *a, bool definite, int64_t columns, const qsep_complex *b);

/* Whether zgeevx, with balancing, gives each eigenvalue a useful bound on its relative error. */
bool lapack_finds_eigenvalues(int64_t n, const qsep_complex *a);

#endif
