/* Shifted systems and determinants. */
#include "common.h"

#define QS_COMPLEX 0
#include "scalar/hessenberg/solve/elimination.h"

typedef struct {
    qsep_status status;
    qsep_complex *x;
    qsep_solve_report report;
    qsep_error error;
} answer;

/* Through the _d call if `type` is real. */
static answer solve(const sample *h, qsep_type type, int64_t count, const qsep_complex *shifts,
                    const qsep_complex *y, int64_t ldy) {
    const int64_t n = h->layout.size;
    qsep_hessenberg *matrix = handle_of(h);
    answer a = {.x = scratch(n * count, sizeof *a.x), .report = QSEP_INIT(qsep_solve_report)};
    if (type == QSEP_COMPLEX) {
        a.status = qsep_hessenberg_solve_z(matrix, count, shifts, y, ldy, a.x, n, &a.report, &a.error);
    } else {
        double *x = scratch(n * count, sizeof *x);
        a.status =
            qsep_hessenberg_solve_d(matrix, count, real_parts(count, shifts),
                                    real_parts(ldy * (count - 1) + n, y), ldy, x, n, &a.report, &a.error);
        a.x = as_complex(n * count, x);
    }
    qsep_hessenberg_free(matrix);
    return a;
}

static double error_of(const sample *h, qsep_complex shift, const qsep_complex *x, const qsep_complex *y) {
    return backward_error(h->layout.size, dense_shifted(h, shift), 1, x, y);
}

static void assert_logdet(const sample *h, qsep_complex shift, qsep_complex wanted_sign, double wanted_log,
                          double tolerance) {
    qsep_hessenberg *matrix = handle_of(h);
    qsep_complex sign;
    double log_abs, real_sign;
    if (h->type == QSEP_REAL && cimag(shift) == 0) {
        assert_ok(qsep_hessenberg_logdet_d(matrix, creal(shift), &real_sign, &log_abs, &error));
        sign = real_sign;
    } else {
        assert_ok(qsep_hessenberg_logdet_z(matrix, shift, &sign, &log_abs, &error));
    }
    qsep_hessenberg_free(matrix);
    assert_at_most(cabs(sign - wanted_sign), tolerance);
    assert_at_most(log_abs == wanted_log ? 0 : fabs(log_abs - wanted_log) / (1 + fabs(wanted_log)),
                   tolerance);
}

Test(solve, every_form_and_number_of_shifts) {
    const int64_t sizes[] = {1, 2, 3, 24}, counts[] = {1, 2, 3, 8, 10, 13};
    for (int i = 0; i < 24 * KINDS; i++) {
        const int64_t n = sizes[i / KINDS % 4], count = counts[i / KINDS / 4], ldy = i % 3 ? n + 1 : 0;
        const sample h = random_sample(i % KINDS, n, 0);
        const qsep_type type = i % 5 ? h.type : QSEP_COMPLEX;
        const qsep_complex *shifts = random_array(type, count), *y = random_array(type, (n + 1) * count);
        const answer a = solve(&h, type, count, shifts, y, ldy);
        cr_assert(a.status == QSEP_OK && a.report.refinements == 0 && a.report.rcond == -1);
        assert_at_most(a.report.backward_error, 2e-15);
        for (int64_t j = 0; j < count; j++)
            assert_at_most(error_of(&h, shifts[j], a.x + j * n, y + j * ldy), 5e-16);
    }
}

Test(solve, zero_and_tiny_diagonals_need_the_pivoting) {
    enum { N = 20 };
    for (int kind = 0; kind < KINDS; kind++) {
        if (kind / 2 == ORDER_0 / 2)
            continue;
        const sample h = random_sample(kind, N, 0);
        for (int k = 0; k < N; k++)
            h.d[k] = 0;
        const qsep_complex shifts[] = {0, 1e-17, -1e-200}, *y = random_array(h.type, N);
        for (int64_t count = 1; count <= 3; count += 2) {
            const answer a = solve(&h, h.type, count, shifts, y, 0);
            cr_assert(a.status == QSEP_OK && a.report.refinements == 0);
            for (int64_t j = 0; j < count; j++)
                assert_at_most(error_of(&h, shifts[j], a.x + j * N, y), 5e-16);
        }
    }
}

