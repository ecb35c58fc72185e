/* The gradient of the log-likelihood by the Cholesky route: a reverse sweep gives the derivatives by the
 * generators of each piece, and the chain rule those by the parameters. */
#define QS_COMPLEX 0
#include "block/covariance/reverse.h"
#include "core/fpmode.h"

/* The weights are linear in the variance and the sine of each factor. */
static void pull_weights(const row_source *source, const double *by_w, qsep_gp_term_gradient *gradients) {
    const term_sum *sum = source->sum;
    for (const term_product *product = sum->products; product < sum->products + sum->product_count; product++)
        for (int64_t f = product->begin; f < product->end; f++)
            for (int64_t i = 0; i < product->order; i++) {
                const qsep_gp_kind kind = sum->factors[f].term.kind;
                const int64_t state = factor_state(&sum->factors[f], i);
                const double by_weight = by_w[product->first + i] *
                                         ldexp(qs_product_weight(sum, product, i, f), -source->exponent);
                gradients[f].variance += by_weight * term_weight(kind, 1, 0, state);
                if (kind == QSEP_GP_DAMPED_COSINE)
                    gradients[f].sine += by_weight * term_weight(kind, 0, 1, state);
            }
}

static void store_scaled(int64_t count, const double *from, double factor, double *to) {
#pragma omp simd
    for (int64_t k = 0; k < count; k++)
        to[k] = factor * from[k];
}

static void sweep_back(piece_sweep *sweep, const gradient_job *gradient) {
    const row_source *source = &sweep->source;
    const term_sum *sum = source->sum;
    const cholesky_rows *rows = &sweep->rows;
    const double root = ldexp(1, -source->exponent / 2);
    double *room = sweep->spare, by_variance = 0;
    reverse_job job = {.covariances = true};
    job.x = view_take(&room, TERM_ROWS, 1).data;
    job.by_d = view_take(&room, TERM_ROWS, 1).data;
    job.by_a = view_take(&room, rows->a_step, longest_piece(sum->n)).data;
    job.by_w = view_take(&room, sum->order, 1).data;
    job.work = room;
    for (int64_t first = last_piece(sum->n); first >= 0; first -= TERM_ROWS) {
        qs_repeat_piece(sweep, first);
        const qs_fpmode exact = qs_fpmode_flush();
        QS_DISPATCH(qs_reverse_piece)(sweep, &job);
        qs_fpmode_set(exact);
        QS_DISPATCH(qs_pull_transitions)
        (sum, source->planes, rows->count, source->gaps, stored_at(job.by_a, sum->order, rows->width),
         gradient->terms);
        double by_diagonal = 0;
#pragma omp simd reduction(+ : by_diagonal)
        for (int64_t k = 0; k < rows->count; k++)
            by_diagonal += job.by_d[k];
        by_variance += by_diagonal;
        if (gradient->y)
            store_scaled(rows->count, job.x, -root, gradient->y + first);
        if (gradient->noise && sum->noise_count > 1)
            store_scaled(rows->count, job.by_d, root * root, gradient->noise + first);
    }
    if (gradient->noise && sum->noise_count == 1)
        *gradient->noise = by_variance * root * root;
    for (int64_t i = 0; i < sum->order; i++)
        job.by_w[i] += source->p[i] * by_variance;
    pull_weights(source, job.by_w, gradient->terms);
}

qsep_status qs_cholesky_gradient(const term_sum *sum, const likelihood_job *job, const gradient_job *gradient,
                                 qsep_error *error) {
    const int64_t r = sum->order, a_step = transition_length(r, cholesky_rows_width(r, (int32_t)sum->width));
    const int64_t spare = 2 * (int64_t)TERM_ROWS + a_step * longest_piece(sum->n) + r + reverse_workspace(r);
    piece_sweep sweep;
    const qsep_status status = qs_sweep_pieces(&sweep, sum, job, spare, error);
    if (status == QSEP_OK)
        sweep_back(&sweep, gradient);
    qs_release_pieces(&sweep);
    return status;
}
