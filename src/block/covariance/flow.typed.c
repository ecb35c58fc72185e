#include "block/covariance/flow.h"

/* A doubling may double the error. With more of them than this, a copy of E whose last digits are changed is
 * doubled too, and must stay this close. */
enum { SAFE_DOUBLINGS = 30 };
#define LAST_DIGITS 0x1p-50
#define MOST_DIVERGENCE 0x1p-20

/* A power of two above the 1-norm and the infinity norm. */
static int bounding_exponent(view x) {
    const double largest = largest_magnitude(x.rows * x.rows, x.data);
    if (largest == 0)
        return FLOW_ANY_TIME;
    const int exponent = ilogb(largest);
    double norm = 0;
    for (int64_t j = 0; j < x.rows; j++) {
        double column = 0, row = 0;
        for (int64_t i = 0; i < x.rows; i++) {
            column += modulus(times_power_of_two(*view_at(x, i, j), -exponent));
            row += modulus(times_power_of_two(*view_at(x, j, i), -exponent));
        }
        norm = qs_larger(norm, qs_larger(column, row));
    }
    return exponent + ilogb(norm) + 1;
}

static void divide(view x, double divisor) {
    for (int64_t i = 0; i < x.rows * x.columns; i++)
        x.data[i] /= divisor;
}

/* With B = 2^-exponent F and L(X) = B X + X B^H, term k of the series is B^(k+1) / (k+1)! and
 * L^k(W) / (k+1)!. */
qs_flow TYPED(qs_flow_prepare)(view drift, const scalar *diffusion, int least_exponent, scalar *work) {
    const int64_t r = drift.rows, area = r * r;
    scalar *squares = work + 2 * area * FLOW_TERMS;
    const qs_flow flow = {.exponent = (int)qs_max(bounding_exponent(drift), least_exponent),
                          .diffuses = diffusion != NULL,
                          .drift_series = view_of(work, area, FLOW_TERMS),
                          .diffusion_series = view_of(work + area * FLOW_TERMS, area, FLOW_TERMS),
                          .transition = view_of(squares, r, r),
                          .added = view_of(squares + area, r, r),
                          .shadow = view_of(squares + 4 * area, r, r),
                          .spare = {view_of(squares + 2 * area, r, r), view_of(squares + 3 * area, r, r)}};
    const view b = flow_term(flow.drift_series, 0, r);
    for (int64_t i = 0; i < area; i++)
        b.data[i] = times_power_of_two(drift.data[i], -flow.exponent);
    if (diffusion)
        view_copy(flow_term(flow.diffusion_series, 0, r), view_of(diffusion, r, r));
    for (int k = 1; k < FLOW_TERMS; k++) {
        const view power = flow_term(flow.drift_series, k, r),
                   last = flow_term(flow.diffusion_series, k - 1, r),
                   next = flow_term(flow.diffusion_series, k, r);
        view_product(power, b, flow_term(flow.drift_series, k - 1, r));
        divide(power, k + 1);
        if (diffusion) {
            view_product(next, b, last);
            view_add_product(next, last, view_adjoint(b));
            divide(next, k + 1);
        }
    }
    return flow;
}

/* sum = factor * (the sum of x^k term_k), from the smallest term up. The even and the odd terms are summed
 * apart, which halves the chain of dependent operations. */
static void sum_series(view series, double x, double factor, scalar *sum) {
    _Static_assert(FLOW_TERMS % 2 == 0, "the terms come in pairs");
    const double square = x * x;
    for (int64_t i = 0; i < series.rows; i++) {
        scalar even = 0, odd = 0;
        QS_ALWAYS_UNROLL
        for (int k = FLOW_TERMS - 2; k >= 0; k -= 2) {
            even = even * square + series.data[i + k * series.rows];
            odd = odd * square + series.data[i + (k + 1) * series.rows];
        }
        sum[i] = (even + x * odd) * factor;
    }
}

static void add_identity(view x) {
    for (int64_t i = 0; i < x.rows; i++)
        *view_at(x, i, i) += 1;
}

static void double_change(view e, view square) {
    view_product(square, e, e);
    for (int64_t i = 0; i < e.rows * e.rows; i++)
        e.data[i] = 2 * e.data[i] + square.data[i];
}

static double distance(view x, view y) {
    double largest = 0;
    for (int64_t i = 0; i < x.rows * x.rows; i++)
        largest = qs_larger(largest, magnitude(x.data[i] - y.data[i]));
    return largest;
}

/* Doubles the time, with E in flow->transition, until nothing can change any more. */
static bool double_time(qs_flow *flow, int doublings) {
    const view e = flow->transition, phi = flow->spare[0], product = flow->spare[1];
    const int64_t area = e.rows * e.rows;
    const bool shadowed = doublings > SAFE_DOUBLINGS;
    for (int64_t i = 0; shadowed && i < area; i++)
        flow->shadow.data[i] = e.data[i] * (1 + LAST_DIGITS * qs_noise((uint64_t)i));
    for (flow->doubled = 0; flow->doubled < doublings; flow->doubled++) {
        view_copy(phi, e);
        add_identity(phi);
        const double size = largest_magnitude(area, phi.data);
        if (size == 0 || !isfinite(size))
            break;
        if (shadowed && distance(e, flow->shadow) > MOST_DIVERGENCE * qs_larger(1, size))
            return false;
        if (flow->history) {
            view_copy(view_of(flow->history + 2 * area * flow->doubled, e.rows, e.rows), phi);
            view_copy(view_of(flow->history + 2 * area * flow->doubled + area, e.rows, e.rows), flow->added);
        }
        if (flow->diffuses) {
            view_product(product, phi, flow->added);
            view_add_product(flow->added, product, view_adjoint(phi));
        }
        double_change(e, product);
        if (shadowed)
            double_change(flow->shadow, product);
    }
    return true;
}

bool TYPED(qs_flow_over)(qs_flow *flow, double h) {
    const int doublings = flow_doublings(flow, h);
    const double x = qs_ldexp(h, flow->exponent - doublings);
    sum_series(flow->drift_series, x, x, flow->transition.data);
    if (flow->diffuses)
        sum_series(flow->diffusion_series, x, qs_ldexp(h, -doublings), flow->added.data);
    const bool accurate = double_time(flow, doublings);
    add_identity(flow->transition);
    return accurate;
}
