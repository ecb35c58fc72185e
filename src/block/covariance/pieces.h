/* The Cholesky factorization of a sum of stationary terms, from rows that are made a piece at a time. */
#ifndef QS_BLOCK_COVARIANCE_PIECES_H
#define QS_BLOCK_COVARIANCE_PIECES_H

#include "block/covariance/routes.h"
#include "block/covariance/transitions.h"
#include "block/factor/cholesky/fused.h"

/* What makes the rows of 2^-exponent K; the exponent is even. */
typedef struct {
    const term_sum *sum;
    int exponent;
    double variance, *p, *weights;
    double *gaps; /* of the last piece, as are the planes */
    term_planes *planes;
} row_source;

typedef struct {
    row_source source;
    fused_sweep fused;
    cholesky_rows rows; /* the last piece */
    double *checkpoints;

    /* For a reverse sweep: the history and the scaled column of the last piece, and its transposed a. */
    double *history, *transposed;
    const double *y;
    double *spare; /* zeros */
} piece_sweep;

/* Does the job, and judges its rounding error. With `spare` > 0 it prepares a reverse sweep, with so many
 * numbers for the caller. Release the sweep after a failure too. */
qsep_status qs_sweep_pieces(piece_sweep *sweep, const term_sum *sum, const likelihood_job *job, int64_t spare,
                            qsep_error *error);
void qs_release_pieces(piece_sweep *sweep);

/* Makes and eliminates again the piece that starts at row `first`. It runs with subnormals kept. */
void qs_repeat_piece(piece_sweep *sweep, int64_t first);

static inline int64_t last_piece(int64_t n) {
    return (n + TERM_ROWS - 1) / TERM_ROWS * TERM_ROWS - TERM_ROWS;
}

/* The rows to make room for. Even an empty series gets one, which stands before it. */
static inline int64_t longest_piece(int64_t n) {
    return qs_min(n + 1, TERM_ROWS);
}

static inline int64_t transition_length(int64_t order, int32_t width) {
    return order * (width == VIEW_DENSE ? order : 2 * (int64_t)width + 1);
}

static inline stored_transitions stored_at(const double *a, int64_t order, int32_t width) {
    const view first = view_transition(a, order, order, width);
    return (stored_transitions){first.data, transition_length(order, width), 1, first.column_step};
}

/* Entry i of the w of one term with this variance and sine. */
static inline double term_weight(qsep_gp_kind kind, double variance, double sine, int64_t i) {
    if (i == 1 && (kind == QSEP_GP_DAMPED_COSINE || kind == QSEP_GP_OSCILLATOR))
        return sine;
    return i == 2 ? variance / 1.5 : variance;
}

/* Entry i of the w of a product, leaving out the factor `skipped`, if that is one. */
double qs_product_weight(const term_sum *sum, const term_product *product, int64_t i, int64_t skipped);

#endif
