/* Rows and columns in units of their own. */
#include "common.h"

enum { N = 30, COUNT = 4 };

static sample rescaled(const sample *h, const double *rows, const double *columns) {
    const sample x = copy_of(h);
    const int64_t r = h->layout.order;
    for (int64_t k = 0; k < N; k++) {
        x.d[k] *= rows[k] * columns[k];
        if (k + 1 < N)
            x.s[k] *= rows[k + 1] * columns[k];
        for (int64_t l = k * r; l < (k + 1) * r; l++) {
            x.g[l] *= rows[k];
            x.h[l] *= columns[k];
        }
    }
    return x;
}

static double *units(int bits) {
    double *d = scratch(N, sizeof *d);
    for (int k = 0; k < N; k++)
        d[k] = ldexp(1, (int)random_between(-bits, bits));
    return d;
}

/* Alone, and side by side; a real system goes through the _d call. */
static qsep_complex *solve(const sample *h, int64_t count, const qsep_complex *y) {
    qsep_hessenberg *matrix = handle_of(h);
    qsep_solve_report report = QSEP_INIT(qsep_solve_report);
    qsep_complex *x = scratch(N * count, sizeof *x);
    double *real_x = scratch(N * count, sizeof *real_x);
    assert_ok(h->type == QSEP_REAL ? qsep_hessenberg_solve_d(matrix, count, (double[COUNT]){0},
                                                             real_parts(N, y), 0, real_x, N, &report, &error)
                                   : qsep_hessenberg_solve_z(matrix, count, (qsep_complex[COUNT]){0}, y, 0, x,
                                                             N, &report, &error));
    qsep_hessenberg_free(matrix);
    cr_assert(report.row_error > 0 && report.row_error < 1e-13 && report.forward_error == -1);
    return (h->type == QSEP_REAL ? as_complex(N * count, real_x) : x) + N * (count - 1);
}

Test(scaled, solutions_and_determinants_are_rescaled) {
    for (int i = 0; i < 6 * KINDS; i++) {
        const sample h = random_sample(i % KINDS, N, 6);
        const int sides = i / KINDS % 3;
        const double *rows = units(sides == 0 ? 0 : 100), *columns = units(sides == 1 ? 0 : 100);
        const sample scaled = rescaled(&h, rows, columns);
        qsep_complex *y = random_array(h.type, N), sign, wanted_sign;
        const qsep_complex *wanted = dense_solve(N, dense_shifted(&h, 0), 1, y);
        double log_abs, wanted_log;
        dense_logdet(N, dense_shifted(&h, 0), &wanted_sign, &wanted_log);
        for (int k = 0; k < N; k++) {
            y[k] *= rows[k];
            wanted_log += log(rows[k] * columns[k]);
        }
        qsep_complex *x = solve(&scaled, i < 3 * KINDS ? 1 : COUNT, y);
        for (int k = 0; k < N; k++)
            x[k] *= columns[k];
        assert_at_most(relative_difference(N, x, wanted), 1e-12);

        qsep_hessenberg *matrix = handle_of(&scaled);
        assert_ok(qsep_hessenberg_logdet_z(matrix, 0, &sign, &log_abs, &error));
        assert_at_most(cabs(sign - wanted_sign) + fabs(log_abs - wanted_log), 1e-11);
        qsep_hessenberg_free(matrix);
    }
}

/* The second difference between the boundary values 1 and N. */
Test(scaled, penalty_rows) {
    const sample h = random_sample(TRIDIAGONAL, N, 0);
    for (int k = 0; k < N; k++) {
        h.s[k] = h.g[k] = -1;
        h.h[k] = 1;
        h.d[k] = k == 0 || k == N - 1 ? 1e30 : 2;
    }
    for (int64_t count = 1; count <= COUNT; count += COUNT - 1) {
        const qsep_complex *x = solve(&h, count, (qsep_complex[N]){1e30, [N - 1] = N * 1e30});
        for (int k = 0; k < N; k++)
            assert_at_most(cabs(x[k] - (k + 1)), 1e-12);
    }
}

Test(scaled, eigenvalues_survive_a_similarity) {
    for (int kind = 0; kind < KINDS; kind++) {
        const sample h = random_sample(kind, N, 0);
        double *rows = units(100), columns[N];
        for (int k = 0; k < N; k++)
            columns[k] = 1 / rows[k];
        const sample scaled = rescaled(&h, rows, columns);
        qsep_hessenberg *matrix = handle_of(&scaled);
        qsep_complex values[N];
        qsep_eig_report report = QSEP_INIT(qsep_eig_report);
        assert_ok(qsep_hessenberg_eigenvalues(matrix, NULL, values, NULL, NULL, &report, &error));
        assert_at_most(matching_distance(N, values, dense_eigenvalues(N, dense_shifted(&h, 0))), 1e-11);
        assert_at_most(report.largest_error, 1e-9);
        qsep_hessenberg_free(matrix);
    }
}
