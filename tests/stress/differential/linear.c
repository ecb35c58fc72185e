/* The jobs on linear systems: solve, logdet and inverse. Errors are measured on the natural matrix, before
 * its units and penalties. */
#include "differential.h"

#include <float.h>

/* A sensitivity above 2^52 must be refused, but so near the edge an estimate can be far off. */
#define SURELY_SINGULAR 0x1p62

/* Two solutions whose backward errors are within this factor are equally good: refinement stops at no less.
 */
enum { AS_GOOD = 4 };

/* Units that differ by little go unscaled, and a scaling finds the natural ones only roughly. That may cost
 * this factor, except where refinement on explicit entries makes up for it. */
enum { ROUGH_UNITS = 256 };

/* An estimate of an error is no bound, but may fall short by no more than this factor. */
enum { ESTIMATE_SHORTFALL = 4 };

/* A success with a larger error is wrong, whatever LAPACK gets. */
#define ONE_DIGIT 0.1

/* The roundings of the reference, beside those of double. */
#define REFERENCE_PRECISION 0x1p-11

/* Whether LAPACK solves a x = b well, and the method is one that should. LU by name does not pivot between
 * blocks, so it owes an answer only for a dominant matrix. */
static bool is_owed(const problem *p, qsep_solve_method method, const qsep_complex *a, int64_t columns,
                    const qsep_complex *b) {
    return (method != QSEP_SOLVE_LU || p->dominant) &&
           lapack_solution(p->n, a, method == QSEP_SOLVE_CHOLESKY, columns, b);
}

/* The same for op(A) in its natural units, where those are others. Cholesky needs them symmetric. */
static bool is_owed_naturally(const problem *p, qsep_solve_method method, qsep_op op, int64_t columns,
                              const qsep_complex *b) {
    return (p->units.mixed || p->penalised) && !(p->penalised && method == QSEP_SOLVE_CHOLESKY) &&
           is_owed(p, method, dense_op(p->n, p->natural, op), columns, b);
}

/* The same for 2^exponent A^-1. For a large matrix the first column stands for all. */
static bool inverse_is_owed(const problem *p, qsep_solve_method method, int exponent, bool naturally) {
    const int64_t n = p->n, columns = n < LAPACK_REFERENCE_ROWS ? n : 1;
    qsep_complex *identity = scratch(n * columns, sizeof *identity);
    for (int64_t j = 0; j < columns; j++)
        identity[j + j * n] = 1;
    return is_owed(p, method, scaled(n * n, p->dense, p->exponent), columns,
                   scaled(n * columns, identity, exponent)) ||
           (naturally && is_owed_naturally(p, method, QSEP_NO_TRANSPOSE, columns, identity));
}

static reference natural_reference(const problem *p) {
    const reference exact = precise_reference_of(p->n, p->natural);
    describe("; condition %.1e, sensitivity %.1e", exact.condition, exact.sensitivity);
    return exact;
}

/* The first-order effect of a backward error of a few roundings. */
static double forward_limit(const problem *p, double condition) {
    return 8 * (8 + (double)p->n) * ROUNDING * condition;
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
    bool as_hessenberg, factored, sparse;
    int exponent; /* the library gets 2^exponent b */
    int64_t columns;
    qsep_solve_options options;
    qsep_solve_report report;
    qsep_error error;
    const qsep_complex *b;
    qsep_complex *x; /* solves op(dense) x = b */
} linear_system;

static qsep_status factor_and_refine(const problem *p, linear_system *s, const qsep_complex *b) {
    const int64_t ld = p->n + !p->n;
    qsep_factor *factor;
    qsep_status status = qsep_factorize(p->matrix, s->options.method, &factor, &s->error);
    if (status == QSEP_OK)
        status = qsep_factor_solve_z(factor, s->op, s->columns, b, ld, s->x, ld, &s->error);
    if (status == QSEP_OK)
        status = qsep_factor_refine_z(factor, s->op, s->columns, b, ld, &s->options, s->x, ld, &s->report,
                                      &s->error);
    qsep_factor_free(factor);
    return status;
}

