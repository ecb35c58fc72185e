/* The matrix of a sum of terms, and its likelihood from rows that are made a piece at a time. */
#define QS_COMPLEX 0
#include "block/covariance/terms.h"

#include "block/algebra/algebra.h"
#include "block/factor/cholesky/fused.h"
#include "core/fpmode.h"
#include "core/lanes.h"

#include <string.h>

_Static_assert((int)TERM_ROWS <= (int)FUSED_ROWS && TERM_ROWS % QS_MAX_LANES == 0, "a piece fits both");

/* Variances within this range and its reciprocal are used as they are. */
#define SAFE_VARIANCE 0x1p100

/* The scaled noise stays below this, so that it remains finite. */
#define LARGEST_NOISE 0x1p1000

/* The generators of the rows from one on, with transitions of this stored width. */
typedef struct {
    double *d, *a, *q;
    int32_t width;
} destination;

static int64_t transition_length(int64_t order, int32_t width) {
    return order * (width == VIEW_DENSE ? order : 2 * (int64_t)width + 1);
}

static void fill_observation(const term_sum *sum, double *p) {
    for (int64_t i = 0; i < sum->term_count; i++)
        p[sum->terms[i].first] = 1;
}

static void fill_diagonal(const term_sum *sum, int64_t first, int64_t count, double noise_scale, double *d) {
    double variance = 0;
    for (int64_t i = 0; i < sum->term_count; i++)
        variance += sum->terms[i].weights[0];
    if (sum->noise_count > 1) {
        const double *noise = sum->noise + first;
#pragma omp simd
        for (int64_t k = 0; k < count; k++)
            d[k] = variance + noise[k] * noise_scale;
        return;
    }
    variance += sum->noise_count ? *sum->noise * noise_scale : 0;
#pragma omp simd
    for (int64_t k = 0; k < count; k++)
        d[k] = variance;
}

/* Writes the next piece, from row `first`, and returns its number of rows. */
static int64_t fill_piece(const term_sum *sum, int64_t first, double noise_scale, destination to) {
    const int64_t count = qs_min(TERM_ROWS, sum->n - first), followed = qs_min(count, sum->n - 1 - first);
    const double *times = sum->times + first;
    double gaps[TERM_ROWS];
#pragma omp simd
    for (int64_t k = 0; k < followed; k++)
        gaps[k] = times[k + 1] - times[k];
    for (int64_t k = followed; k < count || k % QS_MAX_LANES; k++)
        gaps[k] = 0;
    const view a = view_transition(to.a, sum->order, sum->order, to.width);
    const term_rows rows = {a.data, to.q, transition_length(sum->order, to.width), a.column_step, sum->order};
    for (int64_t i = 0; i < sum->term_count; i++)
        QS_DISPATCH(qs_term_rows)(&sum->terms[i], count, gaps, &rows);
    fill_diagonal(sum, first, count, noise_scale, to.d);
    /* The next piece arrives from memory while this one is eliminated. */
    for (int64_t k = first + count; k < qs_min(first + 2 * count, sum->n); k += QS_MAX_LANES) {
        __builtin_prefetch(sum->times + k, 0, 2);
        if (sum->noise_count > 1)
            __builtin_prefetch(sum->noise + k, 0, 2);
    }
    return count;
}

static qsep_status build(const term_sum *sum, qsep_matrix **matrix, qsep_error *error) {
    const qsep_layout layout = {.struct_size = sizeof layout,
                                .blocks = sum->n,
                                .lower_order = sum->order,
                                .a_form = qs_form_for(sum->order, sum->width),
                                .a_width = sum->width,
                                .constant = QSEP_CONSTANT_P,
                                .hermitian = 1};
    QS_TRY(qs_matrix_create(QSEP_REAL, &layout, GEN_ALL, matrix, error));
    const qs_generator *a = &(*matrix)->generators[GEN_A];
    if (sum->n > 0)
        fill_observation(sum, generator_at(*matrix, GEN_P, 0));
    for (int64_t k = 0; k < sum->n;) {
        const destination to = {generator_at(*matrix, GEN_D, k), generator_at(*matrix, GEN_A, k),
                                generator_at(*matrix, GEN_Q, k), a->width};
        if (a->width == VIEW_DENSE)
            memset(to.a, 0, (size_t)(a->stride * qs_min(TERM_ROWS, sum->n - k)) * sizeof *to.a);
        k += fill_piece(sum, k, 1, to);
    }
    return QSEP_OK;
}

