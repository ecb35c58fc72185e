/* Equilibration by the norms of the rows and columns.
 *
 * A general matrix takes one sweep r = 1 / (|A| c) over the rows and one over the columns, as LAPACK's xGEEQU
 * does. Starting with the rows undoes any scaling of the rows, and starting with the columns any of the
 * columns, so both are tried. Norms near 1 bound the determinant (Hadamard), and the result with the larger
 * determinant is kept.
 *
 * A Hermitian matrix takes the sweeps r <- sqrt(r / (|A| r)) of Ruiz (2001), which keep it Hermitian. */
#include "block/matrix/absolute.h"
#include "block/matrix/scaling.h"
#include "core/fpmode.h"
#include "core/number.h"

#include <string.h>

/* Each of Ruiz's sweeps halves the excess in the exponents, which starts below 2^11. */
enum { SYMMETRIC_SWEEPS = 12 };

/* Exponents within this range of each other are not worth a copy of the matrix. Estimated norms differ as
 * much. */
enum { NEGLIGIBLE_SPREAD = 6 };

typedef struct {
    qs_absolute product;
    int64_t n;
    double *weights, *norms;
    qs_fpmode caller_mode;
} sweeper;

/* Close it after a failure too. */
static qsep_status open_sweeper(const qsep_matrix *matrix, sweeper *s, qsep_error *error) {
    *s = (sweeper){.n = matrix->size,
                   .weights = qs_alloc(2 * matrix->size, sizeof(double)),
                   .caller_mode = qs_fpmode_exact()};
    if (!s->weights)
        return qs_no_memory(error);
    s->norms = s->weights + s->n;
    /* States that decay would pass through the subnormal numbers, which is slow. Explicit entries may be
     * such. */
    if (!matrix->explicit_entries)
        qs_fpmode_flush();
    return QS_BY_TYPE(matrix->type, qs_absolute_open)(qs_entry_source(matrix), &s->product, error);
}

static void close_sweeper(sweeper *s) {
    qs_absolute_close(&s->product);
    qs_free(s->weights);
    qs_fpmode_set(s->caller_mode);
}

static int32_t clamped(int64_t exponent) {
    return (int32_t)qs_max(qs_min(exponent, QS_SCALING_RANGE), -QS_SCALING_RANGE);
}

/* Sets s->norms to |op(A)| 2^exponents. */
static void measure(const sweeper *s, qsep_op op, const int32_t *exponents) {
    for (int64_t i = 0; i < s->n; i++)
        s->weights[i] = qs_ldexp(1, exponents[i]);
    QS_BY_TYPE(s->product.matrix->type, qs_absolute_multiply)(&s->product, op, s->weights, s->norms);
}

/* The exponent that brings a positive norm near 1. */
static int32_t reciprocal_exponent(double norm) {
    return isfinite(norm) ? clamped(-ilogb(norm)) : -QS_SCALING_RANGE;
}

/* A row of zeros takes the units of the row before it, or of the first that has any. In units unlike all
 * others, the rounding errors that it picks up in the scaled matrix could come back larger than A. */
static void fill_empty_rows(const sweeper *s, int32_t *exponents) {
    int64_t source = 0;
    while (source < s->n && s->norms[source] == 0)
        source++;
    for (int64_t i = 0; i < s->n && source < s->n; i++) {
        source = s->norms[i] != 0 ? i : source;
        exponents[i] = exponents[source];
    }
}

/* Scales the rows of op(A) for the columns as they are. */
static void sweep(const sweeper *s, qsep_op op, qs_scaling scaling) {
    const qs_scaling seen = qs_scaling_op(scaling, op);
    measure(s, op, seen.columns);
    for (int64_t i = 0; i < s->n; i++)
        if (s->norms[i] != 0)
            seen.rows[i] = reciprocal_exponent(s->norms[i]);
    fill_empty_rows(s, seen.rows);
}

