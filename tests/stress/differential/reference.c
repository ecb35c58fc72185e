/* What the answers are held against. None of it uses the library. */
#include "differential.h"

#include <float.h>
#include <string.h>

typedef long double _Complex wide;
typedef _Complex float quad __attribute__((mode(TC))); /* 113 bits, in software */

/* Beyond this condition, long double leaves the reference fewer than three digits. */
#define BEYOND_LONG_DOUBLE 0x1p52

qsep_complex *scaled(int64_t count, const qsep_complex *x, int exponent) {
    qsep_complex *y = scratch(count, sizeof *y);
    for (int64_t i = 0; i < count; i++)
        y[i] = qs_complex(ldexp(creal(x[i]), exponent), ldexp(cimag(x[i]), exponent));
    return y;
}

double larger_norm(int64_t n, const qsep_complex *a) {
    return fmax(dense_norm('1', n, n, a), dense_norm('I', n, n, a));
}

#define NUMBER wide
#define NAMED(name) name##_wide
#include "gauss_jordan.inc"

#define NUMBER quad
#define NAMED(name) name##_quad
#include "gauss_jordan.inc"

qsep_complex *lapack_inverse(int64_t n, const qsep_complex *a) {
    const lapack_int size = (lapack_int)n;
    lapack_int *pivots = scratch(n, sizeof *pivots);
    qsep_complex *x = scaled(n * n, a, 0);
    return LAPACKE_zgetrf(LAPACK_COL_MAJOR, size, size, x, size, pivots) ||
                   LAPACKE_zgetri(LAPACK_COL_MAJOR, size, x, size, pivots)
               ? NULL
               : x;
}

static reference by_lapack(int64_t n, const qsep_complex *a) {
    reference result = {.inverse = lapack_inverse(n, a)};
    if (result.inverse)
        dense_logdet(n, a, &result.sign, &result.log_abs);
    return result;
}

static reference with_condition(int64_t n, const qsep_complex *a, reference result) {
    const reference singular = {
        .log_abs = -INFINITY, .inverse_norm = INFINITY, .condition = INFINITY, .sensitivity = INFINITY};
    if (!result.inverse)
        return singular;
    result.inverse_norm = larger_norm(n, result.inverse);
    result.condition = result.inverse_norm * larger_norm(n, a);
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j < n; j++)
            result.sensitivity += cabs(result.inverse[i + j * n] * a[j + i * n]);
    return isfinite(result.condition) ? result : singular;
}

reference reference_of(int64_t n, const qsep_complex *a) {
    return with_condition(n, a, n < LAPACK_REFERENCE_ROWS ? eliminate_wide(n, a) : by_lapack(n, a));
}

reference precise_reference_of(int64_t n, const qsep_complex *a) {
    const reference first = reference_of(n, a);
    return n < LAPACK_REFERENCE_ROWS && first.condition > BEYOND_LONG_DOUBLE
               ? with_condition(n, a, eliminate_quad(n, a))
               : first;
}

qsep_complex *lapack_solution(int64_t n, const qsep_complex *a, bool definite, int64_t columns,
                              const qsep_complex *b) {
    if (n == 0)
        return scratch(1, sizeof *b);
    const lapack_int size = (lapack_int)n, m = (lapack_int)columns;
    qsep_complex *matrix = scaled(n * n, a, 0), *factors = scratch(n * n, sizeof *factors);
    qsep_complex *sides = scaled(n * columns, b, 0), *x = scratch(n * columns, sizeof *x);
    double *scales = scratch(2 * n, sizeof *scales), *errors = scratch(2 * columns, sizeof *errors);
    double rcond = 0, growth;
    char equilibrated = 'N';
    const lapack_int info =
        definite ? LAPACKE_zposvx(LAPACK_COL_MAJOR, 'E', 'L', size, m, matrix, size, factors, size,
                                  &equilibrated, scales, sides, size, x, size, &rcond, errors, errors + m)
                 : LAPACKE_zgesvx(LAPACK_COL_MAJOR, 'E', 'N', size, m, matrix, size, factors, size,
                                  scratch(n, sizeof(lapack_int)), &equilibrated, scales, scales + n, sides,
                                  size, x, size, &rcond, errors, errors + m, &growth);
    bool solved = info == 0 && rcond > LEAST_RCOND;
    /* The bound takes no account of a solution that overflows or underflows. */
    for (int64_t j = 0; solved && j < columns; j++) {
        const double largest = dense_norm('M', n, 1, x + j * n);
        solved = errors[j] <= USEFUL_ERROR && largest >= DBL_MIN && largest <= DBL_MAX;
    }
    return solved ? x : NULL;
}

