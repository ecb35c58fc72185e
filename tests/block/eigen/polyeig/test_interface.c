/* The arguments of qsep_polyeig, pencils, threads, cancellation and lack of memory. */
#include "common.h"

static void assert_refused(qsep_status status, const char *argument, int64_t degree,
                           const qsep_matrix *const *c, qsep_polyeig_options options) {
    qsep_complex values[16];
    qsep_error error;
    options.struct_size = sizeof options;
    cr_assert_eq(qsep_polyeig(degree, c, &options, values, NULL, NULL, NULL, 0, NULL, &error), status);
    cr_assert_str_eq(error.argument, argument);
}

Test(interface, names_the_argument_at_fault) {
    const polynomial p = {2,
                          {random_band(QSEP_REAL, 5, 1, 1, 0),
                           toeplitz(5, 1, (qsep_complex[]){1, 0, 1}, false),
                           random_band(QSEP_REAL, 6, 1, 1, 0)}};
    const qsep_matrix *const *c = (const qsep_matrix *const *)p.c;
    assert_refused(QSEP_INVALID_ARGUMENT, "degree", 0, c, (qsep_polyeig_options){0});
    assert_refused(QSEP_INVALID_ARGUMENT, "degree", 2, c, (qsep_polyeig_options){.pencil = 1});
    assert_refused(QSEP_INVALID_ARGUMENT, "coefficients", 2, c, (qsep_polyeig_options){0});
    assert_refused(QSEP_INVALID_ARGUMENT, "coefficients", 1, c + 2, (qsep_polyeig_options){0});
    assert_refused(QSEP_INVALID_ARGUMENT, "coefficients", 1, NULL, (qsep_polyeig_options){0});
    assert_refused(QSEP_INVALID_ARGUMENT, "b", 1, c + 1, (qsep_polyeig_options){.pencil = 1});
    assert_refused(QSEP_INVALID_ARGUMENT, "count", 1, c, (qsep_polyeig_options){.count = 6});
    assert_refused(QSEP_INVALID_ARGUMENT, "count", 1, c,
                   (qsep_polyeig_options){.count = 5}); /* one is infinite */
    assert_refused(QSEP_NOT_FINITE, "point", 1, c, (qsep_polyeig_options){.count = 1, .point = NAN});
    assert_refused(QSEP_INVALID_ARGUMENT, "method", 1, c,
                   (qsep_polyeig_options){.method = QSEP_POLYEIG_KRYLOV});
    assert_refused(QSEP_NOT_POSITIVE_DEFINITE, "b", 1, (const qsep_matrix *[]){c[1], c[1]},
                   (qsep_polyeig_options){.method = QSEP_POLYEIG_DEFINITE, .pencil = 1});
    polynomial_free(p);
}

Test(interface, solves_a_pencil_as_definite_if_it_is) {
    enum { N = 200 };
    qsep_matrix *a = toeplitz(N, 1, (qsep_complex[]){-1, 2, -1}, false);
    const qsep_complex masses[][3] = {{0, 1, 0}, {1, 4, 1}, {-1, -4, -1}};
    for (int k = 0; k < 6; k++) {
        const qsep_complex *mass = masses[k % 3];
        qsep_matrix *b = k % 3 ? toeplitz(N, 1, mass, false) : NULL;
        qsep_complex expected[N], values[N];
        double errors[N];
        for (int j = 0; j < N; j++)
            expected[j] = (2 - 2 * cos(M_PI * (j + 1) / (N + 1))) /
                          (mass[1] + 2 * mass[0] * cos(M_PI * (j + 1) / (N + 1)));
        const qsep_polyeig_options options = {sizeof options, .pencil = 1, .count = k < 3 ? 0 : 5,
                                              .point = expected[50] + 1e-3 * I};
        solution s = {k < 3 ? N : 5, values, NULL, errors, QSEP_INIT(qsep_polyeig_report)};
        assert_ok(qsep_polyeig(1, (const qsep_matrix *[]){a, b}, &options, values, errors, NULL, NULL, 0,
                               &s.report, &error));
        cr_assert_eq(s.report.method == QSEP_POLYEIG_DEFINITE, k % 3 < 2);
        assert_matches(s, options.point, N, expected, 1e-11);
        qsep_matrix_free(b);
    }
    qsep_matrix_free(a);
}

Test(interface, gives_the_same_bits_on_any_number_of_threads) {
    enum { N = 80 };
    qsep_complex values[2][2 * N];
    const polynomial p = spring(N, values[0]);
    for (int k = 0; k < 2; k++) {
        const qsep_polyeig_options options = {sizeof options, .threads = 1 + 2 * k};
        assert_ok(qsep_polyeig(2, (const qsep_matrix *const *)p.c, &options, values[k], NULL, NULL, NULL, 0,
                               NULL, &error));
    }
    for (int j = 0; j < 2 * N; j++)
        assert_at_most(cabs(values[0][j] - values[1][j]), 0);
    polynomial_free(p);
}

typedef struct {
    polynomial p;
    qsep_polyeig_options options;
} call;

static qsep_status attempt(void *context) {
    const call *c = context;
    qsep_complex values[64], vectors[64];
    double errors[64];
    return qsep_polyeig(c->p.degree, (const qsep_matrix *const *)c->p.c, &c->options, values, errors, NULL,
                        c->options.count ? vectors : NULL, 32, NULL, NULL);
}

static int cancel(double fraction, void *context) {
    return (void)context, fraction > 0.1;
}

Test(interface, survives_cancellation_and_each_failed_allocation) {
    call c = {{2,
               {random_matrix(QSEP_REAL, uniform_layout(26, 1, 1, 1), 0), random_band(QSEP_REAL, 26, 0, 0, 0),
                random_band(QSEP_REAL, 26, 0, 0, 5)}},
              {sizeof c.options, .threads = 1}};
    for (c.options.method = QSEP_POLYEIG_ABERTH; c.options.method <= QSEP_POLYEIG_KRYLOV;
         c.options.method++) {
        c.options.count = c.options.method == QSEP_POLYEIG_DENSE ? 0 : 1;
        c.options.progress = cancel;
        cr_assert_eq(attempt(&c), QSEP_CANCELLED);
        c.options.progress = NULL;
        fail_each_allocation(attempt, &c);
    }
    polynomial_free(c.p);
}
