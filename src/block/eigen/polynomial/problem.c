/* Scaling a matrix polynomial: its rows and columns as those of P(z) at a typical eigenvalue, and its
 * variable so that the first and the last coefficient have one norm (Fan, Lin and Van Dooren, 2004). */
#include "block/eigen/polynomial/polynomial.h"
#include "block/eigen/vectors/request.h"

/* Rounding z alone moves P(z) by the degree times a roundoff, so above this degree the limit grows with it.
 */
enum { LOW_DEGREE = 16 };

static qsep_status take_coefficient(const qsep_matrix *given, qsep_type type, qs_scaling scaling,
                                    qs_coefficient *c, qsep_error *error) {
    if (given->magnitude == 0 && qs_working(given)->magnitude == 0)
        return QSEP_OK;
    qsep_matrix *typed = NULL;
    int exponent = 0;
    if (type != given->type)
        QS_TRY(qs_matrix_complex(given, &typed, error));
    const qsep_status status =
        qs_matrix_rescale(typed ? typed : given, scaling, &c->matrix, &exponent, error);
    qsep_matrix_free(typed);
    QS_TRY(status);
    QS_TRY(qsep_matrix_norm(c->matrix, QSEP_NORM_ONE, &c->norm, error));
    c->norm = qs_larger(qs_larger(c->norm, c->matrix->magnitude), DBL_MIN);
    c->factor = ldexp(1, -ilogb(c->norm));
    c->exponent = exponent + ilogb(c->norm);
    c->norm *= c->factor;
    return QSEP_OK;
}

static qsep_status open_polynomial(int64_t degree, const qsep_matrix *const *coefficients, bool pencil,
                                   qs_scaling scaling, qs_polynomial *p, qsep_error *error) {
    const int64_t n = coefficients[0]->size, entries = n <= QS_DENSE_POLYNOMIAL ? n * n : 0;
    *p = (qs_polynomial){n, degree, QSEP_REAL,
                         .coefficients = qs_alloc_zero(degree + 1, sizeof(qs_coefficient))};
    p->weights = qs_alloc_zero(qs_size_mul(degree + 1, 1 + entries), sizeof *p->weights);
    if (!p->coefficients || !p->weights)
        return qs_no_memory(error);
    p->dense = entries ? p->weights + degree + 1 : NULL;
    for (int64_t k = 0; k <= degree; k++)
        if (coefficients[k]->type == QSEP_COMPLEX)
            p->type = QSEP_COMPLEX;
    for (int64_t k = 0; k <= degree; k++) {
        qs_coefficient *c = &p->coefficients[k];
        QS_TRY(take_coefficient(coefficients[k], p->type, scaling, c, error));
        if (c->matrix && p->dense)
            QS_TRY(qsep_matrix_to_dense_z(c->matrix, p->dense + k * entries, n, error));
    }
    if (pencil)
        p->coefficients[1].factor = -p->coefficients[1].factor;
    return QSEP_OK;
}

static void close_polynomial(qs_polynomial *p) {
    for (int64_t k = 0; p->coefficients && k <= p->degree; k++)
        qsep_matrix_free(p->coefficients[k].matrix);
    qs_free(p->coefficients);
    qs_free(p->weights);
}

static void change_unit(qs_polynomial_problem *problem, double bits) {
    const int step = (int)fmax(fmin(round(bits), 4 * DBL_MAX_EXP), -4 * DBL_MAX_EXP);
    problem->unit += step;
    for (int64_t k = 0; k <= problem->given.degree; k++) {
        problem->given.coefficients[k].exponent += k * step;
        if (problem->scaled.coefficients != problem->given.coefficients)
            problem->scaled.coefficients[k].exponent += k * step;
    }
}

/* log2 of the modulus at which the first and the last term have one norm. */
static double balance_of_norms(const qs_polynomial *whole) {
    int64_t low;
    const qs_polynomial p = qs_trimmed(whole, &low);
    return p.degree < 1
               ? 0
               : (double)(p.coefficients[0].exponent - p.coefficients[p.degree].exponent) / (double)p.degree;
}

