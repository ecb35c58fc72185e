#define QS_COMPLEX 0
#include "block/covariance/pieces.h"

#include "block/algebra/algebra.h"
#include "core/fpmode.h"

#include <string.h>

_Static_assert((int)TERM_ROWS <= (int)FUSED_ROWS && TERM_ROWS % QS_MAX_LANES == 0, "a piece fits both");

/* Variances within this range and its reciprocal are used as they are. */
#define SAFE_VARIANCE 0x1p100

/* The scaled noise stays below this, so that it remains finite. */
#define LARGEST_NOISE 0x1p1000

/* The estimated errors that this route may leave in the logarithm of a pivot: on average, which keeps more
 * than nine digits of the likelihood, and in the worst piece, for the predictions near it. */
#define MEAN_ROW_ERROR 0x1p-32
#define WORST_ROW_ERROR 0x1p-28

double qs_product_weight(const term_sum *sum, const term_product *product, int64_t i, int64_t skipped) {
    double weight = 1;
    for (int64_t f = product->begin; f < product->end; f++) {
        const qsep_gp_term *term = &sum->factors[f].term;
        if (f != skipped)
            weight *= term_weight(term->kind, term->variance, term->sine, factor_state(&sum->factors[f], i));
    }
    return weight;
}

/* The weights set the scale, since only they enter the states; the noise, which may be huge at a point that
 * is to be ignored, need only stay finite. */
static int scale_exponent(double largest_weight, double largest_noise) {
    const double scale =
        largest_weight > 0 ? qs_larger(largest_weight, largest_noise / LARGEST_NOISE) : largest_noise;
    if (scale == 0 || (scale < SAFE_VARIANCE && scale > 1 / SAFE_VARIANCE))
        return 0;
    return 2 * half_exponent((int)qs_max(ilogb(scale), DBL_MIN_EXP) + 1);
}

/* The caller frees source->planes. */
static qsep_status open_source(row_source *source, const term_sum *sum, bool scaled, qsep_error *error) {
    const int64_t planes = sum->factor_count * (int64_t)(sizeof(term_planes) / sizeof(double));
    double *room = qs_alloc(planes + TERM_ROWS + 2 * sum->order, sizeof *room);
    if (!room)
        return qs_no_memory(error);
    *source = (row_source){.sum = sum,
                           .planes = (term_planes *)room,
                           .gaps = room + planes,
                           .p = room + planes + TERM_ROWS,
                           .weights = room + planes + TERM_ROWS + sum->order};
    for (const term_product *product = sum->products; product < sum->products + sum->product_count; product++)
        for (int64_t i = 0; i < product->order; i++) {
            source->p[product->first + i] = i == 0;
            source->weights[product->first + i] = qs_product_weight(sum, product, i, -1);
        }
    const double largest = largest_magnitude(sum->order, source->weights);
    if (!isfinite(largest))
        return qs_fail(error, QSEP_OUT_OF_RANGE, "terms", "the variance of a product of terms overflows");
    source->exponent = scaled ? scale_exponent(largest, sum->largest_noise) : 0;
    for (int64_t i = 0; i < sum->order; i++) {
        source->weights[i] = qs_ldexp(source->weights[i], -source->exponent);
        source->variance += source->p[i] * source->weights[i];
    }
    return QSEP_OK;
}

static void fill_diagonal(const row_source *source, int64_t first, int64_t count, double *d) {
    const term_sum *sum = source->sum;
    const double scale = qs_ldexp(1, -source->exponent), variance = source->variance;
    if (sum->noise_count > 1) {
        const double *noise = sum->noise + first;
#pragma omp simd
        for (int64_t k = 0; k < count; k++)
            d[k] = variance + noise[k] * scale;
        return;
    }
    const double entry = variance + noise_at(sum, 0) * scale;
#pragma omp simd
    for (int64_t k = 0; k < count; k++)
        d[k] = entry;
}

