#define QS_COMPLEX 0
#include "block/covariance/filter.h"

#include "block/covariance/series.h"
#include "block/factor/cholesky/rounding.h"
#include "core/fpmode.h"

#include <inttypes.h>
#include <string.h>

/* The rows between two checkpoints. */
enum { FILTER_ROWS = 64 };

/* Below this variance of an innovation, flushed subnormals could have mattered. */
#define LEAST_VARIANCE 0x1p-960

static int64_t triangle_rows(int64_t order, filter_depth depth) {
    return depth == FILTER_ONLY ? order + 1 : 2 * order + 1;
}

static int64_t triangle_columns(int64_t order, filter_depth depth) {
    return depth == FILTER_VARIANCES ? 2 * order + 1 : order + 1;
}

static filter_row row_at(const kalman_filter *filter, int64_t index) {
    const int64_t r = filter->sum->order, columns = filter->job->columns;
    const int64_t height = triangle_rows(r, filter->depth), width = triangle_columns(r, filter->depth);
    double *record = filter->records + index * filter->record_length,
           *rest = record + ldl_length(height, width);
    const ldl triangle = ldl_at(record, height, width);
    return (filter_row){.triangle = triangle,
                        .variance = triangle.d[0],
                        .gain = view_part(triangle.l, 1, 0, r, 1),
                        .l = view_part(triangle.l, 1, 1, r, r),
                        .mean = view_of(rest, r, columns),
                        .back_gain = view_part(triangle.l, r + 1, 0, r, 1),
                        .back = view_part(triangle.l, r + 1, 1, r, r),
                        .innovation = view_of(rest + r * columns, 1, columns),
                        .weights = triangle.d + 1,
                        .priors = rest + (r + 1) * columns};
}

/* Bounds on the rounding of one step. The first two are errors of S: in the entries H c of the columns, and
 * the squares of what may be only rounding in them. The third is such squares in the columns that the step
 * leaves. */
typedef struct {
    double linear, squares, residue, growth;
} step_errors;

/* Sets the first entry of each column to H c. */
static step_errors observe(const kalman_filter *filter, view columns, double noise) {
    const view h = filter->dynamics.observation;
    step_errors errors = {0};
    double total = fabs(noise);
    for (int64_t j = 0; j < columns.columns; j++) {
        double *c = view_at(columns, 0, j), seen = 0, size = 0;
        for (int64_t i = 0; i < h.rows; i++) {
            seen += h.data[i] * c[1 + i];
            size += fabs(h.data[i] * c[1 + i]);
        }
        c[0] = seen;
        const double weight = fabs(filter->column_weights[j]), part = weight * seen * seen;
        errors.linear += 2 * QS_ROUNDOFF * weight * size * fabs(seen);
        errors.squares += COLUMN_ERROR * COLUMN_ERROR * weight * size * size;
        errors.residue += COLUMN_ERROR * COLUMN_ERROR * (part < total ? part : total);
        total += part;
    }
    return errors;
}

static int64_t source_of(const kalman_filter *filter, int64_t k) {
    return filter->sources ? filter->sources[k] : k;
}

