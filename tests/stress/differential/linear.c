/* The jobs on linear systems: solve, logdet and inverse. */
#include "differential.h"

/* A result above 2^EXTREME_EXPONENT, or below its reciprocal, leaves little room for the steps towards it. */
enum { EXTREME_EXPONENT = 1010 };

/* LAPACK's verdict on op(A) x = 2^exponent b, where `a` is op(dense). */
static difficulty difficulty_of(const problem *p, qsep_solve_method method, const qsep_complex *a,
                                int64_t columns, const qsep_complex *b, int exponent) {
    const int64_t n = p->n;
    const reference exact = reference_of(n, p->dense);
    describe("; condition %.1e", exact.condition);
    /* LU by name does not pivot between blocks, so it owes an answer only for a dominant matrix. */
    if ((method == QSEP_SOLVE_LU && !p->dominant) ||
        !lapack_solves(n, scaled(n * n, a, p->exponent), method == QSEP_SOLVE_CHOLESKY, columns,
                       scaled(n * columns, b, exponent)))
        return UNSOLVED;
    if (exact.condition * LEAST_RCOND > 1)
        return BADLY_SCALED;
    const int growth = exponent - p->exponent;
    return growth + log2(exact.inverse_norm) > EXTREME_EXPONENT || growth - log2(p->norm) < -EXTREME_EXPONENT
               ? EXTREME_RANGE
               : ORDINARY;
}

/* The verdict on 2^exponent A^-1. For a large matrix the first column stands for all. */
static difficulty difficulty_of_inverse(const problem *p, qsep_solve_method method, int exponent) {
    const int64_t columns = p->n < LAPACK_REFERENCE_ROWS ? p->n : 1;
    qsep_complex *identity = scratch(p->n * columns, sizeof *identity);
    for (int64_t j = 0; j < columns; j++)
        identity[j + j * p->n] = 1;
    return difficulty_of(p, method, p->dense, columns, identity, exponent);
}

static qsep_solve_method random_method(const problem *p) {
    const qsep_solve_method method = chance(0.5)                          ? QSEP_SOLVE_AUTO
                                     : chance(0.6)                        ? QSEP_SOLVE_STABLE
                                     : p->stored_hermitian && chance(0.7) ? QSEP_SOLVE_CHOLESKY
                                                                          : QSEP_SOLVE_LU;
    describe("; %s", qsep_solve_method_name(method));
    return method;
}

typedef struct {
    qsep_type type;
    qsep_op op;
    bool as_hessenberg;
    int64_t columns;
    qsep_solve_options options;
    qsep_solve_report report;
    qsep_error error;
    const qsep_complex *b;
    qsep_complex *x;
} linear_system;

static qsep_status call_solve(const problem *p, linear_system *s) {
    const int64_t n = p->n, ld = n + !n, m = s->columns;
    if (s->type == QSEP_COMPLEX) {
        s->x = scratch(n * m, sizeof *s->x);
        return s->as_hessenberg ? qsep_hessenberg_solve_z(p->hessenberg, m, scratch(m, sizeof *s->x), s->b,
                                                          ld, s->x, ld, &s->report, &s->error)
                                : qsep_solve_z(p->matrix, s->op, m, s->b, ld, &s->options, s->x, ld,
                                               &s->report, &s->error);
    }
    double *b = real_parts(n * m, s->b), *x = scratch(n * m, sizeof *x);
    const qsep_status status =
        s->as_hessenberg
            ? qsep_hessenberg_solve_d(p->hessenberg, m, scratch(m, sizeof *x), b, ld, x, ld, &s->report,
                                      &s->error)
            : qsep_solve_d(p->matrix, s->op, m, b, ld, &s->options, x, ld, &s->report, &s->error);
    s->x = as_complex(n * m, x);
    return status;
}

outcome solve_job(const problem *p) {
    const int64_t n = p->n;
    linear_system s = {.options = QSEP_INIT(qsep_solve_options), .report = QSEP_INIT(qsep_solve_report)};
    s.type = p->type == QSEP_REAL && chance(0.9) ? QSEP_REAL : QSEP_COMPLEX;
    s.columns = chance(0.7) ? 1 : random_between(2, chance(0.7) ? 4 : 20);
    s.as_hessenberg = p->hessenberg && chance(0.7);
    if (!s.as_hessenberg) {
        s.op = chance(0.6) ? QSEP_NO_TRANSPOSE : chance(0.5) ? QSEP_TRANSPOSE : QSEP_ADJOINT;
        s.options.method = random_method(p);
    }
    const int exponent = chance(0.6) ? p->exponent : random_exponent();
    describe("; op %d, %d columns times 2^%d", (int)s.op, (int)s.columns, exponent);
    const qsep_complex *a = dense_op(n, p->dense, s.op), *b = random_array(s.type, n * s.columns);
    s.b = scaled(n * s.columns, b, exponent);

    const qsep_status status = call_solve(p, &s);
    if (status == QSEP_OK || status == QSEP_ILL_CONDITIONED) {
        /* One rounding more, because the dense matrix is itself rounded. */
        const double tolerance = (33 + 4 * sqrt((double)n)) * ROUNDING;
        const double actual =
            backward_error(n, a, s.columns, scaled(n * s.columns, s.x, p->exponent - exponent),
                           scaled(n * s.columns, s.b, -exponent));
        if (exceeds("the backward error", actual, tolerance) ||
            exceeds("what the report leaves out", actual - s.report.backward_error, tolerance / 2))
            return WRONG;
    }
    if (status == QSEP_OK)
        return SUCCESS;
    return refused(status, &s.error, difficulty_of(p, s.options.method, a, s.columns, b, exponent));
}

