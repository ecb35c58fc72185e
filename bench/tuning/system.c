#include "system.h"

#include <math.h>
#include <string.h>

linear_system system_make(qsep_matrix *matrix, int64_t columns) {
    const int64_t n = qsep_matrix_size(matrix);
    return (linear_system){matrix,
                           NULL,
                           QSEP_SOLVE_LU,
                           n,
                           columns,
                           bench_normals(n * columns),
                           bench_array(n * columns, sizeof(double))};
}

void system_free(linear_system *system) {
    qsep_factor_free(system->factor);
    qsep_matrix_free(system->matrix);
    bench_release();
}

void system_solve(void *system) {
    const linear_system *s = system;
    bench_check(
        qsep_solve_d(s->matrix, QSEP_NO_TRANSPOSE, s->columns, s->b, s->n, NULL, s->x, s->n, NULL, NULL));
}

void system_factor(void *system) {
    linear_system *s = system;
    bench_check(s->factor ? qsep_refactorize(s->factor, s->matrix, NULL)
                          : qsep_factorize(s->matrix, s->method, &s->factor, NULL));
}

void system_factor_and_solve(void *system) {
    const linear_system *s = system;
    system_factor(system);
    bench_check(qsep_factor_solve_d(s->factor, QSEP_NO_TRANSPOSE, s->columns, s->b, s->n, s->x, s->n, NULL));
}

double system_error(const linear_system *system) {
    const int64_t n = system->n;
    double norm, worst = 0, *product = bench_array(n, sizeof *product);
    bench_check(qsep_matrix_norm(system->matrix, QSEP_NORM_INFINITY, &norm, NULL));
    for (int64_t j = 0; j < system->columns; j++) {
        const double *x = system->x + j * n, *b = system->b + j * n;
        double residual = 0, size = 0, given = 0;
        bench_check(qsep_matrix_multiply_d(system->matrix, QSEP_NO_TRANSPOSE, 1, x, n, product, n, NULL));
        for (int64_t i = 0; i < n; i++) {
            residual = fabs(b[i] - product[i]) > residual ? fabs(b[i] - product[i]) : residual;
            size = fabs(x[i]) > size ? fabs(x[i]) : size;
            given = fabs(b[i]) > given ? fabs(b[i]) : given;
        }
        worst = fmax(worst, residual / (norm * size + given));
    }
    memset(system->x, 0, (size_t)(n * system->columns) * sizeof(double));
    return worst;
}

bench_row system_row(const char *name, linear_system *system, void (*run)(void *system)) {
    const bench_time time = bench_measure(NULL, run, system);
    return (bench_row){.name = name,
                       .n = system->n,
                       .time = time,
                       .error = system_error(system),
                       .peer_error = NAN,
                       .error_limit = 1e-14};
}

void system_compare(bench_row row, const linear_system *system, const char *peer,
                    void (*prepare)(void *context), void (*run)(void *context), void *context) {
    row.peer = peer;
    row.peer_time = bench_measure(prepare, run, context);
    row.peer_error = system_error(system);
    bench_check_peer(row.peer_error);
    bench_record(row);
}
