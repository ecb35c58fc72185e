/* Prediction by the Cholesky route. A new time between rows k and k + 1 sees the earlier rows through
 * c = T(left gap)^T p^T and the later ones through b = T(right gap) w. In the letters of reverse.h, with the
 * r and N of the later rows,
 *
 *     mean = c^T t + b^T r,
 *     variance = p w - c^T f c - g^2 / d~ - e^T N e,   where g = w^T c - p f c and e = b - a f c - q~ g.
 *
 * So the new times take no part in the sweeps, and do not wait for each other. */
#ifndef QS_BLOCK_COVARIANCE_PREDICT_H
#define QS_BLOCK_COVARIANCE_PREDICT_H

#include "block/covariance/reverse.h"

/* Up to TERM_ROWS new times within the piece that was reversed last. */
typedef struct {
    int64_t count;
    int64_t rows[TERM_ROWS]; /* the k of each, within the piece */
    plane before, after;     /* the left and the right gap; zero where there is no row */
    plane *c, *b;
    const double *later;
    bool covariances;
    double *work;                 /* three vectors */
    plane mean, variance, spread; /* the last is |e|^2 */
} new_batch;

/* Sets the rows and the gaps of sorted new times within the piece from row `first`, or for -1 before all
 * rows. */
QS_DECLARE_KERNEL(void, qs_locate_batch,
                  (const term_sum *sum, int64_t first, const double *times, new_batch *batch));

QS_DECLARE_KERNEL(void, qs_predict_batch, (const piece_sweep *sweep, new_batch *batch));

#endif