static qsep_status call_logdet(const problem *p, qsep_solve_method method, qsep_complex *sign,
                               double *log_abs, qsep_error *error) {
    if (p->hessenberg && chance(0.7)) {
        describe(", as Hessenberg");
        return qsep_hessenberg_logdet_z(p->hessenberg, 0, sign, log_abs, error);
    }
    if (method == QSEP_SOLVE_CHOLESKY && chance(0.5)) {
        describe(", fused");
        *sign = 1;
        return qsep_logdet_quadratic_z(p->matrix, 0, NULL, p->n + 1, log_abs, NULL, error);
    }
    qsep_factor *factor;
    qsep_status status = qsep_factorize(p->matrix, method, &factor, error);
    if (status == QSEP_OK)
        status = qsep_factor_logdet_z(factor, sign, log_abs, error);
    qsep_factor_free(factor);
    return status;
}

/* The first-order effect on the determinant and on the inverse of a backward error of a few roundings. */
static double forward_limit(const problem *p, const reference *exact) {
    return 8 * (8 + (double)p->n) * ROUNDING * exact->condition;
}

outcome logdet_job(const problem *p) {
    qsep_solve_method method = random_method(p);
    /* LU by name promises no accuracy. */
    if (method == QSEP_SOLVE_LU && !p->dominant)
        method = QSEP_SOLVE_AUTO;
    qsep_complex sign = NAN;
    double log_abs = NAN;
    qsep_error error;
    const qsep_status status = call_logdet(p, method, &sign, &log_abs, &error);
    if (status != QSEP_OK)
        return refused(status, &error, difficulty_of_inverse(p, method, p->exponent));
    const reference exact = reference_of(p->n, p->dense);
    describe("; condition %.1e", exact.condition);
    if (exceeds("the distance of |sign| from 1", fabs(cabs(sign) - (log_abs > -INFINITY)), 8 * ROUNDING) ||
        exceeds("the logarithm", log_abs, 1e300))
        return WRONG;
    const double limit = forward_limit(p, &exact), of_scale = (double)p->n * p->exponent * M_LN2;
    if (!(limit < 0.1))
        return SUCCESS;
    const double rounding = (8 + (double)p->n) * ROUNDING * (fabs(of_scale) + fabs(exact.log_abs));
    return exceeds("the error of the logarithm", fabs(log_abs - of_scale - exact.log_abs),
                   limit + rounding) ||
                   exceeds("the error of the sign", cabs(sign - exact.sign), limit)
               ? WRONG
               : SUCCESS;
}

outcome inverse_job(const problem *p) {
    const int64_t n = p->n;
    const bool whole = chance(0.7);
    describe("; %s", whole ? "the whole inverse" : "its diagonal");
    qsep_complex *x = scratch(n, sizeof *x);
    qsep_matrix *result = NULL;
    qsep_error error;
    const qsep_status status = whole ? qsep_matrix_inverse(p->matrix, &result, &error)
                                     : qsep_matrix_inverse_diagonal_z(p->matrix, x, &error);
    if (status != QSEP_OK)
        return refused(status, &error, difficulty_of_inverse(p, QSEP_SOLVE_AUTO, 0));
    const reference exact = reference_of(n, p->dense);
    describe("; condition %.1e", exact.condition);
    x = whole ? scaled(n * n, dense_of(result), p->exponent) : scaled(n, x, p->exponent);
    qsep_matrix_free(result);
    /* Only a scaling can excuse a condition above 2^52, and then the entries must have digits. */
    if (!exact.inverse)
        return exceeds("the singularity", difficulty_of_inverse(p, QSEP_SOLVE_AUTO, 0) == UNSOLVED, 0)
                   ? WRONG
                   : SUCCESS;
    const double limit = exact.condition > 0x1p62 ? USEFUL_ERROR : forward_limit(p, &exact);
    for (int64_t i = 0; i < (whole ? n * n : n); i++)
        if (exceeds("the error of an entry", cabs(x[i] - exact.inverse[whole ? i : i + i * n]),
                    limit * exact.inverse_norm))
            return WRONG;
    return SUCCESS;
}
