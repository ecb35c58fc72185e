/* The steps of dynamics.c in reverse. */
#define QS_COMPLEX 0
#include "block/covariance/dynamics.h"

/* With the other factors taken as one, Q = Q_f (B + Q) + B_f Q. */
static void pull_factor(dynamics *x, const term_product *product, int64_t index, view by_transition,
                        view by_added) {
    const term_factor *factor = &x->sum->factors[index];
    const factor_dynamics *f = &x->factors[index];
    for (int64_t j = 0; j < product->order; j++)
        for (int64_t i = 0; i < product->order; i++) {
            const step_entry others = qs_step_entry(x, product, i, j, index);
            const int64_t at = factor_state(factor, i) + factor->states * factor_state(factor, j);
            f->by_transition.data[at] += *view_at(by_transition, i, j) * others.transition;
            f->by_added.data[at] += *view_at(by_added, i, j) * (others.carried + others.added);
            f->by_carried.data[at] += *view_at(by_added, i, j) * others.added;
        }
}

/* The prior after the step is B + Q, and B = Phi P Phi^T. */
static void pull_prior(const factor_dynamics *f, const double *before) {
    const int64_t r = f->carried.rows;
    const view product = f->flow.spare[0];
    view_add_part(f->by_added, 0, 0, f->by_prior);
    view_add_part(f->by_carried, 0, 0, f->by_prior);
    view_product(product, f->by_carried, f->flow.transition);
    view_product(f->by_prior, view_transpose(f->flow.transition), product);
    view_times_power_of_two(product, 1);
    view_add_product(f->by_transition, product, view_of(before + f->prior, r, r));
    view_zero(f->by_carried);
}

void qs_pull_step(dynamics *x, const double *before, view by_transition, view by_added) {
    const term_sum *sum = x->sum;
    for (const term_product *product = sum->products; product < sum->products + sum->product_count;
         product++) {
        const int64_t first = product->first, r = product->order;
        const view by_phi = view_part(by_transition, first, first, r, r),
                   by_q = view_part(by_added, first, first, r, r);
        for (int64_t index = product->begin; index < product->end; index++) {
            const factor_dynamics *f = &x->factors[index];
            if (f->prior < 0) {
                view_add_part(f->by_transition, 0, 0, by_phi);
                view_add_part(f->by_added, 0, 0, by_q);
            } else {
                pull_factor(x, product, index, by_phi, by_q);
                pull_prior(f, before);
            }
        }
    }
    x->pending = true;
}

void qs_settle_step(dynamics *x) {
    for (int64_t index = 0; x->pending && index < x->sum->factor_count; index++) {
        const factor_dynamics *f = &x->factors[index];
        if (x->gap == FIRST_STEP)
            view_copy(f->by_model.covariance, f->by_added);
        else
            qs_flow_pull(&f->flow, x->gap, f->by_transition, f->by_added, f->by_series);
        view_zero(f->by_transition);
        view_zero(f->by_added);
    }
    x->pending = false;
}

void qs_pull_dynamics(dynamics *x, const double *by_observation, qsep_gp_term_gradient *gradients) {
    const term_sum *sum = x->sum;
    qs_settle_step(x);
    for (const term_product *product = sum->products; product < sum->products + sum->product_count; product++)
        for (int64_t index = product->begin; index < product->end; index++) {
            const term_factor *factor = &sum->factors[index];
            const factor_dynamics *f = &x->factors[index];
            for (int64_t i = 0; i < product->order; i++)
                f->by_model.observation.data[factor_state(factor, i)] +=
                    by_observation[product->first + i] * qs_step_entry(x, product, i, i, index).observation;
            qs_flow_gradient(&f->flow, f->by_series, f->by_model.drift, f->by_model.diffusion);
            qs_pull_linear_model(factor, x->unit, &f->model, &f->by_model, gradients + index);
        }
}
