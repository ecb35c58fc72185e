/* Estimates of an eigenvalue from determinants alone.
 *
 * Near an eigenvalue z of multiplicity m, det(A - xI) is (x - z)^m times the factors of its neighbours times
 * a remainder that can change by many orders of magnitude, but whose logarithm is smooth. So the nearest
 * neighbours are divided out at their present estimates, and three points are fitted with
 *
 *     log |det| = m (log |x - z| + alpha + beta x),
 *
 * which is the model of Ridders' method. Its order of convergence is 1.84, at one sweep a step. */
#include "block/eigen/counts/search.h"

/* These constants decide only how many sweeps a value takes: the counts prove it in the end. */
enum {
    NEIGHBOURS = 4, /* divided out on each side */
    FIT_STEPS = 3,  /* for solving the model */
    APART = 8,      /* a distance that is so many times shorter than another is small beside it */
    CLOSING_IN = 3  /* a fall in log |det| from one point to the next that shows convergence */
};
static const double least_fall = 0x1p-30; /* of log |det| across a pair; less may be rounding error */
static const double largest_rate = 0.75;  /* of a contraction that is extrapolated */
static const double largest_bend = 0.25;  /* of beta x across two points, for the error formula to hold */

static const qs_estimate no_estimate = {NAN, NAN, NAN};

/* Whether two points are a pair: two radii apart, with room for rounding. */
static bool are_partners(const qs_search *search, const qs_inertia *a, const qs_inertia *b) {
    return a->paired && b->paired && fabs(a->x - b->x) <= 2.5 * search->radius;
}

/* How far from `near` the secant through `outer` and `near` meets zero; infinity if it leads away. */
static double secant_step(const qs_search *search, const qs_inertia *outer, const qs_inertia *near) {
    const double fall = outer->log_det - near->log_det;
    return are_partners(search, outer, near) && fall > least_fall ? fabs(outer->x - near->x) / expm1(fall)
                                                                  : INFINITY;
}

qs_estimate qs_estimate_from_pair(const qs_search *search, qs_bracket bracket) {
    const double up = bracket.before ? secant_step(search, bracket.low - 1, bracket.low) : INFINITY;
    const double down = bracket.after ? secant_step(search, bracket.high + 1, bracket.high) : INFINITY;
    const double step = qs_smaller(down, up);
    if (!(step < (bracket.high->x - bracket.low->x) / APART))
        return no_estimate;
    return (qs_estimate){up < down ? bracket.low->x + up : bracket.high->x - down, step, step / 2};
}

/* The distance from x to the nearest place where an eigenvalue outside the bracket may lie. */
static double gap_at(const qs_search *search, qs_bracket bracket, double x) {
    double left = bracket.low[-bracket.before].x, right = bracket.high[bracket.after].x;
    if (bracket.first > 0) {
        const qs_eigenvalue *neighbour = &search->wanted[bracket.first - 1];
        left = qs_smaller(left, neighbour->value + neighbour->uncertainty);
    }
    if (bracket.end < search->count) {
        const qs_eigenvalue *neighbour = &search->wanted[bracket.end];
        right = qs_larger(right, neighbour->value - neighbour->uncertainty);
    }
    return qs_smaller(right - x, x - left);
}

/* The three points nearest to x, nearest first, passing over any that is close to one already taken.
 * False if there are fewer. */
static bool nearest_points(const qs_search *search, qs_bracket bracket, double x,
                           const qs_inertia *chosen[3]) {
    const qs_inertia *left = bracket.low, *right = bracket.high;
    const qs_inertia *first = left - qs_min(left - search->points, QS_OUTER_POINTS);
    const qs_inertia *last =
        right + qs_min(search->points + search->point_count - 1 - right, QS_OUTER_POINTS);
    int found = 0;
    for (bool left_open = true, right_open = true; found < 3 && (left_open || right_open);) {
        const bool take_left = left_open && (!right_open || x - left->x < right->x - x);
        const qs_inertia *point = take_left ? left : right;
        bool useful = !isnan(point->log_det);
        for (int i = 0; i < found; i++)
            useful &= !are_partners(search, point, chosen[i]) &&
                      APART * fabs(point->x - chosen[i]->x) > fabs(point->x - x);
        if (useful)
            chosen[found++] = point;
        if (take_left && (left_open = left > first))
            left--;
        if (!take_left && (right_open = right < last))
            right++;
    }
    return found == 3;
}

/* Multiplies in the distances from three points to some eigenvalues. Too small a distance could fake
 * convergence, so each allows for the eigenvalue's uncertainty. */
QS_INLINE void multiply_distances(const qs_eigenvalue *first, const qs_eigenvalue *end,
                                  const qs_inertia *const s[3], double products[3]) {
    for (const qs_eigenvalue *eigenvalue = first; eigenvalue < end; eigenvalue++) {
        QS_UNROLL
        for (int i = 0; i < 3; i++)
            products[i] *= qs_larger(fabs(s[i]->x - eigenvalue->value), eigenvalue->uncertainty / 2);
    }
}