double row_error(int64_t n, const qsep_complex *a, int64_t columns, const qsep_complex *x,
                 const qsep_complex *b) {
    double largest = 0;
    for (int64_t k = 0; k < columns; k++)
        for (int64_t i = 0; i < n; i++) {
            wide residual = b[i + k * n];
            long double size = cabs(b[i + k * n]);
            for (int64_t j = 0; j < n; j++)
                if (a[i + j * n] != 0) {
                    residual -= (wide)a[i + j * n] * x[j + k * n];
                    size += (long double)cabs(a[i + j * n]) * cabs(x[j + k * n]);
                }
            largest = size > 0 ? fmax(largest, (double)(cabsl(residual) / size)) : largest;
        }
    return largest;
}

bool lapack_finds_eigenvalues(int64_t n, const qsep_complex *a) {
    if (!isfinite(dense_norm('M', n, n, a)))
        return false;
    qsep_complex *values = scratch(n, sizeof *values), *vectors = scratch(2 * n * n, sizeof *vectors);
    double *reciprocal = scratch(3 * n, sizeof *reciprocal), norm;
    lapack_int size = (lapack_int)n, low, high;
    bool found = LAPACKE_zgeevx(LAPACK_COL_MAJOR, 'B', 'V', 'V', 'E', size, scaled(n * n, a, 0), size, values,
                                vectors, size, vectors + n * n, size, &low, &high, reciprocal + n, &norm,
                                reciprocal, reciprocal + 2 * n) == 0;
    for (int64_t i = 0; found && i < n; i++)
        found = ROUNDING * norm / reciprocal[i] <= USEFUL_ERROR * cabs(values[i]);
    return found;
}

/* Kuhn's search for an augmenting path. owner[j] is one more than the item that holds reference j. */
static bool place(int64_t n, const bool *allowed, int64_t item, bool *seen, int64_t *owner) {
    for (int64_t j = 0; j < n; j++) {
        if (seen[j] || !allowed[item + j * n])
            continue;
        seen[j] = true;
        if (!owner[j] || place(n, allowed, owner[j] - 1, seen, owner)) {
            owner[j] = item + 1;
            return true;
        }
    }
    return false;
}

int unmatched(int64_t n, const bool *allowed) {
    bool *seen = scratch(n, sizeof *seen);
    int64_t *owner = scratch(n, sizeof *owner);
    int count = 0;
    for (int64_t item = 0; item < n; item++)
        count += !place(n, allowed, item, memset(seen, 0, (size_t)n), owner);
    return count;
}

bool has_promised_order(int64_t n, const qsep_complex *values, qsep_type type) {
    for (int64_t i = 0; i < n; i++) {
        int64_t unpaired = 0;
        for (int64_t j = 0; type == QSEP_REAL && j < n; j++)
            unpaired += (values[j] == values[i]) - (values[j] == conj(values[i]));
        const qsep_complex step = values[i] - values[i ? i - 1 : 0];
        if (unpaired || !(creal(step) > 0 || (creal(step) == 0 && cimag(step) >= 0))) {
            describe("; value %d %s", (int)i,
                     unpaired ? "has no conjugate" : "is out of order or not finite");
            return false;
        }
    }
    return true;
}
