/* The spectrum of a definite pencil through L^-1 A L^-H.
 *
 * A bound has three parts: that of the reduced matrix; the measured error of the reduction; and the effect of
 * the rounding errors in L, which is relative and grows with the condition of B. */
#include "block/eigen/definite/definite.h"
#include "block/matrix/block.h"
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

#if QS_COMPLEX
#define LAPACK(name) LAPACKE_z##name##_work
#else
#define LAPACK(name) LAPACKE_d##name##_work
#endif

/* L, or else its inverse from L, for one dense block, which LAPACK serves better than a sweep. */
static qsep_status dense_triangle(const qsep_matrix *from, bool invert, qsep_matrix **triangle,
                                  qsep_error *error) {
    const lapack_int n = (lapack_int)from->size;
    const qsep_layout layout = {.struct_size = sizeof layout, .blocks = 1, .block_size = n};
    qsep_matrix *made;
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, GEN_ALL, &made, error));
    const view l = block_at(made, 0).d;
    view_copy(l, block_at(from, 0).d);
    const lapack_int info = invert ? LAPACK(trtri)(LAPACK_COL_MAJOR, 'L', 'N', n, l.data, n)
                                   : LAPACK(potrf)(LAPACK_COL_MAJOR, 'L', n, l.data, n);
    for (int64_t j = 1; j < n; j++)
        view_zero(view_part(l, 0, j, j, 1));
    return qs_matrix_finish(info == 0 ? QSEP_OK : qs_fail_not_definite(error), made, QSEP_OUT_OF_RANGE,
                            triangle, error);
}

static qsep_status reduce(qs_definite *problem, reduction *r, qsep_error *error) {
    qs_definite_pencil *pencil = &problem->pencil;
    double norm_a;
    const bool is_dense = pencil->b->layout.blocks == 1;
    QS_TRY(is_dense ? dense_triangle(pencil->b, false, &r->lower, error)
                    : qsep_factor_lower(problem->factor, &r->lower, error));
    QS_TRY(qsep_matrix_adjoint(r->lower, &pencil->upper, error));
    QS_TRY(is_dense ? dense_triangle(r->lower, true, &r->inverse, error)
                    : qsep_matrix_inverse(r->lower, &r->inverse, error));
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

static qsep_status divide_by_adjoint(const qs_definite *problem, const qsep_matrix *lower,
                                     const qs_spectrum_job *job, qsep_error *error) {
    if (lower->layout.blocks > 1 || job->ld > INT32_MAX)
        return TYPED(qsep_cholesky_divide)(problem->factor, QSEP_ADJOINT, job->count, job->vectors, job->ld,
                                           job->vectors, job->ld, error);
    const lapack_int n = (lapack_int)lower->size;
    const lapack_int info = LAPACK(trtrs)(LAPACK_COL_MAJOR, 'L', 'C', 'N', n, (lapack_int)job->count,
                                          block_at(lower, 0).d.data, n, job->vectors, (lapack_int)job->ld);
    return info == 0 ? QSEP_OK : qs_fail_not_definite(error);
}

static qsep_status restore_vectors(const qs_definite *problem, const qsep_matrix *lower,
                                   const qs_spectrum_job *job, qsep_error *error) {
    const int64_t n = problem->pencil.a->size;
    QS_TRY(divide_by_adjoint(problem, lower, job, error));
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
        QS_TRY(restore_vectors(problem, r->lower, job, error));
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
