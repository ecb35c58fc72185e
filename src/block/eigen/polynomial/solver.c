/* The storage of a solver. */
#include "block/eigen/polynomial/solver.h"

void qs_solver_close(qs_polynomial_solver *solver) {
    qs_free(solver->zeros.values);
    qs_free(solver->known.values);
    qs_terms_close(&solver->terms);
    qs_frontal_close(&solver->frontal);
}

qsep_status qs_make_zeros(qs_polynomial_solver *solver, int64_t count) {
    qs_free(solver->zeros.values);
    solver->zeros = (qs_zeros){0};
    qsep_complex *values = qs_alloc_zero(count, sizeof *values + sizeof(double) + 1);
    if (!values)
        return qs_no_memory(solver->error);
    double *errors = (double *)(values + count);
    for (int64_t i = 0; i < count; i++)
        errors[i] = INFINITY;
    solver->zeros = (qs_zeros){count, values, errors, (uint8_t *)(errors + count)};
    return QSEP_OK;
}

qsep_status qs_make_known_pairs(qs_polynomial_solver *solver, int64_t count) {
    const int64_t n = solver->problem->given.n;
    qs_free(solver->known.values);
    solver->known = (qs_known_pairs){0};
    QS_TRY(
        qs_check_memory("the eigenvectors", (double)count * (double)n * sizeof(qsep_complex), solver->error));
    qsep_complex *values = qs_alloc_zero(qs_size_mul(count, n + 2), sizeof *values);
    if (!values)
        return qs_no_memory(solver->error);
    solver->known = (qs_known_pairs){count, values, values + count, (double *)(values + count * (n + 1))};
    return QSEP_OK;
}

qsep_status qs_need_determinant(qs_polynomial_solver *solver) {
    const qs_polynomial *p = &solver->problem->scaled;
    if (solver->terms.polynomial)
        return QSEP_OK;
    QS_TRY(QS_BY_TYPE(p->type, qs_terms_open)(p, &solver->terms, solver->error));
    QS_TRY(qs_frontal_open(&solver->terms, 0, p->n, solver->threads, &solver->frontal, solver->error));
    return solver->frontal.singular ? qs_fail_singular_polynomial(solver->error) : QSEP_OK;
}

qsep_complex qs_sum_of_poles(int64_t count, const qsep_complex *values, qsep_complex z) {
    double re = 0, im = 0;
    for (int64_t j = 0; j < count; j++) {
        const double x = creal(z) - creal(values[j]), y = cimag(z) - cimag(values[j]),
                     over = 1 / (x * x + y * y);
        re += x * over;
        im -= y * over;
    }
    return qs_complex(re, im);
}
