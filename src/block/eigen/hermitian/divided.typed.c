/* Divide and conquer, and the checks of its values: their sum against the trace, that of their squares
 * against the Frobenius norm, and inertia counts on both sides of a sample. The counts run on the generators
 * as given, and share nothing with the method. */
#include "block/eigen/counts/inertia.h"
#include "block/eigen/hermitian/methods.h"
#include "dense/vector.h"
#include "dense/view.h"

/* Values from both ends and evenly between; with two counts each, they fill the widest kernel once. */
enum { SAMPLES = QS_SHIFTS / 2 };

/* The share of the checks in the time, for the progress alone. */
static const double check_share = 0.05;

static bool has_invariants(int64_t n, const double *values, const qs_divide_findings *found) {
    long double sum = 0, squares = 0, moduli = 0;
    for (int64_t i = 0; i < n; i++) {
        sum += values[i];
        squares += values[i] * values[i];
        moduli += fabs(values[i]);
    }
    return fabsl(sum - found->trace) <= (double)n * found->bound &&
           fabsl(squares - found->sum_of_squares) <= 2 * moduli * found->bound;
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
 * independent, but a constant transition near 1 is rounded alike in every leaf; that moves the extreme values
 * most, which are among the samples. A count that is not directed can be wrong, though hardly so as to agree
 * with a wrong value. One that disagrees is taken again in doubled precision. */
static qsep_status check_values(qs_counter *counter, const double *values, qs_divide_findings *found,
                                double norm) {
    const int64_t n = counter->matrix->size;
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

static qsep_status select_vectors(const qs_divide_tree *tree, view vectors, const qs_spectrum_job *job,
                                  qs_progress progress, qsep_error *error) {
    view_zero(vectors);
    view_set_diagonal(view_part(vectors, job->first, 0, job->count, job->count), 1);
    const qs_tree_product product = {QSEP_NO_TRANSPOSE, vectors.data, job->count,
                                     job->ld,           job->threads, progress};
    return TYPED(qs_tree_multiply)(tree, &product, error);
}

/* On the scale of the counter's matrix. */
static qsep_status divide(qs_counter *counter, const qs_spectrum_job *job, double *values, double *bound,
                          double *norm) {
    const int64_t n = counter->matrix->size;
    const bool selected = job->vectors && job->count < n;
    const qs_progress progress = qs_progress_stage(job->progress, 0, 1 - check_share);
    const view vectors = view_strided(job->vectors, n, job->count, job->ld);
    qs_divide_tree *own = NULL;
    const qs_divide_request request = {
        .norm = counter->norm > 0 ? ldexp(counter->norm, counter->exponent - counter->matrix_exponent) : 1,
        .threads = job->threads,
        .progress = qs_progress_stage(progress, 0, selected ? 0.5 : 1),
        .values = values,
        .vectors = selected ? NULL : job->vectors,
        .ld = job->ld,
        .tree = selected ? &own : job->tree};
    qs_divide_findings found;
    QS_TRY(TYPED(qs_divide)(counter->matrix, &request, &found, counter->error));
    *norm = qs_larger(-values[0], values[n - 1]);
    qsep_status status = counter->norm > 0 ? check_values(counter, values, &found, *norm) : QSEP_OK;
    *bound = counter->norm > 0 ? found.bound : 0;
    if (status == QSEP_OK && selected)
        status = select_vectors(own, vectors, job, qs_progress_stage(progress, 0.5, 1), counter->error);
    for (int64_t j = 0; status == QSEP_OK && job->vectors && j < job->count; j++)
        vector_fix_phase(n, view_at(vectors, 0, j));
    qs_divide_tree_free(own);
    return status;
}

static qsep_status solve(qs_counter *counter, const qs_spectrum_job *job, double *values,
                         qsep_spectrum_report *report) {
    double bound = 0, norm = 0, defect = 0;
    const qs_fpmode mode = qs_fpmode_flush();
    const qsep_status status = divide(counter, job, values, &bound, &norm);
    qs_fpmode_set(mode);
    QS_TRY(status);
    qs_spectrum_job balanced = *job;
    balanced.values = values + job->first;
    if (job->vectors || job->tree)
        QS_TRY(TYPED(qs_measure_eigenvectors)(counter->matrix, &balanced, norm, &defect, counter->error));
    if (defect > QS_SPECTRUM_LIMIT)
        return qs_fail(counter->error, QSEP_INACCURATE, "matrix",
                       "the eigenvectors from divide and conquer fail their check");
    qs_deliver_spectrum(job, values, bound, norm, counter->matrix_exponent, report);
    report->sweeps = llround(counter->sweeps);
    return QSEP_OK;
}

qsep_status TYPED(qs_divided_spectrum)(const qsep_matrix *matrix, const qs_spectrum_job *job,
                                       qsep_spectrum_report *report, qsep_error *error) {
    double *values = qs_alloc(matrix->size, sizeof *values);
    if (!values)
        return qs_no_memory(error);
    qs_counter counter;
    qsep_status status = qs_counter_make(matrix, 0, 1, (qs_progress){0}, &counter, error);
    if (status == QSEP_OK)
        status = solve(&counter, job, values, report);
    qs_counter_free(&counter);
    qs_free(values);
    return status;
}
