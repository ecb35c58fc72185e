#define QS_COMPLEX 0
#include "block/covariance/dynamics.h"

#include "block/covariance/ldl.h"
#include "block/covariance/routes.h"
#include "block/covariance/series.h"
#include "block/matrix/block.h"

#include <inttypes.h>

/* In the unit of time every gap is below 2, so with this exponent a slow drift needs no doubling. */
enum { SLOWEST_EXPONENT = -2 };

static qsep_status open_factor(dynamics *x, int64_t index, bool reversible, qsep_error *error) {
    factor_dynamics *f = &x->factors[index];
    const int64_t r = x->sum->factors[index].states, area = r * r;
    const int64_t length = 2 * linear_model_length(r) + flow_workspace(r) + (5 + 2 * FLOW_TERMS) * area;
    QS_TRY(qs_check_memory("the model", (double)length * sizeof(double), error));
    double *room = f->storage = qs_alloc_zero(length, sizeof *room);
    if (!room)
        return qs_no_memory(error);
    f->model = linear_model_take(&room, r);
    f->by_model = linear_model_take(&room, r);
    view *squares[] = {&f->carried, &f->by_transition, &f->by_added, &f->by_carried, &f->by_prior};
    for (size_t i = 0; i < sizeof squares / sizeof(view *); i++)
        *squares[i] = view_take(&room, r, r);
    f->by_series = view_take(&room, area, 2 * (int64_t)FLOW_TERMS).data;
    qs_linear_model(&x->sum->factors[index], x->unit, &f->model);
    if (!isfinite(largest_magnitude(linear_model_length(r), f->storage)))
        return qs_fail_at(error, QSEP_OUT_OF_RANGE, "terms", qs_at_entry(index, 0),
                          "term %" PRId64 " changes too much between the times for double precision", index);
    f->flow = qs_flow_prepare_d(f->model.drift, f->model.diffusion.data, SLOWEST_EXPONENT, room);
    if (reversible)
        f->flow.history = qs_alloc(2 * area * flow_doublings(&f->flow, 1), sizeof(double));
    return reversible && !f->flow.history ? qs_no_memory(error) : QSEP_OK;
}

qsep_status qs_open_dynamics(dynamics *x, const term_sum *sum, double span, bool reversible,
                             qsep_error *error) {
    const int64_t r = sum->order, length = r * (5 * r + 4);
    *x = (dynamics){.sum = sum, .unit = span > DBL_MIN ? ldexp(1, ilogb(span)) : DBL_MIN, .gap = NAN};
    QS_TRY(qs_check_memory("the model", (double)length * sizeof(double), error));
    x->factors = qs_alloc_zero(sum->factor_count, sizeof *x->factors);
    double *room = x->observation.data = qs_alloc_zero(length, sizeof *room);
    if (!x->factors || !room)
        return qs_no_memory(error);
    x->observation = view_take(&room, r, 1);
    x->transition = view_take(&room, r, r);
    x->added = view_take(&room, r, r);
    x->columns = view_take(&room, r, 2 * r);
    x->weights = view_take(&room, 2 * r, 1).data;
    x->spare = room;
    for (const term_product *product = sum->products; product < sum->products + sum->product_count;
         product++) {
        for (int64_t f = product->begin; f < product->end; f++) {
            QS_TRY(open_factor(x, f, reversible, error));
            x->factors[f].prior = product->end - product->begin > 1 ? x->prior_length : -1;
            x->prior_length += x->factors[f].prior < 0 ? 0 : sum->factors[f].states * sum->factors[f].states;
        }
        for (int64_t i = 0; i < product->order; i++) {
            double entry = 1;
            for (int64_t f = product->begin; f < product->end; f++)
                entry *= x->factors[f].model.observation.data[factor_state(&sum->factors[f], i)];
            x->observation.data[product->first + i] = entry;
        }
    }
    return QSEP_OK;
}

void qs_release_dynamics(dynamics *x) {
    for (int64_t f = 0; x->factors && f < x->sum->factor_count; f++) {
        qs_free(x->factors[f].storage);
        qs_free(x->factors[f].flow.history);
    }
    qs_free(x->factors);
    qs_free(x->observation.data);
}

step_entry qs_step_entry(const dynamics *x, const term_product *product, int64_t i, int64_t j,
                         int64_t skipped) {
    step_entry entry = {1, 1, 0, 1};
    for (int64_t index = product->begin; index < product->end; index++) {
        if (index == skipped)
            continue;
        const term_factor *factor = &x->sum->factors[index];
        const factor_dynamics *f = &x->factors[index];
        const int64_t row = factor_state(factor, i), at = row + factor->states * factor_state(factor, j);
        const double carried = f->carried.data[at], added = f->flow.added.data[at];
        entry = (step_entry){entry.transition * f->flow.transition.data[at], entry.carried * carried,
                             entry.added * (carried + added) + entry.carried * added,
                             entry.observation * f->model.observation.data[row]};
    }
    return entry;
}

