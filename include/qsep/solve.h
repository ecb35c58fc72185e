/* Linear systems in O(n): the checked one-call solve, and factorizations to use again.
 * A _z call takes a real or a complex matrix, and a _d call a real one. */
#ifndef QSEP_SOLVE_H
#define QSEP_SOLVE_H

#include <qsep/matrix.h>

typedef enum qsep_solve_method {
    QSEP_SOLVE_AUTO = 0,     /* Cholesky or LU where that proves accurate, else the stable factorization */
    QSEP_SOLVE_LU = 1,       /* block LU that pivots only inside diagonal blocks: fast, and can break down */
    QSEP_SOLVE_CHOLESKY = 2, /* Hermitian positive definite matrices */
    QSEP_SOLVE_STABLE =
        3 /* for every nonsingular matrix: row exchanges in a band, else unitary transformations */
} qsep_solve_method;

/* "auto", "lu", "cholesky" or "stable"; NULL for any other value. */
QSEP_API const char *qsep_solve_method_name(qsep_solve_method method);

typedef struct qsep_solve_options {
    size_t struct_size;
    qsep_solve_method method;   /* ignored by qsep_factor_refine */
    int estimate_condition;     /* estimate rcond even when nothing suggests that it is small */
    double tolerance;           /* the largest backward error that succeeds; 0 means (32 + 4 sqrt(n)) 2^-53 */
    int64_t max_refinements;    /* steps of iterative refinement; 0 means 5, and a negative value none */
    int estimate_forward_error; /* fill the report's forward_error, at the cost of about five solves a column
                                 */
} qsep_solve_options;

typedef struct qsep_solve_report {
    size_t struct_size;
    qsep_solve_method method; /* the factorization that gave the answer */
    int64_t refinements;      /* the most steps that any column took */
    double backward_error;    /* the largest |b - Ax| / (|A| |x| + |b|) over the columns, in infinity norms.
                                 |A| is estimated from below, so this errs on the high side. */
    double rcond;             /* an estimate of 1 / (|A| |A^-1|), or -1 when it was not needed */
    double row_error; /* the backward error row by row: the largest |b - Ax|_i / (|A| |x| + |b|)_i, with the
                         magnitudes of the entries. |A| |x| is exact for a band or a sparse matrix, and else
                         estimated. Generators whose rows and columns are all of one size give backward_error
                         here. */
    double scaled_rcond;  /* rcond of the matrix with its rows and columns scaled to one size, or -1 */
    double forward_error; /* an estimated bound on |x - exact| / |x| in the infinity norm, or -1 */
} qsep_solve_report;

/* Solves op(A) x = b for `columns` right-hand sides and checks the residual. x may be b itself. Rows and
 * columns that differ in size are scaled first, and x is refined until row_error is small or stops falling.
 *
 * QSEP_OK               x is finite, and its backward error is within the tolerance, for the system as given
 * and for the scaled one. QSEP_ILL_CONDITIONED  the same, but scaled_rcond is below 2^-52, so x may have no
 * correct digit. QSEP_INACCURATE       x is the best answer found; the report has its backward error. After
 * any other status x is unspecified, unless it is b, which is then unchanged. */
QSEP_API qsep_status qsep_solve_d(const qsep_matrix *matrix, qsep_op op, int64_t columns, const double *b,
                                  int64_t ldb, const qsep_solve_options *options, double *x, int64_t ldx,
                                  qsep_solve_report *report, qsep_error *error);
QSEP_API qsep_status qsep_solve_z(const qsep_matrix *matrix, qsep_op op, int64_t columns,
                                  const qsep_complex *b, int64_t ldb, const qsep_solve_options *options,
                                  qsep_complex *x, int64_t ldx, qsep_solve_report *report, qsep_error *error);

/* `count` banded systems of one shape, in the caller's arrays. Steps count scalars. In system s,
 *
 *     A[i,j] = ab[s * ab_step + (ku + i - j) * diagonal_step + j * column_step],
 *     B[i,c] = b[s * b_step + i + c * n],        X[i,c] = x[(s * columns + c) * n + i].
 *
 * LAPACK's band storage without fill-in rows has a diagonal_step of 1 and its leading dimension as
 * column_step. Steps may be negative. A step of zero from system to system gives all of them one matrix or
 * one B. */
typedef struct qsep_band_systems {
    size_t struct_size;
    int64_t count, n, kl, ku, columns;
    int64_t diagonal_step, column_step, ab_step, b_step;
    int64_t hermitian; /* nonzero: kl or ku is 0, the other triangle is the mirror image of the one that is
                          stored, and the imaginary parts of the diagonal are ignored */
} qsep_band_systems;

/* qsep_solve for each system, without a matrix handle or a copy of the band. x must not overlap the inputs.
 * `statuses` (or NULL) gets the status of each. The call returns the first that is not QSEP_OK, preferring
 * any other to QSEP_ILL_CONDITIONED, and error->block names that system if there are several. The report has
 * the worst of each figure, and the method of the last system. Only a fault of the arguments or a lack of
 * memory ends the call early. */
