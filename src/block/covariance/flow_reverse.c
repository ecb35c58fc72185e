/* The steps of flow.typed.c in reverse: the doublings, the sums of the series, and the recurrence of their
 * terms. */
#define QS_COMPLEX 0
#include "block/covariance/flow.h"

static void add_multiple(int64_t count, double *y, const double *x, double factor) {
    for (int64_t i = 0; i < count; i++)
        y[i] += factor * x[i];
}

void qs_flow_pull(const qs_flow *flow, double h, view by_transition, view by_added, double *by_series) {
    const int64_t r = by_added.rows, area = r * r;
    const view product = flow->spare[0], earlier = flow->spare[1];
    for (int64_t done = flow->doubled - 1; done >= 0; done--) {
        const view phi = view_of(flow->history + 2 * area * done, r, r),
                   added = view_of(phi.data + area, r, r);
        view_product(product, by_added, phi);
        view_product(earlier, product, added);
        view_times_power_of_two(earlier, 1);
        view_add_product(earlier, by_transition, view_transpose(phi));
        view_add_product(earlier, view_transpose(phi), by_transition);
        view_copy(by_transition, earlier);
        view_add_product(by_added, view_transpose(phi), product);
    }
    const double step = qs_ldexp(h, -flow_doublings(flow, h)),
                 x = qs_ldexp(h, flow->exponent - flow_doublings(flow, h));
    double power = 1;
    for (int64_t k = 0; k < FLOW_TERMS; k++, power *= x) {
        add_multiple(area, by_series + k * area, by_transition.data, power * x);
        add_multiple(area, by_series + (FLOW_TERMS + k) * area, by_added.data, power * step);
    }
}

void qs_flow_gradient(const qs_flow *flow, double *by_series, view by_drift, view by_diffusion) {
    const int64_t r = by_drift.rows, area = r * r;
    const view b = flow_term(flow->drift_series, 0, r), by_powers = view_of(by_series, area, FLOW_TERMS),
               by_terms = view_of(by_series + area * FLOW_TERMS, area, FLOW_TERMS);
    view_zero(by_drift);
    for (int k = FLOW_TERMS - 1; k > 0; k--) {
        const view by_power = flow_term(by_powers, k, r), by_term = flow_term(by_terms, k, r);
        for (int64_t i = 0; i < area; i++)
            by_power.data[i] /= k + 1, by_term.data[i] /= k + 1;
        view_add_product(by_drift, by_power, view_transpose(flow_term(flow->drift_series, k - 1, r)));
        view_add_product(flow_term(by_powers, k - 1, r), view_transpose(b), by_power);
        view_add_product(flow_term(by_terms, k - 1, r), view_transpose(b), by_term);
        view_add_product(flow_term(by_terms, k - 1, r), by_term, b);
        view_times_power_of_two(by_term, 1);
        view_add_product(by_drift, by_term, flow_term(flow->diffusion_series, k - 1, r));
    }
    view_add_part(by_drift, 0, 0, flow_term(by_powers, 0, r));
    view_times_power_of_two(by_drift, -flow->exponent);
    view_copy(by_diffusion, flow_term(by_terms, 0, r));
}
