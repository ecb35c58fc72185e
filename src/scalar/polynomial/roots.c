/* The public call: takes off the exact zero roots, solves each annulus, and arranges the results. */
#include "core/threads.h"
#include "scalar/polynomial/solve.h"

const char *qsep_roots_method_name(qsep_roots_method method) {
    static const char *const names[] = {"auto", "dqds", "aberth"};
    return (unsigned)method <= QSEP_ROOTS_ABERTH ? names[method] : NULL;
}

typedef struct {
    qs_series series;
    qsep_roots_options options;
    qsep_roots_report report;
    qs_polynomial p;
    qs_solver solver;
    qs_root *roots, **order; /* `roots` starts the one block that holds all arrays */
} task;

/* Below this degree, threads cost more than they save. */
enum { THREADED_DEGREE = 2048 };

static int thread_count(const task *t) {
    return t->series.degree < THREADED_DEGREE ? 1
                                              : qs_team_size(t->options.threads, t->series.degree / QS_BATCH);
}

static bool allocate(task *t) {
    const int64_t n = t->series.degree;
    t->roots = qs_alloc(n, sizeof(qs_root) + 2 * sizeof(qs_root *) + sizeof(qs_node) + sizeof(qsep_complex) +
                               sizeof(double) + sizeof(int64_t) + sizeof(uint8_t));
    if (!t->roots || !qs_polynomial_allocate(&t->series, &t->p))
        return false;
    qs_solver *const s = &t->solver;
    *s = (qs_solver){.p = &t->p, .options = &t->options, .threads = thread_count(t), .report = &t->report};
    s->nodes = (qs_node *)(t->roots + n);
    s->zeros.values = (qsep_complex *)(s->nodes + n);
    s->zeros.errors = (double *)(s->zeros.values + n);
    s->indices = (int64_t *)(s->zeros.errors + n);
    t->order = (qs_root **)(s->indices + n);
    s->zeros.states = (uint8_t *)(t->order + 2 * n);
    return true;
}

/* Finds the roots of the lowest annulus of the terms from `first` on, and stores them from that index. */
static qsep_status solve_annulus(task *t, int64_t first, qs_progress progress, qsep_error *error) {
    qs_polynomial *const p = &t->p;
    const qs_zeros *const zeros = &t->solver.zeros;
    qs_polynomial_load(&t->series, first, t->series.degree, p);
    const int64_t degree = t->solver.zeros.count = qs_lowest_annulus(p);
    if (degree < p->degree)
        qs_polynomial_load(&t->series, first, first + degree, p);
    qs_polynomial_scale(p, t->options.no_balancing && t->report.method == QSEP_ROOTS_DQDS);

    const double all = (double)t->series.degree;
    const qs_fpmode exact = qs_fpmode_flush();
    const qsep_status status = qs_solve_polynomial(
        &t->solver, qs_progress_stage(progress, (double)first / all, (double)(first + degree) / all), error);
    qs_fpmode_set(exact);

    for (int64_t i = 0; status == QSEP_OK && i < degree; i++) {
        t->roots[first + i] = qs_root_of(&t->solver, &t->series.basis, i);
        const double scale = qs_larger(modulus(zeros->values[i]), p->form == FORM_MONOMIAL ? 0 : 1);
        if (!(t->roots[first + i].info.flags & (QSEP_ROOT_UNDERFLOW | QSEP_ROOT_OVERFLOW)))
            t->report.largest_radius = qs_larger(t->report.largest_radius, zeros->errors[i] / scale);
    }
    return status;
}

static qsep_status solve(task *t, qs_progress progress, qsep_error *error) {
    if (!allocate(t))
        return qs_no_memory(error);
    int64_t first = 0;
    while (t->p.form == FORM_MONOMIAL && qs_series_coefficient(&t->series, first) == 0)
        t->roots[first++] = (qs_root){0};
    for (; first < t->series.degree; first += t->p.degree)
        QS_TRY(solve_annulus(t, first, progress, error));
    t->report.clusters = qs_arrange_roots(t->series.degree, t->roots, t->order);
    return qs_progress_report(progress, 1, error);
}

