/* Checking and improving solutions of op(A) x = b. Everything here runs with subnormals flushed. */
#ifndef QS_BLOCK_SOLVE_CHECK_H
#define QS_BLOCK_SOLVE_CHECK_H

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

/* A backward error that needs no refinement. */
#define QS_REFINED (8 * QS_ROUNDOFF)

typedef struct {
    const qsep_matrix *matrix; /* a working matrix */
    qsep_op op;
    qsep_solve_options options; /* with the defaults filled in */
    qsep_solve_report report;
    double norm;         /* a lower bound on the infinity norm of op(A) */
    bool norm_estimated; /* it is close, too */
    double gain;         /* the largest |x| / |b| seen, which is a lower bound on the norm of the inverse */
} qs_check;

/* Checks a caller's arguments and starts a check on `matrix` as it stands. */
qsep_status TYPED(qs_check_start)(qs_check *check, const qsep_matrix *matrix, qsep_op op,
                                  const qsep_solve_options *options, const qsep_solve_report *report,
                                  qsep_error *error);

/* The backward error from the largest magnitudes in a residual, a solution and a right-hand side. It is
 * infinite unless all three are finite. A magnitude can be sqrt(2) below the modulus. */
static inline double qs_backward_error(const qs_check *check, double residual, double x, double b) {
    if (!isfinite(residual + x))
        return INFINITY;
    return residual == 0 ? 0 : (QS_COMPLEX ? M_SQRT2 : 1) * residual / (check->norm * x + b);
}

/* Where refinement stops. A residual that sums very many terms is itself no more accurate than this. */
static inline double qs_refinement_goal(const qs_check *check) {
    const qsep_matrix *matrix = check->matrix;
    const double terms = fmin((double)matrix->size, matrix->norm_bound / matrix->entry_bound);
    return fmin(check->options.tolerance,
                qs_larger(QS_REFINED * SCALAR_PARTS, sqrt(terms) / 4 * QS_ROUNDOFF));
}

/* Whether a matrix that magnifies noise `gain` times, in a solve with this backward error, may be singular to
 * working precision. Noise meets a singular vector by a factor of up to sqrt(n) less than the worst vector
 * does, and by a further 2^-12 about once in 4000 matrices. */
static inline bool qs_may_be_singular(const qs_check *check, double gain, double backward_error) {
    const double norm =
        check->norm_estimated ? 2 * check->norm : qs_larger(check->norm, check->matrix->norm_bound);
    return !(gain * norm * sqrt((double)check->matrix->size) * 0x1p12 *
                 qs_larger(2 * QS_ROUNDOFF, backward_error) <
             1);
}

/* Makes check->norm a close estimate, at the cost of a few products. */
qsep_status TYPED(qs_check_estimate_norm)(qs_check *check, qsep_error *error);

/* Refines the solutions in columns.out, and sets the report's backward error and steps. */
qsep_status TYPED(qs_refine)(qs_check *check, const qsep_factor *factor, qs_columns columns,
                             qsep_error *error);

/* Solves a system with noise on the right, which raises check->gain, and gives its backward error. */
qsep_status TYPED(qs_solve_noise)(qs_check *check, const qsep_factor *factor, double *backward_error,
                                  qsep_error *error);

/* Estimates the report's rcond if it was asked for or may be small. `backward_error` is the probe's. */
qsep_status TYPED(qs_check_condition)(qs_check *check, const qsep_factor *factor, double backward_error,
                                      qsep_error *error);

/* The status that the report deserves. */
qsep_status TYPED(qs_check_verdict)(const qs_check *check, qsep_error *error);

#endif
