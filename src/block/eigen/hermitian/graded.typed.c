/* Small eigenvalues of a matrix whose rows differ much in size, as graded rows and penalties make them.
 *
 * Every method errs by some roundoffs of the norm, which may be all of a small eigenvalue. But the inverse of
 * B = A + s I can be computed to the accuracy of each row, and its norm is near 1 / s. So its eigenvalues
 * m = 1 / (x + s) give those x near s to relative accuracy, and smaller ones to roundoffs of s. One such
 * shift serves each range of sizes that the rows have, from the largest down. Below the smallest row, no
 * relative change of the entries leaves more digits.
 *
 * If v eigenvalues of B are negative, which a count on the equilibrated B tells, eigenvalue i of A belongs to
 * eigenvalue (v - 1 - i) mod n of the inverse.
 *
 * For a pencil with the second matrix L L^H, the shift is s L L^H and L^H B^-1 L stands for the inverse (the
 * spectral transformation of Ericsson and Ruhe). That also mends what an ill-conditioned L costs. */
#include "block/eigen/hermitian/methods.h"
#include "block/matrix/norm.h"
#include "block/matrix/scaling.h"
#include "dense/estimate.h"

#include <qsep/algebra.h>

/* Rows down to 2^-FIRST_RANGE of the largest need no shift: they lose four digits at most. A shift serves a
 * range of 2^SHIFT_RANGE, in whose middle it lies. */
enum { FIRST_RANGE = 14, SHIFT_RANGE = 24 };

/* A job has few values if the matrix has this many times more. */
enum { FEW_VALUES = 8 };

/* The shifts tried, over the size of the rows. The first lies beyond their eigenvalues if no row is larger;
 * the others are for an indefinite matrix with an eigenvalue near -s. None is a round number. */
static const double shift_factors[] = {4.7, -6.1, 7.9};

/* |s| |B^-1| is at most 1 if A is definite. Up to this it costs too little to try another shift. */
static const double acceptable_growth = 64;

/* The error of an inverse is measured from below, and by rounded products. */
static const double error_margin = 16;

/* Vectors that are this far from orthonormal eigenvectors are as good as any method's. */
static const double harmless_defect = 512 * QS_ROUNDOFF;

/* The exponents e that equilibrate the rows, whose sizes are 2^-2e; none if they are alike. */
static qsep_status find_grading(const qsep_matrix *matrix, qs_scaling *scaling, qsep_error *error) {
    const qsep_status status = qs_equilibrate(matrix, scaling, error);
    if (status != QSEP_OK || 2 * qs_scaling_spread(matrix->size, *scaling) <= FIRST_RANGE)
        qs_scaling_free(scaling);
    return status;
}

#if !QS_COMPLEX
qsep_status qs_count_negative(const qsep_matrix *matrix, int64_t *count, qsep_error *error) {
    qs_scaling scaling;
    qsep_matrix *scaled = NULL;
    int exponent;
    qsep_status status = qs_equilibrate(matrix, &scaling, error);
    if (status == QSEP_OK)
        status = qs_matrix_rescale(matrix, scaling, &scaled, &exponent, error);
    if (status == QSEP_OK)
        status = qs_count_below(scaled, 0, count, error);
    qsep_matrix_free(scaled);
    qs_scaling_free(&scaling);
    return status;
}

qsep_status qs_shift_pencil(const qs_definite_pencil *pencil, double shift, qsep_matrix **shifted,
                            qsep_error *error) {
    qsep_matrix *term;
    QS_TRY(qsep_matrix_scale(pencil->b, shift, &term, error));
    const qsep_status status = qsep_matrix_sum(pencil->a, term, shifted, error);
    qsep_matrix_free(term);
    return status;
}