static qsep_status deliver(const task *t, int64_t room, qsep_complex *roots, qsep_root_info *info,
                           qsep_error *error) {
    const qs_root none = {qs_complex(NAN, NAN), {.radius = NAN, .cluster = -1}};
    long long overflowed = 0, inaccurate = 0;
    for (int64_t i = 0; i < room; i++) {
        const qs_root *const root = i < t->series.degree ? t->order[i] : &none;
        roots[i] = root->value;
        if (info)
            info[i] = root->info;
        overflowed += (root->info.flags & QSEP_ROOT_OVERFLOW) != 0;
        inaccurate += (root->info.flags & QSEP_ROOT_INACCURATE) != 0;
    }
    const long long degree = t->series.degree;
    if (overflowed)
        return qs_fail(error, QSEP_OUT_OF_RANGE, NULL, "%lld of %lld roots overflow", overflowed, degree);
    if (inaccurate)
        return qs_fail(error, QSEP_INACCURATE, NULL, "%lld of %lld roots failed the accuracy check",
                       inaccurate, degree);
    return QSEP_OK;
}

static qsep_status check_options(const qsep_roots_options *given, qsep_roots_options *options,
                                 qsep_error *error) {
    QS_TRY(qs_struct_read("options", given, options, sizeof *options, error));
    if (!qsep_roots_method_name(options->method))
        return qs_invalid(error, "options", "%d is no method for roots", (int)options->method);
    if (options->threads < 0)
        return qs_invalid(error, "options", "the number of threads is negative");
    return QSEP_OK;
}

static qsep_status find_roots(qsep_type type, int64_t count, const void *coefficients,
                              const qsep_basis *basis, const qsep_roots_options *options, qsep_complex *roots,
                              qsep_root_info *info, qsep_roots_report *report, qsep_error *error) {
    task t = {.report = QSEP_INIT(qsep_roots_report)};
    QS_TRY(check_options(options, &t.options, error));
    QS_TRY(qs_struct_check("report", report, error));
    if (count > 1)
        QS_REQUIRE(roots, error);
    const bool wants_dqds =
        t.options.method == QSEP_ROOTS_DQDS || (t.options.method == QSEP_ROOTS_AUTO && t.options.paper);
    t.report.method = wants_dqds ? QSEP_ROOTS_DQDS : QSEP_ROOTS_ABERTH;

    const qs_fpmode caller = qs_fpmode_exact();
    qsep_status status = qs_series_check(type, count, coefficients, basis, &t.series, error);
    if (status == QSEP_OK && t.series.degree > 0)
        status = solve(&t, qs_progress_make(t.options.progress, t.options.progress_context, caller), error);
    if (status == QSEP_OK) {
        t.report.degree = t.series.degree;
        status = deliver(&t, count - 1, roots, info, error);
    }
    qs_struct_write(report, &t.report, sizeof t.report);
    qs_polynomial_free(&t.p);
    qs_free(t.roots);
    qs_fpmode_set(caller);
    return status;
}

qsep_status qsep_roots_d(int64_t count, const double *coefficients, const qsep_basis *basis,
                         const qsep_roots_options *options, qsep_complex *roots, qsep_root_info *info,
                         qsep_roots_report *report, qsep_error *error) {
    return find_roots(QSEP_REAL, count, coefficients, basis, options, roots, info, report, error);
}

qsep_status qsep_roots_z(int64_t count, const qsep_complex *coefficients, const qsep_basis *basis,
                         const qsep_roots_options *options, qsep_complex *roots, qsep_root_info *info,
                         qsep_roots_report *report, qsep_error *error) {
    return find_roots(QSEP_COMPLEX, count, coefficients, basis, options, roots, info, report, error);
}