/* Every row sums to the shift, up to rounding, and y is in the range of the shifted matrix, so x stays
 * moderate. */
Test(solve, a_singular_matrix_is_seen_whatever_the_right_hand_side) {
    enum { N = 37 };
    for (int trial = 0; trial < 4 * KINDS; trial++) {
        const int kind = trial % KINDS;
        if (kind / 2 == ORDER_0 / 2)
            continue;
        const sample h = random_sample(kind, N, 0);
        const qsep_complex shift = trial / KINDS % 2 ? 0.3 : 0, shifts[] = {shift, shift, shift};
        const qsep_complex *regular = dense_shifted(&h, shift);
        for (int i = 0; i < N; i++)
            for (int j = 0; j < N; j++)
                h.d[i] -= regular[i + j * N];
        const qsep_complex *y = dense_product(N, N, 1, dense_shifted(&h, shift), random_array(h.type, N));
        const qsep_status status = solve(&h, h.type, trial < 2 * KINDS ? 1 : 3, shifts, y, 0).status;
        cr_expect(status == QSEP_ILL_CONDITIONED || status == QSEP_SINGULAR, "trial %d", trial);
    }
}

Test(solve, matrices_shifts_and_vectors_of_any_magnitude) {
    enum { N = 9, COUNT = 4 };
    for (int i = 0; i < 9 * KINDS; i++) {
        const int exponent = (i / KINDS % 3 - 1) * 990, y_exponent = (i / KINDS / 3 - 1) * 990;
        sample h = random_sample(i % KINDS, N, 0);
        qsep_complex *shifts = random_array(h.type, COUNT), *y = random_array(h.type, N);
        answer wanted = solve(&h, h.type, COUNT, shifts, y, 0);
        scale_sample(&h, exponent);
        for (int k = 0; k < N; k++)
            y[k] *= ldexp(1, y_exponent);
        for (int j = 0; j < COUNT; j++)
            shifts[j] *= ldexp(1, exponent);
        const answer a = solve(&h, h.type, COUNT, shifts, y, 0);
        cr_assert_eq(a.status, abs(y_exponent - exponent) > 1000 ? QSEP_OUT_OF_RANGE : QSEP_OK);
        for (int k = 0; a.status == QSEP_OK && k < N * COUNT; k++)
            a.x[k] *= ldexp(1, exponent - y_exponent);
        if (a.status == QSEP_OK)
            assert_at_most(relative_difference((int64_t)N * COUNT, a.x, wanted.x), 1e-10);
    }
}

Test(solve, a_shift_that_dwarfs_the_matrix) {
    const qsep_complex y[] = {3, -6, 0}, huge[] = {3e300}, tiny[] = {0x3p-1030};
    for (int kind = 0; kind < KINDS; kind++) {
        sample h = random_sample(kind, 3, 0);
        scale_sample(&h, -500);
        answer a = solve(&h, h.type, 1, huge, y, 3);
        cr_assert(a.status == QSEP_OK && a.x[1] == 6 / 3e300 && a.x[2] == 0);
        assert_logdet(&h, huge[0], -1, 3 * log(3e300), 1e-15);
        scale_sample(&h, -1000);
        a = solve(&h, h.type, 1, tiny, (qsep_complex[]){0x3p-900, 0, 0}, 3);
        cr_assert(a.status == QSEP_OK && a.x[0] == -0x1p130);
        cr_assert_eq(solve(&h, h.type, 1, (qsep_complex[]){0}, y, 3).status, QSEP_SINGULAR);
        assert_logdet(&h, 0, 0, -INFINITY, 0);
    }
}

/* x_0 = 2^1390 y_{n-1}: the inverse is beyond the range of double, but x need not be. */
Test(solve, a_solution_that_is_in_range_only_for_a_tiny_right_hand_side) {
    enum { N = 140 };
    const sample h = random_sample(TRIDIAGONAL, N, 0);
    for (int k = 0; k < N; k++) {
        h.s[k] = 0;
        h.d[k] = h.h[k] = 1;
        h.g[k] = -1024;
    }
    qsep_complex y[N] = {[N - 1] = 0x1p-900}, shift = 0;
    const answer a = solve(&h, QSEP_REAL, 1, &shift, y, N);
    cr_assert(a.status == QSEP_ILL_CONDITIONED && a.x[0] == 0x1p490);
    y[N - 1] = 1;
    cr_assert_eq(solve(&h, QSEP_REAL, 1, &shift, y, N).status, QSEP_OUT_OF_RANGE);
}

