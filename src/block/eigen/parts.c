/* A reducible matrix, one irreducible block at a time. Each has a scale and a method of its own. */
#include "block/eigen/general/components.h"
#include "block/eigen/methods.h"
#include "zeros/iterates.h"

static void add_report(qsep_eig_report *total, const qsep_eig_report *part, double share) {
    total->qd_steps += part->qd_steps;
    total->qd_values += part->qd_values;
    total->aberth_values += part->aberth_values;
    total->pivoted_values += part->pivoted_values;
    total->dense_values += part->dense_values;
    total->sweeps += part->sweeps * share;
}

static qsep_status solve_part(const qsep_matrix *given, const qs_components *components, int64_t c,
                              qs_eig_job *part, qsep_error *error) {
    if (components->rows[c] == 1) {
        part->zeros.values[0] = QS_BY_TYPE(given->type, qs_component_entry)(components, c, given);
        part->zeros.errors[0] =
            QS_ROUNDOFF * qs_extent(part->zeros.values[0]); /* the least that is ever claimed */
        part->zeros.states[0] = ZERO_ESTIMATED;
        return QSEP_OK;
    }
    qsep_matrix *matrix;
    QS_TRY(QS_BY_TYPE(given->type, qs_component_matrix)(components, c, &matrix, error));
    const qsep_status status =
        qs_eig_solve(matrix, components->matrix == given ? 0 : given->exponent, part, error);
    qsep_matrix_free(matrix);
    return status;
}

/* The report names the method of the largest part. */
static qsep_status solve_each(const qsep_matrix *given, const qs_components *components, qs_eig_job *job,
                              qsep_error *error) {
    const qs_eig_job fresh = *job;
    const double n = (double)given->size;
    double work = 0, done = 0;
    for (int64_t c = 0; c < components->count; c++)
        work += (double)components->rows[c] * (double)components->rows[c];
    if (job->report.method == QSEP_EIG_AUTO)
        job->report.method = QSEP_EIG_DENSE;
    job->transformed = true;
    for (int64_t c = 0, first = 0, largest = 1; c < components->count; first += components->rows[c++]) {
        const int64_t rows = components->rows[c];
        const double square = (double)rows * (double)rows;
        qs_eig_job part = fresh;
        part.zeros = (qs_zeros){rows, fresh.zeros.values + first, fresh.zeros.errors + first,
                                fresh.zeros.states + first};
        part.progress = qs_progress_stage(fresh.progress, done / work, (done + square) / work);
        done += square;
        QS_TRY(solve_part(given, components, c, &part, error));
        add_report(&job->report, &part.report, square / (n * n));
        if (rows > largest) {
            largest = rows;
            job->report.method = part.report.method;
        }
    }
    return QSEP_OK;
}

qsep_status qs_eig_solve_parts(const qsep_matrix *matrix, qs_eig_job *job, qsep_error *error) {
    QS_TRY(qs_progress_report(job->progress, 0, error));
    qs_components components;
    qsep_status status =
        QS_BY_TYPE(matrix->type, qs_components_open)(qs_entry_source(matrix), &components, error);
    const bool reducible = status == QSEP_OK && components.count > 1;
    if (reducible)
        status = solve_each(matrix, &components, job, error);
    qs_components_close(&components);
    return status == QSEP_OK && !reducible ? qs_eig_solve(matrix, 0, job, error) : status;
}
