/* A job by divide and conquer, whose values and vectors are checked before they are handed over. */
#include "block/eigen/hermitian/check_values.h"
#include "block/eigen/hermitian/methods.h"
#include "dense/vector.h"
#include "dense/view.h"

/* The share of the checks in the time, for the progress alone. */
static const double check_share = 0.05;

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
    qsep_status status = counter->norm > 0 ? qs_check_values(counter, values, &found) : QSEP_OK;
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