static qsep_status advance(kalman_filter *filter, int64_t k, filter_depth depth, const filter_row *before,
                           filter_row *row, step_errors *errors, qsep_error *error) {
    dynamics *x = &filter->dynamics;
    const int64_t r = filter->sum->order, source = source_of(filter, k);
    QS_TRY(qs_step(x, k > 0 ? filter->times + k - 1 : NULL, filter->times[k], before->priors, row->priors,
                   error));
    const int64_t added = x->columns.columns;
    const view columns = view_part(filter->columns, 0, 0, triangle_rows(r, depth), r + added);
    memset(columns.data, 0, (size_t)(columns.column_step * columns.columns) * sizeof *columns.data);
    view_product(view_part(columns, 1, 0, r, r), x->transition, before->l);
    view_copy(view_part(columns, 1, r, r, added), x->columns);
    for (int64_t j = 0; depth != FILTER_ONLY && j < r; j++)
        *view_at(columns, r + 1 + j, j) = 1;
    for (int64_t j = 0; j < r + added; j++)
        filter->column_weights[j] = j < r ? before->weights[j] : x->weights[j - r];

    ldl triangle = row->triangle;
    triangle.l = view_part(triangle.l, 0, 0, columns.rows, triangle_columns(r, depth));
    QS_DISPATCH(qs_ldl_clear)(&triangle);
    triangle.d[0] = source < 0 ? 0 : noise_at(filter->sum, source);
    x->indefinite |= triangle.d[0] < 0;
    *errors = source < 0 ? (step_errors){0} : observe(filter, columns, triangle.d[0]);
    QS_DISPATCH(qs_ldl_absorb)(&triangle, &columns, filter->column_weights);
    errors->growth = triangle.growth;
    row->variance = triangle.d[0];

    view_product(row->mean, x->transition, before->mean);
    for (int64_t j = 0; j < row->mean.columns; j++) {
        double *mean = view_at(row->mean, 0, j);
        const double z =
            source < 0 ? 0
                       : filter->job->y[source + j * filter->job->ldy] - dot(r, x->observation.data, mean);
        for (int64_t i = 0; i < r; i++)
            mean[i] += row->gain.data[i] * z;
        row->innovation.data[j] = z;
    }
    return QSEP_OK;
}

static qsep_status check_variance(const kalman_filter *filter, int64_t k, double variance, double rounding,
                                  qsep_error *error) {
    const term_sum *sum = filter->sum;
    if (!isfinite(variance) || (variance > rounding && variance < LEAST_VARIANCE))
        return qs_fail(error, QSEP_OUT_OF_RANGE, NULL,
                       "the variance at the time %g is outside the range of double precision", sum->times[k]);
    if (variance > rounding)
        return QSEP_OK;
    const int64_t place = sum->places ? sum->places[k] : k;
    const bool repeated = k > 0 && sum->times[k] == sum->times[k - 1] && noise_at(sum, k) == 0;
    return qs_fail_at(error, QSEP_NOT_POSITIVE_DEFINITE, NULL, qs_at_block(place),
                      "the covariance is not positive definite to working precision at times[%" PRId64
                      "] = %g%s",
                      place, sum->times[k], repeated ? ", a time that repeats without noise" : "");
}

static double *checkpoint_at(const kalman_filter *filter, int64_t k) {
    return filter->checkpoints + k / FILTER_ROWS * filter->record_length;
}

static qsep_status run_forward(kalman_filter *filter, qsep_error *error) {
    const likelihood_job *job = filter->job;
    filter_row rows[2] = {row_at(filter, 0), row_at(filter, 1)};
    qs_determinant determinant = {1, 0};
    double estimate = 0, residue = 0;
    for (int64_t j = 0; j < job->columns; j++)
        job->forms[j] = 0;
    for (int64_t k = 0; k < filter->count; k++) {
        filter_row *before = &rows[k % 2], *row = &rows[1 - k % 2];
        if (filter->checkpoints && k % FILTER_ROWS == 0)
            memcpy(checkpoint_at(filter, k), before->triangle.l.data,
                   (size_t)filter->record_length * sizeof(double));
        step_errors errors;
        QS_TRY(advance(filter, k, FILTER_ONLY, before, row, &errors, error));
        estimate += QS_ROUNDOFF * errors.growth;
        if (source_of(filter, k) < 0)
            continue;
        QS_TRY(check_variance(filter, source_of(filter, k), row->variance, errors.squares + residue, error));
        estimate += (errors.linear + errors.squares + residue) / row->variance;
        residue = errors.residue + (filter->dynamics.gap == 0 ? residue : 0);
        qs_determinant_times_d(&determinant, 1, &row->variance, 1);
        for (int64_t j = 0; j < job->columns; j++)
            job->forms[j] += row->innovation.data[j] * (row->innovation.data[j] / row->variance);
    }
    *job->logdet = qs_determinant_log(determinant, 0);
    if (!isfinite(largest_magnitude(job->columns, job->forms)))
        return qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "the quadratic form overflows");
    return rounding_verdict(estimate, filter->sum->n, error);
}