/* Writes the piece from row `first` into the arrays of `rows`, and sets its count. */
static void fill_piece(const row_source *source, int64_t first, cholesky_rows *rows) {
    const term_sum *sum = source->sum;
    const int64_t count = qs_min(TERM_ROWS, sum->n - first), followed = qs_min(count, sum->n - 1 - first);
    const double *times = sum->times + first;
    double *gaps = source->gaps;
#pragma omp simd
    for (int64_t k = 0; k < followed; k++)
        gaps[k] = times[k + 1] - times[k];
    for (int64_t k = followed; k < count || k % QS_MAX_LANES; k++)
        gaps[k] = 0;
    QS_DISPATCH(qs_transitions)(sum, count, gaps, source->planes);
    QS_DISPATCH(qs_store_transitions)
    (sum, source->planes, count, source->weights, stored_at(rows->a, sum->order, rows->width),
     (double *)rows->q);
    fill_diagonal(source, first, count, (double *)rows->d);
    rows->count = count;
}

/* A piece arrives from memory while its neighbour is eliminated. It is inlined because GCC drops the
 * call of a function that only prefetches. */
QS_INLINE void prefetch_piece(const term_sum *sum, const double *y, int64_t first) {
    for (int64_t k = qs_max(first, 0); k < qs_min(first + TERM_ROWS, sum->n); k += QS_MAX_LANES) {
        __builtin_prefetch(sum->times + k, 0, 2);
        if (sum->noise_count > 1)
            __builtin_prefetch(sum->noise + k, 0, 2);
        if (y)
            __builtin_prefetch(y + k, 0, 2);
    }
}

qsep_status qs_create_covariance(const term_sum *sum, qsep_matrix **matrix, qsep_error *error) {
    const qsep_layout layout = {.struct_size = sizeof layout,
                                .blocks = sum->n,
                                .lower_order = sum->order,
                                .a_form = qs_form_for(sum->order, sum->width),
                                .a_width = sum->width,
                                .constant = QSEP_CONSTANT_P,
                                .hermitian = 1};
    return qs_matrix_create(QSEP_REAL, &layout, GEN_ALL, matrix, error);
}

static void fill_matrix(const row_source *source, qsep_matrix *matrix) {
    const term_sum *sum = source->sum;
    const qs_generator *a = &matrix->generators[GEN_A];
    if (sum->n > 0)
        view_copy(view_of(generator_at(matrix, GEN_P, 0), sum->order, 1), view_of(source->p, sum->order, 1));
    for (int64_t k = 0; k < sum->n; k += TERM_ROWS) {
        cholesky_rows rows = {.width = a->width,
                              .d = generator_at(matrix, GEN_D, k),
                              .a = generator_at(matrix, GEN_A, k),
                              .q = generator_at(matrix, GEN_Q, k)};
        if (a->width == VIEW_DENSE)
            memset((double *)rows.a, 0, (size_t)(a->stride * qs_min(TERM_ROWS, sum->n - k)) * sizeof *rows.a);
        fill_piece(source, k, &rows);
        prefetch_piece(sum, NULL, k + TERM_ROWS);
    }
}

qsep_status qs_stationary_matrix(const term_sum *sum, qsep_matrix **matrix, qsep_error *error) {
    row_source source = {0};
    qsep_status status = open_source(&source, sum, false, error);
    if (status == QSEP_OK)
        status = qs_create_covariance(sum, matrix, error);
    if (status == QSEP_OK)
        fill_matrix(&source, *matrix);
    qs_free(source.planes);
    return status;
}