/* What the mean over the rows adds to that. Unlike the norms, it is not misled by a few penalty rows. */
static qsep_status balance_of_rows(const qs_polynomial *whole, double *bits, qsep_error *error) {
    int64_t low, rows = 0;
    const qs_polynomial p = qs_trimmed(whole, &low);
    *bits = 0;
    if (p.degree < 1)
        return QSEP_OK;
    const qs_coefficient *first = p.coefficients, *last = first + p.degree;
    qsep_complex *x = qs_alloc(3 * p.n, sizeof *x);
    if (!x)
        return qs_no_memory(error);
    qsep_complex *y = x + p.n, *z = y + p.n;
    for (int64_t i = 0; i < p.n; i++)
        x[i] = qs_complex(qs_firm_noise(2 * (uint64_t)i), qs_noise(2 * (uint64_t)i + 1));
    qsep_status status = qsep_matrix_multiply_z(first->matrix, QSEP_NO_TRANSPOSE, 1, x, p.n, y, p.n, error);
    if (status == QSEP_OK)
        status = qsep_matrix_multiply_z(last->matrix, QSEP_NO_TRANSPOSE, 1, x, p.n, z, p.n, error);
    for (int64_t i = 0; status == QSEP_OK && i < p.n; i++)
        if (y[i] != 0 && z[i] != 0) {
            *bits += logb(cabs(y[i])) + logb(first->factor) - logb(cabs(z[i])) - logb(last->factor);
            rows++;
        }
    *bits /= (double)(qs_max(rows, 1) * p.degree);
    qs_free(x);
    return status;
}

static bool is_equilibrated(const qs_polynomial *p) {
    for (int64_t k = 0; k <= p->degree; k++)
        if (p->coefficients[k].matrix && !QS_BY_TYPE(p->type, qs_is_equilibrated)(p->coefficients[k].matrix))
            return false;
    return true;
}

/* The point is off the real axis, where the terms of an entry are less likely to cancel. */
static qsep_status find_scaling(qs_polynomial_problem *problem, qsep_error *error) {
    double bits;
    qsep_matrix *value;
    QS_TRY(balance_of_rows(&problem->given, &bits, error));
    change_unit(problem, bits);
    qs_weigh(&problem->given, cexp(I));
    QS_TRY(qs_weighted_sum(&problem->given, &value, error));
    qsep_status status = qs_equilibrate(value, &problem->scaling, error);
    if (status == QSEP_OK && !qs_is_one_sided(value->size, problem->scaling)) {
        const int spread = qs_modest_spread(value->size, problem->scaling);
        qs_scaling_free(&problem->scaling);
        status = qs_fit_scaling(value, spread, &problem->scaling, error);
    }
    qsep_matrix_free(value);
    return status;
}

qsep_status qs_problem_open(int64_t degree, const qsep_matrix *const *coefficients, bool pencil,
                            qs_polynomial_problem *problem, qsep_error *error) {
    *problem =
        (qs_polynomial_problem){.limit = QS_SPECTRUM_LIMIT * qs_larger(1, (double)degree / LOW_DEGREE)};
    const qsep_status status =
        open_polynomial(degree, coefficients, pencil, problem->scaling, &problem->given, error);
    problem->scaled = problem->given;
    QS_TRY(status);
    change_unit(problem, balance_of_norms(&problem->given));
    if (!is_equilibrated(&problem->given))
        QS_TRY(find_scaling(problem, error));
    if (problem->scaling.rows) {
        QS_TRY(open_polynomial(degree, coefficients, pencil, problem->scaling, &problem->scaled, error));
        for (int64_t k = 0; k <= degree; k++)
            problem->scaled.coefficients[k].exponent += k * problem->unit;
    }
    change_unit(problem, balance_of_norms(&problem->scaled));
    return QSEP_OK;
}

void qs_problem_close(qs_polynomial_problem *problem) {
    if (problem->scaled.weights != problem->given.weights ||
        problem->scaled.coefficients != problem->given.coefficients)
        close_polynomial(&problem->scaled);
    close_polynomial(&problem->given);
    qs_scaling_free(&problem->scaling);
}
