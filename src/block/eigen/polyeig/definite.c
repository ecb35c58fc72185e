/* A Hermitian definite pencil as one of the methods. The k values nearest a point are among the k on each
 * side of it, which a count finds. */
#include "block/eigen/polyeig/polyeig.h"

#include "core/exponent.h"

typedef struct {
    int64_t first, count;
} selection;

static qsep_status select_values(const qs_polyeig_job *job, selection *chosen) {
    const int64_t n = job->a->size;
    *chosen = (selection){0, n};
    if (!job->is_nearest)
        return QSEP_OK;
    const double x = qs_scale(creal(job->point), job->solver.problem->unit);
    int64_t below = 0;
    QS_TRY(job->is_standard
               ? qsep_hermitian_count(job->a, -INFINITY, x, NULL, &below, job->solver.error)
               : qsep_definite_count(job->a, job->b, -INFINITY, x, NULL, &below, job->solver.error));
    chosen->first = qs_max(below - job->count, 0);
    chosen->count = qs_min(below + job->count, n) - chosen->first;
    return QSEP_OK;
}

static int forward_progress(double fraction, void *progress) {
    return qs_progress_report(*(const qs_progress *)progress, 0.8 * fraction, NULL) != QSEP_OK;
}

/* The values go into the first half of the zeros' array. */
static qsep_status find_pairs(qs_polyeig_job *job, selection chosen, qsep_complex *vectors) {
    qs_polynomial_solver *solver = &job->solver;
    const qsep_spectrum_options options = {sizeof options, solver->threads, forward_progress,
                                           &solver->progress, QSEP_EIG_AUTO};
    double *values = (double *)solver->zeros.values, *bounds = solver->zeros.errors;
    const int64_t n = job->a->size;
    if (!job->is_standard)
        return qsep_definite_eigenpairs_z(job->a, job->b, chosen.first, chosen.count, &options, values,
                                          bounds, vectors, n, NULL, solver->error);
    if (vectors)
        return qsep_hermitian_eigenpairs_z(job->a, chosen.first, chosen.count, &options, values, bounds,
                                           vectors, n, NULL, solver->error);
    return qsep_hermitian_eigenvalues(job->a, chosen.first, chosen.count, &options, values, bounds, NULL,
                                      solver->error);
}

/* Bounds that are too wide for the limit need vectors, which are cheap for a few values. */
qsep_status qs_polyeig_definite(qs_polyeig_job *job) {
    qs_polynomial_solver *solver = &job->solver;
    const qs_polynomial_problem *problem = solver->problem;
    const bool with_vectors = job->vectors || (job->is_nearest && !job->is_standard);
    selection chosen;
    QS_TRY(select_values(job, &chosen));
    QS_TRY(qs_make_zeros(solver, chosen.count));
    QS_TRY(qs_make_known_pairs(solver, with_vectors ? chosen.count : 0));
    const qs_zeros zeros = solver->zeros;
    const qs_known_pairs known = solver->known;
    QS_TRY(find_pairs(job, chosen, with_vectors ? known.vectors : NULL));
    for (int64_t j = zeros.count - 1; j >= 0; j--) {
        const double value = ((double *)zeros.values)[j];
        zeros.values[j] = qs_scale(value, -problem->unit);
        zeros.errors[j] = qs_scale(zeros.errors[j], -problem->unit);
        zeros.states[j] = ZERO_ESTIMATED;
    }
    for (int64_t j = 0, n = job->a->size; j < known.count; j++) {
        known.values[j] = zeros.values[j];
        for (int64_t i = 0; i < n && problem->scaling.rows; i++)
            known.vectors[j * n + i] =
                qs_scale_complex(known.vectors[j * n + i], -problem->scaling.columns[i]);
    }
    return qs_measure_known_pairs(solver);
}