Test(solve, the_worst_column_is_named_and_the_others_are_solved) {
    enum { N = 5, COUNT = 9 };
    for (int kind = 0; kind < KINDS; kind++) {
        const sample h = random_sample(kind, N, 0);
        h.s[1] = h.s[2] = 0;
        h.d[2] = 2;
        qsep_complex *shifts = random_array(h.type, COUNT), *y = random_array(h.type, (int64_t)N * COUNT);
        shifts[4] = shifts[8] = 2;
        for (int k = 0; k < N; k++)
            y[k] = 0;
        const answer a = solve(&h, h.type, COUNT, shifts, y, N);
        cr_assert(a.status == QSEP_SINGULAR && a.error.column == 4 && a.x[0] == 0 && a.x[N - 1] == 0);
        for (int64_t j = 1; j < COUNT; j++)
            if (j % 4)
                assert_at_most(error_of(&h, shifts[j], a.x + j * N, y + j * N), 5e-16);
        assert_logdet(&h, 2, 0, -INFINITY, 0);
    }
}

Test(solve, inverse_iteration_gives_eigenvectors) {
    enum { N = 16 };
    const sample h = random_sample(ORDER_2 + 1, N, 0);
    h.s[N - 2] = 1e-20;
    const qsep_complex *y = random_array(QSEP_COMPLEX, N), *zero = scratch(N, sizeof *zero);
    const qsep_complex shifts[] = {5, h.d[N - 1], 6};
    const answer a = solve(&h, QSEP_COMPLEX, 3, shifts, y, 0);
    cr_assert(a.status == QSEP_ILL_CONDITIONED && a.error.column == 1);
    cr_assert(a.report.rcond > 0 && a.report.rcond < 1e-17);
    assert_at_most(error_of(&h, shifts[1], a.x + N, zero), 5e-16);
}

/* Two states carry opposite large parts, so that the entries cancel in every sweep. */
Test(solve, cancelling_generators_are_solved_accurately) {
    enum { N = 30 };
    for (int bits = 4; bits < 50; bits += 2) {
        const sample h = random_sample(ORDER_2, N, 8);
        for (int64_t k = 0; k < N; k++) {
            h.g[2 * k + 1] = rint(ldexp(creal(h.g[2 * k + 1]), bits));
            h.g[2 * k] = 1 - h.g[2 * k + 1];
            h.h[2 * k] = h.h[2 * k + 1] = rint(4 * creal(h.h[2 * k])) / 4;
            h.b[4 * k] = h.b[4 * k + 3] = 0.5;
            h.b[4 * k + 1] = h.b[4 * k + 2] = 0;
        }
        const qsep_complex shift = 0, *y = random_array(QSEP_REAL, N);
        const answer a = solve(&h, QSEP_REAL, 1, &shift, y, N);
        cr_assert_eq(a.status, QSEP_OK);
        assert_at_most(a.report.backward_error, (32 + 4 * sqrt(N)) * QS_ROUNDOFF);
        assert_at_most(error_of(&h, 0, a.x, y), 2 * (32 + 4 * sqrt(N)) * QS_ROUNDOFF);
    }
}

