/* One irreducible matrix: its shift, its balancing, the choice of a method, and LAPACK as the last resort. */
#include "block/algebra/algebra.h"
#include "block/eigen/methods.h"
#include "block/matrix/similarity.h"
#include "core/exponent.h"
#include "zeros/iterates.h"

#include <qsep/algebra.h>

#include <string.h>

/* An error above this multiple of the balanced norm is worth a run under the other similarity. The estimates
 * for well-scaled random matrices stay below it. */
#define SECOND_RUN_ERROR 0x1p-32

/* A value of the run that loses is taken if it gains this factor, a digit. */
enum { SHARPER = 16 };

/* The mean of the diagonal is taken out if every entry of it is within this fraction of the mean. The
 * subtraction then loses nothing, and a graded diagonal keeps its small entries. */
enum { NEAR_THE_MEAN = 4 };

/* A job, and the scale of its results: they are those of the caller's matrix times 2^-exponent. */
typedef struct {
    qs_eig_job job;
    int exponent;
} run;

static qsep_status run_under(const qsep_matrix *matrix, qs_scaling similarity, run *r, qsep_error *error) {
    qsep_matrix *similar, *balanced = NULL;
    int outer = 0;
    if (similarity.rows)
        QS_TRY(qs_matrix_rescale(matrix, similarity, &similar, &outer, error));
    else
        similar = qs_matrix_retain(matrix);
    qsep_status status = qs_matrix_balance(similar, &balanced, &r->exponent, error);
    qsep_matrix_free(similar);
    if (status == QSEP_OK) {
        r->exponent += outer;
        r->job.matrix = balanced;
        for (int64_t i = 0; i < r->job.found; i++)
            r->job.zeros.values[i] = qs_scale_complex(r->job.zeros.values[i], -r->exponent);
        const qs_fpmode exact = qs_fpmode_flush();
        status = qs_eig_run(&r->job, error);
        qs_fpmode_set(exact);
    }
    qsep_matrix_free(balanced);
    return status;
}

/* The largest error, on the scale of the run. */
static double worst_error(const run *r) {
    double worst = 0;
    for (int64_t i = 0; i < r->job.zeros.count; i++)
        worst = qs_larger(worst, r->job.zeros.states[i] == ZERO_OPEN ? INFINITY : r->job.zeros.errors[i]);
    return worst;
}

/* The value of a run that is nearest to z, or -1 in a tie. */
static int64_t nearest(const run *r, qsep_complex z) {
    int64_t found = -1;
    double least = INFINITY;
    for (int64_t i = 0; i < r->job.zeros.count; i++) {
        const double distance = qs_extent(r->job.zeros.values[i] - z);
        found = distance < least ? i : distance == least ? -1 : found;
        least = distance < least ? distance : least;
    }
    return found;
}

/* One similarity can suit some eigenvalues, and the other the rest. A value of `kept` gives way to one of
 * `other` with a smaller error if each is the other's nearest, and they agree. */
static void adopt_sharper(const run *kept, const run *other) {
    const qs_zeros ours = kept->job.zeros, theirs = other->job.zeros;
    const int shift = other->exponent - kept->exponent;
    for (int64_t j = 0; j < theirs.count; j++) {
        const qsep_complex z = qs_scale_complex(theirs.values[j], shift);
        const double error = ldexp(theirs.errors[j], shift);
        const int64_t i = nearest(kept, z);
        if (i >= 0 && error < ours.errors[i] / SHARPER &&
            cabs(ours.values[i] - z) <= ours.errors[i] + error &&
            nearest(other, qs_scale_complex(ours.values[i], -shift)) == j) {
            ours.values[i] = z;
            ours.errors[i] = error;
        }
    }
}

/* LAPACK on the matrix as given is the floor, and often better than its estimates. Unless its norm is out of
 * order, it gives way only to a run that has no large error at all. */
static bool second_is_better(const qs_similarities *similarities, const run *first, const run *second) {
    const double errors[] = {worst_error(first),
                             ldexp(worst_error(second), second->exponent - first->exponent)};
    const double large = SECOND_RUN_ERROR * ldexp(first->job.report.norm, -first->exponent);
    if (first->job.report.method == QSEP_EIG_DENSE && fmin(errors[0], errors[1]) > large &&
        qs_larger(errors[0], errors[1]) < INFINITY &&
        (similarities->speculative || !similarities->first.rows))
        return similarities->speculative;
    return errors[1] < errors[0];
}