qsep_status qs_graded_count_below(const qsep_matrix *matrix, double x, int64_t *below, qsep_error *error) {
    qs_scaling grading = {0};
    if (fabs(x) < ldexp(qs_working(matrix)->norm_bound, matrix->exponent - FIRST_RANGE))
        QS_TRY(find_grading(matrix, &grading, error));
    if (!grading.rows)
        return qs_count_below(matrix, x, below, error);
    qs_scaling_free(&grading);
    qsep_matrix *shifted;
    QS_TRY(qsep_matrix_shift(matrix, -x, &shifted, error));
    const qsep_status status = qs_count_negative(shifted, below, error);
    qsep_matrix_free(shifted);
    return status;
}
#endif

typedef struct {
    double shift, growth;
    qsep_matrix *shifted, *inverse;
    scalar *work; /* a vector, and room for a sweep */
} inversion;

static void close_inversion(inversion *v) {
    qsep_matrix_free(v->shifted);
    qsep_matrix_free(v->inverse);
    *v = (inversion){.growth = INFINITY};
}

/* Close it after a failure too. */
static qsep_status invert(const qsep_matrix *matrix, const qs_definite_pencil *pencil, double shift,
                          inversion *v, qsep_error *error) {
    *v = (inversion){shift, .growth = INFINITY};
    QS_TRY(pencil ? qs_shift_pencil(pencil, shift, &v->shifted, error)
                  : qsep_matrix_shift(matrix, shift, &v->shifted, error));
    QS_TRY(qsep_matrix_inverse(v->shifted, &v->inverse, error));
    qs_norms norms;
    const qs_fpmode mode = qs_fpmode_flush();
    const qsep_status status = TYPED(qs_measure)(qs_working(v->inverse), &norms, error);
    qs_fpmode_set(mode);
    if (status == QSEP_OK)
        v->growth = ldexp(fabs(shift), v->inverse->exponent) * norms.norm;
    return status;
}

/* Leaves `best` without an inverse if every shift fails. */
static qsep_status choose_shift(const qsep_matrix *matrix, const qs_definite_pencil *pencil, double size,
                                inversion *best, qsep_error *error) {
    *best = (inversion){.growth = INFINITY};
    for (size_t i = 0; i < sizeof shift_factors / sizeof *shift_factors && best->growth > acceptable_growth;
         i++) {
        inversion tried;
        const qsep_status status = invert(matrix, pencil, shift_factors[i] * size, &tried, error);
        if (tried.growth < best->growth) {
            const inversion worse = *best;
            *best = tried;
            tried = worse;
        }
        close_inversion(&tried);
        if (status != QSEP_OK && !qsep_status_is_numerical(status))
            return status;
    }
    return QSEP_OK;
}

/* y = M (I - B M) x for the computed inverse M, on the scale of its working matrix: the error of M x. */
static void multiply_error(void *context, qsep_op op, const scalar *x, scalar *y) {
    (void)op;
    const inversion *v = context;
    const int64_t n = v->inverse->size;
    const view out = view_of(y, n, 1), residual = view_of(v->work, n, 1);
    TYPED(qs_multiply)(qs_working(v->inverse), QSEP_NO_TRANSPOSE, view_of(x, n, 1), out, v->work + n);
    TYPED(qs_multiply)(qs_working(v->shifted), QSEP_NO_TRANSPOSE, out, residual, v->work + n);
    for (int64_t i = 0; i < n; i++)
        v->work[i] = x[i] - times_power_of_two(v->work[i], v->inverse->exponent + v->shifted->exponent);
    TYPED(qs_multiply)(qs_working(v->inverse), QSEP_NO_TRANSPOSE, residual, out, v->work + n);
}

static qsep_status measure_error(inversion *v, double *distance, qsep_error *error) {
    const int64_t n = v->inverse->size;
    v->work =
        qs_alloc(n + qs_max(qs_sweep_workspace(v->inverse), qs_sweep_workspace(v->shifted)), sizeof(scalar));
    if (!v->work)
        return qs_no_memory(error);
    const qs_fpmode mode = qs_fpmode_flush();
    const qsep_status status = TYPED(qs_estimate_two_norm)(n, multiply_error, v, distance, error);
    qs_fpmode_set(mode);
    qs_free(v->work);
    *distance = error_margin * ldexp(*distance, v->inverse->exponent);
    return status;
}

