/* The public eigenvalue call: estimates by dqds, which the block solver's refinement finishes and checks. */
#include "block/eigen/refine.h"
#include "core/exponent.h"
#include "scalar/hessenberg/handle.h"

#include <qsep/solve.h>

#include <string.h>

/* Their rough parts of the time, for reports of progress. */
static const double share_of_first_run = 0.6, share_of_dqds = 0.7;

static int report_refinement(double fraction, void *context) {
    const qsep_hessenberg_eig_options *options = context;
    return options->progress(share_of_dqds + (1 - share_of_dqds) * fraction, options->progress_context);
}

/* Where dqds gave up it starts again, with a warm-up just outside the circle that has the geometric mean of
 * the eigenvalues' moduli for its radius. The companion matrices that defeat it have their eigenvalues there.
 */
static qsep_status restart(const qsep_hessenberg *matrix, qs_dqds_options options, qsep_complex *values,
                           qs_dqds_result *result, qsep_error *error) {
    const int64_t n = matrix->working.n;
    qsep_complex sign;
    double log_determinant;
    const qsep_status known = qsep_matrix_logdet_z(matrix->block, &sign, &log_determinant, NULL, NULL);
    if (known != QSEP_OK || !isfinite(log_determinant))
        return known == QSEP_NO_MEMORY ? qs_no_memory(error) : QSEP_OK;
    const double radius = exp((log_determinant + 2) / (double)n - M_LN2 * matrix->block->exponent);
    options.warmup = (qs_warmup){qs_long_warmup(n), radius, radius};

    qsep_complex *others = qs_alloc(n, sizeof *others);
    if (!others)
        return qs_no_memory(error);
    qs_dqds_result again;
    const qsep_status status = qs_dqds_eigenvalues(&matrix->working, options, others, &again, error);
    result->steps += again.steps;
    if (again.found > result->found) {
        result->found = again.found;
        memcpy(values, others, (size_t)n * sizeof *values);
    }
    qs_free(others);
    return status;
}

/* The paper's setting depends on the scaling of the generators, so it takes them as they were given. */
static qsep_status estimate(const qsep_hessenberg *matrix, const qsep_hessenberg_eig_options *options,
                            qsep_complex *values, qs_dqds_result *result, qsep_error *error) {
    const qs_fpmode mode = qs_fpmode_exact();
    const qs_progress whole = qs_progress_make(options->progress, options->progress_context, mode);
    qs_dqds_options dqds = {.paper = options->paper,
                            .no_balancing = options->no_balancing,
                            .progress = qs_progress_stage(whole, 0, share_of_first_run)};
    qsep_status status =
        qs_dqds_eigenvalues(options->paper ? &matrix->given : &matrix->working, dqds, values, result, error);
    dqds.progress = qs_progress_stage(whole, share_of_first_run, share_of_dqds);
    if (status == QSEP_OK && !options->paper && result->found < matrix->given.n)
        status = restart(matrix, dqds, values, result, error);
    const int exponent = options->paper ? 0 : matrix->block->exponent;
    for (int64_t k = 0; status == QSEP_OK && exponent != 0 && k < result->found; k++)
        values[k] = qs_scale_complex(values[k], exponent);
    qs_fpmode_set(mode);
    return status;
}

qsep_status qsep_hessenberg_eigenvalues(const qsep_hessenberg *matrix,
                                        const qsep_hessenberg_eig_options *options, qsep_complex *values,
                                        double *errors, uint8_t *unconverged, qsep_eig_report *report,
                                        qsep_error *error) {
    QS_REQUIRE(matrix, error);
    qsep_hessenberg_eig_options own;
    QS_TRY(qs_struct_read("options", options, &own, sizeof own, error));
    QS_TRY(qs_struct_check("report", report, error));
    QS_TRY(qs_check_array("values", matrix->given.n, 1, values, matrix->given.n, error));
    if (own.threads < 0)
        return qs_invalid(error, "options", "the number of threads is negative");
    qs_dqds_result dqds;
    QS_TRY(estimate(matrix, &own, values, &dqds, error));

    const qsep_eig_options refinement = {.struct_size = sizeof refinement,
                                         .method = QSEP_EIG_QD,
                                         .no_refine = own.no_refine,
                                         .threads = own.threads,
                                         .progress = own.progress ? report_refinement : NULL,
                                         .progress_context = &own};
    qsep_eig_report outcome = QSEP_INIT(qsep_eig_report);
    const qsep_status status = qs_eigenvalues_refine(matrix->block, dqds.found, &refinement, values, errors,
                                                     unconverged, &outcome, error);
    outcome.qd_steps = dqds.steps;
    qs_struct_write(report, &outcome, sizeof outcome);
    return status;
}
