/* The sum of the values against the trace, that of their squares against the Frobenius norm, and inertia
 * counts on both sides of a sample. The counts run on the generators as given, and share nothing with the
 * method. */
#include "block/eigen/hermitian/check_values.h"

#include "block/eigen/hermitian/hermitian.h"

/* Values from both ends and evenly between; with two counts each, they fill the widest kernel once. */
enum { SAMPLES = QS_SHIFTS / 2 };

static bool has_invariants(int64_t n, const double *values, const qs_divide_findings *found) {
    long double sum = 0, squares = 0, moduli = 0;
    for (int64_t i = 0; i < n; i++) {
        sum += values[i];
        squares += values[i] * values[i];
        moduli += fabs(values[i]);
    }
    return fabsl(sum - found->trace) <= (double)n * found->bound &&
           fabsl(squares - found->sum_of_squares) <= 2 * moduli * found->bound + found->squares_error;
}

/* Counts at `bound` below and above each sampled value, and leaves in the list the indices at which they
 * disagree. */
static qsep_status count_around(qs_counter *counter, bool doubled, const double *values, double bound,
                                int64_t *indices, int64_t *count) {
    qs_inertia points[2 * SAMPLES];
    for (int64_t i = 0; i < 2 * *count; i++) {
        const double x = values[indices[i / 2]] + (i % 2 ? bound : -bound);
        points[i] = (qs_inertia){.x = ldexp(x, counter->matrix_exponent - counter->exponent)};
    }
    QS_TRY(qs_count(counter, (qs_span){0, counter->matrix->layout.blocks}, doubled, 2 * *count, points));
    int64_t left = 0;
    for (int64_t i = 0; i < *count; i++)
        if (points[2 * i].below < 0 || points[2 * i].below > indices[i] ||
            points[2 * i + 1].below <= indices[i])
            indices[left++] = indices[i];
    *count = left;
    return QSEP_OK;
}

/* Widens the bound until it is twice what the counts confirm. The method takes its rounding errors to be
 * independent; where they are alike, they move the extreme values
 * most, which are among the samples. A count that is not directed can be wrong, though hardly so as to agree
 * with a wrong value. One that disagrees is taken again in doubled precision. */
qsep_status qs_check_values(qs_counter *counter, const double *values, qs_divide_findings *found) {
    const int64_t n = counter->matrix->size;
    const double norm = qs_larger(-values[0], values[n - 1]);
    int64_t indices[SAMPLES], doubted = SAMPLES;
    for (int64_t i = 0; i < SAMPLES; i++)
        indices[i] = i * (n - 1) / (SAMPLES - 1);
    for (; found->bound <= QS_SPECTRUM_LIMIT * norm; found->bound *= 2) {
        for (int doubled = 0; doubted > 0 && doubled < 2; doubled++)
            QS_TRY(count_around(counter, doubled, values, found->bound / 2, indices, &doubted));
        if (doubted == 0 && has_invariants(n, values, found))
            return QSEP_OK;
    }
    return qs_fail(counter->error, QSEP_INACCURATE, "matrix",
                   "the eigenvalues from divide and conquer fail their check");
}
