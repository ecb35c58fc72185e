/* The roots of the secular equation, one in each lane.
 *
 * The sign of f in the middle of a gap tells which pole is nearer to the root. With t the distance from that
 * pole and w its weight, the equation becomes g(t) = r(t) - w / t = 0, where g rises. A step keeps w / t, and
 * replaces the rest r by a constant and one pole that match r, r' and r''. It converges cubically, and is
 * exact if one other pole dominates, on either side. A bracket safeguards it.
 *
 * The poles that are far from a leaf enter through one Chebyshev series, which is formed once. */
#include "zeros/interlacing.h"

#include "core/lanes.h"
#include "core/number.h"

/* A relative step this small leaves an error of its cube, which is below the roundoff. */
static const double last_step = 0x1p-18;

/* While the bracket starts at zero, a bisection divides t by the root of this. */
static const double widest_ratio = 0x1p16;

/* Three steps are usual. After PATIENCE of them every other one is a bisection, and those close any bracket
 * within MOST_STEPS. */
enum { PATIENCE = 8, MOST_STEPS = 200 };

/* A function and its first two Taylor coefficients. */
typedef struct {
    lanes value, slope, curvature;
} jet;

/* What the far poles add in the parent of a leaf: Chebyshev series of the three parts of a jet. */
typedef struct {
    double low, scale;
    double series[3][QS_PANEL];
} far_field;

/* The gaps of one register of roots. */
typedef struct {
    int64_t leaf, last_leaf; /* those of the first and the last pole */
    lanes left, right, width, left_weight, right_weight;
} gaps;

static void differentiate(const double *series, double factor, double *derivative) {
    double next = 0, after = 0;
    for (int m = QS_PANEL - 1; m >= 0; m--) {
        derivative[m] = (m ? factor : factor / 2) * next;
        const double coefficient = after + 2 * m * series[m];
        after = next;
        next = coefficient;
    }
}

static void form_far_field(const qs_multipole *tree, int64_t leaf, far_field *far) {
    const int64_t parent = qs_parent_box(tree, 0, leaf);
    *far = (far_field){tree->boxes[parent].low, 2 / tree->boxes[parent].length, {{0}}};
    for (int k = 0; k < QS_PANEL; k++) {
        const double potential = tree->potentials[parent * QS_PANEL + k];
#pragma omp simd
        for (int m = 0; m < QS_PANEL; m++)
            far->series[0][m] += tree->transform[k][m] * potential;
    }
    differentiate(far->series[0], far->scale, far->series[1]);
    differentiate(far->series[1], far->scale / 2, far->series[2]);
}

/* Clenshaw's recurrence. */
static jet evaluate_far_field(const far_field *far, lanes origin, lanes offset) {
    const lanes x = ((origin - far->low) + offset) * far->scale - 1;
    lanes next[3] = {0}, after[3] = {0};
    for (int m = QS_PANEL - 1; m >= 0; m--) {
        const lanes factor = m ? 2 * x : x;
        QS_UNROLL
        for (int i = 0; i < 3; i++) {
            const lanes sum = factor * next[i] + (far->series[i][m] - after[i]);
            after[i] = next[i];
            next[i] = sum;
        }
    }
    return (jet){next[0], next[1], next[2]};
}

QS_INLINE void add_pole(jet *sum, lanes weight, lanes inverse_distance) {
    const lanes term = weight * inverse_distance, square = inverse_distance * inverse_distance;
    sum->value += term;
    sum->slope += term * inverse_distance;
    sum->curvature += term * square;
}

/* The points of one box; with `ends`, which is a constant, those that bound the gaps are left out. */
QS_INLINE jet sum_box(bool ends, const qs_multipole *tree, int64_t box, const gaps *g, lanes origin,
                      lanes offset) {
    const double *base = tree->poles.base + box * QS_PANEL, *beyond = tree->poles.offset + box * QS_PANEL;
    const double *charges = tree->charges + box * QS_PANEL;
    jet sums[2] = {0};
    for (int s = 0; s < QS_PANEL; s += 2) {
        lanes distance[2], weight[2];
        QS_UNROLL
        for (int i = 0; i < 2; i++) {
            distance[i] = (base[s + i] - origin) + (ends ? -offset : beyond[s + i] - offset);
            weight[i] = lanes_all(charges[s + i]);
            if (ends) {
                const lane_mask is_end = (lane_mask)((base[s + i] - g->left) * (base[s + i] - g->right) == 0);
                weight[i] = lanes_select(is_end, lanes_all(0), weight[i]);
            }
        }
        const lanes inverse = 1 / (distance[0] * distance[1]);
        add_pole(&sums[0], weight[0], inverse * distance[1]);
        add_pole(&sums[1], weight[1], inverse * distance[0]);
    }
    return (jet){sums[0].value + sums[1].value, sums[0].slope + sums[1].slope,
                 sums[0].curvature + sums[1].curvature};
}

