/* Values of a matrix polynomial, and the moduli that the norms of its coefficients suggest. */
#include "block/eigen/polynomial/polynomial.h"

#include "core/exponent.h"
#include "zeros/iterates.h"

#include <qsep/algebra.h>

/* A weight below this adds nothing to any row that a scaling has left alike. */
static const double negligible_weight = 0x1p-600;

qs_polynomial qs_trimmed(const qs_polynomial *p, int64_t *low) {
    qs_polynomial trimmed = *p;
    while (trimmed.degree >= 0 && !p->coefficients[trimmed.degree].matrix)
        trimmed.degree--;
    for (*low = 0; trimmed.degree > 0 && !trimmed.coefficients->matrix; ++*low, trimmed.degree--)
        trimmed.coefficients++;
    if (p->dense)
        trimmed.dense += *low * p->n * p->n;
    return trimmed;
}

/* z^k = mantissa 2^exponent */
typedef struct {
    qsep_complex mantissa;
    int64_t exponent;
} power;

static power normalised(power x) {
    int exponent;
    frexp(qs_extent(x.mantissa), &exponent);
    return (power){qs_scale_complex(x.mantissa, -exponent), x.exponent + exponent};
}

double qs_weigh(const qs_polynomial *p, qsep_complex z) {
    const bool at_end = z == 0 || !qs_is_finite(z);
    const int64_t first = qs_is_finite(z) ? 0 : p->degree, last = at_end ? first : p->degree;
    const power base = normalised((power){at_end ? 1 : z, 0});
    const double modulus = cabs(base.mantissa), bits = log2(modulus) + (double)base.exponent;
    double top = -INFINITY, total = 0, moment = 0, size = 1;
    for (int64_t k = first; k <= last; k++)
        if (p->coefficients[k].matrix)
            top = qs_larger(top, (double)p->coefficients[k].exponent + (double)(k - first) * bits);
    memset(p->weights, 0, (size_t)(p->degree + 1) * sizeof *p->weights);
    if (top == -INFINITY)
        return 0;
    power x = {1, -(int64_t)top};
    for (int64_t k = first; k <= last; k++) {
        const qs_coefficient *c = &p->coefficients[k];
        const double share = qs_scale(size, x.exponent + c->exponent);
        if (c->matrix && share > negligible_weight) {
            p->weights[k] = qs_scale_complex(x.mantissa, x.exponent + c->exponent) * c->factor;
            total += share * c->norm;
            moment += (double)k * share * c->norm;
        }
        x = (power){x.mantissa * base.mantissa, x.exponent + base.exponent};
        if ((size *= modulus) < 0x1p-64 || size > 0x1p64) {
            x = normalised(x);
            size = cabs(x.mantissa);
        }
    }
    for (int64_t k = first; k <= last; k++)
        p->weights[k] *= 1 / total;
    return moment / total;
}

enum { DENSE_ENTRIES = QS_DENSE_POLYNOMIAL * QS_DENSE_POLYNOMIAL };

static void sum_dense(const qs_polynomial *p, qsep_complex *sum) {
    const int64_t entries = p->n * p->n;
    memset(sum, 0, (size_t)entries * sizeof *sum);
    for (int64_t k = 0; k <= p->degree; k++) {
        const double x = creal(p->weights[k]), y = cimag(p->weights[k]);
        const qsep_complex *c = p->dense + k * entries;
        for (int64_t i = 0; i < entries; i++)
            sum[i] += qs_complex(x * creal(c[i]) - y * cimag(c[i]), x * cimag(c[i]) + y * creal(c[i]));
    }
}

static qsep_status one_block(const qs_polynomial *p, qsep_matrix **sum, qsep_error *error) {
    qsep_complex entries[DENSE_ENTRIES];
    double reals[DENSE_ENTRIES];
    sum_dense(p, entries);
    bool real = p->type == QSEP_REAL;
    for (int64_t i = 0; i < p->n * p->n; i++) {
        real &= cimag(entries[i]) == 0;
        reals[i] = creal(entries[i]);
    }
    const qsep_layout layout = {.struct_size = sizeof layout, .blocks = 1, .block_size = p->n};
    return real ? qsep_matrix_from_generators_d(&layout, &(qsep_generators_d){.d = reals}, QSEP_COPY, sum,
                                                error)
                : qsep_matrix_from_generators_z(&layout, &(qsep_generators_z){.d = entries}, QSEP_COPY, sum,
                                                error);
}