static qsep_status call_solve(const problem *p, linear_system *s, const qsep_complex *b) {
    const int64_t n = p->n, ld = n + !n, m = s->columns;
    s->x = scratch(n * m, sizeof *s->x);
    if (s->factored)
        return factor_and_refine(p, s, b);
    if (s->type == QSEP_COMPLEX)
        return s->as_hessenberg
                   ? qsep_hessenberg_solve_z(p->hessenberg, m, scratch(m, sizeof *s->x), b, ld, s->x, ld,
                                             &s->report, &s->error)
                   : qsep_solve_z(p->matrix, s->op, m, b, ld, &s->options, s->x, ld, &s->report, &s->error);
    double *parts = real_parts(n * m, b), *x = scratch(n * m, sizeof *x);
    const qsep_status status =
        s->as_hessenberg
            ? qsep_hessenberg_solve_d(p->hessenberg, m, scratch(m, sizeof *x), parts, ld, x, ld, &s->report,
                                      &s->error)
            : qsep_solve_d(p->matrix, s->op, m, parts, ld, &s->options, x, ld, &s->report, &s->error);
    s->x = as_complex(n * m, x);
    return status;
}

/* Takes a solution, or else a right-hand side, of the system from its natural units (1) or to them (-1). */
static qsep_complex *convert(const problem *p, const linear_system *s, const qsep_complex *v, bool solution,
                             int way) {
    const int power = solution ? -way : way;
    if (solution == (s->op == QSEP_NO_TRANSPOSE))
        return in_units(p->n, s->columns, v, p->units.columns, NULL, power);
    return in_units(p->n, s->columns, in_units(p->n, s->columns, v, p->units.rows, NULL, power), p->penalties,
                    NULL, power);
}

/* Mostly in the units of the rows. It may be sparse, down to one entry a column. */
static const qsep_complex *random_sides(const problem *p, const linear_system *s) {
    const bool sparse = s->sparse, natural = chance(0.8);
    describe("%s%s", sparse ? ", sparse" : "", natural ? "" : ", without units");
    qsep_complex *b = random_array(s->type, p->n * s->columns);
    for (int64_t j = 0; sparse && p->n > 0 && j < s->columns; j++)
        for (int64_t i = 0, kept = random_between(0, p->n - 1); i < p->n; i++)
            b[i + j * p->n] *= i == kept || chance(0.05);
    return natural ? convert(p, s, b, false, 1) : b;
}

/* One rounding more than the library's, because the dense matrix is itself rounded. */
static double tolerance(const problem *p) {
    return (33 + 4 * sqrt((double)p->n)) * ROUNDING;
}

/* On the matrix that the library holds, which compression has rounded. */
static bool misstates_backward_error(const problem *p, const linear_system *s) {
    const int64_t n = p->n;
    const qsep_complex *held = p->compressed ? scaled(n * n, dense_of(p->matrix), -p->exponent) : p->dense;
    const double actual = backward_error(n, dense_op(n, held, s->op), s->columns, s->x, s->b);
    return exceeds("the backward error", actual, tolerance(p)) ||
           exceeds("what the report leaves out", actual - s->report.backward_error, tolerance(p) / 2);
}

static bool is_inaccurate(const problem *p, const linear_system *s) {
    const int64_t n = p->n;
    const reference exact = natural_reference(p);
    /* Refinement alone looks at the condition only if x is large. */
    if (!s->factored && exceeds("the sensitivity", exact.sensitivity, SURELY_SINGULAR))
        return true;
    const double limit =
        forward_limit(p, exact.condition) * (p->units.mixed && !p->explicit_entries ? ROUGH_UNITS : 1);
    if (!(limit < 0.1))
        return false;
    const qsep_complex *x = convert(p, s, s->x, true, -1);
    const qsep_complex *solution =
        dense_product(n, n, s->columns, dense_op(n, exact.inverse, s->op), convert(p, s, s->b, false, -1));
    for (int64_t j = 0; j < s->columns; j++)
        if (exceeds("the error in natural units", relative_difference(n, x + j * n, solution + j * n), limit))
            return true;
    return false;
}

/* Only the methods that pivot promise a small error in every row. */
static bool loses_to_lapack(const problem *p, const linear_system *s) {
    if (!p->explicit_entries ||
        (s->options.method != QSEP_SOLVE_AUTO && s->options.method != QSEP_SOLVE_STABLE))
        return false;
    const qsep_complex *a = dense_op(p->n, p->dense, s->op),
                       *theirs = lapack_solution(p->n, a, false, s->columns, s->b);
    return theirs && exceeds("the error row by row", row_error(p->n, a, s->columns, s->x, s->b),
                             AS_GOOD * fmax(tolerance(p), row_error(p->n, a, s->columns, theirs, s->b)));
}