/* f at origin + offset, without the two poles that bound the gap. */
static jet evaluate(const qs_multipole *tree, const far_field *far, const gaps *g, lanes origin,
                    lanes offset) {
    jet f = far ? evaluate_far_field(far, origin, offset) : (jet){0};
    for (int64_t link = tree->boxes[g->leaf].first_link; link >= 0; link = tree->links[link].next) {
        const int64_t box = tree->links[link].source;
        const bool ends = box == g->leaf || box == g->last_leaf;
        const jet part =
            ends ? sum_box(true, tree, box, g, origin, offset) : sum_box(false, tree, box, g, origin, offset);
        f = (jet){f.value + part.value, f.slope + part.slope, f.curvature + part.curvature};
    }
    f.value += 1;
    return f;
}

/* The root of the model of g, as a multiple u of t: b u^2 + (r - b + k z) u = z (1 + k). Here z = w / t, the
 * model's pole is at u = 1 + 1 / k, and b = t r' - k r. It may be NaN or lie outside the gap. */
static lanes model_root(jet r, lanes t, lanes z) {
    const lanes slope = lanes_max(lanes_all(DBL_MIN), r.slope);
    const lanes k = lanes_min(lanes_all(1), lanes_max(lanes_all(-1), t * r.curvature / slope));
    const lanes b = t * slope - k * r.value, linear = (r.value - b) + k * z, constant = z * (1 + k);
    const lanes sum = lanes_abs(linear) + lanes_sqrt(linear * linear + 4 * b * constant);
    const lane_mask rising = (lane_mask)(linear > 0);
    return lanes_select(rising, 2 * constant, sum) / lanes_select(rising, sum, 2 * b);
}

static bool is_all(lane_mask mask) {
    int64_t all = -1;
    QS_UNROLL
    for (int i = 0; i < QS_LANES; i++)
        all &= mask[i];
    return all;
}

static void solve_gaps(const qs_multipole *tree, const far_field *far, const gaps *g, int64_t first) {
    lanes t = g->width / 2, low = lanes_all(0), high = t;
    jet f = evaluate(tree, far, g, g->left, t);
    const lane_mask from_right =
        (lane_mask)(f.value + (g->right_weight - g->left_weight) / t < 0) & (lane_mask)(g->right > g->left);
    const lanes origin = lanes_select(from_right, g->right, g->left);
    const lanes sign = lanes_select(from_right, lanes_all(-1), lanes_all(1));
    const lanes weight = lanes_select(from_right, g->right_weight, g->left_weight);
    const lanes other_weight = lanes_select(from_right, g->left_weight, g->right_weight);
    lane_mask done = {0};
    for (int step = 0; step < MOST_STEPS; step++) {
        jet r = {sign * f.value, f.slope, sign * f.curvature};
        add_pole(&r, other_weight, 1 / (g->width - t));
        const lanes z = weight / t, u = model_root(r, t, z);
        const lane_mask below = (lane_mask)(r.value < z), last = (lane_mask)(lanes_abs(u - 1) <= last_step);
        low = lanes_select(below, t, low);
        high = lanes_select(below, high, t);
        lane_mask inside = (lane_mask)(u * t > low) & (lane_mask)(u * t < high);
        if (step >= PATIENCE && step % 2)
            inside = (lane_mask){0};
        const lanes middle = lanes_sqrt(lanes_max(low, high / widest_ratio) * high);
        t = lanes_select(done, t, lanes_select(inside | last, u * t, middle));
        done |= last | (lane_mask)(high - low <= 4 * QS_ROUNDOFF * high);
        if (is_all(done))
            break;
        f = evaluate(tree, far, g, origin, sign * t);
    }
    lanes_store(tree->roots.base + first, origin);
    lanes_store(tree->roots.offset + first, sign * t);
}

static void solve_leaf(const qs_multipole *tree, const void *context, int level, int64_t leaf) {
    (void)context, (void)level;
    const double *poles = tree->poles.base, *weights = tree->charges;
    const int64_t last = tree->count - 1, end = (leaf + 1) * QS_PANEL;
    far_field far;
    if (tree->levels > 1)
        form_far_field(tree, leaf, &far);
    for (int64_t first = leaf * QS_PANEL; first < end && first <= last; first += QS_LANES) {
        gaps g = {.leaf = leaf, .last_leaf = qs_min(first + QS_LANES, last) / QS_PANEL};
        for (int i = 0; i < QS_LANES; i++) {
            const int64_t j = qs_min(first + i, last);
            g.left[i] = poles[j];
            g.right[i] = poles[qs_min(j + 1, last)];
            g.width[i] = j < last ? poles[j + 1] - poles[j] : tree->reach;
            g.left_weight[i] = weights[j];
            g.right_weight[i] = j < last ? weights[j + 1] : 0;
        }
        solve_gaps(tree, tree->levels > 1 ? &far : NULL, &g, first);
    }
    for (int64_t i = last + 1; i < end; i++) {
        tree->roots.base[i] = tree->roots.base[last];
        tree->roots.offset[i] = tree->roots.offset[last];
    }
}

void QS_KERNEL(qs_interlacing_roots)(const qs_multipole *tree, const double *weights) {
    for (int64_t i = 0; i < qs_leaf_count(tree) * QS_PANEL; i++)
        tree->charges[i] = i < tree->count ? weights[i] : 0;
    QS_DISPATCH(qs_multipole_sum)(tree, &(qs_multipole_job){tree->poles, tree->poles, 1, .to_parents = true});
    qs_each_box(tree, 0, solve_leaf, NULL);
}