/* One shift at work on a job. */
typedef struct {
    const qsep_matrix *matrix;
    const qs_spectrum_job *job;
    const qs_definite_pencil *pencil; /* or NULL */
    double norm;
    inversion v;
    double distance;  /* of the inverse from the true one */
    int64_t negative; /* eigenvalues of B */
} tier;

static int64_t inverse_index(const tier *t, int64_t place) {
    return (t->negative - 1 - (t->job->first + place) + t->matrix->size) % t->matrix->size;
}

/* Takes the value at a place of the job from an eigenvalue m of the inverse, if that bounds it better. */
static void improve_value(const tier *t, int64_t place, double m, double bound) {
    const qs_spectrum_job *job = t->job;
    const double relative = (bound + t->distance) / fabs(m), value = 1 / m - t->v.shift;
    const double better = (relative / (1 - relative) + 2 * QS_ROUNDOFF) / fabs(m) + QS_ROUNDOFF * fabs(value);
    if (relative < 1 && better < job->bounds[place] &&
        fabs(value - job->values[place]) <= better + job->bounds[place]) {
        job->values[place] = value;
        job->bounds[place] = better;
    }
}

static void swap_vectors(const tier *t, int64_t from, int64_t to, const qs_spectrum_job *inverse) {
    for (int64_t place = from; place < to; place++) {
        scalar *old = (scalar *)t->job->vectors + place * t->job->ld;
        scalar *fresh = (scalar *)inverse->vectors + (inverse_index(t, place) - inverse->first) * inverse->ld;
        for (int64_t i = 0; i < t->matrix->size; i++) {
            const scalar held = old[i];
            old[i] = fresh[i];
            fresh[i] = held;
        }
    }
}

/* The vectors of the inverse are orthogonal to the job's others only if a wide gap parts their values. */
static qsep_status improve_vectors(const tier *t, int64_t from, int64_t to, const qs_spectrum_job *inverse,
                                   qsep_error *error) {
    double before = 0, after = INFINITY;
    QS_TRY(TYPED(qs_measure_eigenvectors)(t->matrix, t->job, t->norm, &before, error));
    swap_vectors(t, from, to, inverse);
    const qsep_status status = TYPED(qs_measure_eigenvectors)(t->matrix, t->job, t->norm, &after, error);
    if (after > qs_larger(2 * before, harmless_defect))
        swap_vectors(t, from, to, inverse);
    return status;
}

/* The places from <= i < to of the job, whose values lie on one side of -s unless all of the inverse's are
 * computed. */
static qsep_status improve_range(const tier *t, int64_t from, int64_t to, bool all, qsep_error *error) {
    if (from >= to)
        return QSEP_OK;
    const qs_spectrum_job *job = t->job;
    const int64_t n = t->matrix->size, count = all ? n : to - from;
    qs_spectrum_job inverse = {all ? 0 : inverse_index(t, to - 1),      count,
                               job->tree ? QSEP_EIG_AUTO : job->method, job->threads,
                               qs_progress_stage(job->progress, 1, 1),  .ld = n};
    inverse.values = qs_alloc(count, 2 * sizeof(double) + (job->vectors ? (size_t)n * sizeof(scalar) : 0));
    if (!inverse.values)
        return qs_no_memory(error);
    inverse.bounds = inverse.values + count;
    inverse.vectors = job->vectors ? inverse.bounds + count : NULL;
    qsep_spectrum_report report;
    qsep_status status = qs_normwise_spectrum(t->v.inverse, &inverse, &report, error);
    for (int64_t place = from; status == QSEP_OK && place < to; place++) {
        const int64_t i = inverse_index(t, place) - inverse.first;
        improve_value(t, place, inverse.values[i], inverse.bounds[i]);
    }
    if (status == QSEP_OK && job->vectors)
        status = improve_vectors(t, from, to, &inverse, error);
    qs_free(inverse.values);
    return status;
}

