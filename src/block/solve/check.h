/* Checking and improving solutions of op(B) x = b, where B is the scaled matrix of a factorization. With the
 * residual r = b - op(B) x, the backward error in norm and the one row by row (Oettli and Prager, 1964) are
 *
 *     |r| / (|B| |x| + |b|)   in the infinity norm,        the largest |r|_i / (|B| |x| + |b|)_i.
 *
 * No scaling changes the second. Everything here runs with subnormals flushed. */
#ifndef QS_BLOCK_SOLVE_CHECK_H
#define QS_BLOCK_SOLVE_CHECK_H

#include "block/matrix/absolute.h"
#include "block/matrix/columns.h"
#include "block/solve/factorize.h"

/* The default tolerance on a backward error. A residual is a sum of up to n rounded terms, whose errors add
 * up as a random walk does. */
static inline double qs_solve_tolerance(int64_t n) {
    return (32 + 4 * sqrt((double)n)) * QS_ROUNDOFF;
}

/* 1 / (|A| |A^-1|) from estimates of the two norms. */
static inline double qs_reciprocal_condition(double norm, double inverse_norm) {
    return isfinite(inverse_norm) ? 1 / qs_larger(1, norm * inverse_norm) : 0;
}

/* A backward error that needs no refinement: about what rounding the residual of a short row gives. */
#define QS_REFINED (8 * QS_ROUNDOFF)

/* A backward error within this multiple of its goal is not worth another factorization. */
#define QS_NEAR_GOAL 4

/* Noise meets a given vector by this factor less than usual about once in as many matrices. */
#define QS_UNLUCKY_NOISE 4096

/* Factors tell nothing about a matrix that is within this many times their own error of a singular one. */
#define QS_FACTORS_BLUR 64

/* A report of which nothing is known but the method. */
static inline qsep_solve_report qs_solve_report(qsep_solve_method method) {
    return (qsep_solve_report){.method = method, .rcond = -1, .scaled_rcond = -1, .forward_error = -1};
}

typedef struct {
    const qsep_matrix *matrix; /* B, a working matrix */
    qsep_op op;
    qsep_solve_options options; /* with the defaults filled in */
    qsep_solve_report report;   /* on the caller's system */
    bool by_rows;               /* whether the error is measured row by row too */
    double scaled_error;        /* the backward error in norm of the scaled system */
    double norm;                /* a lower bound on the infinity norm of op(B) */
    bool norm_estimated;        /* it is close, too */
    double gain;          /* the largest |x| / |b| seen, which is a lower bound on the norm of the inverse */
    bool distrusts_noise; /* whether qs_solve_noise takes a second step, which leaves nothing to luck */
    double sure_gain;     /* what that step says that noise of average luck would gain */
} qs_check;

/* Checks the options and the report for a system of n rows, and fills in the defaults. */
qsep_status qs_read_solve_options(int64_t n, const qsep_solve_options *options,
                                  const qsep_solve_report *report, qsep_solve_options *own,
                                  qsep_error *error);

/* Checks a caller's arguments and starts a check on `matrix` as it stands. */
qsep_status qs_check_start(qs_check *check, const qsep_matrix *matrix, qsep_op op,
                           const qsep_solve_options *options, const qsep_solve_report *report,
                           qsep_error *error);

/* Starts it again, with the same options, on the matrix of a factorization. */
void qs_check_restart(qs_check *check, const qsep_factor *factor);

/* The backward error from the largest magnitudes in a residual, a solution and a right-hand side. It is
 * infinite unless all three are finite. A magnitude can be sqrt(2) below the modulus. */
static inline double qs_backward_error(const qs_check *check, double residual, double x, double b) {
    if (!isfinite(residual + x))
        return INFINITY;
    return residual == 0
               ? 0
               : (check->matrix->type == QSEP_COMPLEX ? M_SQRT2 : 1) * residual / (check->norm * x + b);
}

/* The rounding errors of a sum of so many terms, or the tolerance if that is less. */
static inline double qs_rounding_of_sum(qsep_type type, const qsep_solve_options *options, double terms) {
    const double least = QS_REFINED * (type == QSEP_COMPLEX ? 2 : 1);
    return fmin(options->tolerance, qs_larger(least, sqrt(terms) / 4 * QS_ROUNDOFF));
}

/* Where refinement stops, in norm and row by row. */
double qs_refinement_goal(const qs_check *check);
double qs_row_goal(const qs_check *check);

/* Whether the report has both errors within `slack` times their goals. */
bool qs_meets_goals(const qs_check *check, double slack);

/* Whether a matrix that magnifies noise `gain` times, in a solve with this backward error, may be singular to
 * working precision. Noise meets a singular vector by a factor of sqrt(n) less than the worst vector does. */
static inline bool qs_may_be_singular(const qs_check *check, double gain, double backward_error) {
    const double norm =
        check->norm_estimated ? 2 * check->norm : qs_larger(check->norm, check->matrix->norm_bound);
    return !(gain * norm * sqrt((double)check->matrix->size) * QS_UNLUCKY_NOISE *
                 qs_larger(DBL_EPSILON, backward_error) <
             1);
}

/* Makes check->norm a close estimate, at the cost of a few products. */
qsep_status qs_check_estimate_norm(qs_check *check, qsep_error *error);

/* Refines the solutions in columns.out by at most `steps` steps, and sets the errors and steps of the check.
 * With no steps, the handle needs its matrices but no factors. */
QS_DECLARE_BOTH(qsep_status, qs_refine,
                (qs_check * check, const qsep_factor *factor, qs_columns columns, int64_t steps,
                 qsep_error *error));

/* Raises the report's forward error to the bound for these solutions. */
QS_DECLARE_BOTH(qsep_status, qs_bound_forward_error,
                (qs_check * check, const qsep_factor *factor, qs_columns columns, qsep_error *error));

/* Solves a system with noise on the right, which raises check->gain, and gives its backward error. */
QS_DECLARE_BOTH(qsep_status, qs_solve_noise,
                (qs_check * check, const qsep_factor *factor, double *backward_error, qsep_error *error));

/* Estimates the report's condition numbers if they were asked for or may be large. `backward_error` is that
 * of the solve with noise. */
qsep_status qs_check_condition(qs_check *check, const qsep_factor *factor, double backward_error,
                               qsep_error *error);

qsep_status qs_fail_ill_conditioned(double scaled_rcond, qsep_error *error);

/* The status that the check deserves. */
qsep_status qs_check_verdict(const qs_check *check, qsep_error *error);

#endif