/* Runs `fresh` under the second similarity, and puts its results in `best` if they are better. */
static qsep_status run_again(const qsep_matrix *matrix, const qs_similarities *similarities, qs_eig_job fresh,
                             run *best, qsep_error *error) {
    const qs_zeros zeros = best->job.zeros;
    const size_t n = (size_t)zeros.count;
    qsep_complex *values = qs_alloc(zeros.count, sizeof *values + sizeof(double) + 1);
    if (!values)
        return qs_no_memory(error);
    double *errors = (double *)(values + n);
    run again = {fresh, 0};
    again.job.zeros = (qs_zeros){zeros.count, values, errors, (uint8_t *)(errors + n)};
    again.job.work = best->job.work;
    again.job.progress = qs_progress_stage(fresh.progress, 1, 1);
    if (fresh.report.method == QSEP_EIG_QD) { /* one LR iteration is enough */
        again.job.found = zeros.count;
        for (size_t i = 0; i < n; i++)
            values[i] = qs_scale_complex(zeros.values[i], best->exponent);
    }
    const qsep_status status = run_under(matrix, similarities->second, &again, error);
    best->job.report.sweeps += again.job.report.sweeps;
    best->job.work = again.job.work;
    const bool better = status == QSEP_OK && second_is_better(similarities, best, &again);
    if (status == QSEP_OK && fresh.report.method == QSEP_EIG_DENSE)
        adopt_sharper(better ? &again : best, better ? best : &again);
    if (better) {
        memcpy(zeros.values, values, n * sizeof *values);
        memcpy(zeros.errors, errors, n * sizeof *errors);
        memcpy(zeros.states, again.job.zeros.states, n);
        best->exponent = again.exponent;
        best->job.report.pivoted_values = again.job.report.pivoted_values;
    }
    qs_free(values);
    return status;
}

/* QSEP_NOT_CONVERGED if the budget ran out before there was a result. */
static qsep_status run_balanced(const qsep_matrix *matrix, const qs_similarities *similarities, run *best,
                                qsep_error *error) {
    const bool has_choice = similarities->has_second && !best->job.no_refine;
    best->job.estimates |= has_choice && similarities->first.rows;
    best->job.transformed |= similarities->first.rows != NULL;
    const qs_eig_job fresh = best->job;
    QS_TRY(run_under(matrix, similarities->first, best, error));
    const double norm = best->job.report.norm;
    best->job.report.norm = ldexp(norm, best->exponent);
    if (!has_choice || (!fresh.estimates && fresh.report.method == QSEP_EIG_DENSE) ||
        worst_error(best) <= (similarities->speculative ? QS_ACCURATE : SECOND_RUN_ERROR) * norm)
        return QSEP_OK;
    /* Doubtful values under a speculative fit may be worse than those of the matrix as given. */
    const qsep_status status = run_again(matrix, similarities, fresh, best, error);
    const bool needed = status == QSEP_NOT_CONVERGED && similarities->speculative;
    return qsep_status_is_numerical(status) && !needed ? QSEP_OK : status;
}

/* Values that are not backward stable for the matrix as given end open. */
static qsep_status run_method(const qsep_matrix *matrix, bool speculate, run *r, qsep_error *error) {
    const bool dense = r->job.report.method == QSEP_EIG_DENSE;
    qs_similarities found = {0};
    /* LAPACK brings the norm down itself, and its QR iteration does not mix the blocks of a reducible matrix.
     */
    qsep_status status = r->job.unscaled ? QSEP_OK : qs_find_similarities(matrix, !dense, &found, error);
    const qs_similarities none = {0}, *used = found.speculative && !speculate ? &none : &found;
    if (status == QSEP_OK)
        status = run_balanced(matrix, used, r, error);
    const bool scaled = dense ? r->job.estimates && !r->job.unscaled : used->first.rows || used->has_second;
    if (status == QSEP_OK && scaled && !r->job.no_refine && qs_count_open(r->job.zeros) == 0)
        status = qs_eig_test_as_given(matrix, r->exponent, &r->job, error);
    qs_similarities_free(&found);
    return status;
}

static bool falls_short(qsep_status status, const qs_eig_job *job) {
    return status == QSEP_NOT_CONVERGED || (status == QSEP_OK && qs_count_open(job->zeros) > 0);
}

