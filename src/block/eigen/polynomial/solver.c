/* The storage of a solver. */
#include "block/eigen/polynomial/solver.h"

void qs_solver_close(qs_polynomial_solver *solver) {
    qs_free(solver->zeros.values);
    qs_free(solver->known.values);
    qs_free(solver->known.vectors);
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

qsep_status qs_adopt_known_pairs(qs_polynomial_solver *solver, int64_t count, qsep_complex *vectors) {
    qs_free(solver->known.values);
    qs_free(solver->known.vectors);
    qsep_complex *values = vectors ? qs_alloc(count, sizeof *values + sizeof(double)) : NULL;
    solver->known =
        (qs_known_pairs){values ? count : 0, values, vectors, values ? (double *)(values + count) : NULL};
    return values ? QSEP_OK : qs_no_memory(solver->error);
}

qsep_status qs_make_known_pairs(qs_polynomial_solver *solver, int64_t count) {
    const int64_t entries = qs_size_mul(count, solver->problem->given.n);
    QS_TRY(qs_check_memory("the eigenvectors", (double)entries * sizeof(qsep_complex), solver->error));
    return qs_adopt_known_pairs(solver, count, qs_alloc(entries, sizeof(qsep_complex)));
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
