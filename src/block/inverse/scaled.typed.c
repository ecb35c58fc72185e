/* The scaling of an inverse. With B = 2^-e R A C, the inverse of A is 2^-e C B^-1 R.
 *
 * Elimination makes the same rounding errors under any scaling, but its checks and the unitary
 * transformations do not, and no refinement follows to mend a poor choice. So unless the matrix is definite,
 * one that needs a scaling by norms also gets the fit, which is the same whatever the units were. The
 * exponents of that fit wander like a random walk; if that seems to do harm, a damped fit comes last. */
#include "block/inverse/inverse.h"

#include "core/fpmode.h"

/* Estimates for a singular matrix scatter around 2^52. To outweigh one, another must be well below that. */
#define CLEARLY_REGULAR (1 / (64 * DBL_EPSILON))

/* From here on, the few roundings of a stable method may leave no digit. */
#define NO_DIGIT (1 / (4 * DBL_EPSILON))

/* Rough estimates of one condition number differ by up to this factor. */
#define SCATTER 64

/* A scaling by norms can hide this much of the condition, by making needed entries negligible. */
#define HIDDEN_BY_NORMS 1024

typedef enum { BY_NORMS, BY_FIT, BY_DAMPED_FIT, BY_ALL_NORMS } candidate;

static qsep_status attempt(const qsep_matrix *matrix, candidate kind, bool in_doubt, inverse_method *invert,
                           inverse_job *job, qsep_error *error) {
    qsep_matrix *scaled;
    inverse_job_release(job);
    *job = (inverse_job){.values = job->values, .blocks = job->blocks, .in_doubt = in_doubt};
    QS_TRY(kind == BY_NORMS ? qs_equilibrate(matrix, &job->scaling, error)
           : kind == BY_ALL_NORMS
               ? qs_equilibrate_fully(matrix, &job->scaling, error)
               : qs_fit_scaling(matrix, kind == BY_FIT ? QS_WIDEST_SPREAD : 0, &job->scaling, error));
    QS_TRY(qs_matrix_rescale(matrix, job->scaling, &scaled, &job->exponent, error));
    const qsep_status status = invert(scaled, job, error);
    qsep_matrix_free(scaled);
    return status;
}

static bool is_settled(const inverse_job *job) {
    return job->method == QSEP_SOLVE_CHOLESKY ||
           (!job->scaling.rows &&
            job->condition < (job->method == QSEP_SOLVE_LU ? CLEARLY_REGULAR : DOUBTFUL_CONDITION));
}

/* For a matrix that seems singular, and whose rows and columns seemed too alike for a scaling by norms. */
static qsep_status last_resort(const qsep_matrix *matrix, inverse_method *invert, inverse_job *job,
                               qsep_error *error) {
    const qsep_status status = attempt(matrix, BY_ALL_NORMS, true, invert, job, error);
    const bool fails =
        status == QSEP_OK ? job->condition > CLEARLY_REGULAR : qsep_status_is_numerical(status);
    return fails ? inverse_ill_conditioned(error) : status;
}

static qsep_status choose(const qsep_matrix *matrix, inverse_method *invert, inverse_job *job,
                          qsep_error *error) {
    const qsep_status first = attempt(matrix, BY_NORMS, false, invert, job, error);
    if (first == QSEP_OK ? is_settled(job) : !qsep_status_is_numerical(first))
        return first;
    const bool passed_over = !job->scaling.rows;
    /* A tie goes to the fit, unless the caller's units were good as they stood. */
    double limit = first != QSEP_OK    ? CLEARLY_REGULAR
                   : job->scaling.rows ? fmin(job->condition * HIDDEN_BY_NORMS, CLEARLY_REGULAR)
                                       : job->condition / SCATTER;
    candidate best = BY_NORMS;
    bool contested = true; /* every fit has found the matrix singular */
    for (candidate kind = BY_FIT; kind <= BY_DAMPED_FIT; kind++) {
        qsep_error detail;
        const qsep_status status = attempt(matrix, kind, true, invert, job, &detail);
        if (status != QSEP_OK && !qsep_status_is_numerical(status)) {
            *error = detail;
            return status;
        }
        contested = contested && (status == QSEP_ILL_CONDITIONED || status == QSEP_SINGULAR);
        if (status != QSEP_OK || job->condition > limit)
            continue;
        if (job->condition < DOUBTFUL_CONDITION || kind == BY_DAMPED_FIT)
            return QSEP_OK;
        best = kind;
        limit = job->condition / SCATTER;
    }
    if (best == BY_NORMS && first != QSEP_OK)
        return passed_over && first == QSEP_ILL_CONDITIONED ? last_resort(matrix, invert, job, error) : first;
    QS_TRY(attempt(matrix, best, true, invert, job, error));
    return job->condition > (contested ? CLEARLY_REGULAR : NO_DIGIT) ? inverse_ill_conditioned(error)
                                                                     : QSEP_OK;
}

qsep_status TYPED(qs_invert_scaled)(const qsep_matrix *matrix, inverse_method *invert, inverse_job *job,
                                    qsep_error *error) {
    qsep_error detail; /* a failure that is repaired leaves the caller's alone */
    const qs_fpmode mode = qs_fpmode_flush();
    const qsep_status status = choose(matrix, invert, job, &detail);
    qs_fpmode_set(mode);
    if (status != QSEP_OK && error)
        *error = detail;
    return status;
}
