/* The Cauchy sum of 1 / (z - z_j) = conj(z - z_j) / |z - z_j|^2 over all approximations. */
#include "core/lanes.h"
#include "zeros/iterates.h"

/* Below this, the product of four squared distances cannot overflow. */
static const double QUICK_RANGE = 0x1p60;
/* A sum of reciprocal squares above this shows that such a product has underflowed, or nearly. */
static const double QUICK_WEIGHT = 0x1p900;
/* A term this many gaps away is far below a rounding error, and its squared distance is still finite. */
static const double NEGLIGIBLE = 0x1p200;
/* The gap of a point with no other near it: its reciprocal is still a normal number. */
static const double WIDEST_GAP = 0x1p1000;

QS_INLINE lanes lane_numbers(void) {
    static const double numbers[QS_MAX_LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    return lanes_load(numbers);
}

/* Four reciprocals share one division. False if that underflows, as it does when points coincide. */
static bool sum_quickly(const qs_iterates *set, qs_evaluation *e) {
    enum { STEP = 4 * QS_LANES };
    const double x = creal(e->point), y = cimag(e->point);
    const int64_t own_group = e->self < 0 ? -1 : e->self / STEP * STEP;
    lanes sum_x[2] = {0}, sum_y[2] = {0}, weight = {0};
    for (int64_t j = 0; j < set->zeros.count; j += STEP) {
        lanes dx[4], dy[4], square[4];
        QS_UNROLL
        for (int64_t v = 0; v < 4; v++) {
            dx[v] = x - lanes_load(set->re + j + v * QS_LANES);
            dy[v] = y - lanes_load(set->im + j + v * QS_LANES);
        }
        if (j == own_group) {
            QS_UNROLL
            for (int64_t v = 0; v < 4; v++) {
                const lane_mask own = (lane_mask)(lane_numbers() == (double)(e->self - j - v * QS_LANES));
                dx[v] = lanes_select(own, lanes_all(QS_FAR_AWAY), dx[v]);
            }
        }
        QS_UNROLL
        for (int v = 0; v < 4; v++)
            square[v] = dx[v] * dx[v] + dy[v] * dy[v];
        const lanes low = square[0] * square[1], high = square[2] * square[3], all = 1 / (low * high);
        const lanes over_low = all * high, over_high = all * low;
        const lanes over[4] = {over_low * square[1], over_low * square[0], over_high * square[3],
                               over_high * square[2]};
        QS_UNROLL
        for (int v = 0; v < 4; v++) {
            sum_x[v % 2] += dx[v] * over[v];
            sum_y[v % 2] -= dy[v] * over[v];
        }
        weight += (over[0] + over[1]) + (over[2] + over[3]);
    }
    const double total = lanes_sum(weight);
    e->gap = 1 / sqrt(total);
    e->scaled_sum = qs_complex(lanes_sum(sum_x[0] + sum_x[1]), lanes_sum(sum_y[0] + sum_y[1])) * e->gap;
    e->coincides = false;
    return total < QUICK_WEIGHT;
}

/* The larger of |dx| and |dy|; infinite for the point's own approximation and for the padding. */
QS_INLINE lanes distances(const qs_iterates *set, const qs_evaluation *e, int64_t j, lanes *dx, lanes *dy) {
    const lanes index = lane_numbers() + (double)j;
    const lane_mask absent =
        (lane_mask)(index == (double)e->self) | (lane_mask)(index >= (double)set->zeros.count);
    *dx = creal(e->point) - lanes_load(set->re + j);
    *dy = cimag(e->point) - lanes_load(set->im + j);
    return lanes_select(absent, lanes_all(INFINITY), lanes_max(lanes_abs(*dx), lanes_abs(*dy)));
}

/* For any range: finds the gap first, measures in units of it, and drops what is then negligible. */
static void sum_carefully(const qs_iterates *set, qs_evaluation *e) {
    lanes dx, dy, nearest = lanes_all(WIDEST_GAP), sum_x = {0}, sum_y = {0};
    lane_mask coincides = {0};
    for (int64_t j = 0; j < set->zeros.count; j += QS_LANES) {
        const lanes distance = distances(set, e, j, &dx, &dy);
        coincides |= (lane_mask)(distance == 0);
        nearest =
            lanes_select((lane_mask)(distance > 0) & (lane_mask)(distance < nearest), distance, nearest);
    }
    double gap = INFINITY;
    e->coincides = false;
    for (int i = 0; i < QS_LANES; i++) {
        gap = nearest[i] < gap ? nearest[i] : gap;
        e->coincides |= coincides[i] != 0;
    }
    e->gap = qs_larger(gap, DBL_MIN);
    const double unit = 1 / e->gap;
    for (int64_t j = 0; j < set->zeros.count; j += QS_LANES) {
        const lanes distance = distances(set, e, j, &dx, &dy) * unit;
        const lane_mask counts = (lane_mask)(distance > 0) & (lane_mask)(distance < NEGLIGIBLE);
        dx = lanes_select(counts, dx * unit, lanes_all(NEGLIGIBLE));
        dy = lanes_select(counts, dy * unit, lanes_all(0));
        const lanes over = 1 / (dx * dx + dy * dy);
        sum_x += dx * over;
        sum_y -= dy * over;
    }
    e->scaled_sum = qs_complex(lanes_sum(sum_x), lanes_sum(sum_y));
}

void QS_KERNEL(qs_cauchy_sum)(const qs_iterates *set, qs_evaluation *e) {
    if (qs_larger(set->largest, qs_extent(e->point)) > QUICK_RANGE || !sum_quickly(set, e))
        sum_carefully(set, e);
}
