/* The frontal elimination. Each lane has a point of its own, and chooses its own pivots.
 *
 * The powers of z are formed once for all entries, and scaled so that the largest term is near 1. A
 * derivative here is z d/dz. Everything is multiplied by a phase, which changes nothing but the rounding
 * errors. */
#include "block/eigen/polynomial/frontal.h"

#include "block/eigen/general/pivots.h"

/* A row that is never the pivot may shrink at every step. At every few steps it is scaled back up to this
 * size, which leaves the bound on the backward error as it is. */
enum { LEAST_ROW_EXPONENT = -60, RESCALE_PERIOD = 4 };

/* Stands for a pivot that is zero. Far from the eigenvalues, a true pivot can be a high power of 1 / z. */
#define ZERO_PIVOT 0x1p-1000

typedef struct {
    wide determinant;
    pairs total;
    lane_mask vanished; /* a pivot was zero */
} sweep;

QS_INLINE wide normalised(wide x) {
    const lane_mask exponent = exponent_of(pairs_size(x.value) + ZERO_PIVOT);
    return (wide){pairs_scale(x.value, power_of_two(-exponent)), x.exponent + exponent};
}

/* Returns the exponent by which the powers fall short. Until the second loop, each derivative holds the
 * exponent of its value. */
static lane_mask form_powers(const qs_polynomial *p, pairs z, pairs phase, dual *powers) {
    const wide base = normalised((wide){.value = z});
    wide power = {.value = phase};
    lane_mask top = (lane_mask){0} + INT64_MIN / 2;
    for (int64_t k = 0; k <= p->degree; k++) {
        const lane_mask exponent = power.exponent + p->coefficients[k].exponent;
        powers[k] = (dual){power.value, {.re = (lanes)exponent}};
        if (p->coefficients[k].matrix)
            top = exponent_max(top, exponent);
        power = normalised((wide){pairs_times(power.value, base.value), power.exponent + base.exponent});
    }
    for (int64_t k = 0; k <= p->degree; k++) {
        const lane_mask below = exponent_max(top - (lane_mask)powers[k].derivative.re, (lane_mask){0});
        const pairs value = pairs_scale(powers[k].value, power_of_two(-below));
        powers[k] = (dual){value, pairs_scale(value, lanes_all((double)k))};
    }
    powers[p->degree + 1] = (dual){phase, pairs_zero()};
    return top;
}

QS_INLINE void raise_pivot(bool derivative, qs_frontal_step step, dual *front, int64_t width, sweep *s) {
    dual *top = front + (step.rows - 1) * width;
    for (dual *row = front; row < top; row += width) {
        const lane_mask larger =
            (lane_mask)(pairs_size(row[step.slot].value) > pairs_size(top[step.slot].value));
        if (!any_lane(larger))
            continue;
        for (int64_t j = 0; j < step.columns; j++) {
            swap_lanes(larger, &top[j].value, &row[j].value);
            if (derivative)
                swap_lanes(larger, &top[j].derivative, &row[j].derivative);
        }
        s->determinant.value =
            pairs_scale(s->determinant.value, lanes_select(larger, lanes_all(-1), lanes_all(1)));
    }
}

QS_INLINE void move_entry(bool derivative, dual *to, const dual *from) {
    to->value = from->value;
    if (derivative)
        to->derivative = from->derivative;
}

QS_INLINE void eliminate(bool derivative, qs_frontal_step step, dual *front, int64_t width, sweep *s) {
    const int64_t last = step.columns - 1;
    dual *top = front + (step.rows - 1) * width;
    const pairs entry = top[step.slot].value;
    const wide x = normalised((wide){.value = {entry.re + ZERO_PIVOT, entry.im}});
    const pivot by = {
        pairs_scale(pairs_conjugate(x.value), power_of_two(-x.exponent) / pairs_square(x.value)),
        derivative ? top[step.slot].derivative : pairs_zero()};
    if (derivative) {
        s->vanished |= (lane_mask)(pairs_size(entry) == 0);
        s->total = pairs_times_plus(by.inverse, by.derivative, s->total);
    } else {
        s->determinant =
            (wide){pairs_times(s->determinant.value, x.value), s->determinant.exponent + x.exponent};
    }
    move_entry(derivative, top + step.slot, top + last);
    for (dual *row = front; row < top; row += width) {
        const dual factor = derivative ? dual_divide(row[step.slot], by)
                                       : (dual){.value = pairs_times(row[step.slot].value, by.inverse)};
        move_entry(derivative, row + step.slot, row + last);
        for (int64_t j = 0; j < last; j++)
            if (derivative)
                row[j] = dual_subtract_product(row[j], factor, top[j]);
            else
                row[j].value = pairs_subtract_product(row[j].value, factor.value, top[j].value);
    }
}