/* The rounding errors of L move an eigenvalue near s as those of the inverse do, times its growth. */
static qsep_status transform_inverse(tier *t, qsep_error *error) {
    qsep_matrix *transformed;
    double distance = 0;
    const qsep_status status =
        TYPED(qs_congruence)(t->pencil->upper, t->v.inverse, &transformed, &distance, error);
    qsep_matrix_free(t->v.inverse);
    t->v.inverse = transformed;
    const double growth = t->v.growth * t->pencil->norm_b;
    t->distance = t->distance * t->pencil->norm_b + distance +
                  error_margin * QS_ROUNDOFF * growth * qs_larger(growth, 1) / fabs(t->v.shift);
    return status;
}

static qsep_status improve(tier *t, int64_t from, int64_t to, qsep_error *error) {
    qsep_matrix *inverse;
    QS_TRY(TYPED(qs_stored_as_hermitian)(t->v.inverse, &inverse, error));
    qsep_matrix_free(t->v.inverse);
    t->v.inverse = inverse;
    QS_TRY(measure_error(&t->v, &t->distance, error));
    if (t->pencil)
        QS_TRY(transform_inverse(t, error));
    QS_TRY(qs_count_negative(t->v.shifted, &t->negative, error));
    if (2 * (to - from) > t->matrix->size)
        return improve_range(t, from, to, true, error);
    const int64_t split = qs_max(qs_min(t->negative - t->job->first, to), from);
    QS_TRY(improve_range(t, from, split, false, error));
    return improve_range(t, split, to, false, error);
}

/* Serves the rows of about `size`, and the values that may be smaller than `reach`. A numerical failure
 * leaves the values as they are, with their wider bounds. */
static qsep_status serve(tier t, double size, double reach, qsep_error *error) {
    const qs_spectrum_job *job = t.job;
    int64_t from = 0, to = job->count;
    while (from < to && !(fabs(job->values[from]) - job->bounds[from] < reach))
        from++;
    while (from < to && !(fabs(job->values[to - 1]) - job->bounds[to - 1] < reach))
        to--;
    if (from == to)
        return QSEP_OK;
    qsep_status status = choose_shift(t.matrix, t.pencil, size, &t.v, error);
    if (status == QSEP_OK && t.v.inverse)
        status = improve(&t, from, to, error);
    close_inversion(&t.v);
    return qsep_status_is_numerical(status) ? QSEP_OK : status;
}

/* Of two neighbours that are out of order, the less accurate may take the value of the other. */
static void restore_order(int64_t count, double *values, double *bounds) {
    for (int64_t i = 1; i < count; i++)
        if (values[i] < values[i - 1] && bounds[i] >= bounds[i - 1])
            values[i] = values[i - 1];
    for (int64_t i = count - 1; i > 0; i--)
        if (values[i - 1] > values[i]) {
            values[i - 1] = values[i];
            bounds[i - 1] = qs_larger(bounds[i - 1], bounds[i]);
        }
}

static void conclude(const qs_spectrum_job *job, qsep_spectrum_report *report) {
    restore_order(job->count, job->values, job->bounds);
    report->largest_error = 0;
    for (int64_t i = 0; i < job->count; i++)
        report->largest_error = qs_larger(report->largest_error, job->bounds[i]);
}

/* If the shifts confirm every first value, the method kept their digits, as it does for a diagonal matrix and
 * often for one that is graded downwards. They are then more accurate than those of the inverses. */
static void keep_if_confirmed(const qs_spectrum_job *job, const double *first) {
    for (int64_t i = 0; i < job->count; i++)
        if (!(fabs(first[i] - job->values[i]) <= job->bounds[i] / 2))
            return;
    for (int64_t i = 0; i < job->count; i++) {
        job->bounds[i] += fabs(first[i] - job->values[i]);
        job->values[i] = first[i];
    }
}

