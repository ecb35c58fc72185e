/* A sum of products of terms, and the times at which it is observed, checked.
 *
 * Each term is a process with a few states. The states of a product are the Kronecker product of those of its
 * factors, and the products of a sum stand side by side. */
#ifndef QS_BLOCK_COVARIANCE_TERMS_H
#define QS_BLOCK_COVARIANCE_TERMS_H

#include "core/error.h"

#include <qsep/gp.h>

#include <math.h>

typedef struct {
    qsep_gp_term term;
    qsep_state_space_d model; /* the term's, checked */
    int64_t states, stride;   /* state i of the product has this factor's state i / stride % states */
} term_factor;

typedef struct {
    int64_t first, order; /* its components of the state */
    int64_t begin, end;   /* its factors */
} term_product;

typedef struct {
    int64_t factor_count, product_count, order, width; /* the width is the half-bandwidth of a transition */
    term_factor *factors;
    term_product *products;
    bool has_model;

    int64_t n, noise_count;
    const double *times, *noise; /* sorted by time */
    const int64_t *places;       /* where the caller had each time, or NULL if in the same place */
    double largest_noise;
} term_sum;

static inline int64_t factor_state(const term_factor *factor, int64_t i) {
    return i / factor->stride % factor->states;
}

/* The decay over a gap is exp(-stretch * gap / length). */
static inline double term_stretch(qsep_gp_kind kind) {
    return sqrt(kind == QSEP_GP_MATERN32 ? 3 : kind == QSEP_GP_MATERN52 ? 5 : 1);
}

static inline double noise_at(const term_sum *sum, int64_t k) {
    return sum->noise_count == 0 ? 0 : sum->noise[sum->noise_count > 1 ? k : 0];
}

/* These run with subnormals kept. */

/* Starts `sum` from the times, which are checked already, and the noise. */
qsep_status qs_read_noise(const qsep_gp *gp, term_sum *sum, qsep_error *error);

/* Adds the terms, for distances up to `span`. The caller releases `sum`, after a failure too. */
qsep_status qs_read_terms(int64_t count, const qsep_gp_term *terms, double span, term_sum *sum,
                          qsep_error *error);
qsep_status qs_read_plain_terms(int64_t count, const qsep_term *terms, double span, term_sum *sum,
                                qsep_error *error);
void qs_release_terms(term_sum *sum);

/* Checks a model, and copies it with its defaults filled in. */
qsep_status qs_read_model_d(int64_t n, const qsep_state_space_d *model, qsep_state_space_d *own,
                            qsep_error *error);
qsep_status qs_read_model_z(int64_t n, const qsep_state_space_z *model, qsep_state_space_z *own,
                            qsep_error *error);

#endif
