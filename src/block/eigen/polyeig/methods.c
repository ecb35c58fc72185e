/* The order in which the methods are tried, and the check that each must pass. */
#include "block/eigen/polyeig/polyeig.h"

#include "block/eigen/nearest/nearest.h"
#include "zeros/iterates.h"

#include <stdlib.h>

/* In nanoseconds, fitted on one core with AVX-512. The Aberth method takes about so many determinants and
 * sums for each value. It is worth a little more time, since it is accurate for each row. */
static const double evaluations_a_value = 16, qz_time = 15, worth_of_rows = 2e5;

/* A method that is only a fallback must not take longer than this. */
static const double longest_fallback = 1e12;

static double aberth_time(const qs_polynomial *p) {
    const int64_t size = p->n * p->degree;
    return (double)size * evaluations_a_value * (qs_frontal_cost(p) + qs_sum_cost(size));
}

static double dense_time(const qs_polynomial *p) {
    return pow((double)(p->n * p->degree), 3) * qz_time * (p->type == QSEP_REAL ? 1 : 3) + worth_of_rows;
}

typedef struct {
    double key;
    qsep_complex value;
    double error;
    uint8_t state;
} entry;

/* NaN comes last. */
static int compare_numbers(double x, double y) {
    return isnan(x) || isnan(y) ? !!isnan(x) - !!isnan(y) : (x > y) - (x < y);
}

static int compare_entries(const void *x, const void *y) {
    const entry *a = x, *b = y;
    int order = compare_numbers(a->key, b->key);
    order = order ? order : compare_numbers(creal(a->value), creal(b->value));
    return order ? order : compare_numbers(cimag(a->value), cimag(b->value));
}

static qsep_status sort_and_check(qs_polyeig_job *job) {
    const qs_zeros zeros = job->solver.zeros;
    entry *entries = qs_alloc(zeros.count, sizeof *entries);
    if (!entries)
        return qs_no_memory(job->solver.error);
    for (int64_t i = 0; i < zeros.count; i++)
        entries[i] = (entry){job->is_nearest ? cabs(zeros.values[i] - job->point) : 0, zeros.values[i],
                             zeros.errors[i], zeros.states[i]};
    qsort(entries, (size_t)zeros.count, sizeof *entries, compare_entries);
    for (int64_t i = 0; i < zeros.count; i++) {
        zeros.values[i] = entries[i].value;
        zeros.errors[i] = entries[i].error;
        zeros.states[i] = entries[i].state;
    }
    qs_free(entries);
    /* A value in doubt may belong anywhere, and so puts the choice of the nearest in doubt. */
    if (job->is_nearest && qs_count_open(zeros) > 0)
        memset(zeros.states, ZERO_OPEN, (size_t)job->count);
    return qs_check_backward_errors(&job->solver, job->count, job->vectors, job->ld,
                                    &job->report.backward_error);
}

/* Where the bounds of a definite pencil are too wide, a test of each value would cost more than another
 * method. */
static bool are_bounds_narrow(const qs_polyeig_job *job) {
    const qs_zeros zeros = job->solver.zeros;
    for (int64_t i = 0; i < zeros.count && job->solver.known.count == 0; i++)
        if (zeros.errors[i] > job->solver.problem->limit * (1 + cabs(zeros.values[i])))
            return false;
    return true;
}

static qsep_status find_values(qs_polyeig_job *job, qsep_polyeig_method method) {
    qs_polynomial_solver *solver = &job->solver;
    QS_TRY(qs_make_known_pairs(solver, 0));
    if (method == QSEP_POLYEIG_DEFINITE)
        return qs_polyeig_definite(job);
    if (method == QSEP_POLYEIG_KRYLOV)
        return qs_polynomial_nearest(solver, job->point, job->count);
    QS_TRY(qs_check_regular(solver));
    return method == QSEP_POLYEIG_ABERTH ? qs_polynomial_aberth(solver)
                                         : QS_BY_TYPE(solver->problem->scaled.type, qs_polynomial_qz)(solver);
}

/* `*passed` stays false if the method fails in a way that another may not. */
static qsep_status attempt(qs_polyeig_job *job, qsep_polyeig_method method, bool is_last, bool *passed) {
    qs_polynomial_solver *solver = &job->solver;
    const bool finds_all = method == QSEP_POLYEIG_ABERTH || method == QSEP_POLYEIG_DENSE;
    job->report.method = method;
    qsep_status status = find_values(job, method);
    if (status == QSEP_OK && method == QSEP_POLYEIG_DEFINITE && !is_last && !are_bounds_narrow(job))
        return QSEP_OK;
    const bool was_settled = status == QSEP_OK && qs_count_open(solver->zeros) == 0;
    if (status == QSEP_OK)
        status = sort_and_check(job);
    if (status == QSEP_OK && finds_all && was_settled && qs_count_open(solver->zeros) > 0) {
        status = qs_polynomial_repair(solver);
        if (status == QSEP_OK)
            status = sort_and_check(job);
    }
    *passed = status == QSEP_OK && qs_count_open(solver->zeros) == 0;
    if (status == QSEP_OK && !*passed && method == QSEP_POLYEIG_KRYLOV)
        return qs_check_regular(solver);
    const bool may_go_on = !is_last && qsep_status_is_numerical(status) && status != QSEP_SINGULAR;
    return may_go_on ? QSEP_OK : status;
}

static bool suits_krylov(const qs_polyeig_job *job) {
    const qs_polynomial *p = &job->solver.problem->scaled;
    return job->is_nearest && 2 * qs_krylov_capacity(job->count) <= p->n * p->degree;
}

/* A Krylov step costs a few operations for each number in the basis. */
static bool is_krylov_cheaper(const qs_polyeig_job *job, double other_time) {
    const qs_polynomial *p = &job->solver.problem->scaled;
    const double capacity = (double)qs_krylov_capacity(job->count);
    return !p->dense && 2 * capacity * capacity * ((double)(p->n * p->degree) + 30 * capacity) < other_time;
}

qsep_status qs_polyeig_run(qs_polyeig_job *job, qsep_polyeig_method method) {
    qs_polynomial_solver *solver = &job->solver;
    const double aberth = aberth_time(&solver->problem->scaled), dense = dense_time(&solver->problem->scaled);
    qsep_polyeig_method order[4];
    int count = 0;
    if (method == QSEP_POLYEIG_AUTO && job->a && job->a->layout.hermitian && job->b->layout.hermitian)
        order[count++] = QSEP_POLYEIG_DEFINITE;
    if (method != QSEP_POLYEIG_AUTO && (method != QSEP_POLYEIG_KRYLOV || suits_krylov(job))) {
        order[count++] = method;
    } else {
        const bool krylov = suits_krylov(job) && is_krylov_cheaper(job, fmin(aberth, dense));
        if (krylov)
            order[count++] = QSEP_POLYEIG_KRYLOV;
        if (!krylov || fmin(aberth, dense) < longest_fallback / 32)
            order[count++] = aberth < dense ? QSEP_POLYEIG_ABERTH : QSEP_POLYEIG_DENSE;
        if (fmax(aberth, dense) < longest_fallback)
            order[count++] = aberth < dense ? QSEP_POLYEIG_DENSE : QSEP_POLYEIG_ABERTH;
    }
    bool passed = false;
    for (int i = 0; i < count && !passed; i++) {
        const bool is_last = i == count - 1;
        solver->work.spent = 0;
        solver->work.budget = order[i] == QSEP_POLYEIG_ABERTH && !is_last ? 2 * dense : 0;
        QS_TRY(attempt(job, order[i], is_last, &passed));
    }
    return QSEP_OK;
}