QSEP_API qsep_status qsep_solve_bands_d(const qsep_band_systems *systems, const double *ab, const double *b,
                                        const qsep_solve_options *options, double *x, qsep_status *statuses,
                                        qsep_solve_report *report, qsep_error *error);
QSEP_API qsep_status qsep_solve_bands_z(const qsep_band_systems *systems, const qsep_complex *ab,
                                        const qsep_complex *b, const qsep_solve_options *options,
                                        qsep_complex *x, qsep_status *statuses, qsep_solve_report *report,
                                        qsep_error *error);

/* A factorization. It keeps its matrix alive. */
typedef struct qsep_factor qsep_factor;

/* Factors a matrix. QSEP_SOLVE_AUTO tries a fast factorization on a test system, and keeps it if it is
 * accurate. LU fails with QSEP_BREAKDOWN and Cholesky with QSEP_NOT_POSITIVE_DEFINITE, naming the block.
 * The stable factorization exists for singular matrices too; solving with it then gives QSEP_SINGULAR. */
QSEP_API qsep_status qsep_factorize(const qsep_matrix *matrix, qsep_solve_method method, qsep_factor **factor,
                                    qsep_error *error);

/* Factors another matrix by the method first asked for, in the same storage if it has the same shape.
 * After a numerical failure the factorization can only be refactored or freed. */
QSEP_API qsep_status qsep_refactorize(qsep_factor *factor, const qsep_matrix *matrix, qsep_error *error);

/* NULL is allowed. */
QSEP_API void qsep_factor_free(qsep_factor *factor);

QSEP_API int64_t qsep_factor_size(const qsep_factor *factor);
QSEP_API qsep_type qsep_factor_type(const qsep_factor *factor);
/* The method in use; QSEP_SOLVE_AUTO only for NULL. */
QSEP_API qsep_solve_method qsep_factor_method(const qsep_factor *factor);

/* Substitution alone: x = op(A)^-1 b, with no look at the residual. Success means that x is finite.
 * x may be b itself, and is unspecified after a numerical failure. */
QSEP_API qsep_status qsep_factor_solve_d(const qsep_factor *factor, qsep_op op, int64_t columns,
                                         const double *b, int64_t ldb, double *x, int64_t ldx,
                                         qsep_error *error);
QSEP_API qsep_status qsep_factor_solve_z(const qsep_factor *factor, qsep_op op, int64_t columns,
                                         const qsep_complex *b, int64_t ldb, qsep_complex *x, int64_t ldx,
                                         qsep_error *error);

/* Checks a solution x and improves it by iterative refinement. The statuses are those of qsep_solve, but
 * the condition is estimated only when asked for, or when x is so large as to suggest trouble. */
QSEP_API qsep_status qsep_factor_refine_d(const qsep_factor *factor, qsep_op op, int64_t columns,
                                          const double *b, int64_t ldb, const qsep_solve_options *options,
                                          double *x, int64_t ldx, qsep_solve_report *report,
                                          qsep_error *error);
QSEP_API qsep_status qsep_factor_refine_z(const qsep_factor *factor, qsep_op op, int64_t columns,
                                          const qsep_complex *b, int64_t ldb,
                                          const qsep_solve_options *options, qsep_complex *x, int64_t ldx,
                                          qsep_solve_report *report, qsep_error *error);

/* det A = sign * exp(log_abs), with |sign| = 1. A singular matrix gives sign 0 and log_abs -infinity. */
QSEP_API qsep_status qsep_factor_logdet_d(const qsep_factor *factor, double *sign, double *log_abs,
                                          qsep_error *error);
QSEP_API qsep_status qsep_factor_logdet_z(const qsep_factor *factor, qsep_complex *sign, double *log_abs,
                                          qsep_error *error);

/* The same from the matrix, checked. `relative_error` (or NULL) gets an estimate of the error of log_abs and
 * of sign, which is the relative error of the determinant. Where the first factorization may be inaccurate,
 * others are tried. QSEP_ILL_CONDITIONED means that the outputs are filled but have no correct digit. */
QSEP_API qsep_status qsep_matrix_logdet_d(const qsep_matrix *matrix, double *sign, double *log_abs,
                                          double *relative_error, qsep_error *error);
QSEP_API qsep_status qsep_matrix_logdet_z(const qsep_matrix *matrix, qsep_complex *sign, double *log_abs,
                                          double *relative_error, qsep_error *error);

/* An estimate of 1 / (|A| |A^-1|) from a few solves; 0 for a singular matrix. */
QSEP_API qsep_status qsep_factor_rcond(const qsep_factor *factor, qsep_norm norm, double *rcond,
                                       qsep_error *error);

/* The factors as new matrices. LU: L has identity diagonal blocks and U is block upper triangular.
 * Cholesky: L is lower triangular and U is its adjoint. */
QSEP_API qsep_status qsep_factor_lower(const qsep_factor *factor, qsep_matrix **lower, qsep_error *error);
QSEP_API qsep_status qsep_factor_upper(const qsep_factor *factor, qsep_matrix **upper, qsep_error *error);

#endif
