/* The spectrum of a definite pencil through L^-1 A L^-H.
 *
 * A bound has three parts: that of the reduced matrix; the measured error of the reduction; and the effect of
 * the rounding errors in L, which is relative and grows with the condition of B. */
#include "block/eigen/definite/definite.h"
#include "block/matrix/copy.h"
#include "block/matrix/norm.h"

#include <qsep/algebra.h>
#include <qsep/cholesky.h>
#include <qsep/pencil.h>

#include <lapacke.h>

/* L L^H is B to within this multiple of its norm. */
static const double factor_error = 8 * QS_ROUNDOFF;

typedef struct {
    qsep_matrix *lower, *inverse, *reduced;
    double distance;     /* of `reduced` from the true one */
    double inverse_norm; /* of B */
} reduction;

static qsep_status norm_of(const qsep_matrix *matrix, double *norm, qsep_error *error) {
    qs_norms norms = {0};
    const qs_fpmode mode = qs_fpmode_flush();
    const qsep_status status = TYPED(qs_measure)(qs_working(matrix), &norms, error);
    qs_fpmode_set(mode);
    *norm = ldexp(norms.norm, matrix->exponent);
    return status;
}

/* One dense block needs no elimination. */
static qsep_status invert_triangle(const qsep_matrix *lower, qsep_matrix **inverse, qsep_error *error) {
    if (lower->layout.blocks > 1)
        return qsep_matrix_inverse(lower, inverse, error);
    qsep_matrix *made;
    QS_TRY(TYPED(qs_copy_matrix)(lower, QSEP_NO_TRANSPOSE, 0, &made, error));
    const lapack_int n = (lapack_int)lower->size;
#if QS_COMPLEX
    LAPACKE_ztrtri_work(LAPACK_COL_MAJOR, 'L', 'N', n, made->generators[GEN_D].data, n);
#else
    LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'L', 'N', n, made->generators[GEN_D].data, n);
#endif
    return qs_matrix_finish(QSEP_OK, made, QSEP_OUT_OF_RANGE, inverse, error);
}

static qsep_status reduce(qs_definite *problem, reduction *r, qsep_error *error) {
    qs_definite_pencil *pencil = &problem->pencil;
    double norm_a;
    QS_TRY(qsep_factor_lower(problem->factor, &r->lower, error));
    QS_TRY(qsep_matrix_adjoint(r->lower, &pencil->upper, error));
    QS_TRY(invert_triangle(r->lower, &r->inverse, error));
    QS_TRY(TYPED(qs_congruence)(r->inverse, pencil->a, &r->reduced, &r->distance, error));
    QS_TRY(norm_of(pencil->a, &norm_a, error));
    QS_TRY(norm_of(pencil->b, &pencil->norm_b, error));
    QS_TRY(norm_of(r->inverse, &r->inverse_norm, error));
    r->inverse_norm *= r->inverse_norm;
    if (!qs_meets_limit(r->distance, norm_a * r->inverse_norm))
        return qs_fail(error, QSEP_INACCURATE, "b",
                       "the reduction to one matrix has an error of %.1e |A| |B^-1|",
                       r->distance / (norm_a * r->inverse_norm));
    return QSEP_OK;
}

static qsep_status restore_vectors(const qs_definite *problem, const qs_spectrum_job *job,
                                   qsep_error *error) {
    const int64_t n = problem->pencil.a->size;
    QS_TRY(TYPED(qsep_cholesky_divide)(problem->factor, QSEP_ADJOINT, job->count, job->vectors, job->ld,
                                       job->vectors, job->ld, error));
    const double unit = exp2(-0.5 * problem->exponent_b);
    for (int64_t j = 0; j < job->count; j++) {
        scalar *x = (scalar *)job->vectors + j * job->ld;
        for (int64_t i = 0; i < n; i++)
            x[i] = times_power_of_two(x[i] * unit, problem->scaling.rows[i]);
        vector_fix_phase(n, x);
    }
    return QSEP_OK;
}

