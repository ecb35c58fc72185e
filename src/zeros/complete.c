/* Outside a circle that holds the zeros and the values,
 *
 *     log R(z) = sum over m of (sum of value^m - sum of zero^m) / (m z^m),
 *
 * so R at a few points of a circle compares the low power sums: for a matrix, the traces of its powers. A
 * lost or repeated value shows there.
 *
 * So do values that were found one by one in the noise around a defective zero. Each is as good as it can be,
 * but their errors are independent, while those of the zeros of any one nearby polynomial cancel in the power
 * sums. Gauss-Newton steps then find the least moves, each measured against the value's error, that make log
 * R vanish at the points. */
#include "core/memory.h"
#include "zeros/iterates.h"
#include "zeros/quotient.h"

#include <lapacke.h>

enum {
    POINTS = QS_BATCH,
    CLEARANCE = 2, /* the radius over the scale: f is accurate there, and the m-th sum counts 2^-m */
    STEPS = 32,    /* beside a multiple zero each only halves the distance */
    TIGHTER = 16,  /* the moves aim this far below the tolerance, which is still above the noise in R */
    SHORTER = 16,  /* one step is at most this fraction of the error, which is about what estimates add */
    LONGEST = 64,  /* and this fraction of the scale, however large the error */
    SPARE_VALUES =
        8 /* are added to the count in the tolerance, for the rounding errors of f at low degrees */
};

/* The tolerance is what this error in each value, as a fraction of the scale, would give if they added up. */
static const double MEAN_ERROR = QS_ACCURATE / 8;

typedef struct {
    const qs_monic *f;
    qs_zeros zeros;
    double radius, tolerance;
    qs_quotient points[POINTS];
    qsep_complex misfit[POINTS]; /* log R */
} circle;

static double largest_misfit(const circle *c) {
    double largest = 0;
    for (int p = 0; p < POINTS; p++)
        largest = qs_is_finite(c->misfit[p]) ? qs_larger(largest, qs_extent(c->misfit[p])) : INFINITY;
    return largest;
}

/* `turn` is a fraction of the distance between two points. */
static qsep_status measure(circle *c, double turn) {
    for (int p = 0; p < POINTS; p++)
        c->points[p] = (qs_quotient){.point = c->radius * qs_turn((p + turn) / POINTS), .self = -1};
    QS_TRY(qs_quotients((qs_divisor){c->f, c->zeros.count, c->zeros.values, &(qs_aberth_work){0}}, POINTS,
                        c->points, (qs_progress){0}, NULL));
    for (int p = 0; p < POINTS; p++)
        c->misfit[p] = qs_log_quotient(&c->points[p]);
    return QSEP_OK;
}

static bool is_movable(const circle *c, int64_t i) {
    return c->zeros.errors[i] > QS_ACCURATE * c->f->scale;
}

typedef struct {
    int64_t count;
    int64_t *indices;
    qsep_complex *starts;
    qsep_complex *jacobian, *solution, *work; /* of the least-norm problem, which has POINTS more columns */
} repair;

static double reach(const circle *c, int64_t i) {
    return fmin(c->zeros.errors[i] / SHORTER, c->f->scale / LONGEST);
}

/* The further columns take up what is left of the misfit, so that the values do not chase its noise. */
static bool solve_step(const circle *c, const repair *r) {
    const int64_t columns = r->count + POINTS;
    for (int p = 0; p < POINTS; p++) {
        for (int64_t k = 0; k < r->count; k++)
            r->jacobian[p + k * POINTS] =
                reach(c, r->indices[k]) / (c->points[p].point - c->zeros.values[r->indices[k]]);
        for (int k = 0; k < POINTS; k++)
            r->jacobian[p + (r->count + k) * POINTS] = k == p ? c->tolerance / SHORTER : 0;
        r->solution[p] = -c->misfit[p];
    }
    return LAPACKE_zgels_work(LAPACK_COL_MAJOR, 'N', POINTS, (lapack_int)columns, 1, r->jacobian, POINTS,
                              r->solution, (lapack_int)columns, r->work, 2 * POINTS) == 0;
}