qsep_status TYPED(qs_resolve_small_values)(const qsep_matrix *matrix, const qs_spectrum_job *job,
                                           qsep_spectrum_report *report, qsep_error *error) {
    qs_scaling grading;
    QS_TRY(find_grading(matrix, &grading, error));
    if (!grading.rows)
        return QSEP_OK;
    bool occurs[2 * QS_SCALING_RANGE + 1] = {false}, *has_rows = occurs + QS_SCALING_RANGE;
    int last = QS_SCALING_RANGE;
    for (int64_t i = 0; i < matrix->size; i++) {
        has_rows[grading.rows[i]] = true;
        last = (int)qs_min(last, grading.rows[i]);
    }
    qs_scaling_free(&grading);
    double *first = qs_alloc(job->count, sizeof *first);
    if (!first)
        return qs_no_memory(error);
    for (int64_t i = 0; i < job->count; i++)
        first[i] = job->values[i];

    qsep_status status = QSEP_OK;
    const int scale = qs_entry_source(matrix) == matrix ? 0 : matrix->exponent;
    double last_size = report->norm;
    for (int e = last + FIRST_RANGE / 2 + 1; status == QSEP_OK && e <= QS_SCALING_RANGE; e++) {
        if (!has_rows[e])
            continue;
        for (last = (int)qs_min(e + SHIFT_RANGE / 2, QS_SCALING_RANGE); !has_rows[last];)
            last--;
        const double size = ldexp(1, scale - e - last);
        const double reach =
            qs_larger(sqrt(size) * sqrt(last_size), ldexp(1, scale - 2 * e + FIRST_RANGE / 2));
        status = serve((tier){matrix, job, .norm = report->norm}, size, reach, error);
        last_size = size;
        e = last;
    }
    keep_if_confirmed(job, first);
    qs_free(first);
    conclude(job, report);
    return status;
}

/* An ill-conditioned L leaves eigenvalues of every size between the smallest row and the norm. It also keeps
 * the inverse from shrinking as the shift grows, so the last shift is as small as the smallest value. That
 * one serves a few lowest modes too, where it costs little. */
qsep_status TYPED(qs_resolve_pencil_values)(const qsep_matrix *reduced, const qs_definite_pencil *pencil,
                                            const qs_spectrum_job *job, qsep_spectrum_report *report,
                                            qsep_error *error) {
    qs_scaling grading;
    QS_TRY(find_grading(pencil->a, &grading, error));
    double least = pencil->a->magnitude;
    for (int64_t i = 0; grading.rows && i < reduced->size; i++)
        least = fmin(least, ldexp(1, -2 * grading.rows[i]));
    qs_scaling_free(&grading);
    least /= pencil->norm_b;

    qsep_status status = QSEP_OK;
    double top = ldexp(report->norm, -FIRST_RANGE);
    const bool is_worth_another = top > least || job->count <= reduced->size / FEW_VALUES;
    while (status == QSEP_OK && least > 0 && top > least) {
        const double bottom = qs_larger(ldexp(top, -SHIFT_RANGE), least);
        status = serve((tier){reduced, job, pencil, .norm = report->norm}, sqrt(top) * sqrt(bottom),
                       ldexp(top, FIRST_RANGE / 2), error);
        top = bottom;
    }
    int64_t smallest = 0;
    for (int64_t i = 0; i < job->count; i++)
        smallest = fabs(job->values[i]) < fabs(job->values[smallest]) ? i : smallest;
    const double size = qs_larger(fabs(job->values[smallest]), job->bounds[smallest]);
    if (status == QSEP_OK && is_worth_another &&
        job->bounds[smallest] > ldexp(QS_ROUNDOFF * size, SHIFT_RANGE))
        status = serve((tier){reduced, job, pencil, .norm = report->norm}, size,
                       sqrt(size) * sqrt(report->norm), error);
    conclude(job, report);
    return status;
}