static qsep_status solve(qs_definite *problem, reduction *r, const qs_spectrum_job *job,
                         qsep_spectrum_report *report, qsep_error *error) {
    QS_TRY(qs_progress_report(job->progress, 0, error));
    QS_TRY(reduce(problem, r, error));
    QS_TRY(qs_normwise_spectrum(r->reduced, job, report, error));
    for (int64_t i = 0; i < job->count; i++)
        job->bounds[i] += r->distance;
    QS_TRY(TYPED(qs_resolve_pencil_values)(r->reduced, &problem->pencil, job, report, error));
    const double relative = factor_error * problem->pencil.norm_b * r->inverse_norm;
    report->norm = ldexp(report->norm, problem->exponent);
    report->largest_error = 0;
    for (int64_t i = 0; i < job->count; i++) {
        const double bound = job->bounds[i] + relative * fabs(job->values[i]);
        job->bounds[i] = ldexp(bound, problem->exponent) + (bound > 0 ? DBL_TRUE_MIN : 0);
        report->largest_error = qs_larger(report->largest_error, job->bounds[i]);
        if (!isfinite(job->values[i] = ldexp(job->values[i], problem->exponent)))
            return qs_fail(error, QSEP_OUT_OF_RANGE, "values",
                           "an eigenvalue is beyond the range of double precision");
    }
    if (job->vectors)
        QS_TRY(restore_vectors(problem, job, error));
    return qs_progress_report(job->progress, 1, error);
}

qsep_status TYPED(qs_definite_spectrum)(qs_definite *problem, const qs_spectrum_job *job,
                                        qsep_spectrum_report *report, qsep_error *error) {
    *report = (qsep_spectrum_report){.struct_size = sizeof *report, .method = QSEP_EIG_BISECTION};
    reduction r = {0};
    const qsep_status status = job->count > 0 ? solve(problem, &r, job, report, error) : QSEP_OK;
    qsep_matrix_free(r.lower);
    qsep_matrix_free(r.inverse);
    qsep_matrix_free(r.reduced);
    return status;
}

qsep_status TYPED(qsep_definite_eigenpairs)(const qsep_matrix *a, const qsep_matrix *b, int64_t first,
                                            int64_t count, const qsep_spectrum_options *options,
                                            double *values, double *bounds, scalar *vectors, int64_t ld,
                                            qsep_spectrum_report *report, qsep_error *error) {
    QS_TRY(qs_check_pencil(a, b, error));
    QS_TRY(qs_check_matrix(a, SCALAR_TYPE, error));
    QS_TRY(qs_check_matrix(b, SCALAR_TYPE, error));
    QS_TRY(qs_check_selection(a, first, count, error));
    if (count > 0)
        QS_REQUIRE(values, error);
    if (vectors)
        QS_TRY(qs_check_array("vectors", a->size, count, vectors, ld, error));
    qsep_spectrum_options own;
    QS_TRY(qs_spectrum_options(options, report, &own, error));
    double *spare = bounds ? NULL : qs_alloc(count, sizeof *spare);
    if (!bounds && !spare)
        return qs_no_memory(error);

    const qs_fpmode caller = qs_fpmode_exact();
    const qsep_type type = a->type == b->type ? a->type : QSEP_COMPLEX;
    const qs_spectrum_job job = {first,
                                 count,
                                 own.method,
                                 own.threads,
                                 qs_progress_make(own.progress, own.progress_context, caller),
                                 values,
                                 bounds ? bounds : spare,
                                 vectors,
                                 .ld = type == SCALAR_TYPE ? ld : 2 * ld};
    qs_definite problem;
    qsep_spectrum_report result;
    qsep_status status = qs_definite_open(a, b, &problem, error);
    if (status == QSEP_OK)
        status = QS_BY_TYPE(type, qs_definite_spectrum)(&problem, &job, &result, error);
    if (status == QSEP_OK)
        qs_struct_write(report, &result, sizeof result);
    if (status == QSEP_OK && vectors && type != SCALAR_TYPE)
        qs_widen_vectors(a->size, count, (qsep_complex *)vectors, ld);
    qs_definite_close(&problem);
    qs_fpmode_set(caller);
    qs_free(spare);
    return status;
}