static void take_step(circle *c, const repair *r) {
    for (int64_t k = 0; k < r->count && c->f->real; k++) { /* the noise in the misfit is not symmetric */
        if (!qs_starts_pair(c->zeros, r->indices[k])) {
            r->solution[k] = creal(r->solution[k]);
        } else {
            r->solution[k] = (r->solution[k] + conj(r->solution[k + 1])) / 2;
            r->solution[k + 1] = conj(r->solution[k]);
            k++;
        }
    }
    double longest = 1;
    for (int64_t k = 0; k < r->count; k++)
        longest = qs_larger(longest, cabs(r->solution[k]));
    for (int64_t k = 0; k < r->count; k++) {
        qsep_complex *value = &c->zeros.values[r->indices[k]];
        const qsep_complex moved = *value + r->solution[k] * (reach(c, r->indices[k]) / longest);
        for (int p = 0; p < POINTS; p++)
            c->misfit[p] += clog((c->points[p].point - *value) / (c->points[p].point - moved));
        *value = moved;
    }
}

/* The values stay where they were unless the misfit goes, and each move is within its error. */
static void move_values(circle *c, const repair *r) {
    const qs_zeros zeros = c->zeros;
    for (int64_t i = 0, k = 0; i < zeros.count; i++)
        if (is_movable(c, i)) {
            r->indices[k] = i;
            r->starts[k++] = zeros.values[i];
        }
    double misfit = largest_misfit(c);
    for (int step = 0; step < STEPS && misfit > c->tolerance / TIGHTER && solve_step(c, r); step++) {
        const double before = misfit;
        take_step(c, r);
        misfit = largest_misfit(c);
        if (misfit <= c->tolerance / 2 && misfit > before / 2)
            break;
    }
    bool allowed = largest_misfit(c) <= c->tolerance;
    for (int64_t k = 0; k < r->count; k++)
        allowed &= cabs(zeros.values[r->indices[k]] - r->starts[k]) <= zeros.errors[r->indices[k]];
    for (int64_t k = 0; k < r->count; k++) {
        const int64_t i = r->indices[k];
        if (allowed)
            zeros.errors[i] += cabs(zeros.values[i] - r->starts[k]);
        else
            zeros.values[i] = r->starts[k];
    }
}

static qsep_status repair_sums(circle *c, int64_t count, qsep_error *error) {
    const int64_t columns = count + POINTS;
    repair r = {.count = count, .jacobian = qs_alloc((POINTS + 4) * columns, sizeof(qsep_complex))};
    if (!r.jacobian)
        return qs_no_memory(error);
    r.solution = r.jacobian + POINTS * columns;
    r.work = r.solution + columns;
    r.starts = r.work + (int64_t)2 * POINTS;
    r.indices = (int64_t *)(r.starts + count);
    move_values(c, &r);
    qs_free(r.jacobian);
    return QSEP_OK;
}

qsep_status qs_complete(const qs_monic *f, qs_zeros zeros, bool *complete, qsep_error *error) {
    circle c = {.f = f, .zeros = zeros, .radius = CLEARANCE * f->scale};
    int64_t movable = 0;
    if (f->real)
        qs_pair_conjugates(zeros);
    for (int64_t i = 0; i < zeros.count; i++) {
        c.radius = qs_larger(c.radius, CLEARANCE * cabs(zeros.values[i]));
        movable += is_movable(&c, i);
    }
    c.tolerance = (double)(zeros.count + SPARE_VALUES) * MEAN_ERROR * f->scale / c.radius;
    QS_TRY(measure(&c, 0.5)); /* these points are symmetric, and so are the moves for a real f */
    const double misfit = largest_misfit(&c);
    if (movable > 0 && misfit > c.tolerance / TIGHTER && misfit < INFINITY) {
        QS_TRY(repair_sums(&c, movable, error));
        QS_TRY(measure(&c, 0));
    }
    *complete = largest_misfit(&c) <= c.tolerance;
    return QSEP_OK;
}
