/* dqds on positive tridiagonal factors (Fernando and Parlett). While the shifts stay below the smallest
 * eigenvalue every number stays positive, and each step moves each eigenvalue by a few relative roundings.
 * That accuracy needs a step of its own, which subtracts only the shift and lets no ratio underflow. */
#include "core/doubled.h"
#include "core/memory.h"
#include "core/progress.h"

#include <qsep/hessenberg.h>

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    TOP_EXPONENT = 1000,   /* of the largest entry once scaled, which leaves the small ones most room */
    STEPS_PER_VALUE = 200, /* before giving up: many times what Laguerre's shifts need */
    REPORT_EVERY = 64      /* deflations */
};

/* A ratio between this and its reciprocal is a normal number. */
static const double largest_ratio = 0x1p1000;

/* The array is reversed if its last d is this many times its first, as in dlasq2. */
static const double reversal_bias = 1.5;

/* A shift that rounding has made too large is first lowered by this factor, then halved, then dropped. */
static const double first_retreat = 1 - 0x1p-20;

/* An s_k this far below an eigenvalue moves it by a rounding at most. */
static const double negligible = QS_ROUNDOFF * QS_ROUNDOFF;

typedef struct {
    double s, d;
} row;

/* Rows first <= k < end, whose shifts so far add up to `total`. */
typedef struct {
    int64_t first, end;
    doubled_d total;
} part;

/* Laguerre's lower bound on the smallest eigenvalue, from the traces of (LU)^-1 and (LU)^-2, in units of the
 * last d. The recurrences for the traces (Yamashita, Kimura and Nakamura) subtract nothing. */
static double laguerre_shift(int64_t n, const row *x) {
    const double unit = x[n - 1].d, size = (double)n;
    double v = 0, w = 0, s = 0, first = 0, second = 0;
    for (int64_t k = 0; k < n; k++) {
        const double inverse = 1 / x[k].d, carried = s * inverse, before = v * v;
        v = unit * inverse + carried * v;
        w = v * v + carried * before + carried * w;
        first += v;
        second += w;
        s = x[k].s;
    }
    const double spread = qs_larger(0, size * second - first * first);
    const double shift = unit * (size / (first + sqrt((size - 1) * spread)));
    return isfinite(second) ? shift * (1 - 4 * size * QS_ROUNDOFF) : 0;
}

/* Algorithm 4 with g = h = 1 and b = 0. False if the shift is too large. `total` bounds the eigenvalues from
 * below: an s_k that is negligible beside it or t_k is dropped, and `split` gets the last such k, or -1. */
static bool step(int64_t n, const row *x, double sigma, double total, row *y, int64_t *split) {
    const double tiny_t = sigma == 0 ? QS_ROUNDOFF * total : 0;
    double t = x[0].d - sigma;
    *split = -1;
    for (int64_t k = 0; k < n - 1; k++) {
        const double s = x[k].s, d = x[k + 1].d;
        if (t < tiny_t) {
            if (t < 0)
                return false;
            t = 0; /* an eigenvalue has converged here; this brings it to the last row at once */
        }
        if (s <= negligible * (t + total)) {
            y[k] = (row){0, t};
            *split = k;
            t = d - sigma;
            continue;
        }
        const double d_hat = t + s, ratio = d / d_hat;
        if (ratio > 1 / largest_ratio && ratio < largest_ratio) {
            y[k] = (row){s * ratio, d_hat};
            t = t * ratio - sigma;
        } else {
            y[k] = (row){d * (s / d_hat), d_hat};
            t = d * (t / d_hat) - sigma;
        }
    }
    y[n - 1] = (row){0, t};
    return t >= 0;
}

/* The iteration is quickest with the small entries last. */
static void reverse_if_ascending(int64_t n, row *x) {
    if (!(reversal_bias * x[0].d < x[n - 1].d))
        return;
    for (int64_t i = 0, j = n - 1; i < j; i++, j--) {
        const row top = x[i];
        x[i] = (row){x[j - 1].s, x[j].d};
        x[j].d = top.d;
        x[j - 1].s = top.s;
    }
}

typedef struct {
    row *rows, *spare;
    part *parts; /* a stack */
    int64_t waiting, steps;
} iteration;

/* One step on the topmost part. Rounding can put the bound above the eigenvalue; a zero shift never fails. */
static void advance(iteration *it) {
    part *p = it->parts + it->waiting - 1;
    const int64_t n = p->end - p->first;
    row *x = it->rows + p->first;
    double sigma = laguerre_shift(n, x);
    int64_t split;
    for (int attempt = 0;; attempt++) {
        if (attempt > 2 || sigma < QS_ROUNDOFF * p->total.hi / 2)
            sigma = 0;
        it->steps++;
        if (step(n, x, sigma, p->total.hi, it->spare, &split))
            break;
        sigma *= attempt == 0 ? first_retreat : 0.5;
    }
    memcpy(x, it->spare, (size_t)n * sizeof *x);
    p->total = doubled_plus_d(p->total, sigma);
    if (split >= 0) {
        p[1] = *p;
        p[1].first = p->end = p->first + split + 1;
        it->waiting++;
        reverse_if_ascending(n - split - 1, x + split + 1);
    }
}