qsep_status qsep_covariance_from_terms(int64_t n, const double *times, int64_t term_count,
                                       const qsep_term *terms, int64_t noise_count, const double *noise,
                                       qsep_matrix **matrix, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    qsep_matrix *made = NULL;
    term_sum sum;
    const qs_fpmode mode = qs_fpmode_exact();
    qsep_status status = qs_read_terms(n, times, term_count, terms, noise_count, noise, &sum, error);
    if (status == QSEP_OK)
        status = build(&sum, &made, error);
    qs_fpmode_set(mode);
    qs_free(sum.terms);
    return qs_matrix_finish(status, made, QSEP_OUT_OF_RANGE, matrix, error);
}

/* Divides the weights by the power of two that it returns. They set the scale, since only they enter the
 * states; the noise, which may be huge at a point that is to be ignored, need only stay finite. */
static int scale_weights(term_sum *sum) {
    const double size = qs_larger(sum->largest_weight, sum->largest_noise / LARGEST_NOISE);
    const double scale = sum->largest_weight > 0 ? size : sum->largest_noise;
    if (scale == 0 || (scale < SAFE_VARIANCE && scale > 1 / SAFE_VARIANCE))
        return 0;
    const int exponent = (int)qs_max(ilogb(scale), DBL_MIN_EXP);
    for (int64_t i = 0; i < sum->term_count; i++)
        for (int j = 0; j < 3; j++)
            sum->terms[i].weights[j] = ldexp(sum->terms[i].weights[j], -exponent);
    return exponent;
}

static qsep_status likelihood(term_sum *sum, fused_request request, qsep_error *error) {
    const int64_t order = sum->order;
    const int32_t width = cholesky_rows_width(order, (int32_t)sum->width);
    const int64_t a_step = transition_length(order, width);
    request.exponent = scale_weights(sum);
    const double noise_scale = ldexp(1, -request.exponent);
    fused_sweep sweep;
    QS_TRY(qs_fused_begin_d(&sweep, request, order, width, TERM_ROWS * (a_step + order + 1) + order, error));
    const destination piece = {.a = sweep.spare,
                               .q = sweep.spare + TERM_ROWS * a_step,
                               .d = sweep.spare + TERM_ROWS * (a_step + order),
                               .width = width};
    double *p = piece.d + TERM_ROWS;
    fill_observation(sum, p);
    cholesky_rows rows = {.order = order,
                          .width = width,
                          .d = piece.d,
                          .p = p,
                          .a = piece.a,
                          .q = piece.q,
                          .d_step = 1,
                          .a_step = a_step,
                          .q_step = order};
    qsep_status status = QSEP_OK;
    for (int64_t k = 0; k < sum->n && status == QSEP_OK; k += rows.count) {
        rows.count = fill_piece(sum, k, noise_scale, piece);
        const qs_fpmode exact = qs_fpmode_flush();
        status = qs_fused_rows_d(&sweep, k, &rows, error);
        qs_fpmode_set(exact);
    }
    return qs_fused_end_d(&sweep, status, error);
}

qsep_status qsep_covariance_logdet_quadratic(int64_t n, const double *times, int64_t term_count,
                                             const qsep_term *terms, int64_t noise_count, const double *noise,
                                             int64_t columns, const double *x, int64_t ldx, double *logdet,
                                             double *forms, qsep_error *error) {
    term_sum sum;
    const qs_fpmode mode = qs_fpmode_exact();
    qsep_status status = qs_read_terms(n, times, term_count, terms, noise_count, noise, &sum, error);
    if (status == QSEP_OK)
        status = likelihood(&sum, (fused_request){QSEP_REAL, n, columns, x, ldx, 0, logdet, forms}, error);
    qs_fpmode_set(mode);
    qs_free(sum.terms);
    return status;
}