static qsep_status add_term(qsep_matrix **sum, const qsep_matrix *matrix, qsep_complex weight,
                            qsep_error *error) {
    qsep_matrix *before = *sum, *term;
    qsep_status status = qsep_matrix_scale(matrix, weight, &term, error);
    *sum = before ? NULL : term;
    if (before && status == QSEP_OK)
        status = qsep_matrix_sum(before, term, sum, error);
    if (before)
        qsep_matrix_free(term);
    qsep_matrix_free(before);
    return status;
}

qsep_status qs_weighted_sum(const qs_polynomial *p, qsep_matrix **sum, qsep_error *error) {
    if (p->dense)
        return one_block(p, sum, error);
    *sum = NULL;
    for (int64_t k = 0; k <= p->degree; k++)
        if (p->weights[k] != 0)
            QS_TRY(add_term(sum, p->coefficients[k].matrix, p->weights[k], error));
    const qsep_layout layout = {.struct_size = sizeof layout, .blocks = p->n, .constant = QSEP_CONSTANT_D};
    const qsep_generators_d zero = {.d = (const double[]){0}};
    return *sum ? QSEP_OK : qsep_matrix_from_generators_d(&layout, &zero, QSEP_COPY, sum, error);
}

qsep_status qs_weighted_product(const qs_polynomial *p, const qsep_complex *x, qsep_complex *y,
                                qsep_complex *work, qsep_error *error) {
    const int64_t n = p->n;
    memset(y, 0, (size_t)n * sizeof *y);
    if (p->dense) {
        qsep_complex entries[DENSE_ENTRIES];
        sum_dense(p, entries);
        for (int64_t j = 0; j < n; j++)
            for (int64_t i = 0; i < n; i++)
                y[i] += entries[i + j * n] * x[j];
        return QSEP_OK;
    }
    bool real = p->type == QSEP_REAL;
    for (int64_t i = 0; real && i < n; i++)
        real = cimag(x[i]) == 0;
    double *parts = (double *)work;
    for (int64_t i = 0; real && i < n; i++)
        parts[i] = creal(x[i]);
    for (int64_t k = 0; k <= p->degree; k++) {
        const qsep_matrix *matrix = p->coefficients[k].matrix;
        const double re = creal(p->weights[k]), im = cimag(p->weights[k]);
        if (p->weights[k] == 0)
            continue;
        QS_TRY(real ? qsep_matrix_multiply_d(matrix, QSEP_NO_TRANSPOSE, 1, parts, n, parts + n, n, error)
                    : qsep_matrix_multiply_z(matrix, QSEP_NO_TRANSPOSE, 1, x, n, work, n, error));
        for (int64_t i = 0; i < n; i++) {
            const double u = real ? parts[n + i] : creal(work[i]), v = real ? 0 : cimag(work[i]);
            y[i] += qs_complex(re * u - im * v, re * v + im * u);
        }
    }
    return QSEP_OK;
}

static double height(const qs_polynomial *p, int64_t k) {
    return (double)p->coefficients[k].exponent + log2(p->coefficients[k].norm);
}

/* The iterations square distances, and look far beyond these moduli. */
static const double widest_bits = 300;

static double modulus_of(double bits) {
    return exp2(fmax(fmin(bits, widest_bits), -widest_bits));
}

qs_tropical_root qs_tropical_root_from(const qs_polynomial *p, int64_t start) {
    qs_tropical_root root = {start, start, 1};
    double steepest = -INFINITY;
    for (int64_t k = start + 1; k <= p->degree; k++) {
        const double slope =
            p->coefficients[k].matrix ? (height(p, k) - height(p, start)) / (double)(k - start) : NAN;
        if (slope >= steepest) {
            steepest = slope;
            root = (qs_tropical_root){start, k, modulus_of(-slope)};
        }
    }
    return root;
}

double qs_largest_tropical_root(const qs_polynomial *p) {
    qs_tropical_root root = qs_tropical_root_from(p, 0);
    while (root.end < p->degree)
        root = qs_tropical_root_from(p, root.end);
    return root.modulus;
}