typedef struct {
    double z, beta;
    double leftover; /* how far z may be from solving the model */
} model;

/* Solves the model from a start z. Beta comes from the last two points and z, then z from the secant through
 * the first two. That iteration contracts by (x_0 - z) / (x_2 - z), so it can be extrapolated. */
static model fit(const qs_search *search, qs_bracket bracket, const qs_inertia *const s[3], double z) {
    const double m = (double)(bracket.high->below - bracket.low->below);
    const qs_eigenvalue *before = search->wanted + bracket.first, *after = search->wanted + bracket.end;
    double factors[3] = {1, 1, 1}; /* those of the determinant that the neighbours give */
    multiply_distances(before - qs_min(NEIGHBOURS, bracket.first), before, s, factors);
    multiply_distances(after, after + qs_min(NEIGHBOURS, search->count - bracket.end), s, factors);
    const double near = (s[0]->log_det - s[1]->log_det - log(factors[0] / factors[1])) / m;
    const double far = (s[1]->log_det - s[2]->log_det - log(factors[1] / factors[2])) / m;
    const double side = (s[0] <= bracket.low) == (s[1] <= bracket.low) ? 1 : -1, apart = s[0]->x - s[1]->x;
    model f = {z, 0, INFINITY};
    for (int step = 0; step < FIT_STEPS && !(f.leftover <= search->tolerance / APART); step++) {
        f.beta = (far - log(fabs((s[1]->x - f.z) / (s[2]->x - f.z)))) / (s[1]->x - s[2]->x);
        const double ratio = side * exp(near - f.beta * apart), next = s[0]->x + apart * ratio / (1 - ratio);
        const double rate = qs_smaller(largest_rate, (s[0]->x - next) / (s[2]->x - next)),
                     change = next - f.z;
        f.z = next + change * rate / (1 - rate);
        f.leftover = fabs((f.z - next) * change / (s[1]->x - next));
        if (f.leftover < fabs((s[0]->x - next) * (s[1]->x - next)))
            break; /* below the error of the model itself, for a norm near 1 */
    }
    return f;
}

/* How far its margin may have moved the eigenvalue that a point sees. */
static double disturbance(const qs_search *search, const qs_inertia *point) {
    return point->direction && !search->doubled ? search->radius / 4 : 0;
}

qs_estimate qs_interpolate(const qs_search *search, qs_bracket bracket) {
    const qs_inertia *low = bracket.low, *high = bracket.high, *s[3];
    const double width = high->x - low->x;
    if (high->below - low->below == 1 && are_partners(search, low, high)) {
        /* The guess was right. The margins of its pair are opposite, and cancel in the secant as far as the
         * guess was in the middle. */
        const double z = low->x + width / (1 + exp(high->log_det - low->log_det));
        const double bias = 2 * disturbance(search, low) * fabs(z - (low->x + width / 2)) / width;
        return (qs_estimate){z, 0, bias + (z - low->x) * (high->x - z) / gap_at(search, bracket, z)};
    }
    const double start = search->wanted[bracket.first].value;
    if (!nearest_points(search, bracket, start, s))
        return no_estimate;
    /* Points on one side that do not close in quickly can fit a false root. The other end prevents that. */
    const bool left = s[0] <= low && s[1] <= low && s[2] <= low,
               right = s[0] > low && s[1] > low && s[2] > low;
    const qs_inertia *other = left ? high : low;
    if ((left || right) && s[0]->log_det > s[1]->log_det - CLOSING_IN && !isnan(other->log_det))
        s[2] = other;
    const model f = fit(search, bracket, s, start);
    const double z = f.z;
    if (!(z >= low->x - search->tolerance && z <= high->x + search->tolerance))
        return no_estimate;
    const double d0 = fabs(s[0]->x - z), d1 = fabs(s[1]->x - z), d2 = fabs(s[2]->x - z);
    const double gap = qs_larger(gap_at(search, bracket, z), search->tolerance);
    /* The model leaves out the curvature of the remainder: about 1 / gap^2, or beta / gap if that is more. A
     * large correction may itself be what made the step small. */
    const double bend = fabs(f.beta * (s[0]->x - s[1]->x)), crowd = qs_larger(1, fabs(f.beta) * gap / 4);
    const double misfit = bend > largest_bend || d1 < d0 / 4
                              ? d0 + d1 / 64
                              : d0 * d1 / gap * qs_smaller(1, 4 * d2 / gap) * crowd;
    const double error =
        misfit + f.leftover + disturbance(search, s[0]) + disturbance(search, s[1]) * d0 / d1;
    return (qs_estimate){z, qs_larger(qs_smaller(z - low->x, high->x - z), search->tolerance), error};
}