/* The kernels are called directly, since a second attempt would hide a wrong first one. */
Test(solve, tuned_kernels_agree_with_the_plain_one) {
    for (int64_t n = 4; n <= 21; n++) {
        const sample h = random_sample(TRIDIAGONAL, n, 0);
        const generators m = generators_of(
            &(qs_hessenberg_arrays){QSEP_REAL, h.layout.form, n, 1, real_parts(n, h.s), real_parts(n, h.d),
                                    real_parts(n, h.g), NULL, real_parts(n, h.h)});
        double *work = qs_alloc(elimination_workspace(m, QS_MAX_LANES), sizeof *work);
        double *y = real_parts(n, random_array(QSEP_REAL, n));
        shifted_system s[3];
        for (int i = 0; i < 3; i++)
            s[i] = (shifted_system){.shift = 0.3, .y = y, .x = scratch(n, sizeof(double))};
        QS_DISPATCH(qs_hessenberg_solve_one_d)(&m, s, work);
        QS_DISPATCH(qs_hessenberg_solve_lanes_d)(&m, 1, s + 1, work);
        QS_DISPATCH(qs_hessenberg_solve_both_ends)(&m, s + 2, work);
        for (int i = 1; i < 3; i++) {
            assert_at_most(relative_difference(n, as_complex(n, s[i].x), as_complex(n, s[0].x)), 1e-12);
            assert_at_most(fabs(s[i].norm / s[0].norm - 1) + fabs(s[i].x_size / s[0].x_size - 1), 1e-12);
            assert_at_most(s[i].residual / (s[i].norm * s[i].x_size), 4e-16);
            cr_assert(s[i].y_size == s[0].y_size && s[i].residual > 0);
        }
        y[random_between(0, n - 1)] = NAN;
        QS_DISPATCH(qs_hessenberg_solve_both_ends)(&m, s, work);
        cr_assert(isnan(s[0].residual));
        qs_free(work);
    }
}

Test(solve, a_long_tridiagonal_system_agrees_with_dgtsv) {
    enum { N = 20000 };
    const sample h = random_sample(TRIDIAGONAL, N, 0);
    const qsep_complex shift = 0, *y = random_array(QSEP_REAL, N);
    double *above = scratch(N, sizeof *above), *x = real_parts(N, y);
    for (int k = 0; k < N - 1; k++) {
        h.g[k] = h.s[k];
        h.h[k + 1] = 1;
        above[k] = creal(h.g[k]);
    }
    cr_assert_eq(LAPACKE_dgtsv(LAPACK_COL_MAJOR, N, 1, real_parts(N, h.s), real_parts(N, h.d), above, x, N),
                 0);
    const answer a = solve(&h, QSEP_REAL, 1, &shift, y, N);
    cr_assert_eq(a.status, QSEP_OK);
    assert_at_most(relative_difference(N, a.x, as_complex(N, x)), 1e-10);
}

Test(solve, nan_or_infinity_in_any_entry_is_named) {
    enum { N = 4, COUNT = 4 };
    for (int i = 0; i < 4 * N * COUNT; i++) {
        const sample h = random_sample(COMRADE + i % 2, N, 0);
        const int place = i / 4;
        qsep_complex *shifts = random_array(h.type, COUNT), *y = random_array(h.type, (int64_t)N * COUNT);
        y[place] = i % 4 < 2 ? NAN : -INFINITY;
        answer a = solve(&h, h.type, place / N + 1, shifts, y, N);
        cr_assert(a.status == QSEP_NOT_FINITE && a.error.row == place % N && a.error.column == place / N);
        shifts[place % COUNT] = y[place];
        a = solve(&h, h.type, COUNT, shifts, y, N);
        cr_assert(a.status == QSEP_NOT_FINITE && a.error.argument[0] == 's');
    }
}

Test(logdet, agrees_with_dense_lu_at_any_scale) {
    for (int i = 0; i < 15 * KINDS; i++) {
        const int64_t n = (const int64_t[]){0, 1, 2, 3, 25}[i / KINDS % 5];
        const int exponent = (i / KINDS / 5 - 1) * 1000;
        sample h = random_sample(i % KINDS, n, 0);
        qsep_complex shift = *random_array(i % 3 ? h.type : QSEP_COMPLEX, 1), sign = 1;
        double log_abs = 0;
        if (n > 0)
            dense_logdet(n, dense_shifted(&h, shift), &sign, &log_abs);
        scale_sample(&h, exponent);
        assert_logdet(&h, shift * ldexp(1, exponent), sign, log_abs + (double)(n * exponent) * M_LN2, 1e-12);
    }
}

Test(logdet, entries_that_span_the_whole_range) {
    const sample h = random_sample(TRIDIAGONAL, 3, 0);
    h.s[0] = h.s[1] = 0;
    h.d[0] = 1e300;
    h.d[1] = -1e-300;
    h.d[2] = 3e-20;
    assert_logdet(&h, 0, -1, log(3e-20), 1e-14);
}
