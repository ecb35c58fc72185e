#define QS_COMPLEX 0
#include "block/covariance/linear_model.h"

/* The relative error of a stationary covariance that was computed, for a moderate condition number. */
#define SOLVER_ERROR 0x1p-40

/* A term with the rate and the variance 1. W is zero but for its last entry. */
typedef struct {
    double drift[9], covariance[9], diffusion;
} unit_model;

static unit_model unit_model_of(const qsep_gp_term *term) {
    switch (term->kind) {
    case QSEP_GP_EXPONENTIAL:
        return (unit_model){{-1}, {1}, 2};
    case QSEP_GP_MATERN52:
        return (unit_model){
            {0, 0, -1, 1, 0, -3, 0, 1, -3}, {1, 0, -1 / 3.0, 0, 1 / 3.0, 0, -1 / 3.0, 0, 1}, 16 / 3.0};
    default: { /* Matern 3/2 is the oscillator with critical damping */
        const double damping = term->kind == QSEP_GP_MATERN32 ? 2 : 1 / term->quality;
        return (unit_model){{0, -1, 1, -damping}, {1, 0, 0, 1}, 2 * damping};
    }
    }
}

static double rate_of(const qsep_gp_term *term, double unit) {
    return term->kind == QSEP_GP_OSCILLATOR ? term->frequency * unit
                                            : unit / term->length * term_stretch(term->kind);
}

/* A damped cosine has F = [-c, w; -w, -c] and P = [a, b; b, a + excess]. The covariance does not depend on
 * the excess; this one makes W positive semidefinite whenever the term is a covariance, that is |w b| <= c a.
 * For a term that is far from one, it is kept only if it is not much above a. */
static double cosine_excess(const qsep_gp_term *term) {
    enum { MODERATE = 16 };
    const double ratio = term->variance != 0 ? term->sine / term->variance : 0;
    const bool valid = fabs(ratio * term->frequency) <= 2 / term->length && fabs(ratio) < 1 / QS_ROUNDOFF;
    return valid || fabs(ratio) < MODERATE ? 2 * term->sine * ratio : 0;
}

static void set_symmetric(view x, double first, double beside, double last) {
    x.data[0] = first, x.data[1] = x.data[2] = beside, x.data[3] = last;
}

/* x + y, or zero if that is no more than their rounding error. */
static double significant_sum(double x, double y, double size) {
    return fabs(x + y) <= 8 * QS_ROUNDOFF * size && isfinite(size) ? 0 : x + y;
}

static void cosine_model(const qsep_gp_term *term, double unit, const linear_model *model) {
    const double a = term->variance, b = term->sine, excess = cosine_excess(term);
    const double c = rate_of(term, unit), w = term->frequency * unit;
    const double first = 2 * significant_sum(c * a, -w * b, fabs(c * a));
    set_symmetric(model->drift, -c, w, -c);
    model->drift.data[1] = -w;
    set_symmetric(model->covariance, a, b, a + excess);
    set_symmetric(model->diffusion, first, excess != 0 ? first * (b / a) : 2 * c * b,
                  2 * (c * (a + excess) + w * b));
}

/* W = -(F P + P F^T) keeps P as it is. Entries that cancel become exact zeros. */
static void stationary_diffusion(const linear_model *model) {
    const view f = model->drift, p = model->covariance;
    for (int64_t j = 0; j < f.rows; j++)
        for (int64_t i = j; i < f.rows; i++) {
            double left = 0, right = 0, size = 0;
            for (int64_t l = 0; l < f.rows; l++) {
                const double x = *view_at(f, i, l) * *view_at(p, l, j),
                             y = *view_at(f, j, l) * *view_at(p, l, i);
                left -= x, right -= y, size += fabs(x) + fabs(y);
            }
            *view_at(model->diffusion, i, j) = significant_sum(left, right, size);
        }
}

/* Whether no diagonal entry is negative, and no other far above the geometric mean of its two. */
static bool looks_semidefinite(view w) {
    for (int64_t j = 0; j < w.rows; j++)
        for (int64_t i = j; i < w.rows; i++)
            if (!(fabs(*view_at(w, i, j)) <= 2 * sqrt(*view_at(w, i, i)) * sqrt(*view_at(w, j, j))))
                return false;
    return true;
}

/* A P from a Lyapunov solver leaves errors where W should be zero, and they make it indefinite. */
static void drop_solver_errors(const linear_model *model) {
    const view f = model->drift, p = model->covariance;
    for (int64_t j = 0; j < f.rows; j++)
        for (int64_t i = j; i < f.rows; i++) {
            double size = 0;
            for (int64_t l = 0; l < f.rows; l++)
                size += sqrt(*view_at(p, l, l)) * (fabs(*view_at(f, i, l)) * sqrt(*view_at(p, j, j)) +
                                                   fabs(*view_at(f, j, l)) * sqrt(*view_at(p, i, i)));
            if (fabs(*view_at(model->diffusion, i, j)) < SOLVER_ERROR * size && isfinite(size))
                *view_at(model->diffusion, i, j) = 0;
        }
}

