/* Each kind of term as a linear model dx = F x dt + dw, observed through H, where dw has the covariance W per
 * unit of time and x has P at the first time. The states are the value and its derivatives, so that the noise
 * enters the last one alone and what it adds over a short gap is accurate in every entry. */
#ifndef QS_BLOCK_COVARIANCE_LINEAR_MODEL_H
#define QS_BLOCK_COVARIANCE_LINEAR_MODEL_H

#include "block/covariance/terms.h"
#include "dense/view.h"

/* F, W, P and the column H^T; or the derivatives by them. */
typedef struct {
    view drift, diffusion, covariance, observation;
} linear_model;

static inline int64_t linear_model_length(int64_t states) {
    return states * (3 * states + 1);
}

static inline linear_model linear_model_take(double **room, int64_t states) {
    const linear_model model = {view_of(*room, states, states),
                                view_of(*room + states * states, states, states),
                                view_of(*room + 2 * states * states, states, states),
                                view_of(*room + 3 * states * states, states, 1)};
    *room += linear_model_length(states);
    return model;
}

/* Fills a model that holds zeros, for times that are counted in `unit`. */
void qs_linear_model(const term_factor *factor, double unit, const linear_model *model);

/* The chain rule from the derivatives by that model, which it spoils, to those by the term's parameters. */
void qs_pull_linear_model(const term_factor *factor, double unit, const linear_model *model,
                          const linear_model *by, qsep_gp_term_gradient *gradient);

#endif
