/* The formulas of predict.h for a batch of new times. */
#define QS_COMPLEX 0
#define QS_RUNTIME_SIZES
#include "block/covariance/predict.h"
#include "block/matrix/row.h"

#include <string.h>

/* A merge of one time at a time would take branches that cannot be predicted, so each row is held against a
 * register of new times. */
void QS_KERNEL(qs_locate_batch)(const term_sum *sum, int64_t first, const double *times, new_batch *batch) {
    const int64_t count = batch->count, n = sum->n;
    const double *rows = sum->times;
    plane padded;
    small_copy(count, padded, times);
    for (int64_t j = count; j % QS_LANES; j++)
        padded[j] = times[count - 1];
    for (int64_t j = 0, k = first; j < count; j += QS_LANES) {
        const lanes time = lanes_load(padded + j);
        lanes left = k < 0 ? time : lanes_all(rows[k]), right = k + 1 < n ? lanes_all(rows[k + 1]) : time;
        lane_mask row = (lane_mask){0} + (k - first);
        for (; k + 1 < n && rows[k + 1] <= padded[j + QS_LANES - 1]; k++) {
            const lane_mask passed = (lane_mask)(rows[k + 1] <= time);
            left = lanes_select(passed, lanes_all(rows[k + 1]), left);
            right = lanes_select(passed, k + 2 < n ? lanes_all(rows[k + 2]) : time, right);
            row -= passed;
        }
        lanes_store(batch->before + j, time - left);
        lanes_store(batch->after + j, right - time);
        memcpy(batch->rows + j, &row, sizeof row);
    }
}

static void means(int64_t r, new_batch *batch) {
    const int64_t step = later_length(r, batch->covariances);
    for (int64_t j = 0; j < batch->count; j++) {
        const double *later = batch->later + batch->rows[j] * step;
        double earlier = 0, following = 0;
        for (int64_t i = 0; i < r; i++) {
            earlier += batch->c[i][j] * later[i];
            following += batch->b[i][j] * later[r + i];
        }
        batch->mean[j] = earlier + following;
    }
}

QS_INLINE void variances(const int64_t r, const piece_sweep *sweep, new_batch *batch) {
    const cholesky_rows *rows = &sweep->rows;
    const chain_shape shape = {r == 1 ? CHAIN_DIAGONAL : stored_form(rows->width), r, r, rows->width};
    const cholesky_state factors = sweep->fused.state;
    const double *p = sweep->source.p, *w = sweep->source.weights;
    double *restrict fc = batch->work, *restrict e = fc + r, *restrict product = e + r;
    for (int64_t j = 0; j < batch->count; j++) {
        const int64_t k = batch->rows[j];
        const double *q = factors.multipliers + k * r, *later = batch->later + k * later_length(r, true);
        small_panel(r, 1, r, fc, r, PRODUCT_SET, sweep->history + k * r * (r + 1), r, batch->c[0] + j,
                    TERM_ROWS, 0);
        chain_transition(shape, rows->a + k * rows->a_step, fc, product);
        double g = 0, explained = 0, spread = 0;
        for (int64_t i = 0; i < r; i++) {
            g += w[i] * batch->c[i][j] - p[i] * fc[i];
            explained += batch->c[i][j] * fc[i];
        }
        for (int64_t i = 0; i < r; i++)
            e[i] = batch->b[i][j] - product[i] - q[i] * g;
        small_gemv(r, r, product, PRODUCT_SET, later + 2 * r, e);
        double variance = sweep->source.variance - explained - g * g / factors.pivots[k];
        for (int64_t i = 0; i < r; i++) {
            variance -= e[i] * product[i];
            spread += e[i] * e[i];
        }
        batch->variance[j] = variance;
        batch->spread[j] = spread;
    }
}

void QS_KERNEL(qs_predict_batch)(const piece_sweep *sweep, new_batch *batch) {
    const int64_t r = sweep->rows.order;
    means(r, batch);
    if (!batch->covariances)
        return;
    /* At the lowest orders the loops would cost more than their arithmetic. */
    if (r == 1)
        variances(1, sweep, batch);
    else if (r == 2)
        variances(2, sweep, batch);
    else
        variances(r, sweep, batch);
}