static void given_model(const qsep_state_space_d *given, double unit, const linear_model *model) {
    const int64_t r = given->states;
    view_copy(model->observation, view_of(given->observation, r, 1));
    view_copy(model->covariance, view_of(given->covariance, r, r));
    view_mirror_lower(model->covariance);
    for (int64_t i = 0; i < r * r; i++) {
        model->drift.data[i] = given->drift[i] * unit;
        model->diffusion.data[i] = given->diffusion ? given->diffusion[i] * unit : 0;
    }
    if (!given->diffusion)
        stationary_diffusion(model);
    if (!given->diffusion && !looks_semidefinite(model->diffusion))
        drop_solver_errors(model);
    view_mirror_lower(model->diffusion);
}

void qs_linear_model(const term_factor *factor, double unit, const linear_model *model) {
    const qsep_gp_term *term = &factor->term;
    const int64_t area = factor->states * factor->states;
    model->observation.data[0] = 1;
    if (term->kind == QSEP_GP_STATE_SPACE) {
        given_model(&factor->model, unit, model);
    } else if (term->kind == QSEP_GP_DAMPED_COSINE) {
        cosine_model(term, unit, model);
    } else {
        const unit_model x = unit_model_of(term);
        const double rate = rate_of(term, unit);
        for (int64_t i = 0; i < area; i++) {
            model->drift.data[i] = rate * x.drift[i];
            model->covariance.data[i] = term->variance * x.covariance[i];
        }
        model->diffusion.data[area - 1] = term->variance * rate * x.diffusion;
    }
}

static void pull_cosine(const qsep_gp_term *term, double unit, const linear_model *by,
                        qsep_gp_term_gradient *gradient) {
    const double a = term->variance, b = term->sine, excess = cosine_excess(term);
    const double c = rate_of(term, unit), w = term->frequency * unit;
    const double *f = by->drift.data, *p = by->covariance.data, *d = by->diffusion.data;
    const double beside = d[1] + d[2], difference = d[3] - d[0];
    gradient->variance = p[0] + p[3] + 2 * c * (d[0] + d[3]);
    gradient->sine = p[1] + p[2] + 2 * (c * beside + w * difference);
    gradient->frequency = unit * (f[2] - f[1] + 2 * b * difference - excess * beside);
    gradient->length = c * (f[0] + f[3] - 2 * (a * d[0] + b * beside + (a + excess) * d[3])) / term->length;
}

static void deliver(double *to, view from, double factor) {
    for (int64_t i = 0; to && i < from.rows * from.columns; i++)
        to[i] = factor * from.data[i];
}

/* Rounding leaves the derivatives by a covariance nearly symmetric. */
static void pull_given(bool stationary, double unit, const linear_model *model, const linear_model *by,
                       qsep_gp_term_gradient *gradient) {
    if (stationary) {
        view_subtract_product(by->covariance, view_transpose(model->drift), by->diffusion);
        view_subtract_product(by->covariance, by->diffusion, model->drift);
        view_times_power_of_two(by->diffusion, 1);
        view_subtract_product(by->drift, by->diffusion, model->covariance);
        view_zero(by->diffusion);
    }
    view_mirror_lower(by->covariance);
    view_mirror_lower(by->diffusion);
    deliver(gradient->drift, by->drift, unit);
    deliver(gradient->diffusion, by->diffusion, unit);
    deliver(gradient->covariance, by->covariance, 1);
    deliver(gradient->observation, by->observation, 1);
}

void qs_pull_linear_model(const term_factor *factor, double unit, const linear_model *model,
                          const linear_model *by, qsep_gp_term_gradient *gradient) {
    const qsep_gp_term *term = &factor->term;
    if (term->kind == QSEP_GP_STATE_SPACE) {
        pull_given(!factor->model.diffusion, unit, model, by, gradient);
        return;
    }
    if (term->kind == QSEP_GP_DAMPED_COSINE) {
        pull_cosine(term, unit, by, gradient);
        return;
    }
    const unit_model x = unit_model_of(term);
    const int64_t last = factor->states * factor->states - 1;
    const double rate = rate_of(term, unit), by_last = by->diffusion.data[last];
    double by_rate = term->variance * x.diffusion * by_last;
    gradient->variance = rate * x.diffusion * by_last;
    for (int64_t i = 0; i <= last; i++) {
        by_rate += x.drift[i] * by->drift.data[i];
        gradient->variance += x.covariance[i] * by->covariance.data[i];
    }
    if (term->kind == QSEP_GP_OSCILLATOR) {
        gradient->frequency = by_rate * unit;
        gradient->quality =
            rate * (by->drift.data[last] - 2 * term->variance * by_last) / term->quality / term->quality;
    } else {
        gradient->length = -by_rate * rate / term->length;
    }
}