QS_INLINE void rescale_rows(bool derivative, dual *front, int64_t rows, int64_t columns, int64_t width,
                            sweep *s) {
    for (dual *row = front; row < front + rows * width; row += width) {
        lanes size = lanes_all(ZERO_PIVOT);
        for (int64_t j = 0; j < columns; j++)
            size += pairs_size(row[j].value);
        const lane_mask up = exponent_max(LEAST_ROW_EXPONENT - exponent_of(size), (lane_mask){0});
        if (!any_lane(up))
            continue;
        for (int64_t j = 0; j < columns; j++) {
            row[j].value = pairs_scale(row[j].value, power_of_two(up));
            if (derivative)
                row[j].derivative = pairs_scale(row[j].derivative, power_of_two(up));
        }
        s->determinant.exponent -= up;
    }
    s->determinant = normalised(s->determinant);
}

/* The front is zero outside the rows and columns in use: each step clears what it gives up. */
QS_INLINE sweep run(bool derivative, const qs_frontal *f, const dual *powers, dual *front) {
    const int64_t width = f->columns;
    const qs_term_place *at = f->places;
    const scalar *value = f->values;
    const dual zero = {0};
    sweep s = {.determinant.value = pairs_all(1, 0)};
    for (int64_t k = 0; k < f->size; k++) {
        const qs_frontal_step step = f->steps[k];
        for (const qs_term_place *end = at + step.terms; at < end; at++, value++) {
            dual *entry = front + at->row * width + at->column;
            if (derivative)
                *entry = dual_add_scaled(*entry, powers[at->power], *value);
            else
                entry->value = pairs_add_scaled(entry->value, powers[at->power].value, *value);
        }
        raise_pivot(derivative, step, front, width, &s);
        eliminate(derivative, step, front, width, &s);
        for (int64_t i = 0; i + 1 < step.rows; i++)
            move_entry(derivative, front + i * width + step.columns - 1, &zero);
        for (int64_t j = 0; j < step.columns; j++)
            move_entry(derivative, front + (step.rows - 1) * width + j, &zero);
        if (k % RESCALE_PERIOD == 0)
            rescale_rows(derivative, front, step.rows - 1, step.columns - 1, width, &s);
    }
    return s;
}

void QS_KERNEL(TYPED(qs_frontal_sweep))(const qs_frontal *frontal, const qs_batch *points, bool derivative,
                                        uint64_t seed, qs_values *values) {
    dual *powers = (dual *)(frontal->work + points->thread * frontal->work_size);
    dual *front = powers + frontal->polynomial->degree + 2;
    memset(front, 0, (size_t)(frontal->rows * frontal->columns) * sizeof *front);
    for (int64_t first = 0; first < points->count; first += QS_LANES) {
        const pairs phase = phase_at(points, first, seed);
        const pairs z = pairs_load(points->re + first, points->im + first);
        const lane_mask exponent = form_powers(frontal->polynomial, z, phase, powers);
        const sweep s = derivative ? run(true, frontal, powers, front) : run(false, frontal, powers, front);
        const pairs result =
            derivative ? pairs_select(s.vanished, pairs_all(INFINITY, 0), s.total)
                       : pairs_times(s.determinant.value, without_phase(phase, frontal->size).value);
        pairs_store(values->re + first, values->im + first, result);
        exponents_store(values->exponent + first, s.determinant.exponent + exponent * frontal->n);
    }
}
