/* The public eigenvalue call: estimates by dqds, which the block solver's refinement finishes and checks. */
#include "block/eigen/refine.h"
#include "core/exponent.h"
#include "scalar/hessenberg/handle.h"

/* Its rough part of the time, for reports of progress. */
static const double share_of_dqds = 0.7;

static int report_refinement(double fraction, void *context) {
    const qsep_hessenberg_eig_options *options = context;
    return options->progress(share_of_dqds + (1 - share_of_dqds) * fraction, options->progress_context);
}

/* The paper's setting depends on the scaling of the generators, so it takes them as they were given. */
static qsep_status estimate(const qsep_hessenberg *matrix, const qsep_hessenberg_eig_options *options,
                            qsep_complex *values, qs_dqds_result *result, qsep_error *error) {
    const qs_fpmode mode = qs_fpmode_exact();
    const qs_progress whole = qs_progress_make(options->progress, options->progress_context, mode);
    const qs_dqds_options dqds = {.paper = options->paper,
                                  .no_balancing = options->no_balancing,
                                  .progress = qs_progress_stage(whole, 0, share_of_dqds)};
    const qsep_status status =
        qs_dqds_eigenvalues(options->paper ? &matrix->given : &matrix->working, dqds, values, result, error);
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