static qsep_status flow_factors(dynamics *x, double gap, qsep_error *error) {
    qs_settle_step(x);
    x->gap = gap;
    for (int64_t index = 0; index < x->sum->factor_count; index++) {
        factor_dynamics *f = &x->factors[index];
        if (gap == FIRST_STEP) {
            view_zero(f->flow.transition);
            view_copy(f->flow.added, f->model.covariance);
        } else if (!qs_flow_over_d(&f->flow, gap)) {
            return qs_fail_at(error, QSEP_INACCURATE, "terms", qs_at_entry(index, 0),
                              "term %" PRId64 " has a transition over a gap of %g that depends on the last "
                              "digits of its parameters",
                              index, gap * x->unit);
        }
    }
    return QSEP_OK;
}

static void carry_prior(const factor_dynamics *f, const double *before, double *after) {
    const int64_t r = f->carried.rows;
    view_product(f->flow.spare[0], f->flow.transition, view_of(before + f->prior, r, r));
    view_product(f->carried, f->flow.spare[0], view_transpose(f->flow.transition));
    view_mirror_lower(f->carried);
    for (int64_t i = 0; after && i < r * r; i++)
        after[f->prior + i] = f->carried.data[i] + f->flow.added.data[i];
}

static void assemble(dynamics *x, const term_product *product) {
    const int64_t first = product->first, r = product->order;
    const view transition = view_part(x->transition, first, first, r, r),
               added = view_part(x->added, first, first, r, r);
    const qs_flow *only = product->end - product->begin == 1 ? &x->factors[product->begin].flow : NULL;
    for (int64_t j = 0; j < r; j++)
        for (int64_t i = 0; i < r; i++) {
            const step_entry entry = only ? (step_entry){.transition = only->transition.data[i + j * r],
                                                         .added = only->added.data[i + j * r]}
                                          : qs_step_entry(x, product, i, j, -1);
            *view_at(transition, i, j) = entry.transition;
            *view_at(added, i, j) = entry.added;
        }
    view_mirror_lower(added);
    const int64_t used = x->columns.columns;
    x->columns.columns += qs_split_symmetric(added, view_part(x->columns, first, used, r, 2 * r),
                                             x->weights + used, x->spare, &x->indefinite);
}

qsep_status qs_step(dynamics *x, const double *from, double to, const double *before, double *after,
                    qsep_error *error) {
    const term_sum *sum = x->sum;
    const double gap = from ? (to - *from) / x->unit : FIRST_STEP;
    if (gap != x->gap)
        QS_TRY(flow_factors(x, gap, error));
    else if (x->prior_length == 0)
        return QSEP_OK;
    for (int64_t f = 0; f < sum->factor_count; f++)
        if (x->factors[f].prior >= 0)
            carry_prior(&x->factors[f], before, after);
    view_zero(x->columns);
    x->columns.columns = 0;
    for (int64_t i = 0; i < sum->product_count; i++)
        assemble(x, &sum->products[i]);
    if (isfinite(largest_magnitude(2 * sum->order * sum->order, x->transition.data)))
        return QSEP_OK;
    return qs_fail(error, QSEP_OUT_OF_RANGE, "terms", "the covariance overflows at the time %g", to);
}

/* d = H P H^T + noise, p = H, a = Phi and q = Phi P H^T, as in state_space.typed.c. */
static qsep_status fill_matrix(dynamics *x, qsep_matrix *matrix, double *room, qsep_error *error) {
    const term_sum *sum = x->sum;
    const int64_t r = sum->order;
    const view covariance = view_take(&room, r, r), moved = view_take(&room, r, r),
               seen = view_take(&room, r, 1);
    for (int64_t k = 0; k < sum->n; k++) {
        QS_TRY(qs_step(x, k > 0 ? sum->times + k - 1 : NULL, sum->times[k], room, room, error));
        if (k > 0) {
            const qs_block previous = block_at(matrix, k - 1);
            view_copy(previous.a, x->transition);
            view_product(previous.q, x->transition, seen);
        }
        view_product(moved, x->transition, covariance);
        view_copy(covariance, x->added);
        view_add_product(covariance, moved, view_transpose(x->transition));
        view_mirror_lower(covariance);
        view_product(seen, covariance, x->observation);
        const qs_block block = block_at(matrix, k);
        *block.d.data = noise_at(sum, k);
        view_add_product(block.d, view_transpose(x->observation), seen);
    }
    if (sum->n > 0)
        view_copy(view_of(generator_at(matrix, GEN_P, 0), r, 1), x->observation);
    return QSEP_OK;
}

qsep_status qs_model_matrix(const term_sum *sum, qsep_matrix **matrix, qsep_error *error) {
    dynamics x;
    double *room = NULL;
    qsep_status status = qs_open_dynamics(&x, sum, series_span(sum->n, sum->times), false, error);
    if (status == QSEP_OK)
        status = qs_create_covariance(sum, matrix, error);
    if (status == QSEP_OK) {
        room = qs_alloc_zero(sum->order * (2 * sum->order + 1) + x.prior_length, sizeof *room);
        status = room ? fill_matrix(&x, *matrix, room, error) : qs_no_memory(error);
    }
    qs_free(room);
    qs_release_dynamics(&x);
    return status;
}