static qsep_status open_sweep(piece_sweep *sweep, const likelihood_job *job, int64_t spare,
                              qsep_error *error) {
    const term_sum *sum = sweep->source.sum;
    const int64_t r = sum->order, longest = longest_piece(sum->n);
    const int32_t width = cholesky_rows_width(r, (int32_t)sum->width);
    const int64_t a_step = transition_length(r, width), piece = longest * (a_step + r + 1);
    const int64_t reverse = spare > 0 ? longest * (a_step + r * (r + 1)) + spare : 0;
    cholesky_rows *rows = &sweep->rows;
    *rows = (cholesky_rows){
        .order = r, .width = width, .p = sweep->source.p, .d_step = 1, .a_step = a_step, .q_step = r};
    const int64_t saved = spare > 0 ? qs_size_mul(sum->n / TERM_ROWS + 1, fused_checkpoint_length(rows)) : 0;
    QS_TRY(qs_check_memory("the sweep", ((double)(piece + reverse) + (double)saved) * sizeof(double), error));
    const fused_request request = {QSEP_REAL,   sum->n,     job->columns,
                                   job->y,      job->ldy,   sweep->source.exponent,
                                   job->logdet, job->forms, job->name};
    QS_TRY(qs_fused_begin_d(&sweep->fused, request, r, width, piece + reverse, error));
    double *room = sweep->fused.spare;
    rows->a = view_take(&room, a_step, longest).data;
    if (spare > 0) {
        sweep->transposed = view_take(&room, a_step, longest).data;
        sweep->history = view_take(&room, r * (r + 1), longest).data;
        sweep->spare = view_take(&room, spare, 1).data;
        sweep->checkpoints = qs_alloc(saved, sizeof *sweep->checkpoints);
    }
    rows->q = view_take(&room, r, longest).data;
    rows->d = room;
    return spare > 0 && !sweep->checkpoints ? qs_no_memory(error) : QSEP_OK;
}

static double *checkpoint_at(const piece_sweep *sweep, int64_t first) {
    return sweep->checkpoints + first / TERM_ROWS * fused_checkpoint_length(&sweep->rows);
}

qsep_status qs_sweep_pieces(piece_sweep *sweep, const term_sum *sum, const likelihood_job *job, int64_t spare,
                            qsep_error *error) {
    *sweep = (piece_sweep){0};
    QS_TRY(open_source(&sweep->source, sum, true, error));
    QS_TRY(open_sweep(sweep, job, spare, error));
    for (int64_t k = 0; k < sum->n; k += TERM_ROWS) {
        fill_piece(&sweep->source, k, &sweep->rows);
        prefetch_piece(sum, NULL, k + TERM_ROWS);
        if (sweep->checkpoints)
            qs_fused_save_d(&sweep->fused, &sweep->rows, checkpoint_at(sweep, k));
        const qs_fpmode exact = qs_fpmode_flush();
        const qsep_status status = qs_fused_rows_d(&sweep->fused, k, &sweep->rows, error);
        qs_fpmode_set(exact);
        QS_TRY(status);
        const rounding_estimate *rounding = &sweep->fused.rounding;
        if (!(rounding_error(rounding) <= MEAN_ROW_ERROR * (double)sum->n) ||
            QS_ROUNDOFF * rounding->worst > WORST_ROW_ERROR)
            return QSEP_INACCURATE;
    }
    return qs_fused_deliver_d(&sweep->fused, error);
}

void qs_repeat_piece(piece_sweep *sweep, int64_t first) {
    const row_source *source = &sweep->source;
    cholesky_rows *rows = &sweep->rows;
    fill_piece(source, first, rows);
    prefetch_piece(source->sum, sweep->fused.request.x, first - TERM_ROWS);
    if (rows->width == VIEW_DENSE) {
        const stored_transitions transposed = {sweep->transposed, rows->a_step, rows->order, 1};
        QS_DISPATCH(qs_store_transitions)
        (source->sum, source->planes, rows->count, source->weights, transposed, (double *)rows->q);
    }
    const qs_fpmode exact = qs_fpmode_flush();
    sweep->y = qs_fused_repeat_d(&sweep->fused, checkpoint_at(sweep, first), first, rows, sweep->history);
    qs_fpmode_set(exact);
}

void qs_release_pieces(piece_sweep *sweep) {
    qs_free(sweep->source.planes);
    qs_free(sweep->checkpoints);
    fused_release(&sweep->fused);
}

qsep_status qs_cholesky_likelihood(const term_sum *sum, const likelihood_job *job, qsep_error *error) {
    piece_sweep sweep;
    const qsep_status status = qs_sweep_pieces(&sweep, sum, job, 0, error);
    qs_release_pieces(&sweep);
    return status;
}