static void sweep_symmetrically(const sweeper *s, int32_t *exponents) {
    for (int count = 0, largest = INT32_MAX; count < SYMMETRIC_SWEEPS && largest > 1; count++) {
        measure(s, QSEP_NO_TRANSPOSE, exponents);
        largest = 0;
        for (int64_t i = 0; i < s->n; i++) {
            const int32_t step = s->norms[i] == 0 ? 0 : (reciprocal_exponent(s->norms[i]) - exponents[i]) / 2;
            exponents[i] += step;
            largest = (int)qs_max(largest, qs_max(step, -step));
        }
    }
    fill_empty_rows(s, exponents);
}

static int64_t determinant_exponent(int64_t n, qs_scaling scaling) {
    int64_t sum = 0;
    for (int64_t i = 0; i < n; i++)
        sum += scaling.rows[i] + scaling.columns[i];
    return sum;
}

static qsep_status sweep_both_ways(const sweeper *s, qs_scaling scaling, qsep_error *error) {
    const size_t bytes = (size_t)(2 * s->n) * sizeof *scaling.rows;
    qs_scaling other;
    QS_TRY(qs_scaling_create(s->n, false, &other, error));
    memcpy(other.rows, scaling.rows, bytes);
    sweep(s, QSEP_NO_TRANSPOSE, scaling);
    sweep(s, QSEP_TRANSPOSE, scaling);
    sweep(s, QSEP_TRANSPOSE, other);
    sweep(s, QSEP_NO_TRANSPOSE, other);
    /* Rounding the norms to powers of two is worth about sqrt(n) in the sums. In a tie the rows go first,
     * which leaves the unknown of a penalty row its size. */
    const int64_t margin = NEGLIGIBLE_SPREAD + (int64_t)sqrt((double)s->n);
    if (determinant_exponent(s->n, other) > determinant_exponent(s->n, scaling) + margin)
        memcpy(scaling.rows, other.rows, bytes);
    qs_scaling_free(&other);
    return QSEP_OK;
}

qsep_status qs_equilibrate_from(const qsep_matrix *matrix, qs_scaling scaling, qsep_error *error) {
    sweeper s;
    qsep_status status = open_sweeper(matrix, &s, error);
    if (status == QSEP_OK && scaling.rows == scaling.columns)
        sweep_symmetrically(&s, scaling.rows);
    else if (status == QSEP_OK)
        status = sweep_both_ways(&s, scaling, error);
    close_sweeper(&s);
    return status;
}

qsep_status qs_equilibrate_fully(const qsep_matrix *matrix, qs_scaling *scaling, qsep_error *error) {
    QS_TRY(qs_scaling_create(matrix->size, matrix->layout.hermitian, scaling, error));
    return qs_equilibrate_from(matrix, *scaling, error);
}

qsep_status qs_equilibrate(const qsep_matrix *matrix, qs_scaling *scaling, qsep_error *error) {
    *scaling = (qs_scaling){0};
    if (QS_BY_TYPE(matrix->type, qs_is_equilibrated)(qs_working(matrix)))
        return QSEP_OK;
    QS_TRY(qs_equilibrate_fully(matrix, scaling, error));
    if (qs_scaling_spread(matrix->size, *scaling) <= NEGLIGIBLE_SPREAD / (matrix->layout.hermitian ? 2 : 1))
        qs_scaling_free(scaling);
    return QSEP_OK;
}

qsep_status qs_scale_for_solution(const qsep_matrix *matrix, qsep_op op, const int32_t *exponents,
                                  qs_scaling *scaling, qsep_error *error) {
    QS_TRY(qs_scaling_create(matrix->size, false, scaling, error));
    sweeper s;
    const qsep_status status = open_sweeper(matrix, &s, error);
    if (status == QSEP_OK) {
        for (int64_t i = 0; i < s.n; i++)
            qs_scaling_op(*scaling, op).columns[i] = clamped(exponents[i]);
        sweep(&s, op, *scaling);
        /* An unknown that happens to be tiny must not leave its column so. */
        sweep(&s, op == QSEP_NO_TRANSPOSE ? QSEP_TRANSPOSE : QSEP_NO_TRANSPOSE, *scaling);
    }
    close_sweeper(&s);
    return status;
}