/* The last resorts are LAPACK, without a fit that was only a hope, and then LAPACK without any scaling. */
static qsep_status run_with_fallback(const qsep_matrix *matrix, run *r, qsep_error *error) {
    qs_eig_job *job = &r->job;
    const qsep_eig_method asked = job->report.method;
    job->automatic = asked == QSEP_EIG_AUTO;
    if (job->automatic)
        job->report.method = qs_eig_choose(matrix, &job->work.budget);
    qsep_status status = run_method(matrix, true, r, error);
    const bool was_dense = job->report.method == QSEP_EIG_DENSE;
    if (!falls_short(status, job) || job->no_refine ||
        !(was_dense ||
          (job->automatic ? job->work.budget > 0 : qs_eig_dense_is_cheap(matrix, job->work.spent))))
        return status;
    job->report.method = QSEP_EIG_DENSE;
    job->report.aberth_values = job->report.pivoted_values = 0;
    job->found = -1;
    job->progress = qs_progress_stage(job->progress, 1, 1);
    if (!was_dense)
        status = run_method(matrix, false, r, error);
    job->unscaled = true;
    if (falls_short(status, job))
        status = run_method(matrix, false, r, error);
    job->report.method = job->automatic ? QSEP_EIG_DENSE : asked;
    return status;
}

/* The mean of the diagonal if it is worth taking out, else zero. `diagonal` is workspace. */
static qsep_complex shift_for(const qsep_matrix *matrix, qsep_complex *diagonal) {
    qsep_complex mean = 0;
    qsep_matrix_diagonal_z(matrix, diagonal, NULL);
    for (int64_t i = 0; i < matrix->size; i++)
        mean += (diagonal[i] - mean) / (double)(i + 1);
    for (int64_t i = 0; i < matrix->size; i++)
        if (!qs_is_finite(mean) || !(qs_extent(diagonal[i] - mean) <= qs_extent(mean) / NEAR_THE_MEAN))
            return 0;
    return mean;
}

/* The eigenvalues of the matrix are 2^*exponent times those of `*shifted` plus `*shift`. */
static qsep_status take_out_mean(const qsep_matrix *matrix, qsep_matrix **shifted, qsep_complex *shift,
                                 int *exponent, qsep_error *error) {
    const qsep_matrix *source = qs_entry_source(matrix);
    qsep_complex *diagonal = qs_alloc(matrix->size, sizeof *diagonal);
    if (!diagonal)
        return qs_no_memory(error);
    *shift = shift_for(source, diagonal);
    qs_free(diagonal);
    if (*shift == 0)
        return QSEP_OK;
    *exponent = source == matrix ? 0 : matrix->exponent;
    const qs_addend addend = {matrix->type, (const double[]){-creal(*shift), -cimag(*shift)}, 0};
    qsep_matrix *made;
    const qsep_status status = QS_BY_TYPE(matrix->type, qs_add_to_diagonal)(source, addend, &made, error);
    return qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, shifted, error);
}

/* Adding the shift rounds a value once more, and so may an underflow. */
static void restore(const run *r, qsep_complex shift, int exponent) {
    const qs_zeros zeros = r->job.zeros;
    for (int64_t i = 0; i < zeros.count; i++) {
        const qsep_complex value = zeros.values[i];
        const double underflow = zeros.errors[i] > 0 ? 2 * DBL_TRUE_MIN : 0;
        if (shift == 0) {
            zeros.values[i] = qs_scale_complex(value, r->exponent + exponent);
            zeros.errors[i] = ldexp(zeros.errors[i], r->exponent + exponent) + underflow;
        } else {
            const qsep_complex sum = qs_scale_complex(value, r->exponent) + shift;
            const double rounding = 2 * QS_ROUNDOFF * qs_extent(sum);
            zeros.values[i] = qs_scale_complex(sum, exponent);
            zeros.errors[i] = ldexp(ldexp(zeros.errors[i], r->exponent) + rounding, exponent) + underflow;
        }
    }
}

qsep_status qs_eig_solve(const qsep_matrix *matrix, int exponent, qs_eig_job *job, qsep_error *error) {
    qsep_matrix *shifted = NULL;
    qsep_complex shift = 0;
    int own = 0;
    if (!matrix->layout.hermitian && matrix->size > 1)
        QS_TRY(take_out_mean(matrix, &shifted, &shift, &own, error));
    for (int64_t i = 0; i < job->found; i++)
        job->zeros.values[i] = qs_scale_complex(job->zeros.values[i], -own) - shift;
    job->transformed |= shift != 0;
    run r = {*job, 0};
    const qsep_status status = run_with_fallback(shifted ? shifted : matrix, &r, error);
    qsep_matrix_free(shifted);
    *job = r.job;
    if (status == QSEP_OK)
        restore(&r, shift, exponent + own);
    return status;
}
