/* Sums of stationary covariances as generators. Each term is k(tau) = e_0^T T(tau) w for constant weights w
 * and transitions with T(s + t) = T(s) T(t). With u the scaled distance and v the angle, T is exp(-u) times
 *
 *     exponential [1]      damped cosine [cos v, sin v; -sin v, cos v]
 *     Matern 3/2 [1, u; 0, 1]      Matern 5/2 [1, u, u^2 / 2; 0, 1, u; 0, 0, 1].
 *
 * So p = e_0^T, a_k = T(t_{k+1} - t_k) and q_k = a_k w. The terms of a sum stand side by side. */
#ifndef QS_BLOCK_COVARIANCE_TERMS_H
#define QS_BLOCK_COVARIANCE_TERMS_H

#include "core/dispatch.h"

#include <qsep/covariance.h>

#include <stdbool.h>

/* The most rows whose transitions are computed at once. */
enum { TERM_ROWS = 128 };

typedef struct {
    qsep_term_kind kind;
    int64_t first, order;   /* its components of the state */
    double length, stretch; /* u = stretch * tau / length */
    double frequency, weights[3];
} term_states;

/* Where the generators of some rows go. Entry (i, j) of the a of row k is a[k * a_step + i + j *
 * column_step], and the entries that no term sets are zero already. */
typedef struct {
    double *a, *q;
    int64_t a_step, column_step, q_step;
} term_rows;

/* Writes the part of one term in the a and q of `count` rows, at most TERM_ROWS. `gaps` runs on with zeros to
 * a multiple of QS_MAX_LANES. */
QS_DECLARE_KERNEL(void, qs_term_rows,
                  (const term_states *term, int64_t count, const double *gaps, const term_rows *rows));

/* The checked arguments of a call. */
typedef struct {
    int64_t n, term_count, order, width, noise_count;
    const double *times, *noise;
    term_states *terms;
    double largest_weight, largest_noise;
} term_sum;

/* Runs with subnormals kept. The caller frees sum->terms, after a failure too. */
qsep_status qs_read_terms(int64_t n, const double *times, int64_t term_count, const qsep_term *terms,
                          int64_t noise_count, const double *noise, term_sum *sum, qsep_error *error);

#endif