qsep_status qs_run_filter(kalman_filter *filter, int64_t spare, qsep_error *error) {
    const likelihood_job *job = filter->job;
    const int64_t r = filter->sum->order, height = triangle_rows(r, filter->depth), ld = ldl_padded(height);
    const bool reversible = filter->depth != FILTER_ONLY;
    QS_TRY(qs_check_finite_d(job->name, view_strided(job->y, filter->sum->n, job->columns, job->ldy), NULL,
                             error));
    QS_TRY(qs_open_dynamics(&filter->dynamics, filter->sum, series_span(filter->count, filter->times),
                            reversible, error));
    const int64_t records = 2 + (reversible ? qs_min(filter->count, FILTER_ROWS) : 0),
                  checkpoints = reversible ? filter->count / FILTER_ROWS + 1 : 0;
    const double means = (double)(r + 1) * (double)job->columns;
    const int64_t fixed =
        ldl_length(height, triangle_columns(r, filter->depth)) + filter->dynamics.prior_length;
    QS_TRY(qs_check_memory(
        "the filter",
        ((double)(records + checkpoints) * (means + (double)fixed) + (double)spare) * sizeof(double), error));
    filter->record_length = ldl_padded(fixed + (r + 1) * job->columns);
    double *room = filter->records = qs_alloc_zero(
        (records + checkpoints) * filter->record_length + 3 * r * (ld + 1) + spare, sizeof *room);
    if (!room)
        return qs_no_memory(error);
    room += records * filter->record_length;
    filter->checkpoints = reversible ? view_take(&room, filter->record_length, checkpoints).data : NULL;
    filter->columns = view_take(&room, ld, 3 * r);
    filter->spare = view_take(&room, spare, 1).data;
    filter->column_weights = room;
    const qs_fpmode exact = qs_fpmode_flush();
    const qsep_status status = run_forward(filter, error);
    qs_fpmode_set(exact);
    return status;
}

/* The steps have succeeded once, so they cannot fail now. */
static bool reverse_piece(kalman_filter *filter, int64_t first, row_visitor *visit, void *context) {
    const int64_t count = qs_min(FILTER_ROWS, filter->count - first);
    memcpy(filter->records, checkpoint_at(filter, first), (size_t)filter->record_length * sizeof(double));
    filter_row before = row_at(filter, 0), row = before;
    for (int64_t i = 0; i < count; i++) {
        step_errors errors;
        before = row;
        row = row_at(filter, i + 1);
        advance(filter, first + i, filter->depth, &before, &row, &errors, NULL);
    }
    for (int64_t i = count - 1; i >= 0; i--, row = before) {
        before = row_at(filter, i);
        if (!visit(context, first + i, &before, &row))
            return false;
    }
    return true;
}

void qs_reverse_filter(kalman_filter *filter, row_visitor *visit, void *context) {
    const qs_fpmode exact = qs_fpmode_flush();
    int64_t first = (filter->count + FILTER_ROWS - 1) / FILTER_ROWS * FILTER_ROWS - FILTER_ROWS;
    while (first >= 0 && reverse_piece(filter, first, visit, context))
        first -= FILTER_ROWS;
    qs_fpmode_set(exact);
}

void qs_release_filter(kalman_filter *filter) {
    qs_release_dynamics(&filter->dynamics);
    qs_free(filter->records);
}

qsep_status qs_kalman_likelihood(const term_sum *sum, const likelihood_job *job, qsep_error *error) {
    kalman_filter filter = {.sum = sum, .job = job, .count = sum->n, .times = sum->times};
    const qsep_status status = qs_run_filter(&filter, 0, error);
    qs_release_filter(&filter);
    return status;
}
