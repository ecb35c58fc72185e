/* Checking a sum of terms. */
#define QS_COMPLEX 0
#include "block/covariance/series.h"
#include "block/covariance/terms.h"
#include "block/matrix/block.h"

#include <inttypes.h>

/* Fails with a message on the term `index`. */
#define bad_term(status, format, ...)                                                                        \
    qs_fail_at(error, status, "terms", qs_at_entry(index, 0), "term %" PRId64 " " format, index, __VA_ARGS__)

static qsep_status check_parameters(const qsep_gp_term *term, int64_t index, double span, qsep_error *error) {
    const bool cosine = term->kind == QSEP_GP_DAMPED_COSINE, oscillator = term->kind == QSEP_GP_OSCILLATOR,
               model = term->kind == QSEP_GP_STATE_SPACE;
    const struct {
        const char *name;
        double value;
        bool present, positive, may_be_infinite;
    } parameters[] = {{"variance", term->variance, !model, false, false},
                      {"length", term->length, !model && !oscillator, true, true},
                      {"frequency", term->frequency, cosine || oscillator, oscillator, false},
                      {"sine", term->sine, cosine, false, false},
                      {"quality", term->quality, oscillator, true, true}};
    for (size_t i = 0; i < sizeof parameters / sizeof *parameters; i++) {
        const char *name = parameters[i].name;
        const double value = parameters[i].value;
        if (isnan(value) || (isinf(value) && !parameters[i].may_be_infinite))
            return bad_term(QSEP_NOT_FINITE, "has NaN or infinity for its %s", name);
        if (!parameters[i].present && value != 0)
            return bad_term(QSEP_INVALID_ARGUMENT, "sets the %s, which its kind does not have", name);
        if (parameters[i].present && parameters[i].positive && value <= 0)
            return bad_term(QSEP_INVALID_ARGUMENT, "has the %s %g; it must be positive", name, value);
    }
    if (model != (term->model != NULL))
        return bad_term(QSEP_INVALID_ARGUMENT, "%s",
                        model ? "has no model" : "has a model, but another kind");
    if (!isfinite(term->frequency * span * (oscillator ? 2 + 2 / term->quality : 1)))
        return bad_term(QSEP_OUT_OF_RANGE, "has an angle that overflows at the distance %g", span);
    return QSEP_OK;
}

static qsep_status read_model(term_factor *factor, int64_t index, qsep_error *error) {
    qsep_error found;
    const qsep_status status = qs_read_model_d(1, factor->term.model, &factor->model, &found);
    if (status != QSEP_OK)
        return bad_term(status, "has a bad model: %s", found.message);
    if (factor->model.states == 0 || factor->model.outputs != 1 || factor->model.noise_count != 0)
        return bad_term(QSEP_INVALID_ARGUMENT, "%s",
                        "has a bad model: it needs at least one state, just one output, and no noise");
    factor->states = factor->model.states;
    return QSEP_OK;
}

static qsep_status add_term(term_sum *sum, const qsep_gp_term *term, qsep_gp_kind last_kind, double span,
                            qsep_error *error) {
    const int64_t index = sum->factor_count++;
    if ((unsigned)term->kind > last_kind)
        return bad_term(QSEP_INVALID_ARGUMENT, "has the unknown kind %d", (int)term->kind);
    if (term->multiplies && index == 0)
        return bad_term(QSEP_INVALID_ARGUMENT, "%s", "has no term before it to multiply");
    QS_TRY(check_parameters(term, index, span, error));
    term_factor *factor = &sum->factors[index];
    *factor = (term_factor){.term = *term,
                            .states = term->kind == QSEP_GP_EXPONENTIAL ? 1
                                      : term->kind == QSEP_GP_MATERN52  ? 3
                                                                        : 2};
    if (term->model)
        QS_TRY(read_model(factor, index, error));
    sum->has_model |= term->model != NULL;
    if (!term->multiplies)
        sum->products[sum->product_count++] = (term_product){sum->order, 1, index, index};
    term_product *product = &sum->products[sum->product_count - 1];
    factor->stride = product->order;
    product->order *= factor->states;
    product->end++;
    sum->order = product->first + product->order;
    sum->width = qs_max(sum->width, product->order - 1);
    if (sum->order > QS_MAX_BLOCK)
        return bad_term(QSEP_TOO_LARGE, "takes the order beyond its limit of %d", QS_MAX_BLOCK);
    return QSEP_OK;
}

static qsep_status make_room(int64_t count, const void *terms, term_sum *sum, qsep_error *error) {
    QS_TRY(qs_check_array("terms", count, 1, terms, count, error));
    if (count > QS_MAX_BLOCK / 3)
        return qs_fail(error, QSEP_TOO_LARGE, "term_count", "term_count is %" PRId64 "; the limit is %d",
                       count, QS_MAX_BLOCK / 3);
    sum->factors = qs_alloc(count, sizeof *sum->factors + sizeof *sum->products);
    if (!sum->factors)
        return qs_no_memory(error);
    sum->products = (term_product *)(sum->factors + count);
    return QSEP_OK;
}

qsep_status qs_read_terms(int64_t count, const qsep_gp_term *terms, double span, term_sum *sum,
                          qsep_error *error) {
    QS_TRY(make_room(count, terms, sum, error));
    for (int64_t i = 0; i < count; i++) {
        qsep_gp_term term;
        QS_TRY(qs_struct_read("terms", struct_at(terms, i), &term, sizeof term, error));
        QS_TRY(add_term(sum, &term, QSEP_GP_STATE_SPACE, span, error));
    }
    return QSEP_OK;
}

qsep_status qs_read_plain_terms(int64_t count, const qsep_term *terms, double span, term_sum *sum,
                                qsep_error *error) {
    QS_TRY(make_room(count, terms, sum, error));
    for (int64_t i = 0; i < count; i++) {
        qsep_term plain;
        QS_TRY(qs_struct_read("terms", struct_at(terms, i), &plain, sizeof plain, error));
        const qsep_gp_term term = {.kind = (qsep_gp_kind)plain.kind,
                                   .variance = plain.variance,
                                   .length = plain.length,
                                   .frequency = plain.frequency,
                                   .sine = plain.sine};
        QS_TRY(add_term(sum, &term, QSEP_GP_MATERN52, span, error));
    }
    return QSEP_OK;
}

qsep_status qs_read_noise(const qsep_gp *gp, term_sum *sum, qsep_error *error) {
    *sum = (term_sum){.n = gp->n, .times = gp->times, .noise_count = gp->noise_count, .noise = gp->noise};
    QS_TRY(qs_check_per_time("noise_count", gp->noise_count, gp->n, error));
    QS_TRY(qs_check_array("noise", gp->noise_count, 1, gp->noise, gp->noise_count, error));
    return qs_check_finite_d("noise", view_of(gp->noise, gp->noise_count, 1), &sum->largest_noise, error);
}

void qs_release_terms(term_sum *sum) {
    qs_free(sum->factors);
}