static qsep_status iterate(iteration *it, int64_t n, qs_progress progress, double *values,
                           qsep_error *error) {
    reverse_if_ascending(n, it->rows);
    while (it->waiting > 0) {
        part *p = it->parts + it->waiting - 1;
        const row *last = it->rows + p->end - 1;
        if (p->end - p->first == 1 || last[-1].s <= negligible * (p->total.hi + last->d)) {
            values[--p->end] = p->total.hi + (p->total.lo + last->d);
            const double left = (double)p->end / (double)n;
            if (p->end % REPORT_EVERY == 0)
                QS_TRY(qs_progress_report(progress, 1 - left * left, error));
            it->waiting -= p->end == p->first;
        } else if (it->steps < STEPS_PER_VALUE * n) {
            advance(it);
        } else {
            return qs_fail(error, QSEP_NOT_CONVERGED, NULL, "dqds did not converge");
        }
    }
    return QSEP_OK;
}

static qsep_status check_entries(const char *name, int64_t count, const double *x, double *largest,
                                 qsep_error *error) {
    QS_TRY(qs_check_array(name, count, 1, x, count, error));
    for (int64_t k = 0; k < count; k++) {
        if (!isfinite(x[k]) || x[k] < 0)
            return qs_fail_at(error, isfinite(x[k]) ? QSEP_NOT_POSITIVE_DEFINITE : QSEP_NOT_FINITE, name,
                              qs_at_block(k), "%s has %g in slot %" PRId64, name, x[k], k);
        *largest = qs_larger(*largest, x[k]);
    }
    return QSEP_OK;
}

static int ascending(const void *a, const void *b) {
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

static qsep_status solve(int64_t n, const double *s, const double *d, qs_progress progress, double *values,
                         qsep_eig_report *report, qsep_error *error) {
    double largest = 0;
    QS_TRY(check_entries("s", qs_max(n - 1, 0), s, &largest, error));
    QS_TRY(check_entries("d", n, d, &largest, error));
    if (n == 0)
        return QSEP_OK;
    const int exponent = largest > 0 ? TOP_EXPONENT - ilogb(largest) : 0;
    iteration it = {qs_alloc(2 * n, sizeof(row)), NULL, qs_alloc(n, sizeof(part)), 1, 0};
    qsep_status status = it.rows && it.parts ? QSEP_OK : qs_no_memory(error);
    if (status == QSEP_OK) {
        it.spare = it.rows + n;
        it.parts[0] = (part){0, n, {0, 0}};
        for (int64_t k = 0; k < n; k++)
            it.rows[k] = (row){k < n - 1 ? ldexp(s[k], exponent) : 0, ldexp(d[k], exponent)};
        status = iterate(&it, n, progress, values, error);
    }
    qs_free(it.rows);
    qs_free(it.parts);
    QS_TRY(status);
    for (int64_t k = 0; k < n; k++)
        values[k] = ldexp(values[k], -exponent);
    qsort(values, (size_t)n, sizeof *values, ascending);
    report->qd_steps = it.steps;
    report->qd_values = n;
    report->norm = values[n - 1];
    report->largest_error = 4 * (double)n * QS_ROUNDOFF * values[n - 1];
    return isfinite(values[n - 1]) ? QSEP_OK
                                   : qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "an eigenvalue overflows");
}

qsep_status qsep_hessenberg_positive_eigenvalues(int64_t n, const double *s, const double *d,
                                                 const qsep_hessenberg_eig_options *options, double *values,
                                                 qsep_eig_report *report, qsep_error *error) {
    qsep_hessenberg_eig_options own;
    QS_TRY(qs_struct_read("options", options, &own, sizeof own, error));
    QS_TRY(qs_struct_check("report", report, error));
    QS_TRY(qs_check_size("n", n, error));
    QS_TRY(qs_check_array("values", n, 1, values, n, error));
    qsep_eig_report outcome = QSEP_INIT(qsep_eig_report);
    outcome.method = QSEP_EIG_QD;
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status =
        solve(n, s, d, qs_progress_make(own.progress, own.progress_context, mode), values, &outcome, error);
    qs_fpmode_set(mode);
    qs_struct_write(report, &outcome, sizeof outcome);
    return status;
}