outcome solve_job(const problem *p) {
    const int64_t n = p->n;
    linear_system s = {.options = QSEP_INIT(qsep_solve_options), .report = QSEP_INIT(qsep_solve_report)};
    s.type = p->type == QSEP_REAL && chance(0.9) ? QSEP_REAL : QSEP_COMPLEX;
    s.columns = chance(0.7) ? 1 : random_between(2, chance(0.7) ? 4 : 20);
    s.sparse = chance(0.2);
    s.as_hessenberg = p->hessenberg && chance(0.7);
    if (!s.as_hessenberg) {
        s.op = chance(0.6) ? QSEP_NO_TRANSPOSE : chance(0.5) ? QSEP_TRANSPOSE : QSEP_ADJOINT;
        s.options.method = random_method(p);
        s.factored = chance(0.3);
    }
    s.exponent = p->units.mixed || p->penalised || chance(0.6) ? p->exponent : random_exponent();
    describe("%s; op %d, %d columns times 2^%d",
             s.as_hessenberg ? "; as Hessenberg"
             : s.factored    ? ", factored"
                             : "",
             (int)s.op, (int)s.columns, s.exponent);
    const int64_t count = n * s.columns;
    const qsep_complex *given = scaled(count, random_sides(p, &s), s.exponent);
    s.b = scaled(count, given, -s.exponent);

    const qsep_status status = call_solve(p, &s, given);
    describe("; by %s, row error %.1e", qsep_solve_method_name(s.report.method), s.report.row_error);
    const bool huge = log2(dense_norm('M', n, s.columns, s.x)) + p->exponent - s.exponent >= DBL_MAX_EXP - 1;
    s.x = scaled(count, s.x, p->exponent - s.exponent);
    if ((status == QSEP_OK || (status == QSEP_ILL_CONDITIONED && !huge)) && misstates_backward_error(p, &s))
        return WRONG;
    if (status == QSEP_OK)
        return is_inaccurate(p, &s) || loses_to_lapack(p, &s) ? WRONG : SUCCESS;
    /* Units can magnify the noise in an unknown that is zero, until it hides all the others. */
    return refused(status, &s.error,
                   is_owed(p, s.options.method, scaled(n * n, dense_op(n, p->dense, s.op), p->exponent),
                           s.columns, given) ||
                       (!s.sparse && is_owed_naturally(p, s.options.method, s.op, s.columns,
                                                       convert(p, &s, s.b, false, -1))));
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

/* What the scaling, the units and the penalties add to the logarithm of the determinant. */
static double log_of_scales(const problem *p) {
    double exponent = (double)p->n * p->exponent;
    for (int64_t i = 0; i < p->n; i++)
        exponent += log2(p->units.rows[i] * p->units.columns[i] * p->penalties[i]);
    return exponent * M_LN2;
}

outcome logdet_job(const problem *p) {
    const bool checked = chance(0.5);
    qsep_solve_method method = checked ? QSEP_SOLVE_AUTO : random_method(p);
    /* LU by name promises no accuracy. */
    if (method == QSEP_SOLVE_LU && !p->dominant)
        method = QSEP_SOLVE_AUTO;
    qsep_complex sign = NAN;
    double log_abs = NAN, estimate = INFINITY;
    qsep_error error;
    const qsep_status status = checked ? qsep_matrix_logdet_z(p->matrix, &sign, &log_abs, &estimate, &error)
                                       : call_logdet(p, method, &sign, &log_abs, &error);
    if (checked)
        describe("; checked, to %.1e", estimate);
    if (status != QSEP_OK)
        return refused(status, &error, inverse_is_owed(p, method, p->exponent, true));
    const reference exact = natural_reference(p);
    if (exceeds("the distance of |sign| from 1", fabs(cabs(sign) - (log_abs > -INFINITY)), 8 * ROUNDING) ||
        exceeds("the logarithm", log_abs, 1e300))
        return WRONG;
    /* The estimate must hold too, as far as the reference can tell. That of an exact zero is taken at its
     * word. */
    const double stable = forward_limit(p, exact.condition), of_scales = log_of_scales(p);
    const double doubt = p->n >= LAPACK_REFERENCE_ROWS || p->compressed || sign == 0
                             ? stable
                             : ROUNDING * exact.sensitivity + REFERENCE_PRECISION * stable;
    const double limit =
        fmin(stable * (p->units.mixed ? ROUGH_UNITS : 1), ESTIMATE_SHORTFALL * estimate + doubt);
    if (!(limit < 0.1))
        return SUCCESS;
    const double rounding = (8 + (double)p->n) * ROUNDING * (fabs(of_scales) + fabs(exact.log_abs));
    return exceeds("the error of the logarithm", fabs(log_abs - of_scales - exact.log_abs),
                   limit + rounding) ||
                   exceeds("the error of the sign", cabs(sign - exact.sign), limit)
               ? WRONG
               : SUCCESS;
}

/* The largest error of x as the inverse of `dense`, or on its diagonal: in natural units over the norm there,
 * or in the caller's over the largest entry. The row and the column of a pinned unknown are next to zero, and
 * are measured beside the others. */
static double inverse_error(const problem *p, const reference *exact, const qsep_complex *x, bool whole,
                            bool naturally) {
    const int64_t n = p->n;
    const qsep_complex *inverse = in_units(n, n, exact->inverse, NULL, p->penalties, -1);
    if (naturally)
        x = in_units(n, n, x, p->units.columns, p->units.rows, 1);
    else
        inverse = in_units(n, n, inverse, p->units.columns, p->units.rows, -1);
    const double size = naturally ? exact->inverse_norm : dense_norm('M', n, n, inverse);
    double largest = 0;
    for (int64_t i = 0; i < n * n; i += whole ? 1 : n + 1) {
        const double miss = cabs(x[i] - inverse[i]) / size;
        largest = isnan(miss) ? INFINITY : fmax(largest, miss);
    }
    return largest;
}

/* The same for LAPACK's inverse of the same matrix, or infinity if it has none. */
static double lapack_inverse_error(const problem *p, const reference *exact, bool whole, bool naturally) {
    const qsep_complex *theirs = lapack_inverse(p->n, p->dense);
    const double found = theirs ? inverse_error(p, exact, theirs, whole, naturally) : INFINITY;
    describe("; zgetri errs by %.1e", found);
    return found;
}

/* Units can magnify the noise in a small entry until it hides all the others. That excuses a refusal only if
 * it happens to LAPACK too. */
static bool refusal_is_needless(const problem *p, bool whole) {
    if (!inverse_is_owed(p, QSEP_SOLVE_AUTO, 0, true))
        return false;
    if (!whole || inverse_is_owed(p, QSEP_SOLVE_AUTO, 0, false))
        return true;
    const reference exact = natural_reference(p);
    return !exact.inverse || lapack_inverse_error(p, &exact, whole, false) <= USEFUL_ERROR;
}

outcome inverse_job(const problem *p) {
    const int64_t n = p->n;
    const bool whole = chance(0.6);
    describe("; %s", whole ? "the whole inverse" : "its diagonal");
    qsep_complex *diagonal = scratch(n, sizeof *diagonal);
    qsep_matrix *result = NULL;
    qsep_error error;
    const qsep_status status = whole ? qsep_matrix_inverse(p->matrix, &result, &error)
                                     : qsep_matrix_inverse_diagonal_z(p->matrix, diagonal, &error);
    if (status != QSEP_OK)
        return refused(status, &error, refusal_is_needless(p, whole));
    const reference exact = natural_reference(p);
    qsep_complex *x = whole ? dense_of(result) : scratch(n * n, sizeof *x);
    qsep_matrix_free(result);
    for (int64_t i = 0; !whole && i < n; i++)
        x[i + i * n] = diagonal[i];
    if (exceeds("the sensitivity", exact.sensitivity, SURELY_SINGULAR))
        return WRONG;
    if (n == 0)
        return SUCCESS;
    const double found = inverse_error(p, &exact, scaled(n * n, x, p->exponent), whole, true);
    double limit = forward_limit(p, exact.condition) * (p->units.mixed ? ROUGH_UNITS : 1);
    /* A matrix that is good only under some scaling owes three digits, or about as many as LAPACK gets. */
    if (exact.condition > SURELY_SINGULAR) {
        const double theirs = lapack_inverse_error(p, &exact, whole, true);
        limit = theirs <= USEFUL_ERROR ? USEFUL_ERROR : fmin(AS_GOOD * theirs, ONE_DIGIT);
    }
    return exceeds("the error of an entry", found, limit) ? WRONG : SUCCESS;
}
